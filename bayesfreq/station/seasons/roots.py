"""Where increasing functions reach zero, for whole arrays of them."""

from collections.abc import Callable

import numpy as np

from bayesfreq.arrays import Floats

_STEPS, _TOLERANCE, _ROUNDING = 200, 1e-12, 4e-16


@np.errstate(all="ignore")
def first_root(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The least x from `low` to `high` at which `function` is not negative; NaN with no bracket.

    This is Chandrupatla's method, which needs no slope and bisects where the function jumps or is
    infinite. a is the newest point, b the other end of the bracket, and c the point last dropped.
    """
    a, b, at_a, at_b = low, high, function(low), function(high)
    found = np.where(at_a >= -_TOLERANCE, a, np.where(at_b <= _TOLERANCE, b, np.nan))
    searching = (at_a < -_TOLERANCE) & (at_b > _TOLERANCE)
    step: Floats = np.full(found.shape, 0.5)
    for _ in range(_STEPS):
        if not searching.any():
            break
        x = a + step * (b - a)
        here = function(x)
        stays = (here < 0) == (at_a < 0)
        c, at_c = np.where(stays, a, b), np.where(stays, at_a, at_b)
        b, at_b = np.where(stays, b, a), np.where(stays, at_b, at_a)
        a, at_a = x, here
        least = _ROUNDING * np.maximum(abs(a), abs(b)) / abs(b - a)
        found = np.where(searching, x, found)
        searching &= (abs(here) > _TOLERANCE) & (least < 0.5)
        along, rise = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
        guess = at_a / (at_b - at_a) * at_c / (at_b - at_c)
        guess += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
        is_smooth = (rise**2 < along) & ((1 - rise) ** 2 < 1 - along) & searching
        step = np.where(is_smooth, np.clip(guess, least, 1 - least), 0.5)
    return found
