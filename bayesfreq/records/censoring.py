"""A record's inexact years as one table of limits, which every method that can use them reads."""

from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.options import Tail
from bayesfreq.records.entries import passes
from bayesfreq.records.record import Record, rows_of


@dataclass(frozen=True)
class Censoring:
    """Row i says that `count[i]` years lie between `lower[i]` and `upper[i]`.

    `exact` marks the record's values that still count as exact. The first rows are the others,
    in order. `year` is NaN for a row that has no single year.
    """

    exact: Bools
    lower: Floats
    upper: Floats
    count: Floats
    year: Floats


def censoring(record: Record, tail: Tail = "upper", *, by_year: bool = False) -> Censoring:
    """Tabulate low outliers, intervals and periods; `by_year` gives each quiet year its own row."""
    rows: list[tuple[float, float, float, float]] = []
    floor = -np.inf if record.censored_below is None else record.censored_below
    exact = ~record.low_outliers
    years = np.full(len(record), np.nan) if record.years is None else record.years
    rows += [(-np.inf, floor, 1, year) for year in years[~exact]]
    for item in record.intervals:
        # Whatever is known to be under the low-outlier threshold counts only as being under it.
        limits = (
            (-np.inf, max(floor, item.upper)) if item.lower < floor else (item.lower, item.upper)
        )
        rows.append((*limits, 1, np.nan if item.year is None else item.year))
    for period in record.periods:
        below, above = (-np.inf, max(period.threshold, floor)), (period.threshold, np.inf)
        quiet, passed = (below, above) if tail == "upper" else (above, below)
        unrecorded = record.unrecorded_years(period)
        if period.exceedances:
            rows.append((*passed, period.exceedances, np.nan))
        if by_year and not period.exceedances:
            rows += [(*quiet, 1, year) for year in unrecorded]
        elif len(unrecorded) > period.exceedances:
            rows.append((*quiet, len(unrecorded) - period.exceedances, np.nan))
    return Censoring(exact, *np.array(rows, dtype=float).reshape(-1, 4).T)


def historic(record: Record, tail: Tail = "upper") -> Bools:
    """Mark the values that are known only because they passed a period's threshold.

    Those in an unbroken run of years with a lesser value were gauged. So were those of a stated
    period with fewer unrecorded years than such floods, which is a crest-stage gauge.
    """
    found = np.zeros(len(record), dtype=bool)
    if record.years is None or not record.periods:
        return found
    run = np.cumsum(np.diff(record.years, prepend=record.years[:1]) > 1)
    for period in record.periods:
        inside = (record.years >= period.start) & (record.years <= period.end)
        lesser = ~passes(record.values, period.threshold, tail)
        noted = inside & ~np.isin(run, run[inside & lesser])
        if period.assumed or len(record.unrecorded_years(period)) >= noted.sum():
            found |= noted
    return found


def gauged(record: Record, tail: Tail = "upper") -> Record:
    """The record without its history or censoring; the record itself if it has none."""
    marked = historic(record, tail)
    if not (record.is_censored or marked.any()):
        return record
    return replace(rows_of(record, ~marked), intervals=(), periods=(), censored_below=None)


def forgetting(record: Record, year: int | None) -> Record:
    """The record with its period cut around a year, which would otherwise become a quiet one."""
    if not record.periods:
        return record
    periods = []
    for period in record.periods:
        if year is None or not period.start <= year <= period.end:
            periods.append(period)
            continue
        before = min(period.exceedances, int((record.unrecorded_years(period) < year).sum()))
        if period.start < year:
            periods.append(replace(period, end=year - 1, exceedances=before))
        if year < period.end:
            periods.append(replace(period, start=year + 1, exceedances=period.exceedances - before))
    return replace(record, periods=tuple(periods))
