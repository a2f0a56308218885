"""Every way of giving durations reads alike, and a wrong one names its cause."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesfreq as bf


def read(data, **options):
    return bf.fit_idf(data, methods="moments", **options)


def codes(result):
    return {warning.code for warning in result.warnings}


def long_table(storms, hours):
    wide = storms.set_axis(np.round(60 * hours).astype(int), axis=1)
    return wide.rename_axis(columns="duration_min").stack().rename("value").reset_index()


def retitled(table, **columns):
    return table.drop(columns="duration_min").assign(**columns)


SHAPES = {
    "long": lambda wide, long: long,
    "long, shuffled, named": lambda wide, long: long.sample(frac=1, random_state=0).assign(
        station="A"
    ),
    "depth_mm": lambda wide, long: long.rename(columns={"value": "depth_mm"}),
    "units in cells": lambda wide, long: retitled(
        long, duration=long["duration_min"].map("{} min".format)
    ),
    "rounded hours": lambda wide, long: retitled(
        long, **{"duration (h)": (long["duration_min"] / 60).round(3)}
    ),
    "exact hours": lambda wide, long: retitled(long, duration_h=long["duration_min"] / 60),
    "wide, mixed": lambda wide, long: wide.rename(
        columns={"30min": "1/2 h", "2h": "2h00"}
    ).reset_index(),
    "thousands": lambda wide, long: retitled(
        long, Dauer_min=long["duration_min"].map("{:,}".format)
    ),
    "Spanish": lambda wide, long: long.set_axis(["Año", "Duración (min)", "Lluvia (mm)"], axis=1),
    "wide": lambda wide, long: wide.reset_index(),
    "wide, named": lambda wide, long: wide.reset_index().assign(station="A", remarks="x"),
    "wide, prefixed": lambda wide, long: wide.add_prefix("P_").add_suffix("_mm").reset_index(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_tables_and_their_files_read_alike(storms, hours, shape, tmp_path):
    table = SHAPES[shape](storms, long_table(storms, hours))
    table.to_csv(tmp_path / "a.csv", index=False)
    table.to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",", encoding="cp1252")
    for data in (table, tmp_path / "a.csv", tmp_path / "b.csv"):
        gauge = read(data).gauge
        np.testing.assert_allclose(gauge.rates * hours, storms)
        assert gauge.years.tolist() == storms.index.tolist()


def test_records_mappings_and_xarray_read_alike(storms, hours, examples):
    lengths = pd.to_timedelta(np.round(60 * hours), "min")
    array = xr.DataArray(storms.to_numpy(), {"year": storms.index, "duration": lengths})
    stacked = long_table(storms, hours).set_index(["year", "duration_min"])["value"]
    pivot = stacked.unstack()
    others = (
        stacked,
        pivot,
        pivot.add_suffix("min"),
        {f"{name}min": column for name, column in pivot.items()},
    )
    records = bf.read_all(examples / "storms_simulated.csv")
    for data in (records, dict(storms.items()), storms.set_axis(lengths, axis=1), array, *others):
        np.testing.assert_allclose(read(data).gauge.rates * hours, storms)


def test_a_series_is_extracted_at_the_durations_asked_for():
    rng, times = np.random.default_rng(0), pd.date_range("2001", "2013", freq="h", inclusive="left")
    rain = pd.Series(
        rng.gamma(0.3, 3, len(times)) * (rng.random(len(times)) < 0.1), times, name="rain"
    )
    result = bf.fit_idf(rain, methods="lmoments", durations=["1h", "90min", "3h", "24h"])
    assert (result.durations, result.gauge.minutes.tolist()) == (
        (60, 90, 180, 1440),
        [60, 180, 1440],
    )
    expected = rain.rolling(3, center=True).sum().groupby(times.year).max()
    np.testing.assert_allclose(result.gauge.records[1].values, expected)
    assert result.prior["name"] == "rain"
    with pytest.raises(bf.InputError, match="a single one"):
        bf.fit_idf(rain, durations="6h")
    # The mean of depths in 30 minutes is half the intensity, and must not be taken for it.
    halves = bf.TimeSeries("2001-01-01", "30min", np.repeat(rain / 2, 2).to_numpy(), units="mm")
    sums, means = (read(halves, durations=["1h", "3h"], statistic=own) for own in ("sum", "mean"))
    assert means.quantiles().attrs["units"] == "mm/30 min"
    xr.testing.assert_allclose(means.quantiles(statistic="sum"), sums.quantiles())


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda t, h: t / h, {}, "depths fall with duration.*look like intensities"),
        (lambda t, h: t, {"statistic": "mean"}, "look like depths given as intensities"),
        (
            lambda t, h: (t / h).add_suffix(" (mm/h)"),
            {},
            "intensities, not depths|look like intensities",
        ),
        (
            lambda t, h: t.assign(**{"2h": t["2h"] / 25.4}),
            {},
            "depths fall with duration between two",
        ),
        (lambda t, h: t[["1h"]], {}, "a single duration, 1 h"),
        (lambda t, h: t["1h"].rename("rain"), {}, "no duration with a unit"),
        (lambda t, h: t.set_axis((60 * h).round().astype(int), axis=1), {}, "have no unit"),
        (
            lambda t, h: long_table(t, h).rename(columns={"duration_min": "duration"}),
            {},
            "have no unit",
        ),
        (lambda t, h: t.assign(**{"60min": t["1h"]}), {}, "same duration"),
        (
            lambda t, h: t.assign(**{"1h": t["1h"].mask(t.index == 2000, -3.0)}),
            {},
            "negative value -3",
        ),
        (lambda t, h: t, {"tail": "lower"}, "cannot be annual minima"),
        (lambda t, h: t, {"fit_durations": ["5min", "3h"]}, "has 3 h, but the values are of"),
        (lambda t, h: t, {"durations": [10, 60]}, "one number with its unit"),
        (lambda t, h: t, {"prior": "flat"}, "improper"),
        (lambda t, h: t, {"prior": bf.Prior(quantiles={100: (50, 5)})}, "xi alone"),
        (lambda t, h: t, {"distribution": "lp3"}, "gev, gumbel"),
        (lambda t, h: t[:4], {}, "4 values above zero"),
    ],
)
def test_a_wrong_table_names_its_cause(storms, hours, change, options, cause):
    with pytest.raises(bf.InputError, match=cause):
        read(change(storms, hours), **options)


def test_a_year_whose_depth_falls_is_named(storms):
    table = storms.copy()
    table.loc[2003, "6h"] = table.loc[2003, "2h"] / 2
    assert "depth_falls_with_duration" not in codes(read(storms))
    (warning,) = (w for w in read(table).warnings if w.code == "depth_falls_with_duration")
    assert "(1): 2003; first from 2 h to 6 h" in warning


def test_a_duration_outside_the_range_is_warned_of(storms):
    result = bf.fit_idf(storms, methods="lmoments", durations=["45min", "2d"])
    assert "duration_extrapolated" in codes(result)
    with pytest.warns(bf.AnalysisWarning, match="extrapolated at 2 min"):
        result.quantiles(durations="2min")
    assert "duration_extrapolated" not in codes(read(storms))


def test_the_prior_says_when_it_is_for_rain(storms, examples):
    quick = {"methods": "bayes", "draws": 100}
    assumed = bf.fit_idf(storms[["10min", "6h"]], **quick)
    assert {"prior_for_rain", "two_durations"} <= codes(assumed)
    assert "meant for rain" in repr(assumed)
    flows = bf.fit_idf(
        examples / "creek_daily_simulated.csv", durations=["1d", "3d", "7d"], **quick
    )
    assert (flows.prior["name"], "flows_as_totals" in codes(flows)) == ("general", True)


def test_a_floods_duration_beside_its_peak_is_still_a_covariate(tmp_path):
    rows = (f"{1990 + i},{100 + 7 * i % 40},{10 + i % 4}" for i in range(20))
    (tmp_path / "a.csv").write_text("\n".join(["year,flow,duration_h", *rows]))
    assert len(bf.read(tmp_path / "a.csv", column="flow")) == 20


@pytest.fixture(scope="module")
def quarters():
    """Simulated depths in mm, every 15 minutes."""
    times = pd.date_range("2001", "2007", freq="15min", inclusive="left")
    rng = np.random.default_rng(1)
    return pd.Series(rng.gamma(0.3, 3, len(times)) * (rng.random(len(times)) < 0.05), times)


@pytest.mark.parametrize(
    ("name", "factor"),
    {
        "rain (mm/h)": 4,
        "Intensidad (mm/hora)": 4,
        "precip_mmh": 4,
        "i (mm/24h)": 96,
        "rN [l/(s·ha)]": 100 / 9,
        "pr (kg m-2 s-1)": 1 / 900,
    }.items(),
)
def test_a_series_of_intensities_is_never_summed_as_depths(quarters, name, factor):
    lengths = {"durations": ["15min", "1h"]}
    expected = read(quarters.rename("rain (mm)"), **lengths).quantiles(100)
    rates = (factor * quarters).rename(name)
    with pytest.raises(bf.InputError, match="intensities, not depths"):
        read(rates, **lengths)
    found = read(rates.to_frame(), statistic="mean", **lengths).quantiles(100, statistic="sum")
    np.testing.assert_allclose(found["estimate"], expected["estimate"])
    assert found.attrs["units"] == expected.attrs["units"] == "mm"


def test_a_series_with_no_units_says_what_it_was_taken_for(quarters):
    with pytest.raises(bf.InputError, match="name says that these are intensities"):
        read(quarters.rename("rain_rate"))
    means = read(quarters, statistic="mean", durations=["15min", "1h"])
    assert "means_taken_as_intensities" in codes(means)
    extracted = {own: bf.extract(quarters, duration=own) for own in ("1h", "6h")}
    assert "means_taken_as_intensities" in codes(read(extracted, statistic="mean"))


def test_each_duration_names_the_years_that_it_lost(examples):
    flows = bf.read_daily(examples / "creek_daily_simulated.csv").to_series()
    flows["2005-01-01":"2005-12-31":40] = np.nan
    flows["1999-01-01":"1999-06-30"] = np.nan
    result = read(flows, durations=["1d", "10d"], statistic="mean")
    assert [own.facts["count"] for own in result.warnings if "left out" in own] == [1, 2]


def test_slips_and_unread_columns_are_named(storms):
    table = storms.assign(daily=storms["24h"])
    table.loc[2003] /= 25.4
    told = {own.code: own for own in read(table).warnings}
    assert "in: 2003." in told["stray_values"]
    assert told["columns_without_duration"].facts["others"] == ["daily"]
    assert not {"stray_values", "columns_without_duration"} & codes(read(storms))


@pytest.mark.parametrize(
    "header", ["year,m,d,flow", "date,year,flow,duration_h", "date,year,flow,D"]
)
def test_a_daily_series_is_not_taken_for_a_table_of_durations(header, tmp_path):
    days = pd.date_range("2001-01-01", "2003-12-31")
    table = pd.DataFrame({"date": days.date, "year": days.year, "m": days.month, "d": days.day})
    table = table.assign(flow=np.arange(len(days)) % 400 + 0.5, duration_h=days.day, D=days.day)
    table[header.split(",")].to_csv(tmp_path / "a.csv", index=False)
    expected = table.groupby("year")["flow"].max()
    np.testing.assert_array_equal(bf.read(tmp_path / "a.csv", column="flow").values, expected)
