"""One station's seasons by several methods, combined, beside its plain annual fits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bayesfreq.options.docs import documented
from bayesfreq.results.base import LEVEL, RETURN_PERIODS, Periods, Result
from bayesfreq.results.fit import Failure
from bayesfreq.results.format import saved
from bayesfreq.results.several import COLUMNS, fits_frame
from bayesfreq.station.comparison import Comparison
from bayesfreq.station.seasons.combined import Combined, year_of

if TYPE_CHECKING:
    import pandas as pd

    from bayesfreq.display.plot import Plot


@saved("SeasonalComparison", "combined annual seasons")
@dataclass(frozen=True, eq=False, repr=False)
class SeasonalComparison(Result):
    """What `bayesfreq fit` saves for a station when it is given several seasons.

    Its plots are frequency and shares, of the first family's posterior or else of its last fit.

    Attributes
    ----------
    combined : tuple of Combined or Failure
        By family, and then by method.
    annual : Comparison or None
        The plain fits to the year's extremes, if there are any.
    seasons : mapping of Comparison
        Each season's own fits.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> issubclass(bf.SeasonalComparison, bf.Result)  # as in bf.load("out/station.nc")
    True
    """

    combined: tuple[Combined | Failure, ...]
    annual: Comparison | None
    seasons: Mapping[str, Comparison]

    @property
    def main(self) -> Combined:
        """The first family's posterior, or else its last combination."""
        made = [own for own in self.combined if isinstance(own, Combined)]
        first = [own for own in made if own.distribution == made[0].distribution]
        return next((own for own in first if own.method == "bayes"), first[-1])

    @documented()
    def to_frame(
        self,
        return_periods: Periods = RETURN_PERIODS,
        level: float = LEVEL,
        covariates: Mapping[str, float] | None = None,
    ) -> "pd.DataFrame":
        """The T-year values of the combinations, then of the annual fits and of each season's.

        Returns
        -------
        pandas.DataFrame
            `model` is combined, annual or season, and `season` names the last.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> bf.load("out/station.nc").to_frame(100)  # doctest: +SKIP
        """
        import pandas as pd

        asked = return_periods, level, covariates
        frames = [
            (
                own.to_frame(*asked).assign(status=own.status)
                if isinstance(own, Combined)
                else fits_frame([own], *asked)
            ).assign(model="combined")
            for own in self.combined
        ]
        if self.annual is not None:
            frames.append(self.annual.to_frame(*asked).assign(model="annual"))
        for name, own in self.seasons.items():
            frames.append(own.to_frame(*asked).assign(model="season", season=name))
        frame = pd.DataFrame([row for own in frames for row in own.to_dict("records")])
        return frame[list(dict.fromkeys([*COLUMNS, "model", "season", *frame.columns]))]

    def _heading(self) -> str:
        return f"{self.main.station}: {', '.join(self.seasons)} combined, with {LEVEL:.0%} limits"

    def _summary(self) -> "pd.DataFrame":
        return self.to_frame(100)[["model", "season", *COLUMNS[1:]]]

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.station.seasons.plots import plots_of_year

        main, fits = self.main, () if self.annual is None else self.annual.successes
        alike = (f for f in fits if (f.distribution, f.method) == (main.distribution, main.method))
        return plots_of_year(main.parts, lambda at: year_of(main, at), next(alike, None))
