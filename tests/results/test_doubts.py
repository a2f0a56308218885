from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayesfreq as bf
from bayesfreq.families import FAMILIES
from bayesfreq.likelihood.model import Model
from bayesfreq.records.entries import Peaks
from bayesfreq.results.doubts import doubtful_periods, doubts
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import NoLimits

WILD = np.array([10.1, 10.3, 10.4, 10.8, 11.5, 12.9, 15, 19, 31, 58, 140, 12.2])
YEARS = np.arange(1960, 2000)
TAME = stats.gumbel_r.rvs(100, 30, size=40, random_state=1)


def kinds(fit):
    text = " ".join(doubts(fit))
    return {kind for kind in ("heavy", "short", "beyond") if kind in text}


def stated(record, distribution, *vector, **model):
    """A fit whose parameters are chosen, so that the warning that is due is known."""
    model = Model(distribution, **model)
    record = record if isinstance(record, bf.Record) else bf.Record(record)
    return Fit(record, model, "ml", dict(zip(model.names, vector, strict=True)), 0.0, NoLimits(""))


def test_a_wild_shape_and_its_design_value_are_named():
    shape, reach = doubts(bf.fit(WILD, "gev", "ml"))
    assert "implausibly heavy tail (xi = 1.90): its tail index is 1.9" in shape
    times = (6571 - np.median(WILD)) / (140 - np.median(WILD))
    assert "100-year value at 6571" in reach
    assert f"{times:.0f} times as far from the median as its most extreme value, 140" in reach


@pytest.mark.parametrize("values", [WILD, TAME, 200 - TAME**2 / 300])
def test_units_datum_and_reflection_change_nothing(values):
    expected = kinds(bf.fit(values, "gev", "mps"))
    assert kinds(bf.fit(1e4 + 0.03 * values, "gev", "mps")) == expected
    assert kinds(bf.fit(-values, "gev_min", "mps", tail="lower")) == expected - {"short"}


@pytest.mark.parametrize(
    ("distribution", "vector", "law"),
    [
        ("lognormal", (3, 2.5), stats.lognorm(2.5, scale=np.exp(3))),
        ("frechet", (50, 1.2), stats.invweibull(1.2, scale=50)),
        ("inverse_gamma", (50, 1.1), stats.invgamma(1.1, scale=50)),
        ("gpd", (0, 50, 0.8), stats.genpareto(0.8, 0, 50)),
    ],
)
def test_any_family_has_a_tail_index(distribution, vector, law):
    near, middle, far = law.ppf(np.exp(-np.array([0.1, 0.01, 0.001])))
    index = np.log10((far - middle) / (middle - near))
    assert f"tail index is {index:.2f}" in doubts(stated(TAME, distribution, *vector))[0]


def test_a_bound_just_over_the_largest_flood_is_unsafe():
    def bounded(bound):
        return stated(TAME, "gev", 100, 0.3 * (bound - 100), -0.3)

    (warning,) = doubts(bounded(TAME.max() + 2))
    assert f"near {TAME.max() + 2:.1f}" in warning
    assert "unsafe side" in warning
    assert not doubts(bounded(TAME.max() + 50))
    assert kinds(stated(TAME, "gev", 100, 120, -0.8)) == {"short"}


def test_low_flows_may_be_sharply_bounded():
    flows = 1 + np.random.default_rng(1).weibull(0.8, 40)
    for distribution in ("gev_min", "weibull3", "weibull", "gamma"):
        assert not doubts(bf.fit(flows, distribution, "mps", tail="lower"))
    assert kinds(stated(flows, "gev_min", 2, 4, -4, tail="lower")) == {"short"}
    assert not doubts(bf.fit(np.r_[0, 0, 0, flows], "gumbel_min", "ml", tail="lower"))


def test_a_short_record_may_be_extrapolated_further_than_a_long_one():
    def fit(repeats, **history):
        record = bf.Record(np.tile(np.arange(1.0, 12), repeats), np.arange(11 * repeats), **history)
        return stated(record, "gumbel", 6, 15 / 4.6)  # three times as far as 11 is from 6

    assert not doubts(fit(1))
    assert kinds(fit(10)) == {"beyond"}
    assert kinds(fit(1, periods=[bf.Period(-100, -1, 11)])) == {"beyond"}
    # Neither a threshold far over every flood nor a flood as large as the estimate is against it.
    assert not doubts(fit(1, periods=[bf.Period(-100, -1, 50)]))
    assert not doubts(fit(10, intervals=[bf.Interval(-50, 18, 24)]))
    assert not doubts(fit(10, periods=[bf.Period(-100, -1, 20, exceedances=2)]))


def test_a_trend_is_no_cause_for_doubt_and_hides_none():
    rising = bf.Record(TAME + 100 * np.arange(40), YEARS)
    assert not doubts(bf.fit(rising, "gev", "ml", location="year"))
    trend = {"location": ("year",), "centres": {"year": 1979.5}}
    assert kinds(stated(rising, "gumbel", 2050, 200, 100, **trend)) == {"beyond"}


def test_peaks_are_judged_by_their_years():
    record = bf.Record(50 + TAME / 10, peaks=Peaks(50, 10))
    peaks = {"occurrence": "rate", "lower_bound": 50}
    assert not doubts(stated(record, "gpd", 50, 5, 0.0, 4, **peaks))
    assert "tail index is 0.90" in doubts(stated(record, "gpd", 50, 5, 0.9, 4, **peaks))[0]
    assert not doubts(stated(record, "gpd", 50, 5, 0.0, 0.005, **peaks))  # under the threshold


def test_longer_periods_are_doubted_only_when_they_run_away():
    assert not doubtful_periods(bf.fit(TAME, "gev", "ml"), [1000, 10_000])
    steep = stated(TAME, "gev", 100, 12, 0.5)
    assert not doubts(steep)
    (warning,) = doubtful_periods(steep, [50, 200, 1e5, 1e6])
    assert f"100000-year value at {stats.genextreme.isf(1e-5, -0.5, 100, 12):.0f}" in warning


@pytest.mark.bayes
def test_a_posterior_is_quoted_as_its_table_has_it():
    fit = bf.fit(WILD, "gev", prior=bf.Prior({"xi": (1.5, 0.1)}), sampler="importance", draws=250)
    assert f"value at {float(fit.quantiles(100).estimate[0]):.0f}," in doubts(fit)[1]


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_no_fit_makes_it_raise(family):
    fit = stated(TAME, family.name, *np.full(len(family.parameters), 0.5))
    for changed in (
        replace(fit, record=bf.Record([])),
        replace(fit, record=bf.Record([3.0] * 5)),
        replace(fit, parameters=dict.fromkeys(fit.parameters, np.nan)),
    ):
        assert "beyond" not in kinds(changed)


def test_a_long_return_period_is_doubted_when_it_is_asked_for():
    flows = np.sort((-np.log((np.arange(60) + 0.5) / 60)) ** -0.5)
    fit = bf.fit(flows, "gev", "ml")
    assert not fit.warnings
    with pytest.warns(bf.AnalysisWarning, match="100000-year value .* far beyond"):
        fit.quantiles(100_000)
