"""Starting points for ML and for the posterior: classical estimates, and a spread of shapes."""

from collections.abc import Iterable
from functools import cache
from itertools import product

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.classical.matching import Matching
from bayesfreq.families import get_family
from bayesfreq.families.ops import NUMPY, columns, stacked
from bayesfreq.likelihood.standardised import Likelihood
from bayesfreq.records.sample import sample_lmoments


@cache
def _shape_grid(distribution: str) -> Floats:
    shapes = get_family(distribution).shapes
    steps = (-0.9, 0.1, 1.1) if len(shapes) == 1 else (-1.6, 0.1, 1.6)
    return np.array(list(product(*([s.mean + s.sd * step for step in steps] for s in shapes))))


def _matched(likelihood: Likelihood) -> Floats:
    """The L-moment estimate for the standardised values, as working coordinates; may be NaN."""
    family, data, pinned = likelihood.model.family, likelihood.data, likelihood.structure.pinned
    if "lmoments" not in family.matched or len(family.shapes) > 1:
        return np.empty((0, len(family.parameters)))
    matching, bound = (
        Matching(family.name, "lmoments", family.logarithmic, pinned),
        data.get("bound", 0.0),
    )
    values = np.log(data["exact"]) if family.logarithmic else data["exact"] - bound
    theta = matching.solve(sample_lmoments(values, matching.count)[None], bound)
    return stacked(family.working(*columns(theta)))


def _placed(likelihood: Likelihood, shapes: Floats) -> Floats:
    """Working coordinates with these shapes and the extreme values at their plotting positions."""
    family, data, parts = likelihood.model.family, likelihood.data, columns(shapes)
    values = np.log(data["exact"]) if family.positive else data["exact"]
    zero, outer = np.zeros((len(shapes), 1)), 0.6 / (len(values) + 0.2)
    standard = family.quantile(
        np.array([outer, 1 - outer]), *family.natural(NUMPY, zero, zero, *parts)
    )
    bottom, top = columns(np.log(standard) if family.positive else standard)
    low, high = min(values.min(), np.min(data["low"])), max(values.max(), np.max(data["high"]))
    if likelihood.structure.pinned:
        low, bottom = data["bound"], family.lower_end(NUMPY, *parts)
    elif not np.all(np.isfinite(bottom)):  # an atom at zero
        return stacked([zero, zero, *parts])
    scale = (high - low) / (top - bottom)
    return stacked([low - scale * bottom, np.log(scale), *parts])


@np.errstate(all="ignore")
def starting_points(likelihood: Likelihood, estimates: Iterable[Floats] = ()) -> Floats:
    """Points inside the support: the L-moment fit, the other `estimates`, and a grid of shapes.

    An estimate whose support leaves out an observation keeps its shapes and is moved to hold it.
    """
    structure, data = likelihood.structure, likelihood.data
    count = len(structure.family.parameters)
    rest = [0.0] * structure.slopes
    if structure.occurrence:
        other = data["duration"] if structure.occurrence == "rate" else None
        zeros = max(data["zeros"], 0.5)  # the history may have them all
        rest.append(np.log(data["positives"] / other if other else zeros / data["positives"]))
    given = [stacked(likelihood.working(estimate))[None, :count] for estimate in estimates]
    own = np.concatenate([_matched(likelihood), *given])
    candidates = np.concatenate(
        [
            own,
            _placed(likelihood, np.concatenate([own[:, 2:], _shape_grid(structure.distribution)])),
        ]
    )
    points = likelihood.points([*columns(candidates), *rest])
    inside = np.isfinite(likelihood.at(points))
    inside[len(own) : 2 * len(own)] &= ~inside[: len(own)]
    return points[inside]


def search_limits(likelihood: Likelihood) -> tuple[Floats, Floats]:
    """The box outside which a search is running off to a limit, and not to a maximum."""
    reach = np.full(likelihood.structure.size, 40.0)
    low, high = -reach, reach
    for index, shape in enumerate(likelihood.model.family.shapes, 2):
        low[index], high[index] = shape.low, shape.high
    return low[likelihood.free], high[likelihood.free]
