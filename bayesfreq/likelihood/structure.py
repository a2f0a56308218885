"""The log-likelihood itself, and the coordinates that keep a search inside the support.

Everything here runs on NumPy and on PyTensor. A `Structure` fixes the formula; the numbers arrive
in `data` (see `standardised.py`), so one compilation serves every record of that structure.

There are three vectors of equal length. *Parameters* are in the user's units (`Model.names`).
*Working* values describe the standardised record: the family's working coordinates, the slopes,
and logit P0 or ln rate. *Coordinates* are what optimisers and samplers move. They are the working
values, except that for an `anchored` structure the first two are a + pivot·(b − a) and
ln(b − a), where a and b are the reduced variates (`Family.anchor`) of the lowest and the highest
observation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from bayesfreq.arrays import Bools
from bayesfreq.families import Family, get_family
from bayesfreq.families.base import Pair
from bayesfreq.families.ops import Array, Ops
from bayesfreq.likelihood.model import Occurrence

Data: TypeAlias = Mapping[str, Array]
Vector: TypeAlias = Sequence[Array]


def log_between(xp: Ops, lower: Pair, upper: Pair) -> Array:
    """log(F(upper) − F(lower)) from each limit's (log F, log(1 − F)), using the nearer tail."""
    left = lower[0] < lower[1]
    whole, part = xp.where(left, upper[0], lower[1]), xp.where(left, lower[0], upper[1])
    empty = whole <= part
    return xp.where(empty, -np.inf, whole + xp.log1mexp(xp.where(empty, -1.0, part - whole)))


