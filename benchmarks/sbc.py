"""Simulation-based calibration (Talts et al. 2018) of VET122 with all five blocks, by NUTS.

    python benchmarks/sbc.py [--samples 300]

The shapes and 1/m are drawn from their priors. Locations and scales are fixed: under a prior flat
on location and log scale, invariance makes their ranks uniform whatever they are. Each true value's
rank among the posterior draws should be uniform, which a Kolmogorov-Smirnov test checks.
"""

import argparse
import sys
import warnings

import numpy as np
from common import jobs_of
from scipy import stats

import bayesfreq as bf
from bayesfreq.families.dependence import LOGISTIC
from bayesfreq.joint.group import Group
from bayesfreq.joint.information import block_patterns
from bayesfreq.subject.settings import settings_from
from bayesfreq.work.runner import Runner, available_cores

BLOCKS = (4, 6, 18, 8, 4)


def ranks(seed):
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    rng = np.random.default_rng([2026, seed])
    shapes, m = [0.0, *rng.normal(0, 0.5, 2)], 1 / rng.uniform()
    measured = np.repeat(block_patterns(3, BLOCKS), BLOCKS, axis=0)
    uniform = np.exp(-np.exp(-LOGISTIC.random(rng, measured.shape, m)))
    values = stats.genextreme.ppf(uniform, np.negative(shapes), 100, 30)
    records = [
        bf.Record(values[on, j], np.flatnonzero(on), station=str(j))
        for j, on in enumerate(measured.T)
    ]
    group = Group(
        tuple(records), ("gumbel", "gev", "gev"), settings_from({"seed": seed, "draws": 500})
    )
    fit = group.both(["bayes"], group.at_site("ml"))["bayes"]
    truth = [100, 30, 100, 30, shapes[1], 100, 30, shapes[2], m]
    shares = (fit.uncertainty.samples < truth).mean(axis=0)
    return {**dict(zip(fit.parameters, shares, strict=True)), "warned": bool(fit.warnings)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    with Runner(options.workers) as runner:
        found = runner.map(
            "sbc", jobs_of(ranks, {str(seed): (seed,) for seed in range(options.samples)})
        )
    rows = [row for row in found.values() if isinstance(row, dict)]
    p_values = {
        k: stats.kstest([row[k] for row in rows], "uniform").pvalue
        for k in rows[0]
        if k != "warned"
    }
    print(
        f"{len(rows)} of {options.samples} fitted; {sum(row['warned'] for row in rows)} carry a "
        "warning"
    )
    print("p-values of uniformity:", ", ".join(f"{name} {p:.3f}" for name, p in p_values.items()))
    passed = len(rows) == options.samples and min(p_values.values()) > 0.05 / len(p_values)
    print("passed" if passed else "FAILED", "at 5%, with Bonferroni's correction")
    sys.exit(not passed)


if __name__ == "__main__":
    main()
