"""Bulletin 17C's expected moments algorithm for log-Pearson III.

Where the Bulletin leaves a choice open, this makes the one that PeakFQ 7 makes. PeakFQ 8's
weighting of the regional skew can be asked for.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq import options as opt
from bayesfreq.arrays import Floats, read_only
from bayesfreq.classical.ema_covariance import (
    SKEW_LIMIT,
    Perception,
    bulletin_17b_skew_mse,
    censored_skew_mse,
    log_flow,
    perception,
    station_covariance,
)
from bayesfreq.classical.ema_truncated import shifted, truncated_moments
from bayesfreq.classical.ema_weight import regional_factor
from bayesfreq.errors import FitError, InputError
from bayesfreq.messages import Message, say
from bayesfreq.records.censoring import censoring
from bayesfreq.records.record import Record
from bayesfreq.results.studentized import quadrature

MIN_EXACT = 5
BULLETIN_YEARS = 10


@dataclass(frozen=True, eq=False)
class ExpectedMoments:
    """A fit by expected moments. Every triple is the mean, sd and skew of log10.

    `moments` and their `covariance` include the regional skew; `station_moments` do not. `nodes`,
    `weights` and the `covariances` at the nodes are what `studentized_limits` needs.
    """

    moments: Floats
    station_moments: Floats
    station_skew_mse: float
    covariance: Floats
    nodes: Floats
    weights: Floats
    covariances: Floats
    warnings: tuple[Message, ...]


@dataclass(frozen=True, eq=False)
class _Logs:
    """The `exact` log flows, and `count[i]` more that lie between `lower[i]` and `upper[i]`."""

    exact: Floats
    lower: Floats
    upper: Floats
    count: Floats


def expected_moments(
    record: Record, regional_skew: tuple[float, float] | None = None, weighting: str = "peakfq7"
) -> ExpectedMoments:
    """Fit a record of floods whose low outliers are already marked.

    `regional_skew` is the skew and its mean square error; an error of 0 fixes the skew. Zeros that
    are not yet censored count as being under the smallest positive value.

    The `weighting` "peakfq8" scales the regional skew's weight in the estimate by
    `regional_factor`. As in PeakFQ 8, the covariances keep their formula, at the new estimate.
    """
    opt.SKEW_WEIGHTING.checked(weighting)
    if regional_skew is not None and not (
        np.shape(regional_skew) == (2,)
        and np.isfinite(regional_skew).all()
        and regional_skew[1] >= 0
    ):
        raise InputError(
            "The regional skew must be two finite numbers, the skew and a mean square error "
            f"that is not negative, not {regional_skew!r}."
        )
    _check(record)
    record, warnings = _censor_zeros(record)
    logs = _logs(record)
    floor = max(record.censored_below or 0.0, 0.0)
    seen = perception(record, floor)
    outliers = np.any(record.values < floor) or any(i.upper <= floor for i in record.intervals)

    def skew_mse(moments: Floats) -> Floats:
        # A threshold chosen from the sample draws the skew towards zero, which the theory for a
        # fixed threshold does not know. PeakFQ then uses the formula for a complete record.
        if outliers:
            return bulletin_17b_skew_mse(seen.years.sum(), moments[:, 2])
        return censored_skew_mse(moments, seen)

    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            moments = station = _solve(logs, 0.0, 0.0)
            station_mse = float(skew_mse(station[None])[0])
            if regional_skew is not None:
                scaled = weighting == "peakfq8" and regional_skew[1] > 0
                weight = station_mse * (regional_factor(station, seen) if scaled else 1.0)
                share = weight / (weight + regional_skew[1])
                moments = _solve(logs, regional_skew[0], share)
            covariance, rough = _covariance(moments[None], seen, skew_mse, regional_skew)
            nodes, weights = quadrature(moments, covariance[0])
            covariances, rough_nodes = _covariance(nodes, seen, skew_mse, regional_skew)
            if outliers and regional_skew is not None:
                warnings += _overweighted(record, station, station_mse)
    except (FloatingPointError, np.linalg.LinAlgError):
        raise FitError(
            say(
                "ema_too_censored",
                "Too little of this record is known exactly for the expected moments to be found.",
            )
        ) from None
    if rough or rough_nodes:
        warnings.append(
            say(
                "ema_rough_variances",
                "The record is too short or too heavily censored for the Bulletin's variances to "
                "be found exactly. The confidence limits are rough.",
            )
        )
    return ExpectedMoments(
        read_only(moments),
        read_only(station),
        station_mse,
        read_only(covariance[0]),
        read_only(nodes),
        read_only(weights),
        read_only(covariances),
        (*warnings, *_cautions(logs, moments)),
    )


def _check(record: Record) -> None:
    if record.tail == "lower" and record.periods:
        raise FitError(
            say(
                "ema_periods_need_floods",
                "The expected moments algorithm takes periods only for floods.",
            )
        )
    if np.any(record.values < 0) or any(item.upper < 0 for item in record.intervals):
        raise FitError(
            say("ema_negative_values", "Log-Pearson III cannot be fitted to negative values.")
        )
    for period in record.periods:
        if period.threshold <= 0 and len(record.unrecorded_years(period)):
            raise FitError(
                say(
                    "ema_threshold_not_positive",
                    "The period {start}-{end} has years without a value and a threshold that is "
                    "not above zero. Give it a positive threshold, or leave it out.",
                    start=period.start,
                    end=period.end,
                )
            )
    exact = record.values[(record.values > 0) & (record.values >= (record.censored_below or 0))]
    if len(exact) < MIN_EXACT:
        raise FitError(
            say(
                "ema_too_few_values",
                "The expected moments algorithm needs at least {needed} positive values that are "
                "known exactly and are not low outliers; there are {count}.",
                needed=MIN_EXACT,
                count=len(exact),
            )
        )
    if np.ptp(np.log10(exact)) < 1e-9:
        raise FitError(say("ema_constant", "The values that are known exactly are all the same."))


def _censor_zeros(record: Record) -> tuple[Record, list[Message]]:
    zeros = np.sum(record.values == 0) + sum(item.upper == 0 for item in record.intervals)
    if not zeros or (record.censored_below or 0) > 0:
        return record, []
    smallest = float(record.values[record.values > 0].min())
    warning = say(
        "ema_zeros_censored",
        "Zeros have no logarithm, so they count only as being under {threshold:g}, the smallest "
        "positive value. Zeros: {count}.",
        threshold=smallest,
        count=int(zeros),
    )
    return replace(record, censored_below=smallest), [warning]


def _logs(record: Record) -> _Logs:
    table = censoring(record)
    limits, row = np.unique(
        log_flow(np.stack([table.lower, table.upper], axis=1)), axis=0, return_inverse=True
    )
    count = np.bincount(row.ravel(), table.count, minlength=len(limits)).astype(float)
    return _Logs(np.log10(record.values[table.exact]), limits[:, 0], limits[:, 1], count)


def _update(logs: _Logs, moments: Floats, regional_skew: float, share: float) -> Floats:
    """One round for each row of `moments`: censored years take their expected powers under it.

    The small-sample factors count the exact values and apply only to them (Cohn et al. 1997).
    The regional skew is given its `share` in every round, so the mean and sd respond to it.
    """
    mean, sd, skew = moments.T[:, :, None]
    known, years = len(logs.exact), len(logs.exact) + logs.count.sum()
    _, powers = truncated_moments((logs.lower - mean) / sd, (logs.upper - mean) / sd, skew, 3)
    new_mean = (logs.exact.sum() + (mean + sd * powers[..., 0]) @ logs.count) / years
    _, squares, cubes = (logs.count @ shifted(powers, mean - new_mean[:, None], sd)).T
    deviations = logs.exact - new_mean[:, None]
    squares = squares + np.sum(deviations**2, axis=1) * known / (known - 1)
    cubes = cubes + np.sum(deviations**3, axis=1) * known**2 / ((known - 1) * (known - 2))
    new_sd = np.sqrt(squares / years)
    new_skew = (1 - share) * cubes / (years * new_sd**3) + share * regional_skew
    return np.stack([new_mean, new_sd, np.maximum(new_skew, -SKEW_LIMIT)], axis=-1)


def _solve(logs: _Logs, regional_skew: float, share: float) -> Floats:
    """The moments that `_update` leaves as they are.

    Plain rounds crawl when most years are censored, so Newton's method helps, but only in short
    steps and where the rounds contract: it must not find a solution that they would move away from.
    """
    moments = np.array([logs.exact.mean(), logs.exact.std(ddof=1), 0.0])
    nudges = 1e-6 * np.vstack([np.zeros(3), np.eye(3)])
    for attempt in range(2_000):
        units = np.array([moments[1], moments[1], 1.0])
        updated = _update(logs, moments + nudges * units, regional_skew, share) / units
        move = updated[0] - moments / units
        if np.abs(move).max() < 1e-11:
            return updated[0] * units
        slopes = (updated[1:] - updated[0]).T / 1e-6
        if attempt >= 200:
            move = move / 2  # Rounds can cycle when the distribution's bound meets a threshold.
        elif attempt >= 5 and np.linalg.eigvals(slopes).real.max() < 1:
            leap = np.linalg.solve(np.eye(3) - slopes, move)
            move = leap / max(1.0, np.abs(leap).max() / 0.1)
        moments = moments + move * units
    raise FitError(
        say(
            "ema_not_converged",
            "The expected moments did not settle. Check the thresholds and intervals, or give a "
            "regional skew.",
        )
    )


def _covariance(
    moments: Floats,
    seen: Perception,
    skew_mse: Callable[[Floats], Floats],
    regional_skew: tuple[float, float] | None,
) -> tuple[Floats, bool]:
    """The covariance at each row of `moments` after weighting, and whether any is approximate."""
    covariance, rough = station_covariance(moments, seen)
    if not np.all(np.linalg.eigvalsh(covariance) > 0):
        raise np.linalg.LinAlgError
    if regional_skew is not None:
        regional_mse = regional_skew[1]
        bounded = np.column_stack([moments[:, :2], np.clip(moments[:, 2], -1.5, 1.5)])
        own = regional_mse / (regional_mse + skew_mse(bounded))
        covariance[:, 2, :] *= own[:, None]
        covariance[:, :, 2] *= own[:, None]
        covariance[:, 2, 2] += (1 - own) ** 2 * regional_mse
    return covariance, bool(rough.any())


def _overweighted(record: Record, station: Floats, mse: float) -> list[Message]:
    """A warning when a long historical period passes for a complete record in the weighting."""
    if not record.periods:
        return []
    allowing = float(censored_skew_mse(station[None], perception(record, 0.0))[0])
    if allowing < 1.5 * mse:
        return []
    return [
        say(
            "ema_skew_weighting",
            "With low outliers, the station skew is weighted as if every year of the historical "
            "periods had been gauged, as PeakFQ does. Its mean square error is then {used:.3f} and "
            "not {allowing:.3f}, so the regional skew may count for too little.",
            used=mse,
            allowing=allowing,
        )
    ]


def _cautions(logs: _Logs, moments: Floats) -> list[Message]:
    mean, sd, skew = moments
    found = []
    if len(logs.exact) + logs.count.sum() < BULLETIN_YEARS:
        found.append(
            say(
                "ema_short_record",
                "Bulletin 17C asks for at least {years} years.",
                years=BULLETIN_YEARS,
            )
        )
    if skew <= -SKEW_LIMIT + 1e-9:
        found.append(
            say(
                "ema_skew_at_limit",
                "The skew was held at its lowest allowed value, {limit}.",
                limit=-SKEW_LIMIT,
            )
        )
    if skew > SKEW_LIMIT:
        found.append(
            say(
                "ema_high_skew",
                "The skew is above {limit}, where the Bulletin's variances stop growing with it. "
                "The confidence limits may be too narrow.",
                limit=SKEW_LIMIT,
            )
        )
    largest = max(logs.exact.max(), logs.lower.max(initial=-np.inf))
    if skew < 0 and skew * (largest - mean) < -2 * sd:
        found.append(
            say(
                "ema_flood_above_bound",
                "The fitted distribution cannot exceed {bound:.5g}, yet a flood of {largest:.5g} "
                "is on "
                "record. Its rare floods are too small.",
                bound=10 ** (mean - 2 * sd / skew),
                largest=10**largest,
            )
        )
    width = logs.upper - logs.lower
    if wide := int(logs.count[np.isfinite(width) & (width > 2 * sd)].sum()):
        found.append(
            say(
                "ema_intervals_as_exact",
                "The Bulletin's confidence limits treat an interval as an exact value, so they "
                "may be too narrow. Intervals wider than two standard deviations: {count}.",
                count=wide,
            )
        )
    return found
