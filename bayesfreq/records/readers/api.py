"""The reading functions that users call."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, Unpack

from bayesfreq.errors import InputError, say, some, unknown, warn
from bayesfreq.records import unused
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.extraction import Extraction, apply
from bayesfreq.records.readers.files import other_duration, read_sources
from bayesfreq.records.readers.options import FileKeywords, Keywords, ReadOptions
from bayesfreq.records.record import Record, Tail


def read(
    path: str | PathLike[str], station: str | None = None, **options: Unpack[Keywords]
) -> Record:
    """One station's record. A daily file is reduced to annual extremes, as `extract` does.

    `station` may be left out when the file has only one. `column` picks the values and
    `covariates` further columns; `decimal`, `date_order`, `encoding`, `sheet` and `missing`
    settle what the file leaves open. The other options are those of `extract`.
    """
    settings = _settings(station, options, Keywords)
    return to_record(_only(path, settings, _durations(options)), settings)


def read_all(
    path: str | PathLike[str], stations: Sequence[str] | None = None, **options: Unpack[Keywords]
) -> dict[str, Record]:
    """Every station's record, in file order. One that cannot be read is left out with a warning."""
    settings = _settings(stations, options, Keywords)
    records, faults = {}, {}
    for name, source in read_sources(path, settings, _durations(options)).items():
        try:
            records[name] = to_record(source, settings)
        except InputError as error:
            faults[name] = error
    if not records:
        raise next(iter(faults.values()))
    warn(left_out(name, error) for name, error in faults.items())
    return records


def left_out(station: str, error: InputError | str) -> str:
    """The warning for a station that the others go on without."""
    return say("Station {station} was left out. {reason}", station=station, reason=error)


def read_daily(
    path: str | PathLike[str], station: str | None = None, **options: Unpack[FileKeywords]
) -> DailySeries:
    """One station's daily values, with nothing extracted. The options are those of `read`."""
    source = _only(path, _settings(station, options, FileKeywords))
    if not isinstance(source, DailySeries):
        raise InputError(f"{path} holds annual values, not daily ones. Use read() for it.")
    return source


def to_record(source: Record | DailySeries | InputError, options: ReadOptions) -> Record:
    """Extract a daily series, pass an annual record through, or raise a station's fault."""
    if isinstance(source, InputError):
        raise source
    if isinstance(source, DailySeries):
        return apply(options, source)
    name = source.station or "Record"
    if source.days is not None and options.days not in (1, source.days):
        raise other_duration(name, [source.days], [options.days])
    if source.peaks is not None and options.threshold not in (None, source.peaks.threshold):
        raise InputError(
            f"{name}: these peaks were extracted with --threshold {source.peaks.threshold:g}, not "
            f"{options.threshold:g}. Leave out --threshold, or give the daily file."
        )
    lacks_days = options.days > 1 and source.days is None
    if lacks_days or (options.threshold is not None and source.peaks is None):
        raise InputError(
            f"{name}: {'--days' if lacks_days else '--threshold'} needs daily data, but these "
            "values are annual. Leave it out, or give the daily file."
        )
    notes = unused.without_days(
        **{
            key: getattr(options, key) != getattr(Extraction, key)
            for key in ("statistic", "min_coverage", "separation")
        }
    )
    return replace(source, tail=_tail(source, options.tail), notes=(*source.notes, *notes))


def _tail(record: Record, given: Tail | None) -> Tail | None:
    name = record.station or "Record"
    if given == "lower" and (record.tail == "upper" or record.peaks is not None):
        raise InputError(f"{name}: these are flood peaks, so --tail lower does not apply.")
    if given == "upper" and record.tail == "lower":
        raise InputError(f"{name}: these are minima, so --tail upper does not apply.")
    return given or record.tail


def _durations(options: Mapping[str, Any]) -> list[int]:
    return [options["days"]] if "days" in options else []


def _settings(stations: Any, options: Mapping[str, Any], allowed: Any) -> ReadOptions:
    for name in options:
        if name not in allowed.__optional_keys__:
            raise unknown("option", name, sorted(allowed.__optional_keys__))
    return ReadOptions(stations=stations, **options)


def _only(
    path: str | PathLike[str], options: ReadOptions, days: Sequence[int] = ()
) -> Record | DailySeries:
    sources = read_sources(path, options, days)
    if len(sources) > 1:
        raise InputError(
            f"{path} has {len(sources)} stations: {some(sources)}. Name one with station= "
            "(--station), or use read_all()."
        )
    (source,) = sources.values()
    if isinstance(source, InputError):
        raise source
    return source
