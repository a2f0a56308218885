"""What every result can do: print itself, become a table, be plotted and be saved."""

import html
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from inspect import signature
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesfreq.arrays import Floats, Frozen, Immutable
from bayesfreq.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

RETURN_PERIODS = (2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0)
LEVEL = 0.95
DESIGN_PERIOD = 100.0  # the one that checks and summaries judge
_LIBRARIES = ("bayesfreq", "numpy", "scipy", "pymc", "pytensor", "nutpie", "arviz")

Periods = float | Sequence[float] | Floats


@cache
def library_versions() -> Mapping[str, str]:
    from importlib.metadata import distributions

    return Frozen(
        {name: found.version for name in _LIBRARIES for found in distributions(name=name)}
    )


def checked_periods(return_periods: Periods) -> Floats:
    try:
        periods = np.atleast_1d(np.array(return_periods, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"Return periods must be numbers, not {return_periods!r}.") from None
    if periods.ndim != 1 or not 0 < len(periods) <= 1000:
        raise InputError("Give from 1 to 1,000 return periods, as a number or a list.")
    if not np.all(valid := (periods > 1) & (periods <= 1e12)):
        raise InputError(
            f"A return period must be over 1 year and at most 1e12, not {periods[~valid][0]:g}. "
            "For a yearly probability p, give 1/p."
        )
    return periods


def checked_level(level: float) -> float:
    if isinstance(level, str) or not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return float(level)


def number(value: float, digits: int = 4) -> str:
    """A figure for people: fixed notation over the usual range, and a dash for none.

    >>> [number(x) for x in (99.63, 107122.4, -0.03906, 3.2e-9, float("nan"))]
    ['99.63', '107122', '-0.03906', '3.200e-09', '–']
    """
    if value is None or np.isnan(value):
        return "–"
    if np.isinf(value) or value == 0:
        return "0" if value == 0 else "∞" if value > 0 else "-∞"
    magnitude = int(np.floor(np.log10(abs(float(f"{value:.{digits - 1}e}")))))
    if not -5 <= magnitude < 9:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - magnitude, 0)}f}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Immutable, ABC):
    """`warnings` are what the engineer should know before using it; `versions` made it."""

    warnings: tuple[str, ...] = ()
    versions: Mapping[str, str] = field(default_factory=library_versions)

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The result as a tidy table."""

    @abstractmethod
    def _heading(self) -> str: ...

    def _summary(self) -> "pd.DataFrame":
        return self.to_frame()

    def _table(self, **table: Any) -> "pd.DataFrame":
        """The saved file's table, at the `return_periods`, `level` and `covariates` of a run."""
        taken = signature(self.to_frame).parameters
        return self.to_frame(**{name: value for name, value in table.items() if name in taken})

    def _groups(self, **table: Any) -> "dict[str, xr.Dataset]":
        """What other programs see when they open the saved file."""
        import xarray as xr

        # A slash, which a covariate's name may hold, would start a NetCDF group.
        columns = {
            str(name).replace("/", "_"): ("row", column.to_numpy(float))
            if column.dtype.kind in "biuf"
            else ("row", column.fillna("").to_numpy(str))
            for name, column in self._table(**table).items()
        }
        return {"/": xr.Dataset(columns)}

    def plot(self, kind: str | None = None, **options: Any) -> "Figure":
        """Draw the result's main plot, or another `kind`; the manual lists them."""
        from bayesfreq.report.plots import plot

        return plot(self, kind, **options)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a NetCDF file that `bayesfreq.load` opens. It appears whole or not at all."""
        from bayesfreq.results.files import save

        save(self, path)

    def _first_warnings(self) -> list[str]:
        rest = len(self.warnings) - 20
        return [*self.warnings[:20], *([f"{rest} more are in .warnings."] if rest > 0 else [])]

    def __repr__(self) -> str:
        table = self._summary().to_string(index=False, float_format=number, na_rep="–", max_rows=80)
        return "\n".join(
            [self._heading(), table, *(f"Warning: {w}" for w in self._first_warnings())]
        )

    def _repr_html_(self) -> str:
        table = self._summary().to_html(index=False, float_format=number, na_rep="–", max_rows=80)
        notes = "".join(f"<li>{html.escape(warning)}</li>" for warning in self._first_warnings())
        heading = html.escape(self._heading()).replace("\n", "<br>")
        return f'<div class="tex2jax_ignore"><p>{heading}</p>{table}<ul>{notes}</ul></div>'
