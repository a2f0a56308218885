"""What to take from a time series, and the windows that this asks for."""

from dataclasses import dataclass, replace
from typing import cast

from bayesfreq import options as opt
from bayesfreq.errors import InputError
from bayesfreq.options import Absent, Statistic, Tail, Window, spans
from bayesfreq.options.spans import DAY, MONTH, Duration, written
from bayesfreq.records.seasons import Season, first_month, years_of
from bayesfreq.records.series import TimeSeries
from bayesfreq.records.windows import Windows, by_the_clock


@dataclass(frozen=True, kw_only=True)
class Extraction:
    """The options of `extract`, checked.

    A season that is given as text is kept in `season_name`, since a table may have it as a label.
    """

    tail: Tail | None = opt.TAIL.default
    days: int | None = None
    duration: Duration | None = None
    statistic: Statistic = opt.STATISTIC.default
    window: Window = opt.WINDOW.default
    correct: bool = opt.CORRECT.default
    season: Season | None = None
    season_name: str | None = None
    year_start: int | None = opt.YEAR_START.default
    min_coverage: float = opt.MIN_COVERAGE.default
    absent: Absent | None = opt.ABSENT.default
    threshold: float | str | None = None
    separation: int | Duration = 1
    observed: float | tuple[int, int] | None = None

    def __post_init__(self) -> None:
        opt.check_fields(self)
        if self.season is not None:
            if isinstance(given := cast(object, self.season), str):
                object.__setattr__(self, "season_name", given.strip())
            object.__setattr__(self, "season", spans.months_or_name(given))
            first_month(self.season, self.year_start)
        if self.days is not None and self.duration is not None:
            raise InputError("Give --days or --duration, not both.")
        if self.threshold is None and self.separation != Extraction.separation:
            raise InputError("--separation separates peaks over a threshold: add --threshold.")
        if self.threshold is not None and self.tail == "lower":
            raise InputError("--threshold takes peaks above it, so it cannot go with --tail lower.")
        if self.observed is not None and (
            self.threshold is None or isinstance(self.threshold, str)
        ):
            raise InputError("--observed is for a list of peaks: give its --threshold as a number.")
        if self.correct and self.tail == "lower":
            raise InputError("--correct is for maxima, so it cannot go with --tail lower.")

    @property
    def minutes(self) -> int | None:
        """The duration that is asked for, in either way."""
        if self.duration is not None:
            return spans.minutes_of(self.duration)
        return None if self.days is None else int(self.days) * DAY

    @property
    def quiet_minutes(self) -> int:
        if spans.is_duration(self.separation):
            return spans.minutes_of(self.separation)
        return int(str(self.separation)) * DAY

    def given(self, *names: str) -> dict[str, bool]:
        """Whether each of these differs from its default."""
        return {name: getattr(self, name) != getattr(Extraction, name) for name in names}


def windows_for(rule: Extraction, series: TimeSeries) -> Windows:
    """`days` are those of the calendar, and a `duration` starts at any step unless it is fixed."""
    tail, step = rule.tail or "upper", series.minutes
    if rule.season is None and rule.season_name is not None:
        raise InputError(
            f"--season takes its first month and its last, such as 6-9 or 11-3, not "
            f"{rule.season_name!r}. A name is for a table that has a column of seasons."
        )
    if rule.minutes is None and series.kind == "tips":
        raise InputError(
            "these are the tips of a bucket, and one tip says nothing. Give --duration, such as "
            "1h, or --days, with --statistic sum."
        )
    if series.kind == "peaks" and (rule.minutes or rule.correct or tail == "lower"):
        raise InputError(
            "these are flood peaks alone, so --days, --duration, --correct and --tail lower do "
            "not apply."
        )
    minutes = rule.minutes or step
    block = _block(rule, series, minutes)
    if block > step:
        series = by_the_clock(series, block, rule.statistic, tail)
    width, fixed = minutes // block, None
    if rule.window == "fixed" and width > 1:
        if rule.threshold is not None:
            raise InputError("peaks of several days need sliding windows. Leave out --window.")
        month = first_month(rule.season, rule.year_start, series.year_start)
        fixed = years_of(series, month, rule.season)
    if rule.correct:
        if block == MONTH:
            raise InputError("--correct is for steps under a month. Leave it out.")
        series = replace(series, values=series.values * weiss_factor(1 if fixed else width))
    return Windows(series, width, rule.statistic, tail, fixed)


def _block(rule: Extraction, series: TimeSeries, minutes: int) -> int:
    """The step that the windows are made of: the series' own, or one of the clock or calendar."""
    step = series.minutes
    if minutes % MONTH == 0 and (step == MONTH or DAY % step == 0):
        return MONTH
    if minutes % step or step == MONTH or minutes % MONTH == 0:
        raise InputError(
            f"the values are {series.step} apart, and {written(minutes)} is not a whole number of "
            f"such steps. Give a --duration such as {written(step)} or {written(2 * step)}."
        )
    if rule.window != "fixed" and rule.days is None:
        return step
    block = max(min(minutes, DAY), step)
    if block > step and (DAY % block or block % step or minutes % block):
        raise InputError(
            f"windows of {written(minutes)} cannot be fixed to midnight with steps of "
            f"{series.step}. Give a sliding --duration."
        )
    return block


def weiss_factor(steps: int) -> float:
    """Weiss (1964): the largest total of any start, over the largest of so many whole steps."""
    return steps / (steps - 1 / 8)
