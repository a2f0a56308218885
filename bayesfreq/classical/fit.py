"""A classical fit from end to end: the estimate, its limits, and what the user should know."""

from dataclasses import dataclass, field, replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.batching import Steps
from bayesfreq.classical.bootstrap import resample, resample_matching
from bayesfreq.classical.covariance import expected_covariance, is_regular
from bayesfreq.classical.ema import expected_moments
from bayesfreq.classical.maximum import find_maximum
from bayesfreq.classical.moments import (
    MATCHING_METHODS,
    fit_matching,
    fitted_covariance,
    matching_for,
    with_occurrence_variance,
)
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import FitError
from bayesfreq.families.ops import NUMPY
from bayesfreq.likelihood.model import Model, with_occurrence_of
from bayesfreq.likelihood.standardised import (
    Likelihood,
    for_maximising,
    log_likelihood_at,
    standardise,
    usable_values,
)
from bayesfreq.messages import Message, say
from bayesfreq.records.censoring import gauged
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import (
    Asymptotic,
    Bootstrap,
    NoLimits,
    Profile,
    Studentized,
    Uncertainty,
)


@dataclass(frozen=True)
class _Estimate:
    parameters: Floats
    uncertainty: Uncertainty
    warnings: list[Message] = field(default_factory=list)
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
    if variants.interval == "profile" and method != "ml":
        variants = replace(variants, interval="asymptotic")
        warnings.append(
            say(
                "method_without_profile",
                "Only ml has profile limits, so {method} keeps its asymptotic ones.",
                method=method,
            )
        )
    if method == "ema":
        found = _by_expected_moments(record, model, variants, regional_skew)
    else:
        estimator = _by_matching if method in MATCHING_METHODS else _by_maximising
        found = yield from estimator(record, model, method, variants)
    log_likelihood = found.log_likelihood
    if log_likelihood is None:
        log_likelihood = log_likelihood_at(record, model, found.parameters)
        warnings += _outside_support(record, model, method, found.parameters)
    if isinstance(found.uncertainty, NoLimits):
        warnings.append(found.uncertainty.reason)
    return Fit(
        record,
        model,
        method,
        dict(zip(model.names, found.parameters.tolist(), strict=True)),
        log_likelihood,
        found.uncertainty,
        {**vars(variants), **found.settings},
        warnings=(*warnings, *found.warnings),
    )


def _years(record: Record) -> float:
    return len(record) if record.peaks is None else record.peaks.duration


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


def _bootstrapped(parameters: Floats, refits: Floats, label: str, variants: Variants) -> _Estimate:
    refits = refits[np.isfinite(refits).all(axis=1)]
    failed = variants.resamples - len(refits)
    if failed <= 0.02 * variants.resamples:
        return _Estimate(parameters, Bootstrap(refits, failed))
    facts = {"fit": label, "failed": failed, "total": variants.resamples}
    if failed > variants.resamples / 2:
        reason = say(
            "no_bootstrap_limits",
            "{fit} has no bootstrap limits: {failed} of {total} refits failed.",
            **facts,
        )
        return _Estimate(parameters, NoLimits(reason))
    warning = say(
        "refits_failed",
        "{failed} of {total} bootstrap refits of {fit} failed. The limits rest on the others, and "
        "may be too narrow.",
        **facts,
    )
    return _Estimate(parameters, Bootstrap(refits, failed), [warning])


def _matched_limits(covariance: Floats, label: str, *, degenerate: bool) -> Asymptotic | NoLimits:
    if np.isfinite(covariance).all():
        return Asymptotic(covariance)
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


def _by_matching(record: Record, model: Model, method: str, variants: Variants) -> Steps[_Estimate]:
    values, label = record.values[usable_values(record, model)], f"{model.distribution}/{method}"
    matching, years = matching_for(model, method, variants), _years(record)
    parameters = yield from fit_matching(matching, model, variants, values, years)
    with np.errstate(all="ignore"):
        degenerate = not np.isfinite(model.family.working(*model.theta(parameters, None))).all()
    if variants.interval == "bootstrap":
        refits = resample_matching(matching, model, variants, parameters, years)
        found = _bootstrapped(parameters, refits, label, variants)
    else:
        covariance = fitted_covariance(matching, model, parameters, len(values), years)
        found = _Estimate(parameters, _matched_limits(covariance, label, degenerate=degenerate))
    if degenerate:
        found.warnings.append(
            say(
                "wakeby_is_pareto",
                "No full Wakeby has these L-moments, so this is its Pareto special case.",
            )
        )
    return found


def _by_maximising(
    record: Record, model: Model, method: str, variants: Variants
) -> Steps[_Estimate]:
    def prepared(record: Record, model: Model) -> Likelihood:
        return (
            for_maximising(record, model)
            if method == "ml"
            else standardise(record, model, ties="all")
        )

    def refit(sample: Record, own: Model, near: Floats) -> Steps[Floats]:
        return (yield from find_maximum(prepared(sample, own), method, near)).parameters

    likelihood, family, label = (
        prepared(record, model),
        model.family,
        f"{model.distribution}/{method}",
    )
    top = yield from find_maximum(likelihood, method)
    parameters, covariance = top.parameters, top.covariance.copy()
    theta, n = parameters[: len(family.parameters)], len(likelihood.data["exact"])
    at_lowest = likelihood.structure.pinned and model.lower_bound is None
    if at_lowest:
        # Undo the rounding of standardised values, which could leave the lowest one outside.
        parameters[0] = record.values[usable_values(record, model)].min()
    value = float(likelihood.in_user_units(top.value)) if method == "ml" else None
    if variants.interval == "bootstrap":
        refits = resample(record, model, variants, parameters, refit)
        return replace(_bootstrapped(parameters, refits, label, variants), log_likelihood=value)
    if not is_regular(family, theta, pinned=likelihood.structure.pinned):
        reason = say(
            "no_limits_irregular",
            "{fit} has no asymptotic or profile limits: its density ends too abruptly at its bound "
            "(as for xi ≤ −0.5 or |skew| ≥ √2). Use bootstrap limits or bayes.",
            fit=label,
        )
        return _Estimate(parameters, NoLimits(reason), log_likelihood=value)
    if variants.information == "expected":
        if likelihood.structure.censored or model.centres:
            raise FitError(
                say(
                    "needs_observed_information",
                    "Censoring and covariates need the observed information.",
                )
            )
        bound = theta[0] if family.threshold else model.lower_bound
        expected = expected_covariance(family, theta, bound) / n
        covariance = with_occurrence_variance(model, expected, parameters[-1], _years(record))
    if at_lowest:
        # The lowest of n values lies an exponential distance above the threshold.
        covariance[0, 0] += (n * np.exp(family.density(NUMPY, theta[0], *theta))) ** -2.0
    kind = Profile if variants.interval == "profile" else Asymptotic
    return _Estimate(parameters, kind(covariance), log_likelihood=value)


def _by_expected_moments(
    record: Record, model: Model, variants: Variants, regional_skew: tuple[float, float] | None
) -> _Estimate:
    if model.distribution != "logpearson3" or model.tail != "upper":
        raise FitError(
            say(
                "ema_needs_logpearson3",
                "ema is Bulletin 17C's method for floods: use it with logpearson3.",
            )
        )
    usable_values(record, model, ~record.low_outliers)
    found = expected_moments(record, regional_skew)
    warnings = list(found.warnings)
    if variants.interval == "bootstrap":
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
    return _Estimate(
        found.moments, uncertainty, warnings, None, {k: float(v) for k, v in settings.items()}
    )
