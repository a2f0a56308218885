"""A pandas or xarray series' own times, and its values without their marks of a gap."""

import datetime as dt
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError
from bayesfreq.messages import Message
from bayesfreq.records.dates import EPOCH, SINCE, Times, calendar_of
from bayesfreq.records.labels import names
from bayesfreq.records.labels.numbers import as_cell, as_written, without_marks
from bayesfreq.records.labels.packing import packing_step, unpacked, valid_values
from bayesfreq.records.labels.times import (
    Stamps,
    is_compact_date,
    is_date,
    is_year,
    parse_dates,
    parse_stamps,
    parse_years,
)

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

TIME_ROLES = ("year", "date", "time", "day")
_STEP = "bayesfreq packing"
SERIES_NOTES = "bayesfreq notes"  # the key in a series' attrs


def library(obj: object) -> str | None:
    """Either "pandas" or "xarray", if the object is theirs, found without importing them."""
    modules = {kind.__module__.partition(".")[0] for kind in type(obj).__mro__}
    return next((name for name in ("pandas", "xarray") if name in modules), None)


def times_of(series: "pd.Series") -> Times | None:
    """The dates or the years that label a series, or None."""
    levels = (series.index.get_level_values(at) for at in range(series.index.nlevels))
    return next((times for level in levels if (times := index_times(level)) is not None), None)


def index_times(index: "pd.Index") -> Times | None:
    """The index as dates or as years, or None if it only counts or names the rows."""
    import pandas as pd

    if isinstance(index, pd.PeriodIndex):
        if index.freqstr.startswith(("Y", "A")):
            return index.year.to_numpy(np.int64)
        index = index.to_timestamp()
    if not len(index):
        return None
    if index.dtype == object and (isinstance(index[0], dt.date) or hasattr(index[0], "calendar")):
        return _of_objects(index)
    if isinstance(index, pd.DatetimeIndex):
        # The day is the local one.
        return index.tz_localize(None).to_numpy().astype("datetime64[s]")
    if index.dtype.kind == "m":
        raise InputError("the times are not dates, but lengths of time. Add their start to them.")
    cells, rows = [as_cell(label) for label in index.tolist()], range(1, len(index) + 1)
    if is_date(cells[0]):
        return parse_dates(cells, rows)[0]
    if (dates := _numbered_dates(index, cells)) is not None:
        return dates
    is_named = names.role(str(index.name)) == "year"
    if not is_named and not all(map(is_year, cells)):
        if isinstance(index[0], str) and cells[0][:4].isdigit() and not cells[0].isdigit():
            raise InputError(f'the index label "{cells[0]}" is neither a year nor a whole date.')
        return None
    years = parse_years(cells, rows)
    # Rows picked from a long frame keep their row numbers, which can have four digits too.
    return years if is_named or (years.max() > 1800 and years.min() >= 1400) else None


def index_stamps(index: "pd.Index") -> Stamps | None:
    """The index as times, with their offsets and their calendar; None if it holds no dates."""
    if len(index) and (calendar := calendar_of(index[0])) != "standard":
        import cftime

        try:
            seconds = cftime.date2num(index.to_numpy(object), SINCE, calendar)
        except (ValueError, TypeError, AttributeError):
            raise InputError("a value has no date on its calendar. Give it one.") from None
        return Stamps(np.round(seconds).astype(np.int64).view("datetime64[s]"), calendar=calendar)
    if len(index) and isinstance(index[0], str) and is_date(index[0]):
        return parse_stamps([as_cell(label) for label in index.tolist()], range(1, len(index) + 1))
    if (times := index_times(index)) is None or times.dtype.kind != "M":
        return None
    offsets = None
    if getattr(index, "tz", None) is not None:
        offsets = (times - index.tz_convert(None).to_numpy().astype(times.dtype)).astype(np.int64)
    elif getattr(index[0], "tzinfo", None) is not None:
        offsets = np.array(
            [int((time.utcoffset() or dt.timedelta()).total_seconds()) for time in index]
        )
    return Stamps(times, offsets)


def _of_objects(index: "pd.Index") -> Times:
    """A day that the standard calendar lacks, such as 30 February, becomes its month's last."""
    try:
        parts = np.array([time.timetuple()[:6] for time in index], dtype=np.int64).T
    except (AttributeError, ValueError):
        raise InputError("a value has no date. Give it one, or remove it.") from None
    months = (12 * (parts[0] - EPOCH) + parts[1] - 1).astype("datetime64[M]")
    days = np.minimum(
        months.astype("datetime64[D]") + parts[2] - 1, (months + 1).astype("datetime64[D]") - 1
    )
    return days.astype("datetime64[s]") + np.array([3600, 60, 1]) @ parts[3:]


def _numbered_dates(index: "pd.Index", cells: list[str]) -> Times | None:
    """Dates written as 19800131, perhaps with a share of the day; as 198001; or as 1980.04."""
    whole = [cell.partition(".")[0] for cell in cells]
    days = [f"{cell}01" if len(cell) == 6 else cell for cell in whole]
    is_fraction = index.dtype.kind == "f" and whole != cells and all(map(is_year, whole))
    if not (is_fraction or all(map(is_compact_date, days))):
        return None
    years = np.array([float(cell[:4]) for cell in whole], dtype=np.int64)
    counts = np.unique(years, return_counts=True)[1]
    if counts.max() == 1:
        return years if years.max() > 1800 and years.min() >= 1400 else None
    if np.median(counts) <= 2 or (len(counts) == 1 and len(whole[0]) == 6):
        return None  # the peaks of water years, or a run of station or row numbers
    if not is_fraction:
        return parse_dates(days, range(1, len(days) + 1))[0]
    if names.role(str(index.name)) in TIME_ROLES or index.is_monotonic_increasing:
        raise InputError(
            f"the times are fractions of years, such as {cells[1]}, with several in a year. Give "
            "them as dates."
        )
    return None


def widened(series: "pd.Series") -> "pd.Series":
    """Single-precision 0.1 would become 0.10000000149, and exceed a threshold of 0.1."""
    if series.dtype != np.float32:
        return series
    return type(series)(as_written(series.to_numpy()), series.index, name=series.name)


def floats_of(series: "pd.Series", missing: tuple[str, ...] = ()) -> Floats:
    try:
        if series.dtype.kind in "cmMb":
            raise TypeError(f"found {series.dtype}")
        values = widened(series).to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"the values must be numbers ({error}).") from None
    return without_marks(values, missing, series.attrs.get(_STEP, 0.0))


def measurements(series: "pd.Series", notes: list[Message]) -> Floats:
    """The values of a series, with NaN for its marks of a gap."""
    notes += series.attrs.get(SERIES_NOTES, ())
    return floats_of(series)


def along(array: "xr.DataArray", time: Hashable) -> "pd.Series":
    """A one-dimensional xarray as a pandas series, without the values that it declares invalid."""
    notes: list[Message] = []
    series = valid_values(unpacked(array), notes).to_series()
    beside = [
        key
        for key in array.coords
        if names.role(str(key)) in TIME_ROLES and array[key].dims == (time,)
    ]
    # A coordinate that only numbers the rows gives way to the years or dates beside it.
    if beside and time not in beside and array[time].dtype.kind != "M":
        series.index = array[beside[0]].to_index().rename(beside[0])
    elif time not in array.coords:
        series.index = range(len(series))
    series.attrs |= {SERIES_NOTES: notes, _STEP: packing_step(array)}
    return series
