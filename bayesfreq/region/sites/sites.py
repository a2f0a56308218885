"""A table of sites, and joining it to the records by name."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Floats, Immutable
from bayesfreq.results.format import saved

GEOGRAPHIC, PLANE = ("lon", "lat"), ("x", "y")
_EARTH_RADIUS = 6371.0  # km


@saved("Sites", "names axes coordinates descriptors values")
@dataclass(frozen=True, eq=False)
class Sites(Immutable):
    """A row for each site, with NaN for what is not known. `axes` is empty with no coordinates."""

    names: tuple[str, ...]
    axes: tuple[str, ...]
    coordinates: Floats
    descriptors: tuple[str, ...]
    values: Floats

    def of(self, names: Sequence[str]) -> "Sites":
        """These rows. Nothing is known of a name that the table lacks."""
        place = {name: row for row, name in enumerate(self.names)}
        rows = [place.get(name, -1) for name in names]
        coordinates, values = (
            np.vstack([own, np.full((1, own.shape[1]), np.nan)])[rows]
            for own in (self.coordinates, self.values)
        )
        return replace(self, names=tuple(names), coordinates=coordinates, values=values)

    def described_by(self, descriptors: Sequence[str]) -> "Sites":
        """With these columns. Nothing is known of one that the table lacks."""
        values = np.full((len(self.names), len(descriptors)), np.nan)
        for column, name in enumerate(descriptors):
            if name in self.descriptors:
                values[:, column] = self.values[:, self.descriptors.index(name)]
        return replace(self, descriptors=tuple(descriptors), values=values)

    @property
    def points(self) -> Floats:
        """In space, so that distances hold near a pole and across the date line; in km there."""
        if self.axes != GEOGRAPHIC:
            return self.coordinates
        lon, lat = np.radians(self.coordinates).T
        across = np.cos(lat)
        return _EARTH_RADIUS * np.column_stack(
            [across * np.cos(lon), across * np.sin(lon), np.sin(lat)]
        )


def _loosely(name: str) -> str:
    return " ".join(name.casefold().split()).lstrip("0")


def matched(names: Sequence[str], stations: Collection[str]) -> dict[str, str]:
    """The station that each name means: exactly, or else but for letter case and leading zeros."""
    found = {name: name for name in names if name in stations}
    sides: dict[str, tuple[list[str], list[str]]] = {}
    for side, own in enumerate((names, stations)):
        for name in (name for name in own if name not in found):
            sides.setdefault(_loosely(name), ([], []))[side].append(name)
    return found | {one[0]: two[0] for one, two in sides.values() if len(one) == len(two) == 1}
