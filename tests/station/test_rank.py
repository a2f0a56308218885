import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import bayesfreq as bf
from bayesfreq.bayes.loo import loo_of, loo_with_refits
from bayesfreq.records.entries import Peaks
from bayesfreq.results.base import Asked, netcdf_of

FLOWS = stats.gumbel_r.rvs(100, 30, size=40, random_state=2)


def test_scores_are_the_textbook_ones():
    ranking = bf.rank(FLOWS, ["gumbel", "normal"], "ml")
    assert [fit.distribution for fit in ranking.fits] == ["gumbel", "normal"]
    score, oracle = ranking.scores[0], stats.gumbel_r(*stats.gumbel_r.fit(FLOWS))
    errors = np.sort(FLOWS) - oracle.ppf(np.arange(1, 41) / 41)
    deviance = -2 * oracle.logpdf(FLOWS).sum()
    statistic = stats.goodness_of_fit(stats.gumbel_r, FLOWS, n_mc_samples=1, rng=0).statistic
    expected = np.sqrt(errors @ errors / 38), deviance + 4, deviance + 2 * np.log(40), statistic
    assert (score.sef, score.aic, score.bic, score.anderson_darling) == pytest.approx(
        expected, rel=1e-5
    )
    with pytest.raises(bf.InputError, match="no average 'stacked'"):
        ranking.quantiles(average="stacked")


def test_families_suit_the_tail_the_data_and_the_variable():
    def tried(values, **options):
        ranking = bf.rank(values, methods="lmoments", **options)
        return {fit.distribution for fit in (*ranking.fits, *ranking.failures)}

    assert {"gev", "wakeby", "lognormal"} <= tried(FLOWS) - {"gev_min"} == tried(FLOWS)
    assert "gev_min" in tried(FLOWS, tail="lower")
    assert "gev" not in tried(FLOWS, tail="lower")
    assert "lognormal" not in tried(FLOWS - 100)
    assert (
        tried(FLOWS, variable="annual_min_flow")
        == tried(FLOWS, variable="E")
        == {"gumbel_min", "weibull", "weibull3"}
    )


@pytest.mark.bayes
def test_stacking_finds_the_true_family_and_averages():
    values = stats.genextreme.rvs(-0.4, 100, 30, size=150, random_state=1)
    ranking = bf.rank(values, ["normal", "gumbel", "gev"], "bayes", criterion="loo")
    assert ranking.best.distribution == "gev"
    assert ranking.weights["gev"] > 0.8
    assert sum(ranking.weights.values()) == pytest.approx(1)
    found = ranking.quantiles(100)
    assert found.lower[0] < stats.genextreme.ppf(0.99, -0.4, 100, 30) < found.upper[0]


@pytest.mark.bayes
def test_the_lowest_value_is_really_left_out_of_a_bounded_family():
    values = 10 + np.random.default_rng(3).exponential(4, 30)
    fit = bf.fit(values, "exponential", prior="flat", sampler="importance")
    rest, lowest = np.sort(values)[1:], values.min()
    # The flat posterior's predictive density under the least of n values, in closed form.
    n, total = len(rest), (rest - rest[0]).sum()
    exact = np.log(n * (n - 1) / (n + 1) / total) - n * np.log1p(n * (rest[0] - lowest) / total)
    assert loo_with_refits(fit, bf.Prior(base="flat")).scores[values.argmin()] == pytest.approx(
        exact, abs=0.15
    )
    assert loo_of(fit).scores[values.argmin()] > exact + 0.15


YEARS = np.arange(1960, 2000)
GAUGED = bf.Record(FLOWS, YEARS)
HISTORY = {
    "period": [{"start": 1800, "end": 1959, "threshold": 300}],
    "flood": [{"year": 1841, "value": 420}, {"year": 1887, "value": 520}],
}
CRITERIA = ["sef", "aic", "bic", "anderson_darling"]


def table(ranking, columns=CRITERIA):
    return ranking.to_frame().set_index(["distribution", "method"]).sort_index()[columns]


def scored(ranking, distribution, method):
    return next(
        pair
        for pair in zip(ranking.fits, ranking.scores, strict=True)
        if (pair[0].distribution, pair[0].method) == (distribution, method)
    )


