"""Every family, by ML and by NUTS, on the first 50 Michigan stations with 20 gauged years or more.

    python benchmarks/sweep.py [--stations 50] [--family gev]

An ML fit counts as worse than SciPy's only where SciPy stopped at an interior maximum: with a
vanishing gradient, and no observation at a bound.
"""

import argparse
import time
import warnings

import numpy as np
from common import DATA, jobs_of
from scipy import optimize, stats

import bayesfreq as bf
from bayesfreq.families import FAMILIES
from bayesfreq.work.runner import Runner, available_cores

# SciPy's name, whether its location is zero, and what is done to the values first.
SCIPY = {
    "normal": ("norm", False, None),
    "lognormal": ("lognorm", True, None),
    "lognormal3": ("lognorm", False, None),
    "exponential": ("expon", False, None),
    "gamma": ("gamma", True, None),
    "pearson3": ("pearson3", False, None),
    "logpearson3": ("pearson3", False, np.log),
    "inverse_gamma": ("invgamma", True, None),
    "gumbel": ("gumbel_r", False, None),
    "gumbel_min": ("gumbel_l", False, None),
    "gev": ("genextreme", False, None),
    "gev_min": ("genextreme", False, np.negative),
    "frechet": ("invweibull", True, None),
    "weibull": ("weibull_min", True, None),
    "weibull3": ("weibull_min", False, None),
    "gpd": ("genpareto", False, None),
    "glo": ("fisk", False, None),
    "kappa": ("kappa4", False, None),
}


def scipy_maximum(name, values):
    """SciPy's log-likelihood if its fit is interior; else NaN. It is given values near 1."""
    if name not in SCIPY:
        return np.nan
    theirs, from_zero, change = SCIPY[name]
    family, unit = getattr(stats, theirs), values.mean()
    x = (change or np.positive)(values / unit)
    fixed = {"floc": 0} if from_zero else {"floc": x.min()} if FAMILIES[name].threshold else {}
    theta = np.array(family.fit(x, **fixed))
    free = np.arange(len(theta)) != (len(theta) - 2 if fixed else -1)

    def log_likelihood(part):
        moved = theta.copy()
        moved[free] = part
        return family.logpdf(x, *moved).sum()

    if not np.abs(optimize.approx_fprime(theta[free], log_likelihood, 1e-7)).max() < 0.1:
        return np.nan
    return log_likelihood(theta[free]) - (
        np.log(values).sum() if change is np.log else len(x) * np.log(unit)
    )


def sweep(name, records):
    warnings.simplefilter("ignore")
    counts, slowest = dict.fromkeys(("ml", "scipy", "worse", "healthy", "warned"), 0), 0.0
    bf.fit(records[0], name, draws=20)  # compiling is not part of the slowest fit
    for values in records:
        start = time.perf_counter()
        ml, posterior = bf.compare(values, name, ["ml", "bayes"]).fits
        slowest, theirs = max(slowest, time.perf_counter() - start), scipy_maximum(name, values)
        healthy = (
            posterior.status == "ok"
            and not posterior.diagnostics["divergences"]
            and posterior.diagnostics["rhat"] <= 1.01
        )
        counts["ml"] += ml.status == "ok"
        counts["scipy"] += int(np.isfinite(theirs))
        counts["worse"] += int(
            theirs > (ml.log_likelihood if ml.status == "ok" else -np.inf) + 1e-4
        )
        counts["healthy"] += healthy
        counts["warned"] += not healthy and (
            posterior.status == "failed" or bool(posterior.warnings)
        )
    return [*counts.values(), round(slowest, 1)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=50)
    parser.add_argument("--family", action="append")
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    stations = bf.read_all(DATA / "regional" / "michigan_usgs_peaks.csv").values()
    records = [np.array(r.values) for r in stations if len(r) >= 20 and not r.periods][
        : options.stations
    ]
    with Runner(options.workers) as runner:
        found = runner.map(
            "sweep", jobs_of(sweep, {name: (name, records) for name in options.family or FAMILIES})
        )
    print(
        "| family | ML fits | SciPy's interior fits | ours worse or missing | healthy posteriors "
        "| others, with a warning | slowest, s |"
    )
    print("|---" * 7 + "|")
    for name, counts in found.items():
        print(
            f"| {name} | "
            + " | ".join(map(str, counts if isinstance(counts, list) else [counts]))
            + " |"
        )


if __name__ == "__main__":
    main()
