"""Pearson III by mean, sd and skew, and log-Pearson III by the same of log10 x.

With c = skew/2 and z = (x − mean)/sd, (1 + c·z)/c² is a gamma variate of shape 1/c². The support
is c·z > −1. Near zero skew that shape is huge, so series take over and the family passes smoothly
through the normal: Stirling's for the density, Temme's (DLMF 8.12) for the tails, and Cornish and
Fisher's for the quantile.
"""

import numpy as np

from bayesfreq.families.base import Pair, Shape, outside
from bayesfreq.families.logarithmic import LogLocationScale
from bayesfreq.families.ops import Array, Ops, polynomial
from bayesfreq.families.standard import LOG_ROOT_TWO_PI, NORMAL, LocationScale, Stretched, Variate

_NEARLY_NORMAL = 0.01  # |c| under which the series are used
_SAME_SUPPORT = Stretched(NORMAL)


def _curvature(xp: Ops, u: Array) -> Array:
    """(u − log1p u)/u², which is 1/2 at u = 0."""
    small = abs(u) < 1e-3
    safe = xp.where(small, 1.0, u)
    series = polynomial(xp.where(small, u, 0.0), 1 / 2, -1 / 3, 1 / 4, -1 / 5, 1 / 6)
    return xp.where(small, series, (safe - xp.log1p(safe)) / (safe * safe))


def _stirling_error(xp: Ops, c: Array) -> Array:
    """ln Γ(a) less Stirling's approximation, at a = 1/c²."""
    small = abs(c) < 0.2
    square = c * c
    a = 1 / xp.where(small, 1.0, square)
    series = square * polynomial(square * square, 1 / 12, -1 / 360, 1 / 1260, -1 / 1680)
    return xp.where(small, series, xp.gammaln(a) - (a - 0.5) * xp.log(a) + a - LOG_ROOT_TWO_PI)


def _temme_tails(xp: Ops, z: Array, c: Array) -> Pair:
    """1 − F = Φ(−r) + c·φ(r)·(c₀ + c₁c²), where r is the signed root of the deviance."""
    r = z * xp.sqrt(2 * _curvature(xp, c * z))
    logcdf, logsf = NORMAL.tails(xp, r)
    eta = c * xp.minimum(xp.maximum(r, -60.0), 60.0)
    first = polynomial(eta, -1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600)
    term = c * (first + c * c * polynomial(eta, -1 / 540, -1 / 288))
    log_density = NORMAL.density(xp, r)
    below, above = (xp.exp(xp.minimum(log_density - tail, 4.1)) for tail in (logcdf, logsf))
    return logcdf + xp.log1p(-term * below), logsf + xp.log1p(term * above)


class _Pearson3(Variate):
    def density(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        c = shapes[0] / 2
        beyond = c * z <= -1
        u = xp.where(beyond, 0.0, c * z)
        kernel = -z * z * _curvature(xp, u) - xp.log1p(u)
        return xp.where(beyond, -np.inf, kernel) - (LOG_ROOT_TWO_PI + _stirling_error(xp, c))

    def tails(self, xp: Ops, z: Array, *shapes: Array) -> Pair:
        c = shapes[0] / 2
        beyond, small = c * z <= -1, abs(c) < _NEARLY_NORMAL
        safe = xp.where(beyond, 0.0, z)
        series = _temme_tails(xp, xp.where(small, safe, 0.0), xp.where(small, c, 0.0))
        a = 1 / xp.where(small, 1.0, c * c)
        near, far = xp.gamma_tails(a, a * (1 + xp.where(small, 0.0, c * safe)))
        logcdf = xp.where(small, series[0], xp.where(c > 0, near, far))
        logsf = xp.where(small, series[1], xp.where(c > 0, far, near))
        return outside(xp, beyond, z > 0, (logcdf, logsf))

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *shapes: Array) -> Array:
        c = shapes[0] / 2
        small = abs(c) < _NEARLY_NORMAL
        n = NORMAL.invert(xp, logcdf, logsf)
        square = n * n
        series = polynomial(
            c,
            n,
            (square - 1) / 3,
            n * (square - 7) / 36,
            -polynomial(square, -16, 7, 3) / 810,
            n * polynomial(square, -433, 256, 9) / 38880,
        )
        at_end = xp.where(c * n < 0, -1 / xp.where(c * n < 0, c, 1.0), n)
        series = xp.where(abs(n) < np.inf, series, at_end)
        safe = xp.where(small, 1.0, c)
        near, far = xp.where(c > 0, logcdf, logsf), xp.where(c > 0, logsf, logcdf)
        exact = xp.gamma_invert(1 / (safe * safe), near, far) * safe - 1 / safe
        return xp.where(small, series, exact)

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        return _SAME_SUPPORT.anchor(xp, y, shapes[0] / 2)

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return _SAME_SUPPORT.release(xp, z, shapes[0] / 2)

    def lower_end(self, xp: Ops, *shapes: Array) -> Array:
        return _SAME_SUPPORT.lower_end(xp, shapes[0] / 2)


PEARSON3 = LocationScale(
    name="pearson3",
    title="Pearson III",
    parameters=("mean", "sd", "skew"),
    shapes=(Shape("skew", mean=1.0, sd=2.0, low=-16.0, high=16.0),),
    aliases=("pe3", "p3", "pearson", "pearsoniii", "gamma3"),
    bounded=True,
    pivot=0.8,
    variate=_Pearson3(),
)
LOGPEARSON3 = LogLocationScale(
    name="logpearson3",
    title="Log-Pearson III",
    parameters=("mean", "sd", "skew"),
    shapes=(Shape("skew", mean=0.0, sd=1.5, low=-16.0, high=16.0),),
    aliases=("lp3", "lpiii", "logpearson", "logpearsoniii"),
    logarithmic=True,
    bounded=True,
    variate=PEARSON3.variate,
    unit=float(np.log(10)),
)
