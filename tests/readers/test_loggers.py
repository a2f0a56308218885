"""One simulated hourly rain, as loggers, agencies and spreadsheets lay it out."""

import numpy as np
import pandas as pd
import pytest

import bayesfreq as bf

HOURS = pd.date_range("2011", "2013", freq="h", inclusive="left")
_rng = np.random.default_rng(1)
RAIN = pd.Series((_rng.random(len(HOURS)) < 0.06) * _rng.gamma(0.7, 4, len(HOURS)).round(1), HOURS)
RAIN.iloc[:24] = 0
DAILY = RAIN.resample("D").sum().round(1)
BY_HOUR = pd.DataFrame(RAIN.to_numpy().reshape(-1, 24), DAILY.index.rename("date"))
DATES = HOURS.strftime("%Y-%m-%d")


def csv(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, **options)


def so_far(groups):
    return csv({"time": HOURS, "Lluvia acumulada (mm)": RAIN.groupby(groups).cumsum().round(1)})


def tenths(header, row, values=DAILY):
    return "\n".join([header, *(row.format(day, round(10 * x)) for day, x in values.items())])


HOURLY = {
    "a total since midnight": lambda: so_far(DATES),
    "a total since January": lambda: so_far(HOURS.year),
    "hours in UTC": lambda: csv({"Data": DATES, "x": HOURS.strftime("%H00 UTC"), "Chuva": RAIN}),
    "spans of hours": lambda: csv(
        {"Datum": DATES, "x": [f"{h:02}-{h + 1:02}" for h in HOURS.hour], "Regen": RAIN}
    ),
    "unnamed hours": lambda: csv({"date": DATES, "x": HOURS.hour + 1, "rain": RAIN}),
    "a and p": lambda: csv(
        {"Date": DATES, "Time": HOURS.strftime("%I:00%p").str[:-1], "Rain": RAIN}
    ),
    "a day to a row": lambda: BY_HOUR.rename(columns="{:02}:00".format).to_csv(),
    "H1 to H24": lambda: BY_HOUR.rename(columns=lambda h: f"H{h + 1}").assign(Total=DAILY).to_csv(),
    "a date on its first row": lambda: csv(
        {"Fecha": DATES.where(HOURS.hour == 0), "Hora": HOURS.strftime("%H:00"), "Lluvia": RAIN}
    ),
    "Campbell": lambda: csv({"TIMESTAMP": HOURS, "AirTC_Avg": RAIN + 9.5, "Rain_mm_Tot": RAIN}),
    "DWD": lambda: csv(
        {"STATIONS_ID": 44, "MESS_DATUM": HOURS.strftime("%Y%m%d%H"), "R1": RAIN, "WRTR": RAIN * 2},
        sep=";",
    ),
}
OF_DAYS = {
    "GHCN": lambda: tenths('"STATION","DATE","PRCP"', '"USC1","{:%Y-%m-%d}","{:5}"'),
    "KNMI": lambda: tenths(
        "KNMI\n\n# STN,YYYYMMDD,   RH\n", " 260,{:%Y%m%d},{:5}", DAILY.replace(0, -0.1)
    ),
    "ECA&D": lambda: tenths("STAID, SOUID,    DATE,   RR, Q_RR", "162,100522,{:%Y%m%d},{:5},    0"),
    "days of the year": lambda: csv(
        {"YEAR": DAILY.index.year, "DOY": DAILY.index.day_of_year, "T2M": DAILY + 9, "PRCP": DAILY}
    ),
    "hours at the end": lambda: pd.concat([DAILY[:"2012-12-15"], RAIN["2012-12-16":]]).to_csv(
        header=["rain"]
    ),
}


@pytest.mark.parametrize("layout", [*HOURLY, *OF_DAYS])
def test_a_layout_gives_the_rain(tmp_path, layout):
    (tmp_path / "gauge.txt").write_text((HOURLY | OF_DAYS)[layout]())
    found, right = bf.read_series(tmp_path / "gauge.txt"), RAIN if layout in HOURLY else DAILY
    assert found.to_series().to_dict() == pytest.approx(right.to_dict())


def test_rain_that_was_spread_evenly_over_its_day_is_no_running_total():
    spread = (DAILY / 24).reindex(HOURS, method="ffill").rename("rain")
    assert bf.extract(spread).values == pytest.approx(spread.groupby(HOURS.year).max())


def test_a_total_of_unknown_kind_is_doubted_and_a_wobbling_one_refused():
    assert "like_running_total" in [note.code for note in bf.extract(RAIN.cumsum()).notes]
    with pytest.raises(bf.InputError, match="weighing gauge"):
        bf.extract((RAIN - 0.01).cumsum().rename("rain") + 50)


def test_tips_in_one_minute_are_all_counted_when_the_bucket_changes():
    rng = np.random.default_rng(3)
    minutes = np.repeat(rng.integers(0, 2 * 365 * 1440, 300), 20) + rng.integers(0, 15, 6000)
    times = pd.Timestamp("2011") + pd.to_timedelta(np.sort(minutes), "min")
    tips = pd.Series(np.where(times.year == 2011, 0.2, 0.254), times, name="rain")
    right = tips.rolling("60min").sum().groupby(times.year).max()
    assert bf.extract(tips, duration="1h", statistic="sum").values == pytest.approx(right)


def test_daily_means_beside_hours_stay_whole():
    flow = (RAIN.ewm(halflife=9).mean() * 100 + 1).rename("flow")
    means = flow.resample("D").mean()
    record = bf.extract(pd.concat([means[:"2012-11"], flow["2012-12":]]), days=1)
    assert record.values == pytest.approx(means.groupby(means.index.year).max())


def test_a_days_mean_and_extremes_are_not_stations(tmp_path):
    DAILY.to_frame("flow_mean").assign(flow_max=DAILY * 2).to_csv(tmp_path / "gauge.csv")
    with pytest.raises(bf.InputError, match="--column"):
        bf.read_all(tmp_path / "gauge.csv")


def test_a_mark_for_a_gap_that_tops_the_values_is_doubted():
    marked = DAILY.mask(DAILY.index == "2011-05-05", 999)
    assert any("999" in note for note in bf.extract(marked).notes)
