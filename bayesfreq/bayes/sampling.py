"""The choice of sampler."""

from dataclasses import dataclass

from bayesfreq.bayes.diagnostics import MAX_PARETO_K, MIN_ESS
from bayesfreq.bayes.importance import sample_importance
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
    """Importance sampling that fails its check twice gives way to NUTS."""
    if sampling.sampler == "importance":
        for attempt in range(2):
            found = sample_importance(target, sampling.draws, sampling.seed + attempt * 2**63)
            enough = found.diagnostics["ess"] >= min(MIN_ESS, CHAINS * sampling.draws / 4)
            if found.diagnostics["pareto_k"] <= MAX_PARETO_K and enough:
                return found
    from bayesfreq.bayes.nuts import sample_nuts

    return sample_nuts(target, sampling.draws, sampling.seed)
