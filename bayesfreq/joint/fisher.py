"""The expected information of the joint model, for any pattern of measured stations."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import product

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.families import quadrature
from bayesfreq.families.dependence import DEPENDENCES, LOGISTIC, derivative_polynomial
from bayesfreq.families.ops import NUMPY

Pattern = tuple[Bools, int, float]  # who was measured, under which association, for how many years


def _simplex(size: int) -> tuple[Floats, Floats]:
    """The logs of points spread evenly over the simplex, and their weights."""
    if size <= 3:
        nodes = quadrature.rule(1 / 3, 2.8)
        index = np.array(list(product(range(len(nodes.weights)), repeat=size - 1)), dtype=int)
        cube, weights = nodes.logcdf[index], nodes.weights[index].prod(axis=1)
    else:
        from scipy.stats import qmc

        cube, weights = np.log(qmc.Sobol(size - 1, rng=0).random(512)), np.ones(512)
    left = cube / np.arange(size - 1, 0, -1)  # each break leaves this share of the stick
    return np.pad(np.cumsum(left, axis=1), ((0, 0), (1, 0))) + np.pad(
        NUMPY.log1mexp(left), ((0, 0), (0, 1))
    ), weights


@lru_cache(maxsize=32)
def _nodes(name: str, size: int, association: float) -> tuple[Floats, Floats, Floats]:
    """Variates y (station, node), weights, and the log-density's slopes in y and the association.

    Under the logistic model V is independent of the shares t^m/S, which are uniform on the
    simplex, and has a density proportional to exp(−V)·P(V). The mixed model reweights those nodes.
    """
    dependence, radial = DEPENDENCES[name], quadrature.rule(0.2, 3.7)
    m, ones = association if dependence is LOGISTIC else 1.0, [1.0] * size
    (shares, weights), v = _simplex(size), -radial.logsf
    y = (-np.log(v)[:, None] - shares.T[:, None] / m).reshape(size, -1)
    weights = np.outer(
        radial.weights * derivative_polynomial(NUMPY, v, size, m, size), weights
    ).ravel()

    def density(step: Floats) -> Floats:
        return dependence.density(NUMPY, list(y + step[:-1, None]), ones, association + step[-1])

    if dependence is not LOGISTIC:
        weights = weights * np.exp(
            density(np.zeros(size + 1)) - LOGISTIC.density(NUMPY, list(y), ones, m)
        )
    slopes = np.array([density(step) - density(-step) for step in 1e-5 * np.eye(size + 1)]) / 2e-5
    good = np.isfinite(slopes).all(axis=0)
    return y[:, good], weights[good] / weights[good].sum(), slopes[:, good]


@np.errstate(all="ignore")
def expected_information(
    margins: Floats,
    associations: Floats,
    patterns: Iterable[Pattern],
    dependence: str,
    sign: float = 1.0,
) -> Floats:
    """Over every station's (loc, scale, xi), the rows of `margins`, and then the `associations`."""
    size = margins.size + len(associations)
    information = np.zeros((size, size))
    for measured, block, years in patterns:
        stations = np.flatnonzero(measured)
        alone = len(stations) == 1
        y, weights, slopes = _nodes(
            *(("logistic", 1, 2.0) if alone else (dependence, len(stations), associations[block]))
        )
        scores = np.zeros((size, len(weights)))
        scores[margins.size + block] = 0.0 if alone else slopes[-1]
        for row, j in enumerate(stations):
            _, scale, xi = margins[j]
            by_z = (slopes[row] - xi) * np.exp(-xi * y[row])
            z, ahead, behind = (NUMPY.expm1_over(xi + h, y[row]) for h in (0.0, 1e-5, -1e-5))
            by_xi = -by_z * (ahead - behind) / 2e-5 - y[row]
            scores[3 * j : 3 * j + 3] = -sign * by_z / scale, -(by_z * z + 1) / scale, by_xi
        information += years * (scores * weights) @ scores.T
    return information


def at_site_information(margin: Floats, years: float, sign: float = 1.0) -> Floats:
    """The same for one station alone."""
    pattern = np.ones(1, dtype=bool), 0, years
    return expected_information(margin[None], np.ones(1), [pattern], "logistic", sign)[:3, :3]


def inverse(information: Floats) -> Floats:
    """Inverted as correlations, since locations and shapes may differ in size by any amount."""
    size = np.sqrt(np.diag(information))
    return np.linalg.inv(information / np.outer(size, size)) / np.outer(size, size)
