"""History, zeros and covariates in the one likelihood, against SciPy."""

from dataclasses import replace

import numpy as np
import oracles
import pytest
from scipy import optimize, stats

import bayesfreq as bf
from bayesfreq.families import FAMILIES

YEARS = np.arange(1971, 2021)
FLOWS = stats.genextreme.rvs(-0.1, 100, 30, size=50, random_state=3)
RECORD = bf.Record(FLOWS, YEARS, station="creek")


def scipy_maximum(log_likelihood, start):
    found = optimize.minimize(
        lambda p: -log_likelihood(*p),
        start,
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-10, "maxfev": 9000, "maxiter": 9000},
    )
    return found.x, -found.fun


def test_intervals_periods_counts_and_low_outliers():
    history = {
        "flood": [
            {"year": 1920, "value": 300},
            {"year": 1940, "lower": 260, "upper": 340},
            {"year": 1965, "lower": 150},
        ],
        "period": [{"start": 1901, "end": 1960, "threshold": 250, "exceedances": 2}],
    }

    def log_likelihood(loc, scale, xi):
        g = stats.genextreme(-xi, loc, scale)
        gauged = np.where(FLOWS < 80, g.logcdf(80), g.logpdf(FLOWS)).sum()
        return (
            gauged
            + g.logpdf(300)
            + np.log(g.cdf(340) - g.cdf(260))
            + g.logsf(150)
            + 2 * g.logsf(250)
            + 56 * g.logcdf(250)
        )

    fit, (theta, top) = (
        bf.fit(RECORD, "gev", "ml", history=history, low_outliers=80),
        scipy_maximum(log_likelihood, [100, 30, 0.1]),
    )
    np.testing.assert_allclose([*fit.vector, fit.log_likelihood], [*theta, top], rtol=1e-5)


def test_in_the_lower_tail_nothing_fell_below_the_threshold():
    lows = bf.Record(
        400 - FLOWS, YEARS, periods=[bf.Period(1900, 1970, 150, exceedances=1)], tail="lower"
    )
    highs = replace(RECORD, periods=[bf.Period(1900, 1970, 250, exceedances=1)])
    np.testing.assert_allclose(
        400 - bf.fit(lows, method="ml").quantiles().estimate,
        bf.fit(highs, method="ml").quantiles().estimate,
        rtol=1e-6,
    )


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_takes_history_and_covariates(name):
    family, (make, (theta, *_)) = FAMILIES[name], oracles.FAMILIES[name]
    values = family.random(np.random.default_rng(1), (400,), *theta)
    low, high = family.quantile(np.array([0.3, 0.98]), *theta)
    record = bf.Record(
        values,
        np.arange(400),
        intervals=[bf.Interval(500, low, high)],
        periods=[bf.Period(-50, -1, high, 1)],
    )
    fit = bf.fit(record, name, "ml")
    oracle = make(*fit.vector)
    (under, over), past = oracle.logcdf(np.array([low, high])), oracle.logsf(np.array([high]))[0]
    expected = (
        family.logpdf(values, *fit.vector).sum()
        + np.log(np.exp(over) - np.exp(under))
        + past
        + 49 * over
    )
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-5)
    plain = bf.Record(values, np.arange(400))
    gain = (
        bf.fit(plain, name, "ml", scale="year").log_likelihood
        - bf.fit(plain, name, "ml").log_likelihood
    )
    assert -1e-6 < gain < stats.chi2.ppf(0.999, 1) / 2


def test_covariates_quantiles_and_design_life():
    t = YEARS - YEARS.mean()
    record = replace(RECORD, values=FLOWS + 0.9 * t)

    def frozen(loc, scale, xi, slope, growth, t=t):
        return stats.genextreme(-xi, loc + slope * t, scale * np.exp(growth * t))

    theta, top = scipy_maximum(
        lambda *p: frozen(*p).logpdf(record.values).sum(), [100, 30, 0.1, 0.9, 0.001]
    )
    found = bf.compare(record, "gev", "ml", location="year", scale="year")
    fit = found["ml"]
    np.testing.assert_allclose([*fit.vector, fit.log_likelihood], [*theta, top], rtol=1e-4)
    assert fit.quantiles(100, covariates={"year": 2050}).estimate[0] == pytest.approx(
        frozen(*theta, 2050 - YEARS.mean()).ppf(0.99), rel=1e-4
    )
    assert fit.quantiles(100).attrs["at_year"] == 2020
    spared = frozen(*theta, np.arange(2021, 2051) - YEARS.mean()).cdf(280).prod()
    assert fit.risk(280, 30).estimate == pytest.approx(1 - spared, rel=1e-3)
    _, steady = scipy_maximum(
        lambda *p: frozen(*p, 0, 0).logpdf(record.values).sum(), [100, 30, 0.1]
    )
    assert found.stationarity[0].p_value == pytest.approx(
        stats.chi2.sf(2 * (top - steady), 2), rel=1e-3
    )


