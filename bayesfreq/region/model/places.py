"""Sites as the model sees them: free of units, with every missing descriptor filled in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from bayesfreq.arrays import Floats, Immutable, Ints
from bayesfreq.results.format import saved


@saved("Places", "points descriptors missing covariance")
@dataclass(frozen=True, eq=False)
class Places(Immutable):
    """`points` are in units of the gauges' median distance, and NaN where they are not known.

    `descriptors` are standardised over the gauges, among which they have this `covariance`. Those
    that were `missing` hold their expected value, given the others.
    """

    points: Floats
    descriptors: Floats
    missing: Floats
    covariance: Floats

    @classmethod
    def blank(cls, count: int) -> "Places":
        none = np.empty((count, 0))
        return cls(np.full((count, 1), np.nan), none, none, np.empty((0, 0)))

    @classmethod
    def filled(cls, points: Floats, descriptors: Floats, covariance: Floats) -> "Places":
        missing, full = np.isnan(descriptors), descriptors.copy()
        for row in np.flatnonzero(missing.any(axis=1)):
            known = ~missing[row]
            weights = np.linalg.solve(covariance[np.ix_(known, known)], full[row, known])
            full[row, ~known] = weights @ covariance[np.ix_(known, ~known)]
        return cls(points, full, missing * 1.0, covariance)

    @property
    def is_located(self) -> bool:
        return bool(np.isfinite(self.points).any())

    def rows(self, rows: Ints | Sequence[int]) -> "Places":
        own = (
            np.take(part, rows, axis=0) for part in (self.points, self.descriptors, self.missing)
        )
        return Places(next(own), next(own), next(own), self.covariance)

    def distance(self, other: "Places") -> Floats:
        """Infinite where it is not known; a place with no coordinates is only near itself."""
        found = np.nan_to_num(cdist(self.points, other.points), nan=np.inf)
        if other is self and self.is_located:
            np.fill_diagonal(found, 0.0)
        return found

    def unknown_variance(self, slopes: Floats) -> Floats:
        """What each place's missing descriptors could add to a regression with these slopes."""
        found = np.zeros(len(self.points))
        for row in np.flatnonzero(self.missing.any(axis=1)):
            lacks = self.missing[row] > 0
            precision = np.linalg.inv(self.covariance)[np.ix_(lacks, lacks)]
            found[row] = slopes[lacks] @ np.linalg.solve(precision, slopes[lacks])
        return found

    def blocks(self, most: int) -> list[Ints]:
        """Compact groups of at most so many rows, by halving along the longest axis."""
        waiting, done = [np.arange(len(self.points))], []
        while waiting:
            if len(rows := waiting.pop()) <= most:
                done.append(rows)
                continue
            points = np.nan_to_num(self.points[rows])
            order = np.argsort(points[:, points.std(axis=0).argmax()], kind="stable")
            groups = -(-len(rows) // most)
            waiting += np.split(rows[order], [len(rows) * (groups // 2) // groups])
        return done
