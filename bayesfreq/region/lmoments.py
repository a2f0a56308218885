"""Which stations enter Hosking and Wallis's analysis, and with which of their values."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import FitError
from bayesfreq.messages import Message, say, some
from bayesfreq.options import Tail
from bayesfreq.records.correlation import rank_correlations
from bayesfreq.records.network import align
from bayesfreq.records.record import Record, rows_of
from bayesfreq.records.sample import lmoment_ratios
from bayesfreq.region import hosking_wallis as lmoments
from bayesfreq.region import index_flood
from bayesfreq.region.statistics import HoskingWallis
from bayesfreq.results.fit import Fit

_UNLIKE = 4.0  # times the median station's L-CV, or that fraction of it


def copy_warnings(copies: Mapping[str, str]) -> list[Message]:
    return [
        say(
            "duplicate_station",
            "{copy} repeats {station}, up to units, datum and rounding. It is a duplicate, so only "
            "{station} counts towards the region.",
            copy=copy,
            station=station,
        )
        for copy, station in copies.items()
    ]


def table_statistics(rows: Mapping[str, Floats], tail: Tail, seed: int) -> HoskingWallis:
    """From `lmoment_rows`. Rows that differ only in their mean are one station."""
    first: dict[tuple[float, ...], str] = {}
    original = {
        name: first.setdefault(tuple(rows[name][[0, 2, 3, 4]]), name) for name in sorted(rows)
    }
    copies = {name: other for name, other in original.items() if other != name}
    if len(first) < 2:  # alike by design, as in a trial of the method
        copies = {}
    kept = {name: row for name, row in rows.items() if name not in copies}
    table = np.array(list(kept.values()))
    result = lmoments.regional_statistics(list(kept), table[:, 0], table[:, 1:], tail, seed)
    return replace(result, warnings=(*copy_warnings(copies), *result.warnings))


def _described(records: Mapping[str, Record], allow_negative: bool) -> dict[str, Record]:
    """The values that a growth curve can describe, at the stations that have enough."""
    wet = {
        name: record if allow_negative else rows_of(record, record.values != 0)
        for name, record in records.items()
    }
    return {
        name: record
        for name, record in wet.items()
        if len(record) >= lmoments.MIN_YEARS
        and record.values.min() >= 0
        and np.ptp(record.values) > 0
    }


def record_statistics(
    records: Mapping[str, Record],
    copies: Mapping[str, str],
    tail: Tail,
    seed: int,
    allow_negative: bool = False,
) -> HoskingWallis:
    """From gauged records."""
    usable = _described(records, allow_negative)
    counted = {name: record for name, record in usable.items() if name not in copies}
    if len(counted) < 2:
        raise FitError(
            say(
                "too_few_for_lmoments",
                "Regional L-moments need two stations with five values or more, none negative and "
                "neither a duplicate of the other.",
            )
        )
    result = lmoments.regional_statistics(
        list(counted),
        np.array([len(record) for record in counted.values()]),
        np.array([lmoment_ratios(record.values) for record in counted.values()]),
        tail,
        seed,
    )
    warnings = list(result.warnings)
    if rest := [name for name in records if name not in usable]:
        warnings.append(
            say(
                "unfit_for_lmoments",
                "Too short, constant or negative for regional L-moments: {names}.",
                names=some(rest, None),
            )
        )
    if dry := [name for name, record in usable.items() if len(record) < len(records[name])]:
        warnings.append(
            say(
                "zeros_in_region",
                "The L-moments and growth curves are of the values above zero. Zeros keep a "
                "probability of their own at: {names}.",
                names=some(dry, 10),
            )
        )
    return replace(result, warnings=tuple(warnings))


def index_floods(
    statistics: HoskingWallis,
    records: Mapping[str, Record],
    tail: Tail,
    seed: int,
    allow_negative: bool,
) -> dict[str, Fit]:
    """For the stations of `statistics`, and for the copies that were left out of it."""
    members = align([records[name] for name in statistics.stations])
    correlation = rank_correlations(members)[0][~np.eye(len(members.stations), dtype=bool)].mean()
    usable = {name: records[name] for name in _described(records, allow_negative)}
    return index_flood.index_floods(statistics, usable, correlation, tail, seed, allow_negative)


def misfits(records: Mapping[str, Record]) -> list[str]:
    """The stations whose zero seems to mean something else than most stations' does."""
    signed = [name for name, record in records.items() if record.values.min() < 0]
    spreads = {
        name: np.log(lmoment_ratios(record.values)[1])
        for name, record in _described(records, allow_negative=False).items()
    }
    if len(spreads) <= len(signed):
        return []
    usual = np.median(list(spreads.values()))
    return signed + [name for name, own in spreads.items() if abs(own - usual) > np.log(_UNLIKE)]
