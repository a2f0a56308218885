"""Importance weights, a row for each record: their smoothing, their worth, and equal draws."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats, Ints

_PRIOR_K, _PRIOR_WEIGHT = 0.5, 10  # Vehtari et al. (2024) steady k with this belief
_NEGLIGIBLE = 600.0  # of a log weight under the largest


def normalised(log_weights: Floats, axis: int = -1) -> Floats:
    weights = np.exp(log_weights - log_weights.max(axis=axis, keepdims=True))
    return weights / weights.sum(axis=axis, keepdims=True)


def effective(weights: Floats) -> Floats:
    """Kish's effective sample size."""
    return 1 / (weights * weights).sum(axis=-1)


def _pareto(excess: Floats) -> tuple[Floats, Floats]:
    """The shape and scale of each sorted row, as columns, by Zhang and Stephens (2009)."""
    count = excess.shape[1]
    nodes = 30 + int(count**0.5)
    quartile = excess[:, int(count / 4 + 0.5) - 1, None]
    theta = (1 - np.sqrt(nodes / (np.arange(nodes) + 0.5))) / (3 * quartile) + 1 / excess[:, -1:]
    # Single precision is ample for weighing the nodes, and several times as quick.
    k = np.log((1 - theta[..., None] * excess[:, None]).astype(np.float32)).sum(axis=-1) / count
    fit = np.nan_to_num(count * (np.log(-theta / k) - k - 1), nan=-np.inf, posinf=-np.inf)
    best = (normalised(fit) * theta).sum(axis=-1, keepdims=True)
    k = np.log1p(-best * excess).mean(axis=-1, keepdims=True)
    return (count * k + _PRIOR_WEIGHT * _PRIOR_K) / (count + _PRIOR_WEIGHT), -k / best


@dataclass(frozen=True)
class Smoothed:
    weights: Floats
    pareto_k: Floats
    ess: Floats


@np.errstate(all="ignore")
def smoothed(log_weights: Floats) -> Smoothed:
    """Pareto-smoothed weights (Vehtari et al. 2024). k is infinite if it cannot be found."""
    count = log_weights.shape[1]
    length = max(int(min(count / 5, 3 * count**0.5)), 5)
    below = log_weights - log_weights.max(axis=1, keepdims=True)
    weights = np.where(below > -_NEGLIGIBLE, np.exp(np.maximum(below, -_NEGLIGIBLE)), 0.0)
    rows = np.arange(len(weights))[:, None]
    top = np.argpartition(weights, count - length - 1, axis=1)[:, -length - 1 :]
    top = top[rows, np.argsort(weights[rows, top], axis=1, kind="stable")]
    tail, cutoff = weights[rows, top[:, 1:]], weights[rows, top[:, :1]]
    k, scale = _pareto(tail - cutoff)
    variates = -np.log1p(-(np.arange(length) + 0.5) / length)
    expected = np.minimum(cutoff + scale * np.expm1(k * variates) / k, 1.0)
    weights[rows, top[:, 1:]] = np.where(np.isfinite(expected), expected, tail)
    weights /= weights.sum(axis=1, keepdims=True)
    pareto_k = np.where(np.isfinite(k[:, 0]), k[:, 0], np.inf)
    return Smoothed(weights, pareto_k, np.nan_to_num(effective(weights)))


def resampled(weights: Floats, count: int, offset: float) -> Ints:
    """The indices of `count` equally weighted draws from one row, by systematic resampling."""
    total = np.cumsum(weights)
    return np.searchsorted(total, (np.arange(count) + offset) * (total[-1] / count))
