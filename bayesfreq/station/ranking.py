"""Families and methods ranked on one record, and their averages."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.display.blocks import number
from bayesfreq.errors import InputError, warn
from bayesfreq.messages import Json, Message, say, some
from bayesfreq.options.docs import documented
from bayesfreq.records.record import Record, units_of
from bayesfreq.results.base import (
    DESIGN_PERIOD,
    LEVEL,
    RETURN_PERIODS,
    Asked,
    Periods,
    Result,
    checked_level,
    checked_periods,
    with_aep,
)
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.format import saved
from bayesfreq.results.limits import Limits, conditions, design_values, fixed_labels, labels
from bayesfreq.station.averaging import Weighted, akaike_weights, by_akaike, loo_weights, mixture

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from bayesfreq.display.plot import Plot

# The one that did best in benchmarks/families.py comes first.
_AVERAGES = {"loo": mixture, "aic": by_akaike, "stacked": mixture}


@saved("Score", "sef aic bic anderson_darling elpd elpd_se loo_k weight p_value")
@dataclass(frozen=True)
class Score:
    """How well one fit does; NaN where a measure does not apply. Lower is better, but for `elpd`.

    `sef` is Kite's standard error of fit. `elpd` is the leave-one-out score, `elpd_se` the standard
    error of its gap to the best, `loo_k` its worst Pareto k, and `weight` the stacking weight.
    `p_value` tests the fit's family, by Anderson and Darling's statistic.
    """

    sef: float
    aic: float
    bic: float
    anderson_darling: float
    elpd: float = np.nan
    elpd_se: float = np.nan
    loo_k: float = np.nan
    weight: float = np.nan
    p_value: float = np.nan


@saved("Ranking", "record criterion fits scores failures")
@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Result):
    """Families and methods ranked on one record, as `rank` returns them.

    Its plots are frequency, qq, record and lmoments.

    Attributes
    ----------
    record : Record
        What was fitted.
    criterion : str
        What the fits are ranked by.
    fits : tuple of Fit
        Best first.
    scores : tuple
        Each fit's `sef`, `aic`, `bic` and `anderson_darling`, and for a posterior its leave-one-out
        `elpd`, `elpd_se`, worst Pareto `loo_k` and stacking `weight`. Lower is better, but for
        elpd. `p_value` is that of its family: a small one speaks against it.
    failures : tuple of Failure
        The fits that could not be made.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> ranking = bf.rank(flows, ["gumbel", "normal"], ["ml", "bayes"])
    >>> ranking.best is ranking.fits[0], sorted(ranking.weights)
    (True, ['gumbel', 'normal'])
    """

    record: Record
    criterion: str
    fits: tuple[Fit, ...]
    scores: tuple[Score, ...]
    failures: tuple[Failure, ...]

    @property
    def best(self) -> Fit:
        """The first by the criterion."""
        return self.fits[0]

    @property
    def weights(self) -> dict[str, float]:
        """The stacking weight of each family's posterior, largest first."""
        return {fit.distribution: weight for fit, weight in weighted_fits(self, "stacked")}

    @property
    def loo_weights(self) -> dict[str, float]:
        """Each family's posterior in proportion to exp(elpd), largest first."""
        return {fit.distribution: weight for fit, weight in weighted_fits(self, "loo")}

    @property
    def aic_weights(self) -> dict[str, float]:
        """Akaike's weight of each family that has a regular fit by ml, largest first."""
        return {fit.distribution: weight for fit, weight in weighted_fits(self, "aic")}

    @documented()
    def quantiles(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
        *,
        average: str | None = None,
    ) -> "xr.Dataset":
        """The T-year values averaged over families.

        Parameters
        ----------
        average : str
            "loo" for the posteriors by their `loo_weights`, which is the one to design on; "aic"
            for ML's fits by their `aic_weights`; or "stacked" for the posteriors by their
            `weights`. Default: stacked, with a warning that its limits are too narrow; or with no
            posterior, aic.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper` by `return_period`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> ranking = bf.rank(flows, ["gumbel", "normal"], ["ml", "bayes"])
        >>> list(ranking.quantiles(100, average="loo"))
        ['estimate', 'lower', 'upper']
        """
        import xarray as xr

        periods = checked_periods(return_periods)
        if average is None and self.weights:
            average = "stacked"
            warn([_too_narrow()] * (len(self.weights) > 1))
        found = averaged(self, periods, checked_level(level), covariates, average)
        columns = {
            name: ("return_period", getattr(found, name)) for name in ("estimate", "lower", "upper")
        }
        table = xr.Dataset(
            columns,
            {"return_period": periods},
            {"level": level, **self._at(covariates), **units_of(self.record)}
            | fixed_labels(self.best.model.fixed),
        )
        return with_aep(table)

    @documented()
    def to_frame(
        self,
        return_period: Periods = 100,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "pd.DataFrame":
        """The fits in order, with their scores and design values; then the failures.

        Parameters
        ----------
        return_period : float or list of float
            In years. Default: 100.

        Returns
        -------
        pandas.DataFrame
            A row for each fit and return period. Each covariate has a column `at_NAME`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> ranking = bf.rank(flows, ["gumbel", "normal"], ["ml", "bayes"])
        >>> ranking.to_frame()["rank"].tolist()
        [1, 2, 3, 4]
        """
        import pandas as pd

        rows: list[Json] = []
        periods, held = checked_periods(return_period), {"level": level, **self._at(covariates)}
        for place, (fit, score) in enumerate(zip(self.fits, self.scores, strict=True), 1):
            found = design_values(fit, periods, checked_level(level), covariates)
            names = {"rank": place, "distribution": fit.distribution, "method": fit.method}
            scores = asdict(score)
            test = {"p_value": scores.pop("p_value")}
            for i, period in enumerate(periods):
                design = {name: getattr(found, name)[i] for name in ("estimate", "lower", "upper")}
                rows.append({**names, **scores, "return_period": period, **design, **held, **test})
        rows += [
            {"distribution": f.distribution, "method": f.method, "reason": f.reason}
            for f in self.failures
        ]
        return pd.DataFrame(rows)

    def _at(self, covariates: Mapping[str, float] | None = None) -> dict[str, float]:
        return labels(conditions(self.best, covariates))

    def _table(self, asked: Asked | None) -> "pd.DataFrame":
        return self.to_frame(*asked) if asked else self.to_frame()

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.results.plots import checks_of_fits
        from bayesfreq.station.plots import ranked

        curves = ranked(self.fits, partial(averaged, self), averages_of(self))
        return {"frequency": curves, **checks_of_fits(self.record, self.fits)}

    def _heading(self) -> str:
        at = "".join(f", {name} = {value:g}" for name, value in self._at().items())
        at += "".join(f", {name} = {x:g} (fixed)" for name, x in self.best.model.fixed.items())
        lines = [f"{self.record!r}: T = 100 with {LEVEL:.0%} limits{at}"]
        for name in averages_of(self)[:1]:
            found = averaged(self, np.array([DESIGN_PERIOD]), LEVEL, average=name)
            ends = (number(x.item()) for x in (found.estimate, found.lower, found.upper))
            lines.append("Averaged over families by {}: {} [{}, {}]".format(name, *ends))
        kinds = some(
            dict.fromkeys(f.uncertainty.name for f in self.fits if f.covariance is not None)
        )
        return "\n".join([*lines, f"Each fit, ranked by {self.criterion}; limits: {kinds}"])

    def _summary(self) -> "pd.DataFrame":
        shown = [
            "distribution",
            "method",
            "sef",
            "aic",
            "elpd",
            "weight",
            "p_value",
            "estimate",
            "lower",
            "upper",
        ]
        return self.to_frame().head(min(len(self.fits), 20))[shown]


def _too_narrow() -> Message:
    return say(
        "stacked_limits_narrow",
        "Stacking often rests on one or two families, and its limits are then too narrow. Give "
        'average="loo" for limits that allow for the choice of family.',
    )


def weighted_fits(ranking: Ranking, average: str) -> Weighted:
    """Those that it is made of, with their weights; largest first."""
    if average == "aic":
        return akaike_weights(ranking.fits, [score.aic for score in ranking.scores])
    if average == "loo":
        return loo_weights(ranking.fits, [score.elpd for score in ranking.scores])
    pairs = zip(ranking.fits, (score.weight for score in ranking.scores), strict=True)
    return sorted((pair for pair in pairs if pair[1] >= 0), key=lambda pair: -pair[1])


def averages_of(ranking: Ranking) -> list[str]:
    """Those that it has, the best first."""
    return [name for name in _AVERAGES if weighted_fits(ranking, name)]


def averaged(
    ranking: Ranking,
    periods: Floats,
    level: float,
    covariates: Mapping[str, float] | None = None,
    average: str | None = None,
) -> Limits:
    """By default the best that it has."""
    if not (held := averages_of(ranking)):
        raise InputError(
            'Averaging needs posteriors, or regular fits by ml: include "bayes" among the methods.'
        )
    if (name := held[0] if average is None else average) not in held:
        raise InputError(f"This ranking has no average {average!r}. Choose from: {some(held)}.")
    weighted = [pair for pair in weighted_fits(ranking, name) if pair[1] > 0]
    return _AVERAGES[name](weighted, periods, level, covariates)
