"""A study's records for each of several seasons, and for the year that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from bayesfreq import options as opt
from bayesfreq.bayes.priors import have_units
from bayesfreq.errors import InputError, apart
from bayesfreq.messages import Message, about, say, some
from bayesfreq.options.spans import DAY, months_or_name, seasons_of, written
from bayesfreq.readers import ReadOptions
from bayesfreq.readers.seasons import shared_events
from bayesfreq.records.annual import SAME_EVENT_DAYS
from bayesfreq.records.record import Record, window_minutes
from bayesfreq.records.rule import windows_for
from bayesfreq.records.seasons import Season, first_month, years_of
from bayesfreq.records.series import TimeSeries, time_at
from bayesfreq.station.seasons.annual import over_parts
from bayesfreq.subject.inputs import Source, read_options, study_records, study_sources
from bayesfreq.subject.settings import Settings
from bayesfreq.subject.study import Study

Records = Mapping[str, Record | InputError]
_OF_THE_FILE = ("stations_without_season", "seasons_share_event")


@dataclass(frozen=True)
class Station:
    """One station's records at one duration. `annual` is None if the year has none."""

    seasons: Mapping[str, Record]
    annual: Record | None


@dataclass(frozen=True)
class SeasonalInputs:
    """`stations` are by station and duration, and `sources` by station."""

    stations: Mapping[str, Station | InputError]
    sources: Mapping[str, Source]
    warnings: list[Message]
    read: list[Message]


def read_seasons(study: Study, settings: Settings) -> SeasonalInputs:
    _refuse_annual_knowledge(settings)
    plain = replace(study, values={k: v for k, v in study.values.items() if k != opt.SEASON.name})
    given = _by_name(seasons_of(study[opt.SEASON]))
    months = [own for own in map(months_or_name, given.values()) if own is not None]
    if study[opt.OBSERVED] is not None and opt.YEAR_START not in study and months:
        # A list of peaks is placed in its years as it is read.
        plain = _with(plain, year_start=shared_start(months))
    rules = {name: read_options(_with(plain, season=own), settings) for name, own in given.items()}
    sources, read = _each_season(plain, rules, months)
    records = {name: _records(plain, settings, rules[name], sources[name], name) for name in rules}
    first, whole = next(iter(sources.values())), read_options(plain, settings)
    annual = _annual(plain, settings, whole, first)
    notes = [n for own in records.values() for r in apart(own)[0].values() for n in r.notes]
    warnings = [note for note in notes if note.code in _OF_THE_FILE]
    stations: dict[str, Station | InputError] = {}
    for label in dict.fromkeys(label for own in records.values() for label in own):
        try:
            seasons = {name: _own(name, own.get(label)) for name, own in records.items()}
        except InputError as error:
            stations[label] = error
            continue
        year, told = _year(seasons, annual.get(label), settings)
        source = first.get(label, first.get(label.rpartition(", ")[0]))
        if isinstance(source, TimeSeries) and whole.threshold is None:
            told += _shared_events(source, seasons, rules)
        name = label if len(next(iter(records.values()))) > 1 else None
        warnings += [about(name, own, station=year and year.station) for own in told]
        stations[label] = Station(seasons, year)
    return SeasonalInputs(stations, first, list(dict.fromkeys(warnings)), read)


def _refuse_annual_knowledge(settings: Settings) -> None:
    prior = settings.prior
    stated = {
        "A history": settings.history is not None,
        "A prior in the data's units": prior.has_units,
        "A fixed value in the data's units": have_units(settings.fixed),
        "A prior on the chance of a dry year or on the rate of peaks": not {
            "p_zero",
            "rate",
        }.isdisjoint(prior.parameters),
        "A regional skew": prior.regional_skew is not None,
    }
    for what in (what for what, is_given in stated.items() if is_given):
        raise InputError(
            f"{what} is of no one season, so it cannot go with several. Leave it out; or fit each "
            "season with its own in Python, and give the fits to combine()."
        )


def _with(study: Study, **values: object) -> Study:
    return replace(study, values={**study.values, **values})


def _by_name(seasons: Sequence[object]) -> dict[str, object]:
    found = {
        own.strip() if isinstance(own, str) else "-".join(map(str, months_or_name(own) or ())): own
        for own in seasons
    }
    if len({name.casefold() for name in found}) < len(seasons):
        raise InputError(f"--season names one season twice, among {some(found)}. Give each once.")
    return found


