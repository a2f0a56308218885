"""Checks that a record's years look independent and alike, as frequency analysis assumes."""

import math
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import say
from bayesfreq.records.censoring import historic
from bayesfreq.records.correlation import average_ranks
from bayesfreq.records.record import Record

SIGNIFICANCE = 0.05
MIN_VALUES = 10
# Up to here every pair of years is held at once.
_ALL_PAIRS = 1500


@dataclass(frozen=True)
class Check:
    """One two-sided test. It has a `message` only if `p_value` is under 0.05."""

    name: str
    statistic: float
    p_value: float
    message: str | None = None


def screen(record: Record) -> tuple[Check, ...]:
    """Test for a trend, a change point and serial dependence.

    The statistics are Kendall's tau-b, Pettitt's K and the lag-one rank correlation. Historic
    values are left out: they were noted for being extreme.
    """
    if record.years is None or record.peaks is not None:
        return ()
    years, values = record.years, record.values
    gauged = ~historic(record, record.tail or "upper")
    years, values = years[gauged], values[gauged]
    if len(values) < MIN_VALUES:
        return ()
    _, order, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = average_ranks(values)
    return (
        _trend(years, values, order, ties.astype(float)),
        _change_point(years, ranks),
        _serial_dependence(years, ranks),
    )


def _two_sided(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


def _shown(p_value: float) -> str:
    return f"{p_value:.2g}" if p_value > 0 else "0"


def _trend(years: Ints, values: Floats, order: Ints, ties: Floats) -> Check:
    """Mann-Kendall, with the corrections for ties and for continuity."""
    n = len(values)
    score = _kendall_score(order)
    variance = (n * (n - 1) * (2 * n + 5) - float(ties @ ((ties - 1) * (2 * ties + 5)))) / 18
    if len(ties) == 1:
        return Check("trend", 0.0, 1.0)
    pairs = n * (n - 1) / 2
    tau = score / math.sqrt(pairs * (pairs - float(ties @ (ties - 1)) / 2))
    p_value = _two_sided(max(abs(score) - 1, 0) / math.sqrt(variance))
    if p_value >= SIGNIFICANCE:
        return Check("trend", tau, p_value)
    message = say(
        "The values have a trend of {slope} a year (Mann-Kendall test, p = {p}). A fit without a "
        "trend may not describe the years to come.",
        slope=f"{_sen_slope(years, values):+.3g}",
        p=_shown(p_value),
    )
    return Check("trend", tau, p_value, message)


def _kendall_score(order: Ints) -> int:
    """Rising pairs less falling ones, by halves, so that memory stays linear."""
    if len(order) <= 200:
        return int(np.triu(np.sign(order - order[:, None])).sum())
    early, late = np.array_split(order, 2)
    ranked = np.sort(early)
    rising = np.searchsorted(ranked, late, "left")
    falling = len(early) - np.searchsorted(ranked, late, "right")
    return _kendall_score(early) + _kendall_score(late) + int((rising - falling).sum())


def _sen_slope(years: Ints, values: Floats) -> float:
    """The median slope between pairs of years; for a very long record, a fixed million of them."""
    if len(values) <= _ALL_PAIRS:
        first, second = np.triu_indices(len(values), 1)
    else:
        first, steps = np.random.default_rng(0).integers(
            [[0], [1]], len(values), size=(2, 1_000_000)
        )
        second = (first + steps) % len(values)
    return float(np.median((values[second] - values[first]) / (years[second] - years[first])))


def _change_point(years: Ints, ranks: Floats) -> Check:
    """Pettitt's test, with his approximate p-value, which errs on the high side."""
    n = len(ranks)
    sums = np.abs(2 * np.cumsum(ranks - (n + 1) / 2))[:-1]
    last = int(np.argmax(sums))
    statistic = float(sums[last])
    p_value = min(1.0, 2 * math.exp(-6 * statistic**2 / (n**3 + n**2)))
    if p_value >= SIGNIFICANCE:
        return Check("change_point", statistic, p_value)
    message = say(
        "The level of the values changes after {year} (Pettitt test, p = {p}). Look for a dam, a "
        "diversion or a change of gauge.",
        year=int(years[last]),
        p=_shown(p_value),
    )
    return Check("change_point", statistic, p_value, message)


def _serial_dependence(years: Ints, ranks: Floats) -> Check:
    """The autocorrelation of ranks, against its exact mean and variance under shuffling."""
    n = len(ranks)
    follows = np.diff(years) == 1
    pairs = int(follows.sum())
    centred = ranks - (n + 1) / 2
    squares, fourths = float(centred @ centred), float(np.sum(centred**4))
    if pairs < MIN_VALUES - 1 or squares == 0:
        return Check("serial_dependence", 0.0, 1.0)
    total = float(centred[:-1][follows] @ centred[1:][follows])
    # Two pairs of years are the same pair, share one year, or share none.
    sharing = 2 * int(np.sum(follows[:-1] & follows[1:]))
    apart = pairs * (pairs - 1) - sharing
    second_moment = (
        pairs * (squares**2 - fourths)
        + sharing * (2 * fourths - squares**2) / (n - 2)
        + apart * (3 * squares**2 - 6 * fourths) / ((n - 2) * (n - 3))
    ) / (n * (n - 1))
    mean = -pairs * squares / (n * (n - 1))
    variance = second_moment - mean**2
    correlation = min(1.0, max(-1.0, total / pairs / (squares / n)))
    p_value = _two_sided((total - mean) / math.sqrt(variance)) if variance > 0 else 1.0
    if p_value >= SIGNIFICANCE:
        return Check("serial_dependence", correlation, p_value)
    message = say(
        "Each year's value is related to that of the year before (rank correlation {correlation}, "
        "p = {p}). The limits assume independent years.",
        correlation=f"{correlation:.2f}",
        p=_shown(p_value),
    )
    return Check("serial_dependence", correlation, p_value, message)
