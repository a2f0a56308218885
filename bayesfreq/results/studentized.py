"""Bulletin 17C's confidence limits (appendix 7; Cohn, Lane and Stedinger 2001).

A quantile's estimate and its standard error rise and fall together, so limits of so many standard
errors either side are too low. These limits allow for that. They need only a location, a scale and
a third parameter, and their covariance at a few points around the estimate.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError

# PeakFQ's guards for short records, without which a limit can run off to infinity.
MIN_DEGREES_OF_FREEDOM = 5.0
MIN_DIVISOR = 0.5

_CORNERS = np.array([[a, b, c] for a in (-1.0, 1.0) for b in (-1.0, 1.0) for c in (-1.0, 1.0)])


def quadrature(centre: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Nodes (..., 8, 3) and weights (..., 8) that stand for an estimator's sampling distribution.

    Each parameter gets two Gauss points. The squared scale is a gamma variate, which keeps it
    positive; given it, the other two are normal. `centre` is (..., 3), `covariance` (..., 3, 3).
    """
    scale = centre[..., 1:2]
    # A Cholesky factor that takes the scale first and lets the third parameter be known exactly.
    rest, columns = covariance, {}
    for axis in (1, 0, 2):
        pivot = rest[..., axis, axis, None]
        column = rest[..., axis] / np.sqrt(np.where(pivot > 0, pivot, np.inf))
        rest = rest - column[..., :, None] * column[..., None, :]
        columns[axis] = column
    half_skew = 2 * columns[1][..., 1:2] / scale
    reach = np.sqrt(1 + half_skew**2)
    gamma_points = half_skew + _CORNERS[:, 1] * reach
    weights = (1 - _CORNERS[:, 1] * half_skew / reach) / 8
    steps = (
        gamma_points[..., None] * columns[1][..., None, :]
        + _CORNERS[:, :1] * columns[0][..., None, :]
        + _CORNERS[:, 2:] * columns[2][..., None, :]
    )
    nodes = centre[..., None, :] + steps
    nodes[..., 1] = np.sqrt(scale**2 + 2 * scale * steps[..., 1])
    return nodes, weights


def studentized_limits(
    function: Callable[[Floats], Floats],
    estimate: Floats,
    covariance: Floats,
    nodes: Floats,
    weights: Floats,
    covariances: Floats,
    level: float,
) -> tuple[Floats, Floats, Floats]:
    """The lower and upper limits and the standard error of `function(estimate)`.

    `function` maps parameters (..., 3) to quantiles (..., n). `nodes` and `weights` are the
    `quadrature` of `estimate` and `covariance`; `covariances` is the covariance at each node.

    With y a quantile, s its standard error and b the slope of s on y, the limits are
    y + s·t/(1 − b·t), for Student's t on either side with s²/(2·Var[s − b·y]) degrees of freedom.
    """
    if not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95, not {level!r}.")

    def deviations(values: Floats, shares: Floats) -> Floats:
        return values - np.sum(shares[..., None] * values, axis=-2, keepdims=True)

    def standard_error(centre: Floats, spread: Floats) -> Floats:
        points, shares = quadrature(centre, spread)
        squares = deviations(function(points), shares) ** 2
        return np.sqrt(np.sum(shares[..., None] * squares, axis=-2))

    error = standard_error(estimate, covariance)
    quantiles = deviations(function(nodes), weights)
    errors = deviations(standard_error(nodes, covariances), weights)
    slope = weights @ (quantiles * errors) / (weights @ quantiles**2)
    unexplained = np.maximum(weights @ (errors - slope * quantiles) ** 2, 1e-12 * error**2)
    freedom = np.maximum(error**2 / (2 * unexplained), MIN_DEGREES_OF_FREEDOM)
    student = special.stdtrit(freedom, (1 + level) / 2)
    middle = function(estimate)
    lower = middle - error * student / np.maximum(1 + slope * student, MIN_DIVISOR)
    upper = middle + error * student / np.maximum(1 - slope * student, MIN_DIVISOR)
    return lower, upper, error
