"""Carrying out `idf` for each gauge of a study."""

from dataclasses import replace

from bayesfreq import options as opt
from bayesfreq.errors import InputError, apart
from bayesfreq.idf import options as own
from bayesfreq.idf.answers import outside_range
from bayesfreq.idf.design import storm_minutes
from bayesfreq.idf.gathering import Request, by_station, gather
from bayesfreq.idf.job import CurveJob, choices_from
from bayesfreq.idf.output import CurveOutput
from bayesfreq.messages import Message, of_station
from bayesfreq.options.spans import minutes_of
from bayesfreq.results.fit import Fit
from bayesfreq.station.durations import crossings
from bayesfreq.subject.inputs import read_options, study_sources
from bayesfreq.subject.settings import settings_from
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.subject.view import view_of
from bayesfreq.work.runner import Runner

_QUICK_SPREAD_FROM = 60  # gauges, where no posterior is drawn


def _request(study: Study) -> Request:
    reading = read_options(study, settings_from({"tail": study[opt.TAIL]}))
    return Request(
        replace(reading, wanted=(), statistic=opt.STATISTIC.default, by_duration=True),
        study.given(own.STATISTIC).get(own.STATISTIC.name),
        reading.wanted,
        tuple(dict.fromkeys(map(minutes_of, study[own.FIT_DURATION]))),
        own.DAYS in study,
        study[opt.YEARS],
    )


def run_idf(study: Study, runner: Runner) -> CurveOutput:
    given = study.given(own.SCALING, own.PRIOR, own.SAMPLER, opt.DRAWS, opt.SEED)
    choices = choices_from(study[own.DISTRIBUTION], study[own.METHODS], given)
    request, warnings = _request(study), choices.unused()
    sources, read = study_sources(study, request.reading)
    jobs: dict[str, CurveJob | InputError] = {}
    for name, held in by_station(sources).items():
        try:
            jobs[name] = job = CurveJob(gather(name, held, request), choices, request.asked)
            warnings += of_station(name, _of_storm(study, job))
        except InputError as error:
            jobs[name] = error
    if not (sound := apart(jobs)[0]):
        raise next(job for job in jobs.values() if isinstance(job, InputError))
    if "bayes" not in choices.methods:
        runner.spread_from = _QUICK_SPREAD_FROM
    found = runner.map(study.command, sound)
    results, failed = apart(
        {name: job if isinstance(job, InputError) else found[name] for name, job in jobs.items()}
    )
    for name, result in (item for item in results.items() if not item[1].curves):
        fits = [fit for fit in result.alone if isinstance(fit, Fit)]
        warnings += crossings({name: fits}, result.gauge.statistic, view_of(study).periods, None)
    return CurveOutput(study, Outcome(results, failed, warnings, read=read))


def _of_storm(study: Study, job: CurveJob) -> list[Message]:
    """A storm that cannot be made is refused before the work."""
    if not study.given(own.STORM_DURATION, own.STORM_STEP):
        return []
    gauge = job.gathered.gauge
    ends = storm_minutes(gauge, study[own.STORM_DURATION], study[own.STORM_STEP])
    return outside_range(gauge, ends.tolist())
