"""What the samplers are given, and what they give back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.errors import FitError
from bayesfreq.families.ops import NUMPY, Array, Ops
from bayesfreq.likelihood.newton import maximise
from bayesfreq.likelihood.standardised import evaluate
from bayesfreq.likelihood.structure import Data, Vector
from bayesfreq.messages import say

CHAINS = 4

# A frozen dataclass, whose repr tells one compiled formula from another.
Formula: TypeAlias = Callable[[Ops, Vector, Data], Array]


@dataclass(frozen=True)
class Target:
    """A log-density over the `free` coordinates, with points to start from."""

    label: str
    formula: Formula
    data: Data
    free: Bools
    rows: int
    starts: Floats

    def at(self, points: Floats) -> Floats:
        return evaluate(lambda u: self.formula(NUMPY, u, self.data), self.free, points, self.rows)


@dataclass(frozen=True)
class Sample:
    """Points (chain, draw, free coordinate), with the sampler's statistics for each."""

    sampler: str
    points: Floats
    diagnostics: Mapping[str, float]
    stats: Mapping[str, Floats] = field(default_factory=dict)


def laplace(target: Target) -> tuple[Floats, Floats]:
    """The highest mode, and a square root of the covariance that its curvature gives."""
    starts = target.starts
    starts = starts[np.isfinite(target.at(starts))] if len(starts) else starts
    if not len(starts):
        raise FitError(
            say(
                "prior_excludes_record",
                "No parameters that the prior allows make the record possible. Widen the prior.",
            )
        )
    found = maximise(lambda points, _: target.at(points), starts, steps=30, tolerance=1e-2)
    best = int(np.argmax(found.values + found.interior))
    curvature, axes = np.linalg.eigh(-found.hessians[best])
    if not found.interior[best]:  # at a wall or a corner: start small, and let the sampler adapt
        curvature = np.maximum(np.abs(curvature), target.rows)
    return found.points[best], axes / np.sqrt(np.maximum(curvature, 0.1))
