"""The PyMC distributions. Graphs are interpreted here; the samplers' tests compile them."""

import pickle

import numpy as np
import oracles
import pytest
from scipy import stats

import bayesfreq as bf
from bayesfreq.families import FAMILIES

pytestmark = pytest.mark.bayes


@pytest.fixture(scope="module")
def pm():
    import pymc

    return pymc


def evaluate(inputs, outputs):
    import pytensor
    from pytensor.compile.mode import Mode

    function = pytensor.function(
        inputs, outputs, mode=Mode("py", "merge"), on_unused_input="ignore"
    )
    return np.errstate(all="ignore")(function)


def distribution(name):
    plain = name.replace("_", "")
    return next(getattr(bf.distributions, n) for n in dir(bf.distributions) if n.lower() == plain)


@pytest.fixture(autouse=True)
def _no_compiler():
    import pytensor

    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        yield


@pytest.mark.parametrize("name", FAMILIES)
def test_pytensor_equals_numpy_and_has_its_gradient(pm, name):
    import pytensor.tensor as pt

    family = FAMILIES[name]
    theta, x, p = [pt.dscalar() for _ in family.parameters], pt.dvector(), pt.dvector()
    variable = distribution(name).dist(**dict(zip(family.parameters, theta, strict=True)))
    outputs = (
        pm.logp(variable, x),
        pm.logcdf(variable, x),
        pm.logccdf(variable, x),
        pm.icdf(variable, p),
    )
    values = evaluate([x, p, *theta], list(outputs))
    gradients = evaluate(
        [x, p, *theta], pt.grad(sum((k + 1) * out.sum() for k, out in enumerate(outputs)), theta)
    )

    def in_numpy(points, shares, own):
        return [
            family.logpdf(points, *own),
            *family.logtails(points, *own),
            family.quantile(shares, *own),
        ]

    # Zero shape is where naive formulas divide by zero.
    through_zero = [(*oracles.FAMILIES[name][1][0][:2], *[0.0] * len(family.shapes))] * (
        family.parameters[-1] in ("xi", "skew", "h")
    )
    for own in map(np.array, oracles.FAMILIES[name][1] + through_zero):
        shares = np.array([0.03, 0.4, 0.9, 0.9999])
        inside = family.quantile(shares, *own)
        beyond = np.array(
            [*family.quantile(np.array([0.0, 1.0]), *own) + np.array([-1, 1]), *inside]
        )
        for ours, expected in zip(
            values(beyond, shares, *own), in_numpy(beyond, shares, own), strict=True
        ):
            np.testing.assert_allclose(ours, expected, rtol=1e-8)

        def total(moved, inside=inside, shares=shares):
            return sum(
                (k + 1) * part.sum() for k, part in enumerate(in_numpy(inside, shares, moved))
            )

        steps = np.diag(1e-6 * np.maximum(np.abs(own), 0.1))
        expected = [(total(own + step) - total(own - step)) / (2 * step.sum()) for step in steps]
        np.testing.assert_allclose(gradients(inside, shares, *own), expected, rtol=2e-5, atol=1e-5)


@pytest.mark.parametrize("name", FAMILIES)
def test_draws_and_support_point(pm, name):
    make, (theta, *_) = oracles.FAMILIES[name]
    with pm.Model() as model:
        variable = distribution(name)("x", *theta, shape=(3,), default_transform=None)
    assert np.exp(make(*theta).logcdf(model.initial_point()["x"][:1])) == pytest.approx(0.5)
    draws = pm.draw(distribution(name).dist(*theta, size=2000), random_seed=3)
    assert stats.kstest(np.exp(FAMILIES[name].logcdf(draws, *theta)), "uniform").pvalue > 0.01
    assert pickle.loads(pickle.dumps(variable.owner.op)) == variable.owner.op


def test_parameters_out_of_range_are_impossible(pm):
    with pm.Model() as model:
        bf.distributions.GEV("q", loc=0, scale=pm.Normal("scale"), xi=0.1, observed=[1.0])
    assert model.compile_logp()({"scale": -1.0}) == -np.inf
    with pytest.raises(TypeError, match="loc, scale, xi"):
        bf.distributions.GEV.dist(loc=0, scale=1)


def test_censoring_and_predictive_draws(pm):
    flows, oracle = np.array([15.0, 22, 40, 60]), stats.genextreme(-0.1, 25, 12)
    with pm.Model() as model:
        latent = bf.distributions.GEV.dist(loc=pm.Normal("loc", 25, 1), scale=12, xi=0.1)
        pm.Censored("q", latent, lower=15, upper=60, observed=flows)
        prior = pm.sample_prior_predictive(50, random_seed=1)
        again = pm.sample_posterior_predictive(
            prior.prior.to_dataset() if hasattr(prior.prior, "to_dataset") else prior.prior,
            random_seed=1,
            progressbar=False,
        )
    expected = oracle.logcdf(15) + oracle.logpdf([22, 40]).sum() + oracle.logsf(60)
    assert model.compile_logp(model.observed_RVs)({"loc": 25.0}) == pytest.approx(expected)
    for draws in (prior.prior_predictive["q"], again.posterior_predictive["q"]):
        assert (draws.shape, float(draws.min()), float(draws.max())) == ((1, 50, 4), 15, 60)


