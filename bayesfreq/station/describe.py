"""A record before any fit: its sample statistics, plotting positions and thresholds."""

from typing import TYPE_CHECKING, TypedDict, Unpack

import numpy as np

from bayesfreq import options as opt
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import InputError, unknown, warn
from bayesfreq.families import get_family
from bayesfreq.messages import not_used, say
from bayesfreq.options import Statistic, Tail
from bayesfreq.options.docs import documented
from bayesfreq.readers.api import extract
from bayesfreq.readers.coerce import as_record
from bayesfreq.readers.labelled import as_daily
from bayesfreq.records import positions
from bayesfreq.records.censoring import gauged
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.extraction import Extraction
from bayesfreq.records.sample import sample_lmoments, sample_moments
from bayesfreq.records.windows import Windows
from bayesfreq.results.fit import Fit
from bayesfreq.station.analysis import attempt
from bayesfreq.station.thresholds import Thresholds
from bayesfreq.subject.settings import settings_from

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


@documented()
@np.errstate(all="ignore")
def describe(record: object, *, skew: str = opt.SKEW.default) -> dict[str, float]:
    """The gauged values' sample moments and L-moments.

    Returns
    -------
    dict
        n, mean, sd, cv, skew and kurtosis; l1, l2 and the ratios t, t_3, t_4 and t_5. Those that
        need more values are NaN.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> bf.describe([1, 2, 4, 8, 16])["l2"]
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


@documented()
def plotting_positions(
    record: object, formula: str = "cunnane", *, tail: Tail | None = None
) -> "pd.DataFrame":
    """Where each value or interval is plotted, allowing for perception thresholds.

    Parameters
    ----------
    formula : str
        weibull, blom, cunnane, gringorten, hazen or hosking. Default: cunnane.

    Returns
    -------
    pandas.DataFrame
        In ascending order: `value`, its non-exceedance `probability` and `return_period`, the
        `lower` and `upper` ends of an interval, and whether it is a `low_outlier`.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> bf.plotting_positions([8, 2, 4], "weibull")["probability"].tolist()
    [0.25, 0.5, 0.75]
    """
    import pandas as pd

    given, record = record, as_record(record, tail=tail or "upper")
    warn(() if record is given else record.notes)
    tail = settings_from({"tail": tail}).tail_of(record)
    placed = positions.annual_positions(record, formula, tail)
    value = np.where(placed.lower == placed.upper, placed.lower, np.nan)
    period = 1 / (1 - placed.probability if tail == "upper" else placed.probability)
    return pd.DataFrame({"value": value, **vars(placed), "return_period": period})


@documented()
def thresholds(
    daily: object, *, separation: int = opt.SEPARATION.default, **extraction: Unpack[Windowing]
) -> Thresholds:
    """The mean excess and the fitted GPD over a range of thresholds, to choose one by its plot.

    Returns
    -------
    Thresholds
        Up to 30 thresholds, from the top tenth of the days to the top 15.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> rain = bf.DailySeries("2001-01-01", rng.exponential(10, 3652))
    >>> bf.thresholds(rain).to_frame()["threshold"].is_monotonic_increasing
    True
    """
    series = daily if isinstance(daily, DailySeries) else as_daily(daily)
    for name in extraction.keys() - Windowing.__optional_keys__:
        raise unknown("option", name, ("separation", *Windowing.__annotations__))
    rule = Extraction(threshold=0.0, separation=separation, **extraction)
    idle = dict.fromkeys(
        ("year_start", "min_coverage"),
        say("not_for_peaks", "It does not change the peaks over a threshold."),
    )
    idle |= (
        {"statistic": say("needs_several_days", "It acts only on windows of several days.")}
        if rule.days == 1
        else {}
    )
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
