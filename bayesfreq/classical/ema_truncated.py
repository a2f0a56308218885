"""The moments of a Pearson III variate that is known to lie between two limits."""

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families.pearson3 import PEARSON3

# In standard deviations: no probability is left out here, and sixth powers are still finite.
FAR = 1e4


def truncated_moments(
    lower: Floats, upper: Floats, skew: Floats, order: int
) -> tuple[Floats, Floats]:
    """P[lower < Z < upper], and E[Z^k] given that, for k = 1 … `order` along a new last axis.

    Z has mean 0, variance 1 and density f. With h = skew/2, w = (1 + h·z)·f has derivative −z·f,
    so integration by parts gives m[k+1] = k·(m[k−1] + h·m[k]) − Δ(z^k·w)/P, which is smooth
    through zero skew. An interval outside the support stands at its nearer end, as in PeakFQ:
    that is the limit of its moments as the support leaves it.
    """
    lower, upper, skew = np.broadcast_arrays(lower, upper, skew)
    ends = np.clip(np.stack([lower, upper]), -FAR, FAR)
    below, above = np.exp(PEARSON3.logtails(ends, 0.0, 1.0, skew))
    probability = np.where(ends[0] > 0, above[0] - above[1], below[1] - below[0])
    edge = (1 + skew / 2 * ends) * np.exp(PEARSON3.logpdf(ends, 0.0, 1.0, skew))

    # Across a very narrow interval the differences above are all rounding.
    point = (probability < 1e-200) | (ends[1] - ends[0] < 1e-6)
    nearest = np.clip(0.0, ends[0], ends[1])
    edge = edge / np.where(point, 1.0, probability)
    moments = [np.zeros_like(nearest), np.ones_like(nearest)]
    for k in range(order):
        moments.append(k * (moments[-2] + skew / 2 * moments[-1]) + edge[0] - edge[1])
        edge = edge * ends
    powers = nearest[..., None] ** np.arange(1, order + 1)
    return probability, np.where(point[..., None], powers, np.stack(moments[2:], axis=-1))


def shifted(moments: Floats, offset: Floats, scale: Floats) -> Floats:
    """The first three moments of offset + scale·Z, from those of Z along the last axis."""
    first, second, third = (moments[..., k] * scale ** (k + 1) for k in range(3))
    return np.stack(
        [
            offset + first,
            offset**2 + 2 * offset * first + second,
            offset**3 + 3 * offset**2 * first + 3 * offset * second + third,
        ],
        axis=-1,
    )
