"""The profile likelihood of any smooth function of the parameters.

Nothing is reparametrised, so every search keeps to the anchored coordinates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.likelihood.newton import derivatives, maximise
from bayesfreq.likelihood.standardised import Likelihood

_STIFFNESS = 10.0
_STEPS, _LONGEST_STEP, _TOLERANCE = 14, 0.7, 1e-4
_RAMP = [0.25, 0.5, 0.7, 0.9]
_FARTHEST = 25.0  # a `distance`


@dataclass(frozen=True)
class Slopes:
    """The log-likelihood's `height` and `gradient` at some points, and the `normal`: the gradient
    of their distance. On the profile, gradient + `pull`·normal = 0, and the information about the
    other parameters is what the `bend` has at right angles to the normal.
    """

    height: Floats
    gradient: Floats
    normal: Floats
    pull: Floats
    bend: Floats

    @property
    def across(self) -> Floats:
        """(point, coordinate, direction): the directions in which the output stays the same."""
        return np.linalg.svd(np.nan_to_num(self.normal[:, :, None], posinf=0, neginf=0))[0][..., 1:]

    @property
    def nuisance(self) -> Floats:
        """The information's eigenvalues in those directions."""
        across, bend = self.across, np.nan_to_num(self.bend, posinf=0, neginf=0)
        return np.linalg.eigvalsh(across.mT @ bend @ across)


