"""The stations of a wide or a long table, whether it came from text, a workbook or pandas."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Json, Message, say
from bayesfreq.options.spans import written, written_minutes
from bayesfreq.readers import durations, extracted, shapes
from bayesfreq.readers.export import unguarded
from bayesfreq.readers.layout import Layout, arrange
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.peak_codes import WATER_YEAR_START, coded_record
from bayesfreq.readers.seasons import one_season
from bayesfreq.readers.stations import Found, Habits, Loaders, Source, dated, undated
from bayesfreq.readers.table import Table
from bayesfreq.readers.timing import read_times
from bayesfreq.records import unused
from bayesfreq.records.dates import water_years
from bayesfreq.records.labels import names
from bayesfreq.records.labels.cells import Cells, Column, Exact, Picked, distinct, lines_at, take
from bayesfreq.records.labels.numbers import decimal_mark, is_missing, is_number, parse_numbers
from bayesfreq.records.labels.times import Stamps
from bayesfreq.records.record import Record


@dataclass(frozen=True)
class _Reading:
    """What all of a table's stations share."""

    table: Table
    layout: Layout
    options: ReadOptions
    decimal: str
    years: Ints | None
    stamps: Stamps | None
    notes: tuple[Message, ...]

    @cached_property
    def flags(self) -> list[int]:
        """The columns that may grade values, and that nothing else reads."""
        used = {*self.layout.values, *self.layout.covariates.values()}
        roles = map(names.role, self.table.names)
        return [at for at, role in enumerate(roles) if role == "other" and at not in used]

    def cells(self, column: int, rows: Picked) -> Column:
        return take(self.table.columns[column], rows)

    def numbers(self, column: int, rows: Picked) -> Floats:
        lines = lines_at(self.table.lines, rows)
        cells, missing = self.cells(column, rows), self.options.missing
        return parse_numbers(cells, lines, self.decimal, missing, traces=self.stamps is not None)


def load(table: Table, stem: str, options: ReadOptions) -> Found:
    """The table's stations. One that has no name of its own is called `stem`."""
    if options.decimal and not _has_written_marks(table):
        table = replace(table, notes=(*table.notes, *unused.settled_by_format(decimal=True)))
    if options.by_duration:
        pairs = zip(table.names, table.units, strict=True)
        table = replace(table, units=[own or durations.intensity_units(n) for n, own in pairs])
    has_durations = options.by_duration or durations.duration_column(table) is not None
    if has_durations or extracted.matches(table, options):
        table, options = one_season(table, options)
    if extracted.matches(table, options):
        return extracted.load(table, stem, options)
    if (long := durations.by_duration(table, stem, options)) is not None:
        settled = replace(options, column=None, time_column=(), station_column=None)
        found = extracted.load(long, stem, settled)
        read = [str(long.variable)]
        return replace(found, format=None, shape=long.shape, columns=read, unused=long.dropped)
    table, options = shapes.unfolded(table, options)
    layout = arrange(table, options)
    table = _without_empty_rows(table, layout, options)
    used = dict.fromkeys([*layout.values, *layout.covariates.values(), *layout.numeric])
    decimal = options.decimal or decimal_mark(
        (table.columns[at] for at in used), table.lines, table.separator
    )
    years, stamps = read_times(table, layout.roles, options)
    notes = [*table.notes, *layout.notes]
    if stamps is None:
        notes += unused.without_dates(year_start=options.year_start, date_order=options.date_order)
    reading = _Reading(table, layout, options, decimal, years, stamps, tuple(notes))
    is_long, titles = "station" in layout.roles, [layout.titles[at] for at in layout.values]
    return Found(
        _long(reading) if is_long else _wide(reading, table.station or stem),
        shape=table.shape or _shape(table, layout),
        columns=[table.variable] if table.variable and not options.column else titles,
        unused=[*table.dropped, *layout.unused],
    )


