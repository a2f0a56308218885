"""The choice of sampler."""

from dataclasses import dataclass

from bayesfreq.bayes.importance import is_reliable, sample_importance
from bayesfreq.bayes.target import CHAINS, Sample, Target
from bayesfreq.classical.variants import check_count
from bayesfreq.errors import unknown

SAMPLERS = ("nuts", "importance")


@dataclass(frozen=True, kw_only=True)
class Sampling:
    sampler: str = "nuts"
    draws: int = 1000  # in each of four chains
    seed: int = 0

    def __post_init__(self) -> None:
        if self.sampler not in SAMPLERS:
            raise unknown("sampler", self.sampler, SAMPLERS)
        check_count("draws", self.draws, 20, 250_000)


def sample(target: Target, sampling: Sampling) -> Sample:
    """Importance sampling that fails its check gives way to NUTS."""
    if sampling.sampler == "importance":
        found = sample_importance(target, sampling.draws, sampling.seed)
        if is_reliable(found.diagnostics, CHAINS * sampling.draws):
            return found
    from bayesfreq.bayes.nuts import sample_nuts

    return sample_nuts(target, sampling.draws, sampling.seed)
