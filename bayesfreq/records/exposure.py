"""How long a gauge watched for peaks, year by year."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.messages import Message, say
from bayesfreq.options.spans import DAY
from bayesfreq.records.dates import Dates, calendar_of, water_years
from bayesfreq.records.seasons import Season, first_month, opening, years_of
from bayesfreq.records.series import TimeSeries, times_at

DAYS_A_YEAR = 365.25

# A gauge is closed on the days of the year that it measures in at most this share of its years,
# if they run on for a month or so. Chance does not do that in three years or more.
_CLOSED_SHARE = 0.1
_CLOSED_DAYS = 28
_FEWEST_SEASONS = 3
_NOTABLE_GAPS = 0.1
_LEAP_YEAR = np.arange("2000-01-01", "2001-01-01", dtype="datetime64[D]")


@dataclass(frozen=True)
class Exposure:
    """The share of each year that was observed, and their sum in years."""

    years: Ints
    shares: Floats
    duration: float
    notes: tuple[Message, ...] = ()


def exposure(series: TimeSeries, values: Floats, month: int, season: Season | None) -> Exposure:
    """Count the steps that have `values` in years, or in seasons if the gauge closes each year."""
    if series.minutes == DAY and season is None and calendar_of(series.start) == "standard":
        times = times_at(series, np.flatnonzero(~np.isnan(values)))
        return _of_days(times.astype("datetime64[D]"), month)
    notes = []
    if season is None and (seasonal := opening(series)) is not None:
        season, notes = seasonal.open, [seasonal.note]
    whole = years_of(series, month)
    seasons = years_of(series, first_month(season, None, month), season)
    own = dict(zip(seasons.names, seasons.lengths, strict=True))
    lengths = [own.get(name, seasons.lengths.max()) for name in whole.names]
    shares = np.minimum(np.round(whole.coverage(values) * whole.lengths) / lengths, 1)
    inner = shares[1:-1][shares[1:-1] > 0]
    notes += _gap_note(1 - inner.mean()) if len(inner) else ()
    return Exposure(whole.names[shares > 0], shares[shares > 0], float(shares.sum()), tuple(notes))


def _of_days(dates: Dates, year_start: int) -> Exposure:
    years, counts = np.unique(water_years(dates, year_start), return_counts=True)
    closed = _closed(dates)
    if not closed.any():
        return Exposure(years, counts / DAYS_A_YEAR, len(dates) / DAYS_A_YEAR, _gaps(dates))
    calendar = np.arange(dates[0] - 366, dates[-1] + 367)
    season = water_years(calendar[~closed[_day_of_year(calendar)]], year_start)
    shares = np.minimum(counts / np.bincount(season - season[0])[years - season[0]], 1)
    note = say(
        "seasonal_gauge",
        "The gauge is closed each year ({days}, as month-day), so a whole season counts as a "
        "year. This assumes that no peak falls in the closed months. If some can, the results "
        "hold for the open season only.",
        days=", ".join(
            f"{str(_LEAP_YEAR[run[0]])[5:]} … {str(_LEAP_YEAR[run[-1]])[5:]}"
            for run in _runs(closed)
        ),
    )
    return Exposure(years, shares, float(shares.sum()), (note,))


def _day_of_year(dates: Dates) -> Ints:
    """The position of each date in a leap year."""
    months = dates.astype("datetime64[M]")
    firsts = np.flatnonzero(_LEAP_YEAR.astype("datetime64[M]") == _LEAP_YEAR)
    return firsts[months.astype(np.int64) % 12] + (dates - months).astype(np.int64)


def _closed(dates: Dates) -> Bools:
    """Marks the days of the year on which the gauge is closed."""
    counts, closed = np.bincount(_day_of_year(dates), minlength=366), np.zeros(366, dtype=bool)
    if counts.max() >= _FEWEST_SEASONS:
        for run in _runs(counts <= _CLOSED_SHARE * counts.max()):
            closed[run] = len(run) >= _CLOSED_DAYS
    return closed


def _runs(marked: Bools) -> list[Ints]:
    """The unbroken stretches of marked days, which may cross the new year."""
    order = np.roll(np.arange(len(marked)), -int(np.argmin(marked)))
    places = np.flatnonzero(marked[order])
    runs = np.split(order[places], np.flatnonzero(np.diff(places) > 1) + 1)
    return [run for run in runs if len(run)]


def _gaps(dates: Dates) -> tuple[Message, ...]:
    """A note, if much is missing within years. Whole years that are missing bias nothing."""
    missing = (np.diff(dates).astype(np.int64) - 1) % 365
    return _gap_note(missing.sum() / (missing.sum() + len(dates)))


def _gap_note(share: float) -> tuple[Message, ...]:
    note = say(
        "gaps_in_peaks",
        "Gaps take up {percent:.0f}% of the days, and are assumed to have peaks as often as the "
        "rest. "
        "If they are dry days or a quiet season, the rate of peaks is too high: fill them in.",
        percent=100 * share,
    )
    return (note,) if share > _NOTABLE_GAPS else ()
