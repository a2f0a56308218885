"""One station's share of a regional analysis, and the choice of its recommended estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesfreq.analysis.at_site import attempt
from bayesfreq.analysis.group import Group
from bayesfreq.analysis.lending import Loan
from bayesfreq.analysis.settings import Settings
from bayesfreq.bayes.diagnostics import health_warnings
from bayesfreq.bayes.pooling import shape_only
from bayesfreq.classical.goodness import standard_error_of_fit
from bayesfreq.errors import FitError, say
from bayesfreq.families import get_family
from bayesfreq.likelihood.joint import MARGINS
from bayesfreq.likelihood.model import specify
from bayesfreq.records.censoring import gauged
from bayesfreq.records.network import align
from bayesfreq.records.record import Record
from bayesfreq.results.base import DESIGN_PERIOD, number
from bayesfreq.results.comparison import Comparison
from bayesfreq.results.doubts import doubts
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.joint_fit import JointFit
from bayesfreq.results.limits import design_values
from bayesfreq.results.region import ESTIMATES, StationAnalysis
from bayesfreq.results.uncertainty import Posterior

# With fewer stations behind its prior, a triple's shapes follow the dependence model too far.
MIN_BEHIND_TRIPLE = 3
_GAUGED_ONLY = ("bivariate_ml", "trivariate_ml", "trivariate_bayes", "index_flood")


def analyse_station(
    at_site: Comparison,
    loan: Loan,
    index_flood: Fit | None,
    is_misfit: bool,
    distribution: str,
    methods: Sequence[str],
    settings: Settings,
) -> StationAnalysis:
    record, tail, family = (
        at_site.record,
        settings.tail_of(at_site.record),
        get_family(distribution),
    )
    estimates: dict[str, Fit | Failure] = {f"at_site_{fit.method}": fit for fit in at_site.fits}
    has_posterior = isinstance(estimates.get("at_site_bayes"), Fit)
    if index_flood is not None:
        estimates["index_flood"] = index_flood
    if has_posterior and loan.alone.prior is not None:
        estimates["pooled_bayes"] = attempt(record, family, "bayes", settings, loan.alone.prior)
    plain, association, blocks = gauged(record, tail), {}, {}
    model = specify(plain, family, tail=tail, allow_negative=settings.allow_negative)
    if model.occurrence:  # the joint model has no place for its dry years
        loan = replace(loan, neighbours=(), correlation=np.nan)
    if loan.neighbours and distribution == MARGINS[tail][1]:
        blocks = align([plain, *loan.neighbours]).blocks
        wanted = ["bivariate_ml", "trivariate_ml"] * ("ml" in methods)
        wanted += ["trivariate_bayes"] * ("pooled_bayes" in estimates)
        for name, joint in _joint_fits(plain, loan, wanted, distribution, settings).items():
            if isinstance(joint, JointFit):
                estimates[name] = replace(joint.margins[0], model=model)
                association[name] = joint.association["m"]
            else:
                facts = record.station, len(plain), distribution, name.split("_")[1]
                estimates[name] = Failure(*facts, str(joint))
    estimates = {name: _lean(estimates[name]) for name in ESTIMATES if name in estimates}
    fits = {name: fit for name, fit in estimates.items() if isinstance(fit, Fit)}
    holds_more = plain is not record or any(fit.record.is_censored for fit in at_site.successes)
    recommended, reason = _recommend(fits, loan, holds_more, is_misfit)
    return StationAnalysis(
        record,
        estimates,
        recommended,
        reason,
        tuple(str(other.station) for other in loan.neighbours),
        loan.correlation,
        blocks,
        association,
        {
            name: standard_error_of_fit(fit, record=at_site.successes[-1].record)
            for name, fit in fits.items()
        },
        warnings=tuple(
            dict.fromkeys([*at_site.warnings, *_warnings(fits, recommended, holds_more, is_misfit)])
        ),
    )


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
) -> list[str]:
    warnings = [warning for fit in fits.values() for warning in fit.warnings]
    if recommended in _GAUGED_ONLY:  # the others have had their doubts from `fit_one`
        warnings += [f"{recommended}: {doubt}" for doubt in doubts(fits[recommended])]
    if recommended != "at_site_bayes" and "at_site_bayes" in fits:
        warnings += _conflict(fits[recommended], fits["at_site_bayes"])
    if holds_more and any(name in fits for name in _GAUGED_ONLY):
        warnings.append(
            say(
                "Its bivariate, trivariate and index-flood estimates use the gauged values alone, "
                "without history or censoring."
            )
        )
    if is_misfit:
        warnings.append(
            say(
                "It has negative values, or a spread for its size that is far from the region's, "
                "as levels above a datum do. So only its shape is pooled, and an index flood does "
                "not suit it. Check that it measures what the others do."
            )
        )
    return warnings


def _conflict(recommended: Fit, alone: Fit) -> list[str]:
    """A warning if the region pulls the 100-year value outside the station's own limits."""
    borrowed, own = (
        design_values(fit, np.array([DESIGN_PERIOD]), 0.95) for fit in (recommended, alone)
    )
    if own.lower[0] <= borrowed.estimate[0] <= own.upper[0]:
        return []
    return [
        say(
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
) -> tuple[str, str]:
    """The order of preference is that of the hold-out benchmark."""
    sound = {
        name
        for name, fit in fits.items()
        if not (fit.diagnostics and health_warnings("", fit.diagnostics))
    }
    if "trivariate_bayes" in sound and not holds_more and loan.triple.stations >= MIN_BEHIND_TRIPLE:
        return "trivariate_bayes", say(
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
                "Its prior is learnt from one other station, which adds little. {reason}",
                reason=reason,
            )
        return "pooled_bayes", say(
            "Its prior is learnt from {count} other stations. {reason}",
            count=loan.alone.stations,
            reason=reason,
        )
    order = ["at_site_bayes", "index_flood", "at_site_ml", "at_site_lmoments"]
    if is_misfit or (holds_more and "at_site_ml" in fits):
        order.remove("index_flood")
    return next(name for name in order if name in fits), say(
        "No sound pooled posterior was made for it; this is the best of the other estimates."
    )


def _why_not_the_triple(fits: Mapping[str, Fit], loan: Loan, holds_more: bool) -> str:
    model = fits["pooled_bayes"].model
    if holds_more or model.occurrence:
        return say("The joint model has no place for its history, censoring or zeros.")
    if model.distribution != MARGINS[model.tail][1]:
        return say("The joint model has no {family} margins.", family=model.distribution)
    if len(loan.neighbours) < 2:
        return say("It has no pair of neighbours with years that it lacks.")
    if loan.triple.stations == 0:
        return say(
            "No station is left outside its triple, so the trivariate posterior has only the "
            "default prior, and is not recommended."
        )
    if loan.triple.stations < MIN_BEHIND_TRIPLE:
        return say("Too few stations are left outside its triple to steady the trivariate fit.")
    return say("Its trivariate posterior failed, or could not be sampled soundly.")
