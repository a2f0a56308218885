"""Every estimator of every family, against known parameters and against simulation."""

import lmoments3
import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lmoments3 import distr
from scipy import optimize, stats

import bayesfreq as bf
from bayesfreq.batching import together
from bayesfreq.classical.maximum import find_maximum
from bayesfreq.classical.variants import Variants
from bayesfreq.families import FAMILIES
from bayesfreq.likelihood.standardised import for_maximising

PERIODS = np.array([2.0, 10, 100])
UNAVAILABLE = {("wakeby", "moments"), ("double_gumbel", "moments"), ("double_gumbel", "lmoments")}
PAIRS = [
    (n, m)
    for n in FAMILIES
    for m in ("moments", "lmoments", "ml", "mps")
    if (n, m) not in UNAVAILABLE
]


def simulated(name, n, seed=0):
    theta = oracles.FAMILIES[name][1][0]
    return FAMILIES[name].random(np.random.default_rng(seed), (n,), *theta), theta


@pytest.mark.parametrize(("name", "method"), PAIRS)
def test_recovers_known_parameters(name, method):
    values, theta = simulated(name, 3000)
    fit = bf.fit(values, name, method)
    # A threshold estimated by the lowest value has an exponential error, not a normal one.
    assert np.all(np.abs(fit.vector - theta) < 4.5 * np.sqrt(np.diag(fit.covariance)))
    truth = FAMILIES[name].quantile(1 - 1 / PERIODS, *theta)
    np.testing.assert_allclose(fit.quantiles(PERIODS).estimate, truth, rtol=0.06)


@pytest.mark.parametrize(
    ("name", "method"), [pair for pair in PAIRS if pair[1] in ("moments", "lmoments")]
)
def test_matching_standard_errors_are_those_of_simulation(name, method):
    values, _ = simulated(name, 4000)
    asymptotic = bf.fit(values, name, method).quantiles(PERIODS).standard_error
    spread = bf.fit(values, name, method, interval="bootstrap", resamples=250).quantiles(PERIODS)
    np.testing.assert_allclose(asymptotic, spread.standard_error, rtol=0.2)


@pytest.mark.parametrize("name", FAMILIES)
def test_ml_standard_errors_are_those_of_simulation(name):
    values, _ = simulated(name, 1200)
    fit, rng = bf.fit(values, name, "ml"), np.random.default_rng(1)
    samples = [bf.Record(FAMILIES[name].random(rng, (1200,), *fit.vector)) for _ in range(120)]
    tops = together(find_maximum(for_maximising(s, fit.model), "ml", fit.vector) for s in samples)
    estimates = [fit.model.quantile(top.parameters, PERIODS) for top in tops]
    for information in ("observed", "expected"):
        error = (
            bf.fit(values, name, "ml", information=information).quantiles(PERIODS).standard_error
        )
        np.testing.assert_allclose(error, np.std(estimates, axis=0, ddof=1), rtol=0.25)


@pytest.mark.parametrize(("name", "method"), sorted(UNAVAILABLE))
def test_an_estimator_that_does_not_exist_says_so(name, method):
    with pytest.raises(bf.FitError, match="Use ml, mps or bayes"):
        bf.fit(simulated(name, 50)[0], name, method)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("normal", "nor"),
        ("exponential", "exp"),
        ("gamma", "gam"),
        ("gumbel", "gum"),
        ("gev", "gev"),
        ("glo", "glo"),
        ("gpd", "gpa"),
        ("lognormal3", "gno"),
        ("pearson3", "pe3"),
        ("weibull3", "wei"),
        ("kappa", "kap"),
        ("wakeby", "wak"),
    ],
)
@pytest.mark.parametrize("file", ["ocmulgee", "dover_harwich"])
def test_lmoment_fits_are_those_of_lmoments3(examples, name, theirs, file):
    values = list(bf.read_all(examples / f"{file}.csv").values())[1].values
    if name == "kappa" and file == "dover_harwich":  # above the GLO's line, where no kappa lies
        with pytest.raises(bf.FitError, match="No kappa"):
            bf.fit(values, name, "lmoments")
        return
    family = getattr(distr, theirs)
    if name == "wakeby":  # its quantile function is faulty, so its parameters are compared
        fitted = family.lmom_fit(np.array(values))
        theta = [fitted[key] for key in ("loc", "scale", "beta", "gamma", "delta")]
        np.testing.assert_allclose(bf.fit(values, name, "lmoments").vector, theta, atol=1e-9)
        return
    expected = family.ppf(1 - 1 / PERIODS, **family.lmom_fit(np.array(values)))
    # lmoments3 uses rational approximations, good to about this.
    for method in ("lmoments", "pwm"):
        np.testing.assert_allclose(
            bf.fit(values, name, method).quantiles(PERIODS).estimate, expected, rtol=1e-4
        )


