"""The posterior of the joint model as a `pm.Model` that users can extend and sample themselves."""

from collections.abc import Mapping, Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfreq.arrays import Floats
from bayesfreq.bayes.fit import Problem
from bayesfreq.bayes.model import as_tensors, observed_values, working_variable
from bayesfreq.bayes.tensor_ops import TENSOR, double
from bayesfreq.errors import InputError, warn
from bayesfreq.families.dependence import Dependence
from bayesfreq.families.ops import Array
from bayesfreq.joint.analysis import grouped, is_auto, listed, unused_by_group
from bayesfreq.joint.distributions import BivariateMixed, MultivariateLogistic
from bayesfreq.joint.fit import JointFit
from bayesfreq.joint.group import JOINT_METHODS, Group
from bayesfreq.joint.likelihood import JointLikelihood
from bayesfreq.joint.options import ONE_STATION_ONLY
from bayesfreq.joint.posterior import margin_problems, posterior_starts
from bayesfreq.joint.stations import gathered, readable, unread
from bayesfreq.messages import some
from bayesfreq.subject.settings import Names, Settings

_DISTRIBUTIONS = {"logistic": MultivariateLogistic, "mixed": BivariateMixed}
_SHAPING = ("tail", "prior", "allow_negative")
_FIRST_SHARES = np.linspace(0.05, 0.95, 91)  # ML's may be on a bound, where no sampler can start


def joint_model(
    given: object, distribution: Names | None, settings: Settings, association: str, dependence: str
) -> pm.Model:
    margins, stations = listed(distribution), gathered(given, settings)
    _refuse_others(settings, ("draws", "seed") if is_auto(margins) else ())
    records = list(readable(stations).values())
    group, _, cautions = grouped(records, margins, JOINT_METHODS, settings, association, dependence)
    likelihood = group.likelihood("bayes")
    warn([*unread(stations), *cautions, *unused_by_group(group, _associations(likelihood))])
    return _model(group, likelihood)


def _refuse_others(settings: Settings, used: Sequence[str]) -> None:
    """`grouped` refuses those that are for one station, in its own words."""
    if others := sorted(set(settings.given) - {*_SHAPING, *ONE_STATION_ONLY, *used}):
        raise InputError(
            f"The joint model in PyMC cannot use {some(others, None)}: it is a posterior, and "
            "yours to sample. Leave that out, or use fit_joint."
        )


def _associations(likelihood: JointLikelihood) -> list[str]:
    """The names of those that have years."""
    return np.array(likelihood.association_names)[likelihood.free[-3:]].tolist()


def _model(group: Group, likelihood: JointLikelihood) -> pm.Model:
    """It starts at the joint ML estimate or, if there is none, at the stations' own."""
    at_site = group.at_site("ml")
    ml = group.fit("ml", at_site)
    estimates, strengths = (
        (ml.margins, ml.association) if isinstance(ml, JointFit) else (at_site, {})
    )
    problems = margin_problems(likelihood, group.settings.prior)
    starts = posterior_starts(likelihood, problems, estimates)[0].reshape(-1, 3)
    with pm.Model(coords={"station": likelihood.network.stations}) as model:
        margins = [_margin(likelihood, j, own, starts[j]) for j, own in enumerate(problems)]
        associations = {
            name: _association(name, likelihood.dependence, strengths.get(name))
            for name in _associations(likelihood)
        }
        _observe(model, likelihood, margins, associations)
    return model


def _margin(likelihood: JointLikelihood, j: int, problem: Problem, start: Floats) -> list[Array]:
    """The loc, scale and xi of station j. A Gumbel's xi is zero, and has no name."""
    working = working_variable(
        f"working{j + 1}", problem, likelihood.free[3 * j : 3 * j + 3], start
    )
    parameters = problem.formula.structure.parameters(TENSOR, working, as_tensors(problem.data))
    named = [
        pm.Deterministic(f"{name}{j + 1}", value)
        for name, value in zip(likelihood.models[j].names, parameters, strict=False)
    ]
    return [*named, *parameters[len(named) :]]


def _association(name: str, dependence: Dependence, estimate: float | None) -> Array:
    first = 0.5
    if estimate is not None:
        first = _FIRST_SHARES[np.abs(dependence.from_share(_FIRST_SHARES) - estimate).argmin()]
    # A Uniform with an `initval` would do, but PyMC cannot copy a model that has one.
    share = pm.CustomDist(
        f"{name}_share",
        double(first),
        dist=lambda first, size: pm.Uniform.dist(size=size),
        support_point=lambda rv, size, first: first,
        transform=pm.distributions.transforms.logodds,
    )
    return pm.Deterministic(name, dependence.from_share(share))


def _observe(
    model: pm.Model,
    likelihood: JointLikelihood,
    margins: Sequence[Sequence[Array]],
    associations: Mapping[str, Array],
) -> None:
    """Each block that has years is one variable of (year, station), with NaN in its gaps."""
    network, values = likelihood.network, likelihood.network.values.copy()
    for column, margin, on in zip(values.T, likelihood.margins, network.measured.T, strict=True):
        column[on] = observed_values(margin, column[on])
    parameters = [pt.stack(own) for own in zip(*margins, strict=True)]
    governing = np.argmax([likelihood.data[f"block_{k}"] for k in range(3)], axis=0)
    for block in np.unique(network.block_of_year):
        rows, name = network.block_of_year == block, f"n{block}"
        model.add_coord(f"{name}_year", network.years[rows].tolist())
        _DISTRIBUTIONS[likelihood.dependence.name](
            name,
            *parameters,
            associations[likelihood.association_names[governing[rows][0]]],
            tail=likelihood.models[0].tail,
            observed=values[rows],
            dims=(f"{name}_year", "station"),
        )
