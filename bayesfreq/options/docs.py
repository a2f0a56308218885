"""A public function's `Parameters`, written from the declarations of its options."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar, get_args

from bayesfreq import options as opt
from bayesfreq.options.base import AnyOption

F = TypeVar("F", bound=Callable[..., object])

_HEADING = "Parameters\n----------\n"
_ARGUMENTS = """\
record : Record, list, array, series, dataframe or xarray object
    One station's annual extremes or peaks. A time series gives its annual extremes.
records : dict or list of records, dataframe, 2-D array or xarray object
    Several stations. A table has a column for each, or the columns station, year and value.
daily : TimeSeries, DailySeries, series, dataframe or xarray object
    One station's values with their times, at any step from a minute to a month.
path : str or path
    A file of CSV, Excel, NetCDF or an agency's format, which is found from its content.
"""


def _entries(text: str) -> dict[str, str]:
    return {entry.split()[0]: entry for entry in re.findall(r"^\S.*\n(?: .*\n)+", text, re.M)}


def _entry(name: str, option: AnyOption, default: object) -> str:
    """`default` is the signature's, which has the last word."""
    stated = default if default is not None and not isinstance(default, tuple) else None
    usual = option.default_text if stated is None else str(stated)
    # By NumPy's convention the first in braces is the default.
    choices = ", ".join(f'"{own}"' for own in sorted(option.choices, key=lambda own: own != usual))
    choices = f"{{{choices}}}" if usual in option.choices else choices
    kind = option.python or choices
    item = option.item.__name__
    kinds: dict[object, str] = {Sequence: f"{item} or list of {item}", Mapping: f"dict of {item}"}
    text = " ".join(filter(None, [option.help, option.details, usual and f"Default: {usual}."]))
    wrapped = textwrap.fill(text, 88, initial_indent="    ", subsequent_indent="    ")
    return f"{name} : {kind or kinds.get(option.container, item)}\n{wrapped}\n"


def _arguments(function: Callable[..., object]) -> Iterator[tuple[str, object]]:
    """Each with its default, and those behind `**options` too."""
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            yield from dict.fromkeys(get_args(parameter.annotation)[0].__annotations__).items()
        elif name != "self":
            yield name, None if parameter.default is parameter.empty else parameter.default


def documented(*own: AnyOption, refused: Sequence[str] = ()) -> Callable[[F], F]:
    """Explain every argument that the docstring does not: by the `own` options, or the shared."""
    options = {option.keyword or option.name: option for option in (*opt.SHARED.values(), *own)}

    def complete(function: F) -> F:
        if function.__doc__ is None:  # python -OO
            return function
        start, returns, rest = inspect.cleandoc(function.__doc__).partition("Returns\n-------\n")
        summary, _, written = start.partition(_HEADING)
        entries = _entries(_ARGUMENTS) | _entries(written)
        listed = "".join(
            entries.get(name) or _entry(name, options[name], default)
            for name, default in _arguments(function)
            if name not in refused
        )
        listed += f"{', '.join(refused)}\n    These are refused here.\n" if refused else ""
        function.__doc__ = f"{summary}{_HEADING}{listed}\n{returns}{rest}\n"
        return function

    return complete
