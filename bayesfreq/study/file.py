"""A study from a TOML file or from a command's flags, with each of its keys checked."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import GenericAlias
from typing import Annotated

from pydantic import BeforeValidator, Field, create_model

from bayesfreq import options as opt
from bayesfreq.errors import InputError, unknown
from bayesfreq.messages import Json, some
from bayesfreq.options import OptionGroup
from bayesfreq.options.base import AnyOption
from bayesfreq.options.chances import is_percent, period_of
from bayesfreq.readers.toml import Section, read_toml, validated
from bayesfreq.study.commands import COMMANDS, OPTIONS
from bayesfreq.subject.study import Study

FORMAT_VERSION = 1

_listed = BeforeValidator(lambda given: given if isinstance(given, list) else [given])
_LENGTHS = {opt.YEARS.name: (2, 2), opt.DAYS.name: (1, 50), opt.DURATION.name: (1, 50)}


class _Heading(Section):
    format_version: int = FORMAT_VERSION
    command: str = "fit"
    title: str | None = None
    files: Annotated[list[str], _listed] = []  # noqa: RUF012


def _key_type(option: AnyOption) -> object:
    """One value may stand for a list of one."""
    if option.container is Sequence:
        least, most = _LENGTHS.get(option.name, (None, None))
        return Annotated[
            GenericAlias(list, option.item), Field(min_length=least, max_length=most), _listed
        ]
    return GenericAlias(dict, (str, option.item)) if option.container else option.item


_keys: Json = {name: (_key_type(option), None) for name, option in OPTIONS.items()}
with warnings.catch_warnings():  # pydantic has a retired method of this name
    warnings.filterwarnings("ignore", 'Field name "validate"')
    _Content = create_model("Study", __base__=_Heading, **_keys)


def make_study(content: Mapping[str, object], source: object) -> Study:
    study = checked_study(content, source)
    if not study.files and COMMANDS[study.command].needs_files:
        raise InputError(f'{source} names no data: add files = ["record.csv"].')
    _check_together(study, source)
    return _with_aep(study, source)


def checked_study(content: Mapping[str, object], source: object) -> Study:
    """Each key is sound by itself. One that is None is not given."""
    content = {key: value for key, value in content.items() if value is not None}
    version = content.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{source} has format version {version}. Upgrade bayesfreq to run it.")
    typed = validated(_Content, content, source)
    if (command := COMMANDS.get(typed.command)) is None:
        raise InputError(f"{source}: {unknown('command', typed.command, COMMANDS)}")
    values = {o.name: getattr(typed, o.name) for o in command.options if o.name in content}
    for key in sorted(content.keys() & OPTIONS.keys() - values.keys()):
        users = [name for name, other in COMMANDS.items() if key in _names(other.options)]
        raise InputError(
            f'{source}: "{key}" is a setting of {some(users)}, not of {command.name}. Leave it out.'
        )
    study = Study(command.name, typed.files, typed.title, values)
    for option in (option for option in command.options if option in study):
        for value in study[option] if option.container is Sequence else [study[option]]:
            try:
                option.checked(value)
            except InputError as error:
                place = f"{source}, {option.name}: " if isinstance(source, Path) else ""
                raise InputError(f"{place}{error}") from None
    return study


def _with_aep(study: Study, source: object) -> Study:
    """Its probabilities join its return periods."""
    if not (given := study[opt.AEP]):
        return study
    if len(set(map(is_percent, given))) > 1:
        raise InputError(f"{source}: write every AEP with %, or none; and decimals with a point.")
    periods = study.given(opt.RETURN_PERIODS).get(opt.RETURN_PERIODS.name, ())
    periods = list(dict.fromkeys([*periods, *map(period_of, given)]))
    return replace(study, values={**study.values, opt.RETURN_PERIODS.name: periods})


def _names(options: OptionGroup) -> list[str]:
    return [option.name for option in options]


def _check_together(study: Study, source: object) -> None:
    if (opt.REGIONAL_SKEW in study) != (opt.REGIONAL_SKEW_MSE in study):
        raise InputError(f"{source}: give the regional skew and its mean square error together.")
    if opt.LIFE in study and not study[opt.VALUES]:
        raise InputError(f"{source}: a design life needs a value (--value) whose risk is wanted.")
    named = {name.lower() for option in opt.TRENDS for name in study[option]}
    for name in (name for name in study[opt.AT] or () if name.lower() not in named):
        raise InputError(f'{source}: --at sets "{name}", so name it with --covariate too.')


def read_study(path: Path, overrides: Mapping[str, object]) -> Study:
    """Paths in the file are taken from its own folder; those in `overrides` are left alone."""
    content = read_toml(path)
    heading = validated(
        _Heading, {k: v for k, v in content.items() if k in _Heading.model_fields}, path
    )

    def placed(name: str) -> str:
        return os.path.normpath(path.parent / Path(name).expanduser())

    content["files"] = [placed(name) for name in heading.files]
    for key in ("out", *(name for name, option in OPTIONS.items() if option.is_file)):
        if isinstance(name := content.get(key), str) and (key != "prior" or Path(name).suffix):
            content[key] = placed(name)
    # A command that runs in one process already keeps to any number of workers.
    if heading.command in COMMANDS and opt.WORKERS not in COMMANDS[heading.command].options:
        overrides = {key: value for key, value in overrides.items() if key != opt.WORKERS.name}
    return make_study({"out": str(Path("results", path.stem)), **content, **overrides}, path)
