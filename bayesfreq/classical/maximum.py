"""Maximum likelihood and maximum product of spacings, of many records at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.batching import Steps, Task
from bayesfreq.classical.starts import search_limits, start_table, usable
from bayesfreq.errors import FitError
from bayesfreq.families.ops import NUMPY, Array
from bayesfreq.likelihood.newton import Objective, jacobian, maximise
from bayesfreq.likelihood.stack import Likelihoods, layout
from bayesfreq.likelihood.standardised import Likelihood
from bayesfreq.likelihood.structure import Data, Structure, Vector, log_between
from bayesfreq.messages import say

_SHARP = 1e5  # a curvature
_SCATTERED = 24
_AT_ONCE = 20_000  # values in a batch


@dataclass(frozen=True)
class Maximum:
    """The parameters at the top, and the covariance that the curvature there gives."""

    parameters: Floats
    value: float
    covariance: Floats


def find_maximum(likelihood: Likelihood, method: str, near: Floats | None = None) -> Steps[Maximum]:
    """The highest interior maximum. A refit may start `near` known parameters and stop there."""
    key = likelihood.structure, layout(likelihood.data), method, near is None
    most = max(_AT_ONCE // likelihood.rows, 1)
    return (yield Task(_maxima, key, (likelihood, method, near), most))


def _spacings(structure: Structure, coordinates: Vector, data: Data) -> Array:
    """The sum of the logs of the probabilities between neighbouring values."""
    ordered = np.sort(data["exact"])
    end = np.full((*ordered.shape[:-1], 1), np.inf)
    working, _ = structure.working(NUMPY, coordinates, data)
    logcdf, logsf = structure.family.logtails(
        np.concatenate([-end, ordered, end], axis=-1),
        *structure.theta(NUMPY, working, data, "exact"),
    )
    gaps = log_between(
        NUMPY, (logcdf[..., :-1], logsf[..., :-1]), (logcdf[..., 1:], logsf[..., 1:])
    )
    return NUMPY.sum(gaps) + structure.other_terms(NUMPY, working, data)


def _scattered(starts: Floats) -> Floats:
    """More starts, for a maximum whose basin is narrow. They are the same on every run."""
    noise = np.random.default_rng(0).normal(size=(_SCATTERED, starts.shape[1]))
    return (
        starts[np.arange(_SCATTERED) % len(starts)] + 0.5 * noise if len(starts) else noise * np.nan
    )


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


class _Tops:
    """Each record's highest interior maximum so far. Its value is −inf until it has one."""

    def __init__(self, objective: Objective, likelihoods: Likelihoods) -> None:
        count, size = likelihoods.stack.count, int(likelihoods.stack.free.sum())
        self.objective, self.limits = objective, search_limits(likelihoods.whole)
        self.points, self.values = np.zeros((count, size)), np.full(count, -np.inf)
        self.hessians = -np.eye(size)[None].repeat(count, axis=0)

    @property
    def is_done(self) -> bool:
        return bool(self.values.min() > -np.inf)

    def climb(self, starts: Floats) -> None:
        """From (record, start, coordinate), for the records that have no maximum yet."""
        wanted = np.isfinite(starts).all(axis=-1) & (self.values == -np.inf)[:, None]
        if not len(owners := np.nonzero(wanted)[0]):
            return
        found = maximise(lambda at, i: self.objective(at, owners[i]), starts[wanted], self.limits)
        heights = np.full(wanted.shape, -np.inf)
        heights[wanted] = np.where(found.interior, found.values, -np.inf)
        which = np.flatnonzero(heights.max(axis=1) > -np.inf)
        best = (np.cumsum(wanted).reshape(wanted.shape) - 1)[which, heights[which].argmax(axis=1)]
        self.points[which], self.values[which] = found.points[best], found.values[best]
        self.hessians[which] = found.hessians[best]

    def polish(self) -> None:
        for i in np.flatnonzero(np.abs(self.hessians).max(axis=(1, 2)) > _SHARP).tolist():
            self.points[i], self.values[i] = _polished(
                partial(self._of_one, i), self.points[i], self.values[i], self.hessians[i]
            )

    def _of_one(self, index: int, points: Floats) -> Floats:
        flat = points.reshape(1, -1, points.shape[-1])
        return self.objective(flat, np.array([index])).reshape(points.shape[:-1])


@np.errstate(all="ignore")
def _maxima(items: Sequence[tuple[Likelihood, str, Floats | None]]) -> list[Maximum | FitError]:
    each, (_, method, near) = [item[0] for item in items], items[0]
    likelihoods = Likelihoods.of(each)
    whole, possible = likelihoods.whole, [True] * len(each)
    function = likelihoods.log_likelihood if method == "ml" else partial(_spacings, whole.structure)
    tops = _Tops(partial(likelihoods.stack.at, function), likelihoods)
    if near is not None:
        tops.climb(whole.points(whole.working(np.array([item[2] for item in items])[:, None])))
    if not tops.is_done:
        tops.climb(starts := start_table(likelihoods))
        possible = [len(usable(own)) > 0 for own in starts]
        if near is None and not tops.is_done:
            tops.climb(np.array([_scattered(usable(own)) for own in starts]))
    tops.polish()
    return [
        top if top.value > -np.inf else _why_none(own, method, is_possible=is_possible)
        for own, top, is_possible in zip(each, _described(whole, tops), possible, strict=True)
    ]


def _described(whole: Likelihood, tops: _Tops) -> Iterator[Maximum]:
    size, structure, data = tops.points.shape[1], whole.structure, whole.data
    steps = 1e-5 * np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])
    around = whole.parameters(tops.points[:, None] + steps)
    carry = (around[:, 1 : size + 1] - around[:, size + 1 :]) / 2e-5
    covariances = carry.swapaxes(1, 2) @ np.linalg.inv(-tops.hessians) @ carry
    parameters = around[:, 0].copy()
    if structure.occurrence == "p_zero" and not (structure.censored or structure.occurrences):
        # Exactly, since a quantile at P0 is zero and one a hair above it may be far from zero.
        parameters[:, -1] = np.ravel(data["zeros"] / (data["zeros"] + data["positives"]))
    return map(Maximum, parameters, tops.values.tolist(), covariances)


def _why_none(likelihood: Likelihood, method: str, *, is_possible: bool) -> FitError:
    if not is_possible:
        return FitError(
            say("no_feasible_parameters", "No parameters of this family make the record possible.")
        )
    family = likelihood.model.distribution
    if method == "ml" and (likelihood.structure.slopes or likelihood.structure.censored):
        return FitError(
            say(
                "no_maximum_with_covariates",
                "The {family} likelihood has no interior maximum for this record: it keeps "
                "rising as a bound nears an observation, or as a shape or a slope runs to its "
                "limit. Use bayes.",
                family=family,
            )
        )
    if method == "ml":
        return FitError(
            say(
                "no_maximum",
                "The {family} likelihood has no interior maximum for this record: it keeps "
                "rising as a bound nears an observation or a parameter runs to its limit. "
                "Use mps or bayes.",
                family=family,
            )
        )
    return FitError(
        say(
            "no_maximum_spacings",
            "The {family} product of spacings has no interior maximum for this record: a "
            "parameter runs to its limit. Use bayes, or another distribution.",
            family=family,
        )
    )
