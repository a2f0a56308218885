"""How much a design value owes to the prior, by power-scaling (Kallioinen et al. 2024)."""

import numpy as np
from scipy.special import chdtrc

from bayesfreq.arrays import Floats
from bayesfreq.bayes.priors import Prior
from bayesfreq.compat import array_stats
from bayesfreq.likelihood.model import Model
from bayesfreq.messages import Message, say

THRESHOLD = 0.05
_PERIODS = (100.0, 10.0, 2.0)  # the first whose value is not surely zero is judged
_CONFLICT = 0.01
_FAR = 3.5  # a belief's standard deviations
_DELTA = 0.01


def power_scaling(values: Floats, log_density: Floats) -> float:
    """How fast the distribution of `values` moves as `log_density` is raised to a power."""
    powers = 1 / (1 + _DELTA), 1 + _DELTA
    weights = [np.exp((power - 1) * (log_density - log_density.mean())) for power in powers]
    lower, upper = (w / w.sum() for w in weights)
    return float(array_stats().power_scale_sense(values, lower, upper, *powers))


def sensitivity(
    model: Model, draws: Floats, log_prior: Floats, log_likelihood: Floats
) -> tuple[dict[str, float], list[Message]]:
    """The diagnostics and the warnings."""
    for period in _PERIODS:
        design = model.quantile(draws, np.array([period]))[..., 0]
        if np.isfinite(design).all() and np.mean(design != 0) > 0.5:
            by_prior, by_likelihood = (
                power_scaling(design, x) for x in (log_prior, log_likelihood)
            )
            found = {"prior_sensitivity": by_prior, "likelihood_sensitivity": by_likelihood}
            return found, _driven(model.distribution, period, by_prior, by_likelihood)
    return {}, []


def conflict_warnings(label: str, deviance: float, beliefs: int) -> list[Message]:
    """A prior so firm that the record cannot move it escapes power-scaling."""
    if not (p_value := chdtrc(beliefs, max(deviance, 0.0))) < _CONFLICT:
        return []
    return [
        say(
            "prior_conflict",
            "The prior conflicts with the record: under it, {fit} fits the record far worse than "
            "under the default (p = {p:.1g}). Check the prior's units and station, or widen it.",
            fit=label,
            p=p_value,
        )
    ]


def overruled(model: Model, prior: Prior, samples: Floats) -> list[Message]:
    """The conflict that the record wins: the posterior lies far out in a belief's tail."""
    draws = [(name, b, samples[:, model.names.index(name)]) for name, b in prior.parameters.items()]
    draws += [(f"T = {t:g}", b, model.quantile(samples, np.array([t]))) for t, b in prior.quantiles]
    return [
        say(
            "prior_conflict_belief",
            "The prior conflicts with the record: it has {belief} for {name}, and the {fit} "
            "posterior has {value:.4g}. Check the prior's units and station.",
            belief=belief,
            name=name,
            fit=model.distribution,
            value=np.median(values),
        )
        for name, belief, values in draws
        if belief.sd and abs(np.median(values) - belief.mean) > _FAR * belief.sd
    ]


def _driven(label: str, period: float, by_prior: float, by_likelihood: float) -> list[Message]:
    if not by_prior >= THRESHOLD:
        return []
    if by_likelihood >= THRESHOLD:
        return [
            say(
                "prior_pulls_against_record",
                "The prior drives the {fit} {period:g}-year value (power-scaling sensitivity "
                "{value:.2f}, "
                "above 0.05), and the record may pull against it. Be sure that you can defend it.",
                fit=label,
                value=by_prior,
                period=period,
            )
        ]
    return [
        say(
            "prior_drives",
            "The prior drives the {fit} {period:g}-year value (power-scaling sensitivity "
            "{value:.2f}, "
            "above 0.05), and the record adds little. Be sure that you can defend it.",
            fit=label,
            value=by_prior,
            period=period,
        )
    ]
