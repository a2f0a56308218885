"""What every format shares: picking stations, and making a record of each one's values."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError, unknown
from bayesfreq.messages import Message, say, some
from bayesfreq.options import Absent
from bayesfreq.options.spans import DAY
from bayesfreq.readers.options import ReadOptions
from bayesfreq.records import unused
from bayesfreq.records.clocks import standard_time
from bayesfreq.records.dates import months_at, own_water_years, water_years
from bayesfreq.records.labels.cells import Lines
from bayesfreq.records.labels.names import units_key
from bayesfreq.records.labels.numbers import suspects
from bayesfreq.records.labels.times import Stamps
from bayesfreq.records.over_threshold import listed_peaks
from bayesfreq.records.record import Record
from bayesfreq.records.seasons import first_month, season_note
from bayesfreq.records.series import TimeSeries, time_at
from bayesfreq.records.spacing import Readings, is_annual, on_steps

Source: TypeAlias = Record | TimeSeries
# A station is built only if it is asked for, and its faults are its own.
Loaders: TypeAlias = dict[str, Callable[[], Source]]


@dataclass(frozen=True)
class Found:
    """A file's stations, and how it was read: by a known `format`, or else by its `shape` alone.

    All the stations get the `notes`. `guess` is the encoding, if that was guessed.
    """

    loaders: Loaders
    format: str | None = None
    shape: Message | None = None
    columns: Sequence[str] = ()
    unused: Sequence[str] = ()
    notes: Sequence[Message] = ()
    guess: str | None = None


@dataclass(frozen=True)
class Habits:
    """What a name or a format says of a series, wherever the user says nothing.

    It may stamp each step with its end, and have a pattern of the flags of `rejected` values.
    """

    quantity: str | None = None
    absent: Absent | None = None
    year_start: int = 1
    stamps_ends: bool = False
    rejected: str | None = None


def find(kind: str, name: str, choices: Iterable[str]) -> str:
    """The choice that `name` means: exactly, or else in any letter case."""
    names = list(choices)
    if name in names:
        return name
    alike = [choice for choice in names if choice.casefold() == name.casefold()]
    if len(alike) == 1:
        return alike[0]
    raise unknown(kind, name, names)


def station_of(label: str) -> str:
    """A station stands for all of its durations, which are labelled as in "Jaina, 7 d"."""
    return re.sub(r", \d+ (min|h|d|mo)$", "", label)


def select(loaders: Loaders, stations: Sequence[str]) -> Loaders:
    """The stations that were asked for, in file order, or all of them."""
    if not loaders:
        raise InputError("there are no values in it. Check that the export is complete.")
    owners = {name: station_of(name) for name in loaders}
    labels, choices = {name.casefold() for name in loaders}, dict.fromkeys(owners.values())
    wanted = {
        find(
            "station",
            name,
            loaders if name.casefold() in labels and name not in choices else choices,
        )
        for name in stations
    }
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


def in_units(source: Source, units: str | None) -> Source:
    """Labelled with the `units` that the user gave, if any."""
    if units is None:
        return source
    notes = (*source.notes, *other_units(source.units, units))
    return replace(source, units=units.strip(), notes=notes)


def other_units(stated: str | None, given: str) -> list[Message]:
    if not stated or units_key(stated) == units_key(given):
        return []
    return [
        say(
            "units_replaced",
            "The data say that the values are in {stated}, but they are labelled {given}, as was "
            "asked. Nothing was converted.",
            stated=stated,
            given=given,
        )
    ]


def check_years(years: Ints, lines: Lines | None, remedy: str = "") -> None:
    """Refuse a year that has two values."""
    distinct, counts = np.unique(years, return_counts=True)
    if len(distinct) == len(years):
        return
    repeated = distinct[counts > 1]
    first, second = np.flatnonzero(years == repeated[0])[:2]
    where = "" if lines is None else f"lines {lines[first]} and {lines[second]}: "
    if np.median(counts) > 2:
        remedy = ". Name the dates of a series (--time-column), or the stations (--station-column)"
    raise InputError(f"{where}duplicate years: {some(repeated, 8)}. Keep one value a year{remedy}.")


def annual(values: Floats, years: Ints | None, lines: Lines | None = None, **labels: Any) -> Record:
    """The record of values that have a year each, or no years at all."""
    if np.isnan(values).all():
        raise InputError("there are no usable values. Check --column and --missing.")
    remedy = labels.pop("remedy", "")
    if years is not None:
        kept = np.flatnonzero(~np.isnan(values))
        check_years(years[kept], None if lines is None else np.asarray(lines)[kept], remedy)
    notes = (*labels.pop("notes", ()), *suspects(values))
    return Record(values, years, notes=notes, **labels)


def undated(
    values: Floats, years: Ints | None, options: ReadOptions, lines: Lines | None, **labels: Any
) -> Record:
    """As `annual`, unless the options say that the values are a list of peaks."""
    if options.observed is None:
        return annual(values, years, lines, **labels)
    labels["notes"] = [*labels["notes"], *unused.without_dates(**options.given("separation"))]
    return _peaks(values, years, None, options, **labels)


def _peaks(
    values: Floats, years: Ints | None, seconds: Ints | None, options: ReadOptions, **labels: Any
) -> Record:
    rows, peaks, notes = listed_peaks(values, years, seconds, options)
    labels["covariates"] = {name: own[rows] for name, own in labels.get("covariates", {}).items()}
    labels["notes"] = (*labels["notes"], *notes, *suspects(values))
    return Record(values[rows], None if years is None else years[rows], peaks=peaks, **labels)


def dated(
    values: Floats,
    stamps: Stamps,
    options: ReadOptions,
    lines: Lines | None = None,
    *,
    habits: Habits = Habits(),
    covariates: Mapping[str, Floats] | None = None,
    notes: Sequence[Message] = (),
    limits: Ints | None = None,
    **labels: Any,
) -> Source:
    """A time series, an annual record or a list of peaks, as the times and the options decide.

    `limits` is as in `TimeSeries`.
    """
    if np.isnat(stamps.times).any():
        raise InputError("a value has no date. Give it one, or remove it.")
    if np.isnan(values[::97]).all() and np.isnan(values).all():
        raise InputError("there are no usable values. Check --column and --missing.")
    seconds = stamps.times.astype("datetime64[s]", copy=False).view(np.int64)
    readings = Readings(seconds, values, limits, lines, habits.quantity, stamps.calendar)
    notes = [*notes, *stamps.notes]
    if options.observed is not None or is_annual(seconds):
        labels |= {"covariates": covariates or {}, "notes": notes}
        return _events(readings, options, habits.year_start, **labels)
    if covariates:
        raise InputError("--covariate needs annual data. Extract the years first, then add it.")
    if options.timezone is not None and stamps.calendar != "standard":
        raise InputError("the clocks of this calendar never change. Leave out --timezone.")
    seconds, told = standard_time(seconds, stamps.offsets, options.timezone)
    series = on_steps(replace(readings, seconds=seconds), options.absent, habits.absent)
    notes += (*told, *series.notes, *suspects(values))
    start = time_at(series, -1) if habits.stamps_ends and series.minutes < DAY else series.start
    return replace(series, start=start, notes=tuple(notes), year_start=habits.year_start, **labels)


def _events(readings: Readings, options: ReadOptions, usual: int, **labels: Any) -> Record:
    """Dated values that are each a year's extreme, or a peak."""
    values, seconds = readings.values, readings.seconds
    months = months_at(seconds, readings.calendar).astype("datetime64[M]")
    years = water_years(months, first_month(options.season, options.year_start, usual))
    if readings.limits is not None:
        labels["notes"] += unused.unread_flags(np.array(["", ">", "<"])[readings.limits].tolist())
    if options.observed is not None:
        if len(seconds) > 100 and np.median(np.diff(np.sort(seconds))) < 1.5 * 86_400:
            raise InputError("this is a whole series, not a list of peaks. Leave out --observed.")
        if options.season is not None:
            first, last = options.season
            is_inside = (months.astype(np.int64) + 1 - first) % 12 <= (last - first) % 12
            values = np.where(is_inside, values, np.nan)
            labels["notes"].append(season_note(options.season))
        return _peaks(values, years, seconds, options, **labels)
    measured = ~np.isnan(values)
    is_open = options.year_start is None and len(set(years[measured])) < measured.sum()
    if is_open and (found := own_water_years(months[measured])) is not None:
        years[measured] = found[0]
        labels["notes"].append(found[1])
    remedy = (
        ", or pass --year-start if the dates belong to water years, or --threshold and --observed "
        "if they are a list of peaks"
    )
    return annual(values, years, readings.lines, remedy=remedy, **labels)
