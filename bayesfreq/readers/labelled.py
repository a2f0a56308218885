"""The stations in pandas and xarray objects, and so in NetCDF files."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.messages import Json, Message, say, some
from bayesfreq.readers import durations, netcdf, tabular
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import Found, Habits, Loaders, Source, dated, find, undated
from bayesfreq.readers.table import Table
from bayesfreq.records import unused
from bayesfreq.records.daily import DailySeries, as_time_series
from bayesfreq.records.dates import ANNUAL_DAYS, Times, calendar_of, water_years
from bayesfreq.records.labels import names
from bayesfreq.records.labels.cells import Cells, Column
from bayesfreq.records.labels.frames import as_labelled
from bayesfreq.records.labels.numbers import as_cell
from bayesfreq.records.labels.series import (
    SERIES_NOTES,
    TIME_ROLES,
    along,
    floats_of,
    index_stamps,
    index_times,
    library,
    widened,
)
from bayesfreq.records.labels.times import (
    is_year,
    year_of,
)
from bayesfreq.records.plausible import are_years
from bayesfreq.records.record import FRAME_LABELS, Record
from bayesfreq.records.series import TimeSeries

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

MAX_NETCDF_VALUES = 200_000_000
MAX_STATIONS = 100_000
_LISTED_ROWS = 50_000


def load(obj: Any, options: ReadOptions, stem: str = "") -> Loaders:
    """The object's stations. One that has no name of its own is called `stem`."""
    if library(obj) == "xarray":
        return _xarray(obj, options, stem)
    if obj.ndim == 1 and obj.index.nlevels == 1:
        name = stem if obj.name is None else str(obj.name)
        name, units = names.split_units(name) if options.by_duration else (name, None)
        units = units or (durations.intensity_units(name) if options.by_duration else None)
        loaders: Loaders = {name: partial(_series, obj, name, options, units=units)}
    else:
        loaders = _frame(obj if obj.ndim == 2 else obj.to_frame("value"), options, stem)
    if about := obj.attrs.get(FRAME_LABELS):
        return {name: partial(_relabelled, load, about) for name, load in loaders.items()}
    return loaders


def _relabelled(load: Callable[[], Source], about: Json) -> Source:
    """What `Record.to_frame` noted beside the values is put back."""
    if not isinstance(source := load(), Record):
        return source
    own: Json = {
        key: getattr(source, key) or about.get(key) for key in ("tail", "days", "duration_min")
    }
    return replace(source, **own, notes=(*source.notes, *about.get("notes", ())))


def of_dataset(dataset: "xr.Dataset", options: ReadOptions, stem: str) -> Found:
    """A NetCDF file's stations."""
    loaders, read = (
        load(dataset, options, stem),
        [str(a.name) for a in _variables(dataset, options)],
    )
    others = [str(name) for name in dataset.data_vars if name not in (*read, *options.covariates)]
    return Found(loaders, "NetCDF", columns=read, unused=others)


def as_source(obj: object, options: ReadOptions) -> Source:
    """The one time series in an object; or its list of peaks, if the options say that it is one."""
    if isinstance(obj, DailySeries | TimeSeries):
        if options.observed is not None:
            raise InputError("This is a whole series, not a list of peaks. Leave out observed.")
        series = as_time_series(obj)
        notes = unused.without_effect(absent=options.absent)
        return replace(series, notes=(*series.notes, *notes)) if notes else series
    labelled = as_labelled(obj)
    loaders = {} if labelled is None else load(labelled, options)
    if len(loaders) > 1:
        raise InputError(f"There are {len(loaders)} stations. Extract them one at a time.")
    source = next(iter(loaders.values()))() if loaders else None
    if source is None or (isinstance(source, Record) and options.observed is None):
        raise InputError(
            "Extraction needs daily values with their dates, or those of another step: a "
            "TimeSeries, a pandas or xarray series with a time index, or a table with a column of "
            "dates."
        )
    return source


def _series(series: "pd.Series", name: str, options: ReadOptions, **labels: Any) -> Source:
    values, stamps = floats_of(series, options.missing), index_stamps(series.index)
    notes = [*labels.pop("notes", ()), *series.attrs.get(SERIES_NOTES, ())]
    labels |= {"station": name or None, "notes": notes}
    if stamps is not None:
        habits = Habits(names.quantity(str(series.name), labels.get("units")))
        return dated(values, stamps, options, habits=habits, **labels)
    notes += unused.without_dates(year_start=options.year_start)
    return undated(values, index_times(series.index), options, None, **labels)


