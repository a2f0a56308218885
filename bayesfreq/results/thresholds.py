"""What a range of thresholds does to the peaks over them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from bayesfreq.arrays import Floats
from bayesfreq.results.base import Result

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    "threshold", "peaks", "rate", "mean_excess", "mean_excess_se", "xi", "xi_se", "modified_scale",
    "modified_scale_se",
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Thresholds(Result):
    """`table` has a row for each threshold, with the `COLUMNS`.

    Above a good threshold the mean excess is a straight line, and xi and the modified scale,
    scale − xi·threshold, are level (Coles 2001, section 4.3).
    """

    station: str | None
    table: Floats

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.table, columns=COLUMNS).astype({"peaks": int})

    def _heading(self) -> str:
        return f"{self.station or 'Daily series'}: the GPD by ML over each threshold"
