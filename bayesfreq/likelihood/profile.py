"""Profile-likelihood limits on any smooth function of the parameters."""

from collections.abc import Callable

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.likelihood.newton import maximise
from bayesfreq.likelihood.standardised import Likelihood

_STIFFNESS = 10.0


@np.errstate(all="ignore")
def profile_limits(
    likelihood: Likelihood,
    parameters: Floats,
    function: Callable[[Floats], Floats],
    standard_error: Floats,
    normal_deviate: float,
) -> Floats:
    """The (lower, upper) limits of each output of `function`; NaN where the profile has none.

    A spring pulls the output towards a target while the likelihood is maximised. Wherever that
    settles is a point of the profile, so the target is moved until the root of the deviance is
    the normal deviate. This needs no reparametrisation, and keeps to the anchored coordinates.
    """
    summit = likelihood.points(likelihood.working(parameters))
    top, estimate = likelihood.at(summit[None])[0], function(parameters)
    output = np.tile(np.arange(len(estimate)), 2)
    side = np.repeat([-1.0, 1.0], len(estimate))
    points = np.tile(summit, (len(side), 1))
    # Each search keeps the furthest target known to fall short, and the nearest one past it.
    short, short_root = np.zeros(len(side)), np.zeros(len(side))
    past, past_root = np.full(len(side), np.inf), np.full(len(side), np.nan)
    target, limits = np.full(len(side), min(normal_deviate, 1.0) / 2), np.full(len(side), np.nan)
    active = np.flatnonzero(standard_error[output] > 0)

    def value(at: Floats, rows: Ints) -> Floats:
        outputs = function(likelihood.parameters(at))
        return np.take_along_axis(outputs, output[rows, None, None], axis=-1)[..., 0]

    def pulled(at: Floats, subset: Ints) -> Floats:
        rows = active[subset]
        distance = (value(at, rows) - estimate[output[rows], None]) / standard_error[
            output[rows], None
        ]
        stretch = side[rows, None] * np.arcsinh(distance) - target[rows, None]
        return np.nan_to_num(
            likelihood.at(at) - _STIFFNESS * stretch**2 / 2, nan=-np.inf, neginf=-np.inf
        )

    for _ in range(40):
        if not len(active):
            break
        found = maximise(pulled, points[active], steps=30)
        root = np.sqrt(2 * np.maximum(top - likelihood.at(found.points), 0))
        root = np.where(found.interior, root, np.nan)
        done = np.abs(root - normal_deviate) < 1e-4
        limits[active[done]] = value(found.points[:, None], active)[done, 0]
        under = root < normal_deviate
        rows = active[under]
        short[rows], short_root[rows], points[rows] = target[rows], root[under], found.points[under]
        past[active[~under]], past_root[active[~under]] = target[active[~under]], root[~under]
        share = np.nan_to_num((normal_deviate - short_root) / (past_root - short_root), nan=0.5)
        # Aiming a little inside the bracket keeps false position from stalling at one end.
        between = short + np.clip(share, 0.01, 0.99) * (past - short)
        onward = np.minimum(1.05 * short * normal_deviate / short_root, short + 1)
        target = np.where(np.isinf(past), onward, between)
        active = active[~done & (past - short > 1e-6)[active] & (target[active] < 25)]
    return limits.reshape(2, -1)
