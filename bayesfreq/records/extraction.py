"""From daily values to annual extremes or peaks over a threshold."""

from dataclasses import dataclass

import numpy as np

from bayesfreq import options as opt
from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.options import Statistic, Tail
from bayesfreq.records.annual import Extremes, annual_extremes, counted
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.dates import water_years
from bayesfreq.records.entries import Peaks
from bayesfreq.records.exposure import exposure
from bayesfreq.records.peaks import decluster
from bayesfreq.records.record import Record
from bayesfreq.records.windows import Windows


@dataclass(frozen=True, kw_only=True)
class Extraction:
    """What to take from a daily series."""

    tail: Tail | None = opt.TAIL.default
    days: int = opt.DAYS.default[0]
    statistic: Statistic = opt.STATISTIC.default
    year_start: int | None = opt.YEAR_START.default
    min_coverage: float = opt.MIN_COVERAGE.default
    threshold: float | None = opt.THRESHOLD.default
    separation: int = opt.SEPARATION.default

    def __post_init__(self) -> None:
        opt.check_fields(self)
        if self.threshold is None and self.separation != Extraction.separation:
            raise InputError("--separation separates peaks over a threshold: add --threshold.")
        if self.threshold is not None and self.tail == "lower":
            raise InputError("--threshold takes peaks above it, so it cannot go with --tail lower.")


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
            found = annual_extremes(
                windows, years, rule.tail or "upper", rule.year_start or 1, rule.min_coverage
            )
        else:
            found = _peaks(windows, years, rule.threshold, rule)
    except InputError as error:
        raise InputError(f"{daily.station or 'Daily series'}: {error}") from None
    taken, *told = found.notes
    return Record(
        found.values,
        found.years,
        intervals=found.intervals,
        peaks=found.peaks,
        notes=(taken, *daily.notes, *_window_notes(rule), *told),
        station=daily.station,
        units=daily.units if rule.statistic == "mean" else _summed(daily.units, rule.days),
        tail=rule.tail or "upper",
        days=int(rule.days),
    )


def _window_notes(rule: Extraction) -> list[Message]:
    if rule.days > 1 and rule.statistic == "mean":
        return [say("window_mean", "Each value is a mean over {days} days.", days=rule.days)]
    if rule.days > 1:
        return [say("window_total", "Each value is a total over {days} days.", days=rule.days)]
    if rule.statistic == "sum":
        return [
            say(
                "statistic_not_used",
                "--statistic was not used: the total of one day is its value. See --days.",
            )
        ]
    return []


def _peaks(windows: Windows, years: Ints, threshold: float, rule: Extraction) -> Extremes:
    found = decluster(windows.values, threshold, rule.separation)
    if not len(found):
        raise InputError(
            f"nothing exceeds --threshold {threshold:g}; the largest value is "
            f"{np.nanmax(windows.values):g}."
        )
    seen = exposure(windows.daily.dates, np.isfinite(windows.values), rule.year_start or 1)
    shares = tuple(zip(seen.years.tolist(), seen.shares.tolist(), strict=True))
    taken = say(
        "peaks_extracted",
        "{count} peaks over {threshold:g} were taken from {duration:.1f} years of measured "
        "days, with a separation of {separation} d.",
        count=len(found),
        threshold=threshold,
        duration=seen.duration,
        separation=rule.separation,
    )
    notes = taken, *seen.notes, *_doubts_of_peaks(windows, years, found, threshold, rule)
    peaks = Peaks(float(threshold), seen.duration, shares)
    return Extremes(windows.values[found], years[found], (), notes, peaks)


def _doubts_of_peaks(
    windows: Windows, years: Ints, found: Ints, threshold: float, rule: Extraction
) -> list[Message]:
    notes = []
    low, high = windows.limits("upper")
    if (inexact := (high > threshold) & (low != high)).any():
        notes.append(
            say(
                "peaks_inexact",
                "Days lost to a flood, or given only as more or less than a value, leave the "
                "peaks of these years inexact ({count}): {years}. They were taken as written.",
                **counted(np.unique(years[inexact])),
            )
        )
    if rule.separation and (count := int(np.sum(np.diff(found) < rule.days))):
        notes.append(
            say(
                "peaks_overlap",
                "Peaks that share days with the one before, and so are not independent: {count}. "
                "Pass --separation {days}.",
                count=count,
                days=rule.days,
            )
        )
    if rule.min_coverage != Extraction.min_coverage:
        notes.append(
            say(
                "coverage_not_used",
                "--min-coverage was not used: peaks are taken from every measured day.",
            )
        )
    return notes


def _summed(units: str | None, days: int) -> str | None:
    """A total of depths is a depth, but a total of rates is a volume."""
    is_rate = units is not None and ("/" in units or "-1" in units or units.lower() == "cfs")
    return f"{units}·d" if is_rate and days > 1 else units
