"""One station's share of a regional analysis, and the choice of its recommended estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayesfreq.bayes.diagnostics import health_warnings
from bayesfreq.classical.goodness import standard_error_of_fit
from bayesfreq.display.blocks import number
from bayesfreq.errors import FitError
from bayesfreq.families import get_family
from bayesfreq.joint.fit import JointFit
from bayesfreq.joint.group import Group
from bayesfreq.joint.likelihood import MARGINS
from bayesfreq.likelihood.model import Model, specify
from bayesfreq.messages import Message, about, say
from bayesfreq.records.censoring import gauged
from bayesfreq.records.network import align
from bayesfreq.records.record import Record
from bayesfreq.region.lending import Loan
from bayesfreq.region.pooling import shape_only
from bayesfreq.region.result import ESTIMATES, StationAnalysis
from bayesfreq.results.base import DESIGN_PERIOD
from bayesfreq.results.doubts import doubts
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.limits import design_values
from bayesfreq.results.uncertainty import Posterior
from bayesfreq.station.analysis import attempt
from bayesfreq.station.comparison import Comparison
from bayesfreq.subject.settings import Settings

# With fewer stations behind its prior, a triple's shapes follow the dependence model too far.
MIN_BEHIND_TRIPLE = 3
_GAUGED_ONLY = ("bivariate_ml", "trivariate_ml", "trivariate_bayes", "index_flood")


@dataclass(frozen=True)
class Plan:
    """What is the same for every station."""

    distribution: str
    methods: Sequence[str]
    settings: Settings


@dataclass(frozen=True)
class StationJob:
    at_site: Comparison
    loan: Loan
    index_flood: Fit | None
    is_misfit: bool
    plan: Plan

    def run(self) -> StationAnalysis:
        at_site, settings, loan = self.at_site, self.plan.settings, self.loan
        record, tail = at_site.record, settings.tail_of(at_site.record)
        plain, family = gauged(record, tail), get_family(self.plan.distribution)
        estimates = self._without_neighbours()
        model = specify(plain, family, tail=tail, allow_negative=settings.allow_negative)
        if model.occurrence:  # the joint model has no place for its dry years
            loan = replace(loan, neighbours=(), correlation=np.nan)
        joint = _with_neighbours(plain, model, loan, "pooled_bayes" in estimates, self.plan)
        estimates |= joint.estimates
        estimates = {name: _lean(estimates[name]) for name in ESTIMATES if name in estimates}
        fits = {name: fit for name, fit in estimates.items() if isinstance(fit, Fit)}
        holds_more = plain is not record or any(fit.record.is_censored for fit in at_site.successes)
        recommended, reason = _recommend(fits, loan, holds_more, self.is_misfit)
        warnings = [*at_site.warnings, *_warnings(fits, recommended, holds_more, self.is_misfit)]
        judged = at_site.successes[-1].record
        return StationAnalysis(
            record,
            estimates,
            recommended,
            reason,
            neighbours=tuple(str(other.station) for other in loan.neighbours),
            correlation=loan.correlation,
            blocks=joint.blocks,
            association=joint.association,
            sef={name: standard_error_of_fit(fit, record=judged) for name, fit in fits.items()},
            warnings=tuple(dict.fromkeys(warnings)),
        )

    def _without_neighbours(self) -> dict[str, Fit | Failure]:
        estimates = {f"at_site_{fit.method}": fit for fit in self.at_site.fits}
        if self.index_flood is not None:
            estimates["index_flood"] = self.index_flood
        if isinstance(estimates.get("at_site_bayes"), Fit) and (prior := self.loan.alone.prior):
            record, family = self.at_site.record, get_family(self.plan.distribution)
            estimates["pooled_bayes"] = attempt(record, family, "bayes", self.plan.settings, prior)
        return estimates


class _Joint(NamedTuple):
    estimates: dict[str, Fit | Failure]
    association: dict[str, float]
    blocks: dict[str, int]


def _with_neighbours(
    plain: Record, model: Model, loan: Loan, is_pooled: bool, plan: Plan
) -> _Joint:
    if not loan.neighbours or plan.distribution != MARGINS[model.tail][1]:
        return _Joint({}, {}, {})
    found = _Joint({}, {}, align([plain, *loan.neighbours]).blocks)
    wanted = ["bivariate_ml", "trivariate_ml"] * ("ml" in plan.methods)
    wanted += ["trivariate_bayes"] * is_pooled
    for name, joint in _joint_fits(plain, loan, wanted, plan.distribution, plan.settings).items():
        if isinstance(joint, JointFit):
            found.estimates[name] = replace(joint.margins[0], model=model)
            found.association[name] = joint.association["m"]
        else:
            facts = plain.station, len(plain), plan.distribution, name.split("_")[1]
            found.estimates[name] = Failure(*facts, joint.message)
    return found


def _joint_fits(
    record: Record, loan: Loan, wanted: Sequence[str], distribution: str, settings: Settings
) -> dict[str, JointFit | FitError]:
    """So that a neighbour's datum changes nothing, it has a prior on its shape and no dry years."""
    records, fits = (record, *loan.neighbours), {}
    free = replace(settings, history=None, low_outliers=None, allow_negative=True)
    group = Group(records, (distribution,) * len(records), free)
    starts, prior = group.at_site("ml"), loan.triple.prior
    priors = [] if prior is None else [prior, shape_only(prior), shape_only(prior)]
    for name in wanted:
        size, method = 2 if name == "bivariate_ml" else 3, name.split("_")[1]
        if size <= len(records):
            fits[name] = group.subset(range(size)).fit(method, starts[:size], priors[:size])
    return fits


