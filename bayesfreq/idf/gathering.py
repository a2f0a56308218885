"""From a station's time series, or its records of several durations, to a `Gauge`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.errors import InputError, apart
from bayesfreq.idf import checks, units
from bayesfreq.idf.gauge import Gauge
from bayesfreq.messages import Message, about, some
from bayesfreq.options import Statistic
from bayesfreq.options.spans import DAY, HOUR, MONTH, in_days, written
from bayesfreq.readers import ReadOptions, to_record
from bayesfreq.readers.stations import station_of
from bayesfreq.records.labels import names
from bayesfreq.records.record import Record, rows_of, window_minutes
from bayesfreq.records.screening import screen
from bayesfreq.records.series import TimeSeries
from bayesfreq.subject.inputs import Source, within_years

_OF_STORMS = (5, 10, 15, 30, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY)
_OF_DAYS = {"upper": (1, 2, 3, 5, 7, 10), "lower": (1, 7, 14, 30, 60, 90)}
# What every duration would say of itself, or the table of durations shows.
_EXPECTED = names.word_set(
    "duration_total duration_mean window_total window_mean statistic_not_used missing_values "
    "mean_of_depths"
)
_ALIKE = ("maxima_biased_low", "maxima_corrected")


@dataclass(frozen=True)
class Request:
    """`asked` are the durations to answer for and `fitted` those to fit, in minutes, if given."""

    reading: ReadOptions
    statistic: Statistic | None
    asked: tuple[int, ...] = ()
    fitted: tuple[int, ...] = ()
    in_days: bool = False
    years: Sequence[int] = ()


@dataclass(frozen=True)
class Gathered:
    """`is_rain` is None where neither the units nor the series show what was measured.

    `step` is the series' own, or else a table's shortest duration.
    """

    gauge: Gauge
    is_rain: bool | None
    step: int
    notes: tuple[Message, ...]


def by_station(sources: Mapping[str, Source]) -> dict[str, list[Source]]:
    found: dict[str, list[Source]] = {}
    for label, source in sources.items():
        found.setdefault(station_of(label), []).append(source)
    return found


def gather(station: str | None, sources: Sequence[Source], request: Request) -> Gathered:
    for error in (source for source in sources if isinstance(source, InputError)):
        raise error
    try:
        return _gathered(station, sources, request)
    except InputError as error:
        is_named = station is None or str(error).startswith(station)
        raise (error if is_named else InputError(about(station, error.message))) from None


def _gathered(station: str | None, sources: Sequence[Source], request: Request) -> Gathered:
    series, statistic, reading = sources[0], request.statistic or "sum", request.reading
    if isinstance(series, TimeSeries) and len(sources) == 1:
        own_units = units.units_of_series(series, request.statistic)
        records = _extracted(series, request)
        is_rain, step = units.series_is_rain(series), series.minutes
    else:
        every = [to_record(source, reading) for source in sources]
        own_units = units.units_of_records(records := _picked(every, request))
        is_rain, step = units.is_rain(own_units), min(window_minutes(own) or 0 for own in every)
    tail, per = checks.common_tail(records), units.own_time(own_units, statistic)
    records = [replace(own, station=station) for own in _within(records, request.years)]
    kept, left_out = checks.usable(records)
    gauge = Gauge(tuple(kept), statistic, tail, own_units, per)
    are_nested = not isinstance(series, TimeSeries)
    notes = [
        *_notes(kept, is_rain),
        *left_out,
        *checks.contradictions(gauge, are_nested=are_nested),
    ]
    if isinstance(series, TimeSeries):
        notes += units.assumptions(series, request.statistic)
    is_per_unit = isinstance(series, TimeSeries) and series.minutes == gauge.unit
    may_be_rain = checks.falls_like_rain(gauge) if is_rain is None else is_rain
    if statistic == "mean" and own_units is None and may_be_rain and not is_per_unit:
        notes.append(units.unknown_time(gauge.unit))
    return Gathered(gauge, tail == "upper" and is_rain, step, (*notes, *checks.cautions(gauge)))


def _within(records: Sequence[Record], years: Sequence[int]) -> list[Record]:
    """A duration may have no value in these years, so long as another has."""
    found: dict[str, Record | InputError] = {}
    for at, record in enumerate(records):
        try:
            found[str(at)] = within_years(record, years)
        except InputError as error:
            found[str(at)] = error
    kept, reasons = apart(found)
    if not kept:
        raise InputError(reasons["0"])
    return [kept.get(str(at), rows_of(own, np.arange(0))) for at, own in enumerate(records)]


def _usual_durations(series: TimeSeries, tail: str) -> list[int]:
    step = series.minutes
    if step == MONTH:
        return [count * MONTH for count in (1, 2, 3, 6)]
    is_of_storms = step < 3 * HOUR and tail == "upper" and units.series_is_rain(series) is not False
    usual = _OF_STORMS if is_of_storms else [days * DAY for days in _OF_DAYS[tail]]
    found = [minutes for minutes in usual if minutes % step == 0]
    return found if len(found) > 2 else [step * count for count in (1, 2, 4, 8)]


def _extracted(series: TimeSeries, request: Request) -> list[Record]:
    """An asked duration that is not whole steps is left for the curve to answer."""
    reading = replace(request.reading, statistic=request.statistic or "sum")
    whole = [own for own in request.asked if own % series.minutes == 0 or own % MONTH == 0]
    usual = _usual_durations(series, reading.tail or "upper")
    records = []
    for minutes in sorted(request.fitted or (whole if request.asked else usual)):
        rule = replace(reading, window="sliding") if minutes == series.minutes else reading
        if request.in_days and minutes % DAY == 0:
            records.append(to_record(series, replace(rule, days=minutes // DAY)))
        else:
            records.append(to_record(series, replace(rule, duration=written(minutes))))
    if len(records) < 2:
        raise InputError(
            f"A curve needs at least two durations that are whole steps of {series.step}, and "
            f"there is {'a single one' if records else 'none'}. Give more, or name those to fit "
            "with --fit-duration. To fit one duration alone, use fit."
        )
    return records


def _picked(records: Sequence[Record], request: Request) -> list[Record]:
    if not all(map(window_minutes, records)):
        raise InputError(
            "The values have no duration with a unit, or are of a single duration. Give a time "
            "series, a column named duration_min, or a column for each duration, named as 10min "
            "and 1h. To fit one duration alone, use fit."
        )
    held = {window_minutes(record) or 0: record for record in records}
    if len(held) < len(records):
        raise InputError("Two records are of the same duration. Keep one of each.")
    if lacking := sorted(set(request.fitted) - held.keys()):
        raise InputError(
            f"--fit-duration has {some(map(written, lacking))}, but the values are of "
            f"{some(map(written, sorted(held)))}. Ask for any other with --duration."
        )
    return [held[minutes] for minutes in sorted(request.fitted or held)]


def _notes(records: Sequence[Record], is_rain: bool | None) -> list[Message]:
    """Each behind its durations. Of a kind that would only repeat, the others are counted."""
    kinds: dict[str, dict[Message, list[int]]] = {}
    quiet = _EXPECTED | ({"maxima_biased_low"} if is_rain is False else set())
    for record in records:
        found = [own.message for own in screen(record, record.tail or "upper") if own.message]
        for note in (own for own in (*record.notes, *found) if own.code not in quiet):
            kind = note.code if note in found or note.code in _ALIKE else note
            kinds.setdefault(kind, {}).setdefault(note, []).append(window_minutes(record) or 0)
    notes = []
    for alike in kinds.values():
        (note, own), *_ = alike.items()
        others = sum(map(len, alike.values())) - len(own)
        label = some(map(in_days, own), None) + (f" (+{others})" if others else "")
        notes.append(note if len(own) == len(records) else about(label, note, duration_min=own[0]))
    return notes
