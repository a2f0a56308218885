"""The log-likelihood of several stations with GEV or Gumbel margins and unequal records.

The coordinates are three for each station, as in `structure.py`, then three of association: one
for each of `ASSOCIATION_BLOCKS`. A Gumbel margin is a GEV whose xi is not free, and so is an
association with no years of its own, which lets one compiled formula serve every case.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.families.dependence import DEPENDENCES, Dependence
from bayesfreq.families.ops import NUMPY, Array, Ops, stacked
from bayesfreq.families.standard import reduced
from bayesfreq.likelihood.model import Model
from bayesfreq.likelihood.standardised import Likelihood, evaluate, filled, standardise
from bayesfreq.likelihood.structure import Data, Structure, Vector
from bayesfreq.records.network import ASSOCIATION_BLOCKS, Network, align
from bayesfreq.records.record import Record

MARGINS = {"upper": ("gumbel", "gev"), "lower": ("gumbel_min", "gev_min")}


def joint_terms(
    xp: Ops,
    dependence: Dependence,
    x: Vector,
    measured: Vector,
    margins: Sequence[Vector],
    association: Array,
    sign: float = 1.0,
) -> Array:
    """Each year's log-density. `margins` holds (loc, scale, xi); `sign` is −1 for minima."""
    variates, total = [], 0.0
    for value, on, (loc, scale, xi) in zip(x, measured, margins, strict=True):
        y, beyond = reduced(xp, sign * on * (value - loc) / scale, xi)
        variates.append(y)
        total = total + xp.where(beyond, -np.inf, -on * (xi * y + xp.log(scale)))
    return total + dependence.density(xp, variates, measured, association)


def own_data(data: Data, station: int) -> Data:
    prefix = f"{station}."
    return {name[len(prefix) :]: value for name, value in data.items() if name.startswith(prefix)}


def merged(shared: Data, stations: Sequence[Data]) -> Data:
    own = {f"{j}.{name}": value for j, data in enumerate(stations) for name, value in data.items()}
    return {**shared, **own}


@dataclass(frozen=True)
class JointStructure:
    margin: Structure
    stations: int
    dependence: str

    def terms(self, xp: Ops, workings: Sequence[Vector], associations: Vector, data: Data) -> Array:
        """Each year's log-likelihood, for the standardised records."""
        return joint_terms(
            xp,
            DEPENDENCES[self.dependence],
            [data[f"x_{j}"] for j in range(self.stations)],
            [data[f"measured_{j}"] for j in range(self.stations)],
            [self.margin.family.natural(xp, *working) for working in workings],
            sum(value * data[f"block_{k}"] for k, value in enumerate(associations)),
            -1.0 if self.margin.distribution == "gev_min" else 1.0,
        )


@dataclass(frozen=True)
class JointLikelihood:
    """In NumPy, for ML: its association coordinates are `Dependence.from_angle`'s."""

    network: Network
    models: tuple[Model, ...]
    margins: tuple[Likelihood, ...]
    structure: JointStructure
    data: Data
    by_block: bool
    free: Bools

    @property
    def dependence(self) -> Dependence:
        return DEPENDENCES[self.structure.dependence]

    @property
    def rows(self) -> int:
        return len(self.network.years)

    @property
    def association_names(self) -> tuple[str, ...]:
        """One for each of `ASSOCIATION_BLOCKS`, free or not."""
        symbol = self.dependence.symbol
        return tuple(f"{symbol}_{own}" if self.by_block else symbol for own in ASSOCIATION_BLOCKS)

    @property
    def names(self) -> tuple[str, ...]:
        """Of the free parameters: `loc1`, `scale1`, `xi1`, `loc2`, …, then the associations."""
        every = [
            f"{name}{j + 1}" for j in range(len(self.models)) for name in ("loc", "scale", "xi")
        ]
        every += self.association_names
        return tuple(name for name, free in zip(every, self.free, strict=True) if free)

    def workings(self, coordinates: Vector) -> list[Vector]:
        return [
            margin.structure.working(NUMPY, coordinates[3 * j : 3 * j + 3], margin.data)[0]
            for j, margin in enumerate(self.margins)
        ]

    def at(self, points: Floats) -> Floats:
        def function(coordinates: Vector) -> Array:
            associations = [self.dependence.from_angle(angle) for angle in coordinates[-3:]]
            return NUMPY.sum(
                self.structure.terms(NUMPY, self.workings(coordinates), associations, self.data)
            )

        return evaluate(function, self.free, points, self.rows)

    def packed(self, workings: Sequence[Vector], associations: Vector) -> Floats:
        """The free parameters, in the user's units."""
        parts = [
            value
            for margin, working in zip(self.margins, workings, strict=True)
            for value in margin.structure.parameters(NUMPY, working, margin.data)
        ]
        return stacked([*parts, *associations])[..., self.free]

    @np.errstate(all="ignore")
    def parameters(self, points: Floats) -> Floats:
        coordinates = filled(self.free, points)
        return self.packed(
            self.workings(coordinates), [*map(self.dependence.from_angle, coordinates[-3:])]
        )

    @np.errstate(all="ignore")
    def pointwise(self, parameters: Floats) -> Floats:
        """Each year's log-likelihood in the user's units."""
        parts = filled(self.free, parameters)
        workings = [
            m.working(stacked(parts[3 * j : 3 * j + 3])) for j, m in enumerate(self.margins)
        ]
        units = self.network.measured @ np.log([margin.data["factor"] for margin in self.margins])
        return self.structure.terms(NUMPY, workings, parts[-3:], self.data) - units


def join(
    records: Sequence[Record],
    models: Sequence[Model],
    dependence: str,
    by_block: bool,
    ties: str = "keep",
) -> JointLikelihood:
    network, general = align(records), MARGINS[models[0].tail][1]
    margins = tuple(
        standardise(record, replace(model, distribution=general), ties=ties)
        for record, model in zip(records, models, strict=True)
    )
    block = network.association_of_year(by_block)
    used = [bool(np.any(block == k)) for k in range(3)]
    # A station alone takes any association, since none affects it.
    block = np.where(block < 0, used.index(True), block)
    data = {f"block_{k}": (block == k).astype(float) for k in range(3)}
    for j, margin in enumerate(margins):
        data[f"measured_{j}"], data[f"x_{j}"] = network.measured[:, j] * 1.0, np.zeros(len(block))
        data[f"x_{j}"][network.measured[:, j]] = margin.data["exact"]
    free = [moves for model in models for moves in (True, True, model.distribution == general)]
    structure = JointStructure(margins[0].structure, len(records), dependence)
    return JointLikelihood(
        network, tuple(models), margins, structure, data, by_block, np.array(free + used)
    )
