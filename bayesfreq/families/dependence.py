"""Dependence between stations' maxima, in their reduced Gumbel variates y; t = exp(−y).

The joint distribution function is exp(−V). Logistic (Gumbel 1960): V = (Σ t^m)^(1/m), with m ≥ 1.
Mixed, for pairs: V = t₁ + t₂ − a·t₁t₂/(t₁ + t₂), with 0 ≤ a ≤ 1. Both are independence at the low
end. Arguments are lists with one array per station; `measured` is 1 where a station has a value.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce

import numpy as np

from bayesfreq.families.ops import NUMPY, Array, Generator, Ops, Size, polynomial

MAX_STATIONS = 10
Stations = Sequence[Array]


class Dependence(ABC):
    name: str
    symbol: str
    independent: float  # the association at which stations are independent
    strongest: float

    @abstractmethod
    def density(self, xp: Ops, y: Stations, measured: Stations, association: Array) -> Array:
        """The log-density of the measured stations' variates."""

    @abstractmethod
    def exponent(self, t: Stations, association: Array) -> Array:
        """V. A station with t = 0 is left out."""

    @abstractmethod
    def conditional(self, y: Array, given: Stations, association: Array) -> Array:
        """log P(Y ≤ y) for one more station, given the others' variates."""

    @abstractmethod
    def random(self, rng: Generator, size: Size, association: Array, xp: Ops = NUMPY) -> Array:
        """Exact draws of y, with stations on the last axis of `size`."""

    @abstractmethod
    def from_share(self, share: Array) -> Array:
        """The association for a number in 0 to 1, on which the default prior is uniform."""

    @abstractmethod
    def from_angle(self, angle: Array) -> Array:
        """The association for any real number, reaching independence smoothly at zero, for ML."""


def shared_gumbel(rng: Generator, size: Size, index: Array, xp: Ops = NUMPY) -> Array:
    """What logistic stations share: index·ln of a positive stable variate, by Kanter's formula."""
    angle, wait = rng.uniform(1e-12, np.pi, size), rng.standard_exponential(size)
    rest = xp.maximum(1 - index, 1e-300)
    common = index * xp.log(xp.sin(index * angle)) - xp.log(xp.sin(angle))
    return common + rest * (xp.log(xp.sin(rest * angle)) - xp.log(wait))


def _log_sum(xp: Ops, y: Stations, measured: Stations, m: Array) -> Array:
    """ln S = ln Σ t^m."""
    absent = np.float64(-1e300)  # PyTensor would try a plain float in single precision, and warn
    terms = [xp.where(on > 0, -m * own, absent) for own, on in zip(y, measured, strict=True)]
    top = reduce(xp.maximum, terms)
    top = xp.where(top > absent, top, 0.0)
    total = sum(xp.exp(term - top) for term in terms)
    return top + xp.log(xp.where(total > 0, total, 1.0))


def derivative_polynomial(xp: Ops, v: Array, count: Array, m: Array, most: int) -> Array:
    """P_count(V), where P₁ = 1 and P_(d+1) = (V + d·m − 1)·P_d − V·P_d′, for count ≤ `most`."""
    coefficients: list[Array] = [1.0]
    result, v = 1.0, xp.minimum(v, 1e25)
    for d in range(1, most):
        kept = [(d * m - 1 - k) * c for k, c in enumerate(coefficients)]
        coefficients = [
            kept[0],
            *(a + b for a, b in zip(coefficients, kept[1:], strict=False)),
            1.0,
        ]
        result = xp.where(count > d + 0.5, polynomial(v, *coefficients), result)
    return result


class _Logistic(Dependence):
    name, symbol, independent, strongest = "logistic", "m", 1.0, np.inf

    def _kernel(self, xp: Ops, log_sum: Array, count: Array, m: Array, most: int) -> Array:
        v = xp.exp(log_sum / m)
        return (1 / m - count) * log_sum - v + xp.log(derivative_polynomial(xp, v, count, m, most))

    def density(self, xp: Ops, y: Stations, measured: Stations, association: Array) -> Array:
        m, count = association, sum(measured)
        kernel = self._kernel(xp, _log_sum(xp, y, measured, m), count, m, len(y))
        total = sum(own * on for own, on in zip(y, measured, strict=True))
        return xp.where(count > 0, kernel - m * total, 0.0)

    def exponent(self, t: Stations, association: Array) -> Array:
        top = reduce(np.maximum, t)
        return top * sum((own / top) ** association for own in t) ** (1 / association)

    def conditional(self, y: Array, given: Stations, association: Array) -> Array:
        m, count = association, len(given)
        without = _log_sum(NUMPY, given, [1.0] * count, m)
        both = np.logaddexp(without, -m * y)
        kernels = [self._kernel(NUMPY, log_sum, count, m, count) for log_sum in (both, without)]
        return np.where(y > -np.inf, kernels[0] - kernels[1], -np.inf)

    def random(self, rng: Generator, size: Size, association: Array, xp: Ops = NUMPY) -> Array:
        index = 1 / association
        common = shared_gumbel(rng, (*size[:-1], 1), index, xp)
        return common - index * xp.log(rng.standard_exponential(size))

    def from_share(self, share: Array) -> Array:
        return 1 / share

    def from_angle(self, angle: Array) -> Array:
        return 1 + angle * angle


class _Mixed(Dependence):
    name, symbol, independent, strongest = "mixed", "a", 0.0, 1.0

    def density(self, xp: Ops, y: Stations, measured: Stations, association: Array) -> Array:
        t = [xp.exp(-own) for own in y]
        alone = sum(-(y[j] + t[j]) * measured[j] for j in (0, 1))
        a, total = association * measured[0] * measured[1], t[0] + t[1]
        first, second = t[0] / total, t[1] / total
        slopes = (1 - a * second**2) * (1 - a * first**2) + 2 * a * first * second / total
        return alone + a * first * t[1] + xp.log(slopes)

    def exponent(self, t: Stations, association: Array) -> Array:
        return t[0] if len(t) == 1 else t[0] + t[1] - association * t[0] * t[1] / (t[0] + t[1])

    def conditional(self, y: Array, given: Stations, association: Array) -> Array:
        t, other = np.exp(-np.maximum(y, -700)), np.exp(-given[0])
        slope = 1 - association * (t / (t + other)) ** 2
        return np.log(slope) + other - self.exponent([other, t], association)

    def random(self, rng: Generator, size: Size, association: Array, xp: Ops = NUMPY) -> Array:
        """Given t₁, the chance that t₂ > t is (1 − a·s²)·exp(−t + a·t₁·s), with s = t/(t + t₁).

        Each factor is a survival function with an inverse, so t₂ is the lesser of two draws.
        """
        a, one = association, (*size[:-1], 1)
        first, wait = rng.standard_exponential(one), rng.standard_exponential(one)
        root = xp.sqrt(1 - rng.random(one))
        room = xp.sqrt(a) - root
        by_slope = xp.where(room > 0, first * root / xp.where(room > 0, room, 1.0), np.inf)
        half = (wait - (1 - a) * first) / 2
        far = abs(half) + xp.sqrt(half * half + wait * first)
        by_exponent = xp.where(half > 0, far, wait * first / far)
        return -xp.log(xp.where(np.array([True, False]), first, xp.minimum(by_slope, by_exponent)))

    def from_share(self, share: Array) -> Array:
        return share

    def from_angle(self, angle: Array) -> Array:
        return np.sin(angle) ** 2


LOGISTIC, MIXED = _Logistic(), _Mixed()
DEPENDENCES = {dependence.name: dependence for dependence in (LOGISTIC, MIXED)}
