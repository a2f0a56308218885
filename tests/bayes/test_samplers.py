"""NUTS and importance sampling, against exact posteriors, each other and ArviZ."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayesfreq as bf
from bayesfreq.bayes import kernel
from bayesfreq.bayes.diagnostics import chain_health, health_warnings
from bayesfreq.bayes.loo import leave_one_out, loo_of, stacking_weights
from bayesfreq.bayes.modes import laplace
from bayesfreq.compat import array_stats

pytestmark = pytest.mark.bayes
ENDS = ["lower", "estimate", "upper"]


@pytest.fixture(scope="module")
def macon(examples):
    return bf.read(examples / "ocmulgee.csv", "macon")


@pytest.fixture(scope="module")
def posterior(macon):
    return bf.fit(macon, "gev", draws=5000)


def limits(fit, period=100):
    return fit.quantiles(period, level=0.9)[ENDS].to_dataarray().values[:, 0]


def test_macon(posterior):
    np.testing.assert_allclose(limits(posterior), [81, 105, 187], rtol=0.03)
    assert (posterior.diagnostics["divergences"], posterior.warnings) == (0, ())


@pytest.mark.parametrize("sampler", ["nuts", "importance"])
def test_the_normal_posterior_is_the_exact_one(macon, sampler):
    fit, n = bf.fit(macon, "normal", prior="flat", sampler=sampler, draws=5000), len(macon)
    mean, sd, z = macon.values.mean(), macon.values.std(ddof=1), stats.norm.ppf(0.99)
    exact = mean + sd / n**0.5 * stats.nct.ppf([0.05, 0.5, 0.95], n - 1, z * n**0.5)
    np.testing.assert_allclose(limits(fit), exact, rtol=0.005)
    predictive = mean + sd * np.sqrt(1 + 1 / n) * stats.t.ppf(0.99, n - 1)
    assert fit.quantiles(100).predictive[0] == pytest.approx(predictive, rel=0.003)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("gev", {}),
        pytest.param("logpearson3", {"low_outliers": 10.0}, marks=pytest.mark.slow),
        pytest.param("wakeby", {}, marks=pytest.mark.slow),
        ("gev", {"location": "year", "prior": "martins-stedinger"}),
    ],
    ids=str,
)
def test_importance_sampling_is_held_to_nuts(macon, name, options):
    nuts, importance = (
        bf.fit(macon, name, sampler=s, draws=2500, **options) for s in ("nuts", "importance")
    )
    assert importance.settings["sampler"] == "importance"
    assert not health_warnings(name, nuts.diagnostics)
    np.testing.assert_allclose(limits(importance), limits(nuts), rtol=0.05)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("gev", {}),
        ("logpearson3", {"low_outliers": 10.0}),
        pytest.param("wakeby", {}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_the_compiled_gradient_is_the_slope_of_the_plain_formula(macon, monkeypatch, name, options):
    targets, compiled = [], kernel.log_density_function
    monkeypatch.setattr(kernel, "log_density_function", lambda t: targets.append(t) or compiled(t))
    bf.fit(macon, name, draws=20, **options)
    target = targets[0]
    centre, root = laplace(target)
    z, gradient, value = np.full(len(centre), 0.3), np.zeros(len(centre)), np.zeros(1)
    numbers = kernel.buffer(target, centre, root)
    pointers = map(np.ctypeslib.as_ctypes, (z, gradient, value))
    assert compiled(target).ctypes(len(z), *pointers, numbers.ctypes.data) == 0
    point, steps = centre + root @ z, 1e-5 * root.T
    assert value == pytest.approx(target.at(point[None]), abs=1e-8)
    slopes = (target.at(point + steps) - target.at(point - steps)) / 2e-5
    np.testing.assert_allclose(gradient, slopes, atol=1e-5)


def test_a_bad_pareto_k_falls_back_to_nuts(macon, monkeypatch):
    monkeypatch.setattr("bayesfreq.bayes.importance.MAX_PARETO_K", -9)
    assert bf.fit(macon, "gev", sampler="importance").settings["sampler"] == "nuts"


@pytest.mark.parametrize("factor", [1e6, 1e-6])
@pytest.mark.parametrize(
    ("name", "sampler"), [("gev", "nuts"), ("logpearson3", "importance"), ("gumbel", "importance")]
)
def test_units_change_nothing_else(macon, name, sampler, factor):
    plain, scaled = (
        bf.compare(x, name, sampler=sampler) for x in (macon.values, macon.values * factor)
    )
    np.testing.assert_allclose(
        scaled.quantiles().to_dataarray() / factor, plain.quantiles().to_dataarray(), rtol=1e-6
    )
    assert dict(scaled["bayes"].diagnostics) == pytest.approx(dict(plain["bayes"].diagnostics))
    assert scaled.warnings == plain.warnings


def test_the_seed_decides_the_draws_and_the_threads_do_not(macon, monkeypatch):
    first = bf.fit(macon, "gev", seed=7).vector
    monkeypatch.setenv("BAYESFREQ_THREADS", "1")
    assert np.array_equal(bf.fit(macon, "gev", seed=7).vector, first)
    assert not np.array_equal(bf.fit(macon, "gev", seed=8).vector, first)


def test_another_record_needs_no_compilation(posterior):
    before = kernel._compiled.cache_info().misses
    heavy = bf.fit(stats.genextreme.rvs(-0.7, 500, 300, size=23, random_state=4), "gev")
    assert kernel._compiled.cache_info().misses == before
    assert heavy.diagnostics["divergences"] == 0


def test_trace_works_with_arviz(posterior, macon):
    import arviz as az
    import matplotlib.pyplot as plt
    import xarray as xr

    assert isinstance(posterior.trace, xr.DataTree)
    assert list(az.summary(posterior.trace).index) == ["loc", "scale", "xi"]
    assert posterior.trace["posterior"].to_dataset().sizes == {"chain": 4, "draw": 5000}
    assert posterior.trace.copy().isomorphic(pickle.loads(pickle.dumps(posterior.trace)))
    assert "sample_stats" in repr(posterior.trace)
    az.plot_trace(posterior.trace)
    plt.close("all")
    theirs = az.loo(posterior.trace)
    assert loo_of(posterior).elpd == pytest.approx(
        theirs.elpd if hasattr(theirs, "elpd") else theirs.elpd_loo, abs=0.02
    )
    loc, scale, xi = (
        float(posterior.trace.posterior[name][0, 0]) for name in ("loc", "scale", "xi")
    )
    np.testing.assert_allclose(
        posterior.trace.log_likelihood["value"][0, 0],
        stats.genextreme.logpdf(macon.values, -xi, loc, scale),
    )


def test_rhat_and_ess_are_arvizs():
    rng = np.random.default_rng(0)
    draws = np.cumsum(rng.normal(size=(4, 1000, 1)), axis=1) * 0.01 + rng.standard_t(
        3, (4, 1000, 1)
    )
    sticky = np.convolve(rng.normal(size=4005), np.ones(6), "valid").reshape(4, 1000, 1)
    for chains in (draws, sticky):
        ours = chain_health(chains)
        assert ours["rhat"] == pytest.approx(array_stats().rhat(chains[..., 0]), abs=1e-4)
        assert ours["ess"] == pytest.approx(array_stats().ess(chains[..., 0]), rel=0.02)


def test_poor_health_says_what_to_do(macon):
    with pytest.warns(bf.AnalysisWarning, match="effective draws.*Take more draws"):
        bf.fit(macon, "gev", draws=30)
    diverged, disagree = health_warnings("gev", {"divergences": 3, "rhat": 1.02, "ess": 900})
    assert "diverged 3 times" in diverged
    assert "R-hat 1.020" in disagree


def test_loo_is_the_exact_one_and_stacking_finds_the_mixture():
    rng = np.random.default_rng(0)
    x = rng.normal(size=30)
    means = rng.normal(x.mean(), 30**-0.5, (8000, 1))
    exact = stats.norm.logpdf(x, (x.sum() - x) / 29, np.sqrt(1 + 1 / 29))
    loo = leave_one_out(stats.norm.logpdf(x, means))
    np.testing.assert_allclose(loo.scores, exact, atol=0.02)
    first = np.where(np.arange(30) < 21, 0.0, -50.0)
    np.testing.assert_allclose(
        stacking_weights([replace(loo, scores=first), replace(loo, scores=-50 - first)]),
        [0.7, 0.3],
        atol=1e-4,
    )


@pytest.mark.slow
def test_rounded_ties_at_the_bound_and_zeros():
    flows = np.round(np.random.default_rng(5).weibull(0.8, 40) * 0.03, 2)
    assert np.sum(flows == 0.01) > 4
    fit = bf.fit(flows, tail="lower")
    assert not health_warnings("", fit.diagnostics)
    zeros = int(np.sum(flows == 0))
    jeffreys = stats.beta(zeros + 0.5, 40 - zeros + 0.5)
    np.testing.assert_allclose(
        np.quantile(fit.trace.posterior["p_zero"], [0.1, 0.5, 0.9]),
        jeffreys.ppf([0.1, 0.5, 0.9]),
        atol=0.01,
    )
    assert limits(fit, 100).tolist() == [0, 0, 0]
    assert limits(fit, 2)[0] < np.median(flows) < limits(fit, 2)[2]
