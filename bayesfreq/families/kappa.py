"""Hosking's kappa: F = (1 − h·t)^(1/h), with t = [1 + xi·(x − loc)/scale]^(−1/xi).

h = −1 is GLO, h = 0 is GEV and h = 1 is GPD. Hosking's k is −xi.
"""

import numpy as np

from bayesfreq.families.base import Pair, Shape, outside
from bayesfreq.families.extreme_value import XI
from bayesfreq.families.ops import Array, Ops
from bayesfreq.families.standard import LocationScale, Variate, reduced


def _parts(xp: Ops, z: Array, xi: Array, h: Array) -> tuple[Array, Array, Array, Array]:
    """y = −ln t, log F, and whether z is beyond the support and, if so, above it."""
    y, past_xi = reduced(xp, z, xi)
    t = xp.exp(-xp.maximum(y, -700.0))
    past_h = h * t >= 1
    logcdf = xp.log1p_over(h, -xp.where(past_h, 0.5 / xp.maximum(h, 1.0), t))
    return y, logcdf, past_xi | past_h, past_xi & (z > 0)


class _Kappa(Variate):
    def density(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        xi, h = shapes
        y, logcdf, beyond, _ = _parts(xp, z, xi, h)
        return xp.where(beyond, -np.inf, (1 - h) * logcdf - (1 + xi) * y)

    def tails(self, xp: Ops, z: Array, *shapes: Array) -> Pair:
        y, logcdf, beyond, above = _parts(xp, z, *shapes)
        logsf = xp.where(y > 40, -y, xp.log1mexp(xp.where(y > 40, -1.0, logcdf)))
        return outside(xp, beyond, above, (logcdf, logsf))

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *shapes: Array) -> Array:
        xi, h = shapes
        return xp.expm1_over(xi, -xp.log(-xp.expm1_over(h, logcdf)))

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        xi, h = shapes
        logcdf = -xp.softplus(-y)
        inner = -xp.log(-xp.expm1_over(h, logcdf))
        return xp.expm1_over(xi, inner), (1 + xi) * inner + h * logcdf - xp.softplus(y)

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        logcdf, logsf = self.tails(xp, z, *shapes)
        return logcdf - logsf


KAPPA = LocationScale(
    name="kappa",
    title="Kappa",
    parameters=("loc", "scale", "xi", "h"),
    shapes=(XI, Shape("h", mean=0.0, sd=0.6, low=-3.0, high=6.0, unique_above=-1.0)),
    aliases=("kap", "kappa4"),
    suits=("upper",),
    bounded=True,
    needs_prior=True,
    variate=_Kappa(),
)