def test_sample_statistics(examples):
    values = np.array(bf.read(examples / "ocmulgee.csv", "macon").values)
    found = bf.describe(values)
    np.testing.assert_allclose(
        [found[k] for k in ("l1", "l2", "t_3", "t_4", "t_5")], lmoments3.lmom_ratios(values, 5)
    )
    assert (found["sd"], found["skew"]) == pytest.approx(
        (values.std(ddof=1), stats.skew(values, bias=False))
    )


@pytest.mark.parametrize("method", ["moments", "lmoments", "ml", "mps"])
@given(
    name=st.sampled_from(["gev", "pearson3", "gumbel_min", "glo"]),
    shift=st.floats(-1e4, 1e4),
    power=st.integers(-6, 6),
)
def test_location_and_scale_equivariance(method, name, shift, power):
    values, factor = simulated(name, 60)[0], 10.0**power
    plain, moved = (
        bf.fit(x, name, method).quantiles(PERIODS) for x in (values, factor * (values + shift))
    )
    for end in ("estimate", "lower", "upper"):
        np.testing.assert_allclose(moved[end] / factor - shift, plain[end], rtol=1e-4)


def test_finite_sample_gumbel_uses_the_tabled_reduced_moments():
    values = simulated("gumbel", 30)[0]
    scale = values.std(ddof=1) / 1.1124  # Gumbel's table for n = 30, whose mean is 0.5362
    for name, sign in (("gumbel", -1), ("gumbel_min", 1)):
        fit = bf.fit(values, name, "moments", finite_sample=True)
        np.testing.assert_allclose(
            fit.vector, [values.mean() + sign * 0.5362 * scale, scale], rtol=1e-4
        )


@pytest.mark.parametrize(
    ("skew", "factor"),
    [("none", 1), ("adjusted", 870**0.5 / 28), ("hazen", 870**0.5 / 28 * (1 + 8.5 / 30))],
)
def test_skew_corrections(skew, factor):
    values = simulated("gamma", 30)[0]
    assert bf.fit(values, "pe3", "moments", skew=skew).parameters["skew"] == pytest.approx(
        factor * stats.skew(values)
    )


def test_log_pearson_by_moments_of_logs_or_of_flows():
    values = simulated("logpearson3", 50)[0]
    logs = np.log10(values)
    np.testing.assert_allclose(
        bf.fit(values, "lp3", "moments").vector,
        [logs.mean(), logs.std(ddof=1), stats.skew(logs, bias=False)],
    )
    mean, sd, skew = bf.fit(values, "lp3", "moments", moments_of="flows").vector * [
        np.log(10),
        np.log(10),
        1,
    ]
    a, b, c = sd * skew / 2, 4 / skew**2, mean - 2 * sd / skew
    m1, m2, m3 = (np.exp(r * c) / (1 - r * a) ** b for r in (1, 2, 3))  # the sources' Table 2.9
    fitted = m1, m2 - m1**2, (m3 - 3 * m1 * m2 + 2 * m1**3) / (m2 - m1**2) ** 1.5
    np.testing.assert_allclose(
        fitted, [values.mean(), values.var(ddof=1), stats.skew(values, bias=False)], rtol=1e-6
    )


