"""Measures of how well a fitted curve follows a record.

That is the fit's own record unless another is given. Methods differ in how much of a record they
use, so fits can be compared only on one record given to them all.
"""

from dataclasses import replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.likelihood.model import covariate
from bayesfreq.likelihood.standardised import log_likelihood_at
from bayesfreq.records.positions import plotting_positions
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Fit


def saw_all_of(fit: Fit, record: Record) -> bool:
    """Whether the fit was made to this record as it stands, with no more or less censoring."""

    def content(r: Record) -> tuple[object, ...]:
        periods = [period for period in r.periods if len(r.unrecorded_years(period))]
        return len(r), r.intervals, periods, r.censored_below

    return content(fit.record) == content(record)


def deviance(fit: Fit, record: Record) -> float:
    """−2 log-likelihood at the fit's parameters; infinite if they rule out part of the record."""
    if saw_all_of(fit, record):
        return -2 * fit.log_likelihood
    model, vector, exact = fit.model, fit.vector, record.values[~record.low_outliers]
    if model.occurrence == "p_zero" and vector[-1] == 0:  # its own years had no zeros
        model, vector = replace(model, occurrence=None), vector[:-1]
    if model.family.positive and np.any(exact < 0 if model.occurrence else exact <= 0):
        return np.inf
    if model.floored and not model.occurrence and np.any(exact == 0):
        # A dry year has a probability, as in the other fits: that of the part which is cut off.
        record = replace(record, censored_below=float(np.finfo(float).tiny))
    if model.distribution == "wakeby" and vector[3] == 0:
        # This special case has no working coordinates as a Wakeby.
        pareto = np.r_[vector[:2], -vector[2], vector[5:]]
        model, vector = replace(model, distribution="gpd"), pareto
    if model.lower_bound is not None and np.any(exact[exact != 0] < model.lower_bound):
        return np.inf
    return -2 * log_likelihood_at(record, model, vector)


@np.errstate(all="ignore")
def standard_error_of_fit(
    fit: Fit, positions: str = "weibull", record: Record | None = None
) -> float:
    """Kite's √(Σ(observed − fitted)²/(n − parameters)); NaN for a trend.

    Low outliers are left out. An interval's error is the distance from the curve to its nearer
    limit, and none if the curve passes through it.
    """
    model, record = fit.model, fit.record if record is None else record
    placed = plotting_positions(record, positions, model.tail)
    freedom = (~placed.low_outlier).sum() - model.free_count
    if model.centres or freedom <= 0:
        return np.nan
    if model.occurrence == "rate":
        fitted = model.family.quantile(placed.probability, *model.theta(fit.vector, None))
    else:
        fitted = model.invert(
            fit.vector, (np.log(placed.probability), np.log1p(-placed.probability))
        )
    fitted = np.maximum(fitted, 0.0) if model.floored else fitted
    errors = (np.clip(fitted, placed.lower, placed.upper) - fitted)[~placed.low_outlier]
    return float(np.sqrt(errors @ errors / freedom))


@np.errstate(all="ignore")
def anderson_darling(fit: Fit, record: Record | None = None) -> float:
    """A², of the values that are not zeros, each at its own covariates.

    It is infinite if a value is at or past a bound, and NaN if any year is censored.
    """
    model, record = fit.model, fit.record if record is None else record
    if record.is_censored:
        return np.nan
    used = (record.values != 0) | (model.occurrence != "p_zero")
    at = {name: covariate(record, name)[used] for name in model.centres}
    tails = model.family.logtails(record.values[used], *model.theta(fit.vector, at))
    return float(a_squared(*tails))


def a_squared(logcdf: Floats, logsf: Floats) -> Floats:
    """Over the last axis."""
    n = logcdf.shape[-1]
    return -n - (np.sort(logcdf) + np.sort(logsf)) @ (2 * np.arange(n) + 1) / n
