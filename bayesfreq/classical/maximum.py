"""Maximum likelihood and maximum product of spacings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.classical.starts import search_limits, starting_points
from bayesfreq.errors import FitError
from bayesfreq.families.ops import NUMPY, Array
from bayesfreq.likelihood.newton import Summits, jacobian, maximise
from bayesfreq.likelihood.standardised import Likelihood, evaluate
from bayesfreq.likelihood.structure import Vector, log_between
from bayesfreq.messages import say

_SHARP = 1e5  # a curvature


@dataclass(frozen=True)
class Maximum:
    """The parameters at the top, and the covariance that the curvature there gives."""

    parameters: Floats
    value: float
    covariance: Floats


def _spacings(likelihood: Likelihood) -> Callable[[Floats], Floats]:
    """The sum of the logs of the probabilities between neighbouring values."""
    structure, data = likelihood.structure, likelihood.data
    edges = np.concatenate([[-np.inf], np.sort(data["exact"]), [np.inf]])

    def function(coordinates: Vector) -> Array:
        working, _ = structure.working(NUMPY, coordinates, data)
        logcdf, logsf = structure.family.logtails(
            edges, *structure.theta(NUMPY, working, data, "exact")
        )
        gaps = log_between(
            NUMPY, (logcdf[..., :-1], logsf[..., :-1]), (logcdf[..., 1:], logsf[..., 1:])
        )
        return NUMPY.sum(gaps) + structure.other_terms(NUMPY, working, data)

    return lambda points: evaluate(function, likelihood.free, points, likelihood.rows)


def _scattered(starts: Floats) -> Floats:
    """More starts, for a maximum whose basin is narrow. They are the same on every run."""
    noise = np.random.default_rng(0).normal(size=(24, starts.shape[1]))
    return starts[np.arange(24) % len(starts)] + 0.5 * noise


def _polished(
    objective: Callable[[Floats], Floats], point: Floats, value: float, hessian: Floats
) -> tuple[Floats, float]:
    """On a very sharp ridge the search's differences are too wide, so step with finer ones."""
    if np.abs(hessian).max() > _SHARP:
        gradient = jacobian(lambda points: objective(points)[..., None], point, 1e-6)[0]
        nearer = point - np.linalg.solve(hessian, gradient)
        if (higher := objective(nearer[None])[0]) > value:
            return nearer, float(higher)
    return point, float(value)


@np.errstate(all="ignore")
def find_maximum(likelihood: Likelihood, method: str, near: Floats | None = None) -> Maximum:
    """The highest interior maximum. A refit may start `near` known parameters and stop there."""
    objective = likelihood.at if method == "ml" else _spacings(likelihood)
    limits = search_limits(likelihood)

    def climb(starts: Floats) -> Summits:
        return maximise(lambda points, _: objective(points), starts, limits)

    found = None if near is None else climb(likelihood.points(likelihood.working(near[None])))
    if found is None or found.best() is None:
        starts = starting_points(likelihood)
        if not len(starts):
            raise FitError(
                say(
                    "no_feasible_parameters",
                    "No parameters of this family make the record possible.",
                )
            )
        found = climb(starts)
        if found.best() is None and near is None:
            found = climb(_scattered(starts))
    if (best := found.best()) is None:
        family = likelihood.model.distribution
        if method == "ml" and (likelihood.structure.slopes or likelihood.structure.censored):
            raise FitError(
                say(
                    "no_maximum_with_covariates",
                    "The {family} likelihood has no interior maximum for this record: it keeps "
                    "rising as a bound nears an observation, or as a shape or a slope runs to its "
                    "limit. Use bayes.",
                    family=family,
                )
            )
        if method == "ml":
            raise FitError(
                say(
                    "no_maximum",
                    "The {family} likelihood has no interior maximum for this record: it keeps "
                    "rising as a bound nears an observation or a parameter runs to its limit. "
                    "Use mps or bayes.",
                    family=family,
                )
            )
        raise FitError(
            say(
                "no_maximum_spacings",
                "The {family} product of spacings has no interior maximum for this record: a "
                "parameter runs to its limit. Use bayes, or another distribution.",
                family=family,
            )
        )
    point, value = _polished(
        objective, found.points[best], found.values[best], found.hessians[best]
    )
    carry = jacobian(likelihood.parameters, point)
    covariance = carry @ np.linalg.inv(-found.hessians[best]) @ carry.T
    parameters, data = likelihood.parameters(point), likelihood.data
    structure = likelihood.structure
    if structure.occurrence == "p_zero" and not (structure.censored or structure.occurrences):
        # Exactly, since a quantile at P0 is zero and one a hair above it may be far from zero.
        parameters[-1] = data["zeros"] / (data["zeros"] + data["positives"])
    return Maximum(parameters, value, covariance)
