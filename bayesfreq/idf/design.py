"""What a drainage model takes from a curve: a formula for each return period, and a storm."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.idf.gauge import Gauge
from bayesfreq.options.spans import DAY, HOUR, minutes_of, written

MOST_BLOCKS = 1440
_FITTED_AT = 25


@dataclass(frozen=True)
class Formula:
    """rate = a/(t + b)^c, which is never further from the curve than its `largest_error`."""

    a: float
    b: float
    c: float
    largest_error: float


def formula_minutes(gauge: Gauge) -> Floats:
    """Where a curve is evaluated for its formulas."""
    return np.geomspace(gauge.minutes[0], gauge.minutes[-1], _FITTED_AT)


def time_unit(gauge: Gauge) -> int:
    """The minutes in a formula's t."""
    return 1 if gauge.unit == HOUR else DAY


def time_name(gauge: Gauge) -> str:
    return written(time_unit(gauge)).removeprefix("1 ")


@np.errstate(all="ignore")
def formula(times: Floats, rates: Floats, *, has_offset: bool = True) -> Formula:
    """By least squares on the logarithms, rounded to the five figures that are printed."""
    if not (rates > 0).all() or len(rates) < 2:
        return Formula(*[np.nan] * 4)
    logs, offsets = np.log(rates), np.r_[0.0, np.geomspace(times[0] / 100, 2 * times[-1], 200)]
    for _ in range(3):
        spans = np.log(times + offsets[:, None] * has_offset)
        centred = spans - spans.mean(axis=1, keepdims=True)
        powers = -centred @ logs / (centred**2).sum(axis=1)
        levels = logs + powers[:, None] * spans
        best = int(np.argmin(levels.var(axis=1)))
        found = np.exp(levels[best].mean()), offsets[best] * has_offset, powers[best]
        low, high = offsets.take([best - 1, best + 1], mode="clip")
        offsets = np.linspace(low, high, 21)
    a, b, c = (float(f"{value:.5g}") for value in found)
    return Formula(a, b, c, float(np.abs(a / (times + b) ** c / rates - 1).max()))


def storm_minutes(gauge: Gauge, duration: object, step: object) -> Ints:
    """The end of each block."""
    if gauge.tail == "lower":
        raise InputError("A design storm is of maxima, so it cannot go with --tail lower.")
    shortest, longest = gauge.minutes[[0, -1]].tolist()
    block = shortest if step is None else minutes_of(step, "--storm-step")
    usual = min(longest, DAY) if shortest < DAY / 2 else longest
    total = max(usual // block, 1) * block
    if duration is not None:
        total = minutes_of(duration, "--storm-duration")
    if total % block or total > MOST_BLOCKS * block:
        raise InputError(
            f"A storm of {written(total)} must be a whole number of blocks of {written(block)}, "
            f"up to {MOST_BLOCKS:,}. Give another --storm-step or --storm-duration."
        )
    return np.arange(block, total + 1, block)


def alternating_blocks(depths: Floats) -> Floats:
    """The rises of these depths (duration, ...), the largest in the middle and the next after it.

    >>> alternating_blocks(np.array([10.0, 15.0, 18.0, 20.0, 21.0])).tolist()
    [1.0, 3.0, 10.0, 5.0, 2.0]
    """
    rises = -np.sort(-np.maximum(np.diff(depths, axis=0, prepend=0.0), 0.0), axis=0)
    return np.concatenate([rises[::2][::-1], rises[1::2]])
