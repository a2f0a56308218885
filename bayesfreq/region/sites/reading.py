"""Reading a table of sites: which column is the name, the coordinates and each descriptor."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.readers.stations import find
from bayesfreq.readers.table import Table, is_nearly_number
from bayesfreq.records.labels import names
from bayesfreq.records.labels.numbers import decimal_mark, is_missing, parse_numbers
from bayesfreq.region.sites.cells import site_cells
from bayesfreq.region.sites.checks import in_degrees
from bayesfreq.region.sites.sites import GEOGRAPHIC, PLANE, Sites, matched

_DEGREES = r"(?:(?:dec|decimal|gauge|gage|station|site) )?(?:{})"
_DEGREES += r"(?: (?:dd|deg\w*|dec\w*|va|wgs ?84|gau?ge|[nsew]))?"
_GRID = r"(?:(?:utm|coord\w*) ?)?(?:{})(?: ?(?:m|km|ft|utm|coord\w*))?"
_AXES = {
    "lon": _DEGREES.format("lon|long|lng|longitude?|lange|laenge"),
    "lat": _DEGREES.format("lat|latitude?|breite"),
    "x": _GRID.format("x|easting|east|este|rechtswert"),
    "y": _GRID.format("y|northing|north|norte|hochwert"),
}
# Tried if no column has a plain name: lat_outlet, centroid_lat, POINT_X, utm_e, X_L93.
_LOOSE_AXES = {
    "lon": r"(?:.* )?(?:lon|lng|longitude?)(?: .*)?",
    "lat": r"(?:.* )?(?:lat|latitude?)(?: .*)?",
    "x": r"(?:.* )?(?:x|easting|utm e)(?: .*)?",
    "y": r"(?:.* )?(?:y|northing|utm n)(?: .*)?",
}
_NO_MEASURES = re.compile(
    r"|#|unnamed 0|index|fid|objectid|(?:.* )?(?:huc ?\d*|fips|zone|(?:first|last|start|end) year)"
)
_WITH_UNIT = re.compile(r"[-+]?\d[\d.,]* ?(?:[^\W\d]{1,4}[23²³]?|%)?")
_WEST_OR_SOUTH = re.compile(r"[ _(°](?:w|s|west|south|oeste|sur)\)?$", re.IGNORECASE)
_SUMMARIES = ("total", "totals", "sum", "mean", "average")
NO_DESCRIPTORS = "none"


@dataclass(frozen=True)
class SitesRead:
    """`line` says how the table was read."""

    sites: Sites
    line: Message
    warnings: Sequence[Message]


def read_sites(
    given: object,
    stations: Collection[str],
    descriptors: Sequence[str] = (),
    *,
    must_hold: bool = True,
    decimal: str | None = None,
    missing: Sequence[str] = (),
) -> SitesRead:
    """Sites that are among the `stations` take their spelling.

    The named `descriptors` are the only ones read, and the table `must_hold` them all.
    """
    source = Path(given).name if isinstance(given, str | PathLike) else "sites"
    try:
        table = _tidy(site_cells(given), stations)
        axes = _axes(table)
        key = _name_column(table, stations, [*axes.values(), *descriptors])
        chosen = _descriptors(table, [key, *axes.values()], descriptors, must_hold, missing)
        numbers = _numbers(table, [*axes.values(), *chosen], decimal, missing)
        own, warnings = _names(table, key, stations)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    coordinates = numbers[:, :2] if axes else np.full((len(own), 2), np.nan)
    coordinates[np.isnan(coordinates).any(axis=1)] = np.nan
    for at, title in enumerate(axes.values()):
        if "lon" in axes and _WEST_OR_SOUTH.search(title):
            coordinates[:, at] = -np.abs(coordinates[:, at])
    spelt = {} if must_hold else {name.casefold(): name for name in descriptors}
    titles = tuple(spelt.get(name.casefold(), name) for name in chosen)
    sites, told = in_degrees(Sites(own, tuple(axes), coordinates, titles, numbers[:, len(axes) :]))
    unused = [n for n in table.names if n not in (key, *axes.values(), *chosen, "")]
    if not (descriptors if must_hold else len(chosen) == len(descriptors)):
        told += _passed_over(table, unused, missing)
    line = say(
        "sites_read",
        "{file}: {count} sites, named by {name}; coordinates: {coordinates}; descriptors: "
        "{descriptors}; columns not used: {unused}.",
        file=source,
        count=len(own),
        name=key or "–",
        coordinates=some(axes.values()) or "–",
        descriptors=some(chosen, None) or "–",
        unused=some(unused) or "–",
    )
    return SitesRead(sites, line, [*warnings, *told])


def _passed_over(table: Table, unused: Sequence[str], missing: Sequence[str]) -> list[Message]:
    """Of the columns that look meant as descriptors."""
    meant = []
    for name in unused:
        known = [cell for cell in table.column(name) if not is_missing(cell, missing)]
        is_numeric = 4 * sum(bool(_WITH_UNIT.fullmatch(cell)) for cell in known) > len(known)
        if is_numeric and not _is_code(name, known) and not _is_axis(name):
            meant.append(name)
    told = say(
        "site_columns_passed_over",
        "These columns of the sites hold numbers, but were not used: {names}. A descriptor needs "
        "plain numbers or blanks, and in a new site the name that the region knows it by.",
        names=some(meant),
    )
    return [told] * bool(meant)


def _tidy(table: Table, stations: Collection[str]) -> Table:
    """Less empty columns, a first row of units, and a last row that sums up the others."""
    rows = list(zip(table.lines, *table.columns, strict=True))
    if len(rows) > 1 and not rows[0][1] and not any(map(is_nearly_number, rows[0][1:])):
        rows = rows[1:]
    if len(rows) > 2 and rows[-1][1].lower() in _SUMMARIES and rows[-1][1] not in stations:
        rows = rows[:-1]
    lines, *columns = map(list, zip(*rows, strict=True))
    table = replace(table, lines=lines, columns=columns)
    kept = [at for at, name in enumerate(table.names) if name or any(table.columns[at])]
    titles = [" ".join(table.names[at].split()) for at in kept]
    if repeated := [name or "(blank)" for name, count in Counter(titles).items() if count > 1]:
        raise InputError(f"several columns are called {some(repeated)}. Give each its own name.")
    return replace(table, names=titles, columns=[table.columns[at] for at in kept])


def _called(table: Table, axis: str, patterns: Mapping[str, str] = _AXES) -> list[str]:
    return [name for name in table.names if re.fullmatch(patterns[axis], names.fold(name))]


def _is_axis(name: str) -> bool:
    return any(
        re.fullmatch(own, names.fold(name)) for own in (*_AXES.values(), *_LOOSE_AXES.values())
    )


def _axes(table: Table) -> dict[str, str]:
    for pair in (GEOGRAPHIC, PLANE):
        found = [_called(table, axis) for axis in pair]
        if all(len(own) == 1 for own in found):
            return {axis: own[0] for axis, own in zip(pair, found, strict=True)}
        if any(found):
            raise InputError(
                f"coordinates need one column for {pair[0]} and one for {pair[1]}, but there is: "
                f"{some(found[0] + found[1])}. Add the other, or rename it."
            )
    for pair in (GEOGRAPHIC, PLANE):
        if all(found := [_called(table, axis, _LOOSE_AXES) for axis in pair]):
            if any(len(own) > 1 for own in found):
                raise InputError(
                    f"several columns look like coordinates: {some(found[0] + found[1])}. Call "
                    f"the pair that is meant {pair[0]} and {pair[1]}."
                )
            return {axis: own[0] for axis, own in zip(pair, found, strict=True)}
    if "geometry" in table.names:
        raise InputError(
            "a geometry is not read. Add its x and y as the columns lon and lat, or x and y."
        )
    return {}


def _is_label(name: str) -> bool:
    return names.role(name) in ("station", "place", "id")


def _name_column(table: Table, stations: Collection[str], taken: Collection[str]) -> str | None:
    """The one with the most stations in it. New sites may have none, and are then numbered."""
    free = [name for name in table.names if name not in taken]
    labels = sorted(filter(_is_label, free), key=lambda name: names.fold(name) != "station")
    if not stations:
        worded = (n for n in free[:1] if not all(map(is_nearly_number, table.column(n))) or not n)
        return next(iter([*labels, *worded]), None)
    counts = {name: len(matched(table.column(name), stations)) for name in labels or free[:2]}
    if not any(counts.values()):
        seen = some(table.column(next(iter(counts))), 3) if counts else "none"
        raise InputError(
            f"no site is named as a station is. The stations are {some(stations, 3)}, and the "
            f'sites {seen}. Give their names in a column called "station".'
        )
    return max(counts, key=counts.__getitem__)


def _names(
    table: Table, key: str | None, stations: Collection[str]
) -> tuple[tuple[str, ...], list[Message]]:
    if key is None:
        return tuple(str(row + 1) for row in range(len(table.lines))), []
    cells = [str(cell).strip() for cell in table.column(key)]
    if "" in cells:
        raise InputError(f"line {table.lines[cells.index('')]}: the site has no name. Give it one.")
    if repeated := [name for name, count in Counter(cells).items() if count > 1]:
        raise InputError(f"there are several rows for {some(repeated, 10)}. Give each site one.")
    meant = matched(cells, stations)
    loose = [f"{name} = {station}" for name, station in meant.items() if name != station]
    note = say(
        "sites_matched_loosely",
        "These sites were taken for the stations whose names differ only in letter case or "
        "leading zeros: {names}.",
        names=some(loose, 3),
    )
    return tuple(meant.get(name, name) for name in cells), [note] * bool(loose)


def _is_code(name: str, known: Sequence[str]) -> bool:
    """A label, a row number, or digits with leading zeros."""
    has_fractions = any(re.fullmatch(r"\d*[.,]\d*[1-9]\d*", cell) for cell in known)
    if _NO_MEASURES.fullmatch(names.fold(name)) or (_is_label(name) and not has_fractions):
        return True
    return any(re.fullmatch(r"0\d+", cell) for cell in known)


def _is_measured(name: str, cells: Sequence[str], missing: Sequence[str]) -> bool:
    known = [cell for cell in cells if not is_missing(cell, missing)]
    return 2 * sum(map(is_nearly_number, known)) > len(known) and not _is_code(name, known)


def _descriptors(
    table: Table,
    taken: Collection[str | None],
    named: Sequence[str],
    must_hold: bool,
    missing: Sequence[str],
) -> list[str]:
    if list(named) == [NO_DESCRIPTORS] and NO_DESCRIPTORS not in table.names:
        return []
    if named or not must_hold:
        held = {name.casefold() for name in table.names}
        wanted = (name for name in named if must_hold or name.casefold() in held)
        return list(dict.fromkeys(find("descriptor", name, table.names) for name in wanted))
    for pair in (GEOGRAPHIC, PLANE):  # a second pair of coordinates
        if all(
            found := [_called(table, axis) + _called(table, axis, _LOOSE_AXES) for axis in pair]
        ):
            taken = [*taken, *found[0], *found[1]]
    return [n for n in table.names if n not in taken and _is_measured(n, table.column(n), missing)]


def _numbers(
    table: Table, titles: Sequence[str], decimal: str | None, missing: Sequence[str]
) -> Floats:
    """(site, column). Commas between the cells mean a decimal point."""
    columns = [table.column(name) for name in titles]
    if (
        decimal is None
        and table.separator == ","
        and not any("," in c for own in columns for c in own)
    ):
        decimal = "."
    decimal = decimal or decimal_mark(columns, table.lines, table.separator)
    found = np.empty((len(table.lines), len(titles)))
    for at, (name, cells) in enumerate(zip(titles, columns, strict=True)):
        try:
            found[:, at] = parse_numbers(cells, table.lines, decimal, missing)
        except InputError as error:
            raise InputError(f'column "{name}", {error}') from None
    return found
