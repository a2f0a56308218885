"""The fall of the stations' correlation with distance, and the stations that do not follow it."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Bools, Floats, Immutable
from bayesfreq.records.correlation import MIN_COMMON_YEARS
from bayesfreq.records.network import Network
from bayesfreq.region.model.dependence import (
    NEIGHBOURS,
    fit_curve,
    pair_sums,
    standard_scores,
    unit_variance,
)
from bayesfreq.results.format import saved

_MOST_PAIRS = 3000
_STRAY = 4.0  # standard errors


@saved("Decay", "pairs curve")
@dataclass(frozen=True, eq=False)
class Decay(Immutable):
    """Rows of a distance and a correlation: for a sample of the `pairs`, and along the `curve`."""

    pairs: Floats
    curve: Floats


@np.errstate(all="ignore")
def decay(network: Network, distance: Floats) -> tuple[Decay | None, Bools]:
    """With a mark for each station that goes far less with its nearest gauges than it should."""
    on = network.measured
    products, squares = pair_sums(unit_variance(standard_scores(network)[..., 0], on), on)
    curve, common = fit_curve(products, squares, distance), (on * 1.0).T @ on
    known = (common >= MIN_COMMON_YEARS) & np.isfinite(distance) & ~np.eye(len(common), dtype=bool)
    if not known.any():
        return None, known[0]
    pairs = np.column_stack([distance[np.triu(known)], (products / squares)[np.triu(known)]])
    pairs = pairs[np.argsort(pairs[:, 0])]
    # Denser at short distances, where the curve matters.
    rows = np.unique((np.linspace(0, 1, _MOST_PAIRS) ** 2 * (len(pairs) - 1)).round().astype(int))
    along = np.linspace(0, 1, 50) ** 2 * pairs[-1, 0]
    found = Decay(pairs[rows], np.column_stack([along, curve.at(along)]))
    return found, _strays(
        np.where(known, distance, np.inf), products / squares, curve.at(distance), common
    )


def _strays(distance: Floats, seen: Floats, expected: Floats, common: Floats) -> Bools:
    near = np.argsort(distance)[:, :NEIGHBOURS]
    weights = np.take_along_axis(np.where(np.isfinite(distance), common, 0), near, 1)
    seen, expected, years = (
        (np.nan_to_num(np.take_along_axis(own, near, 1)) * weights).sum(1) / weights.sum(1)
        for own in (seen, expected, common)
    )
    # The neighbours flood together, so they are worth little more than one.
    error = np.sqrt((expected + (1 - expected) / (weights > 0).sum(1)) / (years - 3))
    return (np.arctanh(expected) - np.arctanh(seen) > _STRAY * error) & (seen < expected / 2)
