"""The choices within the classical methods."""

from dataclasses import dataclass
from typing import Any

from bayesfreq.classical.sample import SKEW_CORRECTIONS
from bayesfreq.errors import InputError, unknown

CHOICES = {
    "interval": ("asymptotic", "profile", "bootstrap"),
    "information": ("observed", "expected"),
    "skew": SKEW_CORRECTIONS,
    "moments_of": ("logs", "flows"),
}


def check_count(name: str, value: Any, least: int, most: int) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError(
            f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}."
        )


@dataclass(frozen=True, kw_only=True)
class Variants:
    interval: str = "asymptotic"
    information: str = "observed"  # for ML and MPS
    skew: str = "adjusted"  # the sample skewness, for moments
    moments_of: str = "logs"  # for lognormal and logpearson3
    finite_sample: bool = False  # Gumbel's own moments of n reduced variates
    resamples: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise unknown(name, getattr(self, name), choices)
        check_count("resamples", self.resamples, 50, 100_000)
        check_count("seed", self.seed, 0, 2**63 - 1)
