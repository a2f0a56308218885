"""Historical floods and perception thresholds, added to a gauged record."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesfreq.errors import InputError, unknown
from bayesfreq.messages import Message, say, some
from bayesfreq.options.spans import DAY, written
from bayesfreq.readers.toml import Section, validated
from bayesfreq.records.entries import Interval, Period
from bayesfreq.records.history_checks import outside_periods
from bayesfreq.records.record import Record, window_minutes


class _Addressed(Section):
    """Whose values are meant, and of what duration."""

    station: str | None = None
    days: int | None = None


class _Flood(_Addressed):
    year: int
    value: float | None = None
    lower: float | None = None
    upper: float | None = None


class _Period(_Addressed):
    start: int
    end: int
    threshold: float
    exceedances: int = 0


class History(_Addressed):
    """The content of a history file. An entry's `station` and `days` override the file's."""

    flood: list[_Flood] = []  # noqa: RUF012
    period: list[_Period] = []  # noqa: RUF012

    @property
    def entries(self) -> list[_Flood | _Period]:
        """Each with the station and the duration that hold for it."""
        entries: list[_Flood | _Period] = [*self.flood, *self.period]
        return [
            entry.model_copy(
                update={"station": entry.station or self.station, "days": entry.days or self.days}
            )
            for entry in entries
        ]

    @property
    def stations(self) -> set[str | None]:
        """The stations that entries name; None stands for entries that name none."""
        return {entry.station for entry in self.entries}

    def strangers(self, stations: Collection[str | None]) -> list[str]:
        """The names that it has, and these stations have not in any letter case."""
        known = {_folded(name) for name in stations}
        return sorted(name for name in self.stations if name and _folded(name) not in known)


def _folded(name: str | None) -> str | None:
    return name and name.strip().casefold()


def parse_history(content: Mapping[str, object], source: object) -> History:
    history = validated(History, content, source)
    if not history.stations:
        raise InputError(f"{source} has no [[flood]] or [[period]] entry.")
    for part in (history, *history.flood, *history.period):
        if part.days is not None and not 1 <= part.days <= 366:
            raise InputError(f"{source}: days must be from 1 to 366, not {part.days}.")
    for number, flood in enumerate(history.flood, 1):
        if (flood.value is None) == (flood.lower is None and flood.upper is None):
            raise InputError(
                f"{source}, flood entry {number} ({flood.year}): give a value, or else lower, "
                "upper or both."
            )
    return history


def check_stations(
    history: History, stations: Collection[str | None], others: Collection[str] = ()
) -> list[Message]:
    """Refuse an entry that would be lost or misapplied, and name those left to `others`.

    The others are stations that exist but are not being fitted.
    """
    if None in history.stations and len(stations) > 1:
        raise InputError(
            'With several stations, the history must name its own: add station = "...".'
        )
    for name in history.stations - {None}:
        if len(alike := [own for own in stations if _folded(own) == _folded(name)]) > 1:
            raise InputError(
                f"The history's {name} could be any of {some(alike)}. Give the stations names "
                "that differ in more than letter case."
            )
    named = [name for name in (*stations, *others) if name is not None]
    absent = history.strangers(stations)
    if lost := history.strangers(named) or (absent if len(absent) == len(history.stations) else []):
        if not named:
            raise InputError(
                f'The history is of "{lost[0]}", and the record has no name. Give the record that '
                "station, or leave the name out of the history."
            )
        raise unknown("station in the history", lost[0], map(str, stations))
    if not absent:
        return []
    return [
        say(
            "history_of_other_stations",
            "The history's entries for {names} were not used, since they are of other stations.",
            names=some(absent, 10),
        )
    ]


def presumed_others(history: History, station: str | None) -> list[str]:
    """The stations of a history that serves several, for a record that does not know its fellows.

    Each has a period of its own, as this one has. Any other name is taken for a slip, since
    floods without their period, or a period without its floods, would give a wrong answer.
    """
    whole = {_folded(e.station) for e in history.entries if isinstance(e, _Period)}
    if station is None or history.station is not None or _folded(station) not in whole:
        return []
    slips = difflib.get_close_matches(station.casefold(), list(filter(None, whole)), 9, 0.8)
    is_number = any(letter.isdigit() for letter in station)  # neighbours' numbers are alike
    return [
        name
        for name in history.strangers([station])
        if _folded(name) in whole and (is_number or _folded(name) not in slips)
    ]


def add_history(record: Record, history: History) -> Record:
    """The record with its own entries. Stated periods replace the assumed ones that they touch."""
    entries, notes = _own_entries(record, history)
    floods = [entry for entry in entries if isinstance(entry, _Flood)]
    stated = [
        Period(p.start, p.end, p.threshold, p.exceedances)
        for p in entries
        if isinstance(p, _Period)
    ]
    periods = _merged_periods(record, stated)
    if len(periods) < len(record.periods) + len(stated):
        notes.append(
            say(
                "periods_replaced",
                "The history's periods replace those assumed from the agency's codes.",
            )
        )
    notes += map(outside_periods, _unexplained(record, floods, periods))
    exact = [flood for flood in floods if flood.value is not None]
    if exact and record.years is None:
        raise InputError("Historical values need a record with years.")
    return replace(
        record,
        values=np.array([*record.values, *(flood.value for flood in exact)]),
        years=None
        if record.years is None
        else np.array([*record.years, *(flood.year for flood in exact)]),
        covariates={
            name: np.append(column, [np.nan] * len(exact))
            for name, column in record.covariates.items()
        },
        intervals=(
            *record.intervals,
            *(_interval(flood) for flood in floods if flood.value is None),
        ),
        periods=tuple(periods),
        notes=(*record.notes, *notes),
    )


def _own_entries(record: Record, history: History) -> tuple[list[_Flood | _Period], list[Message]]:
    """Those of the record's station and duration, and notes on what that assumed or left out."""
    own = [e for e in history.entries if _folded(e.station) in (None, _folded(record.station))]
    durations, notes = sorted({entry.days for entry in own if entry.days}), []
    if own and record.peaks is not None:
        raise InputError(
            "A history is of annual extremes, and cannot be added to peaks over a threshold. Fit "
            "the annual maxima with it, or the peaks without it."
        )
    if (minutes := window_minutes(record) or DAY) % DAY and own:
        if durations:
            raise InputError(
                f"The history has values of {some(durations)} days, and the record of "
                f"{written(minutes)}. Leave out the history, or ask for its duration."
            )
        notes.append(
            say(
                "history_taken_as_duration",
                "The history names no duration, so its values were taken to be of {duration}, like "
                "the record's.",
                duration=written(minutes),
            )
        )
    if record.days is None and len(durations) > 1:
        raise InputError(
            f"The history has values of {some(durations)} days, and the record does not say which "
            "it holds. Keep only the entries of its duration."
        )
    kept = [entry for entry in own if record.days is None or entry.days in (None, record.days)]
    if own and not kept:
        notes.append(
            say(
                "history_of_other_duration",
                "The history was not used: its values are of {others} d, and these of {days} d.",
                others=some(durations),
                days=record.days,
            )
        )
    if (record.days or 1) > 1 and any(entry.days is None for entry in kept):
        notes.append(
            say(
                "history_duration_assumed",
                "The history names no duration, so its values were taken to be of {days} days, "
                "like the record's. A peak is no such value. If they are, add days = {days} to it.",
                days=record.days,
            )
        )
    return kept, notes


