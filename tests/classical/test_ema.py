import json
import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from bayesfreq.classical.ema import expected_moments
from bayesfreq.classical.ema_truncated import truncated_moments
from bayesfreq.errors import FitError, InputError
from bayesfreq.records.entries import Interval, Period
from bayesfreq.records.outliers import censor_low_outliers
from bayesfreq.records.record import Record
from bayesfreq.results.studentized import studentized_limits


def table(fit, exceedance, level):
    """PeakFQ's columns: the quantile, the variance of its log10, and its two limits."""

    def quantiles(moments):
        factor = stats.pearson3.isf(np.array(exceedance, dtype=float), moments[..., 2:])
        return moments[..., :1] + moments[..., 1:2] * factor

    lower, upper, error = studentized_limits(
        quantiles, fit.moments, fit.covariance, fit.nodes, fit.weights, fit.covariances, level
    )
    return np.column_stack([10 ** quantiles(fit.moments), error**2, 10**lower, 10**upper])


def assert_printed(found, printed, variance_unit):
    """Equal to 0.6%, or to the last digit that PeakFQ prints."""
    printed = np.array(printed)
    assert_allclose(found[:, [0, 2, 3]], printed[:, [0, 2, 3]], rtol=0.006, atol=0.05)
    assert_allclose(found[:, 1], printed[:, 1], rtol=0.001, atol=0.6 * variance_unit)


def floods(size, skew=0.3, seed=1):
    return 10 ** stats.pearson3.rvs(skew, 3, 0.3, size, random_state=np.random.default_rng(seed))


def example(data, number):
    published = json.loads((data / "b17c" / "expected.json").read_text())
    name = next(name for name in published if name.startswith(f"ex{number}"))
    case = published[name]
    years, values = np.loadtxt(data / "b17c" / f"{name}.csv", delimiter=",", skiprows=1).T
    intervals = [Interval(*row) for row in case.get("intervals", [])]
    periods = [Period(*row) for row in case.get("thresholds", [])]
    return Record(values, years, intervals=intervals, periods=periods), case


@pytest.mark.parametrize("number", range(1, 8))
def test_the_bulletins_examples(data, number):
    record, case = example(data, number)
    # The fifth example's file does not say which of its values are less-than values.
    record = censor_low_outliers(record, case["low_outlier_threshold"] if number == 5 else "mgbt")
    assert np.sum(record.values < (record.censored_below or 0)) == case.get("n_low_outliers", 0)
    fit = expected_moments(record)
    assert_allclose(fit.moments, case["station_moments"], atol=1e-5)
    assert fit.warnings == ()
    if published := case.get("quantiles"):
        assert_allclose(table(fit, list(published), 0.9)[:, 0], list(published.values()), rtol=1e-3)


def test_the_weighted_skew_of_the_first_example(data):
    record, case = example(data, 1)
    fit = expected_moments(record, (case["regional_skew"], case["regional_skew_mse"]))
    assert fit.moments[2] == pytest.approx(case["weighted_skew"], abs=5e-4)
    published = case["quantiles_weighted_skew"]
    assert_allclose(table(fit, list(published), 0.9)[:, 0], list(published.values()), rtol=0.02)


def test_the_fifth_example_needs_no_help_once_its_less_than_values_are_marked(data):
    record, case = example(data, 5)
    base = [(p.start, p.end, p.threshold) for p in record.periods]
    under = [
        any(start <= year <= end and value <= limit for start, end, limit in base)
        for year, value in zip(record.years, record.values, strict=True)
    ]
    intervals = map(Interval, record.years[under], [0] * sum(under), record.values[under])
    record = replace(record.select(~np.array(under)), intervals=tuple(intervals))
    record = censor_low_outliers(record, "mgbt")
    assert record.censored_below == case["low_outlier_threshold"]
    assert_allclose(expected_moments(record).moments, case["station_moments"], atol=1e-5)


def peaks(path, station=""):
    cards = [card for card in path.read_text().splitlines() if card.startswith("3" + station)]
    return {
        int(card[16:20]) + (card[20:22] in ("10", "11", "12")): float(card[24:31]) for card in cards
    }


