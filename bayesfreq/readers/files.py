"""Open a file and hand it to the reader of its format."""

import csv
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.readers import (
    extracted,
    grdc,
    nrfa_am,
    nrfa_daily,
    tabular,
    text,
    usgs,
    watstore,
    zrxp,
)
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Loaders, lookalikes, select
from bayesfreq.readers.table import find_table
from bayesfreq.records import unused
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.labels.numbers import is_number
from bayesfreq.records.record import Record

MAX_BYTES = 200_000_000

# Each has matches(first lines) and load(lines, options).
_AGENCIES = (usgs, nrfa_am, nrfa_daily, grdc, zrxp, watstore)


@dataclass(frozen=True)
class _Opened:
    """A file's stations, the notes that they all get, and its encoding if that was guessed."""

    loaders: Loaders
    notes: Sequence[Message]
    guess: str | None = None


def read_sources(
    path: str | PathLike[str], options: ReadOptions, days: Collection[int] = ()
) -> dict[str, Record | DailySeries | InputError]:
    """Every selected station in file order, not yet extracted.

    A fault of one station is returned in its place. A fault of the file is raised. `days` are the
    durations that were asked for, if any: they pick among records that are already extracted.
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"Give the path of a file, not a {type(path).__name__}.")
    try:
        opened = _open(Path(path), options)
        twins, guess = lookalikes(opened.loaders), opened.guess
        loaders = select(opened.loaders, options.stations)
    except (InputError, csv.Error) as error:
        raise _placed(str(path), error) from None
    sources: dict[str, Record | DailySeries | InputError] = {}
    for name, load in loaders.items():
        try:
            source = load()
        except InputError as error:
            sources[name] = _placed(f"{path}, station {name}", error)
            continue
        if opened.notes:
            source = replace(source, notes=(*source.notes, *opened.notes))
        # A wrong guess can spoil a name, but never a number.
        if guess and not name.isascii() and name != Path(path).stem:
            note = say(
                "encoding_guessed",
                "The text was read as {encoding}. If names look wrong, pass --encoding.",
                encoding=guess,
            )
            source = replace(source, notes=(*source.notes, note))
        if name in twins:
            note = say(
                "similar_station",
                "The file also has a station {other}. If it is the same one, spell it one way.",
                other=twins[name],
            )
            source = replace(source, notes=(*source.notes, note))
        sources[name] = source
    return _of_durations(sources, days) if days else sources


def _of_durations(
    sources: Mapping[str, Record | DailySeries | InputError], days: Collection[int]
) -> dict[str, Record | DailySeries | InputError]:
    """Without the other durations of a station that has one of `days`. One that has none fails."""
    records = {name: one for name, one in sources.items() if isinstance(one, Record) and one.days}
    kept: dict[str, Record | DailySeries | InputError] = {}
    held: dict[str, dict[int | None, str]] = {}
    for name, record in records.items():
        held.setdefault(record.station or name, {})[record.days] = name
    for name, source in sources.items():
        if name not in records:
            kept[name] = source
            continue
        station = records[name].station or name
        wanted = [label for duration, label in held[station].items() if duration in days]
        if not wanted:
            kept[station] = other_duration(station, held[station], days)
        elif name in wanted:
            notes = [
                say(
                    "duration_absent",
                    "There are no values of {days} days, which --days asked for.",
                    days=lacking,
                )
                for lacking in sorted(set(days) - set(held[station]))
            ]
            record = replace(records[name], notes=(*records[name].notes, *notes))
            kept[station if len(wanted) == 1 else name] = record
    return kept


def other_duration(station: str, held: Iterable[object], asked: Iterable[int]) -> InputError:
    """The error for asking a record that is already extracted for another duration."""
    return InputError(
        f"{station}: these values were extracted with --days {some(held)}, not {some(asked)}. "
        "Leave out --days, or give the daily file."
    )


def _placed(place: str, error: Exception) -> InputError:
    joint = "," if re.match(r"lines? \d", str(error)) else ":"
    return InputError(f"{place}{joint} {error}")


def _bytes(path: Path) -> bytes:
    too_big = InputError(f"it is past the limit of {MAX_BYTES:,} bytes. Split it by station.")
    try:
        path = path.expanduser()
        if path.is_dir():
            raise InputError("this is a folder. Give a file in it.")
        if path.stat().st_size > MAX_BYTES:
            raise too_big
        # A pipe has no size to check beforehand.
        with path.open("rb") as file:
            raw = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}).") from None
    if len(raw) > MAX_BYTES:
        raise too_big
    return raw


def _open(path: Path, options: ReadOptions) -> _Opened:
    raw = _bytes(path)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from bayesfreq.readers.excel import sheet_rows

        table = find_table(sheet_rows(raw, options.sheet), None, options.missing)
        notes = unused.settled_by_format(encoding=options.encoding)
        return _Opened(tabular.load(table, path.stem, options), notes)
    if options.sheet is not None:
        raise InputError("this is not a workbook. Leave out --sheet.")
    if raw.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        from bayesfreq.readers import labelled, netcdf

        notes = unused.settled_by_format(
            decimal=options.decimal,
            date_order=options.date_order,
            encoding=options.encoding,
            missing=not all(map(is_number, options.missing)),
        )
        return _Opened(labelled.load(netcdf.open_dataset(raw), options, path.stem), notes)
    if raw.startswith((b"\x1f\x8b", b"%PDF")):
        raise InputError("this is a compressed file or a PDF. Give the values as text or Excel.")
    lines, guess = text.decode(raw, options.encoding)
    if re.match(r'\s*\{\s*"', "".join(lines[:10])):
        return _Opened(extracted.load_json("\n".join(lines), path.stem, options), (), guess)
    for agency in _AGENCIES:
        if agency.matches(lines[:20_000] if agency is usgs else lines[:100]):
            _refuse_covariates(options)
            if options.column is not None and agency is not usgs:
                raise InputError("this format has one column of values. Leave out --column.")
            notes = unused.settled_by_format(decimal=options.decimal == ",")
            return _Opened(agency.load(lines, options), notes, guess)
    rows, separator = text.split(lines)
    table = find_table(rows, separator, options.missing)
    return _Opened(tabular.load(table, path.stem, options), (), guess)


def _refuse_covariates(options: ReadOptions) -> None:
    if options.covariate_columns:
        raise InputError(
            f'this format has no column for --covariate "{options.covariate_columns[0]}". Extract '
            "the record to CSV, and add the column there."
        )
