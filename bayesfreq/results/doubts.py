"""Warnings about a fit that was made without trouble, and still should not be trusted.

Both measures are ratios of differences on the fitted curve, so they are the same for every family
and in any units or datum. docs/warnings.md says how often they fire.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesfreq.arrays import Floats, middle
from bayesfreq.display.blocks import number
from bayesfreq.families.ops import NUMPY, Array
from bayesfreq.likelihood.model import covariate
from bayesfreq.messages import Message, say, shown, some
from bayesfreq.records.censoring import censoring
from bayesfreq.results.base import DESIGN_PERIOD, Periods, checked_periods
from bayesfreq.results.fitted import Fitted
from bayesfreq.results.limits import conditions
from bayesfreq.results.uncertainty import Accelerated, Posterior

HEAVIEST = 0.6
LIGHTEST = {"upper": -0.6, "lower": -3.0}  # low flows are often sharply bounded below
LEAST_HEADROOM = 0.1  # of the distance from the record's median to its largest value
USUAL_INDEX, MARGIN = 0.25, 2.0  # a design value may go twice as far as this tail would take it
FARTHEST = 3.0  # times a covariate's range in the record

_STEP = np.log(10)
_VARIATES = _STEP * np.array([1, 2, 3, 12])  # Gumbel's reduced variate near 10^k years
_FEW_DRAWS = 100
_FEWEST_BEYOND = 2  # refits


@dataclass(frozen=True)
class _Evidence:
    """The record's median and extreme, with the sign that makes the tail an upper one.

    The extreme has been reached once in `years`.
    """

    median: float
    extreme: float
    years: float

    def reach(self, values: Floats) -> Floats:
        """How many times as far from the median as the extreme."""
        return (values - self.median) / (self.extreme - self.median)

    def allowance(self, periods: Floats) -> Floats:
        half, seen = np.log(2) ** -USUAL_INDEX, (max(self.years, 3) / np.log(2)) ** USUAL_INDEX
        return MARGIN * np.maximum((periods**USUAL_INDEX - half) / (seen - half), 1.0)


@np.errstate(all="ignore")
def doubts(fit: Fitted) -> list[Message]:
    """Warn of an implausible shape, and of a 100-year value far beyond the record."""
    evidence = _evidence(fit, conditions(fit))
    return _of_shape(fit, evidence) + _of_reach(fit, evidence, np.array([DESIGN_PERIOD]), None)


@np.errstate(all="ignore")
def doubtful_periods(
    fit: Fitted, periods: Periods, covariates: Mapping[str, float] | None = None
) -> list[Message]:
    """Warn of the first of these values past 100 years that is far beyond the record.

    It is silent where `doubts` has already warned of the 100-year value.
    """
    periods = np.unique(checked_periods(periods))
    if periods[-1] <= DESIGN_PERIOD:
        return []
    evidence = _evidence(fit, conditions(fit, covariates))
    if _of_reach(fit, evidence, np.array([DESIGN_PERIOD]), covariates):
        return []
    return _of_reach(fit, evidence, periods[periods > DESIGN_PERIOD], covariates)


@np.errstate(all="ignore")
def few_resamples(
    fit: Fitted, periods: Floats, level: float, covariates: Mapping[str, float] | None = None
) -> list[Message]:
    """Warn of BCa limits that are moved so far that they rest on the last few refits."""
    kinds = [own for own in (fit.uncertainty, *fit.others.values()) if isinstance(own, Accelerated)]
    if not kinds:
        return []
    quantile = partial(fit.model.quantile, periods=periods, covariates=conditions(fit, covariates))
    shares = kinds[0].shares(quantile, quantile(kinds[0].samples), quantile(fit.vector), level)
    beyond = np.minimum(shares, 1 - shares).min(axis=0) * len(kinds[0].samples)
    if not len(rough := periods[beyond < _FEWEST_BEYOND]):
        return []
    return [
        say(
            "few_resamples",
            "A BCa limit of {fit} at T = {periods} rests on the most extreme of the {count} "
            "refits, and is probably too near the estimate. Take more resamples, or other limits.",
            fit=f"{fit.distribution}/{fit.method}",
            periods=some(shown(f"{period:g}", period) for period in rough),
            count=len(kinds[0].samples),
        )
    ]


def far_covariates(fit: Fitted, at: Mapping[str, Array]) -> list[Message]:
    """Warn of a covariate so far outside its range in the record that it may be a slip."""
    warnings = []
    for name, given in at.items():
        seen = covariate(fit.record, name)
        beyond = np.maximum(seen.min() - np.ravel(given), np.ravel(given) - seen.max())
        if beyond.max() > FARTHEST * np.ptp(seen):
            warnings.append(
                say(
                    "covariate_extrapolated",
                    '"{name}" = {value:g} is far outside the record, where it runs from {low:g} to '
                    "{high:g}. Nothing supports a straight line that far: check the value.",
                    name=name,
                    value=np.ravel(given)[beyond.argmax()],
                    low=seen.min(),
                    high=seen.max(),
                )
            )
    return warnings


def _sign(fit: Fitted) -> int:
    return 1 if fit.model.tail == "upper" else -1


def _few_draws(fit: Fitted) -> Floats:
    """Rows of parameters that stand for the fit. A posterior's medians may not go together."""
    if not isinstance(fit.uncertainty, Posterior):
        return fit.vector[None]
    samples = fit.uncertainty.samples
    return samples[:: max(len(samples) // _FEW_DRAWS, 1)]


def _carried(fit: Fitted, at: Mapping[str, float]) -> Floats:
    """The record's values as they would have been at these covariates: each as rare as it was."""
    record, model = fit.record, fit.model
    if not at:
        return record.values
    own = {name: covariate(record, name) for name in at}
    moved = model.invert(fit.vector, model.logtails(fit.vector, record.values, own), at)
    stays = ~np.isfinite(moved) | ((record.values == 0) & (model.occurrence == "p_zero"))
    return np.where(stays, record.values, moved)


def _evidence(fit: Fitted, at: Mapping[str, float]) -> _Evidence | None:
    """None if the record has no spread on the side of the tail."""
    record, sign = fit.record, _sign(fit)
    if not len(record):
        return None
    values = np.sort(sign * _carried(fit, at))
    median, extreme, years = float(middle(values)), values[-1], float(len(values))
    if record.peaks is not None:
        years = record.peaks.duration
        passed = max(round(years * np.log(2)), 1)  # by this many peaks, half the years have one
        median = values[-passed] if passed <= len(values) else record.peaks.threshold
    elif record.intervals or record.periods:
        table = censoring(record, fit.model.tail)
        least, most = np.sort([sign * table.lower, sign * table.upper], axis=0)
        known = np.where(np.isfinite(most - least), (least + most) / 2, least)
        extreme = known.max(initial=extreme)
        # A year under a threshold that was never reached says nothing of the extreme's rarity.
        counted = np.isfinite(least) | (most <= extreme)
        open_ended = table.count[np.isinf(most)].sum()
        years = (table.exact.sum() + table.count[counted].sum()) / max(open_ended, 1)
    return _Evidence(median, extreme, years) if extreme > median else None


def _far_tail(fit: Fitted) -> tuple[float, float]:
    """The tail index, and with the tail's sign the value that the curve all but never passes.

    The index is the xi of the GEV through the family's 10-, 100- and 1,000-year values, as in
    Pickands's estimator; for peaks, of the GPD. It is xi itself for those families.
    """
    model = fit.model
    common = NUMPY.log1mexp(-_VARIATES) if model.occurrence == "rate" else -np.exp(-_VARIATES)
    tails = (common, NUMPY.log1mexp(common))[:: _sign(fit)]
    theta = model.theta(_few_draws(fit), conditions(fit))
    near, mid, far, bound = _sign(fit) * model.family.invert(NUMPY, *tails, *theta).T
    growth = np.where(mid > near, np.maximum(far - mid, 0) / (mid - near), 0.0)
    index = np.where(np.isfinite(far), np.log(growth) / _STEP, np.inf)
    return float(middle(index)), float(middle(bound))


def _own_shape(fit: Fitted) -> str:
    family = fit.model.family
    names = family.parameters[2:] or family.parameters[1:]
    return ", ".join(f"{name} = {number(fit.parameters[name], 3)}" for name in names)


def _of_shape(fit: Fitted, evidence: _Evidence | None) -> list[Message]:
    model, (index, bound) = fit.model, _far_tail(fit)
    if model.tail == "lower" and model.occurrence == "p_zero":
        return []  # the rare years are the dry ones, whatever the family's tail
    facts = {"fit": f"{fit.distribution}/{fit.method}", "index": number(index, 2)}
    if index > HEAVIEST:
        return [
            say(
                "heavy_tail",
                "{fit} has an implausibly heavy tail ({shape}): its tail index is {index}, and "
                "rivers and rain seldom pass 0.4. Its rare values are probably far too extreme. "
                "Check the most extreme years, and steady the shape with a prior or a region.",
                shape=_own_shape(fit),
                **facts,
            )
        ]
    if evidence is None:
        return []
    tight = model.tail == "upper" and evidence.reach(np.array(bound)) < 1 + LEAST_HEADROOM
    # The lower end of such a family is zero or the user's own, and so is not in doubt.
    given = model.tail == "lower" and (not model.family.bounded or model.lower_bound is not None)
    if given or not (tight or index < LIGHTEST[model.tail]):
        return []
    return [
        say(
            "short_tail",
            "{fit} has an implausibly short tail ({shape}; tail index {index}): it levels off "
            "near {bound}, and the record already reaches {extreme}. Its rare values are probably "
            "too mild, which is the unsafe side. Compare another family, or steady the shape with "
            "a prior or a region.",
            shape=_own_shape(fit),
            bound=number(_sign(fit) * bound),
            extreme=number(_sign(fit) * evidence.extreme),
            **facts,
        )
    ]


def _design(
    fit: Fitted, rows: Floats, periods: Floats, covariates: Mapping[str, float] | None
) -> Floats:
    values = fit.model.quantile(rows, periods, conditions(fit, covariates))
    values = middle(np.where(np.isnan(values), -np.inf, values))
    return np.maximum(values, 0.0) if fit.model.floored else values


def _of_reach(
    fit: Fitted, evidence: _Evidence | None, periods: Floats, covariates: Mapping[str, float] | None
) -> list[Message]:
    if evidence is None or not len(periods):
        return []
    sign, allowed = _sign(fit), evidence.allowance(periods)
    values = _design(fit, _few_draws(fit), periods, covariates)
    if isinstance(fit.uncertainty, Posterior) and any(evidence.reach(sign * values) > allowed / 2):
        values = _design(fit, fit.uncertainty.samples, periods, covariates)  # as the table has them
    reach = evidence.reach(sign * values)
    return [
        say(
            "beyond_record",
            "{fit} puts the {period:.12g}-year value at {value}, far beyond anything the record "
            "supports: {times} times as far from the median as its most extreme value, {extreme}. "
            "Do not design on it without other evidence: compare other families, and add "
            "historical events, a prior or a region.",
            fit=f"{fit.distribution}/{fit.method}",
            period=periods[i],
            value=number(values[i]),
            times=number(reach[i], 2),
            extreme=number(sign * evidence.extreme),
        )
        for i in np.flatnonzero(reach > allowed)[:1]
    ]