def _shape(table: Table, layout: Layout) -> Message:
    if not any(table.names):
        return say("shape_headerless", "a table with no header")
    if "station" in layout.roles:
        return say("shape_long", "a table with a column of stations")
    if len(layout.values) > 1:
        return say("shape_wide", "a table with a station in each column")
    return say("shape_plain", "a table of one station")


def _long(reading: _Reading) -> Loaders:
    table, layout = reading.table, reading.layout
    labels, codes = distinct(table.columns[layout.roles["station"]])
    merged = distinct([str(label) for label in labels])
    codes = merged.codes[codes]
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    if "" in merged.labels:
        line = table.lines[groups[merged.labels.index("")][0]]
        raise InputError(f"line {line}: the station is blank. Name it on every row.")
    return {
        name: partial(_station, reading, name, layout.values[0], rows)
        for name, rows in zip(map(unguarded, merged.labels), groups, strict=True)
    }


def _wide(reading: _Reading, stem: str) -> Loaders:
    table, layout, options = reading.table, reading.layout, reading.options
    loaders: Loaders = {}
    asked, rows = {name.casefold() for name in options.stations}, range(len(table.lines))
    lengths = [written_minutes(layout.titles[at]) for at in layout.values]
    are_durations = reading.stamps is None and all(length and length % 1 == 0 for length in lengths)
    for at, length in zip(layout.values, lengths, strict=True):
        name = label = layout.titles[at]
        is_anonymous = not table.names[at] or names.is_generic(name) or names.as_units(name)
        if (
            len(layout.values) == 1
            and (is_anonymous or table.station)
            and name.casefold() not in asked
        ):
            name = label = stem
        if are_durations and length and (table.station or options.wanted):
            name, label = stem, f"{stem}, {written(int(length))}" if len(lengths) > 1 else stem
        load = partial(_station, reading, name, at, rows)
        loaders[label] = (
            partial(_of_duration, load, int(length)) if are_durations and length else load
        )
    return loaders


def _of_duration(load: partial[Source], minutes: int) -> Source:
    source = load()
    return replace(source, duration_min=minutes) if isinstance(source, Record) else source


def _has_written_marks(table: Table) -> bool:
    """Whether any number is text. A workbook stores its own without a decimal mark."""
    columns = (column[:1000] if isinstance(column, Cells) else column for column in table.columns)
    return any(type(cell) is not Exact and is_number(cell) for own in columns for cell in own)


def _without_empty_rows(table: Table, layout: Layout, options: ReadOptions) -> Table:
    """Drop rows with neither a time nor a value, such as a 30 February in a full grid of days."""
    roles, columns = layout.roles, table.columns
    if (time := roles.get("year", roles.get("date"))) is None:
        return table
    empty = _are(columns[time], "")
    if "day" in roles and "month" in roles:
        months, days = distinct(columns[roles["month"]]), columns[roles["day"]]
        is_february = months.where([shapes.month(cell) == 2 for cell in months.labels])
        is_short = months.where([shapes.month(cell) in (2, 4, 6, 9, 11) for cell in months.labels])
        empty |= (is_short & _are(days, "31")) | (is_february & _are(days, "30"))
        years = distinct(columns[time])
        is_leap = (
            years.where([shapes.is_leap(cell) for cell in years.labels])
            if "year" in roles
            else True
        )
        empty |= is_february & _are(days, "29") & np.logical_not(is_leap)
    rows = np.flatnonzero(empty)
    for at in layout.values if len(rows) else ():
        cells = take(columns[at], rows)
        is_blank = [_is_blank(cell, options) for cell in cells]
        empty[rows] &= np.array(is_blank, dtype=bool)
    if empty.all():
        raise InputError("there are no usable values. Check --column and --missing.")
    return table.at(np.flatnonzero(~empty)) if empty.any() else table


def _is_blank(cell: str, options: ReadOptions) -> bool:
    return is_missing(cell, options.missing) or cell.startswith("-99")


def _are(column: Column, text: str) -> Bools:
    if isinstance(column, Cells) and column.is_varied:
        import pyarrow.compute as pc

        return np.array(pc.equal(column.array, text).fill_null(not text).to_numpy())
    each = distinct(column)
    return each.where([cell == text for cell in each.labels])


