"""The prior of one quantity over a region, written once for NumPy and PyTensor.

value = mean + slopes · descriptors + a smooth bend in them + a spatial field + its own departure
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families import Family
from bayesfreq.families.ops import Array, Ops
from bayesfreq.region.model.evidence import DISPERSION, INDEX, SHAPE
from bayesfreq.region.model.places import Places
from bayesfreq.results.format import saved

SPREADS = 6


@saved("FieldPrior", "mean sd spread slopes")
@dataclass(frozen=True)
class FieldPrior:
    """The normal prior of the region's mean, and the scale of the prior on the stations' `spread`.

    `slopes` is the usual sd that the descriptors add; at 0 they share in the spread instead.
    """

    mean: float
    sd: float
    spread: float
    slopes: float = 0.0


class Variances(NamedTuple):
    own: Array
    spatial: Array
    linear: Array
    bend: Array
    reach: Array
    length: Array


def variances(xp: Ops, normals: list[Array], prior: FieldPrior, places: Places) -> Variances:
    """The parts' sizes from `SPREADS` standard normals. The total spread has an exponential prior.

    That leaves room for a region whose stations are all alike.
    """
    total, spatial, linear, bend, reach, length = normals
    described = float(places.descriptors.shape[1] > 0)
    shares = [
        1.0,
        xp.exp(1.5 * spatial) * float(places.is_located),
        xp.exp(1.5 * linear - 1) * described * float(not prior.slopes),
        xp.exp(1.5 * bend - 1.5) * described,
    ]
    unit = (prior.spread * xp.log_ndtr(-total)) ** 2 / sum(shares)
    own, spatial, shared, bend = (unit * share for share in shares)
    linear = shared + described * prior.slopes**2 * xp.exp(2 * linear)
    return Variances(own, spatial, linear, bend, xp.exp(reach) / 2, 1.2 * xp.exp(length / 2))


class Between(NamedTuple):
    """For pairs of places: their distance, and their descriptors' product and squared gap."""

    distance: Floats
    product: Floats
    gap: Floats

    @classmethod
    def of(cls, first: Places, second: Places, relevance: Floats) -> "Between":
        one, two = first.descriptors * relevance, second.descriptors * relevance
        product = one @ two.T
        gap = (one**2).sum(axis=1)[:, None] + (two**2).sum(axis=1) - 2 * product
        return cls(first.distance(second), product, np.maximum(gap, 0))


def covariance(xp: Ops, parts: Variances, between: Between, prior: FieldPrior) -> Array:
    """Of the values at two sets of places, less their own departures."""
    total = prior.sd**2 + parts.linear * between.product
    if np.isfinite(between.distance).any():
        total = total + parts.spatial * xp.exp(-np.minimum(between.distance, 1e4) / parts.reach)
    if between.gap.any():
        return total + parts.bend * xp.exp(-between.gap / (2 * parts.length**2))
    return total + parts.bend


def field_prior(quantity: int, family: Family, is_level: bool, values: Floats) -> FieldPrior:
    """Means that depend on units are centred on the stations' `values`, and are all but flat."""
    if quantity == SHAPE:
        shape = family.shapes[0]
        return FieldPrior(shape.mean, shape.sd, 0.22 * shape.sd)
    middle = float(np.median(values))
    if quantity == INDEX and is_level:
        spread = float(np.ptp(values)) / 3 + 1e-9 * abs(middle) + 1e-100
        return FieldPrior(middle, 10 * spread, spread, spread)
    if quantity == DISPERSION and not is_level:
        return FieldPrior(middle, 3.0, 0.2)
    return FieldPrior(middle, 10.0, 0.6, 0.7)
