"""Years and dates as people write them."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.records import unused
from bayesfreq.records.dates import Dates
from bayesfreq.records.labels.names import month_number
from bayesfreq.records.labels.numbers import plain

_CLOCK = (
    r"(?:(?:T|,?\s+)(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)?\s*([ap]\.? ?m\.?)?"
    r"\s*(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
_PART = r"(\d{1,4}|[a-zé]{3,10})"
_BREAK = r"(?:\s+del?\s+|\.?[-/ ] ?|[.,] ?)"
_DATE = re.compile(rf"{_PART}{_BREAK}{_PART}{_BREAK}(\d{{1,4}}){_CLOCK}", re.IGNORECASE)
_COMPACT = re.compile(r"(1[6-9]\d\d|2[0-2]\d\d)(0\d|1[0-2])([0-3]\d)(?:(\d\d)(\d\d)(?:\d\d)?)?()")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_SPAN = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})")
_YEAR = re.compile(r"(?:WY ?)?(\d{1,6})(?:[.,]0{1,2})?", re.IGNORECASE)
_SERIAL = re.compile(r"\d{1,5}(?:[.,]\d+)?")


def is_date(cell: str) -> bool:
    """Whether the cell is spelled like a whole date."""
    found = _DATE.fullmatch(plain(cell))
    if found is None or re.fullmatch(r"\d{1,3}([., ]\d{3})+([.,]\d+)?", plain(cell)):
        return False
    return all(part.isdigit() or month_number(part) for part in found.groups()[:2])


def is_compact_date(cell: str) -> bool:
    """Whether the cell is a date like 19900131."""
    return _COMPACT.fullmatch(cell) is not None


def year_of(cell: str) -> int | None:
    """The year that a cell names. A span such as 1975/76 is named by its end."""
    text = plain(cell)
    if span := _SPAN.fullmatch(text):
        end = int(span[1]) + 1
        return end if str(end).endswith(span[2]) else None
    # A spreadsheet that formats every number formats the years too.
    if re.fullmatch(r"[12][., ]\d{3}([.,]0+)?", text):
        return int(text[0] + text[2:5])
    if re.fullmatch(r"\d[.,]?\d*[eE]\+?0*3|\d{4}[.,]0+", text):
        number = float(text.replace(",", "."))
        return int(number) if number.is_integer() else None
    found = _YEAR.fullmatch(text)
    return int(found[1]) if found else None


def is_year(cell: str) -> bool:
    """Whether the cell could be a year of a gauged or historical record."""
    return 1000 <= (year_of(cell) or 0) <= 2300


def parse_years(cells: Sequence[str], lines: Sequence[int]) -> Ints:
    """The year of each cell."""
    known = {cell: year_of(cell) for cell in set(cells)}
    for cell, line in zip(cells, lines, strict=True):
        if known[cell] is None:
            raise _bad(cell, line, "a year such as 1975 or 1975/76")
    years = np.array([known[cell] for cell in cells], dtype=np.int64)
    if years.max() < 100 and 0 in years and 99 in years and len(set(years)) < 100:
        raise InputError(f"line {lines[0]}: the years have two digits. Write them with four.")
    centre = np.median(years)
    odd = np.flatnonzero((years < 100) | (years > 2500))
    # Simulated records count their years from 1.
    if len(odd) and 1500 < centre < 2200 and len(odd) < 50:
        raise _bad(cells[odd[0]], lines[odd[0]], "a year like the others")
    return years


def _bad(cell: str, line: int, wanted: str) -> InputError:
    if re.fullmatch(r"\d{4}[-/.]\d\d?|\d\d?[-/.]\d{4}|[^\W\d]{3}[-/ ]\d{2,4}", cell):
        return InputError(
            f'line {line}: "{cell}" is not {wanted}. If the values are monthly, give daily or '
            "annual ones instead."
        )
    return InputError(f'line {line}: "{cell[:60]}" is not {wanted}. Correct it, or remove the row.')


def parse_dates(
    cells: Sequence[str], lines: Sequence[int], order: str | None = None, *, is_stated: bool = True
) -> tuple[Dates, list[Message]]:
    """The time of each cell, to the minute, and notes on anything that was assumed.

    An `order` that the user stated is named if no date needs it.
    """
    times, notes = _dates(cells, lines, order)
    if order and is_stated and not any(_follows(cell, order) for cell in cells):
        notes += unused.settled_by_format(date_order=order)
    return times, notes


def _follows(cell: str, order: str) -> bool:
    """Whether the date is written with its day and month in this order."""
    found = _DATE.fullmatch(plain(cell))
    if found is None or (found[1].isdigit() and len(found[1]) > 2):
        return False
    return found[1 if order == "dmy" else 2].isdigit()


def _dates(
    cells: Sequence[str], lines: Sequence[int], order: str | None
) -> tuple[Dates, list[Message]]:
    first: dict[str, int] = {}
    for cell, line in zip(cells, lines, strict=True):
        first.setdefault(cell, line)
    if all(map(_ISO.fullmatch, first)):
        try:
            return np.array(cells, dtype="datetime64[D]").astype("datetime64[m]"), []
        except ValueError:
            pass  # the slow path names the line
    assumed = all(map(_SERIAL.fullmatch, first))
    if assumed:
        times = [_serial(cell) for cell in first]
    else:
        parts = {cell: _parts(cell, line) for cell, line in first.items()}
        order = order or _order(parts, first)
        times = [_time(parts[cell], order, cell, line) for cell, line in first.items()]
        assumed = any(len(part[0]) != 4 and len(part[2]) <= 2 for part in parts.values())
    position = {cell: index for index, cell in enumerate(first)}
    dates = np.array(times, dtype="datetime64[m]")[[position[cell] for cell in cells]]
    if not assumed:
        return dates, []
    note = say(
        "century_assumed",
        "The dates do not spell out their years. {cell} was read as {date}.",
        cell=cells[0],
        date=dates[0].astype("datetime64[D]"),
    )
    return dates, [note]


def _serial(cell: str) -> dt.datetime:
    days = float(cell.replace(",", "."))
    # Spreadsheets count a 29 February 1900 that never was.
    return dt.datetime(1899, 12, 30) + dt.timedelta(minutes=round(1440 * (days + (days < 60))))


def _parts(cell: str, line: int) -> tuple[str, ...]:
    found = _COMPACT.fullmatch(plain(cell)) or _DATE.fullmatch(plain(cell))
    if found is None:
        raise _bad(cell, line, "a date such as 1975-10-31")
    return found.groups("")


def _order(parts: dict[str, tuple[str, ...]], lines: dict[str, int]) -> str:
    pairs = {
        cell: (int(one), int(two))
        for cell, (one, two, *_) in parts.items()
        if len(one) <= 2 and one.isdigit() and two.isdigit()
    }
    day_first = next((cell for cell, (one, _) in pairs.items() if one > 12), None)
    month_first = next((cell for cell, (_, two) in pairs.items() if two > 12), None)
    if day_first and month_first:
        raise InputError(
            f'line {lines[month_first]}: "{month_first}" has the month first, but "{day_first}" '
            f"(line {lines[day_first]}) has the day first. Write them one way; --date-order says "
            "which."
        )
    if day_first or month_first:
        return "dmy" if day_first else "mdy"
    for cell, (one, two) in pairs.items():
        if one != two:
            raise InputError(
                f'line {lines[cell]}: "{cell}" could have the day or the month first. Pass '
                "--date-order dmy or --date-order mdy."
            )
    return "dmy"


def _time(parts: tuple[str, ...], order: str, cell: str, line: int) -> dt.datetime:
    one, two, three, hour, minute, half = parts
    if len(one) == 4 and one.isdigit():
        year, month, day = one, two, three
    elif not one.isdigit() or (two.isdigit() and order == "mdy"):
        month, day, year = one, two, three
    else:
        day, month, year = one, two, three
    try:
        number = int(year)
        if len(year) == 2:
            number += 2000 if 2000 + number <= dt.date.today().year else 1900
        elif len(year) != 4:
            raise ValueError(year)
        hours = int(hour or 0) % 12 + 12 * (half[0] in "pP") if half else int(hour or 0)
        date = dt.datetime(number, month_number(month) or int(month), int(day))
        # 24:00 closes the day that it is written with.
        return (
            date.replace(hour=23, minute=59)
            if hours == 24
            else date.replace(hour=hours, minute=int(minute or 0))
        )
    except ValueError:
        raise InputError(
            f'line {line}: "{cell}" is not a day of the calendar. Correct it, or check '
            "--date-order."
        ) from None
