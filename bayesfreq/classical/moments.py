"""Fitting a record by moments, probability-weighted moments or L-moments."""

from collections.abc import Sequence

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.batching import Steps, Task
from bayesfreq.classical.covariance import matching_covariance
from bayesfreq.classical.matching import Matching
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import FitError
from bayesfreq.likelihood.model import Model
from bayesfreq.messages import say
from bayesfreq.records.positions import positions
from bayesfreq.records.sample import sample_lmoments, sample_moments

MATCHING_METHODS = ("moments", "pwm", "lmoments")


def matching_for(model: Model, method: str, variants: Variants) -> Matching:
    """PWMs and L-moments are linear in each other, so they are one estimator."""
    family, statistics = model.family, "moments" if method == "moments" else "lmoments"
    if statistics not in family.matched:
        raise FitError(
            say(
                "method_not_for_family",
                "{family} is not fitted by {method}: five such statistics do not identify it "
                "reliably. Use ml, mps or bayes.",
                family=family.name,
                method=method,
            )
        )
    logs = family.logarithmic and variants.moments_of == "logs"
    return Matching(
        family.name, statistics, logs, model.lower_bound is not None, tuple(model.held.items())
    )


def is_finite_sample(matching: Matching, variants: Variants) -> bool:
    gumbel = matching.distribution in ("gumbel", "gumbel_min")
    return variants.finite_sample and gumbel and matching.statistics == "moments"


@np.errstate(all="ignore")
def match(matching: Matching, model: Model, variants: Variants, samples: Floats) -> Floats:
    """The family's parameters for each row of `samples`; NaN where there are none."""
    bound = model.lower_bound or 0.0
    values = np.log(samples) if matching.logs else samples - bound
    if matching.statistics == "lmoments":
        # As a stack of single rows, so that no sample's rounding depends on how many there are.
        return matching.solve(sample_lmoments(values[:, None], matching.count)[:, 0], bound)
    statistics = sample_moments(values, matching.count, variants.skew)
    if not is_finite_sample(matching, variants):
        return matching.solve(statistics, bound)
    reduced = matching.family.quantile(positions(samples.shape[-1], "weibull"), 0.0, 1.0)
    scale = model.fixed.get("scale", statistics[:, 1] / reduced.std())
    loc = model.fixed.get("loc", statistics[:, 0] - scale * reduced.mean())
    return np.stack(np.broadcast_arrays(loc, scale), axis=-1)


def with_occurrence(model: Model, theta: Floats, count: int, total: float) -> Floats:
    """Append P0 or the rate of peaks, for `count` values that are not zeros in `total` years."""
    if model.occurrence is None:
        return theta
    extra = count / total if model.occurrence == "rate" else 1 - count / total
    return np.concatenate([theta, np.full((*theta.shape[:-1], 1), extra)], axis=-1)


def with_occurrence_variance(
    model: Model, covariance: Floats, extra: float, total: float
) -> Floats:
    """Append the Poisson or binomial variance, which is independent of the rest."""
    if model.occurrence is None:
        return covariance
    covariance = np.pad(covariance, (0, 1))
    covariance[-1, -1] = extra * (1 if model.occurrence == "rate" else 1 - extra) / total
    return covariance


def _match_all(items: Sequence[tuple[Matching, Model, Variants, Floats]]) -> Floats:
    return match(*items[0][:3], np.array([item[3] for item in items]))


def fit_matching(
    matching: Matching, model: Model, variants: Variants, values: Floats, total: float
) -> Steps[Floats]:
    """The model's parameters."""
    key = matching, model.lower_bound, variants.skew, variants.finite_sample, len(values)
    theta = yield Task(_match_all, key, (matching, model, variants, values))
    if np.isnan(theta).any():
        raise FitError(
            say(
                "no_matching_distribution",
                "No {family} distribution has the {statistics} of this record. Use another "
                "method or distribution.",
                family=model.distribution,
                statistics=matching.statistics.replace("lm", "L-m"),
            )
        )
    return with_occurrence(model, theta, len(values), total)


def fitted_covariance(
    matching: Matching, model: Model, parameters: Floats, count: int, total: float
) -> Floats:
    """The covariance of parameters matched to `count` values; NaN if it does not exist."""
    theta = parameters[: len(model.family.parameters)]
    covariance = matching_covariance(matching, theta, model.lower_bound or 0.0) / count
    return with_occurrence_variance(model, covariance, parameters[-1], total)
