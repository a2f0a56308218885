"""Dates, the years that they fall in, and their spacing."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError

Dates: TypeAlias = NDArray[np.datetime64]
Times: TypeAlias = NDArray[Any]  # dates or years, as its dtype tells


def water_years(dates: Dates, year_start: int) -> Ints:
    """The year of each date, for years that begin in month `year_start`, named by their end."""
    months = dates.astype("datetime64[M]").astype(np.int64)
    return (months + (13 - year_start) % 12) // 12 + 1970


def is_daily(times: Dates) -> bool:
    """Tell daily times from annual ones, and refuse every other spacing."""
    steps = np.diff(np.unique(times)) / np.timedelta64(1, "D")
    if not len(steps):
        return False
    step = float(np.quantile(steps, 0.5, method="lower"))
    if step < 0.75:
        raise InputError(
            "there are several values a day. Reduce them to one a day (the mean, total or "
            "maximum, as the study needs), or to one a year."
        )
    if 1.5 <= step < 180:
        spacing = "monthly" if 28 <= step <= 31 else f"about {step:.0f} days apart"
        raise InputError(
            f"the values are {spacing}, so neither daily nor annual. Give one value a day "
            "(dry days too) or one a year."
        )
    return step < 1.5
