"""Annual maximum (.AM) files of the UK National River Flow Archive."""

import re
from functools import partial

import numpy as np

from bayesfreq.errors import InputError, say
from bayesfreq.records.daily import water_years
from bayesfreq.records.extraction import year_list
from bayesfreq.records.readers.names import month_number
from bayesfreq.records.readers.numbers import parse_numbers
from bayesfreq.records.readers.options import ReadOptions
from bayesfreq.records.readers.stations import Loaders, Source, annual
from bayesfreq.records.readers.times import parse_dates

_Sections = dict[str, list[tuple[int, list[str]]]]


def matches(head: list[str]) -> bool:
    """Whether these first lines are those of a WINFAP file."""
    return any(line.strip().upper() == "[STATION NUMBER]" for line in head)


def load(lines: list[str], options: ReadOptions) -> Loaders:
    """The file's station, or each of several files joined end to end."""
    files: list[_Sections] = []
    section = "END"
    for number, line in enumerate(lines, 1):
        if title := re.fullmatch(r"\[(.*)\]", line.strip()):
            section = title[1].upper()
            if section == "STATION NUMBER":
                files.append({})
        elif line.strip() and files:
            cells = [cell.strip() for cell in line.split(",")]
            files[-1].setdefault(section, []).append((number, cells))
    loaders: Loaders = {}
    for sections in files:
        if "STATION NUMBER" not in sections or "AM VALUES" not in sections:
            raise InputError("the station number or [AM Values] is missing. Give an .AM file.")
        number, (name, *_) = sections["STATION NUMBER"][0]
        if name in loaders:
            raise InputError(f"line {number}: station {name} appears twice. Keep one.")
        loaders[name] = partial(_station, name, sections, options)
    return loaders


def _station(name: str, sections: _Sections, options: ReadOptions) -> Source:
    details = [cells for _, cells in sections.get("AM DETAILS", []) if cells[0] == "Year Type"]
    month = (month_number(details[0][-1]) if details else None) or 10
    rows = sections["AM VALUES"]
    lines = [number for number, _ in rows]
    times, notes = parse_dates([cells[0] for _, cells in rows], lines, "dmy")
    values = parse_numbers([(*cells, "")[1] for _, cells in rows], lines, missing=options.missing)
    values[values < 0] = np.nan
    years = water_years(times, month)
    # The archive's day begins at 09:00, so a peak dated on a year's first day may close the last.
    for row in np.flatnonzero(water_years(times - np.timedelta64(1, "D"), month) < years):
        if years[row] - 1 not in years and np.sum(years == years[row]) > 1:
            years[row] -= 1
    rejected = np.zeros(len(rows), dtype=bool)
    for number, cells in sections.get("AM REJECTED", []):
        if not all(cell.isdecimal() for cell in cells):
            raise InputError(f"line {number}: rejected years must be written as 1971,1973.")
        # The archive names a water year by its start.
        first, last = (int(cell) + (month > 1) for cell in (cells[0], cells[-1]))
        rejected |= (years >= first) & (years <= last)
    if options.year_start not in (None, month):
        years = water_years(times, options.year_start or month)
    if rejected.any():
        notes.append(
            say(
                "Years left out because the agency rejects them ({count}): {years}.",
                count=int(rejected.sum()),
                years=year_list(years[rejected]),
            )
        )
    kept = np.flatnonzero(~rejected)
    lines = [lines[row] for row in kept]
    labels = {"station": name, "units": "m3/s", "tail": "upper", "notes": notes}
    return annual(values[kept], years[kept], lines, **labels)
