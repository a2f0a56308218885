"""What a joint or regional analysis does with each feature of its stations and its input."""

from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from region_cases import BAYES, NEAR, QUICK, SHORT, changed, design, every, said

import bayesfreq as bf
from bayesfreq.region.lmoment_table import read_lmoment_table
from bayesfreq.results.base import Asked, netcdf_of


@pytest.mark.bayes
@pytest.mark.parametrize(
    ("count", "reason", "triple_is_pooled"),
    [
        (2, "from one other station, which adds little", None),
        (3, "from 2 other stations. No station is left outside its triple", False),
        (4, "from 3 other stations. Too few stations are left outside its triple", True),
    ],
)
def test_a_small_region_says_what_it_did(records, count, reason, triple_is_pooled):
    own = bf.fit_region(dict(list(records.items())[:count]), **BAYES)[SHORT]
    assert own.recommended == "pooled_bayes"
    assert reason in own.reason
    triple = own.estimates.get("trivariate_bayes")
    assert (triple and "regional" in triple.uncertainty.prior) == triple_is_pooled


def test_a_regions_minima_are_reflected_maxima(records):
    highs = bf.fit_region(records, methods="ml").quantiles(100)
    lows = bf.fit_region(every(records, np.negative), methods="ml", tail="lower").quantiles(100)
    assert np.isfinite(lows.estimate.sel({"station": SHORT, "method": "trivariate_ml"})).all()
    np.testing.assert_allclose(-lows.estimate, highs.estimate, rtol=1e-5)
    np.testing.assert_allclose(-lows.lower, highs.upper, rtol=1e-3)


@pytest.mark.bayes
def test_values_that_may_be_negative_are_not_cut_and_have_no_dry_years(records):
    lows = every(records, lambda x: x.max() - x)
    options = {**BAYES, "tail": "lower", "allow_negative": True}
    here, there = (bf.fit_region(own, **options) for own in (lows, every(lows, lambda x: x - 999)))
    assert here[SHORT].recommended == "regional_bayes"
    assert design(here).min() < 0
    np.testing.assert_allclose(design(here) - 999, design(there), rtol=1e-5)
    pair = {name: lows[name] for name in ("s1", "s2")}
    here, there = (
        bf.fit_joint(own, method="ml", tail="lower", allow_negative=True).quantiles(1000)
        for own in (pair, every(pair, lambda x: x - 999))
    )
    np.testing.assert_allclose(here.lower - 999, there.lower, rtol=1e-5)
    with pytest.raises(bf.InputError, match="has zeros"):
        bf.fit_joint(pair, method="ml", tail="lower")


@pytest.mark.bayes
def test_a_triples_low_flows_are_cut_at_zero_like_the_stations_own(records):
    own = bf.fit_region(every(records, lambda x: x.max() + 1 - x), tail="lower", **BAYES)[SHORT]
    for method in ("trivariate_bayes", "regional_bayes"):
        assert float(own.estimates[method].quantiles(1000).lower[0]) == 0


def test_an_index_low_flow_keeps_the_stations_dry_years():
    values = np.random.default_rng(1).weibull(2, (40, 6)) * 3
    values[:12, 0] = 0
    result = bf.fit_region(values, methods="lmoments", tail="lower")
    wet = values[12:, 0].mean() * result.hosking_wallis.growth_curve([(0.5 - 0.3) / (1 - 0.3)])
    found = result["1"].estimates["index_flood"].quantiles([2, 10])
    np.testing.assert_allclose(found.estimate, [wet[0], 0])
    assert found.lower[0] < found.estimate[0] < found.upper[0]
    assert (found.lower[1], found.upper[1]) == (0, 0)
    assert said(result, "Zeros keep a probability of their own at: 1.")


ANALYSES = {
    "joint": lambda given, **options: bf.fit_joint(given, method="ml", **options),
    "region": lambda given, **options: bf.fit_region(given, methods="ml", **options),
    "hosking_wallis": bf.hosking_wallis,
}


