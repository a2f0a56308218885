"""Independent peaks over a threshold, by runs declustering."""

import numpy as np

from bayesfreq.arrays import Floats, Ints

# A day missing in mid-flood must not split the flood, but no flood bridges a gap this long.
LONG_GAP_DAYS = 30


def decluster(values: Floats, threshold: float, separation: int = 1) -> Ints:
    """The position of the largest value of each cluster above `threshold`; the first, if tied.

    A cluster ends after `separation` measured days at or under the threshold.

    >>> decluster(np.array([0, 5, 7, 0, 6, 0, 0, 9.0]), 4, separation=2).tolist()
    [2, 7]
    """
    above = np.flatnonzero(values > threshold)
    if not len(above):
        return above
    quiet = np.diff(np.cumsum(values <= threshold)[above])
    missing = np.diff(above) - 1 - quiet
    begins = np.r_[True, (quiet >= separation) | (missing >= max(separation, LONG_GAP_DAYS))]
    cluster = np.cumsum(begins) - 1
    highest = np.maximum.reduceat(values[above], np.flatnonzero(begins))
    tops = np.flatnonzero(values[above] == highest[cluster])
    return above[tops[np.r_[True, np.diff(cluster[tops]) > 0]]]
