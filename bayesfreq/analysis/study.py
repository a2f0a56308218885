"""Carrying out a study: reading its files and running its command."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from bayesfreq.analysis import at_site
from bayesfreq.analysis.calibrate import calibration
from bayesfreq.analysis.commands import DATA_SETTINGS, OUTPUT_SETTINGS, SETTINGS
from bayesfreq.analysis.describe import thresholds
from bayesfreq.analysis.durations import crossings
from bayesfreq.analysis.group import JOINT_METHODS
from bayesfreq.analysis.joint import joint_analysis
from bayesfreq.analysis.lmoment_table import read_lmoment_table
from bayesfreq.analysis.rank import ranking, ranking_settings
from bayesfreq.analysis.region import REGION_METHODS, hosking_wallis, region_analysis
from bayesfreq.analysis.runner import Runner
from bayesfreq.analysis.settings import Options, Settings, method_names, names, settings_from
from bayesfreq.analysis.study_file import Study
from bayesfreq.analysis.study_records import Inputs, Source, read_inputs
from bayesfreq.analysis.unused import not_used
from bayesfreq.errors import InputError, say
from bayesfreq.families import get_family
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.record import Record
from bayesfreq.results.base import Result
from bayesfreq.results.comparison import Comparison
from bayesfreq.results.doubts import doubtful_periods, far_covariates
from bayesfreq.results.fit import Failure, Fit, under_threshold
from bayesfreq.results.limits import conditions
from bayesfreq.results.ranking import Ranking


@dataclass(frozen=True)
class Outcome:
    """`results` and `failed` are by station, or by station and duration; a whole has one name."""

    study: Study
    results: Mapping[str, Any]
    failed: Mapping[str, str] = field(default_factory=dict)
    thresholds: Mapping[str, Result] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()  # of the study as a whole

    @property
    def succeeded(self) -> bool:
        return any(name not in self.failed for name in self.results)


def _options(study: Study) -> dict[str, Any]:
    options = study.given(
        *(Options.__optional_keys__ & set(Study.model_fields) - {"regional_skew"})
    )
    if study.regional_skew is not None:
        options["regional_skew"] = study.regional_skew, study.regional_skew_mse
    return options | {
        "location": study.covariates or (),
        "scale": study.scale_covariates or (),
        "occurrence": study.occurrence_covariates or (),
    }


def _each_station(
    study: Study,
    records: Mapping[str, Record | InputError],
    runner: Runner,
    function: Callable[..., Result],
    *rest: Any,
) -> Outcome:
    jobs = {name: (record, *rest) for name, record in records.items() if isinstance(record, Record)}
    found = {**records, **runner.map(study.command, function, jobs)}
    failed = {name: str(result) for name, result in found.items() if isinstance(result, InputError)}
    for name, result in found.items():
        if isinstance(result, Comparison) and not result.successes:
            failed[name] = next(fit.reason for fit in result.fits if isinstance(fit, Failure))
    return Outcome(
        study,
        {n: result for n, result in found.items() if not isinstance(result, InputError)},
        failed,
    )


def _left_unused(study: Study, keys: Iterable[str], reason: str) -> tuple[str, ...]:
    given = study.model_dump(exclude_defaults=True)
    return tuple(not_used(key, reason) for key in keys if key in given)


def _calibrate(study: Study, settings: Settings, runner: Runner) -> Outcome:
    if len(study.distributions or []) > 1 or len(study.return_periods or []) > 1:
        raise InputError("calibrate takes one distribution and one return period at a time.")
    source: Any = (study.distributions or ["gev" if settings.tail != "lower" else "gev_min"])[0]
    options = _options(study)
    if study.files:
        inputs = read_inputs(study, settings)
        (record, *others) = inputs.records.values()
        if others or isinstance(record, InputError):
            raise InputError("calibrate starts from one station: name it with --station.")
        (family,) = at_site.families_for(
            record, study.distributions, method_names(study.methods), settings
        )
        source = at_site.fit_one(record, family, "bayes", settings)
        warnings = (*inputs.warnings, *at_site.record_warnings(record, settings), *source.warnings)
        held = "history", "location", "scale", "occurrence"  # the fit carries these
        options = {name: value for name, value in options.items() if name not in held}
    elif study.parameters and (study.n or study.blocks):
        warnings = _left_unused(
            study,
            (key for key in DATA_SETTINGS if key != "tail"),
            say("It acts only on a file, and none was given."),
        )
    else:
        raise InputError(
            "Give a FILE to fit, or --parameters such as loc=100,scale=30,xi=0.1 and -n."
        )
    result = calibration(
        source,
        study.parameters,
        study.n,
        (study.return_periods or [100.0])[0],
        study.level,
        study.samples,
        method_names(study.methods),
        study.blocks,
        options,
        runner,
        study.at,
    )
    return Outcome(study, {"calibration": result}, warnings=warnings)


def _families(study: Study) -> tuple[str, ...]:
    return names([get_family(name).name for name in study.distributions or []])


def _joint(study: Study, settings: Settings, inputs: Inputs, runner: Runner) -> Outcome:
    records = []
    for record in inputs.records.values():
        if isinstance(record, InputError):
            raise record
        records.append(record)
    methods, margins = method_names(study.methods, JOINT_METHODS), study.distributions or []
    result = joint_analysis(
        records, margins, methods, settings, study.association, study.dependence
    )
    return Outcome(study, {"joint": result})


def _region(study: Study, settings: Settings, inputs: Inputs, runner: Runner) -> Outcome:
    if len(families := _families(study)) > 1:
        raise InputError("A region takes one distribution at a time.")
    methods, family = method_names(study.methods, REGION_METHODS), next(iter(families), None)
    region = region_analysis(inputs.records, family, methods, settings, runner)
    return Outcome(study, {"region": region}, region.failed)


def _rank(study: Study, settings: Settings, inputs: Inputs, runner: Runner) -> Outcome:
    asked = _families(study), method_names(study.methods), settings
    judged = study.variable, study.criterion, study.positions or "weibull"
    outcome = _each_station(study, inputs.records, runner, ranking, *asked, *judged)
    return replace(outcome, warnings=_of_answers(outcome, inputs))


def _fit(study: Study, settings: Settings, inputs: Inputs, runner: Runner) -> Outcome:
    families, methods = _families(study), method_names(study.methods)
    # Starting workers takes seconds, which only posteriors or very many stations repay.
    if methods and "bayes" not in methods and settings.variants.interval == "asymptotic":
        runner.spread_from = 2000
    outcome = _each_station(
        study, inputs.records, runner, at_site.comparison, families, methods, settings, True
    )
    thresholds = _thresholds(study, inputs.sources)
    return replace(outcome, thresholds=thresholds, warnings=_of_answers(outcome, inputs))


def _extract(study: Study, settings: Settings, inputs: Inputs, runner: Runner) -> Outcome:
    good = {name: r for name, r in inputs.records.items() if isinstance(r, Record)}
    failed = {name: str(error) for name, error in inputs.records.items() if name not in good}
    return Outcome(study, good, failed, _thresholds(study, inputs.sources))


_COMMANDS = {"fit": _fit, "rank": _rank, "extract": _extract, "joint": _joint, "region": _region}


def carry_out(study: Study, runner: Runner) -> Outcome:
    options, command = _options(study), study.command
    settings = (
        ranking_settings(options, study.variable) if command == "rank" else settings_from(options)
    )
    if command == "calibrate":
        return _calibrate(study, settings, runner)
    if command == "region" and (outcome := _region_of_lmoments(study, settings)) is not None:
        return outcome
    # A mistyped name is refused before any file is read.
    method_names(study.methods)
    if command != "joint":
        _families(study)
    inputs = read_inputs(study, settings)
    outcome = _COMMANDS[command](study, settings, inputs, runner)
    return replace(outcome, warnings=(*inputs.warnings, *outcome.warnings))


def _region_of_lmoments(study: Study, settings: Settings) -> Outcome | None:
    table = read_lmoment_table(study.files[0], study.stations) if len(study.files) == 1 else None
    if table is None:
        return None
    result = hosking_wallis(table, tail=settings.tail or "upper", seed=settings.sampling.seed)
    used = {"stations", "tail", "seed", *OUTPUT_SETTINGS}
    used |= {"methods"} if method_names(study.methods) == ("lmoments",) else set()
    rest = (key for key in SETTINGS["region"] if key not in used)
    return Outcome(
        study,
        {"region": result},
        warnings=_left_unused(
            study,
            rest,
            say("It needs the stations' values, and this table has only their L-moments."),
        ),
    )


def _of_answers(outcome: Outcome, inputs: Inputs) -> tuple[str, ...]:
    """Warnings that depend on what was asked of the fits, or on several durations together."""
    study, warnings, curves = outcome.study, [], dict[str, list[Fit]]()
    periods = study.periods
    for label, result in outcome.results.items():
        prefix = f"{label}: " if len(inputs.records) > 1 else ""
        for fit in [result.best] if isinstance(result, Ranking) else result.successes:
            warnings += [prefix + text for text in far_covariates(fit, conditions(fit, study.at))]
            if study.return_periods:
                warnings += [prefix + text for text in doubtful_periods(fit, periods, study.at)]
            name = "" if isinstance(result, Ranking) else f" ({fit.distribution}/{fit.method})"
            curves.setdefault(f"{fit.station}{name}", []).append(fit)
    if all(isinstance(source, DailySeries) for source in inputs.sources.values()):
        warnings += crossings(curves, study.statistic or "mean", periods, study.at)
    limits = {fits[0].record.peaks.threshold for fits in curves.values() if fits[0].record.peaks}
    for threshold in sorted(limits):
        if under := [value for value in study.values or () if value < threshold]:
            warnings.append(under_threshold(under, threshold))
    return tuple(dict.fromkeys(warnings))


def _thresholds(study: Study, sources: Mapping[str, Source]) -> dict[str, Result]:
    """The threshold plots of a report on peaks."""
    found: dict[str, Result] = {}
    if study.threshold is not None and study.out is not None and len(study.days or [1]) == 1:
        for name, source in list(sources.items())[:20]:
            with suppress(
                InputError
            ):  # too short a series has no such plot, but may still be fitted
                found[name] = thresholds(
                    source, days=(study.days or [1])[0], **study.given("separation", "statistic")
                )
    return found
