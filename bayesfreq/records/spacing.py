"""Finding the time step of dated values, and laying them on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.options import Absent
from bayesfreq.options.spans import DAY, MONTH, written
from bayesfreq.records import absent as absent_rows
from bayesfreq.records import unused
from bayesfreq.records.dates import ANNUAL_DAYS, date_at, month_starts, months_at
from bayesfreq.records.running_totals import as_depths
from bayesfreq.records.series import MAX_STEPS, Kind, TimeSeries

_DAY = 60 * DAY
_EARLY = 3 * 3600  # a daily reading this long before midnight may be the next day's
_JITTER = 0.1  # of a step


@dataclass(frozen=True)
class Readings:
    """Values with their times, in `seconds` since 1970 on their `calendar`.

    `quantity` is what their name or units say that they are, and `lines` where a file has them.
    """

    seconds: Ints
    values: Floats
    limits: Ints | None = None
    lines: Sequence[int] | Ints | None = None
    quantity: str | None = None
    calendar: str = "standard"

    def at(self, rows: Ints | Bools) -> "Readings":
        return replace(
            self,
            seconds=self.seconds[rows],
            values=self.values[rows],
            limits=None if self.limits is None else self.limits[rows],
            lines=None if self.lines is None else np.asarray(self.lines)[rows],
        )


@dataclass(frozen=True)
class _Grid:
    """The step in `minutes`, the time of the first one in seconds, and each reading's step."""

    minutes: int
    start: int
    places: Ints


def is_annual(seconds: Ints) -> bool:
    if np.sum(np.diff(np.unique(seconds[:30_000])) < ANNUAL_DAYS * _DAY) > 20_000:
        return False
    steps = np.diff(np.unique(seconds))
    return not len(steps) or bool(np.quantile(steps, 0.5, method="lower") >= ANNUAL_DAYS * _DAY)


def on_steps(readings: Readings, absent: Absent | None, usual: Absent | None = None) -> TimeSeries:
    """`absent` is what the user says of times with no row, and `usual` what a format says."""
    readings, notes = _in_order(readings), list[Message]()
    if readings.quantity in ("rain", None):
        is_rain = readings.quantity == "rain"
        depths, notes = as_depths(readings.seconds, readings.values, is_rain=is_rain)
        readings = replace(readings, values=depths)
    if (whole := _unbroken(readings)) is not None:
        return replace(whole, notes=(*notes, *unused.without_effect(absent=absent)))
    are_tips = _are_tips(readings)
    if not are_tips:
        readings = _once_each(readings, notes)
    grid = _monthly(readings) or _daily(readings)
    fine = grid or _sub_daily(readings, are_tips)
    taken = absent or usual or _found_absent(readings, fine, are_tips)
    if grid is None and not _fits(readings, fine):
        is_totals = readings.quantity == "rain" and absent_rows.lists_dry_steps(readings.values)
        is_added = is_totals and taken != "linear"
        fine = _holding(readings.seconds, fine, notes) if is_added else _finest(readings.seconds)
    return _laid(readings, fine, taken, are_tips, notes, is_given=absent is not None)


def _kind(readings: Readings) -> Kind:
    return "totals" if readings.quantity == "rain" else "values"


