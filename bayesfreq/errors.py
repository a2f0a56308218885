"""What the package raises and warns, and how those sentences are made."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """The data or the options cannot be used. The message names the cause and the remedy."""


class FitError(InputError):
    """One family or method cannot be fitted to one record; others still may."""


class AnalysisWarning(UserWarning):
    """Something about a record or a result that the engineer should know before using it."""


def say(template: str, /, **facts: object) -> str:
    """Fill in a sentence that can end up in a report.

    The template must be a literal: the Spanish report looks sentences up by it, and a test finds
    every call to check that none lacks a translation.
    """
    return template.format(**facts)


def warn(messages: Iterable[str]) -> None:
    """Issue each distinct message as an `AnalysisWarning` that points at the caller's own code."""
    package, level, frame = str(Path(__file__).parent), 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(messages):
        warnings.warn(message, AnalysisWarning, stacklevel=level)


def some(items: Iterable[object], most: int = 30) -> str:
    """A list for a message in any language, which counts what it leaves out.

    >>> some(range(1990, 2000), 2)
    '1990, 1991, … (+8)'
    """
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f", … (+{len(names) - most})" if len(names) > most else "")


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a mistyped name: the nearest choice, and the choices themselves."""
    names = list(choices)
    lowered = {choice.lower(): choice for choice in names}
    close = difflib.get_close_matches(str(name).lower()[:100], lowered, n=1)
    hint = f' Did you mean "{lowered[close[0]]}"?' if close else ""
    return InputError(f'Unknown {kind} "{name}".{hint} Choose from: {some(names)}.')
