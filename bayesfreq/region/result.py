"""The results of a regional analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.display.blocks import number
from bayesfreq.errors import warn
from bayesfreq.messages import Message, some
from bayesfreq.options.docs import documented
from bayesfreq.region.model.fitted import RegionalModel
from bayesfreq.region.sites.sites import Sites
from bayesfreq.region.station_result import ESTIMATES, StationAnalysis, design_rows
from bayesfreq.region.statistics import HoskingWallis
from bayesfreq.region.ungauged import predicted
from bayesfreq.region.validation import validation
from bayesfreq.region.validation_result import Validation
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
from bayesfreq.results.format import saved
from bayesfreq.work.runner import Runner

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from bayesfreq.display.plot import Plot


@saved("Region", "stations failed hosking_wallis pooling sites model")
@dataclass(frozen=True, eq=False, repr=False)
class Region(Result):
    """Every station's analysis, as `fit_region` returns it.

    Index it by a station's name. Its plots are overview, gains and lmoments; with sites, also map,
    effects and correlation.

    Attributes
    ----------
    stations : mapping of StationAnalysis
        By name, with any ungauged sites last. Each has warnings of its own.
    failed : mapping of Message
        The reason for each station that was left out.
    hosking_wallis : HoskingWallis or None
        The regional L-moments.
    pooling : mapping
        The mean shape and dispersion with their standard errors, the sd of each between stations,
        and how many independent stations these are worth. `dispersion_stations` lent their
        dispersion to the priors; if none did, it only describes.
    sites, model
        The table of sites and the regional model, which `predict` uses; None if there is none.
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
    sites: Sites | None = None
    model: RegionalModel | None = None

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
            [row for own in self.stations.values() for row in design_rows(own, periods, level)]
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

    def predict(self, sites: object) -> "Region":
        """Estimates for new ungauged sites, from a region that was fitted with `sites`.

        A saved region serves as well as a fresh one.

        Parameters
        ----------
        sites : dataframe, dict or path
            A row for each, with the columns of the region's own table. A site that lacks a
            descriptor gets wider limits. Sites with no name are numbered from 1.

        Returns
        -------
        Region
            Of the new sites alone, each with its warnings.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> area = np.array([10, 30, 100, 300, 1000])
        >>> floods = area**0.8 * rng.gumbel(1, 0.3, (30, 5))
        >>> sites = {"station": [1, 2, 3, 4, 5], "area": area}
        >>> region = bf.fit_region(floods, methods="bayes", sites=sites, sampler="importance")
        >>> new = region.predict({"station": "bridge", "area": 200})
        >>> new["bridge"].fit.quantiles(2)["estimate"].round().item()
        75.0
        """
        stations, table, warnings = predicted(self.model, sites)
        warn(warnings)
        return Region(stations, {}, None, self.pooling, table, self.model, warnings=tuple(warnings))

    @documented()
    def validate(
        self,
        return_periods: Periods = (2, 100),
        level: float = LEVEL,
        *,
        workers: int = 1,
        scheduler: str | None = None,
    ) -> Validation:
        """Test each method on this region's own stations.

        Each long record is cut to 15 years, and judged by its other years. With sites, each station
        is also hidden, and predicted as if it were ungauged. The region is fitted again for each
        of up to ten groups of stations.

        Parameters
        ----------
        return_periods : float or list of float
            Those to judge. Default: 2 and 100.

        Returns
        -------
        Validation
            Each method's error, and how often its limits hold.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> table = bf.fit_region(floods, methods="lmoments").validate(100).to_frame()
        >>> {"at_site_ml", "index_flood", "regional_bayes"} <= set(table["method"])
        True
        """
        with Runner(workers, scheduler) as runner:
            periods = checked_periods(return_periods)
            result = validation(self.stations, self.sites, periods, checked_level(level), runner)
        warn(result.warnings)
        return result

    def _groups(self, asked: Asked | None) -> "dict[str, xr.Dataset]":
        return {
            "/": self.quantiles(asked.return_periods, asked.level) if asked else self.quantiles()
        }

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.region import plots, site_plots

        found, shown = (
            self.hosking_wallis,
            (
                plots.Compared(own.record, own.fit, own.estimates.get("at_site_ml"))
                for own in self.stations.values()
                if len(own.record)
            ),
        )
        every = {
            "overview": plots.overview(list(shown)),
            "gains": plots.gains(
                [(len(own.record), own.years_gained) for own in self.stations.values()]
            ),
            "lmoments": plots.lmoments(None if found is None else (found.ratios, found.regional)),
            "map": site_plots.map_of(
                self.sites, {name: own.fit for name, own in self.stations.items()}
            ),
            "effects": site_plots.effects(self.model),
            "correlation": site_plots.correlation(self.model),
        }
        is_gauged = any(len(own.record) for own in self.stations.values())
        return every if is_gauged else {"map": every["map"], **every}

    def _heading(self) -> str:
        pooling = ", ".join(f"{name} = {number(value, 3)}" for name, value in self.pooling.items())
        gauged = sum(len(own.record) > 0 for own in self.stations.values())
        sites = f" and {len(self.stations) - gauged} ungauged sites" * (gauged < len(self.stations))
        if self.model is not None and self.model.scaling is not None:
            own = self.model.scaling.gauges
            pooling += f"\nOf the sites it uses: {some([*own.axes, *own.descriptors], None) or '–'}"
        return (
            f"Region of {gauged} stations{sites} ({len(self.failed)} left out). Pooled prior: "
            f"{pooling}\n"
            f"The recommended 100-year values and their {LEVEL:.0%} limits"
        )

    def _summary(self) -> "pd.DataFrame":
        frame = self.to_frame(100).query("method == 'recommended'")
        methods = [own.recommended for own in self.stations.values()]
        return frame.assign(method=methods)[["station", "method", "estimate", "lower", "upper"]]
