"""Standard variates, and the location-scale families made from them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.families.base import Family, Pair, outside
from bayesfreq.families.ops import Array, Ops

LOG_ROOT_TWO_PI = float(np.log(2 * np.pi) / 2)


class Variate(ABC):
    """A distribution at location 0 and scale 1. The methods mean what they do in `Family`."""

    @abstractmethod
    def density(self, xp: Ops, z: Array, *shapes: Array) -> Array: ...

    @abstractmethod
    def tails(self, xp: Ops, z: Array, *shapes: Array) -> Pair: ...

    @abstractmethod
    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *shapes: Array) -> Array: ...

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        return y, 0.0

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return z

    def lower_end(self, xp: Ops, *shapes: Array) -> Array:
        return None

    def upper_end(self, xp: Ops, *shapes: Array) -> Array:
        return None


class Gumbel(Variate):
    """F = exp(−exp(−z))."""

    def density(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return -z - xp.exp(-z)

    def tails(self, xp: Ops, z: Array, *shapes: Array) -> Pair:
        # Past 40, log(1 − F) is −z to rounding; the clips keep both sides finite.
        logsf = xp.log1mexp(-xp.exp(-xp.minimum(xp.maximum(z, -50.0), 50.0)))
        return -xp.exp(-xp.maximum(z, -700.0)), xp.where(z > 40, -z, logsf)

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *shapes: Array) -> Array:
        return -xp.log(-logcdf)


class Normal(Variate):
    def density(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return -z * z / 2 - LOG_ROOT_TWO_PI

    def tails(self, xp: Ops, z: Array, *shapes: Array) -> Pair:
        return xp.log_ndtr(z), xp.log_ndtr(-z)

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *shapes: Array) -> Array:
        return xp.where(logcdf < logsf, 1.0, -1.0) * xp.ndtri(xp.exp(xp.minimum(logcdf, logsf)))


class Logistic(Variate):
    """F = 1/(1 + exp(−z))."""

    def density(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return -z - 2 * xp.softplus(-z)

    def tails(self, xp: Ops, z: Array, *shapes: Array) -> Pair:
        return -xp.softplus(-z), -xp.softplus(z)

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *shapes: Array) -> Array:
        return logcdf - logsf


class Exponential(Variate):
    """F = 1 − exp(−z) for z ≥ 0."""

    def density(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return xp.where(z >= 0, -z, -np.inf)

    def tails(self, xp: Ops, z: Array, *shapes: Array) -> Pair:
        safe = xp.where(z > 0, z, 1.0)
        return outside(xp, z <= 0, False, (xp.log1mexp(-safe), -safe))

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *shapes: Array) -> Array:
        return -logsf

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        return xp.softplus(y), -xp.softplus(-y)

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return z + xp.log1mexp(-z)

    def lower_end(self, xp: Ops, *shapes: Array) -> Array:
        return 0.0


GUMBEL, NORMAL, LOGISTIC, EXPONENTIAL = Gumbel(), Normal(), Logistic(), Exponential()


def reduced(xp: Ops, z: Array, xi: Array) -> Pair:
    """y = log1p(xi·z)/xi, and whether z is beyond the bound −1/xi (y is then a dummy)."""
    beyond = xi * z <= -1
    return xp.log1p_over(xi, xp.where(beyond, 0.0, z)), beyond


@dataclass(frozen=True)
class Stretched(Variate):
    """z = expm1(xi·y)/xi of a `base` variate y. Positive xi makes the upper tail heavier."""

    base: Variate

    def density(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        (xi,) = shapes
        y, beyond = reduced(xp, z, xi)
        return xp.where(beyond, -np.inf, self.base.density(xp, y) - xi * y)

    def tails(self, xp: Ops, z: Array, *shapes: Array) -> Pair:
        y, beyond = reduced(xp, z, *shapes)
        return outside(xp, beyond, z > 0, self.base.tails(xp, y))

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *shapes: Array) -> Array:
        return xp.expm1_over(shapes[0], self.base.invert(xp, logcdf, logsf))

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        (xi,) = shapes
        inner, log_slope = self.base.anchor(xp, y)
        return xp.expm1_over(xi, inner), log_slope + xi * inner

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return self.base.release(xp, xp.log1p_over(shapes[0], z))

    def lower_end(self, xp: Ops, *shapes: Array) -> Array:
        if self.base is EXPONENTIAL:
            return 0.0
        return xp.where(shapes[0] > 0, -1 / shapes[0], np.nan)

    def upper_end(self, xp: Ops, *shapes: Array) -> Array:
        return xp.where(shapes[0] < 0, -1 / shapes[0], np.nan)


@dataclass(frozen=True)
class Reflected(Variate):
    """Minus a `base` variate: a law of maxima turned into one of minima."""

    base: Variate

    def density(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return self.base.density(xp, -z, *shapes)

    def tails(self, xp: Ops, z: Array, *shapes: Array) -> Pair:
        logsf, logcdf = self.base.tails(xp, -z, *shapes)
        return logcdf, logsf

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *shapes: Array) -> Array:
        return -self.base.invert(xp, logsf, logcdf, *shapes)

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        z, log_slope = self.base.anchor(xp, -y, *shapes)
        return -z, log_slope

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return -self.base.release(xp, -z, *shapes)

    def lower_end(self, xp: Ops, *shapes: Array) -> Array:
        end = self.base.upper_end(xp, *shapes)
        return None if end is None else -end


@dataclass(frozen=True, kw_only=True)
class LocationScale(Family):
    """x = location + scale·z. The parameters are those two, then the variate's shapes."""

    variate: Variate

    def density(self, xp: Ops, x: Array, *theta: Array) -> Array:
        loc, scale, *shapes = theta
        return self.variate.density(xp, (x - loc) / scale, *shapes) - xp.log(scale)

    def tails(self, xp: Ops, x: Array, *theta: Array) -> Pair:
        loc, scale, *shapes = theta
        return self.variate.tails(xp, (x - loc) / scale, *shapes)

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *theta: Array) -> Array:
        loc, scale, *shapes = theta
        return loc + scale * self.variate.invert(xp, logcdf, logsf, *shapes)

    def natural(self, xp: Ops, *working: Array) -> Sequence[Array]:
        return working[0], xp.exp(working[1]), *working[2:]

    def working(self, *theta: Array) -> Sequence[Array]:
        return theta[0], np.log(theta[1]), *theta[2:]

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        return self.variate.anchor(xp, y, *shapes)

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return self.variate.release(xp, z, *shapes)

    def lower_end(self, xp: Ops, *shapes: Array) -> Array:
        return self.variate.lower_end(xp, *shapes)
