"""A study: everything that one command is asked to do, from a TOML file or from its options."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from bayesfreq.analysis.commands import SETTINGS
from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError, unknown
from bayesfreq.records.toml import Section, read_toml, validated
from bayesfreq.results.base import RETURN_PERIODS, checked_periods

FORMAT_VERSION = 1

_listed = BeforeValidator(lambda given: given if isinstance(given, list) else [given])
Texts = Annotated[list[str], _listed]
Numbers = Annotated[list[float], _listed]
Counts = Annotated[list[int], _listed]


class Study(Section):
    """None means not given. Released keys keep their names and meanings."""

    format_version: int = FORMAT_VERSION
    command: str = "fit"
    title: str | None = None
    files: Texts = []  # noqa: RUF012

    stations: Texts | None = None
    column: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: Texts | None = None
    years: Annotated[list[int], Field(min_length=2, max_length=2)] | None = None

    tail: Literal["upper", "lower"] | None = None
    days: Annotated[Counts, Field(min_length=1, max_length=50)] | None = None
    statistic: str | None = None
    year_start: int | None = None
    min_coverage: float | None = None
    threshold: float | None = None
    separation: int | None = None

    distributions: Texts | None = None
    methods: Texts | None = None
    interval: str | None = None
    information: str | None = None
    resamples: int | None = None
    skew: str | None = None
    moments_of: str | None = None
    finite_sample: bool | None = None
    lower_bound: float | None = None
    prior: Any = None
    regional_skew: float | None = None
    regional_skew_mse: float | None = None
    history: Any = None
    low_outliers: Any = None
    covariates: Texts | None = None
    scale_covariates: Texts | None = None
    occurrence_covariates: Texts | None = None
    allow_negative: bool | None = None
    sampler: str | None = None
    draws: int | None = None
    seed: int | None = None

    variable: str | None = None
    criterion: str | None = None
    association: str = "shared"
    dependence: str = "logistic"
    missing_years: bool = False
    parameters: dict[str, float] | None = None
    n: int | None = None
    samples: int = 400
    blocks: Counts | None = None

    return_periods: Numbers | None = None
    level: float = 0.95
    at: dict[str, float] | None = None
    values: Numbers | None = None
    life: Annotated[int, Field(ge=1, le=1000)] | None = None
    positions: str | None = None
    paper: str | None = None
    format: Literal["table", "json", "csv"] | None = None
    lang: Literal["en", "es"] = "en"
    out: str | None = None
    overwrite: bool = False
    workers: int | None = None
    scheduler: str | None = None

    @property
    def periods(self) -> Floats:
        """The return periods to answer for, checked and in order."""
        return checked_periods(sorted(set(self.return_periods or RETURN_PERIODS)))

    def given(self, *names: str) -> dict[str, Any]:
        """The named settings that were given."""
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


def make_study(content: Mapping[str, Any], source: object) -> Study:
    version = content.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{source} has format version {version}. Upgrade bayesfreq to run it.")
    study = validated(Study, content, source)
    if study.command not in SETTINGS:
        raise InputError(f"{source}: {unknown('command', study.command, SETTINGS)}")
    for key in sorted(
        set(content) - {"format_version", "command", "title", "files", *SETTINGS[study.command]}
    ):
        users = ", ".join(command for command, keys in SETTINGS.items() if key in keys)
        raise InputError(
            f'{source}: "{key}" is a setting of {users}, not of {study.command}. Leave it out.'
        )
    if not study.files and study.command != "calibrate":
        raise InputError(f'{source} names no data: add files = ["record.csv"].')
    if (study.regional_skew is None) != (study.regional_skew_mse is None):
        raise InputError(f"{source}: give the regional skew and its mean square error together.")
    if study.life is not None and not study.values:
        raise InputError(f"{source}: a design life needs a value (--value) whose risk is wanted.")
    groups = study.covariates, study.scale_covariates, study.occurrence_covariates
    named = {name.lower() for group in groups for name in group or ()}
    for name in (name for name in study.at or () if name.lower() not in named):
        raise InputError(f'{source}: --at sets "{name}", so name it with --covariate too.')
    return study


def read_study(path: Path, overrides: Mapping[str, Any]) -> Study:
    """Paths in the file are taken from its own folder; those in `overrides` are left alone."""
    content = read_toml(path)
    study = make_study(content, path)

    def placed(name: str) -> str:
        return os.path.normpath(path.parent / Path(name).expanduser())

    content["files"] = [placed(name) for name in study.files]
    for key in ("out", "history", "prior"):
        if isinstance(name := content.get(key), str) and (key != "prior" or Path(name).suffix):
            content[key] = placed(name)
    # A command that runs in one process already keeps to any number of workers.
    overrides = {
        k: v for k, v in overrides.items() if k != "workers" or k in SETTINGS[study.command]
    }
    return make_study({"out": str(Path("results", path.stem)), **content, **overrides}, path)
