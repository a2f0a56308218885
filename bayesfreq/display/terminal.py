"""Tables and sentences in the terminal."""

import re
import sys
from collections.abc import Callable

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable

from bayesfreq.display.blocks import Block, Table


def printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def _halved(text: str) -> str:
    """On two lines, broken between its parts and never between a name and its number."""
    for mark in (r"(?<=,) ", r" (?=\+ )", r" (?=\()", r"(?<=/)"):
        if found := list(re.finditer(mark, text)):
            best = min(found, key=lambda match: abs(match.start() - len(text) / 2))
            return f"{text[: best.start()]}\n{text[best.end() :]}"
    return text


def _columns(block: Table, width: int) -> list[list[str]]:
    """Each with its header. Too wide a table has its figures halved, and then its widest labels."""
    columns = [
        list(map(printable, cells)) for cells in zip(block.headers, *block.rows, strict=True)
    ]

    def across(j: int) -> int:
        return max(cell_len(line) for cell in columns[j] for line in cell.split("\n"))

    labels = sorted(range(block.labels), key=across, reverse=True)
    for group in (range(block.labels, len(columns)), *([j] for j in labels)):
        if sum(across(j) + 2 for j in range(len(columns))) - 2 > width:
            for j in group:
                columns[j] = [_halved(cell) for cell in columns[j]]
    return columns


def show(blocks: list[Block], write: Callable[[str], object] | None = None) -> None:
    """`write` sends text to stdout. Rich itself would end the process at a closed pipe."""
    # A pipe has no width to keep to.
    console = Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 400
    )
    console.begin_capture()
    for block in blocks:
        if isinstance(block, Table):
            table = RichTable(
                box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
            )
            headers, *rows = zip(*_columns(block, console.width), strict=True)
            for j, header in enumerate(headers):
                table.add_column(
                    header, justify="left" if j < block.labels else "right", overflow="fold"
                )
            for row in rows:
                table.add_row(*row)
            console.print(printable(block.title), style="bold")
            console.print(table)
            if block.note:
                console.print(printable(block.note), width=min(console.width, 100))
        else:
            console.print(printable(block), width=min(console.width, 100))
        console.print()
    (write or sys.stdout.write)(console.end_capture())
