"""A study's records: its files' stations, at each duration, with their history."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bayesfreq import options as opt
from bayesfreq.errors import InputError, unknown
from bayesfreq.messages import Message, say, some
from bayesfreq.options.spans import DAY, minutes_of, written
from bayesfreq.readers import ReadOptions, read_file, to_record
from bayesfreq.records.record import Record, rows_of, window_minutes
from bayesfreq.records.selection import hidden_events, own_peaks, period_left_out
from bayesfreq.records.series import TimeSeries
from bayesfreq.subject.history import check_history, with_history
from bayesfreq.subject.settings import Settings
from bayesfreq.subject.study import Study

Source = Record | TimeSeries | InputError


@dataclass(frozen=True)
class Inputs:
    """`sources` are by station, and `records` by station and duration.

    `read` has a line for each file, on how it was read.
    """

    sources: Mapping[str, Source]
    records: Mapping[str, Record | InputError]
    warnings: list[Message]
    read: list[Message]


def read_inputs(study: Study, settings: Settings, *, durations: bool = False) -> Inputs:
    """Several `durations` are refused, unless the command takes them."""
    options = read_options(study, settings)
    if len(options.wanted) > 1 and not durations:
        flag = "--days one number" if opt.DAYS in study else "--duration one length"
        raise InputError(f"{study.command} takes one duration at a time: give {flag}.")
    sources, read = study_sources(study, options)
    warnings = _checked_history(study, settings, options, sources)
    records = study_records(study, settings, options, sources)
    return Inputs(sources, records, [*warnings, *_checked_prior(settings, records)], read)


def _checked_prior(settings: Settings, records: Mapping[str, Record | InputError]) -> list[Message]:
    """A belief in the data's own units is about one station's values of one duration."""
    read = [record for record in records.values() if isinstance(record, Record)]
    if not settings.has_units or len(read) < 2:
        return []
    if len(set(map(window_minutes, read)) - {None}) > 1:
        raise InputError(
            "The prior states a value in the data's units, or one is fixed, which holds for one "
            "duration only. Fit each duration with a value of its own."
        )
    return [
        say(
            "prior_for_all_stations",
            "The prior states a value in the data's units, or one is fixed, and all {count} "
            "stations were given it. If it is about one of them, name that one with --station.",
            count=len(read),
        )
    ]


def _checked_history(
    study: Study, settings: Settings, options: ReadOptions, sources: Mapping[str, Source]
) -> list[Message]:
    if (history := settings.history) is None:
        return []
    extracted = {window_minutes(s) for s in sources.values() if isinstance(s, Record)} - {None}
    durations = {(minutes or 0) / DAY for minutes in options.wanted or extracted}
    if len(durations) > 1 and any(entry.days is None for entry in history.entries):
        raise InputError(
            "A historical value is of one duration, and --days has several. Say which: add "
            "days = 1 to the history, or to each of its entries."
        )
    if len(durations) > 1 and (lost := {entry.days for entry in history.entries} - durations):
        raise InputError(
            f"The history has values of {some(sorted(map(str, lost)))} days, which --days does "
            "not ask for. Add that duration, or leave out those entries."
        )
    stations = {getattr(source, "station", name) for name, source in sources.items()}
    has_others = study[opt.STATIONS] and history.strangers(stations)
    others = every_station(study, settings) if has_others else []
    return check_history(sorted(stations), settings, others=others)


def every_station(study: Study, settings: Settings) -> list[str]:
    """Those in the files, whether or not they were asked for."""
    whole = replace(study, values={**study.values, "stations": ()})
    return list(study_sources(whole, read_options(study, settings))[0])


def read_options(study: Study, settings: Settings) -> ReadOptions:
    if opt.DAYS in study and opt.DURATION in study:
        raise InputError("Give --days or --duration, not both.")
    apart = opt.STATIONS, opt.YEARS, opt.TAIL, opt.DAYS, opt.DURATION
    given = study.given(*(o for o in (*opt.READING, *opt.EXTRACTION) if o not in apart))
    asked = [*(days * DAY for days in study[opt.DAYS]), *map(minutes_of, study[opt.DURATION])]
    wanted = tuple(dict.fromkeys(asked))
    return ReadOptions(**given, wanted=wanted, covariates=settings.covariates, tail=settings.tail)


def _is_one_duration(label: str, source: Source) -> bool:
    minutes = window_minutes(source) if isinstance(source, Record) else None
    return minutes is not None and label == f"{getattr(source, 'station', '')}, {written(minutes)}"


def _by_duration(sources: Mapping[str, Source]) -> dict[str, Source]:
    """Labelled so that a station's durations may come from several files."""
    return {
        f"{source.station}, {written(minutes)}"
        if isinstance(source, Record) and (minutes := window_minutes(source))
        else label: source
        for label, source in sources.items()
    }


