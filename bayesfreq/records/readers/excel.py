"""The cells of an Excel or OpenDocument workbook."""

import datetime as dt
import io
import re
import unicodedata
import zipfile
from typing import Any

from bayesfreq.errors import InputError
from bayesfreq.records.readers.numbers import Exact, is_number
from bayesfreq.records.readers.stations import find
from bayesfreq.records.readers.text import MAX_CELLS, Rows

MAX_UNPACKED_BYTES = 1_000_000_000


def as_cell(value: Any) -> str:
    """A stored value as the text that the table reader expects."""
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        return "" if value != value else Exact(repr(value).removesuffix(".0"))
    if isinstance(value, dt.datetime):
        return value.isoformat()[:16].removesuffix("T00:00")
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()


def sheet_rows(raw: bytes, sheet: str | None) -> Rows:
    """The rows of the named sheet, or of the only one that holds a table."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(b"PK"):
            _check_size(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = book.sheet_names if sheet is None else [find("sheet", sheet, book.sheet_names)]
        sheets = {
            name: _rows(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in names
        }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"it cannot be opened as a workbook ({error}). Unpack it if it is an archive, or save "
            "it again without a password."
        ) from None
    sizes = {
        name: sum(any(map(is_number, cells)) for _, cells in rows[:500])
        for name, rows in sheets.items()
    }
    # A sheet of notes has a number or two, but not a column of them.
    tables = [name for name in sheets if sizes[name] >= min(4, max(sizes.values()) or 1)]
    if len(tables) > 1:
        raise InputError(
            f"several sheets hold numbers: {', '.join(tables)}. Pick one with --sheet."
        )
    return sheets[tables[0]] if tables else []


def _rows(table: list[list[Any]]) -> Rows:
    rows = ((number, [as_cell(value) for value in row]) for number, row in enumerate(table, 1))
    return [(number, cells) for number, cells in rows if any(cells)]


def _check_size(raw: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes.")
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            with archive.open(name) as part:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(4096))
            # The whole rectangle is held in memory, however few of its cells are filled.
            letters, rows = corner.groups() if corner else (b"", b"0")
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
            if columns * int(rows) > MAX_CELLS:
                raise InputError(
                    f"a sheet reaches cell {(letters + rows).decode()}, past the limit of "
                    f"{MAX_CELLS:,} cells. Copy the table to a new workbook."
                )
