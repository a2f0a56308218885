"""A region as JSON, and as the rows of its tables."""

from bayesfreq.messages import Json, about, details
from bayesfreq.region.result import HoskingWallis, Region
from bayesfreq.subject.entries import fit_entry, warnings_of
from bayesfreq.subject.view import View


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


def statistics_part(result: HoskingWallis) -> Json:
    names = (
        "stations",
        "n",
        "means",
        "ratios",
        "regional",
        "discordancy",
        "critical_discordancy",
        "h",
        "z",
        "growth",
        "chosen",
    )
    spread = dict(zip(("v", "v_simulated_mean", "v_simulated_sd"), result.dispersion, strict=True))
    return {**{name: getattr(result, name) for name in names}, **spread}


def region_part(result: Region, view: View) -> Json:
    stations, fits = [], []
    for name, own in result.stations.items():
        entries = {
            key: {**fit_entry(fit, view), "model": key, "sef": own.sef.get(key)}
            for key, fit in own.estimates.items()
        }
        fits.append(
            {
                **entries[own.recommended],
                "recommended": True,
                "reason": own.reason,
                "reason_details": details(about(None, own.reason, station=name)),
            }
        )
        facts = (
            "recommended",
            "reason",
            "neighbours",
            "correlation",
            "blocks",
            "association",
        )
        stations.append(
            {
                "station": name,
                **{key: getattr(own, key) for key in facts},
                "reason_details": fits[-1]["reason_details"],
                **warnings_of(own.warnings, name),
                "estimates": list(entries.values()),
            }
        )
    statistics = None if result.hosking_wallis is None else statistics_part(result.hosking_wallis)
    return {
        "fits": fits,
        "region": {"hosking_wallis": statistics, "pooling": result.pooling, "stations": stations},
    }


def sheets_of(whole: Json, rows: list[Json]) -> dict[str, list[Json]]:
    region = whole["region"]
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
