"""Each year's extreme of a series, and what there is to doubt about it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, shown
from bayesfreq.options.spans import DAY, MONTH, written
from bayesfreq.records.entries import Interval, Peaks
from bayesfreq.records.seasons import Season, Years, first_month, opening, years_of
from bayesfreq.records.windows import Windows

# Extremes this close together are one event, and a gap this long can hide one.
SAME_EVENT_DAYS = 7
_HIDING_STEPS = 3


@dataclass(frozen=True)
class Extremes:
    """The years that are known exactly, and those that are known only between limits; or peaks."""

    values: Floats
    years: Ints
    intervals: tuple[Interval, ...]
    notes: tuple[Message, ...]
    peaks: Peaks | None = None


@dataclass(frozen=True)
class _Covered:
    """The years, which begin in `month`, and the share of each that has values."""

    month: int
    years: Years
    shares: Floats
    notes: tuple[Message, ...] = ()


def _covered(windows: Windows, given: int | None, season: Season | None, least: float) -> _Covered:
    series = windows.series
    month = first_month(season, given, series.year_start)
    years = years_of(series, month, season)
    # Windows are counted, not steps: one missing day hides a whole window's length of them.
    shares = years.coverage(windows.values)
    is_enough = 2 * np.sum(shares >= least) >= np.sum(shares > 0)
    if is_enough or season is not None or (seasonal := opening(series)) is None:
        return _Covered(month, years, shares)
    month = given or first_month(seasonal.may, None, series.year_start)
    if first_month(seasonal.open, None, month) != month:
        return _Covered(month, years, shares)
    years, inside = years_of(series, month), years_of(series, month, seasonal.open)
    known = dict(zip(inside.names, inside.coverage(windows.values), strict=True))
    shares = np.array([known.get(name, 0.0) for name in years.names])
    return _Covered(month, years, shares, (seasonal.note,))


def _extremes(values: Floats, years: Years, tail: str) -> Floats:
    extreme = np.fmax if tail == "upper" else np.fmin
    return np.array([extreme.reduce(values[part]) for part in years.slices()])


def annual_extremes(
    windows: Windows, year_start: int | None, season: Season | None, min_coverage: float
) -> Extremes:
    """The extreme of each year, or of its `season`."""
    found, tail = _covered(windows, year_start, season, min_coverage), windows.tail
    years, percent = found.years.names, shown(f"{100 * min_coverage:g}", 100 * min_coverage)
    covered = (found.shares >= min_coverage) & (found.shares > 0)
    if not covered.any():
        raise InputError(
            f"no {'year' if season is None else 'season'} has a {length(windows)} value on "
            f"{percent}% of its days; the best has "
            f"{np.floor(100 * found.shares.max(initial=0)):g}%."
            " Lower --min-coverage, or check --year-start, --season and --absent."
        )
    least, most = windows.limits()
    low = _extremes(least, found.years, tail)
    high = low if most is least else _extremes(most, found.years, tail)
    # To leave out the year in which a flood took the gauge would be to leave out that flood.
    is_lost = (tail == "upper") & np.isposinf(high) & np.isfinite(low)
    exact = covered & (low == high)
    bounded = (covered | is_lost) & (low < high) & (np.isfinite(low) | np.isfinite(high))
    notes = [
        _taken(windows, found.month),
        *found.notes,
        *_doubts(windows, found.years, exact, low if most is least else None),
    ]
    if windows.series.minutes == MONTH and (short := exact & (found.shares < 1)).any():
        notes.append(
            say(
                "months_missing",
                "These years lack a month, which may have held their extreme ({count}): {years}. "
                "--min-coverage 1 leaves them out.",
                **counted(years[short]),
            )
        )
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


def length(windows: Windows) -> str:
    """As it stands before a noun: 7-day, or 6 h."""
    minutes = windows.width * windows.series.minutes
    return written(minutes) if minutes % DAY else f"{minutes // DAY}-day"


def _taken(windows: Windows, month: int) -> Message:
    step, is_upper = windows.series.step, windows.tail == "upper"
    if windows.series.kind == "peaks":
        return say(
            "largest_peaks",
            "Each year's largest peak was taken, in years that start in month {month}. A year with "
            "none lies under the threshold; --threshold takes all the peaks.",
            month=month,
        )
    if windows.series.minutes != DAY and is_upper:
        return say(
            "series_maxima",
            "Annual maxima were taken from values {step} apart, in years that start in month "
            "{month}.",
            step=step,
            month=month,
        )
    if windows.series.minutes != DAY:
        return say(
            "series_minima",
            "Annual minima were taken from values {step} apart, in years that start in month "
            "{month}.",
            step=step,
            month=month,
        )
    if is_upper:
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


def _doubts(windows: Windows, every: Years, exact: Bools, tops: Floats | None) -> list[Message]:
    values, years = windows.values, every.names
    tops = _extremes(values, every, windows.tail) if tops is None else tops
    spans = [
        pair
        for pair, is_exact in zip(zip(every.slices(), tops, strict=True), exact, strict=True)
        if is_exact
    ]
    steps = np.array([part.start + np.argmax(values[part] == top) for part, top in spans], int)
    # Nothing lies beyond a flow of zero, and a dry spell has no one day.
    is_event = values[steps] != 0
    hidden = is_event & np.array([windows.touches_gap(at, _HIDING_STEPS) for at in steps], bool)
    if windows.tail == "upper" and (known := windows.at_least()) is not values:
        hidden |= _extremes(known, every, "upper")[exact] > values[steps]
    shared = is_event[1:] & (np.diff(steps) * windows.series.minutes <= SAME_EVENT_DAYS * DAY)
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
