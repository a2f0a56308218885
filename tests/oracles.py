"""Parameters for every family, with the same distribution from SciPy or defined in mpmath."""

import mpmath as mp
import numpy as np
from scipy import stats


class Defined:
    """SciPy's three log methods, from a distribution function in 400-digit arithmetic."""

    def __init__(self, cdf):
        self.cdf = cdf

    def _each(self, function, x):
        with mp.workdps(400):
            return np.array([float(function(mp.mpf(value))) for value in x])

    def logcdf(self, x):
        return self._each(lambda v: mp.log(self.cdf(v)), x)

    def logsf(self, x):
        return self._each(lambda v: mp.log(1 - self.cdf(v)), x)

    def logpdf(self, x):
        step = mp.mpf(10) ** -60
        return self._each(
            lambda v: mp.log((self.cdf(v + step) - self.cdf(v - step)) / (2 * step)), x
        )


def _stretched(base):
    def make(loc, scale, xi):
        def cdf(x):
            bracket = 1 + xi * (x - loc) / scale
            return base(mp.log(bracket) / xi) if bracket > 0 else mp.mpf(xi < 0)

        return Defined(cdf)

    return make


def _pearson3(mean, sd, skew, logs=False):
    def cdf(x):
        if logs and x <= 0:
            return mp.mpf(0)
        alpha = 4 / mp.mpf(skew) ** 2
        g = max(alpha + 2 / mp.mpf(skew) * ((mp.log10(x) if logs else x) - mean) / sd, 0)
        lower = mp.gammainc(alpha, 0, g, regularized=True)
        return lower if skew > 0 else 1 - lower

    return Defined(cdf)


def _gev_min(loc, scale, xi):
    maxima = _stretched(lambda y: mp.exp(-mp.exp(-y)))(-loc, scale, xi)
    return Defined(lambda x: 1 - maxima.cdf(-x))


def _sqrt_etmax(alpha, kappa):
    def cdf(x):
        s = mp.sqrt(alpha * max(x, 0))
        return mp.exp(-kappa * (1 + s) * mp.exp(-s)) * (x >= 0)

    return Defined(cdf)


def _wakeby(loc, alpha, beta, gamma, delta):
    def rise(e):
        return -alpha * mp.expm1(-beta * e) / beta + gamma * mp.expm1(delta * e) / delta

    def cdf(x):
        if x <= loc or (delta < 0 and x - loc >= rise(mp.inf)):
            return mp.mpf(x > loc)
        low, high = mp.mpf(0), mp.mpf(700)
        for _ in range(80):
            middle = (low + high) / 2
            low, high = (middle, high) if rise(middle) < x - loc else (low, middle)
        return -mp.expm1(-mp.findroot(lambda e: rise(e) - (x - loc), (low, high)))

    return Defined(cdf)


def _kappa(loc, scale, xi, h):
    return _stretched(lambda y: max(1 - h * mp.exp(-y), 0) ** (1 / mp.mpf(h)))(loc, scale, xi)


def _double_gumbel(loc1, scale1, loc2, scale2, p):
    p = mp.mpf(p)
    return Defined(
        lambda x: (
            p * mp.exp(-mp.exp((loc1 - x) / scale1))
            + (1 - p) * mp.exp(-mp.exp((loc2 - x) / scale2))
        )
    )


# The first parameters of each are regular ones, which every estimator can recover.
FAMILIES = {
    "normal": (stats.norm, [(50, 8)]),
    "lognormal": (lambda mu, sigma: stats.lognorm(sigma, 0, np.exp(mu)), [(3, 0.4)]),
    "lognormal3": (_stretched(mp.ncdf), [(50, 8, 0.2), (50, 8, -0.6)]),
    "exponential": (stats.expon, [(10, 4)]),
    "gamma": (lambda scale, alpha: stats.gamma(alpha, 0, scale), [(3, 6), (2, 0.6)]),
    "pearson3": (_pearson3, [(50, 8, 0.6), (50, 8, -1.2), (50, 8, 0.015), (50, 8, -0.03)]),
    "logpearson3": (lambda *theta: _pearson3(*theta, logs=True), [(2, 0.2, -0.4), (2, 0.2, 1.0)]),
    "inverse_gamma": (lambda scale, alpha: stats.invgamma(alpha, 0, scale), [(300, 16)]),
    "gumbel": (stats.gumbel_r, [(50, 8)]),
    "gumbel_min": (stats.gumbel_l, [(150, 8)]),
    "gev": (
        lambda loc, scale, xi: stats.genextreme(-xi, loc, scale),
        [(50, 8, -0.1), (50, 8, 0.4), (50, 8, 0.0)],
    ),
    "gev_min": (_gev_min, [(50, 8, -0.2), (50, 8, -0.8), (50, 8, 0.1)]),
    "frechet": (lambda scale, exponent: stats.invweibull(exponent, 0, scale), [(40, 14)]),
    "weibull": (
        lambda scale, exponent: stats.weibull_min(exponent, 0, scale),
        [(40, 2.5), (4, 0.7)],
    ),
    "weibull3": (
        lambda loc, scale, exponent: stats.weibull_min(exponent, loc, scale),
        [(10, 40, 4)],
    ),
    "gpd": (
        lambda loc, scale, xi: stats.genpareto(xi, loc, scale),
        [(10, 4, -0.1), (10, 4, 0.3), (10, 4, 0.0)],
    ),
    "glo": (_stretched(lambda y: 1 / (1 + mp.exp(-y))), [(80, 5, 0.03), (50, 8, -0.3)]),
    "sqrt_etmax": (_sqrt_etmax, [(2, 400), (0.5, 4)]),
    "kappa": (_kappa, [(50, 8, -0.15, 0.2), (50, 8, 0.2, -0.5)]),
    "wakeby": (_wakeby, [(10, 40, 6, 4, 0.1), (10, -2, 2, 5, -0.2)]),
    "double_gumbel": (_double_gumbel, [(50, 8, 120, 20, 0.8)]),
}
CASES = [(name, theta) for name, (_, sets) in FAMILIES.items() for theta in sets]
