"""`IDF`: one gauge's curves over durations."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.compat import quiet, trace_from
from bayesfreq.display.blocks import ENDS, number
from bayesfreq.errors import InputError, warn
from bayesfreq.idf import answers, design
from bayesfreq.idf import options as own
from bayesfreq.idf.answers import Curves
from bayesfreq.idf.misses import misses
from bayesfreq.options import Statistic
from bayesfreq.options.docs import documented
from bayesfreq.options.spans import Duration, minutes_of, written
from bayesfreq.results.base import (
    DESIGN_PERIOD,
    LEVEL,
    RETURN_PERIODS,
    Periods,
    checked_level,
    checked_periods,
)
from bayesfreq.results.format import saved
from bayesfreq.results.uncertainty import Posterior

if TYPE_CHECKING:
    import pandas as pd
    import pymc as pm
    import xarray as xr

    from bayesfreq.display.plot import Plot

Durations = Duration | Iterable[Duration]
MOST_ASKED = 1000
_DURATIONS = own.DURATION.but(
    help='Any within the range, such as "20min".', details="", usual="the result's own"
)
_STATISTIC = own.STATISTIC.but(
    help="sum gives depths, and mean intensities or mean flows.", usual="as the values were given"
)
_METHOD = own.METHODS.but(
    keyword="method", python="str", help="One of `methods`.", usual="the first, such as bayes"
)


def minutes_in(durations: Durations | None, keyword: str = "durations") -> tuple[int, ...]:
    """Each once, in the order given."""
    if durations is None:
        return ()
    is_one = isinstance(durations, str) or not isinstance(durations, Iterable)
    given = [durations] if is_one else list(durations)  # type: ignore[arg-type]
    if not 0 < len(given) <= MOST_ASKED:
        raise InputError(f"Give from 1 to {MOST_ASKED:,} {keyword}.")
    return tuple(dict.fromkeys(minutes_of(one, keyword) for one in given))


@saved("IDF")
@dataclass(frozen=True, eq=False, repr=False)
class IDF(Curves):
    """One gauge's curves over durations, as `fit_idf` returns them.

    Its plots are curves, methods, qq and storm.

    Attributes
    ----------
    gauge
        Its `records`, one for each duration that was fitted, and their `statistic` and `tail`.
    durations : tuple of int
        Those that it answers for by default, in minutes.
    curves : mapping
        By method. Each has its `parameters`, `log_likelihood` and `diagnostics`.
    alone : tuple of Fit
        Each duration's own fit by moments.
    failed : mapping
        The reason of each method that failed.
    prior : mapping
        Its `name`, "rain" or "general", and any stated belief about `xi`.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> storms = [1.0, 0.7, 1.6, 0.9, 1.2, 0.8, 2.1, 1.1, 0.6, 1.4, 1.0, 1.3]
    >>> depths = {"10min": 11, "1h": 22, "6h": 35, "24h": 50}
    >>> table = {name: [depth * x for x in storms] for name, depth in depths.items()}
    >>> idf = bf.fit_idf({"year": range(2001, 2013), **table}, methods="lmoments")
    >>> idf.durations, list(idf.parameters["lmoments"])
    ((10, 60, 360, 1440), ['loc', 'scale', 'xi', 'eta', 'theta'])
    """

    @property
    def parameters(self) -> dict[str, dict[str, float]]:
        """Each curve's, by method. They are of the intensity, with time in hours or else days."""
        return {method: curve.parameters for method, curve in self.curves.items()}

    @cached_property
    def trace(self) -> "xr.DataTree":
        """The posterior draws and the sampler's statistics, for ArviZ."""
        from bayesfreq.results.trace import posterior_groups

        curve = self.curves.get("bayes")
        if curve is None or not isinstance(curve.uncertainty, Posterior):
            raise AttributeError("Only a curve by the method bayes has a trace.")
        return trace_from(posterior_groups(curve.uncertainty, curve.form.names))

    def _minutes(self, durations: Durations | None, methods: Iterable[str]) -> Ints:
        if asked := minutes_in(durations):
            has_curve = not self.curves.keys().isdisjoint(methods)
            warn(answers.outside_range(self.gauge, asked, has_curve=has_curve))
        return np.array(asked or self.durations)

    @documented(_DURATIONS, _STATISTIC, _METHOD.but(usual="all"))
    def quantiles(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        *,
        durations: Durations | None = None,
        method: str | None = None,
        statistic: Statistic | None = None,
    ) -> "xr.Dataset":
        """The T-year values, with their limits.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper` by `method`, `duration_min` and `return_period`, with a
            posterior's `predictive` value and a classical fit's `standard_error`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> storms = [1.0, 0.7, 1.6, 0.9, 1.2, 0.8, 2.1, 1.1, 0.6, 1.4, 1.0, 1.3]
        >>> depths = {"10min": 11, "1h": 22, "6h": 35, "24h": 50}
        >>> table = {name: [depth * x for x in storms] for name, depth in depths.items()}
        >>> idf = bf.fit_idf({"year": range(2001, 2013), **table}, methods="lmoments")
        >>> idf.quantiles(100, durations="30min")["estimate"].round().item()
        44.0
        """
        import xarray as xr

        periods, level = checked_periods(return_periods), checked_level(level)
        statistic = self.gauge.statistic if statistic is None else _STATISTIC.checked(statistic)
        methods = self.methods if method is None else (answers.chosen(self, method),)
        minutes = self._minutes(durations, methods)
        found = [answers.values(self, m, minutes, periods, level, statistic) for m in methods]
        columns = {
            name: [getattr(one, name) for one in found] for name in (*ENDS, "standard_error")
        }
        if methods[0] == "bayes":
            unknown = np.full_like(found[0].estimate, np.nan)
            first = answers.predictive(self, "bayes", minutes, periods, statistic)
            columns["predictive"] = [first, *[unknown] * (len(methods) - 1)]
        coords = {"method": list(methods), "duration_min": minutes, "return_period": periods}
        units = self.gauge.units_of(statistic)
        table = xr.Dataset(
            {name: (tuple(coords), np.array(column)) for name, column in columns.items()},
            coords,
            {"level": level, "statistic": statistic} | ({"units": units} if units else {}),
        )
        return table if method is None else table.squeeze("method")

    @documented(_DURATIONS, _STATISTIC)
    def to_frame(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        *,
        durations: Durations | None = None,
        statistic: Statistic | None = None,
    ) -> "pd.DataFrame":
        """`quantiles` as a table, headed by the station.

        Returns
        -------
        pandas.DataFrame
            A row for each method, duration and return period.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> storms = [1.0, 0.7, 1.6, 0.9, 1.2, 0.8, 2.1, 1.1, 0.6, 1.4, 1.0, 1.3]
        >>> depths = {"10min": 11, "1h": 22, "6h": 35, "24h": 50}
        >>> table = {name: [depth * x for x in storms] for name, depth in depths.items()}
        >>> idf = bf.fit_idf({"year": range(2001, 2013), **table}, methods="lmoments")
        >>> len(idf.to_frame([10, 100]))
        8
        """
        found = self.quantiles(return_periods, level, durations=durations, statistic=statistic)
        frame = found.to_dataframe().reset_index().assign(**found.attrs)
        frame.insert(0, "station", self.station)
        return frame

    @documented(_METHOD)
    def formulas(
        self, return_periods: Periods = RETURN_PERIODS, *, method: str | None = None
    ) -> "pd.DataFrame":
        """The curve as intensity = a/(t + b)^c, for a drainage model.

        Returns
        -------
        pandas.DataFrame
            `a`, `b` and `c` for each return period, with the `largest_error` that they make within
            the range, as a share. `t_unit` is min, or d if no duration is under a day.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> storms = [1.0, 0.7, 1.6, 0.9, 1.2, 0.8, 2.1, 1.1, 0.6, 1.4, 1.0, 1.3]
        >>> depths = {"10min": 11, "1h": 22, "6h": 35, "24h": 50}
        >>> table = {name: [depth * x for x in storms] for name, depth in depths.items()}
        >>> idf = bf.fit_idf({"year": range(2001, 2013), **table}, methods="lmoments")
        >>> bool(idf.formulas(100)["largest_error"].item() < 0.001)
        True
        """
        import pandas as pd

        periods = checked_periods(return_periods)
        found = answers.formulas(self, answers.chosen(self, method), periods)
        warn(answers.formula_warnings(periods, found))
        rows = [{"return_period": t, **asdict(one)} for t, one in zip(periods, found, strict=True)]
        return pd.DataFrame(rows).assign(t_unit=design.time_name(self.gauge))

    @documented(
        _METHOD,
        own.STORM_DURATION.but(keyword="duration", python="str or timedelta"),
        own.STORM_STEP.but(keyword="step", python="str or timedelta"),
    )
    def design_storm(
        self,
        return_period: float = DESIGN_PERIOD,
        duration: Duration | None = None,
        step: Duration | None = None,
        *,
        method: str | None = None,
    ) -> "pd.DataFrame":
        """The alternating-block storm, whose wettest part of each length has the T-year depth.

        Parameters
        ----------
        return_period : float
            In years. Default: 100.

        Returns
        -------
        pandas.DataFrame
            Each block's `start_min`, `end_min`, `depth` and `intensity`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> storms = [1.0, 0.7, 1.6, 0.9, 1.2, 0.8, 2.1, 1.1, 0.6, 1.4, 1.0, 1.3]
        >>> depths = {"10min": 11, "1h": 22, "6h": 35, "24h": 50}
        >>> table = {name: [depth * x for x in storms] for name, depth in depths.items()}
        >>> idf = bf.fit_idf({"year": range(2001, 2013), **table}, methods="lmoments")
        >>> idf.design_storm(100, "30min", "10min")["depth"].round().tolist()
        [7.0, 27.0, 11.0]
        """
        import pandas as pd

        if len(periods := checked_periods(return_period)) > 1:
            raise InputError("A storm has one return period. Call again for another.")
        ends = design.storm_minutes(self.gauge, duration, step)
        warn(answers.outside_range(self.gauge, ends.tolist()))
        blocks, told = answers.storm(self, answers.chosen(self, method), ends, periods)
        warn(told)
        depths = blocks[:, 0]
        times = {"start_min": ends - ends[0], "end_min": ends}
        rates = depths / self.gauge.per_rate(ends[:1], "sum")
        return pd.DataFrame({**times, "depth": depths, "intensity": rates})

    @documented(_METHOD)
    def check(self, method: str | None = None) -> "pd.DataFrame":
        """Where the curve misses a duration's own values.

        Returns
        -------
        pandas.DataFrame
            For each duration, the curve's `mean_error` and `spread_error` as shares, and whether
            its `anderson_darling` statistic says that it is `missed`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> storms = [1.0, 0.7, 1.6, 0.9, 1.2, 0.8, 2.1, 1.1, 0.6, 1.4, 1.0, 1.3]
        >>> depths = {"10min": 11, "1h": 22, "6h": 35, "24h": 50}
        >>> table = {name: [depth * x for x in storms] for name, depth in depths.items()}
        >>> idf = bf.fit_idf({"year": range(2001, 2013), **table}, methods="lmoments")
        >>> idf.check()["missed"].tolist()
        [False, False, False, False]
        """
        import pandas as pd

        if (name := answers.chosen(self, method)) not in self.curves:
            raise InputError(f"{name} fits each duration alone, so it has no curve to check.")
        return pd.DataFrame(map(asdict, misses(self.gauge, self.curves[name])))

    def build_model(self) -> "pm.Model":
        """The posterior that the method bayes samples, as a PyMC model to extend.

        Returns
        -------
        pymc.Model
            Each parameter is a Deterministic, and the adjusted likelihood a Potential. It starts
            at the mode, found from the classical fit.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> storms = [1.0, 0.7, 1.6, 0.9, 1.2, 0.8, 2.1, 1.1, 0.6, 1.4, 1.0, 1.3]
        >>> depths = {"10min": 11, "1h": 22, "6h": 35, "24h": 50}
        >>> table = {name: [depth * x for x in storms] for name, depth in depths.items()}
        >>> idf = bf.fit_idf({"year": range(2001, 2013), **table}, methods="lmoments")
        >>> {"eta", "theta", "likelihood"} <= set(idf.build_model().named_vars)
        True
        """
        with quiet():
            from bayesfreq.idf.model import curve_model
        return curve_model(self)

    def _heading(self) -> str:
        gauge = self.gauge
        span = f"{written(gauge.minutes[0])} to {written(gauge.minutes[-1])}"
        name = "" if self.station is None else f" of {self.station}"
        lines = [f"Curves{name}: {len(gauge.years)} years, {len(gauge.records)} durations, {span}"]
        for method, curve in self.curves.items():
            text = ", ".join(f"{key} = {number(x)}" for key, x in curve.parameters.items())
            lines.append(f"{curve.form.distribution} by {method}: {text}")
        if "bayes" in self.curves:
            is_for_rain = self.prior["name"] == "rain"
            lines.append(f"The prior is {'meant for rain' if is_for_rain else 'the general one'}.")
        kind = "Totals" if gauge.statistic == "sum" else "Means"
        return "\n".join([*lines, f"{kind} at T = {DESIGN_PERIOD:g}, with {LEVEL:.0%} limits"])

    def _summary(self) -> "pd.DataFrame":
        return self.to_frame(DESIGN_PERIOD)[["method", "duration_min", *ENDS]]

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.idf.plots import plots_of

        return plots_of(self)
