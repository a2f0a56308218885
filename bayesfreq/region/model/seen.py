"""What the stations are seen to say of each quantity, with their errors' covariance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families import Family
from bayesfreq.region.model.dependence import Dependence, Link
from bayesfreq.region.model.evidence import DISPERSION, SHAPE, Evidence
from bayesfreq.region.model.field import Field, fit_field
from bayesfreq.region.model.kernel import field_prior
from bayesfreq.region.model.places import Places

# Ranks hide how far the rarest years went, which stations share as they do the first score. That is
# so much of each quantity's error, as set by the coverage of simulated regions.
_HIDDEN = np.array([[0], [0.25], [0.55]])


@dataclass(frozen=True)
class Seen:
    """(station, quantity): the linked estimates, and their variances.

    `shares` is (quantity, order), as in `Evidence.shares`. `correlation` is the usual one of a
    station's errors in its dispersion and its shape.
    """

    means: Floats
    variances: Floats
    shares: Floats
    linked: Dependence
    correlation: float

    def field(
        self, quantity: int, rows: Sequence[int], places: Places, family: Family, is_level: bool
    ) -> Field:
        errors = np.tensordot(self.shares[quantity], self.linked.errors, 1)[np.ix_(rows, rows)]
        factors = np.sqrt(self.variances[rows, quantity] / np.diag(errors))
        values = self.means[rows, quantity]
        prior = field_prior(quantity, family, is_level, values)
        return fit_field(prior, places.rows(rows), values, errors * np.outer(factors, factors))


def seen(
    facts: Sequence[Evidence], links: Sequence[Link | None], years: Floats, linked: Dependence
) -> Seen:
    """`years` is NaN for a record whose history or censoring makes its length no guide."""
    means, variances = np.swapaxes(
        [own.linked(link) for own, link in zip(facts, links, strict=True)], 0, 1
    )
    alone = np.array([own.alone.variance for own in facts])
    # A weight that depended on the estimate itself would bias the region's mean.
    if (counted := np.isfinite(years)).any():
        freedom = np.maximum(years[counted, None] - 3, 2)
        usual = np.median(alone[counted] * freedom, axis=0) / freedom
        variances[counted, DISPERSION:] *= (usual / alone[counted])[:, DISPERSION:]
    plain = [own for own, link in zip(facts, links, strict=True) if link] or facts
    shares = np.median([own.shares(linked.links[0].rotation) for own in plain], axis=0)
    shares = (1 - _HIDDEN) * shares + _HIDDEN * [1, 0, 0]
    pairs = np.array([own.covariance[DISPERSION, SHAPE] for own in facts])
    correlation = np.median(pairs / np.sqrt(alone[:, DISPERSION] * alone[:, SHAPE]))
    return Seen(means, variances, shares, linked, float(correlation))
