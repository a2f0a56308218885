"""The log-posterior of one record, written once for the NumPy sampler and for PyTensor."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.bayes.priors import Prior
from bayesfreq.errors import FitError
from bayesfreq.families.beliefs import log_belief
from bayesfreq.families.ops import NUMPY, Array, Ops
from bayesfreq.likelihood.model import annual_quantile, period_tails
from bayesfreq.likelihood.standardised import Likelihood
from bayesfreq.likelihood.structure import Data, Structure, Vector
from bayesfreq.messages import say, some
from bayesfreq.options import Tail

# The default prior's standard deviations, in units of the record's own spread. They are wide
# enough to be flat wherever the likelihood is not, and keep the prior proper.
LOCATION_SD, LOG_SCALE_SD, LOCATION_SLOPE_SD, LOG_SCALE_SLOPE_SD = 100.0, 10.0, 10.0, 1.0
OCCURRENCE_SLOPE_SD = 2.5  # of logit P0 or the log rate, as Gelman et al. (2008) scale theirs


@dataclass(frozen=True)
class Regional:
    """A normal prior on the first shape and the `dispersion`, learnt from other stations."""

    mean: Floats
    covariance: Floats


def dispersion(xp: Ops, structure: Structure, working: Vector, data: Data) -> Array:
    """The log of the spread relative to the location, which is free of units."""
    if structure.family.positive:
        return working[1]
    # The floor only matters for a location at or under zero, which no flood record supports.
    return working[1] - xp.log(xp.maximum(working[0] + data["shift"] / data["factor"], 1e-3))


@dataclass(frozen=True)
class LogPosterior:
    """The formula of a posterior; its numbers are in `data`, beside the likelihood's.

    `beliefs` lists (parameter, distribution) and `quantiles` the distribution of each belief about
    a quantile. The coordinates in `squeezed` are mapped into the limits of a bounded belief.
    """

    structure: Structure
    beliefs: tuple[tuple[int, str], ...] = ()
    quantiles: tuple[str, ...] = ()
    tail: Tail = "upper"
    squeezed: tuple[int, ...] = ()
    regional: bool = False

    def role(self, parameter: int) -> int:
        """The working coordinate that stands behind a parameter."""
        family = self.structure.family
        return family.roles[parameter] if parameter < len(family.parameters) else parameter

    def working(self, xp: Ops, coordinates: Vector, data: Data) -> tuple[Vector, Array]:
        coordinates, log_jacobian = list(coordinates), 0.0
        for j in self.squeezed:
            lower, upper = data[f"belief_{j}_2"], data[f"belief_{j}_3"]
            log_share = -xp.softplus(-coordinates[j])
            log_jacobian = log_jacobian + 2 * log_share - coordinates[j]
            coordinates[j] = lower + (upper - lower) * xp.exp(log_share)
        working, anchoring = self.structure.working(xp, coordinates, data)
        return working, log_jacobian + anchoring

    def coordinates(self, xp: Ops, working: Vector, data: Data) -> Vector:
        coordinates = list(self.structure.coordinates(xp, working, data))
        for j in self.squeezed:
            lower, upper = data[f"belief_{j}_2"], data[f"belief_{j}_3"]
            coordinates[j] = xp.log((coordinates[j] - lower) / (upper - coordinates[j]))
        return coordinates

    def log_prior(self, xp: Ops, working: Vector, data: Data) -> Array:
        """The prior density of the working values."""
        structure = self.structure
        total = (
            -sum(
                (data[f"weight_{j}"] * (value - data[f"mean_{j}"])) ** 2
                for j, value in enumerate(working)
            )
            / 2
        )
        last = structure.size - 1
        if structure.occurrence and last not in dict(self.beliefs):  # Jeffreys's prior
            odds = xp.softplus(working[last]) if structure.occurrence == "p_zero" else 0.0
            total = total + working[last] / 2 - odds
        if self.regional:
            first = working[2] - data["regional_0"]
            second = dispersion(xp, structure, working, data) - data["regional_1"]
            total = total - (data["regional_2"] * first) ** 2 / 2
            total = total - (data["regional_3"] * first + data["regional_4"] * second) ** 2 / 2
        if self.beliefs or self.quantiles:
            total = total + self._stated(xp, working, data)
        return total

    def _stated(self, xp: Ops, working: Vector, data: Data) -> Array:
        structure, total = self.structure, 0.0
        parameters, family = structure.parameters(xp, working, data), structure.family
        for j, distribution in self.beliefs:
            constants = [data[f"belief_{j}_{i}"] for i in range(4)]
            # Each parameter depends on its own coordinate and on earlier ones, so this one slope
            # is its whole share of the Jacobian.
            nudged = [w + 1e-4 if i == self.role(j) else w for i, w in enumerate(working)]
            slope = abs(structure.parameters(xp, nudged, data)[j] - parameters[j])
            total = total + log_belief(xp, distribution, parameters[j], *constants) + xp.log(slope)
        theta = parameters[: len(family.parameters)]
        for j, distribution in enumerate(self.quantiles):
            tails = period_tails(xp, data[f"period_{j}"], self.tail)
            value = annual_quantile(xp, family, structure.occurrence, tails, theta, parameters[-1])
            constants = [data[f"quantile_{j}_{i}"] for i in range(4)]
            total = total + log_belief(xp, distribution, value, *constants)
        return total

    def __call__(self, xp: Ops, coordinates: Vector, data: Data) -> Array:
        working, log_jacobian = self.working(xp, coordinates, data)
        log_likelihood = self.structure.log_likelihood(xp, working, data)
        return log_likelihood + self.log_prior(xp, working, data) + log_jacobian


def default_normals(structure: Structure) -> tuple[Floats, Floats]:
    """The default prior's mean and sd for each working value; the sd is inf where it is flat."""
    shapes = structure.family.shapes
    means = [0.0, 0.0, *(shape.mean for shape in shapes)]
    sds = [
        np.inf if structure.pinned else LOCATION_SD,
        LOG_SCALE_SD,
        *(shape.sd for shape in shapes),
    ]
    sds += [LOCATION_SLOPE_SD] * structure.locations + [LOG_SCALE_SLOPE_SD] * structure.scales
    sds += [OCCURRENCE_SLOPE_SD] * structure.occurrences
    sds += [np.inf] * bool(structure.occurrence)
    return np.array(means + [0.0] * (len(sds) - len(means))), np.array(sds)


