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
from pytensor.tensor.random.op import RandomVariable

from bayesfreq.bayes.tensor_ops import TENSOR, double
from bayesfreq.families import FAMILIES, Family
from bayesfreq.families.ops import Array


class FamilyRV(RandomVariable):
    """The random variable of the family whose name it bears."""

    @property
    def family(self) -> Family:
        return FAMILIES[self.name]

    def rng_fn(self, rng: np.random.Generator, *args: Array) -> Array:
        *theta, size = args
        if not np.all(self.family.valid(*theta)):
            raise ValueError(f"The {self.name} parameters are out of range.")
        shape = np.broadcast_shapes(*map(np.shape, theta)) if size is None else tuple(size)
        return np.asarray(self.family.random(rng, shape, *theta))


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
