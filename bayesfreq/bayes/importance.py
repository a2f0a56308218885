"""Adaptive importance sampling in NumPy: the same posterior with nothing to compile.

The proposal starts as a Student-t at the mode and is refitted to its own weighted draws, as a
mixture when one component will not do. Weights are Pareto-smoothed, and their k is the check.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.bayes.diagnostics import MAX_PARETO_K, MIN_ESS
from bayesfreq.bayes.target import CHAINS, Sample, Target, laplace
from bayesfreq.compat import array_stats

_FREEDOM, _COMPONENTS, _ROUNDS = 4.0, 5, 8
_FINAL_ROUNDS = 4
_GOOD_EFFICIENCY = 0.45


@dataclass(frozen=True)
class _Mixture:
    shares: Floats
    centres: Floats
    roots: Floats

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        z = rng.standard_normal((count, self.centres.shape[1]))
        z /= np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        groups = np.split(z, np.cumsum(rng.multinomial(count, self.shares))[:-1])
        parts = zip(self.centres, self.roots, groups, strict=True)
        return np.concatenate([centre + group @ root.T for centre, root, group in parts])

    def log_terms(self, points: Floats) -> Floats:
        """Each component's share of the density, (component, point), less a common constant."""
        z = (points - self.centres[:, None]) @ np.swapaxes(np.linalg.inv(self.roots), 1, 2)
        kernel = (_FREEDOM + points.shape[1]) / 2 * np.log1p((z * z).sum(axis=-1) / _FREEDOM)
        return (np.log(self.shares) - np.linalg.slogdet(self.roots)[1])[:, None] - kernel


def _normalised(log_weights: Floats, axis: int = -1) -> Floats:
    weights = np.exp(log_weights - log_weights.max(axis=axis, keepdims=True))
    return weights / weights.sum(axis=axis, keepdims=True)


def _moments(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    centre = weights @ points
    return centre, ((points - centre).T * weights) @ (points - centre)


def _refitted(
    points: Floats, log_weights: Floats, count: int, rng: np.random.Generator
) -> _Mixture:
    """A mixture fitted by EM, with weights flattened until enough points count."""
    weights = _normalised(log_weights)
    while 1 / (weights @ weights) < min(40 * points.shape[1], np.isfinite(log_weights).sum() / 2):
        weights = _normalised(log_weights := log_weights * 0.8)
    centre, whole = _moments(points, weights)
    whole = whole + 1e-12 * np.eye(len(centre))
    root = np.linalg.cholesky(whole)
    if count == 1:
        return _Mixture(np.ones(1), centre[None], 0.95 * root[None])
    seeds = points[rng.choice(len(points), count, p=weights)]
    mixture = _Mixture(np.full(count, 1 / count), seeds, np.tile(0.7 * root, (count, 1, 1)))
    for _ in range(6):
        owned = _normalised(mixture.log_terms(points), axis=0) * weights + 1e-3 * weights
        fitted = [_moments(points, row / row.sum()) for row in owned]
        roots = [0.9 * np.linalg.cholesky(spread + 0.02 * whole) for _, spread in fitted]
        mixture = _Mixture(
            owned.sum(axis=1) / owned.sum(), np.array([m for m, _ in fitted]), np.array(roots)
        )
    # One wide component keeps the weights bounded where the others have not looked.
    return _Mixture(
        np.append(0.88 * mixture.shares, 0.12),
        np.concatenate([mixture.centres, centre[None]]),
        np.concatenate([mixture.roots, 1.3 * root[None]]),
    )


def is_reliable(diagnostics: Mapping[str, float], wanted: int) -> bool:
    return diagnostics["pareto_k"] <= MAX_PARETO_K and diagnostics["ess"] >= min(
        MIN_ESS, wanted / 4
    )


def sample_importance(target: Target, draws: int, seed: int) -> Sample:
    """4 × `draws` equally weighted points, resampled from more. Check `pareto_k` first."""
    rng, (centre, root) = np.random.default_rng(seed), laplace(target)
    mixture = _Mixture(np.ones(1), centre[None], 1.1 * root[None])

    def weighed(count: int) -> tuple[Floats, Floats]:
        points = mixture.draw(rng, count)
        return points, target.at(points) - np.logaddexp.reduce(mixture.log_terms(points), axis=0)

    wanted, efficiency = CHAINS * draws, 0.0
    for stage in range(_ROUNDS):
        points, log_weights = weighed(
            500 * max(len(centre), 3) if stage < 2 else 1000 * max(len(centre), 3)
        )
        efficiency = 1 / (_normalised(log_weights) ** 2).sum() / len(points)
        # Each round lowers the bar: past a point, more draws are cheaper than more adapting.
        if stage and efficiency > _GOOD_EFFICIENCY / stage:
            break
        mixture = _refitted(points, log_weights, 1 if stage < 1 else _COMPONENTS, rng)
    for _ in range(_FINAL_ROUNDS):
        points, log_weights = weighed(int(wanted * np.clip(1.5 / efficiency, 2, 5)))
        possible = np.isfinite(log_weights)
        smoothed, pareto_k = array_stats().psislw(-log_weights[possible])
        weights = _normalised(np.asarray(smoothed))
        diagnostics = {
            "pareto_k": float(pareto_k),
            "ess": min(1 / float(weights @ weights), wanted),
        }
        if is_reliable(diagnostics, wanted):
            break
        # The heavy weights mark what the proposal has missed.
        mixture = _refitted(points, 1.2 * log_weights, _COMPONENTS + 2, rng)
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(wanted) + rng.random()) / wanted)
    points = points[possible][rng.permutation(np.minimum(chosen, len(weights) - 1))]
    return Sample("importance", points.reshape(CHAINS, draws, -1), diagnostics)