def _cells(column: "pd.Series | pd.Index") -> Column:
    if (
        len(column) > _LISTED_ROWS
        and column.dtype.kind in "fiuM"
        and not hasattr(column.dtype, "tz")
    ):
        import pyarrow as pa

        is_time = column.dtype.kind == "M"
        array = pa.array(column.to_numpy("datetime64[s]") if is_time else column, from_pandas=True)
        return Cells(pa.chunked_array([array]).cast("string"), is_exact=not is_time)
    pairs = zip(column.tolist(), column.isna(), strict=True)
    return ["" if gap else as_cell(item) for item, gap in pairs]


def _frame(frame: "pd.DataFrame", options: ReadOptions, stem: str) -> Loaders:
    if frame.columns.nlevels > 1:
        raise InputError("the columns have several levels. Keep one, with a station in each.")
    if frame.empty:
        raise InputError("the table has no values.")
    titles = [str(name) for name in frame.columns]
    if calendar_of(frame.index[0]) != "standard":
        if len(set(titles)) < len(titles):
            raise InputError("several columns have the same name. Give each its own.")
        return {t: partial(_series, frame.iloc[:, at], t, options) for at, t in enumerate(titles)}
    if (
        all(map(is_year, titles))
        and are_years(np.array([year_of(title) for title in titles], float))
        and index_times(frame.index) is None
    ):
        raise InputError("the years run across the columns. Put a station in each: transpose it.")
    columns = [widened(frame.iloc[:, at]) for at in range(len(titles))]
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    for level in levels:
        role = names.role(str(level.name))
        has_time = any(names.role(title) in ("year", "date") for title in titles)
        if role in ("station", "place", "id", "month") or (role == "day" and len(levels) > 1):
            title = str(level.name)
        elif (role in TIME_ROLES or not has_time) and (when := index_times(level)) is not None:
            title = "date" if when.dtype.kind == "M" else "year"
            level = level if getattr(level, "tz", None) else type(frame)({title: when})[title]
        elif len(levels) > 1:
            title = "station"
        else:
            continue
        if title not in titles:
            titles.append(title)
            columns.append(level)
    cells = [_cells(column) for column in columns]
    split = [names.split_units(own) if options.by_duration else (own, None) for own in titles]
    titles, units = [title for title, _ in split], [own for _, own in split]
    table = Table(titles, cells, range(1, len(frame) + 1), units, ",")
    return tabular.load(table, stem, options).loaders


def _xarray(obj: Any, options: ReadOptions, stem: str) -> Loaders:
    netcdf.check_lengths("it", obj.sizes.values())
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
        if not array.size:
            raise InputError("there are no values in it. Check that the export is complete.")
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
            loaders[name] = partial(_slice, obj, array, pick, time, name, options)
    return loaders


def _slice(
    whole: "xr.Dataset | xr.DataArray",
    array: "xr.DataArray",
    pick: dict[Hashable, int],
    time: Hashable,
    name: str,
    options: ReadOptions,
) -> Source:
    """One station of `array`, with what the `whole` object holds beside it."""
    series, notes = along(array.isel(pick), time), list[Message]()
    if hasattr(whole, "data_vars"):
        if (bounds := netcdf.time_bounds(whole, time)) is not None:
            series.index, options = _covered(*bounds, options, notes)
            series = _whole_years(series, *bounds, options.min_coverage, notes)
        flags = [key for key in _ancillaries(array) if key in whole]
        if flags := [key for key in flags if "flag_meanings" in whole[key].attrs]:
            notes.append(
                say(
                    "flags_not_read", "The flags in {names} were not read.", names=some(flags, None)
                )
            )
    covariates = {}
    for key in options.covariate_columns:
        column = whole[_covariate_name(whole, key)].isel(pick, missing_dims="ignore")
        column = column.squeeze(
            [dim for dim in column.dims if dim != time and column.sizes[dim] == 1]
        )
        if column.dims != (time,):
            raise InputError(f'--covariate "{key}" needs one value for each {time}.')
        covariates[key] = floats_of(along(column, time), options.missing)
    units = array.attrs.get("units")
    found = _series(series, name, options, units=units, covariates=covariates, notes=notes)
    stated = time in whole.coords and {**whole[time].encoding, **whole[time].attrs}.get("bounds")
    if isinstance(found, Record) and stated and netcdf.bounds_name(whole, time) is None:
        note = say(
            "bounds_not_seen",
            "The times name bounds, {name}, that did not come with them, so a first or last year "
            "that is only partly covered counts as whole. Give the Dataset that has the bounds, or "
            "leave such years out.",
            name=str(stated),
        )
        return replace(found, notes=(*found.notes, note))
    return found


