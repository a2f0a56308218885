"""The section of a report that says how to get its numbers again."""

import hashlib
import platform
from collections.abc import Iterator, Mapping
from pathlib import Path

from bayesfreq import options as opt
from bayesfreq.display.blocks import Table
from bayesfreq.display.language import Words
from bayesfreq.display.page import Section
from bayesfreq.messages import Json
from bayesfreq.results.base import Result
from bayesfreq.subject.study import Study
from bayesfreq.versions import library_versions


def reproduction(study: Study, words: Words, made: Result | None) -> Section:
    """Of the `study`, or of a result that was `made` in Python."""
    if made is None:
        settings, versions = _of_study(study), {"Python": platform.python_version()}
        versions = {**library_versions(), **versions}
        note = words(
            "The settings are a study file's keys. The same files, settings and software give the "
            "same numbers."
        )
    else:
        settings, versions = {"level": study[opt.LEVEL], **_of_result(made)}, dict(made.versions)
        note = words("It was made in Python. Its save method keeps the data and every setting.")
    settings[words("Software")] = [f"{name} {version}" for name, version in versions.items()]
    rows = [
        [key, ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)]
        for key, value in settings.items()
    ]
    table = Table("", [words("Setting"), words("Value")], rows, note, 2)
    return Section(words("How to reproduce this"), [table])


def _of_study(study: Study) -> Json:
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
    names = [Path(name).name for name in inputs]
    for i, path in enumerate(inputs):  # two folders may hold files of one name
        label = names[i] + f" ({i + 1})" * (names.count(names[i]) > 1)
        settings[label] = "SHA-256 " + _digest(Path(path))
    return settings


def _of_result(made: Result) -> Json:
    """The settings of its fits, by name, with each value that one of them has."""
    found: dict[str, dict[str, None]] = {}
    for settings in _settings_in(made):
        for name, value in settings.items():
            if value not in (None, (), []):
                found.setdefault(name, {})[str(value)] = None
    return {name: list(values) for name, values in found.items()}


def _settings_in(item: object) -> Iterator[Mapping[str, object]]:
    if isinstance(own := getattr(item, "settings", None), Mapping):
        yield own
    elif isinstance(item, Result | Mapping | tuple):
        parts = vars(item) if isinstance(item, Result) else item
        for part in parts.values() if isinstance(parts, Mapping) else parts:
            yield from _settings_in(part)


def _digest(path: Path) -> str:
    if not path.expanduser().is_file():  # a pipe cannot be read twice
        return "–"
    with path.expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
