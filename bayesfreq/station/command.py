"""The commands `fit`, `rank` and `extract`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from bayesfreq import options as opt
from bayesfreq.options.spans import seasons_of
from bayesfreq.station import options as own
from bayesfreq.subject.command import Command
from bayesfreq.subject.study import Study

if TYPE_CHECKING:
    from bayesfreq.subject.output import AnyOutput
    from bayesfreq.work.runner import Runner


_FITTING = (*opt.FITTING, *opt.AT_SITE, *opt.VARIANTS, *opt.PLOTTING, *opt.WORK)


class Compare(Command):
    name = "fit"
    summary = "Classical limits beside the posterior, for every station in the file or those named."
    options = opt.varied(
        (*_FITTING, opt.VALUES, opt.LIFE), own.COMPARED, own.INTERVALS, own.SEASONS
    )

    def run(self, study: Study, runner: "Runner") -> "AnyOutput":
        from bayesfreq.station.run import run_fit

        if opt.SEASON in study:
            first, *others = seasons_of(study[opt.SEASON])
            if others:
                from bayesfreq.station.seasons.run import run_seasons

                return run_seasons(study, runner)
            study = replace(study, values={**study.values, opt.SEASON.name: first})
        return run_fit(study, runner)

    def result_types(self) -> Sequence[type]:
        from bayesfreq.station.comparison import Comparison
        from bayesfreq.station.seasons.comparison import SeasonalComparison

        return [Comparison, SeasonalComparison]


class Rank(Command):
    name = "rank"
    summary = "Every family that suits the record, by every method, ranked and averaged."
    options = opt.varied(
        (own.VARIABLE, own.CRITERION, *_FITTING),
        own.RANKED_FAMILIES,
        own.RANKED,
        opt.ONE_INTERVAL,
        own.RANK_SAMPLER,
        own.RANK_POSITIONS,
    )

    def run(self, study: Study, runner: "Runner") -> "AnyOutput":
        from bayesfreq.station.run import run_rank

        return run_rank(study, runner)

    def result_types(self) -> Sequence[type]:
        from bayesfreq.station.ranking import Ranking

        return [Ranking]


class Extract(Command):
    name = "extract"
    summary = "The annual series as it was understood."
    options = opt.varied(
        (*opt.READING, *opt.EXTRACTION, opt.HISTORY, own.EXTRACT_COVARIATES, *opt.OUTPUT),
        own.EXTRACT_FORMAT,
    )
    table = "records.csv"

    def run(self, study: Study, runner: "Runner") -> "AnyOutput":
        from bayesfreq.station.run import run_extract

        return run_extract(study)

    def result_types(self) -> Sequence[type]:
        from bayesfreq.station.thresholds import Thresholds

        return [Thresholds]
