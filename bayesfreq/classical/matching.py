"""Estimators that match a family's moments or L-moments to a sample's, solved exactly.

One solver serves every family. The population statistics come from the quantile function by
quadrature. Their unit-free ratios depend on the shapes alone and are inverted by Newton's method;
location and scale then follow directly. Many samples are solved at once.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families import get_family, quadrature
from bayesfreq.families.base import Family, Shape
from bayesfreq.families.logarithmic import LogLocationScale
from bayesfreq.families.ops import NUMPY, Array, columns, stacked

# A positive family matched on the flows has no free location, so its spread acts as a shape.
_LOG_SPREAD = Shape("ln spread", mean=-1.0, sd=1.5, low=-60.0, high=4.0)
_TOLERANCE = 1e-9
_BATCH = 250  # rows whose quantiles fit in the processor's cache


@dataclass(frozen=True)
class Matching:
    """One way to match: `statistics` is "moments" or "lmoments", of the values or their `logs`.

    If `pinned`, the values are measured from a known lower bound. `held` pairs working coordinates
    with their known values. Each spares the statistic that would have settled it: the mean for the
    location, the spread for the scale, and the highest for a shape.
    """

    distribution: str
    statistics: str
    logs: bool = False
    pinned: bool = False
    held: tuple[tuple[int, float], ...] = ()

    @property
    def family(self) -> Family:
        return get_family(self.distribution)

    @property
    def count(self) -> int:
        """How many statistics are matched."""
        return len(self.shapes) + 2 - self.multiplicative

    @property
    def multiplicative(self) -> bool:
        """Whether the values have a fixed origin, and so a scale but no location."""
        return self.pinned or (self.family.positive and not self.logs)

    @property
    def first_shape(self) -> int:
        """The first of the working coordinates that the unit-free ratios settle."""
        return 2 - (self.multiplicative and not self.pinned)

    @property
    def places(self) -> list[int]:
        """Those of them that are not held."""
        every = range(self.first_shape, len(self.family.parameters))
        return [j for j in every if j not in dict(self.held)]

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return tuple((_LOG_SPREAD, *self.family.shapes)[j - 1] for j in self.places)

    def parts(self, shapes: Floats) -> list[Array]:
        """The `shapes`, one at a time, with the held ones among them."""
        known = dict(self.held) | dict(zip(self.places, columns(shapes), strict=True))
        return [known[j] for j in range(self.first_shape, len(self.family.parameters))]

    def values(self, shapes: Floats, nodes: quadrature.Rule) -> Floats:
        """The quantiles at `nodes`, at unit scale and with the location or lower bound at zero."""
        family, parts = self.family, self.parts(shapes)
        zero = np.zeros((*shapes.shape[:-1], 1))
        if self.logs and isinstance(family, LogLocationScale):
            return zero + family.variate.invert(NUMPY, nodes.logcdf, nodes.logsf, *parts)
        loc = zero - family.lower_end(NUMPY, *parts) if self.pinned else zero
        working = [loc, *parts] if family.positive else [loc, zero, *parts]
        return family.invert(NUMPY, nodes.logcdf, nodes.logsf, *family.natural(NUMPY, *working))

    def population(self, shapes: Floats, count: int | None = None) -> Floats:
        if shapes.ndim > 1 and len(shapes) > _BATCH:
            starts = range(0, len(shapes), _BATCH)
            return np.concatenate([self.population(shapes[i : i + _BATCH], count) for i in starts])
        nodes = quadrature.rule()
        return getattr(quadrature, self.statistics)(
            self.values(shapes, nodes), nodes, count or self.count
        )

    def ratios(self, statistics: Floats) -> Floats:
        """The unit-free ratios, bent so that they are nearly straight in the shapes."""
        first = 0 if self.multiplicative else 1
        ratios = statistics[..., first + 1 :] / statistics[..., first, None]
        bent = np.arcsinh(ratios)
        if self.multiplicative:
            bent[..., :1] = np.log(ratios[..., :1])
        return bent

    @np.errstate(all="ignore")
    def solve(self, statistics: Floats, bound: Array = 0.0, *, roughly: bool = False) -> Floats:
        """The family's parameters for each row of sample statistics; NaN where none has them."""
        family = self.family
        is_whole = not (self.pinned or self.held)
        if is_whole and (direct := family.from_lmoments(statistics)) is not None:
            return direct
        shapes, population = _invert(self, self.ratios(statistics), 1e-2 if roughly else _TOLERANCE)
        sample, parts, held = columns(statistics), self.parts(shapes), dict(self.held)
        size, role = 1 - self.multiplicative, self.first_shape - 1
        scale = sample[size] / population[:, size : size + 1]
        scale = 0 * scale + np.exp(held[role]) if role in held else scale
        if self.multiplicative:
            pin = [bound - scale * family.lower_end(NUMPY, *parts)] if self.pinned else []
            working = [*pin, np.log(scale), *parts]
        else:
            working = [held.get(0, sample[0] - scale * population[:, :1]), np.log(scale), *parts]
        result = stacked(family.natural(NUMPY, *working))
        return np.where(np.isfinite(result).all(axis=-1, keepdims=True), result, np.nan)