def test_a_fit_that_ignores_the_history_is_scored_on_it():
    ranking = bf.rank(GAUGED, ["gumbel", "gev"], ["lmoments", "ml"], history=HISTORY)
    fit, score = scored(ranking, "gumbel", "lmoments")
    law, values = stats.gumbel_r(*fit.vector), np.r_[np.sort(FLOWS), 420, 520]
    # Hirsch and Stedinger: 2 of 200 years pass the threshold, and each band is spread evenly.
    chances = np.r_[0.99 * np.arange(1, 41) / 41, 0.99 + 0.01 * np.array([1, 2]) / 3]
    deviance = -2 * (law.logpdf(values).sum() + 158 * law.logcdf(300))
    assert (score.sef, score.aic, score.bic) == pytest.approx(
        (
            np.sqrt(((values - law.ppf(chances)) ** 2).sum() / 40),
            deviance + 4,
            deviance + 2 * np.log(200),
        )
    )
    assert ranking.best.method == "ml"
    assert any("by lmoments use the gauged values alone" in text for text in ranking.warnings)
    with pytest.raises(bf.InputError, match="needs exact values in every year"):
        bf.rank(GAUGED, "gev", ["lmoments", "ml"], history=HISTORY, criterion="anderson_darling")


def test_macons_history_is_not_beaten_by_ignoring_it(examples):
    history = {
        "period": [{"start": 1800, "end": 1909, "threshold": 100}],
        "flood": [{"year": 1841, "value": 150}, {"year": 1887, "value": 190}],
    }
    macon = bf.read(examples / "ocmulgee.csv", station="macon")
    ranking = bf.rank(macon, ["gev", "gumbel", "lp3"], ["lmoments", "ml"], history=history)
    assert [fit.method for fit in ranking.fits[:3]] == ["ml"] * 3
    assert float(ranking.best.quantiles(100).estimate[0]) == pytest.approx(125.1, abs=0.05)


def test_a_flood_known_only_by_its_limits_counts_in_the_standard_error():
    record = replace(GAUGED, intervals=[bf.Interval(2000, 500, 600)])
    fit, score = scored(bf.rank(record, "gumbel", "moments"), "gumbel", "moments")
    errors = np.r_[np.sort(FLOWS), 500] - stats.gumbel_r.ppf(np.arange(1, 42) / 42, *fit.vector)
    assert score.sef == pytest.approx(np.sqrt(errors @ errors / 39))


@pytest.mark.parametrize("rule", [None, "mgbt", 20.0])
def test_low_outliers_are_the_same_for_every_fit(rule):
    values = np.r_[2.0, 5.0, np.sort(FLOWS)]
    ranking = bf.rank(values, "lp3", ["ema", "moments"], low_outliers=rule)
    own = scored(ranking, "logpearson3", "ema")[0].record.censored_below
    assert own > 5
    floor = own if rule == "mgbt" else rule or 0
    dropped = (values < floor).sum()
    for fit, score in zip(ranking.fits, ranking.scores, strict=True):
        mean, sd, skew = fit.vector
        law, kept = stats.pearson3(skew, mean, sd), values[dropped:]
        errors = kept - 10 ** law.ppf(np.arange(1, 43) / 43)[dropped:]
        likelihood = (law.logpdf(np.log10(kept)) - np.log(kept * np.log(10))).sum()
        likelihood += dropped * law.logcdf(np.log10(floor)) if dropped else 0
        assert score.sef == pytest.approx(np.sqrt(errors @ errors / (len(kept) - 3)))
        assert score.aic == pytest.approx(6 - 2 * likelihood)
    assert any("ema censors low outliers of its own" in w for w in ranking.warnings) == (not rule)


def test_zeros_are_scored_by_their_probability():
    ranking = bf.rank(np.r_[0, 0, 0, FLOWS], ["lognormal", "lp3"], ["ml", "ema"], criterion="aic")
    logs = np.log(FLOWS)
    likelihood = (stats.norm.logpdf(logs, logs.mean(), logs.std()) - logs).sum()
    likelihood += 3 * np.log(3 / 43) + 40 * np.log(40 / 43)
    assert scored(ranking, "lognormal", "ml")[1].aic == pytest.approx(6 - 2 * likelihood)
    assert scored(ranking, "logpearson3", "ema")[1].aic == np.inf  # its curve has no dry years


def test_wakebys_pareto_case_is_scored_as_the_pareto(examples):
    macon = bf.read(examples / "ocmulgee.csv", station="macon")
    scores = table(bf.rank(macon, ["wakeby", "gpd"], "lmoments", low_outliers=12.0)).aic
    assert np.isfinite(scores).all()
    assert scores["wakeby", "lmoments"] == pytest.approx(scores["gpd", "lmoments"] + 4)


