"""What a study writes to its output folder, and under which names."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesfreq.analysis.checkpoints import fingerprint
from bayesfreq.analysis.study import Outcome
from bayesfreq.analysis.study_file import Study
from bayesfreq.errors import InputError
from bayesfreq.report.document import Json
from bayesfreq.report.flat import as_csv, flat_rows
from bayesfreq.report.folder import STATIONS, Folder
from bayesfreq.report.view import View
from bayesfreq.report.workbook import region_workbook
from bayesfreq.results.base import Result
from bayesfreq.results.files import as_netcdf, read_result

_TABLES = {"extract": "records.csv", "calibrate": "coverage.csv"}
_WHOLES = {
    "joint": ("joint.nc",),
    "region": ("region.nc", "region.xlsx"),
    "calibrate": ("calibration.nc",),
}


@dataclass(frozen=True)
class Outputs:
    """The files of one run. Its stations' results are the runner's `Checkpoints` too."""

    folder: Folder
    view: View

    @property
    def _table(self) -> dict[str, Any]:
        """Every saved result's root table answers the run's own question."""
        view = self.view
        return {"return_periods": view.periods, "level": view.level, "covariates": view.at}

    def _name(self, stage: str, label: str) -> str:
        stem = self.folder.stem(label)
        return f"{stem}.nc" if stage in ("fit", "rank") else f"{STATIONS}/{stem}-{stage}.nc"

    def reserve(self, stage: str, name: str) -> bool:
        if stage in ("fit", "rank"):
            self.folder.reserve(self._name(stage, name), f"{self.folder.stem(name)}.png")
        elif stage in ("at-site", "regional"):
            self.folder.reserve(self._name("at-site", name), self._name("regional", name))
        else:
            return False
        return True

    def _stamp(self, mark: str) -> str:
        return f"{mark} {fingerprint(self._table)}"

    def find(self, stage: str, name: str, mark: str) -> Result | None:
        """A fit that still holds. If only its table is out of date, that is written again."""
        file, outdated = self._name(stage, name), None
        for copy in self.folder.copies(file):
            with suppress(InputError):
                result, stamp = read_result(copy)
                if stamp == self._stamp(mark):
                    self.folder.reuse(file, copy)
                    return result
                outdated = result if stamp.startswith(mark) else outdated
        if outdated is not None:
            self.keep(stage, name, mark, outdated)
        return outdated

    def keep(self, stage: str, name: str, mark: str, result: Result) -> None:
        data = as_netcdf(result, self._stamp(mark), **self._table)
        self.folder.write_lasting(self._name(stage, name), data)

    def write(self, outcome: Outcome, whole: Json) -> list[str]:
        """Everything else. Returns what the user should know of the folder."""
        from bayesfreq.report.page import render
        from bayesfreq.report.parts import Page

        folder, command = self.folder, whole["command"]
        # The byte-order mark is what makes Excel read accents rightly.
        table = as_csv(flat_rows(whole))
        folder.write(_table_name(command), table if table.isascii() else "\ufeff" + table)
        folder.write("results.json", json.dumps(whole, allow_nan=False))
        if command in _WHOLES:
            for name, result in outcome.results.items():
                folder.write(f"{name}.nc", as_netcdf(result, **self._table))
        if command == "region":
            folder.write("region.xlsx", region_workbook(whole))
        page = Page(outcome, whole, self.view)
        html = render(page)
        for label, image in page.pictures.items():
            folder.write(f"{folder.stem(label)}.png", image)
        folder.write("report.html", html)
        return folder.finish()


def _table_name(command: str) -> str:
    return _TABLES.get(command, "quantiles.csv")


def _expanded(name: str | Path) -> Path:
    with suppress(RuntimeError):  # "~x" is a plain name where there is no such user
        return Path(name).expanduser()
    return Path(name)


def _owner(study: Study, study_file: Path | None, out: Path) -> dict[str, Any]:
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
        **study.given("stations", "column", "tail"),
    }


@contextmanager
def open_outputs(view: View, study_file: Path | None) -> Iterator[Outputs | None]:
    study = view.study
    if study.out is None:
        yield None
        return
    out, named = _expanded(study.out), (*study.files, study.history, study.prior, study_file)
    inputs = [_expanded(name) for name in named if isinstance(name, str | Path)]
    with Folder(out, _owner(study, study_file, out), inputs, study.overwrite) as folder:
        wholes = _WHOLES.get(study.command, ())
        folder.reserve("report.html", "results.json", _table_name(study.command), *wholes)
        yield Outputs(folder, view)