def shared_start(seasons: Sequence[Season], usual: int = 1) -> int:
    """The month that begins a year in which every season is whole.

    >>> shared_start([(5, 10), (11, 4)]), shared_start([(1, 6), (7, 12)], usual=10)
    (11, 1)
    """
    crossing = [first for first, last in seasons if first > last]
    for month in (*crossing, usual, *sorted(first for first, _ in seasons)):
        if all(first_month(season, None, month) == month for season in seasons):
            return month
    listed = some(f"{first}-{last}" for first, last in seasons)
    raise InputError(
        f"The seasons {listed} overlap, so that no year holds each of them whole. Give each month "
        "to one season."
    )


def _each_season(
    study: Study, rules: Mapping[str, ReadOptions], months: Sequence[Season]
) -> tuple[dict[str, dict[str, Source]], list[Message]]:
    """A time series is read once, and a table once for each season."""
    first, *others = rules
    found, read = study_sources(study, rules[first])
    has_tables = not all(isinstance(source, TimeSeries) for source in found.values())
    sources = {first: found}
    for name in others:
        sources[name] = study_sources(study, rules[name])[0] if has_tables else found

    def in_one_year(source: Source) -> Source:
        if not isinstance(source, TimeSeries) or opt.YEAR_START in study:
            return source
        return replace(source, year_start=shared_start(months, source.year_start))

    return {
        name: {station: in_one_year(source) for station, source in own.items()}
        for name, own in sources.items()
    }, read


def _records(
    study: Study, settings: Settings, rule: ReadOptions, sources: Mapping[str, Source], season: str
) -> Records:
    try:
        return study_records(study, settings, rule, sources)
    except InputError as error:
        raise InputError(about(season, error.message, season=season)) from None


def _annual(
    study: Study, settings: Settings, rule: ReadOptions, sources: Mapping[str, Source]
) -> Records:
    """Of the sources that hold the whole year, which a table of seasons' extremes does not."""
    if rule.observed is not None:
        sources = study_sources(study, rule)[0]
    else:
        sources = {name: own for name, own in sources.items() if isinstance(own, TimeSeries)}
    found: dict[str, Record | InputError] = {}
    for name, source in sources.items():
        try:
            found |= study_records(study, settings, rule, {name: source})
        except InputError as error:
            lengths = [f"{name}, {written(minutes)}" for minutes in rule.wanted]
            found |= dict.fromkeys([name, *lengths], error)
    return found


def _own(season: str, record: Record | InputError | None) -> Record:
    if record is None:
        raise InputError(say("season_absent", "It has no season {name}.", name=season))
    if isinstance(record, InputError):
        raise InputError(about(season, record.message, season=season))
    return replace(record, notes=tuple(n for n in record.notes if n.code not in _OF_THE_FILE))


def _year(
    seasons: Mapping[str, Record], found: Record | InputError | None, settings: Settings
) -> tuple[Record | None, list[Message]]:
    try:
        if isinstance(found, InputError):
            raise found
        tail = settings.tail_of(next(iter(seasons.values())))
        return over_parts(seasons, tail) if found is None else found, []
    except InputError as error:
        told = say("no_annual_fit", "There is no plain annual fit. {reason}", reason=error.message)
        return None, [told]


def _shared_events(
    series: TimeSeries, seasons: Mapping[str, Record], rules: Mapping[str, ReadOptions]
) -> list[Message]:
    """One flood or drought can straddle the end of a season."""
    minutes = window_minutes(next(iter(seasons.values())))
    rule = next(iter(rules.values()))
    if minutes is not None and rule.wanted:
        is_days = next(iter(seasons.values())).duration_min is None
        rule = (
            replace(rule, days=minutes // DAY)
            if is_days
            else replace(rule, duration=written(minutes))
        )
    steps = {}
    for name, record in seasons.items():
        windows = windows_for(replace(rule, season=rules[name].season), series)
        years = years_of(windows.series, rule.year_start or series.year_start, rules[name].season)
        parts = dict(zip(years.names.tolist(), years.slices(), strict=True))
        events = [
            parts[year].start + at[0]
            for year, value in zip(np.asarray(record.years).tolist(), record.values, strict=True)
            if value and len(at := np.flatnonzero(windows.values[parts[year]] == value))
        ]
        steps[name] = np.array(events, dtype=np.int64)
    reach = SAME_EVENT_DAYS * DAY / windows.series.minutes
    close = {
        min(one[i], other[j])
        for one, other in combinations(steps.values(), 2)
        for i, j in np.argwhere(abs(one[:, None] - other) <= reach)
    }
    return shared_events([str(time_at(windows.series, int(at)))[:10] for at in sorted(close)])
