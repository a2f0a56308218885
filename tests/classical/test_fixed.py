"""Parameters that are held at given values, by every method."""

import numpy as np
import pytest
from scipy import special, stats

import bayesfreq as bf
from bayesfreq.families import FAMILIES
from bayesfreq.likelihood.fixed import fixable

FLOODS = stats.genextreme(-0.1, 100, 30).rvs(40, random_state=5)
QUICK = {"sampler": "importance"}
HELD = [{"xi": 0.15}, {"xi": -0.1}, {"loc": 104.0}, {"scale": 33.0}, {"scale": 33.0, "xi": 0.2}]


def answers(fit, period=100):
    found = fit.quantiles(period, 0.9)
    return np.array([found[end].item() for end in ("estimate", "lower", "upper")])


@pytest.mark.parametrize("fixed", HELD, ids=str)
def test_ml_is_scipys(fixed):
    held = {{"xi": "fc"}.get(k, f"f{k}"): -v if k == "xi" else v for k, v in fixed.items()}
    c, loc, scale = stats.genextreme.fit(FLOODS, -0.1, loc=100, scale=30, **held)
    fit = bf.fit(FLOODS, "gev", "ml", fixed=fixed)
    assert fit.vector == pytest.approx([loc, scale, -c], abs=2e-3)
    assert {name: fit.parameters[name] for name in fixed} == fixed
    assert [name in fixed for name in fit.parameters] == (np.diag(fit.covariance) == 0).tolist()


@pytest.mark.parametrize("interval", ["asymptotic", "profile", "rstar", "bootstrap", "bca"])
@pytest.mark.parametrize("method", ["moments", "lmoments", "ml", "mps"])
def test_a_gev_with_xi_at_zero_is_a_gumbel(method, interval):
    options = {"interval": interval, "resamples": 60}
    held = bf.fit(FLOODS, "gev", method, fixed={"xi": 0}, **options)
    assert answers(held) == pytest.approx(
        answers(bf.fit(FLOODS, "gumbel", method, **options)), 1e-4
    )


def test_so_is_its_expected_information():
    held = bf.fit(FLOODS, "gev", "ml", fixed={"xi": 0}, information="expected")
    variances = np.array([1.10866, 0.60793, 0]) * held.parameters["scale"] ** 2 / len(FLOODS)
    assert np.diag(held.covariance) == pytest.approx(variances, rel=1e-4)


@pytest.mark.parametrize("method", ["lmoments", "ml", "mps"])
@pytest.mark.parametrize(("h", "family"), [(0, "gev"), (-1, "glo")])
def test_a_kappa_with_h_fixed_is_its_special_case(h, family, method):
    held = bf.fit(FLOODS, "kappa", method, fixed={"h": h})
    assert answers(held) == pytest.approx(answers(bf.fit(FLOODS, family, method)), rel=1e-4)


def test_lmoments_with_xi_fixed_are_hoskings():
    first, second, k = *stats.lmoment(FLOODS, [1, 2]), -0.15
    scale = second * k / ((1 - 2**-k) * special.gamma(1 + k))
    loc = first - scale * (1 - special.gamma(1 + k)) / k
    fit = bf.fit(FLOODS, "gev", "lmoments", fixed={"xi": -k})
    assert fit.vector == pytest.approx([loc, scale, -k])


@pytest.mark.parametrize(
    ("family", "truth", "name"),
    [
        ("gev", (100, 30, 0.05), "loc"),
        ("gev", (100, 30, 0.05), "scale"),
        ("logpearson3", (3, 0.2, 0.4), "skew"),
        ("logpearson3", (3, 0.2, 0.4), "sd"),
        ("weibull", (50, 2.5), "exponent"),
        ("weibull", (50, 2.5), "scale"),
        ("gamma", (20, 4), "alpha"),
    ],
)
def test_matched_limits_are_the_scatter_of_long_records(family, truth, name):
    x = FAMILIES[family].random(np.random.default_rng(3), (600,), *truth)
    fixed = {name: truth[FAMILIES[family].parameters.index(name)]}
    fit = bf.fit(x, family, "lmoments", fixed=fixed, interval=["asymptotic", "bootstrap"])
    scatter = fit.intervals["bootstrap"].covariance
    assert np.diag(fit.covariance) == pytest.approx(np.diag(scatter), rel=0.15, abs=1e-12)
    assert fit.vector == pytest.approx(truth, abs=4 * np.sqrt(np.diag(scatter)).max())


