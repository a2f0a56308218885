"""The posterior of the joint model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.bayes.diagnostics import health_warnings
from bayesfreq.bayes.fit import Problem, posterior_fit
from bayesfreq.bayes.posterior import LogPosterior, Regional, with_prior
from bayesfreq.bayes.priors import Prior
from bayesfreq.bayes.sampling import Sampling, sample
from bayesfreq.bayes.target import Target
from bayesfreq.families.dependence import DEPENDENCES
from bayesfreq.families.ops import NUMPY, Array, Ops, columns, stacked
from bayesfreq.joint.fit import JointFit
from bayesfreq.joint.likelihood import JointLikelihood, JointStructure, merged, own_data
from bayesfreq.joint.maximum import margin_starts
from bayesfreq.likelihood.standardised import filled
from bayesfreq.likelihood.structure import Data, Vector
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.uncertainty import Posterior


@dataclass(frozen=True)
class JointLogPosterior:
    """Each margin keeps its own prior; 1/m, or the mixed model's a, is uniform on 0 to 1."""

    structure: JointStructure
    margins: tuple[LogPosterior, ...]

    def parts(self, xp: Ops, coordinates: Vector, data: Data) -> tuple[list[Vector], Vector, Array]:
        """The stations' working values, the associations, and the log-prior of the coordinates."""
        workings, total = [], 0.0
        for j, margin in enumerate(self.margins):
            own = own_data(data, j)
            working, log_jacobian = margin.working(xp, coordinates[3 * j : 3 * j + 3], own)
            workings.append(working)
            total = total + log_jacobian + margin.log_prior(xp, working, own)
        log_shares = [-xp.softplus(-logit) for logit in coordinates[-3:]]
        total = total + 2 * sum(log_shares) - sum(coordinates[-3:])
        dependence = DEPENDENCES[self.structure.dependence]
        return workings, [dependence.from_share(xp.exp(share)) for share in log_shares], total

    def __call__(self, xp: Ops, coordinates: Vector, data: Data) -> Array:
        workings, associations, log_prior = self.parts(xp, coordinates, data)
        return xp.sum(self.structure.terms(xp, workings, associations, data)) + log_prior


def margin_problems(
    likelihood: JointLikelihood, prior: Prior, regionals: Sequence[Regional] = ()
) -> list[Problem]:
    """Each station's own prior. A belief about xi is for the GEV margins alone."""
    problems = []
    for margin, model, regional in zip_longest(likelihood.margins, likelihood.models, regionals):
        kept = {k: v for k, v in prior.parameters.items() if k != "xi" or model.family.shapes}
        own = replace(prior, parameters=kept)
        problems.append(Problem(margin, own, regional, *with_prior(margin, own, regional)))
    return problems


@np.errstate(all="ignore")
def posterior_starts(
    likelihood: JointLikelihood, problems: Sequence[Problem], estimates: Sequence[Fit | Failure]
) -> Floats:
    """Rows of all the coordinates, of which the first is at the `estimates` if it can be."""
    # Rounding gives the sampler the very same start whatever the units were.
    starts = np.pad(margin_starts(likelihood, estimates).round(4), ((0, 0), (0, 3)))
    for j, problem in enumerate(problems):
        if problem.prior.parameters:  # the classical estimate may be one that the prior rules out
            starts[:, 3 * j : 3 * j + 3] = problem.best_start()
    return starts


@np.errstate(all="ignore")
def fit_joint_bayes(
    records: Sequence[Record],
    likelihood: JointLikelihood,
    estimates: Sequence[Fit | Failure],
    prior: Prior,
    sampling: Sampling,
    regionals: Sequence[Regional] = (),
) -> JointFit:
    """`estimates` are the margins to start from: the joint ML fit's, or else the at-site ones.

    `regionals` holds a pooled prior for each margin, or none at all.
    """
    problems = margin_problems(likelihood, prior, regionals)
    formula = JointLogPosterior(likelihood.structure, tuple(p.formula for p in problems))
    data = merged(
        likelihood.data, [{k: v for k, v in p.data.items() if k != "exact"} for p in problems]
    )
    starts = posterior_starts(likelihood, problems, estimates)
    label = f"{len(records)}-station {likelihood.dependence.name}"
    found = sample(
        Target(label, formula, data, likelihood.free, likelihood.rows, starts[:2, likelihood.free]),
        sampling,
    )
    workings, associations, log_prior = formula.parts(
        NUMPY, filled(likelihood.free, found.points), data
    )
    fits = []
    for record, model, problem, working in zip(
        records, likelihood.models, problems, workings, strict=True
    ):
        fits.append(
            posterior_fit(record, model, problem, columns(stacked(working)), found, sampling.seed)
        )
    draws = likelihood.packed(workings, associations)
    medians = np.median(draws, axis=(0, 1))
    described = {**prior.as_dict(), "association": "uniform"}
    return JointFit(
        tuple(fits),
        "bayes",
        likelihood.dependence.name,
        likelihood.by_block,
        dict(zip(likelihood.names, medians.tolist(), strict=True)),
        float(likelihood.pointwise(medians).sum()),
        Posterior(
            draws,
            found.sampler,
            sampling.seed,
            found.diagnostics,
            described,
            log_prior[..., 0],
            found.stats,
        ),
        warnings=tuple(health_warnings("+".join(likelihood.network.stations), found.diagnostics)),
    )
