"""Estimates with their limits, for any function of a fit's parameters and for design values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from bayesfreq.arrays import Bools, Floats
from bayesfreq.errors import InputError, unknown
from bayesfreq.families.ops import Array
from bayesfreq.messages import Json
from bayesfreq.results.dry import dry_limits
from bayesfreq.results.fitted import Fitted
from bayesfreq.results.profiled import profiled
from bayesfreq.results.studentized import studentized_limits
from bayesfreq.results.uncertainty import (
    Accelerated,
    Asymptotic,
    Bootstrap,
    DryYears,
    ErrorBounds,
    Function,
    Posterior,
    Profile,
    Studentized,
    Uncertainty,
    at_shares,
    normal_deviate,
    percentiles,
)

if TYPE_CHECKING:
    import pandas as pd

BEST_FIRST = ("rstar", "profile", "bca")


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
def limits_of(fit: Fitted, function: Function, level: float) -> Limits:
    """Limits on `function` of the parameters, of whichever kind the fit carries."""
    found = limits_from(fit.uncertainty, fit.vector, function, level)
    if not isinstance(fit.uncertainty, Profile):
        return found
    lower, upper = profiled(fit, function, normal_deviate(level))
    return replace(found, lower=lower, upper=upper)


@np.errstate(all="ignore")
def limits_from(kind: Uncertainty, vector: Floats, function: Function, level: float) -> Limits:
    """The same with no record at hand, where a profile's limits are the asymptotic ones."""
    if isinstance(kind, Posterior | Bootstrap):
        values = function(kind.samples)
        lower, median, upper = percentiles(values, level)
        if isinstance(kind, Posterior):
            return Limits(median, lower, upper, np.full_like(median, np.nan))
        estimate = function(vector)
        if isinstance(kind, Accelerated):
            lower, upper = at_shares(values, kind.shares(function, values, estimate, level))
        if isinstance(kind, ErrorBounds):
            usable = (lower > 0) & (estimate > 0)  # ratios mean nothing across zero
            lower, upper = (np.where(usable, estimate**2 / x, np.nan) for x in (upper, lower))
        return Limits(estimate, lower, upper, values.std(axis=0, ddof=1))
    estimate, deviate = function(vector), normal_deviate(level)
    if isinstance(kind, DryYears):
        ends = np.tile(vector, (2, 1))
        ends[:, -1] = kind.limits(level)
        # NaN stands for a value above zero that is not known, and sorts as the greater.
        lower, upper = np.sort(function(ends), axis=0)
        return Limits(estimate, lower, upper, np.full_like(estimate, np.nan))
    if isinstance(kind, Studentized):
        spread = kind.covariance, kind.nodes, kind.weights, kind.covariances
        return Limits(estimate, *studentized_limits(function, vector, *spread, level))
    if not isinstance(kind, Asymptotic):
        return Limits(estimate, *np.full((3, len(estimate)), np.nan))
    error = kind.standard_error(function, vector)
    return Limits(estimate, estimate - deviate * error, estimate + deviate * error, error)


def conditions(
    fit: Fitted, given: Mapping[str, Array] | None = None, *, paths: bool = False
) -> dict[str, Array]:
    """The covariates at which to answer: as `given`, else the last year and the others' means."""
    values: dict[str, Array] = dict(fit.model.centres)
    if "year" in values and fit.record.years is not None:
        values["year"] = float(fit.record.years[-1])
    for name, value in by_name(given).items():
        if not values:
            raise InputError(f'This fit has no covariates, so "{name}" cannot be set.')
        if name not in values:
            raise unknown("covariate", name, values)
        try:
            values[name] = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            values[name] = np.nan
        if not np.isfinite(values[name]).all():
            raise InputError(f'The covariate "{name}" must be finite, not {value}.')
        if np.ndim(value) and not paths:
            raise InputError("Give one value for each covariate; call again for another.")
    return values


def by_name(given: Mapping[str, Array] | None) -> dict[str, Array]:
    if given is not None and not hasattr(given, "items"):
        raise InputError(f'Give the covariates by name, as {{"year": 2030}}, not {given!r}.')
    pairs = () if given is None else given.items()
    return {"year" if str(name).lower() == "year" else name: value for name, value in pairs}


