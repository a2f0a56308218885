"""Several fits to one record, side by side."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.errors import InputError, say
from bayesfreq.families import get_family
from bayesfreq.records.record import Record
from bayesfreq.results.base import LEVEL, RETURN_PERIODS, Periods, Result, number
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.limits import conditions, design_values, labels

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

COLUMNS = ["station", "distribution", "method", "return_period", "estimate", "lower", "upper"]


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


def fits_frame(
    fits: Iterable[Fit | Failure],
    return_periods: Periods,
    level: float,
    covariates: Mapping[str, float] | None = None,
) -> "pd.DataFrame":
    """The fits' quantiles, one under another. A failure has one row, with its `reason`."""
    import pandas as pd

    rows = []
    for fit in fits:
        if isinstance(fit, Fit):
            table = fit.to_frame(return_periods, level, covariates)
            rows += table.assign(status=fit.status).to_dict("records")
        else:
            names = (*COLUMNS[:3], "status", "reason")
            rows.append({name: getattr(fit, name) for name in names})
    frame = pd.DataFrame(rows)
    return frame.reindex(columns=list(dict.fromkeys([*COLUMNS, *frame.columns])))


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """Index it by method, `comparison["ml"]`, or by `comparison["gev", "ml"]`."""

    record: Record
    fits: tuple[Fit | Failure, ...]
    stationarity: tuple[Stationarity, ...] = ()

    @property
    def successes(self) -> tuple[Fit, ...]:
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

    def to_frame(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "pd.DataFrame":
        """One row for each fit and return period."""
        return fits_frame(self.fits, return_periods, level, covariates)

    def quantiles(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "xr.Dataset":
        """`estimate`, `lower` and `upper` by `distribution`, `method` and `return_period`."""
        frame = fits_frame(self.successes, return_periods, level, covariates)
        table = frame.drop_duplicates(COLUMNS[1:4]).set_index(COLUMNS[1:4])[COLUMNS[4:]]
        return table.to_xarray().assign_attrs(level=level, **self._at(covariates))

    def _at(self, covariates: Mapping[str, float] | None = None) -> dict[str, float]:
        return labels(conditions(self.successes[0], covariates)) if self.successes else {}

    def verdict(
        self,
        return_period: float = 100,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> tuple[str, ...]:
        """For each family with a posterior, a sentence on how its classical limits differ."""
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


def _verdict(fit: Fit, period: float, estimate: float, own: float, classical: "np.ndarray") -> str:
    """Judged on the unsafe side, against a tenth of the posterior's margin on that side."""
    ends = dict.fromkeys(number(limit) for limit in (classical.min(), classical.max()))
    facts = {
        "family": fit.distribution,
        "period": f"{period:g}",
        "own": number(own),
        "others": " – ".join(ends),
    }
    beyond = (own - classical) * (1 if fit.model.tail == "upper" else -1)
    if np.all(np.abs(beyond) <= 0.1 * abs(own - estimate)):
        return say(
            "At T = {period} ({family}) the classical limits on the unsafe side ({others}) agree "
            "with the posterior's ({own}).",
            **facts,
        )
    if np.all(beyond > 0):
        return say(
            "At T = {period} ({family}) the posterior's limit on the unsafe side is {own}, beyond "
            "every classical one ({others}): the classical limits understate the risk.",
            **facts,
        )
    return say(
        "At T = {period} ({family}) the limits on the unsafe side disagree: the posterior's is "
        "{own} and the classical ones are {others}. Look at the plot before choosing.",
        **facts,
    )
