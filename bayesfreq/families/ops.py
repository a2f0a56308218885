"""The operations that formulas are written against, and their NumPy implementation.

`bayes.tensor_ops` supplies the same names for PyTensor. Formulas take the namespace as `xp`, use
only what is listed here, and feed the unused side of every `where` a harmless value: a NaN there
would spoil PyTensor's gradient.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from scipy import special

Array: TypeAlias = Any  # a float, a NumPy array or a PyTensor variable
Function: TypeAlias = Callable[..., Array]
Size: TypeAlias = tuple[Array, ...]

SOLVER_STEPS = 100
SOLVER_TOLERANCE = 1e-9  # of the last Newton step but one, so the root is good to rounding


@dataclass(frozen=True)
class Ops:
    """One backend's operations. Reductions act on the last axis and keep the others."""

    exp: Function
    log: Function
    log1p: Function
    sqrt: Function
    sin: Function
    where: Function
    maximum: Function
    minimum: Function
    sum: Function
    max: Function
    gammaln: Function
    logaddexp: Function
    softplus: Function  # log(1 + exp(x))
    log1mexp: Function  # log(1 − exp(x)) for x ≤ 0
    log_ndtr: Function  # log of the standard normal distribution function
    ndtri: Function  # its inverse, of a probability
    expm1_over: Function  # (c, y) → expm1(c·y)/c, which is y at c = 0
    log1p_over: Function  # (c, z) → log1p(c·z)/c, which is z at c = 0
    gamma_tails: Function  # (a, x) → logs of the lower and upper regularised incomplete gamma
    gamma_invert: Function  # (a, log lower, log upper) → x
    solve: Function  # (f, lower, upper, start, *args) → the root; see `newton_step`


class Generator(Protocol):
    """What formulas use of NumPy's random generator. `bayes.tensor_ops` has one for PyTensor."""

    def random(self, size: Size, /) -> Array: ...

    def uniform(self, low: float, high: float, size: Size, /) -> Array: ...

    def standard_exponential(self, size: Size, /) -> Array: ...


def newton_step(
    xp: Ops, function: Function, x: Array, lower: Array, upper: Array, *args: Array
) -> tuple[Array, Array, Array]:
    """One bracketed step towards the root of an increasing function.

    `function(xp, x, *args)` gives the residual and its slope. Returns the next point and bracket.
    """
    residual, slope = function(xp, x, *args)
    lower, upper = xp.where(residual < 0, x, lower), xp.where(residual > 0, x, upper)
    guess = x - residual / slope
    return xp.where((guess >= lower) & (guess <= upper), guess, (lower + upper) / 2), lower, upper


def _solve(function: Function, lower: Array, upper: Array, start: Array, *args: Array) -> Array:
    arrays = np.broadcast_arrays(start, lower, upper, *args)
    state = [np.ravel(array) for array in arrays]
    root, unsettled = np.array(state[0], dtype=float), np.arange(arrays[0].size)
    for _ in range(SOLVER_STEPS):
        previous = state[0]
        state[:3] = newton_step(NUMPY, function, *state)
        root[unsettled] = state[0]
        moving = np.abs(state[0] - previous) > SOLVER_TOLERANCE * np.abs(previous)
        if not moving.any():
            break
        if not moving.all():  # at once, so that no root depends on how slow the others are
            state, unsettled = [array[moving] for array in state], unsettled[moving]
    return root.reshape(arrays[0].shape)


def over(function: Function) -> Function:
    """(c, x) → function(c·x)/c, which is x at c = 0."""

    def ratio(c: Array, x: Array) -> Array:
        zero = np.abs(c) < 1e-100
        if not zero.any():
            return function(c * x) / c
        c = np.where(zero, 1.0, c)
        return np.where(zero, x, function(c * x) / c)

    return ratio


def _log1mexp(x: Array) -> Array:
    x = np.asarray(x, dtype=float)
    far = x < -0.693
    if not far.any():
        return np.log(-np.expm1(x))
    if far.all():
        return np.log1p(-np.exp(x))
    found, near = np.empty(x.shape), ~far
    found[far], found[near] = np.log1p(-np.exp(x[far])), np.log(-np.expm1(x[near]))
    return found


def _either(first: Array, if_first: Function, otherwise: Function, a: Array, x: Array) -> Array:
    """Like `where`, but pays for only one of two costly functions at each element."""
    first, a, x = np.broadcast_arrays(first, a, x)
    result = np.empty(x.shape)
    result[first] = if_first(a[first], x[first])
    result[~first] = otherwise(a[~first], x[~first])
    return result


def _gamma_tails(a: Array, x: Array) -> tuple[Array, Array]:
    left = np.less(x, a)
    tail = _either(left, special.gammainc, special.gammaincc, a, x)
    near, far = np.log(tail), np.log1p(-tail)
    return np.where(left, near, far), np.where(left, far, near)


def _gamma_invert(a: Array, logcdf: Array, logsf: Array) -> Array:
    tail = np.exp(np.minimum(logcdf, logsf))
    return _either(np.less(logcdf, logsf), special.gammaincinv, special.gammainccinv, a, tail)


NUMPY = Ops(
    exp=np.exp,
    log=np.log,
    log1p=np.log1p,
    sqrt=np.sqrt,
    sin=np.sin,
    where=np.where,
    maximum=np.maximum,
    minimum=np.minimum,
    sum=lambda x: x.sum(axis=-1, keepdims=True),
    max=lambda x: x.max(axis=-1, keepdims=True),
    gammaln=special.gammaln,
    logaddexp=np.logaddexp,
    softplus=lambda x: np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))),
    log1mexp=_log1mexp,
    log_ndtr=special.log_ndtr,
    ndtri=special.ndtri,
    expm1_over=over(np.expm1),
    log1p_over=over(np.log1p),
    gamma_tails=_gamma_tails,
    gamma_invert=_gamma_invert,
    solve=_solve,
)


def polynomial(x: Array, *coefficients: Array) -> Array:
    """c₀ + c₁x + c₂x² + …, on either backend."""
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


def columns(vectors: Array) -> list[Array]:
    """Split NumPy vectors of shape (..., k) into k arrays (..., 1) that broadcast against data."""
    return [vectors[..., index, None] for index in range(vectors.shape[-1])]


def stacked(parts: Array) -> Array:
    """The inverse of `columns`."""
    return np.concatenate(np.broadcast_arrays(*map(np.atleast_1d, parts)), axis=-1)


@np.errstate(all="ignore")
def bisect(function: Function, lower: Array, upper: Array) -> Array:
    """Roots of an increasing NumPy function that has no handy slope, to 1e-15 of the bracket."""
    for _ in range(50):
        middle = (lower + upper) / 2
        under = function(middle) < 0
        lower, upper = np.where(under, middle, lower), np.where(under, upper, middle)
    return (lower + upper) / 2
