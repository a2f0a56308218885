"""The table that `extract` writes.

After station, year and value come only the columns that a record needs.
"""

import re
from collections.abc import Sequence

from bayesfreq.messages import Json
from bayesfreq.options.spans import DAY

FIRST = ("station", "year", "value")
KINDS = {"gauged", "historic", "interval", "period"}
_FACTS = ("units", "tail", "censored_below", "peaks_threshold", "peaks_duration")
PERIOD = ("period_end", "period_threshold", "period_exceedances", "period_assumed")
LATER = (*_FACTS, "peaks_exposure", *PERIOD)
RESERVED = {*FIRST, "days", "duration_min", "kind", "lower", "upper", *LATER}
COVARIATE = "covariate:"
# What a spreadsheet would run as a formula, and what this reader would skip as a comment.
_GUARDED = re.compile(r"'*(?:\s*[=+\-@#]|\s*```|[\t\r])")


def column_key(title: str) -> str:
    """The title as this table writes it, however it has been retyped."""
    return re.sub(r"(?<=\w)[ -](?=\w)", "_", title.lower())


def covariate_title(name: str) -> str:
    """A covariate's column, which must not be taken for one of the table's own."""
    is_taken = column_key(name) in RESERVED or name.startswith(COVARIATE)
    return COVARIATE + name if is_taken else name


def guarded(text: str | None) -> str | None:
    """The text behind an apostrophe, if it needs one.

    >>> guarded("-5"), guarded("'-5"), guarded("'a"), unguarded("''-5"), unguarded("'a")
    ("'-5", "''-5", "'a", "'-5", "'a")
    """
    return f"'{text}" if text and _GUARDED.match(text) else text


def unguarded(text: str) -> str:
    """The text that `guarded` was given."""
    return text[1:] if text.startswith("'") and _GUARDED.match(text) else text


def entry_minutes(entry: Json) -> int | None:
    """The duration of a record or a fit in the JSON document."""
    return entry.get("duration_min") or (entry.get("days") and entry["days"] * DAY)


def table_rows(entries: Sequence[Json]) -> list[Json]:
    """The rows of the table, from the `records` of the JSON document."""
    rows = [row for entry in entries for row in _entry_rows(entry)]
    keys = dict.fromkeys(key for row in rows for key in row)
    # A column of kinds is what tells this table from any other of stations and years.
    is_mixed = len({row["year"] is None for row in rows}) > 1
    has_kinds = is_mixed or keys.keys() - {*FIRST, "days", "duration_min", *LATER}
    # Even empty, this column says that no period has been lost.
    if any(row.get("kind") == "interval" for row in rows):
        keys["period_end"] = None
    order = [key for key in keys if key not in LATER] + [key for key in LATER if key in keys]
    kind = {"kind": "gauged"} if has_kinds else {}
    return [{**dict.fromkeys(order), **kind, **row} for row in rows]


def _entry_rows(entry: Json) -> list[Json]:
    peaks = entry.get("peaks") or {}
    length = "duration_min" if entry.get("duration_min") else "days"
    facts = {key: entry.get(key) for key in (length, *_FACTS)} | {
        "station": guarded(entry["station"]),
        "units": guarded(entry.get("units")),
        "peaks_threshold": peaks.get("threshold"),
        "peaks_duration": peaks.get("duration"),
    }
    facts = {key: fact for key, fact in facts.items() if fact is not None or key == "station"}
    rows = [{**row, **facts} for row in entry["rows"]]
    # A year without a peak has no row, so its exposure goes with the next peak.
    at = 0
    for year, share in peaks.get("exposure", ()) if rows else ():
        while at + 1 < len(rows) and (rows[at]["year"] or 0) < year:
            at += 1
        listed = rows[at].get("peaks_exposure", "")
        rows[at]["peaks_exposure"] = f"{listed} {int(year)}:{float(share)!r}".strip()
    for period in entry.get("periods", ()):
        row = {"station": None, "year": period["start"], "value": None, **facts, "kind": "period"}
        rows.append(row | {key: period[key.removeprefix("period_")] for key in PERIOD})
    return rows
