"""Expectations over a family's quantile function, by the tanh-sinh rule.

The nodes reach 1e-300 into both tails, so one fixed rule serves bounded and heavy-tailed families.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import Legendre

from bayesfreq.arrays import Floats
from bayesfreq.families.ops import NUMPY


@dataclass(frozen=True)
class Rule:
    """Nodes as log F and log(1 − F), evenly spaced by `step` in t, where logit F = π·sinh t."""

    logcdf: Floats
    logsf: Floats
    weights: Floats
    step: float


@cache
def rule(step: float = 0.1, reach: float = 6.05) -> Rule:
    count = int(reach / step)
    t = np.arange(-count, count + 1) * step
    logit = np.pi * np.sinh(t)
    logcdf, logsf = -NUMPY.softplus(-logit), -NUMPY.softplus(logit)
    return Rule(logcdf, logsf, step * np.pi * np.cosh(t) * np.exp(logcdf + logsf), step)


def total(terms: Floats) -> Floats:
    """Sum weighted terms over the last axis; NaN where they have not died out at the ends."""
    size = np.abs(terms)
    settled = size[..., 0] + size[..., -1] <= 1e-6 * size.sum(axis=-1)
    result = terms.sum(axis=-1)
    return np.where(settled & np.isfinite(result), result, np.nan)


def legendre(order: int) -> Legendre:
    """The shifted Legendre polynomial of F that weights the quantile in L-moment `order` + 1."""
    return Legendre.basis(order, domain=[0, 1])


@cache
def _lmoment_weights(count: int, step: float) -> Floats:
    nodes = rule(step)
    return np.array([legendre(r)(np.exp(nodes.logcdf)) * nodes.weights for r in range(count)]).T


def lmoments(quantiles: Floats, nodes: Rule, count: int) -> Floats:
    """λ₁ … λ_count from quantiles at the nodes (last axis); NaN if the mean does not exist."""
    exists = total(quantiles * nodes.weights)[..., None] * 0
    return quantiles @ _lmoment_weights(count, nodes.step) + exists


def moments(quantiles: Floats, nodes: Rule, count: int) -> Floats:
    """The mean, sd, μ₃/sd², μ₄/sd³, …: like L-moments, all are in the units of x."""
    mean = total(quantiles * nodes.weights)
    # The weight goes inside the power, since the far quantiles alone would overflow.
    central = [
        total(((quantiles - mean[..., None]) * nodes.weights ** (1 / r)) ** r)
        for r in range(2, count + 1)
    ]
    scaled = [moment / central[0] ** ((r - 1) / 2) for r, moment in enumerate(central, 2)]
    return np.stack([mean, *scaled], axis=-1)
