"""What a region lends each station: a pooled prior, and two neighbours' years.

A station lends its shape and its years in the same way wherever its datum lies. Its dispersion
depends on the datum, so it is lent only where there are too many stations for one to matter.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.bayes.posterior import Regional
from bayesfreq.families import get_family
from bayesfreq.records.correlation import choose_neighbours, rank_correlations
from bayesfreq.records.network import Network, align
from bayesfreq.records.record import Record, rows_of
from bayesfreq.region.pooling import (
    DISPERSION,
    Norm,
    Normal,
    Pool,
    Quantity,
    evidence,
    pool,
    regional,
)
from bayesfreq.results.fit import Fit
from bayesfreq.station.analysis import fit_one
from bayesfreq.subject.settings import Settings
from bayesfreq.work.runner import Runner

MIN_POOLED_YEARS = 8
# Among this many stations, one's datum moves another's 100-year value less than the seed does.
MIN_FOR_DISPERSION = 40
_FLOOR_YEARS = 3


@dataclass(frozen=True)
class Pooled:
    """A prior from so many other `stations`; there is none if they are none."""

    prior: Regional | None = None
    stations: int = 0


@dataclass(frozen=True)
class Loan:
    """The station's prior `alone`, and for its `triple`, whose members are left out of it."""

    alone: Pooled
    triple: Pooled
    neighbours: tuple[Record, ...]
    correlation: float
    by_chance: float = np.nan


def on_floor(values: Floats) -> Bools:
    """Marks dry years from any datum: a lowest value that recurs, and more than any other does."""
    counts = np.unique(values, return_counts=True)[1]
    is_floor = counts[0] >= _FLOOR_YEARS and counts[0] > counts[1:].max(initial=0)
    return (values == values.min()) & is_floor


@dataclass(frozen=True)
class ShapeJob:
    record: Record
    distribution: str
    settings: Settings

    def run(self) -> Fit:
        return fit_one(self.record, get_family(self.distribution), "bayes", self.settings)


def _lent_posteriors(
    posteriors: Mapping[str, Fit], settings: Settings, runner: Runner
) -> dict[str, Fit]:
    """Each one again, where it would differ from another datum. Logarithms have only the one."""
    jobs, free = {}, replace(settings, allow_negative=True, low_outliers=None)
    for name, fit in posteriors.items():
        floor, family = on_floor(fit.record.values), fit.model.family
        differs = not fit.record.is_censored if floor.any() else fit.model.occurrence
        if differs and not family.positive:
            jobs[name] = ShapeJob(rows_of(fit.record, ~floor), family.name, free)
    found = {**posteriors, **(runner.map("shape", jobs) if jobs else {})}
    return {name: fit for name, fit in found.items() if isinstance(fit, Fit)}


@dataclass(frozen=True)
class _Members:
    """A pool with its stations' names."""

    names: list[str]
    pool: Pool

    def places(self, names: Collection[str]) -> list[int]:
        return [j for j, name in enumerate(self.names) if name in names]


