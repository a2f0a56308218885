"""Sample moments and L-moments, of one sample or of many along the last axis."""

from functools import lru_cache

import numpy as np

from bayesfreq.arrays import Floats


@lru_cache(maxsize=256)
def _lmoment_weights(n: int, count: int) -> Floats:
    """Discrete Legendre polynomials: the unbiased L-moments are these sums of the sorted values."""
    centred = 2 * np.arange(n) - (n - 1.0)
    rows = [np.ones(n), centred / (n - 1)]
    for r in range(1, count - 1):
        rows.append(
            ((2 * r + 1) * centred * rows[r] - r * (n + r) * rows[r - 1]) / ((r + 1) * (n - 1 - r))
        )
    return np.array(rows[:count]).T / n


def sample_lmoments(values: Floats, count: int) -> Floats:
    """The unbiased λ₁ … λ_count, which are linear in the unbiased probability-weighted moments."""
    ordered = np.sort(values, axis=-1)
    origin = ordered[..., :1]
    result = (ordered - origin) @ _lmoment_weights(values.shape[-1], count)
    result[..., :1] += origin
    return result


@np.errstate(all="ignore")
def sample_moments(values: Floats, count: int, skew: str = "adjusted") -> Floats:
    """The mean, sd, skewness·sd and kurtosis·sd, laid out as `quadrature.moments` has them.

    The sd divides by n − 1. The "adjusted" skewness is the plain one times √(n(n − 1))/(n − 2);
    Hazen's is that times 1 + 8.5/n.
    """
    n, mean = values.shape[-1], values.mean(axis=-1)
    spread = values.std(axis=-1)
    z = (values - mean[..., None]) / spread[..., None]
    sd = spread * np.sqrt(n / (n - 1))
    factor = 1.0 if skew == "none" else np.sqrt(n * (n - 1)) / np.float64(n - 2)
    factor *= 1 + 8.5 / n if skew == "hazen" else 1
    statistics = mean, sd, factor * sd * (z**3).mean(axis=-1), sd * (z**4).mean(axis=-1)
    return np.stack(statistics[:count], axis=-1)


def lmoment_ratios(values: Floats) -> Floats:
    """The mean, then t = λ₂/λ₁ and t₃, t₄, t₅, along the last axis."""
    moments = sample_lmoments(values, 5)
    return np.concatenate(
        [
            moments[..., :1],
            moments[..., 1:2] / moments[..., :1],
            moments[..., 2:] / moments[..., 1:2],
        ],
        axis=-1,
    )
