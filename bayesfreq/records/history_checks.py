"""Signs that a record's history does not mean what it was meant to, however it was given."""

from datetime import date

import numpy as np
from scipy.special import bdtr, bdtrc

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.options import Tail
from bayesfreq.records.censoring import historic
from bayesfreq.records.entries import Period, passes
from bayesfreq.records.record import Record

_APART = 2  # years with no value on either side, which a gauged year seldom has
_INCREDIBLE = 1e-4


def history_warnings(record: Record, tail: Tail) -> list[Message]:
    if record.peaks is not None or not len(record):
        return []
    conflicts = (_conflict(record, period, tail) for period in record.periods)
    return [
        *map(outside_periods, _lone_extremes(record, tail)),
        *_undated_extremes(record, tail),
        *filter(None, conflicts),
    ]


def refuse_future(record: Record) -> None:
    """Years that have not come would count as years without a flood."""
    latest = max([date.today().year + 1, *([] if record.years is None else record.years[-1:])])
    for period in (period for period in record.periods if period.end > latest):
        raise InputError(f"The {period} ends in the future. Correct its end.")


def outside_periods(year: int) -> Message:
    return say(
        "flood_outside_periods",
        "The flood of {year} is in no period, so it counts as an ordinary gauged year. "
        "If it is known for being extreme, add a period with a threshold.",
        year=year,
    )


def _lone_extremes(record: Record, tail: Tail) -> list[int]:
    """The years, far from the others and in no period, of intervals and of record values."""
    if record.years is None:
        return []
    dated = [item.year for item in record.intervals if item.year is not None]
    years = np.sort(np.append(record.years, dated).astype(np.int64))
    gaps = np.diff(years) > _APART
    lone = years[np.r_[True, gaps] & np.r_[gaps, True]]
    if not 0 < len(lone) < len(years) / 2:  # a record that is all gaps has no run to stand out of
        return []
    sizes, alone = record.values * (1 if tail == "upper" else -1), np.isin(record.years, lone)
    extreme = record.years[alone & (sizes > sizes[~alone].max(initial=-np.inf))]
    return [
        year
        for year in lone[np.isin(lone, [*extreme, *dated])].tolist()
        if not any(period.start <= year <= period.end for period in record.periods)
    ]


def _undated_extremes(record: Record, tail: Tail) -> list[Message]:
    return [
        say(
            "interval_without_year",
            "The interval from {lower:g} to {upper:g} has no year, so it counts as one more "
            "ordinary year, although it passes every value. If it is known for being extreme, "
            "give it a year inside a period.",
            lower=item.lower,
            upper=item.upper,
        )
        for item in record.intervals
        if item.year is None
        and (
            item.lower > record.values.max()
            if tail == "upper"
            else item.upper < record.values.min()
        )
    ]


def _conflict(record: Record, period: Period, tail: Tail) -> Message | None:
    """A threshold in other units, or of the other tail, is passed at a very different rate."""
    inside = np.zeros(len(record), dtype=bool)
    if record.years is not None:
        inside = (record.years >= period.start) & (record.years <= period.end)
    passed, gauged = (
        passes(record.values, period.threshold, tail),
        ~inside & ~historic(record, tail),
    )
    intervals = [i for i in record.intervals if period.start <= (i.year or -np.inf) <= period.end]
    ends = np.array([item.upper if tail == "upper" else item.lower for item in intervals])
    then = (
        int(passed[inside].sum() + passes(ends, period.threshold, tail).sum()) + period.exceedances
    )
    now, years = int(passed[gauged].sum()), period.end - period.start + 1
    share = years / (years + gauged.sum())
    if min(bdtr(then, then + now, share), bdtrc(then - 1, then + now, share)) > _INCREDIBLE:
        return None
    return say(
        "threshold_at_odds",
        "The threshold {threshold:g} was passed in {now} of the {gauged} other gauged years, but "
        "in {then} of the {years} years of the period {start}-{end}. The two hardly belong to one "
        "record: check the threshold's units and tail, and that every such year is listed.",
        threshold=period.threshold,
        now=now,
        gauged=int(gauged.sum()),
        then=then,
        years=years,
        start=period.start,
        end=period.end,
    )
