"""What the USGS qualification codes make of an annual peak."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.readers.assumed import historic_periods, unused_claims
from bayesfreq.readers.stations import check_years
from bayesfreq.records import unused
from bayesfreq.records.annual import counted
from bayesfreq.records.entries import Interval
from bayesfreq.records.labels.numbers import is_missing
from bayesfreq.records.labels.times import year_of
from bayesfreq.records.record import Record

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
    cells: Sequence[str], years: Ints, exact: Bools, notes: list[Message]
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


class _Kinds(NamedTuple):
    """Masks of the peaks, by what their codes say; and the `strange` words among the codes."""

    unknown: Bools
    excluded: Bools
    kept: Bools
    exact: Bools
    below: Bools
    historic: Bools
    changed: Bools
    daily_means: Bools
    strange: list[str]

    @classmethod
    def of(cls, values: Floats, codes: Sequence[str], missing: Sequence[str]) -> "_Kinds":
        words = [_words(cell, missing) for cell in codes]
        sets = [set("".join(filter(_CODES.fullmatch, map(str.upper, found)))) for found in words]

        def coded(wanted: str) -> Bools:
            return np.array([not found.isdisjoint(wanted) for found in sets], dtype=bool)

        # A historic or "greater than" peak that is also "less than" says nothing of its size.
        unknown = ~(values >= 0) | (coded("4") & coded("78"))
        excluded = coded("3O") & ~unknown
        kept = ~unknown & ~excluded
        below, seen = kept & coded("4") & (values > 0), np.flatnonzero(kept)
        strange = [
            word for row in seen for word in words[row] if not _CODES.fullmatch(word.upper())
        ]
        historic, changed, means = (kept & coded(wanted) for wanted in ("7", "56C", "1"))
        exact = kept & ~below & ~coded("8")
        return cls(unknown, excluded, kept, exact, below, historic, changed, means, strange)


def _notes(kinds: _Kinds, years: Ints) -> list[Message]:
    notes = [
        say(
            "peaks_without_discharge",
            "Peaks left out for having no discharge ({count}): {years}.",
            **counted(years[kinds.unknown]),
        ),
        say(
            "peaks_excluded",
            "Peaks left out as dam failures or opportunistic measurements ({count}): {years}.",
            **counted(years[kinds.excluded]),
        ),
        say(
            "peaks_regulated",
            "Peaks affected by regulation, diversion or urbanisation were kept ({count}): {years}.",
            **counted(years[kinds.changed]),
        ),
        say(
            "peaks_daily_means",
            "Peaks that are daily means, and so too low, were kept ({count}): {years}.",
            **counted(years[kinds.daily_means]),
        ),
        say(
            "peaks_as_intervals",
            "Peaks known only to be less or more than a value count as intervals ({count}): "
            "{years}.",
            **counted(years[kinds.kept & ~kinds.exact]),
        ),
    ]
    return [note for note in notes if note.facts["count"]]


def coded_record(
    values: Floats,
    years: Ints,
    codes: Sequence[str],
    lines: Sequence[int],
    *,
    station: str | None,
    units: str | None = None,
    covariates: Mapping[str, Floats] | None = None,
    notes: Sequence[Message] = (),
    since: Sequence[str] = (),
    missing: Sequence[str] = (),
) -> Record:
    """Sort peaks into values, intervals, history and those left out, as PeakFQ does.

    `since` may give for each peak the year since which it is the highest.
    """
    kinds = _Kinds.of(values, codes, missing)
    kept, exact, below = kinds.kept, kinds.exact, kinds.below
    if not kept.any():
        raise InputError("no peak has a usable discharge. Check the file's values and codes.")
    check_years(years[kept], [lines[row] for row in np.flatnonzero(kept).tolist()])
    told = [*notes, *unused.unread_flags(kinds.strange), *_notes(kinds, years)]
    claims = _highest_since(since, years, exact, told)
    periods = historic_periods(
        years[kept], values[kept], kinds.historic[kept], years[~kept], told, claims
    )
    intervals = [
        Interval(years[row], upper=values[row]) if below[row] else Interval(years[row], values[row])
        for row in np.flatnonzero(kept & ~exact)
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
