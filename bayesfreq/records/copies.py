"""Stations that are another over again: in other units, from another datum, rounded, or in part."""

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.records.correlation import value_correlations
from bayesfreq.records.network import Network

_FEWEST = 4  # distinct values, below which a straight line proves nothing
_EXACT, _COARSEST = 1e-7, 0.03  # the 1 − r that is allowed with the fewest values, and with many
_YEARS_PER_REVISION = 20
_MOST_COMPARED = 1000
_SAME_DATUM = 0.05  # rounding moves the log of spread over mean by less


def is_copy(pair: Floats) -> bool:
    """Whether two stations' common years, as (year, 2), are one record.

    Units, a datum and rounding can tie two years but never reverse them, as even the closest real
    neighbours do. A few years can agree by chance, so the fewer there are, the straighter their
    line must be. One year in twenty may have been revised.
    """
    pair = _without_revisions(pair[:_MOST_COMPARED])
    levels = [len(np.unique(column)) for column in pair.T]
    if min(levels) < _FEWEST:
        return False
    if np.any(np.diff(pair[np.lexsort(pair.T), 0]) < 0):
        return False
    # The chance that k points fall so near a line goes as (1 − r)^((k − 2)/2).
    allowed = _COARSEST * (_EXACT / _COARSEST) ** ((_FEWEST - 2) / (np.mean(levels) - 2))
    if min(len(set(np.sign(np.diff(column))) - {0}) for column in pair.T) < 2:
        allowed = _EXACT  # any two ranked lists are in the same order
    return bool(1 - np.min(np.corrcoef(pair.T)) < allowed)


def _without_revisions(pair: Floats) -> Floats:
    """Less the few years that reverse the order of the most others."""
    for _ in range(len(pair) // _YEARS_PER_REVISION):
        first, second = (np.sign(column[:, None] - column) for column in pair.T)
        reversals = (first * second < 0).sum(axis=1)
        if not 0 < reversals.sum() <= 2 * len(pair) * (len(pair) // _YEARS_PER_REVISION):
            break
        pair = np.delete(pair, reversals.argmax(), axis=0)
    return pair


def find_copies(network: Network) -> dict[str, str]:
    """Each copy, and the original that stands for it."""
    correlation, common = value_correlations(network)
    suspects = np.argwhere(np.triu((correlation > 0.9) & (common >= _FEWEST), 1))
    group = np.arange(len(network.stations))
    for i, j in suspects:
        if group[i] != group[j] and is_copy(network.common(i, j)):
            group[group == group[j]] = group[i]
    copies: dict[int, str] = {}
    for kin in (np.flatnonzero(group == label) for label in np.unique(group)):
        if len(kin) > 1:
            original = _original(network, kin)
            copies |= {int(j): network.stations[original] for j in kin if j != original}
    return {network.stations[j]: copies[j] for j in sorted(copies)}


@np.errstate(all="ignore")
def _original(network: Network, kin: Ints) -> int:
    """The longest; then the one whose datum is most like the region's; then the least rounded."""
    lengths = network.measured.sum(axis=0)
    kin = kin[lengths[kin] == lengths[kin].max()]
    means = np.nansum(network.values, axis=0) / lengths
    spreads = np.log(np.nansum(np.abs(network.values - means), axis=0) / lengths / means)
    if len(known := spreads[np.isfinite(spreads)]):
        distance = np.nan_to_num(np.abs(spreads[kin] - np.median(known)), nan=np.inf)
        kin = kin[distance <= distance.min() + _SAME_DATUM]

    def rounding(j: int) -> tuple[int, int, str]:
        values = network.values[network.measured[:, j], j]
        figures = sum(len(f"{value:.12e}".partition("e")[0].rstrip("0")) for value in values)
        return -len(np.unique(values)), -figures, network.stations[j]

    return int(min(kin, key=rounding))