def test_multivariate_logistic_takes_nan_as_not_measured(pm):
    observed = np.array([[13, 5.5, 19], [13, 5.5, np.nan], [np.nan, 5.5, np.nan], [np.nan] * 3])
    with pm.Model() as model:
        m = pm.Uniform("m", 1, 4, default_transform=None)
        bf.distributions.MultivariateLogistic(
            "q", [10, 5, 20], [2, 1, 4], [0.2, 0, -0.15], m, observed=observed
        )
    assert [variable.name for variable in model.free_RVs] == ["m"]
    evd = [-7.03512326549929, -3.56030689725509, stats.gumbel_r.logpdf(0.5), 0]
    np.testing.assert_allclose(
        model.compile_logp(model.observed_RVs, sum=False)({"m": 2.5})[0], evd
    )
    assert np.isfinite(model.compile_dlogp()({"m": 2.5})).all()


def test_joint_draws_of_minima_and_the_mixed_model(pm):
    lows = pm.draw(
        bf.distributions.MultivariateLogistic.dist(
            [5, 8], [1, 2], -0.5, 2, tail="lower", size=3000
        ),
        random_seed=1,
    )
    assert stats.kendalltau(*lows.T).statistic == pytest.approx(0.5, abs=0.03)
    assert stats.kstest(-lows[:, 1], stats.genextreme(0.5, -8, 2).cdf).pvalue > 0.01
    mixed = bf.distributions.BivariateMixed.dist([10, 5], [2, 1], [0.2, 0], a=0.6)
    assert pm.logp(mixed, [13, 5.5]).eval() == pytest.approx(-3.56835547662286)


@pytest.mark.parametrize(
    "options",
    [{}, {"low_outliers": 10.0, "location": "year", "prior": "martins-stedinger"}],
    ids=["plain", "extended"],
)
def test_build_model_is_the_posterior_that_fit_samples(pm, examples, options):
    record = bf.read(examples / "ocmulgee.csv", "macon")
    model = bf.build_model(record, "gev", **options)
    names = ["loc", "scale", "xi", *["location_year"] * bool(options)]
    outputs = model.replace_rvs_by_values([*(model[name] for name in names), model.logp()])
    function = evaluate(model.value_vars, outputs)

    def independent(point):
        """SciPy's likelihood, the prior in natural terms, and a numerical Jacobian."""
        loc, scale, xi, *slope = function(point)[:-1]
        oracle = stats.genextreme(
            -xi, loc + sum(slope) * (record.years - record.years.mean()), scale
        )
        floor = options.get("low_outliers", 0)
        total = np.where(
            record.values < floor, oracle.logcdf(floor), oracle.logpdf(record.values)
        ).sum()
        total += stats.beta.logpdf(0.5 - xi, 6, 9) if options else stats.norm.logpdf(xi, 0, 0.5)
        steps = 1e-6 * np.eye(len(point))
        jacobian = [
            np.subtract(function(point + step)[:-1], function(point - step)[:-1]) / 2e-6
            for step in steps
        ]
        return total + np.linalg.slogdet(jacobian)[1] - np.log(scale)

    (start,) = model.initial_point().values()
    moved = start + np.array([0.2, -0.1, 0.15, 0.1])[: len(start)]
    # The priors on location and scale are only nearly flat.
    assert function(moved)[-1] - function(start)[-1] == pytest.approx(
        independent(moved) - independent(start), abs=2e-3
    )


def test_build_model_has_prior_predictive_draws(pm, examples):
    with bf.build_model(bf.read(examples / "ocmulgee.csv", "macon"), "gev"):
        prior = pm.sample_prior_predictive(400, random_seed=1)
    assert float(prior.prior["xi"].std()) == pytest.approx(0.5, rel=0.1)
    assert prior.prior_predictive["observed"].shape == (1, 400, 40)


