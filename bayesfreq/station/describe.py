"""A record before any fit: its sample statistics, plotting positions and thresholds."""

from dataclasses import replace
from typing import TYPE_CHECKING, TypedDict, Unpack

import numpy as np

from bayesfreq import options as opt
from bayesfreq.arrays import Floats
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import InputError, unknown, warn
from bayesfreq.families import get_family
from bayesfreq.messages import Message, not_used, say
from bayesfreq.options import Absent, Statistic, Tail, Window
from bayesfreq.options.docs import documented
from bayesfreq.options.spans import DAY, Duration
from bayesfreq.readers.coerce import as_record
from bayesfreq.readers.labelled import as_source
from bayesfreq.readers.options import ReadOptions
from bayesfreq.records import positions
from bayesfreq.records.censoring import gauged
from bayesfreq.records.extraction import apply
from bayesfreq.records.rule import Extraction, windows_for
from bayesfreq.records.sample import sample_lmoments, sample_moments
from bayesfreq.records.seasons import years_of
from bayesfreq.records.series import TimeSeries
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

    days: int | None
    duration: Duration | None
    statistic: Statistic
    window: Window
    correct: bool
    season: tuple[int, int] | None
    absent: Absent | None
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
    daily: object, *, separation: int | Duration = 1, **extraction: Unpack[Windowing]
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
    for name in extraction.keys() - Windowing.__optional_keys__:
        raise unknown("option", name, ("separation", *Windowing.__annotations__))
    rule = ReadOptions(threshold=0.0, separation=separation, **extraction)
    series = as_source(daily, rule)
    assert isinstance(series, TimeSeries)
    windows, settings, rows = windows_for(rule, series), settings_from({}), []
    warn(_idle(rule, series, windows))
    for threshold in _levels(windows, rule):
        record = apply(replace(rule, threshold=float(threshold)), series)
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
    return Thresholds(series.station, np.array(rows), record.units)


def _idle(rule: Extraction, series: TimeSeries, windows: Windows) -> list[Message]:
    idle = dict.fromkeys(
        ("year_start", "min_coverage"),
        say("not_for_peaks", "It does not change the peaks over a threshold."),
    )
    if windows.width * windows.series.minutes == series.minutes:
        reason = say("needs_several_days", "It acts only on windows of several steps.")
        idle |= dict.fromkeys(("statistic", "window"), reason)
    told = [note for note in series.notes if note.code.startswith(("absent", "no_effect"))]
    return told + [not_used(key, reason) for key, reason in idle.items() if rule.given(key)[key]]


def _levels(windows: Windows, rule: Extraction) -> Floats:
    """From the top tenth of the days' largest values to the top few."""
    series, values = windows.series, windows.values
    if rule.season is not None:
        values = years_of(series, rule.season[0], rule.season).within(values)
    values = np.fmax.reduceat(values, np.arange(0, len(values), max(DAY // series.minutes, 1)))
    values = np.sort(values[np.isfinite(values)])
    if len(values) < 20 * _FEWEST_PEAKS:
        raise InputError(f"Threshold plots need {20 * _FEWEST_PEAKS} daily values or more.")
    levels = np.unique(values[-np.geomspace(len(values) / 10, _FEWEST_PEAKS, 30).astype(int)])
    return levels[levels < values[-1]]
