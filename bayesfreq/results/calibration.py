"""How often each kind of interval held the true value, in simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesfreq.arrays import Floats, Frozen
from bayesfreq.records.record import Tail
from bayesfreq.results.base import Result, number
from bayesfreq.results.limits import labels

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """`limits` is (sample, kind, [estimate, lower, upper]); each of `kinds` is (method, interval).

    A limit is NaN where the fit failed or had none. The truth and the limits hold at `covariates`.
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

    def rows(self) -> list[dict[str, Any]]:
        """The rows of `to_frame`."""
        rows = []
        for k, (method, interval) in enumerate(self.kinds):
            _, lower, upper = self.limits[:, k].T
            made = ~(np.isnan(lower) | np.isnan(upper))
            above, below = made & (self.truth > upper), made & (self.truth < lower)
            coverage = float((made & ~above & ~below).mean())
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
                }
            )
        return rows

    def to_frame(self) -> "pd.DataFrame":
        """Shares of all samples: `coverage`, `truth_above`, `truth_below` and `failed` sum to 1."""
        import pandas as pd

        return pd.DataFrame(self.rows())

    def _table(self, **table: Any) -> "pd.DataFrame":
        """A coverage holds only where it was simulated, whatever the run's other tables use."""
        held = {"return_period": self.return_period, "level": self.level, "truth": self.truth}
        return self.to_frame().assign(**held, **labels(self.covariates))

    def _heading(self) -> str:
        at = "".join(f" at {name} = {value:g}" for name, value in self.covariates.items())
        values = ", ".join(f"{name} = {number(x)}" for name, x in self.parameters.items())
        return (
            f"{len(self.limits)} simulated records of {self.n} years from {self.distribution} "
            f"({values})\n{100 * self.level:g}% limits on the {self.return_period:g}-year value, "
            "which is "
            f"{number(self.truth)}{at}"
        )
