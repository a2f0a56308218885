"""The values whose chance of being passed, averaged over the posterior, is 1/T."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.families.base import Pair
from bayesfreq.families.ops import NUMPY, Array, Ops
from bayesfreq.likelihood.model import Model
from bayesfreq.results.fitted import Fitted
from bayesfreq.results.limits import conditions
from bayesfreq.results.uncertainty import Posterior, percentiles

_FEW_DRAWS, _ROUGH_STEPS, _SECANT_STEPS = 128, 3, 5
_TOLERANCE = 1e-7  # of the product of the last two secant steps, which bounds the error
_ORIGIN = 30.0  # keeps t away from zero, since the bracketed solver's tolerance is relative


@dataclass(frozen=True)
class _Search:
    """One for each period, in t = 30 + asinh((x − centre)/spread), which straightens a tail."""

    model: Model
    at: Mapping[str, Array]
    samples: Floats
    periods: Floats
    centre: Floats
    spread: Floats

    def value(self, t: Floats, which: Ints) -> Floats:
        return self.centre[which] + self.spread[which] * np.sinh(t - _ORIGIN)

    def place(self, x: Floats) -> Floats:
        return np.clip(np.arcsinh((x - self.centre) / self.spread), -29, 200) + _ORIGIN

    def shortfall(self, x: Floats, which: Ints) -> Floats:
        """It rises with x, and is zero at the answer."""
        chances = np.exp(self.model.log_chances(self.samples, x[:, None, None], self.at)[0])
        ratio = np.log(self.periods[which] * chances[..., 0].mean(axis=-1))
        return -ratio if self.model.tail == "upper" else ratio

    def residual(self, xp: Ops, t: Floats, which: Ints) -> Pair:
        both = np.tile(which, 2)
        here, ahead = self.shortfall(self.value(np.append(t, t + 1e-6), both), both).reshape(2, -1)
        return here, (ahead - here) / 1e-6


def _by_secants(search: _Search, few: Floats, which: Ints) -> tuple[Floats, Bools]:
    """Quick and unguarded, from the answer of a `few` draws. It says which ones converged."""
    t = np.full(len(which), _ORIGIN)
    for _ in range(_ROUGH_STEPS):
        here, slope = replace(search, samples=few).residual(NUMPY, t, which)
        t = t - np.clip(here / slope, -2, 2)
    last, step = np.full(len(t), np.nan), np.full(len(t), np.nan)
    done, going = np.zeros(len(t), dtype=bool), np.flatnonzero(np.isfinite(t))
    for _ in range(_SECANT_STEPS):
        if not len(going):
            break
        here, before = (
            search.shortfall(search.value(t[going], which[going]), which[going]),
            step[going],
        )
        slope[going] = np.where(np.isnan(before), slope[going], (here - last[going]) / before)
        step[going], last[going] = -here / slope[going], here
        t[going] += step[going]
        done[going] = (np.abs(step[going] * before) < _TOLERANCE) & (np.abs(here) < 1e-3)
        going = going[~done[going] & np.isfinite(t[going])]
    return t, done


@np.errstate(all="ignore")
def predictive(
    fit: Fitted, periods: Floats, covariates: Mapping[str, float] | None = None
) -> Floats:
    """NaN unless the fit is a posterior."""
    if not isinstance(fit.uncertainty, Posterior):
        return np.full(len(periods), np.nan)
    model, samples, at = fit.model, fit.uncertainty.samples, conditions(fit, covariates)
    few = samples[:: max(len(samples) // _FEW_DRAWS, 1)]
    low, centre, high = percentiles(np.nan_to_num(model.quantile(few, periods, at)), 0.9)
    if not np.all((spread := high - low) > 0):  # as where nearly every draw is dry
        quartiles = model.family.quantile(np.array([0.25, 0.75]), *model.theta(few[0], at))
        spread = np.where(spread > 0, spread, np.ptp(quartiles))
    floor = 0.0 if model.floored else model.lower_bound
    centre = centre if floor is None else np.maximum(centre, floor)
    search, which = _Search(model, at, samples, periods, centre, spread), np.arange(len(periods))
    result = np.full(len(periods), 0.0 if model.floored else np.nan)
    if floor is not None:
        which = which[~(search.shortfall(np.full(len(periods), floor), which) >= 0)]
    if not len(which):
        return result
    t, done = _by_secants(search, few, which)
    if len(left := which[~done]):
        lowest, _, highest = percentiles(model.quantile(samples, periods, at), 1.0)
        lower = search.place(lowest if floor is None else np.maximum(lowest, floor))[left]
        upper = search.place(highest)[left]
        t[~done] = NUMPY.solve(search.residual, lower, upper, np.clip(_ORIGIN, lower, upper), left)
    result[which] = search.value(t, which)
    return result
