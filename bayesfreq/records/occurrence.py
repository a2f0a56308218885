"""How often a record's events happen: its dry years, and its peaks in each year observed."""

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.options import Tail
from bayesfreq.records.censoring import censoring
from bayesfreq.records.record import Record


def is_nonnegative(record: Record) -> bool:
    """Whether neither a value nor the history shows that the variable can go under zero."""
    limits = [*(item.upper for item in record.intervals), *(p.threshold for p in record.periods)]
    return bool(np.all(record.values >= 0)) and min(limits, default=0.0) >= 0


def has_dry_years(record: Record, tail: Tail) -> bool:
    """Whether a value that counts, or a year of the history, is known to be zero."""
    if np.any(record.values[~record.low_outliers] == 0):
        return True
    if not (record.intervals or record.periods):
        return False
    return bool(np.any(censoring(record, tail).upper <= as_good_as_zero(record)))


def as_good_as_zero(record: Record) -> float:
    """A limit this small beside the positive values is somebody's way of writing zero."""
    positive = record.values[record.values > 0]
    return float(min(1e-6 * np.median(positive), positive.min() / 2)) if len(positive) else 0.0


def observed_years(record: Record) -> tuple[Ints, Floats] | None:
    """`Peaks.observed`; None for a record of annual values."""
    return record.peaks.observed(record.years) if record.peaks else None


def in_observed_years(record: Record, name: str) -> Floats | None:
    """A covariate in each of `observed_years`; None unless every one has a single value."""
    if (observed := observed_years(record)) is None or record.years is None:
        return None
    if name not in record.covariates:
        return observed[0].astype(float) if name == "year" else None
    rows, yearly = np.searchsorted(observed[0], record.years), np.full(len(observed[0]), np.nan)
    yearly[rows] = record.covariates[name]
    is_known = np.isfinite(yearly).all() and np.array_equal(yearly[rows], record.covariates[name])
    return yearly if is_known else None


@np.errstate(all="ignore")
def dry_score(values: Floats, covariate: Floats) -> float:
    """Cochran and Armitage's normal deviate: positive if zeros go with a high covariate."""
    dry = values == 0
    if min(dry.sum(), (~dry).sum()) < 2 or not np.ptp(covariate) > 0:
        return np.nan
    return float(np.corrcoef(dry, covariate)[0, 1] * np.sqrt(len(values) - 1))


def rate_score(record: Record, name: str) -> float:
    """The same for a Poisson rate of peaks, allowing for years that vary more than chance."""
    observed, covariate = observed_years(record), in_observed_years(record, name)
    if observed is None or covariate is None or record.years is None or len(covariate) < 5:
        return np.nan
    years, shares = observed
    counts = np.bincount(np.searchsorted(years, record.years), minlength=len(years))
    expected = shares * len(record) / shares.sum()
    centred = covariate - np.average(covariate, weights=shares)
    if not (variance := expected @ centred**2) > 0:
        return np.nan
    score = counts @ centred
    residuals = counts - expected * (1 + centred * score / variance)
    scatter = residuals @ residuals / len(record) * len(years) / (len(years) - 2)
    return float(score / np.sqrt(variance * max(scatter, 1.0)))
