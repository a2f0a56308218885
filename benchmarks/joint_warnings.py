"""How often the joint model's checks warn, on simulated logistic and Gaussian dependence.

python benchmarks/joint_warnings.py [--samples 100]
"""

import argparse
import warnings

import numpy as np
from scipy import stats
from simulated import uniforms

import bayesfreq as bf


def warned(seed, years, stations, correlation, gaussian):
    """Both kinds have the same Kendall's tau, and GEV margins with xi = 0.1."""
    rng = np.random.default_rng([2026, seed])
    uniform = uniforms(rng, years, stations, correlation, gaussian)
    result = bf.fit_joint(stats.genextreme.ppf(uniform, -0.1, 100, 30), "gev", "ml")
    return any("conflicts" in text or "predictive check" in text for text in result.warnings)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=100)
    seeds = range(parser.parse_args().samples)
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    print("| stations | years | correlation | logistic data | Gaussian data |\n" + "|---" * 5 + "|")
    for years, stations in ((40, 2), (100, 2), (50, 3)):
        rates = [
            np.mean([warned(seed, years, stations, 0.9, kind) for seed in seeds]) for kind in (0, 1)
        ]
        print(f"| {stations} | {years} | 0.9 | {rates[0]:.0%} | {rates[1]:.0%} |", flush=True)
