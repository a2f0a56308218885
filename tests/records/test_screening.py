import json

import numpy as np
import pytest
from scipy import stats

from bayesfreq.readers import read
from bayesfreq.records.entries import Peaks, Period
from bayesfreq.records.record import Record
from bayesfreq.records.screening import screen


def checks(values, years=None, **extra):
    years = 1900 + np.arange(len(values)) if years is None else years
    return {check.name: check for check in screen(Record(values, years, **extra))}


@pytest.mark.parametrize("n", [40, 700])
def test_trend_against_scipy(n):
    rng = np.random.default_rng(1)
    years = np.sort(rng.choice(2 * n, n, replace=False))
    values = np.round(rng.gumbel(size=n) + 2 * years / n, 1)
    trend = checks(values, years)["trend"]
    assert trend.statistic == pytest.approx(stats.kendalltau(years, values).statistic)
    assert f"{stats.theilslopes(values, years).slope:+.3g}" in trend.message


@pytest.mark.parametrize("station", ["06185200.00", "06324710.00"])
def test_trend_against_peakfq(data, station):
    expected = json.loads((data / "watstore" / "wymt_subset_expected.json").read_text())[station]
    record = read(data / "watstore" / "wymt_subset_WATSTORE.txt", station)
    # PeakFQ tests the record without its low outliers.
    record = record.select(record.values >= expected["PILF_Thresh"])
    assert screen(record)[0].p_value == pytest.approx(expected["KENPLV"], abs=0.001)


def test_change_point_names_the_year():
    values = np.random.default_rng(2).normal(size=50) + 5 * (np.arange(50) > 19)
    check = checks(values)["change_point"]
    expected = max(abs(np.sign(values[:t, None] - values[t:]).sum()) for t in range(1, 50))
    assert check.statistic == expected
    assert "after 1919" in check.message


def test_serial_dependence_needs_consecutive_years():
    values = np.repeat(np.random.default_rng(3).normal(size=20), 3)
    assert checks(values)["serial_dependence"].message
    assert checks(values, 2 * np.arange(60))["serial_dependence"].message is None


def test_false_alarms_are_near_five_percent():
    rng = np.random.default_rng(4)
    years = np.sort(rng.choice(50, 40, replace=False))
    runs = [screen(Record(np.round(rng.gumbel(size=40), 1), years)) for _ in range(2000)]
    trend, change, serial = np.mean([[bool(one.message) for one in run] for run in runs], axis=0)
    # Four standard errors of the simulation.
    assert trend == pytest.approx(0.05, abs=0.02)
    assert serial == pytest.approx(0.05, abs=0.02)
    assert 0.01 < change < 0.05


def test_what_is_not_screened():
    values = np.arange(1.0, 21)
    assert screen(Record(values)) == ()
    assert checks(values[:9]) == {}
    assert set(checks(values, peaks=Peaks(0, 20))) == {"trend", "rate_of_peaks"}
    # Eleven floods noted in 61 years are historic, which leaves nine; in 11 years they are gauged.
    assert checks(values, periods=(Period(1850, 1910, 1),)) == {}
    assert checks(values, periods=(Period(1900, 1910, 1),)) == checks(values)
    assert [check.p_value for check in checks(np.ones(20)).values()] == [1, 1, 1]


def test_the_longest_record():
    values = np.random.default_rng(5).normal(size=100_000) + np.arange(100_000) / 1000
    assert "+0.001 a year" in checks(values)["trend"].message
