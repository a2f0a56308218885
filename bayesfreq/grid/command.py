"""The command `grid`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesfreq import options as opt
from bayesfreq.grid import options as own
from bayesfreq.subject.command import Command
from bayesfreq.subject.study import Study

if TYPE_CHECKING:
    from bayesfreq.subject.output import AnyOutput
    from bayesfreq.work.runner import Runner

_READING = (opt.COLUMN, opt.MISSING, opt.UNITS, opt.YEARS)
_EXTRACTION = tuple(item for item in opt.EXTRACTION if item not in (opt.ABSENT, opt.OBSERVED))
_FITTING = tuple(item for item in opt.FITTING if item not in (*opt.READING, *opt.EXTRACTION))
_AT_SITE = tuple(item for item in opt.AT_SITE if item is not opt.HISTORY)


class Cells(Command):
    name = "grid"
    summary = "Design values with limits for every cell of a grid, and their change."
    formats = "NetCDF, or a Zarr folder. Several are joined by their coordinates"
    options = opt.varied(
        (
            *_FITTING,
            *(own.MIN_YEARS, own.SPANS),
            *_AT_SITE,
            own.BASELINE,
            *_READING,
            *_EXTRACTION,
            *opt.VARIANTS,
            *opt.WORK,
        ),
        *(own.FAMILY, own.METHOD, own.SAMPLER, own.DRAWS, own.COLUMN, own.COVARIATES),
        *opt.ONE_DURATION,
        opt.ONE_INTERVAL,
    )
    files = ("grid.nc",)
    stages = ("cells",)

    def run(self, study: Study, runner: "Runner") -> "AnyOutput":
        from bayesfreq.grid.run import run_grid

        return run_grid(study, runner)

    def result_types(self) -> Sequence[type]:
        from bayesfreq.grid.work import Tile

        return [Tile]
