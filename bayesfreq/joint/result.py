"""A joint analysis: at-site, bivariate and joint estimates, with the model's checks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.display.blocks import number
from bayesfreq.errors import InputError
from bayesfreq.joint.fit import JointFit
from bayesfreq.options.docs import documented
from bayesfreq.results.base import LEVEL, RETURN_PERIODS, Periods, Result, checked_periods, picked
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.format import saved
from bayesfreq.results.several import fits_frame
from bayesfreq.results.uncertainty import Asymptotic

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from bayesfreq.display.plot import Plot


@saved("PairCheck", "first second common_years kendall_tau m m_ml p_value")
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


@saved("Checks", "pairs shape_p_value gaussian_gain margin_p_values")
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


@saved("Candidate", "name log_likelihood sef relative_sef elpd")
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


@saved("JointAnalysis", "fits failures at_site bivariate partners checks covariances candidates")
@dataclass(frozen=True, eq=False, repr=False)
class JointAnalysis(Result):
    """The joint model beside the at-site and bivariate fits, as `fit_joint` returns it.

    Index it by method, `analysis["ml"]`, for a `JointFit`. The attributes that a single fit has
    are those of `main`. Its plots are frequency, timeline and pickands.

    Attributes
    ----------
    fits : tuple of JointFit
        The joint model by each method.
    failures : tuple of Failure
        Each station's share of a joint fit that could not be made.
    at_site, bivariate : tuple of Fit or Failure
        Each station by each method: alone, and in a pair with its partner.
    partners : mapping
        Each station's best partner.
    checks
        Whether the data bear out the model: `pairs`, `shape_p_value`, `gaussian_gain` and
        `margin_p_values`. A small p-value counts against it.
    covariances : mapping
        The margins' expected covariances, by model and station.
    candidates : tuple
        With "auto", each choice of margins and its scores, best first.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
    >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
    >>> joint = bf.fit_joint(floods, "gumbel", "ml")
    >>> joint["ml"].stations
    ('1', '2', '3')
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
        """The posterior if there is one, or else the ML fit."""
        return self.fits[-1]

    @property
    def blocks(self) -> dict[str, int]:
        """n1 … n5."""
        return self.main.network.blocks

    @property
    def association(self) -> dict[str, float]:
        """That of `main`."""
        return self.main.association

    @property
    def log_likelihood(self) -> float:
        """The maximum, if ML was among the methods; else its value at the posterior medians."""
        return self.fits[0].log_likelihood

    @property
    def diagnostics(self) -> Mapping[str, float]:
        """The sampler's health; empty with no posterior."""
        return self.main.diagnostics

    @property
    def trace(self) -> "xr.DataTree":
        """The posterior, for ArviZ."""
        return self.main.trace

    @documented()
    def exceedance(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "xr.Dataset":
        """The chance that all, or any, of the stations pass their T-year value in a year.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper` by `event` ("all" or "any") and `return_period`.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
        >>> joint = bf.fit_joint(floods, "gumbel", "ml")
        >>> joint.exceedance(10)["estimate"].sel(event="any").round(2).item()
        0.15
        """
        return self.main.exceedance(return_periods, level)

    def conditional(
        self, station: str, year: int, probabilities: Periods = (0.025, 0.5, 0.975)
    ) -> "xr.DataArray":
        """Quantiles of a station's value in a year that it missed, given its neighbours' then.

        They allow for the uncertainty of the parameters, by either method.

        Parameters
        ----------
        station : str
            The station's name.
        year : int
            One in which it was not measured, and a neighbour was.
        probabilities : float or list of float
            Of non-exceedance. Default: 0.025, 0.5 and 0.975.

        Returns
        -------
        xarray.DataArray
            The values, by `probability`.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
        >>> joint = bf.fit_joint(floods, "gumbel", "ml")
        >>> joint.conditional("1", 5, 0.5).round().item()
        133.0
        """
        return self.main.conditional(station, year, probabilities)

    def estimates(self) -> Iterator[tuple[str, Fit | Failure]]:
        """Every station's fit, with the model that it comes from.

        Returns
        -------
        iterator of (str, Fit or Failure)
            The model is at_site, bivariate, trivariate or multivariate.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
        >>> joint = bf.fit_joint(floods, "gumbel", "ml")
        >>> sorted({model for model, fit in joint.estimates()})
        ['at_site', 'bivariate', 'trivariate']
        """
        joint = size_name(len(self.main.margins))
        yield from (("at_site", fit) for fit in self.at_site)
        yield from (("bivariate", fit) for fit in self.bivariate)
        yield from ((joint, margin) for fit in self.fits for margin in fit.margins)
        yield from ((joint, failure) for failure in self.failures)

    @documented()
    def to_frame(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "pd.DataFrame":
        """Every estimate's T-year values, as one table.

        Returns
        -------
        pandas.DataFrame
            With the `relative_information` over the at-site fit, and the `years_gained` by it.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
        >>> joint = bf.fit_joint(floods, "gumbel", "ml")
        >>> len(joint.to_frame(100))
        9
        """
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

    @documented()
    def quantiles(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        *,
        method: str | None = None,
    ) -> "xr.Dataset":
        """Every estimate's T-year values, or one method's.

        Parameters
        ----------
        method : str
            Give only this method's values, such as "bayes". Default: all, along `method`.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower`, `upper`, `relative_information` and `years_gained`, by `station`,
            `model`, `method` and `return_period`.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
        >>> joint = bf.fit_joint(floods, "gumbel", "ml")
        >>> table = joint.quantiles(100, method="ml")
        >>> table["estimate"].sel(station="1", model="trivariate").round().item()
        292.0
        """
        index = ["station", "model", "method", "return_period"]
        frame = (
            self.to_frame(return_periods, level)
            .dropna(subset="return_period")
            .drop_duplicates(index)
        )
        columns = ["estimate", "lower", "upper", "relative_information", "years_gained"]
        return picked(frame.set_index(index)[columns].to_xarray(), method).assign_attrs(level=level)

    def _plots(self) -> "Mapping[str, Plot]":
        return self.main._plots([fit for fit in self.at_site if fit.method == self.main.method])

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
