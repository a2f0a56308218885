"""Each year's extreme of a daily series, and what there is to doubt about it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, shown
from bayesfreq.options import Tail
from bayesfreq.records.entries import Interval, Peaks
from bayesfreq.records.windows import Windows

# Extremes this close together are one event, and a gap this long can hide one.
_SAME_EVENT_DAYS = 7
_HIDING_DAYS = 3


@dataclass(frozen=True)
class Extremes:
    """The years that are known exactly, and those that are known only between limits; or peaks."""

    values: Floats
    years: Ints
    intervals: tuple[Interval, ...]
    notes: tuple[Message, ...]
    peaks: Peaks | None = None


def annual_extremes(
    windows: Windows, years: Ints, tail: Tail, month: int, min_coverage: float
) -> Extremes:
    """The extremes of years that begin in `month`. `years` gives each window's year."""
    firsts = np.flatnonzero(np.r_[True, np.diff(years) > 0])
    years = years[firsts]
    # Windows are counted, not days: one missing day hides a whole window's length of them.
    counts = np.add.reduceat(np.isfinite(windows.values).astype(np.int64), firsts)
    coverage, percent = (
        counts / _lengths(years, month),
        shown(f"{100 * min_coverage:g}", 100 * min_coverage),
    )
    covered = (coverage >= min_coverage) & (coverage > 0)
    if not covered.any():
        raise InputError(
            f"no year has a {windows.days}-day value on {percent}% of its days; the best has "
            f"{np.floor(100 * coverage.max()):g}%. Lower --min-coverage or check --year-start."
        )
    extreme = np.fmax if tail == "upper" else np.fmin
    low, high = (extreme.reduceat(limit, firsts) for limit in windows.limits(tail))
    # To leave out the year in which a flood took the gauge would be to leave out that flood.
    is_lost = (tail == "upper") & np.isposinf(high) & np.isfinite(low)
    exact = covered & (low == high)
    bounded = (covered | is_lost) & (low < high) & (np.isfinite(low) | np.isfinite(high))
    notes = [
        _taken(tail, month),
        *_doubts(windows, tail, np.r_[firsts, len(windows.values)], years, exact),
    ]
    if bounded.any():
        notes.append(
            say(
                "years_as_intervals",
                "Years with days lost to a flood, or given only as more or less than a value, "
                "count as intervals ({count}): {years}.",
                **counted(years[bounded]),
            )
        )
    if not (exact | bounded).all():
        notes.append(
            say(
                "years_incomplete",
                "Years left out for having a value on less than {percent}% of their days, or on "
                "none ({count}): {years}.",
                percent=percent,
                **counted(years[~(exact | bounded)]),
            )
        )
    intervals = tuple(map(Interval, years[bounded], low[bounded], high[bounded]))
    return Extremes(low[exact], years[exact], intervals, tuple(notes))


def _lengths(years: Ints, month: int) -> Ints:
    ends = (np.r_[years[0] - 1, years] - 1969) * 12 - (13 - month) % 12
    return np.diff(ends.astype("datetime64[M]").astype("datetime64[D]")).astype(np.int64)


def _taken(tail: Tail, month: int) -> Message:
    if tail == "upper":
        return say(
            "annual_maxima",
            "Annual maxima were taken from daily data, in years that start in month {month}.",
            month=month,
        )
    return say(
        "annual_minima",
        "Annual minima were taken from daily data, in years that start in month {month}.",
        month=month,
    )


def _doubts(windows: Windows, tail: Tail, edges: Ints, years: Ints, exact: Bools) -> list[Message]:
    find = np.nanargmax if tail == "upper" else np.nanargmin
    spans = zip(edges[:-1][exact], edges[1:][exact], strict=True)
    days = np.array([start + find(windows.values[start:end]) for start, end in spans], dtype=int)
    # Nothing lies beyond a flow of zero, and a dry spell has no one day.
    is_event = windows.values[days] != 0
    hidden = is_event & windows.beside_gap(_HIDING_DAYS)[days]
    if tail == "upper":
        hidden |= np.fmax.reduceat(windows.at_least(), edges[:-1])[exact] > windows.values[days]
    shared = is_event[1:] & (np.diff(days) <= _SAME_EVENT_DAYS)
    notes = []
    if hidden.any():
        notes.append(
            say(
                "gap_in_event",
                "A gap cuts into the extreme event of these years, so the true value may be more "
                "extreme ({count}): {years}.",
                **counted(years[exact][hidden]),
            )
        )
    if shared.any():
        notes.append(
            say(
                "shared_event",
                "These years share their extreme event with the year before ({count}): {years}. "
                "Start the year in another season with --year-start.",
                **counted(years[exact][1:][shared]),
            )
        )
    return notes


def counted(years: Ints) -> dict[str, object]:
    """The `count` and the `years` of a sentence."""
    return {"count": len(years), "years": year_list(years)}


def year_list(years: Iterable[int | np.integer]) -> str:
    """Years in order, with runs shortened.

    >>> year_list([1990, 1991, 1992, 1995])
    '1990-1992, 1995'
    """
    ordered = np.unique(np.array(list(years), dtype=np.int64))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    parts = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs if len(run))
    return shown(", ".join(parts), ordered)
