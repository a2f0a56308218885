"""Carrying out `fit` with several seasons, for each station of a study."""

from collections.abc import Mapping

from bayesfreq import options as opt
from bayesfreq.errors import InputError, apart
from bayesfreq.messages import Message
from bayesfreq.station.comparison import Comparison
from bayesfreq.station.run import of_answers, spread_if_slow
from bayesfreq.station.seasons.comparison import SeasonalComparison
from bayesfreq.station.seasons.inputs import SeasonalInputs, read_seasons
from bayesfreq.station.seasons.job import SeasonsJob, once_each
from bayesfreq.station.seasons.output import SeasonsOutput
from bayesfreq.subject.inputs import Inputs
from bayesfreq.subject.settings import family_names, keywords_of, method_names, settings_from
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.work.runner import Runner


def run_seasons(study: Study, runner: Runner) -> SeasonsOutput:
    settings = settings_from(keywords_of(study)).with_one_interval("A year of seasons")
    methods, families = method_names(study[opt.METHODS]), family_names(study)
    inputs = read_seasons(study, settings)
    spread_if_slow(runner, methods, settings)
    jobs = {
        label: SeasonsJob(own.seasons, own.annual, families, methods, settings)
        for label, own in apart(inputs.stations)[0].items()
    }
    found = runner.map(study.command, jobs)
    results, failed = apart(
        {
            label: own if isinstance(own, InputError) else found[label]
            for label, own in inputs.stations.items()
        }
    )
    warnings = [*inputs.warnings, *_of_answers(study, results, inputs)]
    return SeasonsOutput(study, Outcome(results, failed, warnings, read=inputs.read))


def _of_answers(
    study: Study, results: Mapping[str, SeasonalComparison], inputs: SeasonalInputs
) -> list[Message]:
    """The combined curves can cross, or go too far, only where a season's own do."""

    def told(fitted: Mapping[str, Comparison]) -> list[Message]:
        curves = {
            label: {f"{f.station} ({f.distribution}/{f.method})": f for f in own.successes}
            for label, own in fitted.items()
        }
        records = {label: own.record for label, own in fitted.items()}
        return of_answers(study, curves, Inputs(inputs.sources, records, [], []))

    if not results:
        return []
    seasons = {
        name: told({label: own.seasons[name] for label, own in results.items()})
        for name in next(iter(results.values())).seasons
    }
    annual = {label: own.annual for label, own in results.items() if own.annual is not None}
    return once_each(seasons, told(annual))
