"""How often a curve's 90% limits hold the true 100-year value, on simulated gauges.

    python benchmarks/idf_coverage.py [SAMPLES WORKERS [WORD IN THE CASE'S NAME]]

The truth is written here with SciPy. Rain follows Montreal's published curve and correlations. A
"varied" gauge draws its own xi, exponent, offset and dispersion, which is not of the fitted form.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special, stats

import bayesfreq as bf
from bayesfreq.bayes.sampling import Sampling
from bayesfreq.idf.likelihood import Likelihood
from bayesfreq.idf.posterior import fit_posterior, pose
from bayesfreq.idf.priors import CurvePrior
from bayesfreq.idf.starts import starting_point

RAIN = np.array([5, 10, 15, 30, 60, 120, 360, 720, 1440])
LOW = 1440 * np.array([1, 10, 30, 60, 90, 180])
# name, years, the copula's degrees of freedom (None for Gaussian), and xi (None where it varies)
CASES = [("rain, varied", n, freedom, None) for n in (15, 40) for freedom in (None, 4)]
CASES += [("rain, Montreal", n, None, xi) for n in (15, 40) for xi in (0.0, 0.1, 0.2)]
CASES += [("low flows", n, None, xi) for n in (15, 40) for xi in (-0.35, -0.9)]


def rain(rng, xi):
    hours, eta, theta, spread = RAIN / 60, 0.761, 0.068, 0.283
    if xi is None:
        xi, eta, theta = rng.normal(0.1, 0.1), rng.uniform(0.6, 0.8), rng.lognormal(-2.8, 0.6)
        logs = np.log(hours / 1.4)
        spread *= np.exp(-rng.normal(0.04, 0.04) * logs - rng.normal(0, 0.018) * logs**2)
    loc = 19.8 * hours * ((hours + theta) / (1 + theta)) ** -eta
    gaps = np.abs(np.log(hours[:, None] / hours)) * np.sqrt(2) / 2.29 + 1e-9
    return stats.genextreme(-xi, loc, spread * loc), gaps * special.kv(1, gaps)


def low_flows(xi):
    """Weibull's law over a bound that grows more slowly than the flows above it."""
    days = LOW / 1440
    growth, gaps = 1 + days / 30, np.abs(np.log((days[:, None] + 30) / (days + 30)))
    law = stats.weibull_min(-1 / xi, 30 * growth**0.25, 50 * growth**0.5)
    return law, np.exp(-((gaps / 4) ** 1.5))


def chances(rng, years, correlation, freedom):
    z = rng.multivariate_normal(np.zeros(len(correlation)), correlation, years)
    if freedom is None:
        return stats.norm.cdf(z)
    return stats.t.cdf(z / np.sqrt(rng.chisquare(freedom, (years, 1)) / freedom), freedom)


def as_if_independent(result, minutes):
    likelihood = Likelihood(result.gauge, result.curves["bayes"].form)
    problem = pose(likelihood, CurvePrior.of(result.prior), starting_point(likelihood))
    problem = replace(problem, temper=1.0, adjustment=None)
    curve, _ = fit_posterior(problem, Sampling(sampler="importance", draws=250))
    found = curve.rates(minutes / result.gauge.unit, np.array([100.0]), 0.9)
    return np.array([found.lower[:, 0], found.upper[:, 0]]) * result.gauge.per_rate(minutes)


def trial(job):
    case, seed = job
    (name, years, freedom, xi), rng = CASES[case], np.random.default_rng([case, seed])
    is_rain = name.startswith("rain")
    law, correlation = rain(rng, xi) if is_rain else low_flows(xi)
    minutes, shown = (RAIN, [0, 4, 8]) if is_rain else (LOW, [0, 2, 5])
    values = np.maximum(law.ppf(chances(rng, years, correlation, freedom)), 0)
    table = {
        f"{m}min": bf.Record(x, range(1971, 1971 + years))
        for m, x in zip(minutes, values.T, strict=True)
    }
    options = {"prior": "rain"} if is_rain else {"tail": "lower", "statistic": "mean"}
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    result = bf.fit_idf(table, methods=["bayes", "ml", "lmoments"], draws=250, **options)
    truth, limits = law.ppf(0.99 if is_rain else 0.01)[shown], {}
    for method, curve in result.curves.items():
        found = curve.rates(minutes[shown] / result.gauge.unit, np.array([100.0]), 0.9)
        limits[method] = np.array([found.lower, found.upper])[..., 0] * result.gauge.per_rate(
            minutes[shown]
        )
    if xi is None:
        limits["independent"] = as_if_independent(result, minutes[shown])
    row = {"missed": result.check()["missed"].any()}
    limits = {method: ends for method, ends in limits.items() if not np.isnan(ends).any()}
    row["no ml limits"] = "ml" not in limits
    for method, (lower, upper) in limits.items():
        row |= {
            f"{method} {at}": x
            for at, x in zip("SML", (lower <= truth) & (truth <= upper), strict=True)
        }
    return row | {
        "unsafe": np.mean(truth > limits["bayes"][1] if is_rain else truth < limits["bayes"][0])
    }


if __name__ == "__main__":
    samples, workers = map(int, sys.argv[1:3] or (400, 2))
    print("Per cent, at the shortest, a middle and the longest duration.")
    with ProcessPoolExecutor(workers) as pool:
        for case, facts in enumerate(CASES):
            if "".join(sys.argv[3:]) in facts[0]:
                rows = pd.DataFrame(pool.map(trial, [(case, seed) for seed in range(samples)]))
                shares = (100 * rows.astype(float).mean()).round(1)
                print(facts, *(f"{key}: {x}" for key, x in shares.items()), sep="; ", flush=True)
