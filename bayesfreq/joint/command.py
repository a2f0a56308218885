"""The command `joint`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesfreq import options as opt
from bayesfreq.joint import options as own
from bayesfreq.subject.command import Command
from bayesfreq.subject.study import Study

if TYPE_CHECKING:
    from bayesfreq.subject.output import AnyOutput
    from bayesfreq.work.runner import Runner


class Joint(Command):
    name = "joint"
    summary = "The logistic model on two or more stations with unequal records."
    options = opt.varied(
        (own.ASSOCIATION, own.DEPENDENCE, own.MISSING_YEARS, *opt.FITTING),
        own.MARGIN_FAMILIES,
        own.JOINT_METHOD,
        *own.OF_SEVERAL,
    )
    files = ("joint.nc",)

    def run(self, study: Study, runner: "Runner") -> "AnyOutput":
        from bayesfreq.joint.analysis import of_study
        from bayesfreq.joint.output import JointOutput

        return JointOutput(study, of_study(study))

    def result_types(self) -> Sequence[type]:
        from bayesfreq.joint.result import JointAnalysis

        return [JointAnalysis]
