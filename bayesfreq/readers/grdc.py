"""Station files of the Global Runoff Data Centre."""

import re

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Habits, Loaders, Source, dated
from bayesfreq.records import unused
from bayesfreq.records.labels.numbers import parse_numbers
from bayesfreq.records.labels.times import parse_stamps

_NUMBER = re.compile(r"#\s*GRDC-No\.?:\s*(\w+)")
_UNIT = re.compile(r"#\s*Unit[^:]*:\s*(\S+)")
_NOT_RECOMMENDED = 99
_CORRECTED = (1, 900)


def matches(head: list[str]) -> bool:
    """Whether these first lines are those of a GRDC file."""
    return any(map(_NUMBER.match, head))


def load(lines: list[str], options: ReadOptions) -> Loaders:
    """The file's one station."""
    names = [found[1] for line in lines if (found := _NUMBER.match(line))]
    if len(names) > 1:
        raise InputError("several GRDC files are joined in it. Give each station its own file.")
    rows = [
        (number, [cell.strip() for cell in line.split(";")])
        for number, line in enumerate(lines, 1)
        if line.strip() and not line.startswith(("#", "YYYY"))
    ]
    units = next((found[1] for line in lines[:100] if (found := _UNIT.match(line))), "m3/s")
    # The superscript of m³/s comes in several code pages.
    units = "m3/s" if re.fullmatch(r"m\S{0,3}/s", units) else units
    return {names[0]: lambda: _station(names[0], units, rows, options)} if rows else {}


def _station(
    name: str, units: str, rows: list[tuple[int, list[str]]], options: ReadOptions
) -> Source:
    width = 5 if len(rows[0][1]) == 5 else 3
    for number, cells in rows:
        if len(cells) != width:
            raise InputError(f"line {number}: the row needs {width} cells. Download it again.")
    lines = [number for number, _ in rows]
    dates, _, *columns = zip(*(cells for _, cells in rows), strict=True)
    # A monthly file has 00 for the day.
    dates = tuple(day[:7] for day in dates) if all(d.endswith("-00") for d in dates) else dates
    stamps, notes = parse_stamps(dates, lines, options.date_order), []
    values = parse_numbers(columns[0], lines, missing=options.missing)
    if width == 5:
        corrected = parse_numbers(columns[1], lines, missing=options.missing)
        flags = parse_numbers(columns[2], lines)
        values = np.where(np.isnan(corrected), values, corrected)
        notes += unused.flagged(int(np.sum((flags == _NOT_RECOMMENDED) & ~np.isnan(values))))
        values[flags == _NOT_RECOMMENDED] = np.nan
        strange = ~np.isnan(values + flags) & ~np.isin(flags, _CORRECTED)
        notes += unused.unread_flags(f"{flag:g}" for flag in flags[strange])
    return dated(
        values,
        stamps,
        options,
        lines,
        habits=Habits("flow"),
        station=name,
        units=units,
        notes=notes,
    )
