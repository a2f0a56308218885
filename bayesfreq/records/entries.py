"""What a record may hold beside its exact values: intervals, periods, and the facts of peaks."""

from dataclasses import dataclass, field

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.options import Tail

MAX_PERIOD_YEARS = 100_000


def _whole(value: float, what: str) -> int:
    if isinstance(value, bool | str) or not np.isfinite(value) or value != int(value):
        raise InputError(f"{what} must be a whole number, not {value!r}.")
    return int(value)


@dataclass(frozen=True)
class Interval:
    """A year whose value is known only to lie between two limits.

    Parameters
    ----------
    year : int
        Without one, it counts as one more ordinary year.
    lower, upper : float
        Either may be left open.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> print(bf.Interval(1902, 80, 105))
    interval of 1902 (80 to 105)
    """

    year: int | None = None
    lower: float = -np.inf
    upper: float = np.inf

    def __post_init__(self) -> None:
        if self.year is not None:
            object.__setattr__(self, "year", _whole(self.year, "An interval's year"))
        object.__setattr__(self, "lower", float(self.lower))
        object.__setattr__(self, "upper", float(self.upper))
        if not self.lower < self.upper:
            raise InputError(
                f"The {self} is reversed or empty: lower must be less than upper. "
                "Give a value that is known exactly as a value."
            )
        if np.isinf(self.lower) and np.isinf(self.upper):
            raise InputError(f"The {self} has no limits: give lower, upper or both.")

    def __str__(self) -> str:
        year = "" if self.year is None else f" of {self.year}"
        return f"interval{year} ({self.lower:g} to {self.upper:g})"


@dataclass(frozen=True)
class Period:
    """Years in which anything past a threshold would have been noted.

    Passing means rising above it for floods, and falling below it for low flows.

    Parameters
    ----------
    start, end : int
        The first year and the last.
    threshold : float
        The perception threshold.
    exceedances : int
        How many of its years with no value or interval of their own passed it; the others did not.
    assumed : bool
        Whether it was inferred from an agency's codes, and so gives way to a stated one.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> print(bf.Period(1850, 1909, threshold=80))
    period 1850-1909 (threshold 80)
    """

    start: int
    end: int
    threshold: float
    exceedances: int = 0
    assumed: bool = False

    def __post_init__(self) -> None:
        for name in ("start", "end", "exceedances"):
            object.__setattr__(self, name, _whole(getattr(self, name), f"A period's {name}"))
        object.__setattr__(self, "threshold", float(self.threshold))
        if self.end < self.start:
            raise InputError(f"The {self} ends before it starts.")
        if self.end - self.start >= MAX_PERIOD_YEARS:
            raise InputError(f"The {self} is longer than the limit of {MAX_PERIOD_YEARS:,} years.")
        if not np.isfinite(self.threshold):
            raise InputError(f"The {self} needs a finite threshold.")
        if self.exceedances < 0:
            raise InputError(f"The {self} has a negative count of exceedances.")

    def __str__(self) -> str:
        return f"period {self.start}-{self.end} (threshold {self.threshold:g})"


@dataclass(frozen=True)
class Peaks:
    """Marks a record as independent peaks over a threshold.

    Parameters
    ----------
    threshold : float
        Every peak is above it.
    duration : float
        The years of data in which they were seen.
    exposure : pairs of int and float
        It may split the duration into (year, share of that year that was observed).

    Examples
    --------
    >>> import bayesfreq as bf
    >>> bf.Record([52.0, 61.5, 48.0], peaks=bf.Peaks(threshold=45, duration=2))
    Record(3 peaks)
    """

    threshold: float
    duration: float
    exposure: tuple[tuple[int, float], ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if not (np.isfinite(self.threshold) and 0 < self.duration < np.inf):
            raise InputError("Peaks need a finite threshold and a positive duration in years.")
        try:
            pairs = sorted((_whole(year, "A year"), float(share)) for year, share in self.exposure)
        except (TypeError, ValueError):
            raise InputError("The peaks' exposure must be pairs of a year and a share.") from None
        object.__setattr__(self, "exposure", tuple(pairs))
        shares = dict(pairs)
        # A leap year is a little more than the mean year in which durations are counted.
        if len(shares) < len(pairs) or not all(0 <= share <= 1.01 for share in shares.values()):
            raise InputError("The peaks' exposure needs each year once, with a share from 0 to 1.")
        if pairs and abs((total := sum(shares.values())) - self.duration) > 1e-6 * self.duration:
            raise InputError(
                f"The peaks' exposure adds up to {total:g} years, but their duration is "
                f"{self.duration:g}. Make them agree, or leave the exposure out."
            )

    def observed(self, years: Ints | None) -> tuple[Ints, Floats] | None:
        """The years in which peaks were looked for, and the share of each; None if not known.

        `years` are the peaks' own. Without a stated exposure the answer runs from the first of
        them to the last, if the duration agrees with so many.
        """
        if years is None or not len(years):
            return None
        if stated := [pair for pair in self.exposure if pair[1] > 0]:
            seen, shares = map(np.array, zip(*stated, strict=True))
            return (seen, shares) if np.isin(years, seen).all() else None
        seen = np.arange(years[0], years[-1] + 1)
        if abs(len(seen) - self.duration) > max(2, 0.05 * len(seen)):
            return None
        return seen, np.full(len(seen), self.duration / len(seen))


def passes(values: Floats, threshold: float, tail: Tail) -> Bools:
    """Mark the values that reach a period's threshold. A dry year is no flood, even at 0."""
    if tail == "lower":
        return values <= threshold
    return values > 0 if threshold == 0 else values >= threshold
