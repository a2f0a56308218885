"""What a fit holds. Limits, doubts and plots are worked out from this, and `Fit` offers them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from bayesfreq.arrays import Floats, Frozen
from bayesfreq.likelihood.model import Model
from bayesfreq.records.record import Record
from bayesfreq.results.base import Result
from bayesfreq.results.format import saved
from bayesfreq.results.uncertainty import Asymptotic, Bootstrap, NoLimits, Posterior, Uncertainty


@saved("Fitted", "record model method parameters log_likelihood uncertainty settings others")
@dataclass(frozen=True, eq=False, repr=False)
class Fitted(Result):
    status: ClassVar[str] = "ok"
    record: Record
    model: Model
    method: str
    parameters: Mapping[str, float]
    log_likelihood: float
    uncertainty: Uncertainty
    settings: Mapping[str, Any] = field(default_factory=Frozen)
    others: Mapping[str, Uncertainty] = field(default_factory=Frozen)

    @property
    def intervals(self) -> Mapping[str, Self]:
        """The same fit with each of its kinds of limits, by name; the one it leads with first."""
        first = self.uncertainty.name
        if isinstance(self.uncertainty, NoLimits):
            first = self.settings.get("interval", first)
        if not self.others:
            return Frozen({first: self})
        return Frozen(
            {
                name: replace(
                    self,
                    uncertainty=kind,
                    others={},
                    settings={**self.settings, "interval": name, "other_intervals": ()},
                )
                for name, kind in {first: self.uncertainty, **self.others}.items()
            }
        )

    @property
    def station(self) -> str | None:
        """The record's name, if it has one."""
        return self.record.station

    @property
    def n(self) -> int:
        """The count of exact values."""
        return len(self.record)

    @property
    def distribution(self) -> str:
        """The family's name."""
        return self.model.distribution

    @property
    def vector(self) -> Floats:
        """The values of `parameters`, in order."""
        return np.array(list(self.parameters.values()))

    @property
    def covariance(self) -> Floats | None:
        """The covariance of `vector`, if the fit has limits."""
        if isinstance(self.uncertainty, Posterior | Bootstrap):
            return np.cov(self.uncertainty.samples.T)
        return self.uncertainty.covariance if isinstance(self.uncertainty, Asymptotic) else None

    @property
    def diagnostics(self) -> Mapping[str, float]:
        """The sampler's health; empty for a classical fit."""
        return self.uncertainty.diagnostics if isinstance(self.uncertainty, Posterior) else Frozen()
