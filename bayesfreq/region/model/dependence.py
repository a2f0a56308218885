"""How stations flood together, and what that says of the years that each one happened to see.

A short record may have fallen in wet years or in dry ones. Its neighbours' longer records tell
which, through the mean of each score over those years. Only the scores' correlations are used, so
no copula is assumed, and nothing depends on a station's units or datum.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from bayesfreq.arrays import Bools, Floats
from bayesfreq.records.network import Network
from bayesfreq.region.model.scores import ORDERS, rank_scores

_CLOSEST = 0.95  # the most that two stations' scores are taken to correlate
_RANGES = 6
NEIGHBOURS = 8
_TRUST = 30  # common years at which a pair's own correlation counts as much as the curve's
# Prior sds of a station's departure from the curve: in all its weights together, and in each.
_GAIN_SD, _WEIGHT_SD = 0.25, 0.1
_PRIOR_YEARS = 12  # behind the curve's own estimate of a station's unexplained variance


@dataclass(frozen=True)
class Link:
    """The mean scores that a station's `years` should have, turned by `rotation`.

    With no neighbours the `mean` would be 0 and the `variance` 1/years.
    """

    years: int
    rotation: Floats
    mean: Floats
    variance: Floats

    def log_ratio(self, scores: Floats) -> Floats:
        """How much likelier the neighbours' years make these `mean_scores`."""
        turned = scores @ self.rotation
        return (self.years * turned**2 - (turned - self.mean) ** 2 / self.variance).sum(-1) / 2


@dataclass(frozen=True)
class Dependence:
    """`errors[k]` is the covariance between stations of the error in the k-th mean score.

    `neighbours` are each station's best correlated, as columns.
    """

    links: list[Link]
    errors: Floats
    neighbours: list[list[int]]


def standard_scores(network: Network) -> Floats:
    """(year, station, order); zero where a station was not measured."""
    scores = np.zeros((*network.values.shape, ORDERS))
    for j, measured in enumerate(network.measured.T):
        scores[measured, j] = rank_scores(network.values[measured, j])
    return scores


def unit_variance(scores: Floats, measured: Bools) -> Floats:
    return scores / np.sqrt(np.maximum((scores**2).sum(axis=0) / measured.sum(axis=0), 1e-6))


def _rotation(scores: Floats) -> Floats:
    """The combinations of scores that do not correlate across stations, the most shared first.

    Under a normal copula they are the scores themselves; under tail dependence the first leans
    towards that tail.
    """
    totals = scores.sum(axis=1)
    shared = totals.T @ totals - np.einsum("tik,til->kl", scores, scores)
    axes = np.linalg.eigh(shared)[1][:, ::-1]
    return axes * np.sign(axes[np.abs(axes).argmax(axis=0), range(ORDERS)])


def pair_sums(scores: Floats, measured: Bools) -> tuple[Floats, Floats]:
    """Over each pair's common years: the sum of products, and the mean of the sums of squares."""
    squares = (scores**2).T @ measured
    return scores.T @ scores, (squares + squares.T) / 2


class Curve(NamedTuple):
    """A correlation that falls with distance: a constant, plus exponentials of these `ranges`."""

    ranges: Floats
    weights: Floats

    def at(self, distance: Floats) -> Floats:
        parts = zip(self.weights[1:], self.ranges, strict=True)
        found = np.full_like(distance, self.weights[0])
        return found + sum(weight * np.exp(-distance / reach) for weight, reach in parts if weight)


def fit_curve(products: Floats, squares: Floats, distance: Floats) -> Curve:
    """By least squares with no negative weight, so any set of places has a valid correlation."""
    pairs = np.triu(squares > 0, 1)
    apart = np.where(distance > 0, distance, np.inf)
    ranges = np.empty(0)
    if np.isfinite(apart).any():
        nearest = apart.min(axis=1)
        ends = np.median(nearest[np.isfinite(nearest)]), 3 * apart[np.isfinite(apart)].max()
        ranges = np.geomspace(*ends, _RANGES)
    basis = np.vstack([np.ones(pairs.sum()), np.exp(-distance[pairs] / ranges[:, None])])
    gram = (basis * squares[pairs]) @ basis.T
    root = np.linalg.cholesky(gram + (1 + 1e-6 * gram[0, 0]) * np.eye(len(basis)))
    weights = optimize.nnls(root.T, np.linalg.solve(root, basis @ products[pairs]))[0]
    return Curve(ranges, weights * _CLOSEST / max(weights.sum(), _CLOSEST))