@dataclass(frozen=True)
class Structure:
    distribution: str
    locations: int = 0  # covariates on the location
    scales: int = 0  # covariates on the log scale
    occurrence: Occurrence = None
    censored: bool = False
    pinned: bool = False  # the lower end is known, so the first coordinate is not used
    anchored: bool = False
    occurrences: int = 0  # covariates on logit P0 or the log rate
    held: tuple[int, ...] = ()  # working values that are known, so their coordinates are not used

    @property
    def family(self) -> Family:
        return get_family(self.distribution)

    @property
    def size(self) -> int:
        return len(self.family.parameters) + self.slopes + bool(self.occurrence)

    @property
    def slopes(self) -> int:
        return self.locations + self.scales + self.occurrences

    @property
    def free(self) -> Bools:
        """Marks the coordinates that are used."""
        free = np.arange(self.size) >= self.pinned
        free[list(self.held)] = False
        return free

    def _shift(self, working: Vector, data: Data, rows: str, target: int) -> Array:
        """What the covariates add in each of the named rows: to the location, the log scale or
        the occurrence, as `target` is 0, 1 or 2."""
        counts = self.locations, self.scales, self.occurrences
        first, count = sum(counts[:target]), counts[target]
        offset = len(self.family.parameters)
        return sum(working[offset + j] * data[f"{rows}_{j}"] for j in range(first, first + count))

    def moved(self, working: Vector, data: Data, rows: str) -> Vector:
        """The family's working coordinates in each of the `rows`: "exact" or "limits"."""
        own = list(working[: len(self.family.parameters)])
        for target, count in enumerate((self.locations, self.scales)):
            if count:
                own[target] = own[target] + self._shift(working, data, rows, target)
        return own

    def theta(self, xp: Ops, working: Vector, data: Data, rows: str) -> Vector:
        """The family's parameters for the standardised rows."""
        return self.family.natural(xp, *self.moved(working, data, rows))

    def _extremes(self, xp: Ops, vector: Vector, data: Data) -> Pair:
        """The two values, less their trend, that the support has to hold."""
        if not self.locations:
            return data["low"], data["high"]
        low = -xp.max(self._shift(vector, data, "low", 0) - data["low"])
        return low, xp.max(data["high"] - self._shift(vector, data, "high", 0))

    def _stretched(self, vector: Vector, unit: Array) -> Vector:
        """A positive family's location and its slopes move in steps of the spread of ln x."""
        first = len(self.family.parameters)
        moved = {*range(first, first + self.locations), *([] if self.anchored else [0])}
        return [value * unit if j in moved else value for j, value in enumerate(vector)]

    def working(self, xp: Ops, coordinates: Vector, data: Data) -> tuple[Vector, Array]:
        """The working values, and the log-Jacobian of the map to them, less a constant."""
        if self.family.positive:
            coordinates = self._stretched(coordinates, data["log_spread"])
        coordinates = [
            data[f"held_{j}"] if j in self.held else x for j, x in enumerate(coordinates)
        ]
        family, (first, second, *rest) = self.family, coordinates
        shapes = rest[: len(family.shapes)]
        if self.pinned:
            end, log_jacobian = family.lower_end(xp, *shapes), 0.0
            if self.anchored:
                top, log_slope = family.anchor(xp, second, *shapes)
                log_jacobian = log_slope - xp.log(top - end)
                second = xp.log((data["high"] - data["bound"]) / (top - end))
            return [data["bound"] - xp.exp(second) * end, second, *rest], log_jacobian
        if not self.anchored:
            return coordinates, 0.0
        low, high = self._extremes(xp, coordinates, data)
        gap = xp.exp(second)
        bottom, bottom_slope = family.anchor(xp, first - family.pivot * gap, *shapes)
        top, top_slope = family.anchor(xp, first + (1 - family.pivot) * gap, *shapes)
        scale = (high - low) / (top - bottom)
        log_scale = xp.log(scale)
        log_jacobian = bottom_slope + top_slope + second + 2 * log_scale - xp.log(high - low)
        return [low - scale * bottom, log_scale, *rest], log_jacobian

    def coordinates(self, xp: Ops, working: Vector, data: Data) -> Vector:
        """The inverse of `working`; not finite where an observation is outside the support."""
        free = self._released(xp, working, data)
        return self._stretched(free, 1 / data["log_spread"]) if self.family.positive else free

    def _released(self, xp: Ops, working: Vector, data: Data) -> Vector:
        if not self.anchored:
            return working
        family, (loc, log_scale, *rest) = self.family, working
        a, b = (
            family.release(xp, (end - loc) / xp.exp(log_scale), *rest[: len(family.shapes)])
            for end in self._extremes(xp, working, data)
        )
        return (
            [loc, b, *rest] if self.pinned else [a + family.pivot * (b - a), xp.log(b - a), *rest]
        )

    def parameters(self, xp: Ops, working: Vector, data: Data) -> Vector:
        """The parameters in the user's units."""
        family = self.family
        count = len(family.parameters)
        stretch = 1.0 if family.positive else data["factor"]
        loc, log_scale = data["shift"] + stretch * working[0], working[1] + xp.log(stretch)
        result = list(family.natural(xp, loc, log_scale, *working[2:count]))
        for j in range(self.slopes):
            result.append(working[count + j] * data[f"slope_{j}"])
        if self.occurrence:
            last = working[-1]
            result.append(xp.exp(last if self.occurrence == "rate" else -xp.softplus(-last)))
        return result

    def linked(self, working: Vector, data: Data, rows: str) -> Array:
        """Logit P0, or the log rate, in each of the `rows`."""
        return (
            working[-1] + self._shift(working, data, rows, 2) if self.occurrences else working[-1]
        )

    def exact_terms(self, xp: Ops, working: Vector, data: Data) -> Array:
        """The log-density of each exact value, given that it is not a zero."""
        return self.family.density(xp, data["exact"], *self.theta(xp, working, data, "exact"))

    def censored_terms(self, xp: Ops, working: Vector, data: Data) -> Array:
        """The log-probability of one year of each censored row."""
        # Lower and upper limits alternate in one array, which halves the graph to compile.
        theta = self.theta(xp, working, data, "limits")
        tails = self.family.logtails(data["limits"], *theta, xp=xp)
        lower, upper = ((tails[0][..., end::2], tails[1][..., end::2]) for end in (0, 1))
        terms = log_between(xp, lower, upper)
        if self.occurrence != "p_zero":
            return terms
        odds = self.linked(working, data, "censored")
        zero, terms = -xp.softplus(-odds), terms - xp.softplus(odds)
        either = xp.logaddexp(zero, xp.maximum(terms, -700.0))
        return xp.where(data["dry"] > 0, zero, xp.where(data["may_be_dry"] > 0, either, terms))

    def occurrence_term(self, xp: Ops, working: Vector, data: Data) -> Array:
        """The binomial term of the zeros, or the Poisson term of the peaks less its maximum."""
        last = working[-1]
        if self.occurrences:
            return self._changing_occurrence(xp, working, data)
        if self.occurrence == "rate":
            excess = last - xp.log(data["positives"] / data["duration"])
            return data["positives"] * (1 + excess - xp.exp(excess))
        return -data["zeros"] * xp.softplus(-last) - data["positives"] * xp.softplus(last)

    def _changing_occurrence(self, xp: Ops, working: Vector, data: Data) -> Array:
        """The same with covariates, less the same constant, so that the two can be compared."""
        events, others = (self.linked(working, data, rows) for rows in ("exact", "other"))
        if self.occurrence == "p_zero":
            return -xp.sum(xp.softplus(events)) - xp.sum(xp.softplus(-others))
        steady = data["positives"] * (xp.log(data["positives"] / data["duration"]) - 1)
        return xp.sum(events) - xp.sum(data["exposure"] * xp.exp(others)) - steady

    def other_terms(self, xp: Ops, working: Vector, data: Data) -> Array:
        """All of the log-likelihood but `exact_terms`."""
        total = self.occurrence_term(xp, working, data) if self.occurrence else 0.0
        if self.censored:
            total = total + xp.sum(data["count"] * self.censored_terms(xp, working, data))
        return total

    def log_likelihood(self, xp: Ops, working: Vector, data: Data) -> Array:
        return xp.sum(self.exact_terms(xp, working, data)) + self.other_terms(xp, working, data)
