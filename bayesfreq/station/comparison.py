"""Several fits to one record, side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.display.blocks import number
from bayesfreq.errors import InputError
from bayesfreq.families import get_family
from bayesfreq.messages import Message, say, shown
from bayesfreq.options.docs import documented
from bayesfreq.records.record import Record
from bayesfreq.results.base import LEVEL, RETURN_PERIODS, Periods, Result, picked
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.format import saved
from bayesfreq.results.limits import conditions, design_values, labels
from bayesfreq.results.several import COLUMNS, check_method, fits_frame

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
    frequency, qq, record, lmoments and prior.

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
            `estimate`, `lower` and `upper` by `distribution`, `method` and `return_period`.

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
        table = frame.drop_duplicates(COLUMNS[1:4]).set_index(COLUMNS[1:4])[COLUMNS[4:]]
        return picked(table.to_xarray(), method).assign_attrs(level=level, **self._at(covariates))

    def _at(self, covariates: Mapping[str, float] | None = None) -> dict[str, float]:
        return labels(conditions(self.successes[0], covariates)) if self.successes else {}

    @documented()
    def verdict(
        self,
        return_period: float = 100,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> tuple[Message, ...]:
        """How the classical limits on the unsafe side differ from the posterior's.

        Parameters
        ----------
        return_period : float
            In years. Default: 100.

        Returns
        -------
        tuple of Message
            A sentence for each family that has a posterior.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> both = bf.compare(flows, "gumbel", ["ml", "bayes"], sampler="importance")
        >>> [sentence.code for sentence in both.verdict()]
        ['classical_limits_unsafe']
        """
        sentences = []
        for posterior in (fit for fit in self.successes if fit.method == "bayes"):
            side = "upper" if posterior.model.tail == "upper" else "lower"
            limits = {
                fit.method: getattr(
                    design_values(fit, np.array([return_period]), level, covariates), side
                )[0]
                for fit in self.successes
                if fit.distribution == posterior.distribution
            }
            own = limits.pop("bayes")
            classical = np.array([limit for limit in limits.values() if np.isfinite(limit)])
            if len(classical) and np.isfinite(own):
                estimate = design_values(
                    posterior, np.array([return_period]), level, covariates
                ).estimate[0]
                sentences.append(_verdict(posterior, return_period, estimate, own, classical))
        return tuple(sentences)

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.results.plots import plots_of_fits

        return plots_of_fits(self.record, self.successes)

    def _heading(self) -> str:
        at = "".join(f", {name} = {value:g}" for name, value in self._at().items())
        return f"{self.record!r}: estimates and {LEVEL:.0%} limits{at}"

    def _summary(self) -> "pd.DataFrame":
        import pandas as pd

        table = {"T": [f"{period:g}" for period in RETURN_PERIODS]}
        for fit in self.successes:
            found = design_values(fit, np.array(RETURN_PERIODS), LEVEL)
            table[f"{fit.distribution} {fit.method}"] = [
                f"{number(estimate)} [{number(lower)}, {number(upper)}]"
                for estimate, lower, upper in zip(
                    found.estimate, found.lower, found.upper, strict=True
                )
            ]
        return pd.DataFrame(table)


def _verdict(
    fit: Fit, period: float, estimate: float, own: float, classical: "np.ndarray"
) -> Message:
    """Judged on the unsafe side, against a tenth of the posterior's margin on that side."""
    ends = dict.fromkeys(number(limit) for limit in (classical.min(), classical.max()))
    facts = {
        "family": fit.distribution,
        "period": period,
        "own": number(own),
        "others": shown(" – ".join(ends), [classical.min(), classical.max()]),
    }
    beyond = (own - classical) * (1 if fit.model.tail == "upper" else -1)
    if np.all(np.abs(beyond) <= 0.1 * abs(own - estimate)):
        return say(
            "limits_agree",
            "At T = {period:g} ({family}) the classical limits on the unsafe side ({others}) agree "
            "with the posterior's ({own}).",
            **facts,
        )
    if np.all(beyond > 0):
        return say(
            "classical_limits_unsafe",
            "At T = {period:g} ({family}) the posterior's limit on the unsafe side is {own}, "
            "beyond "
            "every classical one ({others}): the classical limits understate the risk.",
            **facts,
        )
    return say(
        "limits_disagree",
        "At T = {period:g} ({family}) the limits on the unsafe side disagree: the posterior's is "
        "{own} and the classical ones are {others}. Look at the plot before choosing.",
        **facts,
    )
