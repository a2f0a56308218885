"""What the USGS qualification codes make of an annual peak."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError, say
from bayesfreq.records import unused
from bayesfreq.records.annual import counted
from bayesfreq.records.readers.assumed import historic_periods, unused_claims
from bayesfreq.records.readers.numbers import is_missing
from bayesfreq.records.readers.stations import check_years
from bayesfreq.records.readers.times import year_of
from bayesfreq.records.record import Interval, Record

WATER_YEAR_START = 10

# Codes are single characters, with or without commas; Bd and Bm only qualify the date.
_CODES = re.compile(r"(?:[1-9ACDEFOR]|B[DM]?)+")


def peak_year(date: str, line: int, year_start: int | None) -> int:
    """The water year of a date whose day, or day and month, may be unknown."""
    found = re.fullmatch(r"(\d{4})(?:-?([ \d]?\d)(?:-?[ \d]?\d)?)?", date.strip())
    if found is None or int(found[2] or 0) > 12:
        raise InputError(f'line {line}: "{date}" is not a date such as 1975-10-31. Correct it.')
    # Without a month, the agency gives the water year itself.
    return int(found[1]) + (1 < (year_start or WATER_YEAR_START) <= int(found[2] or 0))


def _words(cell: str, missing: Sequence[str]) -> list[str]:
    # A numeric mark of a gap, such as 7, is meant for the discharges.
    if is_missing(cell.strip(), [mark for mark in missing if not mark.isdigit()]):
        return []
    # A column of codes with gaps has often been stored as floats.
    words = re.findall(r"[^\s,;:|/+'\"\[\]]+", re.sub(r"[.,]0+$", "", cell.strip()))
    # The numbers in a remark are not codes.
    is_remark = any(len(word) > 1 and not _CODES.fullmatch(word.upper()) for word in words)
    return [cell.strip()] if is_remark else words


def _highest_since(
    cells: Sequence[str], years: Ints, exact: Bools, notes: list[str]
) -> list[tuple[int, int]]:
    claims, doubtful = [], []
    for row, cell in enumerate(cells):
        if is_missing(cell):
            continue
        if exact[row] and (since := year_of(cell)) and since >= 1000:
            claims.append((int(years[row]), since))
        else:
            doubtful.append(int(years[row]))
    notes += unused_claims(doubtful)
    return claims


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
    since: Sequence[str] = (),
    missing: Sequence[str] = (),
) -> Record:
    """Sort peaks into values, intervals, history and those left out, as PeakFQ does.

    `since` may give for each peak the year since which it is the highest.
    """
    words = [_words(cell, missing) for cell in codes]
    sets = [set("".join(filter(_CODES.fullmatch, map(str.upper, found)))) for found in words]

    def coded(wanted: str) -> Bools:
        return np.array([not found.isdisjoint(wanted) for found in sets], dtype=bool)

    def facts(mask: Bools) -> dict[str, object]:
        return counted(years[mask])

    # A historic or "greater than" peak that is also "less than" says nothing of its size.
    unknown = ~(values >= 0) | (coded("4") & coded("78"))
    excluded = coded("3O") & ~unknown
    kept = ~unknown & ~excluded
    if not kept.any():
        raise InputError("no peak has a usable discharge. Check the file's values and codes.")
    check_years(years[kept], [lines[row] for row in np.flatnonzero(kept).tolist()])
    below, above = kept & coded("4") & (values > 0), kept & coded("8")
    historic, exact = kept & coded("7"), kept & ~below & ~above
    strange = (word for row in np.flatnonzero(kept) for word in words[row])
    told = [*notes, *unused.unread_flags(w for w in strange if not _CODES.fullmatch(w.upper()))]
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
    claims = _highest_since(since, years, exact, told)
    periods = historic_periods(
        years[kept], values[kept], historic[kept], years[~kept], told, claims
    )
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
