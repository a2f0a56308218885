"""ZRXP exchange files, as the Bavarian LfU and other WISKI users export them."""

import re
from functools import partial

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Habits, Loaders, Source, dated
from bayesfreq.records import unused
from bayesfreq.records.labels.names import quantity
from bayesfreq.records.labels.numbers import parse_numbers
from bayesfreq.records.labels.times import parse_stamps

_FIELD = re.compile(r"(?:^#|\|\*\||;\*;)(SANR|RINVAL|CUNIT|CNAME|LAYOUT)([^|;]*)")


def matches(head: list[str]) -> bool:
    """Whether these first lines are a ZRXP header."""
    return any(line.startswith("#") and "SANR" in dict(_FIELD.findall(line)) for line in head)


def load(lines: list[str], options: ReadOptions) -> Loaders:
    """One station for each block of header and values."""
    blocks: list[tuple[dict[str, str], list[tuple[int, list[str]]]]] = [({}, [])]
    for number, line in enumerate(lines, 1):
        if line.startswith("#"):
            fields = dict(_FIELD.findall(line))
            if fields and blocks[-1][1]:
                blocks.append(({}, []))
            blocks[-1][0].update(fields)
        elif line.strip():
            blocks[-1][1].append((number, line.split()))
    loaders: Loaders = {}
    for header, rows in filter(lambda block: block[1], blocks):
        name = header.get("SANR", "").strip()
        if not name or name in loaders:
            raise InputError(f"line {rows[0][0]}: this series needs a station number of its own.")
        if not header.get("LAYOUT", "(timestamp,value").lower().startswith("(timestamp,value"):
            raise InputError(f"line {rows[0][0]}: export the layout (timestamp,value).")
        loaders[name] = partial(_station, name, header, rows, options)
    return loaders


def _station(
    name: str, header: dict[str, str], rows: list[tuple[int, list[str]]], options: ReadOptions
) -> Source:
    lines = [number for number, _ in rows]
    stamps = parse_stamps([cells[0] for _, cells in rows], lines, options.date_order)
    missing = (header.get("RINVAL", "-777").strip(), *options.missing)
    values = parse_numbers([(*cells, "")[1] for _, cells in rows], lines, missing=missing)
    # Each installation has its own scale of status; one that never changes sets nothing apart.
    flags = ["".join(rows[row][1][2:3]) for row in np.flatnonzero(~np.isnan(values))]
    notes = unused.unread_flags(flags) if len(set(flags)) > 1 else []
    units = header.get("CUNIT") or None
    habits = Habits(quantity(header.get("CNAME", ""), units))
    return dated(
        values, stamps, options, lines, habits=habits, station=name, units=units, notes=notes
    )
