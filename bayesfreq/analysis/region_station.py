"""One station's share of a regional analysis, and the choice of its recommended estimate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesfreq.analysis.at_site import attempt
from bayesfreq.analysis.group import Group
from bayesfreq.analysis.settings import Settings
from bayesfreq.bayes.diagnostics import health_warnings
from bayesfreq.bayes.posterior import Regional
from bayesfreq.classical.goodness import standard_error_of_fit
from bayesfreq.errors import say
from bayesfreq.families import get_family
from bayesfreq.likelihood.joint import MARGINS
from bayesfreq.records.censoring import gauged
from bayesfreq.records.network import align
from bayesfreq.records.record import Record
from bayesfreq.results.base import number
from bayesfreq.results.comparison import Comparison
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.joint_fit import JointFit
from bayesfreq.results.limits import design_values
from bayesfreq.results.region import ESTIMATES, StationAnalysis
from bayesfreq.results.uncertainty import Posterior


def analyse_station(
    at_site: Comparison,
    neighbours: Sequence[Record],
    correlation: float,
    priors: Sequence[Regional | None],
    index_flood: Fit | None,
    distribution: str,
    methods: Sequence[str],
    settings: Settings,
) -> StationAnalysis:
    """`priors` are the region's without this station, and without it and its neighbours."""
    record, tail = at_site.record, settings.tail_of(at_site.record)
    estimates: dict[str, Fit | Failure] = {f"at_site_{fit.method}": fit for fit in at_site.fits}
    association, blocks = {}, {}
    if index_flood is not None:
        estimates["index_flood"] = index_flood
    if priors[0] is not None:
        estimates["pooled_bayes"] = attempt(
            record, get_family(distribution), "bayes", settings, priors[0]
        )
    if neighbours and distribution == MARGINS[tail][1]:
        records = (gauged(record, tail), *neighbours)
        group = Group(
            records,
            (distribution,) * len(records),
            replace(settings, history=None, low_outliers=None),
        )
        blocks, starts = align(records).blocks, group.at_site("ml")
        wanted = [("bivariate_ml", 2), ("trivariate_ml", 3)] if "ml" in methods else []
        for name, size in wanted + [("trivariate_bayes", 3)] * (priors[1] is not None):
            if size <= len(records):
                method = name.split("_")[1]
                joint = group.subset(range(size)).fit(method, starts[:size], priors[1])
                estimates[name] = group.margin(joint, method, 0)
                if isinstance(joint, JointFit):
                    association[name] = joint.association["m"]
    estimates = {name: _lean(estimates[name]) for name in ESTIMATES if name in estimates}
    fits = {name: fit for name, fit in estimates.items() if isinstance(fit, Fit)}
    names = tuple(str(other.station) for other in neighbours)
    recommended, reason = _recommend(fits, record, names, correlation)
    warnings = [*at_site.warnings, *(w for fit in fits.values() for w in fit.warnings)]
    if recommended != "at_site_bayes" and "at_site_bayes" in fits:
        warnings += _conflict(fits[recommended], fits["at_site_bayes"])
    if len({fit.record.is_censored for fit in fits.values()}) > 1:
        warnings.append(
            say(
                "Its bivariate, trivariate and index-flood estimates use the gauged values alone, "
                "without history or censoring."
            )
        )
    return StationAnalysis(
        record,
        estimates,
        recommended,
        reason,
        names,
        correlation,
        blocks,
        association,
        {name: standard_error_of_fit(fit) for name, fit in fits.items()},
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _conflict(recommended: Fit, alone: Fit) -> list[str]:
    """A warning if the region pulls the 100-year value outside the station's own limits."""
    borrowed, own = (design_values(fit, np.array([100.0]), 0.95) for fit in (recommended, alone))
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
    fits: dict[str, Fit], record: Record, neighbours: Sequence[str], correlation: float
) -> tuple[str, str]:
    """The order of preference is that of the hold-out benchmark."""
    sound = {
        name
        for name, fit in fits.items()
        if not (fit.diagnostics and health_warnings("", fit.diagnostics))
    }
    if (
        "trivariate_bayes" in sound
        and "pooled_bayes" in fits
        and fits["pooled_bayes"].record is record
        and not record.is_censored
    ):
        return "trivariate_bayes", say(
            "The region's pooled prior steadies its tail, and {neighbours} (multiple correlation "
            "{correlation:.2f}) supply years that it lacks.",
            neighbours=" + ".join(neighbours),
            correlation=correlation,
        )
    if "pooled_bayes" in sound:
        return "pooled_bayes", say(
            "The region's pooled prior steadies its tail. No pair of neighbours adds enough, or "
            "its record holds more than the joint model can use."
        )
    name = next(
        n for n in ("at_site_bayes", "index_flood", "at_site_ml", "at_site_lmoments") if n in fits
    )
    return name, say(
        "No pooled posterior was made for it; this is the best of the estimates that were."
    )
