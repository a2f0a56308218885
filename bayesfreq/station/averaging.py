"""Design values averaged over families: the posteriors as a mixture, and ML's fits by AIC."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr, softmax

from bayesfreq.arrays import Floats
from bayesfreq.bayes.diagnostics import health_warnings
from bayesfreq.classical.covariance import is_regular
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import Limits, conditions, design_values, estimates
from bayesfreq.results.uncertainty import Posterior, Profile, normal_deviate

Weighted: TypeAlias = Sequence[tuple[Fit, float]]

_SLIGHT = 0.005  # a weight that is left out
_MULTIPLES = np.array([0.5, 1.0, 1.5])  # of the normal deviate, at which each profile is taken


def mixture(
    weighted: Weighted, periods: Floats, level: float, covariates: Mapping[str, float] | None
) -> Limits:
    """The median and the limits of the mixture of the posteriors."""
    values, weights = [], []
    for fit, weight in weighted:
        assert isinstance(fit.uncertainty, Posterior)
        own = fit.model.quantile(fit.uncertainty.samples, periods, conditions(fit, covariates))
        values.append(np.maximum(own, 0.0) if fit.model.floored else own)
        weights.append(np.full(len(own), weight / len(own)))
    pooled = np.concatenate(values)
    shares = [(1 - level) / 2, 0.5, (1 + level) / 2]
    pooled = np.where(np.isnan(pooled), -np.inf, pooled)
    ends = np.quantile(
        pooled, shares, axis=0, weights=np.concatenate(weights), method="inverted_cdf"
    )
    lower, median, upper = np.where(ends == -np.inf, np.nan, ends)
    return Limits(median, lower, upper, median * np.nan)


def _has_regular_maximum(fit: Fit) -> bool:
    """AIC's penalty, and the profile, hold only for such a fit.

    A location that sits on the lowest value gains far more likelihood than one parameter pays for.
    """
    family, is_pinned = fit.model.family, fit.model.lower_bound is not None
    if fit.method != "ml" or fit.covariance is None or (family.threshold and not is_pinned):
        return False
    return is_regular(family, fit.vector[: len(family.parameters)], pinned=is_pinned)


def akaike_weights(fits: Sequence[Fit], aics: Sequence[float]) -> Weighted:
    pairs = zip(fits, aics, strict=True)
    return _by_score([(fit, -aic / 2) for fit, aic in pairs if _has_regular_maximum(fit)])


def loo_weights(fits: Sequence[Fit], elpds: Sequence[float]) -> Weighted:
    """Geisser and Eddy's pseudo-Bayes factors, among the sound posteriors if there are any."""
    every = [(fit, elpd) for fit, elpd in zip(fits, elpds, strict=True) if np.isfinite(elpd)]
    return _by_score([own for own in every if not health_warnings("", own[0].diagnostics)] or every)


def _by_score(scored: Sequence[tuple[Fit, float]]) -> Weighted:
    """In proportion to exp(score), largest first."""
    if not scored:
        return []
    weights = softmax([score for _, score in scored])
    weights = np.where(weights < _SLIGHT, 0.0, weights)
    pairs = zip((fit for fit, _ in scored), (weights / weights.sum()).tolist(), strict=True)
    return sorted(pairs, key=lambda pair: -pair[1])


def _ladder(
    fit: Fit, periods: Floats, deviate: float, covariates: Mapping[str, float] | None
) -> Floats:
    """(rung, period): the profile's lower limits, the estimate, and the upper ones, rising."""
    assert fit.covariance is not None
    profile = replace(fit, uncertainty=Profile(fit.covariance))
    levels = 2 * ndtr(_MULTIPLES * deviate) - 1
    found = [design_values(profile, periods, level, covariates) for level in levels]
    rungs = [own.lower for own in found[::-1]], [own.upper for own in found]
    return np.array([*rungs[0], found[0].estimate, *rungs[1]])


def _tail_area(x: Floats, rungs: Floats, roots: Floats) -> Floats:
    """One family's confidence that the value is under x. Past a missing rung it gains no more."""
    known = np.isfinite(rungs)
    rungs, roots = rungs[known], roots[known]
    found = np.interp(x, rungs, roots)
    for is_open, end, inner, side in ((known[0], 0, 1, -1), (known[-1], -1, -2, 1)):
        if is_open:
            slope = (roots[end] - roots[inner]) / (rungs[end] - rungs[inner])
            beyond = side * (x - rungs[end]) > 0
            found = np.where(beyond, roots[end] + side * np.abs(slope * (x - rungs[end])), found)
    return ndtr(found)


@np.errstate(all="ignore")
def by_akaike(
    weighted: Weighted, periods: Floats, level: float, covariates: Mapping[str, float] | None
) -> Limits:
    """The weighted mean of the estimates. At each limit, the weighted mean of the profiles' tail
    areas is what the level leaves on that side (Fletcher and Turek 2011).
    """
    weights, deviate = np.array([weight for _, weight in weighted]), normal_deviate(level)
    estimate = weights @ [estimates(fit, periods, covariates) for fit, _ in weighted]
    ladders = np.array([_ladder(fit, periods, deviate, covariates) for fit, _ in weighted])
    roots, ends = (
        deviate * np.r_[-_MULTIPLES[::-1], 0, _MULTIPLES],
        np.full((2, len(periods)), np.nan),
    )
    wanted = ndtr(np.array([-deviate, deviate]) * (1 - 1e-9))
    for j in np.flatnonzero(np.isfinite(estimate)):
        rungs = np.unique(ladders[..., j][np.isfinite(ladders[..., j])])
        x = np.interp(np.arange(20 * len(rungs) - 19) / 20, np.arange(len(rungs)), rungs)
        x = np.sort(np.r_[x, np.nextafter(rungs, -np.inf)])  # a dry year's zero is a step
        area = weights @ [_tail_area(x, own, roots) for own in ladders[..., j]]
        ends[:, j] = np.interp(wanted, area, x, left=np.nan, right=np.nan)
    ends = np.maximum(ends, 0.0) if weighted[0][0].model.floored else ends
    return Limits(estimate, ends[0], ends[1], estimate * np.nan)
