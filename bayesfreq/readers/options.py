"""The choices that settle how a file is read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict

from bayesfreq.options import Statistic, Tail
from bayesfreq.records.extraction import Extraction


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Extraction):
    """Which stations and columns to read, how the file spells things, and what to extract."""

    stations: tuple[str, ...] = ()
    column: str | None = None
    covariates: tuple[str, ...] = ()
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("stations", "covariates", "missing"):
            object.__setattr__(self, name, _texts(getattr(self, name)))
        for name in ("column", "sheet"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, str(getattr(self, name)))
        super().__post_init__()

    @property
    def covariate_columns(self) -> tuple[str, ...]:
        """The covariates that need a column: every record has its years already."""
        return tuple(name for name in self.covariates if name.lower() != "year")


def _texts(given: object) -> tuple[str, ...]:
    if given is None:
        return ()
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(dict.fromkeys(str(item).strip() for item in items))


class FileKeywords(TypedDict, total=False):
    """The keywords of `read_daily`."""

    column: str | None
    decimal: Literal[".", ","] | None
    date_order: Literal["dmy", "mdy"] | None
    encoding: str | None
    sheet: str | None
    missing: Sequence[str | float] | str | float


class Keywords(FileKeywords, total=False):
    """The keywords of `read` and `read_all`."""

    covariates: Sequence[str]
    tail: Tail | None
    days: int
    statistic: Statistic
    year_start: int | None
    min_coverage: float
    threshold: float | None
    separation: int
