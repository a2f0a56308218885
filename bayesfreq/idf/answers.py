"""What a gauge's fits hold, and the design values of any one method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import FitError
from bayesfreq.idf import design
from bayesfreq.idf.fitted import Curve
from bayesfreq.idf.gauge import Gauge
from bayesfreq.messages import Message, say, some
from bayesfreq.options import Statistic
from bayesfreq.options.spans import in_days
from bayesfreq.results.base import Result, method_name, no_such_method
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.format import saved
from bayesfreq.results.limits import Limits, design_values

ALONE = "moments"
ROUGH = 0.05  # the error of a formula or a storm that is warned of


@saved("Curves", "gauge durations curves alone failed prior")
@dataclass(frozen=True, eq=False, repr=False)
class Curves(Result):
    gauge: Gauge
    durations: tuple[int, ...]
    curves: Mapping[str, Curve]
    alone: tuple[Fit | Failure, ...]
    failed: Mapping[str, Message]
    prior: Mapping[str, Any]

    @property
    def station(self) -> str | None:
        """The gauge's name, if it has one."""
        return self.gauge.station

    @property
    def methods(self) -> tuple[str, ...]:
        """Those that succeeded, with the main one first."""
        return (*self.curves, *[ALONE] * bool(self.alone))


def chosen(result: Curves, method: str | None) -> str:
    """By default, the main one."""
    name = result.methods[0] if method is None else method_name(method)
    if name in result.failed:
        raise FitError(result.failed[name])
    if name not in result.methods:
        raise no_such_method(name, result.methods)
    return name


def alone_at(result: Curves, minutes: float) -> Fit | Failure | None:
    return dict(zip(result.gauge.minutes.tolist(), result.alone, strict=False)).get(minutes)


def values(
    result: Curves,
    method: str,
    minutes: Ints | Floats,
    periods: Floats,
    level: float,
    statistic: Statistic | None = None,
) -> Limits:
    """As (duration, period), by default in the gauge's own quantity."""
    gauge = result.gauge
    if method == ALONE:
        parts = np.full((4, len(minutes), len(periods)), np.nan)
        for at, own in enumerate(minutes.tolist()):
            if isinstance(fit := alone_at(result, own), Fit):
                found = design_values(fit, periods, level)
                parts[:, at] = found.estimate, found.lower, found.upper, found.standard_error
        parts /= gauge.per_rate(minutes)[:, None]
    else:
        found = result.curves[method].rates(minutes / gauge.unit, periods, level)
        parts = np.array([found.estimate, found.lower, found.upper, found.standard_error])
    return Limits(*parts * gauge.per_rate(minutes, statistic)[:, None])


def predictive(
    result: Curves, method: str, minutes: Ints, periods: Floats, statistic: Statistic | None = None
) -> Floats | None:
    gauge, curve = result.gauge, result.curves.get(method)
    found = None if curve is None else curve.predictive(minutes / gauge.unit, periods)
    return None if found is None else found * gauge.per_rate(minutes, statistic)[:, None]


def formulas(result: Curves, method: str, periods: Floats) -> list[design.Formula]:
    """Durations that were fitted alone get a plain power, as Environment Canada gives them."""
    gauge = result.gauge
    minutes = gauge.minutes if method == ALONE else design.formula_minutes(gauge)
    rates = values(result, method, minutes, periods, 0.0, "mean").estimate
    times = minutes / design.time_unit(gauge)
    return [design.formula(times, own, has_offset=method != ALONE) for own in rates.T]


def formula_warnings(periods: Floats, found: Sequence[design.Formula]) -> list[Message]:
    errors = np.nan_to_num([own.largest_error for own in found])
    warning = say(
        "formula_is_rough",
        "The formula a/(t + b)^c cannot follow this curve, and is up to {error:.0%} off at T = "
        "{period:g}. Take the table's values, the design storm or the report's whole formula.",
        error=errors.max(),
        period=periods[errors.argmax()],
    )
    return [warning] * bool(errors.max() > ROUGH)


def _storm_depths(result: Curves, method: str, ends: Ints, periods: Floats) -> Floats:
    """Durations that were fitted alone are joined by straight lines on log-log paper."""
    if method != ALONE:
        return values(result, method, ends, periods, 0.0, "sum").estimate
    known = result.gauge.minutes
    depths = np.maximum.accumulate(values(result, method, known, periods, 0.0, "sum").estimate)
    at = np.clip(np.searchsorted(known, ends), 1, len(known) - 1)
    share = (np.log(ends / known[at - 1]) / np.log(known[at] / known[at - 1]))[:, None]
    return depths[at - 1] ** (1 - share) * depths[at] ** share


@np.errstate(all="ignore")
def storm(result: Curves, method: str, ends: Ints, periods: Floats) -> tuple[Floats, list[Message]]:
    """The depth of each block, as (block, period), and any warning."""
    blocks = design.alternating_blocks(depths := _storm_depths(result, method, ends, periods))
    excess = np.nan_to_num(np.cumsum(-np.sort(-blocks, axis=0), axis=0) / depths - 1)
    block, period = np.unravel_index(excess.argmax(), excess.shape)
    warning = say(
        "storm_exceeds_table",
        "The design storm's wettest part is up to {excess:.0%} over the table, at {duration} and T "
        "= {period:g}. The depth does not rise ever more slowly with duration, as alternating "
        "blocks assume. The storm errs on the safe side.",
        excess=excess.max(),
        duration=in_days(int(ends[block])),
        period=periods[period],
    )
    return blocks, [warning] * bool(excess.max() > ROUGH)


def outside_range(gauge: Gauge, asked: Sequence[int], *, has_curve: bool = True) -> list[Message]:
    shortest, longest = gauge.minutes[[0, -1]].tolist()
    if not has_curve:
        lacking = [in_days(own) for own in asked if own not in gauge.minutes]
        return [without_values(some(lacking))] * bool(lacking)
    outside = [in_days(own) for own in asked if not shortest <= own <= longest]
    warning = say(
        "duration_extrapolated",
        "The curve was fitted from {shortest} to {longest}, so it is extrapolated at {durations}. "
        "No value supports it outside that range, and its limits there are too narrow.",
        shortest=in_days(shortest),
        longest=in_days(longest),
        durations=some(outside, 6),
    )
    return [warning] * bool(outside)


def without_values(durations: str) -> Message:
    return say(
        "duration_without_values",
        "There are no values of {durations} to fit alone. A curve answers for any duration.",
        durations=durations,
    )
