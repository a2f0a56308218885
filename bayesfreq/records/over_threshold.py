"""A record of peaks over a threshold: from a series' windows, or from a dated list of them."""

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.options import spans
from bayesfreq.options.spans import DAY
from bayesfreq.records.annual import Extremes, counted
from bayesfreq.records.entries import Peaks
from bayesfreq.records.exposure import exposure
from bayesfreq.records.peaks import LONG_GAP_DAYS, decluster, threshold_for
from bayesfreq.records.rule import Extraction
from bayesfreq.records.seasons import Years, first_month, years_of
from bayesfreq.records.windows import Windows


def peaks_over(windows: Windows, rule: Extraction) -> Extremes:
    series = windows.series
    month = first_month(rule.season, rule.year_start, series.year_start)
    years = years_of(series, month, rule.season)
    values = windows.values if rule.season is None else years.within(windows.values)
    if np.isnan(values).all():
        raise InputError("there are no values in --season. Check its months.")
    seen = exposure(series, values, month, rule.season)
    # An agency has already chosen its peaks to be independent.
    is_chosen = series.kind == "peaks" and rule.separation == Extraction.separation
    quiet = 0 if is_chosen else rule.quiet_minutes
    steps = -(-quiet // series.minutes), -(-LONG_GAP_DAYS * DAY // series.minutes)
    kind, threshold = spans.threshold_of(rule.threshold)
    if kind == "percentile":
        threshold = float(np.nanpercentile(values, threshold))
    elif kind == "rate":
        threshold = threshold_for(values, max(round(threshold * seen.duration), 1), *steps)
    if kind != "value" and threshold <= np.nanmin(values):
        raise InputError(
            f"--threshold {rule.threshold} is the lowest value, {threshold:g}, so every wet spell "
            "would be a peak. Ask for fewer."
        )
    limits = series.limits if series.kind == "peaks" else None
    if limits is not None and threshold < (own := series.values[limits < 0].max(initial=0)):
        raise InputError(f"these peaks are those over {own:g}. Give at least that --threshold.")
    if not len(found := decluster(values, threshold, *steps)):
        raise InputError(
            f"nothing exceeds --threshold {threshold:g}; the largest value is "
            f"{np.nanmax(values):g}."
        )
    taken = say(
        "peaks_extracted",
        "{count} peaks over {threshold:g} were taken from {duration:.1f} years of measured "
        "days, with a separation of {separation}.",
        count=len(found),
        threshold=threshold,
        duration=seen.duration,
        separation=spans.in_days(quiet),
    )
    notes = taken, *seen.notes, *_doubts(windows, years, found, threshold, rule)
    shares = tuple(zip(seen.years.tolist(), seen.shares.tolist(), strict=True))
    return Extremes(
        values[found], years.of(found), (), notes, Peaks(threshold, seen.duration, shares)
    )


def _doubts(
    windows: Windows, years: Years, found: Ints, threshold: float, rule: Extraction
) -> list[Message]:
    notes = []
    low, high = windows.limits()
    if low is not high and (inexact := (years.within(high) > threshold) & (low != high)).any():
        notes.append(
            say(
                "peaks_inexact",
                "Days lost to a flood, or given only as more or less than a value, leave the "
                "peaks of these years inexact ({count}): {years}. They were taken as written.",
                **counted(np.unique(years.of(np.flatnonzero(inexact)))),
            )
        )
    if rule.quiet_minutes and (count := int(np.sum(np.diff(found) < windows.width))):
        notes.append(
            say(
                "peaks_overlap",
                "Peaks that share days with the one before, and so are not independent: {count}. "
                "Pass --separation {days}.",
                count=count,
                days=spans.in_days(windows.width * windows.series.minutes, as_flag=True),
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


def listed_peaks(
    values: Floats, years: Ints | None, seconds: Ints | None, rule: Extraction
) -> tuple[Ints, Peaks, list[Message]]:
    """The rows of a list that are peaks over the rule's threshold, in the years observed."""
    threshold, observed = (
        spans.threshold_of(rule.threshold).number,
        spans.observed_of(rule.observed),
    )
    rows = np.flatnonzero(values > threshold)
    if not len(rows):
        raise InputError(f"nothing exceeds --threshold {threshold:g}.")
    if seconds is not None and rule.separation != Extraction.separation:
        rows = _separated(rows[np.argsort(seconds[rows])], values, seconds, rule.quiet_minutes)
    peaks = _observed(threshold, observed, None if years is None else years[rows])
    note = say(
        "peaks_listed",
        "The values were taken as a list of all the peaks over {threshold:g} in {duration:g} "
        "years. Of those listed, {count} were left out as not above it or not separate.",
        threshold=threshold,
        duration=peaks.duration,
        count=int(np.sum(~np.isnan(values))) - len(rows),
    )
    notes = [note]
    if (
        np.nanmin(values) - threshold > 0.5 * (np.median(values[rows]) - threshold)
        and len(rows) > 9
    ):
        notes.append(
            say(
                "threshold_under_list",
                "The smallest peak listed is {smallest:g}, far above the threshold {threshold:g}. "
                "If the list was made with a higher one, give that.",
                smallest=np.nanmin(values),
                threshold=threshold,
            )
        )
    return rows, peaks, notes


def _separated(rows: Ints, values: Floats, seconds: Ints, minutes: int) -> Ints:
    """The largest of each run of peaks that follow one another within the separation."""
    runs = np.split(rows, np.flatnonzero(np.diff(seconds[rows]) > 60 * minutes) + 1)
    return np.array([run[np.argmax(values[run])] for run in runs])


def _observed(threshold: float, observed: float | tuple[int, int], years: Ints | None) -> Peaks:
    if not isinstance(observed, tuple):
        # Part of a year at each end of each run of years can hold peaks too.
        if years is not None and (held := len(np.unique(years))) > 1.1 * observed + 2:
            raise InputError(f"the peaks fall in {held} years, more than --observed {observed:g}.")
        if years is not None and observed > 3 * (np.ptp(years) + 10):
            raise InputError(
                f"--observed {observed:g} is far more than the years that the peaks span. Give "
                "their number, or FIRST-LAST."
            )
        return Peaks(threshold, observed)
    first, last = observed
    if years is not None and not first <= years.min() <= years.max() <= last:
        raise InputError(
            f"the peaks run from {years.min()} to {years.max()}, beyond --observed {first}-{last}."
            " Check it, and --year-start."
        )
    return Peaks(threshold, last - first + 1, tuple((year, 1.0) for year in range(first, last + 1)))
