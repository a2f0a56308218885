"""Tables whose time runs across the columns, or that hold several variables, made plain."""

import calendar
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.readers.layout import position, titles_of
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.seasons import one_season
from bayesfreq.readers.stations import find
from bayesfreq.readers.table import Table
from bayesfreq.readers.timing import month as month
from bayesfreq.readers.timing import mostly, whole
from bayesfreq.records.labels import names
from bayesfreq.records.labels.cells import Column, distinct, spread
from bayesfreq.records.labels.hours import fill_a_day
from bayesfreq.records.labels.numbers import is_missing
from bayesfreq.records.labels.times import (
    is_date,
    is_year,
    month_of,
    parse_dates,
    parse_years,
    year_of,
)

_NUMBERED = re.compile(r"(\D*?)[ _.]?(\d\d?)[ _.]?(\D*)")
_HOUR = re.compile(r"(?i)(?:h|hr|hour|hora|heure)[ _.]?(\d\d?)|(\d\d?) ?h|(\d\d?:\d\d)(?::00)?")
_FILLER = re.compile(r"-[\d.,]+|0*[.,]?0+|(?:8{3,}|9{3,})(?:[.,]\d*)?")
_NESTED = {("year", "month"), ("month", "day"), ("date", "time"), ("day", "time")}
_KEPT = ("station", "place", "id", "units")


def is_leap(cell: str) -> bool:
    return calendar.isleap(year_of(cell) or 0)


