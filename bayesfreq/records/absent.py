"""What the times that have no row stand for: dry weather, a gap, or a line between readings."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.options import Absent
from bayesfreq.options.spans import DAY, MONTH, written

# A silence in which the gauge's other years have this many wet days is no dry spell.
_UNLIKELY_WET_DAYS = 30
_LONGEST_LINE_DAYS = 31
_COARSER_RUN = 24


@dataclass(frozen=True)
class Rows:
    """`values` has a place for each step of `minutes`, and those that are `listed` had a row.

    The first is `start` seconds after 1970.
    """

    values: Floats
    listed: Ints
    minutes: int
    start: int

    def between(self, marked: Bools) -> Bools:
        """Marks the steps that lie between each marked row and the next."""
        inside = np.append(np.repeat(marked, np.diff(self.listed)), False)
        inside[self.listed] = False
        return inside


def lists_dry_steps(values: Floats) -> bool:
    """Files of wet hours have a few zeros too, which mark the start of a month or of a record."""
    return bool(np.sum(values == 0) >= 0.2 * np.sum(~np.isnan(values)))


def meaning(
    values: Floats, places: Ints, minutes: int, quantity: str | None, is_regular: bool
) -> Absent:
    """What the values and their spacing show. Where they leave it open, the user is asked."""
    steps = np.diff(places)
    short = steps[steps * minutes <= 30 * DAY]
    filled = len(short) / max(short.sum(), 1) if len(short) > len(steps) / 2 else 0.0
    if minutes == MONTH or (is_regular and (filled >= 0.9 or (len(steps) < 20 and filled >= 0.6))):
        return "missing"
    is_spells = np.mean(steps <= 1) >= 0.1 and minutes <= DAY
    if quantity in ("rain", None) and lists_dry_steps(values) and (is_regular or quantity):
        if is_spells:
            return "missing"
    elif quantity == "rain" and is_spells and len(steps) >= 20 and not np.any(values < 0):
        return "dry"
    elif quantity != "rain" and is_regular and filled >= 0.6 and minutes >= DAY:
        return "missing"
    elif (
        quantity != "rain"
        and np.median(steps) * minutes <= DAY
        and (quantity or _is_smooth(values))
    ):
        return "missing" if minutes >= DAY and is_regular else "linear"
    days = np.median(steps) * minutes / DAY
    spacing = (
        f"about {days:.0f} days" if days > 1.5 else f"mostly {written(max(round(days * DAY), 1))}"
    )
    raise InputError(
        f"the values are {spacing} apart, with many times unlisted. Say what those were: "
        "--absent dry if only rain is listed, --absent linear for readings of a flow or a level, "
        "or --absent missing. For a list of peaks, give --threshold and the years --observed."
    )


def _is_smooth(values: Floats) -> bool:
    """Whether each reading is close to the last, as a river's are and a storm's are not."""
    known = values[~np.isnan(values)][:100_000]
    spread = np.abs(known - np.median(known)).mean()
    return bool(len(known) >= 20 and np.abs(np.diff(known)).mean() < 0.4 * spread)


def fill(rows: Rows, absent: Absent, is_rain: bool) -> list[Message]:
    """Fill in the values, and say how. Nothing is said if no row is absent."""
    if not (count := len(rows.values) - len(rows.listed)):
        return []
    if absent == "dry":
        return _dry(rows)
    if absent == "linear":
        return _linear(rows)
    note = say(
        "absent_missing",
        "Steps of {step} that have no row were taken as missing: {count}.",
        step=written(rows.minutes),
        count=count,
    )
    return [note, *(_without_coarser(rows) if is_rain else ())]


def _dry(rows: Rows) -> list[Message]:
    empty = np.isnan(rows.values[rows.listed])
    # Such files open a gap with one empty row, and close it with another.
    is_gap, is_silent = empty[:-1] & empty[1:], _silences(rows)
    rows.values[rows.between(~(is_gap | is_silent))] = 0
    days = np.diff(rows.listed) * rows.minutes / DAY
    notes = [
        say(
            "absent_dry",
            "Times that have no row were taken as dry, for up to {longest:.0f} days on end. If "
            "they were not measured, pass --absent missing.",
            longest=days[~(is_gap | is_silent)].max(initial=0),
        )
    ]
    if (is_silent := is_silent & ~is_gap).any():
        notes.append(
            say(
                "silences_missing",
                "Stretches with no row that are too long for dry spells were taken as missing: "
                "{count}, of {days:.0f} days in all. If they were dry, list a zero in each month.",
                count=int(is_silent.sum()),
                days=days[is_silent].sum(),
            )
        )
    return notes


def _silences(rows: Rows) -> Bools:
    """Marks the rows after which nothing is listed for a year, or through much of a wet season."""
    days = rows.listed * rows.minutes // DAY
    wet, year = np.unique(days[rows.values[rows.listed] > 0]), 365.25
    chances = np.bincount((wet % year).astype(int), minlength=366) / max(
        len(np.unique(wet // year)), 1
    )
    expected = (days // year) * chances.sum() + np.cumsum(chances)[(days % year).astype(int)]
    # A file that marks each month with a zero has no row in a month that was not measured.
    months = days // (year / 12)
    is_marked = len(np.unique(months[rows.values[rows.listed] == 0])) > 0.8 * len(np.unique(months))
    return (
        (np.diff(days) > 32)
        if is_marked
        else (np.diff(expected) > _UNLIKELY_WET_DAYS) | (np.diff(days) > 365)
    )


def _linear(rows: Rows) -> list[Message]:
    steps = np.diff(rows.listed)
    near = np.sort(steps[steps * rows.minutes <= _LONGEST_LINE_DAYS * DAY])
    # The spacing that holds for half of the time; floods have many readings, but are short.
    usual = near[np.searchsorted(np.cumsum(near), near.sum() / 2)] if len(near) else 0
    longest = int(np.clip(3 * usual * rows.minutes, DAY, _LONGEST_LINE_DAYS * DAY))
    joined = np.flatnonzero(rows.between(steps * rows.minutes <= longest))
    rows.values[joined] = np.interp(joined, rows.listed, rows.values[rows.listed])
    notes = [
        say(
            "absent_linear",
            "The readings are irregular. Those up to {longest} apart were joined by straight "
            "lines, and longer gaps taken as missing. --absent says otherwise.",
            longest=written(longest),
        )
    ]
    is_midnight = (rows.start + 60 * rows.minutes * rows.listed[:-1]) % (60 * DAY) == 0
    is_daily = is_midnight & (steps * rows.minutes == DAY)
    if rows.minutes < DAY and is_daily.sum() >= _COARSER_RUN:
        held = np.flatnonzero(rows.between(is_daily))
        rows.values[held] = rows.values[rows.listed[np.searchsorted(rows.listed, held) - 1]]
        notes.append(
            say(
                "days_held",
                "Days with one value and no hour were taken as daily means, which hide the day's "
                "peak: {count}. --days 1 makes all the days alike.",
                count=int(is_daily.sum()),
            )
        )
    return notes


def _without_coarser(rows: Rows) -> list[Message]:
    """An hour's rain, from years before the gauge recorded minutes, is not five minutes' rain."""
    steps = np.diff(rows.listed)
    firsts = np.flatnonzero(np.r_[True, np.diff(steps) != 0])
    lengths = np.diff(np.r_[firsts, len(steps)])
    is_coarser = np.repeat((lengths >= _COARSER_RUN) & (steps[firsts] > 1), lengths)
    if not is_coarser.any():
        return []
    rows.values[rows.listed[np.r_[is_coarser, False] | np.r_[False, is_coarser]]] = np.nan
    note = say(
        "coarser_left_out",
        "Depths that are listed at a longer step than the others were left out: {count}. To use "
        "them, sum the whole record to that step.",
        count=int(is_coarser.sum()),
    )
    return [note]
