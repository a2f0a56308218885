"""Large-sample covariances from the fitted family itself: of matched statistics, and of ML."""

from collections.abc import Collection, Sequence

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.classical.matching import Matching
from bayesfreq.families import Family, quadrature
from bayesfreq.families.ops import NUMPY, Array, columns, stacked
from bayesfreq.likelihood.newton import jacobian


def _cumulative(values: Floats, step: float) -> Floats:
    """∫ from each node to the last, by the trapezoid rule with its first end correction."""
    inner = np.cumsum(values[..., ::-1], axis=-1)[..., ::-1] - values / 2
    slope = np.zeros_like(values)
    slope[..., 1:-1] = (values[..., 2:] - values[..., :-2]) / 2
    return step * (inner + slope / 12)


def _moved(
    family: Family,
    working: Floats,
    places: Sequence[int],
    change: Floats,
    unit: float,
    bound: float | None,
) -> Floats:
    """The parameters after a `change` in some working coordinates; the location's is in `unit`s."""
    moved: list[Array] = list(working)
    for j, part in zip(places, columns(change), strict=True):
        moved[j] = moved[j] + part * (1.0 if j else unit)
    if bound is not None:
        moved[0] = bound - np.exp(moved[1]) * family.lower_end(NUMPY, *moved[2:])
    return stacked(family.natural(NUMPY, *moved))


@np.errstate(all="ignore")
def matching_covariance(matching: Matching, theta: Floats, bound: float = 0.0) -> Floats:
    """n times the covariance of the matched parameters; NaN if the statistics have no variance.

    A value at probability F moves the r-th moment about the mean by (x − mean)^r, and the L-moment
    with weight P by x·P(F) + ∫ x·P′ from F to 1. The delta method does the rest.
    """
    family, count, nodes = matching.family, matching.count, quadrature.rule(0.025)
    working = np.array(family.working(*theta))
    shapes = working[matching.places]
    moved_by = [*range(matching.pinned, matching.first_shape), *matching.places]
    centre = (matching.values(shapes, nodes) * nodes.weights).sum()
    probability = np.exp(nodes.logcdf)
    polynomials = [quadrature.legendre(r) for r in range(count)]

    def statistics(change: Floats) -> Floats:
        """`change` is a step in (location, ln scale, shapes), with no location if there is none."""
        moved = matching.values(shapes + change[..., count - len(shapes) :], nodes)
        if matching.multiplicative:
            moved = moved * np.exp(change[..., :1])
        else:
            moved = change[..., :1] + moved * np.exp(change[..., 1:2])
        if matching.statistics == "lmoments":
            return quadrature.lmoments(moved, nodes, count)
        powers = [((moved - centre) * nodes.weights ** (1 / r)) ** r for r in range(1, count + 1)]
        return np.stack([power.sum(axis=-1) for power in powers], axis=-1)

    def parameters(change: Floats) -> Floats:
        unit = 1.0 if matching.multiplicative else np.exp(working[1])
        return _moved(family, working, moved_by, change, unit, bound if matching.pinned else None)

    x, root = matching.values(shapes, nodes) - centre, np.sqrt(nodes.weights)
    if matching.statistics == "lmoments":
        rates = np.array([p.deriv()(probability) for p in polynomials]) * x * nodes.weights
        influence = np.array([p(probability) for p in polynomials]) * x + _cumulative(rates, 1.0)
        weighted = influence * root
    else:
        weighted = np.array([(x * root ** (1 / r)) ** r for r in range(1, count + 1)])
    means = weighted @ root
    spread = quadrature.total(weighted[:, None] * weighted) - np.outer(means, means)
    slopes = jacobian(statistics, np.zeros(count))
    if not (np.isfinite(spread).all() and np.isfinite(slopes).all() and np.linalg.det(slopes)):
        return np.full((len(theta), len(theta)), np.nan)
    response, is_held = np.linalg.inv(slopes), np.isin(moved_by, list(dict(matching.held)))
    if moved_by[:2] == [0, 1] and is_held[1]:  # the mean no longer has the scale to share with
        response[0] += slopes[0, 1] / slopes[0, 0] * response[1]
    carry = jacobian(parameters, np.zeros(count)) @ (response * ~is_held[:, None])
    return carry @ spread @ carry.T


@np.errstate(all="ignore")
def is_regular(family: Family, theta: Floats, *, pinned: bool = False) -> bool:
    """Whether Fisher's information is finite.

    It is not if, at an end that moves with the parameters, the probability within a distance d
    falls no faster than d². That is xi ≤ −0.5 for the GEV and |skew| ≥ √2 for Pearson III.
    """
    if not family.bounded:
        return True
    rare = np.log([1e-6, 1e-9, 1e-12])
    common, standard = (
        np.log1p(-np.exp(rare)),
        family.natural(NUMPY, 0.0, 0.0, *family.working(*theta)[2:]),
    )
    ends = [(common, rare)] + ([] if pinned or family.threshold else [(rare, common)])
    for tails in ends:
        values = family.invert(NUMPY, *tails, *standard)
        first, second = np.abs(np.diff(np.log(values) if family.positive else values))
        if second <= first * 1000**-0.5 * (1 + 1e-6):
            return False
    return True


@np.errstate(all="ignore")
def expected_covariance(
    family: Family, theta: Floats, bound: float | None = None, held: Collection[int] = ()
) -> Floats:
    """The inverse of one observation's expected information, for a regular family.

    Each score is taken at a fixed probability and corrected for the quantile's own movement, so
    that no difference steps across the end of the support.
    """
    nodes, working = quadrature.rule(0.04, 3.4), np.array(family.working(*theta))
    free = [j for j in range(bound is not None, len(working)) if j not in held]
    unit = float(np.exp(min(working[1], 0) if family.positive else working[1]))

    def parameters(change: Floats) -> Floats:
        return _moved(family, working, free, change, unit, bound)

    def along(change: Floats, logit: Array = nodes.logcdf - nodes.logsf) -> Floats:
        moved = columns(parameters(change))
        x = family.invert(NUMPY, -NUMPY.softplus(-logit), -NUMPY.softplus(logit), *moved)
        return np.concatenate([x, family.density(NUMPY, x, *moved)], axis=-1)

    logit, here = nodes.logcdf - nodes.logsf, np.zeros(len(free))
    by_x, by_density = np.split(jacobian(along, here, 1e-4), 2)
    run, rise = np.split(along(here, logit + 0.002) - along(here, logit - 0.002), 2)
    scores = by_density - np.where(run > 0, rise / run, 0.0)[:, None] * by_x
    x = np.split(along(here), 2)[0]
    resolved = np.isfinite(scores).all(axis=1) & ((run > 1e-13 * np.abs(x)) | (x == 0))
    information = (scores[resolved].T * nodes.weights[resolved]) @ scores[resolved]
    carry = jacobian(parameters, here)
    return carry @ np.linalg.inv(information) @ carry.T
