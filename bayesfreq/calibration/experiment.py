"""One simulated sample of a calibration, and the fits to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayesfreq import options as opt
from bayesfreq.arrays import Floats, Frozen
from bayesfreq.batching import Steps
from bayesfreq.classical.bootstrap import simulate
from bayesfreq.classical.variants import RESAMPLED
from bayesfreq.families import get_family
from bayesfreq.families.dependence import LOGISTIC
from bayesfreq.joint.group import Group
from bayesfreq.joint.information import block_patterns
from bayesfreq.likelihood.model import Model
from bayesfreq.messages import Message, say
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.limits import design_values
from bayesfreq.results.uncertainty import NoLimits
from bayesfreq.station.analysis import attempting
from bayesfreq.subject.settings import Settings

Kinds = tuple[tuple[str, str], ...]  # each a method and an interval


def with_intervals(settings: Settings, names: Sequence[str]) -> Settings:
    classical = [name for name in names if name in opt.INTERVAL.choices]
    return replace(settings, variants=settings.variants.with_intervals(classical))


@dataclass(frozen=True)
class OneStation:
    """Records observed in the same years and the same way as `pattern`, whose values are unused."""

    model: Model
    vector: Floats
    pattern: Record
    at: Mapping[str, float] = field(default_factory=Frozen)

    @property
    def n(self) -> int:
        peaks = self.pattern.peaks
        return len(self.pattern) if peaks is None else round(peaks.duration)

    def truth(self, period: float) -> float:
        value = float(self.model.quantile(self.vector, np.array([period]), self.at)[0])
        return max(value, 0.0) if self.model.floored else value

    def fits(
        self, rng: np.random.Generator, kinds: Kinds, settings: Settings
    ) -> Steps[list[Fit | Failure]]:
        record, fits = simulate(self.pattern, self.model, self.vector, rng), {}
        for method in dict(kinds):
            own = with_intervals(settings, [name for m, name in kinds if m == method])
            # The Grubbs-Beck test takes no negative value, and censors a zero as it would one.
            tested = method == "ema" or settings.low_outliers == "mgbt"
            if self.model.floored or (tested and not settings.allow_negative):
                seen = replace(record, values=np.maximum(record.values, 0.0))
            else:
                seen = record
            fits[method] = yield from attempting(seen, self.model.family, method, own)
        return [
            fit.intervals[name] if isinstance(fit := fits[method], Fit) else fit
            for method, name in kinds
        ]


@dataclass(frozen=True)
class Stations:
    """The logistic model, judged at its first station. The margins share one `vector`."""

    model: Model
    vector: Floats
    margins: tuple[str, ...]
    m: float
    blocks: tuple[int, ...]
    at: Mapping[str, float] = field(default_factory=Frozen)

    @property
    def n(self) -> int:
        return sum(self.blocks[:3])

    def truth(self, period: float) -> float:
        own = self.vector[: len(self.model.names)]
        return float(self.model.quantile(own, np.array([period]))[0])

    def fits(
        self, rng: np.random.Generator, kinds: Kinds, settings: Settings
    ) -> list[Fit | Failure]:
        measured = np.repeat(block_patterns(len(self.margins), self.blocks), self.blocks, axis=0)
        tails = -np.exp(-LOGISTIC.random(rng, measured.shape, self.m))
        records = []
        for j, name in enumerate(self.margins):
            family, chance = get_family(name), np.exp(tails[measured[:, j], j])
            values = family.quantile(
                chance if self.model.tail == "upper" else 1 - chance,
                *self.vector[: len(family.parameters)],
            )
            records.append(Record(values, np.flatnonzero(measured[:, j]), station=str(j + 1)))
        group = Group(tuple(records), self.margins, settings)
        fits = group.both([method for method, _ in kinds], group.at_site("ml"))
        return [group.margin(fits[method], method, 0) for method, _ in kinds]


@dataclass(frozen=True)
class Trial:
    """One fit's estimate and limits, with its warnings or the reason why it has no limits."""

    limits: tuple[float, float, float] = (np.nan, np.nan, np.nan)
    warnings: tuple[Message, ...] = ()
    failure: Message | None = None


@dataclass(frozen=True)
class Experiment:
    """Each sample has a seed of its own, so the work can be split in any way."""

    world: OneStation | Stations
    period: float
    level: float
    kinds: Kinds
    settings: Settings
    warnings: tuple[Message, ...] = ()  # of what was asked

    @property
    def is_quick(self) -> bool:
        """Whether a sample takes milliseconds, so that many should share their array calls."""
        slow = {*RESAMPLED, *["posterior"] * (self.settings.sampling.sampler == "nuts")}
        return isinstance(self.world, OneStation) and slow.isdisjoint(own for _, own in self.kinds)

    def steps(self, index: int) -> Steps[list[Trial]]:
        """A trial for each of the kinds."""
        rng = np.random.default_rng([self.settings.sampling.seed, index])
        seed = int(rng.integers(2**62))
        settings = replace(
            self.settings,
            sampling=replace(self.settings.sampling, seed=seed),
            variants=replace(self.settings.variants, seed=seed),
        )
        if isinstance(self.world, Stations):
            fits = self.world.fits(rng, self.kinds, settings)
        else:
            fits = yield from self.world.fits(rng, self.kinds, settings)
        return [self._trial(fit) for fit in fits]

    def _trial(self, fit: Fit | Failure) -> Trial:
        if isinstance(fit, Failure):
            return Trial(failure=fit.reason)
        at = {name: x for name, x in self.world.at.items() if name in fit.model.centres}
        found = design_values(fit, np.array([self.period]), self.level, at)
        limits = found.estimate[0], found.lower[0], found.upper[0]
        if not np.isnan(limits[1:]).any():
            return Trial(limits, fit.warnings)
        if isinstance(fit.uncertainty, NoLimits):
            return Trial(limits, failure=fit.uncertainty.reason)
        return Trial(
            limits,
            failure=say("limit_not_found", "A limit could not be found at this return period."),
        )
