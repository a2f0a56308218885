"""`fit_region`: every station helped by its neighbours and by the region as a whole."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from bayesfreq.analysis.at_site import check_history, comparison, families_for, with_history
from bayesfreq.analysis.group import refuse_unused
from bayesfreq.analysis.region_station import analyse_station
from bayesfreq.analysis.runner import Runner
from bayesfreq.analysis.settings import Names, Options, Settings, method_names, settings_from
from bayesfreq.bayes.pooling import Pool, evidence, pool
from bayesfreq.classical import hosking_wallis as lmoments
from bayesfreq.errors import FitError, InputError, say, some, warn
from bayesfreq.families import get_family
from bayesfreq.records.censoring import gauged
from bayesfreq.records.coerce import as_records
from bayesfreq.records.correlation import choose_neighbours, rank_correlations
from bayesfreq.records.network import align, is_copy
from bayesfreq.records.readers.api import left_out
from bayesfreq.records.record import Record, Tail
from bayesfreq.results.comparison import Comparison
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.region import HoskingWallis, Region

REGION_METHODS = ("ml", "lmoments", "bayes")
MAX_REGION = 3000
MIN_POOLED_YEARS = 8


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
    bayes. Several `workers` are processes, so call it under `if __name__ == "__main__"`.
    """
    settings = settings_from(options)
    stations = {
        name: replace(r, station=name)
        for name, r in as_records(records, tail=settings.tail or "upper").items()
    }
    check_history(stations, settings, whole=True)
    stations = {name: with_history(record, settings) for name, record in stations.items()}
    with Runner(workers, scheduler) as runner:
        result = region_analysis(
            stations, distribution, method_names(methods, REGION_METHODS), settings, runner
        )
    warn(result.warnings)
    return result


def hosking_wallis(stations: Any, *, tail: Tail = "upper", seed: int = 0) -> HoskingWallis:
    """Discordancy, heterogeneity, goodness of fit and growth curves.

    `stations` is a set of records, or a DataFrame with a row for each station: its name in the
    first column, and the columns n, mean, t, t_3, t_4 and, optionally, t_5.
    """
    if {"n", "mean", "t", "t_3", "t_4"} <= set(getattr(stations, "columns", ())):
        table = stations.reindex(columns=["n", "mean", "t", "t_3", "t_4", "t_5"]).to_numpy(float)
        if len(table) < 2 or not (
            np.isfinite(table[:, :5]).all()
            and np.all(table[:, 0] >= 5)
            and np.all(table[:, 1:3] > 0)
        ):
            raise InputError(
                "Give two or more stations, each with n of 5 or more, a positive mean and t, and "
                "t_3 and t_4."
            )
        labels = stations.index if stations.columns[0] == "n" else stations.iloc[:, 0]
        result = lmoments.regional_statistics(
            [str(label) for label in labels], table[:, 0], table[:, 1:], tail, seed
        )
    else:
        records = as_records(stations, tail=tail)
        result = _statistics(
            {name: gauged(record, tail) for name, record in records.items()}, tail, seed
        )
    warn(result.warnings)
    return result


def _statistics(records: Mapping[str, Record], tail: Tail, seed: int) -> HoskingWallis:
    usable = {
        name: record.values
        for name, record in records.items()
        if len(record) >= lmoments.MIN_YEARS
        and record.values.min() >= 0
        and np.ptp(record.values) > 0
    }
    if len(usable) < 2:
        raise FitError(
            say("Regional L-moments need two stations with five values or more, none negative.")
        )
    summary = np.array([lmoments.lmoment_ratios(values) for values in usable.values()])
    result = lmoments.regional_statistics(
        list(usable), np.array([len(v) for v in usable.values()]), summary, tail, seed
    )
    if rest := [name for name in records if name not in usable]:
        note = say(
            "Too short, constant or negative for regional L-moments: {names}.",
            names=", ".join(rest),
        )
        result = replace(result, warnings=(*result.warnings, note))
    return result


def _index_floods(
    records: Mapping[str, Record], tail: Tail, seed: int
) -> tuple[HoskingWallis, dict[str, Fit]]:
    statistics = _statistics(records, tail, seed)
    members = [records[name] for name in statistics.stations]
    network = align(members)
    correlation = rank_correlations(network)[0][~np.eye(len(members), dtype=bool)].mean()
    fits = lmoments.index_floods(statistics, members, network, correlation, tail, seed)
    return statistics, dict(zip(statistics.stations, fits, strict=True))


def _copies(records: Mapping[str, Record]) -> dict[str, str]:
    """Stations that repeat an earlier one, and so are no further evidence."""
    network, names = align(list(records.values())), list(records)
    correlation, common = rank_correlations(network)
    suspects = np.argwhere(np.triu((correlation > 0.9) & (common >= 0.8 * np.diag(common)), 1))
    return {names[j]: names[i] for i, j in suspects if is_copy(network.common(i, j))}


