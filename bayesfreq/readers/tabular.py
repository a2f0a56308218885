"""The stations of a wide or a long table, whether it came from text, a workbook or pandas."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Json, Message, say
from bayesfreq.readers import extracted
from bayesfreq.readers.export import unguarded
from bayesfreq.readers.layout import Layout, arrange
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.peak_codes import WATER_YEAR_START, coded_record
from bayesfreq.readers.stations import Loaders, Source, annual, dated
from bayesfreq.readers.table import Table
from bayesfreq.records import unused
from bayesfreq.records.dates import Dates, water_years
from bayesfreq.records.labels import names
from bayesfreq.records.labels.numbers import (
    Exact,
    decimal_mark,
    is_missing,
    is_number,
    parse_numbers,
)
from bayesfreq.records.labels.times import parse_dates, parse_years


@dataclass(frozen=True)
class _Reading:
    """What all of a table's stations share."""

    table: Table
    layout: Layout
    options: ReadOptions
    decimal: str
    years: Ints | None
    times: Dates | None
    notes: tuple[Message, ...]

    @cached_property
    def flags(self) -> list[int]:
        """The columns that may grade values, and that nothing else reads."""
        used = {*self.layout.values, *self.layout.covariates.values()}
        roles = map(names.role, self.table.names)
        return [at for at, role in enumerate(roles) if role == "other" and at not in used]

    def cells(self, column: int, rows: Sequence[int]) -> list[str]:
        cells = self.table.columns[column]
        return [cells[row] for row in rows]


def load(table: Table, stem: str, options: ReadOptions) -> Loaders:
    """The table's stations. One that has no name of its own is called `stem`."""
    if options.decimal and not _has_written_marks(table):
        table = replace(table, notes=(*table.notes, *unused.settled_by_format(decimal=True)))
    if extracted.matches(table, options):
        return extracted.load(table, stem, options)
    layout = arrange(table, options)
    table = _without_empty_rows(table, layout, options)
    used = dict.fromkeys([*layout.values, *layout.covariates.values(), *layout.numeric])
    decimal = options.decimal or decimal_mark(
        (table.columns[at] for at in used), table.lines, table.separator
    )
    years, times, notes = _times(table, layout, options)
    if times is None:
        notes += unused.without_dates(year_start=options.year_start, date_order=options.date_order)
    notes = [*table.notes, *layout.notes, *notes]
    reading = _Reading(table, layout, options, decimal, years, times, tuple(notes))
    if "station" in layout.roles:
        groups: dict[str, list[int]] = {}
        for row, name in enumerate(table.columns[layout.roles["station"]]):
            groups.setdefault(name, []).append(row)
        groups = {unguarded(name): rows for name, rows in groups.items()}
        if "" in groups:
            line = table.lines[groups[""][0]]
            raise InputError(f"line {line}: the station is blank. Name it on every row.")
        return {
            name: partial(_station, reading, name, layout.values[0], rows)
            for name, rows in groups.items()
        }
    loaders: Loaders = {}
    asked = {name.casefold() for name in options.stations}
    for at in layout.values:
        name = layout.titles[at]
        is_anonymous = not table.names[at] or names.is_generic(name) or names.as_units(name)
        if len(layout.values) == 1 and is_anonymous and name.casefold() not in asked:
            name = stem
        loaders[name] = partial(_station, reading, name, at, range(len(table.lines)))
    return loaders


def _has_written_marks(table: Table) -> bool:
    """Whether any number is text. A workbook stores its own without a decimal mark."""
    cells = (cell for column in table.columns for cell in column)
    return any(type(cell) is not Exact and is_number(cell) for cell in cells)


def _without_empty_rows(table: Table, layout: Layout, options: ReadOptions) -> Table:
    """Drop rows with neither a time nor a value, such as a 30 February in a full grid of days."""
    roles = layout.roles
    time = roles.get("year", roles.get("date"))
    if time is None:
        return table
    columns = table.columns

    def is_timeless(row: int) -> bool:
        if "day" in roles and "month" in roles and columns[roles["day"]][row] in ("29", "30", "31"):
            return True
        return not columns[time][row]

    keep = [
        row
        for row in range(len(table.lines))
        if not is_timeless(row)
        or not all(is_missing(columns[at][row], options.missing) for at in layout.values)
    ]
    if not keep:
        raise InputError("there are no usable values. Check --column and --missing.")
    if len(keep) == len(table.lines):
        return table
    kept = [[column[row] for row in keep] for column in columns]
    return replace(table, columns=kept, lines=[table.lines[row] for row in keep])


