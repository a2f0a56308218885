"""How often the 90% limits of combined seasons hold the year's true value.

    python benchmarks/seasons.py [SAMPLES]

Two independent GEV seasons are simulated, fitted and combined. The truth is SciPy's. The rows
marked annual are of one posterior for the year's extremes.
"""

import sys
import warnings

import numpy as np
from scipy import optimize, stats

import bayesfreq as bf

LEVEL, PERIODS, LENGTHS = 0.9, (10, 100), (25, 60)
# Each season's location, scale and xi. Low flows are 400 less such a value.
CASES = {
    ("upper", "equal"): ((100, 30, 0.1), (100, 30, 0.1)),
    ("upper", "unequal"): ((120, 25, -0.05), (70, 30, 0.2)),
    ("lower", "equal"): ((200, 30, -0.2), (200, 30, -0.2)),
    ("lower", "unequal"): ((220, 20, -0.25), (180, 35, -0.15)),
}
POSTERIOR = "bayes", {"sampler": "importance", "draws": 500}
METHODS = {"bayes": POSTERIOR, "ml": ("ml", {}), "annual": POSTERIOR}


def truth(laws, period):
    """The year's maximum, and the second season's share of it."""
    target = np.log1p(-1 / period)
    value = optimize.brentq(lambda x: sum(law.logcdf(x) for law in laws) - target, 100, 1e4)
    return value, laws[1].logcdf(value) / target


def limits(samples, tail, name):
    """On the year's values, and on the second season's share of the last."""
    method, options = METHODS[name]
    if name == "annual":
        extremes = (np.max if tail == "upper" else np.min)(samples, axis=0)
        found = bf.fit(extremes, None, method, tail=tail, **options).quantiles(PERIODS, LEVEL)
        return np.r_[found["lower"], np.nan], np.r_[found["upper"], np.nan]
    fits = [bf.fit(own, None, method, tail=tail, **options) for own in samples]
    found = bf.combine(fits).quantiles(PERIODS, LEVEL)
    last = found.isel(return_period=-1, part=1)
    return np.r_[found["lower"], last["share_lower"]], np.r_[found["upper"], last["share_upper"]]


def misses(samples, tail, method, values, share):
    """For each period and for the share: 1 if the truth is too extreme, -1 if too mild, else 0."""
    try:
        lower, upper = limits(samples, tail, method)
    except bf.FitError:
        return [np.nan] * (len(PERIODS) + 1)
    side = (np.r_[values, share] > upper) * 1.0 - (np.r_[values, share] < lower)
    return np.where(np.isnan(lower + upper), np.nan, side if tail == "upper" else -side)


def cell(seed, tail, seasons, length, count):
    laws = [stats.genextreme(-xi, loc, scale) for loc, scale, xi in seasons]
    values, shares = np.array([truth(laws, period) for period in PERIODS]).T
    turned = (lambda x: x) if tail == "upper" else (lambda x: 400 - x)
    random, found = np.random.default_rng(seed), {method: [] for method in METHODS}
    for _ in range(count):
        samples = [turned(law.rvs(length, random_state=random)) for law in laws]
        for method, own in found.items():
            own.append(misses(samples, tail, method, turned(values), shares[-1]))
    return {method: np.array(own) for method, own in found.items()}


@np.errstate(invalid="ignore")
def main(count=400):
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    print("tail seasons years method | T=10 T=100 | T=100 unsafe | share | no limits")
    cells = [(*case, length) for case in CASES for length in LENGTHS]
    for seed, (tail, kind, length) in enumerate(cells):
        for method, sides in cell(seed, tail, CASES[tail, kind], length, count).items():
            held = 100 * (sides == 0).sum(axis=0) / np.isfinite(sides).sum(axis=0)
            known = sides[np.isfinite(sides[:, 1]), 1]
            print(
                f"{tail} {kind} {length} {method} | {held[0]:.1f} {held[1]:.1f} | "
                f"{100 * np.mean(known == 1):.1f} | {held[2]:.1f} | {count - len(known)}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
