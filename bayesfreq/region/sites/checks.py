"""Warnings about where sites are said to be, and what is said of them."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from bayesfreq.arrays import Bools, Floats
from bayesfreq.display.blocks import number
from bayesfreq.messages import Json, Message, say, some
from bayesfreq.region.sites.sites import GEOGRAPHIC, PLANE, Sites

_POLAR = 60.0  # degrees south, past which there are no gauged rivers
_FAR = 2.0  # times the distance within which nine gauges in ten have another
_ELSEWHERE = 5.0  # times the median distance between gauges


def _named(sites: Sites, rows: Bools) -> str:
    return some(np.array(sites.names)[rows].tolist(), 10)


def in_degrees(sites: Sites) -> tuple[Sites, list[Message]]:
    """Without latitudes and longitudes that cannot be."""
    known = np.isfinite(sites.coordinates[:, 0])
    if sites.axes != GEOGRAPHIC or not known.any():
        return sites, []
    lon, lat = np.abs(sites.coordinates.T)
    wrong, could_swap = (lat > 90) | (lon > 360), (lon <= 90) & (lat <= 360)
    if 2 * (wrong & ~could_swap).sum() > known.sum():
        return replace(sites, axes=PLANE), [
            say(
                "coordinates_not_degrees",
                "The latitudes and longitudes are not degrees, so they were taken as y and x on a "
                "grid. Rename them, or convert them to decimal degrees.",
            )
        ]
    is_polar = np.nanmedian(sites.coordinates[:, 1]) < -_POLAR
    if could_swap[known].all() and (is_polar or (wrong.sum() > 1 and np.nanmin(lat) > _POLAR)):
        return replace(sites, coordinates=sites.coordinates[:, ::-1]), [
            say(
                "coordinates_swapped",
                "The latitudes and longitudes look swapped, and were read the other way round. "
                "Check the map, and correct the header.",
            )
        ]
    told = say(
        "coordinates_impossible",
        "These sites' coordinates cannot be degrees, so they are swapped or on another grid, and "
        "were not used: {names}.",
        names=_named(sites, wrong),
    )
    coordinates = np.where(wrong[:, None], np.nan, sites.coordinates)
    return replace(sites, coordinates=coordinates), [told] * bool(wrong.any())


def name_warnings(sites: Sites, stations: Collection[str]) -> list[Message]:
    warnings, listed = [], set(sites.names)
    if unlisted := [name for name in stations if name not in listed]:
        warnings.append(
            say(
                "stations_without_site",
                "Stations that the table of sites lacks, and that borrow without coordinates or "
                "descriptors: {names}. Check how they are spelt.",
                names=some(unlisted, 10),
            )
        )
    if ungauged := [name for name in sites.names if name not in stations]:
        warnings.append(
            say(
                "sites_without_record",
                "Sites with no record, which are taken as ungauged: {names}.",
                names=some(ungauged, 10),
            )
        )
    return warnings


def _nearest(sites: Sites, gauges: Sites) -> Floats:
    """The distance to the nearest gauge of another name; infinite where that is not known."""
    apart = np.nan_to_num(cdist(sites.points, gauges.points), nan=np.inf)
    return np.where(np.equal.outer(sites.names, gauges.names), np.inf, apart).min(axis=1)


def _main_body(gauges: Sites) -> Sites:
    """Less any few that lie far off, which could otherwise vouch for one another."""
    apart = np.linalg.norm(gauges.points - np.nanmedian(gauges.points, axis=0), axis=1)
    near = apart <= (2 * _ELSEWHERE * np.nanmedian(apart) or np.inf)
    return gauges.of(np.array(gauges.names)[near].tolist())


def _place_warnings(sites: Sites, gauges: Sites) -> dict[str, Message]:
    located = np.isfinite(sites.coordinates[:, 0])
    told = say("site_without_place", "It has no coordinates, so nearness to gauges is not used.")
    found = {name: told for name, known in zip(sites.names, located, strict=True) if not known}
    points = gauges.points[np.isfinite(gauges.points[:, 0])]
    if len(points) < 3:
        return found if len(points) else {}
    gauges = _main_body(gauges)
    points = gauges.points
    spacing, between = _nearest(gauges, gauges), cdist(points, points)
    usual = np.median(between[np.triu_indices(len(points), 1)])
    # The lower quantile, so that a stray gauge does not set the standard that it is judged by.
    spaced = np.quantile(spacing[np.isfinite(spacing)], 0.9, method="lower")
    far, nearest = max(_FAR * spaced, usual / 4), _nearest(sites, gauges)
    slips = [sites.coordinates[:, ::-1], sites.coordinates * [-1, 1], sites.coordinates * [1, -1]]
    mended = np.min([_nearest(replace(sites, coordinates=own), gauges) for own in slips], axis=0)
    for row in np.flatnonzero(located & (nearest > far)):
        name = sites.names[row]
        distance = number(nearest[row], 3) + " km" * (sites.axes == GEOGRAPHIC)
        if mended[row] <= far and nearest[row] > usual:
            found[name] = say(
                "site_looks_swapped",
                "It is {distance} from the nearest gauge, but would be among them with its "
                "coordinates swapped, or a sign changed. Check them.",
                distance=distance,
            )
        elif nearest[row] > _ELSEWHERE * usual:
            found[name] = say(
                "site_on_another_grid",
                "It is {distance} from the nearest gauge, so far that its coordinates look to be "
                "on another grid, or in other units. Check them.",
                distance=distance,
            )
        elif name not in gauges.names:
            found[name] = say(
                "site_far_from_gauges",
                "It is far from every gauge: {distance} from the nearest. The limits assume that "
                "it is of the same region.",
                distance=distance,
            )
    return found


def site_warnings(
    sites: Sites, gauges: Sites, ungauged: Collection[str]
) -> dict[str, list[Message]]:
    """Each site's own, judged by the `gauges` that the model was learnt from."""
    found: dict[str, list[Message]] = {name: [] for name in sites.names}
    for name, warning in _place_warnings(sites, gauges).items():
        found[name].append(warning)
    low, high = (end(gauges.values, axis=0) for end in (np.nanmin, np.nanmax))
    for name, values in zip(sites.names, sites.values, strict=True):
        if lacking := np.array(sites.descriptors)[np.isnan(values)].tolist():
            found[name].append(
                say(
                    "descriptor_missing",
                    "It lacks {descriptors}. The gauges' usual values stand in, and the limits "
                    "allow for that.",
                    descriptors=some(lacking, 5),
                )
            )
        for at in np.flatnonzero((values < low) | (values > high)):
            if name in ungauged or values[at] <= 0 <= low[at]:
                found[name].append(_beyond(sites.descriptors[at], values[at], low[at], high[at]))
    for name, warning in _isolated(gauges):
        if name in found and name not in ungauged:
            found[name].append(warning)
    return found


