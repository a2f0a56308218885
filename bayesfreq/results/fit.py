"""One family fitted to one record by one method."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bayesfreq.arrays import Floats
from bayesfreq.compat import trace_from
from bayesfreq.display.blocks import number
from bayesfreq.errors import InputError, warn
from bayesfreq.families import quadrature
from bayesfreq.families.ops import NUMPY, Array
from bayesfreq.messages import Message, say, shown, some
from bayesfreq.options.docs import documented
from bayesfreq.records.record import units_of
from bayesfreq.results.base import (
    LEVEL,
    RETURN_PERIODS,
    Asked,
    Periods,
    checked_level,
    checked_periods,
    printed,
    with_aep,
)
from bayesfreq.results.doubts import doubtful_periods, far_covariates, few_resamples
from bayesfreq.results.fitted import Fitted
from bayesfreq.results.format import saved
from bayesfreq.results.limits import (
    Limits,
    chance_limits,
    conditions,
    design_values,
    fixed_labels,
    labels,
    life_conditions,
    limits_of,
    other_limits,
    risk_in,
)
from bayesfreq.results.predictive import predictive
from bayesfreq.results.uncertainty import (
    DryYears,
    Posterior,
    Profile,
)

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from bayesfreq.display.plot import Plot

MAX_LIFE = 1000


@saved("Failure", "station n distribution method reason")
@dataclass(frozen=True)
class Failure:
    """A fit that could not be made.

    Attributes
    ----------
    station, n, distribution, method
        As in a `Fit`; its `status` is "failed".
    reason : Message
        Why not.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> failure = bf.compare([*flows, -1.0], ["gumbel", "gamma"], "ml").fits[1]
    >>> failure.status, failure.reason.code
    ('failed', 'outside_support')
    """

    status: ClassVar[str] = "failed"
    station: str | None
    n: int
    distribution: str
    method: str
    reason: Message


@saved("Fit")
@dataclass(frozen=True, eq=False, repr=False)
class Fit(Fitted):
    """One family fitted to one record by one method, as `fit` returns it.

    Its plots are frequency, qq, record, lmoments, prior and limits.

    Attributes
    ----------
    parameters : mapping
        The fitted values; for bayes, the posterior medians.
    log_likelihood : float
        At those parameters.
    record : Record
        The record as the method saw it.
    method : str
        The estimator.
    model, uncertainty
        The family with its tail and covariates, and what the limits are worked out from.
    intervals : mapping of Fit
        The same fit with each of its kinds of limits, as in `intervals["profile"].risk(...)`.
    others : mapping
        What the further kinds of limits are worked out from.
    settings : mapping
        The options that shaped the fit.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> fit = bf.fit(flows, "gumbel", "ml")
    >>> fit.distribution, fit.n, list(fit.parameters)
    ('gumbel', 12, ['loc', 'scale'])
    """

    @cached_property
    def trace(self) -> "xr.DataTree":
        """The posterior draws, sampler statistics and pointwise log-likelihood, for ArviZ."""
        from bayesfreq.results.trace import trace_groups

        if isinstance(self.uncertainty, DryYears):
            raise AttributeError("Only the chance of a dry year was fitted, so there is no trace.")
        if not isinstance(self.uncertainty, Posterior):
            raise AttributeError(f'A fit by {self.method} has no trace: use method="bayes".')
        return trace_from(trace_groups(self, self.uncertainty, pointwise=True))

    @documented()
    def quantiles(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "xr.Dataset":
        """The T-year values, with their limits.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper` by `return_period`, with 1/T as `aep`. A posterior adds
            the `predictive` quantile, a classical fit the `standard_error`. Where values cannot be
            negative, `cut_at_zero` marks those that were raised to zero. Each further kind of
            limits has `lower_NAME` and `upper_NAME`, such as ML's `upper_profile`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> fit = bf.fit(flows, "gumbel", "ml")
        >>> fit.quantiles([10, 100])["estimate"].round().values.tolist()
        [58.0, 94.0]
        """
        periods, level = checked_periods(return_periods), checked_level(level)
        found, at = design_values(self, periods, level, covariates), conditions(self, covariates)
        ends = np.array([found.lower, found.upper])[:, np.isfinite(found.estimate)]
        if isinstance(self.uncertainty, Profile) and np.isnan(ends).any():
            warn(
                [
                    say(
                        "profile_limit_missing",
                        "A limit is missing where the profile likelihood does not fall far enough.",
                    )
                ]
            )
        warn(few_resamples(self, periods, level, covariates))
        if return_periods is not RETURN_PERIODS:
            warn(doubtful_periods(self, periods, covariates))
        extra: dict[str, ArrayLike | None] = (
            {"cut_at_zero": found.cut} if self.model.floored else {}
        )
        if isinstance(self.uncertainty, Posterior):
            extra["predictive"] = predictive(self, periods, covariates)
        else:
            extra["standard_error"] = found.standard_error
        extra |= other_limits(self, periods, level, covariates)
        table = self._dataset("return_period", periods, found, level, at, extra)
        return with_aep(table).assign_attrs(units_of(self.record))

    @documented()
    def return_period(
        self,
        value: Periods,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "xr.Dataset":
        """The return period of a value, or of several, with its limits.

        Parameters
        ----------
        value : float or list of float
            In the record's units.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper`, in years, by `value`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> fit = bf.fit(flows, "gumbel", "ml")
        >>> fit.return_period(80)["estimate"].round().item()
        41.0
        """
        values, at = checked_values(value), conditions(self, covariates)

        def log_odds(parameters: Floats) -> Floats:
            return np.subtract(*self.model.log_chances(parameters, values, at))

        chance = chance_limits(self, log_odds, checked_level(level))
        found = Limits(chance.estimate, chance.upper, chance.lower, chance.standard_error)
        result = self._dataset("value", values, found.through(np.reciprocal), level, at, {})
        return self._placed(result, value)

    @documented()
    def risk(
        self,
        value: Periods,
        life: int,
        level: float = LEVEL,
        covariates: Mapping[str, float | Sequence[float]] | None = None,
    ) -> "xr.Dataset":
        """The chance that a value is passed at least once in a design life, with its limits.

        Parameters
        ----------
        value : float or list of float
            In the record's units.
        life : int
            The design life, in years.
        covariates : dict
            One value for each covariate, or one for each year of the life. One "year" is the first
            of the life. Default: the life runs on from the record's end, at the others' means.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper` by `value`. A posterior adds the `predictive` risk, its
            mean.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> fit = bf.fit(flows, "gumbel", "ml")
        >>> fit.risk(100, life=50)["estimate"].round(2).item()
        0.29
        """
        check_life(life)
        values, at = checked_values(value), life_conditions(self, covariates, life)

        def log_odds(parameters: Floats) -> Floats:
            years = [self.model.log_chances(parameters, x, at)[1] for x in values]
            spared = np.stack([year.mean(axis=-1) for year in years], axis=-1)
            return NUMPY.log1mexp(spared) - spared

        found, extra = limits_of(self, log_odds, checked_level(level)), {}
        found = found.through(partial(risk_in, life))
        if isinstance(self.uncertainty, Posterior):
            with np.errstate(all="ignore"):
                extra["predictive"] = risk_in(life, log_odds(self.uncertainty.samples)).mean(0)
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

    @documented()
    @np.errstate(all="ignore")
    def frequency_factors(self, return_periods: Periods = RETURN_PERIODS) -> Floats:
        """K_T = (x_T − mean)/sd of the fitted family, in logarithms for a logarithmic one.

        Returns
        -------
        numpy.ndarray
            One for each return period; NaN where the family's variance does not exist.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> fit = bf.fit(flows, "gumbel", "ml")
        >>> fit.frequency_factors(100).round(3).tolist()
        [3.137]
        """
        family, nodes = self.model.family, quadrature.rule()
        theta = self.model.theta(self.vector, None)
        values = family.invert(NUMPY, nodes.logcdf, nodes.logsf, *theta)
        design = self.model.quantile(self.vector, checked_periods(return_periods))
        if family.logarithmic:
            values, design = np.log(np.clip(values, 1e-300, 1e300)), np.log(design)
        mean, sd = quadrature.moments(values, nodes, 2)
        return (design - mean) / sd

    @documented()
    def to_frame(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "pd.DataFrame":
        """`quantiles` as a table, headed by the station, distribution and method.

        Returns
        -------
        pandas.DataFrame
            A row for each return period. Each covariate has a column `at_NAME`, with its value
            there.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> fit = bf.fit(flows, "gumbel", "ml")
        >>> len(fit.to_frame([10, 100]))
        2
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
        at: Mapping[str, Array],
        extra: Mapping[str, ArrayLike | None],
    ) -> "xr.Dataset":
        import xarray as xr

        warn(far_covariates(self, at))
        columns = {"estimate": found.estimate, "lower": found.lower, "upper": found.upper, **extra}
        return xr.Dataset(
            {name: (dimension, column) for name, column in columns.items()},
            coords={dimension: index},
            attrs={"level": level, "interval": self.uncertainty.name, **labels(at)}
            | fixed_labels(self.model.fixed),
        )

    def _heading(self) -> str:
        values = ", ".join(
            f"{name} = {number(x)}" + " (fixed)" * (name in self.model.fixed)
            for name, x in self.parameters.items()
        )
        return (
            f"{self.distribution} by {self.method} for {self.record!r}\n{values}\n"
            f"{LEVEL:.0%} limits: {self.uncertainty.name}"
        )

    def _summary(self) -> "pd.DataFrame":
        return printed(self.to_frame(), self.model.tail)

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.results.plots import plots_of_fits

        return plots_of_fits(self.record, [self])

    def _groups(self, asked: Asked | None) -> "dict[str, xr.Dataset]":
        from bayesfreq.results.trace import trace_groups

        posterior = self.uncertainty if isinstance(self.uncertainty, Posterior) else None
        return {**super()._groups(asked), **trace_groups(self, posterior, pointwise=False)}


def under_threshold(values: Iterable[float], threshold: float) -> Message:
    return say(
        "under_threshold",
        "No return period is given for {values}, which is under the threshold of {threshold:g}. "
        "The peaks say nothing of so low a value: lower the threshold.",
        values=some(shown(f"{value:g}", value) for value in values),
        threshold=threshold,
    )


def check_life(life: int) -> None:
    if isinstance(life, bool) or life not in range(1, MAX_LIFE + 1):
        raise InputError(f"The design life must be 1 to {MAX_LIFE} whole years, not {life!r}.")


def checked_values(value: Periods) -> Floats:
    try:
        values = np.atleast_1d(np.array(value, dtype=float))
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim != 1 or not 0 < len(values) <= 1000 or not np.isfinite(values).all():
        raise InputError(f"Give a finite value, or a list of up to 1,000, not {value!r}.")
    return values
