"""The independence likelihood, given the sandwich's curvature (Ribatet, Cooley and Davison 2012).

About the mode c it is split in two, which that curvature makes independent. The curve's *level*,
which is its location, scale and xi, keeps the likelihood l itself, tempered by k, and so the skew
that a short record gives to its rare values. The curve's course over the durations is normal:

    l(c + C·s)/k + g·s − |R·s|²/2, where s is the step from c.

C moves the level alone, and g puts the maximum where l's own is. Stretching l in all directions
instead would inflate the scale, since a wider distribution leaves more room for every bend.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from bayesfreq.arrays import Floats
from bayesfreq.families.ops import Array, Ops
from bayesfreq.idf.dependence import expected_information
from bayesfreq.idf.likelihood import Likelihood, Structure
from bayesfreq.likelihood.newton import jacobian
from bayesfreq.likelihood.structure import Data, Vector

_RIDGE = 0.002  # of the prior's precision, for the directions of which the data say nothing


@dataclass(frozen=True)
class Adjustment:
    """k and c; and the rows of C, then those of R, then g."""

    temper: float
    centre: Floats
    rows: Floats

    def as_data(self) -> Data:
        data = {f"row_{i}_{j}": value for (i, j), value in np.ndenumerate(self.rows)}
        return data | {f"centre_{j}": value for j, value in enumerate(self.centre)}


def _offset_step(xp: Ops, log_theta: Array, centre: Array, data: Data) -> Array:
    """A step in the log of theta, bent as its effect on the curve is: it dies out at both ends."""
    short, long, here, there = data["shortest"], data["longest"], xp.exp(centre), xp.exp(log_theta)
    change = xp.log((there + short) * (here + long) / ((there + long) * (here + short)))
    return change / (here / (here + short) - here / (here + long))


def adjusted(xp: Ops, structure: Structure, working: Vector, data: Data) -> Array:
    """The adjusted log-likelihood."""
    centre, count = [data[f"centre_{j}"] for j in range(len(working))], structure.names.index("eta")
    steps = [
        _offset_step(xp, u, c, data) if name == "theta" else u - c
        for name, u, c in zip(structure.names, working, centre, strict=True)
    ]
    *parts, tilt = (
        sum(data[f"row_{i}_{j}"] * step for j, step in enumerate(steps))
        for i in range(len(steps) + 1)
    )
    moved = [c + part for c, part in zip(centre[:count], parts, strict=False)] + centre[count:]
    level = structure.log_likelihood(xp, moved, data) / data["temper"]
    return level + tilt - sum(part**2 for part in parts[count:]) / 2


def adjustment(likelihood: Likelihood, centre: Floats, prior_sds: Floats) -> Adjustment:
    found, count = expected_information(likelihood, centre), len(likelihood.form.family.parameters)
    ridge = _RIDGE * np.diag(prior_sds**-2.0)
    ratios, axes = linalg.eigh(found.variability + ridge, found.sensitivity + ridge)
    # Neighbouring durations fix a curve's bends better than independent ones would, but only if
    # the curve is exactly true. So nothing is made narrower than under independence.
    ratios, inverse = np.maximum(ratios, 1.0), np.linalg.inv(axes)
    slope = jacobian(lambda points: likelihood.at(points)[..., None], centre)[0]
    root, level = linalg.cholesky((inverse.T / ratios) @ inverse), np.s_[:count, :count]
    own, ways = linalg.eigh(found.sensitivity[level], root[level].T @ root[level])
    temper = float(own.mean())
    stretch = (ways * np.sqrt(temper / own)) @ np.linalg.solve(root[level] @ ways, root[:count])
    tilt = (slope @ axes / ratios) @ inverse - slope[:count] @ stretch / temper
    return Adjustment(temper, centre, np.vstack([stretch, root[count:], tilt]))
