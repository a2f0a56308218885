"""Families whose logarithm has a location and a scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.families.base import Family, Pair, outside
from bayesfreq.families.ops import NUMPY, Array, Ops
from bayesfreq.families.standard import Variate


def positive_part(xp: Ops, x: Array) -> Pair:
    """x with a dummy where it is not positive, and the mask of those places."""
    beyond = x <= 0
    return xp.where(beyond, 1.0, x), beyond


@dataclass(frozen=True, kw_only=True)
class LogLocationScale(Family):
    """ln x = unit·(location + scale·z): `unit` is 1 for natural logs and ln 10 for common ones."""

    variate: Variate
    unit: float = 1.0
    positive: bool = True

    def _of_logs(self, xp: Ops, *theta: Array) -> Sequence[Array]:
        """The location and scale of ln x, then the shapes."""
        return theta[0] * self.unit, theta[1] * self.unit, *theta[2:]

    def density(self, xp: Ops, x: Array, *theta: Array) -> Array:
        loc, scale, *shapes = self._of_logs(xp, *theta)
        x, beyond = positive_part(xp, x)
        logs = xp.log(x)
        inner = self.variate.density(xp, (logs - loc) / scale, *shapes)
        return inner - xp.log(scale) - xp.where(beyond, np.inf, logs)

    def tails(self, xp: Ops, x: Array, *theta: Array) -> Pair:
        loc, scale, *shapes = self._of_logs(xp, *theta)
        x, beyond = positive_part(xp, x)
        return outside(
            xp, beyond, False, self.variate.tails(xp, (xp.log(x) - loc) / scale, *shapes)
        )

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *theta: Array) -> Array:
        loc, scale, *shapes = self._of_logs(xp, *theta)
        return xp.exp(loc + scale * self.variate.invert(xp, logcdf, logsf, *shapes))

    def natural(self, xp: Ops, *working: Array) -> Sequence[Array]:
        return working[0] / self.unit, xp.exp(working[1]) / self.unit, *working[2:]

    def working(self, *theta: Array) -> Sequence[Array]:
        loc, scale, *shapes = self._of_logs(NUMPY, *theta)
        return loc, np.log(scale), *shapes

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        return self.variate.anchor(xp, y, *shapes)

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        return self.variate.release(xp, z, *shapes)


@dataclass(frozen=True, kw_only=True)
class PowerLaw(LogLocationScale):
    """x = scale·exp(z/exponent), the customary parameters of Weibull's and Fréchet's laws."""

    parameters: tuple[str, ...] = ("scale", "exponent")

    def _of_logs(self, xp: Ops, *theta: Array) -> Sequence[Array]:
        return xp.log(theta[0]), 1 / theta[1]

    def natural(self, xp: Ops, *working: Array) -> Sequence[Array]:
        return xp.exp(working[0]), xp.exp(-working[1])

    def valid(self, *theta: Array) -> Array:
        return (theta[0] > 0) & (theta[1] > 0)
