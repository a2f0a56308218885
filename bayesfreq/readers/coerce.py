"""Records from the lists, arrays, pandas and xarray objects that users already hold."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError, warn
from bayesfreq.messages import left_out, some
from bayesfreq.options import Tail
from bayesfreq.readers import labelled
from bayesfreq.readers.api import extract
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Loaders
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.labels.frames import as_labelled
from bayesfreq.records.plausible import are_years, check_not_serial
from bayesfreq.records.record import Record
from bayesfreq.records.series import TimeSeries


def as_record(obj: object, *, tail: Tail = "upper", covariates: Sequence[str] = ()) -> Record:
    """The one record in `obj`. A time series gives its annual extremes in `tail`, with a note.

    `covariates` names the columns of a table, or the variables of a Dataset, to attach.

    >>> as_record([3.0, 4.5, 2.0])
    Record(3 values)
    """
    if isinstance(obj, Record):
        return obj
    if isinstance(obj, DailySeries | TimeSeries):
        return extract(obj, tail=tail)
    if isinstance(obj, str | bytes | PathLike):
        raise InputError(f"Give values, not text or a path. To open a file, call read({obj!r}).")
    if (table := _labelled(obj)) is not None:
        loaders = _loaders(table, covariates)
        if len(loaders) != 1:
            raise InputError(f"There are {len(loaders)} stations: {some(loaders)}. Select one.")
        (load,) = loaders.values()
        return as_record(load(), tail=tail)
    if isinstance(obj, Mapping | set | frozenset) or not isinstance(obj, Iterable):
        raise InputError(
            f"A record cannot be made from a {type(obj).__name__}. Give one station's values, or "
            "Record(values, years)."
        )
    values: Any = obj if hasattr(obj, "shape") else list(obj)
    if isinstance(values, np.ndarray) and values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    return Record(values)


def as_records(
    obj: object, *, tail: Tail = "upper", covariates: Sequence[str] = ()
) -> dict[str, Record]:
    """Every station in `obj`, by name. Those without one are numbered from 1.

    A 2-D array has a station in each column, and its rows are taken as years 1, 2, 3, ...
    """
    pairs: list[tuple[str | None, Record]]
    if (table := _labelled(obj)) is not None:
        pairs = _usable(_loaders(table, covariates), tail)
    elif isinstance(obj, Mapping):
        pairs = [
            (str(name), _named(str(name), item, tail, covariates)) for name, item in obj.items()
        ]
    elif isinstance(obj, np.ndarray) and obj.ndim == 2:
        pairs = [(None, record) for record in _columns(obj)]
    elif isinstance(obj, Iterable) and not isinstance(obj, str | bytes | np.ndarray):
        items = list(obj)
        _check_not_rows(items)
        is_one = bool(items) and all(item is None or np.isscalar(item) for item in items)
        pairs = [
            (None, as_record(item, tail=tail, covariates=covariates))
            for item in ([items] if is_one else items)
        ]
    else:
        pairs = [(None, as_record(obj, tail=tail))]
    records: dict[str, Record] = {}
    for number, (key, record) in enumerate(pairs, 1):
        name = key or record.station or str(number)
        if name in records:
            raise InputError(f'Several records are named "{name}". Give each its own name.')
        records[name] = record if record.station == name else replace(record, station=name)
    if not records:
        raise InputError("There are no stations. Give at least one record.")
    return records


def _columns(array: Floats) -> list[Record]:
    if array.shape[1] > array.shape[0] and array.shape[0] < 5:
        raise InputError(
            f"An array of shape {array.shape} has only {array.shape[0]} years. Put each station "
            "in a column: transpose it."
        )
    # The row numbers keep the stations paired when one of them has a gap.
    rows = np.arange(1, len(array) + 1)
    records = [Record(column, rows, station=str(at)) for at, column in enumerate(array.T, 1)]
    for record in records:
        try:
            check_not_serial(record.values)
        except InputError as error:
            raise InputError(f"Column {record.station}: {error}") from None
    return records


def _check_not_rows(items: Sequence[Any]) -> None:
    """Each of (1990, 12.5), (1991, 8.1), ... would become a station."""
    if not all(isinstance(item, list | tuple | np.ndarray) for item in items):
        return
    try:
        firsts = np.array([item[0] for item in items], dtype=float)
    except (TypeError, ValueError, IndexError):
        return
    if firsts.ndim == 1 and are_years(firsts):
        raise InputError(
            "These are rows that each begin with a year, not stations. Give a table with a column "
            "named year, or Record(values, years) for each station."
        )


def _labelled(obj: object) -> object:
    if isinstance(obj, list | tuple | Record | DailySeries | TimeSeries):
        return None
    return as_labelled(obj)


def _loaders(obj: object, covariates: Sequence[str]) -> Loaders:
    return labelled.load(obj, ReadOptions(covariates=tuple(covariates)))


def _named(name: str, item: object, tail: Tail, covariates: Sequence[str]) -> Record:
    try:
        return as_record(item, tail=tail, covariates=covariates)
    except InputError as error:
        raise InputError(f"Station {name}: {error}") from None


def _usable(loaders: Loaders, tail: Tail) -> list[tuple[str | None, Record]]:
    """As in `read_all`, a station's fault is a warning while there are others to go on with."""
    pairs: list[tuple[str | None, Record]] = []
    faults = {}
    for name, load in loaders.items():
        try:
            pairs.append((name, as_record(load(), tail=tail)))
        except InputError as error:
            faults[name] = error
    if faults and not pairs:
        raise next(iter(faults.values()))
    warn(left_out(name, error.message) for name, error in faults.items())
    return pairs
