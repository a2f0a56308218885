"""Which steps of a series make up each year, or each year's season."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.records.dates import water_years
from bayesfreq.records.series import TimeSeries, month_edges

Season = tuple[int, int]

# Shares of what the best month of the year has measured, over all years.
_OPEN, _CLOSED = 0.75, 0.25
_FEWEST_SEASONS = 3


@dataclass(frozen=True)
class Years:
    """Each year's steps, from `starts` up to `ends`, and the `lengths` of whole ones."""

    names: Ints
    starts: Ints
    ends: Ints
    lengths: Ints

    def slices(self) -> list[slice]:
        return list(map(slice, self.starts.tolist(), self.ends.tolist()))

    def coverage(self, values: Floats) -> Floats:
        gaps = [np.count_nonzero(np.isnan(values[part])) for part in self.slices()]
        return (self.ends - self.starts - gaps) / self.lengths

    def of(self, steps: Ints) -> Ints:
        return self.names[np.searchsorted(self.starts, steps, "right") - 1]

    def within(self, values: Floats) -> Floats:
        """With NaN in every step that is in no year's season."""
        kept = np.full(len(values), np.nan)
        for part in self.slices():
            kept[part] = values[part]
        return kept


def months_in(season: Season) -> set[int]:
    first, last = season
    return {(first + step - 1) % 12 + 1 for step in range((last - first) % 12 + 1)}


def first_month(season: Season | None, given: int | None, usual: int = 1) -> int:
    """The month that begins the year, which must not fall inside the season."""

    def splits(month: int) -> bool:
        return season is not None and 0 < (month - season[0]) % 12 <= (season[1] - season[0]) % 12

    if season is not None and given is not None and splits(given):
        raise InputError(
            f"--year-start {given} falls inside --season {season[0]}-{season[1]}, and would cut it "
            "in two. Leave it out."
        )
    return given or (season[0] if season is not None and splits(usual) else usual)


def season_note(season: Season) -> Message:
    first, last = season
    return say("season_taken", "Only months {first} to {last} count.", first=first, last=last)


def years_of(series: TimeSeries, month: int, season: Season | None = None) -> Years:
    """Those that the series reaches, for years that begin in `month`."""
    months, edges = month_edges(series)
    first, last = season or (month, (month - 2) % 12 + 1)
    count = (last - first) % 12 + 1
    at = np.flatnonzero(months[:-count] % 12 + 1 == first)
    starts, ends = (np.clip(edges[place], 0, len(series)) for place in (at, at + count))
    names, held = water_years(months[at].astype("datetime64[M]"), month), ends > starts
    return Years(names[held], starts[held], ends[held], (edges[at + count] - edges[at])[held])


@dataclass(frozen=True)
class Opening:
    """The months in which a seasonal gauge is always `open`, and those in which it `may` be."""

    open: Season
    may: Season

    @property
    def note(self) -> Message:
        return say(
            "gauge_open_months",
            "The gauge is open in months {first} to {last} only, so such a season counts as a "
            "year. If extremes can come in the other months, the results hold for this season "
            "alone.",
            first=self.open[0],
            last=self.open[1],
        )


def opening(series: TimeSeries) -> Opening | None:
    """None, unless the gauge closes for the same months in nearly every year."""
    months, edges = month_edges(series)
    seen = np.r_[0, np.cumsum(~np.isnan(series.values))][np.clip(edges, 0, len(series))]
    shares = np.bincount(months[:-1] % 12, np.diff(seen) / np.maximum(np.diff(edges), 1))
    best = shares.max()
    runs = _only_run(shares >= _OPEN * best), _only_run(shares > _CLOSED * best)
    if best < _FEWEST_SEASONS - 0.5 or runs[0] is None or runs[1] is None:
        return None
    return Opening(runs[0], runs[1])


def _only_run(marked: Bools) -> Season | None:
    firsts, lasts = (np.flatnonzero(marked & ~np.roll(marked, side)) + 1 for side in (1, -1))
    return (int(firsts[0]), int(lasts[0])) if len(firsts) == 1 else None
