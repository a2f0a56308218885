"""Reading a table of sites: its names, its coordinates and its descriptors."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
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
from bayesfreq.region.sites.axes import axes_of, coordinate_columns, guessed, signed
from bayesfreq.region.sites.cells import site_cells
from bayesfreq.region.sites.checks import in_degrees
from bayesfreq.region.sites.sites import Sites, matched

_NO_MEASURES = re.compile(
    r"|#|unnamed 0|index|fid|objectid|(?:.* )?(?:huc ?\d*|fips|zone|(?:first|last|start|end) year)"
)
_WITH_UNIT = re.compile(r"[-+]?\d[\d.,]* ?(?:[^\W\d]{1,4}[23²³]?|%)?")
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
        table, left_out = _tidy(site_cells(given), stations, missing)
        axes = axes_of(table.names, descriptors)
        key = _name_column(table, stations, [*axes.values(), *descriptors])
        chosen = _descriptors(table, [key, *axes.values()], descriptors, must_hold, missing)
        numbers = _numbers(table, [*axes.values(), *chosen], decimal, missing)
        for at, (axis, title) in enumerate(axes.items()):
            numbers[:, at] = signed(axis, title, numbers[:, at])
        own, warnings = _names(table, key, stations)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    coordinates = numbers[:, :2] if axes else np.full((len(own), 2), np.nan)
    coordinates[np.isnan(coordinates).any(axis=1)] = np.nan
    spelt = {} if must_hold else {name.casefold(): name for name in descriptors}
    titles = tuple(spelt.get(name.casefold(), name) for name in chosen)
    sites, told = in_degrees(Sites(own, tuple(axes), coordinates, titles, numbers[:, len(axes) :]))
    unused = [n for n in table.names if n not in (key, *axes.values(), *chosen, "")]
    placing = list(axes.values())
    if not (descriptors if must_hold else len(chosen) == len(descriptors)):
        placing = [name for name in coordinate_columns(table.names) if name not in chosen]
        told += _passed_over(table, [name for name in unused if name not in placing], missing)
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
    return SitesRead(sites, line, [*left_out, *warnings, *guessed(placing), *told])


def _passed_over(table: Table, unused: Sequence[str], missing: Sequence[str]) -> list[Message]:
    """Of the columns that look meant as descriptors."""
    meant = []
    for name in unused:
        known = [cell for cell in table.column(name) if not is_missing(cell, missing)]
        is_numeric = 4 * sum(bool(_WITH_UNIT.fullmatch(cell)) for cell in known) > len(known)
        if is_numeric and not _is_code(name, known):
            meant.append(name)
    told = say(
        "site_columns_passed_over",
        "These columns of the sites hold numbers, but were not used: {names}. A descriptor needs "
        "plain numbers or blanks, and in a new site the name that the region knows it by.",
        names=some(meant),
    )
    return [told] * bool(meant)


def _has_units(table: Table, missing: Sequence[str]) -> bool:
    """Whether the first row has no name, no number, and a word above a column of numbers."""
    first = [own[0] for own in table.columns]
    if first[0] or any(map(is_nearly_number, first)):
        return False
    return any(
        not is_missing(own[0], missing) and any(map(is_nearly_number, own[1:]))
        for own in table.columns
    )


def _tidy(
    table: Table, stations: Collection[str], missing: Sequence[str]
) -> tuple[Table, list[Message]]:
    """Less empty columns, a first row of units, and a last row that sums up the stations."""
    rows, told = list(zip(table.lines, *table.columns, strict=True)), []
    if _has_units(table, missing):
        rows = rows[1:]
    last = rows[-1][1]
    if stations and len(rows) > 2 and last.lower() in _SUMMARIES and last not in stations:
        rows = rows[:-1]
        told.append(
            say(
                "site_summary_left_out",
                'The last row of the sites, "{name}", was taken for a summary and left out. If it '
                "is a site, rename it.",
                name=last,
            )
        )
    lines, *columns = map(list, zip(*rows, strict=True))
    table = replace(table, lines=lines, columns=columns)
    kept = [at for at, name in enumerate(table.names) if name or any(table.columns[at])]
    titles = [" ".join(table.names[at].split()) for at in kept]
    if repeated := [name or "(blank)" for name, count in Counter(titles).items() if count > 1]:
        raise InputError(f"several columns are called {some(repeated)}. Give each its own name.")
    return replace(table, names=titles, columns=[table.columns[at] for at in kept]), told


def _is_label(name: str) -> bool:
    return names.role(name) in ("station", "place", "id")


def _is_word(cell: str) -> bool:
    return not (is_nearly_number(cell) or is_missing(cell, ()))


def _name_column(table: Table, stations: Collection[str], taken: Collection[str]) -> str | None:
    """The one with the most stations in it. New sites may have none, and are then numbered."""
    free = [name for name in table.names if name not in taken]
    labels = sorted(filter(_is_label, free), key=lambda name: names.fold(name) != "station")
    if not stations:
        worded = (n for n in free[:1] if not n or any(map(_is_word, table.column(n))))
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
    if (_NO_MEASURES.fullmatch(names.fold(name)) or _is_label(name)) and not has_fractions:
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
    taken = [*taken, *coordinate_columns(table.names)]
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
