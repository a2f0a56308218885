"""Limits on design values that may be zero, where the chance of a dry year decides."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, logit

from bayesfreq.arrays import Floats
from bayesfreq.families.ops import Array
from bayesfreq.results.fitted import Fitted
from bayesfreq.results.profiled import profiled
from bayesfreq.results.uncertainty import Asymptotic, Profile, normal_deviate

_STEPS, _TOLERANCE = 30, 1e-3


def dry_limits(
    fit: Fitted, periods: Floats, level: float, at: Mapping[str, Array], plain: Floats
) -> Floats:
    """Mend the (lower, upper) limits in `plain`, which took the quantile to be smooth.

    It is not where P0 reaches the quantile's own probability: there it drops to zero and stays.
    """
    kind, model, deviate = fit.uncertainty, fit.model, normal_deviate(level)
    assert isinstance(kind, Asymptotic)

    def log_odds(parameters: Floats) -> Floats:
        return logit(model.chance(parameters, at))

    centre, (lower, upper) = log_odds(fit.vector), plain
    if isinstance(kind, Profile):
        ends = profiled(fit, log_odds, deviate)[:, 0]
    else:
        ends = centre + deviate * kind.standard_error(log_odds, fit.vector) * np.array([-1, 1])
    shifted = np.tile(fit.vector, (2, 1))
    shifted[:, -1] = expit(logit(fit.vector[-1]) + ends - centre)
    most, least = model.quantile(shifted, periods, at)
    is_dry = model.quantile(fit.vector, periods, at) == 0
    lower = np.where(is_dry | (least == 0), np.fmin(lower, 0.0), lower)
    if not isinstance(kind, Profile):
        return np.array([lower, np.where(is_dry, most, upper)])
    upper = np.where(most == 0, 0.0, np.where(is_dry, np.nan, upper))
    if (missing := np.isnan(upper)).any():
        upper[missing] = _inverted(fit, periods[missing], deviate, at)
    return np.array([lower, upper])


def _inverted(fit: Fitted, periods: Floats, deviate: float, at: Mapping[str, Array]) -> Floats:
    """The upper limits: the values x at which the profile of F(x), which is smooth, ends at F."""
    model, positive = fit.model, fit.record.values[fit.record.values > 0]
    target = logit(1 / periods) * (1 if model.tail == "lower" else -1)

    def excess(x: Floats) -> Floats:
        lowest = profiled(fit, lambda p: np.subtract(*model.logtails(p, x, at)), deviate)[0]
        return lowest - target

    low = np.zeros(len(periods))
    high = np.fmax(model.quantile(fit.vector, periods, at), np.median(positive))
    at_low, at_high = excess(low), excess(high)
    for _ in range(8):
        if not (short := at_high < 0).any():
            break
        high = np.where(short, 2 * high, high)
        at_high = excess(high)
    found = np.where(at_low >= 0, 0.0, np.nan)
    searching = (at_low < 0) & (at_high >= 0)
    for _ in range(_STEPS):  # false position, kept a little inside the bracket
        if not searching.any():
            break
        x = low + (high - low) * np.clip(np.nan_to_num(at_low / (at_low - at_high)), 0.1, 0.9)
        here = excess(x)
        under = here < 0
        low, at_low = np.where(under, x, low), np.where(under, here, at_low)
        high, at_high = np.where(under, high, x), np.where(under, at_high, here)
        done = searching & (np.minimum(-at_low, at_high) < _TOLERANCE)
        found[done] = (low + (high - low) * at_low / (at_low - at_high))[done]
        searching &= ~done & np.isfinite(here)
    return found
