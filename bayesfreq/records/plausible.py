"""Whether numbers that come without dates can be annual extremes at all."""

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError

# In shorter samples, chance alone could mimic a daily or a monthly series.
_FEWEST_SERIAL = 360
_FEWEST_YEARS = 8


def are_years(numbers: Floats) -> bool:
    """Whether they count off calendar years. Flows can have four digits, but do not run so.

    >>> are_years(np.arange(1990.0, 2000)), are_years(np.linspace(1500, 2100, 11))
    (True, False)
    """
    if len(numbers) < _FEWEST_YEARS or not 1000 <= numbers[0] <= 2300:
        return False
    steps = np.diff(np.sort(numbers))
    # A few levels in whole feet may be neighbours by chance, but not in order too.
    runs = steps if len(numbers) >= 2 * _FEWEST_YEARS else np.abs(np.diff(numbers))
    return bool(
        np.all(numbers == np.round(numbers))
        and np.all(steps > 0)
        and np.mean(runs == 1) > 0.7
        and 1800 < numbers.max() <= 2300
    )


def check_not_years(values: Floats) -> None:
    """Refuse the years in place of the values, or taking turns with them."""
    if are_years(values) or are_years(values[::2]):
        raise InputError(
            f"the values run like years, from {values[0]:g} on. Give the two apart, as "
            "Record(values, years), or in a table with a column named year."
        )


def check_not_serial(values: Floats) -> None:
    """Refuse a long run of values that resemble their neighbours as days or months do.

    Differences of ranks at two lags are compared, so that a trend alone does not count.
    """
    if len(values) < _FEWEST_SERIAL:
        return
    order, ranks = np.argsort(values), np.empty(len(values))
    ranks[order] = np.searchsorted(values[order], values[order])
    steps = np.diff(ranks)
    if steps.min() >= 0 or steps.max() <= 0:
        return  # a sorted sample

    def apart(lag: int) -> float:
        return float(np.abs(ranks[lag:] - ranks[:-lag]).mean())

    # Rain is less persistent than flow, but its dry days come in spells.
    has_dry_days = np.mean(values == 0) > 0.3
    limit = np.clip(1 - 8 / len(values) ** 0.5, 0.6, 0.9) if has_dry_days else 0.6
    if apart(12) < 0.6 * apart(6):
        kind = "months"
    elif apart(1) < limit * apart(30):
        kind = "days"
    else:
        return
    raise InputError(
        f"these {len(values):,} values have no dates, and follow one another as {kind} do, not as "
        "annual extremes. Give daily values with their dates. If they are annual, give their years."
    )
