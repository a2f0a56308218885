"""The error of a curve from 15 years at the long Canadian gauges, and what a curve costs.

python benchmarks/idf_holdout.py [WINDOWS OF EACH GAUGE]

The yardstick is the GEV by L-moments on the years that were withheld, 30 or more.
"""

import sys
import timeit
import warnings

import numpy as np
import pandas as pd
from common import DATA
from lmoments3 import distr

import bayesfreq as bf

YEARS, LEAST = 15, 45


def gev_each(table):
    return np.array([distr.gev.ppf(0.99, **distr.gev.lmom_fit(table[own])) for own in table])


def errors(table, start):
    window = table.iloc[start : start + YEARS]
    result = bf.fit_idf(window, prior="rain")
    found = result.quantiles(100)["estimate"].squeeze("return_period").to_pandas().T
    found["gev each"] = gev_each(window)
    misses = np.log(found.div(gev_each(table.drop(window.index)), axis=0))
    return pd.DataFrame({"squared": (misses**2).mean(), "crossed": (found.diff() < 0).any()})


def seconds(call):
    call()
    return min(timeit.repeat(call, number=1, repeat=5))


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    rng, rows = np.random.default_rng(0), []
    every = pd.read_csv(DATA / "idf" / "canada_ams.csv", dtype={"station": str})
    for _, own in every.groupby("station"):
        table = own.pivot(index="year", columns="duration_min", values="value").dropna()
        if len(table) >= LEAST:
            long = table.rename(columns="{}min".format)
            starts = rng.integers(
                len(table) - YEARS + 1, size=int(sys.argv[1] if sys.argv[1:] else 6)
            )
            rows += [errors(long, start) for start in starts]
    means = pd.concat(rows).groupby(level=0, sort=False).mean()
    print(len(rows), "windows")
    print(means.assign(rmse=means["squared"] ** 0.5)[["rmse", "crossed"]].round(3))

    for years in (15, 40):
        table = long.iloc[:years]
        curve = seconds(lambda table=table: bf.fit_idf(table, methods="bayes", prior="rain"))
        for sampler in ("nuts", "importance"):
            alone = seconds(lambda own=table["60min"], s=sampler: bf.fit(own, sampler=s))
            print(f"{years} years: {curve:.2f} s, {curve / alone:.1f} at-site fits by {sampler}")
