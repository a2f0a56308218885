"""The cells of an Excel or OpenDocument workbook."""

import io
import zipfile
import zlib
from collections.abc import Sequence

from bayesfreq.errors import InputError
from bayesfreq.readers.extents import check_extent
from bayesfreq.readers.stations import find
from bayesfreq.readers.text import Rows
from bayesfreq.records.labels.numbers import as_cell, is_number


def sheet_rows(raw: bytes, sheet: str | None) -> Rows:
    """The rows of the named sheet, or of the only one that holds a table."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        check_extent(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = book.sheet_names if sheet is None else [find("sheet", sheet, book.sheet_names)]
        sheets = {
            name: _rows(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError) as error:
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


def _rows(table: Sequence[Sequence[object]]) -> Rows:
    rows = ((number, [as_cell(value) for value in row]) for number, row in enumerate(table, 1))
    return [(number, cells) for number, cells in rows if any(cells)]
