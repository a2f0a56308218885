"""Dependent stations for the benchmarks that simulate."""

import numpy as np
from scipy import stats

from bayesfreq.families.dependence import LOGISTIC


def uniforms(rng, years, stations, correlation, gaussian):
    """Gaussian or logistic dependence, with the same Kendall's tau."""
    if gaussian:
        matrix = correlation + (1 - correlation) * np.eye(stations)
        return stats.norm.cdf(rng.multivariate_normal(np.zeros(stations), matrix, years))
    m = 1 / (1 - 2 * np.arcsin(correlation) / np.pi)
    return stats.gumbel_r.cdf(LOGISTIC.random(rng, (years, stations), m))