@pytest.fixture(scope="module")
def three(records):
    return dict(list(records.items())[:3])


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"peaks": bf.Peaks(1, 20)}, "peaks over a threshold: s1"),
        ({"tail": "lower"}, "s1 hold minima"),
    ],
)
def test_peaks_and_mixed_tails_are_refused(three, analysis, fields, reason):
    with pytest.raises(bf.InputError, match=reason):
        ANALYSES[analysis](changed(three, NEAR, **fields))


@pytest.mark.parametrize("analysis", ANALYSES)
def test_mixed_durations_are_named_and_never_pooled(three, analysis):
    some = changed(three, NEAR, days=30)
    assert said(ANALYSES[analysis](some), "s1: 30 d")
    if analysis == "joint":
        assert said(ANALYSES[analysis](changed(some, "s2", days=1)), "s2: 1 d; s1: 30 d")
    else:
        with pytest.raises(bf.InputError, match="pools one duration"):
            ANALYSES[analysis](changed(some, "s2", days=1))


@pytest.mark.parametrize("analysis", ["joint", "region"])
@pytest.mark.parametrize(
    "options",
    [{"location": "year"}, {"scale": "year"}, {"occurrence": "year"}, {"regional_skew": (0, 0.1)}],
    ids=str,
)
def test_covariates_and_other_priors_are_refused(three, analysis, options):
    with pytest.raises(bf.InputError, match="cannot use"):
        ANALYSES[analysis](three, **options)


@pytest.mark.parametrize("analysis", ["joint", "hosking_wallis"])
@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"periods": [bf.Period(1850, 1949, 5000)]}, "s1: This analysis cannot use historical"),
        ({"censored_below": 1e9}, "s1: This analysis cannot censor low outliers"),
    ],
)
def test_history_and_low_outliers_are_named_where_they_cannot_count(three, analysis, fields, text):
    plain, result = (ANALYSES[analysis](own) for own in (three, changed(three, NEAR, **fields)))
    assert said(result, text)
    pd.testing.assert_frame_equal(result.to_frame(), plain.to_frame())


@pytest.mark.bayes
def test_the_recommended_estimate_keeps_history_and_low_outliers(records, region):
    values = records[SHORT].values
    past = changed(records, SHORT, periods=[bf.Period(1750, 1949, values.max())])
    own = bf.fit_region(past, **BAYES)
    after, before = (design(each, [SHORT])[2, 0, :, 0] for each in (own, region))
    assert own[SHORT].fit.record.periods
    assert after[1] < 1.1 * values.max() < before[1]
    assert after[0] - values.max() < (before[0] - values.max()) / 2
    assert bf.fit_region(past, methods=["ml", "lmoments"])[SHORT].fit.record.periods
    floor = np.sort(records[NEAR].values)[2]
    first, second = (
        bf.fit_region(changed(records, NEAR, lower, censored_below=floor), **BAYES)
        for lower in (lambda x: x, lambda x: np.where(x < floor, x / 100, x))
    )
    np.testing.assert_allclose(design(first), design(second), rtol=1e-6)


@pytest.mark.bayes
def test_an_empty_period_and_no_low_outliers_change_nothing(records, region):
    given = changed(records, SHORT, periods=[bf.Period(1950, 1960, 1e6)])
    result = bf.fit_region(given, low_outliers=1.0, **BAYES)
    np.testing.assert_allclose(design(result), design(region), rtol=1e-6)


def test_hosking_and_wallis_follow_the_records_tail(three):
    lows = {name: replace(own, tail="lower") for name, own in three.items()}
    assert bf.hosking_wallis(lows).z == bf.hosking_wallis(three, tail="lower").z
    assert "gev_min" in bf.hosking_wallis(lows).z
    with pytest.raises(bf.InputError, match="lower tail, not the upper"):
        bf.hosking_wallis(lows, tail="upper")


