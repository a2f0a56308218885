"""Carrying out `fit`, `rank` and `extract` for each station of a study."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

from bayesfreq import options as opt
from bayesfreq.errors import InputError, apart
from bayesfreq.messages import Message
from bayesfreq.records.record import Record
from bayesfreq.records.series import TimeSeries
from bayesfreq.results.doubts import doubtful_periods, far_covariates, few_resamples
from bayesfreq.results.fit import Fit, under_threshold
from bayesfreq.results.limits import conditions
from bayesfreq.station.analysis import WITH_PROFILE, ComparisonJob, why_none
from bayesfreq.station.describe import thresholds
from bayesfreq.station.durations import crossings
from bayesfreq.station.options import CRITERION, RANK_POSITIONS, VARIABLE
from bayesfreq.station.output import ComparisonOutput, RankingOutput
from bayesfreq.station.rank import Judging, RankingJob, ranking_settings
from bayesfreq.station.record_output import RecordOutput, of_record
from bayesfreq.station.thresholds import Thresholds
from bayesfreq.subject.inputs import Inputs, read_inputs
from bayesfreq.subject.settings import (
    Settings,
    family_names,
    keywords_of,
    method_names,
    settings_from,
)
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.subject.view import view_of
from bayesfreq.work.runner import Job, Runner

R = TypeVar("R")


def run_fit(study: Study, runner: Runner) -> ComparisonOutput:
    settings = settings_from(keywords_of(study), WITH_PROFILE)
    methods, families = method_names(study[opt.METHODS]), family_names(study)
    inputs = read_inputs(study, settings, durations=True)
    spread_if_slow(runner, methods, settings)
    results, failed = _each_station(
        study, inputs, runner, lambda record: ComparisonJob(record, families, methods, settings)
    )
    failed |= {name: reason for name, own in results.items() if (reason := why_none(own))}
    curves = {
        label: {f"{fit.station} ({fit.distribution}/{fit.method})": fit for fit in own.successes}
        for label, own in results.items()
    }
    outcome = Outcome(
        results, failed, [*inputs.warnings, *of_answers(study, curves, inputs)], read=inputs.read
    )
    return ComparisonOutput(study, outcome, _thresholds(study, inputs))


def spread_if_slow(runner: Runner, methods: Sequence[str], settings: Settings) -> None:
    """Starting workers takes seconds, which only posteriors or very many stations repay."""
    if methods and "bayes" not in methods and not settings.variants.is_resampled:
        runner.spread_from = 2000


def run_rank(study: Study, runner: Runner) -> RankingOutput:
    settings = ranking_settings(keywords_of(study), study[VARIABLE])
    methods, families = method_names(study[opt.METHODS]), family_names(study)
    inputs = read_inputs(study, settings, durations=True)
    judged = Judging(study[VARIABLE], study[CRITERION], str(study[RANK_POSITIONS]))
    results, failed = _each_station(
        study,
        inputs,
        runner,
        lambda record: RankingJob(record, families, methods, settings, judged),
    )
    curves = {label: {str(own.best.station): own.best} for label, own in results.items()}
    warnings = [*inputs.warnings, *of_answers(study, curves, inputs)]
    return RankingOutput(study, Outcome(results, failed, warnings, read=inputs.read), {})


def run_extract(study: Study) -> RecordOutput:
    inputs = read_inputs(study, settings_from(keywords_of(study)), durations=True)
    outcome = Outcome(*apart(inputs.records), inputs.warnings, read=inputs.read)
    return RecordOutput(study, outcome, _thresholds(study, inputs))


def _each_station(
    study: Study, inputs: Inputs, runner: Runner, job: Callable[[Record], Job[R]]
) -> tuple[dict[str, R], dict[str, Message]]:
    jobs = {name: job(record) for name, record in apart(inputs.records)[0].items()}
    found = runner.map(study.command, jobs)
    return apart(
        {
            name: own if isinstance(own, InputError) else found[name]
            for name, own in inputs.records.items()
        }
    )


def of_answers(
    study: Study, fits: Mapping[str, Mapping[str, Fit]], inputs: Inputs
) -> list[Message]:
    """Warnings that depend on what was asked of the fits, or on several durations together.

    Each label's `fits` are by the name of the curve over durations that they belong to.
    """
    view, warnings, curves = view_of(study), [], dict[str, list[Fit]]()
    for label, own in fits.items():
        for name, fit in own.items():
            found = far_covariates(fit, conditions(fit, view.at))
            found += few_resamples(fit, view.periods, view.level, view.at)
            if opt.RETURN_PERIODS in study:
                found += doubtful_periods(fit, view.periods, view.at)
            warnings += of_record(label if len(inputs.records) > 1 else None, fit.record, found)
            curves.setdefault(name, []).append(fit)
    if inputs.sources and all(isinstance(own, TimeSeries) for own in inputs.sources.values()):
        warnings += crossings(curves, study[opt.STATISTIC], view.periods, view.at)
    limits = {own[0].record.peaks.threshold for own in curves.values() if own[0].record.peaks}
    for threshold in sorted(limits):
        if under := [value for value in study[opt.VALUES] if value < threshold]:
            warnings.append(under_threshold(under, threshold))
    return list(dict.fromkeys(warnings))


def _thresholds(study: Study, inputs: Inputs) -> dict[str, Thresholds]:
    """The threshold plots of a report on peaks."""
    found, lengths = {}, study.given(opt.DAYS, opt.DURATION)
    if opt.THRESHOLD in study and opt.OUT in study and sum(map(len, lengths.values())) < 2:
        given = study.given(opt.SEPARATION, opt.STATISTIC, opt.WINDOW, opt.CORRECT, opt.SEASON)
        given |= {key: own[0] for key, own in lengths.items()}
        for name, source in list(inputs.sources.items())[:20]:
            with suppress(InputError):  # too short a series has no such plot, but may be fitted
                found[name] = thresholds(source, **given)
    return found
