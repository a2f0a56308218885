"""Each entry of a history is used, refused or named."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesfreq as bf

PERIOD = {"start": 1800, "end": 1909, "threshold": 100}
FLOODS = [{"year": 1841, "value": 150}, {"year": 1887, "value": 190}]
HISTORY = {"period": [PERIOD], "flood": FLOODS}


@pytest.fixture(scope="module")
def macon(examples):
    return bf.read(examples / "ocmulgee.csv", station="macon")


def design(record, **options):
    return bf.fit(record, "gev", "ml", **options).quantiles(100).estimate.item()


def told(record, text, **options):
    return [
        warning for warning in bf.fit(record, "gev", "ml", **options).warnings if text in warning
    ]


def of(station, entries):
    return [{**entry, "station": station} for entry in entries]


def test_a_station_is_matched_in_any_letter_case(macon):
    history = {"station": "macon", "period": [PERIOD], "flood": of("Macon", FLOODS)}
    assert design(macon, history=history) == pytest.approx(125.1, abs=0.05)


@pytest.mark.parametrize(
    "history",
    [
        {"station": "macon", "period": [PERIOD], "flood": of("nosuch", FLOODS)},
        {"station": "macon", "period": of("nosuch", [PERIOD]), "flood": FLOODS},
        {"period": of("macon", [PERIOD]), "flood": of("nosuch", FLOODS)},
        {"period": of("nosuch", [PERIOD]), "flood": of("macon", FLOODS)},
        {"period": of("macon", [PERIOD]) + of("maccon", [{**PERIOD, "start": 1700, "end": 1799}])},
        {"station": "nosuch", **HISTORY},
    ],
)
def test_an_entry_of_no_station_is_an_error(macon, history):
    with pytest.raises(bf.InputError, match="Unknown station in the history"):
        design(macon, history=history)


def test_one_history_serves_several_stations(macon, cli, examples, tmp_path):
    history = {"period": of("macon", [PERIOD]) + of("hawk", [PERIOD]), "flood": of("macon", FLOODS)}
    assert design(macon, history=history) == pytest.approx(125.1, abs=0.05)
    assert told(macon, "entries for hawk were not used", history=history)
    other = next(name for name in bf.read_all(examples / "ocmulgee.csv") if name != "macon")
    text = '[[period]]\nstation = "{}"\nstart = 1800\nend = 1909\nthreshold = 100\n'
    words = (
        "fit",
        examples / "ocmulgee.csv",
        "--station",
        "macon",
        "-m",
        "ml",
        "--history",
        "h.toml",
    )
    (tmp_path / "h.toml").write_text(text.format("MACON") + text.format(other))
    assert f"entries for {other} were not used" in cli(*words).stderr
    (tmp_path / "h.toml").write_text(text.format("macon") + text.format("elsewhere"))
    assert 'history "elsewhere"' in cli(*words, status=2).stderr
    assert "twice" in cli(*words, "--history", "other.toml", status=2).stderr


def test_a_history_holds_for_the_duration_that_it_names(cli, examples, tmp_path):
    def designs(*words):
        path = examples / "creek_daily_simulated.csv"
        whole = json.loads(
            cli("fit", path, "-m", "ml", "-T", "100", "--format", "json", *words).stdout
        )
        return [fit["quantiles"][0]["estimate"] for fit in whole["fits"]], whole["warnings"]

    text = (
        "[[period]]\nstart = 1900\nend = 1995\nthreshold = 120\n[[flood]]\nyear = 1950\nvalue = 200"
    )
    for name, head in (("any", ""), ("daily", "days = 1\n"), ("weekly", "days = 7\n")):
        (tmp_path / f"{name}.toml").write_text(head + text)
    (daily, monthly), warnings = designs("--days", "1,30", "--history", "daily.toml")
    assert monthly == pytest.approx(21.5, abs=0.05)
    assert [daily] == designs("--history", "any.toml")[0] != designs()[0]
    assert any("30 d: The history was not used" in warning for warning in warnings)
    assert "names no duration" in " ".join(designs("--days", "30", "--history", "any.toml")[1])
    for name, message in (("any", "add days = 1"), ("weekly", "values of 7 days")):
        words = "--days", "1,30", "--history", f"{name}.toml"
        assert (
            message in cli("fit", examples / "creek_daily_simulated.csv", *words, status=2).stderr
        )


def test_a_flood_in_no_period_is_named_however_it_was_added(macon):
    gapped = macon.select((macon.years < 1920) | (macon.years > 1935))
    by_hand = replace(gapped, values=[*gapped.values, 150], years=[*gapped.years, 1928])
    history = {"flood": [{"year": 1928, "value": 150}]}
    assert len(told(gapped, "flood of 1928 is in no period", history=history)) == 1
    assert told(by_hand, "flood of 1928 is in no period")
    assert told(replace(macon, intervals=[bf.Interval(1800, 140, 160)]), "1800 is in no period")
    assert told(replace(macon, intervals=[bf.Interval(None, 140, 160)]), "has no year")
    assert not told(macon.select(macon.years != 1928), "no period", history=history)
    assert not told(macon, "period", history=HISTORY)


@pytest.mark.parametrize(("threshold", "exceedances"), [(2.8, 0), (100, 80)])
def test_a_threshold_that_the_gauged_years_contradict_is_named(macon, threshold, exceedances):
    period = bf.Period(1800, 1909, threshold, exceedances)
    assert told(replace(macon, periods=[period]), "check the threshold's units")


@pytest.mark.parametrize("method", ["ml", "lmoments", "ema", "bayes"])
def test_an_empty_period_changes_nothing_and_is_named(macon, method):
    options = {"sampler": "importance", "draws": 100} if method == "bayes" else {}
    history = {"period": [{"start": 1920, "end": 1940, "threshold": 50}]}
    plain, empty = (bf.fit(macon, "lp3", method, **options, history=h) for h in (None, history))
    pd.testing.assert_frame_equal(plain.to_frame(), empty.to_frame())
    assert "period 1920-1940 was not used" in empty.warnings[0]


LOWS = np.r_[0, 0, np.random.default_rng(1).weibull(2, 28) * 3]


def test_dry_years_counted_at_a_threshold_of_zero():
    record = bf.Record(LOWS, range(1990, 2020), tail="lower", periods=[bf.Period(1890, 1989, 0, 4)])
    fit = bf.fit(record, "weibull", "ml")
    assert fit.parameters["p_zero"] == pytest.approx(6 / 130, rel=1e-4)
    assert fit.quantiles(10).estimate.item() == pytest.approx(0.79, abs=0.005)


@pytest.mark.parametrize(
    "options", [{}, {"interval": "bootstrap", "resamples": 50}, {"sampler": "importance"}]
)
@pytest.mark.parametrize("family", ["weibull", "lognormal", "gumbel_min"])
@pytest.mark.parametrize(
    ("tail", "count", "first"), [("lower", 4, 0), ("lower", 4, 2), ("upper", 90, 0)]
)
def test_a_threshold_of_zero_agrees_with_a_tiny_one(tail, count, first, family, options):
    def design(threshold):
        period = bf.Period(1890, 1989, threshold, count)
        record = bf.Record(LOWS[first:], range(1990 + first, 2020), tail=tail, periods=[period])
        fit = bf.fit(record, family, "bayes" if "sampler" in options else "ml", **options)
        return fit.to_frame(5)[["estimate", "lower", "upper"]].to_numpy()

    np.testing.assert_allclose(design(0), design(1e-9), rtol=1e-3, equal_nan=False)


@pytest.mark.parametrize("family", ["gev_min", "pearson3", "weibull"])
def test_dry_years_give_one_answer_however_they_are_written(family):
    record, years = bf.Record(LOWS[2:], range(1992, 2020), tail="lower"), range(1880, 1975, 8)
    period = {"start": 1876, "end": 1975, "threshold": 0}
    wet = bf.fit(record, family, "ml")
    for history in (
        {"period": [{**period, "exceedances": 12}]},
        {"period": [period], "flood": [{"year": year, "value": 0} for year in years]},
        {"period": [period], "flood": [{"year": year, "upper": 0} for year in years]},
    ):
        fit = bf.fit(record, family, "ml", history=history)
        assert fit.vector == pytest.approx([*wet.vector, 12 / 128], rel=1e-4)


def test_a_flood_that_is_left_out_does_not_become_a_quiet_year(macon, cli, examples, tmp_path):
    record = bf.fit(macon, "gev", "ml", history=HISTORY).record
    assert design(record.select(record.years >= 1910)) == pytest.approx(design(macon))
    assert told(record.select(record.years != 1887), "1887 passed the threshold")
    assert not told(record.select(record.years < 1940), "period")
    (tmp_path / "h.toml").write_text("period = [{start = 1800, end = 1949, threshold = 70}]")
    words = "--station", "macon", "--years", "1910-1939", "--history", "h.toml", "-m", "ml"
    assert "1942, 1949 passed" in cli("fit", examples / "ocmulgee.csv", *words, status=2).stderr
    (tmp_path / "h.toml").write_text("period = [{start = 1800, end = 1909, threshold = 100}]")
    assert "all of the history was kept" in cli("fit", examples / "ocmulgee.csv", *words).stderr


def test_a_period_cannot_end_in_the_future(macon):
    with pytest.raises(bf.InputError, match="ends in the future"):
        design(macon, history={**HISTORY, "period": [{**PERIOD, "end": 2909}]})


def test_years_left_out_of_a_low_period_are_judged_in_the_tail_fitted(
    macon, cli, examples, tmp_path
):
    words = (
        "fit",
        examples / "ocmulgee.csv",
        "--station",
        "macon",
        "-m",
        "ml",
        "--history",
        "h.toml",
    )
    for start, end, status in ((1945, 1949, 2), (1940, 1941, 0)):
        (tmp_path / "h.toml").write_text(
            f"period = [{{start = {start}, end = {end}, threshold = 20}}]"
        )
        assert (
            "passed the" in cli(*words, "--years", f"1910-{start - 1}", status=status).stderr
        ) == bool(status)
    early = replace(macon, periods=[bf.Period(1942, 1949, 20)]).select(macon.years < 1942)
    assert design(early) == pytest.approx(design(macon.select(macon.years < 1942)))


def test_a_prior_in_other_units_is_named(macon):
    fit = bf.fit(macon, prior=bf.Prior(quantiles={100: (100_000, 20_000)}), sampler="importance")
    assert "prior conflicts" in " ".join(fit.warnings)
    with pytest.raises(bf.InputError, match='named "mean" and "mse"'):
        bf.fit(macon, method="ema", regional_skew={"mean": -0.1, "rmse": 0.55})
