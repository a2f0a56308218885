"""What leaving values out does to the rest of a record: its periods, and its years of peaks."""

from dataclasses import replace

import numpy as np

from bayesfreq.errors import say, some
from bayesfreq.records.censoring import passes
from bayesfreq.records.occurrence import observed_years
from bayesfreq.records.record import Peaks, Period, Record


def hidden_events(whole: Record, part: Record) -> dict[Period, str]:
    """The periods of `part` in which events that were left out would count as quiet years."""
    found = {}
    for period in part.periods if whole.years is not None and len(whole) else ():
        tail = part.tail or ("lower" if period.threshold < np.median(whole.values) else "upper")
        events = np.compress(passes(whole.values, period.threshold, tail), np.asarray(whole.years))
        if len(hidden := np.intersect1d(events, part.unrecorded_years(period))):
            found[period] = say(
                "The values of {years} passed the threshold of the period {start}-{end}, and once "
                "left out they count as years that did not. Keep them, or shorten the period.",
                years=some(hidden, 8),
                start=period.start,
                end=period.end,
            )
    return found


def with_own_periods(whole: Record, part: Record) -> Record:
    """A period that has lost every one of its values goes too; any other loss is noted."""
    hidden = hidden_events(whole, part)
    gone = [p for p in hidden if len(part.unrecorded_years(p)) == p.end - p.start + 1]
    notes = [period_left_out(p) if p in gone else note for p, note in hidden.items()]
    periods = tuple(period for period in part.periods if period not in gone)
    return replace(part, periods=periods, notes=(*part.notes, *notes)) if hidden else part


def period_left_out(period: Period) -> str:
    return say(
        "The period {start}-{end} is outside the years selected, and was left out with its floods.",
        start=period.start,
        end=period.end,
    )


def with_own_duration(whole: Record, part: Record) -> Record:
    """Peaks of a run of years get the duration of those years; any other choice keeps it all."""
    if whole.peaks is None or not 0 < len(part) < len(whole):
        return part
    observed, years = observed_years(whole), part.years
    if observed is not None and years is not None and whole.years is not None:
        first = years[0] if years[0] > whole.years[0] else observed[0][0]
        last = years[-1] if years[-1] < whole.years[-1] else observed[0][-1]
        if np.sum((whole.years >= first) & (whole.years <= last)) == len(part):
            kept = [
                (int(y), float(s)) for y, s in zip(*observed, strict=True) if first <= y <= last
            ]
            peaks = Peaks(whole.peaks.threshold, sum(share for _, share in kept), tuple(kept))
            note = say(
                "The {count} peaks that were selected count as those of {first}-{last}, in "
                "{duration:.1f} years observed.",
                count=len(part),
                first=first,
                last=last,
                duration=peaks.duration,
            )
            return replace(part, peaks=peaks, notes=(*part.notes, note))
    note = say(
        "{count} peaks were left out, and the rest still count as all those over {threshold:g} in "
        "{duration:.1f} years. For other years or another threshold, extract them again.",
        count=len(whole) - len(part),
        threshold=whole.peaks.threshold,
        duration=whole.peaks.duration,
    )
    return replace(part, notes=(*part.notes, note))
