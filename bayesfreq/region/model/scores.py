"""Three scores that say how extreme a year was, whatever the station's distribution.

They are polynomials in s = asinh(logit(F)/2), which is close to the normal deviate. At the true
distribution each has mean 0 and variance 1, and they are uncorrelated.
"""

from functools import cache

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.records.correlation import average_ranks

ORDERS = 3


def _powers(log_odds: Floats) -> list[Floats]:
    s = np.arcsinh(log_odds / 2)
    square = s * s
    return [s, square, square * s]


@cache
def _orthonormal() -> tuple[Floats, Floats]:
    """The powers' means, and the matrix that whitens them."""
    log_odds = np.linspace(-40, 40, 4001)
    weights = np.cosh(log_odds / 2) ** -2
    powers = np.array(_powers(log_odds))
    root = np.linalg.cholesky(np.cov(powers, aweights=weights, bias=True))
    return np.average(powers, axis=1, weights=weights), np.linalg.inv(root).T


@np.errstate(all="ignore")
def mean_scores(log_odds: Floats) -> Floats:
    """(..., order), over the years along the last axis of logit F."""
    means, whitening = _orthonormal()
    return (np.stack([own.mean(axis=-1) for own in _powers(log_odds)], -1) - means) @ whitening


def rank_scores(values: Floats) -> Floats:
    """(year, order), from the ranks alone, and centred on the record."""
    share = (average_ranks(values) - 0.375) / (len(values) + 0.25)
    scores = mean_scores(np.log(share / (1 - share))[:, None])
    return scores - scores.mean(axis=0)
