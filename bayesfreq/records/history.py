"""Historical floods and perception thresholds, added to a gauged record."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesfreq.errors import InputError, say
from bayesfreq.records.record import Interval, Period, Record
from bayesfreq.records.toml import Section, validated


class _Flood(Section):
    year: int
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    station: str | None = None


class _Period(Section):
    start: int
    end: int
    threshold: float
    exceedances: int = 0
    station: str | None = None


class History(Section):
    """The content of a history file. An entry's `station` overrides the file's."""

    station: str | None = None
    flood: list[_Flood] = []  # noqa: RUF012
    period: list[_Period] = []  # noqa: RUF012

    @property
    def stations(self) -> set[str | None]:
        """The stations that entries name; None stands for entries that name none."""
        entries: list[_Flood | _Period] = [*self.flood, *self.period]
        return {entry.station or self.station for entry in entries}


def parse_history(content: Mapping[str, Any], source: object) -> History:
    history = validated(History, content, source)
    if not history.stations:
        raise InputError(f"{source} has no [[flood]] or [[period]] entry.")
    for number, flood in enumerate(history.flood, 1):
        if (flood.value is None) == (flood.lower is None and flood.upper is None):
            raise InputError(
                f"{source}, flood entry {number} ({flood.year}): give a value, or else lower, "
                "upper or both."
            )
    return history


def _interval(flood: _Flood) -> Interval:
    lower, upper = flood.lower, flood.upper
    return Interval(
        flood.year, -np.inf if lower is None else lower, np.inf if upper is None else upper
    )


def add_history(record: Record, history: History) -> Record:
    """The record with its own entries. Stated periods replace the assumed ones that they touch."""
    floods = [f for f in history.flood if (f.station or history.station) in (None, record.station)]
    stated = [
        Period(p.start, p.end, p.threshold, p.exceedances)
        for p in history.period
        if (p.station or history.station) in (None, record.station)
    ]
    exact, notes = [flood for flood in floods if flood.value is not None], list(record.notes)
    if exact and record.years is None:
        raise InputError("Historical values need a record with years.")
    replaced = [
        old
        for old in record.periods
        if old.assumed and any(new.start <= old.end and old.start <= new.end for new in stated)
    ]
    periods = [*(period for period in record.periods if period not in replaced), *stated]
    gauged = [] if record.years is None else record.years.tolist()

    def is_in(year: int, among: list[Period]) -> bool:
        return any(period.start <= year <= period.end for period in among)

    for year in gauged:
        if is_in(year, replaced) and not is_in(year, periods):
            raise InputError(
                f"The historic peak of {year} is in none of the history's periods. Extend one "
                "over it."
            )
    if replaced:
        notes.append(say("The history's periods replace those assumed from the agency's codes."))
    for flood in floods:
        if (
            gauged
            and not gauged[0] - 1 <= flood.year <= gauged[-1] + 1
            and not is_in(flood.year, periods)
        ):
            notes.append(
                say(
                    "The flood of {year} is in no period, so it counts as an ordinary gauged year. "
                    "If it is known for being extreme, add a period with a threshold.",
                    year=flood.year,
                )
            )
    return replace(
        record,
        values=np.array([*record.values, *(flood.value for flood in exact)]),
        years=None
        if record.years is None
        else np.array([*gauged, *(flood.year for flood in exact)]),
        covariates={
            name: np.append(column, [np.nan] * len(exact))
            for name, column in record.covariates.items()
        },
        intervals=(
            *record.intervals,
            *(_interval(flood) for flood in floods if flood.value is None),
        ),
        periods=tuple(periods),
        notes=tuple(notes),
    )
