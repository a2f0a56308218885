"""Estimates with their limits, for any function of a fit's parameters and for design values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import expit, logit

from bayesfreq.arrays import Bools, Floats
from bayesfreq.errors import InputError, unknown
from bayesfreq.families.base import Pair
from bayesfreq.families.ops import NUMPY, Array, Ops
from bayesfreq.likelihood.profile import profile_limits
from bayesfreq.likelihood.standardised import for_maximising
from bayesfreq.results.studentized import studentized_limits
from bayesfreq.results.uncertainty import (
    Asymptotic,
    Bootstrap,
    ErrorBounds,
    Function,
    Posterior,
    Profile,
    Studentized,
    normal_deviate,
    percentiles,
)

if TYPE_CHECKING:
    from bayesfreq.results.fit import Fit


@dataclass(frozen=True)
class Limits:
    """One entry per output; NaN where there is none. `cut` marks a value raised to zero."""

    estimate: Floats
    lower: Floats
    upper: Floats
    standard_error: Floats
    cut: Bools | None = None

    @np.errstate(all="ignore")
    def through(self, function: Function) -> "Limits":
        """The same limits after an increasing `function`, whose standard error is left unknown."""
        estimate, lower, upper = map(function, (self.estimate, self.lower, self.upper))
        return Limits(estimate, lower, upper, np.full_like(estimate, np.nan))


@np.errstate(all="ignore")
def limits_of(fit: "Fit", function: Function, level: float) -> Limits:
    """Limits on `function` of the parameters, of whichever kind the fit carries."""
    kind, vector = fit.uncertainty, fit.vector
    if isinstance(kind, Posterior | Bootstrap):
        values = function(kind.samples)
        lower, median, upper = percentiles(values, level)
        if isinstance(kind, Posterior):
            return Limits(median, lower, upper, np.full_like(median, np.nan))
        estimate = function(vector)
        if isinstance(kind, ErrorBounds):
            usable = (lower > 0) & (estimate > 0)  # ratios mean nothing across zero
            lower, upper = (np.where(usable, estimate**2 / x, np.nan) for x in (upper, lower))
        return Limits(estimate, lower, upper, values.std(axis=0, ddof=1))
    estimate, deviate = function(vector), normal_deviate(level)
    if isinstance(kind, Studentized):
        spread = kind.covariance, kind.nodes, kind.weights, kind.covariances
        return Limits(estimate, *studentized_limits(function, vector, *spread, level))
    if not isinstance(kind, Asymptotic):
        return Limits(estimate, *np.full((3, len(estimate)), np.nan))
    error = kind.standard_error(function, vector)
    if isinstance(kind, Profile):
        likelihood = for_maximising(fit.record, fit.model)
        lower, upper = profile_limits(likelihood, vector, function, error, deviate)
        return Limits(estimate, lower, upper, error)
    return Limits(estimate, estimate - deviate * error, estimate + deviate * error, error)


def conditions(fit: "Fit", given: Mapping[str, Array] | None = None) -> dict[str, Array]:
    """The covariates at which to answer: as `given`, else the last year and the others' means."""
    values: dict[str, Array] = dict(fit.model.centres)
    if "year" in values and fit.record.years is not None:
        values["year"] = float(fit.record.years[-1])
    for name, value in (given or {}).items():
        if not values:
            raise InputError(f'This fit has no covariates, so "{name}" cannot be set.')
        if name not in values:
            raise unknown("covariate", name, values)
        values[name] = np.asarray(value, dtype=float)
        if not np.isfinite(values[name]).all():
            raise InputError(f'The covariate "{name}" must be finite, not {value}.')
    return values


def labels(at: Mapping[str, Array]) -> dict[str, Any]:
    """The attributes, or columns, that say at which covariates an answer holds."""
    return {f"at_{name}": np.asarray(value).tolist() for name, value in at.items()}