@cache
def _table(matching: Matching) -> tuple[Floats, Floats]:
    """A grid of shapes, densest where they usually lie, and the ratios at each."""
    steps = np.sinh(np.linspace(-2.5, 2.5, {1: 120, 2: 36}.get(len(matching.shapes), 12)))
    axes = [
        np.unique(np.clip(s.mean + s.sd * steps, max(s.low, s.unique_above), s.high))
        for s in matching.shapes
    ]
    grid = np.array(list(product(*axes)))
    ratios = matching.ratios(matching.population(grid))
    exists = np.isfinite(ratios).all(axis=1)
    return grid[exists], ratios[exists]


def _start(matching: Matching, target: Floats) -> Floats:
    grid, ratios = _table(matching)
    if grid.shape[1] == 1:
        order = np.argsort(ratios[:, 0])
        return np.interp(target, ratios[order, 0], grid[order, 0])
    return grid[((ratios**2).sum(axis=1) - 2 * target @ ratios.T).argmin(axis=1)]


def _invert(matching: Matching, target: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """The shapes with the `target` ratios, and the population statistics there."""
    count, size = target.shape
    if not size:
        return target, matching.population(target[:1])
    low = np.array([max(shape.low, shape.unique_above) for shape in matching.shapes])
    high = np.array([shape.high for shape in matching.shapes])
    solved, statistics = np.full((count, size), np.nan), np.full((count, matching.count), np.nan)
    rows = np.flatnonzero(np.isfinite(target).all(axis=1))
    trial = _start(matching, target[rows])
    best, error = trial.copy(), np.full(len(rows), np.inf)
    for _ in range(80):
        around = matching.population(trial[:, None] + 1e-6 * np.eye(size + 1, size, -1))
        ratios = matching.ratios(around)
        residual = target[rows] - ratios[:, 0]
        slopes = np.swapaxes(ratios[:, 1:] - ratios[:, :1], 1, 2) / 1e-6
        better = (np.abs(residual).max(axis=1) < error) & (np.abs(np.linalg.det(slopes)) > 0)
        step = (trial - best) / 2  # back towards the last good point, unless this one is better
        step[better] = np.linalg.solve(slopes[better], residual[better, :, None])[..., 0]
        best[better], error[better] = trial[better], np.abs(residual[better]).max(axis=1)
        length = np.abs(step).max(axis=1)
        # A Newton step this short lands within the tolerance, so it needs no further look.
        done = (
            better & (length**2 < tolerance) & ((best + step >= low) & (best + step <= high)).all(1)
        )
        change = (step[done, None] @ (around[done, 1:] - around[done, :1]))[:, 0] / 1e-6
        solved[rows[done]], statistics[rows[done]] = (
            best[done] + step[done],
            around[done, 0] + change,
        )
        trial = np.clip(best + step / np.maximum(length[:, None] / 2, 1), low, high)
        going = ~done & (np.abs(trial - best).max(axis=1) > 1e-9)
        if not going.any():
            break
        rows, trial, best, error = rows[going], trial[going], best[going], error[going]
    return solved, statistics
