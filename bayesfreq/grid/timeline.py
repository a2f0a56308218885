"""What the times of a grid mean. They are read once, by the rules for a station's."""

import re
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
from bayesfreq.station.cautions import LONGEST_GAUGED

_OFFSET = 0.25  # keeps a row's number from looking like a year or a mark for a gap
_PARTS = re.compile(r"day|doy|dia|week|pentad|dekad|month|mes|season|quarter|hour|step|time", re.I)
_OF_THE_PROBE = ("no_effect", "missing_values")


@dataclass(frozen=True)
class Annual:
    """The `rows` of a time axis of this `length` in order, and their years if they have any."""

    rows: Ints
    length: int
    years: Ints | None


@dataclass(frozen=True)
class Regular:
    """The row of the time axis at each step; −1 where there is none. `start` is in seconds."""

    rows: Ints
    length: int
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


def time_dimensions(array: xr.DataArray) -> list[Hashable]:
    """Those that are dated, or named for time, or have such a coordinate along them."""
    beside = {own.dims for key, own in array.coords.items() if names.role(str(key)) in TIME_ROLES}
    found = [
        dim
        for dim in array.dims
        if netcdf.is_dated(array, dim) or names.role(str(dim)) in TIME_ROLES or (dim,) in beside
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


def _undated(time: Hashable, count: int) -> tuple[Annual, list[Message]]:
    note = say(
        "grid_undated",
        'The dimension "{name}" has no dates or years, so each of its {count} values '
        "counts as one year's extreme.",
        name=str(time),
        count=count,
    )
    return Annual(np.arange(count), count, None), [note]


def _pooled(array: xr.DataArray, time: Hashable) -> tuple[Annual, list[Message]]:
    """Years that were stacked with another dimension, such as an ensemble's members."""
    index = array.indexes[time]
    for name in index.names:
        level = xr.DataArray(np.zeros(len(own := index.unique(name))), {name: own.sort_values()})
        if time_dimensions(level):
            line, _ = timeline_of(level, name, xr.Dataset())
            others = [key for key in index.names if key != name]
            if isinstance(line, Annual) and not any(_PARTS.search(str(key)) for key in others):
                note = say(
                    "years_pooled",
                    "Each of the {count} values of a cell counts as one year's extreme: {sizes}.",
                    count=len(index),
                    sizes=" × ".join(f"{len(index.unique(key))} {key}" for key in index.names),
                )
                return Annual(np.arange(len(index)), len(index), None), [note]
    raise InputError(
        f'"{time}" is stacked from {some(index.names)}. To pool members, take their annual '
        "extremes first, and stack those."
    )


def starting_month(times: xr.DataArray) -> int | None:
    """The month on whose first day every one of these dates falls, if there is one."""
    if not netcdf.is_dated(times, times.dims[0]) or np.any(times.dt.day != 1):
        return None
    return int(months[0]) if len(months := np.unique(times.dt.month)) == 1 else None


def _of_years(
    probe: xr.Dataset, time: Hashable, years: Ints, year_start: int | None
) -> list[Message]:
    notes = []
    is_open = year_start is None and len(probe.data_vars) == 1 and time in probe.dims
    if is_open and (month := starting_month(probe[time])) not in (None, 1):
        notes.append(
            say(
                "years_by_their_start",
                "Every date is the first of month {month}, and names its calendar year. If it "
                "opens a water year, give --year-start {month}: such a year is named by its end.",
                month=month,
            )
        )
    if len(years) > 2 and (step := int(np.diff(years).min())) > 1:
        notes.append(
            say(
                "years_apart",
                "The values are {step} or more years apart, and each counts as one year's extreme. "
                "If they are extremes of several years, every design value is too extreme.",
                step=step,
            )
        )
    return notes


def timeline_of(
    array: xr.DataArray,
    time: Hashable,
    whole: xr.Dataset,
    year_start: int | None = None,
    min_coverage: float = ReadOptions.min_coverage,
) -> tuple[Annual | Regular, list[Message]]:
    """With what there is to tell of it. The `whole` dataset may have the bounds of the times."""
    if time in array.indexes and array.indexes[time].nlevels > 1:
        return _pooled(array, time)
    probe, count = _probe(array, time, whole), array.sizes[time]
    if not _has_times(probe, time) and time in probe.coords and len(probe.coords) > 1:
        probe = probe.drop_vars([time])  # it only numbers the rows
    if not _has_times(probe, time):
        if count > LONGEST_GAUGED:
            raise InputError(
                f'The {count:,} values along "{time}" have no dates. Give them their dates; or, if '
                "they are simulated years, a coordinate named year."
            )
        return _undated(time, count)
    options = ReadOptions(
        column="flow", absent="missing", year_start=year_start, min_coverage=min_coverage
    )
    try:
        (source,) = (load() for load in labelled.load(probe, options).values())
    except InputError as error:
        raise InputError(f'The dimension "{time}": {error}') from None
    assert isinstance(source, Record | TimeSeries)
    rows = np.nan_to_num(source.values - _OFFSET, nan=-1.0)
    notes = [note for note in source.notes if note.code not in _OF_THE_PROBE]
    if isinstance(source, Record):
        assert source.years is not None
        notes += _of_years(probe, time, source.years, year_start)
        return Annual(rows.astype(np.int64), count, source.years), notes
    if not np.array_equal(np.sort(rows[rows >= 0]), np.arange(count)):
        raise InputError(f'The times along "{time}" are not at a regular step. Resample them.')
    if 10 * count < len(rows) and np.diff(np.flatnonzero(rows >= 0)).min() > 1:
        raise InputError(
            f'The times along "{time}" are neither annual nor at a step of a month or less. If '
            "they are extremes of seasons or months, give each year's."
        )
    units = str(array.attrs.get("units") or "") or None
    kind: Kind = "totals" if names.quantity(str(array.name), units) == "rain" else "values"
    start, calendar = seconds_of(source.start), calendar_of(source.start)
    return Regular(
        rows.astype(np.int64), count, start, calendar, str(source.step), kind, units
    ), notes


def _has_times(probe: xr.Dataset, time: Hashable) -> bool:
    return index_times(along(probe["flow"], time).index) is not None
