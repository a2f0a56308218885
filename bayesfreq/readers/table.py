"""Find the table among a file's rows: its header, its units, and where its values end."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.readers.text import Rows
from bayesfreq.records.labels import names
from bayesfreq.records.labels.numbers import is_missing, is_number
from bayesfreq.records.labels.times import is_date, is_year

_PREAMBLE_ROWS = 300
_TIMES = ("year", "date", "time", "day")
# A number with a word or a sign beside it is a faulty value, never a title to be skipped.
_NEARLY_NUMBER = re.compile(
    r"(?:[<>~≈=]+|(?:approx|aprox|about|ca|c|est)\.?)?\s*[-+]?\d[\d.,]*\s*(?:[^\s\d]{1,3}|m3/s)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """Columns of text cells. A file without a header has empty `names`."""

    names: Sequence[str]
    columns: Sequence[Sequence[str]]
    lines: Sequence[int]
    units: Sequence[str | None]
    separator: str = ""
    notes: tuple[Message, ...] = ()


def is_nearly_number(cell: str) -> bool:
    """Whether the cell is a number, or was meant as one."""
    return is_number(cell) or _NEARLY_NUMBER.fullmatch(cell[:80]) is not None


def _is_datum(cell: str) -> bool:
    return is_nearly_number(cell) or is_date(cell) or is_year(cell)


def _cell(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def find_table(rows: Rows, separator: str | None, missing: Sequence[str] = ()) -> Table:
    """The table in `rows`. `separator` is "" for spaces and None for a workbook."""
    if not any(_is_datum(cell) for _, cells in rows for cell in cells):
        raise InputError("there are no values in it. Check that the export is complete.")
    number, cells = rows[0]
    if len(rows) == 1 and len(cells) > 2 and all(map(is_number, cells)) and not is_year(cells[0]):
        return Table([""], [cells], [number] * len(cells), [None], separator or "")
    if (turned := _turned(rows)) is not None:
        return turned
    top = _named_header(rows)
    top, start = _plain_header(rows, missing) if top is None else (top, top + 1)
    header, body = ([] if top is None else rows[top][1]), rows[start:]
    units: list[str] = []
    while header and body and _is_units_row(body[0][1], missing):
        units, body = body[0][1], body[1:]
    body, notes = _without_footer([row for row in body if row[1] != header], header, missing)
    if not body:
        raise InputError("there are no values under the header. Check that the export is complete.")
    width = len(header) or max(len(cells) for _, cells in body)
    if separator == "" and len(header) > 1 and all(len(cells) == width + 1 for _, cells in body):
        header, width = ["", *header], width + 1  # R leaves its row names unnamed
    for number, cells in body:
        if len(cells) > width and any(cells[width:]):
            raise InputError(
                f"line {number}: there are more cells than the {width} that the header names. "
                "Name every column, and quote any number or name that holds the separator."
            )
        if separator == "" and 1 < len(cells) < width:
            raise InputError(
                f"line {number}: there are {len(cells)} cells for {width} columns, and spaces do "
                "not show which is missing. Write NA in the gap, or separate cells with commas."
            )
    titles = [names.split_units(" ".join(_cell(header, at).split())) for at in range(width)]
    return Table(
        [title for title, _ in titles],
        [[_cell(cells, at) for _, cells in body] for at in range(width)],
        [number for number, _ in body],
        [unit or names.as_units(_cell(units, at)) for at, (_, unit) in enumerate(titles)],
        separator or "",
        notes,
    )


def _named_header(rows: Rows) -> int | None:
    """The fullest row that names a year or a date and has one beneath it."""
    best, fullest = None, 0
    for index, (_, cells) in enumerate(rows[:_PREAMBLE_ROWS]):
        if best is None and [cell.lower() for cell in cells[:3]] == ["station", "year", "value"]:
            return index  # even with no years beneath it
        filled = sum(map(bool, cells))
        if filled <= fullest or any(map(is_date, cells)):
            continue
        for at, cell in enumerate(cells):
            below = [_cell(row, at) for _, row in rows[index + 1 : index + 4]]
            if names.role(cell) in _TIMES and any(map(_is_datum, below)):
                # A second table is no preamble: its header is met, and refused, as a row of this.
                if best is not None and _has_table(rows[best + 1 : index]):
                    return best
                best, fullest = index, filled
                break
    return best


def _has_table(rows: Rows) -> bool:
    return sum(sum(map(_is_datum, cells)) >= 2 for _, cells in rows) >= 2


def _plain_header(rows: Rows, missing: Sequence[str]) -> tuple[int | None, int]:
    """The header, if any, above the first row that is filled like the body; and the row after."""
    sample = [cells for _, cells in rows[len(rows) // 2 :][:200]]
    numeric = [
        at
        for at in range(max(map(len, sample)))
        if (cells := [row[at] for row in sample if not is_missing(_cell(row, at), missing)])
        and 2 * sum(map(_is_datum, cells)) >= len(cells)
    ]
    is_timed = len(numeric) > 1 and all(
        is_year(cell) or is_date(cell) for row in sample[:3] for cell in [_cell(row, numeric[0])]
    )

    def is_data(cells: list[str]) -> bool:
        if any(names.role(cell) in (*_TIMES, "station") for cell in cells):
            return False
        # A header may have station numbers, but then its first cell is no year and no date.
        picked = [_cell(cells, at) for at in numeric]
        if is_timed and not picked[0]:
            return False
        if len(cells) == 1 and re.fullmatch(r"0\d{4,}", cells[0]) and cells is rows[0][1]:
            return False  # a station number over a bare column
        has_year = is_timed and re.search(r"\d{3}", picked[0]) and all(map(is_number, picked[1:]))
        return (
            bool(has_year)
            or (is_timed and _is_datum(picked[0]))
            or (
                any(picked) and all(_is_datum(cell) or is_missing(cell, missing) for cell in picked)
            )
        )

    first = next((index for index, (_, cells) in enumerate(rows) if is_data(cells)), None)
    if first is None:
        raise InputError("no table of numbers was found. Give columns such as year and value.")
    above = [cells for _, cells in rows[:first]]
    # A title over several columns is not their header.
    if not above or (len(numeric) > 1 and not any(above[-1][1:])):
        return None, first
    for index in range(first - 1, max(first - 4, -1), -1):
        if any(map(names.is_generic, above[index])) and len(above[index]) >= len(numeric):
            return index, index + 1
    has_units = first > 1 and all(names.as_units(cell) or not cell for cell in above[-1])
    return first - 1 - has_units, first - has_units


def _is_units_row(cells: list[str], missing: Sequence[str]) -> bool:
    if all(is_missing(cell, missing) for cell in cells):
        return False
    return all(
        names.as_units(cell) or (not re.search(r"\d\d|(?<![\w^-])\d", cell) and not is_number(cell))
        for cell in cells
    )


def _without_footer(
    body: Rows, header: list[str], missing: Sequence[str]
) -> tuple[Rows, tuple[Message, ...]]:
    times = [at for at, cell in enumerate(header) if names.role(cell) in _TIMES]
    end = len(body)
    while end:
        cells = body[end - 1][1]
        if any(_is_datum(_cell(cells, at)) for at in times or [0]):
            break
        labels = [cell for cell in cells if not is_missing(cell, missing) and not _is_datum(cell)]
        # In a bare column, a word and a number may be the last value.
        is_short = len(cells) == 1 and re.fullmatch(r"[^\s:]* ?[\d.,]+ ?\S*", cells[0][:80])
        has_numbers = any(map(_is_datum, cells)) or is_short
        if not labels or (has_numbers and not names.is_summary(labels[0])):
            break
        if has_numbers and end > 1 and labels[0] in body[end - 2][1]:
            break  # a station called Media Luna, not a mean
        end -= 1
    if end == len(body):
        return body, ()
    note = say(
        "rows_left_out",
        "The rows from line {line} on were left out as totals or remarks ({count}).",
        line=body[end][0],
        count=len(body) - end,
    )
    return body[:end], (note,)


def _turned(rows: Rows) -> Table | None:
    """The table with stations down the side, if the years run across the top."""
    for index, (number, cells) in enumerate(rows[:10]):
        heads = [cell for cell in cells[1:] if cell]
        if len(heads) < 5 or _is_datum(cells[0]) or not all(map(is_year, heads)):
            continue
        below = [row for _, row in rows[index + 1 :]]
        # Station numbers can look like years, but then the real years run down the side.
        if not below or (names.role(cells[0]) in _TIMES and _is_datum(below[0][0])):
            continue
        if all(is_year(row[0]) for row in below) and names.role(cells[0]) != "station":
            continue
        if all(one < two for one, two in pairwise(heads)) and not any(
            any(row[len(cells) :]) for row in below
        ):
            used = [at for at in range(1, len(cells)) if cells[at]]
            columns = [[_cell(row, at) for at in used] for row in (cells, *below)]
            titles = ["year", *(row[0] for row in below)]
            return Table(titles, columns, [number] * len(used), [None] * len(titles))
    return None
