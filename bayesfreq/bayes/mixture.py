"""A mixture of Student-t proposals, for one posterior that a single one does not cover."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.bayes.weights import normalised

_FREEDOM = 4.0


@dataclass(frozen=True)
class Mixture:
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


def _moments(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    centre = weights @ points
    return centre, ((points - centre).T * weights) @ (points - centre)


def refitted(points: Floats, log_weights: Floats, count: int, rng: np.random.Generator) -> Mixture:
    """A mixture fitted by EM, with weights flattened until enough points count."""
    weights = normalised(log_weights)
    while 1 / (weights @ weights) < min(40 * points.shape[1], np.isfinite(log_weights).sum() / 2):
        weights = normalised(log_weights := log_weights * 0.8)
    centre, whole = _moments(points, weights)
    whole = whole + 1e-12 * np.eye(len(centre))
    root = np.linalg.cholesky(whole)
    if count == 1:
        return Mixture(np.ones(1), centre[None], 0.95 * root[None])
    seeds = points[rng.choice(len(points), count, p=weights)]
    mixture = Mixture(np.full(count, 1 / count), seeds, np.tile(0.7 * root, (count, 1, 1)))
    for _ in range(6):
        owned = normalised(mixture.log_terms(points), axis=0) * weights + 1e-3 * weights
        fitted = [_moments(points, row / row.sum()) for row in owned]
        roots = [0.9 * np.linalg.cholesky(spread + 0.02 * whole) for _, spread in fitted]
        mixture = Mixture(
            owned.sum(axis=1) / owned.sum(), np.array([m for m, _ in fitted]), np.array(roots)
        )
    # One wide component keeps the weights bounded where the others have not looked.
    return Mixture(
        np.append(0.88 * mixture.shares, 0.12),
        np.concatenate([mixture.centres, centre[None]]),
        np.concatenate([mixture.roots, 1.3 * root[None]]),
    )


def around_each(modes: Mixture, points: Floats, log_weights: Floats) -> Mixture:
    """A close component and a wide one for each mode, fitted to the points that are nearest it.

    A refit to all the points at once would drop a light mode, or spread over the gap between two.
    """
    owners, weights = modes.log_terms(points).argmax(axis=0), normalised(log_weights)
    centres, roots, masses = modes.centres.copy(), modes.roots.copy(), np.zeros(len(modes.shares))
    for mode in range(len(masses)):
        own = (owners == mode) & np.isfinite(log_weights)
        masses[mode] = weights[own].sum()
        if own.sum() > 20 * points.shape[1]:
            fitted = refitted(points[own], log_weights[own], 1, np.random.default_rng(0))
            centres[mode], roots[mode] = fitted.centres[0], fitted.roots[0]
    shares = 0.85 * masses + 0.15 / len(masses)
    return Mixture(
        np.append(0.8 * shares, 0.2 * shares),
        np.tile(centres, (2, 1)),
        np.concatenate([roots, 1.8 * roots]),
    )
