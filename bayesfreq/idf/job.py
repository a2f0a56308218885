"""One gauge's curves, by every method that was asked for."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.bayes.sampling import Sampling
from bayesfreq.errors import FitError, InputError, unknown
from bayesfreq.families import get_family
from bayesfreq.families.beliefs import Belief
from bayesfreq.idf import options as own
from bayesfreq.idf.answers import outside_range, without_values
from bayesfreq.idf.checks import falls_like_rain
from bayesfreq.idf.curve import Form
from bayesfreq.idf.fitted import Curve
from bayesfreq.idf.gathering import Gathered
from bayesfreq.idf.gauge import Gauge
from bayesfreq.idf.likelihood import Likelihood
from bayesfreq.idf.maximum import fit_maximum
from bayesfreq.idf.misses import doubts
from bayesfreq.idf.pooled import DWA_FACTORS, fit_pooled
from bayesfreq.idf.posterior import fit_posterior, pose
from bayesfreq.idf.priors import CurvePrior, stated_prior
from bayesfreq.idf.result import IDF
from bayesfreq.idf.starts import starting_point
from bayesfreq.messages import Json, Message, about, not_used, say, some
from bayesfreq.options.spans import in_days
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.uncertainty import Asymptotic, NoLimits
from bayesfreq.station.analysis import attempt, fit_failed
from bayesfreq.subject.settings import Names, method_names, names, settings_from
from bayesfreq.subject.unused import USES

METHODS = ("bayes", "ml", "lmoments", "dwa", "moments")
_OF_FIT = ("zeros", "cut_at_zero", "dry_beyond_p_zero")  # advice that only fit can follow
_ROUGH_ERROR = 0.15  # of a xi that has no sandwich
_CONFLICT = 3.3  # standard deviations


@dataclass(frozen=True)
class Choices:
    """How to fit. `given` names the options that the user set."""

    distribution: str
    methods: tuple[str, ...]
    scaling: str | None
    is_for_rain: bool | None
    xi: Belief | None
    sampling: Sampling
    given: tuple[str, ...]

    def unused(self) -> list[Message]:
        """A warning for each option that none of the methods takes."""
        methods, idle = set(self.methods), dict[str, Message]()
        if "bayes" not in methods:
            idle |= dict.fromkeys(("prior", "sampler", "draws"), USES["prior"].reason)
        elif self.xi and self.distribution.startswith("gumbel"):
            idle["prior"] = say("gumbel_without_shape", "Gumbel's distribution has no xi.")
        if methods <= {"moments", "dwa"}:
            reason = say("method_has_own_form", "moments and dwa have a form of their own.")
            idle["distribution"] = reason
            idle |= {"scaling": reason} if methods == {"moments"} else {}
        if self.scaling == "curved" and not methods & {"bayes", "ml"}:
            idle["scaling"] = say("curved_needs_likelihood", "Only bayes and ml can be curved.")
        return [not_used(name, idle[name]) for name in self.given if name in idle]


def choices_from(distribution: Names | None, methods: Names | None, given: Json) -> Choices:
    """`given` may have the scaling, the prior, and the sampler's options."""
    families = names([get_family(name).name for name in names(distribution)])
    if len(families) > 1:
        raise InputError("A curve takes one distribution at a time: give gev or gumbel.")
    for name in families:
        if name.removesuffix("_min") not in ("gev", "gumbel"):
            raise unknown("distribution for a curve", name, ["gev", "gumbel"])
    given = {name: value for name, value in given.items() if value is not None}
    sampling = {name: given[name] for name in vars(Sampling()) if name in given}
    asked = method_names(methods, METHODS)
    # Gumbel's is what the official method fits anyway.
    is_stated = bool(families) and not (asked == ("moments",) and families == ("gumbel",))
    return Choices(
        next(iter(families), "gev"),
        asked or tuple(method for method in METHODS if method != "dwa"),
        own.SCALING.checked(given.get("scaling")),
        *stated_prior(given.get("prior", "default")),
        Sampling(**{"sampler": own.SAMPLER.default, **sampling}),
        (*given, *["distribution"] * is_stated),
    )


def _form(gauge: Gauge, choices: Choices) -> Form:
    name = choices.distribution
    if gauge.tail == "upper" and name.endswith("_min"):
        raise InputError(f"{name} is a law of minima. Add --tail lower, or use gev or gumbel.")
    name = name.removesuffix("_min") + "_min" * (gauge.tail == "lower")
    return Form(name, gauge.tail, choices.scaling or "curved", *gauge.durations[[0, -1]].tolist())


