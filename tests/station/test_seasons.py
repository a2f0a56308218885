"""A year made of seasons or causes, against SciPy and the closed form for Gumbels."""

import csv
import io
import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import bayesfreq as bf
from bayesfreq.study.commands import COMMANDS
from bayesfreq.study.file import read_study
from bayesfreq.work.runner import Runner

pytestmark = pytest.mark.filterwarnings("ignore::bayesfreq.AnalysisWarning")

YEARS, PERIODS = np.arange(1971, 2011), np.array([2.0, 10.0, 100.0])
QUICK = {"sampler": "importance", "draws": 250}


def record(seed, loc=100, scale=20, zeros=0, **labels):
    values = np.random.default_rng(seed).gumbel(loc, scale, len(YEARS))
    values[3 : 3 + 2 * zeros : 2] = 0
    return bf.Record(values, YEARS, **labels)


@cache
def fitted(seed, method="ml", loc=100, scale=20):
    return bf.fit(record(seed, loc, scale), "gumbel", method, **QUICK if method == "bayes" else {})


def spared(fit, vector=None, year=None):
    """SciPy's chance that the part does not pass x in a year."""
    given = dict(zip(fit.parameters, fit.vector if vector is None else vector, strict=True))
    loc, scale, xi = given["loc"], given["scale"], given.get("xi", 0)
    if "location_year" in given:
        loc += given["location_year"] * (year - YEARS.mean())
    law = {
        "gumbel": stats.gumbel_r(loc, scale),
        "gumbel_min": stats.gumbel_l(loc, scale),
        "gev": stats.genextreme(-xi, loc, scale),
        "gpd": stats.genpareto(xi, loc, scale),
    }[fit.distribution]
    if "rate" in given:
        return lambda x: np.exp(-given["rate"] * law.sf(x))
    wet = 1 - given.get("p_zero", 0)
    return lambda x: 1 - wet * law.sf(x) if fit.model.tail == "upper" else wet * law.sf(x)


def solved(parts, period, low=0.0, high=1e3):
    return optimize.brentq(lambda x: np.prod([own(x) for own in parts]) - 1 + 1 / period, low, high)


def codes(fits):
    return {warning.code for warning in bf.combine(fits).warnings if "season" not in warning.facts}


def test_gumbels_of_one_scale_make_a_gumbel():
    locs = np.array([100.0, 80.0, 115.0])
    parts = [
        replace(fitted(seed), parameters={"loc": loc, "scale": 20.0})
        for seed, loc in enumerate(locs)
    ]
    year, law = bf.combine(parts), stats.gumbel_r(20 * special.logsumexp(locs / 20), 20)
    found = year.quantiles([1.001, 100, 1e9])
    np.testing.assert_allclose(found["estimate"], law.isf([1 / 1.001, 1e-2, 1e-9]), rtol=1e-10)
    np.testing.assert_allclose(found["share"], np.tile(special.softmax(locs / 20), (3, 1)))
    assert year.return_period(200)["estimate"] == pytest.approx(1 / law.sf(200))
    assert year.risk(200, 50)["estimate"] == pytest.approx(1 - law.cdf(200) ** 50)


def peaks(seed, threshold):
    values = threshold + np.random.default_rng(seed).exponential(25, 30)
    return bf.Record(values, peaks=bf.Peaks(threshold, 40))


CASES = {
    "families": lambda: [bf.fit(record(1), "gev", "lmoments"), fitted(2, "ml", 60, 35)],
    "a cause of some years": lambda: [fitted(1), bf.fit(record(2, 90, 30, 15), "gumbel", "ml")],
    "peaks": lambda: [fitted(1), bf.fit(peaks(2, 70), "gpd", "ml")],
    "low flows": lambda: [
        bf.fit(record(seed, loc, 8), "gumbel_min", "ml", tail="lower")
        for seed, loc in ((1, 100), (2, 105))
    ],
}


@pytest.mark.parametrize("case", CASES)
def test_the_year_is_the_product_of_its_parts(case):
    fits = CASES[case]()
    parts, found = [spared(fit) for fit in fits], bf.combine(fits).quantiles(PERIODS)
    expected = np.array([solved(parts, period) for period in PERIODS])
    np.testing.assert_allclose(found["estimate"], expected, rtol=1e-9)
    shares = np.log(parts[0](expected)) / np.log1p(-1 / PERIODS)
    np.testing.assert_allclose(found["share"][:, 0], shares, atol=1e-8)
    assert (found["share_lower"] <= found["share"]).all()
    assert (found["share"] <= found["share_upper"]).all()


