"""What every result can do: print itself, become a table, be plotted, reported and saved."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from inspect import signature
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple, SupportsFloat, TypedDict, Unpack

import numpy as np

from bayesfreq import options as opt
from bayesfreq.arrays import Floats, Immutable
from bayesfreq.display.blocks import number
from bayesfreq.display.language import Words
from bayesfreq.errors import InputError
from bayesfreq.messages import Message
from bayesfreq.options.chances import in_percent, is_percent, period_of
from bayesfreq.options.docs import documented
from bayesfreq.results.files import as_netcdf, write_result
from bayesfreq.results.format import saved
from bayesfreq.versions import library_versions

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from bayesfreq.display.plot import Plot

RETURN_PERIODS, LEVEL = opt.RETURN_PERIODS.default, opt.LEVEL.default
DESIGN_PERIOD = 100.0  # the one that checks and summaries judge
_METHOD_ALIASES = {
    "mom": "moments",
    "mle": "ml",
    "lmom": "lmoments",
    "l-moments": "lmoments",
    "bayesian": "bayes",
}

Periods = float | str | Sequence[float | str] | Floats


def checked_periods(return_periods: Periods) -> Floats:
    if isinstance(return_periods, str | list | tuple):
        listed = [return_periods] if isinstance(return_periods, str) else return_periods
        return_periods = [period_of(own) if is_percent(own) else own for own in listed]
    try:
        periods = np.atleast_1d(np.array(return_periods, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"Return periods must be numbers, not {return_periods!r}.") from None
    if periods.ndim != 1 or not 0 < len(periods) <= 1000:
        raise InputError("Give from 1 to 1,000 return periods, as a number or a list.")
    for period in periods.tolist():
        opt.RETURN_PERIODS.checked(period)
    return periods


def checked_level(level: float) -> float:
    is_number = isinstance(level, SupportsFloat) and not np.ndim(level)
    return opt.LEVEL.checked(float(level) if is_number else level)


class Asked(NamedTuple):
    """The question that a run puts to every result."""

    return_periods: Floats
    level: float
    covariates: Mapping[str, float] | None


class PlotOptions(TypedDict, total=False):
    level: float
    lang: str
    paper: str | None
    positions: str | None
    covariates: Mapping[str, float] | None
    longest: float
    return_period: float | str
    managed: bool


class ReportOptions(TypedDict, total=False):
    title: str
    lang: str
    return_periods: Periods
    level: float
    covariates: Mapping[str, float] | None
    values: float | Sequence[float]
    life: int
    paper: str | None
    positions: str | None


@saved("Result", "warnings versions")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Immutable, ABC):
    """What every result can do: print itself, become a table, be plotted, reported and saved.

    Attributes
    ----------
    warnings : tuple of Message
        What the engineer should know before using it.
    versions : mapping
        Those of the libraries that made it.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> fit = bf.fit(flows, "gumbel", "ml")
    >>> isinstance(fit, bf.Result), fit.warnings
    (True, ())
    """

    warnings: tuple[Message, ...] = ()
    versions: Mapping[str, str] = field(default_factory=library_versions)

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The result as a tidy table."""

    @abstractmethod
    def _heading(self) -> str: ...

    @abstractmethod
    def _plots(self) -> "Mapping[str, Plot]":
        """By kind, with the main one first. matplotlib is imported here, and no sooner."""

    def _summary(self) -> "pd.DataFrame":
        return self.to_frame()

    def _table(self, asked: Asked | None) -> "pd.DataFrame":
        """The saved file's table, for as much of a run's question as it can answer."""
        taken, given = signature(self.to_frame).parameters, asked._asdict() if asked else {}
        return self.to_frame(**{name: value for name, value in given.items() if name in taken})

    def _groups(self, asked: Asked | None) -> "dict[str, xr.Dataset]":
        """What other programs see when they open the saved file."""
        import xarray as xr

        # A slash, which a covariate's name may hold, would start a NetCDF group.
        columns = {
            str(name).replace("/", "_"): ("row", column.to_numpy(float))
            if column.dtype.kind in "biuf"
            else ("row", column.fillna("").to_numpy(str))
            for name, column in self._table(asked).items()
        }
        return {"/": xr.Dataset(columns)}

    @documented()
    def plot(self, kind: str | None = None, **options: Unpack[PlotOptions]) -> "Figure":
        """Draw the result.

        An option that this kind of plot has no use for is named in a warning.

        Parameters
        ----------
        kind : str
            One of the plots that the result's own help lists. Default: the first.
        longest : float
            The longest return period to draw. Default: 1000.
        return_period : float or str
            That of the plot of limits, in years or as "1%". Default: 100.
        managed : bool
            Whether pyplot keeps the figure, so that `plt.show()` and notebooks show it. Default:
            True.

        Returns
        -------
        matplotlib.figure.Figure
            To show, change or save.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> fit = bf.fit(flows, "gumbel", "ml")
        >>> fit.plot("qq", managed=False).axes[0].get_xlabel()
        'Fitted'
        """
        from bayesfreq.display.plot import draw_one

        return draw_one(self._plots(), kind, dict(options))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a NetCDF file that `bayesfreq.load` opens. It appears whole or not at all.

        Parameters
        ----------
        path : str or path
            It may hold an earlier result, which is replaced. Any other file is refused.

        Returns
        -------
        None

        Examples
        --------
        >>> import bayesfreq as bf
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> fit = bf.fit(flows, "gumbel", "ml")
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(f"{folder}/fit.nc")
        ...     again = bf.load(f"{folder}/fit.nc", bf.Fit)
        >>> again.parameters == fit.parameters
        True
        """
        write_result(path, netcdf_of(self))

    @documented()
    def report(self, path: str | PathLike[str], **options: Unpack[ReportOptions]) -> None:
        """Write the report that a command would: one HTML page that opens with the answer.

        An option that this kind of result has no use for is refused.

        Parameters
        ----------
        path : str or path
            It may hold an earlier report, which is replaced. Any other file is refused.
        title : str
            Default: the kind of analysis, and the station.
        life : int
            With `values`, the risk of passing each in a design life of so many years.

        Returns
        -------
        None

        Examples
        --------
        >>> import bayesfreq as bf, pathlib, tempfile
        >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "report.html")
        ...     bf.fit(flows, "gumbel", "ml").report(path, return_periods="1%")
        ...     "T = 100 (AEP 1%)" in path.read_text(encoding="utf-8")
        True
        """
        # The one call against the order of the packages: a page is made by the result's subject.
        import_module("bayesfreq.study.reporting").report(self, path, options)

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


def netcdf_of(
    result: Result, asked: Asked | None = None, fingerprint: str = "", *, tables: bool = True
) -> bytes:
    return as_netcdf(result, result._groups(asked) if tables else {}, result.versions, fingerprint)


def plot_of(result: Result, kind: str | None = None) -> "Plot":
    plots = result._plots()
    return plots[kind or next(iter(plots))]


def with_aep(table: "xr.Dataset") -> "xr.Dataset":
    return table.assign_coords(aep=("return_period", 1 / table["return_period"].values))


def printed(frame: "pd.DataFrame", tail: str) -> "pd.DataFrame":
    """A table of one fit's T-year values, less what its heading says."""
    frame = frame.drop(columns=["level", "interval", "aep", "units"], errors="ignore").iloc[:, 3:]
    frame.insert(1, Words().chance(tail), frame["return_period"].map(in_percent))
    return frame.astype({"return_period": int})


def method_name(given: object) -> str:
    return _METHOD_ALIASES.get(name := str(given).lower(), name)


def picked(table: "xr.Dataset", method: str | None) -> "xr.Dataset":
    """One method's part of a table. xarray's own `sel` keeps the keyword `method` for itself."""
    if method is None:
        return table
    held = table["method"].values.tolist()
    if (name := method_name(method)) not in held:
        raise no_such_method(method, held)
    return table.sel({"method": name})


def no_such_method(method: str, held: Iterable[str]) -> InputError:
    return InputError(f'This result has no fit by "{method}". Choose from: {", ".join(held)}.')
