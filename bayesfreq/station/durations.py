"""A check on one station's design values at several durations, each fitted alone."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.display.blocks import number
from bayesfreq.messages import Message, say, shown, some
from bayesfreq.options.spans import DAY, in_days
from bayesfreq.records.record import window_minutes
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import estimates

_ROUNDING = 1e-3


def crossings(
    curves: Mapping[str, Iterable[Fit]],
    statistic: str,
    periods: Floats,
    covariates: Mapping[str, float] | None,
) -> list[Message]:
    """Warn of each named curve over durations whose design values contradict one another."""
    warnings = []
    for name, fits in curves.items():
        if len(ordered := sorted(fits, key=_minutes)) < 2:
            continue
        values = [estimates(fit, periods, covariates) for fit in ordered]
        for (short, first), (long, second) in pairwise(zip(ordered, values, strict=True)):
            wrong = _contradict(short, long, first, second, statistic)
            if wrong.any():
                i = int(np.argmin(np.where(wrong, np.abs(np.log(periods / 100)), np.inf)))
                warnings.append(
                    say(
                        "curves_cross",
                        "The curves of {name} cross at T = {periods}. At T = {period:g} they give "
                        "{first} for {short} and {second} for {long}, which cannot both be "
                        "true. Each duration is fitted alone: take the safer value, or a family "
                        "with fewer parameters.",
                        name=name,
                        periods=some(
                            (shown(f"{period:g}", period) for period in periods[wrong]), 9
                        ),
                        period=periods[i],
                        first=number(first[i]),
                        short=in_days(_minutes(short)),
                        second=number(second[i]),
                        long=in_days(_minutes(long)),
                    )
                )
                break
    return warnings


def _minutes(fit: Fit) -> int:
    return window_minutes(fit.record) or DAY


def _contradict(short: Fit, long: Fit, first: Floats, second: Floats, statistic: str) -> Bools:
    """A longer window has a milder mean and, where nothing is negative, a greater total."""
    days = np.array([[_minutes(short)], [_minutes(long)]])
    means = np.array([first, second]) / (days if statistic == "sum" else 1)
    totals, sign = means * days, 1 if short.model.tail == "upper" else -1
    wrong = sign * (means[1] - means[0]) > _ROUNDING * np.abs(means[0])
    if min(short.record.values.min(), long.record.values.min()) >= 0:
        wrong |= totals[1] < totals[0] - _ROUNDING * np.abs(totals[0])
    return wrong
