"""Joining a record's values, years and covariates by the labels that they carry."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bayesfreq.arrays import Bools, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.records.dates import (
    ANNUAL_DAYS,
    Dates,
    Times,
    own_water_years,
    usual_days,
    water_years,
)
from bayesfreq.records.labels.frames import as_labelled
from bayesfreq.records.labels.series import along, library, measurements, times_of

if TYPE_CHECKING:
    import pandas as pd


Picks: TypeAlias = "Bools | Ints | list[bool] | list[int] | slice | pd.Series"


@dataclass(frozen=True)
class Joined:
    """Columns that now match row for row."""

    values: ArrayLike
    years: ArrayLike | None
    covariates: Mapping[str, ArrayLike]
    notes: tuple[Message, ...] = ()


def is_plain(data: object) -> bool:
    """Whether it surely has no labels; found without importing any library."""
    return data is None or isinstance(data, np.ndarray | list | tuple | range)


def as_series(data: object) -> "pd.Series | None":
    """Any library's labelled column as a pandas series, or else None."""
    if is_plain(data) or isinstance(data, Mapping | slice):
        return None
    found = as_labelled(data)
    if getattr(found, "ndim", None) != 1:
        return None
    if library(found) == "pandas":
        return found
    return along(found, found.dims[0])


def join(
    values: ArrayLike, years: ArrayLike | None, covariates: Mapping[str, ArrayLike], *, annual: bool
) -> Joined:
    """Match the columns by label where they have labels, and take years from the values' own."""
    series, dating = as_series(values), as_series(years)
    index = next((one.index for one in (series, dating) if one is not None), None)
    notes: list[Message] = []
    if dating is not None:
        years = _by_label(dating, index, "the years")
    key = years
    if series is not None:
        times = _own_times(series, is_needed=annual and years is None)
        own = None if times is None else _years(times, annual, years is None, notes)
        if times is not None and own is not None and years is not None:
            order = _order(own, years, slack=int(times.dtype.kind == "M"))
            series, own = series.iloc[order], own[order]
        values, index = measurements(series, notes), series.index
        years = own if years is None else years
        key = own if times is not None and times.dtype.kind != "M" else years
    columns = {
        name: _covariate(str(name), column, index, key, notes)
        for name, column in covariates.items()
    }
    return Joined(values, years, columns, tuple(notes))


def _own_times(series: "pd.Series", is_needed: bool) -> Times | None:
    try:
        return times_of(series)
    except InputError:
        if is_needed:
            raise
        return None


def _years(times: Times, annual: bool, is_only_source: bool, notes: list[Message]) -> Ints | None:
    if times.dtype.kind != "M":
        return times
    if np.isnat(times).any():
        if is_only_source:
            notes.append(
                say("dates_missing", "The dates were not taken as years, since some are missing.")
            )
        return None
    years = water_years(times, 1)
    if annual:
        _check_annual(times, years, is_only_source)
        if is_only_source and len(np.unique(years)) < len(years):
            if (found := own_water_years(times)) is not None:
                notes.append(found[1])
                return found[0]
            notes.append(
                say(
                    "dates_repeat_years",
                    "The dates were not taken as years, since some calendar years have two.",
                )
            )
            return None
    return years


def _check_annual(times: Dates, years: Ints, is_only_source: bool) -> None:
    # Water years can put one more peak than there are calendar years.
    is_crowded = len(years) > np.ptp(years) + 2
    if (is_crowded or is_only_source) and (days := usual_days(times)) < ANNUAL_DAYS:
        kind = "daily" if 0.75 <= days < 1.5 else "monthly" if 28 <= days <= 31 else "dated"
        raise InputError(
            f"these are {kind} values, several in a year, not annual extremes. Give them to "
            "extract(), or to the analysis itself; or mark them as peaks over a threshold with "
            "peaks=Peaks(threshold, duration)."
        )
    if is_crowded:
        raise InputError(
            f"there are {len(years)} values in {np.ptp(years) + 1} years. Keep one a year, or "
            "mark them as peaks over a threshold with peaks=Peaks(threshold, duration)."
        )


