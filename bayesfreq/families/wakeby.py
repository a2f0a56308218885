"""Wakeby: x = loc + (alpha/beta)·(1 − (1 − F)^beta) − (gamma/delta)·(1 − (1 − F)^(−delta)).

It needs gamma ≥ 0, alpha + gamma ≥ 0 and beta + delta ≥ 0 (Hosking and Wallis 1997). Only the
quantile is explicit: the density is 1/x′(F) at the numerical inverse. Below, e = −ln(1 − F).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.families.base import Family, Pair, Shape, outside
from bayesfreq.families.ops import Array, Ops, columns, stacked
from bayesfreq.families.standard import EXPONENTIAL


def _rise(xp: Ops, e: Array, alpha: Array, beta: Array, gamma: Array, delta: Array) -> Array:
    """x − loc."""
    return alpha * xp.expm1_over(-beta, e) + gamma * xp.expm1_over(delta, e)


def _log_slope(xp: Ops, e: Array, alpha: Array, beta: Array, gamma: Array, delta: Array) -> Array:
    """ln dx/de."""
    return delta * e + xp.log(gamma + alpha * xp.exp(-(beta + delta) * e))


def _residual(
    xp: Ops, v: Array, rise: Array, alpha: Array, beta: Array, gamma: Array, delta: Array
) -> Pair:
    """In v = expm1(delta·e)/delta, the slope runs one way, from alpha + gamma to gamma."""
    e = xp.log1p_over(delta, v)
    residual = alpha * xp.expm1_over(-beta, e) + gamma * v - rise
    return residual, gamma + alpha * xp.exp(-(beta + delta) * e)


def _locate(xp: Ops, x: Array, *theta: Array) -> Pair:
    """e at x, and whether x is above the support (or past 1 − F = 1e-300)."""
    loc, *rest = theta
    alpha, _, gamma, delta = rest
    last = 690 / xp.maximum(delta, 1.0)
    above = x - loc >= _rise(xp, last, *rest)
    rise = xp.where(above | (x < loc), 0.0, x - loc)
    lower = rise / xp.maximum(alpha + gamma, gamma)
    upper = rise / xp.maximum(xp.minimum(alpha + gamma, gamma), 1e-100 * abs(alpha))
    upper = xp.minimum(upper, xp.expm1_over(delta, last))
    return xp.log1p_over(delta, xp.solve(_residual, lower, upper, lower, rise, *rest)), above


@dataclass(frozen=True, kw_only=True)
class _Wakeby(Family):
    def density(self, xp: Ops, x: Array, *theta: Array) -> Array:
        e, above = _locate(xp, x, *theta)
        return xp.where(above | (x < theta[0]), -np.inf, -e - _log_slope(xp, e, *theta[1:]))

    def tails(self, xp: Ops, x: Array, *theta: Array) -> Pair:
        e, above = _locate(xp, x, *theta)
        return outside(xp, above, True, EXPONENTIAL.tails(xp, e))

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *theta: Array) -> Array:
        return theta[0] + _rise(xp, xp.minimum(-logsf, 1e300), *theta[1:])

    def natural(self, xp: Ops, *working: Array) -> Sequence[Array]:
        loc, log_gamma, delta, log_sum, log_ratio = working
        gamma = xp.exp(log_gamma)
        return loc, gamma * (xp.exp(log_ratio) - 1), xp.exp(log_sum) - delta, gamma, delta

    def working(self, *theta: Array) -> Sequence[Array]:
        loc, alpha, beta, gamma, delta = theta
        return loc, np.log(gamma), delta, np.log(beta + delta), np.log1p(alpha / gamma)

    def valid(self, *theta: Array) -> Array:
        _, alpha, beta, gamma, delta = theta
        return (gamma >= 0) & (alpha + gamma >= 0) & (beta + delta >= 0) & (abs(alpha) + gamma > 0)

    def anchor(self, xp: Ops, y: Array, *shapes: Array) -> Pair:
        _, *rest = self.natural(xp, 0.0, 0.0, *shapes)
        e, log_slope = EXPONENTIAL.anchor(xp, y)
        return _rise(xp, e, *rest), log_slope + _log_slope(xp, e, *rest)

    def release(self, xp: Ops, z: Array, *shapes: Array) -> Array:
        logcdf, logsf = self.tails(xp, z, *self.natural(xp, 0.0, 0.0, *shapes))
        return logcdf - logsf

    def lower_end(self, xp: Ops, *shapes: Array) -> Array:
        return 0.0

    def from_lmoments(self, lmoments: Array) -> Array:
        """Solve for the two exponents; where no Wakeby fits, give the GPD, as Hosking does.

        A term c·(1 − (1 − F)^b)/b has L-moments that obey (r + 1 + b)·λ_(r+1) = (r − 1 − b)·λ_r
        for r ≥ 2. Applying that recurrence for both exponents to λ₂ … λ₅ gives two equations that
        are linear in their sum and product.
        """
        l1, l2, l3, l4, l5 = columns(lmoments)
        first = 3 * l2 - 25 * l3 + 32 * l4, -3 * l2 + 5 * l3 + 8 * l4, 3 * l2 + 5 * l3 + 2 * l4
        second = (
            7 * l2 - 85 * l3 + 203 * l4 - 125 * l5,
            -7 * l2 + 25 * l3 + 7 * l4 - 25 * l5,
            7 * l2 + 5 * l3 - 7 * l4 - 5 * l5,
        )
        a, b, c = (first[i] * second[j] - second[i] * first[j] for i, j in ((1, 2), (0, 2), (0, 1)))
        middle, half = -b / (2 * a), np.sqrt(b * b - 4 * a * c) / np.abs(2 * a)
        beta, delta = middle + half, half - middle
        alpha = (1 + beta) * (2 + beta) * (3 + beta) * ((1 + delta) * l2 - (3 - delta) * l3)
        gamma = -(1 - delta) * (2 - delta) * (3 - delta) * ((1 - beta) * l2 - (3 + beta) * l3)
        alpha, gamma = alpha / (8 * half), gamma / (8 * half)
        full = l1 - alpha / (1 + beta) - gamma / (1 - delta), alpha, beta, gamma, delta
        xi = (3 * l3 - l2) / (l2 + l3)
        scale, heavy = (1 - xi) * (2 - xi) * l2, xi > 0
        pareto = l1 - scale / (1 - xi), scale * ~heavy, -xi * ~heavy, scale * heavy, xi * heavy
        return np.where(self.valid(*full) & (delta < 1), stacked(full), stacked(pareto))


WAKEBY = _Wakeby(
    name="wakeby",
    title="Wakeby",
    parameters=("loc", "alpha", "beta", "gamma", "delta"),
    shapes=(
        Shape("delta", mean=0.15, sd=0.5, low=-3.0, high=3.0),
        Shape("ln(beta + delta)", mean=1.6, sd=0.7, low=-3.0, high=5.0),
        Shape("ln(1 + alpha/gamma)", mean=1.0, sd=1.3, low=-5.0, high=6.0),
    ),
    aliases=("wak",),
    suits=("upper",),
    bounded=True,
    threshold=True,
    matched=("lmoments",),
    needs_prior=True,
    roles=(0, 4, 3, 1, 2),
)
