"""How a station's shape departs from its region's when its dispersion does.

Flashy catchments often have heavy tails too. Pooled apart, both would be drawn the same way, and
the two errors would add up in the design value unseen.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families.ops import Array
from bayesfreq.region.model.evidence import DISPERSION, SHAPE
from bayesfreq.region.model.field import Belief, Field
from bayesfreq.results.format import saved

_REACH = 3.0  # scales of the dispersion's prior; a lake or a dam says little of the shape


@saved("Tilt", "slope sd")
@dataclass(frozen=True)
class Tilt:
    """The slope of the shape's departure on the dispersion's, with its standard deviation."""

    slope: float = 0.0
    sd: float = 0.0

    def moved(self, dispersion: Array, prior: Floats) -> tuple[Array, Array]:
        """The mean and scale of the shape's prior, given the `dispersion`.

        `prior` has a row for each of the two, with its mean, scale and degrees of freedom.
        """
        (centre, spread, _), (mean, scale, _) = prior
        departure = _bounded(dispersion - centre, spread)
        return mean + self.slope * departure, np.hypot(scale, self.sd * departure)


def _bounded(departure: Array, scale: Array) -> Array:
    return _REACH * scale * np.tanh(departure / (_REACH * scale))


def tilts(
    fields: Mapping[int, Field],
    beliefs: Mapping[int, Belief],
    rows: Mapping[int, list[int]],
    names: Sequence[str],
    correlation: float,
) -> tuple[dict[str, Tilt], Tilt]:
    """That of each station that lends a dispersion, from the others alone, and that of them all.

    `correlation` is that of a station's two errors. The slope's prior is centred on zero, and as
    wide as that on the region's shape.
    """
    if DISPERSION not in fields:
        return {}, Tilt()
    dispersion, shape, lenders = fields[DISPERSION], fields[SHAPE], rows[DISPERSION]
    first, second = beliefs[DISPERSION], beliefs[SHAPE]
    errors = np.diag(dispersion.errors), np.diag(shape.errors)[lenders]
    misses = (dispersion.values - first.mean) / (first.scale**2 + errors[0] + dispersion.extra)
    x = _bounded(misses * first.scale**2, first.scale)
    y = (shape.values - second.mean)[lenders] - misses * correlation * np.sqrt(
        errors[0] * errors[1]
    )
    weights = 1 / ((second.scale**2 + shape.extra)[lenders] + errors[1])
    terms = np.array([weights * x * y, weights * x**2])
    whole = terms.sum(axis=1) + np.array([0, shape.prior.sd**-2])
    *each, of_all = [
        Tilt(float(pull / precision), float(precision**-0.5))
        for pull, precision in [*(whole - terms.T), whole]
    ]
    return {names[j]: own for j, own in zip(lenders, each, strict=True)}, of_all