def _warnings(
    fits: Mapping[str, Fit], recommended: str, holds_more: bool, is_misfit: bool
) -> list[Message]:
    warnings = [warning for fit in fits.values() for warning in fit.warnings]
    if recommended in _GAUGED_ONLY:  # the others have had their doubts from `fit_one`
        warnings += [about(recommended, doubt) for doubt in doubts(fits[recommended])]
    if recommended != "at_site_bayes" and "at_site_bayes" in fits:
        warnings += _conflict(fits[recommended], fits["at_site_bayes"])
    if holds_more and any(name in fits for name in _GAUGED_ONLY):
        warnings.append(
            say(
                "gauged_values_only",
                "Its bivariate, trivariate and index-flood estimates use the gauged values alone, "
                "without history or censoring.",
            )
        )
    if is_misfit:
        warnings.append(
            say(
                "station_unlike_region",
                "It has negative values, or a spread for its size that is far from the region's, "
                "as levels above a datum do. So only its shape is pooled, and an index flood does "
                "not suit it. Check that it measures what the others do.",
            )
        )
    return warnings


def _conflict(recommended: Fit, alone: Fit) -> list[Message]:
    """A warning if the region pulls the 100-year value outside the station's own limits."""
    borrowed, own = (
        design_values(fit, np.array([DESIGN_PERIOD]), 0.95) for fit in (recommended, alone)
    )
    if own.lower[0] <= borrowed.estimate[0] <= own.upper[0]:
        return []
    return [
        say(
            "region_conflict",
            "The recommended 100-year value, {value}, is outside the 95% limits of the station's "
            "own posterior ({lower} – {upper}). The station may not belong with the others: look "
            "at its plot before using either.",
            value=number(borrowed.estimate[0]),
            lower=number(own.lower[0]),
            upper=number(own.upper[0]),
        )
    ]


def _lean(fit: Fit | Failure) -> Fit | Failure:
    """Without the sampler's step-by-step statistics, which would be most of a region's size."""
    if isinstance(fit, Fit) and isinstance(fit.uncertainty, Posterior):
        return replace(fit, uncertainty=replace(fit.uncertainty, sample_stats={}))
    return fit


def _recommend(
    fits: Mapping[str, Fit], loan: Loan, holds_more: bool, is_misfit: bool
) -> tuple[str, Message]:
    """The order of preference is that of the hold-out benchmark."""
    sound = {
        name
        for name, fit in fits.items()
        if not (fit.diagnostics and health_warnings("", fit.diagnostics))
    }
    if "trivariate_bayes" in sound and not holds_more and loan.triple.stations >= MIN_BEHIND_TRIPLE:
        return "trivariate_bayes", say(
            "triple_recommended",
            "A prior pooled from {count} other stations steadies its tail, and {neighbours} "
            "(multiple correlation {correlation:.2f}) supply years that it lacks.",
            count=loan.triple.stations,
            neighbours=" + ".join(str(other.station) for other in loan.neighbours),
            correlation=loan.correlation,
        )
    if "pooled_bayes" in sound:
        reason = _why_not_the_triple(fits, loan, holds_more)
        if loan.alone.stations == 1:
            return "pooled_bayes", say(
                "pooled_from_one",
                "Its prior is learnt from one other station, which adds little. {reason}",
                reason=reason,
            )
        return "pooled_bayes", say(
            "pooled_recommended",
            "Its prior is learnt from {count} other stations. {reason}",
            count=loan.alone.stations,
            reason=reason,
        )
    order = ["at_site_bayes", "index_flood", "at_site_ml", "at_site_lmoments"]
    if is_misfit or (holds_more and "at_site_ml" in fits):
        order.remove("index_flood")
    return next(name for name in order if name in fits), say(
        "no_pooled_posterior",
        "No sound pooled posterior was made for it; this is the best of the other estimates.",
    )


def _why_not_the_triple(fits: Mapping[str, Fit], loan: Loan, holds_more: bool) -> Message:
    model = fits["pooled_bayes"].model
    if holds_more or model.occurrence:
        return say(
            "joint_without_history",
            "The joint model has no place for its history, censoring or zeros.",
        )
    if model.distribution != MARGINS[model.tail][1]:
        return say(
            "joint_without_family",
            "The joint model has no {family} margins.",
            family=model.distribution,
        )
    if len(loan.neighbours) < 2:
        return say("no_neighbours", "It has no pair of neighbours with years that it lacks.")
    if loan.triple.stations == 0:
        return say(
            "none_outside_triple",
            "No station is left outside its triple, so the trivariate posterior has only the "
            "default prior, and is not recommended.",
        )
    if loan.triple.stations < MIN_BEHIND_TRIPLE:
        return say(
            "few_outside_triple",
            "Too few stations are left outside its triple to steady the trivariate fit.",
        )
    return say("triple_failed", "Its trivariate posterior failed, or could not be sampled soundly.")
