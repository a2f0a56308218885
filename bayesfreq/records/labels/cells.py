"""A column of text cells: a list, or for millions of rows an Arrow array that acts like one.

Columns repeat themselves, so whatever is slow is done once for each of their `distinct` cells.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, overload

import numpy as np

from bayesfreq.arrays import Ints

if TYPE_CHECKING:
    import pyarrow as pa

Column: TypeAlias = Sequence[str]
Lines: TypeAlias = Sequence[int] | Ints
Picked: TypeAlias = Ints | range


class Exact(str):
    """A cell that was stored as a number, so that its point is a decimal point in any locale."""

    __slots__ = ()


class Distinct(NamedTuple):
    """The `labels` in the order in which they first appear, and each row's label."""

    labels: list[str]
    codes: Ints

    def first_row(self, label: int) -> int:
        return int(np.argmax(self.codes == label))

    def where(self, marked: Sequence[bool]) -> "np.ndarray[tuple[int], np.dtype[np.bool_]]":
        return np.array(marked, dtype=bool)[self.codes]


class Cells(Sequence[str]):
    """`is_exact` says that they were stored as numbers."""

    def __init__(self, array: "pa.ChunkedArray", *, is_exact: bool = False) -> None:
        self.array, self.is_exact = array, is_exact

    def __len__(self) -> int:
        return len(self.array)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            return [self[row] for row in range(len(self))[at]]
        return self._cell(self.array[int(at)].as_py())

    def __iter__(self) -> Iterator[str]:
        return map(self.distinct.labels.__getitem__, self.distinct.codes)

    def _cell(self, text: str | None) -> str:
        text = (text or "").strip()
        if self.is_exact and text:
            return Exact(text)
        return text if text.isascii() else unicodedata.normalize("NFC", text)

    @cached_property
    def distinct(self) -> Distinct:
        coded = self.array.dictionary_encode(null_encoding="encode")
        if not coded.num_chunks:
            return Distinct([], np.empty(0, np.int64))
        codes = np.concatenate([chunk.indices.to_numpy() for chunk in coded.chunks])
        labels = [self._cell(text) for text in coded.chunks[-1].dictionary.to_pylist()]
        merged = distinct(labels)
        return Distinct(merged.labels, codes if merged.labels == labels else merged.codes[codes])

    @cached_property
    def is_varied(self) -> bool:
        """Whether nearly every cell differs from the others, so that `distinct` saves nothing."""
        start = len(self) // 2
        return len(self.array[start : start + 50_000].unique()) > 25_000


def distinct(cells: Column) -> Distinct:
    if isinstance(cells, Cells):
        return cells.distinct
    # The stored number 1.234 and the text 1.234 may be a thousand times apart.
    is_mixed = len(set(map(type, cells))) > 1
    keys: Sequence[str | tuple[str, type]] = (
        [(cell, type(cell)) for cell in cells] if is_mixed else cells
    )
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    codes = np.fromiter(map(places.__getitem__, keys), np.int64, len(cells))
    return Distinct([key[0] if isinstance(key, tuple) else key for key in places], codes)


def take(cells: Column, rows: Picked) -> Column:
    """These rows, which are in order."""
    if len(rows) == len(cells):
        return cells
    if not isinstance(cells, Cells):
        return [cells[row] for row in (rows if isinstance(rows, range) else rows.tolist())]
    if len(rows) < 1000:
        return [cells[row] for row in rows]
    part = cells.array[int(rows[0]) : int(rows[-1]) + 1]
    part = part if len(part) == len(rows) else part.take(np.asarray(rows) - rows[0])
    return Cells(part, is_exact=cells.is_exact)


def lines_at(lines: Lines, rows: Picked) -> Lines:
    if len(rows) == len(lines):
        return lines
    if isinstance(lines, range):
        return lines.start + np.asarray(rows)
    return lines[rows] if isinstance(lines, np.ndarray) else [lines[row] for row in rows]


def spread(cells: Column, count: int = 200) -> list[str]:
    """Up to about `count` cells that are not blank, from all over the column."""
    if isinstance(cells, Cells):
        if found := [cell for cell in cells[:: len(cells) // count + 1] if cell]:
            return found
        cells = cells.distinct.labels
    filled = [cell for cell in cells if cell]
    return filled[:: len(filled) // count + 1]
