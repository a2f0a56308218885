"""Leave-one-out predictive scores by Pareto-smoothed importance sampling, and stacking."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from bayesfreq.arrays import Floats
from bayesfreq.bayes.fit import pose
from bayesfreq.bayes.importance import sample_importance
from bayesfreq.bayes.priors import Prior
from bayesfreq.compat import array_stats
from bayesfreq.errors import FitError
from bayesfreq.likelihood.model import covariate
from bayesfreq.likelihood.standardised import standardise, usable_values
from bayesfreq.records.censoring import censoring, forgetting
from bayesfreq.records.record import Record, rows_of
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Posterior

MAX_LOO = 10_000  # values; every one is scored at every draw


@dataclass(frozen=True)
class Loo:
    """Each distinct observation's score and Pareto k, and how many observations it stands for."""

    scores: Floats
    pareto_k: Floats
    counts: Floats

    @property
    def elpd(self) -> float:
        return float(self.counts @ self.scores)

    def gain_over(self, other: "Loo") -> tuple[float, float]:
        """The difference in `elpd`, and its standard error."""
        gain = np.subtract(
            *(np.repeat(loo.scores, loo.counts.astype(int)) for loo in (self, other))
        )
        return float(gain.sum()), float(np.sqrt(len(gain)) * gain.std())


@np.errstate(all="ignore")
def leave_one_out(terms: Floats, counts: Floats | None = None) -> Loo:
    """From log-likelihood `terms` of shape (draw, observation)."""
    terms = terms[np.isfinite(terms).all(axis=1)].T
    varies = np.ptp(terms, axis=1) > 1e-9
    log_weights, pareto_k = np.zeros_like(terms), np.zeros(len(terms))
    # The jitter parts the copies that resampling makes, which a Pareto tail cannot be fitted to.
    jitter = np.linspace(0, 1e-10, terms.shape[1])
    log_weights[varies], pareto_k[varies] = array_stats().psislw(terms[varies] + jitter)
    scores = logsumexp(log_weights + terms, axis=1) - logsumexp(log_weights, axis=1)
    return Loo(scores, pareto_k, np.ones(len(terms)) if counts is None else counts)


def loo_of(fit: Fit) -> Loo:
    """For a posterior."""
    assert isinstance(fit.uncertainty, Posterior)
    likelihood = standardise(fit.record, fit.model, ties="extreme")
    return leave_one_out(*likelihood.pointwise(fit.uncertainty.samples))


def loo_with_refits(fit: Fit, prior: Prior) -> Loo:
    """PSIS-LOO, but with the lowest and highest value really left out if the family has a bound.

    Every draw of the full posterior holds those values inside its support. Reweighting the draws
    cannot show how often a fit without them would rule them out, and so flatters bounded families.
    """
    loo, model = loo_of(fit), fit.model
    if not model.family.bounded:
        return loo
    whole = standardise(fit.record, model, ties="extreme")
    scores, pareto_k = loo.scores.copy(), loo.pareto_k.copy()
    for i, rest in _without_extremes(fit):
        with suppress(FitError):
            problem = pose(rest, model, prior.for_family(model.distribution))
            points = sample_importance(problem.target(), 250, fit.settings["seed"]).points
            draws = problem.parameters(points).reshape(-1, len(model.names))
            densities = np.nan_to_num(np.exp(whole.pointwise(draws)[0][:, i]))
            # If no draw allows the value at all, its chance is under one in their number.
            least = np.exp(scores[i]) / len(draws)
            scores[i], pareto_k[i] = np.log(max(densities.mean(), least)), 0.0
    return replace(loo, scores=scores, pareto_k=pareto_k)


def _without_extremes(fit: Fit) -> Iterator[tuple[int, Record]]:
    """The value or interval at each end: the index of its score, and the record without it."""
    record, model, intervals = fit.record, fit.model, fit.record.intervals
    table = censoring(record, model.tail, by_year=bool(model.centres))
    rows = np.flatnonzero(usable_values(record, model, table.exact))
    # The censored rows are scored last, and among them the intervals follow the low outliers.
    own = np.arange(len(intervals)) + (~table.exact).sum()
    at = {n: np.append(covariate(record, n)[rows], table.year[own]) for n in model.centres}
    for limits, sign in ((table.upper, -1), (table.lower, 1)):
        sizes = np.append(record.values[rows], limits[own])
        if at:
            sizes = np.subtract(*model.family.logtails(sizes, *model.theta(fit.vector, at)))
        i, *twins = np.flatnonzero(sign * sizes == np.max(sign * sizes))
        if twins:  # they still hold the support
            continue
        if i < len(rows):
            year = None if record.years is None else record.years[rows[i]]
            yield int(i), rows_of(forgetting(record, year), np.arange(len(record)) != rows[i])
        else:
            k = i - len(rows)
            others = intervals[:k] + intervals[k + 1 :]
            rest = replace(forgetting(record, intervals[k].year), intervals=others)
            yield own[k] - len(table.count), rest


def stacking_weights(loos: list[Loo]) -> Floats:
    """The mixture with the best leave-one-out score (Yao et al. 2018), by its EM iteration."""
    scores, shares = np.array([loo.scores for loo in loos]), loos[0].counts / loos[0].counts.sum()
    densities, weights = np.exp(scores - scores.max(axis=0)), np.full(len(loos), 1 / len(loos))
    for _ in range(20_000):
        gradient = densities @ (shares / (weights @ densities))
        weights = weights * gradient
        if gradient.max() < 1 + 1e-6:  # which bounds how much the score could still gain
            break
    weights[weights < 1e-3] = 0
    return weights / weights.sum()
