"""A Student-t proposal for each of many records, drawn at evenly spread points."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy import special

from bayesfreq.arrays import Floats, Ints
from bayesfreq.bayes.weights import effective

_FREEDOM = 6.0
_DOUBT = 3.0  # effective draws at which a refit counts as much as the spread that it replaces


@lru_cache(maxsize=32)
def _standard(count: int, size: int) -> tuple[Floats, Floats]:
    """Points (coordinate, point) of the standard t, and its log-density there less a constant.

    They are a Kronecker lattice of normal deviates, moved along their radii to those of the t.
    """
    places = np.arange(count) + 0.5
    steps = _golden(size - 1) ** -np.arange(1.0, size)
    normal = special.ndtri(np.vstack([places / count, (steps[:, None] * places + 0.25) % 1]))
    squares = (normal * normal).sum(axis=0)
    share = special.betaincinv(_FREEDOM / 2, size / 2, special.chdtrc(size, squares))
    radii = _FREEDOM * (1 / share - 1)
    points = normal * np.sqrt(radii / np.maximum(squares, 1e-300))
    return points, (_FREEDOM + size) / 2 * np.log(share)


@cache
def _golden(size: int) -> float:
    """The root of x^(size + 1) = x + 1, whose powers spread points well in so many dimensions."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (size + 1))
    return root


@lru_cache(maxsize=1024)
def rotation(seed: int, size: int) -> Floats:
    """A seed turns the points about their centre."""
    axes, upper = np.linalg.qr(np.random.default_rng(seed).standard_normal((size, size)))
    return axes * np.sign(np.diag(upper))


@dataclass(frozen=True)
class Proposals:
    """Each record's centre, the square root of its spread, and the turn of its points."""

    centres: Floats
    roots: Floats
    turns: Floats

    def draw(self, count: int, which: Ints) -> tuple[Floats, Floats]:
        """Points (record, coordinate, point), and their log-density less each record's constant."""
        points, log_density = _standard(count, self.centres.shape[1])
        moved = self.roots[which] @ self.turns[which] @ points
        return moved + self.centres[which, :, None], log_density

    def refit(self, which: Ints, points: Floats, weights: Floats) -> None:
        """Move these records' proposals to the mean and covariance of their weighted points."""
        centres, old = points @ weights[..., None], self.roots[which]
        apart, worth = points - centres, effective(weights)[:, None, None]
        spread = (apart * weights[:, None]) @ apart.swapaxes(1, 2)
        spread = (worth * spread + _DOUBT * old @ old.swapaxes(1, 2)) / (worth + _DOUBT)
        sound = np.isfinite(spread).all(axis=(1, 2))
        # The symmetric root changes smoothly with the data, as the axes themselves need not.
        variances, axes = np.linalg.eigh(spread[sound])
        roots = axes * np.sqrt(np.maximum(variances, 0))[:, None] @ axes.swapaxes(1, 2)
        self.centres[which[sound]], self.roots[which[sound]] = centres[sound, :, 0], roots
