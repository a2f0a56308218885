"""From the options to a `Plan`. A made-up cell is tried first, so that they are refused at once."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.bayes.fit import pose
from bayesfreq.bayes.sampling import Sampling
from bayesfreq.errors import FitError, InputError, unknown
from bayesfreq.families import get_family
from bayesfreq.grid.marks import Marks
from bayesfreq.grid.options import DRAWS, MIN_YEARS, SAMPLER, years_in
from bayesfreq.grid.plan import Plan, Span, checked_spans, within
from bayesfreq.grid.source import Grid
from bayesfreq.grid.timeline import Annual, Regular, timeline_of
from bayesfreq.messages import Message, not_used, say, some
from bayesfreq.readers.netcdf import bounds_name
from bayesfreq.records import unused as unused_reading
from bayesfreq.records.entries import Peaks
from bayesfreq.records.extraction import apply
from bayesfreq.records.record import Record
from bayesfreq.records.rule import Extraction, windows_for
from bayesfreq.results.base import RETURN_PERIODS, Periods, checked_level, checked_periods
from bayesfreq.results.limits import by_name
from bayesfreq.station.analysis import families_for, fit_one, specified
from bayesfreq.station.cautions import model_warnings
from bayesfreq.station.seasons.cautions import percentile_limits
from bayesfreq.subject.settings import Settings, method_names
from bayesfreq.subject.unused import unused_by

# The faults and the warnings of a fit that come of its options, whatever the values are.
_REFUSALS = (
    *("method_without_covariates", "method_not_for_family", "ema_needs_logpearson3"),
    *("prior_names_no_parameter", "improper_posterior", "no_lower_bound", "covariates_move_bound"),
    *("family_not_for_peaks", "peaks_location_fixed", "needs_observed_information"),
    *("no_smooth_maximum", "no_occurrence", "cannot_be_fixed", "fixed_out_of_range"),
    *("fixed_against_bound", "all_fixed", "ema_fixes_skew"),
)
_OF_OPTIONS = (
    *("other_tail", "prior_only_for_bayes", "skew_only_for_logpearson3"),
    *("method_without_profile", "ema_without_bootstrap"),
)
_OF_VALUES = ("gap_in_event", "shared_event")
_NOT_OF_EXTRACTION = ("tail", "year_start", "season_name")


@dataclass(frozen=True, kw_only=True)
class Request:
    """What was asked, as it was given."""

    distribution: str | None
    method: str
    settings: Settings
    rule: Extraction
    periods: Periods
    level: float
    years: object
    spans: object
    min_years: int
    units: str | None
    missing: tuple[str, ...]
    at: Mapping[str, float] | None
    baseline: Mapping[str, float] | None


def planned(grid: Grid, asked: Request) -> tuple[Plan, list[Message]]:
    """The plan, and what there is to say of the grid as a whole."""
    settings, rule = asked.settings.with_one_interval("A grid"), asked.rule
    (method,) = method_names(asked.method)
    if settings.history is not None:
        raise InputError("A history is one station's, and a grid takes none. Leave it out.")
    line, notes = timeline_of(grid.array, grid.time, grid.whole, rule.year_start, rule.min_coverage)
    if isinstance(line, Annual) and line.years is None:
        notes += unused_reading.without_dates(year_start=rule.year_start)
    elif isinstance(line, Annual) and rule.year_start and not notes:
        with suppress(InputError):  # without it, two dates fall in one year
            usual, _ = timeline_of(grid.array, grid.time, grid.whole)
            is_idle = isinstance(usual, Annual) and np.all(usual.years == line.years)
            notes += unused_reading.without_effect(year_start=is_idle)
    is_bounded = isinstance(line, Annual) and bounds_name(grid.whole, grid.time)
    left = replace(rule, min_coverage=Extraction.min_coverage) if is_bounded else rule
    years, units, told = _extracted(line, left, grid.array.attrs.get("units"))
    spans = _spans(asked, years)
    if years is not None:
        years = years[np.any([within(years, span) for span in spans], axis=0)]
    if len(spans) > 1 and settings.variants.interval == "bca" and method not in ("ema", "bayes"):
        notes.append(percentile_limits(some(f"{own[0]}-{own[1]}" for own in spans if own)))
    if len(spans) > 1 and settings.variants.interval in ("profile", "rstar") and method == "ml":
        notes.append(
            say(
                "change_limits_asymptotic",
                "Profile and r* limits hold for one span. Those of the change between two are "
                "asymptotic: prefer the posterior's.",
            )
        )
    if years is None and "year" in settings.covariates:
        raise InputError('The covariate "year" needs values with years.')
    if settings.low_outliers not in (None, "none") and method not in ("ml", "ema", "bayes"):
        reason = say("needs_censoring", "Only ml, ema and bayes can censor a value.")
        notes.append(not_used("low_outliers", reason))
        settings = replace(settings, low_outliers=None)
    probe = _probe(asked)
    (family,) = families_for(probe, asked.distribution, [method], settings)
    notes += [*told, *_tried(probe, family.name, method, settings), *_beyond(spans, years)]
    notes += unused_by(
        settings, [(family.name, method)], Sampling(sampler=SAMPLER.default, draws=DRAWS.default)
    )
    plan = Plan(
        line,
        Marks.of(grid.array),
        asked.missing,
        rule,
        years,
        spans,
        int(MIN_YEARS.checked(asked.min_years)),
        family.name,
        method,
        settings,
        np.array(list(dict.fromkeys(checked_periods(asked.periods)))),
        checked_level(asked.level),
        _values_of(asked.at, settings.covariates),
        _values_of(asked.baseline, settings.covariates),
        units,
        tuple(dict.fromkeys(note.code for note in notes)),
        asked.periods is not RETURN_PERIODS,
    )
    _check_length(plan, len(line.rows))
    _check_covariates(plan)
    return plan, list(dict.fromkeys(notes))


def _extracted(
    line: Annual | Regular, rule: Extraction, units: object
) -> tuple[Ints | None, str | None, list[Message]]:
    """The years and the units of a cell that has every value, and the notes on its extraction."""
    if isinstance(line, Annual):
        names = [own.name for own in fields(rule) if own.name not in _NOT_OF_EXTRACTION]
        if rule.threshold is not None:
            raise InputError(
                "--threshold takes peaks from a time series, and these values are annual."
            )
        given = rule.given(*names) | {"season": rule.season or rule.season_name}
        return line.years, str(units) if units else None, unused_reading.without_days(**given)
    series = line.series(np.ones(line.length))
    windows_for(rule, series)
    has_peaks = rule.threshold is not None
    if has_peaks:  # they are taken from every measured day
        idle = unused_reading.without_effect(**rule.given("min_coverage"))
        rule = replace(rule, threshold=None, separation=Extraction.separation, min_coverage=0.0)
    record = apply(rule, series)
    notes = [note for note in record.notes[has_peaks:] if note.code not in _OF_VALUES]
    return record.years, record.units, notes + (idle if has_peaks else [])


def _spans(asked: Request, years: Ints | None) -> tuple[Span | None, ...]:
    given = asked.spans
    if given is None:
        spans = [] if asked.years is None else [years_in(asked.years)]
    elif asked.years is not None:
        raise InputError("The spans already select the years. Give the spans or the years.")
    elif asked.settings.covariates:
        raise InputError("A change comes from two spans or from a covariate. Give one of them.")
    else:
        given = given.split(",") if isinstance(given, str) else given
        if not isinstance(given, Sequence) or len(given) != 2 or isinstance(given[0], int):
            raise InputError(f"Give two spans, such as 1951-1980,2071-2100, not {asked.spans!r}.")
        spans = [years_in(span) for span in given]
    if spans:
        checked_spans(spans, years)
    return tuple(spans) or (None,)


def _beyond(spans: Sequence[Span | None], years: Ints | None) -> list[Message]:
    return [
        say(
            "span_incomplete",
            "Of the {count} years of {first}-{last}, the grid has {held}.",
            count=span[1] - span[0] + 1,
            first=span[0],
            last=span[1],
            held=held,
        )
        for span in spans
        if span is not None and years is not None
        if (held := int(within(years, span).sum())) <= span[1] - span[0]
    ]


def _check_length(plan: Plan, rows: int) -> None:
    years = np.arange(rows) if plan.years is None else plan.years
    for span in plan.spans:
        count = int(within(years, span).sum())
        if count < plan.min_years:
            raise InputError(
                f"No cell can have the {plan.min_years} years that are asked of it: there are "
                f"{count}{f' in {span[0]}-{span[1]}' if span else ''}. Lower --min-years."
            )


def _check_covariates(plan: Plan) -> None:
    if plan.has_peaks and set(plan.settings.occurrence) - {"year"}:
        raise InputError(
            'On a grid only "year" can act on the rate of peaks: a year with no peak has no other '
            "covariate. Use that, or annual extremes."
        )
    # A cell's own means are not yet known, and NaN is equal to nothing.
    at, baseline = plan.conditions(dict.fromkeys(plan.covariates, np.nan))
    moved = plan.baseline or plan.settings.covariates[:1]
    if moved and all(at[name] == baseline[name] for name in moved):
        raise InputError(
            "The change would start where it ends. Give another baseline (--baseline), or other "
            "covariates (--at)."
        )


def _values_of(given: Mapping[str, float] | None, covariates: Sequence[str]) -> dict[str, float]:
    values = {}
    for name, value in by_name(given).items():
        if not covariates:
            raise InputError(f'There are no covariates, so "{name}" cannot be set.')
        if name not in covariates:
            raise unknown("covariate", name, covariates)
        try:
            values[name] = float(value)
        except (TypeError, ValueError):
            values[name] = np.nan
        if not np.isfinite(values[name]):
            raise InputError(f'The covariate "{name}" takes one finite number here, not {value!r}.')
    return values


def _probe(asked: Request) -> Record:
    """A well-behaved record, with the zeros, peaks and covariates that a cell may have."""
    settings, rng, count = asked.settings, np.random.default_rng(0), 40
    shares = rng.permutation(count) / count + 0.01
    values: Floats = get_family("gumbel").quantile(shares, 5.0, 1.0) + max(
        settings.lower_bound or 0, 0
    )
    covariates = {name: rng.normal(size=count) for name in settings.covariates if name != "year"}
    peaks = None if asked.rule.threshold is None else Peaks(values.min() - 0.1, count)
    if settings.occurrence and peaks is None:
        values[::7] = 0
    return Record(values, np.arange(1951, 1951 + count), covariates=covariates, peaks=peaks)


def _tried(probe: Record, distribution: str, method: str, settings: Settings) -> list[Message]:
    family, found = get_family(distribution), list[Message]()
    if not isinstance(settings.low_outliers, str | None):  # it is in the units of the real cells
        settings = replace(settings, low_outliers=probe.values.min() / 2 + 1e-9)
    try:
        record, model = specified(probe, family, method, settings)
        found += model_warnings(record, model, method, settings)
        if method == "bayes":
            pose(record, model, settings.prior.for_family(distribution))
        else:
            quick = replace(settings, variants=replace(settings.variants, resamples=50))
            found += fit_one(probe, family, method, quick).warnings
    except FitError as error:
        if error.message.code in _REFUSALS:
            raise
    return [warning for warning in found if warning.code in _OF_OPTIONS]