def _order(own: Ints, years: ArrayLike | None, slack: int) -> Ints | slice:
    """The rows that go with `years`, which may rename the values' years but not mix them."""
    try:
        stated = np.asarray(years, dtype=float)
    except (TypeError, ValueError):
        return slice(None)  # the record names the fault
    if stated.shape != own.shape or not np.ptp(stated - own) > slack:
        return slice(None)
    if np.array_equal(np.sort(stated), np.unique(own)):
        return np.argsort(own)[np.argsort(np.argsort(stated))]
    raise InputError(
        f"the values are labelled {some(own, 3)}, but the years given are "
        f"{some(stated.astype(int), 3)}. Leave out the years, or give the values without labels."
    )


def _only_counts(index: "pd.Index") -> bool:
    return index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))


def _rows(series: "pd.Series", index: "pd.Index") -> Ints:
    """Where each of `index` is in the series, or -1."""
    if not series.index.is_unique or series.index.nlevels != index.nlevels:
        return np.full(len(index), -1)
    return series.index.get_indexer(index)


def _by_label(series: "pd.Series", index: "pd.Index", what: str) -> "pd.Series":
    if index is None or series.index.equals(index):
        return series
    rows = _rows(series, index)
    if np.all(rows >= 0):
        return series.iloc[rows]
    # A column that was never given labels has nothing but its order.
    if not index.isin(series.index).any() and (_only_counts(index) or _only_counts(series.index)):
        return series
    raise InputError(
        f"the labels of the values do not match those of {what}: {some(index[rows < 0], 5)}. "
        "Give both the same index, or give arrays to pair them by position."
    )


def _covariate(
    name: str, column: ArrayLike, index: "pd.Index", years: ArrayLike | None, notes: list[Message]
) -> ArrayLike:
    series, what = as_series(column), f'covariate "{name}"'
    if series is None:
        return column
    if index is not None and (series.index.equals(index) or np.all(_rows(series, index) >= 0)):
        return _by_label(series, index, what)
    times = times_of(series)
    if times is None or years is None:
        if times is not None:
            notes.append(
                say(
                    "covariate_by_position",
                    "The values have no years, so the covariate {name} was paired with them by "
                    "position.",
                    name=name,
                )
            )
        return _by_label(series, index, what)
    rows = _rows_of_years(times, years, what)
    if np.all(rows < 0):
        raise InputError(f"{what} has none of the years of the values. Check its index.")
    if np.any(rows < 0):
        lacking = some(np.unique(np.asarray(years)[rows < 0]), 8)
        notes.append(
            say(
                "covariate_gaps",
                "The covariate {name} has no value in {years}.",
                name=name,
                years=lacking,
            )
        )
    return series.iloc[rows].where(rows >= 0)


def _rows_of_years(times: Times, years: ArrayLike | None, what: str) -> Ints:
    labels = water_years(times, 1) if times.dtype.kind == "M" else times
    rows = {year: row for row, year in enumerate(labels.tolist())}
    if len(rows) < len(labels):
        raise InputError(f"{what} has several values in a year. Reduce it to one a year.")
    return np.array([rows.get(year, -1) for year in np.asarray(years).tolist()], dtype=np.int64)


def selection(keep: Picks, years: Ints | None, count: int) -> Picks:
    """A mask in the record's own order. Its labels are years, or the rows of `to_frame`."""
    series = as_series(keep)
    if series is None:
        return keep
    if series.isna().any():
        raise InputError("the selection has gaps. Make each of them True or False.")
    picks = series.infer_objects().to_numpy()
    if picks.dtype.kind != "b":
        return picks
    times = times_of(series)
    if times is not None and years is not None:
        if times.dtype.kind != "M" and np.array_equal(times, years):
            return picks
        rows = _rows_of_years(times, years, "the mask")
        if np.any(rows < 0):
            raise InputError(f"the mask lacks the years {some(years[rows < 0], 8)}. Add them.")
        return picks[rows]
    if len(picks) != count or not _only_counts(series.index.sort_values()):
        raise InputError(
            "the labels of the mask are neither the record's years nor its row numbers. Index "
            "it by year, or give an array in the order of the record's values."
        )
    return picks[series.index.argsort()]


def picked_years(mask: Picks) -> Ints | None:
    """The years in which a mask that is labelled by year is true; None for any other."""
    series = as_series(mask)
    if series is None or series.dtype.kind != "b":
        return None
    years = times_of(series)
    return None if years is None or years.dtype.kind == "M" else years[series.to_numpy(bool)]
