"""The output folder of a study: whose it is, what its files are called, and writing them."""

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayesfreq.analysis.study import Outcome
from bayesfreq.errors import InputError
from bayesfreq.report.document import Json
from bayesfreq.report.flat import as_csv, flat_rows, statistics_rows, write_workbook
from bayesfreq.report.view import View
from bayesfreq.results.files import save, write_atomically

MARKER = ".bayesfreq"
_TABLES = {"extract": "records.csv", "calibrate": "coverage.csv"}
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


@dataclass
class Folder:
    """The marker file's first line says whose folder it is; the others list the files it wrote.

    Only listed files are ever replaced or removed, unless the user asks to `overwrite`.
    """

    path: Path
    owner: Mapping[str, Any]
    overwrite: bool
    _before: set[str] = field(default_factory=set)
    _claimed: set[str] = field(default_factory=set)
    _stems: dict[str, str] = field(default_factory=dict)
    _marked: bool = False

    def __post_init__(self) -> None:
        marker = self.path / MARKER
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. Give --out a folder.")
        if marker.is_file():
            owner, *names = marker.read_text(encoding="utf-8", errors="replace").splitlines() or [
                ""
            ]
            self._before = {
                name for name in names if re.fullmatch(r"(stations/)?[\w-]+\.\w+", name)
            }
            if owner != json.dumps(self.owner) and not self.overwrite:
                raise InputError(
                    f"{self.path} holds the results of another study, {owner[:200]}. Choose "
                    "another "
                    "--out, or pass --overwrite to replace them."
                )
        for name in ("report.html", "results.json", "quantiles.csv", *_TABLES.values()):
            self._check(name)

    def _check(self, name: str) -> None:
        if not self.overwrite and name not in self._before and (self.path / name).exists():
            raise InputError(
                f"{self.path / name} was not written by this study. Choose another --out, or pass "
                "--overwrite."
            )

    def claim(self, name: str) -> Path:
        """Listed before it is written, so that a killed run still knows the file for its own."""
        if name not in self._claimed:
            self._check(name)
            if not self._marked:
                self._write_marker(self._before)
                self._marked = True
            self._claimed.add(name)
            with (self.path / MARKER).open("a", encoding="utf-8") as marker:
                marker.write(name + "\n")
        return self.path / name

    def _write_marker(self, names: set[str]) -> None:
        text = "\n".join([json.dumps(self.owner), *sorted(names), ""])
        write_atomically(
            self.path / MARKER, lambda scratch: scratch.write_text(text, encoding="utf-8")
        )

    def stem(self, label: str) -> str:
        """A file name that is safe everywhere, and that no other label has in any letter case."""
        if label not in self._stems:
            plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
            plain = re.sub(r"[^A-Za-z0-9_]+", "-", plain).strip("-")[:60]
            if (
                not plain
                or _DEVICES.fullmatch(plain)
                or plain.lower() in {s.lower() for s in self._stems.values()}
            ):
                digest = hashlib.sha256(label.encode(errors="replace")).hexdigest()[:8]
                plain = f"{plain or 'station'}-{digest}"
            self._stems[label] = plain
        return self._stems[label]

    def checkpoint(self, stage: str, label: str) -> Path | None:
        """Where a finished station is kept."""
        if stage in ("fit", "rank"):
            return self.claim(f"{self.stem(label)}.nc")
        return (
            self.claim(f"stations/{self.stem(label)}-{stage}.nc")
            if stage in ("at-site", "regional")
            else None
        )

    def write(self, name: str, content: str | bytes) -> None:
        data = content.encode(errors="replace") if isinstance(content, str) else content
        write_atomically(self.claim(name), lambda scratch: scratch.write_bytes(data))

    def finish(self) -> None:
        """Remove what an earlier run wrote and this one has not, so that nothing stale remains."""
        for name in self._before - self._claimed:
            (self.path / name).unlink(missing_ok=True)
        for scratch in (*self.path.glob(".*.part.*"), *self.path.glob("stations/.*.part.*")):
            scratch.unlink(missing_ok=True)
        self._write_marker(self._claimed)


def open_folder(view: View, study_file: Path | None) -> Folder | None:
    """A study file owns its folder however it changes; a command, for its files and stations."""
    study = view.study
    if study.out is None:
        return None
    path = Path(study.out).expanduser()

    def seen_from_there(name: str | Path) -> str:
        try:
            return Path(
                os.path.relpath(Path(name).expanduser().resolve(), path.resolve())
            ).as_posix()
        except ValueError:  # on another drive
            return str(name)

    owner: dict[str, Any] = {
        "command": study.command,
        "files": [*map(seen_from_there, study.files)],
        **study.given("stations", "column", "tail"),
    }
    return Folder(
        path,
        owner if study_file is None else {"study": seen_from_there(study_file)},
        study.overwrite,
    )


def _workbook(whole: Json) -> dict[str, list[Json]]:
    region, rows = whole["region"], flat_rows(whole)
    sheets = {
        "recommended": [row for row in rows if row.get("recommended")],
        "all estimates": rows,
        "parameters": [
            {
                "station": e["station"],
                "model": e["model"],
                "distribution": e["distribution"],
                "sef": e["sef"],
                **e["parameters"],
            }
            for own in region["stations"]
            for e in own["estimates"]
        ],
        "neighbours": [
            {
                "station": own["station"],
                "neighbours": " + ".join(own["neighbours"]),
                "correlation": own["correlation"],
                **own["blocks"],
            }
            for own in region["stations"]
        ],
        "L-moments": statistics_rows(region["hosking_wallis"]) if region["hosking_wallis"] else [],
        "warnings": [{"warning": text} for text in whole["warnings"]],
    }
    return {name: rows for name, rows in sheets.items() if rows}


def write_outputs(folder: Folder, outcome: Outcome, whole: Json, view: View) -> None:
    from bayesfreq.report.page import render
    from bayesfreq.report.parts import Page

    command = whole["command"]
    # The byte-order mark is what makes Excel read accents rightly.
    table = as_csv(flat_rows(whole))
    folder.write(
        _TABLES.get(command, "quantiles.csv"), table if table.isascii() else "\ufeff" + table
    )
    folder.write("results.json", json.dumps(whole, allow_nan=False))
    if command in ("joint", "region", "calibrate"):
        for name, result in outcome.results.items():
            save(result, folder.claim(f"{name}.nc"), return_periods=view.periods, level=view.level)
    if command == "region":
        write_atomically(
            folder.claim("region.xlsx"), lambda scratch: write_workbook(scratch, _workbook(whole))
        )
    page = Page(outcome, whole, view)
    html = render(page)
    for label, image in page.pictures.items():
        folder.write(f"{folder.stem(label)}.png", image)
    folder.write("report.html", html)
    folder.finish()
