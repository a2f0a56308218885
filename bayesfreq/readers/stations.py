"""What every format shares: picking stations, and making a record of each one's values."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError, unknown
from bayesfreq.messages import Message, some
from bayesfreq.records import unused
from bayesfreq.records.daily import DailySeries, on_calendar
from bayesfreq.records.dates import Dates, is_daily, water_years
from bayesfreq.records.labels.numbers import suspects
from bayesfreq.records.record import Record

Source: TypeAlias = Record | DailySeries
# A station is built only if it is asked for, and its faults are its own.
Loaders: TypeAlias = dict[str, Callable[[], Source]]


def find(kind: str, name: str, choices: Iterable[str]) -> str:
    """The choice that `name` means: exactly, or else in any letter case."""
    names = list(choices)
    if name in names:
        return name
    alike = [choice for choice in names if choice.casefold() == name.casefold()]
    if len(alike) == 1:
        return alike[0]
    raise unknown(kind, name, names)


def select(loaders: Loaders, stations: Sequence[str]) -> Loaders:
    """The stations that were asked for, in file order, or all of them."""
    if not loaders:
        raise InputError("there are no values in it. Check that the export is complete.")
    # A station stands for all of its durations, which are named as in "Jaina, 7 d".
    owners = {name: re.sub(r", \d+ d$", "", name) for name in loaders}
    choices = dict.fromkeys([*loaders, *owners.values()])
    wanted = {find("station", name, choices) for name in stations}
    return {
        name: load
        for name, load in loaders.items()
        if not wanted or not wanted.isdisjoint((name, owners[name]))
    }


def lookalikes(stations: Iterable[str]) -> dict[str, str]:
    """For a name that differs from another only in case, accents or leading zeros, that other."""
    groups: dict[str, list[str]] = {}
    for name in stations:
        letters = unicodedata.normalize("NFKD", "".join(name.casefold().split()).lstrip("0"))
        key = "".join(letter for letter in letters if not unicodedata.combining(letter))
        groups.setdefault(key, []).append(name)
    alike = (group for group in groups.values() if len(group) > 1)
    return {name: group[at - 1] for group in alike for at, name in enumerate(group)}


def check_years(years: Ints, lines: Sequence[int] | None, remedy: str = "") -> None:
    """Refuse a year that has two values."""
    distinct, counts = np.unique(years, return_counts=True)
    if len(distinct) == len(years):
        return
    repeated = distinct[counts > 1]
    first, second = np.flatnonzero(years == repeated[0])[:2]
    where = "" if lines is None else f"lines {lines[first]} and {lines[second]}: "
    if np.median(counts) > 2:
        remedy = ". Daily values need dates, and several stations need a column named station"
    raise InputError(f"{where}duplicate years: {some(repeated, 8)}. Keep one value a year{remedy}.")


def annual(
    values: Floats, years: Ints | None, lines: Sequence[int] | None = None, **labels: Any
) -> Record:
    """The record of values that have a year each, or no years at all."""
    if np.isnan(values).all():
        raise InputError("there are no usable values. Check --column and --missing.")
    if years is not None:
        kept = np.flatnonzero(~np.isnan(values)).tolist()
        check_years(years[kept], lines and [lines[row] for row in kept], labels.pop("remedy", ""))
    notes = (*labels.pop("notes", ()), *suspects(values))
    return Record(values, years, notes=notes, **labels)


def dated(
    values: Floats,
    times: Dates,
    year_start: int | None,
    lines: Sequence[int] | None = None,
    *,
    covariates: Mapping[str, Floats] | None = None,
    notes: Sequence[Message] = (),
    limits: Ints | None = None,
    **labels: Any,
) -> Source:
    """A daily series or an annual record, as the spacing of the times decides.

    `limits` is as in `DailySeries`.
    """
    if np.isnat(times).any():
        raise InputError("a value has no date. Give it one, or remove it.")
    if not is_daily(times):
        years = water_years(times, year_start or 1)
        if limits is not None:
            notes = (*notes, *unused.unread_flags(np.array(["", ">", "<"])[limits].tolist()))
        remedy = ", or pass --year-start if the dates belong to water years"
        return annual(
            values, years, lines, remedy=remedy, covariates=covariates or {}, notes=notes, **labels
        )
    if covariates:
        raise InputError("--covariate needs annual data. Extract the years first, then add it.")
    measured = np.flatnonzero(~np.isnan(values))
    if not len(measured):
        raise InputError("there are no usable values. Check --column and --missing.")
    if limits is not None:
        measured = np.flatnonzero(~np.isnan(values) | (limits != 0))
    days = times[measured].astype("datetime64[D]")
    order = np.argsort(days, kind="stable")
    twice = np.flatnonzero(np.diff(days[order]).astype(np.int64) == 0)
    if len(twice) and lines is not None:
        first, second = (lines[row] for row in measured[order[twice[0] : twice[0] + 2]])
        raise InputError(
            f"lines {first} and {second}: {days[order[twice[0]]]} appears more than once. Keep one "
            "value a day."
        )
    limits = None if limits is None or not limits.any() else limits[measured]
    return on_calendar(days, values[measured], limits, notes=(*notes, *suspects(values)), **labels)
