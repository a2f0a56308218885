"""`fit_idf`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike

import numpy as np

from bayesfreq import options as opt
from bayesfreq.bayes.priors import Prior
from bayesfreq.errors import InputError, warn
from bayesfreq.idf import options as own
from bayesfreq.idf.gathering import Request, by_station, gather
from bayesfreq.idf.job import CurveJob, choices_from
from bayesfreq.idf.result import IDF, Durations, minutes_in
from bayesfreq.messages import some
from bayesfreq.options import Absent, Statistic, Tail, Window
from bayesfreq.options.docs import documented
from bayesfreq.options.spans import is_duration, minutes_of, written_minutes
from bayesfreq.readers import ReadOptions, labelled
from bayesfreq.readers.coerce import as_record
from bayesfreq.readers.files import read_sources
from bayesfreq.readers.stations import find, in_units, select
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.labels.frames import as_labelled
from bayesfreq.records.labels.numbers import is_number
from bayesfreq.records.record import Record, window_minutes
from bayesfreq.records.series import TimeSeries
from bayesfreq.subject.inputs import Source
from bayesfreq.subject.settings import Names, TomlSource


@documented(
    *(own.DURATION, own.FIT_DURATION, own.METHODS, own.SCALING),
    *(own.PRIOR, own.STATISTIC, own.SAMPLER),
)
def fit_idf(
    data: object,
    distribution: str | None = None,
    methods: Names | None = None,
    *,
    durations: Durations | None = None,
    fit_durations: Durations | None = None,
    station: str | None = None,
    statistic: Statistic | None = None,
    tail: Tail | None = None,
    scaling: str | None = None,
    prior: Prior | TomlSource | None = None,
    sampler: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
    window: Window = opt.WINDOW.default,
    correct: bool = False,
    season: tuple[int, int] | None = None,
    year_start: int | None = None,
    min_coverage: float = opt.MIN_COVERAGE.default,
    absent: Absent | None = None,
    units: str | None = None,
) -> IDF:
    """Fit one curve over durations to a gauge's rain or flows, by several methods.

    The limits allow for the dependence between one year's durations. A method that fails is kept
    in `failed`, and the others go on.

    Parameters
    ----------
    data : time series, table, records or path
        A series at any step; a table with the columns year, duration_min and value, or with a
        column for each duration, named as "10min"; or records that know their durations.
    distribution : str
        The margins: gev or gumbel, reflected in the lower tail. Default: gev.
    station : str
        Its name, where the data hold several.

    Returns
    -------
    IDF
        The curves, which answer for any duration and return period.

    Raises
    ------
    InputError
        If the values cannot be one quantity at two or more durations.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> storms = [1.0, 0.7, 1.6, 0.9, 1.2, 0.8, 2.1, 1.1, 0.6, 1.4, 1.0, 1.3]
    >>> depths = {"10min": 11, "1h": 22, "6h": 35, "24h": 50}
    >>> table = {name: [depth * x for x in storms] for name, depth in depths.items()}
    >>> idf = bf.fit_idf({"year": range(2001, 2013), **table}, methods="lmoments")
    >>> idf.to_frame(100)["estimate"].round().tolist()
    [27.0, 56.0, 89.0, 122.0]
    """
    if not isinstance(distribution, str | None):
        raise InputError("A curve takes one distribution, by name: gev or gumbel.")
    given = {"scaling": scaling, "prior": prior, "sampler": sampler, "draws": draws, "seed": seed}
    choices = choices_from(distribution, methods, given)
    reading = ReadOptions(
        stations=() if station is None else (station,),
        by_duration=True,
        tail=tail,
        window=window,
        correct=correct,
        season=season,
        year_start=year_start,
        min_coverage=min_coverage,
        absent=absent,
        units=units,
    )
    statistic = None if statistic is None else own.STATISTIC.checked(statistic)
    asked, fitted = minutes_in(durations), minutes_in(fit_durations, "fit_durations")
    name, sources = _one_station(_sources(data, reading), station)
    sources = [own if isinstance(own, InputError) else in_units(own, units) for own in sources]
    gathered = gather(name, sources, Request(reading, statistic, asked, fitted))
    result = CurveJob(gathered, choices, asked).run()
    warn(warnings := (*result.warnings, *choices.unused()))
    return replace(result, warnings=warnings)


def _one_station(
    found: Mapping[str, Sequence[Source]], station: str | None
) -> tuple[str | None, Sequence[Source]]:
    if station is None and len(found) > 1:
        raise InputError(
            f"There are {len(found)} stations: {some(found)}. Name one with station=. If they are "
            "durations, give each its unit, as 10min and 1h."
        )
    name = next(iter(found)) if station is None else find("station", str(station), found)
    return name or None, found[name]


def _sources(data: object, reading: ReadOptions) -> dict[str, list[Source]]:
    """By station; one with no name is under ""."""
    if isinstance(data, str | PathLike):
        return by_station(read_sources(data, reading))
    if isinstance(data, DailySeries | TimeSeries):
        return {data.station or "": [labelled.as_source(data, reading)]}
    if (records := _records(data)) is not None:
        found: dict[str, list[Source]] = {}
        for record in records:
            found.setdefault(record.station or "", []).append(record)
        return found
    if (table := _table(data)) is None:
        raise InputError(
            f"A curve cannot be fitted to a {type(data).__name__} that has no durations with "
            "units. Give a time series, or a table with a column for each duration."
        )
    loaders = select(labelled.load(table, reading), reading.stations)
    return by_station({name: load() for name, load in loaders.items()})


def _records(data: object) -> list[Record] | None:
    """Those of a list, or of a mapping whose keys may be their durations."""
    if isinstance(data, Record):
        return [data]
    if isinstance(data, list | tuple) and data and all(isinstance(r, Record) for r in data):
        return list(data)
    if not isinstance(data, Mapping) or not data:
        return None
    lengths = [_length(key) for key in data]
    if not (all(lengths) or all(isinstance(item, Record) for item in data.values())):
        return None
    records = [as_record(item) for item in data.values()]
    for key, record, minutes in zip(data, records, lengths, strict=True):
        if minutes and window_minutes(record) not in (None, minutes):
            raise InputError(f'The record under "{key}" is of another duration. Correct one.')
    if all(lengths) and len({record.station for record in records}) > 1:
        records = [replace(record, station=None) for record in records]  # named for their columns
    return [
        replace(own, duration_min=minutes) if minutes else own
        for own, minutes in zip(records, lengths, strict=True)
    ]


def _length(key: object) -> int | None:
    is_length = written_minutes(key) if isinstance(key, str) else is_duration(key)
    return minutes_of(key, "A duration") if is_length else None


def _table(data: object) -> object:
    """As pandas or xarray holds it. An xarray dimension of durations becomes a column."""
    import pandas as pd

    if isinstance(data, Mapping) and not hasattr(data, "dims"):
        try:
            data = pd.DataFrame(dict(data))
        except ValueError as error:
            raise InputError(f"The columns do not make a table ({error}).") from None
    table = as_labelled(data)
    dims = [str(dim) for dim in getattr(table, "dims", ()) if str(dim).lower().startswith("dur")]
    if dims and table is not None:
        units, own_units = table.attrs.get("units"), table[dims[0]].attrs.get("units")
        frame = table.to_dataframe() if hasattr(table, "data_vars") else table.to_dataframe("value")
        names = {dims[0]: f"duration ({own_units})"} if own_units else {}
        table = (
            frame.reset_index().rename(columns=names).assign(**{"units": units} if units else {})
        )
    if isinstance(table, pd.Series) and table.index.nlevels > 1:
        table = table.to_frame("value")
    if not isinstance(table, pd.DataFrame):
        return table

    def named(item: object) -> object:
        return f"{minutes_of(item, 'A duration')}min" if isinstance(item, pd.Timedelta) else item

    if any(str(name).lower().startswith("dur") for name in table.index.names):
        table = table.reset_index()
    if re.fullmatch(r"(?i)dur\w*?[ _(]+min\)?", str(table.columns.name)):  # as a pivot leaves them
        table = table.rename(columns=lambda own: f"{own}min" if is_number(str(own)) else own)
    lengths = [name for name, kind in table.dtypes.items() if np.dtype(kind.type).kind == "m"]
    return table.assign(**{name: table[name].map(named) for name in lengths}).rename(columns=named)
