"""The result of testing each method on a region's own stations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.region.station_result import ESTIMATES
from bayesfreq.results.base import Result
from bayesfreq.results.format import saved

if TYPE_CHECKING:
    import pandas as pd

    from bayesfreq.display.plot import Plot

LABELS = ("test", "method", "station")
NUMBERS = ("return_period", "estimate", "lower", "upper", "reference", "error", "covered", "unsafe")


@saved("Validation", "labels numbers years level in_logarithms")
@dataclass(frozen=True, eq=False, repr=False)
class Validation(Result):
    """How each method did on a region's own stations, as `Region.validate` returns it.

    The test "cut" leaves a station a few years, and "hidden" leaves it none. The reference is the
    station's own posterior from the withheld years. That has an error too, which puts a floor
    under every method's, and by which the limits are widened before they are judged.

    Its one plot is errors.

    Attributes
    ----------
    labels, numbers
        What `cases` shows.
    years : int
        Those that a cut station kept.
    level : float
        Of the limits.
    in_logarithms : bool
        Whether an error is ln(estimate/reference). For levels and minima it is their difference,
        in standard deviations of the station's record.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
    >>> bf.fit_region(floods, methods="lmoments").validate().years
    15
    """

    labels: tuple[tuple[str, ...], ...]
    numbers: Floats
    years: int
    level: float
    in_logarithms: bool

    @property
    def cases(self) -> "pd.DataFrame":
        """A row for each test, method, station and return period."""
        import pandas as pd

        parts = (
            pd.DataFrame(self.labels, columns=LABELS),
            pd.DataFrame(self.numbers, columns=NUMBERS),
        )
        return pd.concat(parts, axis=1)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each test, method and return period.

        Returns
        -------
        pandas.DataFrame
            The `stations` that the method could serve, its `rmse` and `bias`, and the rmse of
            regional_bayes on the same stations as `model_rmse`. `coverage` is the share whose
            limits held, and `unsafe` the share whose reference was more extreme.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> table = bf.fit_region(floods, methods="lmoments").validate().to_frame()
        >>> int(table["stations"].max())
        3
        """
        cases, keys = self.cases, ["test", "station", "return_period"]
        model = cases[cases["method"] == "regional_bayes"].set_index(keys)["error"]
        cases = cases.join(model.rename("model"), on=keys)
        cases = cases.assign(square=cases["error"] ** 2, model=cases["model"] ** 2)
        table = cases.groupby(["test", "method", "return_period"], as_index=False).agg(
            stations=("station", "size"),
            rmse=("square", "mean"),
            model_rmse=("model", "mean"),
            bias=("error", "mean"),
            coverage=("covered", "mean"),
            unsafe=("unsafe", "mean"),
        )
        table[["rmse", "model_rmse"]] **= 0.5
        order = np.lexsort(
            [table["method"].map(ESTIMATES.index), table["return_period"], table["test"]]
        )
        return table.iloc[order].reset_index(drop=True)

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.region import plots

        return {"errors": plots.errors(self.to_frame().to_dict("records"))}

    def _heading(self) -> str:
        unit = "of the logarithm" if self.in_logarithms else "in sds of the record"
        return (
            f"Stations cut to {self.years} years, or hidden, and judged by their other years\n"
            f"Errors {unit}, and the coverage of {self.level:.0%} limits"
        )
