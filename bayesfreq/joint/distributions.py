"""The joint models as PyMC distributions, in which NaN means not measured."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pymc.distributions.distribution import _support_point
from pymc.distributions.shape_utils import rv_size_is_none
from pymc.logprob.abstract import _logprob
from pytensor.compile.builders import OpFromGraph
from pytensor.gradient import disconnected_grad

from bayesfreq.bayes.distributions import FormulaRV
from bayesfreq.bayes.tensor_ops import TENSOR, double
from bayesfreq.families.dependence import DEPENDENCES, MAX_STATIONS
from bayesfreq.families.ops import Array, Generator, Ops, Size
from bayesfreq.joint.likelihood import joint_terms

_SIGNATURE = "(d),(d),(d),(),()->(d)"


class JointRV(FormulaRV):
    """Named for its dependence. The inputs are loc, scale, xi, the association, and ±1."""

    @property
    def _print_name(self) -> tuple[str, str]:
        return (title := self.name.capitalize()), rf"\operatorname{{{title}}}"

    def draw(self, xp: Ops, rng: Generator, shape: Size, *parameters: Array) -> Array:
        loc, scale, xi, association, sign = parameters
        y = DEPENDENCES[self.name].random(rng, shape, association[..., None], xp)
        return loc + sign[..., None] * scale * xp.expm1_over(xi, y)

    def valid(self, *parameters: Array) -> Array:
        scale, association, dependence = parameters[1], parameters[3], DEPENDENCES[self.name]
        within = (association >= dependence.independent) & (association <= dependence.strongest)
        return (scale > 0) & within[..., None]


@cache
def _terms(dependence: str, count: int) -> OpFromGraph:
    """`joint_terms` as one operation on matrices of (year, station), and vectors of years.

    Every variable shares it. Written out for each, with its gaps as constants, the formula takes
    PyTensor 2 many minutes to simplify.
    """
    x, measured, loc, scale, xi = matrices = pt.dmatrices(5)
    association, sign = pt.dvectors(2)
    terms = joint_terms(
        TENSOR,
        DEPENDENCES[dependence],
        [x[:, j] for j in range(count)],
        [disconnected_grad(measured[:, j]) for j in range(count)],
        [(loc[:, j], scale[:, j], xi[:, j]) for j in range(count)],
        association,
        disconnected_grad(sign),
    )
    return OpFromGraph([*matrices, association, sign], [terms], name=f"{dependence}_terms")


@_logprob.register(JointRV)
def _joint_logp(
    op: JointRV, values: Sequence[Array], rng: Array, size: Array, *inputs: Array, **_: object
) -> Array:
    (loc, scale, xi, association, sign), value = inputs, double(values[0])
    measured, count = ~pt.isnan(value), loc.type.shape[-1]
    given = pt.switch(measured, value, 0.0), double(measured), loc, scale, xi
    whole = pt.broadcast_arrays(*given, association[..., None], sign[..., None])
    *matrices, association, sign = (own.reshape((-1, count)) for own in whole)
    terms = _terms(op.name, count)(*matrices, association[:, 0], sign[:, 0])
    terms = pt.specify_shape(
        terms.reshape(whole[0].shape[:-1], ndim=whole[0].ndim - 1), whole[0].type.shape[:-1]
    )
    return check_parameters(terms, op.valid(*inputs), msg="scale > 0, association in range")


@_support_point.register(JointRV)
def _joint_location(
    op: JointRV, rv: Array, rng: Array, size: Array, loc: Array, *_: Array
) -> Array:
    return pt.full(rv.shape if rv_size_is_none(size) else [*size, loc.shape[-1]], loc)


class _Joint(pm.Continuous):
    def __new__(cls, name: str, *args: Array, observed: Array = None, **kwargs: Array) -> Array:
        if observed is not None and not isinstance(observed, pt.TensorVariable):
            # As a constant, PyMC leaves the gaps alone; it would otherwise impute them.
            observed = pt.constant(np.ma.filled(np.ma.asarray(observed, dtype=float), np.nan))
        if observed is not None and observed.type.shape[-1] is not None:
            kwargs.setdefault("stations", observed.type.shape[-1])
        return super().__new__(cls, name, *args, observed=observed, **kwargs)

    @classmethod
    def _build(
        cls,
        margins: Sequence[Array],
        association: Array,
        tail: str,
        stations: int | None,
        most: int,
        **kwargs: Array,
    ) -> Array:
        if tail not in ("upper", "lower"):
            raise ValueError(f'tail must be "upper" or "lower", not {tail!r}.')
        margins = [pt.atleast_1d(double(value)) for value in margins]
        known = {value.type.shape[-1] for value in margins} - {None, 1} | {stations} - {None}
        count = known.pop() if len(known) == 1 else None
        if not known and count is None:
            count = int(pt.broadcast_arrays(*margins)[0].shape[-1].eval())
        if count is None or not 2 <= count <= most:
            raise ValueError(f"loc, scale, xi and the data must agree on 2 to {most} stations.")
        margins = [
            pt.specify_shape(v + pt.zeros(count), (*[None] * (v.ndim - 1), count)) for v in margins
        ]
        return super().dist(
            [*margins, double(association), double(1 if tail == "upper" else -1)], **kwargs
        )


class MultivariateLogistic(_Joint):
    """The logistic extreme-value model for 2 to 10 stations, with GEV margins.

    `loc`, `scale` and `xi` have one entry per station, and xi = 0 is a Gumbel margin. `m` ≥ 1 is
    the association, one number or one per year. With `tail="lower"` the margins are `gev_min`.
    `observed` is (year, station), with NaN where a station was not measured.
    """

    rv_op = JointRV(name="logistic", signature=_SIGNATURE, dtype="float64")

    @classmethod
    def dist(
        cls,
        loc: Array,
        scale: Array,
        xi: Array = 0.0,
        m: Array = 1.0,
        *,
        tail: str = "upper",
        stations: int | None = None,
        **kwargs: Array,
    ) -> Array:
        return cls._build((loc, scale, xi), m, tail, stations, MAX_STATIONS, **kwargs)


class BivariateMixed(_Joint):
    """Gumbel's mixed model for two stations, with association 0 ≤ `a` ≤ 1; otherwise the same."""

    rv_op = JointRV(name="mixed", signature=_SIGNATURE, dtype="float64")

    @classmethod
    def dist(
        cls,
        loc: Array,
        scale: Array,
        xi: Array = 0.0,
        a: Array = 0.0,
        *,
        tail: str = "upper",
        stations: int | None = 2,
        **kwargs: Array,
    ) -> Array:
        return cls._build((loc, scale, xi), a, tail, stations, 2, **kwargs)