def test_asymptotic_limits_add_the_parts_variances():
    fits, variance = [fitted(1), fitted(2, "ml", 60, 35)], 0
    for fit, other in (fits, fits[::-1]):
        moved = [
            [solved([spared(fit, fit.vector + h * step), spared(other)], 100) for h in (-1, 1)]
            for step in 1e-3 * np.eye(2)
        ]
        slope = np.diff(moved).ravel() / 2e-3
        variance += slope @ fit.covariance @ slope
    found = bf.combine(fits).quantiles(100, 0.9)
    margin = (found["upper"] - found["estimate"]).item()
    assert margin == pytest.approx(stats.norm.ppf(0.95) * np.sqrt(variance), rel=1e-5)


def test_posteriors_with_one_seed_are_paired_as_independent():
    """The second is the first moved a little, so that draw for draw they go together."""
    first = fitted(1, "bayes")
    second = bf.fit(bf.Record(record(1).values + 1, YEARS), "gumbel", **QUICK)
    one, other = (fit.uncertainty.samples[::2] for fit in (first, second))
    logs = [stats.gumbel_r.logcdf(200, *draws.T) for draws in (one, other)]
    chances = -np.expm1(logs[0][:, None] + logs[1])
    year = bf.combine([first, second])
    found = year.return_period(200, 0.9)
    expected = 1 / np.quantile(chances, [0.95, 0.5, 0.05])
    assert [found[end] for end in ("lower", "estimate", "upper")] == pytest.approx(expected, 0.08)
    value = year.quantiles(100)["predictive"].item()
    means = [stats.gumbel_r.cdf(value, *f.uncertainty.samples.T).mean() for f in (first, second)]
    assert 1 - np.prod(means) == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize("options", [QUICK, {"method": "pwm", "interval": "bootstrap"}])
def test_neither_the_order_nor_the_units_matter(options):
    def parts(factor):
        sizes = [{"draws": n} if "draws" in options else {"resamples": n} for n in (150, 200)]
        return {
            name: bf.fit(factor * record(seed).values, "gumbel", **options | size)
            for name, seed, size in zip("ab", (1, 2), sizes, strict=True)
        }

    given = parts(1)
    found = bf.combine(given).to_frame(PERIODS)
    turned = bf.combine(dict(reversed(given.items()))).to_frame(PERIODS)
    pd.testing.assert_frame_equal(found, turned, check_like=True, check_exact=True)
    np.testing.assert_allclose(
        bf.combine(parts(1000)).to_frame(PERIODS)["upper"], 1000 * found["upper"], rtol=1e-5
    )


def test_a_low_flow_of_zero_is_not_taken_as_sure():
    fits = [
        bf.fit(record(seed, 30, 5, zeros), "gumbel_min", "ml", tail="lower")
        for seed, zeros in ((1, 3), (2, 2))
    ]
    found = bf.combine(fits).quantiles([2, 7, 10, 100])  # dry: 1 − (37/40)·(38/40), or 1 in 8.2
    assert found["estimate"][0] == pytest.approx(solved([spared(fit) for fit in fits], 2))
    assert found["estimate"][2:].values.tolist() == [0, 0]
    assert found["lower"][1:].values.tolist() == [0, 0, 0]
    assert found["upper"][2] > 10
    assert found["upper"][3] == 0
    assert not found["cut_at_zero"][2:].any()


def test_nothing_is_said_under_a_threshold():
    year = bf.combine([fitted(1), bf.fit(peaks(2, 150), "gpd", "ml")])
    assert np.isnan(year.quantiles([1.5, 10])["estimate"]).values.tolist() == [True, False]
    with pytest.warns(bf.AnalysisWarning, match="under the threshold of 150"):
        assert np.isnan(year.return_period(140)["estimate"])


def test_a_trend_in_one_part():
    moving = bf.fit(record(1), "gumbel", "ml", location="year")
    year, steady = bf.combine([moving, fitted(2)]), spared(fitted(2))
    expected = solved([spared(moving, year=2030), steady], 100)
    assert year.quantiles(100, covariates={"year": 2030})["estimate"] == pytest.approx(expected)
    each = [spared(moving, year=own)(190) * steady(190) for own in range(2011, 2041)]
    assert year.risk(190, 30)["estimate"] == pytest.approx(1 - np.prod(each))
    with pytest.raises(bf.InputError, match='Unknown covariate "soi"'):
        year.quantiles(covariates={"soi": 1})