def _unbroken(readings: Readings) -> TimeSeries | None:
    """The common case of a row for every step, which needs no copy."""
    seconds = readings.seconds
    step = int(seconds[1] - seconds[0])
    if step % 60 or not 0 < step < _DAY or np.any(seconds[1:] - seconds[:-1] != step):
        return None
    if np.isnan(readings.values[[0, -1]]).any() and np.isnan(readings.values).all():
        return None
    start, values = date_at(int(seconds[0]), readings.calendar), readings.values
    _check_size(len(values), step // 60)
    return TimeSeries(
        start, written(step // 60), values, limits=readings.limits, kind=_kind(readings)
    )


def _check_size(steps: int, minutes: int) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"at a step of {written(minutes)}, the times span more than the limit of "
            f"{MAX_STEPS:,} steps. Check for a mistyped year, or split the record."
        )


def _in_order(readings: Readings) -> Readings:
    """Sorted, and without an empty row for a time that has another."""
    if np.any(readings.seconds[1:] <= readings.seconds[:-1]):
        readings = readings.at(np.lexsort((np.isnan(readings.values), readings.seconds)))
        again = np.r_[False, np.diff(readings.seconds) == 0]
        readings = readings.at(~(again & np.isnan(readings.values)))
    return readings


def _once_each(readings: Readings, notes: list[Message]) -> Readings:
    again = np.flatnonzero(np.diff(readings.seconds) == 0)
    if not len(again):
        return readings
    differ = again[readings.values[again] != readings.values[again + 1]]
    if len(differ):
        raise _repeated(readings, int(differ[0]), len(again))
    notes.append(
        say(
            "rows_repeated",
            "Rows that repeat another's time and value were counted once: {count}.",
            count=len(again),
        )
    )
    return readings.at(np.delete(np.arange(len(readings.seconds)), again + 1))


def _repeated(readings: Readings, row: int, count: int) -> InputError:
    lines, time = readings.lines, date_at(int(readings.seconds[row]), readings.calendar)
    where = "" if lines is None else "lines {} and {}: ".format(*sorted(lines[row : row + 2]))
    is_timed = bool(np.any(readings.seconds % _DAY))
    remedy = "Keep one value a day"
    if 4 * count > len(readings.seconds):
        remedy = "Name the column of stations (--station-column), or of hours (--time-column)"
    elif (is_timed and time.hour <= 3) or (is_timed and time.hour == 23):
        remedy = "If the clocks went back then, name their zone with --timezone"
    elif is_timed:
        remedy = "Keep one value for each time"
    return InputError(
        f"{where}{str(time)[: 16 if is_timed else 10]} appears more than once. {remedy}."
    )


def _are_tips(readings: Readings) -> bool:
    """Whether they are a bucket's: nearly all of one size, and at any moment."""
    values, steps = readings.values, np.diff(readings.seconds)
    wet = values[values > 0]
    if len(wet) < 20 or 2 * len(wet) < len(values) or readings.quantity not in (None, "rain"):
        return False
    is_anytime = np.gcd.reduce(steps) <= 60 and np.mean(steps == np.median(steps)) < 0.5
    is_anytime |= np.any(steps == 0) and np.mean(steps == np.median(steps[steps > 0])) < 0.5
    # A bucket may be changed for one of another size.
    sizes = np.sort(np.unique(wet, return_counts=True)[1])
    is_of_one_size = np.mean(wet == wet.min()) > 0.6 or sizes[-3:].sum() > 0.95 * len(wet)
    return bool(is_anytime and is_of_one_size and (np.median(steps) < _DAY or np.any(steps == 0)))


def _monthly(readings: Readings) -> _Grid | None:
    steps = np.diff(readings.seconds)
    if np.median(steps) < 20 * _DAY:
        return None
    for early in (0, _EARLY):
        months = months_at(readings.seconds + early, readings.calendar)
        if np.all(np.diff(months) > 0) and np.mean(np.diff(months) == 1) >= 0.7:
            return _Grid(
                MONTH, int(month_starts(months[:1], readings.calendar)[0]), months - months[0]
            )
    return None


def _daily(readings: Readings) -> _Grid | None:
    """For values of which no day has two, at a step of one day or several."""
    if np.quantile(np.diff(readings.seconds), 0.5, method="lower") < 0.75 * _DAY:
        return None
    for early in (0, _EARLY):
        days = (readings.seconds + early) // _DAY
        if np.all(np.diff(days) > 0):
            step = int(np.gcd.reduce(np.diff(days)))
            step = step if step <= 28 and len(days) > 9 else 1
            return _Grid(step * DAY, int(days[0]) * _DAY, (days - days[0]) // step)
    return None


def _sub_daily(readings: Readings, are_tips: bool) -> _Grid:
    """At the commonest step, with the readings at the nearest of its times."""
    seconds = readings.seconds
    if are_tips:
        return _Grid(1, int(seconds[0]) // 60 * 60, seconds // 60 - seconds[0] // 60)
    steps = np.diff(seconds)
    if np.median(steps) < 45 and np.mean(steps == np.median(steps)) > 0.5:
        raise InputError("the values are less than a minute apart. Reduce them to one a minute.")
    lengths, counts = np.unique(np.maximum((steps + 30) // 60, 1), return_counts=True)
    step = 60 * _round_step(int(min(lengths[counts.argmax()], DAY)), steps)
    phases, counts = np.unique((seconds + 30) // 60 * 60 % step, return_counts=True)
    phase = int(phases[counts.argmax()])
    phase = 0 if min(phase, step - phase) <= _JITTER * step else phase
    places = (seconds - phase + (step - 1) // 2) // step
    # Hours that run from 1 to 24 name the ends of their steps, and 24:00 is held as 23:59.
    closes = step > 60 and np.any(seconds % _DAY == _DAY - 60) and not np.any(seconds % _DAY == 0)
    closes = closes and np.all((seconds % step == 0) | (seconds % _DAY == _DAY - 60))
    return _Grid(step // 60, (int(places[0]) - bool(closes)) * step + phase, places - places[0])


def _round_step(minutes: int, steps: Ints) -> int:
    """A clock that wanders can make 59 minutes commoner than 60."""
    if DAY % minutes == 0 and np.mean(steps == 60 * minutes) > 0.5:
        return minutes
    usual = (1, 2, 3, 5, 6, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, DAY)
    near = min(usual, key=lambda length: abs(length / minutes - 1))
    is_exact = np.all(steps % (60 * minutes) == 0)
    return near if abs(near / minutes - 1) <= 2 * _JITTER and not is_exact else minutes


def _fits(readings: Readings, grid: _Grid) -> bool:
    """Whether each reading has a step of its own, and is close to its time."""
    step = 60 * grid.minutes
    late = (readings.seconds - grid.start + step // 2) % step - step // 2
    is_close = np.abs(late).max() <= max(_JITTER * step, 60 if step > 120 else 0)
    return bool(grid.minutes == 1 or (is_close and np.all(np.diff(grid.places) > 0)))


def _holding(seconds: Ints, grid: _Grid, notes: list[Message]) -> _Grid:
    """With the depths that are listed at a finer step in the step that holds them."""
    step = 60 * grid.minutes
    late = (seconds - grid.start + step // 2) % step - step // 2
    early = min(int(_JITTER * step), 1800)
    places = (seconds - grid.start + early) // step
    # A clock that wanders leaves one row in each step.
    is_off = np.abs(late[1:]) > early
    if 2 * np.sum(is_off & (np.diff(places) == 0)) > is_off.sum():
        grid = _Grid(grid.minutes, grid.start + int(places[0]) * step, places - places[0])
    if count := int(np.sum(np.diff(grid.places) == 0)):
        notes.append(
            say(
                "finer_rows_added",
                "Depths that are listed at a finer step than the others were added to their step "
                "of {step}: {count}.",
                step=written(grid.minutes),
                count=count,
            )
        )
    return grid


def _finest(seconds: Ints) -> _Grid:
    minutes = (seconds + 30) // 60
    step = int(np.gcd(np.gcd.reduce(np.diff(minutes)), DAY))
    return _Grid(step, 60 * int(minutes[0]), (minutes - minutes[0]) // step)


def _found_absent(readings: Readings, grid: _Grid, are_tips: bool) -> Absent:
    if are_tips:
        return "dry"
    is_regular = (grid.minutes >= DAY and np.all(np.diff(grid.places) > 0)) or _fits(readings, grid)
    return absent_rows.meaning(
        readings.values, grid.places, grid.minutes, readings.quantity, bool(is_regular)
    )


def _laid(
    readings: Readings,
    grid: _Grid,
    absent: Absent,
    are_tips: bool,
    notes: list[Message],
    *,
    is_given: bool,
) -> TimeSeries:
    measured = ~np.isnan(readings.values)
    known = measured if readings.limits is None else measured | (readings.limits != 0)
    if absent != "dry":  # empty rows at either end are no part of the record
        first, last = np.flatnonzero(known)[[0, -1]]
        readings, grid = _trimmed(readings, grid, int(first), int(last))
    size = int(grid.places[-1]) + 1
    _check_size(size, grid.minutes)
    is_rain = absent == "dry" or (readings.quantity == "rain" and absent != "linear")
    values = _placed(readings.values, grid.places, size, is_rain)
    rows = absent_rows.Rows(values, np.unique(grid.places), grid.minutes, grid.start)
    notes += absent_rows.fill(rows, absent, is_rain) or unused.without_effect(absent=is_given)
    limits = None
    if readings.limits is not None and readings.limits.any():
        limits = np.zeros(size, dtype=np.int64)
        limits[grid.places] = readings.limits
    kind: Kind = "joined" if absent == "linear" and grid.minutes < DAY else "values"
    if is_rain:
        kind = "tips" if are_tips else "totals"
    values.flags.writeable = False
    start = date_at(grid.start, readings.calendar)
    return TimeSeries(
        start, written(grid.minutes), values, notes=tuple(notes), limits=limits, kind=kind
    )


def _trimmed(readings: Readings, grid: _Grid, first: int, last: int) -> tuple[Readings, _Grid]:
    if (first, last + 1) == (0, len(grid.places)):
        return readings, grid
    rows, lead = np.arange(first, last + 1), int(grid.places[first])
    start = grid.start + lead * 60 * grid.minutes
    if grid.minutes == MONTH:
        month = months_at(np.array([grid.start]), readings.calendar) + lead
        start = int(month_starts(month, readings.calendar)[0])
    return readings.at(rows), _Grid(grid.minutes, start, grid.places[rows] - lead)


def _placed(values: Floats, places: Ints, size: int, is_rain: bool) -> Floats:
    """Several depths in one step are added. Of several readings in a minute, the largest stands."""
    firsts = np.flatnonzero(np.r_[True, np.diff(places) > 0])
    if len(firsts) < len(places):
        values = (
            np.add.reduceat(values, firsts).round(10)
            if is_rain
            else np.fmax.reduceat(values, firsts)
        )
    laid = np.full(size, np.nan)
    laid[places[firsts]] = values
    return laid
