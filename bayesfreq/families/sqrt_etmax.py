"""SQRT-ETmax (Etoh et al. 1986): F = exp(−kappa·(1 + s)·exp(−s)), s = √(alpha·x), for x ≥ 0.

It has an atom exp(−kappa) at zero, a year with no storm; the log-density at zero is that atom's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.families.base import Family, Pair, outside
from bayesfreq.families.logarithmic import positive_part
from bayesfreq.families.ops import NUMPY, Array, Ops
from bayesfreq.families.standard import GUMBEL

# ln kappa runs from about 1 to 30; this brings it to the size of other families' log spreads.
_LOG_KAPPA_PER_SPREAD = -4.0


def _reduced(xp: Ops, s: Array, target: Array) -> Pair:
    """s − log1p(s) − target, and its slope. With target = ln kappa it is the Gumbel variate."""
    return s - xp.log1p(s) - target, s / (1 + s)


def _log_typical(xp: Ops, log_kappa: Array) -> Array:
    """Roughly ln(alpha·x) at the mode."""
    return 2 * xp.log(2 + xp.softplus(log_kappa))


@dataclass(frozen=True, kw_only=True)
class _SqrtEtmax(Family):
    def density(self, xp: Ops, x: Array, *theta: Array) -> Array:
        alpha, kappa = theta
        safe, beyond = positive_part(xp, x)
        s = xp.sqrt(alpha * safe)
        inside = xp.log(kappa * alpha / 2) - s - kappa * (1 + s) * xp.exp(-s)
        return xp.where(beyond, xp.where(x < 0, -np.inf, -kappa), inside)

    def tails(self, xp: Ops, x: Array, *theta: Array) -> Pair:
        alpha, kappa = theta
        safe, beyond = positive_part(xp, x)
        y, _ = _reduced(xp, xp.where(beyond, 0.0, xp.sqrt(alpha * safe)), xp.log(kappa))
        return outside(xp, x < 0, False, GUMBEL.tails(xp, y))

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *theta: Array) -> Array:
        # s = −1 − W(−exp(−1 − target)) on Lambert's branch −1, which PyTensor lacks.
        alpha, kappa = theta
        target = xp.log(kappa) + GUMBEL.invert(xp, logcdf, logsf)
        at_end = (target <= 0) | (target >= np.inf)
        safe = xp.where(at_end, 1.0, target)
        upper = safe + xp.sqrt(safe * (safe + 2))
        s = xp.solve(_reduced, safe, upper, upper, safe)
        return xp.where(at_end, xp.maximum(target, 0.0), s * s / alpha)

    def natural(self, xp: Ops, *working: Array) -> Sequence[Array]:
        log_kappa = working[1] * _LOG_KAPPA_PER_SPREAD
        return xp.exp(_log_typical(xp, log_kappa) - working[0]), xp.exp(log_kappa)

    def working(self, *theta: Array) -> Sequence[Array]:
        log_alpha, log_kappa = np.log(theta[0]), np.log(theta[1])
        return _log_typical(NUMPY, log_kappa) - log_alpha, log_kappa / _LOG_KAPPA_PER_SPREAD

    def valid(self, *theta: Array) -> Array:
        return (theta[0] > 0) & (theta[1] > 0)


SQRT_ETMAX = _SqrtEtmax(
    name="sqrt_etmax",
    title="SQRT-ETmax",
    parameters=("alpha", "kappa"),
    aliases=("sqrt", "sqrt_et"),
    suits=("upper",),
    positive=True,
)