def _flags(reading: _Reading, column: int, rows: Picked, values: Floats) -> list[Message]:
    """Leave out the values that failed a check, and note the flags that set others apart."""
    titles, notes = reading.table.names, []
    if (attributes := f"{titles[column]}_ATTRIBUTES") in titles:
        # NOAA's second attribute is set when a value failed a quality check.
        flags = distinct(reading.cells(titles.index(attributes), rows))
        failed = flags.where([bool(f"{flag},".split(",")[1].strip()) for flag in flags.labels])
        notes += unused.flagged(int(np.sum(failed & ~np.isnan(values))))
        values[failed] = np.nan
    for at in reading.flags:
        if names.is_flag(titles[at], titles[column]):
            labels, codes = distinct(reading.cells(at, rows))
            if (rejected := reading.table.habits.rejected) is not None:
                failed = np.array([bool(re.fullmatch(rejected, flag)) for flag in labels])[codes]
                notes += unused.flagged(int(np.sum(failed & ~np.isnan(values))))
                values[failed] = np.nan
            counts = np.bincount(codes[~np.isnan(values)], minlength=len(labels)).tolist()
            seen = {
                "" if is_missing(flag) else flag: n
                for flag, n in zip(labels, counts, strict=True)
                if n
            }
            notes += unused.unread_flags(seen) if len(seen) > 1 else []
    return notes


def _units(reading: _Reading, column: int, rows: Picked) -> str | None:
    table, roles = reading.table, reading.layout.roles
    units = table.units[column] or names.as_units(table.names[column])
    if ending := re.search(r"(?<=[ _])(mm|cfs|cms|m3s|m3/s)$", table.names[column]):
        units = units or ending[1]
    if "units" not in roles:
        return units
    stated = sorted(set(distinct(reading.cells(roles["units"], rows)).labels) - {""})
    if len(stated) > 1:
        raise InputError(f"the values have several units: {', '.join(stated)}. Convert them.")
    return unguarded(stated[0]) if stated else units


def _station(reading: _Reading, name: str, column: int, rows: Picked) -> Source:
    table, roles, options = reading.table, reading.layout.roles, reading.options
    if not roles.keys() & {"station", "codes"} and reading.stamps is None:
        # Blanks before and after a station's record only pad it to the length of the others.
        filled = np.flatnonzero(~_are(table.columns[column], ""))
        if len(filled) and len(reading.layout.numeric) + bool(options.column) > 1:
            rows = rows[int(filled[0]) : int(filled[-1]) + 1]
    lines, values = lines_at(table.lines, rows), reading.numbers(column, rows)
    notes = [*reading.notes, *_flags(reading, column, rows, values)]
    values.flags.writeable = False
    labels: Json = {"station": name or None, "units": _units(reading, column, rows), "notes": notes}
    labels["covariates"] = {
        key: reading.numbers(at, rows) for key, at in reading.layout.covariates.items()
    }
    years = None if reading.years is None else reading.years[rows]
    is_usgs = "date" in roles and table.names[roles["date"]] == "peak_dt"
    if roles.keys() & {"codes", "since"} or (is_usgs and options.observed is None):
        if reading.stamps is not None:
            years = water_years(reading.stamps.times[rows], options.year_start or WATER_YEAR_START)
            notes += reading.stamps.notes
        if years is None:
            raise InputError("peaks with codes need a year or a date. Add a column for it.")
        codes, since = (
            list(reading.cells(roles[key], rows)) if key in roles else [""] * len(rows)
            for key in ("codes", "since")
        )
        labels |= {"since": since, "missing": options.missing}
        return coded_record(values.copy(), years, codes, list(lines), **labels)
    if reading.stamps is None:
        return undated(values, years, options, lines, **labels)
    quantity = table.habits.quantity or names.quantity(
        table.names[column], options.units or labels["units"]
    )
    habits: Habits = replace(table.habits, quantity=quantity)
    return dated(values, reading.stamps.at(rows), options, lines, habits=habits, **labels)
