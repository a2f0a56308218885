"""Open a file and hand it to the reader of its format."""

import csv
import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

from bayesfreq.errors import InputError, say
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.readers import (
    grdc,
    nrfa_am,
    nrfa_daily,
    tabular,
    text,
    usgs,
    watstore,
    zrxp,
)
from bayesfreq.records.readers.options import ReadOptions
from bayesfreq.records.readers.stations import Loaders, lookalikes, select
from bayesfreq.records.readers.table import find_table
from bayesfreq.records.record import Record

MAX_BYTES = 200_000_000

# Each has matches(first lines) and load(lines, options).
_AGENCIES = (usgs, nrfa_am, nrfa_daily, grdc, zrxp, watstore)


def read_sources(
    path: str | PathLike[str], options: ReadOptions
) -> dict[str, Record | DailySeries | InputError]:
    """Every selected station in file order, not yet extracted.

    A fault of one station is returned in its place. A fault of the file is raised.
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"Give the path of a file, not a {type(path).__name__}.")
    try:
        loaders, guess = _open(Path(path), options)
        twins = lookalikes(loaders)
        loaders = select(loaders, options.stations)
    except (InputError, csv.Error) as error:
        raise _placed(str(path), error) from None
    sources: dict[str, Record | DailySeries | InputError] = {}
    for name, load in loaders.items():
        try:
            source = load()
        except InputError as error:
            sources[name] = _placed(f"{path}, station {name}", error)
            continue
        # A wrong guess can spoil a name, but never a number.
        if guess and not name.isascii() and name != Path(path).stem:
            note = say(
                "The text was read as {encoding}. If names look wrong, pass --encoding.",
                encoding=guess,
            )
            source = replace(source, notes=(*source.notes, note))
        if name in twins:
            note = say(
                "The file also has a station {other}. If it is the same one, spell it one way.",
                other=twins[name],
            )
            source = replace(source, notes=(*source.notes, note))
        sources[name] = source
    return sources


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


def _open(path: Path, options: ReadOptions) -> tuple[Loaders, str | None]:
    raw = _bytes(path)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from bayesfreq.records.readers.excel import sheet_rows

        table = find_table(sheet_rows(raw, options.sheet), None, options.missing)
        return tabular.load(table, path.stem, options), None
    if options.sheet is not None:
        raise InputError("this is not a workbook. Leave out --sheet.")
    if raw.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        from bayesfreq.records.readers.labelled import load_netcdf

        _refuse_covariates(options)
        return load_netcdf(raw, path.stem, options), None
    if raw.startswith((b"\x1f\x8b", b"%PDF")):
        raise InputError("this is a compressed file or a PDF. Give the values as text or Excel.")
    lines, guess = text.decode(raw, options.encoding)
    for agency in _AGENCIES:
        if agency.matches(lines[:20_000] if agency is usgs else lines[:100]):
            _refuse_covariates(options)
            if options.column is not None and agency is not usgs:
                raise InputError("this format has one column of values. Leave out --column.")
            return agency.load(lines, options), guess
    rows, separator = text.split(lines)
    return tabular.load(find_table(rows, separator, options.missing), path.stem, options), guess


def _refuse_covariates(options: ReadOptions) -> None:
    if options.covariate_columns:
        raise InputError(
            f'this format has no column for --covariate "{options.covariate_columns[0]}". Extract '
            "the record to CSV, and add the column there."
        )
