"""Whether the data bear out the joint model, whose dependence can distort the margins."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy.special import chdtrc, ndtri

from bayesfreq.arrays import Floats
from bayesfreq.display.blocks import number
from bayesfreq.families.dependence import DEPENDENCES, LOGISTIC
from bayesfreq.families.ops import NUMPY
from bayesfreq.families.standard import NORMAL
from bayesfreq.joint.fisher import at_site_information, inverse
from bayesfreq.joint.fit import JointFit
from bayesfreq.joint.maximum import information_of
from bayesfreq.joint.result import Checks, PairCheck
from bayesfreq.messages import Message, say
from bayesfreq.records.correlation import average_ranks, kendall_tau
from bayesfreq.records.network import canonical_order
from bayesfreq.results.base import DESIGN_PERIOD
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.uncertainty import Posterior

MIN_YEARS = 8
_REPLICATES = 400
# Each kind of check is held to this rate of false alarms, however many stations or pairs there are.
_MARGIN_ALARM, _SHAPE_ALARM, _PAIR_ALARM = 0.05, 0.01, 0.01
# Gains that simulated logistic records pass about 3% of the time: for a pair, and for more.
_GAUSSIAN_GAINS = 2.0, 1.0


def expected_covariances(
    fit: JointFit, parameters: Floats | None = None
) -> tuple[list[Floats], list[Floats]]:
    """Each margin's expected covariance alone and in this joint model; none if one is irregular."""
    vector = np.array(list(fit.parameters.values())) if parameters is None else parameters
    edges = np.cumsum([0, *(len(margin.model.names) for margin in fit.margins)])
    parts = [slice(*edges[j : j + 2]) for j in range(len(fit.margins))]
    margins = [np.append(vector[part], 0.0)[:3] for part in parts]
    if min(margin[2] for margin in margins) <= -0.45:
        return [], []
    together = inverse(information_of(fit.likelihood, vector))
    sign = 1.0 if fit.margins[0].model.tail == "upper" else -1.0
    alone = [
        inverse(at_site_information(margin, own.n, sign)[: len(own.vector), : len(own.vector)])
        for margin, own in zip(margins, fit.margins, strict=True)
    ]
    return alone, [together[part, part] for part in parts]


def _margin_p_value(joint: Fit, own: Fit, alone: Floats | None, together: Floats | None) -> float:
    """Hausman's test, on the at-site deviance of the joint margin.

    Under the model that deviance is a sum of χ² terms, each weighted by the share of a variance
    that the neighbours remove. Without those shares, weights of 1 err on the side of silence.
    """
    deviance = max(2 * (own.log_likelihood - joint.log_likelihood), 0.0)
    shares = np.ones(len(own.vector))
    if alone is not None and together is not None:
        size = np.outer(*[np.sqrt(np.diag(alone))] * 2)
        shares = np.clip(
            1 - np.linalg.eigvals(np.linalg.solve(alone / size, together / size)).real, 0.1, 1
        )
    scale = (shares @ shares) / shares.sum()
    return float(chdtrc(shares.sum() / scale, deviance / scale))


def _pair_statistics(ranks: Floats) -> tuple[Floats, Floats]:
    """From ranks (..., year, 2): the normal scores' correlation, and the log-likelihood by which a
    Gaussian copula beats a logistic one of the same Kendall's tau."""
    uniform = ranks / (ranks.shape[-2] + 1)
    z, y = ndtri(uniform), -np.log(-np.log(uniform))
    squares, product = (z**2).sum(axis=-2), z.prod(axis=-1).sum(axis=-1)
    correlation = product / np.sqrt(squares.prod(axis=-1))
    r = np.clip(correlation, 0.0, 0.998)
    gaussian = -z.shape[-2] * np.log1p(-r * r) / 2 - (
        r * r * squares.sum(axis=-1) - 2 * r * product
    ) / (2 * (1 - r * r))
    m = 1 / (1 - 2 * np.arcsin(r[..., None]) / np.pi)
    logistic = LOGISTIC.density(NUMPY, [y[..., 0], y[..., 1]], [1.0, 1.0], m) + (
        y + np.exp(-y)
    ).sum(axis=-1)
    return correlation, gaussian - logistic.sum(axis=-1)


def _gaussian_gain(joint: JointFit, at_site: Sequence[Fit | Failure]) -> float:
    """The log-likelihood by which at-site ML margins under a Gaussian copula beat the model."""
    fits = [fit for fit in at_site if isinstance(fit, Fit) and fit.method == "ml"]
    if joint.method != "ml" or len(fits) < len(at_site):
        return np.nan
    measured = joint.network.measured
    z, count, r = (
        np.zeros(measured.shape),
        measured.sum(axis=1),
        np.linspace(0, 0.998, 500)[:, None],
    )
    for j, fit in enumerate(fits):
        z[measured[:, j], j] = NORMAL.invert(
            NUMPY, *fit.model.logtails(fit.vector, fit.record.values)
        )
    squares, common = (z**2).sum(axis=1), 1 + (count - 1) * r
    form = (squares - r * z.sum(axis=1) ** 2 / common) / (1 - r) - squares
    copula = -((count - 1) * np.log1p(-r) + np.log(common) + form).sum(axis=1) / 2
    return float(copula.max() + sum(fit.log_likelihood for fit in fits) - joint.log_likelihood)


