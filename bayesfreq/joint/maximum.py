"""Maximum likelihood for the joint model."""

from collections.abc import Sequence

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.classical.starts import starting_points
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import FitError
from bayesfreq.families.ops import stacked
from bayesfreq.joint.fisher import expected_information, inverse
from bayesfreq.joint.fit import JointFit
from bayesfreq.joint.likelihood import JointLikelihood
from bayesfreq.likelihood.newton import jacobian, maximise
from bayesfreq.likelihood.standardised import filled, log_likelihood_at
from bayesfreq.messages import say
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.uncertainty import Asymptotic, NoLimits


def margin_starts(likelihood: JointLikelihood, estimates: Sequence[Fit | Failure]) -> Floats:
    """The stations' coordinates, from their own fits where they have them, then at set shapes."""
    columns = []
    for margin, model, estimate in zip(
        likelihood.margins, likelihood.models, estimates, strict=True
    ):
        gumbel = not model.family.shapes
        known = [np.append(estimate.vector, [0.0] * gumbel)] if isinstance(estimate, Fit) else []
        placed = starting_points(margin)
        own = [margin.points(margin.working(vector)) for vector in known]
        first = next((point for point in own if np.isfinite(point).all()), placed[0])
        rows = np.array([first, placed[-2 % len(placed)], placed[-1]])
        columns.append(np.column_stack([rows[:, :2], rows[:, 2] * (not gumbel)]))
    return np.concatenate(columns, axis=1)


def information_of(likelihood: JointLikelihood, parameters: Floats) -> Floats:
    """The expected information about the free parameters, for this network's own gaps."""
    network, every = likelihood.network, stacked(filled(likelihood.free, parameters))
    blocks = np.maximum(network.association_of_year(likelihood.by_block), 0)
    rows, counts = np.unique(
        np.column_stack([network.measured, blocks]), axis=0, return_counts=True
    )
    patterns = [
        (row[:-1] > 0, int(row[-1]), float(count)) for row, count in zip(rows, counts, strict=True)
    ]
    sign = 1.0 if likelihood.models[0].tail == "upper" else -1.0
    # The slope in m is one-sided at independence; just inside it is the same to this accuracy.
    associations = np.maximum(every[-3:], likelihood.dependence.independent + 1e-3)
    whole = expected_information(
        every[:-3].reshape(-1, 3), associations, patterns, likelihood.dependence.name, sign
    )
    return whole[np.ix_(likelihood.free, likelihood.free)]


@np.errstate(all="ignore")
def fit_joint_ml(
    records: Sequence[Record],
    likelihood: JointLikelihood,
    at_site: Sequence[Fit | Failure],
    variants: Variants,
) -> JointFit:
    """Start from the at-site fits and m = 2."""
    margins, dependence = margin_starts(likelihood, at_site), likelihood.dependence
    starts = np.pad(margins, ((0, 0), (0, 3)), constant_values=1.0)[:, likelihood.free]
    reach = np.full(starts.shape[1], 25.0)
    found = maximise(lambda points, _: likelihood.at(points), starts, (-reach, reach))
    if (best := found.best()) is None:
        raise FitError(
            say(
                "joint_no_maximum",
                "The joint likelihood has no interior maximum: a bound nears an observation, or "
                "too few common years hold the association. Use bayes, or Gumbel margins.",
            )
        )
    parameters, count = likelihood.parameters(found.points[best]), int(likelihood.free[-3:].sum())
    at_bound, warnings = np.zeros(len(parameters), dtype=bool), []
    for limit in (dependence.independent, dependence.strongest):
        reached = np.abs(parameters - limit) < 1e-6
        reached[:-count] = False
        parameters[reached], at_bound = limit, at_bound | reached
        warnings += [
            say(
                "association_at_bound",
                "The association {name} is at its bound of {limit:g}, so it has no limits. At the "
                "low bound the stations are independent and lend each other nothing.",
                name=name,
                limit=limit,
            )
            for name in np.array(likelihood.names)[reached]
        ]
    carry = jacobian(likelihood.parameters, found.points[best])
    covariance = carry @ np.linalg.inv(-found.hessians[best]) @ carry.T
    if variants.information == "expected":
        inner = np.ix_(~at_bound, ~at_bound)
        covariance[inner] = inverse(information_of(likelihood, parameters)[inner])
    covariance[at_bound], covariance[:, at_bound] = 0.0, 0.0
    shapes = stacked(filled(likelihood.free, parameters))[2:-3:3]
    fits, start = [], 0
    for record, model, xi in zip(records, likelihood.models, shapes, strict=True):
        own = slice(start, start := start + len(model.names))
        uncertainty: Asymptotic | NoLimits = Asymptotic(covariance[own, own])
        if xi <= -0.5:
            reason = say(
                "margin_irregular",
                "The joint margin of {station} has xi ≤ −0.5, and so no asymptotic limits.",
                station=record.station,
            )
            uncertainty, warnings = NoLimits(reason), [*warnings, reason]
        values = dict(zip(model.names, parameters[own].tolist(), strict=True))
        fits.append(
            Fit(
                record,
                model,
                "ml",
                values,
                log_likelihood_at(record, model, parameters[own]),
                uncertainty,
                dict(vars(variants)),
            )
        )
    return JointFit(
        tuple(fits),
        "ml",
        dependence.name,
        likelihood.by_block,
        dict(zip(likelihood.names, parameters.tolist(), strict=True)),
        float(likelihood.pointwise(parameters).sum()),
        Asymptotic(covariance),
        warnings=tuple(warnings),
    )
