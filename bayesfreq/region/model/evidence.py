"""The three quantities that a region pools, and what one station's record says of them.

For flows and rain they are ln location, ln(scale/location) and the shape. For levels, whose zero is
arbitrary, they are the location, ln scale and the shape. A family of logarithms has its own three.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families import Family
from bayesfreq.families.ops import Array, Ops, columns
from bayesfreq.likelihood.structure import Data, Vector
from bayesfreq.region.model.dependence import Link
from bayesfreq.region.model.scores import mean_scores
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Posterior

QUANTITIES = ("index", "dispersion", "shape")
INDEX, DISPERSION, SHAPE = range(3)
_DRAWS = 2000
_LEAST_LOCATION = 0.05  # scales; a logarithm needs some floor


def quantities(
    xp: Ops, family: Family, is_level: bool, working: Vector, data: Data
) -> tuple[Vector, Array]:
    """From a standardised record's working values, with the log of the index's slope on the first.

    A location at or under zero is NaN.
    """
    location, log_scale, shape = working[:3]
    if family.positive:
        return [data["shift"] + location, log_scale, shape], 0.0
    log_factor = xp.log(data["factor"])
    if is_level:
        return [data["shift"] + data["factor"] * location, log_scale + log_factor, shape], 0.0
    index = xp.log(location + data["shift"] / data["factor"])
    return [index + log_factor, log_scale - index, shape], -index


def natural(xp: Ops, family: Family, is_level: bool, *values: Array) -> Vector:
    """The family's parameters, from the three quantities."""
    index, dispersion, shape = values
    if not (family.positive or is_level):
        index, dispersion = xp.exp(index), dispersion + index
    return family.natural(xp, index, dispersion, shape)


class Normal(NamedTuple):
    """Of the three quantities."""

    mean: Floats
    variance: Floats


@dataclass(frozen=True)
class Evidence:
    """A record's likelihood as a normal in the quantities and its mean scores, (3 + 3)."""

    mean: Floats
    covariance: Floats

    @property
    def alone(self) -> Normal:
        return Normal(self.mean[:3], np.diag(self.covariance)[:3])

    def linked(self, link: Link | None) -> Normal:
        """With what the neighbours say of its years."""
        if link is None:
            return self.alone
        cross = self.covariance[:3, 3:] @ link.rotation
        scores = link.rotation.T @ self.covariance[3:, 3:] @ link.rotation
        added = 1 / link.variance - link.years
        gain = cross @ np.linalg.inv(np.eye(3) + added[:, None] * scores)
        pull = link.mean / link.variance - added * (self.mean[3:] @ link.rotation)
        lost = np.einsum("ik,k,ik->i", gain, added, cross)
        return Normal(self.mean[:3] + gain @ pull, self.alone.variance - lost)

    def shares(self, rotation: Floats) -> Floats:
        """(quantity, order): how much of each one's error goes with each score.

        The last score also stands for all the higher ones.
        """
        cross = self.covariance[:3, 3:] @ rotation
        scores = rotation.T @ self.covariance[3:, 3:] @ rotation
        whitened = np.linalg.solve(np.linalg.cholesky(scores + 1e-9 * np.eye(3)), cross.T).T
        found = whitened**2 / self.alone.variance[:, None]
        found[:, -1] = np.maximum(1 - found[:, :-1].sum(axis=1), 0)
        return found


@np.errstate(all="ignore")
def evidence(fit: Fit, gauged: Floats, is_level: bool) -> Evidence:
    """From an at-site posterior, with its prior divided out. `gauged` are the values to score."""
    assert isinstance(fit.uncertainty, Posterior)
    family, draws = fit.model.family, fit.uncertainty.samples
    theta = columns(draws[:: max(len(draws) // _DRAWS, 1), :3])
    location, log_scale, shape = family.working(*theta)
    is_ratio = not (family.positive or is_level)
    if is_ratio:
        location = np.log(np.maximum(location, _LEAST_LOCATION * np.exp(log_scale)))
        log_scale = log_scale - location
    log_odds = np.clip(np.subtract(*family.logtails(gauged, *theta)), -50, 50)
    points = np.hstack([location, log_scale, shape, mean_scores(log_odds)])
    mean, covariance = points.mean(axis=0), np.cov(points.T)
    # The means of these two are too high by about 0.4/years, which pooling would not average away.
    mean[DISPERSION : SHAPE + 1] = np.median(points[:, DISPERSION : SHAPE + 1], axis=0)
    # A record that says almost nothing of the shape must still be left with something positive.
    prior, own = family.shapes[0], covariance[SHAPE]
    precision = min(prior.sd**-2, 0.8 / own[SHAPE])
    gain = own / (1 / precision - own[SHAPE])
    mean = mean + gain * (mean[SHAPE] - prior.mean)
    return Evidence(mean, covariance + np.outer(gain, own))
