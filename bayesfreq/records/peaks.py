"""Independent peaks over a threshold, by runs declustering."""

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError

# A day missing in mid-flood must not split the flood, but no flood bridges a gap this long.
LONG_GAP_DAYS = 30


def decluster(
    values: Floats, threshold: float, separation: int = 1, long_gap: int = LONG_GAP_DAYS
) -> Ints:
    """The position of the largest value of each cluster above `threshold`; the first, if tied.

    A cluster ends after `separation` measured steps at or under the threshold, or at a `long_gap`.

    >>> decluster(np.array([0, 5, 7, 0, 6, 0, 0, 9.0]), 4, separation=2).tolist()
    [2, 7]
    """
    above = np.flatnonzero(values > threshold)
    if not len(above):
        return above
    missing = np.diff(np.searchsorted(np.flatnonzero(np.isnan(values)), above))
    quiet = np.diff(above) - 1 - missing
    begins = np.r_[True, (quiet >= separation) | (missing >= max(separation, long_gap))]
    cluster = np.cumsum(begins) - 1
    highest = np.maximum.reduceat(values[above], np.flatnonzero(begins))
    tops = np.flatnonzero(values[above] == highest[cluster])
    return above[tops[np.r_[True, np.diff(cluster[tops]) > 0]]]


def threshold_for(values: Floats, count: int, separation: int, long_gap: int) -> float:
    """The highest of the values that leaves `count` clusters above it, or more if they tie."""
    levels = np.unique(values[~np.isnan(values)])[::-1]

    def clusters(at: int) -> int:
        return len(decluster(values, levels[at], separation, long_gap))

    # Low thresholds merge the floods, so the search comes from above.
    few, enough, most = 0, min(1, len(levels) - 1), 0
    while (found := clusters(enough)) < count:
        most = max(most, found)
        if enough == len(levels) - 1:
            raise InputError(
                f"--threshold asks for {count} peaks, and no level gives much more than {most}. "
                "Ask for fewer a year, or shorten --separation."
            )
        few, enough = enough, min(enough + enough // 3 + 1, len(levels) - 1)
    while enough - few > 1:
        middle = (few + enough) // 2
        few, enough = (few, middle) if clusters(middle) >= count else (middle, enough)
    return float(levels[enough])