def _covered(
    starts: Times, ends: Times, options: ReadOptions, notes: list[Message]
) -> "tuple[pd.Index, ReadOptions]":
    """The index that time bounds give, wherever the values are stamped; and the options left."""
    import pandas as pd

    day, middles = np.timedelta64(1, "D"), starts + (ends - starts) // 2
    if (days := np.median((ends - starts).astype("timedelta64[s]") / day)) < 360:
        return pd.Index(starts if days < 1 else middles), options
    starts, ends = (np.asarray(index_times(pd.Index(end))) for end in (starts, ends))
    months = starts.astype("datetime64[M]").astype(np.int64) % 12 + 1
    notes += unused.settled_by_format(year_start=options.year_start not in (None, *months))
    return pd.Index(water_years(np.asarray(ends - day, "datetime64[s]"), 1), name="year"), replace(
        options, year_start=None
    )


def _whole_years(
    series: "pd.Series", starts: Times, ends: Times, least: float, notes: list[Message]
) -> "pd.Series":
    """Without an annual extreme whose bounds show it to be of a small part of its year."""
    day, ordered = np.timedelta64(1, "D"), np.sort(starts)
    if len(starts) < 3 or np.median(np.diff(ordered).astype("timedelta64[s]") / day) < ANNUAL_DAYS:
        return series
    days = (ends - starts).astype("timedelta64[s]") / day
    # Bounds may also be those of each year's own event or season, which have no usual length.
    if (usual := np.median(days)) < 28 or np.mean(np.abs(days - usual) <= 2) < 0.7:
        return series
    if not (short := days < min(least, 0.99) * usual - 1).any():
        whole = say("years_whole", "By its time bounds, every year has the coverage asked for.")
        notes += [whole] * (least != ReadOptions.min_coverage)
        return series
    notes.append(
        say(
            "years_partial",
            "Years left out because their time bounds cover less than {percent:g}% of the usual "
            "length: those from {dates}. --min-coverage sets that share.",
            percent=100 * least,
            dates=some(str(start)[:10] for start in starts[short]),
        )
    )
    return series.where(~short)


def _ancillaries(array: "xr.DataArray") -> list[str]:
    return str(array.attrs.get("ancillary_variables", "")).split()


def _covariate_name(whole: "xr.Dataset | xr.DataArray", name: str) -> str:
    return find("--covariate", name, map(str, getattr(whole, "variables", whole.coords)))


def _time_dimension(array: "xr.DataArray") -> Hashable | None:
    for dim in array.dims:
        if netcdf.is_dated(array, dim) or names.role(str(dim)) in TIME_ROLES:
            return dim
    rest = [dim for dim in array.dims if names.role(str(dim)) not in ("station", "place", "id")]
    return rest[0] if len(rest) == 1 else None


def _station_labels(array: "xr.DataArray", dim: Hashable | None) -> list[str]:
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


def _variables(dataset: "xr.Dataset", options: ReadOptions) -> "list[xr.DataArray]":
    ids = [
        key
        for key, array in dataset.data_vars.items()
        if "cf_role" in array.attrs or names.role(str(key)) in ("station", "place", "id", "year")
    ]
    dataset = dataset.set_coords(ids)
    aside = {
        *(_covariate_name(dataset, name) for name in options.covariate_columns),
        *(name for array in dataset.data_vars.values() for name in _ancillaries(array)),
        *(netcdf.bounds_name(dataset, dim) for dim in dataset.dims),
    } - {options.column}
    arrays = {
        str(key): array
        for key, array in dataset.data_vars.items()
        if array.dtype.kind in "fiu" and array.ndim and names.role(str(key)) is None
        if key not in aside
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
