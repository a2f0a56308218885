"""Several kinds of limits in one fit; r* and BCa against exact answers and SciPy."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

import bayesfreq as bf

FLOODS = stats.genextreme(-0.15, 100, 30).rvs(25, random_state=11)
KINDS = ["asymptotic", "profile", "rstar", "bootstrap", "bca"]


def ends(fit, period=100, level=0.9, suffix=""):
    found = fit.quantiles(period, level)
    return np.array([found[end + suffix].item() for end in ("lower", "upper")])


def codes(result):
    return [warning.code for warning in result.warnings]


def test_ml_has_the_profile_beside_its_asymptotic_limits_by_default():
    fit = bf.fit(FLOODS, "gev", "ml")
    assert list(fit.intervals) == ["asymptotic", "profile"]
    assert fit.quantiles(100).attrs["interval"] == "asymptotic"
    assert ends(fit).mean() == pytest.approx(fit.quantiles(100)["estimate"].item())
    assert list(bf.fit(FLOODS, "gev", "lmoments").intervals) == ["asymptotic"]
    assert not bf.compare(FLOODS, "gev", ["ml", "lmoments"]).warnings


@pytest.mark.parametrize("method", ["ml", "mps", "lmoments"])
def test_each_kind_is_the_same_among_others_as_alone(method):
    kinds = [kind for kind in KINDS if method == "ml" or kind not in ("profile", "rstar")]
    together = bf.fit(FLOODS, "gev", method, interval=kinds, resamples=100)
    assert list(together.intervals) == kinds
    for kind in kinds:
        alone = bf.fit(FLOODS, "gev", method, interval=kind, resamples=100)
        suffix = "" if kind == kinds[0] else f"_{kind}"
        assert ends(together, suffix=suffix).tolist() == ends(alone).tolist()
        assert together.intervals[kind].risk(200, 30).equals(alone.risk(200, 30))


def test_every_kind_is_saved(tmp_path):
    fit = bf.fit(FLOODS, "gev", "ml", interval=KINDS[::-1], resamples=60)
    fit.save(tmp_path / "fit.nc")
    assert bf.load(tmp_path / "fit.nc").to_frame().equals(fit.to_frame())


@pytest.mark.parametrize("level", [0.05, 0.2, 0.5, 0.9, 0.99])
def test_rstar_is_all_but_exact_for_a_normal_quantile(level):
    """Its exact limits are the noncentral t's. At a low level both lie above the estimate."""
    x = stats.norm(50, 8).rvs(12, random_state=2)
    law = stats.nct(len(x) - 1, stats.norm.ppf(0.99) * np.sqrt(len(x)))
    exact = x.mean() + x.std(ddof=1) / np.sqrt(len(x)) * np.array(law.interval(level))
    fit = bf.fit(x, "normal", "ml", interval=["rstar", "profile"])
    assert ends(fit, level=level) == pytest.approx(exact, abs=0.02 * x.std())
    assert np.abs(ends(fit, level=level, suffix="_profile") - exact).max() > 0.1 * x.std()


def test_rstar_is_all_but_exact_for_an_exponential_scale():
    x = 5 + stats.expon(scale=3).rvs(8, random_state=4)
    exact = 5 + np.log(100) * 2 * (x - 5).sum() / stats.chi2(16).ppf([0.95, 0.05])
    fit = bf.fit(x, "exponential", "ml", interval="rstar", lower_bound=5)
    assert ends(fit) == pytest.approx(exact, rel=1e-3)


