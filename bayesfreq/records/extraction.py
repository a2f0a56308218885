"""From daily values to annual extremes or peaks over a threshold."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError, say
from bayesfreq.records.daily import DailySeries, water_years
from bayesfreq.records.peaks import decluster
from bayesfreq.records.record import Peaks, Record, Tail

Statistic: TypeAlias = Literal["mean", "sum"]

DAYS_A_YEAR = 365.25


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

    `daily` is a `DailySeries`, or a pandas or xarray series with a time index. Windows are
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
    windows = _moving(daily.values, rule.days, rule.statistic)
    if np.isnan(windows).all():
        raise InputError(
            f"{daily.station or 'Daily series'}: no {rule.days}-day window is free of gaps. "
            "Check the data and --days."
        )
    years = water_years(daily.dates, rule.year_start or 1)
    notes = list(daily.notes)
    if rule.days > 1 and rule.statistic == "mean":
        notes.append(say("Each value is a mean over {days} days.", days=rule.days))
    elif rule.days > 1:
        notes.append(say("Each value is a total over {days} days.", days=rule.days))
    peaks = None
    if rule.threshold is None:
        values, years, told = _annual(windows, years, rule, daily.station or "Daily series")
    else:
        found = decluster(windows, rule.threshold, rule.separation)
        if not len(found):
            raise InputError(
                f"{daily.station or 'Daily series'}: nothing exceeds --threshold "
                f"{rule.threshold:g}; the largest value is {np.nanmax(windows):g}."
            )
        seen, counts = np.unique(years[np.isfinite(windows)], return_counts=True)
        exposure = tuple(zip(seen.tolist(), (counts / DAYS_A_YEAR).tolist(), strict=True))
        peaks = Peaks(float(rule.threshold), int(counts.sum()) / DAYS_A_YEAR, exposure)
        values, years = windows[found], years[found]
        told = [
            say(
                "{count} peaks over {threshold} were taken from {duration} years of measured "
                "days, with a separation of {separation} d.",
                count=len(found),
                threshold=f"{rule.threshold:g}",
                duration=f"{peaks.duration:.1f}",
                separation=rule.separation,
            )
        ]
    return Record(
        values,
        years,
        station=daily.station,
        units=daily.units if rule.statistic == "mean" else _summed(daily.units, rule.days),
        tail=rule.tail or "upper",
        days=int(rule.days),
        peaks=peaks,
        notes=(told[0], *notes, *told[1:]),
    )


def _summed(units: str | None, days: int) -> str | None:
    """A total of depths is a depth, but a total of rates is a volume."""
    is_rate = units is not None and ("/" in units or "-1" in units or units.lower() == "cfs")
    return f"{units}·d" if is_rate and days > 1 else units


def _moving(values: Floats, days: int, statistic: Statistic) -> Floats:
    if days == 1:
        return values
    windows = np.full(len(values), np.nan)
    if days <= len(values):
        totals = np.lib.stride_tricks.sliding_window_view(values, days).sum(axis=1)
        # An even window has its extra day after the centre, as in R's filter() and lfstat.
        before = (days - 1) // 2
        windows[before : before + len(totals)] = totals / (days if statistic == "mean" else 1)
    # The order of addition must not break ties, or lift a window over a threshold it equals.
    largest = np.nanmax(np.abs(windows), initial=0.0)
    return np.round(windows, 13 - int(np.log10(largest))) if 1e-200 < largest < 1e13 else windows


def _annual(
    windows: Floats, years: Ints, rule: Extraction, name: str
) -> tuple[Floats, Ints, list[str]]:
    month = rule.year_start or 1
    firsts = np.flatnonzero(np.r_[True, np.diff(years) > 0])
    years = years[firsts]
    ends = (np.r_[years[0] - 1, years] - 1969) * 12 - (13 - month) % 12
    lengths = np.diff(ends.astype("datetime64[M]").astype("datetime64[D]")).astype(np.int64)
    # Windows are counted, not days: one missing day hides a whole window's length of them.
    coverage = np.add.reduceat(np.isfinite(windows).astype(np.int64), firsts) / lengths
    keep = (coverage >= rule.min_coverage) & (coverage > 0)
    percent = f"{100 * rule.min_coverage:g}"
    if not keep.any():
        raise InputError(
            f"{name}: no year has a {rule.days}-day value on {percent}% of its days; the best has "
            f"{np.floor(100 * coverage.max()):g}%. Lower --min-coverage or check --year-start."
        )
    extremes = (np.fmax if rule.tail != "lower" else np.fmin).reduceat(windows, firsts)
    if rule.tail != "lower":
        notes = [
            say(
                "Annual maxima were taken from daily data, in years that start in month {month}.",
                month=month,
            )
        ]
    else:
        notes = [
            say(
                "Annual minima were taken from daily data, in years that start in month {month}.",
                month=month,
            )
        ]
    if not keep.all():
        notes.append(
            say(
                "Years left out for having a value on less than {percent}% of their days, or on "
                "none ({count}): {years}.",
                percent=percent,
                count=int((~keep).sum()),
                years=year_list(years[~keep]),
            )
        )
    return extremes[keep], years[keep], notes


def year_list(years: Iterable[Any]) -> str:
    """Years in order, with runs shortened.

    >>> year_list([1990, 1991, 1992, 1995])
    '1990-1992, 1995'
    """
    ordered = np.unique(np.array(list(years), dtype=np.int64))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
