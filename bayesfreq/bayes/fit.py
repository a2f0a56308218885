"""A Bayesian fit from end to end."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Floats, middle
from bayesfreq.batching import Steps, Task
from bayesfreq.bayes.diagnostics import chain_health, health_warnings
from bayesfreq.bayes.importance import batch_size, sample_many
from bayesfreq.bayes.modes import laplace, single_modes
from bayesfreq.bayes.posterior import LogPosterior, Regional, default_normals, with_prior
from bayesfreq.bayes.priors import Prior, have_units
from bayesfreq.bayes.sampling import Sampling, sample
from bayesfreq.bayes.sensitivity import conflict_warnings, overruled, sensitivity
from bayesfreq.bayes.target import Sample, Target, Targets
from bayesfreq.classical.starts import start_table, usable
from bayesfreq.errors import FitError
from bayesfreq.families.beliefs import Belief
from bayesfreq.families.ops import NUMPY, stacked
from bayesfreq.likelihood.model import Model
from bayesfreq.likelihood.stack import Likelihoods, Stack, layout
from bayesfreq.likelihood.standardised import Likelihood, filled, log_likelihood_at, standardise
from bayesfreq.likelihood.structure import Data, Vector
from bayesfreq.messages import Json, Message
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Posterior

_WIDER = np.array([[2.0], [4.5]])  # in the log of the spread
_MOST_COORDINATES = 6  # past which one Student-t seldom covers a posterior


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

    def target(self) -> Target:
        return targets([self]).each[0]

    def best_start(self) -> Floats:
        return laplace(self.target())[0]

    def described(self, model: Model) -> Json:
        """The whole prior as plain data: what was stated, and the defaults that remain."""
        structure, described = self.likelihood.structure, self.prior.as_dict()
        means, sds = default_normals(structure)
        described["shapes"] = {
            shape.label: dict(vars(Belief(means[j], sds[j])))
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


@np.errstate(all="ignore")
def _starts(problem: Problem, likelihoods: Likelihoods, data: Data) -> Floats:
    """The classical starts, and the same moved to the centres of the beliefs.

    A belief far from the record can make a mode of its own, where a wide spread reconciles them.
    """
    likelihood, points = likelihoods.whole, start_table(likelihoods)
    if not problem.prior.is_informative:
        return points
    believed = likelihood.parameters(points)
    for name, belief in problem.prior.parameters.items():
        believed[..., likelihood.model.names.index(name)] = belief.centre
    moved = likelihood.points(likelihood.working(believed))
    loc, log_scale, *rest = likelihood.working(believed[:, -1:])
    wide = likelihood.points([loc, log_scale + _WIDER, *rest])
    points = np.concatenate([moved, start_table(likelihoods, [believed]), wide], axis=1)
    working, _ = likelihood.structure.working(NUMPY, filled(likelihood.free, points), data)
    return stacked(problem.formula.coordinates(NUMPY, working, data))[..., likelihood.free]


def targets(problems: Sequence[Problem]) -> Targets:
    """Of problems with one formula, layout and prior."""
    first, likelihoods = problems[0], Likelihoods.of([own.likelihood for own in problems])
    free, rows, family = first.likelihood.free, first.likelihood.rows, first.likelihood.model.family
    stack = Stack.of([own.data for own in problems], free, rows)
    starts = _starts(first, likelihoods, stack.data)
    is_simple = len(family.parameters) <= 3 and free.sum() <= _MOST_COORDINATES
    is_unit_free = not (first.prior.has_units or have_units(first.likelihood.model.fixed))
    is_unit_free &= first.regional is None
    each = [
        Target(family.name, own.formula, own.data, free, rows, usable(at), is_simple, is_unit_free)
        for own, at in zip(problems, starts, strict=True)
    ]
    return Targets(each, stack, starts)


def _sample_all(items: Sequence[tuple[Problem, Sampling]]) -> Iterator[Sample | FitError]:
    batch, seeds = targets([problem for problem, _ in items]), [own.seed for _, own in items]
    tried = sample_many(batch, items[0][1].draws, seeds)
    for target, found, (_, sampling) in zip(batch.each, tried, items, strict=True):
        try:
            yield found if isinstance(found, FitError) else sample(target, sampling, found)
        except FitError as error:
            yield error


def _sampled(problem: Problem, sampling: Sampling) -> Steps[Sample]:
    if sampling.sampler == "nuts":
        return sample(problem.target(), sampling)
    beliefs = tuple(problem.prior.parameters.items())
    key = problem.formula, layout(problem.data), beliefs, sampling.draws
    return (yield Task(_sample_all, key, (problem, sampling), batch_size(sampling.draws)))


def fit_bayes(
    record: Record, model: Model, prior: Prior, sampling: Sampling, regional: Regional | None = None
) -> Steps[Fit]:
    problem = pose(record, model, prior, regional)
    found = yield from _sampled(problem, sampling)
    working = problem.working(found.points)
    fit = posterior_fit(record, model, problem, working, found, sampling.seed)
    if not prior.is_informative:
        return fit
    assert isinstance(fit.uncertainty, Posterior)
    plain = pose(record, model, Prior())
    mode = yield Task(_modes, (plain.formula, layout(plain.data)), plain)
    told = _conflict(problem, working, plain, mode) or overruled(
        model, prior, fit.uncertainty.samples
    )
    return replace(fit, warnings=(*fit.warnings, *told))


def _modes(problems: Sequence[Problem]) -> Iterator[Floats | FitError]:
    batch = targets(problems)
    modes, which = single_modes(batch)
    found = dict(zip(which.tolist(), modes.points, strict=True))
    for index, target in enumerate(batch.each):
        try:
            yield found[index] if index in found else laplace(target)[0]
        except FitError as error:
            yield error


@np.errstate(all="ignore")
def _conflict(problem: Problem, working: Vector, plain: Problem, mode: Floats) -> list[Message]:
    """How much worse the best of the draws fits the record than the default posterior's mode."""
    heights = (
        np.nanmax(own.formula.structure.log_likelihood(NUMPY, at, own.data))
        for own, at in ((plain, plain.working(mode)), (problem, working))
    )
    beliefs = len(problem.prior.parameters) + len(problem.prior.quantiles)
    return conflict_warnings(
        problem.likelihood.model.distribution, 2 * np.subtract(*heights), beliefs
    )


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
        is_fitted = [name not in model.fixed for name in model.names]
        own = chain_health(draws[..., (np.arange(count) >= structure.pinned) & is_fitted])
        diagnostics.update(
            rhat=max(own["rhat"], diagnostics["rhat"]), ess=min(own["ess"], diagnostics["ess"])
        )
    warnings = health_warnings(model.distribution, diagnostics)
    if problem.prior.is_informative:
        log_likelihood = structure.log_likelihood(NUMPY, working, problem.data)[..., 0]
        found_by, told = sensitivity(model, draws, log_prior, log_likelihood)
        diagnostics, warnings = diagnostics | found_by, warnings + told
    medians = middle(draws.reshape(-1, count))
    is_own = likelihood.model == model
    posterior = Posterior(
        draws, found.sampler, seed, diagnostics, problem.described(model), log_prior, found.stats
    )
    return Fit(
        record,
        model,
        "bayes",
        model.named(medians),
        log_likelihood_at(record, model, medians, likelihood if is_own else None),
        posterior,
        {"sampler": found.sampler, "draws": draws.shape[1], "seed": seed},
        warnings=tuple(warnings),
    )