def _interval(flood: _Flood) -> Interval:
    lower, upper = flood.lower, flood.upper
    return Interval(
        flood.year, -np.inf if lower is None else lower, np.inf if upper is None else upper
    )


def _is_in(year: int, periods: Sequence[Period]) -> bool:
    return any(period.start <= year <= period.end for period in periods)


def _merged_periods(record: Record, stated: Sequence[Period]) -> list[Period]:
    replaced = [
        old
        for old in record.periods
        if old.assumed and any(new.start <= old.end and old.start <= new.end for new in stated)
    ]
    periods = [*(period for period in record.periods if period not in replaced), *stated]
    for year in [] if record.years is None else record.years.tolist():
        if _is_in(year, replaced) and not _is_in(year, periods):
            raise InputError(
                f"The historic peak of {year} is in none of the history's periods. Extend one "
                "over it."
            )
    return periods


def _unexplained(record: Record, floods: Sequence[_Flood], periods: Sequence[Period]) -> list[int]:
    """The floods in no period, but for those that only mend a gap in the gauging or add a year."""
    if record.years is None or not len(record):
        return [flood.year for flood in floods if not _is_in(flood.year, periods)]
    gauged = record.years
    known = {*gauged.tolist(), *(i.year for i in record.intervals), *(f.year for f in floods)}

    def is_ordinary(year: int) -> bool:
        at = int(np.searchsorted(gauged, year))
        if at in (0, len(gauged)):
            return year in (gauged[0] - 1, gauged[-1] + 1)
        return known.issuperset(range(gauged[at - 1], gauged[at]))

    return [f.year for f in floods if not (_is_in(f.year, periods) or is_ordinary(f.year))]
