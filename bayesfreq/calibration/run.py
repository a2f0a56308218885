"""Carrying out `calibrate`, from parameters or from the posterior of a file's one station."""

from collections.abc import Sequence
from typing import cast

from bayesfreq import options as opt
from bayesfreq.calibration.analysis import calibration
from bayesfreq.calibration.design import Truth, designed
from bayesfreq.calibration.options import BLOCKS, LENGTH, PARAMETERS, PERIOD, SAMPLES
from bayesfreq.calibration.result import Calibration
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.results.fit import Fit
from bayesfreq.station.analysis import families_for, fit_one
from bayesfreq.station.cautions import record_warnings
from bayesfreq.subject.inputs import Inputs, read_inputs
from bayesfreq.subject.settings import Options, Settings, keywords_of, method_names, settings_from
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.work.runner import Runner


def of_study(study: Study, runner: Runner) -> Outcome[Calibration]:
    options, families, periods = (
        keywords_of(study),
        study[opt.DISTRIBUTIONS],
        study[PERIOD] or PERIOD.default,
    )
    settings, methods = settings_from(options), method_names(study[opt.METHODS])
    if len(families) > 1 or len(periods) > 1:
        raise InputError("calibrate takes one distribution and one return period at a time.")
    source: str | Fit = (
        families[0] if families else "gev_min" if settings.tail == "lower" else "gev"
    )
    read: Sequence[Message] = ()
    if study.files:
        inputs = read_inputs(study, settings)
        (source, warnings), read = _posterior(study, inputs, methods, settings), inputs.read
        held = "history", "location", "scale", "occurrence"  # the fit carries these
        options = cast(
            Options, {name: value for name, value in options.items() if name not in held}
        )
    elif study[PARAMETERS] and (study[LENGTH] or study[BLOCKS]):
        warnings = study.unused(
            (option for option in (*opt.READING, *opt.EXTRACTION) if option is not opt.TAIL),
            say("needs_file", "It acts only on a file, and none was given."),
        )
    else:
        raise InputError(
            "Give a FILE to fit, or --parameters such as loc=100,scale=30,xi=0.1 and -n."
        )
    parameters = study[PARAMETERS]
    truth = Truth(source, parameters or {}, study[LENGTH], tuple(study[BLOCKS]), study[opt.AT])
    experiment = designed(truth, periods, study[opt.LEVEL], methods, options)
    result = calibration(truth, experiment, study[SAMPLES], runner)
    return Outcome({"calibration": result}, warnings=warnings, whole=True, read=read)


def _posterior(
    study: Study, inputs: Inputs, methods: Sequence[str], settings: Settings
) -> tuple[Fit, tuple[Message, ...]]:
    (record, *others) = inputs.records.values()
    if others or isinstance(record, InputError):
        raise InputError("calibrate starts from one station: name it with --station.")
    (family,) = families_for(record, study[opt.DISTRIBUTIONS], methods, settings)
    fit = fit_one(record, family, "bayes", settings)
    return fit, (*inputs.warnings, *record_warnings(record, settings), *fit.warnings)
