"""The ways in which a fit knows how sure it is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from bayesfreq.arrays import Floats, Frozen, Immutable
from bayesfreq.messages import Message
from bayesfreq.results.format import saved

Function: TypeAlias = Callable[[Floats], Floats]  # parameters (..., k) → outputs (..., m)


@saved("NoLimits", "reason")
@dataclass(frozen=True, eq=False)
class NoLimits(Immutable):
    name: ClassVar[str] = "none"
    reason: Message


@saved("Asymptotic", "covariance")
@dataclass(frozen=True, eq=False)
class Asymptotic(Immutable):
    """The estimator's large-sample covariance, for the delta method."""

    name: ClassVar[str] = "asymptotic"
    covariance: Floats

    @np.errstate(all="ignore")
    def standard_error(self, function: Function, parameters: Floats) -> Floats:
        # Differencing along the principal axes stays accurate for nearly collinear parameters.
        sd = np.sqrt(np.diag(self.covariance))
        correlation = np.nan_to_num(self.covariance / np.outer(sd, sd))
        variances, axes = np.linalg.eigh(correlation)
        steps = 1e-4 * (sd[:, None] * axes * np.sqrt(np.maximum(variances, 0))).T
        ahead, behind = function(parameters + np.stack([steps, -steps]))
        return np.sqrt((((ahead - behind) / 2e-4) ** 2).sum(axis=0))


@saved("Profile")
@dataclass(frozen=True, eq=False)
class Profile(Asymptotic):
    """Limits from the profile likelihood; the covariance only sets the scale of the search."""

    name: ClassVar[str] = "profile"


@saved("ModifiedRoot")
@dataclass(frozen=True, eq=False)
class ModifiedRoot(Profile):
    """The same from r*, which corrects the profile for a short record."""

    name: ClassVar[str] = "rstar"


@saved("Studentized", "nodes weights covariances")
@dataclass(frozen=True, eq=False)
class Studentized(Asymptotic):
    """Bulletin 17C's limits, which need the covariance at nodes around the estimate as well."""

    name: ClassVar[str] = "cohn"
    nodes: Floats
    weights: Floats
    covariances: Floats


@saved("Bootstrap", "samples failed")
@dataclass(frozen=True, eq=False)
class Bootstrap(Immutable):
    """The parameters refitted to simulated records, and how many of those refits failed."""

    name: ClassVar[str] = "bootstrap"
    samples: Floats
    failed: int


@saved("Accelerated", "jackknife")
@dataclass(frozen=True, eq=False)
class Accelerated(Bootstrap):
    """Efron's BCa limits. `jackknife` has the refits that each leave out part of the record."""

    name: ClassVar[str] = "bca"
    jackknife: Floats

    @np.errstate(all="ignore")
    def shares(self, function: Function, values: Floats, estimate: Floats, level: float) -> Floats:
        """(end, output): the shares of the refits' `values` that lie under the limits."""
        under = (np.sum(~(values >= estimate), axis=0) + np.sum(~(values > estimate), axis=0)) / 2
        bias = ndtri(np.clip(under, 0.5, len(values) - 0.5) / len(values))
        left = function(self.jackknife)
        pulls = np.nan_to_num(left.mean(axis=0) - left, posinf=0, neginf=0)
        acceleration = np.nan_to_num((pulls**3).sum(axis=0) / (6 * (pulls**2).sum(axis=0) ** 1.5))
        deviates = bias + normal_deviate(level) * np.array([[-1.0], [1.0]])
        return ndtr(bias + deviates / np.maximum(1 - acceleration * deviates, 1e-9))


@saved("ErrorBounds")
@dataclass(frozen=True, eq=False)
class ErrorBounds(Bootstrap):
    """Hosking and Wallis's bounds: the estimate over the simulated ratios of estimate to truth."""

    name: ClassVar[str] = "simulated"


@saved("Posterior", "draws sampler seed diagnostics prior log_prior sample_stats")
@dataclass(frozen=True, eq=False)
class Posterior(Immutable):
    """Equally weighted draws (chain, draw, parameter), and how they were made."""

    name: ClassVar[str] = "posterior"
    draws: Floats
    sampler: str
    seed: int
    diagnostics: Mapping[str, float]
    prior: Mapping[str, Any]
    log_prior: Floats
    sample_stats: Mapping[str, Floats] = field(default_factory=Frozen)

    @property
    def samples(self) -> Floats:
        return self.draws.reshape(-1, self.draws.shape[-1])


@saved("DryYears", "zeros years jeffreys")
@dataclass(frozen=True, eq=False)
class DryYears(Immutable):
    """P0 alone, from `zeros` in `years`: Jeffreys's limits, or else Clopper and Pearson's."""

    name: ClassVar[str] = "binomial"
    zeros: int
    years: int
    jeffreys: bool

    @property
    def estimate(self) -> float:
        return float(self.limits(0.0)[0]) if self.jeffreys else self.zeros / self.years

    def limits(self, level: float) -> Floats:
        added = np.array([0.5, 0.5] if self.jeffreys else [0.0, 1.0])
        shares = (1 + level * np.array([-1, 1])) / 2
        ends = betaincinv(self.zeros + added, self.years - self.zeros + 1 - added, shares)
        return np.nan_to_num(ends, nan=1.0)


Uncertainty: TypeAlias = NoLimits | Asymptotic | Bootstrap | Posterior | DryYears


def normal_deviate(level: float) -> float:
    return float(ndtri((1 + level) / 2))


def percentiles(values: Floats, level: float) -> Floats:
    """The lower limit, median and upper limit over the first axis. NaN sorts as the least value."""
    shares = np.array([(1 - level) / 2, 0.5, (1 + level) / 2])
    return at_shares(values, shares.reshape(-1, *[1] * (values.ndim - 1)))


@np.errstate(invalid="ignore")
def at_shares(values: Floats, shares: Floats) -> Floats:
    """The same at any `shares`, which may differ from column to column."""
    ordered = np.sort(np.where(np.isnan(values), -np.inf, values), axis=0)
    position = shares * (len(ordered) - 1)
    below, above = (
        np.take_along_axis(ordered, side(position).astype(int), 0) for side in (np.floor, np.ceil)
    )
    is_endless = np.isinf(below) | np.isinf(above)
    return np.where(is_endless, above, below + position % 1 * (above - below))
