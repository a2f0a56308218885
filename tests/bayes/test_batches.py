"""Many records in the same array calls: each gets what it would alone, and that is right."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayesfreq as bf
from bayesfreq.batching import together
from bayesfreq.bayes import importance
from bayesfreq.bayes.fit import pose, targets
from bayesfreq.bayes.modes import laplace
from bayesfreq.bayes.single import quickly
from bayesfreq.bayes.target import Target
from bayesfreq.bayes.weights import smoothed
from bayesfreq.compat import array_stats
from bayesfreq.families import FAMILIES
from bayesfreq.likelihood.model import specify
from bayesfreq.station.analysis import ComparisonJob, attempting
from bayesfreq.subject.settings import settings_from
from bayesfreq.work.runner import Runner

SMALL = [name for name, family in FAMILIES.items() if len(family.parameters) <= 3]
QUICK = {"sampler": "importance", "draws": 100}


def records():
    """Of unequal lengths, some with zeros or ties, and two that cannot be fitted."""
    rng = np.random.default_rng(0)
    values = [rng.gumbel(60, 15, n) for n in (20, 20, 20, 9, 9, 20, 20, 2)]
    values[2], values[5][:2], values[6][:3] = values[2].round(-1), 0, 0
    return [bf.Record(own) for own in (*values, np.ones(20))]


def numbers(fit):
    if isinstance(fit, bf.Failure):
        return fit.reason
    return fit.vector.tobytes(), np.asarray(fit.covariance, float).tobytes(), fit.warnings


@pytest.mark.parametrize("name", SMALL)
def test_a_records_numbers_do_not_depend_on_its_batch(name):
    def steps(method):
        each = [settings_from(QUICK | {"seed": seed}) for seed in range(9)]
        return [
            attempting(r, FAMILIES[name], method, s) for r, s in zip(records(), each, strict=True)
        ]

    for method in ("bayes", "ml", "mps", "lmoments", "moments"):
        alone = [numbers(together([own])[0]) for own in steps(method)]
        assert [numbers(fit) for fit in together(steps(method))] == alone
        assert method == "ml" or not isinstance(alone[0], str)


def posed(values, name, **options):
    record = bf.Record(values)
    return pose(record, specify(record, FAMILIES[name], **options), bf.Prior())


@pytest.mark.parametrize("name", SMALL)
def test_the_posterior_is_that_of_plain_quadrature(name):
    """A box of nodes about the mode knows nothing of proposals or weights."""
    problem = posed(stats.genextreme.rvs(-0.05, 60, 15, 25, random_state=3), name)
    target, model = problem.target(), problem.likelihood.model
    centre, root = laplace(target)
    axis = np.sinh(np.linspace(-3, 3, 41 if len(centre) == 3 else 151))
    nodes = np.stack(np.meshgrid(*[axis] * len(centre)), axis=-1).reshape(-1, len(centre))
    heights = target.at(points := centre + nodes @ root.T)
    weights = np.exp(heights - heights.max()) * np.sqrt(1 + nodes**2).prod(axis=1)
    counts = weights > 1e-12
    sample = importance.sample_importance(target, 1000, 0)
    exact, drawn = (
        model.quantile(problem.parameters(own), np.array([100.0])).ravel()
        for own in (points[counts], sample.points)
    )
    shares = [
        np.average(exact < x, weights=weights[counts])
        for x in np.quantile(drawn, [0.05, 0.5, 0.95])
    ]
    assert np.all(np.abs(np.subtract(shares, [0.05, 0.5, 0.95])) < [0.01, 0.023, 0.01])
    assert sample.diagnostics["ess"] >= 3500


@pytest.mark.bayes
def test_smoothed_weights_are_arvizs():
    logs = np.log(stats.genpareto.rvs([[-0.3], [0.3], [0.9]], size=(3, 1000), random_state=0))
    found = smoothed(logs)
    for row, own in enumerate(logs):
        weights, k = array_stats().psislw(-own)
        assert found.pareto_k[row] == pytest.approx(k, abs=1e-4)
        np.testing.assert_allclose(found.weights[row], np.exp(weights), rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("gev", stats.genextreme.rvs(-0.1, 60, 15, 40, random_state=0)),
        ("gev", stats.genextreme.rvs(2.5, 60, 15, 60, random_state=0)),
        ("gamma", stats.norm.rvs(1000, 0.5, 40, random_state=0)),
    ],
    ids=["usual", "at its bound", "terms that cancel"],
)
def test_single_precision_is_used_only_where_it_is_right(name, values):
    batch = targets([posed(values, name)])
    points = importance.sample_importance(batch.each[0], 100, 0).points.reshape(1, 400, -1)
    errors = np.abs(quickly(batch, points, np.arange(1)) - batch.at(points, np.arange(1)))
    assert errors.max() < 0.004
    assert errors.any() == (name == "gev" and values.max() > 100)


def test_what_one_student_cannot_cover_gets_a_mixture():
    def banana(xp, coordinates, data):
        x, y = coordinates
        return -(x**2) / 2 - (y - x**2) ** 2 / 0.18

    target = Target("banana", banana, {}, np.ones(2, dtype=bool), 1, np.array([[0.1, 0.1]]), True)
    assert not importance._by_students(importance.Targets.of(target), 500, [0])
    sample = importance.sample_importance(target, 500, 0)
    assert importance.is_reliable(sample.diagnostics, 2000)
    assert sample.points[..., 1].mean() == pytest.approx(1, abs=0.15)


def test_a_fault_in_one_job_spares_its_batch():
    sound = ComparisonJob(records()[0], ["gumbel"], ["ml"], settings_from({}))
    found = Runner().map("fit", {"a": sound, "b": replace(sound, distributions=7), "c": sound})
    assert found["b"].message.code == "unexpected_error"
    np.testing.assert_allclose(
        found["c"]["ml"].vector, stats.gumbel_r.fit(records()[0].values), 1e-5
    )


def two_populations(low, high):
    def cluster(mean, count):
        return stats.norm.ppf((np.arange(count) + 0.5) / count, mean, 4)

    return np.append(cluster(100, low), cluster(200, high)).round(1)


def test_each_mode_of_a_posterior_gets_its_share():
    """By quadrature over the bound, the scale and xi, a fifth of the mass has xi > 0."""
    fit = bf.fit(two_populations(31, 29), "gev", sampler="importance")
    assert np.mean(fit.uncertainty.samples[:, 2] > 0) == pytest.approx(0.20, abs=0.025)
    assert fit.quantiles(100)["upper"].item() == pytest.approx(3813, rel=0.15)
    assert "several_modes" in [warning.code for warning in fit.warnings]


@pytest.mark.bayes
def test_nuts_warns_of_a_mode_that_it_may_not_visit():
    assert "several_modes" in [own.code for own in bf.fit(two_populations(31, 29), "gev").warnings]


@pytest.mark.parametrize(
    ("prior", "by_quadrature"),
    [
        (bf.Prior(parameters={"loc": (300, 18)}), [1390, 1042, 1805]),
        (bf.Prior(quantiles={100: (10_000, 529)}), [8702, 7568, 9819]),
    ],
)
def test_a_far_belief_has_a_mode_of_its_own(examples, prior, by_quadrature):
    fit = bf.fit(
        bf.read(examples / "ocmulgee.csv", "macon"), "gumbel", sampler="importance", prior=prior
    )
    found = fit.quantiles(100)[["estimate", "lower", "upper"]].to_dataarray().values.ravel()
    np.testing.assert_allclose(found, by_quadrature, rtol=0.02)