def life_conditions(fit: Fitted, given: Mapping[str, Array] | None, life: int) -> dict[str, Array]:
    """The covariates in each year of a design life. A series indexed by year is joined on it."""
    given, at = by_name(given), conditions(fit, given, paths=True)
    if "year" in at and not np.ndim(at["year"]):
        at["year"] = at["year"] + ("year" not in given) + np.arange(float(life))
    dated = {name: series for name, path in given.items() if (series := _dated(path)) is not None}
    if dated:
        years = at["year"] if "year" in at else _life_of(fit, next(iter(dated.values())), life)
        for name in dated.keys() - {"year"}:
            if not dated[name].index.is_unique or not np.isin(years, dated[name].index).all():
                raise InputError(
                    f'The covariate "{name}" needs one value for each year of the life, '
                    f"{years.min():g} to {years.max():g}."
                )
            at[name] = dated[name].loc[years].to_numpy(float)
    if any(np.shape(path) not in ((), (life,)) for path in at.values()):
        raise InputError(f"Give each covariate one value, or one for each of the {life} years.")
    return at


def _life_of(fit: Fitted, series: "pd.Series", life: int) -> Floats:
    """A series as long as the life gives its years; a longer one is read from the record's end."""
    if len(series) == life or fit.record.years is None:
        return np.sort(series.index)
    return fit.record.years[-1] + np.arange(1.0, life + 1)


def _dated(path: Array) -> "pd.Series | None":
    """A pandas or xarray series as one indexed by year; None if it has no years."""
    if np.ndim(path) != 1 or not (hasattr(path, "iloc") or hasattr(path, "coords")):
        return None
    series = path if hasattr(path, "iloc") else path.to_series()
    years = getattr(series.index, "year", series.index)
    return series.set_axis(years) if years.dtype.kind in "iuf" and years.min() > 1000 else None


def labels(at: Mapping[str, Array]) -> Json:
    """The attributes, or columns, that say at which covariates an answer holds."""
    return {f"at_{name}": np.asarray(value).tolist() for name, value in at.items()}


def fixed_labels(fixed: Mapping[str, float]) -> Json:
    """Those that say what was not estimated."""
    return {f"fixed_{name}": value for name, value in fixed.items()}


@np.errstate(all="ignore")
def design_values(
    fit: Fitted, periods: Floats, level: float, covariates: Mapping[str, float] | None = None
) -> Limits:
    """The T-year values and their limits."""
    model, at = fit.model, conditions(fit, covariates)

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
    if delta and model.occurrence == "p_zero":
        lower, upper = dry_limits(fit, periods, level, at, np.array([lower, upper]))
    estimate, lower, upper = (
        np.where(x == -np.inf, np.nan, x) for x in (found.estimate, lower, upper)
    )
    cut = model.floored & ((lower < 0) | (estimate < 0))
    if model.floored:
        estimate, lower, upper = (np.maximum(x, 0.0) for x in (estimate, lower, upper))
    return Limits(estimate, lower, upper, found.standard_error, cut)


def other_limits(
    fit: Fitted, periods: Floats, level: float, covariates: Mapping[str, float] | None = None
) -> dict[str, Floats]:
    """`lower_NAME` and `upper_NAME` for each kind of limits but the first."""
    found = {
        name: design_values(fit.intervals[name], periods, level, covariates) for name in fit.others
    }
    ends = ("lower", "upper")
    return {f"{end}_{name}": getattr(own, end) for name, own in found.items() for end in ends}


def best_limits(fit: Fitted) -> Fitted:
    """The fit with the kind of its limits that covers best, of those that could be made."""
    made = {name: own for name, own in fit.intervals.items() if own.covariance is not None}
    return next((made[name] for name in BEST_FIRST if name in made), fit)


def estimates(
    fit: Fitted, periods: Floats, covariates: Mapping[str, float] | None = None
) -> Floats:
    """The T-year values alone, for which no profile need be searched."""
    at, kind = conditions(fit, covariates), fit.uncertainty
    rows = kind.samples if isinstance(kind, Posterior) else fit.vector[None]
    values = percentiles(fit.model.quantile(rows, periods, at), 0.0)[1]
    values = np.where(values == -np.inf, np.nan, values)
    return np.maximum(values, 0.0) if fit.model.floored else values


def risk_in(life: int, log_odds: Floats) -> Floats:
    """That of a design life, from the `log_odds` of its mean year.

    Limits are found for that year, so that they agree with those on the return period.
    """
    return -np.expm1(-life * np.logaddexp(0, log_odds))


@np.errstate(all="ignore")
def chance_limits(fit: Fitted, log_odds: Function, level: float) -> Limits:
    """Limits on a probability, found on the scale of its `log_odds` so that they stay in 0 to 1."""
    return limits_of(fit, log_odds, level).through(expit)
