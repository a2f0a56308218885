"""Yearly probabilities, which many agencies state in place of return periods."""

import re
from numbers import Real

from bayesfreq.errors import InputError

_WRITTEN = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(%?)\s*")


def is_percent(given: object) -> bool:
    return isinstance(given, str) and given.rstrip().endswith("%")


def period_of(chance: object) -> float:
    """The return period of a yearly probability.

    >>> period_of("1%"), period_of("0.2 %"), period_of(0.1)
    (100.0, 500.0, 10.0)
    """
    share = float(chance) if isinstance(chance, Real) else 0.0
    if isinstance(chance, str) and (found := _WRITTEN.fullmatch(chance)):
        share = float(found[1]) / (100 if found[2] else 1)
    if not 1e-12 <= share < 1:
        raise InputError(
            f"An AEP is a percentage such as 1%, or a probability from 1e-12 to under 1, not "
            f"{chance!r}. Write decimals with a point."
        )
    return float(f"{1 / share:.12g}")


def in_percent(period: float) -> str:
    """A return period's yearly probability.

    >>> [in_percent(period) for period in (1.001, 2.33, 100, 10_000)]
    ['99.9%', '42.9%', '1%', '0.01%']
    """
    return f"{100 / period:.{3 if period > 1.0006 else 8}g}%"
