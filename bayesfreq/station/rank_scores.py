"""The scores of a ranking, all on the same data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.bayes.diagnostics import MAX_PARETO_K, health_warnings
from bayesfreq.bayes.loo import loo_with_refits, stacking_weights
from bayesfreq.classical.adequacy import p_value
from bayesfreq.classical.goodness import (
    anderson_darling,
    deviance,
    standard_error_of_fit,
)
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.records.censoring import censoring
from bayesfreq.records.outliers import censor_low_outliers
from bayesfreq.records.record import Record
from bayesfreq.results.doubts import doubts
from bayesfreq.results.fit import Fit
from bayesfreq.station.averaging import loo_weights
from bayesfreq.station.ranking import Ranking, Score, averages_of, weighted_fits
from bayesfreq.subject.settings import Settings

_MISFIT = 0.02  # a p-value
_TELLING_WEIGHT = 0.1  # a posterior with this share of an average brings its doubts to it


def judged_record(record: Record, settings: Settings) -> Record:
    """What every fit is scored on: the whole record, censored as the user asked and no further."""
    rule = settings.low_outliers
    return record if rule is None or rule == "none" else censor_low_outliers(record, rule)


def scores_of(fits: Sequence[Fit], judged: Record, positions: str, seed: int) -> list[Score]:
    models = {fit.distribution: fit.model for fit in fits if fit.method != "ema"}
    tests = {name: p_value(judged, model, seed) for name, model in models.items()}
    return [_score(fit, judged, positions, tests.get(fit.distribution, np.nan)) for fit in fits]


def _score(fit: Fit, judged: Record, positions: str, test: float) -> Score:
    table, count = censoring(judged, fit.model.tail), fit.model.free_count
    misfit, years = deviance(fit, judged), table.exact.sum() + table.count.sum()
    return Score(
        standard_error_of_fit(fit, positions, judged),
        misfit + 2 * count,
        float(misfit + count * np.log(years)),
        anderson_darling(fit, judged),
        p_value=test,
    )


def misfit_warnings(ranking: Ranking) -> list[Message]:
    """Where the families that make most of its leading answer are rejected by their tests."""
    averages = averages_of(ranking)
    weighted = weighted_fits(ranking, averages[0]) if averages else [(ranking.best, 1.0)]
    tests = {
        fit.distribution: own.p_value for fit, own in zip(ranking.fits, ranking.scores, strict=True)
    }
    rejected = {f.distribution: w for f, w in weighted if w > 0 and tests[f.distribution] < _MISFIT}
    if sum(rejected.values()) <= 0.5:
        return []
    return [
        say(
            "family_misfit",
            "The answer rests on {families}, which the record speaks against (Anderson-Darling, "
            "p ≤ {p:.2g}). Its limits do not allow for that: look at the plot, and try other "
            "families.",
            families=some(rejected, 6),
            p=max(tests[name] for name in rejected),
        )
    ]


def order_by(scores: Sequence[Score], criterion: str) -> Ints:
    keys = np.array([-s.elpd if criterion == "loo" else getattr(s, criterion) for s in scores])
    if np.isnan(keys).all():
        needs = {
            "sef": "no covariates, and more values than parameters",
            "anderson_darling": "exact values in every year, with no history or low outliers",
            "loo": "a posterior, by the method bayes",
        }
        raise InputError(
            f"None of these fits has the criterion {criterion}, which needs "
            f"{needs.get(criterion, 'a likelihood')}. Choose another."
        )
    return np.argsort(keys, kind="stable")


def stack(fits: Sequence[Fit], scores: list[Score], settings: Settings) -> list[Message]:
    """Fill in the posteriors' scores. One that cannot be trusted is scored but given no weight."""
    loos = {
        i: loo_with_refits(fit, settings.prior)
        for i, fit in enumerate(fits)
        if fit.method == "bayes"
    }
    trusted = [i for i in loos if not health_warnings("", fits[i].diagnostics)] or list(loos)
    if not loos:
        return []
    weights = dict(zip(trusted, stacking_weights([loos[i] for i in trusted]).tolist(), strict=True))
    best = max(loos.values(), key=lambda loo: loo.elpd)
    for i, loo in loos.items():
        scores[i] = replace(
            scores[i],
            elpd=loo.elpd,
            elpd_se=best.gain_over(loo)[1],
            loo_k=float(loo.pareto_k.max()),
            weight=weights.get(i, 0.0),
        )
    by_loo = {id(fit): weight for fit, weight in loo_weights(fits, [own.elpd for own in scores])}
    telling = [
        i for i in loos if max(scores[i].weight, by_loo.get(id(fits[i]), 0)) >= _TELLING_WEIGHT
    ]
    rough = [
        fits[i].distribution
        for i in loos
        if (scores[i].weight > 0 or i in telling) and scores[i].loo_k > MAX_PARETO_K
    ]
    warnings = [
        warning
        for i in loos
        for warning in health_warnings(fits[i].distribution, fits[i].diagnostics)
    ]
    warnings += [w for i in telling for w in doubts(fits[i])]
    if rough:
        warnings.append(
            say(
                "rough_loo",
                "One value weighs heavily on {families} (Pareto k above 0.7), so their "
                "leave-one-out scores and stacking weights are rough, and likely too kind.",
                families=some(rough, None),
            )
        )
    return warnings