def _replicates(fit: JointFit, seed: int) -> Floats:
    """Reduced variates (replicate, year, station) from the posterior, or from the ML estimate."""
    rng, network, count = np.random.default_rng(seed), fit.network, len(fit.association)
    associations = np.tile(list(fit.association.values()), (_REPLICATES, 1))
    if isinstance(fit.uncertainty, Posterior):
        associations = rng.choice(fit.uncertainty.samples[:, -count:], _REPLICATES)
    which = np.unique(network.association_of_year(fit.by_block), return_inverse=True)
    column = np.maximum(which[1] - (which[0][0] < 0), 0)
    years = min(len(network.years), 1000)
    variates = DEPENDENCES[fit.dependence].random(
        rng, (_REPLICATES, years, len(fit.margins)), associations[:, column[:years], None]
    )
    return variates[..., np.argsort(canonical_order([margin.record for margin in fit.margins]))]


def _tail(simulated: Floats, observed: float) -> float:
    return float((1 + (simulated >= observed).sum()) / (1 + len(simulated)))


def _predictive(
    fit: JointFit, pair_associations: Mapping[tuple[int, int], float], seed: int
) -> tuple[list[PairCheck], float]:
    """The check of each pair's strength, and the p-value for the kind of dependence."""
    network, names, pairs = fit.network, fit.stations, []
    sign = 1.0 if fit.margins[0].model.tail == "upper" else -1.0
    replicates, observed_shape, simulated_shape = _replicates(fit, seed), 0.0, np.zeros(_REPLICATES)
    for i, j in combinations(range(len(names)), 2):
        pair, p_value = network.common(i, j), np.nan
        tau = kendall_tau(pair) if len(pair) > 2 else np.nan
        rows = network.measured[: replicates.shape[1], [i, j]].all(axis=1)
        if rows.sum() >= MIN_YEARS and np.isfinite(tau):
            ranks = [average_ranks(sign * column) for column in pair[: rows.sum()].T]
            strength, shape = map(float, _pair_statistics(np.column_stack(ranks)))
            strengths, shapes = _pair_statistics(
                replicates[:, rows][..., [i, j]].argsort(axis=1).argsort(axis=1) + 1.0
            )
            p_value = min(1.0, 2 * min(_tail(strengths, strength), _tail(-strengths, -strength)))
            observed_shape, simulated_shape = observed_shape + shape, simulated_shape + shapes
        m, m_ml = 1 / (1 - tau) if tau < 1 else np.inf * tau, pair_associations.get((i, j), np.nan)
        pairs.append(PairCheck(names[i], names[j], len(pair), tau, m, m_ml, p_value))
    return pairs, _tail(simulated_shape, observed_shape) if observed_shape else np.nan


@np.errstate(all="ignore")
def check(
    fit: JointFit,
    estimate: JointFit,
    at_site: Sequence[Fit | Failure],
    covariances: tuple[list[Floats], list[Floats]],
    pair_associations: Mapping[tuple[int, int], float],
    seed: int,
) -> tuple[Checks, list[Message]]:
    """Predictive checks of `fit`, and the margins of `estimate` against the `at_site` ones."""
    names, (pairs, shape_p_value) = fit.stations, _predictive(fit, pair_associations, seed)
    warnings = [warning for pair in pairs for warning in _pair_warnings(pair, len(pairs))]
    gain = _gaussian_gain(estimate, at_site)
    if shape_p_value < _SHAPE_ALARM or gain > _GAUSSIAN_GAINS[len(names) > 2]:
        warnings.append(
            say(
                "dependence_misfit",
                "The dependence is not of the model's kind (predictive check, p = {p:.3f}; a "
                "Gaussian dependence gains {gain:.1f} in log-likelihood): ordinary years go "
                "together as closely as extreme ones. The joint margins may be distorted, and "
                "joint exceedances overstated. Prefer the at-site or regional estimates.",
                p=shape_p_value,
                gain=gain,
            )
        )
    margins = {}
    for j, (joint, own) in enumerate(zip(estimate.margins, at_site, strict=True)):
        if isinstance(own, Fit):
            margins[names[j]] = _margin_p_value(
                joint, own, *(part[j] if part else None for part in covariances)
            )
            if margins[names[j]] < _MARGIN_ALARM / len(names):
                warnings.append(_conflict(joint, own, margins[names[j]]))
    return Checks(tuple(pairs), shape_p_value, gain, margins), warnings


def _pair_warnings(pair: PairCheck, count: int) -> list[Message]:
    facts = {"first": pair.first, "second": pair.second}
    if pair.common_years < MIN_YEARS:
        return [
            say(
                "few_common_years",
                "{first} and {second} have only {count} common years, too few to check their "
                "dependence.",
                count=pair.common_years,
                **facts,
            )
        ]
    if pair.kendall_tau < 0:
        return [
            say(
                "negative_dependence",
                "{first} and {second} show negative dependence (Kendall's tau {tau:.2f}), which "
                "the model cannot describe. They lend each other nothing: prefer the at-site fits.",
                tau=pair.kendall_tau,
                **facts,
            )
        ]
    if pair.p_value <= max(_PAIR_ALARM / count, 2.1 / _REPLICATES):
        return [
            say(
                "pair_misfit",
                "One association does not suit every pair: {first} and {second} alone have m = "
                "{m:.2f} (predictive check, p = {p:.3f}). Try a pair, or other neighbours.",
                m=pair.m,
                p=pair.p_value,
                **facts,
            )
        ]
    return []


def _conflict(joint: Fit, own: Fit, p_value: float) -> Message:
    name = joint.model.names[-1]
    before, after = (
        number(fit.model.quantile(fit.vector, np.array([DESIGN_PERIOD]))[0]) for fit in (own, joint)
    )
    return say(
        "margin_conflict",
        "The joint margin of {station} conflicts with its at-site fit (p = {p:.3f}): {name} moves "
        "from {old:.2f} to {new:.2f}, and the 100-year value from {before} to {after}. The "
        "dependence model is distorting it; prefer the at-site or regional estimate.",
        station=joint.station,
        p=p_value,
        name=name,
        old=own.parameters[name],
        new=joint.parameters[name],
        before=before,
        after=after,
    )