@pytest.mark.parametrize("index", range(4))
def test_peakfq_with_a_weighted_skew(data, index):
    folder = data / "watstore"
    options = (folder / "wymt_subset.psf").read_text().split("Station ")[index + 1]
    station = options.split()[0]

    def rows(keyword, columns):
        return np.array(re.findall(keyword + r" +(\S+)" * columns, options), dtype=float)

    values = peaks(folder / "wymt_subset_WATSTORE.txt", station)
    intervals = [Interval(*row) for row in rows("Interval", 3)]
    for item in intervals:
        del values[item.year]
    periods = [Period(*row) for row in rows("PCPT_Thresh", 3) if row[2] > 0]
    record = Record(list(values.values()), list(values), intervals=intervals, periods=periods)
    record = censor_low_outliers(record, "mgbt")
    fit = expected_moments(record, (rows("GenSkew", 1).item(), rows("SkewSE", 1).item() ** 2))

    case = json.loads((folder / "wymt_subset_expected.json").read_text())[station]
    assert (record.censored_below or 0) == case["PILF_Thresh"]
    assert not case["PILFs"] or f"test: {case['PILFs']}." in record.notes[0]
    assert_allclose(
        [*fit.moments, fit.station_moments[2], fit.station_skew_mse],
        [case[key] for key in ("Mean", "StandDev", "Skew", "AtSiteSkew", "AtSiteMSEG")],
        atol=6e-4,
    )
    assert_printed(table(fit, list(case["quantiles"]), 0.9), list(case["quantiles"].values()), 1e-4)


def test_peakfq_with_the_station_skew(data):
    values = peaks(data / "watstore" / "pk04031500.txt")
    text = (data / "watstore" / "PK04031500.PRT").read_text()
    rows = np.array(re.findall(r"^ +(0\.\d{4})" + r" +([\d.]+)" * 5 + r"\s*$", text, re.M), float)
    assert len(rows) == 15
    fit = expected_moments(Record(list(values.values())))
    assert_printed(table(fit, rows[:, 0], 0.95), rows[:, [1, 3, 4, 5]], 1e-4)


def test_peakfq_with_historic_floods_and_a_fixed_skew(data):
    options = (data / "watstore" / "TestCase02.spc").read_text()
    years, values = np.array(re.findall(r"^Q (\d+) +([\d.]+)", options, re.M), float).T
    text = (data / "watstore" / "TestCase02.out").read_text()
    rows = np.array([line.split()[1:] for line in re.findall("^EMA-Q.*", text, re.M)], float)
    assert len(rows) == 32
    fit = expected_moments(Record(values, years, periods=[Period(1897, 1929, 18500)]), (-0.5, 0))
    assert_printed(table(fit, rows[:, 0], 0.9), rows[:, [1, 2, 4, 5]], 1e-5)


@pytest.mark.parametrize("skew", [-1.2, -1e-3, 0.0, 0.03, 0.8])
@pytest.mark.parametrize(("lower", "upper"), [(-np.inf, -0.5), (-0.3, 0.4), (1.2, np.inf)])
def test_truncated_moments_against_integration(skew, lower, upper):
    variate = stats.pearson3(skew)
    limits = max(lower, variate.ppf(1e-18)), min(upper, variate.isf(1e-16), 40)
    grid = np.linspace(max(limits[0], -40), limits[1], 40_001)
    integrals = integrate.simpson(grid ** np.arange(7)[:, None] * variate.pdf(grid), x=grid)
    probability, moments = truncated_moments(np.array(lower), np.array(upper), np.array(skew), 6)
    assert_allclose([probability, *(probability * moments)], integrals, rtol=1e-5, atol=1e-9)


def test_without_censoring_they_are_the_ordinary_moments():
    logs = np.log10(floods(40))
    fit = expected_moments(Record(10**logs))
    assert_allclose(fit.moments, [logs.mean(), logs.std(ddof=1), stats.skew(logs, bias=False)])
    assert fit.covariance[0, 0] == pytest.approx(logs.var(ddof=1) / 40)


def test_a_long_record_has_the_textbook_variances():
    fit = expected_moments(Record(floods(50_000, skew=0.6)))
    _, sd, skew = fit.moments
    # Bobée (1973).
    expected = [sd**2, sd**2 * (1 + 0.75 * skew**2) / 2, 6 + 9 * skew**2 + 15 * skew**4 / 8]
    assert_allclose(np.diag(fit.covariance) * 50_000, expected, rtol=0.01)


