"""One family fitted to one record by one method."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bayesfreq.arrays import Floats, Frozen
from bayesfreq.compat import trace_from
from bayesfreq.errors import InputError, say, some, warn
from bayesfreq.families import quadrature
from bayesfreq.families.ops import NUMPY
from bayesfreq.likelihood.model import Model
from bayesfreq.records.record import Record
from bayesfreq.results.base import (
    LEVEL,
    RETURN_PERIODS,
    Periods,
    Result,
    checked_level,
    checked_periods,
    number,
)
from bayesfreq.results.doubts import doubtful_periods, far_covariates
from bayesfreq.results.limits import (
    Limits,
    chance_limits,
    conditions,
    design_values,
    labels,
    life_conditions,
    predictive,
)
from bayesfreq.results.uncertainty import (
    Asymptotic,
    Bootstrap,
    DryYears,
    Posterior,
    Profile,
    Uncertainty,
)

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

MAX_LIFE = 1000


@dataclass(frozen=True)
class Failure:
    """A fit that could not be made, and why."""

    status: ClassVar[str] = "failed"
    station: str | None
    n: int
    distribution: str
    method: str
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """Fitted `parameters` (posterior medians for `bayes`), and how uncertain they are.

    `log_likelihood` is at those parameters. `settings` holds the options that shaped the fit.
    """

    status: ClassVar[str] = "ok"
    record: Record
    model: Model
    method: str
    parameters: Mapping[str, float]
    log_likelihood: float
    uncertainty: Uncertainty
    settings: Mapping[str, Any] = field(default_factory=Frozen)

    @property
    def station(self) -> str | None:
        return self.record.station

    @property
    def n(self) -> int:
        return len(self.record)

    @property
    def distribution(self) -> str:
        return self.model.distribution

    @property
    def vector(self) -> Floats:
        """The values of `parameters`, in order."""
        return np.array(list(self.parameters.values()))

    @property
    def covariance(self) -> Floats | None:
        """The covariance of `vector`, if the fit has limits."""
        if isinstance(self.uncertainty, Posterior | Bootstrap):
            return np.cov(self.uncertainty.samples.T)
        return self.uncertainty.covariance if isinstance(self.uncertainty, Asymptotic) else None

    @property
    def diagnostics(self) -> Mapping[str, float]:
        """The sampler's health; empty for a classical fit."""
        return self.uncertainty.diagnostics if isinstance(self.uncertainty, Posterior) else Frozen()

    @cached_property
    def trace(self) -> "xr.DataTree":
        """The posterior draws, sampler statistics and pointwise log-likelihood, for ArviZ."""
        from bayesfreq.results.trace import trace_groups

        if isinstance(self.uncertainty, DryYears):
            raise AttributeError("Only the chance of a dry year was fitted, so there is no trace.")
        if not isinstance(self.uncertainty, Posterior):
            raise AttributeError(f'A fit by {self.method} has no trace: use method="bayes".')
        return trace_from(trace_groups(self, self.uncertainty, pointwise=True))

    def quantiles(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "xr.Dataset":
        """The T-year values: `estimate`, `lower` and `upper` by `return_period`.

        A posterior adds the `predictive` quantile, a classical fit the `standard_error`. Where
        values cannot be negative, `cut_at_zero` marks those that were raised to zero.
        """
        periods, level = checked_periods(return_periods), checked_level(level)
        found, at = design_values(self, periods, level, covariates), conditions(self, covariates)
        ends = np.array([found.lower, found.upper])[:, np.isfinite(found.estimate)]
        if isinstance(self.uncertainty, Profile) and np.isnan(ends).any():
            warn([say("A limit is missing where the profile likelihood does not fall far enough.")])
        if return_periods is not RETURN_PERIODS:
            warn(doubtful_periods(self, periods, covariates))
        extra: dict[str, Any] = {"cut_at_zero": found.cut} if self.model.floored else {}
        if isinstance(self.uncertainty, Posterior):
            extra["predictive"] = predictive(self, periods, covariates)
        else:
            extra["standard_error"] = found.standard_error
        return self._dataset("return_period", periods, found, level, at, extra)

    def return_period(
        self,
        value: Periods,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "xr.Dataset":
        """The return period of a value, or of several, with its interval."""
        values, at = _checked_values(value), conditions(self, covariates)

        def log_odds(parameters: Floats) -> Floats:
            return np.subtract(*self.model.log_chances(parameters, values, at))

        chance = chance_limits(self, log_odds, checked_level(level))
        found = Limits(chance.estimate, chance.upper, chance.lower, chance.standard_error)
        result = self._dataset("value", values, found.through(np.reciprocal), level, at, {})
        return self._placed(result, value)

    def risk(
        self,
        value: Periods,
        life: int,
        level: float = LEVEL,
        covariates: Mapping[str, float | Sequence[float]] | None = None,
    ) -> "xr.Dataset":
        """The chance that a value is passed at least once in `life` years, with its interval.

        A covariate may have a value for each of those years. One "year" is the first of the life,
        which otherwise runs on from the record's end. A posterior adds the `predictive` risk,
        its mean.
        """
        if isinstance(life, bool) or life not in range(1, MAX_LIFE + 1):
            raise InputError(f"The design life must be 1 to {MAX_LIFE} whole years, not {life!r}.")
        values, at = _checked_values(value), life_conditions(self, covariates, life)

        def log_odds(parameters: Floats) -> Floats:
            years = [self.model.log_chances(parameters, x, at)[1] for x in values]
            spared = life * np.stack([year.mean(axis=-1) for year in years], axis=-1)
            return NUMPY.log1mexp(spared) - spared

        found, extra = chance_limits(self, log_odds, checked_level(level)), {}
        if isinstance(self.uncertainty, Posterior):
            with np.errstate(all="ignore"):
                extra["predictive"] = (1 / (1 + np.exp(-log_odds(self.uncertainty.samples)))).mean(
                    0
                )
        shown = {**at, "year": at["year"][0]} if "year" in at else at
        result = self._dataset("value", values, found, level, shown, extra)
        return self._placed(result.assign_attrs(life=life), value)

    def _placed(self, result: "xr.Dataset", value: Periods) -> "xr.Dataset":
        """Peaks say nothing of a value under their threshold, so it has no answer."""
        if self.record.peaks is not None:
            under = result["value"] < self.record.peaks.threshold
            if under.any():
                result = result.where(~under).assign(under_threshold=under)
                warn([under_threshold(result["value"].values[under], self.record.peaks.threshold)])
        return result if np.ndim(value) else result.isel(value=0)

    @np.errstate(all="ignore")
    def frequency_factors(self, return_periods: Periods = RETURN_PERIODS) -> Floats:
        """K_T = (x_T − mean)/sd of the fitted family, in logarithms for a logarithmic one.

        It is NaN where the family's variance does not exist.
        """
        family, nodes = self.model.family, quadrature.rule()
        theta = self.model.theta(self.vector, None)
        values = family.invert(NUMPY, nodes.logcdf, nodes.logsf, *theta)
        design = self.model.quantile(self.vector, checked_periods(return_periods))
        if family.logarithmic:
            values, design = np.log(np.clip(values, 1e-300, 1e300)), np.log(design)
        mean, sd = quadrature.moments(values, nodes, 2)
        return (design - mean) / sd

    def to_frame(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "pd.DataFrame":
        """`quantiles` as a table, headed by the station, distribution and method.

        Each covariate has a column `at_NAME`, with the value at which the row holds.
        """
        found = self.quantiles(return_periods, level, covariates)
        frame = found.to_dataframe().reset_index()
        for position, name in enumerate(("station", "distribution", "method")):
            frame.insert(position, name, getattr(self, name))
        return frame.assign(**found.attrs)

    def _dataset(
        self,
        dimension: str,
        index: Floats,
        found: Limits,
        level: float,
        at: Mapping[str, Any],
        extra: Mapping[str, Any],
    ) -> "xr.Dataset":
        import xarray as xr

        warn(far_covariates(self, at))
        columns = {"estimate": found.estimate, "lower": found.lower, "upper": found.upper, **extra}
        return xr.Dataset(
            {name: (dimension, column) for name, column in columns.items()},
            coords={dimension: index},
            attrs={"level": level, "interval": self.uncertainty.name, **labels(at)},
        )

    def _heading(self) -> str:
        values = ", ".join(f"{name} = {number(x)}" for name, x in self.parameters.items())
        return (
            f"{self.distribution} by {self.method} for {self.record!r}\n{values}\n"
            f"{LEVEL:.0%} limits: {self.uncertainty.name}"
        )

    def _summary(self) -> "pd.DataFrame":
        frame = self.to_frame().drop(columns=["level", "interval"]).iloc[:, 3:]
        return frame.astype({"return_period": int})

    def _groups(self, **table: Any) -> "dict[str, xr.Dataset]":
        from bayesfreq.results.trace import trace_groups

        posterior = self.uncertainty if isinstance(self.uncertainty, Posterior) else None
        return {**super()._groups(**table), **trace_groups(self, posterior, pointwise=False)}


def under_threshold(values: Iterable[float], threshold: float) -> str:
    return say(
        "No return period is given for {values}, which is under the threshold of {threshold:g}. "
        "The peaks say nothing of so low a value: lower the threshold.",
        values=some(f"{value:g}" for value in values),
        threshold=threshold,
    )


def _checked_values(value: Periods) -> Floats:
    try:
        values = np.atleast_1d(np.array(value, dtype=float))
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim != 1 or not 0 < len(values) <= 1000 or not np.isfinite(values).all():
        raise InputError(f"Give a finite value, or a list of up to 1,000, not {value!r}.")
    return values
