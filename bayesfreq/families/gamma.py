"""Gamma, x = scale·g, and inverse gamma, x = scale/g, where g has density g^(alpha−1)·e^(−g)/Γ."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesfreq.families.base import Family, Pair, outside
from bayesfreq.families.logarithmic import positive_part
from bayesfreq.families.ops import Array, Ops


@dataclass(frozen=True, kw_only=True)
class _Gamma(Family):
    """The working coordinates are ln x at g = alpha, and ln(1/√alpha)."""

    inverse: bool
    parameters: tuple[str, ...] = ("scale", "alpha")
    positive: bool = True

    def _variate(self, x: Array, scale: Array) -> Array:
        return scale / x if self.inverse else x / scale

    def density(self, xp: Ops, x: Array, *theta: Array) -> Array:
        scale, alpha = theta
        x, beyond = positive_part(xp, x)
        g = self._variate(x, scale)
        return xp.where(beyond, -np.inf, alpha * xp.log(g) - g - xp.log(x) - xp.gammaln(alpha))

    def tails(self, xp: Ops, x: Array, *theta: Array) -> Pair:
        scale, alpha = theta
        x, beyond = positive_part(xp, x)
        near, far = xp.gamma_tails(alpha, self._variate(x, scale))
        return outside(xp, beyond, False, (far, near) if self.inverse else (near, far))

    def invert(self, xp: Ops, logcdf: Array, logsf: Array, *theta: Array) -> Array:
        scale, alpha = theta
        if self.inverse:
            return scale / xp.gamma_invert(alpha, logsf, logcdf)
        return scale * xp.gamma_invert(alpha, logcdf, logsf)

    def natural(self, xp: Ops, *working: Array) -> Sequence[Array]:
        log_alpha = -2 * working[1]
        return xp.exp(working[0] + (log_alpha if self.inverse else -log_alpha)), xp.exp(log_alpha)

    def working(self, *theta: Array) -> Sequence[Array]:
        scale, alpha = theta
        return np.log(scale / alpha if self.inverse else scale * alpha), -np.log(alpha) / 2

    def valid(self, *theta: Array) -> Array:
        return (theta[0] > 0) & (theta[1] > 0)


GAMMA = _Gamma(name="gamma", title="Gamma", aliases=("gam", "gamma2", "g2"), inverse=False)
INVERSE_GAMMA = _Gamma(
    name="inverse_gamma", title="Inverse gamma", aliases=("invgamma", "pearson5"), inverse=True
)
