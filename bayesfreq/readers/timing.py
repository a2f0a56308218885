"""Which of a table's columns tell the time, and the time of each row."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.table import Table
from bayesfreq.records import unused
from bayesfreq.records.dates import water_years
from bayesfreq.records.labels import hours, names
from bayesfreq.records.labels.cells import Column, Lines, distinct
from bayesfreq.records.labels.times import (
    Stamps,
    is_compact_date,
    is_date,
    is_year,
    month_of,
    parse_stamps,
    parse_years,
    year_of,
)

Roles = dict[str, int]
PARTS = ("year", "month", "day", "time", "minute")
TIMES = (*PARTS, "date", "zone")


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def whole(cell: str) -> int | None:
    """A whole number of up to nine digits, even if it is written as 3.0."""
    digits, _, decimals = cell.replace(",", ".").partition(".")
    is_whole = digits.isdecimal() and len(digits) < 10 and decimals in ("", "0", "00")
    return int(digits) if is_whole else None


def month(cell: str) -> int | None:
    return number if 1 <= (number := names.month_number(cell) or whole(cell) or 0) <= 12 else None


def _are_months(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(map(month_of, cells)) and not all(map(is_year, cells))


def _are_dates(cells: Sequence[str]) -> bool:
    return mostly(is_date, cells) or _are_months(cells)


def named_times(columns: Sequence[int], samples: Sequence[Sequence[str]]) -> Roles:
    """The roles of the columns that the user names, in their order."""
    first = samples[columns[0]]
    is_whole = _are_dates(first) or mostly(is_compact_date, first) or not mostly(is_year, first)
    order = ("date", "time", "minute") if is_whole and len(columns) < 4 else PARTS
    if (
        order != PARTS
        and len(columns) == 3
        and not _are_dates(first)
        and not mostly(is_compact_date, first)
    ):
        raise InputError("--time-column takes the parts of a date in the order year, month, day.")
    if len(columns) > len(order):
        raise InputError("--time-column takes at most the year, month, day, hour and minute.")
    roles = dict(zip(order, columns, strict=False))
    if roles.keys() == {"year", "month"} and not all(map(month, samples[roles["month"]])):
        roles["day"] = roles.pop("month")  # of the year
    return roles


def find_times(
    table: Table,
    samples: Sequence[Sequence[str]],
    roles: Roles,
    free: Sequence[int],
    order: str | None,
) -> None:
    """Correct the `roles` that the names gave by what the cells hold, and add those they lack."""
    if "time" in roles and "date" not in roles:
        cells = samples[roles["time"]]
        is_dated = _are_dates(cells) or mostly(is_compact_date, cells)
        is_number = mostly(lambda cell: is_year(cell) or (len(cell) > 8 and cell.isdigit()), cells)
        is_number = is_number or mostly(re.compile(r"[1-5]\d{4}(\.\d+)?").fullmatch, cells)
        if is_dated or (is_number and "year" not in roles):
            roles["date"] = roles.pop("time")
    if "date" in roles and "year" not in roles and all(map(is_year, samples[roles["date"]])):
        roles["year"] = roles.pop("date")
    if "year" in roles and "date" not in roles and _are_dates(samples[roles["year"]]):
        roles["date"] = roles.pop("year")
    dates = [at for at in free if mostly(is_date, samples[at])]
    dates += [at for at in free if _are_months(samples[at]) and not samples[at][0].isdigit()]
    if dates and "date" not in roles:
        roles["date"] = dates[0]
    if not roles.keys() & {"year", "date"}:
        _find_unnamed(table, samples, roles, free)
    if "date" in roles and "time" not in roles and (after := roles["date"] + 1) in free:
        is_time = mostly(hours.is_clock, samples[after]) or _has_hours(table, roles["date"])
        roles |= {"time": after} if is_time else {}
    if "year" in roles and "date" not in roles:
        _find_parts(table, roles, free, order)
    has_clocks = any(mostly(hours.is_clock, samples[at]) for at in free if at >= 0)
    is_timed = roles.keys() & {"month", "day", "time"} or (has_clocks and len(table.lines) > 200)
    if is_timed and not roles.keys() & {"year", "date"}:
        raise InputError(
            "the times have no years. Add a column of whole dates, or name the columns of time "
            "with --time-column."
        )


def _has_hours(table: Table, date: int) -> bool:
    """Whether the column after the dates tells a day's rows apart, as its hours would."""
    dates, cells = (table.columns[at][:3000] for at in (date, date + 1))
    is_needed = len(set(zip(dates, cells, strict=True))) > 12 * len(set(dates))
    return is_needed and hours.fill_a_day(distinct(cells).labels)


