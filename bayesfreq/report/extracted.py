"""What `extract` writes of a record, as JSON and as CSV."""

from dataclasses import asdict
from typing import Any

from bayesfreq.records.censoring import historic
from bayesfreq.records.readers.export import covariate_title, table_rows
from bayesfreq.records.record import Record
from bayesfreq.report.view import View


def record_rows(record: Record) -> list[dict[str, Any]]:
    """Its values and intervals. Columns beyond station, year and value appear only if needed."""
    marked, rows = historic(record, record.tail or "upper"), []
    for i, value in enumerate(record.values):
        row = {
            "station": record.station,
            "year": None if record.years is None else record.years[i],
            "value": value,
        }
        row |= {"days": record.days} if record.days else {}
        row |= (
            {"kind": "historic" if marked[i] else "gauged"}
            if record.intervals or marked.any()
            else {}
        )
        rows.append(
            row | {covariate_title(name): column[i] for name, column in record.covariates.items()}
        )
    for item in record.intervals:
        rows.append(
            {
                "station": record.station,
                "year": item.year,
                "value": None,
                "kind": "interval",
                "lower": item.lower,
                "upper": item.upper,
            }
        )
    return sorted(rows, key=lambda row: row["year"] or 0)


def record_part(label: str, record: Record, view: View) -> dict[str, Any]:
    facts = {name: getattr(record, name) for name in ("station", "units", "tail", "days", "notes")}
    history = {
        "periods": [asdict(period) for period in record.periods],
        "peaks": record.peaks and asdict(record.peaks),
        "censored_below": record.censored_below,
    }
    return {
        "records": [
            {**facts, "label": label, "n": len(record), **history, "rows": record_rows(record)}
        ]
    }


def csv_rows(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return table_rows(records)
