"""Which limits differ from the posterior's on the unsafe side, and why.

The way from ML's asymptotic limit to the posterior's has three steps. The profile drops the
symmetry, r* corrects the estimator's error on a short record, and what is left is the prior.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from bayesfreq.bayes.fit import pose
from bayesfreq.bayes.importance import sample_importance
from bayesfreq.bayes.priors import Prior
from bayesfreq.classical.goodness import saw_all_of
from bayesfreq.display.blocks import number
from bayesfreq.errors import FitError
from bayesfreq.messages import Message, both, say, shown, some
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import BEST_FIRST, design_values
from bayesfreq.results.uncertainty import Asymptotic, ModifiedRoot, Posterior, Profile

_ALIKE = 0.1  # of the distance from the posterior's median to its limit


class _Answer(NamedTuple):
    estimate: float
    limit: float  # on the unsafe side
    safe_limit: float


class _Cause(NamedTuple):
    name: str
    size: float  # in the data's units
    told: Message


@dataclass(frozen=True)
class Question:
    period: float
    level: float
    covariates: Mapping[str, float] | None

    def put_to(self, fit: Fit) -> _Answer:
        found = design_values(fit, np.array([self.period]), self.level, self.covariates)
        ends = (found.upper.item(), found.lower.item())[:: 1 if fit.model.tail == "upper" else -1]
        return _Answer(found.estimate.item(), *ends)


def verdict(posterior: Fit, classical: Sequence[Fit], question: Question) -> Message | None:
    """None if there is nothing to compare. The fits are of one family."""
    own = question.put_to(posterior)
    every = {
        (fit.method, kind): question.put_to(one)
        for fit in classical
        for kind, one in fit.intervals.items()
    }
    answers = {key: found for key, found in every.items() if np.isfinite(found.limit)}
    if not answers or not np.isfinite(own.limit):
        return None
    slack, limits = _slack(posterior, own, question), [x.limit for x in answers.values()]
    apart = {key: x for key, x in answers.items() if abs(x.limit - own.limit) > slack}
    causes = [c for c in _causes(posterior, classical, apart, own, question) if c.size > slack]
    causes.sort(key=lambda cause: -cause.size)
    facts = {
        "family": posterior.distribution,
        "period": question.period,
        "own": number(own.limit),
        "others": _range(limits),
        "differing": [f"{method}/{kind}" for method, kind in apart],
        "causes": list(dict.fromkeys(cause.name for cause in causes)),
    }
    if not apart:
        return say(
            "limits_agree",
            "At T = {period:g} ({family}) the classical limits on the unsafe side ({others}) agree "
            "with the posterior's ({own}).",
            **facts,
        )
    facts["reason"] = reduce(both, [cause.told for cause in causes] or [_no_one_cause()])
    if near := [("ml", kind) for kind in BEST_FIRST if ("ml", kind) in answers.keys() - apart]:
        return say(
            "best_limits_agree",
            "At T = {period:g} ({family}) the posterior's limit on the unsafe side, {own}, agrees "
            "with that of {best}, {limit}. Other classical ones differ ({others}). {reason}",
            **facts | {"others": _range([x.limit for x in apart.values()])},
            best="/".join(near[0]),
            limit=number(answers[near[0]].limit),
        )
    if all((own.limit > limit) == (posterior.model.tail == "upper") for limit in limits):
        return say(
            "classical_limits_unsafe",
            "At T = {period:g} ({family}) the posterior's limit on the unsafe side is {own}, "
            "beyond every classical one here ({others}). {reason}",
            **facts,
        )
    return say(
        "limits_disagree",
        "At T = {period:g} ({family}) the limits on the unsafe side disagree: the posterior's is "
        "{own} and the classical ones are {others}. {reason}",
        **facts,
    )


def _slack(posterior: Fit, own: _Answer, question: Question) -> float:
    """A gap that counts as none. It is never under two Monte Carlo errors of the limit."""
    tail = (1 - question.level) / 2
    error = np.sqrt(tail * (1 - tail) / posterior.diagnostics.get("ess", np.inf))
    farther = replace(question, level=1 - 2 * max(tail - 2 * error, tail / 4)).put_to(posterior)
    return float(np.fmax(_ALIKE * abs(own.limit - own.estimate), abs(farther.limit - own.limit)))


def _range(values: Sequence[float]) -> str:
    ends = [min(values), max(values)]
    return shown(" – ".join(dict.fromkeys(map(number, ends))), ends)


def _no_one_cause() -> Message:
    return say("cause_mixed", "No one cause stands out.")


def _causes(
    posterior: Fit,
    classical: Sequence[Fit],
    apart: Mapping[tuple[str, str], _Answer],
    own: _Answer,
    question: Question,
) -> list[_Cause]:
    """Methods that saw other data are not blamed further, nor any for a prior that was stated."""
    blind = [fit.method for fit in classical if not saw_all_of(fit, posterior.record)]
    unlike = {key: x for key, x in apart.items() if key[0] in blind}
    alike = {key: x for key, x in apart.items() if key not in unlike}
    ml = next((fit for fit in classical if fit.method == "ml"), None)
    causes, others = list(_of_likelihood(ml, alike, own, question)), list(_of_others(alike, own))
    with_skew = [fit.method for fit in classical if "regional_skew" in fit.settings]
    lacks_prior = any(method not in with_skew for method, _ in apart)
    if lacks_prior and (default := _with_default_prior(posterior)) is not None:
        plain = question.put_to(default)
        left = {cause.told.code: cause.size for cause in _of_others(alike, plain)}
        others = [c._replace(size=min(c.size, left.get(c.told.code, 0.0))) for c in others]
        told = say(
            "cause_stated_prior",
            "The prior: with the default one, the posterior's limit would be {plain}.",
            plain=number(plain.limit),
        )
        causes = [cause for cause in causes if cause.name != "prior"]
        causes.append(_Cause("prior", abs(plain.limit - own.limit), told))
    if unlike:
        told = say(
            "cause_data",
            "The data: {methods} and the posterior did not use the same history or low outliers.",
            methods=some(dict.fromkeys(method for method, _ in unlike)),
        )
        causes.append(_Cause("data", max(abs(x.limit - own.limit) for x in unlike.values()), told))
    return [*causes, *others]


def _with_default_prior(fit: Fit) -> Fit | None:
    """None if it has that already, or cannot have it."""
    posterior = fit.uncertainty
    if not isinstance(posterior, Posterior):
        return None
    prior = posterior.prior
    if prior["base"] == "default" and not (prior["parameters"] or prior["quantiles"]):
        return None
    try:
        problem = pose(fit.record, fit.model, Prior())
        points = sample_importance(problem.target(), 1000, posterior.seed).points
    except FitError:
        return None
    return replace(fit, uncertainty=replace(posterior, draws=problem.parameters(points)))


def _of_likelihood(
    ml: Fit | None, apart: Mapping[tuple[str, str], _Answer], own: _Answer, question: Question
) -> Iterator[_Cause]:
    """The three steps, whether or not the profile and r* were asked for."""
    kinds = [] if ml is None else [ml.uncertainty, *ml.others.values()]
    covariance = next((kind.covariance for kind in kinds if isinstance(kind, Asymptotic)), None)
    if ml is None or covariance is None or not any(method == "ml" for method, _ in apart):
        return
    profile = question.put_to(replace(ml, uncertainty=Profile(covariance))).limit
    rstar = np.nan
    if not ml.record.is_censored:
        rstar = question.put_to(replace(ml, uncertainty=ModifiedRoot(covariance))).limit
    if (wald := apart.get(("ml", "asymptotic"))) is not None:
        told = say(
            "cause_symmetry",
            "Symmetry: ML's asymptotic limit is {wald} because it takes the error as normal, and "
            "the profile, which follows the likelihood, gives {profile}.",
            wald=number(wald.limit),
            profile=number(profile),
        )
        yield _Cause("symmetry", abs(profile - wald.limit), told)
    told = say(
        "cause_short_record",
        "The estimator: r* allows for ML's error on a short record, and moves the profile's "
        "{profile} to {rstar}.",
        profile=number(profile),
        rstar=number(rstar),
    )
    yield _Cause("estimator", abs(rstar - profile), told)
    if np.isfinite(rstar):
        told = say(
            "cause_prior",
            "The prior: it moves the limit from r*'s {rstar}, which needs none, to {own}.",
            rstar=number(rstar),
            own=number(own.limit),
        )
        yield _Cause("prior", abs(own.limit - rstar), told)
    else:
        told = say(
            "cause_prior_and_averaging",
            "The prior, and averaging over the parameters in place of maximising: they move the "
            "limit from the profile's {profile} to {own}.",
            profile=number(profile),
            own=number(own.limit),
        )
        yield _Cause("prior", abs(own.limit - profile), told)


def _of_others(apart: Mapping[tuple[str, str], _Answer], own: _Answer) -> Iterator[_Cause]:
    """Of the methods that have no likelihood to follow, and of the bootstraps."""
    margin, safe_margin = abs(own.limit - own.estimate), abs(own.estimate - own.safe_limit)
    plain = [m for (m, _), x in apart.items() if m != "ml" and _is_symmetric(x)]
    if plain and safe_margin > 0:
        told = say(
            "cause_skewness",
            "Symmetry: the limits of {methods} lie equally far on both sides, but the posterior "
            "reaches {times} times as far on the unsafe side as on the other.",
            methods=some(plain),
            times=number(margin / safe_margin, 2),
        )
        yield _Cause("symmetry", abs(margin - safe_margin) / 2, told)
    moved = {
        method: x.estimate
        for (method, _), x in apart.items()
        if method != "ml" and abs(x.estimate - own.estimate) > _ALIKE * margin
    }
    if moved:
        told = say(
            "cause_estimate",
            "The estimator: by {methods} the estimate itself is {estimates}, against the "
            "posterior's {estimate}.",
            methods=some(moved),
            estimates=_range(list(moved.values())),
            estimate=number(own.estimate),
        )
        yield _Cause("estimator", max(abs(x - own.estimate) for x in moved.values()), told)
    if resampled := {key: x for key, x in apart.items() if key[1] in ("bootstrap", "bca")}:
        told = say(
            "cause_bootstrap",
            "The estimator: a bootstrap ({limits}) simulates from the estimate alone, as if that "
            "were the truth.",
            limits=_range([x.limit for x in resampled.values()]),
        )
        yield _Cause("estimator", max(abs(x.limit - own.limit) for x in resampled.values()), told)


def _is_symmetric(answer: _Answer) -> bool:
    """Not so for a logarithmic family, or a limit that is cut at zero."""
    return bool(np.isclose(answer.limit + answer.safe_limit, 2 * answer.estimate))
