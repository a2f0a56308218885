"""A Bayesian fit from end to end."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.bayes.diagnostics import chain_health, health_warnings
from bayesfreq.bayes.posterior import LogPosterior, Regional, default_normals, with_prior
from bayesfreq.bayes.priors import Prior
from bayesfreq.bayes.sampling import Sampling, sample
from bayesfreq.bayes.sensitivity import conflict_warnings, overruled, sensitivity
from bayesfreq.bayes.target import Sample, Target, laplace
from bayesfreq.classical.starts import starting_points
from bayesfreq.families.beliefs import Belief
from bayesfreq.families.ops import NUMPY, stacked
from bayesfreq.likelihood.model import Model
from bayesfreq.likelihood.standardised import Likelihood, filled, log_likelihood_at, standardise
from bayesfreq.likelihood.structure import Data, Vector
from bayesfreq.messages import Json, Message
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Posterior


@dataclass(frozen=True)
class Problem:
    """One record's likelihood with its prior."""

    likelihood: Likelihood
    prior: Prior
    regional: Regional | None
    formula: LogPosterior
    data: Data

    @np.errstate(all="ignore")
    def working(self, points: Floats) -> Vector:
        return self.formula.working(NUMPY, filled(self.likelihood.free, points), self.data)[0]

    @np.errstate(all="ignore")
    def parameters(self, points: Floats) -> Floats:
        return stacked(self.formula.structure.parameters(NUMPY, self.working(points), self.data))

    @np.errstate(all="ignore")
    def starts(self) -> Floats:
        """The classical starts, and the same moved to the centres of the beliefs."""
        likelihood = self.likelihood
        points = starting_points(likelihood)
        if not self.prior.parameters or not len(points):
            return points
        believed = likelihood.parameters(points)
        for name, belief in self.prior.parameters.items():
            believed[:, likelihood.model.names.index(name)] = belief.centre
        points = np.concatenate(
            [likelihood.points(likelihood.working(believed)), starting_points(likelihood, believed)]
        )
        working, _ = likelihood.structure.working(NUMPY, filled(likelihood.free, points), self.data)
        return stacked(self.formula.coordinates(NUMPY, working, self.data))[:, likelihood.free]

    def target(self) -> Target:
        likelihood = self.likelihood
        label = likelihood.model.distribution
        return Target(
            label, self.formula, self.data, likelihood.free, likelihood.rows, self.starts()
        )

    def best_start(self) -> Floats:
        return laplace(self.target())[0]

    def described(self, model: Model) -> Json:
        """The whole prior as plain data: what was stated, and the defaults that remain."""
        structure, described = self.likelihood.structure, self.prior.as_dict()
        means, sds = default_normals(structure)
        described["shapes"] = {
            shape.label: asdict(Belief(means[j], sds[j]))
            for j, shape in enumerate(model.family.shapes, 2)
            if self.data[f"weight_{j}"]
        }
        if self.regional is not None:
            described["regional"] = {
                name: value.tolist() for name, value in vars(self.regional).items()
            }
        return described


def pose(record: Record, model: Model, prior: Prior, regional: Regional | None = None) -> Problem:
    likelihood = standardise(record, model, ties="extreme")
    return Problem(likelihood, prior, regional, *with_prior(likelihood, prior, regional))


def fit_bayes(
    record: Record, model: Model, prior: Prior, sampling: Sampling, regional: Regional | None = None
) -> Fit:
    problem = pose(record, model, prior, regional)
    found = sample(problem.target(), sampling)
    working = problem.working(found.points)
    fit = posterior_fit(record, model, problem, working, found, sampling.seed)
    if not prior.is_informative:
        return fit
    assert isinstance(fit.uncertainty, Posterior)
    told = _conflict(record, model, problem, working) or overruled(
        model, prior, fit.uncertainty.samples
    )
    return replace(fit, warnings=(*fit.warnings, *told))


@np.errstate(all="ignore")
def _conflict(record: Record, model: Model, problem: Problem, working: Vector) -> list[Message]:
    """How much worse the best of the draws fits the record than the default posterior's mode."""
    plain = pose(record, model, Prior())
    heights = (
        np.nanmax(own.formula.structure.log_likelihood(NUMPY, at, own.data))
        for own, at in ((plain, plain.working(plain.best_start())), (problem, working))
    )
    beliefs = len(problem.prior.parameters) + len(problem.prior.quantiles)
    return conflict_warnings(model.distribution, 2 * np.subtract(*heights), beliefs)


@np.errstate(all="ignore")
def posterior_fit(
    record: Record, model: Model, problem: Problem, working: Vector, found: Sample, seed: int
) -> Fit:
    """The result for one record's share of a sample. A joint Gumbel margin's xi is dropped."""
    likelihood, diagnostics = problem.likelihood, dict(found.diagnostics)
    structure, count = likelihood.structure, len(model.names)
    draws = stacked(structure.parameters(NUMPY, working, problem.data))[..., :count]
    log_prior = problem.formula.log_prior(NUMPY, working, problem.data)[..., 0]
    if found.sampler == "nuts":
        own = chain_health(draws[..., likelihood.free[:count]])
        diagnostics.update(
            rhat=max(own["rhat"], diagnostics["rhat"]), ess=min(own["ess"], diagnostics["ess"])
        )
    warnings = health_warnings(model.distribution, diagnostics)
    if problem.prior.is_informative:
        log_likelihood = structure.log_likelihood(NUMPY, working, problem.data)[..., 0]
        found_by, told = sensitivity(model, draws, log_prior, log_likelihood)
        diagnostics, warnings = diagnostics | found_by, warnings + told
    medians = np.median(draws, axis=(0, 1))
    posterior = Posterior(
        draws, found.sampler, seed, diagnostics, problem.described(model), log_prior, found.stats
    )
    return Fit(
        record,
        model,
        "bayes",
        dict(zip(model.names, medians.tolist(), strict=True)),
        log_likelihood_at(record, model, medians),
        posterior,
        {"sampler": found.sampler, "draws": draws.shape[1], "seed": seed},
        warnings=tuple(warnings),
    )
