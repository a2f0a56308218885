"""The year's distribution, as a result that answers like a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.errors import warn
from bayesfreq.options import Tail
from bayesfreq.options.docs import documented
from bayesfreq.records.record import units_of
from bayesfreq.results.base import (
    LEVEL,
    RETURN_PERIODS,
    Periods,
    Result,
    checked_level,
    checked_periods,
    printed,
    with_aep,
)
from bayesfreq.results.doubts import doubtful_periods, far_covariates
from bayesfreq.results.fit import Fit, check_life, checked_values, under_threshold
from bayesfreq.results.format import saved
from bayesfreq.results.limits import Limits, fixed_labels, labels, risk_in
from bayesfreq.results.uncertainty import Posterior, Uncertainty
from bayesfreq.station.seasons.covariates import parts_at, stated
from bayesfreq.station.seasons.design import Year
from bayesfreq.station.seasons.law import At, Law
from bayesfreq.station.seasons.pairing import in_order, together
from bayesfreq.station.seasons.parts import of_part

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from bayesfreq.display.plot import Plot

SHARES = {"share": "estimate", "share_lower": "lower", "share_upper": "upper"}


@saved("Combined", "parts")
@dataclass(frozen=True, eq=False, repr=False)
class Combined(Result):
    """The year's distribution from those of its seasons or causes, as `combine` returns it.

    Its plots are frequency and shares.

    Attributes
    ----------
    parts : mapping of Fit
        By name, in the order given.
    warnings : tuple of Message
        What the engineer should know before using it, with each part's own behind its name.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> snow = [31.0, 38.5, 27.2, 44.1, 35.6, 29.9, 41.3, 33.0, 36.8, 48.7, 30.4, 39.2]
    >>> rain = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> snow, rain = bf.fit(snow, "gumbel", "ml"), bf.fit(rain, "gumbel", "ml")
    >>> year = bf.combine({"snow": snow, "rain": rain})
    >>> list(year.parts), year.distribution, year.method
    (['snow', 'rain'], 'gumbel', 'ml')
    """

    status: ClassVar[str] = "ok"
    parts: Mapping[str, Fit]

    @property
    def station(self) -> str | None:
        """The name that the parts' records share, if they do."""
        names = {fit.station for fit in self.parts.values()} - {None}
        return names.pop() if len(names) == 1 else None

    @property
    def distribution(self) -> str:
        """The parts' family; several are joined by a plus sign."""
        return "+".join(sorted({fit.distribution for fit in self.parts.values()}))

    @property
    def method(self) -> str:
        """The parts' estimator; several are joined by a plus sign."""
        return "+".join(sorted({fit.method for fit in self.parts.values()}))

    @property
    def tail(self) -> Tail:
        """That of every part."""
        return next(iter(self.parts.values())).model.tail

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        """That of all the parts' parameters, in the order of `year_of`."""
        return together([self.parts[name] for name in in_order(self.parts)])

    @documented()
    def quantiles(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "xr.Dataset":
        """The year's T-year values, and each part's share of them, with their limits.

        A part's share is its −ln(chance of not passing the value), over the sum for all parts.
        For a rare value that is the chance that the part is the one to pass it.

        Returns
        -------
        xarray.Dataset
            As from `Fit.quantiles`; and `share`, `share_lower` and `share_upper` by `part` too.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> snow = [31.0, 38.5, 27.2, 44.1, 35.6, 29.9, 41.3, 33.0, 36.8, 48.7, 30.4, 39.2]
        >>> rain = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> snow, rain = bf.fit(snow, "gumbel", "ml"), bf.fit(rain, "gumbel", "ml")
        >>> year = bf.combine({"snow": snow, "rain": rain})
        >>> year.quantiles([2, 100])["share"].sel(part="rain").round(1).values.tolist()
        [0.5, 1.0]
        """
        periods, level = checked_periods(return_periods), checked_level(level)
        at = parts_at(self.parts, covariates)
        year = year_of(self, at)
        found = year.design(periods, level)
        if return_periods is not RETURN_PERIODS:
            for name, fit in self.parts.items():
                warn(of_part(name, doubtful_periods(fit, periods, at[name])))
        result = self._dataset("return_period", periods, found.values, level, at)
        columns = beside(year, found.values, periods)
        shares = {
            title: (
                ("return_period", "part"),
                np.transpose([getattr(found.shares[name], end) for name in self.parts]),
            )
            for title, end in SHARES.items()
        }
        result = result.assign({name: ("return_period", own) for name, own in columns.items()})
        result = result.assign_attrs(units_of(next(iter(self.parts.values())).record))
        return with_aep(result.assign(shares).assign_coords(part=list(self.parts)))

    @documented()
    def return_period(
        self,
        value: Periods,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "xr.Dataset":
        """The return period of a value, or of several, in any part of the year.

        Parameters
        ----------
        value : float or list of float
            In the records' units.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper`, in years, by `value`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> snow = [31.0, 38.5, 27.2, 44.1, 35.6, 29.9, 41.3, 33.0, 36.8, 48.7, 30.4, 39.2]
        >>> rain = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> snow, rain = bf.fit(snow, "gumbel", "ml"), bf.fit(rain, "gumbel", "ml")
        >>> year = bf.combine({"snow": snow, "rain": rain})
        >>> year.return_period(80)["estimate"].round().item()
        41.0
        """
        values, at = checked_values(value), parts_at(self.parts, covariates)
        year, level = year_of(self, at), checked_level(level)
        odds = year.odds(lambda law, parameters: law.log_odds(parameters, values), level)
        found = Limits(odds.estimate, odds.upper, odds.lower, odds.standard_error)
        found = found.through(lambda log_odds: 1 + np.exp(-log_odds))
        return _placed(self._dataset("value", values, found, level, at), value, year.law)

    @documented()
    def risk(
        self,
        value: Periods,
        life: int,
        level: float = LEVEL,
        covariates: Mapping[str, float | Sequence[float]] | None = None,
    ) -> "xr.Dataset":
        """The chance that a value is passed at least once in a design life, with its limits.

        Parameters
        ----------
        value : float or list of float
            In the records' units.
        life : int
            The design life, in years.
        covariates : dict
            As in `Fit.risk`. Each goes to the parts that have it.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper` by `value`. A posterior adds the `predictive` risk, its
            mean.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> snow = [31.0, 38.5, 27.2, 44.1, 35.6, 29.9, 41.3, 33.0, 36.8, 48.7, 30.4, 39.2]
        >>> rain = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> snow, rain = bf.fit(snow, "gumbel", "ml"), bf.fit(rain, "gumbel", "ml")
        >>> year = bf.combine({"snow": snow, "rain": rain})
        >>> year.risk(100, life=50)["estimate"].round(2).item()
        0.29
        """
        check_life(life)
        values, at = checked_values(value), parts_at(self.parts, covariates, life)
        year, level = year_of(self, at), checked_level(level)

        @np.errstate(all="ignore")
        def log_odds(law: Law, parameters: Floats) -> Floats:
            return law.mean_log_odds(parameters, values)

        found = year.odds(log_odds, level).through(partial(risk_in, life))
        first: dict[str, At] = {
            part: {name: path[0] if name == "year" else path for name, path in own.items()}
            for part, own in at.items()
        }
        result = self._dataset("value", values, found, level, first)
        if isinstance(year.uncertainty, Posterior):
            chances = risk_in(life, log_odds(year.law, year.uncertainty.samples))
            result["predictive"] = "value", chances.mean(axis=0)
        return _placed(result.assign_attrs(life=life), value, year.law)

    @documented()
    def to_frame(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "pd.DataFrame":
        """`quantiles` as a table, headed by the station, distribution and method.

        Returns
        -------
        pandas.DataFrame
            A row for each return period. Each part has the columns `share_NAME`,
            `share_lower_NAME` and `share_upper_NAME`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> snow = [31.0, 38.5, 27.2, 44.1, 35.6, 29.9, 41.3, 33.0, 36.8, 48.7, 30.4, 39.2]
        >>> rain = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> snow, rain = bf.fit(snow, "gumbel", "ml"), bf.fit(rain, "gumbel", "ml")
        >>> year = bf.combine({"snow": snow, "rain": rain})
        >>> year.to_frame(2)["share_snow"].round(1).item()
        0.5
        """
        found = self.quantiles(return_periods, level, covariates)
        frame = found.drop_dims("part").to_dataframe().reset_index()
        for position, name in enumerate(("station", "distribution", "method")):
            frame.insert(position, name, getattr(self, name))
        shares = {
            f"{title}_{name}": found[title].sel(part=name).to_numpy()
            for name in self.parts
            for title in SHARES
        }
        return frame.assign(**shares, **found.attrs)

    def _dataset(
        self, dimension: str, index: Floats, found: Limits, level: float, at: Mapping[str, At]
    ) -> "xr.Dataset":
        import xarray as xr

        for name, fit in self.parts.items():
            warn(of_part(name, far_covariates(fit, at[name])))
        return xr.Dataset(
            {end: (dimension, getattr(found, end)) for end in SHARES.values()},
            coords={dimension: index},
            attrs={"level": level, "interval": self._uncertainty.name, **labels(stated(at))}
            | fixed_labels(fixed_in(self.parts)),
        )

    def _heading(self) -> str:
        parts = [
            f"{name}: {fit.distribution} by {fit.method} for {fit.record!r}"
            for name, fit in self.parts.items()
        ]
        last = f"{LEVEL:.0%} limits: {self._uncertainty.name}"
        return "\n".join([f"The year from {len(parts)} independent parts", *parts, last])

    def _summary(self) -> "pd.DataFrame":
        ends = [f"share_{end}_{name}" for name in self.parts for end in ("lower", "upper")]
        return printed(self.to_frame().drop(columns=ends), self.tail)

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.station.seasons.plots import plots_of_year

        return plots_of_year(self.parts, lambda at: year_of(self, at))


def fixed_in(parts: Mapping[str, Fit]) -> dict[str, float]:
    """The fixed parameters, each behind its part's name unless all the parts have the same."""
    first, *others = (dict(fit.model.fixed) for fit in parts.values())
    if all(own == first for own in others):
        return first
    return {
        f"{part} {name}": x for part, fit in parts.items() for name, x in fit.model.fixed.items()
    }


def year_of(result: Combined, at: Mapping[str, At]) -> Year:
    """What its answers are worked out from, with each part at these covariates."""
    names = in_order(result.parts)
    fits = [result.parts[name] for name in names]
    return Year(
        names,
        Law([fit.model for fit in fits], [at[name] for name in names]),
        np.concatenate([fit.vector for fit in fits]),
        result._uncertainty,
        fits,
    )


def beside(year: Year, found: Limits, periods: Floats) -> dict[str, Floats | Bools]:
    """The columns that go with design values, as those of a fit do."""
    columns: dict[str, Floats | Bools] = {} if found.cut is None else {"cut_at_zero": found.cut}
    if (predictive := year.predictive(periods)) is None:
        return columns | {"standard_error": found.standard_error}
    return columns | {"predictive": predictive}


def _placed(result: "xr.Dataset", value: Periods, law: Law) -> "xr.Dataset":
    """Peaks say nothing of a value under their threshold, and so neither does the year."""
    if (under := result["value"] < law.threshold).any():
        result = result.where(~under).assign(under_threshold=under)
        warn([under_threshold(result["value"].values[under], law.threshold)])
    return result if np.ndim(value) else result.isel(value=0)
