"""The results of a regional analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats, Frozen
from bayesfreq.display.blocks import number
from bayesfreq.errors import unknown
from bayesfreq.families import get_family
from bayesfreq.messages import Json, Message
from bayesfreq.options.docs import documented
from bayesfreq.records.record import Record
from bayesfreq.results.base import (
    LEVEL,
    RETURN_PERIODS,
    Asked,
    Periods,
    Result,
    checked_level,
    checked_periods,
    picked,
)
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.format import saved
from bayesfreq.results.limits import design_values

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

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
)


@saved(
    "HoskingWallis",
    "stations n means ratios regional discordancy critical_discordancy dispersion h z growth "
    "chosen",
)
@dataclass(frozen=True, eq=False, repr=False)
class HoskingWallis(Result):
    """Hosking and Wallis's (1997) statistics, as `hosking_wallis` returns them.

    Its one plot is lmoments.

    Attributes
    ----------
    stations, n, means
        Each station's name, years and mean.
    ratios, regional : numpy.ndarray
        [t, t₃, t₄, t₅] at each station, and their weighted mean.
    discordancy, critical_discordancy
        Each station's D, and the value above which it is discordant.
    dispersion, h : numpy.ndarray
        V₁ to V₃ as observed, with their simulated means and sds; and the heterogeneity H₁ to H₃.
    z, growth : mapping
        Each family's goodness of fit, and the parameters of its growth curve, whose mean is 1.
    chosen : str
        The family of the index flood.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
    >>> statistics = bf.hosking_wallis(floods)
    >>> statistics.ratios.shape
    (3, 4)
    """

    stations: tuple[str, ...]
    n: Floats
    means: Floats
    ratios: Floats
    regional: Floats
    discordancy: Floats
    critical_discordancy: float
    dispersion: Floats
    h: Floats
    z: Mapping[str, float]
    growth: Mapping[str, Mapping[str, float]]
    chosen: str

    def growth_curve(self, probabilities: Periods, distribution: str | None = None) -> Floats:
        """Growth factors: a station's quantiles over its mean.

        Parameters
        ----------
        probabilities : float or list of float
            Of non-exceedance.
        distribution : str
            One of the families in `growth`. Default: the chosen one.

        Returns
        -------
        numpy.ndarray
            One for each probability.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> statistics = bf.hosking_wallis(floods)
        >>> statistics.growth_curve([0.99], "gev").round(1).tolist()
        [1.7]
        """
        family = get_family(distribution or self.chosen)
        if family.name not in self.growth:
            raise unknown("growth curve", family.name, self.growth)
        return family.quantile(
            np.asarray(probabilities, dtype=float), *self.growth[family.name].values()
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row for each station.

        Returns
        -------
        pandas.DataFrame
            `station`, `n`, `mean`, the ratios `t` to `t_5`, and `discordancy`.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> statistics = bf.hosking_wallis(floods)
        >>> statistics.to_frame()["n"].tolist()
        [30, 30, 30]
        """
        import pandas as pd

        ratios = dict(zip(("t", "t_3", "t_4", "t_5"), self.ratios.T, strict=True))
        columns = {"station": self.stations, "n": self.n.astype(int), "mean": self.means, **ratios}
        return pd.DataFrame({**columns, "discordancy": self.discordancy})

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.region import plots

        return {"lmoments": plots.lmoments((self.ratios, self.regional))}

    def _heading(self) -> str:
        z = ", ".join(f"{name} {value:.2f}" for name, value in self.z.items())
        return f"H = {', '.join(f'{h:.2f}' for h in self.h)}\nZ: {z}\nGrowth curve: {self.chosen}"


