"""An axis that shows the whole of every band, and still leaves room for the record."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesfreq.arrays import Floats
from bayesfreq.display.style import GREY

_PLAIN = 4.0  # times the record's range: what goes no further beyond it leaves the axis straight
_BEND = 0.5  # and where a longer axis starts to be compressed
_APART = 0.07  # of the axis, between ticks


def show_all(axes: Axes, record: Floats, drawn: Floats) -> bool:
    """Set the vertical axis to hold all that is `drawn`. Returns whether it had to be compressed.

    It is then straight over the record, and logarithmic beyond a dotted line.
    """
    low, high, span = drawn.min(), drawn.max(), np.ptp(record) or np.ptp(drawn) or 1.0
    floor = record.min() - _BEND * span if low < record.min() - _PLAIN * span else -np.inf
    ceiling = record.max() + _BEND * span if high > record.max() + _PLAIN * span else np.inf
    straight = np.array([max(low, floor), min(high, ceiling)])
    size = _unit(float(np.ptp(straight) or span), max(straight[0] - low, high - straight[1]))

    def forward(y: Floats) -> Floats:
        beyond = y - (inside := np.clip(y, floor, ceiling))
        return inside + np.sign(beyond) * size * np.log1p(np.abs(beyond) / size)

    def inverse(y: Floats) -> Floats:
        beyond = y - (inside := np.clip(y, floor, ceiling))
        return inside + np.sign(beyond) * size * np.expm1(np.minimum(np.abs(beyond) / size, 700))

    ends = forward(np.array([low, high]))
    length = np.ptp(ends) or span
    bends = [bend for bend in (floor, ceiling) if np.isfinite(bend)]
    if bends:
        axes.set_yscale("function", functions=(forward, inverse))
        ticks, kept = _ticks(straight, low, high), list[float]()
        for tick, place in zip(ticks, forward(ticks), strict=True):
            if not kept or place - forward(np.array(kept[-1])) > _APART * length:
                kept.append(tick)
        axes.set_yticks(kept, [f"{tick:.10g}" for tick in kept])
    for bend in bends:
        axes.axhline(bend, color=GREY, ls=(0, (1, 3)), lw=1.0)
    axes.set_ylim(*inverse(ends + np.array([-0.04, 0.04]) * length))
    return bool(bends)


def _unit(straight: float, beyond: float) -> float:
    """That of the logarithmic part, so small that it is no longer than twice the straight one."""
    unit = straight
    while unit * np.log1p(beyond / unit) > 2 * straight:
        unit /= 1.25
    return unit


def _ticks(straight: Floats, low: float, high: float) -> Floats:
    """Round values over the straight part, and then over ever longer ones."""
    found, (start, end) = [], straight
    while True:
        ticks = np.array(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(start, end))
        found += [*ticks[(ticks >= start) & (ticks <= end)]]
        if start <= low and end >= high:
            return np.unique(np.array(found) + 0.0)
        start, end = max(2 * start - end, low), min(2 * end - start, high)
