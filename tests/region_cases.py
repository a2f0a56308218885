"""A simulated group of stations, and ways to alter it."""

from dataclasses import replace

import numpy as np
from scipy import stats

import bayesfreq as bf

QUICK = {"sampler": "importance", "draws": 200}
BAYES = {"methods": "bayes", **QUICK}
SHORT, NEAR = "s0", "s1"
BORROWING = ["recommended", "pooled_bayes", "trivariate_bayes"]


def stations(count=7, years=40, seed=0, short=15):
    """The first is short, and the second is its closest neighbour."""
    rng = np.random.default_rng(seed)
    z = 0.7 * rng.normal(size=(years, 1)) + 0.71 * rng.normal(size=(years, count))
    z[:, 0] = 0.85 * z[:, 1] + 0.53 * rng.normal(size=years)
    values = stats.genextreme.ppf(stats.norm.cdf(z), -0.1, 100, 30) * rng.uniform(1, 9, count)
    return {
        f"s{j}": bf.Record(column[:size], 1950 + np.arange(size), station=f"s{j}")
        for j, column in enumerate(values.T)
        for size in [years if j else short]
    }


def changed(records, name, function=lambda values: values, **fields):
    return {
        **records,
        name: replace(records[name], values=function(records[name].values), **fields),
    }


def every(records, function):
    return {name: replace(own, values=function(own.values)) for name, own in records.items()}


def rounded(values, figures):
    return np.array([float(f"{value:.{figures}g}") for value in values])


def design(region, names=None):
    """By the recommended method and by the other posteriors that borrow."""
    found = region.quantiles([100]).reindex({"method": BORROWING})
    return found.sel(station=names or list(region.stations))[
        ["estimate", "lower", "upper"]
    ].to_dataarray()


def said(result, text):
    return any(text in warning for warning in result.warnings)
