"""What a year's durations tell, given that they are mostly one storm or one drought.

The independence likelihood has curvature H, but its score has variance J, so its maximum varies as
H⁻¹JH⁻¹ (Varin, Reid and Firth 2011). Fifteen years cannot estimate J for nine parameters, so H and
J come from years simulated under a Gaussian copula with the gauge's own rank correlations. That
serves under Student dependence too, since those correlations rise with it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from bayesfreq.arrays import Floats
from bayesfreq.families.ops import NUMPY
from bayesfreq.idf.gauge import Gauge
from bayesfreq.idf.likelihood import Likelihood
from bayesfreq.likelihood.newton import jacobian
from bayesfreq.records.correlation import average_ranks

_SIMULATED = 1024
_RANGES = np.geomspace(0.3, 60, 80)
_USUAL_RANGE = 3.6  # of rain
_CURVE_YEARS = 20  # what the curve of correlations counts for, beside a pair's own years


@dataclass(frozen=True)
class Information:
    """`sensitivity` is H and `variability` J, in the likelihood's coordinates."""

    sensitivity: Floats
    variability: Floats


def _decay(gaps: Floats, reach: Floats | float) -> Floats:
    return np.exp(-((gaps / reach) ** 1.4))


@np.errstate(all="ignore")
def correlation(gauge: Gauge) -> Floats:
    """Between the durations' normal scores, shrunk towards a curve of their log ratio."""
    logs, measured = np.log(gauge.durations), gauge.measured
    gaps = np.abs(logs[:, None] - logs)
    if not gauge.has_years:
        return _decay(gaps, _USUAL_RANGE if gauge.unit < 1440 else 2 * _USUAL_RANGE)
    scores = np.zeros(measured.shape)
    for at, record in enumerate(gauge.records):
        scores[measured[:, at], at] = special.ndtri(
            average_ranks(record.values) / (len(record) + 1)
        )
    squares, common = (scores**2).T @ measured, measured.T @ measured.astype(float)
    own = np.nan_to_num(scores.T @ scores / np.sqrt(squares * squares.T))
    own = np.clip(own + own * (1 - own**2) / np.maximum(common, 3), -0.99, 0.999)  # less its bias
    curves = np.minimum(_decay(gaps, _RANGES[:, None, None]), 0.999)
    weights = np.maximum(common - 3, 0)
    misses = (weights * (np.arctanh(curves) - np.arctanh(own)) ** 2).sum(axis=(1, 2))
    best = curves[np.argmin(misses + np.log(_RANGES / _USUAL_RANGE) ** 2)]
    share = weights / (weights + _CURVE_YEARS)
    variances, axes = np.linalg.eigh(share * own + (1 - share) * best)
    matrix = (axes * np.maximum(variances, 1e-4)) @ axes.T
    return matrix / np.sqrt(np.outer(*[np.diag(matrix)] * 2))


@lru_cache(maxsize=8)
def _normal_years(count: int) -> Floats:
    """Fixed, uncorrelated draws (year, duration), so that the limits need no seed."""
    rng = np.random.default_rng(count)
    z = rng.standard_normal((_SIMULATED // 2, count))
    z = z @ np.linalg.inv(np.linalg.cholesky(z.T @ z / len(z))).T
    return np.concatenate([z, -z])


def _simulated(likelihood: Likelihood, point: Floats) -> Floats:
    """Rates (year, duration). Each duration has the same evenly spread probabilities."""
    gauge, form, parameters = likelihood.gauge, likelihood.form, likelihood.parameters(point)
    joined = _normal_years(len(gauge.records)) @ np.linalg.cholesky(correlation(gauge)).T
    chances = (joined.argsort(axis=0).argsort(axis=0) + 0.5) / len(joined)
    theta = form.theta(parameters, gauge.durations)
    rates = form.family.invert(NUMPY, np.log(chances), np.log1p(-chances), *theta)
    return np.maximum(rates, 0.0) if likelihood.structure.has_zeros else rates


def expected_information(likelihood: Likelihood, point: Floats) -> Information:
    """For the years and durations that the gauge has."""
    rates, measured = _simulated(likelihood, point), likelihood.gauge.measured
    scores = jacobian(lambda points: likelihood.terms(points, rates), point).reshape(len(rates), -1)
    scores = scores - scores.mean(axis=0)
    shape = len(measured.T), len(point)
    products = (scores.T @ scores / len(rates)).reshape(*shape, *shape)
    common = measured.T @ measured.astype(float)
    return Information(
        np.einsum("jj,jajb->ab", common, products), np.einsum("jk,jakb->ab", common, products)
    )


def observed_variability(likelihood: Likelihood, point: Floats) -> Floats:
    """J from the gauge's own years."""
    measured = likelihood.gauge.measured
    scores = np.zeros((*measured.shape, len(point)))
    scores[measured] = jacobian(likelihood.terms, point)
    by_year = scores.sum(axis=1)
    return len(by_year) * np.cov(by_year.T)
