"""Centred moving means and totals of daily values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.options import Statistic, Tail
from bayesfreq.records.daily import DailySeries


@dataclass(frozen=True)
class Windows:
    """The `statistic` over `days` days, for each day of a series."""

    daily: DailySeries
    days: int
    statistic: Statistic

    @cached_property
    def values(self) -> Floats:
        """NaN where a window has a gap."""
        return self._rounded(self._raw)

    def limits(self, tail: Tail) -> tuple[Floats, Floats]:
        """The least and the most that each window can be, given the days that are only limits."""
        values, limits = self.daily.values, self.daily.limits
        if limits is None:
            return self.values, self.values
        # A day lost to a flood may hold the year's maximum, but for minima it is a gap.
        above = (limits > 0) & ((tail == "upper") | ~np.isnan(values))
        floor = 0 if self._is_nonnegative else -np.inf
        low = self._rounded(self._moving(np.where(limits < 0, floor, values)))
        high = self._rounded(self._moving(np.where(above, np.inf, values)))
        # An open end takes in a flow of exactly zero too.
        return np.where((low == 0) & (high > 0), -np.inf, low), high

    def at_least(self) -> Floats:
        """What the measured days alone make of each window, if no day can be negative."""
        if not self._is_nonnegative:
            return self.values
        known = self.daily.values
        known = known if self.daily.limits is None else np.where(self.daily.limits < 0, 0, known)
        return self._rounded(self._moving(np.nan_to_num(known)))

    def beside_gap(self, length: int) -> Bools:
        """Marks the windows that begin or end at a gap of `length` days or more."""
        missing = np.r_[False, np.isnan(self.daily.values), False]
        starts, ends = np.flatnonzero(np.diff(missing)).reshape(-1, 2).T
        long, before = ends - starts >= length, (self.days - 1) // 2
        centres = np.r_[starts[long] - self.days + before, ends[long] + before]
        return np.isin(np.arange(len(self.daily)), centres)

    @cached_property
    def _is_nonnegative(self) -> bool:
        return not np.any(self.daily.values < 0)

    @cached_property
    def _raw(self) -> Floats:
        return self._moving(self.daily.values)

    def _moving(self, values: Floats) -> Floats:
        if self.days == 1:
            return values
        windows = np.full(len(values), np.nan)
        if self.days <= len(values):
            totals = np.lib.stride_tricks.sliding_window_view(values, self.days).sum(axis=1)
            # An even window has its extra day after the centre, as in R's filter() and lfstat.
            before = (self.days - 1) // 2
            divisor = self.days if self.statistic == "mean" else 1
            windows[before : before + len(totals)] = totals / divisor
        return windows

    def _rounded(self, windows: Floats) -> Floats:
        """The order of addition must not break ties, or lift a window over a level it equals."""
        largest = np.nanmax(np.abs(self._raw), initial=0.0)
        if self.days == 1 or not 1e-200 < largest < 1e13:
            return windows
        return np.round(windows, 13 - int(np.log10(largest)))
