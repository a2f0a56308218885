"""The reading functions that users call."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, Unpack

from bayesfreq.errors import InputError, say, some, unknown, warn
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.extraction import apply
from bayesfreq.records.readers.files import read_sources
from bayesfreq.records.readers.options import FileKeywords, Keywords, ReadOptions
from bayesfreq.records.record import Record


def read(
    path: str | PathLike[str], station: str | None = None, **options: Unpack[Keywords]
) -> Record:
    """One station's record. A daily file is reduced to annual extremes, as `extract` does.

    `station` may be left out when the file has only one. `column` picks the values and
    `covariates` further columns; `decimal`, `date_order`, `encoding`, `sheet` and `missing`
    settle what the file leaves open. The other options are those of `extract`.
    """
    settings = _settings(station, options, Keywords)
    return to_record(_only(path, settings), settings)


def read_all(
    path: str | PathLike[str], stations: Sequence[str] | None = None, **options: Unpack[Keywords]
) -> dict[str, Record]:
    """Every station's record, in file order. One that cannot be read is left out with a warning."""
    settings = _settings(stations, options, Keywords)
    records, faults = {}, {}
    for name, source in read_sources(path, settings).items():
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
    if options.days > 1 or options.threshold is not None:
        flag = "--days" if options.days > 1 else "--threshold"
        raise InputError(
            f"{name}: {flag} needs daily data, but these values are annual. Leave it out, or give "
            "the daily file."
        )
    if source.tail == "upper" and options.tail == "lower":
        raise InputError(f"{name}: these are flood peaks, so --tail lower does not apply.")
    return source if options.tail is None else replace(source, tail=options.tail)


def _settings(stations: Any, options: Mapping[str, Any], allowed: Any) -> ReadOptions:
    for name in options:
        if name not in allowed.__optional_keys__:
            raise unknown("option", name, sorted(allowed.__optional_keys__))
    return ReadOptions(stations=stations, **options)


def _only(path: str | PathLike[str], options: ReadOptions) -> Record | DailySeries:
    sources = read_sources(path, options)
    if len(sources) > 1:
        raise InputError(
            f"{path} has {len(sources)} stations: {some(sources)}. Name one with station= "
            "(--station), or use read_all()."
        )
    (source,) = sources.values()
    if isinstance(source, InputError):
        raise source
    return source
