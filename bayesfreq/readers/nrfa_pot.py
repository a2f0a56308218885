"""Peaks over a threshold (.PT) of the UK National River Flow Archive."""

from functools import partial

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError
from bayesfreq.readers.nrfa_am import Sections, by_station
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Loaders, Source
from bayesfreq.records import unused
from bayesfreq.records.labels.numbers import parse_numbers
from bayesfreq.records.labels.times import parse_dates
from bayesfreq.records.series import TimeSeries


def load(lines: list[str], options: ReadOptions) -> Loaders:
    found = by_station(lines, "POT VALUES")
    return {name: partial(_station, name, sections, options) for name, sections in found.items()}


def _days(rows: list[tuple[int, list[str]]], at: int) -> Ints:
    """The archive's day begins at 09:00."""
    if not rows:
        return np.empty(0, dtype=np.int64)
    cells = [(*cells, "", "")[at] for _, cells in rows]
    times, _ = parse_dates(cells, [number for number, _ in rows], "dmy", is_stated=False)
    is_timed = np.array([":" in cell for cell in cells])
    return (times - is_timed * np.timedelta64(9, "h")).astype("datetime64[D]").astype(np.int64)


def _station(name: str, sections: Sections, options: ReadOptions) -> Source:
    """Every day that was watched and has no peak is known to lie under the threshold."""
    details = {row[1][0].lower(): row for row in sections.get("POT DETAILS", [])}
    if not details.keys() >= {"record period", "threshold"}:
        raise InputError("[POT Details] lacks the record period or the threshold. Add them.")
    (first,), (last,) = (_days([details["record period"]], at) for at in (1, 2))
    line, cells = details["threshold"]
    (threshold,) = parse_numbers([(*cells, "")[1]], [line])
    rows = sections["POT VALUES"]
    days = _days(rows, 0)
    peaks = parse_numbers(
        [(*own, "")[1] for _, own in rows], [n for n, _ in rows], missing=options.missing
    )
    start = min(first, days.min())
    watched = np.zeros(max(last, days.max(), start) - start + 1, dtype=bool)
    watched[first - start : last - start + 1] = True
    rejected = np.zeros_like(watched)
    for title, marks, mark in (("POT GAPS", watched, False), ("POT REJECTED", rejected, True)):
        for one, two in zip(
            *(_days(sections.get(title, []), at) - start for at in (0, 1)), strict=True
        ):
            marks[max(one, 0) : max(two + 1, 0)] = mark
    values, limits = np.where(watched, threshold, np.nan), -watched.astype(np.int64)
    values[days - start], limits[days - start] = np.nan, 0
    np.fmax.at(values, days - start, np.where(peaks > 0, peaks, np.nan))
    values[rejected], limits[rejected] = np.nan, 0
    notes = unused.flagged(int(rejected[days - start].sum()))
    notes += unused.settled_by_format(
        date_order=options.date_order == "mdy",
        timezone=options.timezone,
        **options.given("absent", "observed"),
    )
    return TimeSeries(
        np.datetime64(int(start), "D"),
        "1d",
        values,
        station=name,
        units="m3/s",
        notes=tuple(notes),
        limits=limits,
        kind="peaks",
        year_start=10,
    )