def test_what_a_joint_model_has_no_use_for_is_named(three):
    pair, prior = [three["s1"], three["s0"]], bf.Prior({"xi": (0.1, 0.1)})
    assert said(bf.fit_joint(pair, "gumbel", "ml", prior=prior), "prior on xi was not used")
    assert said(bf.fit_joint(pair, "gumbel", "ml", association="blocks"), "blocks was not used")
    with pytest.warns(bf.AnalysisWarning, match="m_b1 was not used"):
        bf.joint_information([(1, 1), (1, 1)], {"m_t": 2, "m_b1": 3}, (0, 0, 20, 0, 5))


@pytest.mark.bayes
def test_a_stated_prior_holds_every_joint_shape(three):
    fit = bf.fit_joint(three, "VET212", "bayes", prior=bf.Prior({"xi": (0.3, 0.005)}), **QUICK).main
    assert [fit.parameters["xi1"], fit.parameters["xi3"]] == pytest.approx([0.3, 0.3], abs=0.005)


def test_an_implausible_joint_margin_is_doubted(three):
    result = bf.fit_joint(changed(three, NEAR, lambda x: (x / 100) ** 4), method="ml")
    assert said(result, "s1, VET222: gev/ml has an implausibly heavy tail")


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_station_that_cannot_be_read_stays_in_the_result(three, analysis):
    table = pd.concat([own.to_frame() for own in three.values()])
    twice = pd.DataFrame({"station": "bad", "year": [1950, 1950, 1951], "value": [1.0, 2.0, 3.0]})
    result = ANALYSES[analysis](pd.concat([table, twice]))
    assert said(result, "Station bad was left out")
    assert analysis != "region" or "duplicate years" in result.failed["bad"]


@pytest.mark.parametrize("analysis", ["joint", "region"])
def test_a_saved_result_loads_whole_and_shows_the_periods_asked_for(three, analysis, tmp_path):
    dry = changed(three, NEAR, lambda x: np.where(x < np.quantile(x, 0.2), 0, x))
    result = (
        bf.fit_joint(dict(reversed(three.items())), "VET212", "ml")
        if analysis == "joint"
        else bf.fit_region(dry, methods=["ml", "lmoments"])
    )
    (tmp_path / "x.nc").write_bytes(netcdf_of(result, Asked([37], 0.8, None)))
    pd.testing.assert_frame_equal(bf.load(tmp_path / "x.nc").to_frame(), result.to_frame())
    with xr.open_dataset(tmp_path / "x.nc") as root:
        upper = root.upper.values.ravel()
    assert set(upper[np.isfinite(upper)]) == set(result.to_frame(37, 0.8)["upper"].dropna())


def test_hosking_and_wallis_take_any_dataframe(records):
    expected = bf.hosking_wallis(records)
    wide = pd.DataFrame({n: pd.Series(own.values, own.years) for n, own in records.items()})
    wide, ratios = wide.rename_axis("year").reset_index(), expected.to_frame()
    for table in (wide, ratios):
        for given in (table, pl.from_pandas(table), pl.from_pandas(table).to_arrow()):
            result = bf.hosking_wallis(given)
            assert result.stations == expected.stations
            np.testing.assert_allclose(result.h, expected.h)
    again = pd.concat([ratios, ratios[:1].assign(station="x", mean=5.0)])
    np.testing.assert_allclose(bf.hosking_wallis(again).h, expected.h)
    with pytest.raises(bf.InputError, match="Check s0"):
        bf.hosking_wallis(ratios.assign(t_3=[7.0, *ratios["t_3"][1:]]))


def test_a_file_of_lmoments_gives_the_stations_asked_for(records, tmp_path):
    bf.hosking_wallis(records).to_frame().to_csv(path := tmp_path / "ratios.csv", index=False)
    assert bf.hosking_wallis(read_lmoment_table(path, ["S4", "s2"])).stations == ("s2", "s4")
    assert len(read_lmoment_table(path)) == len(records)
    with pytest.raises(bf.InputError, match='Unknown station "nosuch"'):
        read_lmoment_table(path, ["s2", "nosuch"])
