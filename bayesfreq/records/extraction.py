"""From daily values to annual extremes or peaks over a threshold."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError, say
from bayesfreq.records.annual import annual_extremes, counted
from bayesfreq.records.daily import DailySeries, water_years
from bayesfreq.records.exposure import exposure
from bayesfreq.records.peaks import decluster
from bayesfreq.records.record import Peaks, Record, Tail
from bayesfreq.records.windows import Statistic, Windows


def _check_whole(value: Any, flag: str, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{flag} must be a whole number from {low} to {high}, not {value!r}.")


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


@dataclass(frozen=True, kw_only=True)
class Extraction:
    """What to take from a daily series. `extract` describes the fields."""

    tail: Tail | None = None
    days: int = 1
    statistic: Statistic = "mean"
    year_start: int | None = None
    min_coverage: float = 0.9
    threshold: float | None = None
    separation: int = 1

    def __post_init__(self) -> None:
        if self.tail not in (None, "upper", "lower"):
            raise InputError(f'--tail must be "upper" or "lower", not {self.tail!r}.')
        if self.statistic not in ("mean", "sum"):
            raise InputError(f'--statistic must be "mean" or "sum", not {self.statistic!r}.')
        _check_whole(self.days, "--days", 1, 366)
        _check_whole(self.separation, "--separation", 0, 366)
        if self.year_start is not None:
            _check_whole(self.year_start, "--year-start (a month)", 1, 12)
        if not (_is_finite(self.min_coverage) and 0 <= self.min_coverage <= 1):
            raise InputError(
                f"--min-coverage must be a share from 0 to 1, not {self.min_coverage!r}."
            )
        if self.threshold is None:
            if self.separation != 1:
                raise InputError("--separation separates peaks over a threshold: add --threshold.")
        elif not _is_finite(self.threshold):
            raise InputError(f"--threshold must be a finite number, not {self.threshold!r}.")
        elif self.tail == "lower":
            raise InputError("--threshold takes peaks above it, so it cannot go with --tail lower.")


def extract(
    daily: Any,
    *,
    tail: Tail = "upper",
    days: int = 1,
    statistic: Statistic = "mean",
    year_start: int | None = None,
    min_coverage: float = 0.9,
    threshold: float | None = None,
    separation: int = 1,
) -> Record:
    """Annual maxima, or minima for the lower `tail`, of the moving `statistic` over `days` days.

    `daily` is a `DailySeries`, a series with a time index, or a table with dates. Windows are
    centred, and one with a gap has no value. Years begin in month `year_start` (January by
    default), are named by their end, and need a value on `min_coverage` of their days. With a
    `threshold`, the result is the peaks over it that are `separation` quiet days apart.

    >>> extract(DailySeries("2001-01-01", np.arange(730.0))).values.tolist()
    [364.0, 729.0]
    """
    rule = Extraction(
        tail=tail,
        days=days,
        statistic=statistic,
        year_start=year_start,
        min_coverage=min_coverage,
        threshold=threshold,
        separation=separation,
    )
    if not isinstance(daily, DailySeries):
        from bayesfreq.records.readers.labelled import as_daily

        daily = as_daily(daily)
    return apply(rule, daily)


def apply(rule: Extraction, daily: DailySeries) -> Record:
    """`extract`, for options that are already gathered."""
    windows = Windows(daily, int(rule.days), rule.statistic)
    years = water_years(daily.dates, rule.year_start or 1)
    try:
        if np.isnan(windows.values).all():
            raise InputError(
                f"no {rule.days}-day window is free of gaps. Check the data and --days."
            )
        if rule.threshold is None:
            annual = annual_extremes(
                windows, years, rule.tail or "upper", rule.year_start or 1, rule.min_coverage
            )
            found = dict(vars(annual))
        else:
            found = _peaks(windows, years, rule.threshold, rule)
    except InputError as error:
        raise InputError(f"{daily.station or 'Daily series'}: {error}") from None
    taken, *told = found["notes"]
    found["notes"] = (taken, *daily.notes, *_window_notes(rule), *told)
    return Record(
        **found,
        station=daily.station,
        units=daily.units if rule.statistic == "mean" else _summed(daily.units, rule.days),
        tail=rule.tail or "upper",
        days=int(rule.days),
    )


def _window_notes(rule: Extraction) -> list[str]:
    if rule.days > 1 and rule.statistic == "mean":
        return [say("Each value is a mean over {days} days.", days=rule.days)]
    if rule.days > 1:
        return [say("Each value is a total over {days} days.", days=rule.days)]
    if rule.statistic == "sum":
        return [say("--statistic was not used: the total of one day is its value. See --days.")]
    return []


def _peaks(windows: Windows, years: Ints, threshold: float, rule: Extraction) -> dict[str, Any]:
    """The fields of a record of peaks."""
    found = decluster(windows.values, threshold, rule.separation)
    if not len(found):
        raise InputError(
            f"nothing exceeds --threshold {threshold:g}; the largest value is "
            f"{np.nanmax(windows.values):g}."
        )
    seen = exposure(windows.daily.dates, np.isfinite(windows.values), rule.year_start or 1)
    shares = tuple(zip(seen.years.tolist(), seen.shares.tolist(), strict=True))
    taken = say(
        "{count} peaks over {threshold} were taken from {duration} years of measured "
        "days, with a separation of {separation} d.",
        count=len(found),
        threshold=f"{threshold:g}",
        duration=f"{seen.duration:.1f}",
        separation=rule.separation,
    )
    return {
        "values": windows.values[found],
        "years": years[found],
        "peaks": Peaks(float(threshold), seen.duration, shares),
        "notes": (taken, *seen.notes, *_doubts_of_peaks(windows, years, found, threshold, rule)),
    }


def _doubts_of_peaks(
    windows: Windows, years: Ints, found: Ints, threshold: float, rule: Extraction
) -> list[str]:
    notes = []
    low, high = windows.limits("upper")
    if (inexact := (high > threshold) & (low != high)).any():
        notes.append(
            say(
                "Days lost to a flood, or given only as more or less than a value, leave the "
                "peaks of these years inexact ({count}): {years}. They were taken as written.",
                **counted(np.unique(years[inexact])),
            )
        )
    if rule.separation and (count := int(np.sum(np.diff(found) < rule.days))):
        notes.append(
            say(
                "Peaks that share days with the one before, and so are not independent: {count}. "
                "Pass --separation {days}.",
                count=count,
                days=rule.days,
            )
        )
    if rule.min_coverage != Extraction.min_coverage:
        notes.append(say("--min-coverage was not used: peaks are taken from every measured day."))
    return notes


def _summed(units: str | None, days: int) -> str | None:
    """A total of depths is a depth, but a total of rates is a volume."""
    is_rate = units is not None and ("/" in units or "-1" in units or units.lower() == "cfs")
    return f"{units}·d" if is_rate and days > 1 else units
