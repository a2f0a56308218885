"""The periods that historic peaks imply, when nobody has stated any."""

from collections.abc import Sequence

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.messages import Message, say
from bayesfreq.records.annual import counted, year_list
from bayesfreq.records.entries import Period


def assumption(period: Period) -> Message:
    """The note that goes with an assumed period."""
    return say(
        "period_assumed",
        "Because of historic peaks, it is assumed that every flood of {threshold:.10g} or more in "
        "{years} was recorded. State the period with --history to replace this assumption.",
        threshold=period.threshold,
        years=year_list(range(period.start, period.end + 1)),
    )


def historic_periods(
    years: Ints,
    peaks: Floats,
    historic: Bools,
    unusable: Ints,
    notes: list[Message],
    highest_since: Sequence[tuple[int, int]] = (),
) -> list[Period]:
    """The periods to assume around the `historic` peaks; `notes` gains what was assumed.

    `unusable` years had a peak of unknown size. `highest_since` pairs the year of a peak with the
    year since which no flood was larger.
    """
    # Assuming that ungauged years stayed under a threshold that most years pass would be absurd.
    usual = float(np.median(peaks[~historic])) if not historic.all() else -np.inf
    thresholds = _stretches(years, peaks, historic)
    small = {year for year, threshold in thresholds.items() if threshold < usual}
    if small:
        notes.append(
            say(
                "historic_as_gauged",
                "Peaks marked historic count as gauged years ({count}): {years}. One is under the "
                "gauged median, so they were not noted for their size. If they were, state the "
                "period with --history.",
                **counted(years[historic & np.isin(years, list(small))]),
            )
        )
    thresholds = {year: level for year, level in thresholds.items() if year not in small}
    _reach_back(thresholds, years, peaks, highest_since, usual, notes)
    # A year whose peak was left out is unknown, and must not count as under the threshold.
    for year in np.setdiff1d(unusable, years[historic]).tolist():
        thresholds.pop(year, None)
    periods = _runs(thresholds)
    notes += map(assumption, periods)
    return periods


def _stretches(years: Ints, peaks: Floats, historic: Bools) -> dict[int, float]:
    """The threshold of each year in a stretch outside the systematic record with historic peaks."""
    systematic, years, peaks = np.sort(years[~historic]), years[historic], peaks[historic]
    stretch, thresholds = np.searchsorted(systematic, years), dict[int, float]()
    for index in np.unique(stretch):
        inside = stretch == index
        start = systematic[index - 1] + 1 if index else years[inside].min()
        end = systematic[index] - 1 if index < len(systematic) else years[inside].max()
        thresholds |= dict.fromkeys(range(start, end + 1), float(peaks[inside].min()))
    return thresholds


def _reach_back(
    thresholds: dict[int, float],
    years: Ints,
    peaks: Floats,
    claims: Sequence[tuple[int, int]],
    usual: float,
    notes: list[Message],
) -> None:
    """Add the unrecorded years that a later peak is known to have been higher than."""
    recorded, unused = dict(zip(years.tolist(), peaks.tolist(), strict=True)), []
    for year, since in sorted(claims, key=lambda claim: recorded[claim[0]]):
        peak = float(recorded[year])
        is_contradicted = np.any((years > since) & (years < year) & (peaks > peak))
        quiet = [one for one in range(since, year) if one not in recorded and one not in thresholds]
        if since > year or is_contradicted or (quiet and peak < usual):
            unused.append(year)
        elif quiet:
            thresholds |= dict.fromkeys(quiet, peak)
            notes.append(
                say(
                    "highest_since",
                    "The agency gives the peak of {year} as the highest since {since}.",
                    year=year,
                    since=since,
                )
            )
    notes += unused_claims(unused)


def unused_claims(years: Sequence[int]) -> list[Message]:
    """The note on peaks whose "highest since" gives no period."""
    if not len(years):
        return []
    return [
        say(
            "highest_since_not_used",
            "The year since which a peak is the highest was not used, as the peak is small, "
            "inexact or at odds with the record ({count}): {years}.",
            **counted(np.array(years)),
        )
    ]


def _runs(thresholds: dict[int, float]) -> list[Period]:
    periods: list[Period] = []
    for year, threshold in sorted(thresholds.items()):
        joins = periods and (periods[-1].end, periods[-1].threshold) == (year - 1, threshold)
        start = periods.pop().start if joins else year
        periods.append(Period(start, year, threshold, assumed=True))
    return periods
