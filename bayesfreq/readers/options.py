"""The choices that settle how a file is read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict

from bayesfreq.options import Absent, Statistic, Tail, Window
from bayesfreq.options.spans import Duration
from bayesfreq.records.rule import Extraction


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Extraction):
    """Which stations and columns to read, how the file spells things, and what to extract.

    `wanted` are all the durations of a run, in minutes. They pick among extracted records.
    A table that is read `by_duration` is expected to hold several, so lesser signs of them count.
    """

    stations: tuple[str, ...] = ()
    column: str | None = None
    time_column: tuple[str, ...] = ()
    station_column: str | None = None
    skip_rows: int | None = None
    timezone: str | None = None
    wanted: tuple[int, ...] = ()
    by_duration: bool = False
    covariates: tuple[str, ...] = ()
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()
    units: str | None = None

    def __post_init__(self) -> None:
        for name in ("stations", "covariates", "missing", "time_column"):
            object.__setattr__(self, name, _texts(getattr(self, name)))
        for name in ("column", "sheet", "station_column"):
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
    """The keywords of `read_series` and `read_daily`."""

    column: str | None
    time_column: Sequence[str] | str
    station_column: str | None
    skip_rows: int | None
    timezone: str | None
    absent: Absent | None
    decimal: Literal[".", ","] | None
    date_order: Literal["dmy", "mdy"] | None
    encoding: str | None
    sheet: str | None
    missing: Sequence[str | float] | str | float
    units: str | None


class Keywords(FileKeywords, total=False):
    """The keywords of `read` and `read_all`."""

    covariates: Sequence[str]
    tail: Tail | None
    days: int | None
    duration: Duration | None
    statistic: Statistic
    window: Window
    correct: bool
    season: tuple[int, int] | str | None
    year_start: int | None
    min_coverage: float
    threshold: float | str | None
    separation: int | Duration
    observed: float | tuple[int, int] | None
