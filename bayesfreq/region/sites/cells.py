"""A table of sites as columns of text, from a file or from memory."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from bayesfreq.errors import InputError
from bayesfreq.readers.contents import read_bytes
from bayesfreq.readers.excel import sheet_rows
from bayesfreq.readers.table import Table
from bayesfreq.readers.text import Rows, decode, split
from bayesfreq.records.labels.frames import as_frame
from bayesfreq.records.labels.numbers import as_cell, is_number

if TYPE_CHECKING:
    import pandas as pd

MAX_SITES, MAX_COLUMNS = 10_000, 200
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def site_cells(given: object) -> Table:
    if isinstance(given, str | PathLike):
        return _of_file(Path(given))
    frame = _frame(given)
    _check_size(*frame.shape)
    names, columns = list(map(str, frame.columns)), [own for _, own in frame.items()]
    if frame.index.name is not None or not frame.index.equals(frame.reset_index(drop=True).index):
        names, columns = [str(frame.index.name or ""), *names], [frame.index.to_series(), *columns]
    cells = [
        ["" if is_gap else as_cell(value) for value, is_gap in zip(own, own.isna(), strict=True)]
        for own in columns
    ]
    return Table(names, cells, range(1, len(frame) + 1), [None] * len(names), ",")


def _frame(given: object) -> "pd.DataFrame":
    import pandas as pd

    if hasattr(given, "data_vars") and hasattr(given, "to_dataframe"):
        return given.to_dataframe()
    if isinstance(given, pd.DataFrame):
        return given
    if isinstance(given, pd.Series):
        return given.to_frame().T.infer_objects()
    if isinstance(given, Mapping) and given:
        if all(isinstance(own, Mapping) for own in given.values()):
            return pd.DataFrame.from_dict(dict(given), orient="index").rename_axis("station")
        if all(map(pd.api.types.is_scalar, given.values())):
            return pd.DataFrame([given])
        try:
            return pd.DataFrame(dict(given))
        except (ValueError, TypeError):
            raise InputError("give each column one value for each site.") from None
    if isinstance(given, Sequence) and given and all(isinstance(own, Mapping) for own in given):
        return pd.DataFrame(given)
    if (frame := as_frame(given)) is None:
        raise InputError(
            "give a file or a dataframe with a row for each site: station, then lat and lon or x "
            f"and y, then descriptors. This is a {type(given).__name__}."
        )
    return frame


def _check_size(rows: int, columns: int) -> None:
    if not 0 < rows <= MAX_SITES or columns > MAX_COLUMNS:
        raise InputError(
            f"give 1 to {MAX_SITES:,} sites and at most {MAX_COLUMNS} columns, not {rows:,} and "
            f"{columns:,}."
        )


def _of_file(path: Path) -> Table:
    raw = read_bytes(path)
    rows, separator = (
        (sheet_rows(raw, None), ",") if raw.startswith(_WORKBOOKS) else split(decode(raw, None)[0])
    )
    (_, header), *body = _from_header(rows)
    body = [(line, cells) for line, cells in body if cells != header]
    _check_size(len(body), len(header))
    if all(len(cells) == len(header) + 1 and cells[-1] for _, cells in body) and separator in " \t":
        header = ["", *header]  # R leaves its row names unnamed
    for line, cells in body:
        if any(cells[len(header) :]) or (separator == "" and len(cells) < len(header)):
            raise InputError(
                f"line {line}: there are {len(cells)} cells for {len(header)} columns. Quote any "
                "name that holds the separator, and write NA in a gap."
            )
    body = [(line, cells + [""] * len(header)) for line, cells in body]
    columns = [[cells[at] for _, cells in body] for at in range(len(header))]
    return Table(header, columns, [line for line, _ in body], [None] * len(header), separator)


def _from_header(rows: Rows) -> Rows:
    """Less any titles above the header, which is the last row with no number before the values."""
    numeric = (
        at
        for at, (_, cells) in enumerate(rows)
        if sum(map(bool, cells)) > 1 and any(map(is_number, cells))
    )
    first = next(numeric, min(len(rows), 1))
    if first == 0:
        raise InputError("there is no header. Name the columns, as in station,lat,lon,area.")
    filled = [sum(map(bool, cells)) for _, cells in rows[:first]]
    return rows[
        next(at for at, count in enumerate(filled) if count >= max(filled) - (max(filled) > 2)) :
    ]
