"""Carrying out `region`, from stations' records or from a table of their L-moments."""

from pathlib import Path

from bayesfreq import options as opt
from bayesfreq.errors import InputError
from bayesfreq.messages import say
from bayesfreq.region.analysis import REGION_METHODS, hosking_wallis, region_analysis
from bayesfreq.region.lmoment_table import read_lmoment_table
from bayesfreq.region.options import OPTIONS, REGION_METHOD
from bayesfreq.region.output import RegionOutput, StatisticsOutput
from bayesfreq.subject.inputs import read_inputs
from bayesfreq.subject.settings import (
    Settings,
    family_names,
    keywords_of,
    method_names,
    settings_from,
)
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.work.runner import Runner


def run_region(study: Study, runner: Runner) -> RegionOutput | StatisticsOutput:
    settings, (path, *others) = settings_from(keywords_of(study)), study.files
    if not others and (table := read_lmoment_table(path, study[opt.STATIONS])) is not None:
        return _of_lmoments(study, table, settings)
    methods, families = method_names(study[opt.METHODS], REGION_METHODS), family_names(study)
    if len(families) > 1:
        raise InputError("A region takes one distribution at a time.")
    inputs = read_inputs(study, settings)
    region = region_analysis(inputs.records, next(iter(families), None), methods, settings, runner)
    return RegionOutput(
        study,
        Outcome({"region": region}, region.failed, inputs.warnings, whole=True, read=inputs.read),
    )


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
