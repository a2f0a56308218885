"""One cell's values to its row of numbers, by the steps that fit a station."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.batching import Steps, succeeded, together
from bayesfreq.errors import FitError, InputError
from bayesfreq.grid.change import between_fits, with_covariates
from bayesfreq.grid.plan import Plan, Span
from bayesfreq.grid.status import BITS, DOUBTS, FAILURES, Status, flags_of, has_flag
from bayesfreq.grid.timeline import Annual
from bayesfreq.likelihood.model import covariate
from bayesfreq.records.extraction import apply
from bayesfreq.records.labels.numbers import suspects, without_marks
from bayesfreq.records.record import Record, rows_of
from bayesfreq.records.screening import MIN_VALUES, trend_check
from bayesfreq.records.seasons import first_month, years_of
from bayesfreq.records.series import TimeSeries
from bayesfreq.results.base import DESIGN_PERIOD
from bayesfreq.results.doubts import doubtful_periods, far_covariates
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import design_values
from bayesfreq.station.analysis import fitting, mostly_dry
from bayesfreq.station.cautions import SHORT_RECORD

_AT_ONCE, _MOST_VALUES = 500, 1_000_000  # cells, and values in them
_SILENT = ("no_low_outliers", "none_under_threshold")
Numbers: TypeAlias = dict[str, float | Floats]


@dataclass
class _Part:
    """What is found of one span of one cell."""

    status: Status = Status.ok
    flags: int = 0
    numbers: Numbers = field(default_factory=dict)
    record: Record | None = None
    fit: Fit | None = None


def fit_cells(plan: Plan, values: np.ndarray, *covariates: Floats) -> Floats:
    """Rows (..., plan.width) for values (..., time) and covariates (..., year)."""
    shape, count = values.shape[:-1], values.shape[-1]
    flat = values.reshape(-1, count)
    beside = [
        np.broadcast_to(own, (*shape, own.shape[-1])).reshape(len(flat), -1) for own in covariates
    ]
    rows, step = np.empty((len(flat), plan.width)), max(min(_AT_ONCE, _MOST_VALUES // count), 1)
    for start in range(0, len(flat), step):
        part = slice(start, start + step)
        cells = zip(plan.marks.removed(flat[part]), *(own[part] for own in beside), strict=True)
        rows[part] = succeeded(together(_cell(plan, *cell) for cell in cells))
    return rows.reshape(*shape, plan.width)


def _cell(plan: Plan, values: Floats, *columns: Floats) -> Steps[Floats]:
    covariates = dict(zip(plan.covariates, columns, strict=True))
    parts, changes = list(_read(plan, values, covariates)), {}
    del values
    at, baseline = _conditions(plan, covariates)
    for part in parts:
        if part.record is not None:
            yield from _fit(plan, part, part.record, at, baseline)
    if plan.has_change and len(fits := [own.fit for own in parts if own.fit]) == len(parts):
        if len(fits) > 1:
            changes = between_fits(fits, plan.periods, plan.level)
        else:
            changes = with_covariates(fits[0], baseline, at, plan.periods, plan.level)
    row = np.full(plan.width, np.nan)
    for index, part in enumerate(parts):
        doubtful = part.status == Status.ok and part.flags & DOUBTS
        known = {"status": Status.doubtful if doubtful else part.status, "flags": part.flags}
        for name, value in ({"years": 0} | part.numbers | known).items():
            row[plan.places[name]].reshape(len(parts), -1)[index] = value
    for name, change in changes.items():
        row[plan.places[name]] = change
    return row


def _read(plan: Plan, values: Floats, covariates: Mapping[str, Floats]) -> Iterator[_Part]:
    """The cell's record in each span, or why it has none."""
    if not np.isnan(values).all():
        values = without_marks(values, plan.missing)
    if np.isnan(values).all():
        yield from (_Part(Status.no_data) for _ in plan.spans)
        return
    flags = BITS["suspect_value"] * bool(suspects(values))
    for span in plan.spans:
        if np.isinf(values).any():
            yield _Part(Status.failed, BITS["suspect_value"])
            continue
        try:
            record = _record(plan, values, span)
        except InputError:  # no year is whole enough, or nothing passes the threshold
            is_constant = np.nanmin(values) == np.nanmax(values)
            yield _Part(Status.constant if is_constant else Status.too_short, flags)
            continue
        yield _counted(plan, _with_covariates(plan, record, covariates), span, flags)


