"""What the samplers are given, and what they give back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.families.ops import NUMPY, Array, Ops
from bayesfreq.likelihood.stack import Stack
from bayesfreq.likelihood.standardised import evaluate
from bayesfreq.likelihood.structure import Data, Vector

CHAINS = 4

# A frozen dataclass, whose repr tells one compiled formula from another.
Formula: TypeAlias = Callable[[Ops, Vector, Data], Array]


@dataclass(frozen=True)
class Target:
    """A log-density over the `free` coordinates, with points to start from.

    It `is_simple` if it should have one rounded mode, and `is_unit_free` if its numbers are the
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
