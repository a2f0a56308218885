"""Find the table among a file's rows: its header, its units, and where its values end."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.readers.stations import Habits
from bayesfreq.readers.text import Rows, with_times_joined
from bayesfreq.records.labels import names
from bayesfreq.records.labels.cells import Column, Lines, Picked, lines_at, take
from bayesfreq.records.labels.hours import is_clock
from bayesfreq.records.labels.numbers import is_missing, is_number
from bayesfreq.records.labels.times import is_date, is_year, month_of

_PREAMBLE_ROWS = 300
_DAY_OF_YEAR = re.compile(
    r"\d\d?[-/. ](?:\d\d?|[^\W\d]{3,10})\.?|[^\W\d]{3,10}[-/. ]\d\d?|(?:[12]?\d|3[0-6])?\d"
)
_TIMES = ("year", "date", "time", "day")
# A number with a word or a sign beside it is a faulty value, never a title to be skipped.
_NEARLY_NUMBER = re.compile(
    r"(?:[<>~≈=]+|(?:approx|aprox|about|ca|c|est)\.?)?\s*[-+]?\d[\d.,]*\s*(?:[^\s\d]{1,3}|m3/s)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """Columns of text cells. A file without a header has empty `names`.

    One that was unfolded from another `shape` names the columns that it `dropped`. `station` is
    a name from above the header, `variable` that of the rows that were kept, and `habits` what
    its layout or format says of the values.
    """

    names: Sequence[str]
    columns: Sequence[Sequence[str]]
    lines: Lines
    units: Sequence[str | None]
    separator: str = ""
    notes: tuple[Message, ...] = ()
    shape: Message | None = None
    dropped: tuple[str, ...] = ()
    station: str | None = None
    variable: str | None = None
    habits: Habits = Habits()  # noqa: RUF009

    def at(self, rows: Picked) -> "Table":
        """With these rows alone."""
        columns = [take(column, rows) for column in self.columns]
        return replace(self, columns=columns, lines=lines_at(self.lines, rows))

    def column(self, name: str) -> Column:
        if name not in self.names:
            raise InputError(f'this format has a column "{name}", which is missing. Put it back.')
        return self.columns[self.names.index(name)]

    def with_column(self, name: str, cells: Column) -> "Table":
        pairs = zip(self.names, self.columns, strict=True)
        return replace(self, columns=[cells if own == name else old for own, old in pairs])


def is_nearly_number(cell: str) -> bool:
    """Whether the cell is a number, or was meant as one."""
    return is_number(cell) or _NEARLY_NUMBER.fullmatch(cell[:80]) is not None


def _is_datum(cell: str) -> bool:
    return is_nearly_number(cell) or is_date(cell) or is_year(cell) or bool(month_of(cell))


def _cell(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def find_table(
    rows: Rows, separator: str | None, missing: Sequence[str] = (), *, is_at_top: bool = False
) -> Table:
    """The table in `rows`. `separator` is "" for spaces and None for a workbook.

    If it `is_at_top`, the first row is its header, or else its first values.
    """
    if not any(_is_datum(cell) for _, cells in rows for cell in cells):
        raise InputError("there are no values in it. Check that the export is complete.")
    number, cells = rows[0]
    if len(rows) == 1 and len(cells) > 2 and all(map(is_number, cells)) and not is_year(cells[0]):
        return Table([""], [cells], [number] * len(cells), [None], separator or "")
    if (turned := _turned(rows)) is not None:
        return turned
    if is_at_top:
        top, start = (0, 1) if _is_header(rows, missing) else (None, 0)
    elif (top := _named_header(rows)) is not None:
        start = top + 1
    else:
        top, start = _plain_header(rows, missing)
    header, body = ([] if top is None else rows[top][1]), rows[start:]
    units: list[str] = []
    while header and body and _is_units_row(body[0][1], missing):
        units, body = body[0][1], body[1:]
    body, notes = _without_footer([row for row in body if row[1] != header], header, missing)
    if not body:
        raise InputError("there are no values under the header. Check that the export is complete.")
    if separator == "" and header and max(len(cells) for _, cells in body) == len(header) + 1:
        body = with_times_joined(body) or body
    header, units = _lined_up(header, units, body, separator)
    width = len(header) or max(len(cells) for _, cells in body)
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


def _lined_up(
    header: list[str], units: list[str], body: Rows, separator: str | None
) -> tuple[list[str], list[str]]:
    """The names and the units over their own columns, where every row shows that they are not."""
    widths = {len(cells) for _, cells in body}
    if separator in ("", "\t") and len(header) > 1 and widths == {len(header) + 1}:
        is_numbered = separator == "" or all(cells[-1] and cells[0].isdigit() for _, cells in body)
        return ([""] * is_numbered + header), units  # R leaves its row names unnamed
    named = [cell for cell in header if cell]
    if header and header[0] and header[-1] and len(named) < len(header) > max(widths):
        if max(widths) != len(named):
            raise InputError(
                f"line {body[0][0]}: the header has blank names and more cells than any row, so "
                "it is not clear which name is whose. Give each column one name."
            )
        kept = [_cell(units, at) for at, cell in enumerate(header) if cell]
        return named, kept if len(units) == len(header) else units
    return header, units


def _is_header(rows: Rows, missing: Sequence[str]) -> bool:
    """Whether the first row has a word above a number or a date."""
    below = rows[min(len(rows) - 1, 3)][1]
    return any(
        cell and not _is_datum(cell) and not is_missing(cell, missing) and _is_datum(other)
        for cell, other in zip(rows[0][1], below, strict=False)
    ) or any(map(names.role, rows[0][1]))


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
            is_dated = cell.lower() == "data" and any(map(is_date, below))  # in Portuguese
            if is_dated or (names.role(cell) in _TIMES and any(map(_is_datum, below))):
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
        if any(map(names.is_generic, above[index])) and len(above[index]) >= max(
            len(numeric), len(above[-1])
        ):
            return index, index + 1
    # Nor is a title of a few words, unless it lacks only the name of R's row numbers.
    is_numbered = len({row[0] for row in sample if row[0].isdigit()}) == len(sample)
    has_clocks = any(map(is_clock, sample[0]))
    is_short = len(above[-1]) + (is_numbered or has_clocks) < min(map(len, sample))
    if len(numeric) > 1 and is_short:
        return None, first
    has_units = first > 1 and all(names.as_units(cell) or not cell for cell in above[-1])
    return first - 1 - has_units, first - has_units


def _is_units_row(cells: list[str], missing: Sequence[str]) -> bool:
    if all(is_missing(cell, missing) for cell in cells):
        return len(cells) > 2 and set(cells) <= {"-", ""}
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
    return body[:end], (footer_note(body[end][0], len(body) - end),)


def footer_note(line: int, count: int) -> Message:
    return say(
        "rows_left_out",
        "The rows from line {line} on were left out as totals or remarks ({count}).",
        line=line,
        count=count,
    )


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
        if (
            len(below) in (365, 366)
            and names.role(cells[0]) != "station"
            and all(_DAY_OF_YEAR.fullmatch(row[0]) for row in below[:300])
        ):
            raise InputError(
                "the days run down the side and the years across. Give a column of dates, or a "
                "block of days by months for each year."
            )
        if all(one < two for one, two in pairwise(heads)) and not any(
            any(row[len(cells) :]) for row in below
        ):
            used = [at for at in range(1, len(cells)) if cells[at]]
            columns = [[_cell(row, at) for at in used] for row in (cells, *below)]
            titles = ["year", *(row[0] for row in below)]
            is_monthly = all(map(names.month_number, titles[1:13]))
            shape = (
                None if is_monthly else say("shape_years_across", "a table with the years across")
            )
            return Table(titles, columns, [number] * len(used), [None] * len(titles), shape=shape)
    return None
