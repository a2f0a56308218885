"""Carrying out a study, for the command line and for `run`."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from bayesfreq import options as opt
from bayesfreq.errors import AnalysisWarning, InputError, warn
from bayesfreq.messages import Json, Message, not_used, say, some
from bayesfreq.study.commands import COMMANDS
from bayesfreq.study.file import make_study, read_study
from bayesfreq.study.outputs import Outputs, open_outputs
from bayesfreq.subject.output import AnyOutput
from bayesfreq.subject.study import Study
from bayesfreq.work.runner import Progress, Runner

_SPREAD_FROM = 12  # fewer jobs do not repay the seconds that workers take to start


def carried_out(
    study: Study,
    outputs: Outputs | None,
    workers: int,
    progress: Progress = Runner.progress,
) -> AnyOutput:
    """With so many `workers`, unless the study says how many."""
    workers, scheduler = study[opt.WORKERS] or workers, study[opt.SCHEDULER]
    with Runner(workers, scheduler, outputs, progress, _SPREAD_FROM) as runner:
        return COMMANDS[study.command].run(study, runner)


def check_succeeded(output: AnyOutput) -> None:
    if not output.outcome.succeeded:
        name, reason = next(iter(output.outcome.failed.items()))
        raise InputError(f"{', '.join(output.study.files)}, station {name}: {reason}")


@dataclass(frozen=True, eq=False, repr=False)
class Run(Mapping[str, Any]):
    """A study's results by name, as `run` returns them.

    `fit`, `rank`, `idf` and `extract` have one for each station, or station and duration. The
    other commands have one, under "joint", "region", "grid" or "calibration"; a region's
    "validation" stands beside it. A station's name then gives its own part of a joint model or a
    region.

    Attributes
    ----------
    results : mapping
        The same, as a plain mapping.
    failed : mapping of Message
        Why each station that could not be done was not.
    warnings : tuple of Message
        All that the command would print.
    document : dict
        What `--format json` prints.
    folder : path or None
        Where the report, the tables and the saved results were written.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> study = {"command": "calibrate", "parameters": {"loc": 9, "scale": 2}, "n": 20}
    >>> list(bf.run(study, distributions="gumbel", methods="lmoments", samples=20))
    ['calibration']
    """

    results: Mapping[str, Any]
    failed: Mapping[str, Message]
    warnings: tuple[Message, ...]
    document: Json
    folder: Path | None

    def __getitem__(self, name: str) -> Any:
        if name in self.results:
            return self.results[name]
        if name in self.failed:
            raise KeyError(f"Station {name} failed. {self.failed[name]}")
        if isinstance(parts := getattr(self.results.get("region"), "stations", None), Mapping):
            with suppress(KeyError):
                return parts[name]
        joint = self.results.get("joint")
        if self.document["command"] == "joint" and joint and name in joint.main.stations:
            return joint.main.margins[joint.main.stations.index(name)]
        raise KeyError(f"There is no result named {name!r}. Choose from: {some(self)}.")

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        failed = f"; failed: {some(self.failed, 8)}" * bool(self.failed)
        return f"Run({self.document['command']}: {some(self, 8)}{failed})"


def as_keys(given: Mapping[str, object]) -> Json:
    """Python's values as a study file would hold them."""

    def plain(item: object) -> object:
        if isinstance(item, Mapping):
            return {key: plain(value) for key, value in item.items() if value is not None}
        if isinstance(item, PathLike):
            return fspath(item)
        if isinstance(item, list | tuple | range):
            return [plain(value) for value in item]
        return item.tolist() if hasattr(item, "tolist") else item

    return {key: plain(value) for key, value in given.items()}


def run(study: str | PathLike[str] | Mapping[str, Any], **settings: Any) -> Run:
    """Carry out a study as `bayesfreq run` does, write its files, and return its results.

    It keeps to one process, unless `workers` is given.

    Parameters
    ----------
    study : str, path or dict
        A study file, or such a file's content. A dict writes no files unless it has `out`.
    settings : keywords
        Keys of a study file, which take the place of the study's own. None takes one away, so
        `out=None` writes nothing.

    Returns
    -------
    Run
        The results by station, as in `bf.run("study.toml")["macon"]`.

    Raises
    ------
    InputError
        If the study is faulty, or no station could be done.

    Examples
    --------
    >>> import bayesfreq as bf, pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "flows.csv")
    >>> _ = path.write_text("year,upper\\n1990,120\\n1991,95\\n1992,310\\n1993,150\\n1994,180")
    >>> bf.run({"files": path, "distributions": "gumbel", "methods": "ml"})["upper"]["ml"].n
    5
    >>> folder.cleanup()
    """
    if isinstance(study, Mapping):
        path, planned = None, make_study(as_keys({**study, **settings}), "The study")
    elif isinstance(study, str | PathLike):
        planned = read_study(path := Path(study), as_keys(settings))
    else:
        raise InputError(f"Give a study's file, or its keys in a dict, not {study!r:.60}.")
    with warnings.catch_warnings(), open_outputs(planned, path) as outputs:
        warnings.simplefilter("ignore", AnalysisWarning)  # they are told once, below
        output = carried_out(planned, outputs, 1)
        output.format = "json"
        check_succeeded(output)
        told = [*output.warnings, *map(Message, outputs.write(output) if outputs else ())]
        document = json.loads(json.dumps(output.document))
    if opt.FORMAT.name in settings:
        told.append(not_used(opt.FORMAT.name, say("needs_command", "Only a command prints.")))
    warn(told)
    failed, folder = output.outcome.failed, outputs.folder.path if outputs else None
    results = {name: own for name, own in output.results().items() if name not in failed}
    return Run(results, dict(failed), tuple(told), document, folder)
