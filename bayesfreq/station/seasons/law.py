"""The year's distribution, where its extreme is that of independent parts.

A year spares the value x, which is to say does not pass it, only if every part does. So the log of
that chance is the sum of the parts' logs: of F in the upper tail, and of 1 − F in the lower.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families.ops import NUMPY, Array
from bayesfreq.likelihood.model import Model
from bayesfreq.station.seasons.roots import first_root

At = Mapping[str, Array]


@dataclass(frozen=True)
class Law:
    """Each part's model, and the covariates `at` which it holds.

    An array of parameters has those of all the parts, one after another, along its last axis.
    """

    models: Sequence[Model]
    at: Sequence[At]

    @property
    def is_upper(self) -> bool:
        return self.models[0].tail == "upper"

    @property
    def floored(self) -> bool:
        """Whether the year's extreme cannot be negative."""
        return (any if self.is_upper else all)(model.floored for model in self.models)

    @property
    def threshold(self) -> float:
        """The highest of any peaks' thresholds, under which the year's law is not known."""
        own = [model.lower_bound for model in self.models if model.occurrence == "rate"]
        return max((bound for bound in own if bound is not None), default=-np.inf)

    def _each(self, parameters: Floats) -> Iterator[tuple[Model, Floats, At]]:
        edges = np.cumsum([len(model.names) for model in self.models])
        return zip(self.models, np.split(parameters, edges[:-1], axis=-1), self.at, strict=True)

    def parts_spare(self, parameters: Floats, x: Array) -> list[Floats]:
        """The log of each part's chance of not passing x."""
        return [model.log_chances(own, x, at)[1] for model, own, at in self._each(parameters)]

    def spares(self, parameters: Floats, x: Array) -> Floats:
        """The same for the year."""
        return np.sum(self.parts_spare(parameters, x), axis=0)

    def log_odds(self, parameters: Floats, x: Array) -> Floats:
        """Of passing x in a year."""
        spared = self.spares(parameters, x)
        return NUMPY.log1mexp(spared) - spared

    def mean_log_odds(self, parameters: Floats, values: Floats) -> Floats:
        """Of passing each value in a design life's mean year, over each covariate's path."""
        years = [
            sum(own.mean(axis=-1) for own in self.parts_spare(parameters, value))
            for value in values
        ]
        spared = np.stack(years, axis=-1)
        return NUMPY.log1mexp(spared) - spared

    def dry(self, parameters: Floats) -> Floats:
        """The chance that the year's extreme is that of a dry part."""
        none = np.zeros_like(parameters[..., :1])
        own = np.array(
            [
                model.chance(part, at) if model.occurrence == "p_zero" else none
                for model, part, at in self._each(parameters)
            ]
        )
        return own.prod(axis=0) if self.is_upper else 1 - (1 - own).prod(axis=0)

    def _extreme(self, parameters: Floats, spared: Floats) -> Floats:
        """The most extreme of the values that the parts, each alone, spare so often."""
        tails = (spared, NUMPY.log1mexp(spared))
        tails = tails if self.is_upper else (tails[1], tails[0])
        values = []
        for model, own, at in self._each(parameters):
            value = model.invert(own, tails, at)
            values.append(np.maximum(value, 0.0) if model.floored else value)
        if self.is_upper:
            return np.fmax(np.fmax.reduce(values), self.threshold)
        return np.min(values, axis=0)

    def _bracket(self, parameters: Floats, spared: Floats) -> Floats:
        """No part passes the year's value more often than the year, and one takes its share."""
        ends = [self._extreme(parameters, spared / count) for count in (1, len(self.models))]
        return np.clip(np.sort(ends, axis=0), -1e300, 1e300)

    @np.errstate(all="ignore")
    def _solved(self, parameters: Floats, periods: Floats, is_averaged: bool) -> Floats:
        target, sign = np.log1p(-1 / periods), 1 if self.is_upper else -1

        def excess(x: Floats) -> Floats:
            spared = self.spares(parameters, x)
            if is_averaged:
                spared = np.log1p(np.expm1(spared).mean(axis=0))
            return sign * np.log(target / -abs(spared))  # nearly straight in x

        low, high = self._bracket(parameters, target)
        if is_averaged:
            low, high = low.min(axis=0), high.max(axis=0)
        found = first_root(excess, low, high)
        if (is_lowest := found == self.threshold).any():
            found = np.where(is_lowest & (excess(found) > 0), np.nan, found)
        return found

    def quantile(self, parameters: Floats, periods: Floats) -> Floats:
        """The T-year values; NaN under the threshold."""
        return self._solved(parameters, periods, is_averaged=False)

    def predictive(self, draws: Floats, periods: Floats) -> Floats:
        """The values whose chance of being passed, averaged over the draws, is 1/T."""
        return self._solved(draws, periods, is_averaged=True)

    @np.errstate(all="ignore")
    def share_log_odds(self, parameters: Floats, x: Floats) -> list[Floats]:
        """Each part's −ln(chance of not passing x), against the sum of the others'."""
        rates = np.abs(self.parts_spare(parameters, np.fmax(x, self.threshold)))
        return [
            np.log(rate / np.delete(rates, part, axis=0).sum(axis=0))
            for part, rate in enumerate(rates)
        ]
