"""The posterior as a `pm.Model` that users can extend and sample themselves."""

from dataclasses import replace

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bayesfreq.arrays import Floats
from bayesfreq.bayes.distributions import BY_FAMILY
from bayesfreq.bayes.fit import Problem
from bayesfreq.bayes.tensor_ops import TENSOR, double
from bayesfreq.errors import InputError
from bayesfreq.families.ops import Array, stacked
from bayesfreq.likelihood.structure import Vector


class Anchored(Transform):
    """Lets any PyMC sampler move in the coordinates that keep every observation in the support."""

    name, ndim_supp = "anchored", 1

    def __init__(self, problem: Problem) -> None:
        self.formula, self.pinned = problem.formula, int(problem.formula.structure.pinned)
        self.data = {name: double(value) for name, value in problem.data.items()}

    def _split(self, value: Array) -> Vector:
        count = self.formula.structure.size - self.pinned
        return [double(0.0)] * self.pinned + [value[..., j] for j in range(count)]

    def working(self, value: Array) -> Vector:
        """All the working values, from the free ones."""
        if not self.pinned:
            return self._split(value)
        plain = replace(self.formula.structure, anchored=False)
        return plain.working(TENSOR, self._split(value), self.data)[0]

    def forward(self, value: Array, *inputs: Array) -> Array:
        coordinates = self.formula.coordinates(TENSOR, self.working(value), self.data)
        return pt.stack(list(coordinates[self.pinned :]), axis=-1)

    def backward(self, value: Array, *inputs: Array) -> Array:
        working, _ = self.formula.working(TENSOR, self._split(value), self.data)
        return pt.stack(list(working[self.pinned :]), axis=-1)

    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        return double(self.formula.working(TENSOR, self._split(value), self.data)[1])


def _working_variable(problem: Problem, anchored: Anchored) -> Array:
    free = np.flatnonzero(problem.likelihood.free)
    means, weights = (
        np.array([problem.data[f"{key}_{j}"] for j in free]) for key in ("mean", "weight")
    )

    def random(mode: Floats, rng: np.random.Generator, size: tuple[int, ...] | None) -> Floats:
        if problem.prior.is_informative or not weights.all():
            raise InputError(
                "Only the default prior of a record without zeros or peaks can be drawn from. For "
                "another, write the model with bayesfreq.distributions."
            )
        return rng.normal(means, 1 / weights, (*(() if size is None else size), len(free)))

    return pm.CustomDist(
        "working",
        stacked(problem.working(problem.best_start()))[free],
        logp=lambda value, mode: problem.formula.log_prior(
            TENSOR, anchored.working(value), anchored.data
        ),
        random=random,
        support_point=lambda rv, size, mode: mode,
        signature="(k)->(k)",
        transform=anchored,
    )


def pymc_model(problem: Problem, values: Floats) -> pm.Model:
    """`values` are the exact ones that the family describes."""
    likelihood, anchored = problem.likelihood, Anchored(problem)
    structure, family, data = likelihood.structure, likelihood.model.family, anchored.data
    spread = likelihood.data["exact"] * likelihood.data["factor"] + (
        0 if family.positive else likelihood.data["shift"]
    )
    observed = np.where(np.abs(spread - values) < 1e-8 * likelihood.data["factor"], values, spread)
    with pm.Model() as model:
        working = anchored.working(_working_variable(problem, anchored))
        parameters = structure.parameters(TENSOR, working, data)
        named = [
            pm.Deterministic(name, x)
            for name, x in zip(likelihood.model.names, parameters, strict=True)
        ]
        if likelihood.model.centres:
            moved = [*structure.moved(working, data, "exact"), *working[len(family.parameters) :]]
            named = list(structure.parameters(TENSOR, moved, data))
        BY_FAMILY[family.name]("observed", *named[: len(family.parameters)], observed=observed)
        if structure.censored or structure.occurrence:
            pm.Potential("censored_and_counts", structure.other_terms(TENSOR, working, data))
    return model
