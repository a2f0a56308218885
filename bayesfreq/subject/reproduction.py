"""The section of a report that says how to get its numbers again."""

import hashlib
import platform
from pathlib import Path

from bayesfreq import options as opt
from bayesfreq.display.blocks import Table
from bayesfreq.display.language import Words
from bayesfreq.display.page import Section
from bayesfreq.subject.study import Study
from bayesfreq.versions import library_versions


def reproduction(study: Study, words: Words) -> Section:
    """File names alone: a report travels, and its author's folders are nobody's business."""
    private = {option.name for option in (opt.FORMAT, opt.OUT, opt.OVERWRITE, *opt.WORK)}
    given = {key: value for key, value in study.values.items() if key not in private}
    inputs = [
        *study.files,
        *(
            name
            for key in ("prior", "history", "sites")
            if isinstance(name := given.get(key), str) and Path(name).expanduser().exists()
        ),
    ]
    settings = {"command": study.command, "level": study[opt.LEVEL], "seed": study[opt.SEED]} | {
        k: Path(str(v)).name if v in inputs else v for k, v in given.items()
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


def _digest(path: Path) -> str:
    if not path.expanduser().is_file():  # a pipe cannot be read twice
        return "–"
    with path.expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
