"""From a table of sites to the model's `Places`, by what the gauges are like."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import pdist

from bayesfreq.arrays import Floats, Immutable
from bayesfreq.region.model.places import Places
from bayesfreq.region.sites.sites import Sites
from bayesfreq.results.format import saved

_LEAST_KNOWN = 3
_MOST_MARKS = 3  # different negative numbers that can stand for a gap in one column


@saved("Scaling", "gauges transforms centres spreads covariance distance")
@dataclass(frozen=True, eq=False)
class Scaling(Immutable):
    """Each of the `gauges`' descriptors is transformed, centred, and divided by its spread.

    `distance` is the median between the gauges; NaN if they have no coordinates.
    """

    gauges: Sites
    transforms: tuple[str, ...]
    centres: Floats
    spreads: Floats
    covariance: Floats
    distance: float

    def places(self, sites: Sites) -> Places:
        values = sites.described_by(self.gauges.descriptors).values
        is_zero = (values == 0) & (np.array(self.transforms, dtype=str) == "log")
        values = np.where(is_zero, np.nanmin(self.gauges.values, axis=0), values)
        standard = (_transformed(values, self.transforms) - self.centres) / self.spreads
        points = (
            sites.points
            if sites.axes
            else np.full((len(values), self.gauges.points.shape[1]), np.nan)
        )
        return Places.filled(points / self.distance, standard, self.covariance)


@np.errstate(all="ignore")
def _transformed(values: Floats, transforms: tuple[str, ...]) -> Floats:
    """A value that has no logarithm or root counts as missing."""
    kinds = np.array(transforms, dtype=str)
    found = np.where(
        kinds == "log", np.log(values), np.where(kinds == "root", np.sqrt(values), values)
    )
    return np.where(np.isfinite(found), found, np.nan)


def _mended(values: Floats) -> Floats:
    """So that one gauge's entry does not change how all the others' are read.

    Among positive values, a few negative numbers mark gaps, and a rare zero is the least.
    """
    if (positive := values[values > 0]).size < _LEAST_KNOWN:
        return values
    if len(np.unique(values[values < 0])) <= np.clip(len(positive) // 4, 1, _MOST_MARKS):
        values = np.where(values < 0, np.nan, values)
    if not (values < 0).any() and (values == 0).sum() <= max(len(positive) // 10, 1):
        return np.where(values == 0, positive.min(), values)
    return values


def scaling(gauges: Sites) -> Scaling:
    """Logarithms of positive descriptors, and roots of those with zeros.

    One that is constant over the gauges, or known at fewer than three, is left out.
    """
    mended = np.reshape([_mended(own) for own in gauges.values.T], gauges.values.T.shape)
    gauges, columns = replace(gauges, values=mended.T), [own[np.isfinite(own)] for own in mended]
    usable = {
        name: "log" if own.min() > 0 else "root" if own.min() == 0 else "none"
        for name, own in zip(gauges.descriptors, columns, strict=True)
        if len(own) >= _LEAST_KNOWN and np.ptp(own) > 1e-9 * np.abs(own).max()
    }
    gauges, transforms = gauges.described_by(list(usable)), tuple(usable.values())
    values = _transformed(gauges.values, transforms)
    centres, spreads = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    standard = np.nan_to_num((values - centres) / spreads)
    # Shrunk as by a few more gauges, so that it can be inverted however many descriptors there are.
    products = standard.T @ standard + (len(usable) + 2) * np.eye(len(usable))
    covariance = products / np.sqrt(np.outer(np.diag(products), np.diag(products)))
    apart = pdist(gauges.points)
    distance = float(np.median(apart[apart > 0])) if (apart > 0).sum() >= _LEAST_KNOWN else np.nan
    return Scaling(gauges, transforms, centres, spreads, covariance, distance)