def test_with_covariates_each_value_is_judged_in_its_own_year(tmp_path):
    record = replace(GAUGED, values=FLOWS + 2 * np.arange(40))
    ranking = bf.rank(record, ["normal", "gumbel"], "ml", location="year", positions="hazen")
    line = stats.linregress(YEARS, record.values)
    errors = record.values - line.intercept - line.slope * YEARS
    statistic = stats.goodness_of_fit(
        stats.norm, errors, known_params={"loc": 0, "scale": errors.std()}, n_mc_samples=1, rng=0
    ).statistic
    assert scored(ranking, "normal", "ml")[1].anderson_darling == pytest.approx(statistic, rel=1e-4)
    assert any("plotting positions are not used" in text for text in ranking.warnings)
    (tmp_path / "r.nc").write_bytes(netcdf_of(ranking, Asked([10, 50], 0.8, {"year": 2030})))
    with xr.open_dataset(tmp_path / "r.nc") as saved:
        rows = saved.to_dataframe().query("distribution == 'normal'")
    expected = stats.norm.isf([0.1, 0.02], line.intercept + line.slope * 2030, errors.std())
    np.testing.assert_allclose(rows.estimate, expected, rtol=1e-5)
    assert rows[["return_period", "level", "at_year"]].to_numpy().tolist() == [
        [10, 0.8, 2030],
        [50, 0.8, 2030],
    ]


def _features(factor):
    """The record and the options of each feature, in units `factor` times the usual ones."""
    values = factor * FLOWS
    record, over = bf.Record(values, YEARS), factor * 60
    periods = [bf.Period(1860, 1959, factor * 200, exceedances=3)]
    days = pd.date_range("1990-01-01", "2009-12-31")
    daily = pd.Series(factor * np.random.default_rng(1).lognormal(3, 0.6, len(days)), days)
    return {
        "lower tail": (record, {"tail": "lower"}),
        "zeros": (np.r_[0, 0, values], {}),
        "dry minima": (np.r_[0, 0, values], {"tail": "lower"}),
        "peaks": (bf.Record(values[values > over], peaks=Peaks(over, 20)), {}),
        "history": (replace(record, periods=periods), {}),
        "low outliers": (np.r_[0, factor, values], {"low_outliers": "mgbt"}),
        "covariates": (record, {"location": "year"}),
        "prior": (record, {"prior": bf.Prior(quantiles={100: (factor * 300, factor * 30)})}),
        "duration": (bf.extract(daily, days=7), {}),
    }


@pytest.mark.bayes
@pytest.mark.parametrize("feature", _features(1))
def test_other_units_and_a_saved_file_change_nothing(feature, tmp_path):
    families = ["gpd", "exponential"] if feature == "peaks" else ["lognormal3", "gamma"]
    first, second = (
        bf.rank(record, families, ["lmoments", "ml", "bayes"], draws=250, **options)
        for record, options in (_features(factor)[feature] for factor in (1, 8))
    )
    columns = [*CRITERIA, "elpd", "weight", "estimate"]
    plain, scaled = table(first, columns), table(second, columns)
    seen = scored(first, families[0], "ml")[0].record
    exact = (seen.values[~seen.low_outliers] > 0).sum()
    scaled[["sef", "estimate"]] /= 8
    scaled[["aic", "bic"]] -= 2 * exact * np.log(8)
    scaled["elpd"] += exact * np.log(8)
    assert np.isfinite(plain.elpd).sum() == 2
    pd.testing.assert_frame_equal(plain, scaled, rtol=1e-4, atol=1e-4)
    first.save(tmp_path / "r.nc")
    loaded = bf.load(tmp_path / "r.nc")
    pd.testing.assert_frame_equal(loaded.to_frame(), first.to_frame())
    assert loaded.quantiles().identical(first.quantiles())


@pytest.mark.parametrize("positions", ["weibull", "gringorten"])
@pytest.mark.parametrize("periods", [[], [bf.Period(1860, 1959, 200, exceedances=3)]])
def test_minima_are_reflected_maxima(periods, positions):
    methods, record = ["moments", "ml"], replace(GAUGED, periods=periods)
    mirrored = bf.Record(-FLOWS, YEARS, periods=[replace(p, threshold=-200) for p in periods])
    high = bf.rank(record, ["gev", "gumbel"], methods, positions=positions)
    low = bf.rank(mirrored, ["gev_min", "gumbel_min"], methods, positions=positions, tail="lower")
    np.testing.assert_allclose(table(high), table(low), rtol=1e-5)


