"""Measures of how well a fitted curve follows its record."""

import numpy as np

from bayesfreq.records.positions import plotting_positions
from bayesfreq.results.fit import Fit


def parameter_count(fit: Fit) -> int:
    return len(fit.model.names) - (fit.model.lower_bound is not None)


@np.errstate(all="ignore")
def standard_error_of_fit(fit: Fit, positions: str = "weibull") -> float:
    """Kite's √(Σ(observed − fitted)²/(n − parameters)), over exact values; NaN for a trend."""
    model, placed = fit.model, plotting_positions(fit.record, positions, fit.model.tail)
    exact = (placed.lower == placed.upper) & ~placed.low_outlier
    freedom = exact.sum() - parameter_count(fit)
    if model.centres or freedom <= 0:
        return np.nan
    if model.occurrence == "rate":
        fitted = model.family.quantile(placed.probability, *model.theta(fit.vector, None))
    else:
        fitted = model.invert(
            fit.vector, (np.log(placed.probability), np.log1p(-placed.probability))
        )
    fitted = np.maximum(fitted, 0.0) if model.floored else fitted
    return float(np.sqrt(((placed.lower - fitted)[exact] ** 2).sum() / freedom))


@np.errstate(all="ignore")
def anderson_darling(fit: Fit) -> float:
    """A², of the values that are not zeros. It is infinite if one is at or past a bound."""
    record, model = fit.record, fit.model
    if record.is_censored or model.centres:
        return np.nan
    values = np.sort(
        record.values[record.values != 0] if model.occurrence == "p_zero" else record.values
    )
    logcdf, logsf = model.family.logtails(values, *model.theta(fit.vector, None))
    n = len(values)
    return float(-n - ((2 * np.arange(n) + 1) * (logcdf + logsf[::-1])).sum() / n)
