"""What a range of thresholds does to the peaks over them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bayesfreq.arrays import Floats
from bayesfreq.display.blocks import with_units
from bayesfreq.results.base import Result
from bayesfreq.results.format import saved

if TYPE_CHECKING:
    import pandas as pd

    from bayesfreq.display.plot import Plot

COLUMNS = (
    "threshold", "peaks", "rate", "mean_excess", "mean_excess_se", "xi", "xi_se", "modified_scale",
    "modified_scale_se",
)  # fmt: skip


@saved("Thresholds", "station table units")
@dataclass(frozen=True, eq=False, repr=False)
class Thresholds(Result):
    """What a range of thresholds does to the peaks over them, as `thresholds` returns it.

    Above a good threshold the mean excess is a straight line, and xi and the modified scale,
    scale − xi·threshold, are level (Coles 2001, section 4.3). Its one plot shows the three.

    Attributes
    ----------
    station : str or None
        Whose series it is.
    table : numpy.ndarray
        The numbers of `to_frame`.
    units : str or None
        Those of the thresholds.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> rain = bf.DailySeries("2001-01-01", rng.exponential(10, 3652))
    >>> len(bf.thresholds(rain).plot(managed=False).axes)
    3
    """

    station: str | None
    table: Floats
    units: str | None = None

    def to_frame(self) -> "pd.DataFrame":
        """A row for each threshold.

        Returns
        -------
        pandas.DataFrame
            `threshold`, `peaks` and their `rate` a year; `mean_excess`, `xi` and `modified_scale`,
            each with its standard error, `_se`.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> rain = bf.DailySeries("2001-01-01", rng.exponential(10, 3652))
        >>> bf.thresholds(rain).to_frame().columns[:3].tolist()
        ['threshold', 'peaks', 'rate']
        """
        import pandas as pd

        return pd.DataFrame(self.table, columns=COLUMNS).astype({"peaks": int})

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.station.plots import threshold_choice

        return {"thresholds": threshold_choice(self.table, self.station, self.units)}

    def _heading(self) -> str:
        name = with_units(self.station or "Daily series", self.units)
        return f"{name}: the GPD by ML over each threshold"
