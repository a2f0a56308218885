"""Which columns of a table of sites are its coordinates, and which way they count."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.records.labels.names import fold
from bayesfreq.region.sites.sites import GEOGRAPHIC, PLANE

_DEGREES = r"(?:(?:dec|decimal|gauge|gage|station|site) )?(?:{})"
_DEGREES += r"(?: (?:dd|deg\w*|dec\w*|va|wgs ?84|gau?ge|[nsew]))?"
_GRID = r"(?:(?:utm|coord\w*) ?)?(?:{})(?: ?(?:m|km|ft|utm|coord\w*))?"
_PLAIN = {
    "lon": _DEGREES.format("lon|long|lng|longitude?|lange|laenge"),
    "lat": _DEGREES.format("lat|latitude?|breite"),
    "x": _GRID.format("x|easting|east|este|rechtswert"),
    "y": _GRID.format("y|northing|north|norte|hochwert"),
}
# Tried if no column has a plain name: lat_outlet, centroid_lat, POINT_X, utm_e, X_L93.
_LOOSE = {
    "lon": r"(?:.* )?(?:lon|lng|longitude?)(?: .*)?",
    "lat": r"(?:.* )?(?:lat|latitude?)(?: .*)?",
    "x": r"(?:.* )?(?:x|easting|utm e)(?: .*)?",
    "y": r"(?:.* )?(?:y|northing|utm n)(?: .*)?",
}
_SURELY_GRID = re.compile(r"\b(?:point|centroid|outlet|utm\d*|coord\w*|easting|northing)\b")
# The words of a header that say that it counts backwards, and those that say otherwise.
_DIRECTIONS = {
    "lon": ({"w", "west", "oeste", "ouest"}, {"e", "east", "este", "est"}),
    "lat": ({"s", "south", "sur", "sud", "sul"}, {"n", "north", "norte", "nord"}),
}


def _called(titles: Sequence[str], axis: str, patterns: Mapping[str, str]) -> list[str]:
    return [title for title in titles if re.fullmatch(patterns[axis], fold(title))]


def _loose_pair(titles: Sequence[str], pair: tuple[str, str]) -> list[list[str]]:
    """Names with a bare x or y must be otherwise alike, which area x slope and mm/y are not."""
    found = [_called(titles, axis, _LOOSE) for axis in pair]
    if pair == GEOGRAPHIC:
        return found
    stems = [
        {title: re.sub(r"\b(?:[xyen]|easting|northing)\b", "", fold(title)) for title in own}
        for own in found
    ]
    shared = {*stems[0].values()} & {*stems[1].values()}
    return [[title for title, stem in own.items() if stem in shared] for own in stems]


def axes_of(titles: Sequence[str], descriptors: Collection[str]) -> dict[str, str]:
    """Each axis's column. One of the named `descriptors` is no coordinate by a loose name."""
    for pair in (GEOGRAPHIC, PLANE):
        found = [_called(titles, axis, _PLAIN) for axis in pair]
        if all(len(own) == 1 for own in found):
            return {axis: own[0] for axis, own in zip(pair, found, strict=True)}
        if any(found):
            raise InputError(
                f"coordinates need one column for {pair[0]} and one for {pair[1]}, but there is: "
                f"{some(found[0] + found[1])}. Add the other, or rename it."
            )
    named = {name.casefold() for name in descriptors}
    for pair in (GEOGRAPHIC, PLANE):
        if all(found := _loose_pair([t for t in titles if t.casefold() not in named], pair)):
            if any(len(own) > 1 for own in found):
                raise InputError(
                    f"several columns look like coordinates: {some(found[0] + found[1])}. Call "
                    f"the pair that is meant {pair[0]} and {pair[1]}."
                )
            return {axis: own[0] for axis, own in zip(pair, found, strict=True)}
    if "geometry" in titles:
        raise InputError(
            "a geometry is not read. Add its x and y as the columns lon and lat, or x and y."
        )
    return {}


def coordinate_columns(titles: Sequence[str]) -> list[str]:
    """Those of every pair, whether or not it is the one in use."""
    found: list[str] = []
    for pair in (GEOGRAPHIC, PLANE):
        both = zip(pair, _loose_pair(titles, pair), strict=True)
        first, second = (_called(titles, axis, _PLAIN) + loose for axis, loose in both)
        found += first + second if first and second else []
    return list(dict.fromkeys(found))


def guessed(coordinates: Sequence[str]) -> list[Message]:
    """Of the columns that have only an x or a y to say that they are coordinates."""
    bare = [
        title
        for axis in PLANE
        for title in _called(coordinates, axis, _LOOSE)
        if not (re.fullmatch(_PLAIN[axis], fold(title)) or _SURELY_GRID.search(fold(title)))
    ]
    told = say(
        "coordinates_guessed",
        "These columns of the sites were taken for coordinates, only for the x and y in their "
        "names: {names}. If they are descriptors, rename them or list them in descriptors.",
        names=some(bare),
    )
    return [told] * bool(bare)


def signed(axis: str, title: str, values: Floats) -> Floats:
    """East and north are positive, whichever way the header counts."""
    words = set(re.findall(r"[a-z]+", title.lower()))
    backwards, forwards = _DIRECTIONS.get(axis, (set(), set()))
    if not words & backwards or words & forwards:
        return values
    if (values < 0).any() and (values > 0).any():
        raise InputError(
            f'column "{title}" has both signs, so its header leaves their meaning unclear. Call it '
            f"{axis}, with east and north positive."
        )
    return -np.abs(values)
