"""The list of commands. Nothing heavy is imported, so that the command line's help is instant."""

from bayesfreq import options as opt
from bayesfreq.calibration.command import Calibrate
from bayesfreq.grid.command import Cells
from bayesfreq.idf.command import Durations
from bayesfreq.joint.command import Joint
from bayesfreq.region.command import Regional
from bayesfreq.station.command import Compare, Extract, Rank

COMMANDS = {
    command.name: command
    for command in (
        Compare(),
        Rank(),
        Extract(),
        Joint(),
        Regional(),
        Durations(),
        Cells(),
        Calibrate(),
    )
}
OPTIONS = {option.name: option for command in COMMANDS.values() for option in command.options}
RUN_OVERRIDES = tuple(
    option.but(usual="as the study file and its command have it")
    for option in (*opt.OUTPUT, *opt.WORK, opt.SEED, opt.SAMPLER, opt.DRAWS)
)
