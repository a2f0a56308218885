"""The reading functions that users call."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Unpack

from bayesfreq.errors import InputError, unknown, warn
from bayesfreq.messages import Json, left_out, some
from bayesfreq.options import Statistic, Tail
from bayesfreq.options.docs import documented
from bayesfreq.readers.files import other_duration, read_sources
from bayesfreq.readers.labelled import as_daily
from bayesfreq.readers.options import FileKeywords, Keywords, ReadOptions
from bayesfreq.records import unused
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.extraction import Extraction, apply
from bayesfreq.records.record import Record


@documented()
def read(
    path: str | PathLike[str], station: str | None = None, **options: Unpack[Keywords]
) -> Record:
    r"""Read one station's record. A daily file is reduced to its extremes, as `extract` does.

    Parameters
    ----------
    station : str
        Its name or number, which may be left out when the file has only one.
    covariates : list of str
        Further columns to keep beside the values.

    Returns
    -------
    Record
        Its `notes` say what reading left out or assumed.

    Examples
    --------
    >>> import bayesfreq as bf, pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "flows.csv")
    >>> _ = path.write_text("year,upper,lower\n1990,120,150\n1991,95,140\n1992,310,305")
    >>> bf.read(path, "upper")
    Record(upper: 3 values, 1990-1992)
    >>> folder.cleanup()
    """
    settings = _settings(station, options, Keywords)
    return to_record(_only(path, settings, _durations(options)), settings)


@documented()
def read_all(
    path: str | PathLike[str], stations: Sequence[str] | None = None, **options: Unpack[Keywords]
) -> dict[str, Record]:
    r"""Read every station's record. One that cannot be read is left out with a warning.

    Parameters
    ----------
    covariates : list of str
        Further columns to keep beside the values.

    Returns
    -------
    dict of Record
        By station, in the file's order.

    Examples
    --------
    >>> import bayesfreq as bf, pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "flows.csv")
    >>> _ = path.write_text("year,upper,lower\n1990,120,150\n1991,95,140\n1992,310,305")
    >>> list(bf.read_all(path))
    ['upper', 'lower']
    >>> folder.cleanup()
    """
    settings = _settings(stations, options, Keywords)
    records, faults = {}, {}
    for name, source in read_sources(path, settings, _durations(options)).items():
        try:
            records[name] = to_record(source, settings)
        except InputError as error:
            faults[name] = error
    if not records:
        raise next(iter(faults.values()))
    warn(left_out(name, error.message) for name, error in faults.items())
    return records


@documented()
def read_daily(
    path: str | PathLike[str], station: str | None = None, **options: Unpack[FileKeywords]
) -> DailySeries:
    r"""Read one station's daily values, with nothing extracted.

    Parameters
    ----------
    station : str
        Its name or number, which may be left out when the file has only one.

    Returns
    -------
    DailySeries
        A value for every day, with NaN in the gaps.

    Examples
    --------
    >>> import bayesfreq as bf, pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "flows.csv")
    >>> _ = path.write_text("date,flow\n2001-01-01,4.1\n2001-01-02,3.9\n2001-01-03,3.8")
    >>> bf.read_daily(path).values.tolist()
    [4.1, 3.9, 3.8]
    >>> folder.cleanup()
    """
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


def _durations(options: Keywords) -> list[int]:
    return [options["days"]] if "days" in options else []


def _settings(stations: object, options: Mapping[str, object], allowed: type) -> ReadOptions:
    for name in options:
        if name not in allowed.__annotations__:
            raise unknown("option", name, sorted(allowed.__annotations__))
    given: Json = {"stations": stations, **options}
    return ReadOptions(**given)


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


@documented()
def extract(
    daily: object,
    *,
    tail: Tail = "upper",
    days: int = Extraction.days,
    statistic: Statistic = Extraction.statistic,
    year_start: int | None = None,
    min_coverage: float = Extraction.min_coverage,
    threshold: float | None = None,
    separation: int = Extraction.separation,
) -> Record:
    """The annual maxima or minima of a daily series, or its peaks over a threshold.

    Windows of several days are centred, and one with a gap has no value.

    Returns
    -------
    Record
        Its `notes` name the years that were left out.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> bf.extract(bf.DailySeries("2001-01-01", range(730))).values.tolist()
    [364.0, 729.0]
    """
    rule = Extraction(
        tail=tail,
        days=days,
        statistic=statistic,
        year_start=year_start,
        min_coverage=min_coverage,
        threshold=threshold,
        separation=separation,
    )
    if not isinstance(daily, DailySeries):
        daily = as_daily(daily)
    return apply(rule, daily)
