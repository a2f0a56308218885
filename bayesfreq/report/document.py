"""An outcome as the JSON document. Every table, file and page takes its numbers from here."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from bayesfreq.analysis.study import Outcome
from bayesfreq.records.readers.api import left_out
from bayesfreq.records.record import Record
from bayesfreq.report.extracted import record_part
from bayesfreq.report.omissions import omissions
from bayesfreq.report.view import View
from bayesfreq.results.calibration import Calibration
from bayesfreq.results.comparison import Comparison
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.joint import JointAnalysis, relative_information
from bayesfreq.results.joint_fit import JointFit, conditional_quantiles, exceedance_limits
from bayesfreq.results.limits import Limits, conditions, design_values, predictive
from bayesfreq.results.ranking import Ranking, averaged
from bayesfreq.results.region import HoskingWallis, Region
from bayesfreq.results.uncertainty import Posterior

FORMAT_VERSION = 1
Json: TypeAlias = dict[str, Any]
ENDS = ("estimate", "lower", "upper")


def strict(item: Any) -> Any:
    """Plain data in which whatever is not finite is None."""
    if isinstance(item, float):
        return float(item) if np.isfinite(item) else None
    if isinstance(item, np.ndarray | np.generic):
        return strict(item.tolist())
    if isinstance(item, Mapping):
        return {key: strict(value) for key, value in item.items()}
    return [strict(value) for value in item] if isinstance(item, list | tuple) else item


def _rows(found: Limits, view: View, **extra: Any) -> list[Json]:
    columns = {**{name: getattr(found, name) for name in ENDS}, **extra}
    return [
        {
            "return_period": int(period) if period % 1 == 0 else period,
            **{k: v[i] for k, v in columns.items()},
        }
        for i, period in enumerate(view.periods)
    ]


def _values(fit: Fit, view: View) -> list[Json]:
    rows = []
    for value in view.study.values or ():
        answers = {"return_period": fit.return_period(value, view.level, view.at)}
        if view.study.life is not None:
            answers["risk"] = fit.risk(value, view.study.life, view.level, view.at)
        row: Json = {"value": value}
        for name, answer in answers.items():
            row[name] = {str(end): float(answer[end]) for end in answer if end != "under_threshold"}
            row |= {"under_threshold": True} if "under_threshold" in answer else {}
        if "risk" in answers and "at_year" in answers["risk"].attrs:
            row["first_year"] = answers["risk"].attrs["at_year"]
        rows.append(row)
    return rows


def fit_entry(fit: Fit | Failure, view: View, **columns: Any) -> Json:
    entry: Json = {
        name: getattr(fit, name) for name in ("station", "n", "distribution", "method", "status")
    }
    if isinstance(fit, Failure):
        return entry | {
            "reason": fit.reason,
            "parameters": {},
            "log_likelihood": None,
            "quantiles": [],
            "diagnostics": {},
        }
    found, posterior = design_values(fit, view.periods, view.level, view.at), fit.uncertainty
    if isinstance(posterior, Posterior):
        columns["predictive"] = predictive(fit, view.periods, view.at)
    else:
        columns["standard_error"] = found.standard_error
    if fit.model.floored:
        columns["cut_at_zero"] = found.cut
    entry |= {
        "parameters": fit.parameters,
        "log_likelihood": fit.log_likelihood,
        "quantiles": _rows(found, view, **columns),
        "diagnostics": fit.diagnostics,
        "tail": fit.model.tail,
        "days": fit.record.days,
        "interval": fit.uncertainty.name,
        "settings": fit.settings,
        "warnings": fit.warnings,
    }
    if isinstance(posterior, Posterior):
        entry["prior"] = posterior.prior
    if fit.record.peaks is not None:
        entry["threshold"] = fit.record.peaks.threshold
    if fit.model.centres:
        entry |= {"covariates": conditions(fit, view.at), "covariate_centres": fit.model.centres}
    if (floor := fit.record.censored_below) is not None:
        entry["low_outliers"] = {"threshold": floor, "count": fit.record.low_outliers.sum()}
    return entry | ({"values": _values(fit, view)} if view.study.values else {})


def _comparison(label: str, result: Comparison, view: View) -> Json:
    fits = [
        {**fit_entry(fit, view), "days": result.record.days, "label": label} for fit in result.fits
    ]
    period = float(view.periods[view.design])
    verdicts = [
        {"label": label, "text": text} for text in result.verdict(period, view.level, view.at)
    ]
    tests = [
        {"station": result.record.station, "label": label, **asdict(test)}
        for test in result.stationarity
    ]
    return {"fits": fits, "verdicts": verdicts, "stationarity": tests}


def _ranking(label: str, result: Ranking, view: View) -> Json:
    fits = [
        {**fit_entry(fit, view), "rank": place, **asdict(score), "label": label}
        for place, (fit, score) in enumerate(zip(result.fits, result.scores, strict=True), 1)
    ]
    fits += [{**fit_entry(failure, view), "label": label} for failure in result.failures]
    average = (
        _rows(averaged(result, view.periods, view.level, view.at), view) if result.weights else []
    )
    summary = {"station": result.record.station, "label": label, "criterion": result.criterion}
    return {"fits": fits, "rankings": [{**summary, "weights": result.weights, "averaged": average}]}


def _joint_model(fit: JointFit, view: View) -> Json:
    chances = exceedance_limits(fit, view.periods, view.level)
    return {
        "method": fit.method,
        "association": fit.association,
        "association_limits": fit.association_limits(view.level),
        "log_likelihood": fit.log_likelihood,
        "diagnostics": fit.diagnostics,
        "exceedance": {event: _rows(found, view) for event, found in chances.items()},
    }


def _joint(label: str, result: JointAnalysis, view: View) -> Json:
    main, entries = result.main, []
    whole = len(result.at_site) + len(result.bivariate)
    for model, fit in result.estimates():
        columns = {}
        if isinstance(fit, Fit):
            gain = relative_information(result, model, fit, view.periods)
            columns = {"relative_information": gain, "years_gained": fit.n * (gain - 1)}
        entries.append({**fit_entry(fit, view, **columns), "model": model})
    models, network = [_joint_model(fit, view) for fit in result.fits], main.network
    joint = {
        "name": main.name,
        "dependence": main.dependence,
        "stations": main.stations,
        **{key: models[0][key] for key in ("association", "log_likelihood")},
        "blocks": result.blocks,
        "models": models,
        "at_site": entries[: len(result.at_site)],
        "bivariate": entries[len(result.at_site) : whole],
        "partners": result.partners,
        "checks": {**vars(result.checks), "pairs": [asdict(pair) for pair in result.checks.pairs]},
        "candidates": [asdict(candidate) for candidate in result.candidates],
    }
    if view.study.missing_years:
        shares = np.array([0.5, (1 - view.level) / 2, (1 + view.level) / 2])
        gaps = [
            (main.stations[j], int(network.years[i])) for j, i in np.argwhere(~network.measured.T)
        ]
        joint["missing_years"] = [
            {
                "station": name,
                "year": year,
                **dict(zip(ENDS, conditional_quantiles(main, name, year, shares), strict=True)),
            }
            for name, year in gaps
        ]
    return {"fits": entries[whole:], "joint": joint}


def _statistics(result: HoskingWallis) -> Json:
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


def _region(label: str, result: Region | HoskingWallis, view: View) -> Json:
    if isinstance(result, HoskingWallis):
        return {"region": {"hosking_wallis": _statistics(result), "pooling": {}, "stations": []}}
    stations, fits = [], []
    for name, own in result.stations.items():
        entries = {
            key: {**fit_entry(fit, view), "model": key, "sef": own.sef.get(key)}
            for key, fit in own.estimates.items()
        }
        fits.append({**entries[own.recommended], "recommended": True, "reason": own.reason})
        facts = (
            "recommended",
            "reason",
            "neighbours",
            "correlation",
            "blocks",
            "association",
            "warnings",
        )
        stations.append(
            {
                "station": name,
                **{key: getattr(own, key) for key in facts},
                "estimates": list(entries.values()),
            }
        )
    statistics = None if result.hosking_wallis is None else _statistics(result.hosking_wallis)
    return {
        "fits": fits,
        "region": {"hosking_wallis": statistics, "pooling": result.pooling, "stations": stations},
    }


def _calibration(label: str, result: Calibration, view: View) -> Json:
    names = (
        "distribution",
        "parameters",
        "n",
        "return_period",
        "tail",
        "seed",
        "truth",
        "covariates",
    )
    facts = {name: getattr(result, name) for name in names}
    return {"calibration": {**facts, "samples": len(result.limits), "intervals": result.rows()}}


_PARTS: dict[str, Any] = {
    "fit": _comparison,
    "rank": _ranking,
    "joint": _joint,
    "region": _region,
    "calibrate": _calibration,
    "extract": record_part,
}


def document(outcome: Outcome, view: View) -> Json:
    study = outcome.study
    whole: Json = {
        "format_version": FORMAT_VERSION,
        "command": study.command,
        "level": view.level,
        "warnings": [*outcome.warnings, *omissions(outcome)],
        "fits": [],
    }
    if study.command != "region":
        whole["warnings"] += [
            left_out(name, reason)
            for name, reason in outcome.failed.items()
            if name not in outcome.results
        ]
    for label, result in outcome.results.items():
        prefix = (
            f"{label}: "
            if len(outcome.results) + len(outcome.failed) > 1 and study.command != "region"
            else ""
        )
        whole["warnings"] += [
            prefix + text
            for text in (result.notes if isinstance(result, Record) else result.warnings)
        ]
        if isinstance(result, Region):
            whole["warnings"] += [
                f"{name}: {text}" for name, own in result.stations.items() for text in own.warnings
            ]
        for key, part in _PARTS[study.command](label, result, view).items():
            if isinstance(part, list):
                whole.setdefault(key, []).extend(part)
            else:
                whole[key] = part
    asked = (study.distributions or [""])[0], (study.methods or [""])[0]
    for name, reason in outcome.failed.items():
        if name not in outcome.results or study.command == "region":
            whole["fits"].append(
                {**fit_entry(Failure(name, 0, *asked, reason), view), "label": name}
            )
    return strict({**whole, "failed": outcome.failed})