def _is_own_coordinate(structure: Structure, j: int) -> bool:
    family = structure.family
    trial = np.linspace(0.3, 0.7, len(family.parameters))
    return 2 <= j < len(trial) and family.natural(NUMPY, *trial)[j] == trial[j]


def with_prior(
    likelihood: Likelihood, prior: Prior, regional: Regional | None = None
) -> tuple[LogPosterior, Data]:
    """The formula and the numbers of this record's posterior."""
    structure, model = likelihood.structure, likelihood.model
    names = [name for name in model.names[structure.pinned :] if name not in model.fixed]
    data = dict(likelihood.data)
    for name in prior.parameters:
        if name not in names:
            raise FitError(
                say(
                    "prior_names_no_parameter",
                    'The prior is on "{name}", but the parameters of {family} here are: {names}.',
                    name=name,
                    family=model.distribution,
                    names=some(names, None),
                )
            )
    stated = dict(sorted((model.names.index(name), b) for name, b in prior.parameters.items()))
    formula = LogPosterior(
        structure,
        tuple((j, belief.distribution) for j, belief in stated.items()),
        tuple(belief.distribution for _, belief in prior.quantiles),
        model.tail if prior.quantiles else "upper",
        tuple(j for j, b in stated.items() if b.is_bounded and _is_own_coordinate(structure, j)),
        regional is not None,
    )
    means, sds = default_normals(structure)
    replaced = [formula.role(j) for j in stated] + [2] * formula.regional + [*structure.held]
    sds[slice(None) if prior.base == "flat" else replaced] = np.inf
    shapes = set(range(2, len(model.family.parameters)))
    if prior.base == "flat" and model.family.needs_prior and not shapes <= set(replaced):
        raise FitError(
            say(
                "improper_posterior",
                "Under a flat prior the {family} posterior is improper. Use the default prior.",
                family=model.distribution,
            )
        )
    for j, (mean, sd) in enumerate(zip(means, sds, strict=True)):
        data[f"mean_{j}"], data[f"weight_{j}"] = mean, 1 / sd
    for j, belief in stated.items():
        data.update({f"belief_{j}_{i}": value for i, value in enumerate(belief.constants())})
    for j, (period, belief) in enumerate(prior.quantiles):
        data[f"period_{j}"] = period
        data.update({f"quantile_{j}_{i}": value for i, value in enumerate(belief.constants())})
    if regional is not None:
        root = np.linalg.inv(np.linalg.cholesky(regional.covariance))
        numbers = (*regional.mean, root[0, 0], root[1, 0], root[1, 1])
        data.update({f"regional_{i}": value for i, value in enumerate(numbers)})
    return formula, data
