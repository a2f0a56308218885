"""The command `region`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesfreq.region import options as own
from bayesfreq.subject.command import Command
from bayesfreq.subject.study import Study

if TYPE_CHECKING:
    from bayesfreq.subject.output import AnyOutput
    from bayesfreq.work.runner import Runner


class Regional(Command):
    name = "region"
    summary = "A regional analysis, with one recommended estimate for each station."
    options = own.OPTIONS
    files = ("region.nc", "region.xlsx")
    stages = ("at-site", "regional")

    def run(self, study: Study, runner: "Runner") -> "AnyOutput":
        from bayesfreq.region.run import run_region

        return run_region(study, runner)

    def result_types(self) -> Sequence[type]:
        from bayesfreq.region.result import Region

        return [Region]
