"""The year's design values, and each part's share of them, with their limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import expit

from bayesfreq.arrays import Bools, Floats
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import Limits, design_values, limits_from
from bayesfreq.results.uncertainty import (
    Asymptotic,
    Posterior,
    Uncertainty,
    normal_deviate,
    percentiles,
)
from bayesfreq.station.seasons.law import At, Law
from bayesfreq.station.seasons.pairing import normal_draws

_WIDEST = 2.0  # a part's error in log odds: near the end of its support it has no bound
_ABOVE_ZERO = np.r_[0.0, np.geomspace(1e-6, 2.0, 1500)]  # times the largest value on record


@dataclass(frozen=True)
class Design:
    """The year's `values`, and the `shares` by the parts' names."""

    values: Limits
    shares: dict[str, Limits]


@dataclass(frozen=True)
class Year:
    """The law with its parameters. `names` are in the law's order."""

    names: list[str]
    law: Law
    vector: Floats
    uncertainty: Uncertainty
    parts: list[Fit]

    def odds(self, log_odds: Callable[[Law, Floats], Floats], level: float) -> Limits:
        """Limits on the `log_odds` of passing a value, held above those of each part."""
        found = limits_from(self.uncertainty, self.vector, partial(log_odds, self.law), level)
        for fit, at in self._by_delta_method():
            own = partial(log_odds, Law([fit.model], [at]))
            part = limits_from(fit.uncertainty, fit.vector, own, level)
            reach = normal_deviate(level) * np.minimum(part.standard_error, _WIDEST)
            found = replace(found, upper=np.fmax(found.upper, part.estimate + reach))
        return found

    def _by_delta_method(self) -> list[tuple[Fit, At]]:
        """The parts, if that method gives the limits. It is blind to one with a small share."""
        pairs = list(zip(self.parts, self.law.at, strict=True))
        return pairs if isinstance(self.uncertainty, Asymptotic) else []

    def _past_each_part(self, found: Limits, periods: Floats, level: float) -> Limits:
        """The year's extreme is at least a part's, and so its limits must be."""
        further, ends = np.fmax if self.law.is_upper else np.fmin, [found.lower, found.upper]
        for fit, at in self._by_delta_method():
            own = design_values(fit, periods, level, at)
            ends = list(np.where(np.isnan(ends), ends, further(ends, [own.lower, own.upper])))
        return replace(found, lower=ends[0], upper=ends[1])

    def predictive(self, periods: Floats) -> Floats | None:
        kind = self.uncertainty
        return self.law.predictive(kind.samples, periods) if isinstance(kind, Posterior) else None

    @np.errstate(all="ignore")
    def design(self, periods: Floats, level: float) -> Design:
        law, is_delta = self.law, isinstance(self.uncertainty, Asymptotic)
        in_logs = is_delta and all(model.family.logarithmic for model in law.models)

        def answers(parameters: Floats) -> Floats:
            x = law.quantile(parameters, periods)
            shares = law.share_log_odds(parameters, x)
            return np.concatenate([np.log(x) if in_logs else x, *shares], axis=-1)

        found = limits_from(self.uncertainty, self.vector, answers, level)
        table = np.array([found.estimate, found.lower, found.upper, found.standard_error])
        values, *shares = (Limits(*own) for own in np.split(table, len(self.names) + 1, axis=1))
        if in_logs:
            error = np.exp(values.estimate) * values.standard_error
            values = replace(values.through(np.exp), standard_error=error)
        values = _each_end(values, np.full(len(periods), True))
        values = self._past_each_part(values, periods, level)
        known = ~np.isnan(values.estimate)
        if isinstance(self.uncertainty, Asymptotic):
            shares = self._simulated(self.uncertainty, shares, periods, level)
        return Design(
            self._floored(values, periods, level) if law.floored else values,
            {
                name: _each_end(own.through(expit), known)
                for name, own in zip(self.names, shares, strict=True)
            },
        )

    def _simulated(
        self, kind: Asymptotic, shares: list[Limits], periods: Floats, level: float
    ) -> list[Limits]:
        """A share drops to zero at the end of a part's support, where the delta method is blind."""
        draws = normal_draws(self.vector, kind.covariance)
        found = []
        odds = self.law.share_log_odds(draws, self.law.quantile(draws, periods))
        for own, drawn in zip(shares, odds, strict=True):
            usable = (column[~np.isnan(column)] for column in drawn.T)
            ends = [percentiles(x, level) if len(x) else np.full(3, np.nan) for x in usable]
            lower, _, upper = np.transpose(ends)
            found.append(
                replace(
                    own,
                    lower=np.minimum(lower, own.estimate),
                    upper=np.maximum(upper, own.estimate),
                )
            )
        return found

    def _floored(self, found: Limits, periods: Floats, level: float) -> Limits:
        if isinstance(self.uncertainty, Asymptotic):
            found = self._near_zero(found, periods, level)
        dry = limits_from(self.uncertainty, self.vector, self.law.dry, level)
        most = np.fmax(dry.estimate, dry.upper)
        is_dry = most >= (1 - 1 / periods if self.law.is_upper else 1 / periods)
        cut = (found.lower < 0) | ((np.fmin(found.lower, found.estimate) == 0) & ~is_dry)
        return replace(found, lower=np.maximum(found.lower, 0.0), cut=cut)

    def _near_zero(self, found: Limits, periods: Floats, level: float) -> Limits:
        """A value that stops at zero has no slope there, so the delta method would call it sure.

        Its chance is smooth. The limits are the values whose chance may still be the one asked.
        """
        largest = max(fit.record.values.max(initial=0.0) for fit in self.parts) or 1.0
        x, sign = _ABOVE_ZERO * largest, -1 if self.law.is_upper else 1
        below = limits_from(
            self.uncertainty, self.vector, lambda p: sign * self.law.log_odds(p, x), level
        )
        targets, upper = -sign * np.log(periods - 1), found.upper.copy()
        is_zero = found.estimate == 0
        has_dry = any(model.occurrence == "p_zero" for model in self.law.models)
        # Just before it drops to zero, a low flow's slope has no bound.
        for at in np.flatnonzero(is_zero | (has_dry and not self.law.is_upper)):
            past = np.flatnonzero(below.lower > targets[at])
            pair = slice(max(past[0] - 1, 0), past[0] + 1) if len(past) else None
            inverted = np.interp(targets[at], below.lower[pair], x[pair]) if pair else np.nan
            upper[at] = inverted if is_zero[at] else np.fmin(inverted, upper[at])
        may_be_zero = is_zero | (has_dry & (below.upper[0] >= targets))
        lower = np.where(may_be_zero, np.fmin(found.lower, 0.0), found.lower)
        return Limits(found.estimate, lower, upper, np.where(is_zero, np.nan, found.standard_error))


def _each_end(found: Limits, known: Bools) -> Limits:
    """NaN where nothing is known. Draws under a threshold were sorted as the least of all."""
    ends = (found.estimate, found.lower, found.upper)
    estimate, lower, upper = (np.where(known & (x > -np.inf), x, np.nan) for x in ends)
    return Limits(estimate, lower, upper, found.standard_error)
