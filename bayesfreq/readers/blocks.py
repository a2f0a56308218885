"""A block of days by months for each year, as yearbooks print them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bayesfreq.errors import InputError
from bayesfreq.messages import say
from bayesfreq.readers.table import Table
from bayesfreq.readers.text import Rows
from bayesfreq.readers.timing import whole
from bayesfreq.records.labels import names

_YEAR = r"(1[6-9]\d\d|2[0-2]\d\d)(?: ?[-/] ?(\d{4}|\d\d)(?![-/\d]))?"
_NAMED_YEAR = re.compile(
    rf"(?i)\b(?:a[nñ]n?[oé]e?|anio|year|\w*jahr)\b(?: \w+o)?\W{{0,9}}{_YEAR}\b"
)
_LONE_YEAR = re.compile(rf"(?<![\w./-]){_YEAR}(?![\w./-])")
_STATION = re.compile(
    r"(?i)\b(?:estaci[oó]n|esta[cç][aã]o|station|pegel)\b[^:\n]{0,8}:\W{0,5}(\w[\w.-]*)"
)
_TITLE = re.compile(r"VALORES \w+ +DIARIOS +DE +([^(]*?) *\(([^)]*)\)")
_HEADING_LINES = 30


@dataclass(frozen=True)
class _Word:
    text: str
    start: int
    end: int


_Line = tuple[int, list[_Word]]


def has_blocks(lines: Sequence[str]) -> bool:
    """Whether these first lines have a header of a day and months, and no column of years."""
    return any(_months(_spaced(re.sub(r'[,;|"]', " ", line))) for line in lines if len(line) < 500)


def of_text(lines: Sequence[str]) -> Table:
    """From columns of fixed width."""
    return _table(
        [(number, _spaced(line.expandtabs())) for number, line in enumerate(lines, 1)], ""
    )


def of_rows(rows: Rows, separator: str) -> Table:
    """From cells, which are given places as if each were ten wide."""
    placed = [
        (number, [_Word(cell, 10 * at, 10 * at + 9) for at, cell in enumerate(cells) if cell])
        for number, cells in rows
    ]
    return _table(placed, separator)


def _spaced(line: str) -> list[_Word]:
    return [_Word(word[0], *word.span()) for word in re.finditer(r"[^\s|]+", line)]


def _months(words: Sequence[_Word]) -> list[_Word]:
    """Those of a block's header; none for any other line."""
    if len(words) < 13 or names.role(re.split(r"[/\\]", words[0].text)[0]) != "day":
        return []
    months = [word for word in words if names.month_number(word.text)]
    has_years = any(names.role(word.text) == "year" for word in words)
    return months if len(months) == 12 and not has_years else []


def _table(lines: Sequence[_Line], separator: str) -> Table:
    rows, numbers, titles, end = [], [], list[str](), 0
    before = ["", "", ""]
    for at, (number, words) in enumerate(lines):
        if not (months := _months(words)):
            continue
        heading = [
            " ".join(word.text for word in own)
            for _, own in lines[max(end, at - _HEADING_LINES) : at]
        ]
        year, about = _year(heading, number), _about("\n".join(heading))
        before = [new or old for new, old in zip(about, before, strict=True)]
        own = [str(names.month_number(word.text)) for word in months]
        if titles and own != [str(names.month_number(title)) for title in titles]:
            raise InputError(f"line {number}: the months are in another order than above.")
        titles = [word.text for word in months]
        for place, day, cells in _days(lines, at + 1, months):
            rows.append([*before, year, day, *cells])
            numbers.append(lines[place][0])
            end = place + 1
    if not rows:
        raise InputError("there are no days under the months. Check that the export is complete.")
    columns = dict(
        zip(
            ["station", "variable", "units", "year", "day", *titles],
            zip(*rows, strict=True),
            strict=True,
        )
    )
    kept = {title: list(cells) for title, cells in columns.items() if any(cells) or title in titles}
    shape = say("shape_blocks", "a block of days by months for each year")
    return Table(
        list(kept), list(kept.values()), numbers, [None] * len(kept), separator, shape=shape
    )


def _about(heading: str) -> list[str]:
    station, title = _STATION.search(heading), _TITLE.search(heading)
    units = title[2].lower().replace("mms", "mm").replace("/seg", "/s") if title else ""
    return [station[1] if station else "", title[1] if title else "", units]


def _year(heading: Sequence[str], line: int) -> str:
    named = [found for text in heading for found in _NAMED_YEAR.findall(text)]
    # Totals stand above the next heading, and may look like years; a year stands nearly alone.
    lone = [
        found
        for text in heading
        if len(re.findall(r"\d[\d.,/-]*", text)) <= 2 and not names.is_summary(text)
        for found in _LONE_YEAR.findall(text)
    ]
    if len(set(named or lone)) != 1:
        raise InputError(
            f"line {line}: it is not clear of which year this block of days by months is. Write "
            'one, as "Year 1990", above each block.'
        )
    return "/".join(filter(None, (named or lone)[0]))


def _days(
    lines: Sequence[_Line], start: int, months: Sequence[_Word]
) -> Iterator[tuple[int, str, list[str]]]:
    """The rows that are numbered upwards from 1, with rules and blank lines between them."""
    last = 0
    for at in range(start, min(start + 100, len(lines))):
        number, words = lines[at]
        day = (
            whole(words[0].text.rstrip(".")) if words and words[0].start < months[0].start else None
        )
        if day is not None and last < day <= 31:
            last = day
            yield at, str(day), _cells(words[1:], months, number)
        elif (
            _months(words)
            or last == 31
            or (last and any(names.is_summary(w.text) for w in words[:1]))
        ):
            return
        elif last and day is not None and day <= 31:
            raise InputError(f"line {number}: day {day} comes after day {last}. Correct it.")


def _cells(words: Sequence[_Word], months: Sequence[_Word], line: int) -> list[str]:
    """Each word goes to the nearest month. A single mark to the right of a month is a flag."""
    cells = [""] * len(months)
    has_flags = any(len(word.text) > 1 and re.search("[.,]", word.text) for word in words)
    for word in words:
        apart = [max(month.start - word.end + 1, word.start - month.end + 1, 0) for month in months]
        at = apart.index(min(apart))
        is_right = word.start >= months[at].end
        if (
            is_right
            and len(word.text) == 1
            and (cells[at] or not word.text.isdigit() or (has_flags and apart[at] == 2))
        ):
            continue
        if at == len(months) - 1 and is_right and (cells[at] or word.end - word.start == 9):
            break  # a row's total, or its day once more
        if cells[at]:
            raise InputError(
                f"line {line}: the values do not stand under their months, so a blank cannot be "
                "placed. Line the columns up, or separate them with commas."
            )
        cells[at] = word.text
    return cells