def _find_unnamed(
    table: Table, samples: Sequence[Sequence[str]], roles: Roles, free: Sequence[int]
) -> None:
    filled = [
        at for at in free if samples[at] and names.measured(table.names[at]) in (None, "value")
    ]
    for at in filled if sum(map(bool, samples)) > 1 else []:
        # A station's number may look like a date, but it never changes.
        if len(set(samples[at])) > 1 or len(samples[at]) == 1:
            is_monthly = len(set(samples[at])) > 12 and _are_months(samples[at])
            if all(map(is_compact_date, samples[at])) or is_monthly:
                roles["date"] = at
                return
        if not names.is_generic(table.names[at]) and mostly(is_year, samples[at]):
            is_one = len(set(samples[at])) == 1 and len(table.lines) > 27
            if _runs_like_years(table.columns[at]) or (is_one and _has_parts(table, at, free)):
                roles["year"] = at
                return


def _runs_like_years(column: Column) -> bool:
    """Flows can have four digits too, but they do not crowd together as years do."""
    years = sorted({year for cell in distinct(column).labels if (year := year_of(cell))})
    steps = sorted(two - one for one, two in pairwise(years))
    return bool(steps) and steps[len(steps) // 2] <= 2 and 1500 < years[len(years) // 2] < 2300


def _has_parts(table: Table, year: int, free: Sequence[int]) -> bool:
    roles = {"year": year}
    _find_parts(table, roles, free, "dmy")
    return "day" in roles


def _span(table: Table, at: int, free: Sequence[int]) -> tuple[int, int]:
    """The least and the most of a column of whole numbers that no role has yet; or else -1."""
    if at not in free or names.measured(table.names[at]) not in (None, "value"):
        return -1, -1
    if not all(whole(cell) is not None or month(cell) for cell in table.columns[at][:50]):
        return -1, -1
    found = [month(cell) or whole(cell) for cell in distinct(table.columns[at]).labels]
    numbers = [number for number in found if number is not None]
    return (min(numbers), max(numbers)) if len(numbers) == len(found) else (-1, -1)


def _find_parts(table: Table, roles: Roles, free: Sequence[int], order: str | None) -> None:
    """The month, day, hour and minute beside a year, where their names do not tell."""
    year = roles["year"]
    free = [at for at in free if at not in roles.values()]
    if len(distinct(table.columns[year]).labels) > len(table.lines) / 2:
        return
    # One column must be left for the values.
    free = free[:-1]
    if not roles.keys() & {"month", "day"}:
        ordinals = [at for at, name in enumerate(table.names) if names.is_day_of_year(name)]
        roles |= _month_and_day(table, year, free, order) or (
            {"day": ordinals[0]} if ordinals else {}
        )
    elif "day" not in roles and 28 <= _span(table, roles["month"] + 1, free)[1] <= 31:
        roles["day"] = roles["month"] + 1
    elif "month" not in roles:
        beside = [at for at in (year + 1, year - 1) if 1 <= _span(table, at, free)[1] <= 12]
        roles |= {"month": beside[0]} if beside and _span(table, beside[0], free)[0] else {}
    for role, most, needs in (("time", 24, "day"), ("minute", 59, "time")):
        at = max(roles[key] for key in PARTS if key in roles) + 1
        if role in roles or needs not in roles or at not in free:
            continue
        if role == "minute" and mostly(hours.is_clock, table.columns[roles["time"]][:50]):
            continue
        is_clock = role == "time" and mostly(hours.is_clock, table.columns[at][:50])
        if is_clock or (0 <= _span(table, at, free)[1] <= most and _repeats(table, roles, at)):
            roles[role] = at


def _repeats(table: Table, roles: Roles, at: int) -> bool:
    """Whether the rows need this column to tell their times apart."""
    known = [table.columns[roles[key]][:2000] for key in PARTS if key in roles]
    before, after = (
        len(set(zip(*own, strict=True))) for own in (known, [*known, table.columns[at][:2000]])
    )
    return after > 1.5 * before or (not table.names[at] and len(set(table.columns[at][:2000])) == 1)


def _month_and_day(table: Table, year: int, free: Sequence[int], order: str | None) -> Roles:
    def fits(at: int, least: int, most: int) -> bool:
        low, high = _span(table, at, free)
        return low >= 1 and least <= high <= most

    is_timed = year + 3 in free and mostly(hours.is_clock, table.columns[year + 3][:50])
    if fits(year + 1, 1, 12) and fits(year + 2, 1 if is_timed else 13, 31):
        return {"month": year + 1, "day": year + 2}
    for days, months, own in ((year - 2, year - 1, "dmy"), (year - 1, year - 2, "mdy")):
        if fits(months, 1, 12) and fits(days, 1 if order == own else 13, 31):
            return {"month": months, "day": days}
    for at in (year + 1, year - 1):
        if fits(at, 12, 12) and len(distinct(table.columns[at]).labels) == 12:
            return {"month": at}
    return {"day": year + 1} if fits(year + 1, 365, 366) else {}


def read_times(
    table: Table, roles: Roles, options: ReadOptions
) -> tuple[Ints | None, Stamps | None]:
    """Each row's year, if that is all that counts; or else its time; or neither."""
    column = {role: table.columns[at] for role, at in roles.items()}
    if "year" not in column:
        return None, _stamps(column, table.lines, None, options) if "date" in column else None
    years = parse_years(column["year"], table.lines)
    if not column.keys() & {"date", "month", "day"}:
        return years, None
    stations = distinct(column["station"]).codes if "station" in column else 0
    count = len(np.unique(years + 10_000_000 * np.asarray(stations, dtype=np.int64)))
    # The year wins, unless it only labels the rows of a finer series, or repeats their dates.
    if 2 * count <= len(years):
        return None, _stamps(column, table.lines, years, options)
    if count == len(years) and options.year_start is None and options.observed is None:
        return years, None
    try:
        stamps = _stamps(column, table.lines, years, options)
    except InputError:
        return years, None
    is_same = np.array_equal(water_years(stamps.times, 1), years) and column.keys() & {
        "date",
        "month",
    }
    return (None, stamps) if is_same else (years, None)


def _stamps(
    column: dict[str, Column], lines: Lines, years: Ints | None, options: ReadOptions
) -> Stamps:
    clocks = column.get("time")
    if clocks is not None and not any(cell[:1].isdigit() for cell in clocks[:200]):
        clocks = None
    if "date" in column or years is None:
        stamps = parse_stamps(column["date"], lines, options.date_order, clocks=clocks)
        times, offsets = stamps.times, stamps.offsets
    else:
        seconds, offsets = (0, None) if clocks is None else hours.parse(clocks, lines)
        times = _of_parts(column, lines, years) + seconds
        stamps = Stamps(times, notes=unused.settled_by_format(date_order=options.date_order))
    if "minute" in column and clocks is not None:
        times = times + 60 * _numbers(column["minute"], lines, whole, "minute", range(60))
    if "zone" in column and offsets is None:
        zones = distinct(column["zone"])
        known = [hours.zone_offset(zone) for zone in zones.labels]
        offsets = None if None in known else np.array(known)[zones.codes]
    return Stamps(times, offsets, stamps.notes)


def _numbers(
    cells: Column, lines: Lines, read: Callable[[str], int | None], what: str, allowed: range
) -> Ints:
    each = distinct(cells)
    numbers = [read(cell) for cell in each.labels]
    for label in (label for label, number in enumerate(numbers) if number not in allowed):
        raise InputError(
            f'line {lines[each.first_row(label)]}: "{each.labels[label][:60]}" is no {what} of the '
            "calendar. Correct it, or name the columns of time with --time-column."
        )
    return np.array(numbers)[each.codes]


def _of_parts(
    column: dict[str, Column], lines: Lines, years: Ints
) -> "np.ndarray[tuple[int], np.dtype[np.datetime64]]":
    if not 100 <= years.min() <= years.max() <= 9000:
        row = int(np.argmax((years < 100) | (years > 9000)))
        raise InputError(f"line {lines[row]}: write the year {years[row]} with four digits.")
    months = (12 * (years - 1970)).astype("datetime64[M]")
    length = 12 if "month" not in column else 1
    if "month" in column:
        months = months + _numbers(column["month"], lines, month, "month", range(1, 13)) - 1
    days = months.astype("datetime64[D]")
    if "day" in column:
        days = days + _numbers(column["day"], lines, whole, "day", range(1, 367)) - 1
        if (beyond := days >= months + length).any():
            row = int(beyond.argmax())
            raise InputError(
                f"line {lines[row]}: day {column['day'][row]} of {months[row]} is not a day of the "
                "calendar. Correct it."
            )
    return days.astype("datetime64[s]")