@pytest.mark.parametrize(
    ("family", "fixed"),
    [
        ("gev", {"xi": 0.1}),
        ("gev", {"scale": 18.0}),
        ("gev", {"loc": 27.0, "xi": -0.1}),
        ("gpd", {"loc": 2.0, "xi": -0.3}),
    ],
)
def test_build_model_holds_fixed_parameters(pm, examples, family, fixed):
    record = bf.read(examples / "ocmulgee.csv", "macon")
    record = bf.Record(np.unique(record.values))  # a tie at either end would be moved apart
    model, names = bf.build_model(record, family, fixed=fixed), ["loc", "scale", "xi"]
    outputs = model.replace_rvs_by_values([*(model[name] for name in names), model.logp()])
    function, free = evaluate(model.value_vars, outputs), [name not in fixed for name in names]

    def independent(point):
        loc, scale, xi, _ = function(point)
        assert fixed.items() <= {"loc": float(loc), "scale": float(scale), "xi": float(xi)}.items()
        oracle = stats.genextreme(-xi) if family == "gev" else stats.genpareto(xi)
        total = (oracle.logpdf((record.values - loc) / scale) - np.log(scale)).sum()
        steps = 1e-6 * np.eye(len(point))
        jacobian = [np.subtract(function(point + h), function(point - h))[:3][free] for h in steps]
        return (
            total + np.linalg.slogdet(jacobian)[1] - np.log(scale) + stats.norm.logpdf(xi, 0, 0.5)
        )

    (start,) = model.initial_point().values()
    moved = start + np.array([0.2, 0.1])[: len(start)]
    assert function(moved)[-1] - function(start)[-1] == pytest.approx(
        independent(moved) - independent(start), abs=2e-3
    )


def numba_graph(pm, outputs):
    """The draws as Numba is given them, but interpreted."""
    from pytensor.compile.mode import Mode
    from pytensor.graph.rewriting.db import RewriteDatabaseQuery

    from bayesfreq.bayes.distributions import FormulaRV

    query = RewriteDatabaseQuery(include=["bayesfreq_draws_as_graph"])
    function = pm.compile([], outputs, random_seed=3, mode=Mode("py", query))
    assert not any(isinstance(node.op, FormulaRV) for node in function.maker.fgraph.apply_nodes)
    return np.errstate(all="ignore")(function)


@pytest.mark.parametrize("name", ["gev", "pearson3", "lognormal", "sqrt_etmax"])
def test_numbas_draws_have_the_distribution(pm, name):
    make, (theta, *_) = oracles.FAMILIES[name]
    draws = numba_graph(pm, distribution(name).dist(*theta, size=300))()
    assert stats.kstest(np.exp(make(*theta).logcdf(draws)), "uniform").pvalue > 0.01


@pytest.mark.parametrize("size", [None, (4, 2)])
def test_numbas_draws_are_numpys_in_any_shape(pm, size):
    own = bf.distributions
    for variable, stations in (
        (own.GEV.dist([1, 50], 2, 0.1, size=size), ()),
        (own.MultivariateLogistic.dist([1, 5, 9], 2, 0.1, [1, 3], tail="lower", size=size), (3,)),
        (own.BivariateMixed.dist([[1, 5], [7, 9]], 2, 0.1, 0.7, size=size), (2,)),
    ):
        function = numba_graph(pm, variable)
        draws = np.array([function(), function()])
        assert draws.shape == (2, *(size or (2,)), *stations)
        np.testing.assert_allclose(draws, pm.draw(variable, 2, random_seed=3), rtol=1e-9)


@pytest.mark.parametrize("a", [0.0, 0.6, 1.0])
def test_the_mixed_models_draws_have_its_distribution_function(pm, a):
    draws = pm.draw(bf.distributions.BivariateMixed.dist(0, 1, 0, a, size=100_000), random_seed=1)
    points = np.array([[-1, -1], [0, 0], [0, 2], [2, -0.5], [2, 2], [30, 0.5]])
    t, u = np.exp(-points.T)
    found = (draws[:, None] <= points).all(axis=-1).mean(axis=0)
    np.testing.assert_allclose(found, np.exp(-t - u + a * t * u / (t + u)), atol=0.005)


def test_what_cannot_be_drawn_from_is_refused(pm):
    for variable in (
        bf.distributions.GEV.dist(0, -1, 0),
        bf.distributions.MultivariateLogistic.dist([0, 0], 1, 0, 0.5),
    ):
        for draw in (numba_graph(pm, variable), variable.eval):
            with pytest.raises(ValueError, match="out of range"):
                draw()
    model = bf.build_model([3.0, 5, 4, 9, 6, 12], prior="martins-stedinger")
    with pytest.raises(bf.InputError, match="Only the default prior"):
        pm.draw(model["xi"])


@pytest.mark.slow
@pytest.mark.filterwarnings("error:Numba will use object mode")
def test_numba_compiles_the_draws_of_a_model(pm):
    model = bf.build_model([3.0, 5, 4, 9, 6, 12], "gumbel")
    loc, scale, values = pm.draw(
        [model[name] for name in ("loc", "scale", "observed")], 100, random_seed=1, mode="NUMBA"
    )
    shares = stats.gumbel_r.cdf(values.T, loc, scale)[:, scale > 1e-6]
    assert stats.kstest(shares.ravel(), "uniform").pvalue > 0.01
