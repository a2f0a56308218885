from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayesfreq as bf
from bayesfreq.calibration import experiment
from bayesfreq.records.entries import Peaks
from bayesfreq.records.outliers import multiple_grubbs_beck
from bayesfreq.results.base import Asked, netcdf_of


def test_coverage_is_the_exact_one_for_the_normal():
    n, z, deviate = 10, stats.norm.ppf(0.99), stats.norm.ppf(0.95)
    (row,) = bf.calibrate(
        "normal", {"mean": 50, "sd": 5}, n, level=0.9, samples=1500, methods="moments"
    ).rows()
    # The limits are mean + (z ± deviate·√((1 + z²/2)/n))·sd, so noncentral t gives their misses.
    reach = deviate * np.sqrt((1 + z**2 / 2) / n)
    above, below = (
        stats.nct.sf(n**0.5 * (z + reach), n - 1, z * n**0.5),
        stats.nct.cdf(n**0.5 * (z - reach), n - 1, z * n**0.5),
    )
    assert (row["truth_above"], row["truth_below"]) == pytest.approx((above, below), abs=0.025)
    assert row["unsafe"] == row["truth_above"]
    assert row["monte_carlo_error"] == pytest.approx(
        np.sqrt(row["coverage"] * (1 - row["coverage"]) / 1500)
    )


def test_failed_fits_count_and_workers_change_nothing():
    arguments = "gev_min", {"loc": 10, "scale": 1, "xi": -0.7}, 15
    one, two = (
        bf.calibrate(
            *arguments, samples=30, methods="ml", interval="asymptotic", tail="lower", workers=w
        )
        for w in (1, 2)
    )
    np.testing.assert_array_equal(one.limits, two.limits)
    (row,) = one.rows()
    assert row["failed"] > 0.5
    assert row["coverage"] + row["truth_above"] + row["truth_below"] + row[
        "failed"
    ] == pytest.approx(1)


@pytest.mark.bayes
def test_from_a_fit_and_for_a_triple():
    fit = bf.fit(np.random.default_rng(0).gumbel(100, 30, 25), "gumbel", "ml")
    result = bf.calibrate(
        fit, samples=150, level=0.8, methods="bayes", sampler="importance", draws=250
    )
    assert (result.n, result.truth) == (25, pytest.approx(stats.gumbel_r.ppf(0.99, *fit.vector)))
    assert result.rows()[0]["coverage"] == pytest.approx(
        0.8, abs=0.1
    )  # a pivot, so exact but for chance
    triple = bf.calibrate("VET111", {"loc": 100, "scale": 30, "m": 2}, 20, samples=20, methods="ml")
    assert triple.rows()[0]["coverage"] >= 0.75


def test_wrong_parameters_are_named():
    with pytest.raises(bf.InputError, match="exactly these parameters: loc, scale, xi"):
        bf.calibrate("gev", {"loc": 1, "scale": 1}, 20)


YEARS = np.arange(1960, 2000)
FLOWS = stats.gumbel_r.rvs(100, 30, size=40, random_state=1)
GAUGED = bf.Record(FLOWS, YEARS)
QUICK = {"sampler": "importance", "draws": 250}
HISTORY = {
    "period": [{"start": 1560, "end": 1959, "threshold": 230}],
    "flood": [{"year": 1600 + 50 * k, "value": 235 + 10 * k} for k in range(5)],
}
PEAKS = bf.Record(50 + np.random.default_rng(0).exponential(10, 60), peaks=Peaks(50, 20))


@pytest.fixture
def made(monkeypatch):
    """Every fit to a simulated record."""
    fits, attempt = [], experiment.attempting

    def spy(*arguments):
        fits.append((yield from attempt(*arguments)))
        return fits[-1]

    monkeypatch.setattr(experiment, "attempting", spy)
    return fits


def test_a_history_is_simulated(made):
    fit = bf.fit(GAUGED, "gumbel", "ml", history=HISTORY)
    (row,) = bf.calibrate(fit, samples=100, methods="ml", interval="asymptotic").rows()
    floods = [own.record.values[own.record.years < 1960] for own in made]
    expected = 400 * stats.gumbel_r.sf(230, *fit.vector)
    assert np.mean([len(own) for own in floods]) == pytest.approx(expected, abs=0.7)
    assert np.concatenate(floods).min() > 230
    own = fit.quantiles(100)
    assert row["median_width"] == pytest.approx(float(own.upper[0] - own.lower[0]), rel=0.1)


