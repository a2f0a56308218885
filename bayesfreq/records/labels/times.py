"""Years and dates as people write them."""

import datetime as dt
import re
from dataclasses import dataclass, field, replace

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.records import unused
from bayesfreq.records.dates import Dates
from bayesfreq.records.labels import hours
from bayesfreq.records.labels.cells import Cells, Column, Lines, Picked, distinct
from bayesfreq.records.labels.names import month_number
from bayesfreq.records.labels.numbers import plain

_PART = r"(\d{1,4}|[^\W\d_]{3,10})"
_BREAK = r"(?:\s+del?\s+|\.?[-/ ] ?|[.,] ?)"
_DATE = re.compile(rf"{_PART}{_BREAK}{_PART}{_BREAK}(\d{{1,4}})", re.IGNORECASE)
_DAY = r"(1[6-9]\d\d|2[0-2]\d\d)(0\d|1[0-2])([0-3]\d)"
_COMPACT = re.compile(_DAY)
_STAMP = re.compile(rf"{_DAY}(?:[0-2]\d(?:[0-5]\d){{0,2}})?")
_SAS = re.compile(r"(\d\d?)([^\W\d_]{3})(\d{4})")
_MONTH = re.compile(
    r"(?P<year>[12]\d{3})[-/. ]?(?P<month>\d\d|[^\W\d_]{3,10})"
    r"|(?P<year2>[12]\d{3})[-/](?P<month2>\d)"
    r"|(?P<month3>\d\d?(?=[-/])|[^\W\d_]{3,10})\.?[-/ ](?:de )?(?P<year3>[12]\d{3})"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_SPAN = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})")
_YEAR = re.compile(r"(?:WY ?)?(\d{1,6})(?:[.,]0{1,2})?", re.IGNORECASE)
_SERIAL = re.compile(r"\d{1,5}(?:[.,]\d+)?")
_UNIX = re.compile(r"-?\d{9,10}(?:000)?")


@dataclass(frozen=True)
class Stamps:
    """The `times` as written, their `offsets` from UTC in seconds, and what was assumed.

    On another `calendar` than the standard one, the times only count its seconds since 1970.
    """

    times: Dates
    offsets: Ints | None = None
    notes: list[Message] = field(default_factory=list)
    calendar: str = "standard"

    def at(self, rows: Picked) -> "Stamps":
        if len(rows) == len(self.times):
            return self
        offsets = None if self.offsets is None else self.offsets[rows]
        return replace(self, times=self.times[rows], offsets=offsets)


def is_date(cell: str) -> bool:
    """Whether the cell is spelled like a whole date, with or without the time of day."""
    day, clock = hours.halves(text := plain(cell[:80]))
    if clock and not text.isdigit() and _COMPACT.fullmatch(day):
        return True
    found = _DATE.fullmatch(day) or _SAS.fullmatch(day)
    if found is None or re.fullmatch(r"\d{1,3}([., ]\d{3})+([.,]\d+)?", text):
        return False
    return all(part.isdigit() or month_number(part) for part in found.groups()[:2])


def month_of(cell: str) -> tuple[str, str, str] | None:
    """The year, month and first day of a cell such as 1990-03, 199003 or Mar 1990."""
    if (found := _MONTH.fullmatch(cell)) is None:
        return None
    year, month = (found[key] or found[f"{key}2"] or found[f"{key}3"] for key in ("year", "month"))
    is_month = 1 <= int(month) <= 12 if month.isdecimal() else month_number(month)
    return (year, month, "1") if is_month else None


def is_compact_date(cell: str) -> bool:
    """Whether the cell is a date like 19900131, which its hour and minute may follow."""
    return _STAMP.fullmatch(cell) is not None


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


def parse_years(cells: Column, lines: Lines) -> Ints:
    """The year of each cell."""
    each = distinct(cells)
    known = [year_of(cell) for cell in each.labels]
    if None in known:
        row = each.first_row(known.index(None))
        raise _bad(cells[row], lines[row], "a year such as 1975 or 1975/76")
    years = np.array(known, dtype=np.int64)[each.codes]
    if years.max() < 100 and 0 in known and 99 in known and len(known) < 100:
        raise InputError(f"line {lines[0]}: the years have two digits. Write them with four.")
    centre = np.median(years)
    odd = np.flatnonzero((years < 100) | (years > 2500))
    # Simulated records count their years from 1.
    if len(odd) and 1500 < centre < 2200 and len(odd) < 50:
        raise _bad(cells[odd[0]], lines[odd[0]], "a year like the others")
    return years


def _bad(cell: str, line: int, wanted: str) -> InputError:
    return InputError(f'line {line}: "{cell[:60]}" is not {wanted}. Correct it, or remove the row.')


def parse_dates(
    cells: Column, lines: Lines, order: str | None = None, *, is_stated: bool = True
) -> tuple[Dates, list[Message]]:
    """The time of each cell as written, and notes on anything that was assumed."""
    found = parse_stamps(cells, lines, order, is_stated=is_stated)
    return found.times, found.notes


