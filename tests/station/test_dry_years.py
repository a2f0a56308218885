"""Zeros, the floor at zero, and the rate of peaks."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesfreq as bf

LOWS = np.r_[0, 0, np.random.default_rng(1).weibull(2, 28) * 3]


def drying():
    values = np.random.default_rng(2).weibull(2, 50) * 3
    values[[36, 38, 39, 41, 43, 44, 46, 48, 49]] = 0
    return bf.Record(values, range(1970, 2020), tail="lower")


def quickening():
    rng, years = np.random.default_rng(3), np.arange(1980, 2020)
    years = np.repeat(years, rng.poisson(np.geomspace(1.1, 4.4, 40)))
    return bf.Record(10 + rng.exponential(4, len(years)), years, peaks=bf.Peaks(10, 40))


@pytest.mark.parametrize("period", [5, 10, 14, 15, 20, 50, 200])
def test_the_profile_takes_in_the_chance_of_a_dry_year(period):
    wet = LOWS[2:]

    def height(exponent, scale, p_zero):
        binomial = 2 * np.log(p_zero) + 28 * np.log1p(-p_zero)
        return stats.weibull_min.logpdf(wet, exponent, 0, scale).sum() + binomial

    exponent, _, scale = stats.weibull_min.fit(wet, floc=0)
    least = height(exponent, scale, 2 / 30) - stats.chi2.ppf(0.9, 1) / 2

    def above_least(x):
        def depth(free):
            exponent, p_zero = np.exp(free[0]), stats.logistic.cdf(free[1]) / period
            share = (1 / period - p_zero) / (1 - p_zero)
            return -height(exponent, x / stats.weibull_min.ppf(share, exponent), p_zero)

        return -optimize.minimize(depth, [0.7, 0.0], method="Nelder-Mead").fun - least

    found = bf.fit(LOWS, "weibull", "ml", tail="lower", interval="profile").quantiles(period, 0.9)
    if period == 200:  # P0 is surely above 1/200
        assert found.upper.item() == 0
    else:
        start = max(found.estimate.item(), 0.02)
        assert found.upper.item() == pytest.approx(optimize.brentq(above_least, start, 4), rel=2e-3)
    assert (found.lower.item() == 0) == (period > 5)


@pytest.mark.parametrize(
    ("record", "family", "options", "message"),
    [
        (drying(), "weibull", {}, "chance of a dry year has a trend"),
        (drying(), "weibull", {"location": "year"}, "chance of a dry year has a trend"),
        (quickening(), "gpd", {}, "rate of peaks has a trend"),
        (quickening(), "gpd", {"scale": "year"}, "rate of peaks has a trend"),
    ],
)
def test_a_trend_in_occurrence_is_found_and_then_fitted(record, family, options, message):
    assert message in " ".join(bf.fit(record, family, "ml", **options).warnings)
    result = bf.compare(record, family, **options, occurrence="year", sampler="importance")
    assert message not in " ".join(result.warnings)
    (test,) = result.stationarity
    assert test.p_value < 0.01
    assert test.elpd_gain > 2
    early, late = (result["ml"].quantiles(3, covariates={"year": y}).estimate for y in (1985, 2019))
    assert late == 0 < early if record.peaks is None else late > early + 3


def test_screening_of_occurrence_keeps_its_false_alarms_near_5_percent():
    from bayesfreq.records.screening import occurrence_check

    rng, years, alarms = np.random.default_rng(0), np.arange(1970, 2020), []
    for _ in range(500):
        dated = np.repeat(years, rng.negative_binomial(4, 0.6, 50))  # more scattered than Poisson
        peaks = bf.Record(np.full(len(dated), 2.0), dated, peaks=bf.Peaks(1, 50))
        lows = bf.Record(1.0 * (rng.random(50) > 0.3), years)
        checks = (occurrence_check(record, "upper", "year") for record in (peaks, lows))
        alarms.append([bool(check and check.message) for check in checks])
    assert np.mean(alarms, axis=0) == pytest.approx([0.05, 0.05], abs=0.025)


@pytest.mark.bayes
@pytest.mark.parametrize("case", ["drying", "quickening"])
@pytest.mark.slow
def test_nuts_agrees_on_a_changing_occurrence(case):
    record, family = (drying(), "weibull") if case == "drying" else (quickening(), "exponential")
    nuts, quick = (
        bf.fit(record, family, occurrence="year", sampler=sampler)
        for sampler in ("nuts", "importance")
    )
    assert nuts.diagnostics["divergences"] == 0
    assert np.all(
        np.abs(nuts.vector - quick.vector) <= 0.15 * np.sqrt(np.diag(nuts.covariance)) + 1e-9
    )


@pytest.mark.bayes
@pytest.mark.slow
def test_nuts_takes_a_threshold_of_zero():
    record = bf.Record(LOWS, range(1990, 2020), tail="lower", periods=[bf.Period(1890, 1989, 0, 4)])
    fit = bf.fit(record, "weibull")
    assert fit.diagnostics["divergences"] == 0
    assert fit.parameters["p_zero"] == pytest.approx(stats.beta.median(6.5, 124.5), rel=0.05)


def test_occurrence_covariates_need_something_to_act_on():
    with pytest.raises(bf.InputError, match="this fit has neither"):
        bf.fit(bf.Record(LOWS[2:], range(1992, 2020)), "gumbel", "ml", occurrence="year")
    with pytest.raises(bf.InputError, match="act on their size"):
        bf.fit(quickening(), "gpd", "ml", location="year")


@pytest.mark.parametrize("method", ["ml", "lmoments", "bayes"])
@pytest.mark.parametrize("wet", [[0.1, 0.4], [], [0.2] * 5])
def test_a_stream_that_is_nearly_always_dry_needs_no_family(wet, method, tmp_path):
    fit = bf.fit([0] * 28 + wet, None, method, tail="lower")
    fit.save(tmp_path / "dry.nc")
    assert bf.load(tmp_path / "dry.nc").to_frame(10)[
        ["estimate", "lower", "upper"]
    ].values.tolist() == [[0, 0, 0]]
    assert np.isnan(fit.return_period(0.3).estimate)
    if wet:
        assert np.isnan(fit.quantiles(1.01).estimate.item())
    if method != "bayes":
        exact = stats.binomtest(28, 28 + len(wet)).proportion_ci()
        found = fit.return_period(0)
        assert [1 / found.upper, 1 / found.lower] == pytest.approx([exact.low, exact.high])


def test_a_dry_stream_has_a_report(cli, tmp_path):
    pd.Series([0] * 28 + [0.1, 0.4], range(1990, 2020), name="wadi").to_csv(
        "w.csv", index_label="year"
    )
    done = cli("fit", "w.csv", "--tail", "lower", "--value", "0", "--life", "5", "--out", "o")
    assert "28 of the 30 years are dry" in done.stderr
    assert set(pd.read_csv(tmp_path / "o" / "quantiles.csv")["upper"]) == {0}


def test_a_variable_that_may_be_negative_is_not_cut():
    levels = np.abs(np.random.default_rng(5).normal(4, 2.5, 30))
    cut, free = (
        bf.fit(levels, "gumbel_min", "ml", tail="lower", allow_negative=a) for a in (False, True)
    )
    expected = stats.gumbel_l.ppf(0.01, *stats.gumbel_l.fit(levels))
    assert free.quantiles(100).estimate.item() == pytest.approx(expected, rel=1e-4)
    assert cut.quantiles(100).estimate.item() == 0 > expected
    assert "--allow-negative" in cut.warnings[0]
    assert "p_zero" not in bf.fit([0, *levels], "normal", "moments", allow_negative=True).parameters


@pytest.mark.parametrize("method", ["ml", "lmoments", "bayes"])
def test_a_value_under_the_threshold_has_no_return_period(method, cli, examples):
    words = "fit", examples / "creek_daily_simulated.csv", "--threshold", "25", "-m", method
    words += "--value", "20", "--value", "60", "--life", "10", "--sampler", "importance"
    shown = cli(*words).stdout
    assert "under the threshold" in shown
    assert "∞ marks" not in shown
    under, over = json.loads(cli(*words, "--format", "json").stdout)["fits"][0]["values"]
    assert under["under_threshold"]
    assert {*under["return_period"].values(), *under["risk"].values()} == {None}
    assert over["return_period"]["estimate"] > 1


def test_selected_years_of_peaks_have_their_own_duration():
    days = pd.date_range("1980-01-01", "2019-12-31")
    daily = pd.Series(np.random.default_rng(1).lognormal(3, 0.6, len(days)), days)
    whole, late = (bf.extract(series, threshold=80) for series in (daily, daily["2000":]))
    fits = [bf.fit(record, "gpd", "ml") for record in (whole.select(whole.years >= 2000), late)]
    assert fits[0].vector == pytest.approx(fits[1].vector)
    assert "still count as all those over 80" in whole.select(whole.values > 100).notes[-1]


def test_the_bootstrap_does_not_turn_a_familys_negative_values_into_dry_years():
    flows = np.r_[[0] * 8, np.random.default_rng(0).exponential(800, 64)]
    fit = bf.fit(flows, "gumbel", "ml", interval="bootstrap", resamples=200)
    assert stats.gumbel_r.cdf(0, *fit.vector[:2]) > 0.05
    assert fit.uncertainty.samples.mean(axis=0) == pytest.approx(fit.vector, rel=0.04)


def test_a_family_that_adds_dry_years_of_its_own_is_named():
    flows = np.r_[0, 0, 0, np.random.default_rng(0).exponential(2, 27)]
    told = [
        " ".join(bf.fit(flows, f, "ml", tail="lower").warnings) for f in ("gumbel_min", "gamma")
    ]
    assert ["reaches below zero" in text for text in told] == [True, False]


@pytest.mark.parametrize(
    ("prior", "conflicts"),
    [
        (bf.Prior({"p_zero": (0.02, 0.003)}), True),
        (bf.Prior({"scale": (1.5, 0.01)}), True),
        (bf.Prior(quantiles={20: (0.5, 0.05)}), True),
        (bf.Prior({"scale": (3, 0.3)}), False),
    ],
)
def test_a_prior_that_conflicts_with_the_record_is_named(prior, conflicts):
    fit = bf.fit(drying(), "weibull", prior=prior, sampler="importance")
    assert ("prior conflicts" in " ".join(fit.warnings)) == conflicts
    assert "prior_sensitivity" in fit.diagnostics


def test_peakless_years_at_a_cut_count_if_the_mask_names_them(examples):
    daily = bf.read_daily(examples / "creek_daily_simulated.csv").to_series()
    whole, late = (bf.extract(own, threshold=50, separation=3) for own in (daily, daily["2005":]))
    years = np.arange(1996, 2021)
    assert whole.select(pd.Series(years >= 2005, years)).peaks.duration == pytest.approx(
        late.peaks.duration
    )
    assert "2005, 2006, 2007, 2008 have no peaks" in whole.select(whole.years >= 2005).notes[-1]
