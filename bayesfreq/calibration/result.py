"""How often each kind of interval held the true value, in simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.arrays import Floats, Frozen
from bayesfreq.display.blocks import number
from bayesfreq.messages import Json
from bayesfreq.options import Tail
from bayesfreq.results.base import Asked, Result
from bayesfreq.results.format import saved
from bayesfreq.results.limits import labels

if TYPE_CHECKING:
    import pandas as pd

    from bayesfreq.display.plot import Plot


@saved(
    "Calibration",
    "distribution parameters n return_period level tail seed truth kinds limits covariates",
)
@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """How often each kind of interval held the true value, as `calibrate` returns it.

    Its one plot is coverage.

    Attributes
    ----------
    distribution, parameters, n, tail, seed
        What was simulated.
    return_period, level, covariates
        Which value was judged, and which limits.
    truth : float
        That value.
    kinds : tuple of (str, str)
        Each a method and its kind of interval.
    limits : numpy.ndarray
        (sample, kind, [estimate, lower, upper]); NaN where the fit failed or had none.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> truth = {"loc": 100, "scale": 30}
    >>> found = bf.calibrate("gumbel", truth, 25, samples=10, methods="moments")
    >>> found.limits.shape
    (10, 1, 3)
    """

    distribution: str
    parameters: Mapping[str, float]
    n: int
    return_period: float
    level: float
    tail: Tail
    seed: int
    truth: float
    kinds: tuple[tuple[str, str], ...]
    limits: Floats
    covariates: Mapping[str, float] = field(default_factory=Frozen)

    def rows(self) -> list[Json]:
        """The rows of `to_frame`.

        Returns
        -------
        list of dict
            One for each kind of interval.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> truth = {"loc": 100, "scale": 30}
        >>> found = bf.calibrate("gumbel", truth, 25, samples=10, methods="moments")
        >>> found.rows()[0]["failed"]
        0.0
        """
        rows = []
        for k, (method, interval) in enumerate(self.kinds):
            _, lower, upper = self.limits[:, k].T
            made = ~(np.isnan(lower) | np.isnan(upper))
            above, below = made & (self.truth > upper), made & (self.truth < lower)
            coverage = float((made & ~above & ~below).mean())
            missed = np.maximum(lower - self.truth, 0) + np.maximum(self.truth - upper, 0)
            scores = (upper - lower + 2 / (1 - self.level) * missed)[made]
            rows.append(
                {
                    "method": method,
                    "interval": interval,
                    "coverage": coverage,
                    "monte_carlo_error": float(np.sqrt(coverage * (1 - coverage) / len(made))),
                    "truth_above": float(above.mean()),
                    "truth_below": float(below.mean()),
                    "unsafe": float((above if self.tail == "upper" else below).mean()),
                    "failed": float((~made).mean()),
                    "median_width": float(np.median((upper - lower)[made]))
                    if made.any()
                    else np.nan,
                    "coverage_of_fitted": coverage / float(made.mean()) if made.any() else np.nan,
                    "interval_score": float(scores.mean()) if made.any() else np.nan,
                }
            )
        return rows

    def to_frame(self) -> "pd.DataFrame":
        """A row for each kind of interval.

        Returns
        -------
        pandas.DataFrame
            Shares of all samples: `coverage`, `truth_above`, `truth_below` and `failed`, which sum
            to 1, and the `unsafe` misses; the coverage's `monte_carlo_error`. Of the samples that
            have limits: `coverage_of_fitted`, the `median_width`, and the mean `interval_score`.

        Examples
        --------
        >>> import bayesfreq as bf
        >>> truth = {"loc": 100, "scale": 30}
        >>> found = bf.calibrate("gumbel", truth, 25, samples=10, methods="moments")
        >>> found.to_frame()["method"].tolist()
        ['moments']
        """
        import pandas as pd

        return pd.DataFrame(self.rows())

    def _table(self, asked: Asked | None) -> "pd.DataFrame":
        """A coverage holds only where it was simulated, whatever the run's other tables use."""
        held = {"return_period": self.return_period, "level": self.level, "truth": self.truth}
        return self.to_frame().assign(**held, **labels(self.covariates))

    def _plots(self) -> "Mapping[str, Plot]":
        from bayesfreq.calibration.plots import coverage

        title = f"{self.distribution}, n = {self.n}, T = {self.return_period:g}"
        return {"coverage": coverage(self.rows(), self.level, self.tail, title)}

    def _heading(self) -> str:
        at = "".join(f" at {name} = {value:g}" for name, value in self.covariates.items())
        values = ", ".join(f"{name} = {number(x)}" for name, x in self.parameters.items())
        return (
            f"{len(self.limits)} simulated records of {self.n} years from {self.distribution} "
            f"({values})\n{100 * self.level:g}% limits on the {self.return_period:g}-year value, "
            "which is "
            f"{number(self.truth)}{at}"
        )
