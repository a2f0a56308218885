"""Plotting positions, for a plain sample and for a record with perception thresholds."""

from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints, read_only
from bayesfreq.errors import unknown
from bayesfreq.options import Tail
from bayesfreq.records.record import Record

# Rank i of n is plotted at (i − a)/(n + b); these are a and b.
FORMULAS = {
    "weibull": (0.0, 1.0),
    "blom": (0.375, 0.25),
    "cunnane": (0.4, 0.2),
    "gringorten": (0.44, 0.12),
    "hazen": (0.5, 0.0),
    "hosking": (0.35, 0.0),
}


@dataclass(frozen=True, eq=False)
class Positions:
    """One row for each exact value and each interval, by ascending non-exceedance `probability`.

    `lower` and `upper` are equal for an exact value, and may be infinite for an interval.
    """

    probability: Floats
    lower: Floats
    upper: Floats
    low_outlier: Bools


def positions(n: int, formula: str = "cunnane") -> Floats:
    """The non-exceedance probabilities of `n` values in ascending order.

    >>> positions(3, "weibull").tolist()
    [0.25, 0.5, 0.75]
    """
    if formula not in FORMULAS:
        raise unknown("plotting position", formula, FORMULAS)
    rank_offset, size_offset = FORMULAS[formula]
    return (np.arange(1.0, n + 1) - rank_offset) / (n + size_offset)


def plotting_positions(record: Record, formula: str = "cunnane", tail: Tail = "upper") -> Positions:
    """Hirsch and Stedinger's positions (Bulletin 17C, appendix 5).

    The thresholds cut the axis into bands. Each band's probability comes from the years in which
    it could have been seen, and `formula` spreads the band's values over it. A closed interval
    ranks at its middle. One that is open away from `tail` (a less-than flood) is a threshold that
    was not passed, and is spread over everything short of it. One that is open towards `tail`
    ranks at its limit. Without thresholds this is the plain formula.
    """
    if tail not in ("upper", "lower"):
        raise unknown("tail", tail, ("upper", "lower"))
    positions(0, formula)  # An empty record must refuse an unknown name too.
    lower = np.append(record.values, [item.lower for item in record.intervals])
    upper = np.append(record.values, [item.upper for item in record.intervals])
    # Agencies write "less than q" as the interval from 0 to q.
    from_zero = (lower == 0) & (upper > 0) & np.all(record.values >= 0)
    if tail == "upper":
        probability = _threshold_positions(
            np.where(from_zero, -np.inf, lower), upper, record, formula, sign=1
        )
    else:
        probability = 1 - _threshold_positions(-upper, -lower, record, formula, sign=-1)
    floor = -np.inf if record.censored_below is None else record.censored_below
    low_outlier = (lower < floor) & (upper <= floor)
    order = np.lexsort((lower + upper, probability))
    return Positions(
        read_only(probability[order]),
        read_only(lower[order]),
        read_only(upper[order]),
        read_only(low_outlier[order], np.bool_),
    )


def annual_positions(record: Record, formula: str, tail: Tail) -> Positions:
    """The same, but a peak over a threshold is placed by the yearly chance of one so large."""
    placed = plotting_positions(record, formula, tail)
    if record.peaks is None:
        return placed
    rate = len(record) / record.peaks.duration
    return replace(placed, probability=np.exp(-rate * (1 - placed.probability)))


def _threshold_positions(
    lower: Floats, upper: Floats, record: Record, formula: str, sign: int
) -> Floats:
    """Positions on an axis that `sign` has turned so that the extremes are the large values."""
    short = np.isinf(lower)
    size = np.where(short, upper, np.where(np.isinf(upper), lower, (lower + upper) / 2))
    periods = [(item, len(record.unrecorded_years(item))) for item in record.periods]
    periods = [(item, years) for item, years in periods if years]
    edges = np.unique(np.append(size[short], [sign * item.threshold for item, _ in periods]))

    # Band j starts at edges[j − 1]; a value on a threshold has passed it.
    band: Ints = np.searchsorted(edges, size, side="right")
    seen = np.bincount(band[~short], minlength=len(edges) + 1).astype(float)
    quiet = np.bincount(band[short], minlength=len(edges) + 1).astype(float)
    passed = np.zeros_like(seen)
    for item, years in periods:
        index = np.searchsorted(edges, sign * item.threshold, side="right")
        quiet[index] += years - item.exceedances
        passed[index] += item.exceedances
    below = _band_limits(seen, quiet, passed)

    def spread(count: int) -> Floats:
        plain = positions(count, formula)
        return plain if sign > 0 else 1 - plain[::-1]

    probability = np.empty(len(size))
    for index in np.unique(band):
        rows = np.flatnonzero((band == index) & ~short)
        rows = rows[np.lexsort((upper[rows], size[rows]))]
        probability[rows] = below[index] + (below[index + 1] - below[index]) * spread(len(rows))
        rows = np.flatnonzero((band == index) & short)
        probability[rows] = below[index] * spread(len(rows))
    return probability


def _band_limits(seen: Floats, quiet: Floats, passed: Floats) -> Floats:
    """The probability below the foot of each band, and then 1.

    `seen` years lie in the band, `quiet` ones below its foot and `passed` ones anywhere above its
    foot. The last are shared among the bands in proportion to the bands' own probabilities until
    these settle (Turnbull's estimator); without them the first pass is the answer.
    """
    below = np.linspace(0.0, 1.0, len(seen) + 1)
    for _ in range(10_000):
        shared = np.diff(below) * np.cumsum(passed / np.maximum(1 - below[:-1], 1e-300))
        inside = seen + shared
        visible = np.cumsum(inside + quiet)
        stays_below = 1 - np.divide(inside, visible, out=np.zeros_like(inside), where=visible > 0)
        stays_below[0] = 0.0
        previous, below = below, np.append(np.cumprod(stays_below[::-1])[::-1], 1.0)
        if np.abs(below - previous).max() < 1e-13:
            break
    return below
