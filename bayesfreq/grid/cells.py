"""One cell's values to its row of numbers, by the steps that fit a station."""

from collections.abc import Mapping, Sequence

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.batching import Steps, succeeded, together
from bayesfreq.errors import InputError
from bayesfreq.grid.change import between_fits, with_covariates
from bayesfreq.grid.covariates import known
from bayesfreq.grid.extremes import Numbers, Part, parts_of
from bayesfreq.grid.plan import Plan
from bayesfreq.grid.status import BITS, DOUBTS, FAILURES, Status, flags_of, has_flag
from bayesfreq.likelihood.model import covariate
from bayesfreq.machine import fault_behind
from bayesfreq.records.record import Record
from bayesfreq.records.screening import MIN_VALUES, trend_check
from bayesfreq.results.base import DESIGN_PERIOD
from bayesfreq.results.doubts import doubtful_periods, far_covariates, few_resamples
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import design_values
from bayesfreq.station.analysis import fitting, mostly_dry
from bayesfreq.station.cautions import SHORT_RECORD

_AT_ONCE, _MOST_VALUES = 500, 1_000_000  # cells, and values in them
_SILENT = ("no_low_outliers", "none_under_threshold")


def by_cell(values: np.ndarray, *covariates: Floats) -> list[np.ndarray]:
    """Each as (cell, time). A covariate is repeated over the dimensions that it lacks."""
    return [
        np.broadcast_to(own, (*values.shape[:-1], own.shape[-1])).reshape(-1, own.shape[-1])
        for own in (values, *covariates)
    ]


def fit_cells(plan: Plan, values: np.ndarray, *covariates: Floats) -> Floats:
    """Rows (..., plan.width) for values (..., time) and covariates (..., year)."""
    shape, count = values.shape[:-1], values.shape[-1]
    flat, *beside = by_cell(values, *covariates)
    rows, step = np.empty((len(flat), plan.width)), max(min(_AT_ONCE, _MOST_VALUES // count), 1)
    for start in range(0, len(flat), step):
        part = slice(start, start + step)
        cells = zip(plan.marks.removed(flat[part]), *(own[part] for own in beside), strict=True)
        rows[part] = _rows(plan, list(cells))
    return rows.reshape(*shape, plan.width)


def _rows(plan: Plan, cells: Sequence[Sequence[Floats]]) -> list[Floats]:
    """An error that nobody foresaw fails its own cell alone. A fault of the machine stops them."""
    try:
        return succeeded(together(_cell(plan, *cell) for cell in cells))
    except Exception as error:
        if (fault := fault_behind(error)) is not None:
            raise fault from None
    if len(cells) == 1:
        return [_row(plan, [Part(Status.failed, BITS["other"]) for _ in plan.spans], {})]
    return [
        row
        for half in (cells[: len(cells) // 2], cells[len(cells) // 2 :])
        for row in _rows(plan, half)
    ]


def _cell(plan: Plan, values: Floats, *columns: Floats) -> Steps[Floats]:
    covariates = {n: known(own, plan) for n, own in zip(plan.covariates, columns, strict=True)}
    parts, changes = list(parts_of(plan, values, covariates)), {}
    # The means are over all the years, so that gaps in a cell's values do not move them.
    at, baseline = plan.conditions({name: float(own.mean()) for name, own in covariates.items()})
    for part in parts:
        if part.record is not None:
            yield from _fit(plan, part, part.record, at, baseline)
    if plan.has_change and len(fits := [own.fit for own in parts if own.fit]) == len(parts):
        if len(fits) > 1:
            changes = between_fits(fits, plan.periods, plan.level)
        else:
            changes = with_covariates(fits[0], baseline, at, plan.periods, plan.level)
    return _row(plan, parts, changes)


def _row(plan: Plan, parts: Sequence[Part], changes: Mapping[str, Floats]) -> Floats:
    row = np.full(plan.width, np.nan)
    for index, part in enumerate(parts):
        doubtful = part.status == Status.ok and part.flags & DOUBTS
        outcome = {"status": Status.doubtful if doubtful else part.status, "flags": part.flags}
        for name, value in ({"years": 0} | part.numbers | outcome).items():
            row[plan.places[name]].reshape(len(parts), -1)[index] = value
    for name, change in changes.items():
        row[plan.places[name]] = change
    return row


def _fit(
    plan: Plan, part: Part, record: Record, at: Mapping[str, float], baseline: Mapping[str, float]
) -> Steps[None]:
    settings = plan.settings_for(has_occurrence=plan.has_peaks or record.values.min() == 0)
    try:
        if not np.isfinite(list(at.values())).all():
            part.status, part.flags = Status.failed, part.flags | BITS["bad_covariate"]
            return
        fit = mostly_dry(record, plan.family, plan.method, settings) or (
            yield from fitting(record, plan.family, plan.method, settings)
        )
    except InputError as error:
        code, floor = error.message.code, settings.low_outliers
        if not isinstance(floor, str | None) and floor > record.values.max():
            code = "low_outliers_given"
        is_constant = np.ptp(record.values) == 0 and not plan.has_peaks
        part.status = Status.constant if is_constant else FAILURES.get(code, Status.failed)
        part.flags |= flags_of([code] if part.status != Status.constant else [])
        return
    own = {name: at[name] for name in fit.model.centres}
    found = design_values(fit, plan.periods, plan.level, own)
    warnings = [*fit.warnings, *few_resamples(fit, plan.periods, plan.level, own)]
    if own:
        warnings += far_covariates(fit, {name: [at[name], baseline[name]] for name in own})
    if plan.periods.max() > DESIGN_PERIOD and plan.judges_periods:
        warnings += doubtful_periods(fit, plan.periods, own)
    codes = [
        w.code
        for w in warnings
        if w.code not in _SILENT and (has_flag(w.code) or w.code not in plan.told)
    ]
    part.fit, part.flags = fit, part.flags | flags_of(codes) | _own_flags(plan, fit, record)
    if np.isnan(found.upper + found.lower)[np.isfinite(found.estimate)].any():
        part.flags |= BITS["limits_missing"]
    numbers: Numbers = {"p_zero": 0.0, **fit.parameters, **fit.diagnostics, **vars(found)}
    for kind, values in (("at", at), ("baseline", baseline), ("centre", fit.model.centres)):
        numbers |= {f"{kind}_{name}": value for name, value in values.items()}
    part.numbers |= {name: value for name, value in numbers.items() if name in plan.places}


def _own_flags(plan: Plan, fit: Fit, record: Record) -> int:
    """What a station's record, and not its fit, is warned of."""
    values = record.values
    fitted = np.count_nonzero(values) if fit.model.occurrence == "p_zero" else len(values)
    flags = BITS["few_values"] * (fitted < SHORT_RECORD and np.isfinite(fit.vector).all())
    sizes = plan.settings.scale if plan.has_peaks else plan.settings.location
    if plan.years is not None and not sizes and len(values) >= MIN_VALUES:
        years = covariate(record, "year").astype(np.int64)
        flags |= BITS["trend"] * (years[0] < years[-1] and bool(trend_check(years, values).message))
    return int(flags)
