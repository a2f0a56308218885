import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bayesfreq.errors import FitError, InputError
from bayesfreq.records.censoring import historic
from bayesfreq.records.entries import Interval, Period
from bayesfreq.records.outliers import censor_low_outliers, multiple_grubbs_beck
from bayesfreq.records.record import Record

FLOODS = [410.0, 450, 520, 560, 640, 700, 810, 950, 1100, 1400]


@pytest.fixture(scope="module")
def cases(data):
    return json.loads((data / "b17c" / "mgbt_cases.json").read_text())


@pytest.mark.parametrize("exact", [False, True])
def test_every_published_case(cases, exact):
    for name, case in cases.items():
        found = multiple_grubbs_beck(case["values"], exact=exact)
        if "n_low" in case:
            assert found.count == case["n_low"], name
        if "threshold" in case:
            assert found.threshold == case["threshold"], name
        if "low_threshold" in case:
            assert found.count == np.sum(np.array(case["values"]) < case["low_threshold"]), name


def test_the_inward_sweep_alone(cases):
    case = cases["SweepIn"]
    assert multiple_grubbs_beck(case["values"], outward=0).threshold == case["threshold"]


def test_p_values_are_those_of_r_and_of_peakfq(cases):
    case = cases["08066300"]
    exact = multiple_grubbs_beck(case["values"], exact=True)
    assert_allclose(exact.p_values, case["pvalues"], atol=1e-6)
    smallest = multiple_grubbs_beck(case["values"]).p_values[0]
    assert smallest == pytest.approx(case["peakfq71_pvalue_smallest"], abs=5e-5)


def test_p_values_are_about_uniform_for_lognormal_floods():
    samples = np.random.default_rng(1).lognormal(size=(600, 40))
    p_values = np.array([multiple_grubbs_beck(sample).p_values for sample in samples])
    assert_allclose(np.mean(p_values < 0.1, axis=0), 0.1, atol=0.045)


def test_units_do_not_matter():
    values = np.array([0, 0, 30, *FLOODS])
    small, large = multiple_grubbs_beck(values * 1e-12), multiple_grubbs_beck(values * 1e6)
    assert small.count == large.count == 3
    assert_allclose(small.p_values, large.p_values, atol=1e-12)


@pytest.mark.parametrize(
    ("values", "count", "threshold"),
    [
        (FLOODS, 0, None),
        ([0, *FLOODS], 1, 410),
        ([0] * 30 + FLOODS, 30, 410),
        ([0, 1, 500, 600], 1, 1),
        ([5.0] * 12, 0, None),
        ([1.0] + [5.0] * 12, 1, 5),
    ],
)
def test_zeros_ties_and_short_records(values, count, threshold):
    found = multiple_grubbs_beck(values)
    assert (found.count, found.threshold) == (count, threshold)
    assert np.isfinite(found.p_values).all()


@pytest.mark.parametrize("values", [[], [0, 0], [-1, *FLOODS], [np.nan, *FLOODS], np.ones(5001)])
def test_what_cannot_be_tested_is_refused(values):
    with pytest.raises(FitError, match="Grubbs-Beck"):
        multiple_grubbs_beck(values)


def test_censoring_keeps_the_values_and_says_what_it_did():
    record = Record([2, *FLOODS])
    censored = censor_low_outliers(record, "mgbt")
    assert censored.censored_below == 410
    assert censored.values.tolist() == record.values.tolist()
    assert "test: 1. They count only as being under 410." in censored.notes[0]
    assert censor_low_outliers(censored, "mgbt") is censored
    assert (
        "given: 3. They count only as being under 500." in censor_low_outliers(record, 500).notes[0]
    )
    assert censor_low_outliers(Record(FLOODS), "mgbt").censored_below is None


@pytest.mark.parametrize("rule", ["grubbs", np.nan, True, None, 1e6])
def test_a_bad_rule_is_refused(rule):
    with pytest.raises(InputError, match="low-outlier"):
        censor_low_outliers(Record(FLOODS), rule)


def test_historic_floods_stay_out_of_the_test():
    values, years = [9e5, 60, *FLOODS], [1900, *range(2000, 2011)]
    # The second period runs on through the gauged years, two of which pass its threshold.
    for period in (Period(1850, 1999, 1000), Period(1850, 2010, 1000)):
        record = Record(values, years, periods=[period])
        assert historic(record).tolist() == [True] + [False] * 11
        assert censor_low_outliers(record, "mgbt").censored_below == 410
    assert censor_low_outliers(Record(values, years), "mgbt").censored_below is None


def test_a_crest_stage_gauge_is_systematic():
    assert not historic(Record(FLOODS, range(2000, 2010), periods=[Period(1999, 2009, 400)])).any()


def test_a_less_than_value_under_all_the_others_is_tested():
    censored = censor_low_outliers(Record(FLOODS, intervals=[Interval(None, 0, 5)]), "mgbt")
    assert censored.censored_below == 410
    assert "test: 1." in censored.notes[0]