@dataclass(frozen=True)
class Lenders:
    """`records` are gauged, and the `willing` among them may be neighbours.

    `posteriors` are the at-site ones, as they would be from any datum.

    Dispersions are lent only where there is a `norm` to judge them by. `likeness` is the weight
    that it gives each station, and `misfits` have none.
    """

    records: Mapping[str, Record]
    network: Network
    copies: Mapping[str, str]
    willing: Bools
    posteriors: Mapping[str, Fit]
    misfits: frozenset[str] = frozenset()
    shapes: _Members | None = None
    dispersions: _Members | None = None
    norm: Norm | None = None
    likeness: Mapping[str, float] = field(default_factory=dict)

    def loan(self, name: str) -> Loan:
        names, original = self.network.stations, self.copies.get(name, name)
        willing = self.willing & (np.array(names) != original)
        chosen = choose_neighbours(self.network, names.index(name), willing)
        neighbours = [names[j] for j in chosen.columns]
        return Loan(
            self._pooled(name, {original}),
            self._pooled(name, {original, *neighbours}),
            tuple(self.records[other] for other in neighbours),
            chosen.correlation,
            chosen.by_chance,
        )

    def _pooled(self, name: str, without: Collection[str]) -> Pooled:
        if self.shapes is None:
            return Pooled()
        left_out = self.shapes.places(without)
        if not (count := len(self.shapes.names) - len(left_out)):
            return Pooled()
        spread = None
        if self.dispersions and self.norm and (weight := self.likeness.get(name)):
            mean, variance = self.dispersions.pool.predict(self.dispersions.places(without))
            spread = Normal(mean, variance / weight)
        return Pooled(regional(self.shapes.pool.predict(left_out), spread), count)

    def summary(self) -> dict[str, float]:
        """`Region.pooling`."""
        if self.shapes is None:
            return {}
        spreads = dict.fromkeys(("dispersion", "dispersion_se", "dispersion_between"), np.nan)
        lending = len(self.dispersions.names) if self.dispersions and self.norm else 0
        return {
            "stations": float(len(self.shapes.names)),
            "effective_stations": self.shapes.pool.worth,
            **self.shapes.pool.summary("shape"),
            **(self.dispersions.pool.summary("dispersion") if self.dispersions else spreads),
            "dispersion_stations": float(lending),
        }


def lenders(
    records: Mapping[str, Record],
    copies: Mapping[str, str],
    censored: Collection[str],
    misfits: Collection[str],
    posteriors: Mapping[str, Fit],
    settings: Settings,
    runner: Runner,
) -> Lenders:
    """From the gauged `records` and their at-site `posteriors`.

    The joint model has no place for dry years, nor for the low outliers of `censored` stations.
    """
    willing = [
        name not in copies and name not in censored and not on_floor(record.values).any()
        for name, record in records.items()
    ]
    network = align(list(records.values()))
    lent = _lent_posteriors(posteriors, settings, runner)
    found = Lenders(records, network, copies, np.array(willing), lent, frozenset(misfits))
    members = [name for name, fit in lent.items() if len(records[name]) >= MIN_POOLED_YEARS]
    members = [name for name in members if name not in copies]
    if len(members) < 2:
        return found
    facts = {name: evidence(fit) for name, fit in lent.items()}

    shape = Quantity.of(lent[members[0]].model.family.shapes[0])
    found = replace(found, shapes=_members({n: facts[n].shape for n in members}, shape, records))
    if settings.allow_negative:
        return found
    return _with_dispersions(found, members, {name: own.dispersion for name, own in facts.items()})


def _members(
    stations: Mapping[str, Normal], quantity: Quantity, records: Mapping[str, Record]
) -> _Members:
    linked = rank_correlations(align([records[name] for name in stations]))
    return _Members(list(stations), pool(list(stations.values()), quantity, *linked))


def _with_dispersions(found: Lenders, members: list[str], facts: Mapping[str, Normal]) -> Lenders:
    """In a small region they are pooled only to describe it."""
    unsigned = {name: own for name, own in facts.items() if found.records[name].values.min() >= 0}
    judged = [unsigned[name] for name in members if name in unsigned]
    if 2 * len(judged) <= len(members):
        return found
    norm = Norm.of(judged) if len(members) >= MIN_FOR_DISPERSION else None
    likeness = {
        name: weight
        for name, own in unsigned.items()
        if name not in found.misfits and (weight := norm.weight(own) if norm else 1.0)
    }
    alike = {n: norm.discounted(facts[n]) if norm else facts[n] for n in members if n in likeness}
    return replace(
        found,
        misfits=found.misfits | (set(facts) - set(likeness)),
        dispersions=_members(alike, DISPERSION, found.records) if len(alike) >= 2 else None,
        norm=norm,
        likeness=likeness,
    )