def test_units_do_not_matter():
    def fit(unit):
        record = Record(
            floods(40) * unit,
            range(1960, 2000),
            intervals=[Interval(1900, 6e3 * unit, 8e3 * unit), Interval(2001, lower=2e3 * unit)],
            periods=[Period(1800, 1959, 5e3 * unit, exceedances=2)],
            censored_below=600 * unit,
        )
        return table(expected_moments(record, (0.1, 0.2)), [0.5, 0.01], 0.9)

    assert_allclose(fit(1e-9) / [1e-9, 1, 1e-9, 1e-9], fit(1.0), rtol=1e-5)


def test_zeros_are_censored_and_reported():
    values = np.append(floods(30), [0, 0])
    fit = expected_moments(Record(values))
    marked = expected_moments(Record(values, censored_below=values[:30].min()))
    assert_allclose(fit.moments, marked.moments)
    assert "Zeros: 2." in fit.warnings[0]


@pytest.mark.parametrize("counted", [False, True])
def test_variances_match_simulation_under_censoring(counted):
    """Long records, where the asymptotic theory should hold, with floods measured or counted."""
    floor, threshold = 10 ** stats.pearson3.ppf([0.15, 0.97], 0.3, 3, 0.3)
    years, fits = np.arange(2500), []
    for flows in floods((100, 2500)):
        passed = (years < 2000) & (flows > threshold)
        known = (years >= 2000) | (passed & (not counted))
        period = Period(0, 1999, threshold, counted * int(passed.sum()))
        record = Record(flows[known], years[known], periods=[period], censored_below=floor)
        fits.append(expected_moments(record))
    moments = np.array([fit.moments for fit in fits])
    errors = np.sqrt(np.mean([np.diag(fit.covariance) for fit in fits], axis=0))
    assert np.all(np.abs(moments.mean(axis=0) - [3, 0.3, 0.3]) < 0.35 * errors)
    assert_allclose(moments.std(axis=0, ddof=1), errors, rtol=0.2)


def test_limits_cover_the_hundred_year_flood():
    truth = 10 ** stats.pearson3.isf(0.01, 0.3, 3, 0.3)
    limits = np.array(
        [table(expected_moments(Record(x)), [0.01], 0.9)[0] for x in floods((200, 50))]
    )
    assert 0.01 <= np.mean(truth < limits[:, 2]) <= 0.1
    assert 0.01 <= np.mean(truth > limits[:, 3]) <= 0.1


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (Record(floods(8)), "at least 10 years"),
        (Record([1.0, *floods(30)]), "held at its lowest"),
        (Record([1.0, 2e4, *floods(30)]), "cannot exceed"),
        (Record([1e6, *floods(30)]), "skew is above"),
        (Record(floods(30), intervals=[Interval(None, 100, 1e4)]), "Intervals wider"),
        (Record(floods(14), censored_below=np.median(floods(14))), "limits are rough"),
    ],
)
def test_doubtful_fits_say_so(record, words):
    assert words in " ".join(expected_moments(record).warnings)


def test_a_long_history_that_outweighs_the_regional_skew_is_reported():
    record = Record([0, *floods(39)], range(1960, 2000), periods=[Period(1000, 1959, 3e4)])
    assert "may count for too little" in " ".join(expected_moments(record, (0, 0.1)).warnings)


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (Record([]), "at least 5"),
        (Record(floods(20), censored_below=1e6), "at least 5"),
        (Record([7.0] * 20), "all the same"),
        (Record([-1, *floods(20)]), "negative"),
        (Record(floods(20), periods=[Period(1900, 1950, 0)]), "1900-1950"),
        (Record(floods(20), periods=[Period(1900, 1950, 100)], tail="lower"), "only for floods"),
    ],
)
def test_what_cannot_be_fitted_is_refused(record, words):
    with pytest.raises(FitError, match=words):
        expected_moments(record)


def test_bad_options_are_refused():
    for regional_skew in [(0.1, -0.3), (np.nan, 0.3), (0.1, np.inf), 0.1]:
        with pytest.raises(InputError, match="regional skew"):
            expected_moments(Record(floods(20)), regional_skew)
    with pytest.raises(InputError, match="level"):
        table(expected_moments(Record(floods(20))), [0.01], 95)
