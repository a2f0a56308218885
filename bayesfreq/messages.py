"""Sentences that keep their code and their facts, for scripts and for translation."""

from collections.abc import Iterable, Mapping
from string import Formatter
from typing import Any, TypeAlias

Json: TypeAlias = dict[str, Any]
UNCODED = "uncoded"


class Message(str):
    """A warning, a note or a reason: a string that also has a stable `code` and its `facts`.

    Its wording may improve from release to release; its code and the names of its facts stay.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> (warning,) = bf.fit([28.8, 8.5, 44.8, 51.0, 4.8, 19.1], "gumbel", "lmoments").warnings
    >>> warning.code, warning.facts
    ('short_record', {'count': 6})
    """

    _code = UNCODED
    _facts: Mapping[str, object] = {}
    _wording: Mapping[str, str] = {}  # each fact as the sentence writes it
    _prefix = ""

    @property
    def code(self) -> str:
        """Its kind; "uncoded" for text from a user's notes, a reader's error or an older file."""
        return self._code

    @property
    def facts(self) -> Json:
        """The numbers and names in it, unrounded. A `reason` among them is a `Message` too."""
        return dict(self._facts)

    @property
    def station(self) -> str | None:
        """The station that it is about, where that is not simply the result's own."""
        return name if isinstance(name := self._facts.get("station"), str) else None


def _message(
    text: str, code: str, facts: Mapping[str, object], wording: Mapping[str, str], prefix: str = ""
) -> Message:
    made = Message(text)
    made._code, made._facts, made._wording, made._prefix = code, facts, wording, prefix
    return made


def as_message(text: str) -> Message:
    return text if isinstance(text, Message) else Message(text)


class Shown(str):
    """How a sentence writes a number or a list, whose own `value` becomes the fact."""

    value: object


def shown(text: str, value: object) -> str:
    made = Shown(text)
    made.value = value
    return made


def some(items: Iterable[object], most: int | None = 30) -> str:
    """A list for a message in any language, which counts what it leaves out.

    >>> some(range(1990, 2000), 2)
    '1990, 1991, … (+8)'
    """
    every = list(items)
    rest = len(every) - len(names := [str(item) for item in every[:most]])
    return shown(", ".join(names) + (f", … (+{rest})" if rest else ""), every)


def _plain(fact: object) -> object:
    if isinstance(fact, Shown):
        return _plain(fact.value)
    if hasattr(fact, "tolist"):
        return fact.tolist()
    if isinstance(fact, list | tuple):
        return [_plain(item) for item in fact]
    return fact if isinstance(fact, str | int | float | None) else str(fact)


def say(code: str, template: str, /, **facts: object) -> Message:
    """Fill in a sentence that can end up in a result or a report.

    The code must be a literal: the Spanish report looks sentences up by it, and a test finds every
    call to check that none lacks a translation, and that no released code has changed.
    """
    fields = [(name, spec or "") for _, name, spec, _ in Formatter().parse(template) if name]
    wording = {name: format(facts[name], spec) for name, spec in fields}
    plain = {name: _plain(fact) for name, fact in facts.items()}
    return _message(template.format(**facts), code, plain, wording)


def about(label: str | None, message: Message, **facts: object) -> Message:
    """The message behind a `label`, such as a station's name, with whose it is among its facts."""
    prefix = "" if label is None else f"{label}: "
    known = {name: fact for name, fact in facts.items() if fact is not None} | message.facts
    return _message(
        prefix + message, message.code, known, message._wording, prefix + message._prefix
    )


def translated(message: str, templates: Mapping[str, str]) -> str:
    """By the template that has its code. Other text is left as it is."""
    if not isinstance(message, Message) or message.code not in templates:
        return message
    inner = {
        k: translated(v, templates) for k, v in message.facts.items() if isinstance(v, Message)
    }
    try:
        return message._prefix + templates[message.code].format(**{**message._wording, **inner})
    except KeyError:  # from a file, written by a release whose sentence had other facts
        return message


def details(message: Message, *, whole: bool = False) -> Json:
    """As plain data: for a script or, `whole`, for `restored` to read."""
    facts = {
        name: details(fact, whole=whole) if isinstance(fact, Message) else fact
        for name, fact in message.facts.items()
    }
    found = {"code": message.code, "station": message.station, "text": message[:], "facts": facts}
    return found | ({"wording": message._wording, "prefix": message._prefix} if whole else {})


def restored(found: Json) -> Message:
    facts = {k: restored(v) if isinstance(v, dict) else v for k, v in found["facts"].items()}
    wording = {str(name): str(text) for name, text in found["wording"].items()}
    return _message(found["text"], str(found["code"]), facts, wording, str(found["prefix"]))


def both(first: Message, second: Message) -> Message:
    return say("several_reasons", "{reason} {more}", reason=first, more=second)


def not_used(option: str, reason: Message) -> Message:
    return say(
        "option_not_used",
        "The option {option} was not used. {reason}",
        option=option,
        reason=reason,
    )


def left_out(station: str, reason: Message) -> Message:
    """The warning for a station that the others go on without."""
    return say(
        "station_left_out",
        "Station {station} was left out. {reason}",
        station=station,
        reason=reason,
    )


def of_station(station: str | None, messages: Iterable[Message]) -> list[Message]:
    return [about(station, message, station=station) for message in messages]
