"""Weibull: F = 1 − exp(−((x − loc)/scale)^exponent) for x > loc; `weibull` has loc = 0."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.families.base import Pair, Shape
from bayesfreq.families.extreme_value import GUMBEL_MIN
from bayesfreq.families.logarithmic import PowerLaw
from bayesfreq.families.ops import Array, Ops
from bayesfreq.families.standard import LocationScale, Variate

WEIBULL = PowerLaw(
    name="weibull", title="Weibull", aliases=("weibull2", "w2"), variate=GUMBEL_MIN.variate
)


class _Weibull(Variate):
    def density(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return WEIBULL.density(xp, z, 1.0, *shapes)

    def tails(self, xp: Ops, z: Array, *shapes: Array) -> Pair:
        return WEIBULL.tails(xp, z, 1.0, *shapes)

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *shapes: Array) -> Array:
        return WEIBULL.invert(xp, logcdf, logsf, 1.0, *shapes)

    def lower_end(self, xp: Ops, *shapes: Array) -> Array:
        return 0.0


@dataclass(frozen=True, kw_only=True)
class _Weibull3(LocationScale):
    def natural(self, xp: Ops, *working: Array) -> Sequence[Array]:
        return working[0], xp.exp(working[1]), xp.exp(working[2])

    def working(self, *theta: Array) -> Sequence[Array]:
        return theta[0], np.log(theta[1]), np.log(theta[2])

    def valid(self, *theta: Array) -> Array:
        return (theta[1] > 0) & (theta[2] > 0)

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        power = y * xp.exp(-shapes[0])
        return xp.exp(power), power - shapes[0]

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return xp.log(z) * xp.exp(shapes[0])


WEIBULL3 = _Weibull3(
    name="weibull3",
    title="Weibull 3",
    parameters=("loc", "scale", "exponent"),
    shapes=(Shape("ln exponent", mean=0.0, sd=1.2, low=-2.0, high=5.0),),
    aliases=("w3", "wei", "ev3"),
    bounded=True,
    pivot=1.0,
    needs_prior=True,
    variate=_Weibull(),
)
