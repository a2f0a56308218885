"""What the package raises and warns."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from bayesfreq.messages import Message, as_message, some

T = TypeVar("T")


class InputError(ValueError):
    """The data or the options cannot be used. The message names the cause and the remedy."""

    @property
    def message(self) -> Message:
        """Its text, with the code and the facts that it has."""
        return self.args[0] if self.args and isinstance(self.args[0], Message) else Message(self)


class FitError(InputError):
    """One family or method cannot be fitted to one record; others still may."""


class AnalysisWarning(UserWarning):
    """Something about a record or a result that the engineer should know before using it.

    Its `message` is the one that the result keeps in `warnings`, with its code and facts.
    """

    @property
    def message(self) -> Message:
        """Its text, with the code and the facts that it has."""
        return as_message(self.args[0])


def warn(messages: Iterable[Message]) -> None:
    """Issue each distinct message as an `AnalysisWarning` that points at the caller's own code."""
    package, level, frame = str(Path(__file__).parent), 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(messages):
        warnings.warn(AnalysisWarning(message), stacklevel=level)


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a mistyped name: the nearest choice, and the choices themselves."""
    names = list(choices)
    lowered = {choice.lower(): choice for choice in names}
    close = difflib.get_close_matches(str(name).lower()[:100], lowered, n=1)
    hint = f' Did you mean "{lowered[close[0]]}"?' if close else ""
    return InputError(f'Unknown {kind} "{name}".{hint} Choose from: {some(names)}.')


def apart(found: Mapping[str, T | InputError]) -> tuple[dict[str, T], dict[str, Message]]:
    """What succeeded, and the reason for each of the others."""
    good = {name: item for name, item in found.items() if not isinstance(item, InputError)}
    return good, {
        name: item.message for name, item in found.items() if isinstance(item, InputError)
    }
