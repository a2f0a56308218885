"""`fit_region`: every station helped by its neighbours and by the region as a whole."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from bayesfreq import options as opt
from bayesfreq.errors import InputError, apart, warn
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
from bayesfreq.records.labels.names import units_key
from bayesfreq.records.network import align
from bayesfreq.records.record import Record
from bayesfreq.region.help import fit_alone, help_from
from bayesfreq.region.lmoment_table import is_lmoment_table, lmoment_rows
from bayesfreq.region.lmoments import (
    copy_warnings,
    record_statistics,
    table_statistics,
)
from bayesfreq.region.options import (
    DESCRIPTORS,
    REFUSED,
    REGION_METHOD,
    REGION_METHODS,
    REGION_VARIANTS,
    SITES,
)
from bayesfreq.region.result import Region
from bayesfreq.region.sites.reading import NO_DESCRIPTORS, SitesRead, read_sites
from bayesfreq.region.station import Plan
from bayesfreq.region.station_result import StationAnalysis, flagged
from bayesfreq.region.statistics import HoskingWallis
from bayesfreq.region.ungauged import with_sites
from bayesfreq.station.analysis import families_for
from bayesfreq.subject.history import check_history, with_history
from bayesfreq.subject.settings import Names, Options, Settings, method_names, names, settings_from
from bayesfreq.subject.unused import unused
from bayesfreq.work.runner import Runner

MAX_REGION = 3000


@documented(REGION_METHOD, SITES, DESCRIPTORS, *REGION_VARIANTS, refused=REFUSED)
def fit_region(
    records: object,
    distribution: str | None = None,
    methods: Names | None = None,
    *,
    sites: object = None,
    descriptors: Names | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Region:
    """Analyse every station at site, with its two best neighbours, and with the whole region.

    With `sites`, the regional model also uses distance and descriptors, and serves sites that have
    no record. A station that cannot be fitted is left out with a warning. A prior, covariates, a
    lower bound and other limits than asymptotic ones are refused.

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
    stations, wanted = given_stations(records, settings), method_names(methods, REGION_METHODS)
    table = sites_from(sites, descriptors, stations)
    with Runner(workers, scheduler) as runner:
        result = region_analysis(stations, distribution, wanted, settings, runner, table)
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
    table: SitesRead | None = None,
) -> Region:
    good, unreadable = apart(records)
    plan = Plan(checked_family(good, distribution, settings), methods or REGION_METHODS, settings)
    sites = None if table is None else table.sites
    if sites is not None:
        refuse_mixed_units(good)
    at_site, failed = fit_alone(good, unreadable, plan, runner)
    found = help_from(at_site, sites, plan, runner)
    stations, lost = apart(runner.map("regional", {name: found.job(name) for name in at_site}))
    failed |= lost
    if not stations:
        raise InputError(next(iter(failed.values())))
    warnings = [*(left_out(name, reason) for name, reason in failed.items()), *found.notes]
    model = None if found.learnt is None else found.learnt.model
    if table is not None:
        stations, unserved, told = with_sites(stations, records, table.sites, found.learnt)
        failed |= unserved
        warnings += [*table.warnings, *told]
    warnings += _of_stations(stations, settings)
    pooling = found.lenders.summary()
    return Region(
        stations, failed, found.statistics, pooling, sites, model, warnings=tuple(warnings)
    )


def _of_stations(stations: Mapping[str, StationAnalysis], settings: Settings) -> list[Message]:
    warnings = unused(
        settings, [fit for own in stations.values() for fit in own.estimates.values()]
    )
    if by_chance := [name for name, own in stations.items() if own.correlation <= own.by_chance]:
        warnings.append(
            say(
                "triples_by_chance",
                "These stations go with their chosen neighbours no more than chance would give, so "
                "do not rely on their bivariate and trivariate estimates: {names}.",
                names=some(by_chance, 10),
            )
        )
    return warnings + flagged(stations)


def refuse_mixed_units(records: Mapping[str, Record]) -> None:
    """With sites, one station's size says something of another's."""
    spelt = {units_key(own.units): (name, own.units) for name, own in records.items() if own.units}
    if len(spelt) > 1:
        listed = some(f"{name} in {units}" for name, units in spelt.values())
        raise InputError(
            f"With sites, all the stations must be in one unit, but there are: {listed}. Convert "
            "them, or write the unit in one way."
        )


def sites_from(
    given: object, descriptors: Names | None, stations: Collection[str]
) -> SitesRead | None:
    if given is None and names(descriptors):
        raise InputError("Descriptors are columns of a table of sites. Give sites too.")
    chosen = () if descriptors is None else names(descriptors) or [NO_DESCRIPTORS]
    return None if given is None else read_sites(given, stations, chosen)


def given_stations(records: object, settings: Settings) -> dict[str, Record | InputError]:
    stations = gathered(records, settings)
    check_history(stations, settings)
    return stations | {n: with_history(own, settings) for n, own in readable(stations).items()}


def checked_family(
    records: Mapping[str, Record], distribution: str | None, settings: Settings
) -> str:
    refuse_unused(replace(settings, history=None, low_outliers=None), "regional analysis")
    if settings.prior.is_informative or settings.prior.base != "default":
        raise InputError("The regional analysis learns its own prior. Leave out the prior.")
    if not 2 <= len(records) <= MAX_REGION:
        raise InputError(
            f"A region needs 2 to {MAX_REGION:,} readable stations, not {len(records):,}."
        )
    common_tail(records.values(), settings)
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
    return family.name
