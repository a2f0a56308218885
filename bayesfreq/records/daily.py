"""A station's daily values, on a calendar in which every gap is explicit."""

import datetime as dt
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats, Ints, read_only
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, as_message
from bayesfreq.options.spans import DAY
from bayesfreq.records.dates import Dates, calendar_of
from bayesfreq.records.labels.join import as_series
from bayesfreq.records.labels.series import times_of
from bayesfreq.records.series import TimeSeries

if TYPE_CHECKING:
    import pandas as pd


MAX_DAYS = 4_000_000
_LABELS = ("station", "units", "notes", "limits")


@dataclass(frozen=True, eq=False, repr=False)
class DailySeries:
    """One value for every day, as `read_daily` returns them.

    Parameters
    ----------
    start : date or str
        The first day.
    values : list or array
        NaN marks a day that was not measured.
    station, units : str
        Its name and its units.
    notes : tuple of Message
        What reading left out or assumed.
    limits : array of int
        1 for a day that was above its value, -1 for one that was under it, and 0 for the others. A
        day with 1 and no value was lost to a flood.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> bf.DailySeries("1990-01-30", [4.1, float("nan"), 3.8], station="Jaina")
    DailySeries(Jaina: 1990-01-30 to 1990-02-01, 1 missing)
    """

    start: dt.date
    values: Floats
    _: KW_ONLY
    station: str | None = None
    units: str | None = None
    notes: tuple[Message, ...] = ()
    limits: Ints | None = None

    def __post_init__(self) -> None:
        name = self.station or "Daily series"
        try:
            start = np.datetime64(self.start, "D").item()
            numbers: np.ma.MaskedArray = np.ma.asarray(self.values, dtype=float)
            values = read_only(np.where(np.ma.getmaskarray(numbers), np.nan, np.asarray(numbers)))
        except (TypeError, ValueError) as error:
            raise InputError(f"{name}: give a start date and numbers ({error}).") from None
        if not isinstance(start, dt.date) or isinstance(self.start, int):
            raise InputError(f"{name}: the start must be a date, not {self.start!r}.")
        if values.ndim != 1 or not 0 < len(values) <= MAX_DAYS:
            raise InputError(f"{name}: give one series of 1 to {MAX_DAYS:,} daily values.")
        if np.isinf(values).any():
            day = np.datetime64(start) + np.flatnonzero(np.isinf(values))[0]
            raise InputError(f"{name}: the value of {day} is infinite. Correct it, or mark it NaN.")
        _check_labels(self.values, start, name)
        if self.limits is not None:
            if np.shape(self.limits) != values.shape or not np.isin(self.limits, (-1, 0, 1)).all():
                raise InputError(f"{name}: limits must be -1, 0 or 1 for each day.")
            object.__setattr__(self, "limits", read_only(self.limits, np.int64))
        object.__setattr__(self, "start", start)
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "notes", tuple(map(as_message, self.notes)))

    @property
    def dates(self) -> Dates:
        """The day of each value."""
        return np.datetime64(self.start, "D") + np.arange(len(self))

    def to_series(self) -> "pd.Series":
        """The values as a pandas series with a date index."""
        import pandas as pd

        index = pd.DatetimeIndex(self.dates, name="date")
        return pd.Series(self.values.copy(), index=index, name=self.station)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        station = "" if self.station is None else f"{self.station}: "
        missing = int(np.isnan(self.values).sum())
        return f"DailySeries({station}{self.start} to {self.dates[-1]}, {missing} missing)"


def _check_labels(values: object, start: dt.date, name: str) -> None:
    """Values that carry dates must not be moved to other days."""
    series = as_series(values)
    times = None if series is None else times_of(series)
    if times is None or times.dtype.kind != "M":
        return
    days = np.datetime64(start, "D") + np.arange(len(times))
    if len(wrong := np.flatnonzero(times.astype("datetime64[D]") != days)):
        raise InputError(
            f"{name}: the value dated {times[wrong[0]].astype('datetime64[D]')} would fall on "
            f"{days[wrong[0]]}. Give the dated series itself to extract()."
        )


def as_time_series(series: DailySeries | TimeSeries) -> TimeSeries:
    if isinstance(series, TimeSeries):
        return series
    labels = {name: getattr(series, name) for name in _LABELS}
    return TimeSeries(dt.datetime.combine(series.start, dt.time()), "1d", series.values, **labels)


def as_daily_series(series: TimeSeries) -> DailySeries:
    if series.kind == "peaks":
        raise InputError("these are peaks, not daily values. Use read() for them.")
    if series.minutes != DAY or calendar_of(series.start) != "standard":
        raise InputError(
            f"the values are {series.step} apart on the {calendar_of(series.start)} calendar, and "
            "a daily series has days of the standard one. Use read_series() for them."
        )
    labels = {name: getattr(series, name) for name in _LABELS}
    return DailySeries(series.start.date(), series.values, **labels)