def unfolded(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """The table with one variable, one season and a row for each time; and the options left."""
    table, options = _one_variable(table, options)
    table, options = one_season(_filled_down(table), options)
    roles = _roles(table, options)
    found = _month_to_a_row(table, roles, options) or _day_to_a_row(table, roles, options)
    if (found := found or _by_month(table, roles, options)) is None:
        return table, options
    return found, replace(options, column=None, time_column=(), station_column=None)


def _filled_down(table: Table) -> Table:
    """A year, month or date that stands only on its first row, as merged cells leave it."""
    roles = [names.role(name) for name in table.names]
    for at, (role, finer) in enumerate(pairwise(roles)):
        if (role, finer) not in _NESTED:
            continue
        head, below = table.columns[at][:60], table.columns[at + 1][:60]
        if head[0] and 2 * sum(map(bool, head)) < len(head) and (all(below) or finer == "month"):
            given = table.columns[at]
            cells = [
                given[row] for row in accumulate((n * bool(c) for n, c in enumerate(given)), max)
            ]
            table = replace(table, columns=[*table.columns[:at], cells, *table.columns[at + 1 :]])
    return table


def _roles(table: Table, options: ReadOptions) -> dict[str, int]:
    """The columns that say whose a row is, and of when."""
    roles: dict[str, int] = {}
    if len(table.names) < 5 or not any(across(table) for across in _ACROSS):
        return roles
    for at, name in enumerate(table.names):
        role, cells = names.role(name), table.columns[at][:20]
        if (
            role in (None, "month")
            and at < 6
            and mostly(
                lambda c: is_date(c) or (not c.isdigit() and month_of(c) and not is_year(c)), cells
            )
        ):
            role = "date"
        if role is not None and role != "other":
            roles.setdefault(role, at)
    _add_unnamed(table, roles)
    if options.station_column == "none":
        return {role: at for role, at in roles.items() if role not in _KEPT[:3]}
    if options.station_column is not None:
        roles["station"] = position(options.station_column, titles_of(table), "station-column")
    return roles


def _add_unnamed(table: Table, roles: dict[str, int]) -> None:
    """A year among the first columns, the station before it, and a month or a day after it."""
    free = [
        at
        for at, name in enumerate(table.names[:4])
        if not (names.role(name) or names.month_number(name) or re.search(r"\d", name))
    ]
    numbers = {at: set(map(whole, spread(table.columns[at], 2000))) for at in free}
    if not roles.keys() & {"year", "date"}:
        years = [at for at in free if mostly(is_year, spread(table.columns[at]))]
        roles |= {"year": years[-1]} if years else {}
    if (first := roles.get("year", roles.get("date"))) is None:
        return
    if "year" in roles and (after := numbers.get(first + 1)):
        if after == set(range(1, 32)):
            roles.setdefault("day", first + 1)
        elif after <= set(range(1, 13)) and len(table.names) > 32:
            roles.setdefault("month", first + 1)
    before = [
        at for at in free if at < first and 2 * len(set(table.columns[at])) <= len(table.lines)
    ]
    if before and not roles.keys() & set(_KEPT[:3]) and all(table.columns[before[0]]):
        roles["station"] = before[0]


def _one_variable(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """`column` picks among the variables of a table that lists them in its rows."""
    at = next((at for at, name in enumerate(table.names) if names.role(name) == "variable"), None)
    if at is None or table.names[at] in (options.station_column, options.column):
        return table, options
    labels, codes = distinct(table.columns[at])
    kinds = {label: names.quantity(label, None) for label in labels[:1000]}
    # pandas calls the stations of a melted table its variables.
    is_melted = table.names[at] == "variable" and not any(map(names.is_generic, kinds))
    if is_melted or 2 * len(labels) > len(codes):
        return table, options
    likely = [label for label, kind in kinds.items() if kind == "flow"]
    likely += [label for label, kind in kinds.items() if kind == "rain"]
    is_asked = options.column is not None and options.column.casefold() not in map(
        str.casefold, table.names
    )
    if is_asked and (len(labels) > 1 or str(options.column).casefold() == labels[0].casefold()):
        chosen, options = (
            find("--column", str(options.column), labels),
            replace(options, column=None),
        )
    elif len(labels) == 1 or len(likely) == 1:
        chosen = labels[0] if len(labels) == 1 else likely[0]
    else:
        raise InputError(
            f'"{table.names[at]}" lists several variables: {some(labels)}. Pick one with --column.'
        )
    table = table.at(np.flatnonzero(codes == labels.index(chosen)))
    others = [label for label in labels if label != chosen]
    note = say(
        "other_variables_not_read",
        "These variables were not read: {others}. The values are those of {variable}; choose "
        "others with --column.",
        others=some(others, 10),
        variable=chosen,
    )
    kept = [place for place in range(len(table.names)) if place != at]
    return replace(
        table,
        names=[table.names[place] for place in kept],
        columns=[table.columns[place] for place in kept],
        units=[table.units[place] for place in kept],
        notes=(*table.notes, *[note] * bool(others and not is_asked)),
        dropped=(*table.dropped, *others),
        habits=replace(table.habits, quantity=table.habits.quantity or kinds.get(chosen)),
        variable=chosen,
    ), options


def _melted(
    table: Table,
    roles: Mapping[str, int],
    when: Mapping[str, Column],
    across: Mapping[str, Sequence[int]],
    shape: Message,
) -> Table:
    """Each new column is made of those `across`, and `when` has a cell for each new row."""
    count = len(next(iter(across.values())))
    found: dict[str, Column] = {
        role: [cell for cell in table.columns[roles[role]] for _ in range(count)]
        for role in _KEPT
        if role in roles
    }
    found = {"name" if role == "place" else role: cells for role, cells in found.items()} | {**when}
    for title, places in across.items():
        found[title] = [
            cell for row in zip(*(table.columns[at] for at in places), strict=True) for cell in row
        ]
    used = {*roles.values(), *(at for places in across.values() for at in places)}
    units = table.units[next(iter(across.values()))[0]]
    return replace(
        table,
        names=list(found),
        columns=list(found.values()),
        lines=np.repeat(table.lines, count),
        units=[units if title == next(iter(across)) else None for title in found],
        shape=table.shape or shape,
        dropped=(
            *table.dropped,
            *(
                t
                for at, t in enumerate(titles_of(table))
                if at not in used and spread(table.columns[at])
            ),
        ),
    )


def _each(numbers: "np.ndarray[tuple[int, ...], np.dtype[np.int64]]") -> list[str]:
    return [str(number) for number in numbers.ravel().tolist()]


def _month_columns(table: Table) -> dict[int, int]:
    """A run of months' names, or else the numbers 1 to 12, by their places."""
    months = {at: own for at, name in enumerate(table.names) if (own := names.month_number(name))}
    numbered = {at: whole(name) or 0 for at, name in enumerate(table.names) if name.isdecimal()}
    initials = "".join(name.upper() if len(name) == 1 else "?" for name in table.names)
    if not months and (found := re.search("[JE]FMAMJJASOND", initials)):
        months = dict(zip(range(*found.span()), range(1, 13), strict=True))
    if not months and sorted(numbered.values()) == list(range(1, 13)):
        months = numbered
    is_run = all((two - one) % 12 == 1 for one, two in pairwise(months.values()))
    return months if is_run and 4 <= len(months) <= 12 else {}


def _by_month(table: Table, roles: Mapping[str, int], options: ReadOptions) -> Table | None:
    """A column for each month, and a row for each year, or for each year's day of the month."""
    if "year" not in roles or roles.keys() & {"date", "month"}:
        return None
    if not (months := _month_columns(table)):
        return None
    order = list(months.values())
    asked = {name.casefold() for name in (*options.stations, options.column or "")}
    titles = [name.casefold() for name in table.names]
    if options.column is not None or not asked.isdisjoint(titles[at] for at in months):
        return None
    # A row that runs from October to September is a water year, named by its end.
    years = parse_years(table.columns[roles["year"]], table.lines)
    is_early = np.array(order) > order[-1]
    when = {"year": _each(years[:, None] - is_early), "month": _each(np.array(order)) * len(years)}
    shape = say("shape_year_by_month", "a table of years by months")
    if "day" in roles:
        when["day"] = [cell for cell in table.columns[roles["day"]] for _ in order]
        shape = say("shape_day_by_month", "a table of days by months")
    found = _melted(table, roles, when, {"value": list(months)}, shape)
    notes = []
    if table.names[next(iter(months))].isdecimal():
        notes.append(
            say(
                "numbers_as_months",
                "The columns 1 to 12 were taken as months. If they are stations, name them with "
                "--station.",
            )
        )
    if is_early.any() and all(map(str.isdigit, table.columns[roles["year"]])):
        notes.append(
            say(
                "rows_as_water_years",
                "Each row runs over the new year, and was taken to be named by its end.",
            )
        )
    habits = replace(table.habits, year_start=order[0]) if is_early.any() else table.habits
    return replace(found, notes=(*found.notes, *notes), habits=habits)


def _day_columns(table: Table) -> dict[str, list[int]]:
    """Each run of columns that are numbered from 1 to 31, by what their names have in common."""
    groups: dict[str, dict[int, int]] = {}
    for at, name in enumerate(table.names):
        if found := _NUMBERED.fullmatch(name):
            groups.setdefault(f"{found[1]} {found[3]}".strip(), {})[int(found[2])] = at
    days = list(range(1, 32))
    is_monthly = {"year", "month"} <= (
        roles := set(map(names.role, table.names))
    ) and "day" not in roles
    for name in groups if is_monthly else ():
        if re.search(r"(?i)(?:\b|_)(?:d|day|dia)$", name) and 27 < len(groups[name]) < 31:
            raise InputError(f'the columns "{name}" look like days, but lack some of the 31.')
    return {name: [own[day] for day in days] for name, own in groups.items() if sorted(own) == days}


def _month_to_a_row(table: Table, roles: Mapping[str, int], options: ReadOptions) -> Table | None:
    is_timed = roles.keys() >= {"year", "month"} or "date" in roles
    if not is_timed or "day" in roles or not (groups := _day_columns(table)):
        return None
    if options.column in table.names or not set(options.stations).isdisjoint(table.names):
        return None
    if (months := _row_months(table, roles, options)) is None:
        return None
    flags = [name for name in groups if re.search(r"(?i)flag|status|sym|qual|code|^f$", name)]
    values = [name for name in groups if name not in flags]
    if options.column is not None:
        values = [find("--column", options.column, groups)]
    if len(values) != 1:
        raise InputError(f"the days could be those of: {some(groups)}. Pick one with --column.")
    places = groups[values[0]]
    lengths = ((months + 1).astype("datetime64[D]") - months).astype(np.int64)
    exists = (np.arange(31) < lengths[:, None]).ravel()
    counts = months.astype(np.int64)
    when = {
        "year": _each(np.repeat(counts // 12 + 1970, 31)),
        "month": _each(np.repeat(counts % 12 + 1, 31)),
        "day": _each(np.arange(1, 32)) * len(months),
    }
    title = re.sub(r"[ _]d$", "", values[0])
    title = title if names.is_generic(title) else "value"
    across = {title: places} | ({"flag": groups[flags[0]]} if len(flags) == 1 else {})
    found = _melted(
        table, roles, when, across, say("shape_month_rows", "a table with a month to a row")
    )
    # A value on 30 February shows that the columns are not days, unless it only fills the row.
    for row in np.flatnonzero(~exists).tolist():
        cell = found.column(title)[row]
        if not (is_missing(cell, options.missing) or _FILLER.fullmatch(cell)):
            raise InputError(
                f"line {found.lines[row]}: the columns look like the days of a month, but "
                f'{months[row // 31]} has no day {row % 31 + 1} for "{cell[:40]}". Correct it; or, '
                "if they are stations, name them with --station."
            )
    return found.at(np.flatnonzero(exists))


def _row_months(
    table: Table, roles: Mapping[str, int], options: ReadOptions
) -> "np.ndarray[tuple[int], np.dtype[np.datetime64]] | None":
    """None, if the rows are not those of months."""
    if not roles.keys() >= {"year", "month"}:
        dates, _ = parse_dates(table.columns[roles["date"]], table.lines, options.date_order)
        months = dates.astype("datetime64[M]")
        return months if np.all(dates.astype("datetime64[D]") == months) else None
    years, numbers = (
        parse_years(table.columns[roles["year"]], table.lines),
        [month(cell) for cell in table.columns[roles["month"]]],
    )
    if None in numbers:
        raise InputError(f"line {table.lines[numbers.index(None)]}: this is no month. Correct it.")
    return (12 * (years - 1970) + np.array(numbers) - 1).astype("datetime64[M]")


def _hour_columns(table: Table) -> dict[int, str]:
    """The times of day that head columns, by their places. Beside years they are durations."""
    found = {at: own for at, name in enumerate(table.names) if (own := _HOUR.fullmatch(name))}
    clocks = {at: own[3] or f"{own[1] or own[2]}:00" for at, own in found.items()}
    are_clocks = len(found) >= 4 and all(own[3] for own in found.values())
    return clocks if are_clocks or fill_a_day(list(clocks.values())) else {}


def _day_to_a_row(table: Table, roles: Mapping[str, int], options: ReadOptions) -> Table | None:
    keys = ["date"] if "date" in roles else ["year", "month", "day"]
    if not roles.keys() >= set(keys) or "time" in roles or not (clocks := _hour_columns(table)):
        return None
    if options.column is not None or not set(options.stations).isdisjoint(table.names):
        return None
    when = {key: [cell for cell in table.columns[roles[key]] for _ in clocks] for key in keys}
    when["time"] = list(clocks.values()) * len(table.lines)
    shape = say("shape_day_rows", "a table with a day to a row")
    return _melted(table, roles, when, {"value": list(clocks)}, shape)


_ACROSS = _day_columns, _month_columns, _hour_columns
