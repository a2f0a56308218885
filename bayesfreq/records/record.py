"""A station's record: exact values, and everything else that is known about its years."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesfreq.arrays import Bools, Floats, Frozen, Ints, read_only
from bayesfreq.errors import InputError
from bayesfreq.messages import Json, Message, as_message, say, some
from bayesfreq.options import Tail
from bayesfreq.options.base import check_count
from bayesfreq.options.spans import DAY
from bayesfreq.records import plausible
from bayesfreq.records.entries import Interval, Peaks, Period
from bayesfreq.records.labels import join
from bayesfreq.records.labels.frames import as_frame
from bayesfreq.records.labels.join import Picks
from bayesfreq.records.selection import own_peaks, own_periods

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


FRAME_LABELS = "bayesfreq"  # the key in a frame's attrs
MAX_VALUES = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The annual extremes of one station, or its peaks over a threshold.

    pandas and xarray columns are joined by their labels, and an index of years or of annual dates
    gives the years. What cannot be annual extremes, such as a daily series, is refused.

    Parameters
    ----------
    values : list, array or series
        The exactly known ones. NaN means not measured: that year is dropped and counted in `notes`.
    years : list, array or series
        One for each value. History, trends and several stations need them.
    station, units : str
        Its name and its units, for tables and plots.
    intervals : tuple of Interval
        Years that are known only between limits.
    periods : tuple of Period
        Years in which anything past a threshold would have been noted.
    covariates : dict
        Each name's column, with one number for each value.
    censored_below : float
        Values under it count only as being under it.
    tail, days, peaks
        How the record was extracted, if it was: "upper" or "lower", the window, and `Peaks`.
    duration_min : int
        The window in minutes, where it was not one of calendar days; a month is 43,830. If that
        is whole days, they are in `days` too.
    notes : tuple of Message
        What reading left out or assumed. Every fit repeats them as warnings.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> bf.Record([120.0, 95.0, 310.0], years=[1990, 1991, 1993], station="Jaina")
    Record(Jaina: 3 values, 1990-1993)
    """

    values: Floats
    years: Ints | None = None
    _: KW_ONLY
    station: str | None = None
    units: str | None = None
    intervals: tuple[Interval, ...] = ()
    periods: tuple[Period, ...] = ()
    covariates: Mapping[str, Floats] = field(default_factory=Frozen)
    censored_below: float | None = None
    tail: Tail | None = None
    days: int | None = None
    peaks: Peaks | None = None
    notes: tuple[Message, ...] = ()
    duration_min: int | None = None

    if TYPE_CHECKING:  # it takes more kinds of thing than it keeps

        def __init__(
            self,
            values: ArrayLike,
            years: ArrayLike | None = None,
            *,
            station: str | None = None,
            units: str | None = None,
            intervals: Iterable[Interval] = (),
            periods: Iterable[Period] = (),
            covariates: Mapping[str, ArrayLike] = ...,
            censored_below: float | None = None,
            tail: Tail | None = None,
            days: int | None = None,
            peaks: Peaks | None = None,
            notes: Iterable[str] = (),
            duration_min: int | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        def put(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        if self.station is not None:
            put("station", str(self.station))
        if self.duration_min is not None:
            check_count("duration_min", self.duration_min, 1, 366 * DAY)
            days = None if self.duration_min % DAY else int(self.duration_min) // DAY
            if self.days not in (None, days):
                raise self._error("days and duration_min differ. Give one of them.")
            vars(self).update(days=days, duration_min=int(self.duration_min))
        self._join()
        values = self._numbers(self.values, "values")
        if np.isinf(values).any():
            position = int(np.flatnonzero(np.isinf(values))[0]) + 1
            raise self._error(f"value {position} is infinite. Correct it, or mark it NaN.")
        keep = np.flatnonzero(~np.isnan(values))
        self._check_annual(values[keep])
        if self.years is not None:
            years = self._numbers(self.years, "years", len(values))[keep]
            if not np.all((np.abs(years) < 1e7) & (years == np.round(years))):
                raise self._error("years must be whole numbers, one for each value.")
            order = np.argsort(years, kind="stable")
            keep = keep[order]
            put("years", read_only(years[order], np.int64))
        put("values", read_only(values[keep]))
        covariates = {
            str(name): read_only(self._numbers(column, f'covariate "{name}"', len(values))[keep])
            for name, column in self.covariates.items()
        }
        put("covariates", Frozen(covariates))
        put("intervals", tuple(self.intervals))
        put("periods", tuple(sorted(self.periods, key=lambda period: period.start)))
        put("notes", tuple(map(as_message, self.notes)))
        if len(keep) < len(values):
            missing = len(values) - len(keep)
            put(
                "notes",
                (
                    *self.notes,
                    say("missing_values", "Missing values left out: {count}.", count=missing),
                ),
            )
        self._check_years()
        self._check_peaks()

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.station or 'Record'}: {cause}")

    def _join(self) -> None:
        covariates: Any = self.covariates
        if not hasattr(covariates, "items") and (covariates := as_frame(covariates)) is None:
            raise self._error("covariates must map each name to its numbers.")
        columns = dict(covariates.items())
        object.__setattr__(self, "covariates", columns)
        if all(map(join.is_plain, (self.values, self.years, *columns.values()))):
            return
        try:
            joined = join.join(self.values, self.years, columns, annual=self.peaks is None)
        except InputError as error:
            raise self._error(str(error)) from None
        for name, value in {**vars(joined), "notes": (*self.notes, *joined.notes)}.items():
            object.__setattr__(self, name, value)

    def _check_annual(self, values: Floats) -> None:
        try:
            plausible.check_not_years(values)
            # Peaks and covariates are a stated reason for values to resemble their neighbours.
            if self.years is None and self.peaks is None and not self.covariates:
                plausible.check_not_serial(values)
        except InputError as error:
            raise self._error(str(error)) from None

    def _numbers(self, data: Any, what: str, length: int | None = None) -> Floats:
        if isinstance(data, np.ma.MaskedArray):
            data = np.ma.filled(data.astype(float), np.nan)
        elif (
            hasattr(data, "isna")
            and data.ndim == 1
            and getattr(data.dtype, "kind", "O") not in "mM"
        ):
            data = np.where(data.isna(), np.nan, data.to_numpy(dtype=object))
        try:
            if np.asarray(data).dtype.kind in "cmM":
                raise TypeError("found dates or complex numbers")
            numbers = np.array(data, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise self._error(f"the {what} must be numbers ({error}).") from None
        if numbers.ndim != 1:
            raise self._error(
                f"the {what} must be one series, not of shape {numbers.shape}. Give years and "
                "values apart, as Record(values, years)."
            )
        if len(numbers) > MAX_VALUES:
            raise self._error(f"{len(numbers):,} {what} is past the limit of {MAX_VALUES:,}.")
        if length is not None and len(numbers) != length:
            raise self._error(f"there are {length} values but {len(numbers)} for {what}.")
        return numbers

    def _check_years(self) -> None:
        if self.peaks is None:
            repeated = [year for year, count in Counter(self._dated()).items() if count > 1]
            if repeated:
                listed = some(sorted(repeated), 8)
                raise self._error(f"duplicate years: {listed}. Keep one value or interval a year.")
        for first, second in pairwise(self.periods):
            if second.start <= first.end:
                raise self._error(f"the {first} overlaps the {second}. Give each year one period.")
        for period in self.periods:
            if period.exceedances > (quiet := len(self.unrecorded_years(period))):
                raise self._error(
                    f"the {period} counts {period.exceedances} exceedances in the {quiet} of its "
                    "years that have no value or interval. Count only floods not listed elsewhere."
                )

    def _check_peaks(self) -> None:
        if self.tail not in (None, "upper", "lower"):
            raise self._error(f'tail must be "upper" or "lower", not {self.tail!r}.')
        if self.peaks is not None and np.any(self.values <= self.peaks.threshold):
            raise self._error(f"every peak must be above the threshold {self.peaks.threshold:g}.")

    def _dated(self) -> list[int]:
        years = [] if self.years is None else self.years.tolist()
        return years + [item.year for item in self.intervals if item.year is not None]

    def unrecorded_years(self, period: Period) -> Ints:
        """The years of a period that have neither a value nor an interval.

        Parameters
        ----------
        period : Period
            It need not be one of the record's own.

        Returns
        -------
        numpy.ndarray
            The years, in order.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> record = bf.Record([120.0, 95.0, 310.0], [1990, 1991, 1993])
        >>> record.unrecorded_years(bf.Period(1989, 1993, 200)).tolist()
        [1989, 1992]
        """
        return np.setdiff1d(np.arange(period.start, period.end + 1), self._dated())

    @property
    def low_outliers(self) -> Bools:
        """Marks the values under `censored_below`."""
        return self.values < (-np.inf if self.censored_below is None else self.censored_below)

    @property
    def is_censored(self) -> bool:
        """Whether any year is known less than exactly."""
        return bool(
            self.intervals
            or any(len(self.unrecorded_years(period)) for period in self.periods)
            or self.low_outliers.any()
        )

    def select(self, keep: "Picks | xr.DataArray") -> "Record":
        """The record with only some of its exact values.

        Peaks of a run of years get those years' duration, and a period goes with its floods.

        Parameters
        ----------
        keep : mask or index array
            A pandas or xarray mask that is labelled by year is matched by year.

        Returns
        -------
        Record
            Its `notes` say what was done.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> record = bf.Record([120.0, 95.0, 310.0], [1990, 1991, 1993])
        >>> record.select(record.years > 1990)
        Record(2 values, 1991-1993)
        """
        try:
            part = rows_of(self, join.selection(keep, self.years, len(self)))
        except InputError as error:
            raise self._error(str(error)) from None
        periods, lost = own_periods(self, part)
        peaks, counted = own_peaks(self, part, join.picked_years(keep))
        return replace(part, periods=periods, peaks=peaks, notes=(*part.notes, *lost, *counted))

    def to_frame(self) -> "pd.DataFrame":
        """The exact values as a table.

        Returns
        -------
        pandas.DataFrame
            `station`, `year`, `value` and the covariates. Its `attrs` keep the tail and the
            duration, and note any history that it has no place for.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> record = bf.Record([120.0, 95.0, 310.0], [1990, 1991, 1993])
        >>> record.to_frame()["year"].tolist()
        [1990, 1991, 1993]
        """
        import pandas as pd

        columns = {"station": self.station, "year": self.years, "value": self.values}
        frame = pd.DataFrame({**self.covariates, **columns})[list({**columns, **self.covariates})]
        about: Json = {"tail": self.tail, "days": self.days}
        about |= {"duration_min": self.duration_min} if self.duration_min else {}
        if self.is_censored:
            about["notes"] = [
                say(
                    "frame_without_history",
                    "These values come from a record's to_frame(), which leaves out its intervals, "
                    "periods and censoring. Give the record itself to use them.",
                )
            ]
        if any(about.values()):
            frame.attrs[FRAME_LABELS] = about
        return frame

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        parts = [f"{len(self)} {'values' if self.peaks is None else 'peaks'}"]
        if self.years is not None and len(self):
            parts.append(f"{self.years[0]}-{self.years[-1]}")
        for name in ("intervals", "periods"):
            if count := len(getattr(self, name)):
                parts.append(f"{count} {name if count > 1 else name[:-1]}")
        station = "" if self.station is None else f"{self.station}: "
        return f"Record({station}{', '.join(parts)})"


def rows_of(record: Record, keep: Picks) -> Record:
    """The record with these values alone, and all else as it stands."""
    return replace(
        record,
        values=record.values[keep],
        years=None if record.years is None else record.years[keep],
        covariates={name: column[keep] for name, column in record.covariates.items()},
    )


def units_of(record: Record) -> Json:
    """Its units as an attribute, a column or a key, if they are known."""
    return {"units": record.units} if record.units else {}


def window_minutes(record: Record) -> int | None:
    """The duration of its values, however it is stated."""
    return record.duration_min or (record.days and record.days * DAY)


def window_keys(record: Record) -> Json:
    """The same, for JSON and for a warning's facts."""
    finer = {"duration_min": record.duration_min} if record.duration_min else {}
    return {"days": record.days, **finer}
