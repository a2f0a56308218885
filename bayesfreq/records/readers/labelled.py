"""The stations in pandas and xarray objects, and so in NetCDF files."""

import datetime as dt
import io
from functools import partial
from typing import Any

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.readers import names, tabular
from bayesfreq.records.readers.excel import as_cell
from bayesfreq.records.readers.frames import as_labelled, library
from bayesfreq.records.readers.numbers import without_marks
from bayesfreq.records.readers.options import ReadOptions
from bayesfreq.records.readers.stations import Loaders, Source, annual, dated, find
from bayesfreq.records.readers.table import Table
from bayesfreq.records.readers.times import is_date, is_year, parse_dates, parse_years

MAX_NETCDF_VALUES = 200_000_000
MAX_STATIONS = 100_000

_TIMES = ("year", "date", "time", "day")


def load(obj: Any, options: ReadOptions, stem: str = "") -> Loaders:
    """The object's stations. One that has no name of its own is called `stem`."""
    if library(obj) == "xarray":
        return _xarray(obj, options, stem)
    if obj.ndim == 1 and obj.index.nlevels == 1:
        name = stem if obj.name is None else str(obj.name)
        return {name: partial(_series, obj, name, None, options)}
    return _frame(obj if obj.ndim == 2 else obj.to_frame("value"), options, stem)


def as_daily(obj: Any) -> DailySeries:
    """The one daily series in a pandas or xarray object."""
    labelled = as_labelled(obj)
    loaders = {} if labelled is None else load(labelled, ReadOptions())
    if len(loaders) > 1:
        raise InputError(f"There are {len(loaders)} stations. Extract them one at a time.")
    source = next(iter(loaders.values()))() if loaders else None
    if not isinstance(source, DailySeries):
        raise InputError(
            "Extraction needs daily values with their dates: a DailySeries, or a pandas or xarray "
            "series with a time index."
        )
    return source


def _when(index: Any) -> Any:
    """The index as dates or as years, or None if it only counts or names the rows."""
    import pandas as pd

    if isinstance(index, pd.PeriodIndex):
        if index.freqstr.startswith(("Y", "A")):
            return index.year.to_numpy(np.int64)
        index = index.to_timestamp()
    if not len(index):
        return None
    if index.dtype == object and isinstance(index[0], dt.date):
        index = pd.DatetimeIndex(index)
    if isinstance(index, pd.DatetimeIndex):
        # The day is the local one.
        return index.tz_localize(None).to_numpy().astype("datetime64[s]")
    if index.dtype.kind == "m" or hasattr(index[0], "calendar"):
        raise InputError("the times are not dates of the standard calendar. Convert them.")
    cells, rows = [as_cell(label) for label in index.tolist()], range(1, len(index) + 1)
    if is_date(cells[0]):
        return parse_dates(cells, rows)[0]
    is_named = names.role(str(index.name)) == "year"
    if not is_named and not all(map(is_year, cells)):
        if isinstance(index[0], str) and cells[0][:4].isdigit() and not cells[0].isdigit():
            raise InputError(f'the index label "{cells[0]}" is neither a year nor a whole date.')
        return None
    years = parse_years(cells, rows)
    # Rows picked from a long frame keep their row numbers, which can have four digits too.
    return years if is_named or (years.max() > 1800 and years.min() >= 1400) else None


def _widened(series: Any) -> Any:
    """Single-precision 0.1 would become 0.10000000149, and exceed a threshold of 0.1."""
    if series.dtype != np.float32:
        return series
    return type(series)(series.to_numpy().astype(str).astype(float), index=series.index)


def _series(series: Any, name: str, units: str | None, options: ReadOptions) -> Source:
    try:
        if series.dtype.kind in "cmMb":
            raise TypeError(f"found {series.dtype}")
        values = _widened(series).to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"the values must be numbers ({error}).") from None
    values, when = without_marks(values, options.missing), _when(series.index)
    labels: dict[str, Any] = {"station": name or None, "units": units}
    if when is not None and when.dtype.kind == "M":
        return dated(values, when, options.year_start, **labels)
    return annual(values, when, **labels)


def _frame(frame: Any, options: ReadOptions, stem: str) -> Loaders:
    if frame.columns.nlevels > 1:
        raise InputError("the columns have several levels. Keep one, with a station in each.")
    if frame.empty:
        raise InputError("the table has no values.")
    titles = [str(name) for name in frame.columns]
    columns = [_widened(frame.iloc[:, at]) for at in range(len(titles))]
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    for level in levels:
        role = names.role(str(level.name))
        has_time = any(names.role(title) in ("year", "date") for title in titles)
        if role in ("station", "place", "id", "month") or (role == "day" and len(levels) > 1):
            title = str(level.name)
        elif (role in _TIMES or not has_time) and (when := _when(level)) is not None:
            title = "date" if when.dtype.kind == "M" else "year"
            level = type(frame)({title: when})[title]
        elif len(levels) > 1:
            title = "station"
        else:
            continue
        if title not in titles:
            titles.append(title)
            columns.append(level)
    cells = [
        ["" if gap else as_cell(item) for item, gap in zip(one.tolist(), one.isna(), strict=True)]
        for one in columns
    ]
    table = Table(titles, cells, range(1, len(frame) + 1), [None] * len(titles), ",")
    return tabular.load(table, stem, options)


