"""Two Gumbel populations: F = p·G(x; loc1, scale1) + (1 − p)·G(x; loc2, scale2).

`p` is the share of ordinary years. The second population, the cyclones, has the larger location.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.families.base import Family, Pair, Shape
from bayesfreq.families.extreme_value import GUMBEL
from bayesfreq.families.ops import Array, Ops


def _mix(xp: Ops, p: Array, first: Array, second: Array) -> Array:
    return xp.logaddexp(xp.log(p) + first, xp.log1p(-p) + second)


@dataclass(frozen=True, kw_only=True)
class _DoubleGumbel(Family):
    def density(self, xp: Ops, x: Array, *theta: Array) -> Array:
        # Far below a narrow population its density is nil; the floor keeps its gradient finite.
        first, second = (
            GUMBEL.density(xp, xp.maximum(x, loc - 600 * scale), loc, scale)
            for loc, scale in (theta[:2], theta[2:4])
        )
        return _mix(xp, theta[4], first, second)

    def tails(self, xp: Ops, x: Array, *theta: Array) -> Pair:
        first, second = GUMBEL.tails(xp, x, *theta[:2]), GUMBEL.tails(xp, x, *theta[2:4])
        logcdf, logsf = (_mix(xp, theta[4], first[side], second[side]) for side in (0, 1))
        smaller = xp.minimum(logcdf, logsf)
        larger = xp.log1mexp(smaller)
        return xp.where(logcdf < logsf, smaller, larger), xp.where(logcdf < logsf, larger, smaller)

    def _residual(self, xp: Ops, x: Array, logit: Array, *theta: Array) -> Pair:
        logcdf, logsf = self.tails(xp, x, *theta)
        return logcdf - logsf - logit, xp.exp(self.density(xp, x, *theta) - logcdf - logsf)

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *theta: Array) -> Array:
        logit = logcdf - logsf
        finite = abs(logit) < np.inf
        safe = xp.where(finite, logcdf, -1.0), xp.where(finite, logsf, -1.0)
        first, second = GUMBEL.invert(xp, *safe, *theta[:2]), GUMBEL.invert(xp, *safe, *theta[2:4])
        lower, upper = xp.minimum(first, second), xp.maximum(first, second)
        start = xp.where(safe[0] < xp.log(theta[4]), first, second)
        root = xp.solve(self._residual, lower, upper, start, safe[0] - safe[1], *theta)
        return xp.where(finite, root, logit)

    def natural(self, xp: Ops, *working: Array) -> Sequence[Array]:
        loc, log_scale, log_gap, log_ratio, logit = working
        second = loc + xp.exp(log_scale + log_gap), xp.exp(log_scale + log_ratio)
        return loc, xp.exp(log_scale), *second, xp.exp(-xp.softplus(-logit))

    def working(self, *theta: Array) -> Sequence[Array]:
        loc1, scale1, loc2, scale2, p = theta
        shapes = np.log((loc2 - loc1) / scale1), np.log(scale2 / scale1), np.log(p / (1 - p))
        return loc1, np.log(scale1), *shapes

    def valid(self, *theta: Array) -> Array:
        return (theta[1] > 0) & (theta[3] > 0) & (theta[4] > 0) & (theta[4] < 1)


DOUBLE_GUMBEL = _DoubleGumbel(
    name="double_gumbel",
    title="Double Gumbel",
    parameters=("loc1", "scale1", "loc2", "scale2", "p"),
    shapes=(
        Shape("ln((loc2 − loc1)/scale1)", mean=2.0, sd=0.8, low=-3.0, high=6.0),
        # A population that shrinks onto one flood has unbounded likelihood: hence the low limit.
        Shape("ln(scale2/scale1)", mean=1.2, sd=0.8, low=-1.6, high=4.0),
        Shape("logit p", mean=1.0, sd=0.8, low=-3.0, high=5.0),
    ),
    aliases=("gumbel2", "doble_gumbel", "gumbel_doble", "gumbel_mixta"),
    suits=("upper",),
    matched=(),
    needs_prior=True,
)
