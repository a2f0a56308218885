"""What leaving values out does to the rest of a record: its periods, and its years of peaks."""

from typing import Protocol

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.messages import Message, say, some
from bayesfreq.options import Tail
from bayesfreq.records.entries import Peaks, Period, passes


class Values(Protocol):
    """As much of a `Record` as a selection looks at."""

    @property
    def values(self) -> Floats: ...
    @property
    def years(self) -> Ints | None: ...
    @property
    def periods(self) -> tuple[Period, ...]: ...
    @property
    def peaks(self) -> Peaks | None: ...
    @property
    def tail(self) -> Tail | None: ...
    def unrecorded_years(self, period: Period) -> Ints: ...
    def __len__(self) -> int: ...


def hidden_events(whole: Values, part: Values, tail: Tail) -> dict[Period, Message]:
    """The periods of `part` in which events that were left out would count as quiet years."""
    found = {}
    for period in part.periods if whole.years is not None and len(whole) else ():
        events = np.compress(passes(whole.values, period.threshold, tail), np.asarray(whole.years))
        if len(hidden := np.intersect1d(events, part.unrecorded_years(period))):
            found[period] = say(
                "events_hidden",
                "The values of {years} passed the threshold of the period {start}-{end}, and once "
                "left out they count as years that did not. Keep them, or shorten the period.",
                years=some(hidden, 8),
                start=period.start,
                end=period.end,
            )
    return found


def own_periods(whole: Values, part: Values) -> tuple[tuple[Period, ...], list[Message]]:
    """A period that has lost every one of its values goes too; any other loss is noted."""
    hidden = hidden_events(whole, part, part.tail or "upper")
    gone = [p for p in hidden if len(part.unrecorded_years(p)) == p.end - p.start + 1]
    notes = [period_left_out(p) if p in gone else note for p, note in hidden.items()]
    return tuple(period for period in part.periods if period not in gone), notes


def period_left_out(period: Period) -> Message:
    return say(
        "period_left_out",
        "The period {start}-{end} is outside the years selected, and was left out with its floods.",
        start=period.start,
        end=period.end,
    )


def _span(whole: Values, part: Values, stated: Ints | None) -> tuple[int, int, list[int]] | None:
    """The run of years whose peaks `part` has, and the peakless years at its cuts that a mask
    without labels leaves in doubt. None if it is no such run."""
    observed, own = whole.peaks.observed(whole.years) if whole.peaks else None, part.years
    if observed is None or own is None or whole.years is None:
        return None
    before, after = whole.years[whole.years < own[0]], whole.years[whole.years > own[-1]]
    if len(before) + len(part) + len(after) < len(whole):
        return None
    years = observed[0]
    widest = years[
        (years > before.max(initial=years[0] - 1)) & (years < after.min(initial=years[-1] + 1))
    ]
    if stated is not None:
        return max(stated.min(), widest[0]), min(stated.max(), widest[-1]), []
    first, last = own[0] if len(before) else years[0], own[-1] if len(after) else years[-1]
    return first, last, widest[(widest < first) | (widest > last)].tolist()


def own_peaks(
    whole: Values, part: Values, stated: Ints | None
) -> tuple[Peaks | None, list[Message]]:
    """Peaks of a run of years get the duration of those years; any other choice keeps it all.

    `stated` are the years that a labelled mask picked, with peaks or without.
    """
    if whole.peaks is None or not len(part) or (len(part) == len(whole) and stated is None):
        return part.peaks, []
    if (span := _span(whole, part, stated)) and (observed := whole.peaks.observed(whole.years)):
        first, last, doubtful = span
        kept = tuple(
            (int(y), float(s)) for y, s in zip(*observed, strict=True) if first <= y <= last
        )
        peaks = Peaks(whole.peaks.threshold, sum(share for _, share in kept), kept)
        notes = [
            say(
                "peaks_selected",
                "The {count} peaks that were selected count as those of {first}-{last}, in "
                "{duration:.1f} years observed.",
                count=len(part),
                first=first,
                last=last,
                duration=peaks.duration,
            )
        ]
        if doubtful:
            notes.append(
                say(
                    "peakless_years_left_out",
                    "The years {years} have no peaks, so the selection cannot show whether they "
                    "belong. They were left out, which raises the rate. To settle it, select with "
                    "a series labelled by year, or extract those years again.",
                    years=some(doubtful, 8),
                )
            )
        return peaks, notes
    note = say(
        "peaks_left_out",
        "{count} peaks were left out, and the rest still count as all those over {threshold:g} in "
        "{duration:.1f} years. For other years or another threshold, extract them again.",
        count=len(whole) - len(part),
        threshold=whole.peaks.threshold,
        duration=whole.peaks.duration,
    )
    return part.peaks, [note]
