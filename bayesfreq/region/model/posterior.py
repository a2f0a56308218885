"""A station's posterior in its region: its exact likelihood, the region's prior, and the link."""

from dataclasses import asdict, astuple, dataclass, field, replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.bayes.diagnostics import chain_health
from bayesfreq.bayes.fit import Problem, pose, posterior_fit
from bayesfreq.bayes.importance import sample_importance
from bayesfreq.bayes.priors import Prior
from bayesfreq.bayes.sampling import Sampling
from bayesfreq.families.ops import NUMPY, Array, Ops
from bayesfreq.likelihood.model import Model
from bayesfreq.likelihood.structure import Data, Vector
from bayesfreq.messages import Json, Message
from bayesfreq.records.censoring import gauged
from bayesfreq.records.record import Record
from bayesfreq.region.model.dependence import Link
from bayesfreq.region.model.evidence import DISPERSION, INDEX, QUANTITIES, SHAPE, quantities
from bayesfreq.region.model.scores import mean_scores
from bayesfreq.region.model.tilt import Tilt
from bayesfreq.region.pooling import Normal, regional
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Posterior

_DECIMALS = 8


@dataclass(frozen=True)
class Borrowed:
    """What a station takes from so many other `stations`.

    `prior` is (quantity, 3): the mean, scale and degrees of freedom of a Student t on each; NaN
    where it is not pooled.
    """

    prior: Floats
    is_level: bool
    stations: int
    link: Link | None = None
    neighbours: tuple[str, ...] = ()
    warnings: tuple[Message, ...] = ()
    tilt: Tilt = field(default_factory=Tilt)


@dataclass(frozen=True)
class _Formula:
    """All is standardised as the record is: the prior, the link's `values`, and their `origin`."""

    problem: Problem
    borrowed: Borrowed
    values: Floats
    origin: float

    @classmethod
    def of(cls, problem: Problem, borrowed: Borrowed, values: Floats) -> "_Formula":
        """Rounding gives the sampler the very same numbers whatever the order and the units."""
        shift, factor = (np.ravel(problem.data[key])[0] for key in ("shift", "factor"))
        prior, link, origin = borrowed.prior.copy(), borrowed.link, 0.0
        if problem.likelihood.model.family.positive:
            prior[INDEX, 0] -= shift
        elif borrowed.is_level:
            prior[INDEX, :2] = (prior[INDEX, :2] - [shift, 0]) / factor
            prior[DISPERSION, 0] -= np.log(factor)
            values = values - shift
        else:
            prior[INDEX, 0] -= np.log(factor)
            values, origin = values - shift, round(shift / factor, _DECIMALS)
        if link is not None:
            parts = link.rotation, link.mean, link.variance
            link = Link(link.years, *(own.round(_DECIMALS) for own in parts))
        tilt = Tilt(*(round(own, _DECIMALS) for own in astuple(borrowed.tilt)))
        borrowed = replace(borrowed, prior=prior.round(_DECIMALS), link=link, tilt=tilt)
        return cls(problem, borrowed, (values / factor).round(_DECIMALS), origin)

    def log_prior(self, working: Vector) -> Array:
        family, prior = self.problem.likelihood.model.family, self.borrowed.prior
        data = {"shift": self.origin, "factor": 1.0}
        found, log_slope = quantities(NUMPY, family, self.borrowed.is_level, working, data)
        total = 0.0 if np.isnan(prior[INDEX, 0]) else log_slope
        rows = prior.tolist()
        if np.isfinite(prior[DISPERSION, 0]):
            rows[SHAPE][:2] = self.borrowed.tilt.moved(found[DISPERSION], prior[DISPERSION:])
            total = total - np.log(rows[SHAPE][1] / prior[SHAPE, 1])
        for value, (mean, scale, freedom) in zip(found, rows, strict=True):
            if np.isfinite(freedom):
                total = total - (freedom + 1) / 2 * np.log1p(
                    ((value - mean) / scale) ** 2 / freedom
                )
        return total

    def __call__(self, xp: Ops, coordinates: Vector, data: Data) -> Array:
        formula, link = self.problem.formula, self.borrowed.link
        structure = formula.structure
        working, total = formula.working(xp, coordinates, data)
        total = total + structure.log_likelihood(xp, working, data)
        total = total + formula.log_prior(xp, working, data) + self.log_prior(working)
        if link is None:
            return total
        tails = structure.family.tails(
            xp, self.values, *structure.theta(xp, working, data, "exact")
        )
        return total + link.log_ratio(mean_scores(np.clip(tails[0] - tails[1], -50, 50)))[..., None]


@np.errstate(all="ignore")
def regional_posterior(record: Record, model: Model, borrowed: Borrowed, sampling: Sampling) -> Fit:
    """Always by importance sampling: there are three parameters, and the link has no gradient."""
    problem = pose(record, model, Prior())
    problem = replace(problem, data={**problem.data, f"weight_{SHAPE}": 0.0})
    formula = _Formula.of(problem, borrowed, gauged(record, model.tail).values)
    target = replace(problem.target(), formula=formula, is_unit_free=False)
    found = sample_importance(target, sampling.draws, sampling.seed)
    working = problem.working(found.points)
    fit = posterior_fit(record, model, problem, working, found, sampling.seed)
    own = fit.uncertainty
    assert isinstance(own, Posterior)
    diagnostics = dict(own.diagnostics)
    if sampling.sampler == "nuts":  # a script that asked for NUTS reads these of every posterior
        diagnostics |= {"rhat": chain_health(own.draws)["rhat"], "divergences": 0.0}
    log_prior = own.log_prior + formula.log_prior(working)[..., 0]
    prior = {**own.prior, **described(borrowed.prior, borrowed.tilt)}
    return replace(
        fit, uncertainty=replace(own, diagnostics=diagnostics, prior=prior, log_prior=log_prior)
    )


def described(prior: Floats, tilt: Tilt) -> Json:
    """As plain data. "regional" sums it up as a normal, in the form of the pooled prior."""
    pooled = {
        name: row
        for name, row in zip(QUANTITIES, prior.tolist(), strict=True)
        if np.isfinite(row[0])
    }
    normals = (pooled.get(QUANTITIES[quantity]) for quantity in (SHAPE, DISPERSION))
    normal = regional(*(Normal(own[0], own[1] ** 2) for own in normals if own))
    return {
        "regional": {name: value.tolist() for name, value in vars(normal).items()},
        "regional_model": {
            name: dict(zip(("mean", "scale", "freedom"), row, strict=True))
            for name, row in pooled.items()
        },
        "regional_tilt": asdict(tilt if QUANTITIES[DISPERSION] in pooled else Tilt()),
    }
