"""How precise the expected moments are (Cohn, Lane and Stedinger 2001; Bulletin 17C, appendix 7).

Precision depends on what could have been seen in each year, not on what was.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.classical.ema_truncated import shifted, truncated_moments
from bayesfreq.records.record import Record
from bayesfreq.results.studentized import quadrature

# The Bulletin's floor on the skew, about −√2. PeakFQ also holds variances to this size of skew.
SKEW_LIMIT = 1.41
_TRIANGLE = np.triu_indices(3)


@dataclass(frozen=True, eq=False)
class Perception:
    """In `years[i]` years a log flow would have been measured between `lower[i]` and `upper[i]`.

    Outside those limits, only the side on which it fell would have been known.
    """

    lower: Floats
    upper: Floats
    years: Floats


def log_flow(flows: Floats) -> Floats:
    """log10, with −∞ for a limit at or under zero."""
    return np.log10(flows, out=np.full(np.shape(flows), -np.inf), where=flows > 0)


def perception(record: Record, floor: float) -> Perception:
    """Each year's perception thresholds, with nothing measured under `floor`."""
    years: defaultdict[tuple[float, float], float] = defaultdict(float)
    # A closed interval counts as measured, at its lower limit; an open one is its own threshold.
    dates = [np.nan] * len(record) if record.years is None else record.years.tolist()
    sizes = record.values.tolist()
    for item in record.intervals:
        if item.lower <= 0 or item.lower < floor:
            years[item.upper, np.inf] += 1
        elif np.isinf(item.upper):
            years[0.0, item.lower] += 1
        else:
            dates.append(np.nan if item.year is None else item.year)
            sizes.append(item.lower)
    date, size = np.array(dates, dtype=float), np.array(sizes)
    years[0.0, np.inf] += len(date)
    for period in record.periods:
        listed = np.sum((date >= period.start) & (date <= period.end) & (size >= period.threshold))
        years[0.0, np.inf] -= listed
        span = listed + len(record.unrecorded_years(period))
        # The share of the period's floods that were only counted says how often that would happen.
        counted = period.exceedances / max(period.exceedances + int(listed), 1)
        for upper, share in ((np.inf, 1 - counted), (period.threshold, counted)):
            years[period.threshold, upper] += span * share
    table = np.array([(*limits, count) for limits, count in years.items() if count > 0])
    lower, upper = log_flow(np.maximum(table[:, :2], floor)).T
    return Perception(lower, upper, table[:, 2])


def complete(years: float) -> Perception:
    """A record of so many years, all measured."""
    return Perception(np.array([-np.inf]), np.array([np.inf]), np.array([years]))


def standard_limits(moments: Floats, seen: Perception) -> tuple[Floats, Floats]:
    """The lower and upper thresholds in standard deviations from the mean of each row."""
    mean, sd = moments[:, :1], moments[:, 1:2]
    return (seen.lower - mean) / sd, (seen.upper - mean) / sd


def station_covariance(moments: Floats, seen: Perception) -> tuple[Floats, Bools]:
    """The covariance (K, 3, 3) of the mean, sd and skew, were each row of `moments` the truth.

    Also says for which rows it is only approximate.
    """
    skew = np.clip(moments[:, 2], -SKEW_LIMIT, SKEW_LIMIT)
    lower, upper = standard_limits(moments, seen)
    standard, rough = _central(_raw_covariance(lower, upper, seen.years, skew), skew)
    units = np.stack([moments[:, 1], moments[:, 1], np.ones(len(moments))], axis=-1)
    return standard * units[:, :, None] * units[:, None, :], rough


def _raw_covariance(lower: Floats, upper: Floats, years: Floats, skew: Floats) -> Floats:
    """The covariance of the estimates of E[Z], E[Z²] and E[Z³] for a standardised variate Z.

    They solve m = mean of E[Z^k | what was seen; m], so their covariance is A⁻¹·B·A⁻ᵀ: B sums the
    variances of the years' terms, and A is the number of years less the terms' derivatives in m.
    """
    chance, inside = truncated_moments(lower, upper, skew[:, None], 6)
    products = inside[..., np.add.outer(np.arange(3), np.arange(3)) + 1]
    censored_products, slopes = censored_terms(lower, upper, years, skew)
    truth = np.stack([np.zeros_like(skew), np.ones_like(skew), skew], axis=-1)
    variation = (
        np.einsum("kr,krij->kij", chance * years, products)
        + censored_products
        - years.sum() * truth[:, :, None] * truth[:, None, :]
    )
    inverse = np.linalg.inv(years.sum() * np.eye(3) - slopes)
    return inverse @ variation @ inverse.mT