def by_ml(given, **options):
    return bf.fit(given, "gumbel", "ml", **options)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (lambda: fitted(2, "bayes"), "kinds of limits: asymptotic for 1, posterior for 2"),
        (lambda: by_ml(record(2), tail="lower"), "different tails"),
        (lambda: by_ml(record(2, days=7)), "durations: 1 d for 1, 7 d for 2"),
        (lambda: by_ml(record(2, units="cfs")), "different units"),
        (lambda: bf.fit(record(1), "gev", "ml"), "the same values"),
        (lambda: record(2), "is a Record, not a Fit"),
        (lambda: by_ml([0] * 9 + [1], tail="lower"), "dry in 9 of 10 years"),
    ],
)
def test_parts_that_cannot_go_together(second, cause):
    with pytest.raises(bf.InputError, match=cause):
        bf.combine([by_ml(record(1, days=1, units="m3/s")), second()])


@pytest.mark.parametrize("given", [fitted, lambda seed: [fitted(seed)]])
def test_one_fit_is_no_year(given):
    with pytest.raises(bf.InputError, match="combine "):
        bf.combine(given(1))


def test_what_is_warned_of():
    first, values = fitted(1), record(2).values
    assert codes([first, fitted(2)]) == set()
    linked = record(1).values + values
    (told,) = bf.combine([first, by_ml(bf.Record(linked, YEARS))]).warnings
    expected = stats.spearmanr(record(1).values, linked)
    assert (told.code, told.facts["p"]) == ("parts_correlated", pytest.approx(expected.pvalue))
    shared = np.where(np.isin(YEARS, [1975, 1990]), record(1).values, values)
    assert codes([first, by_ml(bf.Record(shared, YEARS))]) == {"parts_share_values"}
    assert codes([first, by_ml(record(2).select(YEARS % 3 > 0))]) == {"part_lacks_years"}
    assert codes([first, by_ml(record(2), interval="profile")]) == {"combined_limits_asymptotic"}


@pytest.fixture(scope="module")
def creek(examples):
    return examples / "creek_daily_simulated.csv"


def test_months_that_overlap_or_are_left_out(creek):
    series = bf.read_daily(creek)
    year = bf.combine([by_ml(bf.extract(series, season=own)) for own in ((11, 4), (4, 8))])
    months = {told.code: told.facts.get("months") for told in year.warnings}
    assert (months["parts_overlap"], months["months_left_out"]) == ([4], [9, 10])
    assert list(year.parts) == ["11-4", "4-8"]


def test_it_is_saved_whole(tmp_path):
    year = bf.combine({"snow": fitted(1, "bayes"), "rain": fitted(2, "bayes")})
    year.save(tmp_path / "year.nc")
    assert bf.load(tmp_path / "year.nc", bf.Combined).to_frame(100).equals(year.to_frame(100))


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


def two_seasons(years=40):
    """A season that nearly always gives the maximum, and a mild one with a long tail."""
    rng = np.random.default_rng(11)
    return pd.DataFrame(
        {
            "year": np.arange(1971, 1971 + years),
            "spring": stats.genextreme.rvs(0.2, 2200, 700, size=years, random_state=rng).round(),
            "autumn": stats.genextreme.rvs(-0.25, 600, 280, size=years, random_state=rng).round(),
        }
    )


def test_the_years_limits_are_never_milder_than_a_seasons():
    table = two_seasons()
    parts = {name: bf.fit(table[name].to_numpy(), "gev", "ml") for name in ("spring", "autumn")}
    year, periods = bf.combine(parts), [100, 300, 1000]
    own = np.array([fit.quantiles(periods)["upper"] for fit in parts.values()])
    assert np.any(own[1] > own[0])
    assert np.all(year.quantiles(periods)["upper"] >= own.max(axis=0))
    assert np.all(year.quantiles(periods)["lower"] >= parts["spring"].quantiles(periods)["lower"])
    # Near the end of spring's support its own limits are from 1 year to no end.
    end = parts["spring"].quantiles(1e6)["estimate"].item()
    autumn, found = (own.return_period(end)["lower"].item() for own in (parts["autumn"], year))
    assert autumn / 10 < found <= autumn + 1e-6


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
