"""Centred moving means and totals of a series, and its means and totals by the clock."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.options import Statistic, Tail
from bayesfreq.options.spans import DAY, MONTH, written
from bayesfreq.records.dates import seconds_of
from bayesfreq.records.seasons import Years
from bayesfreq.records.series import TimeSeries, month_edges, value_range

# Under a day's step, a short gap is too common to cost the whole window that holds it.
LEAST_SHARE = 0.9
_CHUNK = 1 << 15


@dataclass(frozen=True)
class Windows:
    """The `statistic` over `width` steps, for each step of a series.

    Where they are `fixed` to years or seasons, they follow one another from the start of each, and
    a step has the value of the window that holds it.
    """

    series: TimeSeries
    width: int
    statistic: Statistic
    tail: Tail = "upper"
    fixed: Years | None = None

    @cached_property
    def values(self) -> Floats:
        """NaN where a window has no value."""
        return self._moving(self.series.values)

    @property
    def before(self) -> int:
        """An even window has its extra step after the centre, as in R's filter() and lfstat."""
        return (self.width - 1) // 2

    def limits(self) -> tuple[Floats, Floats]:
        """The least and the most that each window can be, given the steps that are only limits."""
        values, limits = self.series.values, self.series.limits
        if limits is None:
            return self.values, self.values
        # A day lost to a flood may hold the year's maximum, but for minima it is a gap.
        above = (limits > 0) & ((self.tail == "upper") | ~np.isnan(values))
        floor = 0 if self._is_nonnegative else -np.inf
        low = self._moving(np.where(limits < 0, floor, values))
        high = self._moving(np.where(above, np.inf, values))
        # An open end takes in a flow of exactly zero too.
        return np.where((low == 0) & (high > 0), -np.inf, low), high

    def at_least(self) -> Floats:
        """What the measured steps alone make of each window, if none can be negative."""
        if not self._is_nonnegative or self.width == 1 or self._takes_any_share:
            return self.values
        known, limits = self.series.values, self.series.limits
        return self._moving(
            np.nan_to_num(known if limits is None else np.where(limits < 0, 0, known))
        )

    def touches_gap(self, centre: int, length: int) -> bool:
        """Whether this window holds a gap, or begins or ends at one of `length` steps or more."""
        values, start = self.series.values, centre - self.before * (self.fixed is None)
        end = start + self.width
        sides = values[max(start - length, 0) : max(start, 0)], values[end : end + length]
        return bool(np.isnan(values[max(start, 0) : end]).any()) or any(
            np.isnan(side).sum() == length for side in sides
        )

    @property
    def _is_nonnegative(self) -> bool:
        return not value_range(self.series)[0] < 0

    @property
    def _takes_any_share(self) -> bool:
        """The rain that was measured fell, whatever the gap beside it held."""
        is_depth = self.statistic == "sum" and self.tail == "upper" and self._is_nonnegative
        return is_depth and self.series.minutes < DAY

    def _moving(self, values: Floats) -> Floats:
        if self.width == 1:
            return values
        if self.series.minutes < DAY:
            return self._running(values)
        return self._direct(values) if self.fixed is None else self._blocks(values, self.fixed)

    def _blocks(self, values: Floats, years: Years) -> Floats:
        """The steps that are left over at a year's end go with its last whole window."""
        sliding, windows = self._direct(values), np.full(len(values), np.nan)
        for start, end, length in zip(years.starts, years.ends, years.lengths, strict=True):
            steps, first = np.arange(start, end), min(start, end - length) if start == 0 else start
            block = np.minimum((steps - first) // self.width, length // self.width - 1)
            centres = first + block * self.width + self.before
            is_whole = (block >= 0) & (centres >= 0) & (centres < len(values))
            windows[steps[is_whole]] = sliding[centres[is_whole]]
        return windows

    def _rounded(self, windows: Floats, digits: int) -> Floats:
        """The order of addition must not break ties, or lift a window over a level it equals."""
        largest = max(map(abs, value_range(self.series)))
        largest *= self.width if self.statistic == "sum" else 1
        if 1e-200 < largest < 10.0**digits:
            windows.round(digits - int(np.log10(largest)), out=windows)
        return windows

    def _direct(self, values: Floats) -> Floats:
        windows = np.full(len(values), np.nan)
        if self.width <= len(values):
            totals = np.lib.stride_tricks.sliding_window_view(values, self.width).sum(axis=1)
            divisor = self.width if self.statistic == "mean" else 1
            windows[self.before : self.before + len(totals)] = totals / divisor
        return self._rounded(windows, 13)

    def _running(self, values: Floats) -> Floats:
        """By running totals, which start afresh in each chunk to keep their digits."""
        windows, size = np.empty(len(values)), max(_CHUNK, 8 * self.width)
        for start in range(0, len(values), size):
            out = windows[start : start + size]
            first, end = start - self.before, start - self.before + len(out) + self.width - 1
            part = values[max(first, 0) : end]
            if len(part) < end - first:
                pads = max(-first, 0), max(end - len(values), 0)
                part = np.pad(part, pads, constant_values=np.nan)
            if np.isfinite(part).all():
                _totals(part, self.width, out)
                out /= self.width if self.statistic == "mean" else 1
            else:
                out[:] = self._with_gaps(part)
            self._rounded(out, 10)
        return windows

    def _with_gaps(self, part: Floats) -> Floats:
        def totals(terms: Floats) -> Floats:
            return _totals(terms, self.width, np.empty(len(part) - self.width + 1))

        found, counts = totals(np.where(np.isfinite(part), part, 0)), totals(1.0 - np.isnan(part))
        if np.isinf(part).any():
            for end in (np.inf, -np.inf):
                found[totals(1.0 * (part == end)) > 0] = end
        if self._takes_any_share:
            return np.where(np.isnan(part[self.before :][: len(found)]), np.nan, found)
        if self.statistic == "sum":
            return np.where(counts == self.width, found, np.nan)
        return np.where(counts >= LEAST_SHARE * self.width, found / np.maximum(counts, 1), np.nan)


def _totals(terms: Floats, width: int, out: Floats) -> Floats:
    running = np.cumsum(terms)
    out[0] = running[width - 1]
    np.subtract(running[width:], running[:-width], out=out[1:])
    return out


def by_the_clock(series: TimeSeries, minutes: int, statistic: Statistic, tail: Tail) -> TimeSeries:
    """The series at a longer step: months, or one that divides a day and starts at midnight."""
    if minutes == MONTH:
        edges = month_edges(series)[1]
        edges = edges[np.sum(edges <= 0) - 1 : np.sum(edges < len(series)) + 1]
        start = series.start.replace(day=1, hour=0, minute=0, second=0)
    else:
        width, late = minutes // series.minutes, seconds_of(series.start) % (60 * minutes)
        edges = np.arange(-(late // (60 * series.minutes)), len(series) + width, width)
        start = series.start - dt.timedelta(seconds=late)
    firsts, widths = np.maximum(edges[:-1], 0), np.diff(edges)
    is_known = ~np.isnan(series.values)
    counts = np.add.reduceat(is_known, firsts, dtype=np.int64)
    totals = np.add.reduceat(np.where(is_known, series.values, 0), firsts)
    is_strict = series.minutes >= DAY or (statistic == "sum" and tail == "lower")
    values = totals / np.maximum(counts, 1) if statistic == "mean" else totals
    if 1e-200 < (largest := np.abs(values).max()) < 1e12:
        values = values.round(12 - int(np.log10(largest)))
    limits = None
    if series.limits is not None:
        most, least = (end.reduceat(series.limits, firsts) for end in (np.maximum, np.minimum))
        limits = np.where(most > 0, 1, least)
    return replace(
        series,
        start=start,
        step=written(minutes),
        values=np.where(counts >= (1 if is_strict else LEAST_SHARE) * widths, values, np.nan),
        limits=limits,
    )
