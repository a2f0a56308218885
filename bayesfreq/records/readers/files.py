"""Open a file and hand it to the reader of its format."""

import csv
from os import PathLike
from pathlib import Path

from bayesfreq.errors import InputError, unknown
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.readers.options import ReadOptions
from bayesfreq.records.record import Record


def read_sources(
    path: str | PathLike[str], options: ReadOptions
) -> dict[str, Record | DailySeries | InputError]:
    """Every selected station of a plain wide or long CSV file."""
    rows = list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))
    found: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        year = float(row.pop("year"))
        cells = {row["station"]: row["value"]} if "station" in row else row
        for name, cell in cells.items():
            if cell:
                key = Path(path).stem if name == "value" else name
                found.setdefault(key, []).append((float(cell), year))
    sources: dict[str, Record | DailySeries | InputError] = {}
    for name in options.stations or found:
        if name not in found:
            raise unknown("station", name, found)
        try:
            sources[name] = Record(*zip(*found[name], strict=True), station=name)
        except InputError as error:
            sources[name] = error
    return sources
