"""The stations of a text file, by its format's description or else by its shape alone."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, some
from bayesfreq.readers import blocks, bulk, documents, extracted, tabular, text
from bayesfreq.readers.formats import Format, format_of
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Found
from bayesfreq.readers.table import Table, find_table
from bayesfreq.readers.text import Rows
from bayesfreq.records import unused
from bayesfreq.records.labels import names
from bayesfreq.records.labels.cells import distinct

MAX_SLOW_BYTES = 200_000_000
_JSON = re.compile(r'\s*(\{\s*"|\[\s*[{\[])')
_PLAIN = Format("", "")


def load(raw: bytes, stem: str, options: ReadOptions) -> Found:
    if (ends := bulk.ends(raw, options.skip_rows or 0)) is not None:
        head, guess = text.decode(raw[: ends[0]], options.encoding)
        known = format_of(head) or _PLAIN
        if not (known.load or known.cut or _is_json(head) or blocks.has_blocks(head)):
            read = partial(_table, known=known, options=options)
            if (table := bulk.whole_table(raw, *ends, options.encoding, read)) is not None:
                return replace(_of_table(table, head, known, stem, options), guess=guess)
    if len(raw) > MAX_SLOW_BYTES:
        raise InputError(
            f"it is past the limit of {MAX_SLOW_BYTES:,} bytes for any file but a plain table, "
            "whose rows are all alike. Split it, or save it as CSV without comments."
        )
    lines, guess = text.decode(raw, options.encoding)
    return replace(_of_lines(lines, stem, options), guess=guess)


def _is_json(lines: Sequence[str]) -> bool:
    return _JSON.match("".join(line[:100] for line in lines[:10])) is not None


def _of_lines(lines: list[str], stem: str, options: ReadOptions) -> Found:
    known = format_of(lines) or _PLAIN
    if known.load is not None:
        notes, found = _not_a_table(known, options), known.load(lines, options)
        found = found if isinstance(found, Found) else Found(found, columns=["value"])
        return replace(found, format=known.name, notes=notes)
    if not _is_json(lines):
        return _of_table(_table(lines, known, options), lines, known, stem, options)
    document = documents.parsed("\n".join(lines))
    notes = unused.settled_by_format(skip_rows=options.skip_rows)
    if isinstance(document, dict) and extracted.is_document(document):
        return replace(extracted.load_json(document, stem, options), notes=notes)
    return replace(_of_table(documents.table_of(document), (), known, stem, options), notes=notes)


def _not_a_table(known: Format, options: ReadOptions) -> list[Message]:
    if options.covariate_columns:
        raise InputError(
            f'this format has no column for --covariate "{options.covariate_columns[0]}". Extract '
            "the record to CSV, and add the column there."
        )
    if options.column is not None and not known.name.startswith("USGS"):
        raise InputError("this format has one column of values. Leave out --column.")
    return unused.settled_by_format(
        decimal=options.decimal == ",",
        time_column=options.time_column,
        station_column=options.station_column,
        skip_rows=options.skip_rows,
    )


def _table(lines: list[str], known: Format, options: ReadOptions) -> Table:
    missing, start = (*options.missing, *known.missing), options.skip_rows
    if start is None and known.start is not None:
        start = next((at for at, line in enumerate(lines, 1) if re.match(known.start, line)), None)
    lines = [""] * min(start or 0, len(lines)) + lines[start or 0 :]
    if known.cut is not None:
        return known.cut(lines)
    if blocks.has_blocks(head := [line for line in lines[: (start or 0) + 100] if line]):
        header = next(line for line in head if blocks.has_blocks([line]))
        if not (marks := [mark for mark in "\t;," if header.count(mark) >= 12]):
            return blocks.of_text(lines)
        return blocks.of_rows(*text.split(lines, marks[0]))
    rows, separator = text.split(lines)
    if known.header and rows and not any(map(names.role, rows[0][1])):
        rows = (None if separator else text.with_times_joined(rows)) or rows
        more = [f"column {at + 1}" for at in range(len(known.header), len(rows[0][1]))]
        rows.insert(0, (rows[0][0] - 1, [*known.header, *more]))
    return find_table(rows, separator, missing, is_at_top=start is not None)


def sheet_table(rows: Rows, options: ReadOptions) -> Table:
    rows = [row for row in rows if row[0] > (options.skip_rows or 0)]
    if blocks.has_blocks([" ".join(cells) for _, cells in rows[:100]]):
        return blocks.of_rows(rows, "")
    return find_table(rows, None, options.missing, is_at_top=options.skip_rows is not None)


def _of_table(
    table: Table, lines: Sequence[str], known: Format, stem: str, options: ReadOptions
) -> Found:
    if known is _PLAIN:
        return tabular.load(table, stem, options)
    table = table if known.adjust is None else known.adjust(table)
    whole = "\n".join(lines) if known.station else ""
    stations = (
        list(dict.fromkeys(re.findall(known.station or "", whole, re.MULTILINE))) if whole else []
    )
    if len(stations) > 1:
        raise InputError(f"it joins the files of {some(stations, 5)}. Give each its own file.")
    is_named = any(
        name.casefold() == own.casefold() for name in options.stations for own in table.names
    )
    usual = known.lowest if options.tail == "lower" and known.lowest else known.columns
    held = {*table.names, *_variables(table)}
    column = options.column or (None if is_named else next((n for n in usual if n in held), None))
    units = known.units
    if units is not None and "(" in units:
        units = next(iter(re.findall(units, "\n".join(lines[:100]), re.MULTILINE)), None)
    table = replace(
        table,
        units=[
            own or (units if name in usual or not usual else None)
            for name, own in zip(table.names, table.units, strict=True)
        ],
        station=next(iter(stations), None),
        habits=known.habits
        if column in usual or not usual
        else replace(known.habits, quantity=None),
    )
    options = replace(options, column=column, missing=(*options.missing, *known.missing))
    return replace(tabular.load(table, stem, options), format=known.name)


def _variables(table: Table) -> list[str]:
    own = (table.column(name) for name in table.names if names.role(name) == "variable")
    return distinct(next(own, [])).labels
