"""What the engineer should know of parts that are taken as independent, and as the whole year."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np
from scipy.special import pdtrc, stdtr

from bayesfreq.display.blocks import number
from bayesfreq.likelihood.model import covariate
from bayesfreq.messages import Message, say, some
from bayesfreq.records.annual import counted
from bayesfreq.records.censoring import gauged
from bayesfreq.records.correlation import average_ranks
from bayesfreq.records.record import Record
from bayesfreq.records.seasons import months_in
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Accelerated, NoLimits, Profile, Studentized
from bayesfreq.station.seasons.parts import season_in

FEWEST_COMMON = 10
SIGNIFICANT, BY_CHANCE = 0.05, 0.02
MANY_YEARS, FEWEST_LACKING = 0.1, 3
_YEAR = frozenset(range(1, 13))
_OF_A_SERIES = ("annual_maxima", "annual_minima", "series_maxima", "series_minima")


@np.errstate(all="ignore")
def cautions(parts: Mapping[str, Fit]) -> list[Message]:
    records = {name: fit.record for name, fit in parts.items()}
    found = [*_of_months(records), *_of_table(records), *_lacking(records), *_of_stations(records)]
    for first, second in combinations(parts, 2):
        found += _same_events(first, second, records)
        found += _correlated(first, second, parts)
    return found + list(_of_limits(parts))


def _months(record: Record) -> set[int] | None:
    if (season := season_in(record)) is not None:
        return months_in(season)
    is_whole = any(note.code in (*_OF_A_SERIES, "peaks_extracted") for note in record.notes)
    return set(_YEAR) if is_whole else None


def _of_months(records: Mapping[str, Record]) -> Iterator[Message]:
    months = {name: own for name, record in records.items() if (own := _months(record))}
    for first, second in combinations(months, 2):
        # Two causes may each have a series of its own, all the year round.
        has_season = season_in(records[first]) or season_in(records[second])
        if has_season and (both := months[first] & months[second]):
            yield say(
                "parts_overlap",
                "{first} and {second} overlap in months {months}. An event there counts twice, "
                "which makes the year's values too extreme. Give each month to one season.",
                first=first,
                second=second,
                months=some(sorted(both)),
            )
    if len(months) == len(records) and (left := _YEAR.difference(*months.values())):
        yield say(
            "months_left_out",
            "Months {months} are in no season. If an extreme can come then, the combined values "
            "are too mild for the whole year, which is the unsafe side.",
            months=some(sorted(left)),
        )


def _of_table(records: Mapping[str, Record]) -> Iterator[Message]:
    picked = [n.facts for own in records.values() for n in own.notes if n.code == "season_picked"]
    taken = {label for own in picked for label in own["labels"]}
    left = dict.fromkeys(label for own in picked for label in own["among"] if label not in taken)
    if left and len(picked) == len(records):
        yield say(
            "seasons_left_out",
            "The table also has {seasons}, left out here. If an extreme can come then, the "
            "combined values are too mild for the whole year, which is the unsafe side.",
            seasons=some(left),
        )


def _of_stations(records: Mapping[str, Record]) -> Iterator[Message]:
    """A record with no season may be named for its cause, and not for its place."""
    stations = dict.fromkeys(r.station for r in records.values() if r.station and _months(r))
    if len(stations) > 1:
        yield say(
            "parts_of_several_stations",
            "The parts are of different stations: {stations}. Their product is the law of one "
            "place only if these are its own seasons or causes.",
            stations=some(stations),
        )


def _lacking(records: Mapping[str, Record]) -> Iterator[Message]:
    """Peaks count their own years, and a series names those that it lost to gaps."""
    for name, record in records.items():
        others = [gauged(own) for other, own in records.items() if other != name]
        is_extracted = any(note.code in _OF_A_SERIES for note in record.notes)
        if record.peaks is not None or is_extracted or not len(record):
            continue
        if record.years is None or any(own.years is None for own in others):
            total = max(round(own.peaks.duration) if own.peaks else len(own) for own in others)
            count = total - len(record) - len(record.intervals)
        else:
            years = {year for own in others for year in np.asarray(own.years).tolist()}
            held = {*record.years.tolist(), *(item.year for item in record.intervals)}
            held |= {year for own in record.periods for year in range(own.start, own.end + 1)}
            total, count = len(years), len(years - held)
        if count >= max(FEWEST_LACKING, MANY_YEARS * total):
            yield say(
                "part_lacks_years",
                "{part} has no value in {count} of the {total} years that the others have, and "
                "is still taken to come every year. If those years had no such event, give them "
                "as zeros. Each part needs its own extreme of every year, not only of the years "
                "in which it was the worst.",
                part=name,
                count=count,
                total=total,
            )


def _same_events(first: str, second: str, records: Mapping[str, Record]) -> Iterator[Message]:
    """Rounded values meet by chance, as often within a year as between two years."""
    one, other = records[first], records[second]
    if one.years is None or other.years is None or not 0 < len(one) * len(other) <= 1e7:
        return
    equal = (one.values[:, None] == other.values) & (one.values[:, None] != 0)
    same_year = one.years[:, None] == other.years
    rows = np.nonzero(equal & same_year)[0]
    chance = (equal.sum() - len(rows) + 0.5) / max((~same_year).sum(), 1)
    if len(rows) and pdtrc(len(rows) - 1, chance * same_year.sum()) < BY_CHANCE:
        yield say(
            "parts_share_values",
            "{first} and {second} have the same value in these years ({count}): {years}. If it "
            "is one event it counts twice, which makes the year's values too extreme.",
            first=first,
            second=second,
            **counted(np.unique(one.years[rows])),
        )


def _yearly(fit: Fit) -> dict[int, float]:
    """Each year's extreme, less what the fit's covariates explain."""
    record, model = fit.record, fit.model
    if record.years is None:
        return {}
    values = record.values
    if model.centres:
        own = {name: covariate(record, name) for name in model.centres}
        moved = np.subtract(*model.logtails(fit.vector, values, own))
        values = np.where((values == 0) & (model.occurrence == "p_zero"), -np.inf, moved)
    seen = record.peaks and record.peaks.observed(record.years)
    found = dict.fromkeys(seen[0][seen[1] > 0.5].tolist(), -np.inf) if seen else {}
    for year, value in zip(record.years.tolist(), values.tolist(), strict=True):
        found[year] = max(value, found.get(year, -np.inf))
    return found


def _correlated(first: str, second: str, parts: Mapping[str, Fit]) -> Iterator[Message]:
    """Spearman's test."""
    one, other = _yearly(parts[first]), _yearly(parts[second])
    if len(years := sorted(one.keys() & other.keys())) < FEWEST_COMMON:
        return
    ranks = [average_ranks(np.array([own[year] for year in years])) for own in (one, other)]
    rho, freedom = np.corrcoef(ranks[0], ranks[1])[0, 1], len(years) - 2
    if (p := 2 * stdtr(freedom, -abs(rho) * np.sqrt(freedom / (1 - rho**2)))) < SIGNIFICANT:
        yield say(
            "parts_correlated",
            "{first} and {second} are correlated (Spearman's rho {rho} in {count} years, p = {p}), "
            "but are combined as independent. A positive correlation makes the year's values too "
            "extreme and their limits too narrow; a negative one makes the values too mild. "
            "Compare the plain annual fit.",
            first=first,
            second=second,
            rho=number(rho, 2),
            count=len(years),
            p=number(p, 2),
        )


def _of_limits(parts: Mapping[str, Fit]) -> Iterator[Message]:
    kinds = {name: fit.uncertainty for name, fit in parts.items()}
    if lacking := [name for name, kind in kinds.items() if isinstance(kind, NoLimits)]:
        yield say(
            "part_without_limits",
            "The combined values by {method} have no limits, for lack of those of {parts}.",
            method=parts[lacking[0]].method,
            parts=some(lacking),
        )
    elif others := [n for n, kind in kinds.items() if isinstance(kind, Profile | Studentized)]:
        yield say(
            "combined_limits_asymptotic",
            "Profile, r* and Bulletin 17C limits hold for one record ({parts}). The combined "
            "limits are asymptotic, and tend to miss on the unsafe side: prefer the posterior's.",
            parts=some(others),
        )
    elif others := [name for name, kind in kinds.items() if isinstance(kind, Accelerated)]:
        yield percentile_limits(some(others))


def percentile_limits(parts: str) -> Message:
    return say(
        "combined_limits_percentile",
        "BCa limits hold for one record ({parts}). Those of several together are the plain "
        "bootstrap's percentiles.",
        parts=parts,
    )
