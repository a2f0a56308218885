"""How alike stations' years are, and which neighbours say most about a station."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from bayesfreq.arrays import Bools, Floats
from bayesfreq.records.network import Network

MIN_COMMON_YEARS = 10
_SHUFFLES = 19
_CANDIDATES = 150  # only the best-correlated stations are tried in pairs


def average_ranks(values: Floats) -> Floats:
    """From 1, with ties sharing their mean."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[which]


def kendall_tau(pair: Floats) -> float:
    """Tau-b of two columns; NaN if either is constant."""
    first, second = (np.sign(column[:, None] - column).ravel() for column in pair[:3000].T)
    scale = np.sqrt((first @ first) * (second @ second))
    return float(first @ second / scale) if scale else np.nan


@np.errstate(all="ignore")
def _correlations(
    first: Floats, second: Floats, on_first: Floats, on_second: Floats
) -> tuple[Floats, Floats]:
    """Pearson's r and the count for each pair of columns, over the rows where both are on."""
    first, second, count = first * on_first, second * on_second, on_first.T @ on_second
    sums = first.T @ on_second, on_first.T @ second
    squares = (
        (first**2).T @ on_second - sums[0] ** 2 / count,
        on_first.T @ second**2 - sums[1] ** 2 / count,
    )
    return (first.T @ second - sums[0] * sums[1] / count) / np.sqrt(squares[0] * squares[1]), count


@np.errstate(all="ignore")
def _standardised(network: Network) -> Floats:
    """Zero where a station was not measured."""
    means = np.nansum(network.values, axis=0) / network.measured.sum(axis=0)
    centred = np.nan_to_num(network.values - means)
    return np.nan_to_num(centred / np.abs(centred).max(axis=0, initial=0))


def value_correlations(network: Network) -> tuple[Floats, Floats]:
    """The correlations of the values themselves, and the counts of common years."""
    values, on = _standardised(network), network.measured * 1.0
    return _correlations(values, values, on, on)


def rank_correlations(network: Network) -> tuple[Floats, Floats]:
    """The correlations of normal scores, and the counts of common years.

    Pairs with too few years take the mean of the others.
    """
    scores, on = np.zeros_like(network.values), network.measured * 1.0
    for j, measured in enumerate(network.measured.T):
        scores[measured, j] = ndtri(
            average_ranks(network.values[measured, j]) / (measured.sum() + 1)
        )
    r, count = _correlations(scores, scores, on, on)
    known = (count >= MIN_COMMON_YEARS) & np.isfinite(r) & ~np.eye(len(r), dtype=bool)
    r = np.where(known, r, r[known].mean() if known.any() else 0.0)
    np.fill_diagonal(r, 1.0)
    return r, count


@dataclass(frozen=True)
class Neighbours:
    """Columns of the network, the better correlated first, and the multiple correlation.

    `by_chance` is the highest that the same search finds in 19 shuffles of the station's years, so
    an unrelated station passes it one time in 20.
    """

    columns: tuple[int, ...]
    correlation: float
    by_chance: float = np.nan


@np.errstate(all="ignore")
def choose_neighbours(network: Network, station: int, willing: Bools | None = None) -> Neighbours:
    """The two with the highest multiple correlation (Escalante 1991, 5.2); else one; or none.

    They must be among the `willing`, share `MIN_COMMON_YEARS` with the station, correlate
    positively, and have between them a year that it lacks.
    """
    own = network.measured[:, station]
    values, on = _standardised(network)[own], network.measured[own] * 1.0
    target, adds = values[:, [station]], network.measured[~own].sum(axis=0) > 0
    free = (on.sum(axis=0) >= MIN_COMMON_YEARS) & (np.arange(len(adds)) != station)
    columns = np.flatnonzero(free if willing is None else free & willing)
    others = values[:, columns], on[:, columns], adds[columns]
    best, rng = _best(target, *others), np.random.default_rng(0)
    if not best.columns:
        return best
    shuffled = [_best(rng.permutation(target), *others).correlation for _ in range(_SHUFFLES)]
    chosen = tuple(int(columns[j]) for j in best.columns)
    return Neighbours(chosen, best.correlation, float(np.nan_to_num(shuffled).max()))


def _best(target: Floats, values: Floats, on: Floats, adds: Bools) -> Neighbours:
    (r,), _ = _correlations(target, values, np.ones_like(target), on)
    usable = np.flatnonzero((r > 0) & (r < 1 - 1e-7))
    usable = usable[np.argsort(-r[usable], kind="stable")][:_CANDIDATES]
    if not adds[usable].any():
        return Neighbours((), np.nan)
    values, on = values[:, usable], on[:, usable]
    with_target, _ = _correlations(
        values, target + 0 * values, on, on
    )  # row's station, in each pair's years
    between, count = _correlations(values, values, on, on)
    squared = (with_target**2 + with_target.T**2 - 2 * with_target * with_target.T * between) / (
        1 - between**2
    )
    allowed = (
        (count >= MIN_COMMON_YEARS) & (between < 1 - 1e-7) & (adds[usable] | adds[usable, None])
    )
    allowed &= (np.minimum(with_target, with_target.T) > 0) & np.isfinite(squared)
    if not allowed.any():
        best = usable[adds[usable]][0]
        return Neighbours((int(best),), float(r[best]))
    first, second = sorted(np.unravel_index(np.where(allowed, squared, -1).argmax(), squared.shape))
    return Neighbours(
        (int(usable[first]), int(usable[second])), float(np.sqrt(squared[first, second]))
    )
