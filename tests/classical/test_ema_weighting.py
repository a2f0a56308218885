"""PeakFQ 8's weighting of the regional skew.

The ratios are from Schwarz's SAS program: results_WHIST.csv in the USGS R package peakfq 8.1.0.
The fits are those of that package's Fortran, as recorded in tests/fortran_parity/golden of
github.com/pinhead001/flowfreq. Their rows are the exceedance probability, then in log10 cfs the
quantile, its 90% limits and its variance.
"""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bayesfreq.classical.ema import expected_moments
from bayesfreq.classical.ema_covariance import Perception
from bayesfreq.classical.ema_weight import regional_factor
from bayesfreq.errors import InputError
from bayesfreq.records.entries import Period
from bayesfreq.records.outliers import censor_low_outliers
from bayesfreq.records.record import Record
from bayesfreq.results.studentized import studentized_limits

# USGS 06327450, Cains Coulee at Glendive, Montana, 1991-2022.
CAINS_COULEE = [
    *(1770, 157, 473, 840, 206, 332, 630, 177, 904, 788, 1140, 80, 189, 1080, 1050, 353),
    *(537, 158, 504, 1310, 1230, 609, 489, 623, 593, 210, 177, 433, 1330, 36.6, 20.2, 209),
]


def assert_rows(fit, rows, atol, rtol):
    exceedance, *flows, variance = np.array(rows).T

    def quantiles(moments):
        factor = stats.pearson3.isf(exceedance, moments[..., 2:])
        return moments[..., :1] + moments[..., 1:2] * factor

    lower, upper, error = studentized_limits(
        quantiles, fit.moments, fit.covariance, fit.nodes, fit.weights, fit.covariances, 0.9
    )
    assert_allclose([quantiles(fit.moments), lower, upper], flows, rtol=0, atol=atol)
    assert_allclose(error**2, variance, rtol=rtol)


def assert_same_fit(record, regional_skew):
    old, new = (expected_moments(record, regional_skew, name) for name in ("peakfq7", "peakfq8"))
    assert_array_equal(new.moments, old.moments)
    assert_array_equal(new.covariances, old.covariances)
    return new


@pytest.mark.parametrize(
    ("threshold", "skew", "ratio"),
    [
        (0.835433233, -1.35, 0.256992184),
        (0.794847058, 0.65, 0.333656295),
        (1.20834622, -0.55, 0.247343803),
        (1.337968302, 1.35, 0.351233343),
        (1.624042418, -0.95, 0.173077505),
        (2.650665388, 0.45, 0.20899907),
        (1.437275587, -1.35, 0.145961343),
        (4.459679341, 0.95, 0.209243123),
    ],
)
def test_the_ratio_with_nine_years_in_ten_censored(threshold, skew, ratio):
    seen = Perception(
        np.array([2 + 0.5 * threshold, -np.inf]), np.full(2, np.inf), np.array([90.0, 10.0])
    )
    assert regional_factor(np.array([2, 0.5, skew]), seen) == pytest.approx(ratio, abs=1e-6)


def test_an_upper_threshold_mirrors_a_lower_one():
    seen = Perception(np.full(2, -np.inf), np.array([-1.20834622, np.inf]), np.array([90.0, 10.0]))
    assert regional_factor(np.array([0, 1, 0.55]), seen) == pytest.approx(0.247343803, abs=1e-6)


def test_peakfq_8_with_low_outliers():
    record = censor_low_outliers(Record(CAINS_COULEE), "mgbt")
    fit = expected_moments(record, (-0.387, 0.41), weighting="peakfq8")
    assert_allclose(fit.moments ** [1, 2, 1], [2.64229699, 0.14507080, -0.60417251], atol=1e-7)
    assert fit.station_skew_mse == pytest.approx(0.22118912, abs=1e-7)
    rows = [
        (0.99, 1.591819, 0.441685, 1.950164, 0.12203417),
        (0.5, 2.680436, 2.361984, 2.781135, 0.00658822),
        (0.1, 3.099203, 2.989842, 3.271443, 0.00575964),
        (0.01, 3.357283, 3.198924, 3.772147, 0.01588146),
        (0.002, 3.466572, 3.269771, 4.033822, 0.02564616),
    ]
    assert_rows(fit, rows, atol=1e-5, rtol=1e-5)


def test_peakfq_8_with_historic_floods_and_a_station_skew_near_zero(data):
    options = (data / "watstore" / "TestCase02.spc").read_text()
    years, values = np.array(re.findall(r"^Q (\d+) +([\d.]+)", options, re.M), float).T
    # Big Sandy River: the run had two other peaks than this file, and a longer period.
    values[years == 1937], values[years == 1969] = 13800, 2800
    fit = assert_same_fit(
        Record(values, years, periods=[Period(1890, 1929, 18000)]), (-0.5, 0.3025)
    )
    assert_allclose(fit.moments ** [1, 2, 1], [3.717508, 0.084706, -0.156306], atol=0.003)
    rows = [
        (0.5, 3.725087, 3.647522, 3.799082, 0.00205160),
        (0.1, 4.085285, 4.007325, 4.165730, 0.00223145),
        (0.01, 4.360960, 4.252937, 4.513094, 0.00568455),
        (0.002, 4.500177, 4.357707, 4.719017, 0.01078797),
    ]
    assert_rows(fit, rows, atol=0.004, rtol=0.003)


def test_the_weightings_agree_without_censoring_or_without_a_regional_skew():
    assert_same_fit(Record(CAINS_COULEE), (-0.387, 0.41))
    assert_same_fit(Record(CAINS_COULEE, censored_below=332), None)


def test_a_regional_skew_without_error_is_kept():
    assert assert_same_fit(Record(CAINS_COULEE, censored_below=332), (-0.2, 0)).moments[2] == -0.2


def test_the_regional_skew_gets_the_share_that_the_warning_states():
    flows = 10 ** stats.pearson3.rvs(0.3, 3, 0.3, 39, random_state=np.random.default_rng(1))
    record = Record([0, *flows], range(1960, 2000), periods=[Period(1000, 1959, 3e4)])
    fit = expected_moments(record, (-0.2, 0.1), weighting="peakfq8")
    station, mse = fit.station_moments[2], fit.station_skew_mse
    share = (fit.moments[2] - station) / (-0.2 - station)
    assert share == pytest.approx(mse / (mse + 0.1), rel=0.15)
    assert f"error is then {mse:.3f}" in " ".join(fit.warnings)


def test_an_unknown_weighting_is_refused():
    with pytest.raises(InputError, match="peakfq7, peakfq8"):
        expected_moments(Record(CAINS_COULEE), weighting="hwn")