def scipy_rstar(x, start, value):
    """Fraser, Reid and Wu's r* for the GEV, with the 100-year value as a parameter."""

    def law(p):
        return stats.genextreme(-p[2], p[0] - stats.genextreme.ppf(0.99, -p[2], 0, p[1]), p[1])

    def loss(p):
        return min(-law(p).logpdf(x).sum(), 1e9)

    def slopes(f, p, h=1e-4):
        return np.array([(f(p + step) - f(p - step)) / (2 * h) for step in h * np.eye(3)])

    tight = {"method": "Nelder-Mead", "options": {"xatol": 1e-7, "fatol": 1e-11}}
    top = optimize.minimize(loss, start, **tight).x
    starts = [top[1:] + np.array([0, step]) for step in (-0.2, 0, 0.2, 0.4, 0.6)]
    start = min(starts, key=lambda p: loss(np.r_[value, p]))
    held = np.r_[value, optimize.minimize(lambda p: loss(np.r_[value, p]), start, **tight).x]
    moves = slopes(lambda p: law(p).ppf(law(top).cdf(x)), top)

    def phi(p):
        return moves @ (law(p).logpdf(x + 1e-5) - law(p).logpdf(x - 1e-5)) / 2e-5

    whole, part = (slopes(lambda p: slopes(loss, p), at) for at in (top, held))
    q = np.linalg.det([phi(top) - phi(held), *slopes(phi, held)[1:]])
    q *= np.sqrt(np.linalg.det(whole) / np.linalg.det(part[1:, 1:])) / np.linalg.det(
        slopes(phi, top)
    )
    r = np.sign(top[0] - value) * np.sqrt(2 * (loss(held) - loss(top)))
    return r + np.log(q / r) / r


def test_rstar_of_the_gev_against_the_formula_written_with_scipy():
    fit = bf.fit(FLOODS / 30, "gev", "ml", interval="rstar")
    start = [fit.quantiles(100)["estimate"].item(), *fit.vector[1:]]
    roots = [scipy_rstar(FLOODS / 30, start, limit) for limit in ends(fit)]
    assert roots == pytest.approx([1.645, -1.645], abs=0.004)


def test_rstar_needs_exact_values_and_leaves_the_other_kinds_alone():
    fit = bf.fit(FLOODS, "gev", "ml", interval=["profile", "rstar"], low_outliers=80.0)
    assert "no_limits_censored" in codes(fit)
    assert np.isnan(ends(fit, suffix="_rstar")).all()
    assert np.isfinite(ends(fit)).all()


@pytest.mark.parametrize("method", ["moments", "ml"])
def test_bca_is_scipys_on_the_same_refits(method):
    def quantile(x):
        scale = x.std(ddof=1) * 6**0.5 / np.pi
        by_moments = x.mean() - np.euler_gamma * scale, scale
        return stats.gumbel_r.ppf(0.99, *stats.gumbel_r.fit(x) if method == "ml" else by_moments)

    fit = bf.fit(FLOODS, "gumbel", method, interval="bca", resamples=400)
    drawn = SimpleNamespace(
        bootstrap_distribution=stats.gumbel_r.ppf(0.99, *fit.uncertainty.samples.T)
    )
    expected = stats.bootstrap(
        [FLOODS], quantile, n_resamples=0, confidence_level=0.9, bootstrap_result=drawn
    )
    assert ends(fit) == pytest.approx(expected.confidence_interval, rel=1e-5)


def test_a_bca_limit_at_the_end_of_the_refits_is_warned_of():
    fit = bf.fit(FLOODS, "gev", "lmoments", interval="bca", resamples=50)
    with pytest.warns(bf.AnalysisWarning, match="most extreme of the 50"):
        fit.quantiles(100, 0.99)


def test_a_kind_that_no_method_has_is_named():
    fit = bf.fit(FLOODS, "gev", "lmoments", interval=["rstar", "bca"])
    assert list(fit.intervals) == ["bca"]
    assert [w.facts["option"] for w in fit.warnings] == ["interval rstar"]


def test_an_irregular_maximum_keeps_its_bootstrap():
    x = stats.genextreme(0.7, 100, 30).rvs(60, random_state=1)
    fit = bf.fit(x, "gev", "ml", interval=["asymptotic", "bootstrap"], resamples=60)
    assert list(fit.intervals) == ["bootstrap", "asymptotic"]
    assert np.isfinite(ends(fit)).all()
    assert np.isnan(ends(fit, suffix="_asymptotic")).all()


@pytest.mark.parametrize("given", ["wald", ["profile", "bac"], 3, [None]])
def test_an_unknown_kind_is_refused(given):
    with pytest.raises(bf.InputError, match="interval"):
        bf.fit(FLOODS, "gev", "ml", interval=given)


def test_analyses_with_room_for_one_kind_refuse_several():
    with pytest.raises(bf.InputError, match="one kind of interval"):
        bf.rank(FLOODS, interval=["profile", "bca"])
