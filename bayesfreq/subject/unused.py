"""Which fits each option acts on, so that one which acted on none is named."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from bayesfreq.bayes.priors import Prior
from bayesfreq.bayes.sampling import Sampling
from bayesfreq.classical.moments import MATCHING_METHODS
from bayesfreq.classical.variants import OF_LIKELIHOOD, RESAMPLED, Variants
from bayesfreq.families import Family, get_family
from bayesfreq.likelihood.fixed import bound_among
from bayesfreq.messages import Message, not_used, say
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.subject.settings import Settings


@dataclass(frozen=True)
class Use:
    """`reason` is what the user is told where it `acts` on no fit."""

    reason: Message
    acts: Callable[[Family, str, Settings], bool]


def _has_intervals(method: str) -> bool:
    return method not in ("bayes", "ema")


def _is_bootstrapped(method: str, settings: Settings) -> bool:
    return _has_intervals(method) and settings.variants.is_resampled


def _matches_skewness(family: Family, method: str, settings: Settings) -> bool:
    shapes = [name for name in family.parameters[2:] if name not in settings.fixed]
    is_pinned = settings.lower_bound is not None or bound_among(family, settings.fixed) is not None
    return method == "moments" and len(shapes) > is_pinned


def _takes_prior(family: Family, method: str, settings: Settings) -> bool:
    return method == "bayes" or (method == "ema" and settings.prior.regional_skew is not None)


_NO_POSTERIOR = say("needs_posterior", "It acts only on a posterior, by the method bayes.")
_BAYES = Use(_NO_POSTERIOR, lambda family, method, settings: method == "bayes")
USES = {
    "prior": Use(_NO_POSTERIOR, _takes_prior),
    "regional_skew": Use(
        say("needs_logpearson3", "It acts only on logpearson3, by ema or bayes."),
        lambda family, method, _: family.name == "logpearson3" and not _has_intervals(method),
    ),
    "skew_weighting": Use(
        say("needs_regional_skew", "It acts only on ema, with a regional skew."),
        lambda _, method, settings: method == "ema" and settings.prior.regional_skew is not None,
    ),
    "sampler": _BAYES,
    "draws": _BAYES,
    "interval": Use(
        say("has_own_limits", "bayes and ema have limits of their own."),
        lambda _, method, __: _has_intervals(method),
    ),
    "resamples": Use(
        say("needs_bootstrap", "It acts only on bootstrap limits."),
        lambda _, method, settings: _is_bootstrapped(method, settings),
    ),
    "information": Use(
        say("needs_ml", "It acts only on the asymptotic limits of ml and mps."),
        lambda _, method, settings: (
            method in ("ml", "mps") and not set(settings.variants.intervals) <= set(RESAMPLED)
        ),
    ),
    "skew": Use(
        say(
            "needs_moments_and_shape",
            "It acts only on the method of moments, for a family with a shape to fit.",
        ),
        _matches_skewness,
    ),
    "moments_of": Use(
        say(
            "needs_logarithmic_family",
            "It acts only on lognormal and logpearson3, by moments, pwm or lmoments.",
        ),
        lambda family, method, _: family.logarithmic and method in MATCHING_METHODS,
    ),
    "finite_sample": Use(
        say("needs_gumbel_moments", "It acts only on gumbel and gumbel_min, by moments."),
        lambda family, method, _: family.name.startswith("gumbel") and method == "moments",
    ),
    "allow_negative": Use(
        say("family_is_positive", "The family has no negative values."),
        lambda family, method, _: not family.positive,
    ),
}


def _changed(settings: Settings, usual: Sampling) -> set[str]:
    """The options that were given, less those that only repeat their default."""
    # A skew that came by its own option is no part of what `prior` was given.
    prior = settings.prior.for_family("") if "regional_skew" in settings.given else settings.prior
    same = {"prior": prior == Prior(), "allow_negative": not settings.allow_negative}
    for own, default in ((settings.variants, Variants()), (settings.sampling, usual)):
        same |= {name: value == getattr(default, name) for name, value in vars(own).items()}
    same["interval"] &= same["other_intervals"]
    return {name for name in settings.given if not same.get(name)}


def unused(settings: Settings, fits: Iterable[Fit | Failure]) -> list[Message]:
    """A warning for each option that was given and acted on none of these fits."""
    return unused_by(settings, {(fit.distribution, fit.method) for fit in fits})


def unused_by(
    settings: Settings, tried: Collection[tuple[str, str]], usual: Sampling | None = None
) -> list[Message]:
    """The same for pairs of a family and a method. A subject may have its own `usual` sampling."""
    if not settings.given:
        return []
    idle = [
        name
        for name in sorted(_changed(settings, usual or Sampling()) & USES.keys())
        if not any(USES[name].acts(get_family(f), method, settings) for f, method in tried)
    ]
    warnings = [not_used(name, USES[name].reason) for name in idle]
    return warnings + ([] if "interval" in idle else _without_ml(settings, tried))


def _without_ml(settings: Settings, tried: Collection[tuple[str, str]]) -> list[Message]:
    """A fit says so itself only where none of the kinds of limits suits it."""
    variants, methods = settings.variants, {method for _, method in tried}
    if "interval" not in settings.given or "ml" in methods or not variants.intervals_for(""):
        return []
    reason = say("needs_likelihood", "Only ml has such limits.")
    return [
        not_used(f"interval {own}", reason) for own in variants.intervals if own in OF_LIKELIHOOD
    ]


def unused_by_model(settings: Settings, family: Family) -> list[Message]:
    """The same for a `pm.Model`, which the user samples."""
    own = _changed(settings, Sampling()) & {"sampler", "draws", "seed"}
    warnings = unused_by(settings, [(family.name, "bayes")])
    return [
        *warnings,
        *(
            not_used(
                name,
                say("needs_sampler", "It is for a sampler, and this model is yours to sample."),
            )
            for name in sorted(own)
        ),
    ]
