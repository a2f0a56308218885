"""Checks that a record's years look independent and alike, as frequency analysis assumes."""

import math
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.messages import Message, say
from bayesfreq.options import Tail
from bayesfreq.records.censoring import historic
from bayesfreq.records.correlation import average_ranks
from bayesfreq.records.occurrence import dry_score, is_nonnegative, rate_score
from bayesfreq.records.record import Record

SIGNIFICANCE = 0.05
MIN_VALUES = 10
OCCURRENCE_CHECKS = ("dry_years", "rate_of_peaks")
# Up to here every pair of years is held at once.
_ALL_PAIRS = 1500


@dataclass(frozen=True)
class Check:
    """One two-sided test. It has a `message` only if `p_value` is under 0.05."""

    name: str
    statistic: float
    p_value: float
    message: Message | None = None


def screen(record: Record, tail: Tail | None = None) -> tuple[Check, ...]:
    """Test for a trend, a change point and serial dependence, and in the dry years or the peaks.

    The statistics are Kendall's tau-b, Pettitt's K, the lag-one rank correlation and a normal
    deviate. Historic values are left out: they were noted for being extreme. Peaks have no year
    each, so only their size and their rate are tested for a trend.
    """
    if record.years is None:
        return ()
    tail = tail or record.tail or "upper"
    gauged = ~historic(record, tail)
    years, values = record.years[gauged], record.values[gauged]
    if len(values) < MIN_VALUES or years[0] == years[-1]:
        return ()
    checks = [trend_check(years, values)]
    if record.peaks is None:
        ranks = average_ranks(values)
        checks += [_change_point(years, ranks), _serial_dependence(years, ranks)]
    return (*checks, *filter(None, [occurrence_check(record, tail, "year")]))


def occurrence_check(record: Record, tail: Tail, covariate: str) -> Check | None:
    """Whether the dry years, or the rate of peaks, go with a covariate; None if not testable."""
    column = record.covariates.get(covariate, record.years if covariate == "year" else None)
    gauged = ~historic(record, tail)
    if column is None or gauged.sum() < MIN_VALUES:
        return None
    if record.peaks is not None:
        name, z = "rate_of_peaks", rate_score(record, covariate)
    elif is_nonnegative(record):
        name, z = "dry_years", dry_score(record.values[gauged], np.asarray(column, float)[gauged])
    else:
        return None
    if np.isnan(z):
        return None
    if (p_value := _two_sided(z)) >= SIGNIFICANCE:
        return Check(name, z, p_value)
    facts = {"name": covariate, "z": z, "p": p_value}
    if record.peaks is not None:
        message = say(
            "trend_in_rate",
            'The rate of peaks has a trend with "{name}" (z = {z:+.1f}, p = {p:.2g}), and the fit '
            'holds it steady. An at-site fit can let it change: set occurrence="{name}" '
            "(--occurrence-covariate).",
            **facts,
        )
    else:
        message = say(
            "trend_in_dry_years",
            'The chance of a dry year has a trend with "{name}" (z = {z:+.1f}, p = {p:.2g}), and '
            "the "
            'fit holds it steady. An at-site fit can let it change: set occurrence="{name}" '
            "(--occurrence-covariate).",
            **facts,
        )
    return Check(name, z, p_value, message)


def _two_sided(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


def trend_check(years: Ints, values: Floats) -> Check:
    """Mann-Kendall, with the corrections for ties and for continuity."""
    _, order, counts = np.unique(values, return_inverse=True, return_counts=True)
    n, ties = len(values), counts.astype(float)
    # The peaks of one year may be in any order, so pairs of them count for nothing.
    one_year = np.split(order, np.flatnonzero(np.diff(years)) + 1) if 0 in np.diff(years) else []
    score = _kendall_score(order) - sum(map(_kendall_score, one_year))
    variance = (n * (n - 1) * (2 * n + 5) - float(ties @ ((ties - 1) * (2 * ties + 5)))) / 18
    if len(ties) == 1:
        return Check("trend", 0.0, 1.0)
    pairs = n * (n - 1) / 2
    tau = score / math.sqrt(pairs * (pairs - float(ties @ (ties - 1)) / 2))
    p_value = _two_sided(max(abs(score) - 1, 0) / math.sqrt(variance))
    if p_value >= SIGNIFICANCE:
        return Check("trend", tau, p_value)
    # Among many ties Sen's slope is 0, and that of least squares says more.
    message = say(
        "trend",
        "The values have a trend of {slope:+.3g} a year (Mann-Kendall test, p = {p:.2g}). A fit "
        "without a "
        "trend may not describe the years to come.",
        slope=_sen_slope(years, values) or np.polyfit(years, values, 1)[0],
        p=p_value,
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
    rise, run = values[second] - values[first], years[second] - years[first]
    return float(np.median(rise[run != 0] / run[run != 0]))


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
        "change_point",
        "The level of the values changes after {year} (Pettitt test, p = {p:.2g}). Look for a "
        "dam, a "
        "diversion or a change of gauge.",
        year=int(years[last]),
        p=p_value,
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
        "serial_dependence",
        "Each year's value is related to that of the year before (rank correlation "
        "{correlation:.2f}, "
        "p = {p:.2g}). The limits assume independent years.",
        correlation=correlation,
        p=p_value,
    )
    return Check("serial_dependence", correlation, p_value, message)
