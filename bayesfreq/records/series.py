"""A station's values at a regular time step, with every gap explicit."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from bayesfreq.arrays import Floats, Ints, read_only
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, as_message
from bayesfreq.options.spans import DAY, MONTH, Duration, minutes_of, written
from bayesfreq.records.dates import EPOCH, Dates, calendar_of, month_starts, seconds_of
from bayesfreq.records.labels.join import as_series

if TYPE_CHECKING:
    import pandas as pd

MAX_STEPS = 60_000_000
Kind = Literal["values", "totals", "tips", "joined", "peaks"]


@dataclass(frozen=True, eq=False, repr=False)
class TimeSeries:
    """One value for every time step, as `read_series` returns them.

    Parameters
    ----------
    start : datetime or str
        The time of the first value, on a clock that never changes. A cftime date brings its
        calendar.
    step : str or timedelta
        From "1min" to "1mo". It is kept as text, and `minutes` gives its length.
    values : list or array
        NaN marks a step that was not measured.
    station, units : str
        Its name and its units.
    notes : tuple of Message
        What reading left out or assumed.
    limits : array of int
        1 for a step that was above its value, -1 for one that was under it, and 0 for the others.
    kind : str
        "totals" for depths of rain; "tips" for those of a tipping bucket, summed by the minute;
        "joined" for irregular readings with lines between them; "peaks" for days that are known
        only at their peaks over a threshold; or else "values".
    year_start : int
        The month in which its source begins the year.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> bf.TimeSeries("1990-01-30 06:00", "6h", [4.1, float("nan"), 3.8], station="Jaina")
    TimeSeries(Jaina: 1990-01-30 06:00 to 1990-01-30 18:00, every 6 h, 1 missing)
    """

    start: dt.datetime
    step: Duration
    values: Floats
    _: KW_ONLY
    station: str | None = None
    units: str | None = None
    notes: tuple[Message, ...] = ()
    limits: Ints | None = None
    kind: Kind = "values"
    year_start: int = 1

    if TYPE_CHECKING:  # it takes more kinds of thing than it keeps

        def __init__(
            self,
            start: dt.date | str | np.datetime64,
            step: Duration,
            values: ArrayLike,
            *,
            station: str | None = None,
            units: str | None = None,
            notes: Iterable[str] = (),
            limits: ArrayLike | None = None,
            kind: Kind = "values",
            year_start: int = 1,
        ) -> None: ...

    def __post_init__(self) -> None:
        try:
            step = minutes_of(self.step, "the step")
            if step > 28 * DAY and step != MONTH:
                raise InputError(f"the step is {written(step)}, and must be at most a month.")
            if self.kind not in get_args(Kind) or self.year_start not in range(1, 13):
                raise InputError("give a known kind, and a year_start from 1 to 12.")
            own = {"start": _start(self.start), "step": written(step), "values": self._values()}
        except InputError as error:
            raise InputError(f"{self.station or 'Time series'}: {error}") from None
        if step * len(self.values) / (12 * MONTH) > 9998 - own["start"].year:  # type: ignore[attr-defined]
            raise InputError(f"{self.station or 'Time series'}: it runs past the year 9998.")
        vars(self).update(own, notes=tuple(map(as_message, self.notes)))
        if self.limits is not None:
            vars(self).update(limits=read_only(self.limits, np.int64))

    def _values(self) -> Floats:
        given = self.values
        if (labelled := as_series(given)) is not None and labelled.index.dtype.kind not in "iu":
            raise InputError("these values have times of their own. Give them to extract().")
        try:
            if isinstance(given, np.ma.MaskedArray):
                given = np.ma.filled(given.astype(float), np.nan)
            is_own = isinstance(given, np.ndarray) and given.dtype == float and given.base is None
            values = given if is_own and not given.flags.writeable else read_only(given)
        except (TypeError, ValueError) as error:
            raise InputError(f"give numbers ({error}).") from None
        if values.ndim != 1 or not 0 < len(values) <= MAX_STEPS:
            raise InputError(f"give one series of 1 to {MAX_STEPS:,} values.")
        if np.isinf(values).any():
            place = np.isinf(values).argmax() + 1
            raise InputError(f"value {place} is infinite. Correct it, or mark it NaN.")
        if self.limits is not None and not (
            np.shape(self.limits) == values.shape and np.isin(self.limits, (-1, 0, 1)).all()
        ):
            raise InputError("limits must be -1, 0 or 1 for each step.")
        return values

    @cached_property
    def minutes(self) -> int:
        """The length of a step; 43,830 stands for a month of the calendar."""
        return minutes_of(self.step)

    @cached_property
    def _range(self) -> tuple[float, float]:
        return float(np.fmin.reduce(self.values)), float(np.fmax.reduce(self.values))

    def to_series(self) -> "pd.Series":
        """The values as a pandas series, indexed by their times."""
        import pandas as pd

        if calendar_of(self.start) == "standard":
            index = pd.DatetimeIndex(times_at(self, np.arange(len(self))), name="time")
        else:
            index = pd.Index([time_at(self, at) for at in range(len(self))], name="time")
        return pd.Series(self.values.copy(), index=index, name=self.station)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        station = "" if self.station is None else f"{self.station}: "
        first, last = span(self)
        missing = int(np.isnan(self.values).sum())
        return f"TimeSeries({station}{first} to {last}, every {self.step}, {missing} missing)"


def _start(given: object) -> dt.datetime:
    if calendar_of(given) != "standard":
        return given  # type: ignore[return-value]
    if getattr(given, "tzinfo", None) is not None:
        raise InputError("the start has a time zone. Give the dated series itself to extract().")
    try:
        text = given if isinstance(given, str | np.datetime64) else given.isoformat()  # type: ignore[attr-defined]
        start = np.datetime64(str(text), "s").item()
    except (TypeError, ValueError, AttributeError):
        start = None
    if not isinstance(start, dt.datetime):
        raise InputError(f"the start must be a date and time, not {given!r}.")
    return start


def value_range(series: TimeSeries) -> tuple[float, float]:
    """The least and the greatest value, found once for all the durations."""
    return series._range


def times_at(series: TimeSeries, steps: Ints) -> Dates:
    """On the standard calendar."""
    if series.minutes == MONTH:
        return (np.datetime64(series.start, "M") + steps).astype("datetime64[s]")
    return np.datetime64(series.start, "s") + steps * (60 * series.minutes)


def time_at(series: TimeSeries, step: int) -> dt.datetime:
    """On the series' own calendar."""
    if series.minutes != MONTH:
        return series.start + dt.timedelta(minutes=step * series.minutes)
    years, month = divmod(series.start.month - 1 + step, 12)
    return series.start.replace(year=series.start.year + years, month=month + 1, day=1)


def span(series: TimeSeries) -> tuple[str, str]:
    """The first time and the last, as finely as the step needs."""
    length = 7 if series.minutes == MONTH else 16 if series.minutes % DAY else 10
    return str(series.start)[:length], str(time_at(series, len(series) - 1))[:length]


def month_edges(series: TimeSeries) -> tuple[Ints, Ints]:
    """Months since 1970, from a year before the series to a year after, and each one's first step.

    Those outside the series have the steps that they would have if it went on.
    """
    first = 12 * (series.start.year - EPOCH) + series.start.month - 1
    last = time_at(series, len(series) - 1)
    months = np.arange(first - 12, 12 * (last.year - EPOCH) + last.month + 13)
    if series.minutes == MONTH:
        return months, months - first
    ahead = month_starts(months, calendar_of(series.start)) - seconds_of(series.start)
    return months, -(-ahead // (60 * series.minutes))
