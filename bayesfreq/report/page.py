"""The report: one HTML page that needs no other file."""

import datetime
import hashlib
import platform
from importlib.resources import files
from pathlib import Path

import jinja2

from bayesfreq.report import sections
from bayesfreq.report.parts import Page, Section
from bayesfreq.report.tables.blocks import Table
from bayesfreq.results.base import library_versions


def render(page: Page) -> str:
    words, study = page.view.words, page.view.study
    kinds = {
        "fit": (words("Frequency analysis"), sections.station_sections),
        "rank": (words("Ranking of distributions"), sections.station_sections),
        "joint": (words("Joint frequency analysis"), sections.joint_sections),
        "region": (words("Regional frequency analysis"), sections.region_sections),
        "extract": (words("Extracted records"), sections.extracted_sections),
        "calibrate": (words("Calibration of limits"), sections.calibration_sections),
    }
    kind, build = kinds[study.command]
    told = [words.sentence(text) for text in page.outcome.warnings]
    general = [Section(words("Read this first"), [told])] if told else []
    parts, stations = [*general, *build(page), _reproduction(page)], _station_names(page)
    subject = ", ".join(study.stations or [Path(name).name for name in study.files])
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.tests["a"] = lambda part, name: type(part).__name__ == name
    template = environment.from_string(
        files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    )
    return template.render(
        lang=study.lang,
        title=study.title or (f"{kind}: {subject}" if 0 < len(subject) < 60 else kind),
        byline=f"bayesfreq {library_versions().get('bayesfreq', '')} · {datetime.date.today()}",
        contents=words("Contents"),
        sections=parts,
        anchors={
            section.title: f"s{i}"
            for i, section in enumerate(parts, 1)
            if section.title in stations
        },
    )


def _reproduction(page: Page) -> Section:
    """File names alone: a report travels, and its author's folders are nobody's business."""
    words, study = page.view.words, page.view.study
    given = study.model_dump(
        exclude_defaults=True,
        exclude={"files", "out", "overwrite", "scheduler", "workers", "format", "title"},
    )
    inputs = [
        *study.files,
        *(
            name
            for key in ("prior", "history")
            if isinstance(name := given.get(key), str) and Path(name).expanduser().exists()
        ),
    ]
    settings = {"command": study.command, "level": study.level, "seed": 0} | {
        k: Path(v).name if v in inputs else v for k, v in given.items()
    }
    rows = [
        [key, ", ".join(map(str, value)) if isinstance(value, list) else str(value)]
        for key, value in settings.items()
    ]
    rows += [[Path(name).name, "SHA-256 " + _digest(Path(name))] for name in inputs]
    rows.append(
        [
            words("Software"),
            ", ".join(
                f"{k} {v}"
                for k, v in {**library_versions(), "Python": platform.python_version()}.items()
            ),
        ]
    )
    note = words(
        "The settings are a study file's keys. The same files, settings and software give the "
        "same numbers."
    )
    return Section(
        words("How to reproduce this"),
        [Table("", [words("Setting"), words("Value")], rows, note, 2)],
    )


def _station_names(page: Page) -> set[str]:
    return {
        *page.outcome.results,
        *(own["station"] for own in page.whole.get("region", {}).get("stations", ())),
    }


def _digest(path: Path) -> str:
    if not path.expanduser().is_file():  # a pipe cannot be read twice
        return "–"
    with path.expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
