"""The document as one flat table, for CSV and Excel."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from bayesfreq.report.document import Json
from bayesfreq.report.extracted import csv_rows

_SCORES = ("rank", "sef", "aic", "bic", "anderson_darling", "elpd", "elpd_se", "weight")
_FIRST = ("station", "distribution", "method", "return_period", "estimate", "lower", "upper")


def _quantile_rows(entry: Json, level: float) -> list[Json]:
    names = {key: entry.get(key) for key in _FIRST}
    facts = {
        key: entry[key]
        for key in ("model", "recommended", "days", *_SCORES, "interval", "n")
        if entry.get(key) is not None
    }
    facts |= {f"at_{name}": value for name, value in entry.get("covariates", {}).items()}
    status = {"level": level, "status": entry["status"]} | (
        {"reason": entry["reason"]} if "reason" in entry else {}
    )
    return [{**names, **row, **facts, **status} for row in entry["quantiles"] or [{}]]


def statistics_rows(statistics: Json) -> list[Json]:
    parts = zip(
        *(statistics[key] for key in ("stations", "n", "means", "ratios", "discordancy")),
        strict=True,
    )
    return [
        {
            "station": name,
            "n": int(n),
            "mean": mean,
            **dict(zip(("t", "t_3", "t_4", "t_5"), ratios, strict=True)),
            "discordancy": d,
        }
        for name, n, mean, ratios, d in parts
    ]


def flat_rows(whole: Json) -> list[Json]:
    if "calibration" in whole:
        return list(whole["calibration"]["intervals"])
    if whole["command"] == "extract":
        return csv_rows(whole["records"])
    entries = list(whole["fits"])
    if "joint" in whole:
        entries = [*whole["joint"]["at_site"], *whole["joint"]["bivariate"], *entries]
    if "region" in whole and not whole["region"]["stations"]:
        return statistics_rows(whole["region"]["hosking_wallis"])
    for station in whole.get("region", {}).get("stations", ()):
        entries += [
            {**e, "recommended": False}
            for e in station["estimates"]
            if e["model"] != station["recommended"]
        ]
    for ranking in (ranking for ranking in whole.get("rankings", ()) if ranking["averaged"]):
        best = next(entry for entry in whole["fits"] if entry["label"] == ranking["label"])
        entries.append(
            {
                **{key: best[key] for key in ("days", "covariates") if key in best},
                "station": ranking["station"],
                "distribution": "stacked",
                "method": "bayes",
                "status": "ok",
                "quantiles": ranking["averaged"],
            }
        )
    return [row for entry in entries for row in _quantile_rows(entry, whole["level"])]


def _inert(cell: Any) -> Any:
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