@pytest.mark.bayes
def test_a_stated_prior_is_used_for_every_sample():
    fit = bf.fit(FLOWS, "gumbel", prior=bf.Prior(quantiles={100: (240, 1)}), **QUICK)
    (row,) = bf.calibrate(fit, samples=5, methods="bayes").rows()
    assert row["median_width"] == pytest.approx(2 * 1.96, rel=0.1)  # the belief's own width
    (row,) = bf.calibrate(fit, samples=5, methods="bayes", prior="default").rows()
    assert row["median_width"] > 50


SHAPED = {
    "history": (GAUGED, "gev", "ml", {"history": HISTORY}),
    "count": (replace(GAUGED, periods=[bf.Period(1800, 1959, 170, 15)]), "gumbel", "ml", {}),
    "threshold": (FLOWS, "gumbel", "ml", {"low_outliers": 90.0}),
    "own threshold": (replace(GAUGED, censored_below=90), "gumbel", "ml", {}),
    "no test": (np.r_[2, FLOWS], "lp3", "ema", {"low_outliers": "none"}),
    "ema's skew": (FLOWS, "lp3", "ema", {"regional_skew": (0.2, 0.05), "low_outliers": 70}),
    "posterior's skew": (FLOWS, "lp3", "bayes", {"regional_skew": (0.2, 0.05), **QUICK}),
    "named prior": (FLOWS, "gev", "bayes", {"prior": "martins-stedinger", **QUICK}),
    "flat prior": (FLOWS, "gumbel", "bayes", {"prior": "flat", **QUICK}),
    "bound": (FLOWS, "weibull3", "mps", {"lower_bound": 10}),
    "zeros": (np.r_[np.zeros(20), FLOWS], "gamma", "ml", {}),
    "lower tail": (FLOWS, "weibull", "ml", {"tail": "lower"}),
    "negative": (FLOWS, "gumbel_min", "ml", {"tail": "lower", "allow_negative": True}),
    "skew": (FLOWS, "lp3", "moments", {"skew": "hazen"}),
    "moments of": (FLOWS, "lognormal", "moments", {"moments_of": "flows"}),
    "finite sample": (FLOWS, "gumbel", "moments", {"finite_sample": True}),
    "information": (FLOWS, "gumbel", "ml", {"information": "expected"}),
    "bootstrap": (FLOWS, "gumbel", "pwm", {"interval": "bootstrap", "resamples": 60}),
    "peaks": (PEAKS, "gpd", "lmoments", {}),
    "covariates": (GAUGED, "gumbel", "ml", {"location": "year", "scale": "year"}),
}


@pytest.mark.bayes
@pytest.mark.parametrize("name", SHAPED)
def test_each_sample_is_fitted_as_the_saved_fit_was(name, made, tmp_path):
    record, family, method, options = SHAPED[name]
    fit = bf.fit(record, family, method, **options)
    fit.save(tmp_path / "fit.nc")
    result = bf.calibrate(bf.load(tmp_path / "fit.nc"), samples=2, methods=method)
    assert not any("at-site" in text for text in result.warnings)
    assert (method, fit.uncertainty.name) in result.kinds
    own = made[0].intervals[fit.uncertainty.name]
    assert not np.array_equal(own.record.values, fit.record.values)
    assert own.model == fit.model
    assert own.record.censored_below == fit.record.censored_below
    assert own.record.peaks == fit.record.peaks
    assert len(own.record.periods) == len(fit.record.periods)
    for key in set(fit.settings) - {"seed", "station_skew", "station_skew_mse", "other_intervals"}:
        assert own.settings[key] == fit.settings[key]
    if method == "bayes":
        assert own.uncertainty.prior == fit.uncertainty.prior


@pytest.mark.parametrize(("method", "rule"), [("ema", None), ("ml", "mgbt")])
def test_the_low_outlier_test_is_run_again_on_each_sample(method, rule, made):
    fit = bf.fit(np.r_[2, 5, FLOWS], "lp3", method, low_outliers=rule)
    bf.calibrate(fit, samples=12, methods=method, interval="asymptotic")
    records = [own.record for own in made if own.status == "ok"]
    found = [multiple_grubbs_beck(record.values).threshold for record in records]
    assert [record.censored_below for record in records] == found
    assert len(set(found)) > 1


def test_low_flows_are_cut_at_zero_unless_they_may_be_negative(made):
    flows = np.random.default_rng(0).uniform(1, 9, 30)
    cut, free = (
        bf.calibrate(
            bf.fit(flows, "gumbel_min", "ml", tail="lower", allow_negative=allowed),
            samples=10,
            methods="lmoments",
            interval="asymptotic",
        )
        for allowed in (False, True)
    )
    assert cut.truth == min(own.record.values.min() for own in made[:10]) == 0
    assert free.truth == pytest.approx(stats.gumbel_l.ppf(0.01, *stats.gumbel_l.fit(flows)), 1e-4)
    assert np.median(free.limits[:, 0, 0]) < 0
    assert not free.warnings


