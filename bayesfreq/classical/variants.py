"""The choices within the classical methods."""

from dataclasses import dataclass

from bayesfreq import options as opt


@dataclass(frozen=True, kw_only=True)
class Variants:
    interval: str = opt.INTERVAL.default
    information: str = opt.INFORMATION.default
    skew: str = opt.SKEW.default
    moments_of: str = opt.MOMENTS_OF.default
    finite_sample: bool = opt.FINITE_SAMPLE.default
    resamples: int = opt.RESAMPLES.default
    seed: int = opt.SEED.default

    def __post_init__(self) -> None:
        opt.check_fields(self)
