"""Daily flow and rainfall CSV files of the UK National River Flow Archive."""

import csv

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Habits, Loaders, Source, dated
from bayesfreq.records import unused
from bayesfreq.records.labels.numbers import is_number, parse_numbers
from bayesfreq.records.labels.times import parse_stamps

_PREAMBLE = ("file", "database", "station", "dataType", "data")


def matches(head: list[str]) -> bool:
    """Whether these first lines are the archive's preamble."""
    return all(
        any(line.startswith(start) for line in head) for start in ("station,id,", "dataType,id,")
    )


def load(lines: list[str], options: ReadOptions) -> Loaders:
    """The file's one station."""
    about, numbers, cells, flags = {}, [], [], []
    dates: list[str] = []
    reader = csv.reader(lines)
    for row in reader:
        first, second, third = (cell.strip() for cell in [*row, "", "", ""][:3])
        if first in _PREAMBLE and not dates:
            about[first, second] = third
        elif first or second:
            numbers.append(reader.line_num)
            dates.append(first)
            cells.append(second)
            # Catchment rainfall has a distance in this place.
            flags.append("" if is_number(third) else third)
    if about.get(("dataType", "id"), "").startswith(("amax", "pot")):
        raise InputError("this NRFA file of peaks does not mark rejected years. Give the .AM file.")
    name, units = about.get(("station", "id"), ""), about.get(("dataType", "units"))

    def station() -> Source:
        stamps, notes = parse_stamps(dates, numbers, options.date_order), []
        values = parse_numbers(cells, numbers, missing=options.missing)
        absent = np.array(flags) == "M"
        notes += unused.flagged(int(np.sum(absent & ~np.isnan(values))))
        values[absent] = np.nan
        notes += unused.unread_flags(flags[row] for row in np.flatnonzero(~np.isnan(values)))
        return dated(
            values,
            stamps,
            options,
            numbers,
            habits=Habits(absent="missing"),
            station=name,
            units=units,
            notes=notes,
        )

    return {name: station} if dates else {}
