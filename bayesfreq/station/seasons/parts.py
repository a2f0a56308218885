"""The parts of a year: their names, their months, and whether they can go together."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np

from bayesfreq.errors import FitError, InputError
from bayesfreq.messages import Message, about, say, some
from bayesfreq.options.spans import written
from bayesfreq.records.labels.names import units_key
from bayesfreq.records.record import Record, window_minutes
from bayesfreq.records.seasons import Season
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.uncertainty import Asymptotic, DryYears, ErrorBounds, NoLimits, Posterior

NAMING = ("season_taken", "season_picked")  # notes that say no more than a part's name does
_STATISTICS = {
    "window_mean": "means",
    "duration_mean": "means",
    "window_total": "totals",
    "duration_total": "totals",
}


def of_part(name: str, messages: Iterable[Message]) -> list[Message]:
    return [about(name, message, season=name) for message in messages]


def season_in(record: Record) -> Season | None:
    """The months that its notes say it was taken from."""
    found = [note.facts for note in record.notes if note.code == "season_taken"]
    return (found[0]["first"], found[0]["last"]) if found else None


def _own_name(record: Record) -> str | None:
    picked = [str(note.facts["name"]) for note in record.notes if note.code == "season_picked"]
    months = season_in(record)
    return picked[0] if picked else None if months is None else f"{months[0]}-{months[1]}"


def named(fits: object) -> dict[str, Fit]:
    """A list is named by its seasons, or else by its stations, or else by number."""
    if not isinstance(fits, Mapping | Sequence) or isinstance(fits, str | bytes):
        raise InputError(
            "combine takes a list or a dict of fits, one for each season or cause, not a "
            f"{type(fits).__name__}."
        )
    given = list(fits.values() if isinstance(fits, Mapping) else fits)
    names = [str(key) for key in (fits if isinstance(fits, Mapping) else range(1, len(fits) + 1))]
    for name, fit in zip(names, given, strict=True):
        if isinstance(fit, Failure):
            raise InputError(f"Part {name} is a fit that failed. {fit.reason}")
        if not isinstance(fit, Fit):
            raise InputError(
                f"Part {name} is a {type(fit).__name__}, not a Fit. Give what fit() returns, or "
                'one fit of a comparison, as comparison["bayes"].'
            )
    if len(given) < 2:
        raise InputError(f"combine needs two fits or more, and was given {len(given)}.")
    if len(set(names)) < len(names):
        raise InputError(f"The parts' names repeat: {some(names)}. Give each its own.")
    if not isinstance(fits, Mapping):
        choices = [_own_name(fit.record) for fit in given], [fit.station for fit in given]
        usable = [own for own in choices if len(set(own) - {None}) == len(own)]
        names = list(map(str, usable[0])) if usable else names
    return dict(zip(names, given, strict=True))


def check_together(parts: Mapping[str, Fit]) -> None:
    """Refuse parts whose product would mean nothing."""
    for name, fit in parts.items():
        _check_alone(name, fit)
    records = {name: fit.record for name, fit in parts.items()}
    _check_alike("tails", {n: fit.model.tail for n, fit in parts.items()}, "Fit all in one tail.")
    minutes = {name: window_minutes(record) for name, record in records.items()}
    durations = {name: written(own) for name, own in minutes.items() if own}
    _check_alike("durations", durations, "Extract all over one duration.")
    statistics = {
        name: _STATISTICS[note.code]
        for name, record in records.items()
        for note in record.notes
        if note.code in _STATISTICS
    }
    _check_alike("statistics", statistics, "Extract all with one statistic.")
    units = {name: record.units for name, record in records.items() if record.units}
    if len(set(map(units_key, units.values()))) > 1:
        _check_alike("units", units, "Convert them, or spell the units one way.")
    has_posterior = any(isinstance(fit.uncertainty, Posterior) for fit in parts.values())
    kinds = {
        name: Asymptotic.name if isinstance(fit.uncertainty, Asymptotic) else fit.uncertainty.name
        for name, fit in parts.items()
        if has_posterior or not isinstance(fit.uncertainty, NoLimits)
    }
    _check_alike("kinds of limits", kinds, "Fit all by bayes, or all with one classical interval.")
    for (first, one), (second, other) in combinations(parts.items(), 2):
        is_same = one.n > 0 and np.array_equal(one.record.values, other.record.values)
        if one is other or is_same:
            raise InputError(
                f"The parts {first} and {second} are fits to the same values, which would count "
                "twice. Give each season or cause once; to average over families, use rank."
            )


def _check_alike(what: str, found: Mapping[str, str], remedy: str) -> None:
    if len(set(found.values())) > 1:
        listed = some(f"{own} for {name}" for name, own in found.items())
        raise InputError(f"The parts have different {what}: {listed}. {remedy}")


def _check_alone(name: str, fit: Fit) -> None:
    if isinstance(kind := fit.uncertainty, DryYears):
        raise FitError(
            say(
                "part_mostly_dry",
                "{part} is dry in {zeros} of {count} years and has no fitted family, so it cannot "
                "be combined. Its low flow is 0 from T = {period:.3g} on, and so is the year's.",
                part=name,
                zeros=kind.zeros,
                count=kind.years,
                period=kind.years / kind.zeros,
            )
        )
    if isinstance(kind, ErrorBounds):
        raise InputError(
            f"Part {name} has a region's simulated error bounds, which cannot be combined. Give "
            "the station's posterior."
        )
