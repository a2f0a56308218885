"""A classical fit from end to end: the estimate, its limits, and what the user should know."""

from dataclasses import dataclass, field

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.batching import Steps
from bayesfreq.classical.bootstrap import Estimator
from bayesfreq.classical.covariance import expected_covariance, is_regular
from bayesfreq.classical.ema import expected_moments
from bayesfreq.classical.intervals import Intervals, intervals_of
from bayesfreq.classical.maximum import find_maximum
from bayesfreq.classical.moments import (
    MATCHING_METHODS,
    fitted_covariance,
    with_occurrence_variance,
)
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import FitError
from bayesfreq.families.ops import NUMPY
from bayesfreq.likelihood.fixed import out_of_range
from bayesfreq.likelihood.model import Model, with_occurrence_of
from bayesfreq.likelihood.standardised import Likelihood, log_likelihood_at, usable_values
from bayesfreq.messages import Message, say
from bayesfreq.records.censoring import gauged
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import NoLimits, Studentized


@dataclass(frozen=True)
class _Estimate:
    parameters: Floats
    limits: Intervals
    log_likelihood: float | None = None
    settings: dict[str, float] = field(default_factory=dict)


def fit_classical(
    record: Record,
    model: Model,
    method: str,
    variants: Variants,
    regional_skew: tuple[float, float] | None = None,
) -> Steps[Fit]:
    warnings = []
    if model.centres and method != "ml":
        raise FitError(
            say(
                "method_without_covariates",
                "{method} cannot use covariates. Use ml or bayes.",
                method=method,
            )
        )
    if method not in ("ml", "ema") and (plain := gauged(record, model.tail)) is not record:
        record, model = plain, with_occurrence_of(plain, model)
        warnings.append(
            say(
                "method_without_history",
                "{method} cannot use historical floods, intervals or censoring. It was fitted to "
                "the {count} gauged values alone, low outliers included; ml, ema and bayes use "
                "all.",
                method=method,
                count=len(record),
            )
        )
    if not (kinds := variants.intervals_for(method)):
        warnings.append(
            say(
                "method_without_profile",
                "Only ml has profile limits or r*, so {method} keeps its asymptotic ones.",
                method=method,
            )
        )
    variants = variants.with_intervals(kinds)
    estimator = Estimator(record, model, method, variants)
    if method == "ema":
        found = _by_expected_moments(estimator, regional_skew)
    else:
        found = yield from (_by_matching if method in MATCHING_METHODS else _by_maximising)(
            estimator
        )
    log_likelihood = found.log_likelihood
    if log_likelihood is None:
        log_likelihood = log_likelihood_at(record, model, found.parameters)
        warnings += _outside_support(record, model, method, found.parameters)
    (_, leading), *beside = found.limits.kinds.items()
    return Fit(
        record,
        model,
        method,
        model.named(found.parameters),
        log_likelihood,
        leading,
        {**vars(variants), **found.settings},
        dict(beside),
        warnings=(*warnings, *found.limits.warnings),
    )


def _outside_support(
    record: Record, model: Model, method: str, parameters: Floats
) -> list[Message]:
    values = record.values[~record.low_outliers]
    values = values[values != 0] if model.occurrence == "p_zero" else values
    outside = values[model.family.logpdf(values, *model.theta(parameters, None)) == -np.inf]
    if not len(outside):
        return []
    return [
        say(
            "impossible_values",
            "The {family} fit by {method} says that {count} of the observed values are impossible, "
            "such as {value:g}: they lie outside its support. Do not use it on that side.",
            family=model.distribution,
            method=method,
            count=len(outside),
            value=outside[np.abs(outside - np.median(values)).argmax()],
        )
    ]


def _no_matched_limits(label: str, *, degenerate: bool) -> NoLimits:
    if degenerate:
        return NoLimits(
            say(
                "no_limits_on_edge",
                "{fit} has no asymptotic limits on the edge of its family.",
                fit=label,
            )
        )
    return NoLimits(
        say(
            "no_limits_heavy_tail",
            "{fit} has no asymptotic limits: the fitted tail is so heavy that the matched "
            "statistics have no variance. Use bootstrap limits or bayes.",
            fit=label,
        )
    )


