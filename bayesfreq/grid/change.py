"""The change in the T-year value: between two fits, or between two states of one's covariates."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from scipy.special import ndtr

from bayesfreq.arrays import Floats
from bayesfreq.families.ops import Array
from bayesfreq.grid.plan import CHANGES
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import Limits, limits_from, limits_of
from bayesfreq.results.uncertainty import (
    Bootstrap,
    DryYears,
    Function,
    NoLimits,
    Posterior,
    Uncertainty,
)
from bayesfreq.station.seasons.pairing import together


def _design(fit: Fit, periods: Floats, at: Mapping[str, float], parameters: Floats) -> Floats:
    values = fit.model.quantile(parameters, periods, at)
    return np.maximum(values, 0.0) if fit.model.floored else values


def with_covariates(
    fit: Fit, baseline: Mapping[str, float], at: Mapping[str, float], periods: Floats, level: float
) -> dict[str, Floats]:
    before, after = (partial(_design, fit, periods, own) for own in (baseline, at))
    return _changes(before, after, fit.uncertainty, partial(limits_of, fit, level=level))


def between_fits(fits: Sequence[Fit], periods: Floats, level: float) -> dict[str, Floats]:
    """Of two spans, whose errors are independent."""
    (first, second), split = fits, len(fits[0].parameters)
    dry = [NoLimits(fit.warnings[0]) for fit in fits if isinstance(fit.uncertainty, DryYears)]
    kind, vector = dry[0] if dry else together(fits), np.append(first.vector, second.vector)
    return _changes(
        lambda both: _design(first, periods, {}, both[..., :split]),
        lambda both: _design(second, periods, {}, both[..., split:]),
        kind,
        partial(limits_from, kind, vector, level=level),
    )


@np.errstate(all="ignore")
def _changes(
    before: Function, after: Function, kind: Uncertainty, limits: Callable[[Function], Limits]
) -> dict[str, Floats]:
    def difference(parameters: Floats) -> Floats:
        return after(parameters) - before(parameters)

    def log_ratio(parameters: Floats) -> Floats:
        start = before(parameters)
        return np.log(after(parameters) / np.where(start > 0, start, np.nan))

    change = limits(difference)
    relative = limits(log_ratio).through(lambda ratio: 100 * np.expm1(ratio))
    has_change: Array = True
    has_ratio: Array = True
    if isinstance(kind, Posterior | Bootstrap):
        draws = difference(kind.samples)
        probability = (1 + np.sign(draws).mean(axis=0)) / 2  # no change counts half
        # A percentile would take a draw that has no answer for the least of them.
        has_change, has_ratio = (
            ~np.isnan(own).any(axis=0) for own in (draws, log_ratio(kind.samples))
        )
    else:
        is_nil = (change.estimate == 0) & (change.standard_error == 0)
        probability = np.where(is_nil, 0.5, ndtr(change.estimate / change.standard_error))
    ends = [
        np.where(known, end, np.nan)
        for own, known in ((change, has_change), (relative, has_ratio))
        for end in (own.estimate, own.lower, own.upper)
    ]
    return dict(zip(CHANGES, [*ends, probability], strict=True))
