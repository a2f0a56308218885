"""The posterior as a `pm.Model` that users can extend and sample themselves."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import rv_size_is_none
from pymc.logprob.transforms import Transform
from pytensor.raise_op import CheckAndRaise

from bayesfreq.arrays import Bools, Floats
from bayesfreq.bayes.distributions import BY_FAMILY
from bayesfreq.bayes.fit import Problem
from bayesfreq.bayes.tensor_ops import TENSOR, double
from bayesfreq.errors import InputError
from bayesfreq.families.ops import Array, stacked
from bayesfreq.likelihood.standardised import Likelihood
from bayesfreq.likelihood.structure import Data, Vector


def as_tensors(data: Data) -> Data:
    return {name: double(value) for name, value in data.items()}


class Anchored(Transform):
    """Lets any PyMC sampler move in the coordinates that keep every observation in the support.

    It acts on the `free` values alone. Of the others, those that the problem does not hold are 0.
    """

    name, ndim_supp = "anchored", 1

    def __init__(self, problem: Problem, free: Bools) -> None:
        self.formula, self.free = problem.formula, free
        self.data = as_tensors(problem.data)

    def _split(self, value: Array) -> Vector:
        parts = (value[..., j] for j in range(self.free.sum()))
        return [next(parts) if moves else double(0.0) for moves in self.free]

    def _joined(self, vector: Vector) -> Array:
        return pt.stack(list(compress(vector, self.free)), axis=-1)

    def working(self, value: Array) -> Vector:
        """All the working values, from the free ones."""
        structure, parts = self.formula.structure, self._split(value)
        if not structure.pinned:
            return [self.data.get(f"held_{j}", part) for j, part in enumerate(parts)]
        return replace(structure, anchored=False).working(TENSOR, parts, self.data)[0]

    def forward(self, value: Array, *inputs: Array) -> Array:
        return self._joined(self.formula.coordinates(TENSOR, self.working(value), self.data))

    def backward(self, value: Array, *inputs: Array) -> Array:
        return self._joined(self.formula.working(TENSOR, self._split(value), self.data)[0])

    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        return double(self.formula.working(TENSOR, self._split(value), self.data)[1])


_ONLY_DEFAULT = CheckAndRaise(
    InputError,
    "Only the default prior of a record without zeros or peaks can be drawn from. For another, "
    "write the model with bayesfreq.distributions.",
)


def working_variable(name: str, problem: Problem, free: Bools, start: Floats) -> Vector:
    """Add the `free` working values to the model, with their prior; and give all of them.

    `start` is a point in the problem's own coordinates.
    """
    anchored = Anchored(problem, free)
    means, weights = (
        np.array([problem.data[f"{key}_{j}"] for j in np.flatnonzero(free)])
        for key in ("mean", "weight")
    )
    is_normal = weights.all() and not problem.prior.is_informative

    def draws(first: Array, size: Array) -> Array:
        normals = pm.Normal.dist(
            shape=means.shape if rv_size_is_none(size) else (*size, len(means))
        )
        return means + normals / weights if is_normal else _ONLY_DEFAULT(normals, False)

    variable = pm.CustomDist(
        name,
        stacked(problem.working(start))[free],
        dist=draws,
        logp=lambda value, first: problem.formula.log_prior(
            TENSOR, anchored.working(value), anchored.data
        ),
        support_point=lambda rv, size, first: first,
        signature="(k)->(k)",
        transform=anchored,
    )
    return anchored.working(variable)


def observed_values(likelihood: Likelihood, values: Floats) -> Floats:
    """The exact `values`, with ties at the ends moved apart as the likelihood has them."""
    data = likelihood.data
    shift = 0 if likelihood.model.family.positive else data["shift"]
    spread = data["exact"] * data["factor"] + shift
    return np.where(np.abs(spread - values) < 1e-8 * data["factor"], values, spread)


def pymc_model(problem: Problem, values: Floats) -> pm.Model:
    """`values` are the exact ones that the family describes."""
    likelihood, data = problem.likelihood, as_tensors(problem.data)
    structure, family = likelihood.structure, likelihood.model.family
    fixed, observed = likelihood.model.fixed, observed_values(likelihood, values)
    with pm.Model() as model:
        working = working_variable("working", problem, likelihood.free, problem.best_start())
        parameters = structure.parameters(TENSOR, working, data)
        named = [
            pm.Deterministic(name, double(fixed[name]) if name in fixed else x)
            for name, x in zip(likelihood.model.names, parameters, strict=True)
        ]
        if likelihood.model.centres:
            moved = [*structure.moved(working, data, "exact"), *working[len(family.parameters) :]]
            named = list(structure.parameters(TENSOR, moved, data))
        BY_FAMILY[family.name]("observed", *named[: len(family.parameters)], observed=observed)
        if structure.censored or structure.occurrence:
            pm.Potential("censored_and_counts", structure.other_terms(TENSOR, working, data))
    return model