@dataclass(frozen=True)
class Profiles:
    """One for each output of `function`, around the maximum at `parameters`.

    A *root* is the signed root of the deviance, positive above the estimate. Methods take arrays
    with a row for each search, and `output` says which output that follows.
    """

    likelihood: Likelihood
    parameters: Floats
    function: Callable[[Floats], Floats]
    standard_error: Floats

    @cached_property
    def summit(self) -> Floats:
        return self.likelihood.points(self.likelihood.working(self.parameters))

    @cached_property
    def at_summit(self) -> tuple[float, Floats]:
        """The log-likelihood, and the information."""
        height, _, hessian = derivatives(self._height, self.summit[None], np.arange(1))
        return height[0], -hessian[0]

    @cached_property
    def _estimate(self) -> Floats:
        return self.function(self.parameters)

    def _height(self, at: Floats, _: Ints) -> Floats:
        return self.likelihood.at(at)

    def values(self, at: Floats, output: Ints) -> Floats:
        """At points (search, point, coordinate)."""
        outputs = self.function(self.likelihood.parameters(at))
        return np.take_along_axis(outputs, output[:, None, None], axis=-1)[..., 0]

    def _distance(self, at: Floats, output: Ints) -> Floats:
        """In standard errors, bent so that a heavy tail's profile is nearly a parabola in it."""
        away = self.values(at, output) - self._estimate[output, None]
        return np.arcsinh(away / self.standard_error[output, None])

    def slopes(self, points: Floats, output: Ints) -> Slopes:
        height, gradient, hessian = derivatives(self._height, points, output)
        _, normal, curvature = derivatives(self._distance, points, output)
        pull = -np.vecdot(gradient, normal) / np.vecdot(normal, normal)
        return Slopes(height, gradient, normal, pull, -hessian - pull[:, None, None] * curvature)

    @np.errstate(all="ignore")
    def points(self, output: Ints, roots: Floats, near: Floats | None = None) -> Floats:
        """Where each profile has that root; NaN where it never does."""
        points = np.full((len(output), len(self.summit)), np.nan)
        if len(rows := np.flatnonzero((self.standard_error[output] > 0) & np.isfinite(roots))):
            if near is not None:
                points[rows] = self._by_newton(output[rows], roots[rows], near[rows], [])
            elif len(self.likelihood.model.family.parameters) <= 3:  # others' contours have lobes
                starts = self._on_parabola(output[rows], _RAMP[0] * roots[rows])
                points[rows] = self._by_newton(output[rows], roots[rows], starts, _RAMP[1:])
        if len(rows := rows[np.isnan(points[rows, 0])]):
            points[rows] = self._by_spring(output[rows], roots[rows])
        return points

    def _on_parabola(self, output: Ints, roots: Floats) -> Floats:
        normal = derivatives(self._distance, np.tile(self.summit, (len(output), 1)), output)[1]
        way = normal @ np.linalg.pinv(np.nan_to_num(self.at_summit[1], posinf=0, neginf=0))
        return self.summit + way * (roots / np.sqrt(np.vecdot(way, normal)))[:, None]

    def _by_newton(self, output: Ints, roots: Floats, starts: Floats, ramp: list[float]) -> Floats:
        """Quick and unguarded: it solves for the point of the contour where the output turns.

        Its first steps aim only at the `ramp`'s shares of the roots.
        """
        points, found, size = starts.copy(), np.full_like(starts, np.nan), starts.shape[1]
        rows = np.arange(len(roots))
        for share in (*ramp, *[1.0] * _STEPS):
            wanted = self.at_summit[0] - (share * roots) ** 2 / 2
            here = self.slopes(points[rows], output[rows])
            system = np.zeros((len(rows), size + 1, size + 1))
            system[:, :size, :size], system[:, :size, size] = here.bend, -here.normal
            system[:, size, :size] = here.gradient
            right = np.column_stack([here.gradient, wanted[rows] - here.height])
            determinant = np.abs(np.linalg.det(system))
            is_sound = (determinant > 0) & (determinant < np.inf) & np.isfinite(here.height)
            system[~is_sound] = np.eye(size + 1)
            step = np.linalg.solve(system, right[..., None])[:, :size, 0]
            length = np.abs(step).max(axis=1)
            points[rows] += step / np.maximum(length[:, None] / _LONGEST_STEP, 1)
            if (is_done := is_sound & (length < _TOLERANCE) & (share == 1)).any():
                is_top = (here.pull * roots[rows] > 0) & (here.nuisance > 0).all(axis=1)
                found[rows[is_done & is_top]] = points[rows[is_done & is_top]]
            if not len(rows := rows[is_sound & ~is_done]):
                break
        away = np.sign(roots) * self._distance(found[:, None], output)[:, 0]
        return np.where(((away > 0) & (away < _FARTHEST))[:, None], found, np.nan)

    def _by_spring(self, output: Ints, roots: Floats) -> Floats:
        """Slow and sure. A spring pulls the output towards a target while the likelihood is
        maximised. Wherever that settles is on the profile, so the target is moved until the root
        is right.
        """
        side, deviate, count = np.sign(roots), np.abs(roots), len(roots)
        points = np.tile(self.summit, (count, 1))
        ends, target, active = points * np.nan, np.minimum(deviate, 1.0) / 2, np.arange(count)
        # Each search keeps the furthest target known to fall short, and the nearest one past it.
        short, short_root = np.zeros(count), np.zeros(count)
        past, past_root = np.full(count, np.inf), np.full(count, np.nan)

        def pulled(at: Floats, subset: Ints) -> Floats:
            rows = active[subset]
            stretch = side[rows, None] * self._distance(at, output[rows]) - target[rows, None]
            height = self.likelihood.at(at) - _STIFFNESS * stretch**2 / 2
            return np.nan_to_num(height, nan=-np.inf, neginf=-np.inf)

        for _ in range(40):
            if not len(active):
                break
            found = maximise(pulled, points[active], steps=30)
            root = np.sqrt(2 * np.maximum(self.at_summit[0] - self.likelihood.at(found.points), 0))
            root = np.where(found.interior, root, np.nan)
            done, under = np.abs(root - deviate[active]) < _TOLERANCE, root < deviate[active]
            ends[active[done]], rows = found.points[done], active[under]
            short[rows], short_root[rows] = target[rows], root[under]
            points[rows] = found.points[under]
            past[active[~under]], past_root[active[~under]] = target[active[~under]], root[~under]
            share = np.nan_to_num((deviate - short_root) / (past_root - short_root), nan=0.5)
            # Aiming a little inside the bracket keeps false position from stalling at one end.
            between = short + np.clip(share, 0.01, 0.99) * (past - short)
            onward = np.minimum(1.05 * short * deviate / short_root, short + 1)
            target = np.where(np.isinf(past), onward, between)
            active = active[~done & (past - short > 1e-6)[active] & (target[active] < _FARTHEST)]
        return ends

    def both_ends(self, deviate: float) -> tuple[Ints, Floats]:
        """The `output` and the roots of all the lower limits, and then of the upper ones."""
        count = len(self.standard_error)
        return np.tile(np.arange(count), 2), np.repeat([-deviate, deviate], count)

    @np.errstate(all="ignore")
    def limits_at(self, points: Floats, output: Ints) -> Floats:
        values = self.values(points[:, None], output)[:, 0]
        return np.where(np.isnan(points[:, 0]), np.nan, values).reshape(2, -1)


def profile_limits(profiles: Profiles, deviate: float) -> Floats:
    """The (lower, upper) limits of each output; NaN where the profile has none."""
    output, roots = profiles.both_ends(deviate)
    return profiles.limits_at(profiles.points(output, roots), output)
