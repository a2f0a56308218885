"""Log-densities in single precision, which is four times as quick and ample for a weight."""

from dataclasses import replace
from functools import partial

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.bayes.target import Targets
from bayesfreq.families.ops import NUMPY, Array, over

_CHECKED = 24  # points of each record
_TOLERANCE = 0.004  # of a log-density
_WITHIN = 15.0  # under the highest of them; lower ones have no weight


def _log1p(x: Array) -> Array:
    """NumPy has vector code for `log` on more processors. `lost` is what 1 + x rounded off."""
    whole = np.asarray(x + 1)
    lost = x - (whole - 1)
    lost /= whole
    return np.log(whole, out=whole) + lost


def _where(condition: Array, rare: Array, usual: Array) -> Array:
    is_usual = (
        np.ndim(rare) == 0 and np.shape(condition) == np.shape(usual) and not np.any(condition)
    )
    return usual if is_usual else np.where(condition, rare, usual)


_SINGLE = replace(
    NUMPY,
    log1p=_log1p,
    log1p_over=over(_log1p),
    where=_where,
    softplus=lambda x: np.maximum(x, 0) + np.log(1 + np.exp(-np.abs(x))),
)


@np.errstate(all="ignore")
def quickly(targets: Targets, points: Floats, which: Ints) -> Floats:
    """`targets.at`, to within 0.004.

    A few points of each record are done in double precision too, and all of them if those differ.
    That happens where a bound comes very close to an observation, or large terms cancel.
    """
    if not targets.each[0].is_unit_free:  # other units would round otherwise, and so draw otherwise
        return targets.at(points, which)
    formula, some = (
        partial(targets.each[0].formula, _SINGLE),
        np.s_[:, :: points.shape[1] // _CHECKED],
    )
    values = targets.stack.single.at(formula, points.astype(np.float32), which).astype(float)
    exact = targets.at(points[some], which)
    counts = np.maximum(exact, values[some]) > exact.max(axis=1, keepdims=True) - _WITHIN
    if (wrong := (counts & ~(np.abs(values[some] - exact) < _TOLERANCE)).any(axis=1)).any():
        values[wrong] = targets.at(points[wrong], which[wrong])
    return values
