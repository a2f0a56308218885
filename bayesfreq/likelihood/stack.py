"""The data of several records as one, so that a formula serves them all in each array call."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.families.ops import NUMPY, Array
from bayesfreq.likelihood.standardised import CHUNK, Likelihood, filled
from bayesfreq.likelihood.structure import Data, Vector

Function: TypeAlias = Callable[[Vector, Data], Array]


def layout(data: Data) -> Hashable:
    """Records stack only with their like. Padding a short one would change how its sums round."""
    return tuple((name, getattr(value, "size", 1)) for name, value in data.items())


@dataclass(frozen=True)
class Stack:
    """Each entry of `data` is (record, 1, value), unless there is one record, which stays as is.

    `rows` is the length of each record, and `free` marks the coordinates that points have.
    """

    data: Data
    count: int
    free: Bools
    rows: int

    @classmethod
    def of(cls, each: Sequence[Data], free: Bools, rows: int) -> "Stack":
        data, count = each[0], len(each)
        if count > 1:
            data = {
                name: np.array([own[name] for own in each]).reshape(count, 1, -1) for name in data
            }
        return cls(data, count, free, rows)

    @cached_property
    def single(self) -> "Stack":
        """The same in single precision."""
        with np.errstate(over="ignore"):
            data = {name: np.asarray(value, np.float32) for name, value in self.data.items()}
        return replace(self, data=data)

    def _of(self, which: Ints) -> Data:
        return self.data if self.count == 1 else {n: own[which] for n, own in self.data.items()}

    @np.errstate(all="ignore")
    def at(self, function: Function, points: Floats, which: Ints) -> Floats:
        """At points (i, point, free coordinate) of record `which[i]`; NaN counts as impossible."""
        count, each, _ = points.shape
        most = max(CHUNK * (8 if points.dtype == np.float32 else 1) // max(self.rows, 1), 16)
        values, records = np.empty((count, each, 1), points.dtype), max(most // each, 1)
        across = -(-each // -(-each // most))
        for i in range(0, count, records):
            data = self._of(which[i : i + records])
            for j in range(0, each, across):
                part = np.s_[i : i + records, j : j + across]
                values[part] = function(filled(self.free, points[part]), data)
        return np.where(values < np.inf, values, -np.inf)[..., 0]


@dataclass(frozen=True)
class Likelihoods:
    """Those of one structure and layout. The `whole` takes and gives (record, point, entry)."""

    whole: Likelihood
    stack: Stack

    @classmethod
    def of(cls, each: Sequence[Likelihood]) -> "Likelihoods":
        first = each[0]
        stack = Stack.of([own.data for own in each], first.free, first.rows)
        return cls(Likelihood(first.model, first.structure, stack.data), stack)

    def log_likelihood(self, coordinates: Vector, data: Data) -> Array:
        structure = self.whole.structure
        return structure.log_likelihood(NUMPY, structure.working(NUMPY, coordinates, data)[0], data)
