"""Which of a station's estimates is recommended. The order is that of the hold-out benchmark."""

from collections.abc import Collection, Mapping

from bayesfreq.bayes.diagnostics import health_warnings
from bayesfreq.joint.likelihood import MARGINS
from bayesfreq.messages import Message, say, some
from bayesfreq.region.lending import Loan
from bayesfreq.region.model.posterior import Borrowed
from bayesfreq.results.fit import Fit

MIN_BEHIND_MODEL = 4  # its limits have been tested in regions of five stations or more
# With fewer stations behind its prior, a triple's shapes follow the dependence model too far.
MIN_BEHIND_TRIPLE = 3


def recommend(
    fits: Mapping[str, Fit],
    borrowed: Borrowed | None,
    loan: Loan,
    holds_more: bool,
    is_misfit: bool,
) -> tuple[str, Message]:
    """With the reason. A record with history or censoring `holds_more` than its gauged values."""
    sound = {
        name
        for name, fit in fits.items()
        if not (fit.diagnostics and health_warnings("", fit.diagnostics))
    }
    if "regional_bayes" not in sound or borrowed is None or borrowed.stations < MIN_BEHIND_MODEL:
        return _without_model(fits, sound, loan, holds_more, is_misfit)
    if borrowed.link is None:
        return "regional_bayes", say(
            "model_without_link",
            "Its prior is predicted from {count} other stations. Its years are not linked to "
            "theirs, since it has dry years, low outliers or too few years.",
            count=borrowed.stations,
        )
    if not borrowed.neighbours:
        return "regional_bayes", say(
            "model_without_neighbours",
            "Its prior is predicted from {count} other stations. Their years tell little more.",
            count=borrowed.stations,
        )
    return "regional_bayes", say(
        "model_recommended",
        "Its prior is predicted from {count} other stations, and its neighbours, above all "
        "{neighbours}, say how usual its years were.",
        count=borrowed.stations,
        neighbours=some(borrowed.neighbours),
    )


def _without_model(
    fits: Mapping[str, Fit], sound: Collection[str], loan: Loan, holds_more: bool, is_misfit: bool
) -> tuple[str, Message]:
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
