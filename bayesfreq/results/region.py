"""The results of a regional analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesfreq.arrays import Floats, Frozen
from bayesfreq.errors import unknown
from bayesfreq.families import get_family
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
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.limits import design_values

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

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


@dataclass(frozen=True, eq=False, repr=False)
class HoskingWallis(Result):
    """Hosking and Wallis's (1997) statistics. `ratios` is (station, [t, t₃, t₄, t₅]).

    `dispersion` holds V₁ to V₃ as observed, and their simulated means and sds. `z` and `growth`
    give each family's goodness of fit and the parameters of its growth curve, whose mean is 1.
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
        """Growth factors at non-exceedance probabilities, by default of the chosen family."""
        family = get_family(distribution or self.chosen)
        if family.name not in self.growth:
            raise unknown("growth curve", family.name, self.growth)
        return family.quantile(
            np.asarray(probabilities, dtype=float), *self.growth[family.name].values()
        )

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        ratios = dict(zip(("t", "t_3", "t_4", "t_5"), self.ratios.T, strict=True))
        columns = {"station": self.stations, "n": self.n.astype(int), "mean": self.means, **ratios}
        return pd.DataFrame({**columns, "discordancy": self.discordancy})

    def _heading(self) -> str:
        z = ", ".join(f"{name} {value:.2f}" for name, value in self.z.items())
        return f"H = {', '.join(f'{h:.2f}' for h in self.h)}\nZ: {z}\nGrowth curve: {self.chosen}"


@dataclass(frozen=True, eq=False, repr=False)
class StationAnalysis(Result):
    """One station's `estimates`, by the names in `ESTIMATES`, and the one that is `recommended`.

    `correlation` is the multiple correlation with its `neighbours`, `association` the m of each
    joint estimate, and `sef` each estimate's standard error of fit.
    """

    record: Record
    estimates: Mapping[str, Fit | Failure]
    recommended: str
    reason: str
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

    def to_frame(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(_rows(self, checked_periods(return_periods), checked_level(level)))

    def _heading(self) -> str:
        title = f"{self.record!r}: {self.recommended}. {self.reason}"
        return f"{title}\nThe 100-year value and its {LEVEL:.0%} limits"

    def _summary(self) -> "pd.DataFrame":
        return self.to_frame(100)[["method", "estimate", "lower", "upper"]]


def _rows(station: StationAnalysis, periods: Floats, level: float) -> list[dict[str, Any]]:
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


@dataclass(frozen=True, eq=False, repr=False)
class Region(Result):
    """`region[name]` is a station's analysis. `failed` gives the reason for each one left out.

    `pooling` summarises the region: the mean shape and dispersion with their standard errors, the
    sd of each between stations, and how many independent stations these are worth.
    `dispersion_stations` lent their dispersion to the priors; if none did, it only describes.
    """

    stations: Mapping[str, StationAnalysis]
    failed: Mapping[str, str]
    hosking_wallis: HoskingWallis | None
    pooling: Mapping[str, float]

    def __getitem__(self, station: str) -> StationAnalysis:
        return self.stations[station]

    def to_frame(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "pd.DataFrame":
        """One row for each station, method and return period; "recommended" repeats one method."""
        import pandas as pd

        periods, level = checked_periods(return_periods), checked_level(level)
        return pd.DataFrame(
            [row for own in self.stations.values() for row in _rows(own, periods, level)]
        )

    def quantiles(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "xr.Dataset":
        """`estimate`, `lower` and `upper` by `station`, `method` and `return_period`."""
        index = ["station", "method", "return_period"]
        frame = self.to_frame(return_periods, level).drop_duplicates(index)
        methods = [name for name in ("recommended", *ESTIMATES) if name in set(frame["method"])]
        table = frame.set_index(index)[["estimate", "lower", "upper"]].to_xarray()
        table = table.reindex(
            {"station": np.array(list(self.stations)), "method": np.array(methods)}
        )
        for name in ("recommended", "reason"):
            table[name] = "station", [getattr(own, name) for own in self.stations.values()]
        return table.assign_attrs(level=level)

    def _groups(self, **table: Any) -> "dict[str, xr.Dataset]":
        table.pop("covariates", None)  # a region has none
        return {"/": self.quantiles(**table)}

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
