"""A region as JSON, and as the rows of its tables."""

from bayesfreq.display.blocks import ENDS
from bayesfreq.messages import Json, about, details
from bayesfreq.region.model.fitted import RegionalModel
from bayesfreq.region.result import Region
from bayesfreq.region.sites.sites import Sites
from bayesfreq.region.statistics import HoskingWallis
from bayesfreq.region.validation_result import Validation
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
    sites = None if result.sites is None else result.sites.of(list(result.stations))
    for row, (name, own) in enumerate(result.stations.items()):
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
            "by_chance",
            "years_gained",
        )
        stations.append(
            {
                "station": name,
                **{key: getattr(own, key) for key in facts},
                "reason_details": fits[-1]["reason_details"],
                **warnings_of(own.warnings, name),
                **({} if sites is None else {"site": _site_part(sites, row)}),
                "estimates": list(entries.values()),
            }
        )
    statistics = None if result.hosking_wallis is None else statistics_part(result.hosking_wallis)
    return {
        "fits": fits,
        "region": {
            "hosking_wallis": statistics,
            "pooling": result.pooling,
            "stations": stations,
            "model": None if result.model is None else _model_part(result.model),
        },
    }


def _model_part(model: RegionalModel) -> Json:
    curve = () if model.decay is None else model.decay.curve
    return {
        "stations": len(model.stations),
        "levels": model.is_level,
        "pooled": list(model.fields),
        "effects": model.effects(),
        "correlation": [{"distance": distance, "correlation": value} for distance, value in curve],
    }


def _site_part(sites: Sites, row: int) -> Json:
    place = dict(zip(sites.axes, sites.coordinates[row], strict=False))
    return {**place, "descriptors": dict(zip(sites.descriptors, sites.values[row], strict=True))}


def validation_part(result: Validation) -> Json:
    facts = {name: getattr(result, name) for name in ("years", "in_logarithms")}
    tables = {"methods": result.to_frame(), "cases": result.cases}
    return facts | {name: table.to_dict("records") for name, table in tables.items()}


def as_geojson(whole: Json) -> Json | None:
    """A point for each site, with its recommended values; None with no latitude and longitude."""
    features = []
    for own, fit in zip(whole["region"]["stations"], whole["fits"], strict=False):
        if (site := own.get("site", {})).get("lat") is None:
            point = None
        else:
            lon = (
                site["lon"]
                if abs(site["lon"]) <= 180
                else round((site["lon"] + 180) % 360 - 180, 9)
            )
            point = {"type": "Point", "coordinates": [lon, site["lat"]]}
        facts = {"station": own["station"], "n": fit["n"], "method": own["recommended"]}
        facts |= {"level": whole["level"], "years_gained": own["years_gained"]}
        facts |= {"units": fit["units"]} if "units" in fit else {}
        facts["warnings"] = " ".join(own["warnings"])
        for row in fit["quantiles"]:
            facts |= {f"{end}_{row['return_period']}": row[end] for end in ENDS}
        features.append({"type": "Feature", "geometry": point, "properties": facts})
    is_placed = any(feature["geometry"] for feature in features)
    return {"type": "FeatureCollection", "features": features} if is_placed else None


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
                "by_chance": own["by_chance"],
            }
            for own in region["stations"]
        ],
        "L-moments": statistics_rows(region["hosking_wallis"]) if region["hosking_wallis"] else [],
        "effects": (region.get("model") or {}).get("effects"),
        "validation": region.get("validation", {}).get("methods"),
        "warnings": [{"warning": text} for text in whole["warnings"]],
    }
    return {name: rows for name, rows in sheets.items() if rows}
