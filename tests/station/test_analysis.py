"""What `fit` and `compare` take, refuse and give back."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesfreq as bf

FLOWS = np.random.default_rng(0).gumbel(100, 30, 30)


@pytest.mark.parametrize("method", ["moments", "ml", "lmoments", "mps", "bayes"])
@pytest.mark.parametrize(
    ("values", "family", "message"),
    [
        ([1.0, 2.0, 4.0], "gev", "Too few values: gev needs at least 4"),
        ([], "gumbel", "Too few values"),
        ([7.0] * 20, "gev", "constant at 7"),
        ([*FLOWS, np.inf], "gev", "value 31 is infinite"),
        ([*FLOWS, -3.0], "logpearson3", "value -3 is outside the support of logpearson3"),
        (["a", "b"], "gev", "must be numbers"),
    ],
)
def test_bad_records_name_the_cause(values, family, message, method):
    with pytest.raises(bf.InputError, match=message):
        bf.fit(values, family, method)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bf.fit(FLOWS, "gev", "momnets"), 'Did you mean "moments"'),
        (lambda: bf.fit(FLOWS, sead=1), 'Did you mean "seed"'),
        (lambda: bf.fit(FLOWS, seed=-1), "seed must be a whole number"),
        (lambda: bf.fit(FLOWS, "gev", "ml").quantiles(0.01), "over 1 year"),
        (lambda: bf.fit(FLOWS, "gev", "ml").quantiles(100, level=90), "between 0 and 1"),
        (
            lambda: bf.fit(FLOWS, "gev", "ml").quantiles(100, covariates={"year": 1}),
            "no covariates",
        ),
        (lambda: bf.fit(FLOWS, "gev", "ml", location="year"), "needs a record with years"),
        (lambda: bf.fit(FLOWS, "gumbel", "ml", lower_bound=0), "no lower bound"),
        (lambda: bf.fit(FLOWS, "gev", "ema"), "use it with logpearson3"),
        (
            lambda: bf.fit(bf.Record(FLOWS, tail="lower"), tail="upper"),
            "extremes of the lower tail",
        ),
        (lambda: bf.Record(np.zeros(100_001)), "past the limit"),
    ],
)
def test_bad_options_name_the_cause(call, message):
    with pytest.raises(bf.InputError, match=message):
        call()


def test_a_short_record_warns_from_the_callers_line():
    with pytest.warns(bf.AnalysisWarning, match="only 8 values") as caught:
        bf.fit(FLOWS[:8], "gumbel", "ml")
    assert caught[0].filename == __file__


def test_any_container_is_taken_and_left_alone():
    expected = bf.fit(FLOWS.tolist(), "gev", "ml").parameters
    for given in (FLOWS.copy(), pd.Series(FLOWS, index=range(1990, 2020)), xr.DataArray(FLOWS)):
        assert bf.fit(given, "gev", "ml").parameters == expected
        assert np.array_equal(given, FLOWS)


def test_results_are_immutable_and_print():
    fit = bf.fit(bf.Record(FLOWS, station="<b>river</b>"), "gev", "ml")
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.method = "moments"
    with pytest.raises(TypeError):
        fit.parameters["xi"] = 0
    with pytest.raises(ValueError, match="read-only"):
        fit.covariance[0, 0] = 0
    assert "gev by ml" in repr(fit)
    assert "&lt;b&gt;river" in fit._repr_html_()
    assert pickle.loads(pickle.dumps(fit)).parameters == fit.parameters


def test_a_failed_fit_does_not_stop_the_others():
    result = bf.compare([*FLOWS, -3.0], ["lp3", "gumbel"], ["ml", "pwm"])
    assert [fit.status for fit in result] == ["failed", "failed", "ok", "ok"]
    assert result["gumbel", "ml"].parameters == bf.fit([*FLOWS, -3.0], "gumbel", "ml").parameters
    assert result.to_frame(100)["status"].tolist() == ["failed", "failed", "ok", "ok"]
    assert result.quantiles([10, 100]).estimate.shape == (1, 2, 2)
    assert "logpearson3/ml failed" in result.warnings[0]


def test_plotting_positions():
    table = bf.plotting_positions([3.0, 1.0, 2.0], "gringorten")
    assert table["value"].tolist() == [1, 2, 3]
    np.testing.assert_allclose(table["return_period"], 3.12 / (np.array([3, 2, 1]) - 0.44))


def test_thresholds_of_an_exponential_are_level():
    days = pd.date_range("1980-01-01", periods=15_000)
    table = bf.thresholds(
        pd.Series(np.random.default_rng(1).exponential(5, len(days)), days), separation=0
    ).to_frame()
    assert np.all(np.abs(table["mean_excess"] - 5) < 3.5 * table["mean_excess_se"])
    assert np.all(np.abs(table["xi"][:15]) < 3.5 * table["xi_se"][:15])


@pytest.mark.bayes
def test_peaks_have_a_gamma_posterior_rate_and_annual_periods():
    record = bf.Record(10 + np.random.default_rng(2).exponential(4, 90), peaks=bf.Peaks(10, 30))
    result = bf.compare(record, "exponential", sampler="importance", draws=4000)
    assert result["bayes"].uncertainty.samples[:, -1].mean() == pytest.approx(90.5 / 30, rel=0.005)
    scale = record.values.mean() - 10
    assert result["ml"].quantiles(50).estimate[0] == pytest.approx(
        10 + scale * np.log(3 / -np.log(0.98))
    )
    assert np.isnan(result["ml"].quantiles(1.01).estimate[0])  # under the threshold


def test_thousands_of_undated_values_are_questioned():
    days = np.random.default_rng(1).lognormal(3, 0.6, 3650)
    assert "count as so many years" in bf.fit(days, "gumbel", "moments").warnings[0]
