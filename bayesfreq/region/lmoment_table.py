"""A table of stations' L-moments, from a file or a dataframe."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError
from bayesfreq.messages import some
from bayesfreq.readers.stations import find
from bayesfreq.readers.text import decode, split

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("n", "mean", "t", "t_3", "t_4", "t_5")
_LARGEST_FILE = 1_000_000


def is_lmoment_table(table: "pd.DataFrame") -> bool:
    return set(_COLUMNS[:-1]) <= set(table.columns)


def read_lmoment_table(
    path: str | Path, stations: Sequence[str] | None = None
) -> "pd.DataFrame | None":
    """The rows of the asked `stations`, or of all; None if the file is not such a table."""
    import pandas as pd

    try:
        if Path(path).stat().st_size > _LARGEST_FILE:
            return None
        (_, header), *rows = split(decode(Path(path).read_bytes(), None)[0])[0]
    except (OSError, ValueError, csv.Error):
        return None
    if not set(_COLUMNS[:-1]) <= set(header):
        return None
    table = pd.DataFrame(
        [dict(zip(header, cells, strict=False)) for _, cells in rows],
        index=range(1, len(rows) + 1),
        columns=list(dict.fromkeys(header)),
    )
    names = _names(table)
    wanted = {find("station", name.strip(), names) for name in stations or ()}
    return table[[name in wanted or not wanted for name in names]]


def _names(table: "pd.DataFrame") -> list[str]:
    labels = table.index if table.columns[0] in _COLUMNS else table.iloc[:, 0]
    return [str(label) for label in labels]


def lmoment_rows(table: "pd.DataFrame") -> dict[str, Floats]:
    """Each station's n, mean, t, t₃, t₄ and t₅, checked."""
    import pandas as pd

    def numbers(column: "pd.Series") -> Floats:
        if column.dtype.kind not in "iuf":
            column = pd.to_numeric(column.astype(str).str.replace(",", "."), errors="coerce")
        return column.to_numpy(float, na_value=np.nan)

    if not table.columns.is_unique:
        raise InputError("The table of L-moments repeats a column's name. Give each column once.")
    names, known = _names(table), table.reindex(columns=_COLUMNS)
    rows = np.column_stack([numbers(known[name]) for name in _COLUMNS])
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(
            f"The table of L-moments has several rows for {some(repeated, 10)}. Give each station "
            "one row, with its name in the first column."
        )
    sound = np.isfinite(rows[:, :5]).all(axis=1) & (rows[:, 0] >= 5)
    sound &= np.all(rows[:, 1:3] > 0, axis=1) & np.all(np.abs(rows[:, 3:5]) <= 1, axis=1)
    if len(rows) < 2 or not sound.all():
        faulty = f" Check {some(np.array(names)[~sound], 10)}." if not sound.all() else ""
        raise InputError(
            "Give two or more stations, each with n of 5 or more, a positive mean and t, and "
            f"t_3 and t_4 between −1 and 1.{faulty}"
        )
    return dict(zip(names, rows, strict=True))
