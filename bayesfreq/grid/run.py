"""Carrying out `grid`."""

import math
import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from bayesfreq import options as opt
from bayesfreq.errors import InputError
from bayesfreq.grid import options as own
from bayesfreq.grid.analysis import grid_settings, prepared
from bayesfreq.grid.files import matching, opened
from bayesfreq.grid.output import MOST_LISTED, GridOutput
from bayesfreq.grid.planning import Request
from bayesfreq.grid.source import Grid
from bayesfreq.grid.summary import statuses
from bayesfreq.messages import Message, say, some
from bayesfreq.records.rule import Extraction
from bayesfreq.results.base import RETURN_PERIODS
from bayesfreq.subject.settings import family_names, keywords_of, method_names
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.subject.view import view_of
from bayesfreq.work.runner import Runner

_RULE = (
    *(opt.TAIL, opt.STATISTIC, opt.WINDOW, opt.CORRECT, opt.SEASON, opt.YEAR_START),
    *(opt.MIN_COVERAGE, opt.THRESHOLD, opt.SEPARATION),
)


def _request(study: Study) -> Request:
    families, methods = family_names(study), method_names(study[opt.METHODS])
    lengths = study.given(opt.DAYS, opt.DURATION)
    if any(len(given) > 1 for given in (families, methods, *lengths.values())):
        raise InputError("grid takes one distribution, one method and one duration at a time.")
    return Request(
        distribution=next(iter(families), None),
        method=next(iter(methods), "bayes"),
        settings=grid_settings(keywords_of(study)),
        rule=Extraction(**study.given(*_RULE), **{key: given[0] for key, given in lengths.items()}),
        periods=view_of(study).periods if opt.RETURN_PERIODS in study else RETURN_PERIODS,
        level=study[opt.LEVEL],
        years=study[opt.YEARS] or None,
        spans=study[own.SPANS] or None,
        min_years=study[own.MIN_YEARS],
        missing=tuple(study[opt.MISSING]),
        units=study[opt.UNITS],
        at=study[opt.AT],
        baseline=study[own.BASELINE],
    )


def _check_output(study: Study, grid: Grid) -> None:
    """Before the work, whose results would have nowhere to go."""
    cells = math.prod(grid.shape)
    if cells > MOST_LISTED and (opt.OUT not in study or study[opt.FORMAT] == "csv"):
        raise InputError(
            f"The grid has {cells:,} cells, and at most {MOST_LISTED:,} can be printed. Give --out "
            "DIR without --format csv: grid.nc there will have them all."
        )


def _read_line(study: Study, grid: Grid) -> Message:
    return say(
        "grid_read",
        '{files}: the variable "{name}", with the dimensions {sizes}.',
        files=some((Path(name).name for name in study.files), 4),
        name=str(grid.array.name),
        sizes=some(f"{dim} {size}" for dim, size in grid.array.sizes.items()),
    )


def run_grid(study: Study, runner: Runner) -> GridOutput:
    study, request = replace(study, files=matching(study.files)), _request(study)
    with ExitStack() as files, warnings.catch_warnings():
        # xarray tells of dates that become those of cftime, and of a file's second mark for a gap.
        warnings.filterwarnings("ignore", module="xarray|bayesfreq.grid.files")
        parts = {name: files.enter_context(opened(name)) for name in study.files}
        task = prepared(parts, study[opt.COLUMN], request)
        _check_output(study, task.grid)
        result, told = task.carried_out(runner)
        result = result.load()
    if not (counts := statuses(result))["ok"] + counts["doubtful"]:
        raise InputError(" ".join(["No cell could be fitted.", *told[len(task.notes) :]]))
    read = [_read_line(study, task.grid)]
    return GridOutput(study, Outcome({"grid": result}, warnings=told, whole=True, read=read))
