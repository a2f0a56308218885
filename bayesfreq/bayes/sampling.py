"""The choice of sampler."""

from dataclasses import dataclass

from bayesfreq import options as opt
from bayesfreq.bayes.importance import is_reliable, sample_importance
from bayesfreq.bayes.target import CHAINS, Sample, Target


@dataclass(frozen=True, kw_only=True)
class Sampling:
    sampler: str = opt.SAMPLER.default
    draws: int = opt.DRAWS.default
    seed: int = opt.SEED.default

    def __post_init__(self) -> None:
        opt.check_fields(self)


def sample(target: Target, sampling: Sampling, tried: Sample | None = None) -> Sample:
    """Importance sampling, unless already `tried`, gives way to NUTS if it fails its check."""
    if sampling.sampler == "importance":
        found = tried or sample_importance(target, sampling.draws, sampling.seed)
        if is_reliable(found.diagnostics, CHAINS * sampling.draws):
            return found
    from bayesfreq.bayes.nuts import sample_nuts

    return sample_nuts(target, sampling.draws, sampling.seed)
