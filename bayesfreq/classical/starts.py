"""Starting points for ML and for the posterior: classical estimates, and a spread of shapes."""

from collections.abc import Iterable
from functools import cache
from itertools import product

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.classical.matching import Matching
from bayesfreq.families import get_family
from bayesfreq.families.ops import NUMPY, Array, columns, stacked
from bayesfreq.likelihood.stack import Likelihoods
from bayesfreq.likelihood.standardised import Likelihood
from bayesfreq.records.sample import sample_lmoments


@cache
def _shape_grid(distribution: str) -> Floats:
    shapes = get_family(distribution).shapes
    steps = (-0.9, 0.1, 1.1) if len(shapes) == 1 else (-1.6, 0.1, 1.6)
    return np.array(list(product(*([s.mean + s.sd * step for step in steps] for s in shapes))))


def _matched(likelihood: Likelihood, count: int) -> Floats:
    """Roughly the L-moment estimate of each record, as working coordinates; may be NaN."""
    family, data, pinned = likelihood.model.family, likelihood.data, likelihood.structure.pinned
    if "lmoments" not in family.matched or len(family.shapes) > 1:
        return np.empty((count, 0, len(family.parameters)))
    matching, bound = (
        Matching(family.name, "lmoments", family.logarithmic, pinned),
        data.get("bound", 0.0),
    )
    values = np.log(data["exact"]) if family.logarithmic else data["exact"] - bound
    statistics = sample_lmoments(values.reshape(count, 1, -1), matching.count)[:, 0]
    theta = matching.solve(statistics, np.reshape(bound, (-1, 1)), roughly=True)
    return stacked(family.working(*columns(theta[:, None])))


def _least(values: Array) -> Array:
    return values.min(axis=-1, keepdims=True) if np.ndim(values) else values


def _placed(likelihood: Likelihood, shapes: Floats) -> Floats:
    """Working coordinates with these shapes and the extreme values at their plotting positions."""
    family, data, parts = likelihood.model.family, likelihood.data, columns(shapes)
    values = np.log(data["exact"]) if family.positive else data["exact"]
    zero, outer = np.zeros((*shapes.shape[:-1], 1)), 0.6 / (values.shape[-1] + 0.2)
    theta = family.natural(NUMPY, zero, zero, *parts)
    standard = family.quantile(np.array([outer, 1 - outer]), *theta)
    bottom, top = columns(np.log(standard) if family.positive else standard)
    low = np.minimum(_least(values), _least(data["low"]))
    high = -np.minimum(_least(-values), _least(-data["high"]))
    if likelihood.structure.pinned:
        low, bottom = data["bound"], family.lower_end(NUMPY, *parts)
    elif not shapes.shape[-1] and not np.all(np.isfinite(bottom)):  # an atom at zero
        return stacked([zero, zero])
    scale, held = (high - low) / (top - bottom), likelihood.structure.held
    if 0 in held:  # wide enough to reach both
        loc = data["held_0"]
        reaches = (
            np.where(top > 0, (high - loc) / top, 0),
            np.where(bottom < 0, (low - loc) / bottom, 0),
        )
        return stacked([zero + loc, np.log(np.maximum(scale, np.maximum(*reaches))), *parts])
    if 1 in held:  # with the end of its support, if it has one, past the value on that side
        scale, ends = np.exp(data["held_1"]), family.quantile(np.array([0.0, 1.0]), *theta)
        is_capped = np.isfinite(ends[..., 1:])
        loc = np.where(is_capped, high - scale * top, low - scale * bottom)
        return stacked([loc, zero + data["held_1"], *parts])
    return stacked([low - scale * bottom, np.log(scale), *parts])


@np.errstate(all="ignore")
def start_table(likelihoods: Likelihoods, estimates: Iterable[Floats] = ()) -> Floats:
    """Points (record, start, coordinate) inside the support, or NaN.

    They are the L-moment fit, the other `estimates` (record, estimate, parameter), and a grid of
    shapes. An estimate whose support leaves out an observation keeps its shapes and is moved to
    hold it.
    """
    likelihood, stack = likelihoods.whole, likelihoods.stack
    structure, data = likelihood.structure, likelihood.data
    rest: list[Array] = [0.0] * structure.slopes
    if structure.occurrence:
        positives, zeros = data["positives"], np.maximum(data["zeros"], 0.5)  # or in the history
        is_rate = structure.occurrence == "rate"
        rest.append(np.log(positives / data["duration"] if is_rate else zeros / positives))
    size = len(structure.family.parameters)
    given = [stacked(likelihood.working(estimate))[..., :size] for estimate in estimates]
    own = np.concatenate([_matched(likelihood, stack.count), *given], axis=1)
    grid = _shape_grid(structure.distribution)[None].repeat(stack.count, axis=0)
    shapes = np.concatenate([own[..., 2:], grid], axis=1)
    for j in (j for j in structure.held if j > 1):
        shapes[..., j - 2 : j - 1] = data[f"held_{j}"]
    placed = _placed(likelihood, shapes)
    points = likelihood.points([*columns(np.concatenate([own, placed], axis=1)), *rest])
    inside = np.isfinite(stack.at(likelihoods.log_likelihood, points, np.arange(stack.count)))
    count = own.shape[1]
    inside[:, count : 2 * count] &= ~inside[:, :count]
    return np.where(inside[..., None], points, np.nan)


def usable(starts: Floats) -> Floats:
    """One record's row of a `start_table`, without its gaps."""
    return starts[np.isfinite(starts).all(axis=-1)]


def starting_points(likelihood: Likelihood) -> Floats:
    return usable(start_table(Likelihoods.of([likelihood]))[0])


def search_limits(likelihood: Likelihood) -> tuple[Floats, Floats]:
    """The box outside which a search is running off to a limit, and not to a maximum."""
    reach = np.full(likelihood.structure.size, 40.0)
    low, high = -reach, reach
    for index, shape in enumerate(likelihood.model.family.shapes, 2):
        low[index], high[index] = shape.low, shape.high
    return low[likelihood.free], high[likelihood.free]