def test_an_empty_period_changes_nothing():
    plain, covered = (
        table(bf.rank(replace(GAUGED, periods=periods), ["gev", "lp3"], ["pwm", "ml", "ema"]))
        for periods in ([], [bf.Period(1970, 1990, 150)])
    )
    pd.testing.assert_frame_equal(plain, covered)


@pytest.mark.bayes
@pytest.mark.parametrize("largest", [{"flood": [{"year": 1887, "value": 190}]}, "interval"])
def test_a_historical_flood_is_really_left_out_and_its_year_forgotten(largest):
    intervals = [bf.Interval(1887, 185, 195)] if largest == "interval" else []
    record = replace(GAUGED, periods=[bf.Period(1880, 1959, 170)], intervals=intervals)
    options = {"sampler": "importance", "history": None if intervals else largest}
    fit = bf.fit(record, "gev", **options)
    # Any 79 quiet years say the same as those that are left.
    rest = bf.fit(replace(GAUGED, periods=[bf.Period(1881, 1959, 170)]), sampler="importance")
    loc, scale, xi = rest.uncertainty.samples.T
    law = stats.genextreme(-xi, loc, scale)
    chance = law.cdf(195) - law.cdf(185) if intervals else law.pdf(190)
    loo, index = loo_with_refits(fit, bf.Prior()), -2 if intervals else 0
    assert loo.pareto_k[index] == 0
    assert loo.scores[index] == pytest.approx(np.log(chance.mean()), abs=0.1)


@pytest.mark.bayes
@pytest.mark.parametrize(
    "options",
    [{"regional_skew": (-0.1, 0.1)}, {"prior": {"regional_skew": {"mean": -0.1, "mse": 0.1}}}],
)
def test_only_logpearson3_takes_a_regional_skew(options):
    families, columns = ["pearson3", "lp3", "gev"], ["estimate", "elpd"]
    ranking = bf.rank(FLOWS, families, "bayes", draws=250, **options)
    same = table(ranking, columns) == table(bf.rank(FLOWS, families, "bayes", draws=250), columns)
    assert same.all(axis=1).tolist() == [True, False, True]  # gev, logpearson3, pearson3
    assert any("only logpearson3 takes it" in text for text in ranking.warnings)


@pytest.mark.bayes
@pytest.mark.parametrize(
    ("beliefs", "families", "kept"),
    [
        ({"xi": (0.1, 0.1)}, "gpd glo lognormal3 gev_min gumbel gev", "gev"),
        ({"xi": (0.1, 0.1)}, "glo normal", "glo"),
        ({"xi": (0.1, 0.1)}, "glo gpd", ""),
        ({"scale": (30, 5)}, "weibull gumbel gamma gev", "gumbel gev"),
        ({"mean": (115, 5)}, "normal pearson3 gumbel", "normal pearson3"),
        ({"mean": (115, 5)}, "normal logpearson3", ""),
    ],
)
def test_a_prior_goes_only_where_it_means_the_same(beliefs, families, kept):
    ranking = bf.rank(
        FLOWS, families.split(), ["moments", "bayes"], prior=bf.Prior(beliefs), draws=250
    )
    assert set(ranking.weights) == set(kept.split())
    lists = re.findall(r"No posterior is ranked for (.*?)\. The prior", " ".join(ranking.warnings))
    assert set(", ".join(lists).split(", ")) == set(families.split()) - set(kept.split())


def test_families_that_were_asked_for_are_not_lost_in_silence():
    def lost(values, **options):
        return [w for w in bf.rank(values, methods="lmoments", **options).warnings if "No fit" in w]

    assert not lost(FLOWS)
    assert "for lognormal." in lost(FLOWS - 100, variable="annual_max_flow")[0]
    assert "gumbel" in lost(FLOWS, lower_bound=0)[0]


def test_a_historical_dry_year_has_a_probability_in_every_fit():
    flows = FLOWS - 50
    record = bf.Record(np.r_[0, flows], np.r_[1930, YEARS], periods=[bf.Period(1900, 1959, 5)])
    ranking = bf.rank(record, ["normal", "gamma"], "moments", tail="lower")
    law = stats.norm(flows.mean(), flows.std(ddof=1))
    likelihood = law.logpdf(flows).sum() + law.logcdf(0) + 59 * law.logsf(5)
    fit, score = scored(ranking, "normal", "moments")
    assert score.aic == pytest.approx(2 * len(fit.parameters) - 2 * likelihood)
    assert scored(ranking, "gamma", "moments")[1].aic == np.inf
