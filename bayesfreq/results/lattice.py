"""Draws rounded to 4,096 even levels of each parameter, which a file can hold in 12 bits.

The levels span the draws themselves, so rounding does not depend on units or datum.
"""

import numpy as np

from bayesfreq.arrays import Floats

LEVELS = 4096


def ends_of(draws: Floats) -> Floats:
    return np.array([draws.min(axis=(0, 1)), draws.max(axis=(0, 1))])


@np.errstate(all="ignore")
def levels_of(draws: Floats) -> Floats:
    low, high = ends_of(draws)
    return np.nan_to_num(np.round((draws - low) / (high - low) * (LEVELS - 1)))


@np.errstate(all="ignore")
def at_levels(levels: Floats, ends: Floats) -> Floats:
    low, high = ends
    return np.where(levels == LEVELS - 1, high, low + levels * ((high - low) / (LEVELS - 1)))


def rounded(draws: Floats) -> Floats:
    """Of (chain, draw, parameter)."""
    return at_levels(levels_of(draws), ends_of(draws))
