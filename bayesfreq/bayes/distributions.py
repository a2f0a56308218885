"""Every family as a PyMC distribution: logp, logcdf, icdf, random draws and a support point."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_icdf_parameters, check_icdf_value, check_parameters
from pymc.distributions.distribution import _support_point
from pymc.distributions.shape_utils import rv_size_is_none
from pymc.logprob.abstract import _icdf, _logccdf, _logcdf, _logprob
from pytensor.compile import optdb
from pytensor.graph import Apply, node_rewriter
from pytensor.graph.rewriting.basic import in2out
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.random.op import RandomVariable

from bayesfreq.bayes.tensor_ops import TENSOR, TensorGenerator, double
from bayesfreq.families import FAMILIES, Family
from bayesfreq.families.ops import NUMPY, Array, Function, Generator, Ops, Size


class FormulaRV(RandomVariable):
    """A random variable whose draws are one formula, for NumPy and for Numba's compiled graphs.

    If a draw is a vector, it is as long as the first parameter.
    """

    def draw(self, xp: Ops, rng: Generator, shape: Size, *parameters: Array) -> Array:
        raise NotImplementedError

    def valid(self, *parameters: Array) -> Array:
        """Where there is a distribution to draw from."""
        raise NotImplementedError

    @property
    def refusal(self) -> str:
        return f"The {self.name} parameters are out of range."

    def shape(self, size: Size | None, parameters: Sequence[Array], broadcast: Function) -> Size:
        if size is None:
            cores = zip(parameters, self.ndims_params, strict=True)
            size = broadcast(*(own[(..., *[0] * ndim)] for own, ndim in cores))[0].shape
        return (*size, *[parameters[0].shape[-1] for _ in range(self.ndim_supp)])

    def rng_fn(self, rng: np.random.Generator, *args: Array) -> Array:
        parameters, size = [np.asarray(own) for own in args[:-1]], args[-1]
        if not np.all(self.valid(*parameters)):
            raise ValueError(self.refusal)
        shape = self.shape(size, parameters, np.broadcast_arrays)
        return np.asarray(self.draw(NUMPY, rng, shape, *parameters))


@node_rewriter([FormulaRV])
def _draws_as_graph(fgraph: object, node: Apply) -> list[Array]:
    """Numba cannot compile `rng_fn`, so it is given the formula in PyTensor's own operations."""
    op, (state, size, *parameters) = node.op, node.inputs
    rng = TensorGenerator(state)
    shape = op.shape(None if rv_size_is_none(size) else size, parameters, pt.broadcast_arrays)
    draws = op.draw(TENSOR, rng, shape, *parameters)
    draws = CheckAndRaise(ValueError, op.refusal)(draws, pt.all(op.valid(*parameters)))
    old = node.outputs[1]
    return [rng.state, pt.specify_shape(draws.astype(old.dtype), old.type.shape)]


# After the graphs inside Censored and its like are inlined, and before any are simplified.
optdb.register("bayesfreq_draws_as_graph", in2out(_draws_as_graph), "numba", position=0.05)


class FamilyRV(FormulaRV):
    """The random variable of the family whose name it bears."""

    @property
    def family(self) -> Family:
        return FAMILIES[self.name]

    def draw(self, xp: Ops, rng: Generator, shape: Size, *parameters: Array) -> Array:
        return self.family.random(rng, shape, *parameters, xp=xp)

    def valid(self, *parameters: Array) -> Array:
        return self.family.valid(*parameters)


class PositiveFamilyRV(FamilyRV):
    """The same, which PyMC samples on the log scale when it is not observed."""


pm.distributions.transforms._default_transform.register(PositiveFamilyRV)(
    lambda op, rv: pm.distributions.transforms.log
)


def _checked(op: FamilyRV, function: str, value: Array, theta: Sequence[Array]) -> Array:
    result = getattr(op.family, function)(double(value), *theta, xp=TENSOR)
    return check_parameters(result, op.family.valid(*theta), msg=f"{op.name} parameters in range")


@_logprob.register(FamilyRV)
def _family_logp(
    op: FamilyRV, values: Sequence[Array], rng: Array, size: Array, *theta: Array, **_: object
) -> Array:
    return _checked(op, "logpdf", values[0], theta)


@_logcdf.register(FamilyRV)
def _family_logcdf(
    op: FamilyRV, value: Array, rng: Array, size: Array, *theta: Array, **_: object
) -> Array:
    return _checked(op, "logcdf", value, theta)


@_logccdf.register(FamilyRV)
def _family_logsf(
    op: FamilyRV, value: Array, rng: Array, size: Array, *theta: Array, **_: object
) -> Array:
    return _checked(op, "logsf", value, theta)


@_icdf.register(FamilyRV)
def _family_icdf(
    op: FamilyRV, value: Array, rng: Array, size: Array, *theta: Array, **_: object
) -> Array:
    result = check_icdf_value(op.family.quantile(double(value), *theta, xp=TENSOR), value)
    return check_icdf_parameters(
        result, op.family.valid(*theta), msg=f"{op.name} parameters in range"
    )


@_support_point.register(FamilyRV)
def _family_median(op: FamilyRV, rv: Array, rng: Array, size: Array, *theta: Array) -> Array:
    median = op.family.quantile(double(0.5), *theta, xp=TENSOR)
    return median if rv_size_is_none(size) else pt.full(size, median)


class _FamilyDistribution(pm.Continuous):
    family: ClassVar[Family]

    @classmethod
    def dist(cls, *args: Array, **kwargs: object) -> Array:
        names = cls.family.parameters
        given = [*args, *(kwargs.pop(name) for name in names[len(args) :] if name in kwargs)]
        if len(given) != len(names):
            raise TypeError(f"{cls.__name__} takes the parameters {', '.join(names)}.")
        return super().dist([double(value) for value in given], **kwargs)


def _class_name(family: Family) -> str:
    """`gev_min` is GEVMin, and `logpearson3` is LogPearson3."""
    spelled = {"gev": "GEV", "gpd": "GPD", "glo": "GLO", "etmax": "ETmax"}
    words = family.name.replace("log", "log_").split("_")
    return "".join(spelled.get(word, word.capitalize()) for word in words)


def _distribution(family: Family) -> type[_FamilyDistribution]:
    name, kind = _class_name(family), PositiveFamilyRV if family.positive else FamilyRV
    signature = ",".join("()" for _ in family.parameters) + "->()"
    rv_op = kind(name=family.name, signature=signature, dtype="float64")
    rv_op._print_name = (name, rf"\operatorname{{{name}}}")
    members = {
        "family": family,
        "rv_op": rv_op,
        "__module__": "bayesfreq.distributions",
        "__doc__": f"{family.title} distribution: {name}(name, {', '.join(family.parameters)}).",
    }
    metaclass: Callable[..., type[_FamilyDistribution]] = type(_FamilyDistribution)
    return metaclass(name, (_FamilyDistribution,), members)


BY_FAMILY = {name: _distribution(family) for name, family in FAMILIES.items()}