def inverse(matrix: Floats) -> Floats:
    """Of a positive definite matrix."""
    lower = np.tril(linalg.lapack.dpotri(np.linalg.cholesky(matrix), lower=True)[0])
    return lower + np.tril(lower, -1).T


class _Kriged(NamedTuple):
    """Each year's `scores` on a common footing, and their `misses` when predicted from the rest.

    `precisions` are the misses', and `errors` is the covariance of the stations' mean scores.
    """

    scores: Floats
    misses: Floats
    precisions: Floats
    errors: Floats


def _kriged(scores: Floats, measured: Bools, correlation: Floats) -> _Kriged:
    """Generalised least squares, with an unknown offset for each station's scores."""
    count = len(correlation)
    information, total = np.zeros((count, count)), np.zeros(count)
    misses, precisions = np.zeros_like(scores), np.zeros_like(scores)
    for year, on in enumerate(measured):
        precision = inverse(correlation[np.ix_(on, on)])
        information[np.ix_(on, on)] += precision
        total[on] += precision @ scores[year, on]
        precisions[year, on] = np.diag(precision)
    errors = inverse(information)
    scores = (scores - errors @ total) * measured
    for year, on in enumerate(measured):
        solved = linalg.cho_solve(linalg.cho_factor(correlation[np.ix_(on, on)]), scores[year, on])
        misses[year, on] = solved / precisions[year, on]
    return _Kriged(scores, misses, precisions, errors)


def _refined(kriged: _Kriged, station: int, on: Bools, near: list[int]) -> tuple[float, float]:
    """The mean score of a station's years and its variance, after a ridge regression of its own.

    The curve cannot know that two gauges share a river, or that a dam sets one apart.
    """
    own, weights = kriged.scores[on, station], kriged.precisions[on, station]
    misses, years = kriged.misses[on, station], len(own)
    foreseen = own - misses
    given = np.column_stack([foreseen * _GAIN_SD, kriged.scores[on][:, near] * _WEIGHT_SD])
    centre = weights @ given / weights.sum()
    centred = given - centre
    solved = np.linalg.solve((centred.T * weights) @ centred + np.eye(len(centre)), centred.T)
    slopes = solved @ (weights * misses)
    leverage = np.einsum("tk,kt->t", centred, solved) * weights + weights / weights.sum()
    # Each year's miss as if it had been left out of the regression.
    left = (misses - centred @ slopes) / (1 - np.minimum(leverage, 0.9))
    unexplained = np.mean(1 / weights)
    found = (left @ left * (1 - 1 / years) + _PRIOR_YEARS * unexplained) / (years + _PRIOR_YEARS)
    ratio = np.clip((1 - found) / max(1 - unexplained, 1e-3), 0, None)
    explained = min((1 / years - kriged.errors[station, station]) * ratio, 0.9 / years)
    return own.mean() + centre @ slopes, 1 / years - max(explained, 0.0)


def dependence(network: Network, distance: Floats) -> Dependence:
    """`distance` is infinite where it is not known."""
    measured, count = network.measured, len(network.stations)
    raw = standard_scores(network)
    rotation = _rotation(raw)
    means, variances = np.zeros((2, count, ORDERS))
    errors, neighbours = np.empty((ORDERS, count, count)), list[list[int]]()
    for order in range(ORDERS):
        scores = unit_variance(raw @ rotation[:, order], measured)
        products, squares = pair_sums(scores, measured)
        correlation = fit_curve(products, squares, distance).at(distance)
        if not neighbours:
            alike = (products + _TRUST * correlation) / (squares + _TRUST)
            np.fill_diagonal(alike, -np.inf)
            neighbours = np.argsort(-alike, kind="stable")[:, : min(NEIGHBOURS, count - 1)].tolist()
        np.fill_diagonal(correlation, 1.0)
        kriged = _kriged(scores, measured, correlation)
        errors[order] = kriged.errors
        for j, on in enumerate(measured.T):
            means[j, order], variances[j, order] = _refined(kriged, j, on, neighbours[j])
    years = measured.sum(axis=0).tolist()
    links = [Link(n, rotation, *own) for n, *own in zip(years, means, variances, strict=True)]
    return Dependence(links, errors, neighbours)
