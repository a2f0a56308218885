"""Times of day as people write them, and their offsets from UTC."""

import re

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError
from bayesfreq.records.labels.cells import Cells, Column, Lines, distinct
from bayesfreq.records.labels.numbers import plain

_DAY = r"(?:1[6-9]\d\d|2[0-2]\d\d)(?:0\d|1[0-2])[0-3]\d"
# Each has the date and then the time. Arrow runs them too, so they use nothing of Python's own.
_HALVES = (
    rf"^(?P<day>{_DAY})[ T/_]?(?P<clock>[0-2]\d(?::?[0-5]\d){{0,2}}Z?)$",
    r"^(?P<day>.{5,}?\d)(?:T|,?\s+|:)(?P<clock>\d\d?[:h]\d\d.*)$",
)
_PATTERNS = tuple(map(re.compile, _HALVES))
_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r"|(?P<packed>\d{3,4}|\d{6}))\s*(?P<half>[ap](?:\.? ?m\.?|$))?\s*(?P<zone>[a-z]{1,4})?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?",
    re.IGNORECASE,
)
# Such as 08-09, or 08:00 - 08:15. An offset is written so too, but has one or two values.
_SPAN = re.compile(r"((\d\d?)(?::\d\d)?) ?[-–] ?(\d\d?)(?::\d\d)?")
_ZONES = {
    **dict.fromkeys(("z", "utc", "gmt", "tu", "ut"), 0),
    **{"bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "ast": -4, "adt": -3, "est": -5},
    **{"edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"akst": -9, "akdt": -8, "hst": -10, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
_END_OF_DAY = 86_340  # 24:00 closes the day that it is written with, and so is held as 23:59


def halves(cell: str) -> tuple[str, str]:
    """The date, and the time of day or nothing.

    >>> halves("1990-01-31T09:00Z"), halves("19900131/0900"), halves("31 Jan 1990")
    (('1990-01-31', '09:00Z'), ('19900131', '0900'), ('31 Jan 1990', ''))
    """
    found = _PATTERNS[0].match(cell) or _PATTERNS[1].match(cell[:80])
    return (found["day"], found["clock"]) if found else (cell, "")


def split(cells: Column) -> tuple[Column, Column | None]:
    """A column of dates and one of times of day. Each has far fewer distinct cells than both."""
    if isinstance(cells, Cells) and cells.is_varied:
        import pyarrow.compute as pc

        text = pc.ascii_trim_whitespace(cells.array)
        found = pc.extract_regex(text, _HALVES[not _PATTERNS[0].match(cells[len(cells) // 2 + 1])])
        if found.null_count == len(found):
            return cells, None
        days = pc.coalesce(pc.struct_field(found, "day"), text)
        return Cells(days), Cells(pc.struct_field(found, "clock"))
    each = distinct(cells)
    pairs = [halves(plain(cell)) for cell in each.labels]
    # Ten digits may be a date and its hour, or seconds since 1970 that happen to look like one.
    is_mixed = all(map(str.isdigit, each.labels)) and any(len(day) > 8 for day, _ in pairs)
    if is_mixed or not any(clock for _, clock in pairs):
        return cells, None
    days, clocks = (np.array(half, dtype=object)[each.codes] for half in zip(*pairs, strict=True))
    return days.tolist(), clocks.tolist()


def zone_offset(name: str) -> int | None:
    """That of an abbreviation such as EDT, in seconds."""
    return 3600 * _ZONES[name.lower()] if name.lower() in _ZONES else None


def parse(cells: Column, lines: Lines) -> tuple[Ints, Ints | None]:
    """The seconds since midnight; and the offsets, if every time states one."""
    each = distinct(cells)
    each = each._replace(labels=_starts(each.labels))
    # Among 100, 1230 and 2300, the 15 is a quarter past midnight.
    is_packed = any(cell.isdigit() and len(cell) in (3, 4) for cell in each.labels)
    found = []
    for label, cell in enumerate(each.labels):
        if (clock := _clock(cell.zfill(4) if is_packed and cell.isdigit() else cell)) is None:
            raise InputError(
                f'line {lines[each.first_row(label)]}: "{cell[:60]}" is not a time of day such as '
                "09:30. Correct it, or name the columns of time with --time-column."
            )
        found.append(clock)
    seconds, offsets = zip(*found, strict=True)
    if None in offsets and len(set(offsets)) > 2:
        row = each.first_row(offsets.index(None))
        raise InputError(f"line {lines[row]}: this time lacks the offset that others have. Add it.")
    stated = None if None in offsets else np.array(offsets)[each.codes]
    return np.array(seconds)[each.codes], stated


def _starts(labels: list[str]) -> list[str]:
    spans = [found for label in labels if (found := _SPAN.fullmatch(label))]
    is_spans = len(spans) == len(labels) and len({found[3] for found in spans}) > 2
    return [found[1] for found in spans] if is_spans else labels


def fill_a_day(labels: list[str]) -> bool:
    """Whether these cells are the times of a whole day, at even steps of an hour or less."""
    is_packed = any(cell.isdigit() and len(cell) in (3, 4) for cell in labels)
    found = [_clock(c.zfill(4) if is_packed and c.isdigit() else c) for c in _starts(labels)]
    minutes = sorted(own[0] // 60 + (own[0] == _END_OF_DAY) for own in found if own is not None)
    return 24 <= len(minutes) == len(labels) and set(np.diff(minutes)) == {1440 / len(labels)}


def _clock(cell: str) -> tuple[int, int | None] | None:
    if cell in ("", "-", "--", "--:--"):
        return 0, None
    if (found := _CLOCK.fullmatch(plain(cell))) is None:
        return None
    parts = [found[key] or "0" for key in ("hour", "minute", "second")]
    if found["packed"]:
        parts = re.findall("..", found["packed"].zfill(4).ljust(6, "0"))
    hour, minute, second = map(int, parts)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"][0] in "pP")
    if minute > 59 or second > 60 or hour > 24 or (hour == 24 and minute):
        return None
    offset = zone_offset(found["zone"]) if found["zone"] else None
    if found["sign"]:
        offset = int(f"{found['sign']}1") * (
            3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0)
        )
    elif found["zone"] and offset is None:
        return None
    return _END_OF_DAY if hour == 24 else 3600 * hour + 60 * minute + second, offset


def is_clock(cell: str) -> bool:
    """Whether the cell is a time of day, and no plain number."""
    return ":" in cell and _clock(cell) is not None
