"""One gauge's annual extremes at several durations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.idf.units import depth_rate
from bayesfreq.options import Statistic, Tail
from bayesfreq.options.spans import DAY, HOUR, written
from bayesfreq.records.record import Record, window_minutes
from bayesfreq.results.format import saved


@saved("Gauge", "records statistic tail units per")
@dataclass(frozen=True, eq=False)
class Gauge:
    """`records` run from the shortest duration to the longest, in the user's own quantity.

    A *rate* is a value per `unit` of time: an intensity, or a mean flow. Units that name
    a time of their own, as mm/min and m3/s·d do, give it as `per`, in minutes.
    """

    records: tuple[Record, ...]
    statistic: Statistic
    tail: Tail
    units: str | None = None
    per: float | None = None

    @property
    def station(self) -> str | None:
        return self.records[0].station

    @cached_property
    def minutes(self) -> Ints:
        return np.array([window_minutes(record) for record in self.records], dtype=np.int64)

    @property
    def unit(self) -> int:
        """The minutes in which the formula counts time: an hour, or a day if none is shorter."""
        return DAY if self.minutes[0] >= DAY else HOUR

    @property
    def durations(self) -> Floats:
        return self.minutes / self.unit

    @property
    def has_years(self) -> bool:
        return all(record.years is not None for record in self.records)

    @cached_property
    def years(self) -> Ints:
        """Those with any value. Values with no years are counted off in their order."""
        if not self.has_years:
            return np.arange(max(map(len, self.records)))
        return np.unique(np.concatenate([np.asarray(record.years) for record in self.records]))

    @cached_property
    def rates(self) -> Floats:
        """(year, duration), with NaN where a year lacks the duration."""
        table = np.full((len(self.years), len(self.records)), np.nan)
        for at, record in enumerate(self.records):
            years = np.asarray(record.years) if self.has_years else np.arange(len(record))
            table[np.searchsorted(self.years, years), at] = record.values
        return table / self.per_rate(self.minutes)

    @property
    def measured(self) -> Bools:
        return ~np.isnan(self.rates)

    def per_rate(self, minutes: Ints | Floats, statistic: Statistic | None = None) -> Floats:
        """What a rate is multiplied by to give that statistic; by default the gauge's own."""
        is_total = (statistic or self.statistic) == "sum"
        return minutes / (self.per or self.unit) if is_total else np.ones(len(minutes))

    def units_of(self, statistic: Statistic) -> str | None:
        if self.units is None or statistic == self.statistic:
            return self.units
        time = written(self.unit).removeprefix("1 ")
        if statistic == "mean":
            return self.units.rpartition("·")[0] if self.per else f"{self.units}/{time}"
        return depth_rate(self.units)[0] or f"{self.units}·{time}"
