"""Simulated grids, for the tests."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

import bayesfreq as bf

ENDS = ["estimate", "lower", "upper"]
AS_A_CELL = {"sampler": "importance", "draws": 200}


def annual(seed=0, years=30, shape=(2, 3)):
    values = stats.genextreme.rvs(-0.1, 50, 12, (years, *shape), random_state=seed)
    coords = {
        "time": pd.date_range("1981", periods=years, freq="YS"),
        "lat": ("lat", 50.0 + np.arange(shape[0]), {"units": "degrees_north"}),
        "lon": ("lon", 5.0 + np.arange(shape[1]), {"units": "degrees_east"}),
    }
    return xr.DataArray(values, coords, ["time", "lat", "lon"], "rain", {"units": "mm"})


def series(calendar="standard", step="D", years=12, seed=0):
    times = xr.date_range("1990", str(1990 + years), freq=step, calendar=calendar, inclusive="left")
    values = np.random.default_rng(seed).gamma(0.5, 8, (len(times), 2))
    return xr.DataArray(values, {"time": times, "place": ["a", "b"]}, name="flow")


def ends(result, **cell):
    return result[ENDS].isel(cell).to_dataarray().values


def station(record, method="bayes", distribution=None, at=None, **options):
    """What `fit` gives for one cell alone."""
    options = (AS_A_CELL if method == "bayes" else {}) | options
    return ends(bf.fit(record, distribution, method, **options).quantiles(covariates=at))


def meanings(result, **cell):
    """A cell's status and flags, read from their CF attributes."""
    status, flags = result["status"].isel(cell), result["flags"].isel(cell)
    masks = zip(flags.flag_meanings.split(), flags.flag_masks, strict=True)
    state = dict(zip(status.flag_values, status.flag_meanings.split(), strict=True))[status.item()]
    return state, {name for name, bit in masks if flags.item() & bit}
