"""The command `idf`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesfreq import options as opt
from bayesfreq.idf import options as own
from bayesfreq.subject.command import Command
from bayesfreq.subject.study import Study

if TYPE_CHECKING:
    from bayesfreq.subject.output import AnyOutput
    from bayesfreq.work.runner import Runner


class Durations(Command):
    name = "idf"
    summary = "One curve over durations, of rain or of flows, with tables and a design storm."
    options = (
        *(own.DURATION, own.DAYS, own.FIT_DURATION, own.DISTRIBUTION, own.METHODS, own.SCALING),
        *(opt.RETURN_PERIODS, opt.AEP, opt.LEVEL, opt.TAIL, own.PRIOR, own.STATISTIC),
        *opt.READING,
        *own.EXTRACTION,
        *(own.SAMPLER, opt.DRAWS, opt.SEED),
        *opt.OUTPUT,
        *(own.STORM_DURATION, own.STORM_STEP),
        *opt.WORK,
    )
    files = (own.STORMS, own.FORMULAS)

    def run(self, study: Study, runner: "Runner") -> "AnyOutput":
        from bayesfreq.idf.run import run_idf

        return run_idf(study, runner)

    def result_types(self) -> Sequence[type]:
        from bayesfreq.idf.result import IDF

        return [IDF]
