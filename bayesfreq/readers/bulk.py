"""Millions of rows at once: the ends of the file show its layout, and Arrow reads the rest."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.messages import Message
from bayesfreq.readers import text
from bayesfreq.readers.table import Table, footer_note
from bayesfreq.records.labels.cells import Cells, Lines

if TYPE_CHECKING:
    import pyarrow as pa

FROM_BYTES = 1_000_000
MAX_ROWS = 60_000_000
MAX_CELLS = 300_000_000
_HEAD, _TAIL = 12_000, 2_000  # bytes, beyond the lines that a preamble may take
_PREAMBLE_LINES = 300


def ends(raw: bytes, skipped: int) -> tuple[int, int] | None:
    """Where the middle of the file starts and stops, if it is large and its text is plain."""
    if len(raw) < FROM_BYTES or 0 in raw[:1000]:
        return None
    start = 0
    for _ in range(_PREAMBLE_LINES + skipped):
        if not (start := raw.find(b"\n", start) + 1):
            return None
    start, stop = raw.find(b"\n", start + _HEAD) + 1, raw.rfind(b"\n", 0, -_TAIL) + 1
    stop = raw.rfind(b"\n", 0, stop - 1) + 1
    return (start, stop) if 0 < start < stop else None


def whole_table(
    raw: bytes,
    start: int,
    stop: int,
    encoding: str | None,
    read: Callable[[list[str]], Table | None],
) -> Table | None:
    """None, if the middle is not plainly more of the rows that `read` finds in the two ends."""
    head = text.decode(raw[:start], encoding)[0][:-1]
    lines, guess = text.decode(raw[:start] + raw[stop:], encoding)
    middle = np.frombuffer(raw, np.uint8)[start:stop]
    count = sum(
        int(np.count_nonzero(middle[at : at + (1 << 20)] == 10))
        for at in range(0, len(middle), 1 << 20)
    )
    if count > MAX_ROWS:
        raise InputError(f"the file is past the limit of {MAX_ROWS:,} rows. Split it by station.")
    try:
        ends_only = read(lines)
    except InputError:
        if count > text.MAX_LINES:
            raise
        return None
    if ends_only is None or ends_only.shape is not None or len(head) + 1 not in ends_only.lines:
        return None
    if count * len(ends_only.names) > MAX_CELLS:
        raise InputError(f"the file is past the limit of {MAX_CELLS:,} cells. Split it by station.")
    seam = list(ends_only.lines).index(len(head) + 1)
    if not seam or not _is_plain(raw, start, stop, head, ends_only):
        return None
    found = _columns(raw, start, stop, ends_only, encoding or guess or "utf-8")
    if found is None:
        return None
    numbers = _lines(ends_only.lines, seam, middle, count, len(found[0]))
    if numbers is None:
        return None
    import pyarrow as pa

    columns = [
        Cells(
            pa.chunked_array(
                [pa.array(own[:seam], pa.string()), *rest.chunks, pa.array(own[seam:], pa.string())]
            )
        )
        for own, rest in zip(ends_only.columns, found, strict=True)
    ]
    notes = tuple(_moved(note, count) for note in ends_only.notes)
    return replace(ends_only, columns=columns, lines=numbers, notes=notes)


def _moved(note: Message, count: int) -> Message:
    if note.code != "rows_left_out":
        return note
    return footer_note(note.facts["line"] + count, note.facts["count"])


def _is_plain(raw: bytes, start: int, stop: int, head: list[str], table: Table) -> bool:
    """Whether it has none of what reading line by line would mend or leave out."""
    if any(raw.find(mark, start, stop) >= 0 for mark in (b"#", b"\x00", b"\x1b", b"\xef")):
        return False
    if f'{table.separator} "' in head[-1] or (not table.separator and '"' in head[-1]):
        return False
    # A header comes again where files were joined. One of its letters is quicker to look for.
    above = "".join(head[max(table.lines[0] - 3, 0) : table.lines[0] - 1])
    letters = sorted(
        set(re.findall("[A-Za-z]", "".join(table.names))) & set(above) - set("".join(head[-50:]))
    )
    title = max(table.names, key=len).encode()
    if not letters or not title.isascii():
        return True
    return (
        any(raw.find(letter.encode(), start, stop) < 0 for letter in letters[:3])
        or raw.find(title, start, stop) < 0
    )


def _columns(
    raw: bytes, start: int, stop: int, table: Table, encoding: str
) -> "list[pa.ChunkedArray] | None":
    import pyarrow as pa
    from pyarrow import csv

    separator = table.separator or text.ONE_COLUMN
    last = raw[raw.rfind(b"\n", 0, start - 1) + 1 : start]
    width = len(table.names) if table.separator else 1
    # Every row may end in a separator that the header lacks.
    width += (
        last.rstrip(b"\r\n").endswith(separator.encode())
        and last.count(separator.encode()) == width
    )
    titles = [str(at) for at in range(width)]
    try:
        found = csv.read_csv(
            pa.BufferReader(pa.py_buffer(raw).slice(start, stop - start)),
            csv.ReadOptions(
                column_names=titles, encoding=encoding.removesuffix("-sig"), block_size=1 << 22
            ),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(column_types=dict.fromkeys(titles, pa.string())),
        ).columns
    except (pa.ArrowInvalid, UnicodeError):
        return None
    if not table.separator:
        return _words(found[0], table)
    is_empty = all(column.unique().to_pylist() == [""] for column in found[len(table.names) :])
    return found[: len(table.names)] if is_empty else None


def _words(lines: "pa.ChunkedArray", table: Table) -> "list[pa.ChunkedArray] | None":
    """A cell may be of two words, as a date with its time is."""
    import pyarrow.compute as pc

    counts = [{len(cell.split()) for cell in column} for column in table.columns]
    words = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    lengths = pc.list_value_length(words).unique().to_pylist()
    if any(len(own) > 1 or 0 in own for own in counts) or lengths != [sum(map(max, counts))]:
        return None
    edges = np.cumsum([0, *map(max, counts)]).tolist()
    parts = [[pc.list_element(words, at) for at in range(*pair)] for pair in pairwise(edges)]
    return [own[0] if len(own) == 1 else pc.binary_join_element_wise(*own, " ") for own in parts]


def _lines(
    own: Lines,
    seam: int,
    middle: "np.ndarray[tuple[int], np.dtype[np.uint8]]",
    count: int,
    rows: int,
) -> Lines | None:
    """The line of every row. The middle has `count` lines, which gave so many `rows`."""
    if rows == count and own[-1] - own[0] + 1 == len(own):
        return range(own[0], own[-1] + count + 1)
    filled = np.arange(count)
    if rows != count:
        breaks = np.flatnonzero(middle == 10)
        filled = np.flatnonzero(np.diff(breaks, prepend=-1) > 1 + (middle[breaks - 1] == 13))
    if len(filled) != rows:
        return None
    return np.concatenate([own[:seam], own[seam] + filled, np.add(own[seam:], count)])
