"""How often each kind of interval held the true value, in simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.records.record import Tail
from bayesfreq.results.base import Result, number

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """`limits` is (sample, kind, [estimate, lower, upper]); each of `kinds` is (method, interval).

    A limit is NaN where the fit failed or had none.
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

    def _heading(self) -> str:
        values = ", ".join(f"{name} = {number(x)}" for name, x in self.parameters.items())
        return (
            f"{len(self.limits)} simulated records of {self.n} years from {self.distribution} "
            f"({values})\n{100 * self.level:g}% limits on the {self.return_period:g}-year value, "
            "which is "
            f"{number(self.truth)}"
        )