def _record(plan: Plan, values: Floats, span: Span | None) -> Record:
    line = plan.timeline
    if isinstance(line, Annual):
        if line.years is None:
            return Record(values, line.rows)  # numbered, since a covariate is found by its row
        kept = slice(None) if span is None else (line.years >= span[0]) & (line.years <= span[1])
        return Record(values[line.rows][kept], line.years[kept])
    series = line.series(values)
    if span is not None and plan.has_peaks:
        series = _within(plan, series, span)
    record = apply(plan.rule, series)
    if span is None or plan.has_peaks or record.years is None:
        return record
    return rows_of(record, (record.years >= span[0]) & (record.years <= span[1]))


def _within(plan: Plan, series: TimeSeries, span: Span) -> TimeSeries:
    years = years_of(series, first_month(plan.rule.season, plan.rule.year_start))
    own = years.of(np.arange(len(series)))
    return replace(
        series, values=np.where((own >= span[0]) & (own <= span[1]), series.values, np.nan)
    )


def _with_covariates(plan: Plan, record: Record, covariates: Mapping[str, Floats]) -> Record:
    if not covariates or record.years is None:
        return record
    rows = record.years if plan.years is None else np.searchsorted(plan.years, record.years)
    return replace(record, covariates={name: own[rows] for name, own in covariates.items()})


def _counted(plan: Plan, record: Record, span: Span | None, flags: int) -> _Part:
    years, peaks, dated = float(len(record)), record.peaks, plan.years
    part = _Part(flags=flags | flags_of(n.code for n in record.notes if _is_news(plan, n.code)))
    if peaks is not None:
        years = peaks.duration
        part.numbers |= {"threshold": peaks.threshold, "peaks": len(record)}
    elif dated is not None:
        expected = len(dated) if span is None else np.sum((dated >= span[0]) & (dated <= span[1]))
        part.flags = part.flags & ~BITS["years_missing"] | BITS["years_missing"] * bool(
            years < expected
        )
    if dated is not None and len(record) and record.years is not None:
        seen = record.years if peaks is None else [year for year, share in peaks.exposure if share]
        part.numbers |= {"first_year": seen[0], "last_year": seen[-1]}
    part.numbers["years"] = years
    if round(years) < plan.min_years:
        return replace(part, status=Status.too_short if years else Status.no_data)
    return replace(part, record=record)


def _is_news(plan: Plan, code: str) -> bool:
    """Of a note on a cell's extraction. The others say how it was done, as for every cell."""
    return has_flag(code) or (code == "gauge_open_months" and code not in plan.told)


def _conditions(
    plan: Plan, covariates: Mapping[str, Floats]
) -> tuple[dict[str, float], dict[str, float]]:
    """Where to answer, and whence to measure the change. Gaps in a cell's values move neither."""
    at = {name: float(own.mean()) for name, own in covariates.items()}
    if "year" in plan.settings.covariates and plan.years is not None:
        at["year"] = float(plan.years[-1])
    at |= plan.at
    if plan.baseline or not at:
        return at, at | dict(plan.baseline)
    first = plan.settings.covariates[0]
    start = float(plan.years[0]) if first == "year" and plan.years is not None else at[first] - 1
    return at, at | {first: start}


def _fit(
    plan: Plan, part: _Part, record: Record, at: Mapping[str, float], baseline: Mapping[str, float]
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
        code = error.message.code if isinstance(error, FitError) else "uncoded"
        part.status = (
            Status.constant if np.ptp(record.values) == 0 else FAILURES.get(code, Status.failed)
        )
        part.flags |= flags_of([code] if part.status != Status.constant else [])
        return
    own = {name: at[name] for name in fit.model.centres}
    found = design_values(fit, plan.periods, plan.level, own)
    warnings = [*fit.warnings]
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
