"""The result of Hosking and Wallis's analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import unknown
from bayesfreq.families import get_family
from bayesfreq.results.base import (
    Periods,
    Result,
)
from bayesfreq.results.format import saved

if TYPE_CHECKING:
    import pandas as pd

    from bayesfreq.display.plot import Plot


@saved(
    "HoskingWallis",
    "stations n means ratios regional discordancy critical_discordancy dispersion h z growth "
    "chosen",
)
@dataclass(frozen=True, eq=False, repr=False)
class HoskingWallis(Result):
    """Hosking and Wallis's (1997) statistics, as `hosking_wallis` returns them.

    Its one plot is lmoments.

    Attributes
    ----------
    stations, n, means
        Each station's name, years and mean.
    ratios, regional : numpy.ndarray
        [t, t₃, t₄, t₅] at each station, and their weighted mean.
    discordancy, critical_discordancy
        Each station's D, and the value above which it is discordant.
    dispersion, h : numpy.ndarray
        V₁ to V₃ as observed, with their simulated means and sds; and the heterogeneity H₁ to H₃.
    z, growth : mapping
        Each family's goodness of fit, and the parameters of its growth curve, whose mean is 1.
    chosen : str
        The family of the index flood.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
    >>> statistics = bf.hosking_wallis(floods)
    >>> statistics.ratios.shape
    (3, 4)
    """

    stations: tuple[str, ...]
    n: Floats
    means: Floats
    ratios: Floats
    regional: Floats
    discordancy: Floats
    critical_discordancy: float
    dispersion: Floats
    h: Floats
    z: Mapping[str, float]
    growth: Mapping[str, Mapping[str, float]]
    chosen: str

    def growth_curve(self, probabilities: Periods, distribution: str | None = None) -> Floats:
        """Growth factors: a station's quantiles over its mean.

        Parameters
        ----------
        probabilities : float or list of float
            Of non-exceedance.
        distribution : str
            One of the families in `growth`. Default: the chosen one.

        Returns
        -------
        numpy.ndarray
            One for each probability.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> statistics = bf.hosking_wallis(floods)
        >>> statistics.growth_curve([0.99], "gev").round(1).tolist()
        [1.7]
        """
        family = get_family(distribution or self.chosen)
        if family.name not in self.growth:
            raise unknown("growth curve", family.name, self.growth)
        return family.quantile(
            np.asarray(probabilities, dtype=float), *self.growth[family.name].values()
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row for each station.

        Returns
        -------
        pandas.DataFrame
            `station`, `n`, `mean`, the ratios `t` to `t_5`, and `discordancy`.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> statistics = bf.hosking_wallis(floods)
        >>> statistics.to_frame()["n"].tolist()
        [30, 30, 30]
        """
        import pandas as pd

        ratios = dict(zip(("t", "t_3", "t_4", "t_5"), self.ratios.T, strict=True))
        columns = {"station": self.stations, "n": self.n.astype(int), "mean": self.means, **ratios}
        return pd.DataFrame({**columns, "discordancy": self.discordancy})

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.region import plots

        return {"lmoments": plots.lmoments((self.ratios, self.regional))}

    def _heading(self) -> str:
        z = ", ".join(f"{name} {value:.2f}" for name, value in self.z.items())
        return f"H = {', '.join(f'{h:.2f}' for h in self.h)}\nZ: {z}\nGrowth curve: {self.chosen}"
