"""Each kind of limits that was asked of a classical estimate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.classical.bootstrap import Estimator, jackknife, resample
from bayesfreq.classical.variants import RESAMPLED
from bayesfreq.messages import Message, say
from bayesfreq.results.uncertainty import (
    Accelerated,
    Asymptotic,
    Bootstrap,
    ModifiedRoot,
    NoLimits,
    Profile,
    Uncertainty,
)

_BY_CURVATURE = {kind.name: kind for kind in (Asymptotic, Profile, ModifiedRoot)}


@dataclass(frozen=True)
class Intervals:
    """By the names that were asked for, in their order, but with any that failed last."""

    kinds: dict[str, Uncertainty]
    warnings: list[Message]


def intervals_of(
    estimator: Estimator, parameters: Floats, covariance: Callable[[], Floats | NoLimits]
) -> Intervals:
    """The `covariance` is worked out only if some kind needs it."""
    asked = estimator.variants.intervals
    found = _bootstrapped(estimator, parameters) if estimator.variants.is_resampled else None
    kinds, warnings = (found.kinds, found.warnings) if found else ({}, [])
    if smooth := [name for name in asked if name not in RESAMPLED]:
        spread = covariance()
        for name in smooth:
            kinds[name] = spread if isinstance(spread, NoLimits) else _BY_CURVATURE[name](spread)
    if isinstance(kinds.get("rstar"), ModifiedRoot) and estimator.record.is_censored:
        kinds["rstar"] = NoLimits(
            say(
                "no_limits_censored",
                "{fit} has no r* limits, which need exact values: the record has a history or low "
                "outliers. Use the profile or bayes.",
                fit=estimator.label,
            )
        )
    reasons = [kinds[name] for name in asked]
    warnings = [*(own.reason for own in reasons if isinstance(own, NoLimits)), *warnings]
    made_first = sorted(asked, key=lambda name: isinstance(kinds[name], NoLimits))
    return Intervals({name: kinds[name] for name in made_first}, list(dict.fromkeys(warnings)))


def _bootstrapped(estimator: Estimator, parameters: Floats) -> Intervals:
    variants, refits = estimator.variants, _finite(resample(estimator, parameters))
    failed = variants.resamples - len(refits)
    facts = {"fit": estimator.label, "failed": failed, "total": variants.resamples}
    if failed > variants.resamples / 2:
        reason = say(
            "no_bootstrap_limits",
            "{fit} has no bootstrap limits: {failed} of {total} refits failed.",
            **facts,
        )
        return Intervals(dict.fromkeys(RESAMPLED, NoLimits(reason)), [])
    kinds: dict[str, Uncertainty] = {"bootstrap": Bootstrap(refits, failed)}
    if "bca" in variants.intervals:
        kinds["bca"] = _accelerated(estimator, parameters, refits, failed)
    warning = say(
        "refits_failed",
        "{failed} of {total} bootstrap refits of {fit} failed. The limits rest on the others, and "
        "may be too narrow.",
        **facts,
    )
    return Intervals(kinds, [warning] * (failed > 0.02 * variants.resamples))


def _accelerated(
    estimator: Estimator, parameters: Floats, refits: Floats, failed: int
) -> Accelerated | NoLimits:
    every = jackknife(estimator, parameters)
    if len(left := _finite(every)) > max(len(every) / 2, 2):
        return Accelerated(refits, failed, left)
    return NoLimits(
        say(
            "no_jackknife",
            "{fit} has no BCa limits: with one value left out, the record can seldom be fitted.",
            fit=estimator.label,
        )
    )


def _finite(rows: Floats) -> Floats:
    return rows[np.isfinite(rows).all(axis=1)]
