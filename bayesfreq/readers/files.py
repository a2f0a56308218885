"""Open a file and hand it to the reader of its format."""

import csv
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.options.spans import DAY, in_days, written
from bayesfreq.readers import contents, plain, tabular
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Found, Source, in_units, lookalikes, select
from bayesfreq.readers.summary import summary
from bayesfreq.records import unused
from bayesfreq.records.labels.numbers import is_number
from bayesfreq.records.record import Record, window_minutes

Sources = dict[str, Source | InputError]


@dataclass(frozen=True)
class FileRead:
    """A file's stations, and the line that says how it was read."""

    sources: Sources
    summary: Message


def read_sources(path: str | PathLike[str], options: ReadOptions) -> Sources:
    return read_file(path, options).sources


def read_file(path: str | PathLike[str], options: ReadOptions) -> FileRead:
    """Every selected station in file order, not yet extracted.

    A fault of one station is returned in its place. A fault of the file is raised.
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"Give the path of a file, not a {type(path).__name__}.")
    try:
        opened = _open(Path(path), options)
        twins, guess = lookalikes(opened.loaders), opened.guess
        loaders = select(opened.loaders, options.stations)
    except (InputError, csv.Error) as error:
        raise _placed(str(path), error) from None
    sources: Sources = {}
    for name, load in loaders.items():
        try:
            source = in_units(load(), options.units)
        except InputError as error:
            sources[name] = _placed(f"{path}, station {name}", error)
            continue
        if opened.notes:
            source = replace(source, notes=(*source.notes, *opened.notes))
        # A wrong guess can spoil a name, but never a number.
        if guess and not name.isascii() and name != contents.stem_of(Path(path)):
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
    sources = _of_durations(sources, options.wanted) if options.wanted else sources
    return FileRead(sources, summary(Path(path).name, opened, sources))


def _of_durations(sources: Sources, asked: Collection[int]) -> Sources:
    """Without the other durations of a station that has one `asked` for. One with none fails."""
    records = {
        n: one for n, one in sources.items() if isinstance(one, Record) and window_minutes(one)
    }
    kept: Sources = {}
    held: dict[str, dict[int, str]] = {}
    for name, record in records.items():
        held.setdefault(record.station or name, {})[window_minutes(record) or 0] = name
    for name, source in sources.items():
        if name not in records:
            kept[name] = source
            continue
        station = records[name].station or name
        wanted = [label for duration, label in held[station].items() if duration in asked]
        if not wanted:
            kept[station] = other_duration(station, held[station], asked)
        elif name in wanted:
            notes = [
                say(
                    "duration_absent",
                    "There are no values of {days}, which was asked for.",
                    days=in_days(lacking),
                )
                for lacking in sorted(set(asked) - set(held[station]))
            ]
            record = replace(records[name], notes=(*records[name].notes, *notes))
            kept[station if len(wanted) == 1 else name] = record
    return kept


def other_duration(station: str, held: Collection[int], asked: Collection[int]) -> InputError:
    """The error for asking a record that is already extracted for another duration."""
    are_days = not any(minutes % DAY for minutes in (*held, *asked))
    flag = "--days" if are_days else "--duration"
    own, other = (
        some(m // DAY if are_days else written(m) for m in each) for each in (held, asked)
    )
    return InputError(
        f"{station}: these values were extracted with {flag} {own}, not {other}. Leave out {flag}, "
        "or give the time series."
    )


def _placed(place: str, error: Exception) -> InputError:
    joint = "," if re.match(r"lines? \d", str(error)) else ":"
    return InputError(f"{place}{joint} {error}")


def _open(path: Path, options: ReadOptions) -> Found:
    raw, stem = contents.read_bytes(path), contents.stem_of(path)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from bayesfreq.readers.excel import sheet_rows

        found = tabular.load(
            plain.sheet_table(sheet_rows(raw, options.sheet), options), stem, options
        )
        return replace(found, notes=unused.settled_by_format(encoding=options.encoding))
    if options.sheet is not None:
        raise InputError("this is not a workbook. Leave out --sheet.")
    if raw.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        from bayesfreq.readers import labelled, netcdf

        notes = unused.settled_by_format(
            decimal=options.decimal,
            date_order=options.date_order,
            encoding=options.encoding,
            missing=not all(map(is_number, options.missing)),
            time_column=options.time_column,
            station_column=options.station_column,
            skip_rows=options.skip_rows,
        )
        return replace(labelled.of_dataset(netcdf.open_dataset(raw), options, stem), notes=notes)
    if raw.startswith(b"%PDF"):
        raise InputError("this is a PDF. Give the values as text or Excel.")
    return plain.load(raw, stem, options)
