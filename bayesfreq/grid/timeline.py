"""What the times of a grid mean. They are read once, by the rules for a station's."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.readers import labelled, netcdf
from bayesfreq.readers.options import ReadOptions
from bayesfreq.records.dates import calendar_of, date_at, seconds_of
from bayesfreq.records.labels import names
from bayesfreq.records.labels.series import TIME_ROLES, along, index_times
from bayesfreq.records.record import Record
from bayesfreq.records.series import Kind, TimeSeries

_OFFSET = 0.25  # keeps a row's number from looking like a year or a mark for a gap
_OF_THE_PROBE = ("no_effect", "missing_values")


@dataclass(frozen=True)
class Annual:
    """The `rows` of the time axis in order, and their years if they have any."""

    rows: Ints
    years: Ints | None


@dataclass(frozen=True)
class Regular:
    """The row of the time axis at each step; −1 where there is none. `start` is in seconds."""

    rows: Ints
    start: int
    calendar: str
    step: str
    kind: Kind
    units: str | None

    def series(self, values: Floats) -> TimeSeries:
        laid = np.append(values, np.nan)[self.rows]
        laid.flags.writeable = False
        start = date_at(self.start, self.calendar)
        return TimeSeries(start, self.step, laid, kind=self.kind, units=self.units)


def _is_dated(array: xr.DataArray, dim: Hashable) -> bool:
    own = array[dim]
    return own.dtype.kind == "M" or bool(own.size and hasattr(own.values[0], "calendar"))


def time_dimensions(array: xr.DataArray) -> list[Hashable]:
    """Those that are dated, or named for time, or have such a coordinate along them."""
    beside = {own.dims for key, own in array.coords.items() if names.role(str(key)) in TIME_ROLES}
    found = [
        dim
        for dim in array.dims
        if _is_dated(array, dim) or names.role(str(dim)) in TIME_ROLES or (dim,) in beside
    ]
    return [dim for dim in found if array.sizes[dim] > 1] or found


def time_dimension(array: xr.DataArray) -> Hashable:
    if len(found := time_dimensions(array)) == 1:
        return found[0]
    raise InputError(
        f"{array.name or 'The array'} has the dimensions {some(array.dims) or 'of a number'}, and "
        "exactly one must hold the dates or the years. Name that one time, and no other."
    )


def _probe(array: xr.DataArray, time: Hashable, whole: xr.Dataset) -> xr.Dataset:
    """One station with the grid's times, whose values are the numbers of their rows."""
    coords = {key: own.variable for key, own in array.coords.items() if own.dims == (time,)}
    coords = {k: v for k, v in coords.items() if k == time or names.role(str(k)) in TIME_ROLES}
    probe = xr.Dataset({"flow": (time, np.arange(array.sizes[time]) + _OFFSET)}, coords)
    if (bounds := netcdf.bounds_name(whole, time)) and time in whole[bounds].dims:
        probe[bounds] = whole[bounds].variable
    try:
        return xr.decode_cf(probe, decode_timedelta=False).compute()  # if it was opened without
    except (ValueError, OverflowError) as error:
        raise InputError(f"The times cannot be read as dates ({str(error)[:200]}).") from None


def timeline_of(
    array: xr.DataArray, time: Hashable, whole: xr.Dataset, year_start: int | None = None
) -> tuple[Annual | Regular, list[Message]]:
    """With what there is to tell of it. The `whole` dataset may have the bounds of the times."""
    probe, count = _probe(array, time, whole), array.sizes[time]
    if index_times(along(probe["flow"], time).index) is None:
        return Annual(np.arange(count), None), [
            say(
                "grid_undated",
                'The dimension "{name}" has no dates or years, so each of its {count} values '
                "counts as one year's extreme.",
                name=str(time),
                count=count,
            )
        ]
    options = ReadOptions(column="flow", absent="missing", year_start=year_start)
    try:
        (source,) = (load() for load in labelled.load(probe, options).values())
    except InputError as error:
        raise InputError(f'The dimension "{time}": {error}') from None
    assert isinstance(source, Record | TimeSeries)
    rows = np.nan_to_num(source.values - _OFFSET, nan=-1.0)
    if not np.array_equal(np.sort(rows[rows >= 0]), np.arange(count)):
        raise InputError(f'The times along "{time}" are not at a regular step. Resample them.')
    notes = [note for note in source.notes if note.code not in _OF_THE_PROBE]
    if isinstance(source, Record):
        return Annual(rows.astype(np.int64), source.years), notes
    units = str(array.attrs.get("units") or "") or None
    kind: Kind = "totals" if names.quantity(str(array.name), units) == "rain" else "values"
    start, calendar = seconds_of(source.start), calendar_of(source.start)
    return Regular(rows.astype(np.int64), start, calendar, str(source.step), kind, units), notes
