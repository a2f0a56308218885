"""Newton's method from many starts at once, with derivatives from one array call per step.

SciPy's optimisers call the objective once per point, which is where nearly all of their time goes
on a record of fifty values. They also do not say whether a maximum is interior.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints

# Takes points (searches, points, k) and the searches' indices; gives values (searches, points).
Objective: TypeAlias = Callable[[Floats, Ints], Floats]

_STEP, _WIDE_STEP = 1e-4, 2e-3
_FRACTIONS = np.array([1.0, 2.0, 0.5, 0.2, 0.05, 0.005, 0.0005])


@dataclass(frozen=True)
class Summits:
    """Where each search ended. It is `interior` if it ended at a proper local maximum."""

    points: Floats
    values: Floats
    hessians: Floats
    interior: Bools

    def best(self) -> int | None:
        """The highest interior maximum, if there is one."""
        if not self.interior.any():
            return None
        return int(np.argmax(np.where(self.interior, self.values, -np.inf)))


@cache
def _stencil(size: int) -> tuple[Floats, Ints, Ints]:
    identity, (first, second) = np.eye(size), np.triu_indices(size, 1)
    forward = np.concatenate([identity, identity[first] + identity[second]])
    return _STEP * np.concatenate([np.zeros((1, size)), forward, -forward]), first, second


def derivatives(objective: Objective, points: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
    size = points.shape[-1]
    offsets, first, second = _stencil(size)
    values = objective(points[:, None] + offsets, rows)
    half = len(offsets) // 2
    ahead, behind = values[:, 1 : half + 1], values[:, half + 1 :]
    bend = (ahead + behind - 2 * values[:, :1]) / _STEP**2
    hessian = np.empty((len(points), size, size))
    hessian.reshape(len(points), -1)[:, :: size + 1] = bend[:, :size]
    cross = (bend[:, size:] - bend[:, first] - bend[:, second]) / 2
    hessian[:, first, second] = hessian[:, second, first] = cross
    return values[:, 0], (ahead[:, :size] - behind[:, :size]) / (2 * _STEP), hessian


@np.errstate(all="ignore")
def maximise(
    objective: Objective,
    starts: Floats,
    limits: tuple[Floats, Floats] | None = None,
    *,
    steps: int = 80,
    tolerance: float = 2e-4,
    is_known: Callable[[Floats, Ints], Bools] | None = None,
) -> Summits:
    """Climb from each start. A search that leaves the `limits`, stalls or never slows has failed.

    The test is on the length of the Newton step, not on the gradient: on a ridge that rises for
    ever the gradient vanishes too, but the step does not. A search is dropped, as not interior,
    once its point `is_known` to lead nowhere new.
    """
    points = np.array(starts, dtype=float)
    count, size = points.shape
    values, hessians = np.full(count, -np.inf), np.zeros((count, size, size))
    interior, rows = np.zeros(count, dtype=bool), np.arange(count)
    for _ in range(steps if count else 0):
        value, gradient, hessian = derivatives(objective, points[rows], rows)
        smooth = np.isfinite(hessian).all(axis=(1, 2))
        if not smooth.all():
            values[rows] = value
            rows, value = rows[smooth], value[smooth]
            gradient, hessian = gradient[smooth], hessian[smooth]
            if not len(rows):
                break
        curvature, axes = np.linalg.eigh(-hessian)
        along = (gradient[:, None] @ axes)[:, 0] / np.maximum(np.abs(curvature), 1e-6)
        step = (axes @ np.minimum(np.maximum(along, -1.0), 1.0)[..., None])[..., 0]
        arrived = (np.abs(along).max(axis=1) < tolerance) & (curvature[:, 0] > 1e-5)
        trials = points[rows, None] + _FRACTIONS[:, None] * step[:, None]
        heights = objective(trials, rows)
        choice = np.arange(len(rows)), np.where(arrived, 0, heights.argmax(axis=1))
        going = heights[choice] > value
        moved = going | (arrived & np.isfinite(heights[choice]))
        points[rows[moved]] = trials[choice][moved]
        values[rows] = np.where(moved, heights[choice], value)
        hessians[rows] = hessian
        if limits is not None:
            inside = ((points[rows] > limits[0]) & (points[rows] < limits[1])).all(axis=1)
            arrived, going = arrived & inside, going & inside
        interior[rows] = arrived
        rows = rows[going & ~arrived]
        if is_known is not None:
            rows = rows[~is_known(points[rows], rows)]
        if not len(rows):
            break
    if len(rows := np.flatnonzero(interior)):
        # Rounding noise beside a bound can pass for a sharp peak, but not at a wider step too.
        offsets = _WIDE_STEP * np.concatenate([np.eye(size), -np.eye(size)])
        drops = values[rows, None] - objective(points[rows, None] + offsets, rows)
        bend = (drops[:, :size] + drops[:, size:]) / _WIDE_STEP**2
        agreement = bend / -np.diagonal(hessians[rows], axis1=1, axis2=2)
        interior[rows] = (agreement > 0.5).all(axis=1)
    return Summits(points, values, hessians, interior)


def jacobian(function: Callable[[Floats], Floats], point: Floats, step: float = 1e-5) -> Floats:
    """d function/d point, of shape (outputs, inputs), by central differences."""
    offsets = step * np.eye(len(point))
    ahead, behind = function(point + np.stack([offsets, -offsets]))
    return (ahead - behind).T / (2 * step)
