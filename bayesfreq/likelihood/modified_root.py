"""Limits from the modified likelihood root, r* = r + ln(q/r)/r, for records of exact values.

The profile's root r takes the other parameters as known at their estimates, which biases it on a
short record. q is that of the tangent exponential model (Fraser, Reid and Wu 1999), whose canonical
parameter is φ = Σ V·∂ℓ/∂x, where V is how each value x moves with the parameters at its own
probability. P0 and the rate of peaks are canonical as they stand.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.families.ops import NUMPY
from bayesfreq.likelihood.newton import jacobian
from bayesfreq.likelihood.profile import Profiles
from bayesfreq.likelihood.standardised import Likelihood, filled
from bayesfreq.likelihood.structure import Vector

_NEAREST = 0.1  # a root under which ln(q/r)/r is lost in rounding
_ROUNDS, _TOLERANCE = 12, 1e-3
_VALUE_STEP, _STEP = 1e-6, 1e-3


@dataclass(frozen=True)
class _Tangent:
    likelihood: Likelihood
    summit: Floats

    def _theta(self, points: Floats) -> Vector:
        structure, data = self.likelihood.structure, self.likelihood.data
        working, _ = structure.working(NUMPY, filled(self.likelihood.free, points), data)
        return structure.theta(NUMPY, working, data, "exact")

    @cached_property
    def _directions(self) -> Floats:
        """V, as (value, coordinate)."""
        family, values = self.likelihood.model.family, self.likelihood.data["exact"]
        tails = family.logtails(values, *self._theta(self.summit))
        moves = jacobian(lambda at: family.invert(NUMPY, *tails, *self._theta(at)), self.summit)
        return np.where(values[:, None] <= self.likelihood.data.get("bound", -np.inf), 0.0, moves)

    def canonical(self, points: Floats) -> Floats:
        structure, values = self.likelihood.structure, self.likelihood.data["exact"]
        family, theta = structure.family, self._theta(points)
        step = _VALUE_STEP * (values * self.likelihood.data["log_spread"] if family.positive else 1)
        ahead, behind = (family.density(NUMPY, values + h, *theta) for h in (step, -step))
        slopes = np.where(self._directions.any(axis=1), (ahead - behind) / (2 * step), 0.0)
        found = slopes @ self._directions
        if counts := structure.occurrences + bool(structure.occurrence):
            found[..., -counts:] = points[..., -counts:]
        return found

    def slopes(self, points: Floats) -> Floats:
        """(point, entry of φ, coordinate)."""
        steps = _STEP * np.eye(points.shape[1])
        ahead, behind = (self.canonical(points[:, None] + own) for own in (steps, -steps))
        return (ahead - behind).mT / (2 * _STEP)


def _shift(profiles: Profiles, tangent: _Tangent, points: Floats, output: Ints) -> Floats:
    """|r*| − |r| at points of the profile."""
    here, (top, information) = profiles.slopes(points, output), profiles.at_summit
    summit = profiles.summit[None]
    moved = tangent.canonical(summit) - tangent.canonical(points)
    sides = np.concatenate([moved[..., None], tangent.slopes(points) @ here.across], axis=-1)
    q = np.abs(np.linalg.det(sides) / np.linalg.det(tangent.slopes(summit)))
    q = q * np.sqrt(np.linalg.det(information) / here.nuisance.prod(axis=1))
    root = np.sqrt(2 * (top - here.height))
    return np.log(q / root) / root


@np.errstate(all="ignore")
def modified_limits(profiles: Profiles, deviate: float) -> Floats:
    """The (lower, upper) limits of each output; NaN where r* does not reach the normal deviate.

    r* − r changes slowly, so the root at which to take the profile is found by secants.
    """
    tangent, (output, wanted) = (
        _Tangent(profiles.likelihood, profiles.summit),
        profiles.both_ends(deviate),
    )
    roots, near = np.clip(wanted, -1.0, 1.0), None
    last, last_miss = np.full((2, len(roots)), np.nan)
    ends, rows = np.full((len(roots), len(profiles.summit)), np.nan), np.arange(len(roots))
    for _ in range(_ROUNDS):
        root = roots[rows]
        away = np.copysign(np.maximum(np.abs(root), _NEAREST), root)
        points = profiles.points(output[rows], away, near)
        miss = root + np.sign(away) * _shift(profiles, tangent, points, output[rows]) - wanted[rows]
        is_done = np.abs(miss) < _TOLERANCE
        share = (root / away)[is_done, None]
        ends[rows[is_done]] = profiles.summit + share * (points[is_done] - profiles.summit)
        slope = np.clip(
            np.nan_to_num((miss - last_miss[rows]) / (root - last[rows]), nan=1), 0.3, 3
        )
        last[rows], last_miss[rows], roots[rows] = root, miss, root - miss / slope
        going = np.isfinite(miss) & ~is_done
        if not len(rows := rows[going]):
            break
        onward = np.copysign(np.maximum(np.abs(roots[rows]), _NEAREST), roots[rows]) / away[going]
        near = profiles.summit + onward[:, None] * (points[going] - profiles.summit)
    return profiles.limits_at(ends, output)