def _xarray(obj: Any, options: ReadOptions, stem: str) -> Loaders:
    arrays = _variables(obj, options) if hasattr(obj, "data_vars") else [obj]
    loaders: Loaders = {}
    for array in arrays:
        time = _time_dimension(array)
        array = array.squeeze([dim for dim in array.dims if dim != time and array.sizes[dim] == 1])
        others = [dim for dim in array.dims if dim != time]
        if time is None or len(others) > 1:
            raise InputError(
                f"{array.name or 'the array'} has the dimensions {array.dims}. Give it one named "
                "time or year, and at most one more for the stations."
            )
        if array.size > MAX_NETCDF_VALUES or array.size > MAX_STATIONS * array.sizes[time]:
            raise InputError(
                f"it is past the limit of {MAX_NETCDF_VALUES:,} values or {MAX_STATIONS:,} "
                "stations. Select some stations first."
            )
        labels = _station_labels(array, others[0] if others else None)
        if len(arrays) > 1 or not labels:
            name = "" if array.name is None else str(array.name)
            is_anonymous = not name or (stem and len(arrays) == 1 and names.is_generic(name))
            labels = [stem if is_anonymous else name]
        if len(set(labels)) < len(labels):
            raise InputError("several stations have the same name. Give each its own.")
        for at, name in enumerate(labels):
            pick = {others[0]: at} if others else {}
            loaders[name] = partial(_slice, array, pick, time, name, options)
    return loaders


def _slice(array: Any, pick: dict[str, int], time: str, name: str, options: ReadOptions) -> Source:
    array = array.isel(pick)
    series = array.to_series()
    if time not in array.coords:
        beside = [key for key in array.coords if names.role(str(key)) in _TIMES and array[key].ndim]
        series.index = array[beside[0]].to_index() if beside else range(len(series))
    return _series(series, name, array.attrs.get("units"), options)


def _time_dimension(array: Any) -> Any:
    for dim in array.dims:
        if array[dim].dtype.kind == "M" or names.role(str(dim)) in _TIMES:
            return dim
    rest = [dim for dim in array.dims if names.role(str(dim)) not in ("station", "place", "id")]
    return rest[0] if len(rest) == 1 else None


def _station_labels(array: Any, dim: Any) -> list[str]:
    ranks = {"station": 1, "id": 2, "place": 4}
    found = [
        (0 if coord.attrs.get("cf_role") == "timeseries_id" else rank, at, coord)
        for at, (key, coord) in enumerate(array.coords.items())
        if coord.dims == (() if dim is None else (dim,))
        and (rank := ranks.get(names.role(str(key)) or "", 3 if key == dim else 5))
        and (rank < 5 or "cf_role" in coord.attrs)
    ]
    if not found:
        return [] if dim is None else [str(at + 1) for at in range(array.sizes[dim])]
    labels = np.atleast_1d(min(found)[2].values).tolist()
    return [
        str(as_cell(label.decode(errors="replace") if isinstance(label, bytes) else label))
        for label in labels
    ]


def _variables(dataset: Any, options: ReadOptions) -> list[Any]:
    ids = [
        key
        for key, array in dataset.data_vars.items()
        if "cf_role" in array.attrs or names.role(str(key)) in ("station", "place", "id", "year")
    ]
    dataset = dataset.set_coords(ids)
    arrays = {
        str(key): array
        for key, array in dataset.data_vars.items()
        if array.dtype.kind in "fiu" and array.ndim and names.role(str(key)) is None
    }
    timed = {
        key: array
        for key, array in arrays.items()
        if _time_dimension(array) is not None and not key.endswith(("_bnds", "_bounds"))
    }
    if options.column is not None:
        return [timed[find("--column", options.column, timed)]]
    if not timed:
        raise InputError("no variable has a dimension named time or year.")
    if len(timed) > 1 and any(array.ndim > 1 for array in timed.values()):
        raise InputError(
            f"several variables could hold the values: {', '.join(timed)}. Pick one (--column)."
        )
    return list(timed.values())


def load_netcdf(raw: bytes, stem: str, options: ReadOptions) -> Loaders:
    """The stations of a NetCDF file."""
    import xarray as xr

    engine = "scipy" if raw.startswith(b"CDF") else "h5netcdf"
    try:
        dataset = xr.open_dataset(io.BytesIO(raw), engine=engine, decode_timedelta=False)
    except (OSError, ValueError, TypeError, IndexError, KeyError, ImportError) as error:
        raise InputError(
            f"it cannot be opened as NetCDF with a standard calendar ({str(error)[:200]})."
        ) from None
    return load(dataset, options, stem)
