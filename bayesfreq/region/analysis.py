"""`fit_region`: every station helped by its neighbours and by the region as a whole."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from bayesfreq import options as opt
from bayesfreq.errors import FitError, InputError, apart, warn
from bayesfreq.families import get_family
from bayesfreq.joint.group import refuse_unused
from bayesfreq.joint.stations import (
    common_tail,
    dropped,
    duration_warnings,
    gathered,
    readable,
    refuse_mixed_durations,
    unread,
)
from bayesfreq.messages import Message, left_out, of_station, say, some
from bayesfreq.options import Tail
from bayesfreq.options.docs import documented
from bayesfreq.records.censoring import gauged
from bayesfreq.records.copies import find_copies
from bayesfreq.records.labels.frames import as_frame
from bayesfreq.records.network import align
from bayesfreq.records.record import Record
from bayesfreq.region.lending import Lenders, lenders
from bayesfreq.region.lmoment_table import is_lmoment_table, lmoment_rows
from bayesfreq.region.lmoments import (
    copy_warnings,
    index_floods,
    misfits,
    record_statistics,
    table_statistics,
)
from bayesfreq.region.options import REFUSED, REGION_METHOD, REGION_VARIANTS
from bayesfreq.region.result import HoskingWallis, Region, StationAnalysis
from bayesfreq.region.station import Plan, StationJob
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.station.analysis import ComparisonJob, families_for
from bayesfreq.station.comparison import Comparison
from bayesfreq.subject.history import check_history, with_history
from bayesfreq.subject.settings import Names, Options, Settings, method_names, settings_from
from bayesfreq.subject.unused import unused
from bayesfreq.work.runner import Runner

REGION_METHODS = ("ml", "lmoments", "bayes")
MAX_REGION = 3000


@documented(REGION_METHOD, *REGION_VARIANTS, refused=REFUSED)
def fit_region(
    records: object,
    distribution: str | None = None,
    methods: Names | None = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Region:
    """Analyse every station at site, with its two best neighbours, and with the region pooled.

    A station that cannot be fitted is left out with a warning. A prior, covariates, a lower bound
    and other limits than asymptotic ones are refused.

    Parameters
    ----------
    distribution : str
        A family with one shape parameter. Default: gev, or gev_min in the lower tail.

    Returns
    -------
    Region
        Each station's estimates, of which one is recommended.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
    >>> region = bf.fit_region(floods, methods="lmoments")
    >>> region["1"].recommended
    'index_flood'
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


@documented()
def hosking_wallis(
    stations: object, *, tail: Tail | None = None, seed: int = opt.SEED.default
) -> HoskingWallis:
    """Hosking and Wallis's discordancy, heterogeneity, goodness of fit and growth curves.

    Parameters
    ----------
    stations : several records, or a dataframe
        Records as for `fit_region`; or a row for each station, with its name in the first column,
        and the columns n, mean, t, t_3, t_4 and, optionally, t_5.

    Returns
    -------
    HoskingWallis
        The statistics, and the growth curve of each candidate family.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
    >>> statistics = bf.hosking_wallis(floods)
    >>> statistics.stations
    ('1', '2', '3')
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
    warnings += [
        told for name, own in records.items() for told in of_station(name, dropped(own, tail))
    ]
    return replace(result, warnings=(*warnings, *result.warnings))


def region_analysis(
    records: Mapping[str, Record | InputError],
    distribution: str | None,
    methods: Sequence[str],
    settings: Settings,
    runner: Runner,
) -> Region:
    good, unreadable = apart(records)
    family, tail = _checked(good, distribution, settings)
    plan = Plan(family, methods or REGION_METHODS, settings)
    at_site, failed = _at_site(good, unreadable, plan, runner)
    plain = {name: gauged(good[name], tail) for name in at_site}
    copies = find_copies(align(list(plain.values())))
    statistics, indexed, notes = _by_lmoments(plain, copies, plan.methods, tail, settings)
    region = _lenders(at_site, plain, copies, bool(indexed), settings, runner)
    jobs = {
        name: StationJob(own, region.loan(name), indexed.get(name), name in region.misfits, plan)
        for name, own in at_site.items()
    }
    stations, lost = apart(runner.map("regional", jobs))
    failed |= lost
    if not stations:
        raise InputError(next(iter(failed.values())))
    warnings = [left_out(name, reason) for name, reason in failed.items()]
    warnings += [*duration_warnings(plain.values()), *copy_warnings(copies), *notes]
    warnings += _of_stations(stations, settings)
    return Region(stations, failed, statistics, region.summary(), warnings=tuple(warnings))


def _lenders(
    at_site: Mapping[str, Comparison],
    plain: Mapping[str, Record],
    copies: Mapping[str, str],
    is_indexed: bool,
    settings: Settings,
    runner: Runner,
) -> Lenders:
    last = {name: own.successes[-1] for name, own in at_site.items()}
    censored = [name for name, fit in last.items() if fit.record.low_outliers.any()]
    unlike = [] if settings.allow_negative and not is_indexed else misfits(plain)
    posteriors = {name: fit for name, fit in last.items() if fit.method == "bayes"}
    return lenders(plain, copies, censored, unlike, posteriors, settings, runner)


def _of_stations(stations: Mapping[str, StationAnalysis], settings: Settings) -> list[Message]:
    warnings = unused(
        settings, [fit for own in stations.values() for fit in own.estimates.values()]
    )
    if flagged := [name for name, own in stations.items() if own.warnings]:
        warnings.append(
            say(
                "stations_with_warnings",
                "Stations with warnings of their own, to read before using their values: {names}.",
                names=some(flagged, 10),
            )
        )
    return warnings


def _at_site(
    records: Mapping[str, Record], unreadable: Mapping[str, Message], plan: Plan, runner: Runner
) -> tuple[dict[str, Comparison], dict[str, Message]]:
    """The stations that can be fitted alone, and why each of the others cannot."""
    methods = [method for method in ("ml", "bayes") if method in plan.methods] or ["lmoments"]
    jobs = {
        name: ComparisonJob(record, (plan.distribution,), methods, plan.settings, alone=False)
        for name, record in records.items()
    }
    at_site, failed = {}, dict(unreadable)
    for name, found in runner.map("at-site", jobs).items():
        if isinstance(found, InputError):
            failed[name] = found.message
        elif not found.successes and isinstance(last := found.fits[-1], Failure):
            failed[name] = last.reason
        else:
            at_site[name] = found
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
) -> tuple[HoskingWallis | None, dict[str, Fit], Sequence[Message]]:
    """The statistics, each station's index flood, and the warnings."""
    if "lmoments" not in methods:
        return None, {}, ()
    options = tail, settings.sampling.seed, settings.allow_negative
    try:
        statistics = record_statistics(records, copies, *options)
    except FitError as error:
        return None, {}, [error.message]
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
