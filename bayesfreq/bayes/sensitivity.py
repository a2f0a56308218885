"""How much a design value owes to the prior, by power-scaling (Kallioinen et al. 2024)."""

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.compat import array_stats
from bayesfreq.errors import say

THRESHOLD = 0.05
DESIGN_PERIOD = 100.0
_DELTA = 0.01


def power_scaling(values: Floats, log_density: Floats) -> float:
    """How fast the distribution of `values` moves as `log_density` is raised to a power."""
    powers = 1 / (1 + _DELTA), 1 + _DELTA
    weights = [np.exp((power - 1) * (log_density - log_density.mean())) for power in powers]
    lower, upper = (w / w.sum() for w in weights)
    return float(array_stats().power_scale_sense(values, lower, upper, *powers))


def sensitivity_warnings(label: str, by_prior: float, by_likelihood: float) -> list[str]:
    if not by_prior >= THRESHOLD:
        return []
    if by_likelihood >= THRESHOLD:
        return [
            say(
                "The prior drives the {fit} 100-year value (power-scaling sensitivity {value:.2f}, "
                "above 0.05), and the record may pull against it. Be sure that you can defend it.",
                fit=label,
                value=by_prior,
            )
        ]
    return [
        say(
            "The prior drives the {fit} 100-year value (power-scaling sensitivity {value:.2f}, "
            "above 0.05), and the record adds little. Be sure that you can defend it.",
            fit=label,
            value=by_prior,
        )
    ]
