import json

import numpy as np
import pandas as pd
import pytest

from bayesfreq.errors import InputError
from bayesfreq.readers import read, read_daily
from bayesfreq.readers.api import extract
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.entries import Interval


@pytest.mark.parametrize("days", [1, 7, 30])
@pytest.mark.parametrize("year_start", [1, 4, 10])
@pytest.mark.parametrize(("tail", "statistic"), [("upper", "sum"), ("lower", "mean")])
def test_against_pandas(days, year_start, tail, statistic):
    rng = np.random.default_rng(3)
    index = pd.date_range("1964-02-10", "1976-08-20")
    series = pd.Series(rng.gamma(2, 5, len(index)), index, name="simulated")
    series.iloc[rng.choice(len(index), 8)] = np.nan
    series = series.drop(index[1000:1100])
    windows = getattr(series.asfreq("D").rolling(days), statistic)().shift(-(days // 2))
    last_month = pd.Timestamp(2001, (year_start - 2) % 12 + 1, 1).strftime("%b").upper()
    groups = windows.groupby(windows.index.to_period(f"Y-{last_month}"))
    extremes = groups.max() if tail == "upper" else groups.min()
    lengths = [(year.end_time - year.start_time).days + 1 for year in extremes.index]
    expected = extremes[groups.count() / lengths >= 0.9]
    for given in (series, series.rename_axis("time").to_xarray()):
        record = extract(given, tail=tail, days=days, statistic=statistic, year_start=year_start)
        assert record.years.tolist() == expected.index.year.tolist()
        np.testing.assert_allclose(record.values, expected, rtol=1e-10)
        assert (record.tail, record.days, record.station) == (tail, days, "simulated")


def test_gaps_are_not_zeros_and_are_reported():
    values = np.full(3 * 365, 5.0)
    values[100], values[400:500] = np.nan, np.nan
    daily = DailySeries("2001-01-01", values)
    record = extract(daily, tail="lower", days=7)
    assert (record.years.tolist(), record.values.tolist()) == ([2001, 2003], [5, 5])
    assert record.notes[-1].endswith("(1): 2002.")
    assert len(extract(daily, min_coverage=0.5)) == 3
    with pytest.raises(InputError, match="--min-coverage"):
        extract(daily, days=7, min_coverage=1)


def test_rounding_error_breaks_no_ties():
    values = np.r_[np.zeros(100), 0.1, 0.2, 0.3, np.zeros(365), 0.3, 0.2, 0.1, np.zeros(259)]
    daily = DailySeries("2001-01-01", values)
    assert extract(daily, days=3, statistic="sum").values.tolist() == [0.6, 0.6]
    assert extract(daily, days=3, tail="lower").values.tolist() == [0, 0]


@pytest.mark.parametrize(("frequency", "message"), [("QS", "91 days|92 days"), ("YS", "daily")])
def test_steps_over_a_month_are_refused(frequency, message):
    with pytest.raises(InputError, match=message):
        extract(pd.Series(1.0, pd.date_range("2000", periods=100, freq=frequency)))


def test_local_days_survive_daylight_saving():
    index = pd.date_range("2001-01-01", "2002-12-31", tz="Europe/Madrid")
    assert extract(pd.Series(np.arange(730.0), index)).values.tolist() == [364, 729]


@pytest.mark.parametrize("days", [1, 7, 30])
def test_ngaruroro_mean_annual_minima(data, days):
    expected = json.loads((data / "daily" / "expected.json").read_text())["ngaruroro_nz.csv"]
    record = read(data / "daily" / "ngaruroro_nz.csv", tail="lower", days=days, year_start=9)
    minima = record.values[(record.years >= 1991) & (record.years <= 2000)]
    assert len(minima) == 10
    assert minima.mean() == pytest.approx(expected[f"MAM{days}"], abs=0.005)


def test_the_intermittent_ray_has_exact_zeros(data):
    daily = read_daily(data / "daily" / "ray_uk_intermittent.csv")
    for days in (1, 10, 30, 60, 90, 180):
        record = extract(daily, tail="lower", days=days)
        assert len(record) >= 20
        assert np.all((record.values == 0) | (record.values > 0.0009 / days))


def told(record, words):
    return [note for note in record.notes if words in note]


def test_a_gap_in_the_extreme_event_is_named():
    values = np.tile(np.r_[np.full(200, 5.0), 9, 2, np.full(163, 5.0)], 3)
    assert not told(extract(DailySeries("2001-01-01", values)), "gap")
    values[365 + 202 : 365 + 207] = np.nan
    daily = DailySeries("2001-01-01", values)
    assert told(extract(daily, tail="lower"), "gap")[0].endswith("(1): 2002.")
    assert not told(extract(daily), "gap")
    # Both 3-day windows and the storm's own day are lost to two single missing days.
    rain = np.zeros(730)
    rain[[50, 400, 499, 500, 501]] = 20, 30, np.nan, 200, np.nan
    record = extract(DailySeries("2001-01-01", rain), days=3, statistic="sum")
    assert told(record, "gap")[0].endswith("(1): 2002.")


def test_one_drought_in_two_years_is_named():
    daily = DailySeries("2001-01-01", 1 + np.abs(np.arange(730.0) - 364))
    assert "(1): 2002" in told(extract(daily, tail="lower", days=7), "--year-start")[0]
    assert not told(extract(daily, tail="lower", days=7, year_start=7), "--year-start")


def test_days_that_are_limits_give_intervals():
    values, limits = np.full(4 * 365, 6.0), np.zeros(4 * 365)
    marked = {100: (90, 1), 500: (3, -1), 600: (12, 0), 900: (np.nan, 1), 1200: (30, -1)}
    for day, (value, limit) in marked.items():
        values[day], limits[day] = value, limit
    daily = DailySeries("2001-01-01", values, limits=limits)
    floods = extract(daily)
    assert (floods.years.tolist(), floods.values.tolist()) == ([2002], [12])
    assert floods.intervals == (Interval(2001, 90), Interval(2003, 6), Interval(2004, 6, 30))
    lows = extract(daily, tail="lower", days=3)
    assert (lows.years.tolist(), lows.values.tolist()) == ([2001, 2003], [6, 6])
    assert lows.intervals == (Interval(2002, 4, 5), Interval(2004, 4, 6))
    assert extract(daily, tail="lower").intervals[0] == Interval(2002, upper=3)
    assert "(3): 2001, 2003-2004" in told(extract(daily, threshold=10), "inexact")[0]
