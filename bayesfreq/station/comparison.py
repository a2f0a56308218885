"""Several fits to one record, side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.display.blocks import number
from bayesfreq.display.language import Words
from bayesfreq.errors import InputError
from bayesfreq.families import get_family
from bayesfreq.messages import Message
from bayesfreq.options.chances import in_percent
from bayesfreq.options.docs import documented
from bayesfreq.records.record import Record, units_of
from bayesfreq.results.base import (
    LEVEL,
    RETURN_PERIODS,
    Periods,
    Result,
    checked_level,
    checked_periods,
    picked,
    with_aep,
)
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.format import saved
from bayesfreq.results.limits import conditions, design_values, labels
from bayesfreq.results.several import COLUMNS, check_method, fits_frame
from bayesfreq.station.verdict import Question, verdict

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from bayesfreq.display.plot import Plot


@saved("Stationarity", "distribution deviance p_value elpd_gain elpd_se")
@dataclass(frozen=True)
class Stationarity:
    """A fit with covariates against the same family without them. NaN marks a test not made.

    `deviance` is twice the gain in maximum log-likelihood, and `p_value` its chi-squared tail.
    `elpd_gain` is the gain in leave-one-out predictive score, with its standard error.
    """

    distribution: str
    deviance: float
    p_value: float
    elpd_gain: float
    elpd_se: float


@saved("Comparison", "record fits stationarity")
@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """Several fits to one record, as `compare` returns them.

    Index it by method, `comparison["ml"]`, or by `comparison["gev", "ml"]`. Its plots are
    frequency, qq, record, lmoments, prior and limits.

    Attributes
    ----------
    record : Record
        What was fitted.
    fits : tuple of Fit or Failure
        By family, and then by method.
    stationarity : tuple
        With covariates, each family against its stationary fit: `deviance`, `p_value`,
        `elpd_gain` and `elpd_se`.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> both = bf.compare(flows, "gumbel", ["ml", "bayes"], sampler="importance")
    >>> both["ml"].method, len(both)
    ('ml', 2)
    """

    record: Record
    fits: tuple[Fit | Failure, ...]
    stationarity: tuple[Stationarity, ...] = ()

    @property
    def successes(self) -> tuple[Fit, ...]:
        """The fits that could be made."""
        return tuple(fit for fit in self.fits if isinstance(fit, Fit))

    @property
    def trace(self) -> "xr.DataTree":
        """That of the posterior, if there is just one."""
        try:
            return self["bayes"].trace
        except KeyError as error:
            raise AttributeError(*error.args) from None

    def __iter__(self) -> Iterator[Fit | Failure]:
        return iter(self.fits)

    def __len__(self) -> int:
        return len(self.fits)

    def __getitem__(self, key: str | tuple[str, str]) -> Fit:
        name, method = (None, key) if isinstance(key, str) else (get_family(key[0]).name, key[1])
        found = [f for f in self.fits if f.method == method and name in (None, f.distribution)]
        if len(found) != 1:
            held = ", ".join(f"({fit.distribution}, {fit.method})" for fit in self.fits)
            raise KeyError(f"{key!r} does not name exactly one of: {held}")
        if isinstance(found[0], Failure):
            raise InputError(found[0].reason)
        return found[0]

    @documented()
    def to_frame(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "pd.DataFrame":
        """Every fit's T-year values, as one table.

        Returns
        -------
        pandas.DataFrame
            A row for each fit and return period. A failure has one row, with its `reason`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> both = bf.compare(flows, "gumbel", ["ml", "bayes"], sampler="importance")
        >>> both.to_frame(100)["method"].tolist()
        ['ml', 'bayes']
        """
        return fits_frame(self.fits, return_periods, level, covariates)

    @documented()
    def quantiles(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
        *,
        method: str | None = None,
    ) -> "xr.Dataset":
        """Every fit's T-year values, or one method's.

        Parameters
        ----------
        method : str
            Give only this method's values, such as "bayes". Default: all, along `method`.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper` by `distribution`, `method` and `return_period`. Each
            further kind of limits has its own, such as ML's `upper_profile`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> both = bf.compare(flows, "gumbel", ["ml", "bayes"], sampler="importance")
        >>> both.quantiles(100, method="ml")["estimate"].round().item()
        94.0
        """
        check_method(self.fits, method)
        frame = fits_frame(self.successes, return_periods, level, covariates)
        shown = [*COLUMNS[4:], *(name for name in frame if name.startswith(("lower_", "upper_")))]
        table = frame.drop_duplicates(COLUMNS[1:4]).set_index(COLUMNS[1:4])[shown].to_xarray()
        facts = {"level": level, **self._at(covariates), **units_of(self.record)}
        return with_aep(picked(table, method)).assign_attrs(facts)

    def _at(self, covariates: Mapping[str, float] | None = None) -> dict[str, float]:
        return labels(conditions(self.successes[0], covariates)) if self.successes else {}

    @documented()
    def verdict(
        self,
        return_period: float | str = 100,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> tuple[Message, ...]:
        """Which classical limits differ from the posterior's on the unsafe side, and why.

        Parameters
        ----------
        return_period : float or str
            In years, or as "1%". Default: 100.

        Returns
        -------
        tuple of Message
            One for each family that has a posterior. Its facts name the `differing` limits, and
            the `causes`, largest first: symmetry, prior, estimator or data.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> both = bf.compare(flows, "gumbel", ["ml", "bayes"], sampler="importance")
        >>> [sentence.facts["causes"][0] for sentence in both.verdict()]
        ['symmetry']
        """
        period, *more = checked_periods(return_period).tolist()
        if more:
            raise InputError("A verdict is on one return period at a time.")
        question = Question(period, checked_level(level), covariates)
        classical = [fit for fit in self.successes if fit.method != "bayes"]
        found = (
            verdict(
                own, [fit for fit in classical if fit.distribution == own.distribution], question
            )
            for own in self.successes
            if own.method == "bayes"
        )
        return tuple(sentence for sentence in found if sentence is not None)

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.results.plots import plots_of_fits

        return plots_of_fits(self.record, self.successes)

    def _heading(self) -> str:
        at = "".join(f", {name} = {value:g}" for name, value in self._at().items())
        fixed = {name: x for fit in self.successes for name, x in fit.model.fixed.items()}
        at += "".join(f", {name} = {x:g} (fixed)" for name, x in fixed.items())
        return f"{self.record!r}: estimates and {LEVEL:.0%} limits{at}"

    def _summary(self) -> "pd.DataFrame":
        import pandas as pd

        table = {"T": [f"{period:g}" for period in RETURN_PERIODS]}
        tail = next((fit.model.tail for fit in self.successes), "upper")
        table[Words().chance(tail)] = [*map(in_percent, RETURN_PERIODS)]
        for fit in self.successes:
            for kind, own in fit.intervals.items():
                found = design_values(own, np.array(RETURN_PERIODS), LEVEL)
                table[f"{fit.distribution} {fit.method}" + f" {kind}" * (kind in fit.others)] = [
                    f"{number(estimate)} [{number(lower)}, {number(upper)}]"
                    for estimate, lower, upper in zip(
                        found.estimate, found.lower, found.upper, strict=True
                    )
                ]
        return pd.DataFrame(table)
