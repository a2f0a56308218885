"""Whether a gauge's values can be one quantity at several durations."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bayesfreq.arrays import Bools
from bayesfreq.display.blocks import number
from bayesfreq.errors import InputError
from bayesfreq.idf.gauge import Gauge
from bayesfreq.messages import Message, say, some
from bayesfreq.options import Tail
from bayesfreq.options.spans import DAY, in_days, written
from bayesfreq.records.annual import year_list
from bayesfreq.records.history_checks import refuse_future
from bayesfreq.records.record import Record, window_minutes
from bayesfreq.station.cautions import SHORT_RECORD

FEWEST_VALUES, MOST_VALUES, MOST_DURATIONS = 5, 50_000, 50
_STEEP = 0.3  # the least slope of rain's intensity against duration, on log-log paper
_FAR = 5.5  # standard deviations of the logarithms
_SLACK = 0.02  # what rounding, or a window's place in the year, can take from a longer total


def common_tail(records: Sequence[Record]) -> Tail:
    tails = {record.tail for record in records if record.tail}
    if len(tails) > 1:
        raise InputError("Some durations hold maxima and others minima. Give one kind.")
    return tails.pop() if tails else "upper"


def _check_record(record: Record) -> None:
    length = written(window_minutes(record) or 0)
    refuse_future(record)
    if record.peaks is not None or record.is_censored:
        raise InputError(
            f"The record of {length} has peaks, history or censored years. A curve takes plain "
            "annual extremes: leave those out, or fit each duration alone with fit."
        )
    if np.any(record.values < 0):
        raise InputError(
            f"The record of {length} has the negative value {record.values.min():g}. A curve is of "
            "rain or flow. If that marks a gap, name it with --missing."
        )


def usable(records: Sequence[Record]) -> tuple[list[Record], list[Message]]:
    """The records that can be fitted, and why the others were left out."""
    if len(records) > MOST_DURATIONS or sum(map(len, records)) > MOST_VALUES:
        raise InputError(
            f"A curve takes up to {MOST_DURATIONS} durations and {MOST_VALUES:,} values. Choose "
            "fewer with --fit-duration."
        )
    if len({record.years is None for record in records}) > 1:
        raise InputError("Some durations have years and others none. Give every value its year.")
    kept, notes = [], []
    for record in records:
        _check_record(record)
        positive = record.values[record.values > 0]
        if len(positive) >= max(FEWEST_VALUES, len(record) / 2) and np.ptp(positive) > 0:
            kept.append(record)
            continue
        notes.append(
            say(
                "duration_left_out",
                "{duration} was left out of the curve: it has {positive} values above zero in "
                "{count} years. It needs 5 that vary, and half of its years.",
                duration=in_days(window_minutes(record) or 0),
                positive=len(positive),
                count=len(record),
            )
        )
    if len(kept) < 2:
        held = f"a single duration, {written(window_minutes(kept[0]) or 0)}" if kept else "none"
        raise InputError(
            " ".join([f"A curve needs at least two durations, and there is {held}.", *notes[:2]])
            + " To fit one duration alone, use fit."
        )
    return kept, notes


def falls_like_rain(gauge: Gauge) -> bool:
    """Means of whole days that fall as steeply are more often floods."""
    first, last = np.log(np.nanmean(gauge.rates[:, [0, -1]], axis=0))
    is_steep = first - last > _STEEP * np.ptp(np.log(gauge.durations))
    return bool(is_steep and (gauge.statistic == "sum" or gauge.minutes[0] < DAY))


def _wrong_way(gauge: Gauge) -> tuple[Bools, Bools]:
    """(year, pair of durations): where the total falls, and where the mean grows more extreme."""
    rates = gauge.rates if gauge.has_years else np.nanmean(gauge.rates, axis=0, keepdims=True)
    totals, (milder, harsher) = rates * gauge.durations, (rates[:, 1:], rates[:, :-1])
    if gauge.tail == "lower":
        milder, harsher = harsher, milder
    # A mean over 15 minutes can pass the mean over 10, but not if one duration divides the other.
    short, long = gauge.minutes[:-1], gauge.minutes[1:]
    allowance = np.ceil(long / short) * short / long
    return totals[:, 1:] < (1 - _SLACK) * totals[:, :-1], milder > (1.1 * allowance) * harsher


def _refuse_wrong_quantity(gauge: Gauge) -> None:
    """On average a total must rise with duration, and a mean grow milder."""
    rates, is_total = gauge.rates, gauge.statistic == "sum"
    pairs = [(0, len(gauge.records) - 1), *pairwise(range(len(gauge.records)))]
    for short, long in pairs:
        both = gauge.measured[:, short] & gauge.measured[:, long]
        if not gauge.has_years or both.sum() < FEWEST_VALUES:
            means, slack = np.nanmean(rates[:, [short, long]], axis=0), 0.35
        else:
            pair = rates[both][:, [short, long]]
            means = pair.mean(axis=0)
            slack = 0.05 + 3 * np.diff(pair / np.maximum(means, 1e-300)).std() / np.sqrt(len(pair))
        growth, ratio = (
            np.log(means[1] / means[0]),
            np.log(gauge.minutes[long] / gauge.minutes[short]),
        )
        falls = growth + ratio < -slack
        if not falls and (growth if gauge.tail == "upper" else -growth) <= slack:
            continue
        first, second = means * gauge.per_rate(gauge.minutes[[short, long]])
        seen = (
            f"{number(first, 3)} at {written(gauge.minutes[short])}, and {number(second, 3)} at "
            f"{written(gauge.minutes[long])}"
        )
        raise InputError(_diagnosis(gauge.tail, is_total, falls, (short, long) == pairs[0], seen))


def _diagnosis(tail: Tail, is_total: bool, falls: bool, is_whole: bool, seen: str) -> str:
    if not is_whole:
        cause = "The depths fall" if falls else "The intensities or mean flows go the wrong way"
        return (
            f"{cause} with duration between two of them: the values average {seen}. Check those "
            "durations' labels and units."
        )
    if falls and is_total:
        return (
            f"The depths fall with duration: they average {seen}. These look like intensities or "
            "mean flows given as depths: pass --statistic mean. If extract made them of rain, "
            "extract again with --statistic sum."
        )
    if is_total:
        remedy = "pass --statistic mean" if tail == "lower" else "for minima, pass --tail lower"
        return (
            f"As totals over their durations these cannot be annual "
            f"{'minima' if tail == 'lower' else 'maxima'}: they average {seen}. Check their units; "
            f"{remedy}{', or leave out --tail lower' * (tail == 'lower')}."
        )
    if tail == "upper" and not falls:
        return (
            f"The values rise with duration: they average {seen}. These look like depths given as "
            "intensities: leave out --statistic mean. For low flows, pass --tail lower."
        )
    remedy = "Leave out --tail lower." if tail == "lower" else "Check the durations' units."
    return f"The values fall with duration faster than they can: they average {seen}. {remedy}"


def contradictions(gauge: Gauge, *, are_nested: bool) -> list[Message]:
    """Refuse values that go the wrong way on average, and name the single years that do.

    A series' own windows may be fixed, corrected or cross the new year, and so not be nested.
    """
    _refuse_wrong_quantity(gauge)
    if not (gauge.has_years and are_nested):
        return []
    falls, grows = _wrong_way(gauge)
    warnings = []
    # A long drought's window often belongs to another year than its lowest days.
    for wrong, is_fall in ((falls, True), (grows & (gauge.tail == "upper"), False)):
        if not wrong.any():
            continue
        years, pair = gauge.years[wrong.any(axis=1)], np.argwhere(wrong)[0, 1]
        facts = {
            "count": len(years),
            "years": year_list(years),
            "short": in_days(int(gauge.minutes[pair])),
            "long": in_days(int(gauge.minutes[pair + 1])),
        }
        warnings.append(_falls(facts) if is_fall else _grows(facts))
    return warnings


def _falls(facts: dict[str, object]) -> Message:
    return say(
        "depth_falls_with_duration",
        "The depth or total falls with duration in some years ({count}): {years}; first from "
        "{short} to {long}. A longer window holds at least as much, so a value is mistyped or a "
        "window had a gap. They were fitted as given.",
        **facts,
    )


def _grows(facts: dict[str, object]) -> Message:
    return say(
        "intensity_rises_with_duration",
        "The intensity or mean rises with duration in some years ({count}): {years}; first from "
        "{short} to {long}. A value is mistyped, or the shorter duration missed the event. They "
        "were fitted as given.",
        **facts,
    )


@np.errstate(all="ignore")
def _strays(gauge: Gauge) -> list[Message]:
    """Maxima that lie so far from their duration's others that they look like slips."""
    logs = np.log(np.where(gauge.rates > 0, gauge.rates, np.nan))
    logs = logs - np.nanmedian(logs, axis=0)
    spread = np.median(np.abs(logs[~np.isnan(logs)])) / 0.6745
    is_far = np.abs(logs) > max(_FAR * spread, np.log(5))
    if gauge.tail == "lower" or not is_far.any():
        return []
    row, column = np.unravel_index(np.nanargmax(np.abs(logs)), logs.shape)
    minutes = gauge.minutes[[column]]
    return [
        say(
            "stray_values",
            "Some values are far from their duration's others, in: {years}. One is {value:.4g} at "
            "{duration}, {times} times the median. A low one bends the whole curve as a high one "
            "does: check them for other units, a typo or a broken year.",
            years=year_list(gauge.years[is_far.any(axis=1)]) if gauge.has_years else "–",
            value=(gauge.rates[row, column] * gauge.per_rate(minutes)).item(),
            duration=in_days(int(minutes[0])),
            times=number(np.exp(logs[row, column]), 2),
        )
    ]


def cautions(gauge: Gauge) -> list[Message]:
    warnings = _strays(gauge)
    if len(gauge.years) < SHORT_RECORD:
        warnings.append(
            say(
                "short_curve_record",
                "The gauge has only {count} years. With fewer than 10, the curve rests mostly on "
                "its form and the prior.",
                count=len(gauge.years),
            )
        )
    if not gauge.has_years:
        warnings.append(
            say(
                "durations_without_years",
                "The values have no years, so the dependence between durations cannot be measured. "
                "The limits assume that of a usual gauge.",
            )
        )
    if len(gauge.records) == 2:
        warnings.append(
            say(
                "two_durations",
                "Two durations cannot show how the curve bends between them. There it is a "
                "straight line on log-log paper, or the prior's.",
            )
        )
    if dry := gauge.minutes[(gauge.rates == 0).any(axis=0)].tolist():
        warnings.append(
            say(
                "zeros_in_curve",
                "There are zeros at {durations}. The curve takes each as a value that would have "
                "been zero or less, and is cut off at zero. If zero marks a gap, pass --missing 0.",
                durations=some(map(in_days, dry)),
            )
        )
    return warnings
