"""One quantity over a region, as a Gaussian process that the stations see with correlated errors.

Six spreads say how large each part of its prior is. They are integrated over, by importance
sampling.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesfreq.arrays import Bools, Floats, Immutable
from bayesfreq.families.ops import NUMPY
from bayesfreq.region.model.dependence import inverse
from bayesfreq.region.model.kernel import (
    SPREADS,
    Between,
    FieldPrior,
    Variances,
    covariance,
    variances,
)
from bayesfreq.region.model.places import Places
from bayesfreq.results.format import saved

_POINTS, _ROUNDS = 192, 8
_BLOCK = 125  # stations whose joint density is worked out at once, to learn the spreads
_WORK = 3e9  # stations³ times the spreads kept; one inverse is needed for each
_OUTLYING = 3.0  # sds from the others' prediction, past which a station counts for less
_MOST_SHARED = 0.8
_MASKED = 60  # stations, among fewer of which one gross error can widen the spread and hide
_SUSPECT = np.log(2)  # a miss in ln size that other units could explain
_LEFT_OUT = 1e4  # times a station's squared miss: the added variance that takes away its say
_FREEDOM = 12.0  # of the Student t that stands for a normal departure; real ones have outliers


class Belief(NamedTuple):
    """Student t distributions, one for each place."""

    mean: Floats
    scale: Floats
    freedom: Floats


@saved("Field", "prior places values errors relevance slopes slope_sds extra spreads weights")
@dataclass(frozen=True, eq=False)
class Field(Immutable):
    """The `values` seen at the `places`, with the covariance of their `errors`.

    `relevance` weighs the descriptors. `extra` is a station's added variance, for being an outlier
    or for the descriptors that it lacks, by their `slopes`. `spreads` are weighted posterior draws.
    """

    prior: FieldPrior
    places: Places
    values: Floats
    errors: Floats
    relevance: Floats
    slopes: Floats
    slope_sds: Floats
    extra: Floats
    spreads: Floats
    weights: Floats

    def parts(self, normals: Floats) -> Variances:
        return variances(NUMPY, list(normals), self.prior, self.places)

    def _solved(self) -> Iterator[tuple[Variances, Floats, Floats]]:
        """For each draw: its parts, the values' covariance, and the precision of what is seen."""
        between = Between.of(self.places, self.places, self.relevance)
        for normals in self.spreads:
            parts = self.parts(normals)
            latent = covariance(NUMPY, parts, between, self.prior)
            latent[np.diag_indices_from(latent)] += parts.own
            yield parts, latent, inverse(latent + self.errors + np.diag(self.extra))

    def _left_out(self) -> Floats:
        """(3, draw, station): the others' prediction, its variance, and its error's covariance
        with the station's own."""
        found, centred = [], self.values - self.prior.mean
        for _, _, precision in self._solved():
            diagonal = np.diag(precision)
            # The others' weights in a station's prediction are −precision/diagonal.
            shared = np.diag(self.errors) - (precision * self.errors).sum(axis=0) / diagonal
            variance = 1 / diagonal - self.extra - np.diag(self.errors) + 2 * shared
            found.append([self.values - precision @ centred / diagonal, variance, shared])
        return np.swapaxes(found, 0, 1)

    def priors(self) -> Belief:
        """What the others say of each station, to be multiplied by its own likelihood.

        Their error goes with the station's own, so the prior is taken given its own estimate.
        """
        (mean, variance, shared), own = self._left_out(), np.diag(self.errors)
        variance = variance + self.places.unknown_variance(self.slopes)
        share = np.clip(shared / own, -_MOST_SHARED, _MOST_SHARED)
        mean = (mean - share * self.values) / (1 - share)
        variance = np.maximum(variance - share * shared, variance / 20) / (1 - share) ** 2
        # The spreads were learnt with this station, whose likelihood is to count only once.
        seen = variance + own + self.extra
        weights = self.weights[:, None] * np.sqrt(seen)
        weights = weights * np.exp(np.minimum((self.values - mean) ** 2 / seen, 50) / 2)
        return _collapsed(mean, variance, weights / weights.sum(axis=0))

    def gaps(self) -> Floats:
        """How far each station is from the others' prediction. Its prior's mean may be further."""
        return self.values - self.weights @ self._left_out()[0]

    def misses(self, priors: Belief) -> Floats:
        """How far each station is from its prior, in their joint scale."""
        return (self.values - priors.mean) / np.sqrt(priors.scale**2 + np.diag(self.errors))

    def are_gross(self, priors: Belief) -> Bools:
        """Marks the stations that miss by more than any should, in 99 regions of 100."""
        return self.are_beyond_chance(self.misses(priors), priors.freedom)

    def are_beyond_chance(self, misses: Floats, freedom: Floats) -> Bools:
        return 2 * special.stdtr(freedom, -np.abs(misses)) < max(0.01 / len(self.values), 1e-4)

    def at(self, places: Places) -> Belief:
        """The prediction where there is no gauge."""
        between, found = Between.of(self.places, places, self.relevance), []
        size = ((places.descriptors * self.relevance) ** 2).sum(axis=1)
        for parts, _, precision in self._solved():
            cross = covariance(NUMPY, parts, between, self.prior)
            weights = precision @ cross
            whole = self.prior.sd**2 + parts.own + parts.spatial + parts.bend + parts.linear * size
            variance = np.maximum(whole - (weights * cross).sum(axis=0), parts.own)
            found.append([self.prior.mean + (self.values - self.prior.mean) @ weights, variance])
        mean, variance = np.swapaxes(found, 0, 1)
        variance = variance + places.unknown_variance(self.slopes)
        return _collapsed(mean, variance, self.weights[:, None])

    def effects(self) -> tuple[Floats, Floats]:
        """The mean and sd of the slope on each descriptor."""
        found, design = [], self.places.descriptors
        for parts, _, precision in self._solved():
            prior = parts.linear * self.relevance**2
            weights = precision @ design * prior
            variance = prior - (weights * design).sum(axis=0) * prior
            found.append([(self.values - self.prior.mean) @ weights, variance])
        means, spreads = np.swapaxes(found, 0, 1)
        mean = self.weights @ means
        return mean, np.sqrt(np.maximum(self.weights @ (spreads + (means - mean) ** 2), 0))


