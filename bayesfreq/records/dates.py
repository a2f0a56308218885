"""Dates, their calendars, and the years that they fall in."""

import datetime as dt
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bayesfreq.arrays import Ints, read_only
from bayesfreq.messages import Message, say

Dates: TypeAlias = NDArray[np.datetime64]
Times: TypeAlias = NDArray[Any]  # dates or years, as its dtype tells

EPOCH = 1970
ANNUAL_DAYS = 180  # dates that are usually this far apart are those of annual extremes
SINCE = f"seconds since {EPOCH}-01-01"


def water_years(dates: Dates, year_start: int) -> Ints:
    """The year of each date, for years that begin in month `year_start`, named by their end."""
    months = dates.astype("datetime64[M]").astype(np.int64)
    return (months + (13 - year_start) % 12) // 12 + 1970


def own_water_years(dates: Dates) -> tuple[Ints, Message] | None:
    """Years that give each date one of its own, where calendar years do not."""
    for month in (10, 9, 11, 7, 8, 4, 6, 5, 12, 3, 2):
        if len(np.unique(years := water_years(dates, month))) == len(dates):
            return years, say(
                "water_years_assumed",
                "Some calendar years have two values, so the dates were taken to be of water "
                "years that start in month {month} and are named by their end. --year-start sets "
                "another.",
                month=month,
            )
    return None


def usual_days(times: Dates) -> float:
    """The median time from one date to the next; infinite for a single one."""
    steps = np.diff(np.unique(times)) / np.timedelta64(1, "D")
    return float(np.quantile(steps, 0.5, method="lower")) if len(steps) else np.inf


def calendar_of(date: object) -> str:
    """That of a cftime date; "standard" for any other."""
    calendar = getattr(date, "calendar", "") or "standard"
    return "standard" if "gregorian" in calendar else calendar


def seconds_of(date: dt.datetime) -> int:
    """Since 1970 began on the date's own calendar."""
    since = date - date.replace(year=EPOCH, month=1, day=1, hour=0, minute=0, second=0)
    return round(since.total_seconds())


def date_at(seconds: int, calendar: str) -> dt.datetime:
    """The reverse of `seconds_of`."""
    if calendar == "standard":
        return np.datetime64(seconds, "s").item()
    import cftime

    return cftime.num2date(seconds, SINCE, calendar)


def month_starts(months: Ints, calendar: str) -> Ints:
    """In seconds, of months that are counted from 1970."""
    if calendar == "standard":
        return months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
    return _model_month_starts(tuple(months.tolist()), calendar)


@lru_cache(maxsize=8)  # every cell of a grid asks for the same
def _model_month_starts(months: tuple[int, ...], calendar: str) -> Ints:
    import cftime

    firsts = [
        cftime.datetime(
            EPOCH + month // 12, month % 12 + 1, 1, calendar=calendar, has_year_zero=True
        )
        for month in months
    ]
    return read_only([seconds_of(first) for first in firsts], np.int64)


def months_at(seconds: Ints, calendar: str) -> Ints:
    """The month of each time, counted from 1970."""
    if calendar == "standard":
        return seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    first, last = (date_at(int(end), calendar).year - EPOCH for end in (min(seconds), max(seconds)))
    months = np.arange(12 * first, 12 * last + 12)
    return months[np.searchsorted(month_starts(months, calendar), seconds, "right") - 1]