def _isolated(gauges: Sites) -> Iterator[tuple[str, Message]]:
    """A gauge so far beyond the others in a positive descriptor that it alone sets the slope."""
    for descriptor, values in zip(gauges.descriptors, gauges.values.T, strict=True):
        order = np.argsort(values)[: np.isfinite(values).sum()]
        if len(order) < 5 or values[order[0]] <= 0:
            continue
        for end, near, far in (order[[0, 1, -1]], order[[-1, -2, 0]]):
            gap, span = np.abs(np.log(values[[end, far]] / values[near]))
            if gap > max(span / 2, np.log(10)):
                told = say(
                    "descriptor_isolated",
                    "Its {descriptor}, {value:g}, is far from the next gauge's {other:g}, so it "
                    "has a large say in every site's estimate. Check the value and its units.",
                    descriptor=descriptor,
                    value=values[end],
                    other=values[near],
                )
                yield gauges.names[end], told


def _beyond(descriptor: str, value: float, low: float, high: float) -> Message:
    facts: Json = {"descriptor": descriptor, "value": value, "low": low, "high": high}
    if value < 0 <= low:
        return say(
            "descriptor_negative",
            "Its {descriptor}, {value:g}, was taken as missing, since the gauges have {low:g} to "
            "{high:g}. The limits allow for that.",
            **facts,
        )
    if value == 0 < low:
        return say(
            "descriptor_zero",
            "Its {descriptor}, {value:g}, has no logarithm, so the least of the gauges' {low:g} to "
            "{high:g} stands in. If it is not known, leave it blank.",
            **facts,
        )
    return say(
        "descriptor_out_of_range",
        "Its {descriptor}, {value:g}, is outside the gauges' range of {low:g} to {high:g}, so its "
        "estimate is an extrapolation. Check the value and its units.",
        **facts,
    )