@pytest.mark.parametrize("fixed", [{"xi": 0.15}, {"loc": 104.0}, {"scale": 33.0}], ids=str)
def test_the_posterior_is_scipys_on_a_grid(fixed):
    axes = {
        "loc": np.linspace(75, 130, 121),
        "scale": np.geomspace(14, 65, 121),
        "xi": np.linspace(-0.5, 0.9, 121),
    } | {name: [value] for name, value in fixed.items()}
    loc, scale, xi = (own.ravel() for own in np.meshgrid(*axes.values()))
    law = stats.genextreme(-xi, loc, scale)
    weights = np.exp(law.logpdf(FLOODS[:, None]).sum(axis=0)) * stats.norm.pdf(xi, 0, 0.5)
    found = answers(bf.fit(FLOODS, "gev", fixed=fixed, **QUICK))
    chances = weights @ (law.ppf(0.99)[:, None] < found) / weights.sum()
    assert chances == pytest.approx([0.5, 0.05, 0.95], abs=0.015)


def test_ema_with_the_skew_fixed_matches_two_moments():
    fit = bf.fit(FLOODS, "lp3", "ema", fixed={"skew": 0.3}, low_outliers="none")
    logs = np.log10(FLOODS)
    assert fit.vector == pytest.approx([logs.mean(), logs.std(ddof=1), 0.3])
    assert np.isfinite(answers(fit)).all()


@pytest.mark.parametrize("name", FAMILIES)
def test_fixing_a_parameter_at_its_estimate_changes_no_other(name):
    x = stats.genextreme(-0.05, 100, 25).rvs(80, random_state=8)
    x[::4] += 150 * (name == "double_gumbel")  # with one population it has several maxima
    free = bf.fit(x, name, "mps")
    for parameter in fixable(name):
        held = bf.fit(x, name, "mps", fixed={parameter: free.parameters[parameter]})
        assert held.vector == pytest.approx(free.vector, rel=2e-3, abs=1e-3), parameter
        assert "fixed_conflict" not in [warning.code for warning in held.warnings]


def test_a_fixed_threshold_is_a_lower_bound():
    by_name = bf.fit(FLOODS, "weibull3", "ml", fixed={"loc": 0})
    assert answers(by_name) == pytest.approx(answers(bf.fit(FLOODS, "weibull", "ml")), rel=1e-5)


def test_a_fixed_parameter_is_not_counted_in_the_aic():
    ranking = bf.rank(FLOODS, "gev", "ml", fixed={"xi": 0.1})
    assert ranking.scores[0].aic == pytest.approx(4 - 2 * ranking.best.log_likelihood)


def test_a_value_that_the_record_rejects_is_warned_of():
    (warning,) = (
        w for w in bf.fit(FLOODS, "gev", "lmoments", fixed={"xi": -0.45}).warnings if "p" in w.facts
    )
    free, held = (
        stats.genextreme.fit(FLOODS, 0.0, loc=100, scale=90, **f) for f in ({}, {"fc": 0.45})
    )
    loss = stats.genextreme.nnlf(held, FLOODS) - stats.genextreme.nnlf(free, FLOODS)
    assert warning.facts["p"] == pytest.approx(stats.chi2.sf(2 * loss, 1), rel=0.01)


def test_it_is_saved_and_imitated(tmp_path):
    bf.fit(FLOODS, "gev", "ml", fixed={"xi": 0.1}).save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    found = bf.calibrate(fit, level=0.9, samples=30, methods="ml", interval="asymptotic")
    assert not found.warnings
    assert found.rows()[0]["median_width"] == pytest.approx(np.ptp(answers(fit)[1:]), rel=0.1)


@pytest.mark.parametrize(
    ("family", "method", "options", "message"),
    [
        ("gev", "ml", {"fixed": {"k": 0.1}}, "It has: loc, scale, xi"),
        ("gamma", "ml", {"fixed": {"scale": 3}}, "It has: alpha"),
        ("gev", "ml", {"fixed": {"scale": -3}}, "out of range"),
        ("gev", "ml", {"fixed": {"xi": 10}}, "out of range"),
        ("lp3", "ema", {"fixed": {"skew": -2}}, "out of range"),
        ("gev", "ml", {"fixed": {"xi": np.nan}}, "finite number"),
        ("gev", "ml", {"fixed": {"xi": "0.1"}}, "finite number"),
        ("gev", "ml", {"fixed": 0.1}, "by name"),
        ("gumbel", "lmoments", {"fixed": {"loc": 100, "scale": 30}}, "no parameter to estimate"),
        ("exponential", "ml", {"fixed": {"scale": 30}}, "no parameter to estimate"),
        ("gev", "ml", {"fixed": {"loc": 100}, "lower_bound": 0}, "already settles loc"),
        ("gpd", "ml", {"fixed": {"loc": 10}, "lower_bound": 0}, "already settles loc"),
        ("lp3", "ema", {"fixed": {"mean": 2}}, "only the skew"),
        ("lp3", "ema", {"fixed": {"skew": 0}, "regional_skew": (0, 0.1)}, "no regional one"),
        ("gev", "bayes", {"fixed": {"xi": 0}, "prior": "martins-stedinger"}, "are: loc, scale."),
    ],
)
def test_what_cannot_be_fixed_is_refused(family, method, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.fit(FLOODS, family, method, **options)
