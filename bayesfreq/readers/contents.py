"""A file's bytes, unpacked if they are compressed."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import Path
from typing import IO

from bayesfreq.errors import InputError
from bayesfreq.messages import some

MAX_BYTES = 2_000_000_000
_PACKED = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_PIECE = 1 << 26


def stem_of(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() in _SUFFIXES else path.stem


def read_bytes(path: Path) -> bytes:
    try:
        path = path.expanduser()
        if path.is_dir():
            raise InputError("this is a folder. Give a file in it.")
        _check(path.stat().st_size)
        # A pipe has no size to check beforehand.
        with path.open("rb") as file:
            raw = file.read() if path.is_file() else _limited(file)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}).") from None
    try:
        return _unpacked(raw)
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(f"it cannot be unpacked ({error}). Download it again.") from None


def _check(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"it is past the limit of {MAX_BYTES:,} bytes. Split it by station.")


def _limited(file: IO[bytes] | io.BufferedIOBase) -> bytes:
    pieces, size = [], 0
    while piece := file.read(_PIECE):
        _check(size := size + len(piece))
        pieces.append(piece)
    return b"".join(pieces)


def _unpacked(raw: bytes) -> bytes:
    for mark, unpack in _PACKED.items():
        if raw.startswith(mark):
            with unpack(io.BytesIO(raw)) as file:  # type: ignore[operator]
                return _limited(file)
    if not (raw.startswith(b"PK\x03\x04") and zipfile.is_zipfile(io.BytesIO(raw))):
        return raw
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
        if any(m.filename in ("[Content_Types].xml", "content.xml") for m in members):
            return raw  # a workbook
        if len(members) != 1:
            listed = some((member.filename for member in members), 8)
            raise InputError(
                f"this archive holds several files: {listed}. Unpack it, and give one."
            )
        _check(members[0].file_size)
        with archive.open(members[0]) as file:
            return _limited(file)