@pytest.mark.bayes
def test_loo_favours_a_real_trend():
    record = replace(RECORD, values=FLOWS + 3 * (YEARS - 1971))
    (test,) = bf.compare(record, "gev", location="year", sampler="importance").stationarity
    assert test.elpd_gain > 2 * test.elpd_se > 0


@pytest.mark.parametrize("method", ["moments", "lmoments", "ml", "mps"])
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_zeros_are_a_mixture(method, tail):
    fit, wet = (
        bf.fit([*FLOWS, *[0] * 10], "gamma", method, tail=tail),
        bf.fit(FLOWS, "gamma", method),
    )
    np.testing.assert_allclose(fit.vector, [*wet.vector, 1 / 6], rtol=1e-6)
    periods = np.array([1.1, 2, 6, 10])
    share = ((1 - 1 / periods if tail == "upper" else 1 / periods) - 1 / 6) / (5 / 6)
    expected = np.where(share > 1e-9, stats.gamma.ppf(share, wet.vector[1], scale=wet.vector[0]), 0)
    found = fit.quantiles(periods)
    np.testing.assert_allclose(found.estimate, expected, rtol=1e-6)
    assert np.all(found.lower >= 0)
    if tail == "lower":  # P0 may well be under 1/10, so the limits cannot both be zero
        assert found.upper[3] > 0


def test_a_low_flow_limit_cut_at_zero_is_marked():
    found = bf.fit(FLOWS - 50, "gumbel_min", "ml", tail="lower").quantiles([2, 100])
    assert found.cut_at_zero.values.tolist() == [False, True]
    assert (found.estimate[1], found.lower[1]) == (0, 0)


def test_a_method_that_cannot_use_history_says_so():
    history = {
        "flood": [{"year": 1920, "value": 900}],
        "period": [{"start": 1901, "end": 1970, "threshold": 500}],
    }
    with pytest.warns(bf.AnalysisWarning, match="lmoments cannot use historical floods"):
        fit = bf.fit(RECORD, "gev", "lmoments", history=history)
    assert fit.parameters == bf.fit(RECORD, "gev", "lmoments").parameters
    with pytest.raises(bf.FitError, match="cannot use covariates"):
        bf.fit(RECORD, "gev", "moments", location="year")


@pytest.mark.parametrize(
    "options",
    [
        {
            "history": {
                "period": [{"start": 1801, "end": 1970, "threshold": 250}],
                "flood": [{"year": 1900, "value": 320}],
            }
        },
        {"location": "year"},
    ],
    ids=["history", "trend"],
)
def test_the_bootstrap_repeats_how_the_record_was_observed(options):
    errors = [
        bf.fit(RECORD, "gumbel", "ml", interval=kind, resamples=300, **options)
        .quantiles([2, 100])
        .standard_error
        for kind in ("bootstrap", "asymptotic")
    ]
    np.testing.assert_allclose(*errors, rtol=0.2)


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (
            {
                "period": [
                    {"start": 1900, "end": 1950, "threshold": 1},
                    {"start": 1940, "end": 1960, "threshold": 2},
                ]
            },
            "period 1900-1950 .* overlaps the period 1940-1960",
        ),
        (
            {"flood": [{"year": 1900, "lower": 400, "upper": 300}]},
            r"interval of 1900 \(400 to 300\) is reversed",
        ),
        ({"period": [{"start": 1950, "end": 1900, "threshold": 1}]}, "ends before it starts"),
        (
            {"period": [{"start": 1900, "end": 1901, "threshold": 1, "exceedances": 3}]},
            "counts 3 exceedances",
        ),
        ({"flood": [{"year": 1980, "value": 5}]}, "duplicate years: 1980"),
        ({"flood": [{"year": 1900}]}, r"flood entry 1 \(1900\)"),
        ({"period": [{"start": 1900, "end": 1950, "treshold": 1}]}, 'Did you mean "threshold"'),
        (
            {"station": "river", "flood": [{"year": 1900, "value": 5}]},
            'station in the history "river"',
        ),
    ],
)
def test_contradictory_history_names_the_entry(history, message):
    with pytest.raises(bf.InputError, match=message):
        bf.fit(RECORD, "gev", "ml", history=history)


def test_a_stated_period_replaces_an_assumed_one():
    coded = bf.Record(
        [400, *FLOWS], [1950, *YEARS], periods=[bf.Period(1950, 1970, 400, assumed=True)]
    )
    fit = bf.fit(
        coded, "gev", "ml", history={"period": [{"start": 1900, "end": 1970, "threshold": 300}]}
    )
    assert fit.record.periods == (bf.Period(1900, 1970, 300),)
    with pytest.raises(bf.InputError, match="historic peak of 1950"):
        bf.fit(
            coded, "gev", "ml", history={"period": [{"start": 1960, "end": 1970, "threshold": 300}]}
        )
