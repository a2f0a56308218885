"""Low outliers by the multiple Grubbs-Beck test (Cohn et al. 2013; Bulletin 17C, appendix 6)."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesfreq.arrays import Floats, read_only
from bayesfreq.errors import FitError, InputError
from bayesfreq.messages import say
from bayesfreq.records.censoring import historic
from bayesfreq.records.record import Record

MAX_TESTED = 5_000
MIN_POSITIVE = 6
# Zeros stand this many decades under the smallest flow: as good as log 0, in any units.
ZERO_DECADES = 88.0


@dataclass(frozen=True, eq=False)
class LowOutliers:
    """`count` values lie under `threshold`, the smallest one kept (None when all are kept).

    `p_values` belong to the smaller half of the values in ascending order. There are none when
    the values were too few to test.
    """

    threshold: float | None
    count: int
    p_values: Floats


def multiple_grubbs_beck(
    values: ArrayLike, *, outward: float = 0.005, inward: float = 0.10, exact: bool = False
) -> LowOutliers:
    """Find the floods so small that they would bend a fit to the logarithms.

    One sweep goes out from the median to the first value significant at the level `outward`; the
    other comes in from the smallest for as long as each is significant at `inward`. The larger
    count stands. Zeros are always low outliers, and are the only ones when fewer than six values
    are positive. Values tied with the smallest one kept are kept too.

    PeakFQ, which made the Bulletin's examples, approximates a noncentral t in the p-values, and so
    does this. `exact` does not, like the R package MGBT. The choice matters when a p-value is
    close to its level: Orestimba Creek has 30 low outliers one way and 38 the other.

    >>> found = multiple_grubbs_beck([0, 2, 410, 450, 520, 560, 640, 700, 810, 950, 1100, 1400])
    >>> found.count, found.threshold
    (2, 410.0)
    """
    flows = np.asarray(values, dtype=float)
    if flows.ndim != 1 or not np.all(np.isfinite(flows) & (flows >= 0)):
        raise FitError(
            say(
                "grubbs_beck_bad_values",
                "The Grubbs-Beck test needs one series of finite values, none of them negative.",
            )
        )
    if len(flows) > MAX_TESTED:
        raise FitError(
            say(
                "grubbs_beck_too_many",
                "The Grubbs-Beck test takes at most {limit} values, not {count}. "
                "Give the low-outlier threshold as a number.",
                limit=MAX_TESTED,
                count=len(flows),
            )
        )
    flows = np.sort(flows)
    count = int(np.sum(flows == 0))
    if count == len(flows):
        raise FitError(
            say(
                "grubbs_beck_no_positive",
                "The Grubbs-Beck test needs values above zero, and there are none.",
            )
        )
    p_values: Floats = np.empty(0)
    if len(flows) - count >= MIN_POSITIVE:
        logs = np.full(len(flows), -ZERO_DECADES)
        logs[count:] = np.log10(flows[count:] / flows[count])
        p_values = _p_values(logs, exact)
        swept_out = np.max(np.flatnonzero(p_values < outward) + 1, initial=0)
        swept_in = np.cumprod(p_values < inward).sum()
        count = int(np.searchsorted(flows, flows[max(count, int(swept_out), int(swept_in))]))
    return LowOutliers(float(flows[count]) if count else None, count, read_only(p_values))


def _p_values(logs: Floats, exact: bool) -> Floats:
    """For each of the smaller half of sorted `logs`, the chance of one so far under the rest."""
    statistic = np.zeros(len(logs) // 2)
    for index in range(len(statistic)):
        larger = logs[index + 1 :]
        if logs[index] < larger[-1]:
            statistic[index] = (logs[index] - larger.mean()) / max(larger.std(ddof=1), 1e-12)
    # Past this the probability is zero for every purpose, and the noncentral t is slow.
    statistic = np.maximum(statistic, -1e3)[:, None]
    rank = np.arange(1.0, len(statistic) + 1)[:, None]
    # The order statistic is smooth in its own normal score, so a short fixed rule suffices.
    scores, weights = special.roots_hermitenorm(20)
    position = special.betaincinv(rank, len(logs) + 1 - rank, special.ndtr(scores))
    chance = _chance_given(special.ndtri(position), len(logs) - rank, statistic, exact)
    return chance @ weights / weights.sum()


def _chance_given(z: Floats, k: Floats, statistic: Floats, exact: bool) -> Floats:
    """P[(z − M)/S < statistic], for the mean M and deviation S of k normal values above z.

    S² is taken as a gamma variate, and M less its regression on S as an independent normal one,
    so that the ratio is a noncentral t.
    """
    mean = np.exp(-(z**2) / 2 - special.log_ndtr(-z)) / np.sqrt(2 * np.pi)
    raw2, raw3, raw4 = 1 + z * mean, (2 + z**2) * mean, 3 + (3 * z + z**3) * mean
    variance = raw2 - mean**2
    third = raw3 - 3 * raw2 * mean + 2 * mean**3
    fourth = raw4 - 4 * raw3 * mean + 6 * raw2 * mean**2 - 3 * mean**4

    shape = variance**2 / ((fourth - variance**2) / k + 2 * variance**2 / (k * (k - 1)))
    expected_sd = np.sqrt(variance / shape) * special.poch(shape, 0.5)
    covariance = third / np.sqrt(k * (k - 1)) / (2 * expected_sd)
    slope = covariance / (variance - expected_sd**2)
    residual = variance / k - slope * covariance

    # In very short records the approximation can leave no variance: no evidence of an outlier.
    usable = residual > 0
    spread = np.sqrt(np.where(usable, residual, 1.0))
    centre = (mean - slope * expected_sd - z) / spread
    limit = -np.sqrt(variance) * (statistic + slope) / spread
    freedom = 2 * shape
    # Abramowitz and Stegun 26.7.10. It also serves far out in the tails, where SciPy gives NaN.
    normal = special.ndtr(
        (centre - limit * (1 - 1 / (4 * freedom))) / np.sqrt(1 + limit**2 / (2 * freedom))
    )
    chance, full = np.full_like(normal, np.nan), exact | (freedom <= 20)
    chance[full] = special.nctdtr(freedom[full], -centre[full], -limit[full])
    return np.where(usable, np.where(np.isnan(chance), normal, chance), 1.0)


def censor_low_outliers(record: Record, rule: Literal["mgbt"] | float = "mgbt") -> Record:
    """The record with `censored_below` set by the test, or to the number given, and a note of it.

    The test sees the systematic record, as in PeakFQ: the exact values that are not `historic`,
    and, at its limit, any less-than value that lies under all of them. It never lowers a threshold
    that the record already has, and returns the record itself when it finds nothing.
    """
    if isinstance(rule, str) and rule == "mgbt":
        threshold = multiple_grubbs_beck(_systematic(record)).threshold
        if threshold is None or threshold <= (record.censored_below or 0):
            return record
    elif isinstance(rule, Real) and not isinstance(rule, bool) and np.isfinite(float(rule)):
        threshold = float(rule)
    else:
        raise InputError(f'The low-outlier rule must be "mgbt" or a finite number, not {rule!r}.')
    count = int(np.sum(record.values < threshold))
    if count and count == len(record):
        raise InputError(
            f"The low-outlier threshold {threshold:g} is above every value (the largest is "
            f"{record.values.max():g}). Give it in the record's units."
        )
    count += sum(item.upper <= threshold for item in record.intervals)
    if rule == "mgbt":
        note = say(
            "low_outliers_found",
            "Low outliers found by the multiple Grubbs-Beck test: {count}. "
            "They count only as being under {threshold:g}.",
            count=count,
            threshold=threshold,
        )
    elif not count:
        note = say(
            "none_under_threshold",
            "No value is under the low-outlier threshold {threshold:g}.",
            threshold=threshold,
        )
    else:
        note = say(
            "low_outliers_given",
            "Low outliers under the threshold given: {count}. "
            "They count only as being under {threshold:g}.",
            count=count,
            threshold=threshold,
        )
    return replace(record, censored_below=threshold, notes=(*record.notes, note))


def _systematic(record: Record) -> Floats:
    gauged = record.values[~historic(record)]
    # A less-than value above some exact one has no known rank.
    smallest = gauged.min() if len(gauged) else -np.inf
    limits = [item.upper for item in record.intervals if item.upper <= smallest]
    return np.append(gauged, limits)
