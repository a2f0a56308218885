"""A region's tables as an Excel workbook."""

import io

from bayesfreq.report.document import Json
from bayesfreq.report.flat import flat_rows, statistics_rows


def _sheets(whole: Json) -> dict[str, list[Json]]:
    region, rows = whole["region"], flat_rows(whole)
    sheets = {
        "recommended": [row for row in rows if row.get("recommended")],
        "all estimates": rows,
        "parameters": [
            {
                "station": e["station"],
                "model": e["model"],
                "distribution": e["distribution"],
                "sef": e["sef"],
                **e["parameters"],
            }
            for own in region["stations"]
            for e in own["estimates"]
        ],
        "neighbours": [
            {
                "station": own["station"],
                "neighbours": " + ".join(own["neighbours"]),
                "correlation": own["correlation"],
                **own["blocks"],
            }
            for own in region["stations"]
        ],
        "L-moments": statistics_rows(region["hosking_wallis"]) if region["hosking_wallis"] else [],
        "warnings": [{"warning": text} for text in whole["warnings"]],
    }
    return {name: rows for name, rows in sheets.items() if rows}


def region_workbook(whole: Json) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        bold = book.add_format({"bold": True})
        for name, rows in _sheets(whole).items():
            sheet = book.add_worksheet(name)
            headers = list(dict.fromkeys(key for row in rows for key in row))
            sheet.write_row(0, 0, headers, bold)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, max(len(headers) - 1, 0), 15)
            for i, row in enumerate(rows, 1):
                for j, cell in enumerate(row.get(key) for key in headers):
                    (sheet.write_string if isinstance(cell, str) else sheet.write)(i, j, cell)
    return content.getvalue()
