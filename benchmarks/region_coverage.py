"""The coverage of a region's 90% limits on the 100-year value, on simulated regions.

    python benchmarks/region_coverage.py [--regions 200]

Each region has 12 GEV stations with 15 to 60 years, which start and end at random. Their shapes
are Normal(0.1, 0.1), and the log of scale over location is Normal(−1, 0.2). The dependence is
logistic or Gaussian, both with the Kendall's tau of a correlation of 0.7.
"""

import argparse
import warnings

import numpy as np
from common import jobs_of
from scipy import stats
from simulated import uniforms

import bayesfreq as bf
from bayesfreq.work.runner import Runner, available_cores

STATIONS, YEARS, CORRELATION = 12, 60, 0.7
METHODS = ["at_site_bayes", "pooled_bayes", "recommended"]


def misses(seed, gaussian):
    """For each method, the shares of stations whose truth is above and below the limits."""
    rng = np.random.default_rng([2026, seed])
    uniform = uniforms(rng, YEARS, STATIONS, CORRELATION, gaussian)
    truth = stats.genextreme(
        -rng.normal(0.1, 0.1, STATIONS), 100, 100 * rng.lognormal(-1, 0.2, STATIONS)
    )
    values = truth.ppf(uniform)
    for column, length in zip(values.T, rng.integers(15, YEARS + 1, STATIONS), strict=True):
        start = rng.integers(YEARS - length + 1)
        column[:start] = column[start + length :] = np.nan
    with warnings.catch_warnings(action="ignore", category=bf.AnalysisWarning):
        region = bf.fit_region(values, methods="bayes", sampler="importance", draws=500, seed=seed)
    found = region.quantiles([100], 0.9).sel({"method": METHODS, "return_period": 100})
    level = truth.ppf(0.99)[:, None]
    return np.mean([~(level <= found.upper.values), level < found.lower.values], axis=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=200)
    count = parser.parse_args().regions
    print("| dependence | " + " | ".join(METHODS) + " |\n|---|---|---|---|")
    with Runner(available_cores()) as runner:
        for name in ("logistic", "Gaussian"):
            jobs = {str(seed): (seed, name == "Gaussian") for seed in range(count)}
            shares = 100 * np.array(list(runner.map(name, jobs_of(misses, jobs)).values()))
            covered = 100 - shares.sum(axis=1)
            cells = zip(
                covered.mean(axis=0), stats.sem(covered), shares[:, 0].mean(axis=0), strict=True
            )
            row = " | ".join(f"{c:.1f} ± {error:.1f} ({unsafe:.1f})" for c, error, unsafe in cells)
            print(f"| {name} | {row} |", flush=True)


if __name__ == "__main__":
    main()