def censored_terms(
    lower: Floats, upper: Floats, years: Floats, skew: Floats
) -> tuple[Floats, Floats]:
    """Two sums (K, 3, 3) over the years expected outside the standardised thresholds.

    Such a year's terms are E[Z^k | its side], for k = 1, 2, 3. The first sum is of their products,
    and the second of their derivatives in E[Z], E[Z²] and E[Z³].
    """
    starts = np.stack([np.full_like(lower, -np.inf), upper], axis=1)  # (K, 2 sides, rows)
    stops = np.stack([lower, np.full_like(upper, np.inf)], axis=1)
    step = 1e-4
    truth = np.stack([np.zeros_like(skew), np.ones_like(skew), skew], axis=-1)
    nudged = truth + step * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])[:, None, :]
    first, second, third = np.moveaxis(nudged, -1, 0)[..., None, None]
    sd = np.sqrt(second - first**2)
    lean = (third - 3 * first * second + 2 * first**3) / sd**3
    chances, outside = truncated_moments((starts - first) / sd, (stops - first) / sd, lean, 3)
    outside = shifted(outside, first, sd)
    censored = np.maximum(chances[0], 0) * years
    products = np.einsum("ksr,ksri,ksrj->kij", censored, outside[0], outside[0])
    slopes = np.einsum("ksr,jksri->kij", censored, outside[1:4] - outside[4:]) / (2 * step)
    return products, slopes


def _central(raw: Floats, skew: Floats) -> tuple[Floats, Bools]:
    """The covariance of the mean, sd and skew whose quadrature gives the raw moments `raw`.

    This is Cohn's inverse quadrature, solved by Newton's method from the first-order answer.
    Under heavy censoring there may be none. The last step towards one is then kept, as in PeakFQ,
    and marked: going back to the first-order answer would put a jump between neighbouring nodes.
    """
    count = len(skew)
    centre = np.stack([np.zeros(count), np.ones(count), skew], axis=-1)
    jacobian = np.tile(np.diag([1.0, 0.5, 1.0]), (count, 1, 1))
    jacobian[:, 2, 0], jacobian[:, 2, 1] = -3.0, -1.5 * skew

    def matrix(entries: Floats) -> Floats:
        return entries[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]

    def miss(entries: Floats) -> Floats:
        nodes, weights = quadrature(centre, matrix(entries))
        standard = np.stack(np.broadcast_arrays(0.0, 1.0, nodes[..., 2]), axis=-1)
        values = shifted(standard, nodes[..., 0], nodes[..., 1])
        values = values - np.sum(weights[..., None] * values, axis=-2, keepdims=True)
        return ((weights[..., None] * values).mT @ values - raw)[..., *_TRIANGLE]

    entries = (jacobian @ raw @ jacobian.mT)[:, *_TRIANGLE]
    step = 1e-7 * np.abs(entries).max(axis=1, keepdims=True)
    solved = np.zeros(count, dtype=bool)
    for _ in range(40):
        misses = miss(entries + step * np.vstack([np.zeros(6), np.eye(6)])[:, None, :])
        solved = np.all(np.abs(misses[0]) < 1e-3 * step, axis=1)
        slopes = np.moveaxis((misses[1:] - misses[0]) / step, 0, -1)
        move = -(np.linalg.pinv(slopes) @ misses[0][..., None])[..., 0]
        # The longest of these steps that leaves a covariance matrix and comes closer.
        trials = entries + 0.5 ** np.arange(12)[:, None, None] * move
        valid = np.linalg.eigvalsh(matrix(trials))[..., 0] > 0
        trials = np.where(valid[..., None], trials, entries)
        closer = valid & (np.sum(miss(trials) ** 2, axis=-1) < np.sum(misses[0] ** 2, axis=-1))
        moving = closer.any(axis=0) & ~solved
        if not moving.any():
            break
        entries = np.where(moving[:, None], trials[closer.argmax(axis=0), range(count)], entries)
    return matrix(entries), ~solved


def bulletin_17b_skew_mse(years: float, skew: Floats) -> Floats:
    """The mean square error of the skew of a complete record (Bulletin 17B, equation 6)."""
    size = np.abs(skew)
    intercept = np.where(size <= 0.9, -0.33 + 0.08 * size, -0.52 + 0.30 * size)
    return 10 ** (
        intercept - np.where(size <= 1.5, 0.94 - 0.26 * size, 0.55) * np.log10(years / 10)
    )


def censored_skew_mse(moments: Floats, seen: Perception) -> Floats:
    """Bulletin 17B's error of the skew, times what censoring does to the skew's variance.

    The formula was fitted to short records, so the comparison is made at 150 years or fewer.
    """
    years = min(seen.years.sum(), 150.0)
    censored, whole = (station_covariance(moments, each)[0] for each in (seen, complete(years)))
    return bulletin_17b_skew_mse(years, moments[:, 2]) * censored[:, 2, 2] / whole[:, 2, 2]
