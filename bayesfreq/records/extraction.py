"""From a time series to its annual extremes or its peaks over a threshold."""

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.options.spans import DAY, MONTH, written
from bayesfreq.records import unused
from bayesfreq.records.annual import Extremes, annual_extremes, length
from bayesfreq.records.over_threshold import peaks_over
from bayesfreq.records.record import Record
from bayesfreq.records.rule import Extraction, weiss_factor, windows_for
from bayesfreq.records.seasons import season_note
from bayesfreq.records.series import TimeSeries
from bayesfreq.records.windows import Windows

_FEW_STEPS = 4  # with more, the maxima fall short by under 3%


def apply(rule: Extraction, series: TimeSeries) -> Record:
    """`extract`, for options that are already gathered."""
    try:
        windows = windows_for(rule, series)
        if np.isnan(windows.values[::97]).all() and np.isnan(windows.values).all():
            raise InputError(
                f"no {length(windows)} window is free of gaps. Check the data and "
                f"{'--days' if rule.duration is None else '--duration'}."
            )
        found: Extremes = (
            annual_extremes(windows, rule.year_start, rule.season, rule.min_coverage)
            if rule.threshold is None
            else peaks_over(windows, rule)
        )
    except InputError as error:
        raise InputError(f"{series.station or 'Time series'}: {error}") from None
    minutes = windows.width * windows.series.minutes
    taken, *told = found.notes
    absent = [note for note in series.notes if note.code == "absent_missing"]
    read = [note for note in series.notes if note not in absent]
    is_of_days = rule.duration is None and windows.series.minutes == DAY
    is_instant = series.kind in ("joined", "peaks") and rule.minutes is None
    return Record(
        found.values,
        found.years,
        intervals=found.intervals,
        peaks=found.peaks,
        notes=(taken, *read, *_notes(rule, series, windows), *told, *absent),
        station=series.station,
        units=_units(series, minutes, rule),
        tail=windows.tail,
        days=minutes // DAY if is_of_days and not is_instant else None,
        duration_min=None if is_of_days or is_instant else minutes,
    )


def _notes(rule: Extraction, series: TimeSeries, windows: Windows) -> list[Message]:
    notes = _window_notes(rule, series, windows) + _bias(rule, windows)
    if rule.season is not None:
        notes.append(season_note(rule.season))
        if windows.width > 1 and windows.fixed is None:
            notes.append(
                say(
                    "windows_cross_season",
                    "A window whose centre is in the season may reach outside it. With --window "
                    "fixed none does.",
                )
            )
    is_fixed = windows.fixed or (windows.series.minutes > series.minutes and rule.days is None)
    return notes + unused.without_effect(window=rule.window == "fixed" and not is_fixed)


def _window_notes(rule: Extraction, series: TimeSeries, windows: Windows) -> list[Message]:
    minutes = windows.width * windows.series.minutes
    if minutes == series.minutes:
        note = say(
            "statistic_not_used",
            "--statistic was not used: the total of one step is its value. See --duration and "
            "--days.",
        )
        return [note] * (rule.statistic == "sum")
    days, is_mean = minutes // DAY, rule.statistic == "mean"
    is_of_days = series.minutes == windows.series.minutes == DAY and windows.fixed is None
    if is_of_days and is_mean:
        return [say("window_mean", "Each value is a mean over {days} days.", days=days)]
    if is_of_days:
        return [say("window_total", "Each value is a total over {days} days.", days=days)]
    facts = {"duration": written(minutes), "step": windows.series.step}
    facts["step"] = facts["duration"] if windows.fixed else facts["step"]
    if not is_mean:
        return [
            say(
                "duration_total",
                "Each value is a total over {duration}, of a window that moves {step} at a time.",
                **facts,
            )
        ]
    mean = say(
        "duration_mean",
        "Each value is a mean over {duration}, of a window that moves {step} at a time.",
        **facts,
    )
    advice = say(
        "mean_of_depths",
        "These look like depths of rain, and their mean is the depth in {step}. For the depth "
        "over the whole duration, pass --statistic sum.",
        step=series.step,
    )
    return [mean, advice] if series.kind in ("totals", "tips") else [mean]


def _bias(rule: Extraction, windows: Windows) -> list[Message]:
    steps = 1 if windows.fixed else windows.width
    step = written(windows.series.minutes * windows.width // steps)
    facts = {"steps": steps, "step": step, "factor": weiss_factor(steps)}
    if rule.correct:
        return [
            say(
                "maxima_corrected",
                "The values were multiplied by {factor:.3f}, Weiss's factor for rain in windows of "
                "{steps} × {step}.",
                **facts,
            )
        ]
    is_rain = windows.series.kind in ("totals", "tips") or rule.statistic == "sum"
    is_asked = is_rain or rule.duration is not None
    is_few = steps <= _FEW_STEPS and windows.series.minutes != MONTH
    note = say(
        "maxima_biased_low",
        "The values come in steps of {step} and the window has only {steps}, so its maxima are "
        "biased low: a storm can start at any moment. For rain, --correct multiplies them by the "
        "usual {factor:.2f}.",
        **facts,
    )
    return [note] * (is_asked and is_few and windows.tail == "upper")


def _units(series: TimeSeries, minutes: int, rule: Extraction) -> str | None:
    """A total of depths is a depth, but a total of rates is a volume; and the reverse for means."""
    units, step = series.units, str(series.step).removeprefix("1 ")
    if units is None or minutes == series.minutes:
        return units
    is_rate = "/" in units or "-1" in units or units.lower() == "cfs"
    if rule.statistic == "sum":
        return f"{units}·{step}" if is_rate else units
    is_depth = series.kind in ("totals", "tips") and not is_rate and series.minutes != DAY
    return f"{units}/{step}" if is_depth else units
