"""Answers at stated covariates, and design values over several durations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesfreq as bf


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    t = rng.normal(size=40)
    return pd.DataFrame({"year": range(1980, 2020), "value": rng.gumbel(50 + 8 * t, 5), "t": t})


def test_a_frames_column_is_a_covariate(frame):
    record = bf.Record(frame["value"].to_numpy(), covariates={"t": frame["t"].to_numpy()})
    fits = [bf.fit(given, "gumbel", "ml", location="t") for given in (frame, record)]
    assert fits[0].parameters == pytest.approx(dict(fits[1].parameters))
    assert fits[0].parameters["location_t"] == pytest.approx(8, abs=2)


def test_a_design_life_begins_in_the_year_given(examples):
    fit = bf.fit(bf.read(examples / "dover_harwich.csv", "dover"), "gev", "ml", location="year")
    risk, p = fit.risk(4.6, 50, covariates={"year": 2030}), fit.parameters
    loc = p["loc"] + p["location_year"] * (np.arange(2030, 2080) - fit.record.years.mean())
    assert risk.estimate == pytest.approx(
        1 - stats.genextreme.cdf(4.6, -p["xi"], loc, p["scale"]).prod()
    )
    assert (risk.estimate, risk.at_year) == (pytest.approx(0.929, abs=5e-4), 2030)
    assert fit.risk(4.6, 50).at_year == 1993
    assert set(fit.to_frame(covariates={"year": 2030})["at_year"]) == {2030}


def test_a_covariates_path_is_joined_on_the_year(frame):
    fit = bf.fit(frame, "gumbel", "ml", location=["t", "year"])
    path = pd.Series(np.linspace(0, 3, 20), range(2020, 2040))
    in_order = fit.risk(90, 10, covariates={"t": path.to_numpy()[5:15], "year": 2025})
    assert (
        fit.risk(90, 10, covariates={"t": path[::-1], "year": 2025}).estimate == in_order.estimate
    )
    steady = bf.fit(frame, "gumbel", "ml", location="t")
    by_year, by_place = (
        steady.risk(90, 10, covariates={"t": t}) for t in (path, path.to_numpy()[:10])
    )
    assert by_year.estimate == by_place.estimate
    with pytest.raises(bf.InputError, match="2035 to 2044"):
        fit.risk(90, 10, covariates={"t": path, "year": 2035})
    with pytest.raises(bf.InputError, match="one value for each covariate"):
        fit.return_period([80, 90], covariates={"t": [0, 1]})


def test_curves_that_cross_are_named(cli, examples):
    rng, days = np.random.default_rng(1), pd.date_range("2000-01-01", "2014-12-31")
    rain = rng.pareto(4, len(days)) * 30 * (rng.random(len(days)) < 0.2)
    pd.Series(rain, days, name="rain").to_csv("rain.csv", index_label="date")
    words = "--days", "1,2,3", "--statistic", "sum", "-m", "lmoments"
    assert "At T = 100 they give 429" in cli("fit", "rain.csv", *words).stderr
    assert "cross" not in cli("fit", "rain.csv", *words, "-T", "2").stderr
    creek = "fit", examples / "creek_daily_simulated.csv", "--days", "1,30", "-m", "lmoments"
    assert "cross" not in cli(*creek).stderr + cli(*creek, "--tail", "lower", "-T", "10").stderr


def test_a_covariate_far_outside_the_record_is_named(frame, cli):
    fit = bf.fit(frame, "gumbel", "ml", location="year")
    with pytest.warns(bf.AnalysisWarning, match='"year" = 30 is far outside'):
        fit.quantiles(100, covariates={"year": 30})
    frame.to_csv("f.csv", index=False)
    words = "fit", "f.csv", "-m", "ml", "--covariate", "year", "--at"
    assert ["far outside" in cli(*words, f"year={y}").stderr for y in (2100, 20300)] == [
        False,
        True,
    ]


def test_a_prior_in_the_datas_units_is_of_one_duration_and_station(cli, examples, tmp_path):
    (tmp_path / "p.toml").write_text("quantile = [{return_period = 100, mean = 140, sd = 20}]")
    words = "--prior", "p.toml", "-m", "bayes", "--sampler", "importance", "--draws", "100"
    creek = examples / "creek_daily_simulated.csv"
    assert "one duration only" in cli("fit", creek, "--days", "1,30", *words, status=2).stderr
    assert "all 2 stations were given it" in cli("fit", examples / "ocmulgee.csv", *words).stderr


def test_the_terminal_gives_grave_warnings_before_many_notes(cli):
    rising = 100 + np.arange(12.0) + np.random.default_rng(0).random((30, 12))
    wild = np.square([10.1, 10.3, 10.4, 10.8, 11.5, 12.9, 15, 19, 31, 58, 140, 12.2])
    table = pd.DataFrame(
        {**{f"s{i}": x for i, x in enumerate(rising)}, "wild": wild}, range(2000, 2012)
    )
    table.to_csv("many.csv", index_label="year")
    told = cli("fit", "many.csv", "-m", "ml", "-d", "frechet").stderr
    assert "wild: frechet/ml" in told
    assert "more warnings" in told
