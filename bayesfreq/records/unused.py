"""The notes that name what was given, by the user or by an agency, and could not be used."""

from collections import Counter
from collections.abc import Iterable, Mapping

from bayesfreq.messages import Message, say, some


def _flags(options: dict[str, object]) -> list[str]:
    return ["--" + name.replace("_", "-") for name, is_given in options.items() if is_given]


def settled_by_format(**options: object) -> list[Message]:
    """A note for each option that is given, in a format that leaves no such choice."""
    return [
        say(
            "settled_by_format",
            "{flag} was not used: the way the data are stored settles it.",
            flag=flag,
        )
        for flag in _flags(options)
    ]


def without_dates(**options: object) -> list[Message]:
    """A note for each option that is given, where no dates are read."""
    return [
        say(
            "needs_dates",
            "{flag} was not used: these values are not placed by their dates.",
            flag=flag,
        )
        for flag in _flags(options)
    ]


def without_days(**options: object) -> list[Message]:
    """A note for each option of extraction that is given, where there is nothing to extract."""
    return [
        say(
            "needs_daily_values",
            "{flag} was not used: it applies only to a time series.",
            flag=flag,
        )
        for flag in _flags(options)
    ]


def flagged(count: int) -> list[Message]:
    note = say(
        "flagged_left_out", "Values left out as flagged by the agency: {count}.", count=count
    )
    return [note] if count else []


def unread_flags(flags: Iterable[str] | Mapping[str, int]) -> list[Message]:
    """A note that counts the flags which values carry, and whose meaning is not known here."""
    counts = Counter(flags)
    del counts[""]
    listed = some((f"{flag[:20]} ({count})" for flag, count in counts.most_common()), 8)
    note = say(
        "flags_kept", "Values with these flags were kept like any other: {flags}.", flags=listed
    )
    return [note] if counts else []


def without_effect(**options: object) -> list[Message]:
    """A note for each option that is given, and finds nothing to act on."""
    return [
        say("no_effect", "{flag} was not used: it changes nothing in these values.", flag=flag)
        for flag in _flags(options)
    ]