def regional_pool(posteriors: Mapping[str, Fit]) -> Pool:
    """The pool of these stations' default at-site posteriors, in order."""
    fits = list(posteriors.values())
    network = align([gauged(fit.record, fit.model.tail) for fit in fits])
    return pool(
        [evidence(fit) for fit in fits], fits[0].model.family.shapes[0], *rank_correlations(network)
    )


def _is_poolable(fit: Fit | Failure) -> bool:
    return isinstance(fit, Fit) and fit.method == "bayes" and fit.record.values.min() >= 0


def region_analysis(
    records: Mapping[str, Record | InputError],
    distribution: str | None,
    methods: Sequence[str],
    settings: Settings,
    runner: Runner,
) -> Region:
    methods, failed = (
        methods or REGION_METHODS,
        {n: str(e) for n, e in records.items() if isinstance(e, InputError)},
    )
    good = {name: record for name, record in records.items() if isinstance(record, Record)}
    family, tail = _checked(good, distribution, settings)
    at_site_methods = [method for method in ("ml", "bayes") if method in methods] or ["lmoments"]
    jobs = {name: (record, (family,), at_site_methods, settings) for name, record in good.items()}
    at_site: dict[str, Comparison] = {}
    for name, found in runner.map("at-site", comparison, jobs).items():
        if isinstance(found, Comparison) and found.successes:
            at_site[name] = found
        else:
            failed[name] = str(found) if isinstance(found, InputError) else found.fits[-1].reason
    if len(at_site) < 2:
        raise InputError(
            " ".join(
                [
                    "A region needs two stations that can be fitted.",
                    *(left_out(n, e) for n, e in list(failed.items())[:3]),
                ]
            )
        )
    plain, warnings = {name: gauged(good[name], tail) for name in at_site}, []
    copies = _copies(plain)
    warnings += [
        say("{copy} repeats {station}, so it adds nothing to the pooled prior.", copy=c, station=s)
        for c, s in copies.items()
    ]
    statistics, index_floods = None, dict[str, Fit]()
    if "lmoments" in methods:
        try:
            statistics, index_floods = _index_floods(plain, tail, settings.sampling.seed)
            warnings += statistics.warnings
        except FitError as error:
            warnings.append(str(error))
    posteriors = {
        name: own.successes[-1] for name, own in at_site.items() if _is_poolable(own.fits[-1])
    }
    members = [
        name for name, fit in posteriors.items() if fit.n >= MIN_POOLED_YEARS and name not in copies
    ]
    pooled = (
        regional_pool({name: posteriors[name] for name in members}) if len(members) >= 2 else None
    )
    # The joint model has no place for zeros, so a station with any is nobody's neighbour.
    joinable = [name for name, record in plain.items() if np.all(record.values != 0)]
    network = align([plain[name] for name in joinable]) if joinable else None
    second: dict[str, tuple[Any, ...]] = {}
    for name, own in at_site.items():
        chosen = (
            choose_neighbours(network, joinable.index(name))
            if network and name in joinable
            else None
        )
        neighbours = [joinable[j] for j in chosen.columns] if chosen else []
        priors = [
            pooled.prior(
                [
                    members.index(other)
                    for other in {*group, *(copies.get(n, n) for n in group)}
                    if other in members
                ]
            )
            if pooled and name in posteriors
            else None
            for group in ([name], [name, *neighbours])
        ]
        correlation = chosen.correlation if chosen else np.nan
        second[name] = (
            own,
            [plain[other] for other in neighbours],
            correlation,
            priors,
            index_floods.get(name),
            family,
            methods,
            settings,
        )
    stations = {}
    for name, found in runner.map("regional", analyse_station, second).items():
        if isinstance(found, InputError):
            failed[name] = str(found)
        else:
            stations[name] = found
    if not stations:
        raise InputError(next(iter(failed.values())))
    warnings = [*(left_out(name, reason) for name, reason in failed.items()), *warnings]
    if flagged := [name for name, own in stations.items() if own.warnings]:
        warnings.append(
            say(
                "Stations with warnings of their own, to read before using their values: {names}.",
                names=some(flagged, 10),
            )
        )
    return Region(
        stations, failed, statistics, pooled.summary() if pooled else {}, warnings=tuple(warnings)
    )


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
    tails = {settings.tail_of(record) for record in records.values()}
    if len(tails) > 1 or any(record.peaks or record.years is None for record in records.values()):
        raise InputError("A region needs annual extremes with their years, all of the same tail.")
    (family,) = families_for(next(iter(records.values())), distribution, (), settings)
    if len(get_family(family.name).shapes) != 1:
        raise InputError(
            f"A region pools one shape parameter, and {family.name} has {len(family.shapes)}. Use "
            "gev."
        )
    return family.name, tails.pop()
