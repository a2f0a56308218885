"""The curve's mathematics, against SciPy and against what must hold of any curve."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import bayesfreq as bf
from bayesfreq.families.ops import NUMPY
from bayesfreq.idf.curve import Form
from bayesfreq.idf.dependence import expected_information
from bayesfreq.idf.likelihood import Likelihood, blurred_variate
from bayesfreq.idf.posterior import pose
from bayesfreq.idf.priors import CurvePrior
from bayesfreq.idf.starts import starting_point

ENDS = ["estimate", "lower", "upper"]


def law(own, hours, knee=None):
    """The depths' distribution, from the manual's formula."""

    def factor(eta, late):
        theta, bend = own.get("theta", 0.0), own.get("theta", 0.0) + (knee or 0.0)
        return ((hours + theta) / (1 + theta)) ** -eta * ((hours + bend) / (1 + bend)) ** (
            eta - late
        )

    of_loc = factor(own["eta"], own.get("eta_long", own["eta"]))
    of_scale = factor(own["scale_eta"], own["scale_eta_long"]) if knee else of_loc
    return stats.genextreme(
        -own.get("xi", 0.0), own["loc"] * of_loc * hours, own["scale"] * of_scale * hours
    )


def table_of(values, hours):
    columns = [f"{round(60 * own)}min" for own in hours]
    return pd.DataFrame(values, pd.RangeIndex(2020 - len(values), 2020, name="year"), columns)


def simulated(rng, years, hours, correlation):
    truth = law({"loc": 20, "scale": 6, "xi": 0.1, "eta": 0.75, "theta": 0.08}, hours)
    z = rng.normal(size=(years, 1)) * correlation**0.5
    z = z + rng.normal(size=(years, len(hours))) * (1 - correlation) ** 0.5
    return table_of(truth.ppf(stats.norm.cdf(z)), hours), truth


@pytest.mark.parametrize("scaling", ["simple", "offset", "curved"])
@pytest.mark.parametrize("family", ["gev", "gumbel"])
def test_ml_is_the_maximum_of_scipys_likelihood_with_gaps(storms, hours, family, scaling):
    table = storms.mask(np.random.default_rng(0).random(storms.shape) < 0.15)
    result = bf.fit_idf(table, family, "ml", scaling=scaling)
    own, knee = result.parameters["ml"], np.sqrt(hours[0] * hours[-1]) * (scaling == "curved")

    def cost(vector):
        return -np.nansum(law(dict(zip(own, vector, strict=True)), hours, knee).logpdf(table))

    assert -cost(own.values()) == pytest.approx(result.curves["ml"].log_likelihood, abs=1e-4)
    better = optimize.minimize(
        cost, list(own.values()), method="Nelder-Mead", options={"maxfev": 300}
    )
    assert better.fun > cost(own.values()) - 1e-3
    found = result.quantiles(50, method="ml")["estimate"][:, 0]
    np.testing.assert_allclose(found, law(own, hours, knee).ppf(0.98), rtol=1e-9)


def test_mls_limits_are_the_sandwich_over_years(storms, hours):
    result = bf.fit_idf(storms, methods="ml", scaling="offset")
    names, best = zip(*result.parameters["ml"].items(), strict=True)

    def slopes(function, at):
        steps = 1e-4 * np.diag(np.abs(best))
        return np.array([(function(at + h) - function(at - h)) / (2 * h.sum()) for h in steps])

    def of(vector):
        return law(dict(zip(names, vector, strict=True)), hours)

    def scores(vector):
        return slopes(lambda v: of(v).logpdf(storms).sum(axis=1), vector)

    inverse = np.linalg.inv(slopes(lambda v: scores(v).sum(axis=1), best))
    covariance = inverse @ (len(storms) * np.cov(scores(best))) @ inverse.T
    by = slopes(lambda v: of(v).ppf(0.99), best)
    found = result.quantiles(100, method="ml")["standard_error"][:, 0]
    np.testing.assert_allclose(found, np.sqrt(np.diag(by.T @ covariance @ by)), rtol=2e-3)


def test_the_pooled_fit_minimises_kruskal_wallis_and_matches_the_lmoments(storms, hours):
    own = bf.fit_idf(storms, methods="lmoments").parameters["lmoments"]

    def scaled(eta, theta):
        return (storms / hours * ((hours + theta) / (1 + theta)) ** eta).to_numpy()

    grid = [(own["eta"] + a, own["theta"] * b) for a in (-0.01, 0, 0.01) for b in (0.85, 1, 1.15)]
    assert np.argmin([stats.kruskal(*scaled(*at).T).statistic for at in grid]) == 4
    from lmoments3 import distr

    matched = distr.gev.lmom_fit(scaled(own["eta"], own["theta"]).ravel())
    found = [own["loc"], own["scale"], -own["xi"]]
    np.testing.assert_allclose(found, [matched[key] for key in ("loc", "scale", "c")], atol=1e-4)


def test_the_pooled_limits_are_near_those_of_refitting_without_each_year(storms):
    def fit(table):
        return bf.fit_idf(table, methods="lmoments").quantiles(100, method="lmoments")

    table = storms.iloc[:16, ::2]
    refits = np.array([fit(table.drop(year))["estimate"] for year in table.index])
    np.testing.assert_allclose(fit(table)["standard_error"], 15**0.5 * refits.std(axis=0), rtol=0.2)


@pytest.mark.parametrize("xi", [-1.3, -0.4, 1e-200, 0.3])
def test_the_blurred_gev_is_a_density_and_the_gev_itself_away_from_its_bound(xi):
    z = (
        np.linspace(-8, 3000, 400_001)
        if xi > 0.1
        else np.linspace(-5 - 60 * (xi < -1) - 10 * (xi < 0), 30, 400_001)
    )
    with np.errstate(all="ignore"):
        y, log_slope = blurred_variate(NUMPY, z, np.array(xi))
        density = np.exp(log_slope - y - np.exp(-y))
    assert integrate.trapezoid(density, z) == pytest.approx(1, abs=1e-5)
    away = 1 + xi * z > 0.1
    np.testing.assert_allclose(
        density[away], stats.genextreme.pdf(z[away], -xi), rtol=1e-9, atol=1e-300
    )


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_curves_never_cross_whatever_the_parameters(tail):
    rng, form = (
        np.random.default_rng(1),
        Form("gev" + "_min" * (tail == "lower"), tail, "curved", 0.1, 24),
    )
    eta = 0.7 if tail == "upper" else -0.2
    draws = rng.normal(
        [20, 6, 0, eta, 0.3, eta, eta, eta], [2, 1, 0.3, 0.4, 0.05, 0.4, 0.5, 0.5], (300, 8)
    )
    durations, periods = np.sort(rng.lognormal(0.4, 2, 150)), np.array([1.01, 2, 100, 1e4])
    plain, rates = form.by_formula(draws, durations, periods), form.rates(draws, durations, periods)
    if tail == "upper":
        assert np.diff(plain, axis=0).max() > 1
        assert np.diff(rates * durations[:, None, None], axis=0).min() > -1e-9
    sign = -1 if tail == "upper" else 1
    assert (sign * np.diff(rates, axis=0)).min() > -1e-9
    assert (sign * np.diff(rates, axis=-1)).max() < 1e-9
    inside = (durations > 0.1) & (durations < 24)
    np.testing.assert_array_equal(
        form.rates(draws, durations[inside][::7], periods), rates[inside][::7]
    )


@pytest.mark.parametrize("correlation", [0.0, 0.6, 1.0])
def test_the_adjustment_counts_a_years_durations_for_what_they_are_worth(hours, correlation):
    """Independent ones count in full, and copies of one value as that value alone."""
    table, _ = simulated(np.random.default_rng(2), 400, hours, correlation)
    result = bf.fit_idf(table, "gumbel", "ml", scaling="offset")
    likelihood = Likelihood(result.gauge, result.curves["ml"].form)
    found = expected_information(likelihood, start := starting_point(likelihood))
    ratio = found.variability[0, 0] / found.sensitivity[0, 0]
    assert ratio == pytest.approx(1 + (len(hours) - 1) * correlation, rel=0.2, abs=0.6)
    problem = pose(likelihood, CurvePrior(False), start)
    assert problem.temper <= len(hours)


def test_a_long_records_posterior_is_the_sandwichs_normal(hours):
    table, truth = simulated(np.random.default_rng(3), 300, hours[::2], 0.7)
    result = bf.fit_idf(
        table, methods=["bayes", "ml"], scaling="offset", prior="general", draws=250
    )
    found = result.quantiles(100, 0.9).squeeze("return_period")
    posterior, ml = (found.sel({"method": name}) for name in ("bayes", "ml"))
    np.testing.assert_allclose(posterior["estimate"], ml["estimate"], rtol=0.02)
    widths = (found["upper"] - found["lower"]).values
    np.testing.assert_allclose(widths[0], widths[1], rtol=0.2)
    assert np.all((posterior["lower"] < truth.ppf(0.99)) & (truth.ppf(0.99) < posterior["upper"]))


@pytest.fixture(scope="module")
def posterior(storms):
    return bf.fit_idf(storms, methods="bayes", draws=250, prior="rain")


def test_the_predictive_value_is_passed_once_in_t_years(posterior, hours):
    draws = {name: own.values.reshape(-1, 1) for name, own in posterior.trace["posterior"].items()}
    found = posterior.quantiles(200, method="bayes")["predictive"].values[:, 0]
    chances = law(draws, hours, np.sqrt(hours[0] * hours[-1])).sf(found).mean(axis=0)
    np.testing.assert_allclose(chances, 1 / 200, rtol=0.02)


def test_units_order_and_quantity_change_nothing(storms, hours, posterior):
    other = (storms / hours / 25.4).iloc[::-1, ::-1]
    found = bf.fit_idf(other, methods="bayes", draws=250, statistic="mean")
    assert found.prior["name"] == "rain"
    mine, theirs = found.to_frame(statistic="sum")[ENDS], posterior.to_frame()[ENDS]
    np.testing.assert_allclose(25.4 * mine, theirs, rtol=1e-6)


def test_a_stated_belief_about_xi_holds_and_its_conflict_is_told(storms):
    belief = bf.Belief(distribution="uniform", lower=0.85, upper=0.88)
    result = bf.fit_idf(storms, methods="bayes", draws=100, prior=bf.Prior({"xi": belief}))
    xi = result.trace["posterior"]["xi"]
    assert 0.85 < xi.min() < xi.max() < 0.88
    assert "curve_prior_conflict" in {warning.code for warning in result.warnings}


def test_zeros_count_as_values_up_to_zero():
    rng, days = np.random.default_rng(4), np.array([1, 7, 30, 90])
    growth = ((days + 20) / 21) ** 0.8
    values = np.maximum(
        (3 - stats.genextreme.rvs(0.2, 0, 1.5, size=(400, 1), random_state=rng)) * growth, 0
    )
    table = table_of(values, 24 * days)
    result = bf.fit_idf(table, methods="ml", scaling="offset", tail="lower", statistic="mean")
    own = result.parameters["ml"]
    np.testing.assert_allclose([own["eta"], own["theta"]], [-0.8, 20], rtol=0.02)
    dry = stats.genextreme.sf(own["loc"] / own["scale"], -own["xi"])
    assert dry == pytest.approx((values == 0).mean(), abs=0.015)
    found = result.quantiles([2, 100], method="ml")["estimate"]
    assert np.all(found[:, 0] > 0)
    assert np.all(found[:, 1] == 0)


def test_formulas_and_the_storm_give_the_tables_depths(posterior):
    minutes = np.array([10, 30, 70, 360])
    depths = posterior.quantiles(25, durations=[f"{m}min" for m in minutes])[
        "estimate"
    ].values.ravel()
    ((_, a, b, c, error, unit),) = posterior.formulas(25).to_numpy()
    assert unit == "min"
    np.testing.assert_allclose(a / (minutes + b) ** c * minutes / 60, depths, rtol=error + 1e-3)
    storm = posterior.design_storm(25, "6h", "10min")
    largest = [storm["depth"].rolling(m // 10).sum().max() for m in minutes]
    np.testing.assert_allclose(largest, depths, rtol=1e-9)
    assert storm["depth"].argmax() == 17
    np.testing.assert_allclose(storm["intensity"], 6 * storm["depth"])


def test_the_check_names_the_duration_that_is_off(storms):
    result = bf.fit_idf(storms.assign(**{"1h": storms["1h"] * 1.24}), methods="ml")
    (warning,) = (own for own in result.warnings if own.code == "curve_misses_duration")
    assert "of 1 h." in warning


@pytest.mark.bayes
def test_the_pymc_model_is_the_posterior_that_was_sampled(posterior):
    likelihood = Likelihood(posterior.gauge, posterior.curves["bayes"].form)
    problem = pose(likelihood, CurvePrior(True), starting_point(likelihood))
    model, points = posterior.build_model(), problem.start + np.array([[0.0], [0.03]])
    logp = model.compile_logp(mode="FAST_COMPILE")
    found = [logp({"working": point}) for point in points]
    np.testing.assert_allclose(found, problem.target().at(points), rtol=1e-9)


@pytest.mark.slow
def test_importance_sampling_agrees_with_nuts(storms):
    fits = [bf.fit_idf(storms[:15], methods="bayes", sampler=own) for own in ("nuts", "importance")]
    health = fits[0].curves["bayes"].diagnostics
    assert (health["divergences"], health["rhat"] < 1.01) == (0, True)
    nuts, quick = (own.to_frame([2, 100], 0.9)[ENDS] for own in fits)
    np.testing.assert_allclose(quick, nuts, rtol=0.03)


def test_a_saved_result_answers_as_before(storms, tmp_path):
    result = bf.fit_idf(storms, draws=100, methods=["bayes", "ml", "dwa", "moments"])
    replace(result).save(tmp_path / "idf.nc")
    again = bf.load(tmp_path / "idf.nc", bf.IDF)
    pd.testing.assert_frame_equal(
        again.to_frame(durations="7min"), result.to_frame(durations="7min")
    )
    assert (repr(again), again.check("dwa").to_csv()) == (
        repr(result),
        result.check("dwa").to_csv(),
    )


def test_a_storm_of_durations_fitted_alone_has_their_depths(storms):
    result = bf.fit_idf(storms, methods="moments")
    storm = result.design_storm(100, "2h")["depth"]
    expected = (storms.mean() + 3.1367 * storms.std())[:5]
    np.testing.assert_allclose(
        [storm.rolling(n).sum().max() for n in (1, 2, 6, 12, 24)], expected, 1e-4
    )


def test_a_formula_that_cannot_follow_its_curve_is_warned_of(storms, hours):
    bent = storms * np.maximum(hours / 2, 1) ** 0.4
    with pytest.warns(bf.AnalysisWarning, match="cannot follow"):
        found = bf.fit_idf(bent, methods="ml", scaling="curved").formulas(100)
    assert found["largest_error"].item() > 0.05
    with pytest.warns(bf.AnalysisWarning, match="over the table"):
        bf.fit_idf(storms.assign(**{"30min": storms["10min"]}), methods="moments").design_storm()
