import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import mstats

from bayesfreq.errors import InputError
from bayesfreq.records.entries import Interval, Period
from bayesfreq.records.positions import plotting_positions, positions
from bayesfreq.records.record import Record

VALUES = [30.0, 10.0, 50.0, 20.0, 40.0]
YEARS = range(2001, 2006)


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize(
    ("formula", "alpha", "beta"),
    [
        ("weibull", 0, 0),
        ("blom", 0.375, 0.375),
        ("cunnane", 0.4, 0.4),
        ("gringorten", 0.44, 0.44),
        ("hazen", 0.5, 0.5),
        ("hosking", 0.35, 0.65),
    ],
)
def test_a_plain_record_gets_the_plain_formula(formula, alpha, beta, tail):
    expected = mstats.plotting_positions(sorted(VALUES), alpha, beta)
    found = plotting_positions(Record(VALUES), formula, tail)
    assert_allclose(positions(5, formula), expected)
    assert_allclose(found.probability, expected)
    assert found.lower.tolist() == found.upper.tolist() == sorted(VALUES)


def test_unknown_names_are_refused():
    with pytest.raises(InputError, match='Did you mean "weibull"'):
        plotting_positions(Record(VALUES), "weibul")
    with pytest.raises(InputError, match="Unknown tail"):
        plotting_positions(Record(VALUES), tail="low")


def test_historic_floods_plot_where_peakfq_puts_them(data):
    text = (data / "watstore" / "TestCase02.out").read_text().split("Plot Pos ")[1]
    years, exceedance, peaks = np.array(
        re.findall(r"^ +(\d{4}) +(0\.\d+) +([\d.]+)", text, re.MULTILINE), dtype=float
    ).T
    found = plotting_positions(Record(peaks, years, periods=[Period(1897, 1929, 18500)]), "weibull")
    assert len(peaks) == 47
    assert_allclose(1 - found.probability[::-1], exceedance, atol=6e-5)


def test_counted_exceedances_widen_the_top_band():
    record = Record(VALUES, YEARS, periods=[Period(1986, 2000, 45, exceedances=3)])
    # Four of twenty years passed 45.
    assert_allclose(plotting_positions(record, "hazen").probability, [0.1, 0.3, 0.5, 0.7, 0.9])
    record = Record(VALUES, YEARS, periods=[Period(1986, 2000, 45)])
    assert_allclose(plotting_positions(record, "hazen").probability[-1], 1 - 0.5 / 20)


def test_a_less_than_value_counts_only_against_larger_floods():
    found = plotting_positions(Record(VALUES, intervals=[Interval(None, 0, 35)]), "weibull")
    # Two of six years passed 35; three values share the rest, and the interval sits in its middle.
    assert_allclose(found.probability, np.array([1.5, 3, 3, 4.5, 7, 8]) / 9)


def test_the_lower_tail_mirrors_the_upper():
    def record(sign):
        intervals = [Interval(2006, *sorted([sign * 22, sign * 26]))]
        intervals += [Interval(2007, *sorted([-sign * np.inf, sign * 15]))]
        periods = [Period(1900, 1949, sign * 48, 1), Period(1950, 2000, sign * 35, 4)]
        return Record(sign * np.array(VALUES), YEARS, intervals=intervals, periods=periods)

    floods, droughts = plotting_positions(record(1)), plotting_positions(record(-1), tail="lower")
    assert_allclose(droughts.probability, 1 - floods.probability[::-1])
    assert_allclose(droughts.lower, -floods.upper[::-1])


def test_positions_recover_the_distribution_under_several_thresholds():
    flows = np.random.default_rng(1).uniform(size=6000)
    years = np.arange(6000)
    known = (years >= 4000) | ((years < 2000) & (flows > 0.9))
    periods = [Period(0, 1999, 0.9), Period(2000, 3999, 0.6, np.sum(flows[2000:4000] > 0.6))]
    found = plotting_positions(Record(flows[known], years[known], periods=periods))
    assert_allclose(found.probability, found.lower, atol=0.02)


def test_low_outliers_are_marked_and_keep_their_ranks():
    found = plotting_positions(Record(VALUES, censored_below=30), "weibull")
    assert found.low_outlier.tolist() == [True, True, False, False, False]
    assert_allclose(found.probability, np.arange(1, 6) / 6)