def _collapsed(means: Floats, variances: Floats, weights: Floats) -> Belief:
    """One Student t for each column's mixture of normals, by the moments of its log variance."""
    mean = (weights * means).sum(axis=0)
    logs = np.log(variances + (means - mean) ** 2)
    centre = (weights * logs).sum(axis=0)
    wanted = (weights * (logs - centre) ** 2).sum(axis=0) + special.polygamma(1, _FREEDOM / 2)
    halves = np.geomspace(_FREEDOM / 2, 1.5, 60)
    half = np.interp(wanted, special.polygamma(1, halves), halves)
    return Belief(mean, np.exp((centre + special.digamma(half) - np.log(half)) / 2), 2 * half)


@cache
def _normals() -> Floats:
    """Fixed points with exactly the standard normal's mean and covariance."""
    half = np.random.default_rng(0).standard_normal((_POINTS // 2, SPREADS))
    points = np.vstack([half, -half])
    return points @ np.linalg.inv(np.linalg.cholesky(points.T @ points / _POINTS)).T


def _log_likelihood(field: Field, points: Floats) -> Floats:
    """Of each row of spreads, with blocks of nearby stations taken as independent."""
    parts = field.parts(points.T[:, :, None, None])
    total = np.zeros(len(points))
    for rows in field.places.blocks(_BLOCK):
        places, size = field.places.rows(rows), len(rows)
        # With the values as a last row, the Cholesky factor holds their whitened form too.
        whole = np.empty((len(points), size + 1, size + 1))
        between = Between.of(places, places, field.relevance)
        whole[:, :-1, :-1] = covariance(NUMPY, parts, between, field.prior)
        whole[:, :-1, :-1] += field.errors[np.ix_(rows, rows)]
        whole[:, range(size), range(size)] += parts.own[:, 0] + field.extra[rows]
        whole[:, -1] = whole[:, :, -1] = np.append(field.values[rows] - field.prior.mean, 1e30)
        root = np.linalg.cholesky(whole)
        total -= np.log(np.diagonal(root, axis1=1, axis2=2)[:, :-1]).sum(axis=1)
        total -= (root[:, -1, :-1] ** 2).sum(axis=1) / 2
    return total


def _learnt(field: Field, centre: Floats, root: Floats) -> tuple[Field, Floats, Floats]:
    """With draws of its spreads, from a normal proposal that is refitted to its weighted points."""
    for _ in range(_ROUNDS):
        points = np.clip(centre + _normals() @ root.T, -5, 5)
        log_weights = _log_likelihood(field, points)
        log_weights += ((_normals() ** 2).sum(axis=1) - (points**2).sum(axis=1)) / 2
        weights = tempered = special.softmax(log_weights)
        while 1 / (tempered @ tempered) < 4 * SPREADS:
            tempered = special.softmax(log_weights := 0.8 * log_weights)
        centre = tempered @ points
        root = 1.1 * np.linalg.cholesky(np.cov(points.T, aweights=tempered) + 0.1 * root @ root.T)
        if 1 / (weights @ weights) > _POINTS / 4:
            break
    kept = int(np.clip(_WORK / len(field.values) ** 3, 6, 48))
    order = np.argsort(points[:, 0])
    chosen = order[np.searchsorted(np.cumsum(weights[order]), (np.arange(kept) + 0.5) / kept)]
    rows, counts = np.unique(chosen, return_counts=True)
    return replace(field, spreads=points[rows], weights=counts / kept), centre, root


def _without_gross(field: Field, centre: Floats, root: Floats) -> tuple[Field, Floats, Floats]:
    """The worst stations are set aside in turn, and stay so if all are gross by the rest alone.

    One that passes does not end the search, since a second error may be hiding it.
    """
    if len(field.values) >= _MASKED:
        return field, centre, root
    trial, priors = field, field.priors()
    for _ in range(len(field.values) // 5):
        misses = np.abs(trial.misses(priors)) * (trial.extra == 0)
        worst = int(misses.argmax())
        gap = abs(trial.values - priors.mean)[worst]
        if misses[worst] < 2 and gap < _SUSPECT:
            break
        extra = trial.extra.copy()
        extra[worst] = _LEFT_OUT * gap**2
        trial, *proposal = _learnt(replace(trial, extra=extra), np.zeros(SPREADS), np.eye(SPREADS))
        priors = trial.priors()
        if trial.are_gross(priors)[extra != field.extra].all():
            field, (centre, root) = trial, proposal
    return field, centre, root


def fit_field(prior: FieldPrior, places: Places, values: Floats, errors: Floats) -> Field:
    """A first pass finds the outliers and the descriptors that matter, for the second."""
    count = places.descriptors.shape[1]
    relevance = np.full(count, max(count, 1) ** -0.5)
    slopes: Floats = np.zeros(count)
    field = Field(
        prior, places, values, errors, relevance, slopes, slopes, 0 * values, *np.empty((2, 0))
    )
    field, centre, root = _learnt(field, np.zeros(SPREADS), np.eye(SPREADS))
    if prior.slopes:  # a size, which wrong units or a wrong descriptor can put far out
        field, centre, root = _without_gross(field, centre, root)
    central = replace(field, spreads=centre[None], weights=np.ones(1))
    for _ in range(3 if count else 0):
        slopes, sds = central.effects()
        # Slopes have heavy tails: one large one should not loosen the prior on all the others.
        if prior.slopes:
            sizes = np.hypot(slopes, sds)
            central = replace(central, relevance=np.sqrt(sizes / sizes.sum()))
    (mean,), (variance,), (shared,) = central._left_out()
    expected = variance + np.diag(errors) - 2 * shared
    extra = np.maximum((values - mean) ** 2 / _OUTLYING**2 - expected, 0)
    extra = np.max([extra, field.extra, places.unknown_variance(slopes)], axis=0)
    if extra.any() or (prior.slopes and count > 1):
        field = _learnt(replace(central, extra=extra), centre, root)[0]
    slopes, sds = field.effects() if count else (slopes, slopes)
    return replace(field, slopes=slopes, slope_sds=sds)
