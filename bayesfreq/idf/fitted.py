"""A curve as one method fitted it, and its design values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesfreq.arrays import Floats, Frozen, Immutable
from bayesfreq.idf.curve import Form
from bayesfreq.results.format import saved
from bayesfreq.results.limits import Limits
from bayesfreq.results.uncertainty import (
    Asymptotic,
    Posterior,
    Uncertainty,
    normal_deviate,
    percentiles,
)

_BATCH = 4_000_000  # draws times durations times periods
_FEW_DRAWS = 1000
_EDGES = np.arange(-3.0, 34.0, 0.4)  # of Gumbel's reduced variate


@saved("Curve", "method form vector log_likelihood uncertainty settings")
@dataclass(frozen=True, eq=False)
class Curve(Immutable):
    """A posterior's `vector` is the curve at the medians of its coordinates."""

    method: str
    form: Form
    vector: Floats
    log_likelihood: float
    uncertainty: Uncertainty
    settings: Mapping[str, Any] = field(default_factory=Frozen)

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.form.names, self.vector.tolist(), strict=True))

    @property
    def diagnostics(self) -> Mapping[str, float]:
        return self.uncertainty.diagnostics if isinstance(self.uncertainty, Posterior) else Frozen()

    @property
    def interval(self) -> str:
        if not isinstance(self.uncertainty, Asymptotic):
            return self.uncertainty.name
        return "sandwich" if self.method == "ml" else "jackknife"

    @np.errstate(all="ignore")
    def rates(self, durations: Floats, periods: Floats, level: float) -> Limits:
        """The T-year rates and their limits, each as (duration, period)."""
        form, kind = self.form, self.uncertainty
        unknown = np.full((len(durations), len(periods)), np.nan)
        if isinstance(kind, Posterior):
            lower, estimate, upper = self._percentiles(kind.samples, durations, periods, level)
            return Limits(estimate, lower, upper, unknown)
        estimate = form.rates(self.vector, durations, periods)
        if not isinstance(kind, Asymptotic):
            return Limits(estimate, unknown, unknown, unknown)

        def flat(parameters: Floats) -> Floats:
            found = np.moveaxis(form.by_formula(parameters, durations, periods), 0, -2)
            return found.reshape(*parameters.shape[:-1], -1)

        error = kind.standard_error(flat, self.vector).reshape(estimate.shape)
        reach = normal_deviate(level) * error * np.array([-1, 1])[:, None, None]
        centre = np.where(estimate > 0, estimate, flat(self.vector).reshape(estimate.shape))
        ends = np.maximum(centre + reach, 0.0)
        if form.tail == "upper":  # in logarithms, which follow some of the estimate's skew
            ends = np.where(estimate > 0, estimate * np.exp(reach / estimate), ends)
        return Limits(estimate, ends[0], ends[1], error)

    @np.errstate(all="ignore")
    def predictive(self, durations: Floats, periods: Floats) -> Floats | None:
        """The rates whose chance of being passed, averaged over the posterior, is 1/T."""
        if not isinstance(self.uncertainty, Posterior):
            return None
        # Each draw becomes a row of weighted values, so the answers keep the order of the curves.
        samples = self.uncertainty.samples
        samples = samples[:: max(len(samples) // _FEW_DRAWS, 1)]
        shifts = (np.arange(len(samples)) * 0.618034 % 1)[:, None] * (_EDGES[1] - _EDGES[0])
        edges = _EDGES + shifts
        chances, middles = -np.expm1(-np.exp(-edges)), (edges[:, 1:] + edges[:, :-1]) / 2
        weights = -np.diff(chances).ravel() / len(samples)
        own, found = -1 / np.expm1(-np.exp(-middles)), []
        for part in np.array_split(durations, -(-len(durations) // 20)):
            for rates in self.form.rates(samples, part, own).reshape(len(part), -1):
                order = np.argsort(-rates if self.form.tail == "upper" else rates)
                at = np.searchsorted(np.cumsum(weights[order]), 1 / periods)
                found.append(rates[order[np.minimum(at, len(order) - 1)]])
        return np.array(found)

    def _percentiles(
        self, samples: Floats, durations: Floats, periods: Floats, level: float
    ) -> Floats:
        step = max(_BATCH // (len(samples) * (len(durations) + 25)), 1)
        parts = [
            np.moveaxis(self.form.rates(samples, durations, periods[at : at + step]), 1, 0)
            for at in range(0, len(periods), step)
        ]
        return np.concatenate([percentiles(part, level) for part in parts], axis=-1)
