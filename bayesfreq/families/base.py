"""What a family must supply, and the distribution functions that follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.families.ops import NUMPY, Array, Generator, Ops, Size

Pair = tuple[Array, Array]


@dataclass(frozen=True)
class Shape:
    """A working shape coordinate: its default normal prior, and the range estimators search."""

    label: str
    mean: float
    sd: float
    low: float
    high: float
    unique_above: float = -np.inf  # under this, other shapes have the same moments


@dataclass(frozen=True, kw_only=True)
class Family(ABC):
    """A distribution, written once for NumPy and PyTensor.

    `theta` always means the named `parameters`, in order. Estimators and samplers use *working*
    coordinates instead, each free over the real line: a location, the log of a spread, and the
    `shapes`. For a `positive` family the first two describe ln x, so a change of units only shifts
    the location. Covariates act on these two coordinates.
    """

    name: str
    title: str
    parameters: tuple[str, ...]
    shapes: tuple[Shape, ...] = ()
    aliases: tuple[str, ...] = ()
    suits: tuple[str, ...] = ("upper", "lower")  # the tails for which `rank` tries it
    positive: bool = False
    logarithmic: bool = False  # by custom, its moments and limits are those of the logarithms
    bounded: bool = False  # an end of the support moves with the parameters: see `anchor`
    pivot: float = 0.5  # nearer 0 or 1 as the lowest or the highest value has the steadier anchor
    threshold: bool = False  # the location is the lower end, and the density there is finite
    matched: tuple[str, ...] = ("moments", "lmoments")  # the statistics that identify it
    needs_prior: bool = False  # a flat prior on its shapes would leave the posterior improper
    roles: tuple[int, ...] = (0, 1, 2, 3, 4)  # the working coordinate behind each parameter

    @abstractmethod
    def density(self, xp: Ops, x: Array, *theta: Array) -> Array:
        """The log-density at finite x; −inf outside the support."""

    @abstractmethod
    def tails(self, xp: Ops, x: Array, *theta: Array) -> Pair:
        """log F and log(1 − F) at finite x, each accurate in its own tail."""

    @abstractmethod
    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *theta: Array) -> Array:
        """The x at which `tails` gives these two values."""

    @abstractmethod
    def natural(self, xp: Ops, *working: Array) -> Sequence[Array]:
        """The parameters at these working coordinates."""

    @abstractmethod
    def working(self, *theta: Array) -> Sequence[Array]:
        """The inverse of `natural`, in NumPy."""

    def valid(self, *theta: Array) -> Array:
        """Whether the parameters describe a distribution."""
        return theta[1] > 0

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        """Map the real line onto the support at working location 0 and spread 1.

        Returns z(y) and log dz/dy. Only `bounded` families need it. Samplers move the y of the
        smallest and largest observation, and so cannot step outside the support.
        """
        raise NotImplementedError

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        """The inverse of `anchor`; not finite outside the support."""
        raise NotImplementedError

    def lower_end(self, xp: Ops, *shapes: Array) -> Array:
        """z(−inf) of `anchor`: NaN where there is none; None if it cannot be fixed by the user."""
        return None

    def from_lmoments(self, lmoments: Array) -> Array:
        """Parameters from L-moments (..., k), if the general solver will not do; else None."""
        return None

    @np.errstate(all="ignore")
    def logpdf(self, x: Array, *theta: Array, xp: Ops = NUMPY) -> Array:
        infinite = abs(x) >= np.inf
        return xp.where(infinite, -np.inf, self.density(xp, xp.where(infinite, 1.0, x), *theta))

    @np.errstate(all="ignore")
    def logtails(self, x: Array, *theta: Array, xp: Ops = NUMPY) -> Pair:
        infinite = abs(x) >= np.inf
        return outside(xp, infinite, x > 0, self.tails(xp, xp.where(infinite, 1.0, x), *theta))

    def logcdf(self, x: Array, *theta: Array, xp: Ops = NUMPY) -> Array:
        return self.logtails(x, *theta, xp=xp)[0]

    def logsf(self, x: Array, *theta: Array, xp: Ops = NUMPY) -> Array:
        return self.logtails(x, *theta, xp=xp)[1]

    @np.errstate(all="ignore")
    def quantile(self, probability: Array, *theta: Array, xp: Ops = NUMPY) -> Array:
        """The value that is not exceeded with this probability."""
        return self.invert(xp, xp.log(probability), xp.log1p(-probability), *theta)

    def random(self, rng: Generator, size: Size, *theta: Array, xp: Ops = NUMPY) -> Array:
        return self.quantile(xp.maximum(rng.random(size), 2.0**-54), *theta, xp=xp)


def outside(xp: Ops, beyond: Array, above: Array, tails: Pair) -> Pair:
    """Replace `tails` where x is `beyond` the support: by F = 1 if `above` it, else by F = 0."""
    return (
        xp.where(beyond, xp.where(above, 0.0, -np.inf), tails[0]),
        xp.where(beyond, xp.where(above, -np.inf, 0.0), tails[1]),
    )
