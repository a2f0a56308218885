"""A joint analysis: at-site, bivariate and joint estimates, with the model's checks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError
from bayesfreq.results.base import LEVEL, RETURN_PERIODS, Periods, Result, checked_periods, number
from bayesfreq.results.comparison import fits_frame
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.joint_fit import JointFit
from bayesfreq.results.uncertainty import Asymptotic

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


@dataclass(frozen=True)
class PairCheck:
    """Two stations' dependence in their common years; NaN where there are too few.

    `m` is 1/(1 − tau), and `m_ml` that of the pair's own ML fit. `p_value` is the two-sided
    predictive check that the joint fit gives this pair the right strength of dependence.
    """

    first: str
    second: str
    common_years: int
    kendall_tau: float
    m: float
    m_ml: float
    p_value: float


@dataclass(frozen=True)
class Checks:
    """`shape_p_value` is small when dependence looks Gaussian and not logistic.

    `gaussian_gain` is the log-likelihood that a Gaussian copula gains over the model.
    `margin_p_values` are small where a station's joint margin conflicts with its own record.
    """

    pairs: tuple[PairCheck, ...]
    shape_p_value: float
    gaussian_gain: float
    margin_p_values: Mapping[str, float]


@dataclass(frozen=True)
class Candidate:
    """One choice of margins: each station's standard error of fit, their mean relative to the
    stations' standard deviations, and the leave-one-out score."""

    name: str
    log_likelihood: float
    sef: tuple[float, ...]
    relative_sef: float
    elpd: float


def size_name(stations: int) -> str:
    return {1: "at_site", 2: "bivariate", 3: "trivariate"}.get(stations, "multivariate")


@dataclass(frozen=True, eq=False, repr=False)
class JointAnalysis(Result):
    """`fits` holds the joint model by each method: `analysis["ml"]`, `analysis["bayes"]`.

    `bivariate` holds each station's margin from a pair with its best `partners` entry. The
    attributes that a single fit has are those of `main`: the posterior if there is one.
    """

    fits: tuple[JointFit, ...]
    failures: tuple[Failure, ...]
    at_site: tuple[Fit | Failure, ...]
    bivariate: tuple[Fit | Failure, ...]
    partners: Mapping[str, str]
    checks: Checks
    covariances: Mapping[str, Mapping[str, Floats]]  # expected, by model and station
    candidates: tuple[Candidate, ...] = ()

    def __getitem__(self, method: str) -> JointFit:
        for fit in self.fits:
            if fit.method == method:
                return fit
        for failure in self.failures:
            if failure.method == method:
                raise InputError(failure.reason)
        raise KeyError(method)

    @property
    def main(self) -> JointFit:
        return self.fits[-1]

    @property
    def blocks(self) -> dict[str, int]:
        """n1 … n5."""
        return self.main.network.blocks

    @property
    def association(self) -> dict[str, float]:
        return self.main.association

    @property
    def log_likelihood(self) -> float:
        """The maximum, if ML was among the methods; else its value at the posterior medians."""
        return self.fits[0].log_likelihood

    @property
    def diagnostics(self) -> Mapping[str, float]:
        return self.main.diagnostics

    @property
    def trace(self) -> "xr.DataTree":
        return self.main.trace

    def exceedance(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "xr.Dataset":
        """See `JointFit.exceedance`."""
        return self.main.exceedance(return_periods, level)

    def conditional(
        self, station: str, year: int, probabilities: Periods = (0.025, 0.5, 0.975)
    ) -> "xr.DataArray":
        """See `JointFit.conditional`."""
        return self.main.conditional(station, year, probabilities)

    def estimates(self) -> Iterator[tuple[str, Fit | Failure]]:
        """Every fit, with its model: at_site, bivariate, trivariate or multivariate."""
        joint = size_name(len(self.main.margins))
        yield from (("at_site", fit) for fit in self.at_site)
        yield from (("bivariate", fit) for fit in self.bivariate)
        yield from ((joint, margin) for fit in self.fits for margin in fit.margins)
        yield from ((joint, failure) for failure in self.failures)

    def to_frame(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "pd.DataFrame":
        """With the `relative_information` over the at-site fit, and the `years_gained` by it."""
        import pandas as pd

        frames = []
        for model, fit in self.estimates():
            frame = fits_frame([fit], return_periods, level)
            frame.insert(1, "model", model)
            if isinstance(fit, Fit):
                gain = relative_information(self, model, fit, checked_periods(return_periods))
                frame = frame.assign(relative_information=gain, years_gained=fit.n * (gain - 1))
            frames.append(frame)
        return pd.concat(frames, ignore_index=True)

    def quantiles(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "xr.Dataset":
        """By `station`, `model`, `method` and `return_period`."""
        index = ["station", "model", "method", "return_period"]
        frame = (
            self.to_frame(return_periods, level)
            .dropna(subset="return_period")
            .drop_duplicates(index)
        )
        columns = ["estimate", "lower", "upper", "relative_information", "years_gained"]
        return frame.set_index(index)[columns].to_xarray().assign_attrs(level=level)

    def _heading(self) -> str:
        values = ", ".join(f"{name} = {number(x)}" for name, x in self.association.items())
        return (
            f"{self.main.name} for {', '.join(self.main.stations)}: {values}; {self.blocks}\n"
            f"The 100-year values and their {LEVEL:.0%} limits"
        )

    def _summary(self) -> "pd.DataFrame":
        shown = ["station", "model", "method", "estimate", "lower", "upper", "years_gained"]
        return self.to_frame(100).sort_values("station", kind="stable")[shown]


@np.errstate(all="ignore")
def relative_information(analysis: JointAnalysis, model: str, fit: Fit, periods: Floats) -> Floats:
    """The at-site variance of each T-year value over that under `model` (Escalante's eq. 4.24).

    Both are expected variances at the joint fit's parameters. The ratio of two fits' own variances
    would mostly show how far their shapes happen to differ.
    """
    station = str(fit.station)
    margin = analysis.fits[0].margins[analysis.main.stations.index(station)]
    errors = [
        Asymptotic(analysis.covariances[name][station]).standard_error(
            lambda parameters: margin.model.quantile(parameters, periods), margin.vector
        )
        for name in ("at_site", model)
        if station in analysis.covariances.get(name, ())
    ]
    return (errors[0] / errors[1]) ** 2 if len(errors) == 2 else np.full(len(periods), np.nan)
