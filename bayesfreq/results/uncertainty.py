"""The ways in which a fit knows how sure it is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np
from scipy.special import betaincinv, ndtri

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
    ordered = np.sort(np.where(np.isnan(values), -np.inf, values), axis=0)
    position = np.array([(1 - level) / 2, 0.5, (1 + level) / 2]) * (len(ordered) - 1)
    below, above = ordered[np.floor(position).astype(int)], ordered[np.ceil(position).astype(int)]
    share = (position % 1).reshape(-1, *[1] * (values.ndim - 1))
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(below) | np.isinf(above), above, below + share * (above - below))
