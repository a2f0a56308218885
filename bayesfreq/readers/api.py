"""The reading functions that users call."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Unpack

from bayesfreq.errors import InputError, unknown, warn
from bayesfreq.messages import Json, left_out, some
from bayesfreq.options import Absent, Statistic, Tail, Window
from bayesfreq.options.docs import documented
from bayesfreq.options.spans import Duration, threshold_of
from bayesfreq.readers.files import other_duration, read_sources
from bayesfreq.readers.labelled import as_source
from bayesfreq.readers.options import FileKeywords, Keywords, ReadOptions
from bayesfreq.readers.stations import Source, in_units
from bayesfreq.records import unused
from bayesfreq.records.daily import DailySeries, as_daily_series
from bayesfreq.records.extraction import apply
from bayesfreq.records.record import Record, window_minutes
from bayesfreq.records.rule import Extraction
from bayesfreq.records.seasons import season_note
from bayesfreq.records.series import TimeSeries


@documented()
def read(
    path: str | PathLike[str], station: str | None = None, **options: Unpack[Keywords]
) -> Record:
    r"""Read one station's record. A time series is reduced to its extremes, as `extract` does.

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
    return to_record(_only(path, settings), settings)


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
    for name, source in read_sources(path, settings).items():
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
    series = read_series(path, station, **options)
    try:
        return as_daily_series(series)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@documented()
def read_series(
    path: str | PathLike[str], station: str | None = None, **options: Unpack[FileKeywords]
) -> TimeSeries:
    r"""Read one station's values at their own time step, from a minute to a month.

    Parameters
    ----------
    station : str
        Its name or number, which may be left out when the file has only one.

    Returns
    -------
    TimeSeries
        A value for every step. Its `notes` say what the times with no row were taken for.

    Examples
    --------
    >>> import bayesfreq as bf, pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "rain.csv")
    >>> _ = path.write_text("time,rain\n2001-01-01 06:00,4\n2001-01-01 07:00,3\n2001-01-01 10:00,1")
    >>> bf.read_series(path, absent="dry").values.tolist()
    [4.0, 3.0, 0.0, 0.0, 1.0]
    >>> folder.cleanup()
    """
    source = _only(path, _settings(station, options, FileKeywords))
    if not isinstance(source, TimeSeries):
        raise InputError(f"{path} holds annual values, not a time series. Use read() for it.")
    return source


def to_record(source: Source | InputError, options: ReadOptions) -> Record:
    """Extract a series, pass an annual record through, or raise a station's fault."""
    if isinstance(source, InputError):
        raise source
    if isinstance(source, TimeSeries):
        return apply(options, source)
    _check_extracted(source, options)
    idle = options.given("statistic", "window", "min_coverage", "absent")
    idle["separation"] = options.separation != Extraction.separation and options.observed is None
    idle["min_coverage"] &= all(
        note.code not in ("years_partial", "years_whole") for note in source.notes
    )
    is_listed = any(note.code == "peaks_listed" for note in source.notes)
    idle["observed"] = options.observed is not None and not is_listed
    notes = unused.without_days(**idle, timezone=options.timezone)
    return replace(source, tail=_tail(source, options.tail), notes=(*source.notes, *notes))


def _check_extracted(record: Record, options: ReadOptions) -> None:
    """Refuse what only a time series could give."""
    name, held, asked = record.station or "Record", window_minutes(record), options.minutes
    if held is not None and asked not in (None, held):
        raise other_duration(name, [held], [asked or 0])
    given = None if options.threshold is None else threshold_of(options.threshold)
    if record.peaks is not None and given and given != ("value", record.peaks.threshold):
        other = f"{given.number:g}" if given.kind == "value" else options.threshold
        raise InputError(
            f"{name}: these peaks were extracted with --threshold {record.peaks.threshold:g}, not "
            f"{other}. Leave out --threshold, or give the time series."
        )
    is_picked = any(
        note.code == "season_picked" and note.facts["name"] == options.season_name
        for note in record.notes
    )
    if options.season is None and options.season_name is not None and not is_picked:
        raise InputError(
            f"{name}: --season {options.season_name} needs a table with a column of that name, or "
            'one named "season" or "cause". Add or rename one, or give a time series and the '
            "months, such as 11-4."
        )
    is_taken = is_picked or options.season is None or season_note(options.season) in record.notes
    needs = {
        "--days": held is None and (options.days or 1) > 1,
        "--duration": held is None and options.duration is not None,
        "--season": not is_taken,
        "--correct": options.correct,
        "--threshold": options.threshold is not None and record.peaks is None,
    }
    for flag in (flag for flag, is_needed in needs.items() if is_needed):
        remedy = " If they list all the peaks over it, add --observed." * (flag == "--threshold")
        raise InputError(
            f"{name}: {flag} needs daily data or another time series, but these values are "
            f"{'peaks' if record.peaks else 'annual'}. Leave it out, or give the series.{remedy}"
        )


def _tail(record: Record, given: Tail | None) -> Tail | None:
    name = record.station or "Record"
    if given == "lower" and (record.tail == "upper" or record.peaks is not None):
        raise InputError(f"{name}: these are flood peaks, so --tail lower does not apply.")
    if given == "upper" and record.tail == "lower":
        raise InputError(f"{name}: these are minima, so --tail upper does not apply.")
    return given or record.tail


def _settings(stations: object, options: Mapping[str, object], allowed: type) -> ReadOptions:
    for name in options:
        if name not in allowed.__annotations__:
            raise unknown("option", name, sorted(allowed.__annotations__))
    given: Json = {"stations": stations, **options}
    settings = ReadOptions(**given)
    return replace(settings, wanted=(settings.minutes,) if settings.minutes else ())


def _only(path: str | PathLike[str], options: ReadOptions) -> Source:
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


@documented()
def extract(
    daily: object,
    *,
    tail: Tail = "upper",
    days: int | None = None,
    duration: Duration | None = None,
    statistic: Statistic = Extraction.statistic,
    window: Window = Extraction.window,
    correct: bool = False,
    season: tuple[int, int] | None = None,
    year_start: int | None = None,
    min_coverage: float = Extraction.min_coverage,
    absent: Absent | None = None,
    threshold: float | str | None = None,
    separation: int | Duration = 1,
    observed: float | tuple[int, int] | None = None,
    units: str | None = None,
) -> Record:
    """The annual maxima or minima of a time series, or its peaks over a threshold.

    A window belongs to the step at its centre.

    Returns
    -------
    Record
        Its `notes` name the years that were left out.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> bf.extract(bf.DailySeries("2001-01-01", range(730))).values.tolist()
    [364.0, 729.0]
    >>> rain = bf.TimeSeries("2001-01-01", "1h", [0] * 5000 + [2, 7, 4] + [0] * 3757)
    >>> bf.extract(rain, duration="2h", statistic="sum", season=(6, 9)).values.tolist()
    [11.0]
    """
    rule = ReadOptions(
        tail=tail,
        days=days,
        duration=duration,
        statistic=statistic,
        window=window,
        correct=correct,
        season=season,
        year_start=year_start,
        min_coverage=min_coverage,
        absent=absent,
        threshold=threshold,
        separation=separation,
        observed=observed,
        units=units,
    )
    return to_record(in_units(as_source(daily, rule), units), rule)