@pytest.mark.parametrize("method", ["moments", "lmoments", "ml", "mps"])
@pytest.mark.parametrize(
    ("name", "reduced"),
    [
        ("lognormal3", "lognormal"),
        ("pearson3", "gamma"),
        ("weibull3", "weibull"),
        ("gev_min", "weibull"),
    ],
)
def test_a_known_bound_leaves_the_two_parameter_family(name, reduced, method):
    values = simulated("gamma", 60)[0]
    bounded = bf.fit(values + 7, name, method, lower_bound=7).quantiles(PERIODS)
    plain = bf.fit(values, reduced, method, moments_of="flows").quantiles(PERIODS)
    np.testing.assert_allclose(bounded.estimate - 7, plain.estimate, rtol=1e-6)
    np.testing.assert_allclose(bounded.standard_error, plain.standard_error, rtol=2e-3)


def test_spacings_are_scipys():
    values = simulated("gumbel", 40)[0]
    theirs = stats.fit(
        stats.gumbel_r,
        values,
        [(30, 70), (1, 20)],
        method="mse",
        optimizer=lambda f, **k: optimize.differential_evolution(f, k["bounds"], rng=0, tol=1e-10),
    )
    np.testing.assert_allclose(bf.fit(values, "gumbel", "mps").vector, theirs.params, rtol=1e-4)


@pytest.mark.parametrize("name", ["weibull3", "pearson3", "gev_min"])
def test_an_unbounded_likelihood_is_reported_and_spacings_work(name):
    values = 5 + np.random.default_rng(2).weibull(0.7, 40)
    with pytest.raises(bf.FitError, match=r"no interior maximum.*mps"):
        bf.fit(values, name, "ml")
    fit = bf.fit(values, name, "mps")
    assert float(fit.quantiles(2).estimate[0]) == pytest.approx(
        5 + np.log(2) ** (1 / 0.7), rel=0.05
    )
    assert any("no asymptotic" in warning for warning in fit.warnings)


def test_rounding_noise_at_a_bound_is_not_taken_for_a_maximum(examples):
    with pytest.raises(bf.FitError, match="no interior maximum"):
        bf.fit(bf.read(examples / "ocmulgee.csv", "macon"), "kappa", "ml")


def test_a_support_that_leaves_out_an_observation_warns(examples):
    with pytest.warns(bf.AnalysisWarning, match="7 of the observed values are impossible"):
        fit = bf.fit(bf.read(examples / "ocmulgee.csv", "macon"), "exponential", "moments")
    assert fit.log_likelihood == -np.inf


def test_moments_of_a_heavy_tail_have_no_asymptotic_limits():
    fit = bf.fit(stats.genextreme.rvs(-0.5, size=200, random_state=1), "gev", "moments")
    assert np.isnan(fit.quantiles(100).upper).all()
    assert "no variance" in fit.warnings[-1]


def test_a_wrong_variant_is_refused():
    with pytest.raises(bf.InputError, match='Did you mean "hazen"'):
        Variants(skew="hasen")


@pytest.mark.parametrize("information", ["observed", "expected"])
def test_a_high_datum_does_not_blur_a_positive_family(information):
    levels = 3800 + np.random.default_rng(0).normal(0, 0.05, 40)  # a lake, in metres
    fit, logs = bf.fit(levels, "lognormal", "ml", information=information), np.log(levels)
    np.testing.assert_allclose(
        fit.vector - [logs.mean(), 0], [0, logs.std()], atol=1e-5 * logs.std()
    )
    np.testing.assert_allclose(np.diag(fit.covariance), logs.var() / np.array([40, 80]), rtol=1e-3)
