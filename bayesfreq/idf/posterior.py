"""A curve's posterior, whose likelihood is adjusted for the dependence between durations."""

from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.bayes.diagnostics import health_warnings
from bayesfreq.bayes.modes import laplace
from bayesfreq.bayes.sampling import Sampling, sample
from bayesfreq.bayes.target import Target
from bayesfreq.families.beliefs import log_belief
from bayesfreq.families.ops import NUMPY, Array, Ops, columns, stacked
from bayesfreq.idf.adjustment import Adjustment, adjusted, adjustment
from bayesfreq.idf.fitted import Curve
from bayesfreq.idf.likelihood import Likelihood, Structure, bend_of_offset
from bayesfreq.idf.priors import CurvePrior
from bayesfreq.likelihood.structure import Data, Vector
from bayesfreq.messages import Message
from bayesfreq.results.uncertainty import Posterior

_XI = 2  # its place among the coordinates


@dataclass(frozen=True)
class LogPosterior:
    """The formula of a posterior. `belief` is the distribution of a stated one about xi."""

    structure: Structure
    belief: str | None
    is_adjusted: bool

    def working(self, xp: Ops, point: Vector, data: Data) -> tuple[Vector, Array]:
        """The likelihood's coordinates and the log-Jacobian: xi stays in a belief's limits."""
        if self.belief not in ("uniform", "beta"):
            return point, 0.0
        log_share = -xp.softplus(-point[_XI])
        xi = data["belief_2"] + (data["belief_3"] - data["belief_2"]) * xp.exp(log_share)
        return [*point[:_XI], xi, *point[_XI + 1 :]], 2 * log_share - point[_XI]

    def log_prior(self, xp: Ops, working: Vector, data: Data) -> Array:
        u = dict(zip(self.structure.names, working, strict=True))
        if "eta_long" in u:  # a shear, whose Jacobian is 1
            u["eta_long"] = u["eta_long"] - bend_of_offset(xp, u["eta"], xp.exp(u["theta"]), data)
        misses = [data[f"weight_{j}"] * (x - data[f"mean_{j}"]) for j, x in enumerate(u.values())]
        total = -sum(miss**2 for miss in misses) / 2
        if self.belief is None:
            return total
        constants = [data[f"belief_{i}"] for i in range(4)]
        return total + log_belief(xp, self.belief, working[_XI], *constants)

    def log_likelihood(self, xp: Ops, working: Vector, data: Data) -> Array:
        if self.is_adjusted:
            return adjusted(xp, self.structure, working, data)
        return self.structure.log_likelihood(xp, working, data) / data["temper"]

    def __call__(self, xp: Ops, point: Vector, data: Data) -> Array:
        working, log_jacobian = self.working(xp, point, data)
        own = self.log_likelihood(xp, working, data) + self.log_prior(xp, working, data)
        return own + log_jacobian


@dataclass(frozen=True)
class Problem:
    """One gauge's posterior, and a point of its sampler to start from.

    With no `adjustment`, the independence log-likelihood is only divided by `temper`.
    """

    likelihood: Likelihood
    prior: CurvePrior
    temper: float
    start: Floats
    adjustment: Adjustment | None = None

    @property
    def formula(self) -> LogPosterior:
        belief = self.prior.xi if "xi" in self.likelihood.form.names else None
        return LogPosterior(
            self.likelihood.structure,
            belief.distribution if belief else None,
            bool(self.adjustment),
        )

    @property
    def data(self) -> Data:
        means, sds = self.prior.normals(self.likelihood)
        data = {**self.likelihood.data, "temper": self.temper}
        data |= self.adjustment.as_data() if self.adjustment else {}
        if self.formula.belief and self.prior.xi:
            sds[_XI] = np.inf
            data |= {f"belief_{i}": value for i, value in enumerate(self.prior.xi.constants())}
        data |= {f"mean_{j}": mean for j, mean in enumerate(means)}
        return data | {f"weight_{j}": 1 / sd for j, sd in enumerate(sds)}

    def target(self) -> Target:
        free, rows = np.ones(len(self.start), dtype=bool), self.likelihood.rows
        label = f"{self.likelihood.form.distribution} curve"
        return Target(label, self.formula, self.data, free, rows, self.start[None])

    def working(self, points: Floats) -> Floats:
        return stacked(self.formula.working(NUMPY, columns(points), self.data)[0])


@np.errstate(all="ignore")
def pose(likelihood: Likelihood, prior: CurvePrior, start: Floats) -> Problem:
    """The adjusted posterior. `start` is the classical fit, in the likelihood's coordinates."""
    start = np.array(start)
    if prior.xi and "xi" in likelihood.form.names:
        start[_XI] = 0.0 if prior.xi.is_bounded else prior.xi.centre
    problem = Problem(likelihood, prior, np.sqrt(len(likelihood.gauge.records)), start)
    problem = replace(problem, start=laplace(problem.target())[0])
    found = adjustment(likelihood, problem.working(problem.start), prior.normals(likelihood)[1])
    return replace(problem, temper=found.temper, adjustment=found)


def fit_posterior(problem: Problem, sampling: Sampling) -> tuple[Curve, list[Message]]:
    likelihood, form = problem.likelihood, problem.likelihood.form
    found = sample(problem.target(), sampling)
    working = problem.working(found.points)
    log_prior = problem.formula.log_prior(NUMPY, columns(working), problem.data)[..., 0]
    posterior = Posterior(
        likelihood.parameters(working),
        found.sampler,
        sampling.seed,
        {**found.diagnostics, "dependence": problem.temper},
        problem.prior.described(likelihood),
        log_prior,
        found.stats,
    )
    middle = np.median(working, axis=(0, 1))
    curve = Curve(
        "bayes",
        form,
        likelihood.parameters(middle),
        likelihood.in_user_units(float(likelihood.at(middle))),
        posterior,
        {"sampler": found.sampler, "draws": sampling.draws, "seed": sampling.seed},
    )
    return curve, health_warnings(form.distribution, found.diagnostics)
