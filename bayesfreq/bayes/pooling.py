"""A hierarchical prior for the shape and the dispersion, learnt from a region's stations.

Each station's pair is drawn from one bivariate normal, whose mean and spread are unknown: the
spread is the amount of pooling. A station's evidence is the normal that matches its at-site
posterior, with the prior divided out. The mean is integrated exactly and the spread on a grid.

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
from itertools import product

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.bayes.posterior import Regional, dispersion
from bayesfreq.families.base import Shape
from bayesfreq.families.ops import NUMPY, stacked
from bayesfreq.likelihood.standardised import standardise
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Posterior

# Half-normal priors on the spread between stations: of the shape, as a share of its default
# prior's sd, and of the dispersion. Then the sd of the regional mean dispersion.
_SHAPE_SPREAD, _DISPERSION_SPREAD, _DISPERSION_SD = 0.4, 0.5, 5.0
# The most that a prior's sd is widened; as c nears 1/2 the formula would remove the prior.
_WIDEST = 2.0


def evidence(fit: Fit) -> tuple[Floats, Floats]:
    """What a record says of (shape, dispersion): a centre and covariance, from its posterior."""
    assert isinstance(fit.uncertainty, Posterior)
    likelihood, shape = standardise(fit.record, fit.model), fit.model.family.shapes[0]
    working = likelihood.working(fit.uncertainty.samples)
    draws = stacked([working[2], dispersion(NUMPY, likelihood.structure, working, likelihood.data)])
    precision = np.linalg.inv(covariance := np.cov(draws.T))
    # A record that says almost nothing of the shape must still be left with something positive.
    prior = min(shape.sd**-2, 0.8 / covariance[0, 0])
    covariance = np.linalg.inv(precision - np.diag([prior, 0.0]))
    return covariance @ (precision @ draws.mean(axis=0) - [prior * shape.mean, 0.0]), covariance


@dataclass(frozen=True)
class Pool:
    """Terms (grid point, station, ...) that any set of stations can be summed over."""

    shape: Shape
    spreads: Floats
    log_prior: Floats
    precisions: Floats
    shifts: Floats
    scores: Floats
    shared: Floats
    worth: float
    widening: Floats

    def _posterior(self, without: Collection[int]) -> tuple[Floats, Floats, Floats]:
        """Each grid point's weight, and the regional mean and its covariance there."""
        keep = np.ones(self.scores.shape[1])
        keep[list(without)] = 0
        prior = np.diag([self.shape.sd**-2, _DISPERSION_SD**-2])
        covariance = np.linalg.inv(np.einsum("gsij,s->gij", self.precisions, keep) + prior)
        shift = np.einsum("gsi,s->gi", self.shifts, keep) + prior @ [self.shape.mean, 0.0]
        mean = np.einsum("gij,gj->gi", covariance, shift)
        fit = (
            self.scores @ keep + ((mean * shift).sum(axis=1) + np.linalg.slogdet(covariance)[1]) / 2
        )
        log_weights = self.log_prior + fit * self.worth / len(keep)
        weights = np.exp(log_weights - log_weights.max())
        return weights / weights.sum(), mean, covariance + self.shared

    def prior(self, without: Collection[int]) -> Regional:
        """What the stations not in `without` predict for another one."""
        weights, means, covariances = self._posterior(without)
        centred = means - weights @ means
        within = np.tensordot(weights, covariances + self.spreads, 1)
        covariance = within + (centred.T * weights) @ centred
        return Regional(weights @ means, covariance * np.outer(self.widening, self.widening))

    def summary(self) -> dict[str, float]:
        weights, means, covariances = self._posterior(())
        errors = np.sqrt(np.diag(np.tensordot(weights, covariances, 1)))
        between = weights @ np.sqrt(np.diagonal(self.spreads, axis1=1, axis2=2))
        figures = {"stations": self.scores.shape[1], "effective_stations": self.worth}
        for j, name in enumerate(("shape", "dispersion")):
            figures |= {
                name: weights @ means[:, j],
                f"{name}_se": errors[j],
                f"{name}_between": between[j],
            }
        return {name: float(value) for name, value in figures.items()}


def pool(
    stations: Sequence[tuple[Floats, Floats]], shape: Shape, correlation: Floats, common: Floats
) -> Pool:
    """From each station's `evidence`, and the flows' correlations and counts of common years."""
    centres, covariances = (np.array(part) for part in zip(*stations, strict=True))
    count, lengths = len(centres), np.diag(common)
    overlap = common / np.sqrt(np.outer(lengths, lengths)) * (1 - np.eye(count))
    # Odd powers, so that the noise in r cancels between stations that are unrelated.
    linked = overlap * np.array([correlation**3, correlation * np.abs(correlation)])
    average = np.clip(linked.sum(axis=(1, 2)) / max(count * (count - 1), 1), 0, 0.95)
    alone = np.sqrt(1 - average)
    errors = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    shared = np.diag(average * np.median(errors, axis=0) ** 2)
    steps = np.linspace(0.04, 1.7, 16) ** 2  # dense near zero; the prior's last term allows for it
    grid = np.array(list(product(steps, steps, (-0.64, -0.32, 0.0, 0.32, 0.64))))
    sds = grid[:, :2] * [_SHAPE_SPREAD * shape.sd, _DISPERSION_SPREAD]
    spreads = sds[:, :, None] * sds[:, None] * np.where(np.eye(2), 1.0, grid[:, 2, None, None])
    totals = spreads[:, None] + covariances * np.outer(alone, alone)
    precisions = np.linalg.inv(totals)
    shifts = np.einsum("gsij,sj->gsi", precisions, centres)
    scores = -((shifts * centres).sum(axis=-1) + np.linalg.slogdet(totals)[1]) / 2
    log_prior = (np.log(grid[:, :2]) / 2 - grid[:, :2] ** 2 / 2).sum(axis=1)
    worth = count / (1 + (linked[0] ** 2).sum() / count)
    widening = np.maximum(1 - 2 * average, _WIDEST**-2) ** -0.5
    return Pool(
        shape, spreads, log_prior, precisions, shifts, scores, shared, float(worth), widening
    )
