"""What a study writes to its output folder, and under which names."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from bayesfreq import options as opt
from bayesfreq.display.flat import csv_file
from bayesfreq.errors import InputError
from bayesfreq.messages import Json
from bayesfreq.results.base import Asked, Result, netcdf_of
from bayesfreq.results.files import read_result
from bayesfreq.study.commands import COMMANDS
from bayesfreq.study.folder import STATIONS, Folder
from bayesfreq.subject.command import Command
from bayesfreq.subject.output import AnyOutput
from bayesfreq.subject.study import Study
from bayesfreq.subject.view import view_of
from bayesfreq.work.checkpoints import fingerprint


@dataclass(frozen=True)
class Outputs:
    """The files of one run. Its stations' results are the runner's `Checkpoints` too."""

    folder: Folder
    command: Command
    asked: Asked  # which every saved result's root table answers

    def _name(self, stage: str, label: str) -> str:
        stem = self.folder.stem(label)
        return f"{stem}.nc" if stage == self.command.name else f"{STATIONS}/{stem}-{stage}.nc"

    def reserve(self, stage: str, name: str) -> bool:
        if stage == self.command.name:
            self.folder.reserve(self._name(stage, name), f"{self.folder.stem(name)}.png")
        elif stage in self.command.stages:
            self.folder.reserve(*(self._name(each, name) for each in self.command.stages))
        else:
            return False
        return True

    def _stamp(self, mark: str) -> str:
        return f"{mark} {fingerprint(self.asked)}"

    def find(self, stage: str, name: str, mark: str) -> Result | None:
        """A fit that still holds. If only its table is out of date, that is written again."""
        file, outdated = self._name(stage, name), None
        for copy in self.folder.copies(file):
            with suppress(InputError):
                result, stamp = read_result(copy)
                assert isinstance(result, Result)
                if stamp == self._stamp(mark):
                    self.folder.reuse(file, copy)
                    return result
                outdated = result if stamp.startswith(mark) else outdated
        if outdated is not None:
            self.keep(stage, name, mark, outdated)
        return outdated

    def keep(self, stage: str, name: str, mark: str, result: Result) -> None:
        # An earlier stage's file serves only to resume, and needs no table.
        is_final = stage == self.command.name
        data = netcdf_of(result, self.asked, self._stamp(mark), tables=is_final)
        self.folder.write_lasting(self._name(stage, name), data)

    def write(self, output: AnyOutput) -> list[str]:
        """Everything else. Returns what the user should know of the folder."""
        folder = self.folder
        folder.write(self.command.table, csv_file(output.rows()))
        folder.write("results.json", json.dumps(output.document, allow_nan=False))
        for name, result in output.outcome.results.items() if output.outcome.whole else ():
            if isinstance(result, Result):  # any other is among the output's own files
                stamp = self._stamp(output.outcome.mark)
                folder.write(f"{name}.nc", netcdf_of(result, self.asked, stamp))
        for name, content in output.files().items():
            folder.write(name, content)
        html = output.page()
        for label, image in output.pictures.items():
            folder.write(f"{folder.stem(label)}.png", image)
        folder.write("report.html", html)
        if output.outcome.whole:  # it holds all that its stages did
            folder.discard(STATIONS)
        return folder.finish()


def _expanded(name: str | Path) -> Path:
    with suppress(RuntimeError):  # "~x" is a plain name where there is no such user
        return Path(name).expanduser()
    return Path(name)


def _owner(study: Study, study_file: Path | None, out: Path) -> Json:
    """A study file owns its folder however it changes; a command, for its files and stations."""

    def seen_from_there(name: str | Path) -> str:
        try:
            steps = os.path.relpath(os.path.realpath(_expanded(name)), os.path.realpath(out))
        except ValueError:  # on another drive
            return str(name)
        return Path(steps).as_posix()

    if study_file is not None:
        return {"study": seen_from_there(study_file)}
    return {
        "command": study.command,
        "files": [*map(seen_from_there, study.files)],
        **study.given(opt.STATIONS, opt.COLUMN, opt.TAIL),
    }


@contextmanager
def open_outputs(study: Study, study_file: Path | None) -> Iterator[Outputs | None]:
    command, asked = COMMANDS[study.command], view_of(study).asked
    if (place := study[opt.OUT]) is None:
        yield None
        return
    out, known = _expanded(place), study.given(*(own for own in command.options if own.is_file))
    named = *study.files, *known.values(), study_file
    inputs = [_expanded(name) for name in named if isinstance(name, str | Path)]
    with Folder(out, _owner(study, study_file, out), inputs, study[opt.OVERWRITE]) as folder:
        folder.reserve("report.html", "results.json", command.table, *command.files)
        yield Outputs(folder, command, asked)
