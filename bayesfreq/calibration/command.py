"""The command `calibrate`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesfreq import options as opt
from bayesfreq.calibration import options as own
from bayesfreq.subject.command import Command
from bayesfreq.subject.study import Study

if TYPE_CHECKING:
    from bayesfreq.subject.output import AnyOutput
    from bayesfreq.work.runner import Runner


_SHARED = (*opt.FITTING, *opt.VARIANTS, *opt.AT_SITE, *opt.WORK)


class Calibrate(Command):
    name = "calibrate"
    summary = "The coverage of each kind of interval, by simulation from parameters or a fit."
    options = opt.varied(
        (own.PARAMETERS, own.LENGTH, own.SAMPLES, own.BLOCKS, *_SHARED),
        own.SIMULATED,
        own.PERIOD,
        own.CALIBRATED,
        own.SAMPLER,
        *opt.ONE_DURATION,
    )
    needs_files = False
    table = "coverage.csv"
    files = ("calibration.nc",)

    def run(self, study: Study, runner: "Runner") -> "AnyOutput":
        from bayesfreq.calibration.output import CalibrationOutput
        from bayesfreq.calibration.run import of_study

        return CalibrationOutput(study, of_study(study, runner))

    def result_types(self) -> Sequence[type]:
        from bayesfreq.calibration.result import Calibration

        return [Calibration]