@dataclass(frozen=True)
class CurveJob:
    """`asked` are the durations to answer for, in minutes."""

    gathered: Gathered
    choices: Choices
    asked: Sequence[int] = ()

    def run(self) -> IDF:
        gauge, choices = self.gathered.gauge, self.choices
        likelihood = Likelihood(gauge, _form(gauge, choices))
        prior, warnings = self._prior()
        curves, failed, alone = dict[str, Curve](), dict[str, Message](), list[Fit | Failure]()
        for method in sorted(choices.methods, key=METHODS.index):
            try:
                if method == "moments":
                    alone = _each_alone(gauge, warnings)
                    continue
                curves[method] = self._curve(method, likelihood, prior, warnings)
                warnings += doubts(gauge, curves[method])
            except FitError as error:
                failed[method] = error.message
                warnings.append(
                    fit_failed(f"{likelihood.form.distribution}/{method}", error.message)
                )
        if not (curves or alone):
            raise FitError(next(iter(failed.values())))
        asked = tuple(sorted(set(self.asked))) or tuple(gauge.minutes.tolist())
        if not curves and set(asked).isdisjoint(gauge.minutes.tolist()):
            raise FitError(without_values(some(map(in_days, asked))))
        warnings += outside_range(gauge, asked, has_curve=bool(curves))
        warnings = list(dict.fromkeys([*self.gathered.notes, *warnings]))
        return IDF(
            gauge, asked, curves, tuple(alone), failed, prior.as_dict(), warnings=tuple(warnings)
        )

    def _prior(self) -> tuple[CurvePrior, list[Message]]:
        gauge, is_for_rain = self.gathered.gauge, self.choices.is_for_rain
        if is_for_rain and gauge.tail == "lower":
            raise InputError("The prior for rain is for maxima, so it cannot go with --tail lower.")
        known = self.gathered.is_rain if is_for_rain is None else is_for_rain
        prior = CurvePrior(falls_like_rain(gauge) if known is None else known, self.choices.xi)
        note = say(
            "prior_for_rain",
            "The values have no units, and were taken for rain. The default prior is meant for "
            "rain: it has xi = 0.1 ± 0.1, and the usual shape of its curves. For flows, pass "
            "--prior general; --prior rain confirms it.",
        )
        return prior, [note] * (
            known is None and prior.is_for_rain and "bayes" in self.choices.methods
        )

    def _curve(
        self, method: str, likelihood: Likelihood, prior: CurvePrior, warnings: list[Message]
    ) -> Curve:
        """It adds to the `warnings`."""
        if method == "bayes":
            problem = pose(likelihood, prior, starting_point(likelihood))
            curve, told = fit_posterior(problem, self.choices.sampling)
            warnings += [*told, *_conflict(likelihood, prior)]
            return curve
        if method == "ml":
            curve = fit_maximum(likelihood, self.choices.scaling)
        elif method == "dwa":
            curve = self._by_german_standard(likelihood.form, warnings)
        else:
            curve = fit_pooled(likelihood.gauge, likelihood.form)
        warnings += [curve.uncertainty.reason] if isinstance(curve.uncertainty, NoLimits) else []
        return curve

    def _by_german_standard(self, form: Form, warnings: list[Message]) -> Curve:
        gauge, step = self.gathered.gauge, self.gathered.step
        if gauge.tail == "lower":
            raise FitError(
                say("dwa_needs_maxima", "The German standard is for the maxima of rain.")
            )
        is_corrected = any(note.code == "maxima_corrected" for note in gauge.records[0].notes)
        factors = [1.0 if is_corrected else DWA_FACTORS.get(m / step, 1.0) for m in gauge.minutes]
        curve = fit_pooled(gauge, form, np.array(factors))
        raised = [
            f"{in_days(int(m))} × {f}" for m, f in zip(gauge.minutes, factors, strict=True) if f > 1
        ]
        warnings.append(
            say(
                "dwa_conventions",
                "dwa fixes xi at 0.1, and raises the durations of up to three steps of {step}: "
                "{factors}, so give maxima that have not been raised already. Its return "
                "periods here are annual ones, as for every method. The "
                "standard's own T is 1/(1 − exp(−1/T)) of these: 2.54 for 2, and 100.5 for 100.",
                step=in_days(step),
                factors=some(raised or ["–"]),
            )
        )
        return replace(curve, settings={"interval_factors": factors})


def _each_alone(gauge: Gauge, warnings: list[Message]) -> list[Fit | Failure]:
    """By moments: Gumbel for maxima, as weather services do, and Douriet's GEV for minima."""
    family = get_family("gumbel" if gauge.tail == "upper" else "gev_min")
    settings = settings_from({"tail": gauge.tail})
    fits = [attempt(record, family, "moments", settings) for record in gauge.records]
    told: dict[str, Message] = {}
    for fit, minutes in zip(fits, gauge.minutes.tolist(), strict=True):
        name = f"{fit.distribution}/moments"
        for one in fit.warnings if isinstance(fit, Fit) else [fit_failed(name, fit.reason)]:
            told.setdefault(one.code, about(in_days(minutes), one, duration_min=minutes))
    warnings += [one for code, one in told.items() if code not in _OF_FIT]
    return fits


def _conflict(likelihood: Likelihood, prior: CurvePrior) -> list[Message]:
    """Whether the data's own xi is one that the prior could have given."""
    names = likelihood.form.names
    if "xi" not in names or not (prior.xi or prior.is_for_rain):
        return []
    belief = prior.xi or Belief(*(part[2] for part in prior.normals(likelihood)))
    with suppress(FitError):
        curve = fit_maximum(likelihood, "offset" if len(likelihood.gauge.records) > 2 else "simple")
        xi, kind = curve.parameters["xi"], curve.uncertainty
        error = np.sqrt(kind.covariance[2, 2]) if isinstance(kind, Asymptotic) else _ROUGH_ERROR
        spread = belief.sd or (float(belief.upper or 0) - float(belief.lower or 0)) / 12**0.5
        if abs(xi - belief.centre) > _CONFLICT * np.hypot(spread, error):
            return [
                say(
                    "curve_prior_conflict",
                    "The prior conflicts with the record: it has {belief} for xi, and the values "
                    "alone give {xi:.2f} ± {error:.2f}. Compare --prior general.",
                    belief=belief,
                    xi=xi,
                    error=error,
                )
            ]
    return []
