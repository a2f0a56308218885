"""`fit_grid`: every cell of an array, fitted as a station is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import xarray as xr

from bayesfreq import options as opt
from bayesfreq.errors import InputError, warn
from bayesfreq.grid import options as own
from bayesfreq.grid.covariates import laid_covariates
from bayesfreq.grid.dataset import check_names, dataset_of
from bayesfreq.grid.plan import Plan
from bayesfreq.grid.planning import Request, planned
from bayesfreq.grid.source import Grid, grid_of
from bayesfreq.grid.summary import flag_counts, warnings_of
from bayesfreq.grid.work import lazy_table, table_of
from bayesfreq.messages import Message, not_used, say
from bayesfreq.options import Statistic, Window
from bayesfreq.options.docs import documented
from bayesfreq.options.spans import Duration
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import other_units
from bayesfreq.records.rule import Extraction
from bayesfreq.results.base import LEVEL, RETURN_PERIODS, Periods
from bayesfreq.subject.settings import Options, Settings, settings_from
from bayesfreq.work.runner import Runner

_DEFAULTS: Options = {"sampler": own.SAMPLER.default, "draws": own.DRAWS.default}


@documented(
    *(own.MIN_YEARS, own.SPANS, own.BASELINE, own.SAMPLER, own.DRAWS, own.COLUMN, own.COVARIATES),
    opt.ONE_INTERVAL,
    refused=["history"],
)
def fit_grid(
    data: xr.DataArray | xr.Dataset,
    distribution: str | None = None,
    method: str = "bayes",
    *,
    return_periods: Periods = RETURN_PERIODS,
    level: float = LEVEL,
    years: tuple[int, int] | None = None,
    min_years: int = own.MIN_YEARS.default,
    spans: Sequence[tuple[int, int] | str] | None = None,
    covariates: Mapping[str, float] | None = None,
    baseline: Mapping[str, float] | None = None,
    column: str | None = None,
    missing: Sequence[str | float] | str | float = (),
    units: str | None = None,
    days: int | None = None,
    duration: Duration | None = None,
    statistic: Statistic = Extraction.statistic,
    window: Window = Extraction.window,
    correct: bool = False,
    season: tuple[int, int] | None = None,
    year_start: int | None = None,
    min_coverage: float = Extraction.min_coverage,
    threshold: float | str | None = None,
    separation: int | Duration = 1,
    workers: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> xr.Dataset:
    """Fit every cell of a grid, as `fit` would fit it alone.

    A cell that cannot be fitted gets a `status`, and never stops the others. On a Dask array the
    result is lazy: compute it whole, since its variables share their work.

    Parameters
    ----------
    data : xarray.DataArray or xarray.Dataset
        Annual extremes, or values at any finer step, with any other dimensions. A covariate is a
        coordinate of the array or a variable of the dataset.
    distribution : str
        The family. Default: that of `fit`.
    method : str
        moments, ml, pwm, lmoments, mps, ema or bayes. Default: bayes.
    years : (int, int)
        Use only the years from the first to the last.

    Returns
    -------
    xarray.Dataset
        `estimate`, `lower` and `upper` by `return_period` and the other dimensions of `data`; each
        cell's parameters, `years`, `status` and `flags`; and with `spans` or a covariate, the
        `change` with its limits and the `probability_of_increase`.

    Examples
    --------
    >>> import numpy as np, xarray as xr, bayesfreq as bf
    >>> rain = np.random.default_rng(0).gumbel(40, 10, (30, 2))
    >>> grid = xr.DataArray(rain, {"year": range(1991, 2021), "x": [0, 1]})
    >>> bf.fit_grid(grid, "gumbel", "ml", return_periods=100)["estimate"].sizes["x"]
    2
    """
    if not isinstance(method, str) or not isinstance(distribution, str | None):
        raise InputError("fit_grid takes one distribution and one method, by name.")
    settings = grid_settings(options)
    rule = Extraction(
        tail=settings.tail,
        days=days,
        duration=duration,
        statistic=statistic,
        window=window,
        correct=correct,
        season=season,
        year_start=year_start,
        min_coverage=min_coverage,
        threshold=threshold,
        separation=separation,
    )
    request = Request(
        distribution=distribution,
        method=method,
        settings=settings,
        rule=rule,
        periods=return_periods,
        level=level,
        years=years,
        spans=spans,
        min_years=min_years,
        missing=ReadOptions(missing=missing).missing,  # type: ignore[arg-type]
        units=opt.UNITS.checked(units),
        at=covariates,
        baseline=baseline,
    )
    task = prepared({"The data": _as_dataset(data)}, column, request)
    if task.grid.array.chunks is None:
        with Runner(workers, scheduler) as runner:
            result, warnings = task.carried_out(runner)
    else:
        reason = say("dask_spreads", "A Dask array is computed by your own Dask scheduler.")
        idle = {opt.WORKERS.name: workers != 1, opt.SCHEDULER.name: scheduler is not None}
        warnings = [*task.notes, *(not_used(name, reason) for name in idle if idle[name])]
        result = _noted(task.lazily(), warnings)
    warn(warnings)
    return result


def grid_settings(options: Options) -> Settings:
    return settings_from(options, _DEFAULTS)


def _as_dataset(data: object) -> xr.Dataset:
    if isinstance(data, xr.Dataset):
        return data
    if not isinstance(data, xr.DataArray):
        raise InputError(
            f"fit_grid takes an xarray DataArray or Dataset, not a {type(data).__name__}. Open a "
            "file with xarray.open_dataset, or several with xarray.open_mfdataset."
        )
    is_named = data.name is not None and data.name not in data.coords
    return data.to_dataset(name=data.name if is_named else "value")


def _noted(result: xr.Dataset, warnings: Sequence[Message]) -> xr.Dataset:
    return result.assign_attrs(warnings="\n".join(warnings))


@dataclass(frozen=True)
class GridTask:
    grid: Grid
    plan: Plan
    covariates: Sequence[xr.DataArray]
    notes: Sequence[Message]

    def lazily(self) -> xr.Dataset:
        return dataset_of(lazy_table(self.grid, self.plan, self.covariates), self.grid, self.plan)

    def carried_out(self, runner: Runner) -> tuple[xr.Dataset, list[Message]]:
        table = table_of(self.grid, self.plan, self.covariates, runner)
        result = dataset_of(table, self.grid, self.plan)
        warnings = [*self.notes, *warnings_of(result)]
        is_asked = self.plan.settings.low_outliers not in (None, "none")
        if is_asked and "low_outliers" not in flag_counts(result):
            reason = say("no_cell_censored", "No cell has a low outlier.")
            warnings.append(not_used(opt.LOW_OUTLIERS.name, reason))
        return _noted(result, warnings), warnings


def prepared(parts: Mapping[str, xr.Dataset], column: str | None, request: Request) -> GridTask:
    """All is checked. No value has been read, but for a covariate that all cells share."""
    grid = grid_of(parts, column, request.settings.covariates)
    relabelled = []
    if request.units is not None:
        relabelled = other_units(str(grid.array.attrs.get("units") or ""), request.units)
        grid = replace(grid, array=grid.array.assign_attrs(units=request.units))
    plan, notes = planned(grid, request)
    check_names(grid, plan)
    covariates, told = laid_covariates(grid, plan)
    return GridTask(grid, plan, covariates, [*relabelled, *notes, *told])
