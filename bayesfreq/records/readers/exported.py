"""The table that `extract` writes, and the way back from it to the same records.

After station, year and value come only the columns that a record needs. The JSON document holds
the same facts, and is read by way of the same table.
"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError, say, some
from bayesfreq.records import unused
from bayesfreq.records.annual import counted
from bayesfreq.records.readers import names
from bayesfreq.records.readers.assumed import assumption, historic_periods
from bayesfreq.records.readers.numbers import (
    Exact,
    decimal_mark,
    is_missing,
    is_number,
    parse_numbers,
    suspects,
)
from bayesfreq.records.readers.options import ReadOptions
from bayesfreq.records.readers.stations import Loaders, check_years, find
from bayesfreq.records.readers.table import Table
from bayesfreq.records.readers.times import parse_years
from bayesfreq.records.record import Interval, Peaks, Period, Record

FIRST = ("station", "year", "value")
_KINDS = {"gauged", "historic", "interval", "period"}
_FACTS = ("units", "tail", "censored_below", "peaks_threshold", "peaks_duration")
_PERIOD = ("period_end", "period_threshold", "period_exceedances", "period_assumed")
_LATER = (*_FACTS, "peaks_exposure", *_PERIOD)
_RESERVED = {*FIRST, "days", "kind", "lower", "upper", *_LATER}
_TEXTS = {"station", "year", "kind", "units", "tail", "peaks_exposure", "period_assumed"}
_COVARIATE = "covariate:"
# What a spreadsheet would run as a formula, and what this reader would skip as a comment.
_GUARDED = re.compile(r"'*(?:\s*[=+\-@#]|\s*```|[\t\r])")

Row = dict[str, Any]


def covariate_title(name: str) -> str:
    """A covariate's column, which must not be taken for one of the table's own."""
    is_taken = name.lower() in _RESERVED or name.startswith(_COVARIATE)
    return _COVARIATE + name if is_taken else name


def guarded(text: str | None) -> str | None:
    """The text behind an apostrophe, if it needs one.

    >>> guarded("-5"), guarded("'-5"), guarded("'a"), unguarded("''-5"), unguarded("'a")
    ("'-5", "''-5", "'a", "'-5", "'a")
    """
    return f"'{text}" if text and _GUARDED.match(text) else text


def unguarded(text: str) -> str:
    """The text that `guarded` was given."""
    return text[1:] if text.startswith("'") and _GUARDED.match(text) else text


def table_rows(entries: Sequence[Mapping[str, Any]]) -> list[Row]:
    """The rows of the table, from the `records` of the JSON document."""
    rows = [row for entry in entries for row in _entry_rows(entry)]
    keys = dict.fromkeys(key for row in rows for key in row)
    # A column of kinds is what tells this table from any other of stations and years.
    is_mixed = len({row["year"] is None for row in rows}) > 1
    has_kinds = is_mixed or keys.keys() - {*FIRST, "days", *_LATER}
    # Even empty, this column says that no period has been lost.
    if any(row.get("kind") == "interval" for row in rows):
        keys["period_end"] = None
    order = [key for key in keys if key not in _LATER] + [key for key in _LATER if key in keys]
    kind = {"kind": "gauged"} if has_kinds else {}
    return [{**dict.fromkeys(order), **kind, **row} for row in rows]


def _entry_rows(entry: Mapping[str, Any]) -> list[Row]:
    peaks = entry.get("peaks") or {}
    facts = {key: entry.get(key) for key in ("days", *_FACTS)} | {
        "station": guarded(entry["station"]),
        "units": guarded(entry.get("units")),
        "peaks_threshold": peaks.get("threshold"),
        "peaks_duration": peaks.get("duration"),
    }
    facts = {key: fact for key, fact in facts.items() if fact is not None or key == "station"}
    rows = [{**row, **facts} for row in entry["rows"]]
    # A year without a peak has no row, so its exposure goes with the next peak.
    at = 0
    for year, share in peaks.get("exposure", ()) if rows else ():
        while at + 1 < len(rows) and (rows[at]["year"] or 0) < year:
            at += 1
        listed = rows[at].get("peaks_exposure", "")
        rows[at]["peaks_exposure"] = f"{listed} {year}:{float(share)!r}".strip()
    for period in entry.get("periods", ()):
        row = {"station": None, "year": period["start"], "value": None, **facts, "kind": "period"}
        rows.append(row | {key: period[key.removeprefix("period_")] for key in _PERIOD})
    return rows


def load_json(text: str, stem: str, options: ReadOptions) -> Loaders:
    """The records of the document that `extract --format json` writes."""
    try:
        entries = json.loads(text)["records"]
        rows = table_rows(entries)
        titles = list(dict.fromkeys([*rows[0], "kind", "period_end"]))
        columns = [[_cell(row.get(title)) for row in rows] for title in titles]
        notes = {
            (entry["station"] or "", entry.get("days")): [*map(str, entry.get("notes", ()))]
            for entry in entries
        }
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            "this is not the whole JSON document that extract writes, and no other JSON is read. "
            "Give the values as CSV."
        ) from None
    if options.column not in (None, "value"):
        raise InputError("this format has one column of values. Leave out --column.")
    told = tuple(unused.settled_by_format(decimal=options.decimal == ","))
    table = Table(titles, columns, range(1, len(rows) + 1), [None] * len(titles), notes=told)
    return load(table, stem, options, notes)


def _cell(item: Any) -> str:
    is_number = isinstance(item, int | float) and not isinstance(item, bool)
    return Exact(repr(item)) if is_number else "" if item is None else str(item)


def _own_columns(table: Table) -> dict[str, int]:
    titles = [name.lower() for name in table.names]
    own = {name: titles.index(name) for name in _RESERVED if name in titles}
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
        return name in column and not words.isdisjoint(cell.lower() for cell in set(column[name]))

    if holds("tail", {"upper", "lower"}) or column.keys() & {*_LATER} - {"units", "tail"}:
        return True
    if holds("kind", _KINDS) and "station" in column and not any(map(_is_coded, table.names)):
        return {cell.lower() for cell in column["kind"]} <= {*_KINDS, ""}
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
        return ["" if at is None else self.table.columns[at][row] for row in self.rows]

    def numbers(self, column: str | int) -> Floats:
        is_measured = column == "value" or isinstance(column, int)
        missing = self.missing if is_measured else ()
        return parse_numbers(self.cells(column), self.lines, self.decimal, missing)

    def of_kind(self, *kinds: str) -> "_Rows":
        pairs = zip(self.rows, self.cells("kind"), strict=True)
        rows = [row for row, kind in pairs if (kind.lower() or "gauged") in kinds]
        return _Rows(self.table, self.own, rows, self.decimal, self.missing)

    def fact(self, column: str) -> Any:
        """What every row that says anything says alike, or None."""
        cells = self.cells(column) if column in _TEXTS else self.numbers(column).tolist()
        stated = {cell for cell in cells if cell == cell and not is_missing(str(cell))}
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


def load(
    table: Table,
    stem: str,
    options: ReadOptions,
    notes: Mapping[tuple[str, int | None], Sequence[str]] | None = None,
) -> Loaders:
    """A record for each station and duration. Several durations are told apart by name."""
    own = _own_columns(table)
    numeric = sorted(set(range(len(table.names))) - {own.get(name) for name in _TEXTS})
    decimal = options.decimal or decimal_mark(
        (table.columns[at] for at in numeric), table.lines, table.separator
    )
    every = _Rows(table, own, range(len(table.lines)), decimal, options.missing)
    _check_cells(every)
    groups: dict[str, dict[int | None, list[int]]] = {}
    pairs = zip(every.cells("station"), every.numbers("days").tolist(), strict=True)
    for row, (name, days) in enumerate(pairs):
        duration = None if np.isnan(days) else int(days)
        groups.setdefault(unguarded(name), {}).setdefault(duration, []).append(row)
    shared = [
        *table.notes,
        *unused.without_dates(year_start=options.year_start, date_order=options.date_order),
    ]
    loaders: Loaders = {}
    for station, durations in groups.items():
        for duration, rows in durations.items():
            name = station or stem
            label = name if len(durations) == 1 or duration is None else f"{name}, {duration} d"
            if label in loaders:
                raise InputError(f'several records are named "{label}". Give each its own name.')
            part = _Rows(table, own, rows, decimal, options.missing)
            told = [*(notes or {}).get((station, duration), ()), *shared]
            loaders[label] = partial(_record, part, name, duration, options, told)
    return loaders


def _check_cells(every: _Rows) -> None:
    is_named = any(every.cells("station"))
    rows = zip(every.cells("station"), every.cells("kind"), every.numbers("days"), strict=True)
    for line, (station, kind, days) in zip(every.lines, rows, strict=True):
        if is_named and not station:
            raise InputError(f"line {line}: the station is blank. Name it on every row.")
        if kind.lower() not in (*_KINDS, ""):
            raise InputError(f'line {line}: the kind "{kind}" is none of: {some(sorted(_KINDS))}.')
        if days < 1 or days % 1 > 0:
            raise InputError(f"line {line}: days must be a whole number from 1, not {days:g}.")


def _record(
    part: _Rows, station: str, days: int | None, options: ReadOptions, notes: list[str]
) -> Record:
    exact, notes = part.of_kind("gauged", "historic"), list(notes)
    values, years, peaks = exact.numbers("value"), exact.years(), _peaks(part)
    intervals, periods = _intervals(part.of_kind("interval")), _periods(part.of_kind("period"))
    measured = ~np.isnan(values)
    if not measured.any() and not intervals:
        raise InputError("there are no usable values. Check --column and --missing.")
    if years is not None and peaks is None:
        check_years(years[measured], np.array(exact.lines)[measured].tolist())
    tail = (part.fact("tail") or "").lower() or None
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
                "The file has intervals but no periods. If the record had any, state them with "
                "--history, or extract it again."
            )
        )
    if days is not None and not (tail or options.tail):
        notes.append(
            say(
                "The file does not say whether these are maxima or minima. For minima, pass "
                "--tail lower."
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
        tail=tail,  # type: ignore[arg-type]  # the record checks it
        days=days,
        peaks=peaks,
        notes=tuple(dict.fromkeys([*notes, *suspects(values)])),
    )


def _lost_periods(
    values: Floats,
    years: Ints,
    historic: Any,
    stated: list[Period],
    is_flood: bool,
    notes: list[str],
) -> list[Period]:
    """Values marked historic, in a file that has no period for them, are not gauged years."""
    inside = np.array([any(p.start <= year <= p.end for p in stated) for year in years], dtype=bool)
    if not (orphans := historic & ~inside).any():
        return []
    if is_flood and not stated:
        return historic_periods(years, values, orphans, np.empty(0, dtype=np.int64), notes)
    notes.append(
        say(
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
    dated = _Rows(
        part.table,
        part.own,
        [
            row
            for row, year in zip(part.rows, part.cells("year"), strict=True)
            if not is_missing(year)
        ],
        part.decimal,
        (),
    )
    found = dated.years()
    years = dict(zip(dated.rows, [] if found is None else found.tolist(), strict=True))
    ends = zip(part.rows, limits("lower", -np.inf), limits("upper", np.inf), strict=True)
    return [Interval(years.get(row), lower, upper) for row, lower, upper in ends]


def _periods(part: _Rows) -> list[Period]:
    if (starts := part.years()) is None:
        raise InputError(f"line {part.lines[0]}: a period needs its first year, under year.")
    ends, thresholds, counts = map(part.numbers, _PERIOD[:3])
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


def _covariates(part: _Rows, options: ReadOptions, notes: list[str]) -> dict[str, Floats]:
    """Every further column of numbers, under the name that it was asked for by, if it was."""
    columns = {}
    for at, (title, units) in enumerate(zip(part.table.names, part.table.units, strict=True)):
        if title and at not in part.own.values():
            name = unguarded(title).removeprefix(_COVARIATE)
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
        notes.append(say("These columns were not read: {others}.", others=some(unread, 10)))
    return found