def parse_stamps(
    cells: Column,
    lines: Lines,
    order: str | None = None,
    *,
    clocks: Column | None = None,
    is_stated: bool = True,
) -> Stamps:
    """`clocks` are the times of day, if those have a column of their own.

    An `order` that the user stated is named if no date needs it.
    """
    unneeded = unused.settled_by_format(date_order=order and is_stated)
    if clocks is None and (times := _at_once(cells)) is not None:
        return Stamps(times, None, unneeded)
    days, own = hours.split(cells)
    each = distinct(days)
    firsts = np.empty(len(each.labels), dtype=np.int64)
    firsts[each.codes[::-1]] = np.arange(len(days))[::-1]
    first_lines = {cell: lines[row] for cell, row in zip(each.labels, firsts.tolist(), strict=True)}
    dates, notes = _dates(first_lines, order, len(days))
    if len(dates) < len(each.labels):  # a stored number and the same text
        places = {cell: place for place, cell in enumerate(first_lines)}
        dates = dates[[places[cell] for cell in each.labels]]
    times, offsets = dates[each.codes], None
    if own is not None and clocks is not None:
        seconds, _ = hours.parse(own, lines)
        own = own if seconds.any() else None
    if (clocks := own or clocks) is not None:
        seconds, offsets = hours.parse(clocks, lines)
        times = times + seconds
    is_needed = order and any(_follows(cell, order) for cell in each.labels)
    return Stamps(times, offsets, notes + ([] if is_needed else unneeded))


def _at_once(cells: Column) -> Dates | None:
    """Times in the ISO form, with no offset. Any fault is left to the slow way, which names it."""
    try:
        if isinstance(cells, Cells) and _ISO.match(cells[0]):
            times = cells.array.cast("timestamp[s]")
            return None if times.null_count else times.to_numpy()
        if not isinstance(cells, Cells) and all(map(_ISO.fullmatch, cells)):
            return np.array(cells, dtype="datetime64[D]").astype("datetime64[s]")
    except ValueError:
        pass
    return None


def _follows(cell: str, order: str) -> bool:
    """Whether the date is written with its day and month in this order."""
    found = _DATE.fullmatch(plain(cell))
    if found is None or (found[1].isdigit() and len(found[1]) > 2):
        return False
    return found[1 if order == "dmy" else 2].isdigit()


def _dates(lines: dict[str, int], order: str | None, count: int) -> tuple[Dates, list[Message]]:
    """Those of the distinct cells, which are the keys of `lines`, among `count` rows."""
    assumed = True
    if all(map(_SERIAL.fullmatch, lines)):
        times = [_serial(cell) for cell in lines]
    elif all(map(_UNIX.fullmatch, lines.keys() - {"0"})) or _are_milliseconds(lines):
        size = 1000 if _are_milliseconds(lines) else 1
        times = [dt.datetime(1970, 1, 1) + dt.timedelta(seconds=int(c) // size) for c in lines]
    else:
        are_months = all(map(month_of, lines))
        parts = {cell: _parts(cell, line, are_months) for cell, line in lines.items()}
        # An annual peak may have lost its day, or its month too.
        if count <= 2 * len({part[0] for part in parts.values()}):
            parts = {cell: _completed(part) for cell, part in parts.items()}
        order = order or _order(parts, lines)
        times = [_time(parts[cell], order, cell, line) for cell, line in lines.items()]
        assumed = any(len(part[0]) != 4 and len(part[2]) <= 2 for part in parts.values())
    dates = np.array(times, dtype="datetime64[s]")
    note = say(
        "century_assumed",
        "The dates do not spell out their years. {cell} was read as {date}.",
        cell=next(iter(lines)),
        date=dates[0].astype("datetime64[D]"),
    )
    return dates, [note] * assumed


def _are_milliseconds(cells: dict[str, int]) -> bool:
    is_whole = all(re.fullmatch(r"0|-?\d{1,10}000", cell) for cell in cells)
    return is_whole and max(map(len, cells)) > 11


def _serial(cell: str) -> dt.datetime:
    days = float(cell.replace(",", "."))
    # Spreadsheets count a 29 February 1900 that never was.
    return dt.datetime(1899, 12, 30) + dt.timedelta(minutes=round(1440 * (days + (days < 60))))


def _parts(cell: str, line: int, is_month: bool) -> tuple[str, ...]:
    text = plain(cell)
    if is_month and (month := month_of(cell)):
        return month
    if found := _COMPACT.fullmatch(text) or _DATE.fullmatch(text) or _SAS.fullmatch(text):
        return found.groups()
    raise _bad(cell, line, "a date such as 1975-10-31")


def _completed(parts: tuple[str, ...]) -> tuple[str, ...]:
    if len(parts[0]) != 4 or parts[2] != "00":
        return parts
    return parts[0], "01" if parts[1] == "00" else parts[1], "01"


def _order(parts: dict[str, tuple[str, ...]], lines: dict[str, int]) -> str:
    pairs = {
        cell: (int(one), int(two))
        for cell, (one, two, _) in parts.items()
        if len(one) <= 2 and one.isdecimal() and two.isdecimal()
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
    # The first of every month is not the first twelve days of every January.
    for place, found in enumerate(("dmy", "mdy")):
        years = {parts[cell][2] for cell in pairs}
        if len(years) > 1 and len(pairs) > 12 and {pair[place] for pair in pairs.values()} == {1}:
            return found
    for cell, (one, two) in pairs.items():
        if one != two:
            raise InputError(
                f'line {lines[cell]}: "{cell}" could have the day or the month first. Pass '
                "--date-order dmy or --date-order mdy."
            )
    return "dmy"


def _time(parts: tuple[str, ...], order: str, cell: str, line: int) -> dt.datetime:
    one, two, three = parts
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
        return dt.datetime(number, month_number(month) or int(month), int(day))
    except ValueError:
        raise InputError(
            f'line {line}: "{cell}" is not a day of the calendar. Correct it, or check '
            "--date-order."
        ) from None
