"""A record before any fit: its sample statistics, plotting positions and thresholds."""

from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np

from bayesfreq.analysis.at_site import attempt
from bayesfreq.analysis.settings import settings_from
from bayesfreq.analysis.unused import not_used
from bayesfreq.classical.sample import sample_lmoments, sample_moments
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import InputError, say, unknown, warn
from bayesfreq.families import get_family
from bayesfreq.records import positions
from bayesfreq.records.censoring import gauged
from bayesfreq.records.coerce import as_record
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.extraction import Extraction, extract
from bayesfreq.records.readers.labelled import as_daily
from bayesfreq.records.record import Tail
from bayesfreq.records.windows import Statistic, Windows
from bayesfreq.results.fit import Fit
from bayesfreq.results.thresholds import Thresholds

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_PEAKS = 15


class Windowing(TypedDict, total=False):
    """The keywords of `extract` that `thresholds` takes too."""

    days: int
    statistic: Statistic
    tail: Tail
    year_start: int | None
    min_coverage: float


@np.errstate(all="ignore")
def describe(record: Any, *, skew: str = "adjusted") -> dict[str, float]:
    """The gauged values' sample moments and L-moments; NaN for those that need more values.

    >>> describe([1, 2, 4, 8, 16])["l2"]
    3.6
    """
    whole = as_record(record)
    values = gauged(whole, whole.tail or "upper").values
    warn(() if whole is record else whole.notes)
    if (n := len(values)) < 2:
        raise InputError(f"Sample statistics need two values or more, not {n}.")
    mean, sd, third, fourth = sample_moments(values, 4, Variants(skew=skew).skew)
    l1, l2, *higher = np.append(sample_lmoments(values, min(n, 5)), [np.nan] * 3)[:5]
    figures = {"mean": mean, "sd": sd, "cv": sd / mean, "skew": third / sd, "kurtosis": fourth / sd}
    figures |= {
        "l1": l1,
        "l2": l2,
        "t": l2 / l1,
        **{f"t_{r}": x / l2 for r, x in enumerate(higher, 3)},
    }
    return {"n": n, **{name: float(f"{value:.14g}") for name, value in figures.items()}}


def plotting_positions(
    record: Any, formula: str = "cunnane", *, tail: Tail | None = None
) -> "pd.DataFrame":
    """Each value or interval with its `probability` and `return_period`, allowing for thresholds.

    The formulas are weibull, blom, cunnane, gringorten, hazen and hosking.
    """
    import pandas as pd

    given, record = record, as_record(record, tail=tail or "upper")
    warn(() if record is given else record.notes)
    tail = settings_from({"tail": tail}).tail_of(record)
    placed = positions.annual_positions(record, formula, tail)
    value = np.where(placed.lower == placed.upper, placed.lower, np.nan)
    period = 1 / (1 - placed.probability if tail == "upper" else placed.probability)
    return pd.DataFrame({"value": value, **vars(placed), "return_period": period})


def thresholds(daily: Any, *, separation: int = 1, **extraction: Unpack[Windowing]) -> Thresholds:
    """The mean excess and the fitted GPD over a range of thresholds, to choose one by its plot."""
    series = daily if isinstance(daily, DailySeries) else as_daily(daily)
    for name in extraction.keys() - Windowing.__optional_keys__:
        raise unknown("option", name, ("separation", *Windowing.__annotations__))
    rule = Extraction(threshold=0.0, separation=separation, **extraction)
    idle = dict.fromkeys(
        ("year_start", "min_coverage"), say("It does not change the peaks over a threshold.")
    )
    idle |= {"statistic": say("It acts only on windows of several days.")} if rule.days == 1 else {}
    warn(
        not_used(key, reason)
        for key, reason in idle.items()
        if getattr(rule, key) != getattr(Extraction, key)
    )
    windows, settings, rows = (
        Windows(series, rule.days, rule.statistic).values,
        settings_from({}),
        [],
    )
    values = np.sort(windows[np.isfinite(windows)])
    if len(values) < 20 * _FEWEST_PEAKS:
        raise InputError(f"Threshold plots need {20 * _FEWEST_PEAKS} daily values or more.")
    above = np.geomspace(len(values) / 10, _FEWEST_PEAKS, 30).astype(int)
    for threshold in np.unique(values[-above]):
        if threshold == values[-1]:
            break
        record = extract(series, threshold=float(threshold), separation=separation, **extraction)
        if record.peaks is None or len(record) < _FEWEST_PEAKS:
            continue
        excess, fit = record.values - threshold, attempt(record, get_family("gpd"), "ml", settings)
        row = [
            threshold,
            len(record),
            len(record) / record.peaks.duration,
            excess.mean(),
            excess.std(ddof=1) / len(record) ** 0.5,
        ]
        if isinstance(fit, Fit) and fit.covariance is not None:
            for weights in np.array([[0, 0, 1, 0], [0, 1, -threshold, 0]]):
                row += [weights @ fit.vector, np.sqrt(weights @ fit.covariance @ weights)]
        rows.append(np.append(row, [np.nan] * 4)[:9])
    if not rows:
        raise InputError(
            f"No threshold leaves {_FEWEST_PEAKS} separate peaks. Use a longer series."
        )
    return Thresholds(series.station, np.array(rows))
