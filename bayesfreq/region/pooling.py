"""A hierarchical prior for the shape and the dispersion, learnt from a region's stations.

Each station's value is drawn from one normal, whose mean and spread are unknown: the spread is the
amount of pooling. A station's evidence is the normal that matches its at-site posterior, with the
prior divided out. The mean is integrated exactly and the spread on a grid. The two quantities are
pooled apart, since the dispersion depends on a station's datum and the shape does not.

A station's prior is the prediction from all the *other* stations, so that with its own exact
likelihood it gives the hierarchical posterior and counts no year twice.

Stations flood together, so their errors are correlated: by about r³ for shapes and r² for
dispersions over their common years, where r is the flows' correlation. That widens the regional
mean's error, hides some of the scatter, and leaves fewer stations' worth of evidence on the spread.

A station's own error also goes with its prior's, by about the mean correlation c, yet Bayes's rule
treats the two as independent. The prior's variance is divided by 1 − 2c, which makes the
posterior's variance equal the mean square error of its centre.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from bayesfreq.arrays import Floats
from bayesfreq.bayes.posterior import Regional, dispersion
from bayesfreq.families.base import Shape
from bayesfreq.families.ops import NUMPY
from bayesfreq.likelihood.standardised import standardise
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Posterior

# The most that a prior's sd is widened; as c nears 1/2 the formula would remove the prior.
_WIDEST = 2.0
# Sds from the region's median. A station counts fully within the first and not at all past the
# second: a sharp edge would let a small change elsewhere tip it in or out.
_NEAR, _FAR = 2.0, 4.0
_FLAT = 1e60  # a variance whose term is lost in rounding


@dataclass(frozen=True)
class Quantity:
    """The prior of the regional mean, and the scale of a half-normal one on the spread.

    Two stations' errors correlate as their flows' correlation to this `power`.
    """

    mean: float
    sd: float
    spread: float
    power: int

    @classmethod
    def of(cls, shape: Shape) -> "Quantity":
        return cls(shape.mean, shape.sd, 0.4 * shape.sd, 3)


DISPERSION = Quantity(0.0, 5.0, 0.5, 2)


class Normal(NamedTuple):
    mean: float
    variance: float


class Evidence(NamedTuple):
    shape: Normal
    dispersion: Normal


def evidence(fit: Fit) -> Evidence:
    """What a record says, from its posterior."""
    assert isinstance(fit.uncertainty, Posterior)
    likelihood, shape = standardise(fit.record, fit.model), fit.model.family.shapes[0]
    working = likelihood.working(fit.uncertainty.samples)
    shapes, spreads = working[2], dispersion(NUMPY, likelihood.structure, working, likelihood.data)
    precision = 1 / shapes.var(ddof=1)
    # A record that says almost nothing of the shape must still be left with something positive.
    prior = min(shape.sd**-2, 0.8 * precision)
    centre = (precision * shapes.mean() - prior * shape.mean) / (precision - prior)
    return Evidence(
        Normal(centre, 1 / (precision - prior)), Normal(spreads.mean(), spreads.var(ddof=1))
    )


def regional(shape: Normal, spread: Normal | None = None) -> Regional:
    """Rounding gives the sampler the very same numbers whatever the stations' order and units."""
    means, variances = np.round([shape, spread or Normal(0.0, _FLAT)], 7).T
    return Regional(means, np.diag(variances))


def shape_only(prior: Regional) -> Regional:
    return regional(Normal(prior.mean[0], prior.covariance[0, 0]))


@dataclass(frozen=True)
class Norm:
    """The region's median, and its variance between stations, neither of which a few can move."""

    median: float
    between: float

    @classmethod
    def of(cls, stations: Sequence[Normal]) -> "Norm":
        centres, variances = np.array(stations).T
        median = np.median(centres)
        scatter = np.median(np.abs(centres - median)) / ndtri(0.75)
        return cls(median, max(scatter**2 - np.median(variances), 0.0))

    def weight(self, own: Normal) -> float:
        """How far a station is taken to be of the region's kind, from 0 to 1."""
        distance = abs(own.mean - self.median) / np.sqrt(self.between + own.variance)
        return float(np.clip((_FAR - distance) / (_FAR - _NEAR), 0, 1))

    def discounted(self, own: Normal) -> Normal:
        """Its evidence, with only that share of its say in the region's mean and spread."""
        return Normal(own.mean, (self.between + own.variance) / self.weight(own) - self.between)


@dataclass(frozen=True)
class Pool:
    """`precisions` are (spread, station), so that any set of stations can be summed over."""

    quantity: Quantity
    centres: Floats
    spreads: Floats
    log_prior: Floats
    precisions: Floats
    shared: float
    worth: float
    widening: float

    def _posterior(self, without: Collection[int]) -> tuple[Floats, Floats, Floats]:
        """Each spread's weight, and the regional mean and its variance there."""
        precisions = np.delete(self.precisions, list(without), axis=1)
        centres = np.delete(self.centres, list(without)) - self.quantity.mean
        variance = 1 / (precisions.sum(axis=1) + self.quantity.sd**-2)
        shift = precisions @ centres
        scores = (np.log(precisions) - precisions * centres**2).sum(axis=1)
        fit = (scores + variance * shift**2 + np.log(variance)) / 2
        log_weights = self.log_prior + fit * self.worth / len(self.centres)
        weights = np.exp(log_weights - log_weights.max())
        mean = self.quantity.mean + variance * shift
        return weights / weights.sum(), mean, variance + self.shared

    def predict(self, without: Collection[int]) -> Normal:
        """What the stations not in `without` predict for another one."""
        weights, means, variances = self._posterior(without)
        mean = float(weights @ means)
        variance = weights @ (variances + self.spreads**2 + (means - mean) ** 2)
        return Normal(mean, float(variance) * self.widening**2)

    def summary(self, name: str) -> dict[str, float]:
        weights, means, variances = self._posterior(())
        return {
            name: float(weights @ means),
            f"{name}_se": float(np.sqrt(weights @ variances)),
            f"{name}_between": float(weights @ self.spreads),
        }


def pool(
    stations: Sequence[Normal], quantity: Quantity, correlation: Floats, common: Floats
) -> Pool:
    """From each station's `evidence`, and the flows' correlations and counts of common years."""
    centres, variances = np.array(stations).T
    count, lengths = len(centres), np.diag(common)
    overlap = common / np.sqrt(np.outer(lengths, lengths)) * (1 - np.eye(count))
    # The sign is kept, so that the noise in r cancels between stations that are unrelated.
    linked = overlap * np.sign(correlation) * np.abs(correlation) ** quantity.power
    average = float(np.clip(linked.sum() / max(count * (count - 1), 1), 0, 0.95))
    steps = np.linspace(0.04, 1.7, 48) ** 2  # dense near zero; the prior's first term allows for it
    spreads = steps * quantity.spread
    return Pool(
        quantity,
        centres,
        spreads,
        log_prior=np.log(steps) / 2 - steps**2 / 2,
        precisions=1 / (spreads[:, None] ** 2 + variances * (1 - average)),
        shared=average * float(np.median(np.sqrt(variances))) ** 2,
        worth=float(count / (1 + (linked**2).sum() / count)),
        widening=max(1 - 2 * average, _WIDEST**-2) ** -0.5,
    )
