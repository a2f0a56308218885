"""The robust method of Koutsoyiannis, Kozonis and Manetas (1998), also in DWA-A 531's form.

theta and eta make the durations' values of rate·(d + theta)^eta as alike as they can be, by Kruskal
and Wallis's statistic. One distribution is then fitted to them all, by L-moments.
"""

from dataclasses import replace

import numpy as np
from scipy.special import gamma

from bayesfreq.arrays import Floats, Ints
from bayesfreq.classical.matching import Matching
from bayesfreq.errors import FitError
from bayesfreq.idf.curve import Form
from bayesfreq.idf.fitted import Curve
from bayesfreq.idf.gauge import Gauge
from bayesfreq.messages import say
from bayesfreq.records.sample import sample_lmoments
from bayesfreq.results.uncertainty import Asymptotic, NoLimits, Uncertainty

DWA_XI = 0.1
DWA_FACTORS = {1: 1.14, 2: 1.07, 3: 1.04}  # by the steps in a duration
_GRID, _ROUNDS, _GROUPS = np.linspace(-1, 1, 9), 7, 100


def _times(durations: Floats, theta: Floats | float) -> Floats:
    return np.log((durations + theta) / (1 + theta))


def _kruskal_wallis(values: Floats, column: Ints) -> Floats:
    """Of each row of values, less the statistic's constant factor."""
    ranks, counts = values.argsort(axis=-1).argsort(axis=-1), np.bincount(column)
    sums = (ranks - (len(column) - 1) / 2) @ np.eye(len(counts))[column]
    return (sums**2 / counts).sum(axis=-1)


def _scaling(logs: Floats, durations: Floats, has_offset: bool) -> tuple[float, float]:
    """eta and theta, by grids that close in: the statistic moves in steps, and has no slope."""
    column, means = np.nonzero(~np.isnan(logs))[1], np.nanmean(logs, axis=0)
    values, ends = logs[~np.isnan(logs)], np.log([durations[0] / 50, 2 * durations[-1]])
    best, reach = np.array([0.0, ends.mean()]), np.array([0.5, np.ptp(ends) / 2])
    for _ in range(_ROUNDS):
        thetas = np.exp(np.clip(best[1] + reach[1] * _GRID, *ends)) * has_offset
        times = _times(durations, thetas[:, None])
        centred = times - times.mean(axis=1, keepdims=True)
        # Each eta is counted from the least-squares one at its theta, so the valley lies straight.
        fitted, extra = -centred @ means / (centred**2).sum(axis=1), best[0] + reach[0] * _GRID
        etas = fitted + extra[:, None] / np.ptp(times, axis=1)
        found = _kruskal_wallis(values + etas[..., None] * times[:, column], column)
        # Among equal ones the middle of the grid wins.
        found += 1e-9 * (_GRID[:, None] ** 2 + _GRID**2)
        row, at = np.unravel_index(found.argmin(), found.shape)
        best, reach = np.array([extra[row], np.log(thetas[at] or 1.0)]), reach / 2.5
    return float(etas[row, at]), float(thetas[at])


def _matched(form: Form, moments: Floats, xi: float | None) -> Floats:
    """The family's parameters for each row of L-moments, with any fixed xi."""
    if xi is None:
        count = len(form.family.parameters)
        return Matching(form.distribution, "lmoments").solve(moments[:, :count])
    scale = moments[:, 1] * xi / ((2**xi - 1) * gamma(1 - xi))
    loc = moments[:, 0] - scale * (gamma(1 - xi) - 1) / xi
    return np.stack([loc, scale, np.full_like(loc, xi)], axis=-1)


def _pooled_moments(logs: Floats) -> Floats:
    return sample_lmoments(np.exp(logs[~np.isnan(logs)]), 3)


def _jackknife(
    gauge: Gauge, form: Form, logs: Floats, scaling: tuple[float, float], xi: float | None
) -> Uncertainty:
    """Over years, each with all its durations. eta and theta follow the means of the logs."""
    if not gauge.has_years:
        reason = say(
            "no_limits_without_years", "Values with no years give the pooled fit no limits."
        )
        return NoLimits(reason)
    (eta, theta), durations, count = scaling, gauge.durations, min(len(logs), _GROUPS)
    slopes = [_times(durations, theta), eta * (1 / (durations + theta) - 1 / (1 + theta))]
    design = np.array(slopes[: 1 + (form.scaling == "offset")]).T
    solver = np.linalg.pinv(design - design.mean(axis=0))
    logs, shifts, moments = logs + eta * slopes[0], [], []
    for group in range(count):
        kept = logs[np.arange(len(logs)) % count != group]
        shifts.append(solver @ (np.nanmean(logs, axis=0) - np.nanmean(kept, axis=0)))
        moments.append(_pooled_moments(kept + design @ shifts[-1]))
    refits = np.hstack([_matched(form, np.array(moments), xi), shifts])
    return Asymptotic(np.cov(refits.T) * (count - 1) ** 2 / count)


@np.errstate(all="ignore")
def fit_pooled(gauge: Gauge, form: Form, factors: Floats | None = None) -> Curve:
    """With interval `factors`, by DWA-A 531, which also fixes xi."""
    if (gauge.rates == 0).any():
        raise FitError(say("pooled_with_zeros", "Zeros cannot be pooled. Use ml or bayes."))
    has_offset = form.scaling != "simple" and len(gauge.records) > 2
    form, xi = replace(form, scaling="offset" if has_offset else "simple"), None
    logs = np.log(gauge.rates)
    if factors is not None:
        form, xi, logs = replace(form, distribution="gev"), DWA_XI, logs + np.log(factors)
    eta, theta = _scaling(logs, gauge.durations, has_offset)
    moments = _pooled_moments(logs + eta * _times(gauge.durations, theta))
    vector = np.r_[_matched(form, moments[None], xi)[0], eta, [theta] * has_offset]
    if not np.isfinite(vector).all():
        raise FitError(say("pooled_unmatched", "No such distribution has the pooled L-moments."))
    limits = _jackknife(gauge, form, logs, (eta, theta), xi)
    return Curve("lmoments" if xi is None else "dwa", form, vector, np.nan, limits)