def _times(
    table: Table, layout: Layout, options: ReadOptions
) -> tuple[Ints | None, Dates | None, list[Message]]:
    column = {role: table.columns[at] for role, at in layout.roles.items()}
    if "year" in column:
        years = parse_years(column["year"], table.lines)
        stations = column.get("station", [""] * len(years))
        # The year wins, unless it only labels the rows of a finer series.
        if 2 * len(set(zip(stations, years.tolist(), strict=True))) > len(years):
            return years, None, []
        if "date" not in column and "month" in column:
            if "day" not in column:
                raise InputError(
                    "the values are monthly, so neither daily nor annual. Give one value a day, "
                    "with a day column, or one a year."
                )
            parts = zip(years, column["month"], column["day"], strict=True)
            column["date"] = [f"{year:04}-{month}-{day}" for year, month, day in parts]
        elif "date" not in column:
            return years, None, []
    if "date" not in column:
        return None, None, []
    dates = column["date"]
    if "time" in column and all(":" in cell for cell in column["time"]) and ":" not in dates[0]:
        clocks = zip(dates, column["time"], strict=True)
        dates = [f"{date} {time}" if time[0].isdigit() else date for date, time in clocks]
    return None, *parse_dates(dates, table.lines, options.date_order)


def _flags(reading: _Reading, column: int, rows: Sequence[int]) -> list[Message]:
    """Notes on the flags that set some of the values apart from the others."""
    titles, notes = reading.table.names, []
    for at in reading.flags:
        if names.is_flag(titles[at], titles[column]):
            flags = ["" if is_missing(cell) else cell for cell in reading.cells(at, rows)]
            notes += unused.unread_flags(flags) if len(set(flags)) > 1 else []
    return notes


def _station(reading: _Reading, name: str, column: int, rows: Sequence[int]) -> Source:
    table, roles, options = reading.table, reading.layout.roles, reading.options
    cells = reading.cells(column, rows)
    if "station" not in roles and "codes" not in roles and reading.times is None:
        # Blanks before and after a station's record only pad it to the length of the others.
        filled = [at for at, cell in enumerate(cells) if cell]
        if filled and len(reading.layout.numeric) > 1:
            rows, cells = rows[filled[0] : filled[-1] + 1], cells[filled[0] : filled[-1] + 1]
    lines = [table.lines[row] for row in rows]

    def numbers(cells: list[str]) -> Floats:
        return parse_numbers(cells, lines, reading.decimal, options.missing)

    values, notes = numbers(cells), list(reading.notes)
    if (attributes := f"{table.names[column]}_ATTRIBUTES") in table.names:
        # NOAA's second attribute is set when a value failed a quality check.
        flags = reading.cells(table.names.index(attributes), rows)
        failed = np.array([bool(f"{flag},".split(",")[1].strip()) for flag in flags])
        if count := int(np.sum(failed & ~np.isnan(values))):
            values[failed] = np.nan
            notes.append(
                say(
                    "flagged_left_out",
                    "Values left out as flagged by the agency: {count}.",
                    count=count,
                )
            )
    picked = np.asarray(rows)
    notes += _flags(reading, column, picked[~np.isnan(values)].tolist())
    units = table.units[column] or names.as_units(table.names[column])
    if "units" in roles:
        stated = sorted(set(reading.cells(roles["units"], rows)) - {""})
        if len(stated) > 1:
            raise InputError(f"the values have several units: {', '.join(stated)}. Convert them.")
        units = unguarded(stated[0]) if stated else units
    labels: Json = {"station": name or None, "units": units, "notes": notes}
    labels["covariates"] = {
        key: numbers(reading.cells(at, rows)) for key, at in reading.layout.covariates.items()
    }
    years = None if reading.years is None else reading.years[picked]
    if roles.keys() & {"codes", "since"}:
        if reading.times is not None:
            years = water_years(reading.times[picked], options.year_start or WATER_YEAR_START)
        if years is None:
            raise InputError("peaks with codes need a year or a date. Add a column for it.")
        codes, since = (
            reading.cells(roles[key], rows) if key in roles else [""] * len(rows)
            for key in ("codes", "since")
        )
        labels |= {"since": since, "missing": options.missing}
        return coded_record(values, years, codes, lines, **labels)
    if reading.times is not None:
        return dated(values, reading.times[picked], options.year_start, lines, **labels)
    return annual(values, years, lines, **labels)
