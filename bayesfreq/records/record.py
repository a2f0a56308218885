"""A station's record: exact values, and everything else that is known about its years."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from bayesfreq.arrays import Bools, Floats, Frozen, Ints, read_only
from bayesfreq.errors import InputError, say, some
from bayesfreq.records import labels, plausible

if TYPE_CHECKING:
    import pandas as pd

Tail: TypeAlias = Literal["upper", "lower"]

FRAME_LABELS = "bayesfreq"  # the key in a frame's attrs
MAX_VALUES = 100_000
MAX_PERIOD_YEARS = 100_000


def _whole(value: Any, what: str) -> int:
    if isinstance(value, bool | str) or not np.isfinite(value) or value != int(value):
        raise InputError(f"{what} must be a whole number, not {value!r}.")
    return int(value)


@dataclass(frozen=True)
class Interval:
    """A year whose value is known only to lie between two limits. Either may be left open."""

    year: int | None = None
    lower: float = -np.inf
    upper: float = np.inf

    def __post_init__(self) -> None:
        if self.year is not None:
            object.__setattr__(self, "year", _whole(self.year, "An interval's year"))
        object.__setattr__(self, "lower", float(self.lower))
        object.__setattr__(self, "upper", float(self.upper))
        if not self.lower < self.upper:
            raise InputError(
                f"The {self} is reversed or empty: lower must be less than upper. "
                "Give a value that is known exactly as a value."
            )
        if np.isinf(self.lower) and np.isinf(self.upper):
            raise InputError(f"The {self} has no limits: give lower, upper or both.")

    def __str__(self) -> str:
        year = "" if self.year is None else f" of {self.year}"
        return f"interval{year} ({self.lower:g} to {self.upper:g})"


@dataclass(frozen=True)
class Period:
    """Years `start` to `end`, inclusive, in which anything past `threshold` would have been noted.

    Of its years that have no value or interval of their own, `exceedances` passed the threshold
    and the others did not. Passing means rising above it for floods and falling below it for low
    flows. An `assumed` period was inferred from an agency's codes and gives way to a stated one.
    """

    start: int
    end: int
    threshold: float
    exceedances: int = 0
    assumed: bool = False

    def __post_init__(self) -> None:
        for name in ("start", "end", "exceedances"):
            object.__setattr__(self, name, _whole(getattr(self, name), f"A period's {name}"))
        object.__setattr__(self, "threshold", float(self.threshold))
        if self.end < self.start:
            raise InputError(f"The {self} ends before it starts.")
        if self.end - self.start >= MAX_PERIOD_YEARS:
            raise InputError(f"The {self} is longer than the limit of {MAX_PERIOD_YEARS:,} years.")
        if not np.isfinite(self.threshold):
            raise InputError(f"The {self} needs a finite threshold.")
        if self.exceedances < 0:
            raise InputError(f"The {self} has a negative count of exceedances.")

    def __str__(self) -> str:
        return f"period {self.start}-{self.end} (threshold {self.threshold:g})"


@dataclass(frozen=True)
class Peaks:
    """Marks a record as independent peaks over `threshold`, seen in `duration` years of data.

    `exposure` may split the duration into (year, share of that year that was observed).
    """

    threshold: float
    duration: float
    exposure: tuple[tuple[int, float], ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if not (np.isfinite(self.threshold) and 0 < self.duration < np.inf):
            raise InputError("Peaks need a finite threshold and a positive duration in years.")
        try:
            pairs = sorted((_whole(year, "A year"), float(share)) for year, share in self.exposure)
        except (TypeError, ValueError):
            raise InputError("The peaks' exposure must be pairs of a year and a share.") from None
        object.__setattr__(self, "exposure", tuple(pairs))
        shares = dict(pairs)
        # A leap year is a little more than the mean year in which durations are counted.
        if len(shares) < len(pairs) or not all(0 <= share <= 1.01 for share in shares.values()):
            raise InputError("The peaks' exposure needs each year once, with a share from 0 to 1.")
        if pairs and abs((total := sum(shares.values())) - self.duration) > 1e-6 * self.duration:
            raise InputError(
                f"The peaks' exposure adds up to {total:g} years, but their duration is "
                f"{self.duration:g}. Make them agree, or leave the exposure out."
            )


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The annual extremes of one station, or its peaks over a threshold.

    `values` are the exactly known ones. NaN means not measured: that year is dropped and counted
    in `notes`. `covariates` maps a name to one number per value. `tail`, `days` and `peaks` say
    how the record was extracted, if it was. Values under `censored_below` count only as being
    under it. `notes` say what reading left out or assumed; every fit repeats them as warnings.

    pandas and xarray columns are joined by their labels, and an index of years or of annual dates
    gives the years. What cannot be annual extremes, such as a daily series, is refused.

    >>> Record([120.0, 95.0, 310.0], years=[1990, 1991, 1993], station="Jaina")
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
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        def put(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        if self.station is not None:
            put("station", str(self.station))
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
        put("notes", tuple(self.notes))
        if len(keep) < len(values):
            missing = len(values) - len(keep)
            put("notes", (*self.notes, say("Missing values left out: {count}.", count=missing)))
        self._check_years()
        self._check_peaks()

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.station or 'Record'}: {cause}")

    def _join(self) -> None:
        covariates: Any = self.covariates
        if not hasattr(covariates, "items"):
            from bayesfreq.records.readers.frames import as_frame

            if (covariates := as_frame(covariates)) is None:
                raise self._error("covariates must map each name to its numbers.")
        columns = dict(covariates.items())
        object.__setattr__(self, "covariates", columns)
        if all(map(labels.is_plain, (self.values, self.years, *columns.values()))):
            return
        try:
            joined = labels.join(self.values, self.years, columns, annual=self.peaks is None)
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
        """The years of `period` that have neither a value nor an interval."""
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

    def select(self, keep: Any) -> "Record":
        """The record with only the exact values that a mask or an index array picks.

        A pandas or xarray mask that is labelled by year is matched by year. Peaks of a run of years
        get those years' duration, and a period goes with its floods. `notes` say what was done.
        """
        from bayesfreq.records.selection import with_own_duration, with_own_periods

        try:
            part = rows_of(self, labels.selection(keep, self.years, len(self)))
        except InputError as error:
            raise self._error(str(error)) from None
        return with_own_duration(self, with_own_periods(self, part), labels.picked_years(keep))

    def to_frame(self) -> "pd.DataFrame":
        """The exact values, with the columns `station`, `year`, `value` and the covariates.

        Its `attrs` keep the tail and the duration, and note any history that it has no place for.
        """
        import pandas as pd

        columns = {"station": self.station, "year": self.years, "value": self.values}
        frame = pd.DataFrame({**self.covariates, **columns})[list({**columns, **self.covariates})]
        about: dict[str, Any] = {"tail": self.tail, "days": self.days}
        if self.is_censored:
            about["notes"] = [
                say(
                    "These values come from a record's to_frame(), which leaves out its intervals, "
                    "periods and censoring. Give the record itself to use them."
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


def rows_of(record: Record, keep: Any) -> Record:
    """The record with these values alone, and all else as it stands."""
    return replace(
        record,
        values=record.values[keep],
        years=None if record.years is None else record.years[keep],
        covariates={name: column[keep] for name, column in record.covariates.items()},
    )
