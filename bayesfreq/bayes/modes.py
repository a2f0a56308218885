"""A posterior's modes, climbed to from every start.

No check of a sample can see a mode that the sampler never came near, so they are looked for first.
"""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.bayes.target import Target, Targets
from bayesfreq.errors import FitError
from bayesfreq.likelihood.newton import Summits, maximise
from bayesfreq.messages import say

_NEAR, _APART = 2.5, 4.0  # standard deviations
_SLIGHT = 1e-4  # a mode's mass, beside the greatest one's
_STEPS = 30


def impossible() -> FitError:
    return FitError(
        say(
            "prior_excludes_record",
            "No parameters that the prior allows make the record possible. Widen the prior.",
        )
    )


@dataclass(frozen=True)
class Modes:
    """Where searches ended, with the principal axes and standard deviations of their curvature."""

    points: Floats
    values: Floats
    axes: Floats
    sds: Floats
    interior: Bools

    @classmethod
    def of(cls, found: Summits, rows: int) -> "Modes":
        curvature, axes = np.linalg.eigh(-found.hessians)
        # At a wall or a corner: start small, and let the sampler adapt.
        curvature = np.where(
            found.interior[:, None], curvature, np.maximum(np.abs(curvature), rows)
        )
        sds = 1 / np.sqrt(np.maximum(curvature, 0.1))
        return cls(found.points, found.values, axes, sds, found.interior)

    def __getitem__(self, which: Ints) -> "Modes":
        return Modes(*(own[which] for own in vars(self).values()))

    @property
    def roots(self) -> Floats:
        return self.axes * self.sds[:, None]

    @property
    def log_masses(self) -> Floats:
        return self.values + np.log(self.sds).sum(axis=1)

    def distance(self, points: Floats, which: Ints) -> Floats:
        """Of each point from its own mode, in standard deviations."""
        along = ((points - self.points[which])[:, None] @ self.axes[which])[:, 0] / self.sds[which]
        return np.sqrt((along * along).sum(axis=1))


def modes_of(target: Target) -> Modes:
    """The highest, and then any others that stand apart from it and have some mass.

    Only a simple target has others: the rest have ridges, on which searches end anywhere.
    """
    starts = target.starts
    starts = starts[np.isfinite(target.at(starts))] if len(starts) else starts
    if not len(starts):
        raise impossible()
    found = maximise(lambda points, _: target.at(points), starts, steps=_STEPS, tolerance=1e-2)
    modes, order = (
        Modes.of(found, target.rows),
        np.argsort(-found.values - found.interior, kind="stable"),
    )
    kept, masses = order[:1], modes.log_masses
    for other in order[1:] if target.is_simple else ():
        is_apart = modes.distance(modes.points[[other]], kept).min() > _APART
        if is_apart and masses[other] - masses[kept[0]] > np.log(_SLIGHT):
            kept = np.append(kept, other)
    return modes[kept]


def laplace(target: Target) -> tuple[Floats, Floats]:
    """The highest mode, and a square root of the covariance that its curvature gives."""
    modes = modes_of(target)
    return modes.points[0], modes.roots[0]


def other_modes(modes: Modes) -> dict[str, float]:
    """The diagnostic of a posterior that has them: roughly the share of all but the greatest."""
    masses = modes.log_masses[modes.interior]
    if len(masses) < 2:
        return {}
    return {"other_modes": float(1 - 1 / np.exp(masses - masses.max()).sum())}


@np.errstate(all="ignore")
def single_modes(targets: Targets) -> tuple[Modes, Ints]:
    """The mode of each record that has one, and no other to speak of; and which those are.

    The best start climbs first, and the others only until they come near its mode.
    """
    starts, rows = targets.starts, targets.stack.rows
    heights = targets.at(starts, np.arange(len(starts)))
    which = np.flatnonzero(np.isfinite(heights).any(axis=1))
    first = heights[which].argmax(axis=1)

    def climbed(points: Floats, owners: Ints, near: Modes | None = None) -> Modes:
        found = maximise(
            lambda at, i: targets.at(at, which[owners[i]]),
            points,
            steps=_STEPS,
            tolerance=0.1,
            is_known=None if near is None else lambda at, i: near.distance(at, owners[i]) < _NEAR,
        )
        return Modes.of(found, rows)

    modes = climbed(starts[which, first], np.arange(len(which)))
    owners, places = np.nonzero(np.isfinite(heights[which]))
    points = starts[which[owners], places]
    is_far = (places != first[owners]) & (modes.distance(points, owners) >= _NEAR)
    others, owners = climbed(points[is_far], owners[is_far], modes), owners[is_far]
    is_rival = modes.distance(others.points, owners) > _APART
    is_rival &= others.log_masses - modes.log_masses[owners] > np.log(_SLIGHT)
    single = np.setdiff1d(np.arange(len(which)), owners[is_rival])
    return modes[single], which[single]
