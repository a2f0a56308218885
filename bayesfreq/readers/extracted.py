"""The way back from what `extract` writes to the same records.

The JSON document holds the same facts as the table, and is read by way of it.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Json, Message, restored, say, some
from bayesfreq.options.spans import DAY, written
from bayesfreq.readers.assumed import assumption, historic_periods
from bayesfreq.readers.export import (
    COVARIATE,
    FIRST,
    KINDS,
    LATER,
    PERIOD,
    RESERVED,
    column_key,
    entry_minutes,
    table_rows,
    unguarded,
)
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Found, Loaders, check_years, find
from bayesfreq.readers.table import Table
from bayesfreq.records import unused
from bayesfreq.records.annual import counted
from bayesfreq.records.entries import Interval, Peaks, Period
from bayesfreq.records.labels import names
from bayesfreq.records.labels.cells import Exact, distinct
from bayesfreq.records.labels.numbers import (
    decimal_mark,
    is_missing,
    is_number,
    parse_numbers,
    suspects,
)
from bayesfreq.records.labels.times import parse_years
from bayesfreq.records.record import Record

_TEXTS = {"station", "year", "kind", "units", "tail", "peaks_exposure", "period_assumed"}


def _notes(entry: Json) -> list[Message]:
    """With their codes and facts, unless they have been edited."""
    known = {found["text"]: restored(found) for found in entry.get("note_details", ())}
    return [known.get(text, Message(text)) for text in map(str, entry.get("notes", ()))]


def is_document(document: Json) -> bool:
    entries = document.get("records")
    first = entries[0] if isinstance(entries, list) and entries else None
    return "format_version" in document or (isinstance(first, dict) and "rows" in first)


def load_json(document: Json, stem: str, options: ReadOptions) -> Found:
    """The records of the document that `extract --format json` writes."""
    try:
        entries = document["records"]
        rows = table_rows(entries)
        titles = list(dict.fromkeys([*rows[0], "kind", "period_end"]))
        columns = [[_cell(row.get(title)) for row in rows] for title in titles]
        notes = {(entry["station"] or "", entry_minutes(entry)): _notes(entry) for entry in entries}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            "this is not the whole JSON document that extract writes. Extract it again."
        ) from None
    if options.column not in (None, "value"):
        raise InputError("this format has one column of values. Leave out --column.")
    told = tuple(unused.settled_by_format(decimal=options.decimal == ","))
    table = Table(titles, columns, range(1, len(rows) + 1), [None] * len(titles), notes=told)
    return load(table, stem, options, notes)


def _cell(item: object) -> str:
    is_number = isinstance(item, int | float) and not isinstance(item, bool)
    return Exact(repr(item)) if is_number else "" if item is None else str(item)


def _own_columns(table: Table) -> dict[str, int]:
    titles = [*map(column_key, table.names)]
    own = {name: titles.index(name) for name in RESERVED if name in titles}
    for role in ("station", "place"):
        for at in (at for at, title in enumerate(titles) if names.role(title) == role):
            own.setdefault("station", at)
    return own


def matches(table: Table, options: ReadOptions) -> bool:
    """Whether the table says more than its values, in the words that `extract` uses."""
    column = {name: table.columns[at] for name, at in _own_columns(table).items()}
    if not column.keys() >= {"year", "value"} or (options.column or "value").lower() != "value":
        return False

    def holds(name: str, words: set[str]) -> bool:
        return name in column and not words.isdisjoint(
            cell.lower() for cell in distinct(column[name]).labels
        )

    if holds("tail", {"upper", "lower"}) or column.keys() & {*LATER} - {"units", "tail"}:
        return True
    if "duration_min" in column:
        return True
    if holds("kind", KINDS) and "station" in column and not any(map(_is_coded, table.names)):
        return {cell.lower() for cell in column["kind"]} <= {*KINDS, ""}
    return [name.lower() for name in table.names] == [*FIRST, "days"] and _are_durations(
        column, options
    )


def _is_coded(title: str) -> bool:
    return names.role(title) in ("codes", "since")


def _are_durations(column: Mapping[str, Sequence[str]], options: ReadOptions) -> bool:
    """A column of days may also count the days that were measured in each year."""
    if "days" in map(str.lower, options.covariates) or not all(map(str.isdigit, column["days"])):
        return False
    repeats = len(set(zip(column["station"], column["year"], strict=True))) < len(column["year"])
    return repeats or (len(set(column["days"])) == 1 and int(column["days"][0]) < 365)


@dataclass(frozen=True)
class _Rows:
    """The rows of one record."""

    table: Table
    own: Mapping[str, int]
    rows: Sequence[int]
    decimal: str
    missing: Sequence[str]

    @property
    def lines(self) -> list[int]:
        return [self.table.lines[row] for row in self.rows]

    def cells(self, column: str | int) -> list[str]:
        at = self.own.get(column) if isinstance(column, str) else column
        if at is None:
            return [""] * len(self.rows)
        return [self.table.columns[at][row] for row in self.rows]

    def numbers(self, column: str | int) -> Floats:
        if not self.rows or (isinstance(column, str) and column not in self.own):
            return np.full(len(self.rows), np.nan)
        is_measured = column == "value" or isinstance(column, int)
        missing = self.missing if is_measured else ()
        return parse_numbers(self.cells(column), self.lines, self.decimal, missing)

    def where(self, keep: Sequence[bool]) -> "_Rows":
        return replace(self, rows=list(compress(self.rows, keep)))

    def of_kind(self, *kinds: str) -> "_Rows":
        """Rows that do not say their kind show it by the cells that they fill."""
        columns = map(self.cells, ("kind", "period_end", "value", "lower", "upper"))
        return self.where([_kind(*cells) in kinds for cells in zip(*columns, strict=True)])

    def fact(self, column: str) -> Any:
        """What every row that says anything says alike, or None."""
        cells = self.cells(column) if column in _TEXTS else self.numbers(column).tolist()
        stated = {cell for cell in cells if cell == cell and cell not in ("", "NA")}
        stated = {str(cell).lower() for cell in stated} if column == "tail" else stated
        if len(stated) > 1:
            raise InputError(f"the rows differ in {column}: {some(sorted(stated))}. Keep one.")
        return stated.pop() if stated else None

    def years(self) -> Ints | None:
        cells = self.cells("year")
        if cells and all(map(is_missing, cells)):
            return None
        # A flood of the distant past is no mistyped year.
        if all(re.fullmatch(r"-?\d{1,4}", cell) for cell in cells):
            return np.array(cells, dtype=np.int64)
        return parse_years(cells, self.lines)


def _kind(stated: str, end: str, value: str, lower: str, upper: str) -> str:
    if stated or not is_missing(value):
        return stated.lower() or "gauged"
    if not is_missing(end):
        return "period"
    return "gauged" if is_missing(lower) and is_missing(upper) else "interval"


def load(
    table: Table,
    stem: str,
    options: ReadOptions,
    notes: Mapping[tuple[str, int | None], Sequence[Message]] | None = None,
) -> Found:
    """A record for each station and duration. Several durations are told apart by name."""
    own, table = _own_columns(table), replace(table, columns=[list(c) for c in table.columns])
    numeric = sorted(
        set(range(len(table.names))) - {own.get(name) for name in (*_TEXTS, "days", "duration_min")}
    )
    decimal = options.decimal or decimal_mark(
        (table.columns[at] for at in numeric), table.lines, table.separator
    )
    filled = [
        row
        for row, cells in enumerate(zip(*table.columns, strict=True))
        if not all(map(is_missing, cells))
    ]
    every = _Rows(table, own, filled, decimal, options.missing)
    _check_cells(every)
    groups: dict[str, dict[int | None, list[int]]] = {}
    lengths = every.numbers("duration_min")
    lengths = np.where(np.isnan(lengths), DAY * every.numbers("days"), lengths)
    for row, name, minutes in zip(filled, every.cells("station"), lengths, strict=True):
        duration = None if np.isnan(minutes) else int(minutes)
        groups.setdefault(unguarded(name), {}).setdefault(duration, []).append(row)
    shared = [
        *table.notes,
        *unused.without_dates(year_start=options.year_start, date_order=options.date_order),
        *unused.settled_by_format(
            time_column=options.time_column, station_column=options.station_column
        ),
    ]
    loaders: Loaders = {}
    for station, durations in groups.items():
        for duration, rows in durations.items():
            name = station or stem
            label = (
                name if len(durations) == 1 or duration is None else f"{name}, {written(duration)}"
            )
            if label in loaders:
                raise InputError(f'several records are named "{label}". Give each its own name.')
            part = replace(every, rows=rows)
            told = [*(notes or {}).get((station, duration), ()), *shared]
            loaders[label] = partial(_record, part, name, duration, options, told)
    return Found(loaders, "bayesfreq extract", columns=["value"])


def _check_cells(every: _Rows) -> None:
    is_named = any(every.cells("station"))
    lengths = zip(every.numbers("days"), every.numbers("duration_min"), strict=True)
    rows = zip(every.cells("station"), every.cells("kind"), lengths, strict=True)
    for line, (station, kind, (days, minutes)) in zip(every.lines, rows, strict=True):
        if is_named and not station:
            raise InputError(f"line {line}: the station is blank. Name it on every row.")
        if kind.lower() not in (*KINDS, ""):
            raise InputError(f'line {line}: the kind "{kind}" is none of: {some(sorted(KINDS))}.')
        if days < 1 or days % 1 > 0:
            raise InputError(f"line {line}: days must be a whole number from 1, not {days:g}.")
        if minutes < 1 or minutes % 1 > 0 or minutes > 366 * DAY:
            raise InputError(f"line {line}: duration_min must be whole minutes, not {minutes:g}.")


def _record(
    part: _Rows, station: str, minutes: int | None, options: ReadOptions, notes: list[Message]
) -> Record:
    exact, notes = part.of_kind("gauged", "historic"), list(notes)
    values, years, peaks = exact.numbers("value"), exact.years(), _peaks(part)
    intervals, periods = _intervals(part.of_kind("interval")), _periods(part.of_kind("period"))
    measured = ~np.isnan(values)
    if not measured.any() and not intervals:
        raise InputError("there are no usable values. Check --column and --missing.")
    if years is not None and peaks is None:
        check_years(years[measured], np.array(exact.lines)[measured].tolist())
    tail = part.fact("tail")
    notes += [assumption(period) for period in periods if period.assumed]
    if years is not None:
        historic = np.isin(exact.rows, part.of_kind("historic").rows)
        is_flood = (tail or options.tail) != "lower"
        periods += _lost_periods(
            values[measured], years[measured], historic[measured], periods, is_flood, notes
        )
    if intervals and "period_end" not in part.own:
        notes.append(
            say(
                "intervals_without_periods",
                "The file has intervals but no periods. If the record had any, state them with "
                "--history, or extract it again.",
            )
        )
    is_fine = any(part.cells("duration_min"))
    if minutes is not None and not (tail or options.tail or is_fine):
        notes.append(
            say(
                "tail_unknown",
                "The file does not say whether these are maxima or minima. For minima, pass "
                "--tail lower.",
            )
        )
    covariates = _covariates(exact, options, notes)
    units = part.fact("units") or part.table.units[part.own["value"]]
    return Record(
        values,
        years,
        station=station or None,
        units=units and unguarded(units),
        intervals=tuple(intervals),
        periods=tuple(periods),
        covariates=covariates,
        censored_below=part.fact("censored_below"),
        tail=tail,
        days=None if is_fine or minutes is None else minutes // DAY,
        duration_min=minutes if is_fine else None,
        peaks=peaks,
        notes=tuple(dict.fromkeys([*notes, *suspects(values)])),
    )


def _lost_periods(
    values: Floats,
    years: Ints,
    historic: Bools,
    stated: list[Period],
    is_flood: bool,
    notes: list[Message],
) -> list[Period]:
    """Values marked historic, in a file that has no period for them, are not gauged years."""
    inside = np.array([any(p.start <= year <= p.end for p in stated) for year in years], dtype=bool)
    if not (orphans := historic & ~inside).any():
        return []
    if is_flood and not stated:
        return historic_periods(years, values, orphans, np.empty(0, dtype=np.int64), notes)
    notes.append(
        say(
            "historic_outside_periods",
            "Values marked historic are in no period of the file ({count}): {years}. They count "
            "as gauged years unless --history states their period.",
            **counted(years[orphans]),
        )
    )
    return []


def _intervals(part: _Rows) -> list[Interval]:
    def limits(column: str, far: float) -> Floats:
        return np.where(np.isnan(ends := part.numbers(column)), far, ends)

    for line, value in zip(part.lines, part.numbers("value"), strict=True):
        if not np.isnan(value):
            raise InputError(f"line {line}: an interval has lower and upper, but no value.")
    dated = part.where([not is_missing(year) for year in part.cells("year")])
    found = dated.years()
    years = dict(zip(dated.rows, [] if found is None else found.tolist(), strict=True))
    ends = zip(part.rows, limits("lower", -np.inf), limits("upper", np.inf), strict=True)
    return [Interval(years.get(row), lower, upper) for row, lower, upper in ends]


def _periods(part: _Rows) -> list[Period]:
    if (starts := part.years()) is None:
        raise InputError(f"line {part.lines[0]}: a period needs its first year, under year.")
    ends, thresholds, counts = map(part.numbers, PERIOD[:3])
    if len(blank := np.flatnonzero(np.isnan(ends + thresholds))):
        raise InputError(
            f"line {part.lines[blank[0]]}: a period needs period_end and period_threshold."
        )
    assumed = [cell.lower() in ("true", "verdadero", "1") for cell in part.cells("period_assumed")]
    return list(map(Period, starts, ends, thresholds, np.nan_to_num(counts), assumed))


def _peaks(part: _Rows) -> Peaks | None:
    threshold, duration = part.fact("peaks_threshold"), part.fact("peaks_duration")
    if threshold is None and duration is None:
        return None
    if threshold is None or duration is None:
        raise InputError("peaks need both peaks_threshold and peaks_duration.")
    cells = [cell for cell in part.cells("peaks_exposure") if not is_missing(cell)]
    try:
        pairs = [word.split(":") for word in " ".join(cells).replace(",", ".").split()]
        exposure = tuple((int(year), float(share)) for year, share in pairs)
    except ValueError:
        raise InputError("peaks_exposure must list year:share, as in 1990:0.5.") from None
    return Peaks(threshold, duration, exposure)


def _covariates(part: _Rows, options: ReadOptions, notes: list[Message]) -> dict[str, Floats]:
    """Every further column of numbers, under the name that it was asked for by, if it was."""
    columns = {}
    for at, (title, units) in enumerate(zip(part.table.names, part.table.units, strict=True)):
        if title and at not in part.own.values():
            name = unguarded(title).removeprefix(COVARIATE)
            columns[f"{name} ({units})" if units else name] = at
    bare = {names.split_units(name)[0]: name for name in columns} | {name: name for name in columns}
    asked = {bare[find("--covariate", name, bare)]: name for name in options.covariate_columns}
    found, unread = {}, []
    for name, at in columns.items():
        cells = [cell for cell in part.cells(at) if not is_missing(cell, part.missing)]
        if name in asked or (cells and all(map(is_number, cells)) and not _is_coded(name)):
            found[asked.get(name, name)] = part.numbers(at)
        elif cells:
            unread.append(name)
    if unread:
        notes.append(
            say(
                "columns_not_read",
                "These columns were not read: {others}.",
                others=some(unread, 10),
            )
        )
    return found
