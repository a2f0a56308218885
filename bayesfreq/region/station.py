"""One station's share of a regional analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayesfreq.classical.goodness import standard_error_of_fit
from bayesfreq.display.blocks import number
from bayesfreq.errors import FitError
from bayesfreq.families import get_family
from bayesfreq.families.ops import columns
from bayesfreq.joint.fit import JointFit
from bayesfreq.joint.group import Group
from bayesfreq.joint.likelihood import MARGINS
from bayesfreq.likelihood.model import Model, specify
from bayesfreq.messages import Message, about, say
from bayesfreq.records.censoring import gauged
from bayesfreq.records.network import align
from bayesfreq.records.record import Record
from bayesfreq.region.choice import recommend
from bayesfreq.region.gain import years_gained
from bayesfreq.region.lending import Loan
from bayesfreq.region.model.posterior import Borrowed, regional_posterior
from bayesfreq.region.pooling import shape_only
from bayesfreq.region.station_result import ESTIMATES, StationAnalysis
from bayesfreq.results.base import DESIGN_PERIOD
from bayesfreq.results.doubts import doubts
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.lattice import rounded
from bayesfreq.results.limits import design_values
from bayesfreq.results.uncertainty import Posterior
from bayesfreq.station.analysis import attempt
from bayesfreq.station.cautions import cut_warnings, model_warnings
from bayesfreq.station.comparison import Comparison
from bayesfreq.subject.settings import Settings

_WIDEST = 40  # interquartile ranges that a parameter's draws may span, and still be rounded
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
    borrowed: Borrowed | None = None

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
        recommended, reason = recommend(fits, self.borrowed, loan, holds_more, self.is_misfit)
        warnings = [*at_site.warnings, *_warnings(fits, recommended, holds_more, self.is_misfit)]
        warnings += _of_chance(loan) if joint.estimates else []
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
            by_chance=loan.by_chance if joint.estimates else np.nan,
            years_gained=years_gained(fits),
            warnings=tuple(dict.fromkeys(warnings)),
        )

    def _without_neighbours(self) -> dict[str, Fit | Failure]:
        estimates = {f"at_site_{fit.method}": fit for fit in self.at_site.fits}
        if self.index_flood is not None:
            estimates["index_flood"] = self.index_flood
        if isinstance(estimates.get("at_site_bayes"), Fit) and (prior := self.loan.alone.prior):
            record, family = self.at_site.record, get_family(self.plan.distribution)
            estimates["pooled_bayes"] = attempt(record, family, "bayes", self.plan.settings, prior)
        if isinstance(alone := estimates.get("at_site_bayes"), Fit) and self.borrowed is not None:
            estimates["regional_bayes"] = _regional(alone, self.borrowed, self.plan.settings)
        return estimates


def _regional(alone: Fit, borrowed: Borrowed, settings: Settings) -> Fit | Failure:
    try:
        fit = regional_posterior(alone.record, alone.model, borrowed, settings.sampling)
    except FitError as error:
        return Failure(alone.station, alone.n, alone.distribution, "bayes", error.message)
    told = *model_warnings(alone.record, alone.model, "bayes", settings), *fit.warnings
    return replace(
        fit,
        settings={**alone.settings, **fit.settings},
        warnings=(*told, *borrowed.warnings, *cut_warnings(fit), *doubts(fit)),
    )


def _of_chance(loan: Loan) -> list[Message]:
    told = say(
        "triple_by_chance",
        "Its correlation with {neighbours}, {correlation:.2f}, is no more than the search for "
        "neighbours finds by chance ({by_chance:.2f}). Do not rely on its bivariate and trivariate "
        "estimates.",
        neighbours=" + ".join(str(other.station) for other in loan.neighbours),
        correlation=loan.correlation,
        by_chance=loan.by_chance,
    )
    return [told] * (loan.correlation <= loan.by_chance)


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


@np.errstate(all="ignore")
def _lean(fit: Fit | Failure) -> Fit | Failure:
    """Without what would be most of a region's size: the sampler's statistics, and idle digits.

    Draws stay whole if rounding would be coarse, or would put the record outside one's support.
    """
    if not (isinstance(fit, Fit) and isinstance(own := fit.uncertainty, Posterior)):
        return fit
    draws, spread = rounded(own.draws), np.subtract(*np.percentile(own.samples, [75, 25], axis=0))
    values = fit.record.values
    extremes = np.array([values.min(), values[values != 0].min(), values.max()])
    before, after = (
        np.isfinite(fit.model.family.logpdf(extremes, *columns(each[..., :3])))
        for each in (own.draws, draws)
    )
    if (np.ptp(own.samples, axis=0) > _WIDEST * spread).any() or (before != after).any():
        draws = own.draws
    log_prior = np.round(own.log_prior * 256) / 256
    return replace(fit, uncertainty=replace(own, draws=draws, log_prior=log_prior, sample_stats={}))
