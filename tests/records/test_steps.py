"""Series at any time step, held to pandas. All are simulated, but for Görlitz."""

import datetime as dt
from pathlib import Path

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesfreq as bf

HOURS = pd.date_range("2001-01-01", "2006-12-31 23:00", freq="h")
_rng = np.random.default_rng(1)
_is_wet = np.repeat(_rng.random(len(HOURS) // 6) < 0.08, 6) & (_rng.random(len(HOURS)) < 0.8)
RAIN = pd.Series(_is_wet * (0.1 + _rng.gamma(0.7, 3, len(HOURS)).round(1)), HOURS, name="rain")
FLOW = (RAIN.ewm(halflife=30).mean() * 100 + 1).round(3).rename("flow")


def by_year(series, how="max", month=1):
    years = series.index.year + ((month > 1) & (series.index.month >= month))
    return series.groupby(years).agg(how).to_dict()


def found(record):
    return pytest.approx(dict(zip(record.years.tolist(), record.values, strict=True)), rel=1e-8)


def codes(record):
    return {note.code: note.facts for note in record.notes}


def centred(series, width, how):
    return series.rolling(width).agg(how).shift(-(width // 2))


@pytest.mark.parametrize("width", [1, 2, 3, 24, 500])
def test_sliding_windows(width):
    depths = bf.extract(RAIN, duration=f"{width}h", statistic="sum")
    padded = RAIN.reindex(pd.date_range("2000-11", "2007-03", freq="h"), fill_value=0)
    assert found(depths) == by_year(centred(padded, width, "sum")[HOURS])
    assert (depths.duration_min, depths.days) == (60 * width, 1 if width == 24 else None)
    lows = bf.extract(FLOW["2001-03":], duration=dt.timedelta(hours=width), tail="lower")
    means = FLOW.rolling(width, min_periods=int(np.ceil(0.9 * width))).mean().shift(-(width // 2))
    assert found(lows.select(lows.years < 2006)) == by_year(means["2002":"2005"], "min")


def test_days_are_of_the_calendar_and_fixed_windows_of_the_clock():
    late = RAIN["2001-01-01 05:00":]
    daily = late["2001-01-02":].resample("D").sum()
    assert found(bf.extract(late, days=1, statistic="sum")) == by_year(daily)
    assert found(bf.extract(late, days=3, statistic="sum")) == by_year(centred(daily, 3, "sum"))
    fixed = bf.extract(late, duration="6h", statistic="sum", window="fixed")
    assert found(fixed) == by_year(late.resample("6h").sum())
    assert found(bf.extract(daily, duration="7d")) == by_year(centred(daily, 7, "mean"))


@pytest.mark.parametrize(("duration", "factor"), [("1h", 1.14), ("2h", 1.07), ("3h", 1.04)])
def test_few_steps_are_said_to_be_biased_and_corrected_as_the_german_standard_does(
    duration, factor
):
    plain, raised = (
        bf.extract(RAIN, duration=duration, statistic="sum", correct=c) for c in (0, 1)
    )
    assert codes(plain)["maxima_biased_low"]["factor"] == pytest.approx(factor, abs=0.005)
    assert raised.values / plain.values == pytest.approx(factor, abs=0.005)
    assert "maxima_biased_low" not in codes(raised) | codes(bf.extract(RAIN, duration="6h"))


def test_a_season_wraps_and_its_coverage_is_its_own():
    rain = RAIN.mask(HOURS.month == 7).mask((HOURS.year == 2004) & (HOURS.month == 2))
    winters = bf.extract(rain, season=(11, 3))
    right = by_year(rain[HOURS.month.isin([11, 12, 1, 2, 3])], month=11)
    assert found(winters) == {year: right[year] for year in (2002, 2003, 2005, 2006)}
    assert codes(winters)["years_incomplete"]["years"] == [2001, 2004, 2007]
    with pytest.raises(bf.InputError, match="cut it in two"):
        bf.extract(rain, season=(11, 3), year_start=1)


@pytest.mark.parametrize(("months", "start"), [(range(3, 11), 1), ([11, 12, 1, 2, 3, 4], 11)])
def test_a_gauge_that_closes_each_year_gives_its_seasons(months, start):
    daily = FLOW.resample("D").max()
    daily = daily[daily.index.month.isin(months)]
    record, right = bf.extract(daily), by_year(daily, month=start)
    assert found(record) == {y: v for y, v in right.items() if start == 1 or 2001 < y < 2007}
    assert codes(record)["gauge_open_months"] == {"first": months[0], "last": months[-1]}


def test_wet_hours_alone_and_a_year_without_any():
    wet = RAIN[(RAIN > 0) & (HOURS.year != 2003)]
    record = bf.extract(wet, duration="6h", statistic="sum")
    right = by_year(centred(RAIN.mask(HOURS.year == 2003, 0), 6, "sum"))
    assert found(record) == {year: value for year, value in right.items() if year != 2003}
    assert codes(record).keys() >= {"absent_dry", "silences_missing"}
    with pytest.raises(bf.InputError, match="--absent dry"):
        bf.extract(wet.rename("Jaina"))
    with pytest.raises(bf.InputError, match="no year has"):
        bf.extract(wet, absent="missing")


def test_absent_rows_among_dry_ones_are_missing():
    record = bf.extract(RAIN.drop(RAIN["2002-03":"2002-05"].index))
    assert 2002 not in record.years
    assert codes(record)["absent_missing"] == {"step": "1 h", "count": 92 * 24}


def test_rain_of_a_longer_step_is_not_taken_for_the_shorter():
    mixed = pd.concat([RAIN[:"2001-01-20"].resample("6h").sum() + 99, RAIN["2001-01-21":]])
    assert found(bf.extract(mixed)) == by_year(RAIN["2001-01-21":])


def test_irregular_readings_are_joined_by_lines():
    rng = np.random.default_rng(2)
    some = FLOW[(rng.random(len(FLOW)) < 0.15) | (FLOW.quantile(0.9) < FLOW)]
    assert found(bf.extract(some)) == by_year(some)
    lines = some.reindex(HOURS).interpolate(limit_area="inside")
    assert found(bf.extract(some, duration="24h")) == by_year(centred(lines, 24, "mean"))


def test_tips_need_a_duration_and_two_in_a_second_are_two():
    rng = np.random.default_rng(3)
    storms = np.repeat(rng.integers(0, 3 * 365 * 86400, 300), 40)
    times = pd.to_datetime(
        np.sort(storms + rng.integers(0, 900, len(storms))) + 978307200, unit="s"
    )
    assert times.has_duplicates
    tips = pd.Series(0.2, times)
    with pytest.raises(bf.InputError, match="--duration"):
        bf.extract(tips)
    right = by_year(centred(tips.resample("min").sum(), 10, "sum"))
    assert found(bf.extract(tips, duration="10min", statistic="sum")) == right


def test_daily_readings_either_side_of_midnight():
    daily = FLOW.resample("D").max()
    daily["2003-01-01"] = 999
    late = np.random.default_rng(4).integers(-9, 10, len(daily))
    late[daily.argmax()] = -3
    assert found(bf.extract(daily.set_axis(daily.index + pd.to_timedelta(late, "min")))) == by_year(
        daily
    )


def test_clock_changes(tmp_path):
    local = FLOW.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin")
    right = by_year(FLOW.resample("D").mean())
    assert (
        found(bf.extract(local, days=1)) == found(bf.extract(local.reset_index(), days=1)).expected
    )
    assert found(bf.extract(local, days=1)) == right
    path = tmp_path / "flow.csv"
    for series in (
        local,
        local.tz_convert("UTC"),
        local.tz_localize(None),
        local[::-1].tz_localize(None),
    ):
        series.rename_axis("time").to_csv(path)
        again = bf.read_series(path, timezone="Europe/Berlin").to_series()
        assert again.to_dict() == FLOW.to_dict()
    with pytest.raises(bf.InputError, match=r"2001-10-28 02:00 appears more than once.*--timezone"):
        bf.read_series(path)
    FLOW.rename_axis("time").to_csv(path)
    with pytest.raises(bf.InputError, match="2001-03-25 02:00 never was"):
        bf.read_series(path, timezone="Europe/Berlin")


def test_hours_from_1_to_24_close_their_day(tmp_path):
    table = {"date": HOURS.strftime("%Y-%m-%d"), "hour": HOURS.hour + 1, "rain": RAIN.to_numpy()}
    pd.DataFrame(table).to_csv(tmp_path / "rain.csv", index=False)
    assert bf.read_series(tmp_path / "rain.csv").to_series().to_dict() == RAIN.to_dict()


@pytest.mark.parametrize("step", ["D", "6h", "MS"])
@pytest.mark.parametrize(
    ("calendar", "year"),
    [("noleap", 1999), ("360_day", 1999), ("360_day", 1), ("standard", 1650), ("standard", 2290)],
)
def test_calendars(tmp_path, calendar, year, step):
    times = xr.date_range(
        f"{year:04}", f"{year + 4:04}", freq=step, calendar=calendar, use_cftime=True
    )[:-1]
    values = np.random.default_rng(5).gamma(2, 9, len(times))
    array = xr.DataArray(values, {"time": times}, name="flow")
    array.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    means = array.rolling(time=3, center=True).mean()
    summer = means.where(means.time.dt.month.isin([2, 3, 4])).groupby("time.year").max()
    options = {"duration": {"D": "3d", "6h": "18h", "MS": "3mo"}[step], "season": (2, 4)}
    for record in (bf.extract(array, **options), bf.read(tmp_path / "a.nc", **options)):
        assert found(record) == summer.to_series().to_dict()
    tops = array.groupby("time.year").max().to_series().to_dict()
    assert found(bf.extract(array.to_series().to_frame(), min_coverage=1)) == tops


def test_a_series_keeps_the_days_of_its_calendar():
    series = bf.TimeSeries(cftime.datetime(2001, 2, 29, calendar="360_day"), "1d", [1, 2, 3])
    assert [time.day for time in series.to_series().index] == [29, 30, 1]


def runs(series, threshold, quiet):
    above = series[series > threshold]
    clusters = (above.index.to_series().diff() > pd.Timedelta(quiet)).cumsum()
    return above.groupby(clusters).max().tolist()


def test_peaks_with_a_separation_in_time():
    record = bf.extract(RAIN, threshold=12, separation="36h")
    assert record.values.tolist() == runs(RAIN, 12, "36h")
    assert record.peaks.duration == pytest.approx(6)
    summer = bf.extract(RAIN, threshold=12, separation="36h", season=(6, 8))
    assert summer.values.tolist() == runs(RAIN[HOURS.month.isin([6, 7, 8])], 12, "36h")
    assert summer.peaks.duration == pytest.approx(6)


def test_a_threshold_as_a_rate_or_a_percentile():
    record = bf.extract(FLOW, threshold="2.5/yr", separation=3)
    assert record.values.tolist() == runs(FLOW, record.peaks.threshold, "3D")
    assert len(record) == 15 > len(runs(FLOW, record.values.min(), "3D"))
    assert bf.extract(FLOW, threshold="99%").peaks.threshold == pytest.approx(FLOW.quantile(0.99))
    for threshold, message in (("50%", "lowest value"), ("99/yr", "Ask for fewer")):
        with pytest.raises(bf.InputError, match=message):
            bf.extract(RAIN, threshold=threshold, separation=9)


def test_a_dated_list_of_peaks():
    dates = ["1990-01-05", "1990-03-01", "1990-03-03", "1990-11-20", "1993-02-02", "1993-04-02"]
    peaks = pd.Series([61.0, 52.0, 75.0, 48.0, 90.0, 55.0], pd.to_datetime(dates))
    with pytest.raises(bf.InputError, match="--observed"):
        bf.extract(peaks, threshold=50)
    record = bf.extract(peaks, threshold=50, observed=(1989, 1994), separation=5)
    assert (record.values.tolist(), record.peaks) == ([61, 75, 90, 55], bf.Peaks(50, 6))
    assert bf.extract(peaks, threshold=50, observed=4.5).peaks == bf.Peaks(50, 4.5)
    with pytest.raises(bf.InputError, match="beyond --observed"):
        bf.extract(peaks, threshold=50, observed=(1991, 1994))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration": 6}, "with its unit"),
        ({"duration": "6m"}, "with its unit"),
        ({"duration": "90min"}, "not a whole number"),
        ({"duration": "2d", "window": "fixed", "threshold": 1}, "sliding"),
        ({"duration": "400d"}, "366d"),
        ({"duration": "5h", "window": "fixed"}, "midnight"),
        ({"duration": "6h", "days": 1}, "not both"),
        ({"season": (0, 3)}, "--season"),
        ({"correct": True, "tail": "lower"}, "maxima"),
        ({"threshold": "3"}, "3/yr"),
        ({"observed": 5}, "--threshold"),
        ({"observed": 5, "threshold": 3}, "whole series"),
    ],
)
def test_what_cannot_be_extracted(options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.extract(RAIN, **options)


def test_too_many_steps_are_refused_before_they_are_made():
    times = pd.date_range("2000", periods=50, freq="min").insert(50, pd.Timestamp("2200-01-01"))
    with pytest.raises(bf.InputError, match="limit of 60,000,000 steps"):
        bf.extract(pd.Series(1.0, times))


def test_the_published_maxima_of_goerlitz(data):
    series = bf.read_series(data / "idf" / "goerlitz_5min.csv.gz")
    published = bf.read_all(data / "idf" / "goerlitz_ams.csv").values()
    assert len(published) == 12
    for right in published:
        duration = f"{right.duration_min}min"
        record = bf.extract(series, duration=duration, statistic="sum", min_coverage=0.4)
        assert record.years.tolist() == list(range(1991, 2021))
        assert record.values == pytest.approx(right.values, abs=0.002)


def test_months_and_fixed_windows_of_several_days():
    daily = RAIN.resample("D").sum()
    months = daily.resample("MS").sum()
    for series in (RAIN, daily):
        assert found(bf.extract(series, duration="1mo", statistic="sum")) == by_year(months)
    fixed = {"statistic": "sum", "window": "fixed"}
    assert found(bf.extract(daily, duration="12mo", **fixed)) == by_year(daily, "sum")
    winter = months["2001-11":"2006-01"].loc[lambda own: own.index.month.isin([11, 12, 1])]
    assert found(bf.extract(months, duration="3mo", season=(11, 1), **fixed)) == by_year(
        winter, "sum", month=11
    )
    late = daily["2001-01-04":]
    pentads = late.groupby([late.index.year, (late.index.day_of_year - 1) // 5]).sum(min_count=5)
    right = pentads.groupby(level=0).max().to_dict()
    assert found(bf.extract(late, duration="5d", **fixed)) == right


def test_peaks_of_some_years_or_of_a_season(cli):
    daily = RAIN.resample("D").sum().round(1)
    daily.to_csv("rain.csv")
    done = cli("extract", "rain.csv", "--threshold", 30, "--years", "2002-2004")
    Path("peaks.csv").write_text(done.stdout)
    record = bf.read("peaks.csv")
    assert record.values.tolist() == runs(daily["2002":"2004"], 30, "1D")
    assert record.peaks.duration == pytest.approx(3, abs=0.01)
    listed = daily[daily > 30]
    summer = bf.extract(listed, threshold=30, observed=(2001, 2006), season=(6, 8))
    assert summer.values.tolist() == listed[listed.index.month.isin([6, 7, 8])].tolist()


def test_a_zone_as_an_offset(tmp_path):
    FLOW.tz_localize("UTC").to_csv(tmp_path / "flow.csv")
    series = bf.read_series(tmp_path / "flow.csv", timezone="UTC-6")
    assert series.start == dt.datetime(2000, 12, 31, 18)
