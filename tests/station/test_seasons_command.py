"""Tables of seasons, and `fit` with several of them."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from season_cases import YEARS, by_ml, codes, fitted, record, solved, two_seasons

import bayesfreq as bf
from bayesfreq.study.commands import COMMANDS
from bayesfreq.study.file import read_study
from bayesfreq.work.runner import Runner

pytestmark = pytest.mark.filterwarnings("ignore::bayesfreq.AnalysisWarning")


@pytest.fixture(scope="module")
def creek(examples):
    return examples / "creek_daily_simulated.csv"


def table(labels=("winter", "summer"), stations=("a",)):
    return pd.DataFrame(
        {"station": station, "year": year, "season": label, "value": value, "date": date}
        for place, station in enumerate(stations)
        for half, label in enumerate(labels)
        for year, value in zip(YEARS, record(1 + half + 2 * place).values, strict=True)
        for date in [f"{year}-07-15" if half else f"{year - year % 2}-{2 + 9 * (year % 2):02}-15"]
    )


def written(frame):
    frame.to_csv("seasons.csv", index=False)
    return "seasons.csv"


@pytest.mark.parametrize(
    ("labels", "season", "without"),
    [
        (("winter", "summer"), "Winter", []),
        (("marine", "inland"), "marine", ["date"]),
        (("winter", "summer"), (11, 4), []),
        (("Nov-Apr", "May-Oct"), "11-4", ["date"]),
        (("winter", "summer"), "winter", ["year", "station"]),
    ],
)
def test_one_season_of_a_table(cli, labels, season, without):
    found = bf.read(written(table(labels).drop(columns=without)), season=season)
    np.testing.assert_allclose(found.values, record(1).values)
    np.testing.assert_array_equal(found.years, YEARS)


@pytest.mark.parametrize(
    ("rows", "season", "cause"),
    [
        (slice(None), None, "seasons winter, summer.*--season winter --season summer"),
        (slice(None), "wintr", "no season wintr at a. The seasons are: winter, summer"),
        (slice(None), (1, 4), "no season 1-4"),
        (slice(20, 60), "winter", "only the years in which it was the worst"),
    ],
)
def test_a_season_that_the_table_cannot_give(cli, rows, season, cause):
    with pytest.raises(bf.InputError, match=cause):
        bf.read(written(table()[rows]), season=season)


def test_a_season_of_the_table_that_is_not_combined(cli):
    path = written(table(("snow", "rain", "ice")).drop(columns="date"))
    fits = [by_ml(bf.read(path, season=name)) for name in ("snow", "rain", "ice")]
    assert (codes(fits[:2]), codes(fits)) == ({"seasons_left_out"}, set())


def test_other_tables_with_seasons_read_as_before(cli, creek, examples):
    assert len(bf.read(written(table()[20:60]))) == 40
    stations = bf.read_all(written(table()[["year", "season", "value"]]))
    assert list(stations) == ["winter", "summer"]
    daily = pd.read_csv(creek)[:1200]
    daily["season"] = np.where(daily["date"].str[5:7] < "07", "wet", "dry")
    found = bf.read(written(daily), season=(3, 8))
    np.testing.assert_array_equal(found.values, bf.read(creek, season=(3, 8)).values[:3])
    for path in (creek, examples / "ocmulgee.csv"):
        with pytest.raises(bf.InputError, match="column"):
            bf.read_all(path, season="winter")


def test_the_command_on_a_series(cli, creek):
    words = "fit", creek, "-d", "gumbel_min", "-m", "ml", "--tail", "lower", "--days", "7", "-T", 10
    words += ("--allow-negative",)
    whole = json.loads(
        cli(*words, "--season", "5-10", "--season", "11-4", "--format", "json").stdout
    )
    kinds = [(fit["model"], fit["season"]) for fit in whole["fits"]]
    assert kinds == [("combined", None), ("annual", None), ("season", "5-10"), ("season", "11-4")]
    week = (
        pd.read_csv(creek, index_col=0, parse_dates=True).iloc[:, 0].rolling(7, center=True).mean()
    )
    years, is_summer = (
        week.index.year + (week.index.month > 10),
        week.index.month.isin(range(5, 11)),
    )
    lows = [week[own].groupby(years[own]).min() for own in (is_summer, ~is_summer)]
    laws = [stats.gumbel_l(*stats.gumbel_l.fit(own)) for own in (lows[0], lows[1][1:-1])]
    annual = stats.gumbel_l(*stats.gumbel_l.fit(week.groupby(years).min()[1:-1]))
    year, plain = (fit["quantiles"][0] for fit in whole["fits"][:2])
    assert year["estimate"] == pytest.approx(
        solved([law.sf for law in laws], 10, -50, 50), rel=1e-4
    )
    assert plain["estimate"] == pytest.approx(annual.ppf(0.1), rel=1e-4)


def test_the_command_on_a_table_and_every_output(cli):
    frame = table(stations="ab")
    Path("study.toml").write_text(
        f'files = ["{written(frame[:120].drop(index=5))}"]\nseason = ["winter", "5-10"]\n'
        'distributions = "gumbel"\nmethods = "ml"\nreturn_periods = 100\nvalues = 200\nlife = 10'
    )
    done = cli("run", "study.toml", "--lang", "es", "--out", "out", status=1)
    whole = json.loads(Path("out/results.json").read_text())
    assert whole["failed"] == {"b": "It has no season 5-10."}
    year = bf.combine([by_ml(record(1).select(YEARS != 1976)), fitted(2)])
    expected, (first, annual, *_) = year.to_frame(100).iloc[0], whole["fits"]
    assert first["values"][0]["risk"]["upper"] == pytest.approx(year.risk(200, 10)["upper"].item())
    assert annual["n"] == 39
    row = next(csv.DictReader(io.StringIO(Path("out/quantiles.csv").read_text("utf-8-sig"))))
    saved = bf.load("out/a.nc", bf.SeasonalComparison).to_frame(100).iloc[0]
    for found in (row, saved):
        assert float(found["upper"]) == pytest.approx(expected["upper"])
        assert float(found["share_winter"]) == pytest.approx(expected["share_1"])
    for text in (done.stdout, Path("out/report.html").read_text("utf-8")):
        assert f"{expected['estimate']:.0f} ({expected['lower']:.0f}–" in text
        assert "Ajuste anual simple" in text


@pytest.mark.parametrize("season", ['"11-3"', "[11, 3]", '["11-3"]'])
def test_one_season_keeps_its_meaning(cli, creek, season):
    Path("study.toml").write_text(f'files = ["{creek.as_posix()}"]\nseason = {season}')
    study = read_study(Path("study.toml"), {"methods": ["lmoments"]})
    with Runner() as runner:
        (result,) = COMMANDS["fit"].run(study, runner).outcome.results.values()
    np.testing.assert_array_equal(result.record.values, bf.read(creek, season=(11, 3)).values)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--history macon_history.toml", "A history is of no one season"),
        ("--prior macon_prior.toml", "A prior in the data's units is of no one season"),
        ("--year-start 1", "falls inside --season 11-4"),
        ("--season 4-12", "no year holds each of them whole"),
    ],
)
def test_what_the_command_refuses(cli, creek, examples, words, cause):
    flag, value = words.split()
    value = examples / value if value.endswith("toml") else value
    done = cli("fit", creek, "--season", "11-4", "--season", "5-10", flag, value, status=2)
    assert cause in " ".join(done.stderr.split())


def test_the_danube(data):
    path = data / "regional" / "seasonal_maxima.csv"
    frame = pd.read_csv(path).query("station == 'donauwoerth'")
    laws, fits = [], []
    for name, rows in frame.groupby("season"):
        laws.append(stats.genextreme(*stats.genextreme.fit(rows["value"], 0, loc=500, scale=150)))
        fits.append(bf.fit(bf.read(path, "donauwoerth", season=name), "gev", "ml"))
    expected = solved([law.cdf for law in laws], 100, high=1e4)
    assert bf.combine(fits).quantiles(100)["estimate"] == pytest.approx(expected, rel=1e-4)


def test_seasons_in_columns_or_by_duration_read_as_those_in_rows(cli):
    wide = two_seasons()
    rows = wide.melt("year", var_name="season")
    wide.to_csv("wide.csv", index=False)
    rows.to_csv("rows.csv", index=False)
    both = pd.concat(
        [rows.assign(duration="1d"), rows.assign(duration="3d", value=rows["value"] / 2)]
    )
    both.to_csv("both.csv", index=False)
    for name, options in (("wide", {}), ("rows", {}), ("both", {"duration": "1d"})):
        found = bf.read(f"{name}.csv", season="autumn", **options)
        np.testing.assert_array_equal(found.values, wide["autumn"])
    words = "--season", "spring", "--season", "autumn", "-m", "lmoments", "--format", "csv"
    assert (
        cli("fit", "wide.csv", *words).stdout.replace("wide", "rows")
        == cli("fit", "rows.csv", *words).stdout
    )


def test_one_station_of_marked_maxima_is_refused_among_sound_ones(tmp_path):
    rows = two_seasons().melt("year", var_name="season")
    marked = rows[(rows["year"] % 3 == 0) == (rows["season"] == "autumn")]
    marked = pd.concat([marked, rows[rows["year"] == 1980]]).drop_duplicates()
    pd.concat([rows.assign(station="a"), marked.assign(station="b")]).to_csv(
        tmp_path / "x.csv", index=False
    )
    with pytest.raises(bf.InputError, match="each year at b has one value"):
        bf.read_all(tmp_path / "x.csv", season="autumn")


def test_a_trend_is_read_in_one_year_though_a_season_ends_sooner(cli):
    two_seasons().melt("year", var_name="season")[:-8].to_csv("x.csv", index=False)
    words = "--season", "spring", "--season", "autumn", "-m", "ml", "--covariate", "year"
    fits = json.loads(cli("fit", "x.csv", *words, "--format", "json").stdout)["fits"]
    assert [entry["covariates"] for entry in fits] == [{"year": 2010}] * 4


def test_columns_filled_by_turns_are_refused(tmp_path):
    table = two_seasons()
    table.loc[::3, "spring"] = np.nan
    table["autumn"] = table["autumn"].where(table["spring"].isna())
    table.to_csv(tmp_path / "x.csv", index=False)
    with pytest.raises(bf.InputError, match="filled by turns"):
        bf.read(tmp_path / "x.csv", season="autumn")
