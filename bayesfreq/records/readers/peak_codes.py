"""What the USGS qualification codes make of an annual peak."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError, say
from bayesfreq.records.extraction import year_list
from bayesfreq.records.readers.stations import check_years
from bayesfreq.records.record import Interval, Period, Record

WATER_YEAR_START = 10


def peak_year(date: str, line: int, year_start: int | None) -> int:
    """The water year of a date whose day, or day and month, may be unknown."""
    found = re.fullmatch(r"(\d{4})(?:-?([ \d]?\d)(?:-?[ \d]?\d)?)?", date.strip())
    if found is None or int(found[2] or 0) > 12:
        raise InputError(f'line {line}: "{date}" is not a date such as 1975-10-31. Correct it.')
    # Without a month, the agency gives the water year itself.
    return int(found[1]) + (1 < (year_start or WATER_YEAR_START) <= int(found[2] or 0))


def coded_record(
    values: Floats,
    years: Ints,
    codes: Sequence[str],
    lines: Sequence[int],
    *,
    station: str | None,
    units: str | None = None,
    covariates: Mapping[str, Floats] | None = None,
    notes: Sequence[str] = (),
) -> Record:
    """Sort peaks into values, intervals, history and those left out, as PeakFQ does."""
    # Codes are single characters, with or without commas; Bd and Bm only qualify the date.
    sets = [set(code.upper()) for code in codes]

    def coded(wanted: str) -> Bools:
        return np.array([not found.isdisjoint(wanted) for found in sets], dtype=bool)

    def facts(mask: Bools) -> dict[str, object]:
        return {"count": int(mask.sum()), "years": year_list(years[mask])}

    # A historic or "greater than" peak that is also "less than" says nothing of its size.
    unknown = ~(values >= 0) | (coded("4") & coded("78"))
    excluded = coded("3O") & ~unknown
    kept = ~unknown & ~excluded
    if not kept.any():
        raise InputError("no peak has a usable discharge. Check the file's values and codes.")
    check_years(years[kept], [lines[row] for row in np.flatnonzero(kept).tolist()])
    below, above = kept & coded("4") & (values > 0), kept & coded("8")
    historic, exact = kept & coded("7"), kept & ~below & ~above
    told = list(notes)
    if unknown.any():
        told.append(
            say("Peaks left out for having no discharge ({count}): {years}.", **facts(unknown))
        )
    if excluded.any():
        told.append(
            say(
                "Peaks left out as dam failures or opportunistic measurements ({count}): {years}.",
                **facts(excluded),
            )
        )
    if (changed := kept & coded("56C")).any():
        told.append(
            say(
                "Peaks affected by regulation, diversion or urbanisation were kept ({count}): "
                "{years}.",
                **facts(changed),
            )
        )
    if (means := kept & coded("1")).any():
        told.append(
            say(
                "Peaks that are daily means, and so too low, were kept ({count}): {years}.",
                **facts(means),
            )
        )
    if (below | above).any():
        told.append(
            say(
                "Peaks known only to be less or more than a value count as intervals ({count}): "
                "{years}.",
                **facts(below | above),
            )
        )
    periods = _periods(years[historic], values[historic], years[kept & ~historic], years[~kept])
    # Assuming that ungauged years stayed under a threshold that most years pass would be absurd.
    usual = np.median(values[kept & ~historic]) if (kept & ~historic).any() else -np.inf
    small = [period for period in periods if period.threshold < usual]
    periods = [period for period in periods if period not in small]
    if small:
        spans = np.any(
            [(years >= period.start) & (years <= period.end) for period in small], axis=0
        )
        told.append(
            say(
                "Peaks marked historic count as gauged years ({count}): {years}. One is under the "
                "gauged median, so they were not noted for their size. If they were, state the "
                "period with --history.",
                **facts(historic & spans),
            )
        )
    told += [
        say(
            "Because of historic peaks, it is assumed that every flood of {threshold} or more in "
            "{years} was recorded. State the period with --history to replace this assumption.",
            threshold=f"{period.threshold:.10g}",
            years=year_list(range(period.start, period.end + 1)),
        )
        for period in periods
    ]
    intervals = [
        Interval(years[row], upper=values[row]) if below[row] else Interval(years[row], values[row])
        for row in np.flatnonzero(below | above)
    ]
    return Record(
        values[exact],
        years[exact],
        station=station,
        units=units,
        intervals=tuple(intervals),
        periods=tuple(periods),
        covariates={name: column[exact] for name, column in (covariates or {}).items()},
        tail="upper",
        notes=tuple(told),
    )


def _periods(years: Ints, peaks: Floats, systematic: Ints, unusable: Ints) -> list[Period]:
    """A period for each stretch outside the systematic record that holds historic peaks."""
    systematic = np.sort(systematic)
    stretch = np.searchsorted(systematic, years)
    periods = []
    for index in np.unique(stretch):
        inside = stretch == index
        start = systematic[index - 1] + 1 if index else years[inside].min()
        end = systematic[index] - 1 if index < len(systematic) else years[inside].max()
        # A year whose peak was left out is unknown, and must not count as under the threshold.
        span = np.setdiff1d(np.arange(start, end + 1), np.setdiff1d(unusable, years))
        for run in np.split(span, np.flatnonzero(np.diff(span) > 1) + 1):
            periods.append(Period(run[0], run[-1], peaks[inside].min(), assumed=True))
    return periods
