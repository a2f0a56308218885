"""The operations of `families.ops`, for PyTensor."""

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad
from pytensor.scan.utils import until
from pytensor.tensor.random import basic as variates
from pytensor.tensor.random.op import RandomVariable

from bayesfreq.families.ops import (
    SOLVER_STEPS,
    SOLVER_TOLERANCE,
    Array,
    Function,
    Ops,
    Size,
    newton_step,
    polynomial,
)

_ROOT_TWO = float(np.sqrt(2))


def double(x: Array) -> Array:
    """PyTensor would store a round Python number in single precision."""
    return pt.as_tensor_variable(np.float64(x) if isinstance(x, float) else x).astype("float64")


def _doubled(function: Function) -> Function:
    return lambda *args: function(*map(double, args))


def _over(function: Function, *series: float) -> Function:
    """function(c·x)/c, by its series near zero so that the gradient in c is right there."""

    def ratio(c: Array, x: Array) -> Array:
        product = c * x
        large = abs(product) >= 1e-3
        near = x * polynomial(pt.switch(abs(product) < 1e-3, product, 0.0), *series)
        return pt.switch(large, function(product) / pt.switch(large, c, 1.0), near)

    return _doubled(ratio)


def _log_ndtr(z: Array) -> Array:
    left, right = pt.minimum(z, -0.5), pt.maximum(z, -1.5)
    far = pt.log(pt.erfcx(-left / _ROOT_TWO) / 2) - left * left / 2
    return pt.switch(z < -1, far, pt.log1p(-pt.erfc(right / _ROOT_TWO) / 2))


def _linked(value: Array, *slopes: tuple[Array, Array]) -> Array:
    """`value`, with the given (variable, derivative) pairs in place of PyTensor's own gradient."""
    total = disconnected_grad(value)
    for variable, slope in slopes:
        slope = disconnected_grad(slope)
        finite = (abs(slope) < np.inf) & (abs(variable) < np.inf)
        variable = pt.switch(finite, variable, 0.0)
        total += (variable - disconnected_grad(variable)) * pt.switch(finite, slope, 0.0)
    return total


def _by_shape(function: Function, a: Array) -> Array:
    """The derivative of function(a) by a central difference, good to about 1e-9.

    PyTensor's own is a slow loop for the incomplete gamma function, and missing for its inverse.
    """
    step = 1e-5 * a / pt.sqrt(1 + a)
    return (function(a + step) - function(a - step)) / (2 * step)


def _gamma_density(a: Array, x: Array) -> Array:
    return (a - 1) * pt.log(x) - x - pt.gammaln(a)


def _gamma_tails(a: Array, x: Array) -> tuple[Array, Array]:
    left = x < a

    def tail(a: Array) -> Array:
        return pt.log(pt.switch(left, pt.gammainc(a, x), pt.gammaincc(a, x)))

    by_x = pt.switch(left, 1.0, -1.0) * pt.exp(_gamma_density(a, x) - tail(a))
    near = _linked(tail(a), (a, _by_shape(tail, a)), (x, by_x))
    far = pt.log1mexp(near)
    return pt.switch(left, near, far), pt.switch(left, far, near)


def _gamma_invert(a: Array, logcdf: Array, logsf: Array) -> Array:
    left, tail = logcdf < logsf, pt.minimum(logcdf, logsf)

    def root(a: Array) -> Array:
        return pt.switch(left, pt.gammaincinv(a, pt.exp(tail)), pt.gammainccinv(a, pt.exp(tail)))

    by_tail = pt.switch(left, 1.0, -1.0) * pt.exp(tail - _gamma_density(a, root(a)))
    return _linked(root(a), (a, _by_shape(root, a)), (tail, by_tail))


def _solve(function: Function, lower: Array, upper: Array, start: Array, *args: Array) -> Array:
    args = tuple(map(double, args))
    fixed = [disconnected_grad(double(item)) for item in (start, lower, upper, *args)]
    state = pt.stack(pt.broadcast_arrays(*fixed)[:3])

    def step(state: Array, *constants: Array) -> Array:
        after = newton_step(TENSOR, function, state[0], state[1], state[2], *constants)
        moving = abs(after[0] - state[0]) > SOLVER_TOLERANCE * abs(state[0])
        return pt.stack(after), until(~pt.any(moving))

    states = pytensor.scan(
        step,
        outputs_info=[state],
        non_sequences=fixed[3:],
        n_steps=SOLVER_STEPS,
        return_updates=False,
    )
    # One more Newton step from the root has the gradient of the implicit function theorem.
    root = disconnected_grad(states[-1][0])
    residual, slope = function(TENSOR, root, *args)
    return root - residual / disconnected_grad(slope)


class TensorGenerator:
    """NumPy's generator as a graph. `state` is what the draws so far leave of the first one."""

    def __init__(self, state: Array) -> None:
        self.state = state

    def _draw(self, variate: RandomVariable, size: Size, *parameters: float) -> Array:
        self.state, draws = variate.make_node(self.state, size, *map(double, parameters)).outputs
        return draws

    def random(self, size: Size) -> Array:
        return self.uniform(0.0, 1.0, size)

    def uniform(self, low: float, high: float, size: Size) -> Array:
        return self._draw(variates.UniformRV(dtype="float64"), size, low, high)

    def standard_exponential(self, size: Size) -> Array:
        return self._draw(variates.ExponentialRV(dtype="float64"), size, 1.0)


TENSOR = Ops(
    exp=_doubled(pt.exp),
    log=_doubled(pt.log),
    log1p=_doubled(pt.log1p),
    sqrt=_doubled(pt.sqrt),
    sin=_doubled(pt.sin),
    where=lambda condition, first, second: pt.switch(
        np.bool_(condition) if isinstance(condition, bool) else condition,
        double(first),
        double(second),
    ),
    maximum=_doubled(pt.maximum),
    minimum=_doubled(pt.minimum),
    sum=lambda x: pt.sum(x, axis=-1),
    max=lambda x: pt.max(x, axis=-1),
    gammaln=_doubled(pt.gammaln),
    logaddexp=_doubled(lambda x, y: pt.maximum(x, y) + pt.softplus(-abs(x - y))),
    softplus=_doubled(pt.softplus),
    log1mexp=_doubled(pt.log1mexp),
    log_ndtr=_doubled(_log_ndtr),
    ndtri=_doubled(lambda p: -_ROOT_TWO * pt.erfcinv(2 * p)),
    expm1_over=_over(pt.expm1, 1.0, 1 / 2, 1 / 6, 1 / 24, 1 / 120),
    log1p_over=_over(pt.log1p, 1.0, -1 / 2, 1 / 3, -1 / 4, 1 / 5),
    gamma_tails=_doubled(_gamma_tails),
    gamma_invert=_doubled(_gamma_invert),
    solve=_solve,
)
