"""One station's, or one ungauged site's, estimates in a region."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats, Frozen
from bayesfreq.messages import Json, Message, say, some
from bayesfreq.options.docs import documented
from bayesfreq.records.record import Record
from bayesfreq.results.base import (
    LEVEL,
    RETURN_PERIODS,
    Periods,
    Result,
    checked_level,
    checked_periods,
)
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.format import saved
from bayesfreq.results.limits import design_values

if TYPE_CHECKING:
    import pandas as pd

    from bayesfreq.display.plot import Plot

# In the order in which they are shown.
ESTIMATES = (
    "at_site_lmoments",
    "at_site_ml",
    "bivariate_ml",
    "trivariate_ml",
    "index_flood",
    "at_site_bayes",
    "pooled_bayes",
    "trivariate_bayes",
    "regional_bayes",
)


@saved(
    "StationAnalysis",
    "record estimates recommended reason neighbours correlation blocks association sef by_chance "
    "years_gained",
)
@dataclass(frozen=True, eq=False, repr=False)
class StationAnalysis(Result):
    """One station's estimates: `region[name]` of a `Region`.

    Its one plot is frequency.

    Attributes
    ----------
    record : Record
        The station's own; empty at an ungauged site.
    estimates : mapping of Fit or Failure
        Those made of at_site_lmoments, at_site_ml, bivariate_ml, trivariate_ml, index_flood,
        at_site_bayes, pooled_bayes, trivariate_bayes and regional_bayes. An ungauged site has only
        the last.
    recommended : str
        The name of the one to use, which is its `fit`.
    reason : Message
        Why that one.
    neighbours, correlation, blocks
        Its two neighbours, its multiple correlation with them, and their years n1 … n5.
    by_chance : float
        The multiple correlation that the search for neighbours would pass one time in 20, were the
        station unrelated to all the others.
    years_gained : float
        The added years of its own that would narrow its 100-year limits as regional_bayes does.
    association, sef : mapping
        The m of each joint estimate, and each estimate's standard error of fit.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
    >>> region = bf.fit_region(floods, methods="lmoments")
    >>> list(region["1"].estimates)
    ['at_site_lmoments', 'index_flood']
    """

    record: Record
    estimates: Mapping[str, Fit | Failure]
    recommended: str
    reason: Message
    neighbours: tuple[str, ...] = ()
    correlation: float = np.nan
    blocks: Mapping[str, int] = field(default_factory=Frozen)
    association: Mapping[str, float] = field(default_factory=Frozen)
    sef: Mapping[str, float] = field(default_factory=Frozen)
    by_chance: float = np.nan
    years_gained: float = np.nan

    @property
    def fit(self) -> Fit:
        """The recommended estimate."""
        fit = self.estimates[self.recommended]
        assert isinstance(fit, Fit)
        return fit

    @documented()
    def to_frame(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "pd.DataFrame":
        """Each estimate's T-year values, the recommended one first.

        Returns
        -------
        pandas.DataFrame
            A row for each `method` and return period; "recommended" repeats one of the others.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> region = bf.fit_region(floods, methods="lmoments")
        >>> region["1"].to_frame(100)["method"].tolist()
        ['recommended', 'at_site_lmoments', 'index_flood']
        """
        import pandas as pd

        return pd.DataFrame(
            design_rows(self, checked_periods(return_periods), checked_level(level))
        )

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.region import plots

        return {"frequency": plots.frequency(self.estimates, self.recommended, self.fit)}

    def _heading(self) -> str:
        title = f"{self.record!r}: {self.recommended}. {self.reason}"
        return f"{title}\nThe 100-year value and its {LEVEL:.0%} limits"

    def _summary(self) -> "pd.DataFrame":
        return self.to_frame(100)[["method", "estimate", "lower", "upper"]]


def design_rows(station: StationAnalysis, periods: Floats, level: float) -> list[Json]:
    fits = {name: fit for name, fit in station.estimates.items() if isinstance(fit, Fit)}
    found = {name: design_values(fit, periods, level) for name, fit in fits.items()}
    return [
        {
            "station": station.record.station,
            "method": label,
            "distribution": fits[name].distribution,
            "return_period": period,
            **{
                column: getattr(found[name], column)[i] for column in ("estimate", "lower", "upper")
            },
        }
        for label, name in [("recommended", station.recommended), *zip(fits, fits, strict=True)]
        for i, period in enumerate(periods)
    ]


def flagged(stations: Mapping[str, StationAnalysis]) -> list[Message]:
    told = say(
        "stations_with_warnings",
        "Stations with warnings of their own, to read before using their values: {names}.",
        names=some((name for name, own in stations.items() if own.warnings), 10),
    )
    return [told] * any(own.warnings for own in stations.values())
