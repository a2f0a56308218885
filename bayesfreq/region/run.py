"""Carrying out `region`, from stations' records or from a table of their L-moments."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from bayesfreq import options as opt
from bayesfreq.errors import InputError, apart
from bayesfreq.messages import Json, not_used, say
from bayesfreq.region.analysis import hosking_wallis, region_analysis, sites_from
from bayesfreq.region.lmoment_table import read_lmoment_table
from bayesfreq.region.options import (
    DESCRIPTORS,
    OPTIONS,
    REGION_METHOD,
    REGION_METHODS,
    SITES,
    VALIDATE,
)
from bayesfreq.region.output import RegionOutput, StatisticsOutput
from bayesfreq.region.result import Region
from bayesfreq.region.sites.reading import NO_DESCRIPTORS, SitesRead, read_sites
from bayesfreq.region.validation import validation
from bayesfreq.subject.inputs import every_station, read_inputs
from bayesfreq.subject.settings import (
    Settings,
    family_names,
    keywords_of,
    method_names,
    settings_from,
)
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.subject.view import view_of
from bayesfreq.work.checkpoints import fingerprint
from bayesfreq.work.runner import Runner


def run_region(study: Study, runner: Runner) -> RegionOutput | StatisticsOutput:
    settings, (path, *others) = settings_from(keywords_of(study)), study.files
    if not others and (table := read_lmoment_table(path, study[opt.STATIONS])) is not None:
        return _of_lmoments(study, table, settings)
    methods, families = method_names(study[opt.METHODS], REGION_METHODS), family_names(study)
    if len(families) > 1:
        raise InputError("A region takes one distribution at a time.")
    inputs = read_inputs(study, settings)
    sites, family = _sites(study, settings, inputs.records), next(iter(families), None)
    readable = apart(inputs.records)
    mark = fingerprint(readable, family, methods, settings, sites)
    region = (
        None if runner.checkpoints is None else runner.checkpoints.find("region", "region", mark)
    )
    if not isinstance(region, Region):
        region = region_analysis(inputs.records, family, methods, settings, runner, sites)
    read = [*inputs.read, *([sites.line] if sites else [])]
    outcome = Outcome({"region": region}, region.failed, inputs.warnings, True, read, mark)
    if not study[VALIDATE]:
        return RegionOutput(study, outcome)
    view = view_of(study)
    periods = np.array([2.0, view.periods[view.design]])
    try:
        return RegionOutput(
            study, outcome, validation(region.stations, region.sites, periods, view.level, runner)
        )
    except InputError as error:  # the analysis itself is not to be lost
        warnings = [*inputs.warnings, not_used(VALIDATE.name, error.message)]
        return RegionOutput(study, replace(outcome, warnings=warnings))


def _sites(study: Study, settings: Settings, stations: Collection[str]) -> SitesRead | None:
    """A station that was not asked for is no ungauged site."""
    if (path := study[SITES]) is None:
        return sites_from(None, study[DESCRIPTORS], stations)
    others = set(every_station(study, settings) if study[opt.STATIONS] else ()) - set(stations)
    marks: Json = {"decimal": study[opt.DECIMAL], "missing": study[opt.MISSING]}
    chosen = study[DESCRIPTORS] or [NO_DESCRIPTORS] * (DESCRIPTORS in study)
    found = read_sites(path, [*stations, *sorted(others)], chosen, **marks)
    return replace(found, sites=found.sites.of([n for n in found.sites.names if n not in others]))


def _of_lmoments(study: Study, table: object, settings: Settings) -> StatisticsOutput:
    result = hosking_wallis(table, tail=settings.tail or "upper", seed=settings.sampling.seed)
    used: list[object] = [opt.STATIONS, opt.TAIL, opt.SEED, *opt.OUTPUT, *opt.WORK]
    used += [REGION_METHOD] if method_names(study[opt.METHODS]) == ("lmoments",) else []
    warnings = study.unused(
        (option for option in OPTIONS if option not in used),
        say(
            "needs_values",
            "It needs the stations' values, and this table has only their L-moments.",
        ),
    )
    read = say(
        "lmoments_read",
        "{file}: a table of the L-moments of {count} stations.",
        file=Path(study.files[0]).name,
        count=len(result.stations),
    )
    return StatisticsOutput(
        study, Outcome({"region": result}, warnings=warnings, whole=True, read=[read])
    )