def study_sources(study: Study, options: ReadOptions) -> tuple[dict[str, Source], list[Message]]:
    """Every file's stations, in the order asked for; and how each file was read."""
    asked, found = study[opt.STATIONS], dict[str, Source]()
    own = replace(options, stations=tuple(asked) if len(study.files) == 1 else ())
    read = [read_file(path, own) for path in study.files]
    files = [
        (path, _by_duration(file.sources) if options.by_duration else file.sources)
        for path, file in zip(study.files, read, strict=True)
    ]
    repeated = {
        name for name, count in Counter(n for _, held in files for n in held).items() if count > 1
    }
    for path, held in files:
        for name, source in held.items():
            # Files of one station each often share a column's name; the file then names the
            # station.
            key = Path(path).stem if name in repeated and len(held) == 1 else name
            if key in found:
                raise InputError(
                    f"{path}: station {key} is a duplicate of one already read. Leave one out."
                )
            # One station's several durations, already extracted, keep its name.
            is_renamed = not isinstance(source, InputError) and not _is_one_duration(name, source)
            found[key] = replace(source, station=key) if is_renamed else source  # type: ignore[type-var]
    wanted = [label for name in asked for label in _labels(name, found, len(study.files) > 1)]
    rest = () if len(study.files) > 1 and wanted else found
    return {name: found[name] for name in (*wanted, *rest)}, [file.summary for file in read]


def _labels(name: str, found: Mapping[str, Source], is_needed: bool) -> list[str]:
    """What a name asks for: itself, or else in any letter case, with each of its durations."""
    labels = [
        label
        for label, source in found.items()
        if name.strip().lower() in (label.lower(), getattr(source, "station", label).lower())
    ]
    if is_needed and not labels:
        raise unknown("station", name, found)
    return [name] if name in found else labels


def study_records(
    study: Study, settings: Settings, options: ReadOptions, sources: Mapping[str, Source]
) -> dict[str, Record | InputError]:
    """One for each station and duration."""
    records: dict[str, Record | InputError] = {}
    for name, source in sources.items():
        is_extracted = isinstance(source, Record) and window_minutes(source)
        own = [None] if is_extracted or not options.wanted else list(options.wanted)
        for minutes in own:
            label = name if len(own) == 1 or minutes is None else f"{name}, {written(minutes)}"
            try:
                record = to_record(source, _of_duration(study, options, source, minutes))
                records[label] = _prepared(record, study[opt.YEARS], settings)
            except InputError as error:
                records[label] = error
    if all(isinstance(record, InputError) for record in records.values()):
        raise next(record for record in records.values() if isinstance(record, InputError))
    return records


def _of_duration(
    study: Study, options: ReadOptions, source: Source, minutes: int | None
) -> ReadOptions:
    if minutes is None:
        return options
    # One step's total is its mean, so among other durations the statistic is not unused.
    if len(options.wanted) > 1 and isinstance(source, TimeSeries) and source.minutes == minutes:
        options = replace(options, statistic="mean", window="sliding")
    if opt.DAYS in study:
        return replace(options, days=minutes // DAY)
    return replace(options, duration=written(minutes))


def _prepared(record: Record, years: Sequence[int], settings: Settings) -> Record:
    """`years` cut the file's own record, and not a history that is given beside it."""
    within = within_years(record, years)
    result = with_history(within, settings)
    if not years:
        return result
    for reason in hidden_events(record, result, settings.tail_of(record)).values():
        raise InputError(f"{record.station}, with --years: {reason}")
    notes = [period_left_out(period) for period in record.periods if period not in within.periods]
    added = [
        *map(int, np.asarray(result.years)),
        *(item.year or years[0] for item in result.intervals),
    ]
    added += [year for period in result.periods for year in (period.start, period.end)]
    if any(not years[0] <= year <= years[1] for year in added):
        notes.append(
            say(
                "history_not_cut",
                "--years cuts only the file's record: all of the history was kept.",
            )
        )
    return replace(result, notes=(*result.notes, *notes))


def within_years(record: Record, years: Sequence[int]) -> Record:
    if not years:
        return record
    first, last = years
    if record.years is None or first > last:
        raise InputError("--years takes FIRST-LAST, of values that have years.")
    for period in record.periods:
        if period.start < first <= period.end or period.start <= last < period.end:
            raise InputError(f"--years cuts through the {period}. Take all of it, or none.")
    inside = (record.years >= first) & (record.years <= last)
    intervals = tuple(item for item in record.intervals if first <= (item.year or first) <= last)
    if len(record) and not (inside.any() or intervals):
        raise InputError(
            f"{record.station}: --years {first}-{last} leaves no values of a record that runs from "
            f"{record.years.min()} to {record.years.max()}."
        )
    if record.peaks is not None:
        return _peaks_within(record, rows_of(record, inside), years)
    return replace(
        rows_of(record, inside),
        intervals=intervals,
        periods=tuple(period for period in record.periods if first <= period.start <= last),
    )


def _peaks_within(whole: Record, part: Record, years: Sequence[int]) -> Record:
    peaks, notes = own_peaks(whole, part, np.array(years))
    if peaks is whole.peaks:
        raise InputError(
            f"{whole.station}: --years needs to know in which years the peaks were observed. Give "
            "--observed as FIRST-LAST."
        )
    return replace(part, peaks=peaks, notes=(*part.notes, *notes))