def test_peaks_come_at_their_rate_for_n_years(made):
    fit = bf.fit(PEAKS, "exponential", "ml")
    result = bf.calibrate(fit, n=50, samples=40, methods="ml", interval="asymptotic")
    assert result.truth == pytest.approx(
        50 + (PEAKS.values.mean() - 50) * np.log(-3 / np.log(0.99))
    )
    assert (result.n, np.mean([own.n for own in made])) == (50, pytest.approx(150, abs=6))
    assert np.std([own.n for own in made]) == pytest.approx(150**0.5, rel=0.3)


def test_a_trend_is_judged_at_the_covariates_given(tmp_path):
    values = np.random.default_rng(0).normal(2 * np.arange(40), 5)
    fit = bf.fit(bf.Record(values, YEARS), "normal", "ml", location="year")
    options = {"samples": 100, "methods": "ml", "interval": "asymptotic", "level": 0.9}
    result = bf.calibrate(fit, covariates={"year": 2030}, **options)
    line = stats.linregress(YEARS, values)
    spread = (values - line.intercept - line.slope * YEARS).std()
    assert result.truth == pytest.approx(line.intercept + line.slope * 2030 + 2.32635 * spread)
    assert result.rows()[0]["coverage"] == pytest.approx(0.9, abs=0.09)
    (tmp_path / "c.nc").write_bytes(netcdf_of(result, Asked([2, 5], 0.5, None)))
    with xr.open_dataset(tmp_path / "c.nc") as saved:
        assert [saved[k].item() for k in ("return_period", "level", "at_year")] == [100, 0.9, 2030]
    assert bf.load(tmp_path / "c.nc").covariates == {"year": 2030}


def test_what_cannot_be_simulated_is_said():
    def said(fit):
        return " ".join(bf.calibrate(fit, samples=1, methods="lmoments").warnings)

    other = bf.Record(FLOWS + np.random.default_rng(0).normal(0, 15, 40), YEARS, station="b")
    short = replace(GAUGED.select(YEARS > 1979), station="a")
    margin = bf.fit_joint([short, other], "gumbel", "ml").fits[0].margins[0]
    assert "calibrated as an at-site fit" in said(margin)
    ranged = replace(GAUGED, intervals=[bf.Interval(2000, 100, 200)])
    assert "simulated as exact values" in said(bf.fit(ranged, "gumbel", "ml"))
    assert "zeros are low outliers" in said(bf.fit(np.r_[0, FLOWS], "lp3", "ema"))
    assert not said(bf.fit(GAUGED, "gumbel", "ml"))


GUMBEL = {"distribution": "gumbel", "parameters": {"loc": 100, "scale": 30}, "n": 20}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tail": "lower"}, "of the upper tail, not the lower"),
        ({"n": 100}, "simulated in its own years"),
        ({"n": 0}, "record length n"),
        ({"history": HISTORY}, "from its fit"),
        ({"location": "year"}, "from its fit"),
        ({"covariates": {"year": 2030}}, "has no covariates"),
        ({"parameters": {"loc": 1}}, "parameters of its own"),
        ({"blocks": (0, 0, 20, 0, 5)}, "for a joint model"),
        ({"return_period": [10, 100]}, "one return period"),
        ({**GUMBEL, "covariates": {"year": 2030}}, "no history or covariates"),
        ({"distribution": FLOWS}, "name or one Fit"),
        ({"distribution": "VEB11", "n": 30, "blocks": (0, 0, 20, 0, 5)}, "20 years, but n is 30"),
    ],
)
def test_arguments_that_cannot_act_are_refused(arguments, message):
    fit = bf.fit(GAUGED, "gumbel", "ml", history=HISTORY)
    with pytest.raises(bf.InputError, match=message):
        bf.calibrate(**{"distribution": fit, "samples": 1, "methods": "ml", **arguments})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "ema"}, "4 of the 4 simulated fits by ema/cohn failed"),
        ({"methods": "ml", "lower_bound": 0}, "In 4 of them: gumbel has no lower bound"),
        ({"methods": ["ml", "pwm"], "interval": "profile"}, "are left out: pwm"),
        ({"methods": "ema", "interval": "bootstrap"}, "interval bootstrap is not used"),
        ({"methods": "ml", "tail": "lower"}, "by ml warned: gumbel is a law of the other tail"),
    ],
)
def test_what_went_wrong_in_every_sample_is_said(options, message):
    assert message in " ".join(bf.calibrate(**GUMBEL, samples=4, **options).warnings)
