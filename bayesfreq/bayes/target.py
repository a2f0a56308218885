"""What the samplers are given, and what they give back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import FitError
from bayesfreq.families.ops import NUMPY, Array, Ops
from bayesfreq.likelihood.newton import Summits, maximise
from bayesfreq.likelihood.stack import Stack
from bayesfreq.likelihood.standardised import evaluate
from bayesfreq.likelihood.structure import Data, Vector
from bayesfreq.messages import say

CHAINS = 4

# A frozen dataclass, whose repr tells one compiled formula from another.
Formula: TypeAlias = Callable[[Ops, Vector, Data], Array]


@dataclass(frozen=True)
class Target:
    """A log-density over the `free` coordinates, with points to start from.

    It `is_simple` if it should have one rounded peak, and `is_unit_free` if its numbers are the
    same in any units of the record.
    """

    label: str
    formula: Formula
    data: Data
    free: Bools
    rows: int
    starts: Floats
    is_simple: bool = False
    is_unit_free: bool = False

    def at(self, points: Floats) -> Floats:
        return evaluate(lambda u: self.formula(NUMPY, u, self.data), self.free, points, self.rows)


@dataclass(frozen=True)
class Sample:
    """Points (chain, draw, free coordinate), with the sampler's statistics for each."""

    sampler: str
    points: Floats
    diagnostics: Mapping[str, float]
    stats: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Targets:
    """Several of one formula. `starts` is (record, start, coordinate), with NaN in its gaps."""

    each: Sequence[Target]
    stack: Stack
    starts: Floats

    @classmethod
    def of(cls, target: Target) -> "Targets":
        return cls([target], Stack.of([target.data], target.free, target.rows), target.starts[None])

    def at(self, points: Floats, which: Ints) -> Floats:
        return self.stack.at(partial(self.each[0].formula, NUMPY), points, which)


def impossible() -> FitError:
    return FitError(
        say(
            "prior_excludes_record",
            "No parameters that the prior allows make the record possible. Widen the prior.",
        )
    )


def spread_at(found: Summits, rows: int) -> tuple[Floats, Floats]:
    """Each search's principal axes, and the standard deviations that its curvature gives there."""
    curvature, axes = np.linalg.eigh(-found.hessians)
    # At a wall or a corner: start small, and let the sampler adapt.
    curvature = np.where(found.interior[:, None], curvature, np.maximum(np.abs(curvature), rows))
    return axes, 1 / np.sqrt(np.maximum(curvature, 0.1))[:, None]


def laplace(target: Target) -> tuple[Floats, Floats]:
    """The highest mode, and a square root of the covariance that its curvature gives."""
    starts = target.starts
    starts = starts[np.isfinite(target.at(starts))] if len(starts) else starts
    if not len(starts):
        raise impossible()
    found = maximise(lambda points, _: target.at(points), starts, steps=30, tolerance=1e-2)
    best, (axes, sds) = int(np.argmax(found.values + found.interior)), spread_at(found, target.rows)
    return found.points[best], axes[best] * sds[best]
