"""Rows of plain data as CSV or as an Excel workbook."""

import csv
import io
from collections.abc import Mapping, Sequence

from bayesfreq.messages import Json


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula; the apostrophe keeps it text."""
    risky = isinstance(cell, str) and (
        cell.lstrip().startswith(("=", "+", "-", "@")) or cell[:1] in ("\t", "\r")
    )
    return f"'{cell}" if risky else cell


def _headers(rows: Sequence[Json]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def as_csv(rows: Sequence[Json]) -> str:
    headers, text = _headers(rows), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, headers))
    writer.writerows([_inert(row.get(key)) for key in headers] for row in rows)
    return text.getvalue()


def csv_file(rows: Sequence[Json]) -> bytes:
    """The byte-order mark is what makes Excel read accents rightly."""
    text = as_csv(rows)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def as_workbook(sheets: Mapping[str, Sequence[Json]]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            headers = _headers(rows)
            sheet.write_row(0, 0, headers, bold)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, max(len(headers) - 1, 0), 15)
            for i, row in enumerate(rows, 1):
                for j, cell in enumerate(row.get(key) for key in headers):
                    (sheet.write_string if isinstance(cell, str) else sheet.write)(i, j, cell)
    return content.getvalue()
