"""The choices within the classical methods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from bayesfreq import options as opt

OF_LIKELIHOOD, RESAMPLED = ("profile", "rstar"), ("bootstrap", "bca")


@dataclass(frozen=True, kw_only=True)
class Variants:
    """`interval` is the kind of limits that a fit leads with."""

    interval: str = opt.INTERVAL.choices[0]
    other_intervals: tuple[str, ...] = ()
    information: str = opt.INFORMATION.default
    skew: str = opt.SKEW.default
    skew_weighting: str = opt.SKEW_WEIGHTING.default
    moments_of: str = opt.MOMENTS_OF.default
    finite_sample: bool = opt.FINITE_SAMPLE.default
    resamples: int = opt.RESAMPLES.default
    seed: int = opt.SEED.default

    def __post_init__(self) -> None:
        opt.check_fields(self)

    @property
    def intervals(self) -> tuple[str, ...]:
        return self.interval, *self.other_intervals

    @property
    def is_resampled(self) -> bool:
        return not set(RESAMPLED).isdisjoint(self.intervals)

    def with_intervals(self, names: Sequence[str]) -> Self:
        """These in place of its own; with none, the default."""
        first, *others = names or [Variants.interval]
        return replace(self, interval=first, other_intervals=tuple(others))

    def intervals_for(self, method: str) -> tuple[str, ...]:
        """Those of them that a method has, which may be none."""
        return tuple(own for own in self.intervals if method == "ml" or own not in OF_LIKELIHOOD)
