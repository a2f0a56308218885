"""Columns of fixed width, in which a blank is a missing value."""

import re
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from bayesfreq.records.labels.names import role

# Each row with the number of the line that it starts on.
Rows: TypeAlias = list[tuple[int, list[str]]]

CLOCK = r"\d\d?:\d\d(?::\d\d)? [AaPp][Mm]\b"  # two words, but one cell
_WIDEST = 2000


def lined_up(rows: Rows, lines: Sequence[tuple[int, str]]) -> Rows:
    """The `rows` of words, with a blank cell wherever the places in their `lines` show a gap."""
    body = [at for at, (_, cells) in enumerate(rows) if _is_numbers(cells)]
    widths = {len(rows[at][1]) for at in body}
    if len(widths) < 2 or any("\t" in lines[at][1] or len(lines[at][1]) > _WIDEST for at in body):
        return rows
    full = [lines[at][1] for at in body if len(rows[at][1]) == max(widths)]
    spans = _spans(full[:: len(full) // 5000 + 1])
    # Single spaces all along could be chance, since such a line closes up over a missing value.
    if len(spans) != max(widths) or not any("  " in line.strip() for line in full[:5000]):
        return rows
    found = list(rows)
    for at in (at for at in body if len(rows[at][1]) < len(spans)):
        if (cells := _placed(lines[at][1], spans)) is not None:
            found[at] = rows[at][0], cells
    return found


def _is_numbers(cells: Sequence[str]) -> bool:
    digits = [bool(re.match(r"[-+.]{0,2}\d", cell)) for cell in cells[:40]]
    return (
        any(digits[:2])
        and 2 * sum(digits) >= len(digits)
        and (digits[0] or (len(cells) > 2 and not role(cells[0])))
    )


def _words(line: str) -> list[re.Match[str]]:
    return list(re.finditer(rf"{CLOCK}|\S+", line))


def _spans(lines: Sequence[str]) -> list[tuple[int, int]]:
    """Where each column lies: between the places that are blank in every line."""
    filled = np.zeros(_WIDEST + 2, dtype=bool)
    for line in lines:
        for word in _words(line):
            filled[word.start() + 1 : word.end() + 1] = True
    edges = np.flatnonzero(np.diff(filled)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _placed(line: str, spans: Sequence[tuple[int, int]]) -> list[str] | None:
    """None, unless each word lies in one column and has it to itself."""
    cells = [""] * len(spans)
    for word in _words(line):
        own = [
            at for at, (start, end) in enumerate(spans) if word.start() < end and word.end() > start
        ]
        if len(own) != 1 or cells[own[0]]:
            return None
        cells[own[0]] = word[0]
    return cells