@np.errstate(all="ignore")
def design_values(
    fit: "Fit", periods: Floats, level: float, covariates: Mapping[str, float] | None = None
) -> Limits:
    """The T-year values and their limits."""
    model, at = fit.model, conditions(fit, covariates)
    if any(np.ndim(value) for value in at.values()):
        raise InputError("Give one value for each covariate; call again for another.")

    def quantile(parameters: Floats) -> Floats:
        return model.quantile(parameters, periods, at)

    delta = isinstance(fit.uncertainty, Asymptotic)
    if delta and model.family.logarithmic:
        logs = limits_of(fit, lambda parameters: np.log(quantile(parameters)), level)
        found = replace(
            logs.through(np.exp), standard_error=np.exp(logs.estimate) * logs.standard_error
        )
    else:
        found = limits_of(fit, quantile, level)
    lower, upper = found.lower, found.upper
    if isinstance(fit.uncertainty, Asymptotic) and model.occurrence == "p_zero":
        # A quantile of zero has no slope, so the limits must also span those of P0 itself.
        p_zero = fit.vector[-1]
        width = np.sqrt(fit.uncertainty.covariance[-1, -1]) / (p_zero * (1 - p_zero))
        ends = np.tile(fit.vector, (2, 1))
        ends[:, -1] = expit(logit(p_zero) + normal_deviate(level) * width * np.array([1, -1]))
        least, most = quantile(ends)
        dry = found.estimate == 0
        lower = np.where(dry | (least == 0), np.fmin(lower, 0.0), lower)
        upper = np.where(dry, most, upper)
    estimate, lower, upper = (
        np.where(x == -np.inf, np.nan, x) for x in (found.estimate, lower, upper)
    )
    cut = model.floored & ((lower < 0) | (estimate < 0))
    if model.floored:
        estimate, lower, upper = (np.maximum(x, 0.0) for x in (estimate, lower, upper))
    return Limits(estimate, lower, upper, found.standard_error, cut)


@np.errstate(all="ignore")
def predictive(
    fit: "Fit", periods: Floats, covariates: Mapping[str, float] | None = None
) -> Floats:
    """The values whose chance of being passed, averaged over the posterior, is 1/T."""
    if not isinstance(fit.uncertainty, Posterior):
        return np.full(len(periods), np.nan)
    model, samples, at = fit.model, fit.uncertainty.samples, conditions(fit, covariates)
    quantiles = model.quantile(samples, periods, at)
    lowest, centre, highest = percentiles(quantiles, 1.0)
    spread = np.subtract(*percentiles(np.nan_to_num(quantiles), 0.9)[[2, 0]])
    spread = np.where(spread > 0, spread, highest)
    sign = -1 if model.tail == "upper" else 1

    def shortfall(x: Floats, periods: Floats) -> Floats:
        return sign * np.log(periods * np.exp(model.log_chances(samples, x, at)[0]).mean(axis=0))

    def residual(xp: Ops, t: Floats, centre: Floats, spread: Floats, periods: Floats) -> Pair:
        # t is 30 + asinh of the distance from the median: heavy tails are then nearly straight.
        here, ahead = (shortfall(centre + spread * np.sinh(t + h - 30), periods) for h in (0, 1e-6))
        return here, (ahead - here) / 1e-6

    floor = 0.0 if model.floored else model.lower_bound
    settled = np.zeros(len(periods), dtype=bool)
    if floor is not None:
        lowest = np.maximum(lowest, floor)
        settled = shortfall(np.full(len(periods), floor), periods) >= 0
    result = np.full(len(periods), 0.0 if model.floored else np.nan)
    if not settled.all():
        centre = np.maximum(centre, lowest)
        ends = [
            np.clip(np.arcsinh((x - centre) / spread), -29, 200) + 30 for x in (lowest, highest)
        ]
        known = [x[~settled] for x in (*ends, np.full(len(periods), 30.0), centre, spread, periods)]
        result[~settled] = known[3] + known[4] * np.sinh(NUMPY.solve(residual, *known) - 30)
    return result


@np.errstate(all="ignore")
def chance_limits(fit: "Fit", log_odds: Function, level: float) -> Limits:
    """Limits on a probability, found on the scale of its `log_odds` so that they stay in 0 to 1."""
    return limits_of(fit, log_odds, level).through(expit)
