"""One station's comparison, ranking or record, as its part of the JSON document."""

from dataclasses import asdict
from typing import NamedTuple

from bayesfreq.messages import Json, details
from bayesfreq.readers.export import covariate_title
from bayesfreq.records.censoring import historic
from bayesfreq.records.record import Record, window_keys
from bayesfreq.station.comparison import Comparison
from bayesfreq.station.ranking import Ranking, averaged
from bayesfreq.subject.entries import fit_entry, limit_rows
from bayesfreq.subject.view import View


class _Average(NamedTuple):
    """How the JSON and the flat table name it."""

    prefix: str
    distribution: str
    method: str
    interval: str


_AVERAGES = {
    "loo": _Average("loo_", "loo_average", "bayes", "posterior"),
    "aic": _Average("aic_", "aic_average", "ml", "profile"),
    "stacked": _Average("", "stacked", "bayes", "posterior"),
}


def comparison_part(label: str, result: Comparison, view: View) -> Json:
    fits = [
        {**fit_entry(fit, view), **window_keys(result.record), "label": label}
        for fit in result.fits
    ]
    verdicts = [
        {"label": label, "text": text, "code": text.code, "facts": text.facts}
        for text in result.verdict(view.period, view.level, view.at)
    ]
    tests = [
        {"station": result.record.station, "label": label, **asdict(test)}
        for test in result.stationarity
    ]
    return {"fits": fits, "verdicts": verdicts, "stationarity": tests}


def ranking_part(label: str, result: Ranking, view: View) -> Json:
    fits = [
        {**fit_entry(fit, view), "rank": place, **asdict(score), "label": label}
        for place, (fit, score) in enumerate(zip(result.fits, result.scores, strict=True), 1)
    ]
    fits += [{**fit_entry(failure, view), "label": label} for failure in result.failures]
    summary: Json = {"station": result.record.station, "label": label}
    summary["criterion"] = result.criterion
    for name, keys in _AVERAGES.items():
        weights = summary[f"{keys.prefix}weights"] = getattr(result, f"{keys.prefix}weights")
        found = averaged(result, view.periods, view.level, view.at, name) if weights else None
        summary[f"{keys.prefix}averaged"] = limit_rows(found, view) if found else []
    return {"fits": fits, "rankings": [summary]}


def record_rows(record: Record) -> list[Json]:
    """Its values and intervals. Columns beyond station, year and value appear only if needed."""
    marked, rows = historic(record, record.tail or "upper"), []
    for i, value in enumerate(record.values):
        row = {
            "station": record.station,
            "year": None if record.years is None else record.years[i],
            "value": value,
        }
        length = "duration_min" if record.duration_min else "days"
        row |= {length: getattr(record, length)} if getattr(record, length) else {}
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


def record_part(label: str, record: Record) -> Json:
    facts = {name: getattr(record, name) for name in ("station", "units", "tail", "days", "notes")}
    facts |= window_keys(record)
    history = {
        "periods": [asdict(period) for period in record.periods],
        "note_details": [details(note, whole=True) for note in record.notes],
        "peaks": record.peaks and asdict(record.peaks),
        "censored_below": record.censored_below,
    }
    return {
        "records": [
            {**facts, "label": label, "n": len(record), **history, "rows": record_rows(record)}
        ]
    }


def average_entries(summary: Json, best: Json) -> list[Json]:
    """A ranking's averages as entries like that of its `best` fit, the one to go by first."""
    shared = (
        "station",
        "label",
        "days",
        "duration_min",
        "covariates",
        "fixed",
        "tail",
        "units",
        "threshold",
    )
    return [
        {
            **{key: best[key] for key in shared if key in best},
            "average": name,
            "distribution": keys.distribution,
            "method": keys.method,
            "status": "ok",
            "interval": keys.interval,
            "quantiles": summary[f"{keys.prefix}averaged"],
            "weights": summary[f"{keys.prefix}weights"],
        }
        for name, keys in _AVERAGES.items()
        if summary[f"{keys.prefix}averaged"]
    ]
