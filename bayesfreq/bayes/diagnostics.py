"""Whether a sample of the posterior can be trusted, and what to tell the user if not."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.special import ndtri

from bayesfreq.arrays import Floats
from bayesfreq.bayes.target import CHAINS
from bayesfreq.messages import Message, say

MAX_RHAT, MIN_ESS, MAX_PARETO_K = 1.01, 400, 0.7
_NOTABLE = 0.01  # a share of the posterior, which can move a limit


@lru_cache(maxsize=8)
def _normal_scores(count: int) -> Floats:
    return ndtri((np.arange(count) + 0.625) / (count + 0.25))


def _ranked(chains: Floats) -> Floats:
    flat = chains.reshape(len(chains), -1)
    scores = np.empty_like(flat)
    np.put_along_axis(scores, flat.argsort(axis=1), _normal_scores(flat.shape[1])[None], axis=1)
    return scores.reshape(chains.shape)


def _variances(chains: Floats) -> tuple[Floats, Floats]:
    """Within chains, and the estimate that adds the spread between them."""
    within, length = chains.var(axis=-1, ddof=1).mean(axis=-1), chains.shape[-1]
    return within, within * (length - 1) / length + chains.mean(axis=-1).var(axis=-1, ddof=1)


def _effective_size(chains: Floats) -> Floats:
    """By Geyer's initial monotone sequence."""
    length, (within, total) = chains.shape[-1], _variances(chains)
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(chains - chains.mean(axis=-1, keepdims=True), padded)
    covariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), padded)[:, :length]
    correlation = 1 - (within[:, None] - covariance / length) / total[:, None]
    correlation[:, 0] = 1
    pairs = correlation[:, : length // 2 * 2].reshape(len(chains), -1, 2).sum(axis=-1)
    time = 2 * np.maximum(np.minimum.accumulate(pairs, axis=1), 0).sum(axis=1) - 1
    return chains[0].size / np.maximum(time, 1 / np.log10(chains[0].size))


@np.errstate(all="ignore")
def chain_health(draws: Floats) -> dict[str, float]:
    """The worst rank-normalised split R-hat and bulk ESS (Vehtari et al. 2021) over the last axis.

    ArviZ gives the same figures, and a test holds these to them; it takes as long as the sampling.
    """
    half = draws.shape[1] // 2
    chains = np.moveaxis(np.concatenate([draws[:, :half], draws[:, -half:]]), -1, 0)
    bulk = _ranked(chains)
    folded = _ranked(np.abs(chains - np.median(chains, axis=(1, 2), keepdims=True)))
    within, total = _variances(np.concatenate([bulk, folded]))
    stuck = np.any(np.ptp(chains, axis=-1) == 0)
    rhat = np.inf if stuck else float(np.sqrt(total / within).max())
    return {"rhat": rhat, "ess": float(_effective_size(bulk).min())}


def is_healthy(diagnostics: Mapping[str, float], draws: int) -> bool:
    """Whether another run could not do better. A sample that is merely short is not repeated."""
    short = CHAINS * draws < 5 * MIN_ESS
    mixed = diagnostics["rhat"] <= MAX_RHAT and diagnostics["ess"] >= MIN_ESS
    return not diagnostics["divergences"] and (mixed or short)


def health_warnings(label: str, diagnostics: Mapping[str, float]) -> list[Message]:
    warnings = []
    if diagnostics.get("divergences"):
        warnings.append(
            say(
                "divergences",
                "The {fit} sampler diverged {count} times even with small steps, so the limits may "
                "be too narrow. Check them with the importance sampler, or use a simpler family or "
                "a firmer prior.",
                fit=label,
                count=diagnostics["divergences"],
            )
        )
    if not diagnostics.get("rhat", 1) <= MAX_RHAT:
        warnings.append(
            say(
                "chains_disagree",
                "The {fit} chains disagree (R-hat {rhat:.3f}, above 1.01), so do not rely on this "
                "posterior. Take more draws, or use a simpler family or a firmer prior.",
                fit=label,
                rhat=diagnostics["rhat"],
            )
        )
    if diagnostics.get("other_modes", 0) > _NOTABLE:
        warnings.append(
            say(
                "several_modes",
                "The {fit} posterior has separate modes, and the lesser hold about {share:.0%} of "
                "it. The importance sampler covers them all; NUTS may keep to one. The record may "
                "be of two populations, or at odds with the prior: do not design on one curve.",
                fit=label,
                share=diagnostics["other_modes"],
            )
        )
    if not diagnostics["ess"] >= MIN_ESS:
        warnings.append(
            say(
                "few_effective_draws",
                "The {fit} posterior has only {ess:.0f} effective draws, and its limits need 400. "
                "Take more draws.",
                fit=label,
                ess=diagnostics["ess"],
            )
        )
    return warnings
