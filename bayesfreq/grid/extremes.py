"""One cell's record in each span, or the reason why it has none."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.errors import InputError
from bayesfreq.grid.plan import Plan, Span, within
from bayesfreq.grid.status import BITS, Status, flags_of, has_flag
from bayesfreq.grid.timeline import Annual, Regular
from bayesfreq.options.spans import MONTH, minutes_of
from bayesfreq.records.extraction import apply
from bayesfreq.records.labels.numbers import suspects, without_marks
from bayesfreq.records.record import Record, rows_of
from bayesfreq.results.fit import Fit

Numbers: TypeAlias = dict[str, float | Floats]


@dataclass
class Part:
    """What is found of one span of one cell."""

    status: Status = Status.ok
    flags: int = 0
    numbers: Numbers = field(default_factory=dict)
    record: Record | None = None
    fit: Fit | None = None


def parts_of(plan: Plan, values: Floats, covariates: Mapping[str, Floats]) -> Iterator[Part]:
    """A value that is infinite or invalid is left out, and makes its span doubtful."""
    if not np.isnan(values).all():
        values = without_marks(values, plan.missing, plan.marks.step)
    known = np.where(np.isinf(values), np.nan, values)
    for span, inside in zip(plan.spans, plan.inside, strict=True):
        given, own = (values, known) if inside is None else (values[inside], known[inside])
        if np.isnan(own).all():
            yield Part(Status.no_data)
            continue
        flags = BITS["suspect_value"] * bool(np.isinf(given).any() or suspects(own))
        try:
            record = _record(plan, known, span, inside)
        except InputError:  # no year is whole enough, or nothing passes the threshold
            is_constant, numbers = np.nanmin(own) == np.nanmax(own), Numbers()
            if plan.has_peaks and isinstance(plan.timeline, Regular):
                minutes = np.sum(~np.isnan(own)) * minutes_of(plan.timeline.step)
                numbers = {"years": minutes / (12 * MONTH), "peaks": 0}
            yield Part(Status.constant if is_constant else Status.too_short, flags, numbers)
            continue
        yield _counted(plan, _with_covariates(plan, record, covariates), span, flags)


def _record(plan: Plan, values: Floats, span: Span | None, inside: Bools | None) -> Record:
    line = plan.timeline
    if isinstance(line, Annual):
        if line.years is None:
            return Record(values, line.rows)  # numbered, since a covariate is found by its row
        kept = slice(None) if inside is None else inside[line.rows]
        return Record(values[line.rows][kept], line.years[kept])
    if plan.has_peaks:
        return apply(
            plan.rule, line.series(values if inside is None else np.where(inside, values, np.nan))
        )
    record = apply(plan.rule, line.series(values))
    assert record.years is not None
    assert plan.years is not None
    kept = np.isin(record.years, plan.years) & within(record.years, span)
    return record if kept.all() else rows_of(record, kept)


def _with_covariates(plan: Plan, record: Record, covariates: Mapping[str, Floats]) -> Record:
    if not covariates or record.years is None:
        return record
    rows = record.years if plan.years is None else np.searchsorted(plan.years, record.years)
    return replace(record, covariates={name: own[rows] for name, own in covariates.items()})


def _counted(plan: Plan, record: Record, span: Span | None, flags: int) -> Part:
    years, peaks, dated = float(len(record)), record.peaks, plan.years
    part = Part(flags=flags | flags_of(n.code for n in record.notes if _is_news(plan, n.code)))
    if peaks is not None:
        years = peaks.duration
        part.numbers |= {"threshold": peaks.threshold, "peaks": len(record)}
    elif dated is not None:
        part.flags &= ~BITS["years_missing"]  # those that every cell lacks are told once
        part.flags |= BITS["years_missing"] * bool(years < within(dated, span).sum())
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
