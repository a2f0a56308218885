"""What the engineer should know of a record, and of the model that one fit makes of it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from bayesfreq.batching import Steps
from bayesfreq.classical.bootstrap import Estimator
from bayesfreq.classical.maximum import find_maximum
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import FitError
from bayesfreq.likelihood.model import Model
from bayesfreq.messages import Message, say, some
from bayesfreq.records.history_checks import history_warnings
from bayesfreq.records.record import Record
from bayesfreq.records.screening import OCCURRENCE_CHECKS, occurrence_check, screen
from bayesfreq.results.base import DESIGN_PERIOD
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import conditions
from bayesfreq.subject.settings import Settings

SHORT_RECORD, LONGEST_GAUGED = 10, 1000
_CONFLICT = 0.01


def record_warnings(record: Record, settings: Settings) -> tuple[Message, ...]:
    warnings = [
        *record.notes,
        *history_warnings(record, settings.tail_of(record)),
        *_unanswered_checks(record, settings),
    ]
    if len(record) < SHORT_RECORD:
        warnings.append(
            say(
                "short_record",
                "The record has only {count} values. With fewer than 10, design values rest mostly "
                "on the choice of family and prior.",
                count=len(record),
            )
        )
    if record.years is None and record.peaks is None and len(record) > LONGEST_GAUGED:
        warnings.append(
            say(
                "undated_values",
                "These {count} values have no dates, and count as so many years, which no gauge "
                "has. Unless they are simulated years, give them with their dates.",
                count=len(record),
            )
        )
    return tuple(dict.fromkeys(warnings))


def _unanswered_checks(record: Record, settings: Settings) -> list[Message]:
    """What screening finds, less what the model's own covariates already describe."""
    tail, sizes = settings.tail_of(record), settings.scale if record.peaks else settings.location
    checks = [c for c in screen(record, tail) if c.name not in OCCURRENCE_CHECKS]
    checks = [] if "year" in sizes else checks
    if record.peaks is not None or not settings.allow_negative:
        steady = [
            n for n in dict.fromkeys(["year", *settings.covariates]) if n not in settings.occurrence
        ]
        checks += [check for name in steady if (check := occurrence_check(record, tail, name))]
    return [check.message for check in checks if check.message]


def model_warnings(record: Record, model: Model, method: str, settings: Settings) -> list[Message]:
    warnings, prior = [], settings.prior.for_family(model.distribution)
    if (model.family.suits == ("lower",) and model.tail == "upper") or (
        model.tail == "lower" and model.distribution in ("gev", "gumbel")
    ):
        warnings.append(
            say(
                "other_tail",
                "{family} is a law of the other tail: check the tail option. Floods go with gev or "
                "gumbel in the upper tail, low flows with gev_min or gumbel_min in the lower.",
                family=model.distribution,
            )
        )
    if prior is not settings.prior:
        warnings.append(skew_of_logarithms())
    only_skew = list(prior.parameters) == ["skew"] and prior.regional_skew and not prior.quantiles
    if prior.is_informative and method != "bayes" and not (method == "ema" and only_skew):
        warnings.append(
            say(
                "prior_only_for_bayes",
                "Only bayes uses the whole prior. ema takes a regional skew from it, and the "
                "other methods nothing.",
            )
        )
    if model.occurrence == "p_zero" and (zeros := int((record.values == 0).sum())):
        warnings.append(
            say(
                "zeros",
                "{zeros} of the {count} values are zero. They have a probability of their own, and "
                "the family is fitted to the rest.",
                zeros=zeros,
                count=len(record),
            )
        )
    return warnings


def _loss_by_fixing(fit: Fit) -> Steps[float]:
    """In log-likelihood or, where that has no maximum, in log spacings; 0 if neither has."""

    def height(model: Model, method: str) -> Steps[float]:
        likelihood = Estimator(fit.record, model, method, Variants()).likelihood
        return (yield from find_maximum(likelihood, method)).value

    for method in ("ml",) if fit.model.centres else ("ml", "mps"):
        with suppress(FitError):
            free = yield from height(replace(fit.model, fixed={}), method)
            return max(free - (yield from height(fit.model, method)), 0.0)
    return 0.0


def fixed_warnings(fit: Fit) -> Steps[list[Message]]:
    """Limits take a fixed value as known, so the record is asked whether it can be."""
    if not (held := fit.model.held):
        return []
    if (p := chdtrc(len(held), 2 * (yield from _loss_by_fixing(fit)))) >= _CONFLICT:
        return []
    return [
        say(
            "fixed_conflict",
            "The record speaks against {values} for {family} (likelihood ratio, p = {p:.1g}). The "
            "limits take that as known, and so may be far from the truth. Check it, or give it as "
            "a prior.",
            values=some(f"{name} = {value:g}" for name, value in fit.model.fixed.items()),
            family=fit.distribution,
            p=p,
        )
    ]


def skew_of_logarithms() -> Message:
    return say(
        "skew_only_for_logpearson3",
        "A regional skew is the skew of the logarithms, so only logpearson3 takes it. "
        "Other families are fitted without it.",
    )


def cut_warnings(fit: Fit) -> list[Message]:
    """A variable that happens to be positive, such as a level, must not be cut in silence."""
    model = fit.model
    if not model.floored or model.family.positive:
        return []
    if model.occurrence:
        return _beyond_p_zero(fit) if model.tail == "lower" else []
    if not (value := model.quantile(fit.vector, np.array([DESIGN_PERIOD]), conditions(fit))[0]) < 0:
        return []
    return [
        say(
            "cut_at_zero",
            "{fit} goes below zero (to {value:.3g} at T = 100), and is cut off there because no "
            "value is negative. If the variable can be negative, as a level or a temperature can, "
            "set allow_negative (--allow-negative).",
            fit=f"{fit.distribution}/{fit.method}",
            value=value,
        )
    ]


def _beyond_p_zero(fit: Fit) -> list[Message]:
    at = conditions(fit)
    p_zero = fit.model.chance(fit.vector, at)[0]
    dry = np.exp(fit.model.logtails(fit.vector, np.zeros(1), at)[0][0])
    if not dry > max(1.25 * p_zero, p_zero + 0.02):
        return []
    return [
        say(
            "dry_beyond_p_zero",
            "{fit} reaches below zero, which counts as dry too: its chance of a dry year is "
            "{dry:.0%}, where the dry years themselves give {p_zero:.0%}. Prefer a family that "
            "stays above zero, such as weibull or lognormal.",
            fit=f"{fit.distribution}/{fit.method}",
            dry=dry,
            p_zero=p_zero,
        )
    ]
