"""A fit as an entry of the JSON document, and as rows of the flat table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from bayesfreq import options as opt
from bayesfreq.arrays import Bools, Floats
from bayesfreq.display.blocks import ENDS
from bayesfreq.messages import Json, Message, about, details
from bayesfreq.records.record import units_of, window_keys
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.limits import Limits, conditions, design_values, fixed_labels, other_limits
from bayesfreq.results.predictive import predictive
from bayesfreq.results.uncertainty import Posterior
from bayesfreq.subject.view import View

if TYPE_CHECKING:
    import xarray as xr

_SCORES = ("rank", "sef", "aic", "bic", "anderson_darling", "elpd", "elpd_se", "weight", "p_value")
_KINDS = ("model", "season", "recommended")
_FIRST = ("station", "distribution", "method", "return_period", "estimate", "lower", "upper")


def _flat_rows(entry: Json, level: float) -> list[Json]:
    names = {key: entry.get(key) for key in _FIRST}
    facts = {
        key: entry[key]
        for key in (*_KINDS, "days", "duration_min", *_SCORES, "interval", "n")
        if entry.get(key) is not None
    }
    facts |= {f"at_{name}": value for name, value in entry.get("covariates", {}).items()}
    status = {"level": level, "status": entry["status"]} | (
        {"reason": entry["reason"]} if "reason" in entry else {}
    )
    rows = []
    for row in entry["quantiles"] or [{}]:
        later = {key: x for key, x in row.items() if key.startswith(("aep", "lower_", "upper_"))}
        later |= {"units": entry["units"]} if "units" in entry else {}
        later |= fixed_labels(entry.get("fixed", {}))
        first = {key: x for key, x in row.items() if key not in later}
        rows.append({**names, **first, **facts, **status, **later})
    return rows


def strict(item: Any) -> Any:
    """Plain data in which whatever is not finite is None."""
    if isinstance(item, float):
        return float(item) if np.isfinite(item) else None
    if isinstance(item, np.ndarray | np.generic):
        return strict(item.tolist())
    if isinstance(item, Mapping):
        return {key: strict(value) for key, value in item.items()}
    return [strict(value) for value in item] if isinstance(item, list | tuple) else item


def limit_rows(found: Limits, view: View, **extra: Floats | Bools | None) -> list[Json]:
    columns = {**{name: getattr(found, name) for name in ENDS}, **extra}
    return [
        {
            "return_period": int(period) if period % 1 == 0 else period,
            **{k: v[i] for k, v in columns.items() if v is not None},
            "aep": 1 / period,
        }
        for i, period in enumerate(view.periods)
    ]


class Answering(Protocol):
    """A fit, or anything that answers for a value as one does."""

    def return_period(
        self, value: float, level: float, covariates: Mapping[str, float] | None
    ) -> "xr.Dataset": ...

    def risk(
        self, value: float, life: int, level: float, covariates: Mapping[str, float] | None
    ) -> "xr.Dataset": ...


def value_rows(fit: Answering, view: View) -> list[Json]:
    rows = []
    for value in view.study[opt.VALUES]:
        answers = {"return_period": fit.return_period(value, view.level, view.at)}
        if (life := view.study[opt.LIFE]) is not None:
            answers["risk"] = fit.risk(value, life, view.level, view.at)
        row: Json = {"value": value}
        for name, answer in answers.items():
            row[name] = {str(end): float(answer[end]) for end in answer if end != "under_threshold"}
            row |= {"under_threshold": True} if "under_threshold" in answer else {}
        if "risk" in answers and "at_year" in answers["risk"].attrs:
            row["first_year"] = answers["risk"].attrs["at_year"]
        rows.append(row)
    return rows


def warnings_of(messages: Sequence[Message], station: str | None = None) -> Json:
    """The sentences, and beside them their codes and facts."""
    found = [details(about(None, message, station=station)) for message in messages]
    return {"warnings": messages, "warning_details": found}


def fit_entry(fit: Fit | Failure, view: View, **columns: Floats | Bools | None) -> Json:
    entry: Json = {
        name: getattr(fit, name) for name in ("station", "n", "distribution", "method", "status")
    }
    if isinstance(fit, Failure):
        return entry | {
            "reason": fit.reason,
            "reason_details": details(about(None, fit.reason, station=fit.station)),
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
    columns |= other_limits(fit, view.periods, view.level, view.at)
    entry |= {
        "parameters": fit.parameters,
        "log_likelihood": fit.log_likelihood,
        "quantiles": limit_rows(found, view, **columns),
        "diagnostics": fit.diagnostics,
        "tail": fit.model.tail,
        **window_keys(fit.record),
        **units_of(fit.record),
        "interval": fit.uncertainty.name,
        "other_intervals": list(fit.others),
        "settings": fit.settings,
        **warnings_of(fit.warnings, fit.station),
    }
    if isinstance(posterior, Posterior):
        entry["prior"] = posterior.prior
    if fit.model.fixed:
        entry["fixed"] = fit.model.fixed
    if fit.record.peaks is not None:
        entry["threshold"] = fit.record.peaks.threshold
    if fit.model.centres:
        entry |= {"covariates": conditions(fit, view.at), "covariate_centres": fit.model.centres}
    if (floor := fit.record.censored_below) is not None:
        entry["low_outliers"] = {"threshold": floor, "count": fit.record.low_outliers.sum()}
    return entry | ({"values": _values(fit, view)} if view.study[opt.VALUES] else {})


def _values(fit: Fit, view: View) -> list[Json]:
    """With each further kind of limits."""
    rows = value_rows(fit, view)
    for kind in fit.others:
        for row, other in zip(rows, value_rows(fit.intervals[kind], view), strict=True):
            for answer in row.keys() & {"return_period", "risk"}:
                row[answer] |= {f"{end}_{kind}": other[answer][end] for end in ENDS[1:]}
    return rows


def flat_rows(entries: Iterable[Json], level: float) -> list[Json]:
    """One for each entry and return period."""
    return [row for entry in entries for row in _flat_rows(entry, level)]