@saved(
    "StationAnalysis",
    "record estimates recommended reason neighbours correlation blocks association sef",
)
@dataclass(frozen=True, eq=False, repr=False)
class StationAnalysis(Result):
    """One station's estimates: `region[name]` of a `Region`.

    Its one plot is frequency.

    Attributes
    ----------
    record : Record
        The station's own.
    estimates : mapping of Fit or Failure
        Those made of at_site_lmoments, at_site_ml, bivariate_ml, trivariate_ml, index_flood,
        at_site_bayes, pooled_bayes and trivariate_bayes.
    recommended : str
        The name of the one to use, which is its `fit`.
    reason : Message
        Why that one.
    neighbours, correlation, blocks
        Its two neighbours, its multiple correlation with them, and their years n1 … n5.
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

        return pd.DataFrame(_rows(self, checked_periods(return_periods), checked_level(level)))

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.region import plots

        return {"frequency": plots.frequency(self.estimates, self.recommended, self.fit)}

    def _heading(self) -> str:
        title = f"{self.record!r}: {self.recommended}. {self.reason}"
        return f"{title}\nThe 100-year value and its {LEVEL:.0%} limits"

    def _summary(self) -> "pd.DataFrame":
        return self.to_frame(100)[["method", "estimate", "lower", "upper"]]


def _rows(station: StationAnalysis, periods: Floats, level: float) -> list[Json]:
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


@saved("Region", "stations failed hosking_wallis pooling")
@dataclass(frozen=True, eq=False, repr=False)
class Region(Result):
    """Every station's analysis, as `fit_region` returns it.

    Index it by a station's name. Its plots are overview and lmoments.

    Attributes
    ----------
    stations : mapping of StationAnalysis
        By name. Each has warnings of its own.
    failed : mapping of Message
        The reason for each station that was left out.
    hosking_wallis : HoskingWallis or None
        The regional L-moments.
    pooling : mapping
        The mean shape and dispersion with their standard errors, the sd of each between stations,
        and how many independent stations these are worth. `dispersion_stations` lent their
        dispersion to the priors; if none did, it only describes.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
    >>> floods[:, 2] += 8 * np.arange(30)
    >>> region = bf.fit_region(floods, methods="lmoments")
    >>> [n for n, own in region.stations.items() if any(w.code == "trend" for w in own.warnings)]
    ['3']
    """

    stations: Mapping[str, StationAnalysis]
    failed: Mapping[str, Message]
    hosking_wallis: HoskingWallis | None
    pooling: Mapping[str, float]

    def __getitem__(self, station: str) -> StationAnalysis:
        return self.stations[station]

    @documented()
    def to_frame(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "pd.DataFrame":
        """Every station's T-year values, as one table.

        Returns
        -------
        pandas.DataFrame
            A row for each station, method and return period; "recommended" repeats one method.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> region = bf.fit_region(floods, methods="lmoments")
        >>> len(region.to_frame(100))
        9
        """
        import pandas as pd

        periods, level = checked_periods(return_periods), checked_level(level)
        return pd.DataFrame(
            [row for own in self.stations.values() for row in _rows(own, periods, level)]
        )

    @documented()
    def quantiles(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        *,
        method: str | None = None,
    ) -> "xr.Dataset":
        """Every station's T-year values, by each method or by one.

        Parameters
        ----------
        method : str
            Give only this method's values, such as "recommended". Default: all, along `method`.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper` by `station`, `method` and `return_period`; and each
            station's `recommended` method, with the `reason`.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> region = bf.fit_region(floods, methods="lmoments")
        >>> region.quantiles(100, method="recommended")["estimate"].dims
        ('station', 'return_period')
        """
        index = ["station", "method", "return_period"]
        frame = self.to_frame(return_periods, level).drop_duplicates(index)
        methods = [name for name in ("recommended", *ESTIMATES) if name in set(frame["method"])]
        table = frame.set_index(index)[["estimate", "lower", "upper"]].to_xarray()
        table = table.reindex(
            {"station": np.array(list(self.stations)), "method": np.array(methods)}
        )
        for name in ("recommended", "reason"):
            table[name] = "station", [getattr(own, name) for own in self.stations.values()]
        return picked(table, method).assign_attrs(level=level)

    def _groups(self, asked: Asked | None) -> "dict[str, xr.Dataset]":
        return {
            "/": self.quantiles(asked.return_periods, asked.level) if asked else self.quantiles()
        }

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.region import plots

        found, shown = (
            self.hosking_wallis,
            (
                plots.Compared(own.record, own.fit, own.estimates.get("at_site_ml"))
                for own in self.stations.values()
            ),
        )
        return {
            "overview": plots.overview(list(shown)),
            "lmoments": plots.lmoments(None if found is None else (found.ratios, found.regional)),
        }

    def _heading(self) -> str:
        pooling = ", ".join(f"{name} = {number(value, 3)}" for name, value in self.pooling.items())
        return (
            f"Region of {len(self.stations)} stations ({len(self.failed)} left out). {pooling}\n"
            f"The recommended 100-year values and their {LEVEL:.0%} limits"
        )

    def _summary(self) -> "pd.DataFrame":
        frame = self.to_frame(100).query("method == 'recommended'")
        methods = [own.recommended for own in self.stations.values()]
        return frame.assign(method=methods)[["station", "method", "estimate", "lower", "upper"]]
