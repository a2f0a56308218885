"""Annual maximum (.AM) files of the UK National River Flow Archive."""

import re
from functools import partial

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import say, some
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Loaders, Source, annual
from bayesfreq.records import unused
from bayesfreq.records.annual import year_list
from bayesfreq.records.dates import Dates, water_years
from bayesfreq.records.labels.names import month_number
from bayesfreq.records.labels.numbers import parse_numbers
from bayesfreq.records.labels.times import parse_dates

Sections = dict[str, list[tuple[int, list[str]]]]

_SECTIONS = {"STATION NUMBER", "AM DETAILS", "AM REJECTED", "AM VALUES", "END"}


def matches(head: list[str]) -> bool:
    """Whether these first lines are those of a WINFAP file."""
    return any(line.strip().upper() == "[STATION NUMBER]" for line in head)


def load(lines: list[str], options: ReadOptions) -> Loaders:
    found = by_station(lines, "AM VALUES")
    return {name: partial(_station, name, sections, options) for name, sections in found.items()}


def by_station(lines: list[str], needed: str) -> dict[str, Sections]:
    """The file's station, or each of several files joined end to end."""
    files: list[Sections] = []
    section = "END"
    for number, line in enumerate(lines, 1):
        if title := re.fullmatch(r"\[(.*)\]", line.strip()):
            section = title[1].upper()
            if section == "STATION NUMBER":
                files.append({})
        elif line.strip() and files:
            cells = [cell.strip() for cell in line.split(",")]
            files[-1].setdefault(section, []).append((number, cells))
    found: dict[str, Sections] = {}
    for sections in files:
        if "STATION NUMBER" not in sections or needed not in sections:
            raise InputError(
                f"the station number or [{needed}] is missing. Give an .AM or .PT file."
            )
        number, (name, *_) = sections["STATION NUMBER"][0]
        if name in found:
            raise InputError(f"line {number}: station {name} appears twice. Keep one.")
        found[name] = sections
    return found


def _years(times: Dates, month: int) -> Ints:
    """The archive's day, and so its year, begins at 09:00."""
    is_timed = times != times.astype("datetime64[D]")
    years = water_years(np.where(is_timed, times - np.timedelta64(9, "h"), times), month)
    # Without its hour, a peak on a year's first day closes the last if this year has another.
    on_first_day = water_years(times - np.timedelta64(1, "D"), month) < years
    for row in np.flatnonzero(on_first_day & ~is_timed):
        if years[row] - 1 not in years and np.sum(years == years[row]) > 1:
            years[row] -= 1
    return years


def _station(name: str, sections: Sections, options: ReadOptions) -> Source:
    details = [cells for _, cells in sections.get("AM DETAILS", []) if cells[0] == "Year Type"]
    month = (month_number(details[0][-1]) if details else None) or 10
    rows = sections["AM VALUES"]
    lines = [number for number, _ in rows]
    times, notes = parse_dates([cells[0] for _, cells in rows], lines, "dmy", is_stated=False)
    notes += unused.settled_by_format(date_order=options.date_order == "mdy")
    if others := sorted(sections.keys() - _SECTIONS):
        notes.append(
            say(
                "sections_not_read",
                "These sections were not read: {others}.",
                others=some(others, None),
            )
        )
    values = parse_numbers([(*cells, "")[1] for _, cells in rows], lines, missing=options.missing)
    values[values < 0] = np.nan
    years = _years(times, month)
    rejected = np.zeros(len(rows), dtype=bool)
    for number, cells in sections.get("AM REJECTED", []):
        if not all(cell.isdecimal() for cell in cells):
            raise InputError(f"line {number}: rejected years must be written as 1971,1973.")
        # The archive names a water year by its start.
        first, last = (int(cell) + (month > 1) for cell in (cells[0], cells[-1]))
        rejected |= (years >= first) & (years <= last)
    if options.year_start not in (None, month):
        years = _years(times, options.year_start or month)
    if rejected.any():
        notes.append(
            say(
                "years_rejected",
                "Years left out because the agency rejects them ({count}): {years}.",
                count=int(rejected.sum()),
                years=year_list(years[rejected]),
            )
        )
    kept = np.flatnonzero(~rejected)
    lines = [lines[row] for row in kept]
    labels = {"station": name, "units": "m3/s", "tail": "upper", "notes": notes}
    return annual(values[kept], years[kept], lines, **labels)
