"""`fit_region`: every station helped by its neighbours and by the region as a whole."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from bayesfreq.analysis.at_site import check_history, comparison, families_for, with_history
from bayesfreq.analysis.group import refuse_unused
from bayesfreq.analysis.lending import lenders
from bayesfreq.analysis.lmoment_table import is_lmoment_table, lmoment_rows
from bayesfreq.analysis.region_lmoments import (
    copy_warnings,
    index_floods,
    misfits,
    record_statistics,
    table_statistics,
)
from bayesfreq.analysis.region_station import analyse_station
from bayesfreq.analysis.runner import Runner
from bayesfreq.analysis.settings import Names, Options, Settings, method_names, settings_from
from bayesfreq.analysis.stations import (
    common_tail,
    dropped,
    duration_warnings,
    gathered,
    readable,
    refuse_mixed_durations,
    unread,
)
from bayesfreq.analysis.unused import unused
from bayesfreq.errors import FitError, InputError, say, some, warn
from bayesfreq.families import get_family
from bayesfreq.records.censoring import gauged
from bayesfreq.records.coerce import as_frame
from bayesfreq.records.copies import find_copies
from bayesfreq.records.network import align
from bayesfreq.records.readers.api import left_out
from bayesfreq.records.record import Record, Tail
from bayesfreq.results.comparison import Comparison
from bayesfreq.results.fit import Fit
from bayesfreq.results.region import HoskingWallis, Region

REGION_METHODS = ("ml", "lmoments", "bayes")
MAX_REGION = 3000


def fit_region(
    records: Any,
    distribution: str | None = None,
    methods: Names | None = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Region:
    """Analyse every station at site, with its two best neighbours, and with the region pooled.

    `methods` may leave out some of ml (Escalante's procedure), lmoments (Hosking and Wallis's) and
    bayes. Several `workers` are processes.
    """
    settings = settings_from(options)
    stations = gathered(records, settings)
    check_history(stations, settings)
    stations |= {name: with_history(own, settings) for name, own in readable(stations).items()}
    with Runner(workers, scheduler) as runner:
        result = region_analysis(
            stations, distribution, method_names(methods, REGION_METHODS), settings, runner
        )
    warn(result.warnings)
    return result


def hosking_wallis(stations: Any, *, tail: Tail | None = None, seed: int = 0) -> HoskingWallis:
    """Discordancy, heterogeneity, goodness of fit and growth curves.

    `stations` is a set of records, or any dataframe with a row for each station: its name in the
    first column, and the columns n, mean, t, t_3, t_4 and, optionally, t_5. The `tail` defaults to
    the records' own, and else to the upper one.
    """
    settings, table = settings_from({"tail": tail, "seed": seed}), as_frame(stations)
    if table is not None and is_lmoment_table(table):
        result = table_statistics(lmoment_rows(table), tail or "upper", seed)
    else:
        result = _of_records(gathered(stations if table is None else table, settings), settings)
    warn(result.warnings)
    return result


def _of_records(stations: Mapping[str, Record | InputError], settings: Settings) -> HoskingWallis:
    records = readable(stations)
    tail = common_tail(records.values(), settings)
    refuse_mixed_durations(records.values())
    plain = {name: gauged(record, tail) for name, record in records.items()}
    # Values without years can still be seen to repeat another station's, one for one.
    dated = [
        own if own.years is not None else Record(own.values, np.arange(len(own)), station=name)
        for name, own in plain.items()
    ]
    copies = find_copies(align(dated))
    result = record_statistics(plain, copies, tail, settings.sampling.seed)
    warnings = [*unread(stations), *duration_warnings(records.values()), *copy_warnings(copies)]
    warnings += [f"{name}: {text}" for name, own in records.items() for text in dropped(own, tail)]
    return replace(result, warnings=(*warnings, *result.warnings))


def region_analysis(
    records: Mapping[str, Record | InputError],
    distribution: str | None,
    methods: Sequence[str],
    settings: Settings,
    runner: Runner,
) -> Region:
    methods = methods or REGION_METHODS
    good = {name: record for name, record in records.items() if isinstance(record, Record)}
    family, tail = _checked(good, distribution, settings)
    at_site, failed = _at_site(records, family, methods, settings, runner)
    plain = {name: gauged(good[name], tail) for name in at_site}
    copies = find_copies(align(list(plain.values())))
    statistics, indexed, notes = _by_lmoments(plain, copies, methods, tail, settings)
    last = {name: own.successes[-1] for name, own in at_site.items()}
    region = lenders(
        plain,
        copies,
        [name for name, fit in last.items() if fit.record.low_outliers.any()],
        [] if settings.allow_negative and not indexed else misfits(plain),
        {name: fit for name, fit in last.items() if fit.method == "bayes"},
        settings,
        runner,
    )
    shared = family, methods, settings
    jobs = {
        name: (own, region.loan(name), indexed.get(name), name in region.misfits, *shared)
        for name, own in at_site.items()
    }
    found = runner.map("regional", analyse_station, jobs)
    failed |= {name: str(own) for name, own in found.items() if isinstance(own, InputError)}
    if not (stations := {name: own for name, own in found.items() if name not in failed}):
        raise InputError(next(iter(failed.values())))
    warnings = [left_out(name, reason) for name, reason in failed.items()]
    warnings += [*duration_warnings(plain.values()), *copy_warnings(copies), *notes]
    warnings += unused(
        settings, [fit for own in stations.values() for fit in own.estimates.values()]
    )
    if flagged := [name for name, own in stations.items() if own.warnings]:
        warnings.append(
            say(
                "Stations with warnings of their own, to read before using their values: {names}.",
                names=some(flagged, 10),
            )
        )
    return Region(stations, failed, statistics, region.summary(), warnings=tuple(warnings))


def _at_site(
    records: Mapping[str, Record | InputError],
    family: str,
    methods: Sequence[str],
    settings: Settings,
    runner: Runner,
) -> tuple[dict[str, Comparison], dict[str, str]]:
    """The stations that can be fitted alone, and why each of the others cannot."""
    alone = [method for method in ("ml", "bayes") if method in methods] or ["lmoments"]
    failed = {name: str(item) for name, item in records.items() if isinstance(item, InputError)}
    jobs = {n: (item, (family,), alone, settings) for n, item in records.items() if n not in failed}
    at_site: dict[str, Comparison] = {}
    for name, found in runner.map("at-site", comparison, jobs).items():
        if isinstance(found, Comparison) and found.successes:
            at_site[name] = found
        else:
            failed[name] = str(found) if isinstance(found, InputError) else found.fits[-1].reason
    if len(at_site) < 2:
        reasons = [left_out(name, reason) for name, reason in list(failed.items())[:3]]
        raise InputError(" ".join(["A region needs two stations that can be fitted.", *reasons]))
    return at_site, failed


def _by_lmoments(
    records: Mapping[str, Record],
    copies: Mapping[str, str],
    methods: Sequence[str],
    tail: Tail,
    settings: Settings,
) -> tuple[HoskingWallis | None, dict[str, Fit], Sequence[str]]:
    """The statistics, each station's index flood, and the warnings."""
    if "lmoments" not in methods:
        return None, {}, ()
    options = tail, settings.sampling.seed, settings.allow_negative
    try:
        statistics = record_statistics(records, copies, *options)
    except FitError as error:
        return None, {}, [str(error)]
    return statistics, index_floods(statistics, records, *options), statistics.warnings


def _checked(
    records: Mapping[str, Record], distribution: str | None, settings: Settings
) -> tuple[str, Tail]:
    refuse_unused(replace(settings, history=None, low_outliers=None), "regional analysis")
    if settings.prior.is_informative or settings.prior.base != "default":
        raise InputError("The regional analysis learns its own prior. Leave out the prior.")
    if not 2 <= len(records) <= MAX_REGION:
        raise InputError(
            f"A region needs 2 to {MAX_REGION:,} readable stations, not {len(records):,}."
        )
    tail = common_tail(records.values(), settings)
    refuse_mixed_durations(records.values())
    if undated := [name for name, record in records.items() if record.years is None]:
        raise InputError(
            f"A region pairs its stations by year, and these have none: {some(undated, 10)}. Give "
            "Record(values, years)."
        )
    (family,) = families_for(next(iter(records.values())), distribution, (), settings)
    if len(get_family(family.name).shapes) != 1:
        raise InputError(
            f"A region pools one shape parameter, and {family.name} has {len(family.shapes)}. Use "
            "gev."
        )
    return family.name, tail
