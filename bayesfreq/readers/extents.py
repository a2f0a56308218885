"""How far a workbook's cells reach, found before any sheet is loaded.

The reader holds each sheet's whole rectangle in memory, however few of its cells are filled, and
ends the process if it cannot. What a sheet declares of its own size may be absent or wrong.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from bayesfreq.errors import InputError
from bayesfreq.readers.text import MAX_CELLS

MAX_UNPACKED_BYTES = 1_000_000_000
_MAX_SPARSE_CELLS = 10_000_000

# Records of the binary formats.
_XLS_SHEET, _XLS_ROW_OF_NUMBERS, _XLS_PASSWORD = 0x809, 0xBD, 0x2F
_XLS_CELLS = (0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E)
_XLSB_ROW, _XLSB_CELLS = 0, range(2, 12)


@dataclass
class _Extent:
    rows: int = 0
    columns: int = 0
    filled: int = 0

    def add(self, row: int, column: int, count: int = 1) -> None:
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)
        self.filled += count


def check_extent(raw: bytes) -> None:
    """Refuse a workbook whose sheets would not fit in memory."""
    try:
        sheets = list(_zipped(raw) if raw.startswith(b"PK") else _xls(_workbook_stream(raw)))
    except InputError:
        raise
    except (expat.ExpatError, struct.error, LookupError, ValueError, RuntimeError) as error:
        raise zipfile.BadZipFile(str(error)) from None
    area = sum(sheet.rows * sheet.columns for sheet in sheets)
    is_sparse = area > 100 * sum(sheet.filled for sheet in sheets)
    if area > (limit := _MAX_SPARSE_CELLS if is_sparse else MAX_CELLS):
        widest = max(sheets, key=lambda sheet: sheet.rows * sheet.columns)
        raise InputError(
            f"a sheet reaches row {widest.rows:,} and column {widest.columns:,}, which takes the "
            f"workbook past the limit of {limit:,} cells. Copy the table to a new workbook."
        )


def _zipped(raw: bytes) -> Iterator[_Extent]:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes.")
        for name in archive.namelist():
            with archive.open(name) as part:
                if name == "content.xml":
                    yield from _ods(part)
                elif re.search(r"sheets[/\\][^/\\]+\.xml$", name, re.IGNORECASE):
                    yield _xlsx(part)
                elif re.search(r"sheets[/\\]sheet[^/\\]+\.bin$", name, re.IGNORECASE):
                    yield _xlsb(part.read())


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    return sum((ord(one) - 64) * 26**place for place, one in enumerate(letters.upper()[::-1]))


def _xlsx(part: IO[bytes]) -> _Extent:
    extent, row, column = _Extent(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        tag = tag.rpartition(":")[2]
        if tag == "c" and (place := attributes.get("r")):
            letters = place.rstrip("0123456789")
            row, column = int(place[len(letters) :]), _column(letters[:8])
        elif tag == "c":
            column += 1
        elif tag in ("v", "is"):
            extent.add(row, column)
        elif tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(part)
    return extent


def _ods(part: IO[bytes]) -> list[_Extent]:
    sheets: list[_Extent] = []
    row = column = height = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height
        if tag == "table:table":
            sheets.append(_Extent())
            row = 0
        elif tag == "table:table-row":
            height = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            row, column = row + height, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width = max(int(attributes.get("table:number-columns-repeated", 1)), 1)
            column += width
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                # Repeats are counted once: they cost the file nothing.
                sheets[-1].add(row, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(part)
    return sheets


def _xlsb(data: bytes) -> _Extent:
    extent, at, row = _Extent(), 0, 0

    def number() -> int:
        nonlocal at
        value = 0
        for shift in (0, 7, 14, 21):
            value, at = value | (data[at] & 127) << shift, at + 1
            if data[at - 1] < 128:
                break
        return value

    while at < len(data):
        kind, size = number(), number()
        place = int.from_bytes(data[at : at + 4], "little") + 1
        if kind == _XLSB_ROW:
            row = place
        elif kind in _XLSB_CELLS:
            extent.add(row, place)
        at += size
    return extent


def _xls(stream: bytes) -> list[_Extent]:
    sheets, at = [_Extent()], 0
    while at + 8 <= len(stream):
        kind, size, row, column = struct.unpack_from("<4H", stream, at)
        if kind == _XLS_PASSWORD:
            return []  # the reader refuses it
        if kind == _XLS_SHEET:
            sheets.append(_Extent())
        elif kind in _XLS_CELLS:
            count = (size - 6) // 6 if kind == _XLS_ROW_OF_NUMBERS else 1
            sheets[-1].add(row + 1, column + count, count)
        at += 4 + size
    return sheets


def _workbook_stream(raw: bytes) -> bytes:
    """The records of an .xls file, which is a small file system of chained sectors."""
    size = 1 << min(struct.unpack_from("<H", raw, 30)[0], 12)
    directory, _, small, small_table, _, more = struct.unpack_from("<6I", raw, 48)
    body = raw[size:]

    def numbers(data: bytes) -> list[int]:
        return list(struct.unpack_from(f"<{len(data) // 4}I", data))

    def chain(data: bytes, table: list[int], at: int, size: int) -> bytes:
        parts: list[bytes] = []
        while at < len(table) and len(parts) * size < len(data):
            parts.append(data[at * size : (at + 1) * size])
            at = table[at]
        return b"".join(parts)

    places, sectors = numbers(raw[76:512]), len(body) // size + 1
    while more < sectors and len(places) < sectors:
        *listed, more = numbers(body[more * size : (more + 1) * size])
        places += listed
    table = numbers(b"".join(body[at * size : (at + 1) * size] for at in places[:sectors]))
    entries = chain(body, table, directory, size)
    for at in range(0, len(entries) - 127, 128):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        if name.lower() in ("workbook", "book"):
            first, length = struct.unpack_from("<2I", entries, at + 116)
            if length >= small:
                return chain(body, table, first, size)[:length]
            pool = chain(body, table, struct.unpack_from("<I", entries, 116)[0], size)
            return chain(pool, numbers(chain(body, table, small_table, size)), first, 64)[:length]
    return b""
