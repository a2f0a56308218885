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
_FEW_DRAWS, _HALVINGS = 1000, 16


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
            ends = np.where(estimate > reach[1], estimate * np.exp(reach / estimate), ends)
        return Limits(estimate, ends[0], ends[1], error)

    @np.errstate(all="ignore")
    def predictive(self, durations: Floats, periods: Floats) -> Floats | None:
        """The rates whose chance of being passed, averaged over the posterior, is 1/T."""
        if not isinstance(self.uncertainty, Posterior):
            return None
        form, samples = self.form, self.uncertainty.samples
        samples, found = samples[:: max(len(samples) // _FEW_DRAWS, 1)], []
        is_upper = form.tail == "upper"
        for own in durations[:, None]:
            theta, rates = form.theta(samples, own), form.by_formula(samples, own, periods)[0]
            ends = np.log(np.maximum([rates.min(axis=0), rates.max(axis=0)], 1e-9 * rates.max()))
            for _ in range(_HALVINGS):
                middle = ends.mean(axis=0)
                chance = np.exp(form.family.logtails(np.exp(middle), *theta)[is_upper]).mean(axis=0)
                ends[((chance * periods > 1) != is_upper).astype(int), range(len(periods))] = middle
            found.append(
                np.where(ends[1] > np.log(2e-9 * rates.max()), np.exp(ends.mean(axis=0)), 0)
            )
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