def _by_matching(estimator: Estimator) -> Steps[_Estimate]:
    model, matching = estimator.model, estimator.matching
    parameters = yield from estimator.estimate()
    with np.errstate(all="ignore"):
        degenerate = not np.isfinite(model.family.working(*model.theta(parameters, None))).all()

    def covariance() -> Floats | NoLimits:
        count = int(usable_values(estimator.record, model).sum())
        found = fitted_covariance(matching, model, parameters, count, estimator.years)
        if np.isfinite(found).all():
            return found
        return _no_matched_limits(estimator.label, degenerate=degenerate)

    limits = intervals_of(estimator, parameters, covariance)
    if degenerate:
        limits.warnings.append(
            say(
                "wakeby_is_pareto",
                "No full Wakeby has these L-moments, so this is its Pareto special case.",
            )
        )
    return _Estimate(parameters, limits)


def _by_maximising(estimator: Estimator) -> Steps[_Estimate]:
    record, model, likelihood = estimator.record, estimator.model, estimator.likelihood
    top = yield from find_maximum(likelihood, estimator.method)
    parameters = top.parameters
    if likelihood.structure.pinned and model.lower_bound is None:
        # Undo the rounding of standardised values, which could leave the lowest one outside.
        parameters[0] = record.values[usable_values(record, model)].min()
    value = float(likelihood.in_user_units(top.value)) if estimator.method == "ml" else None
    limits = intervals_of(
        estimator,
        parameters,
        lambda: _covariance(estimator, likelihood, parameters, top.covariance),
    )
    return _Estimate(parameters, limits, value)


def _covariance(
    estimator: Estimator, likelihood: Likelihood, parameters: Floats, observed: Floats
) -> Floats | NoLimits:
    """Of the `parameters` at a maximum, whose curvature gives the `observed` one."""
    model, structure, covariance = estimator.model, likelihood.structure, observed.copy()
    family, n = model.family, len(likelihood.data["exact"])
    theta = parameters[: len(family.parameters)]
    if not is_regular(family, theta, pinned=structure.pinned):
        return NoLimits(
            say(
                "no_limits_irregular",
                "{fit} has no asymptotic or profile limits: its density ends too abruptly at its "
                "bound (as for xi ≤ −0.5 or |skew| ≥ √2). Use bootstrap limits or bayes.",
                fit=estimator.label,
            )
        )
    if estimator.variants.information == "expected":
        if structure.censored or model.centres:
            raise FitError(
                say(
                    "needs_observed_information",
                    "Censoring and covariates need the observed information.",
                )
            )
        bound = theta[0] if family.threshold else model.lower_bound
        expected = expected_covariance(family, theta, bound, structure.held) / n
        covariance = with_occurrence_variance(model, expected, parameters[-1], estimator.years)
    if structure.pinned and model.lower_bound is None:
        # The lowest of n values lies an exponential distance above the threshold.
        covariance[0, 0] += (n * np.exp(family.density(NUMPY, theta[0], *theta))) ** -2.0
    return covariance


def _by_expected_moments(
    estimator: Estimator, regional_skew: tuple[float, float] | None
) -> _Estimate:
    record, model, variants = estimator.record, estimator.model, estimator.variants
    if model.distribution != "logpearson3" or model.tail != "upper":
        raise FitError(
            say(
                "ema_needs_logpearson3",
                "ema is Bulletin 17C's method for floods: use it with logpearson3.",
            )
        )
    if model.fixed and (regional_skew is not None or list(model.fixed) != ["skew"]):
        raise FitError(
            say("ema_fixes_skew", "ema can fix only the skew, and then takes no regional one.")
        )
    usable_values(record, model, ~record.low_outliers)
    skew = (model.fixed["skew"], 0.0) if model.fixed else regional_skew
    found = expected_moments(record, skew, variants.skew_weighting)
    if model.fixed and not np.isclose(found.moments[2], model.fixed["skew"]):
        raise out_of_range(model.family, "skew", model.fixed["skew"])
    warnings = list(found.warnings)
    if variants.is_resampled:
        warnings.append(
            say(
                "ema_without_bootstrap",
                "ema keeps Bulletin 17C's own limits, and not the bootstrap's.",
            )
        )
    settings = {
        "station_skew": found.station_moments[2],
        "station_skew_mse": found.station_skew_mse,
    }
    if regional_skew is not None:
        settings |= {"regional_skew": regional_skew[0], "regional_skew_mse": regional_skew[1]}
    uncertainty = Studentized(found.covariance, found.nodes, found.weights, found.covariances)
    limits = Intervals({uncertainty.name: uncertainty}, warnings)
    return _Estimate(found.moments, limits, None, {k: float(v) for k, v in settings.items()})
