"""Simulated seasons, and their year worked out with SciPy."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import optimize, stats

import bayesfreq as bf

YEARS, PERIODS = np.arange(1971, 2011), np.array([2.0, 10.0, 100.0])
QUICK = {"sampler": "importance", "draws": 250}


def record(seed, loc=100, scale=20, zeros=0, **labels):
    values = np.random.default_rng(seed).gumbel(loc, scale, len(YEARS))
    values[3 : 3 + 2 * zeros : 2] = 0
    return bf.Record(values, YEARS, **labels)


@cache
def fitted(seed, method="ml", loc=100, scale=20):
    return bf.fit(record(seed, loc, scale), "gumbel", method, **QUICK if method == "bayes" else {})


def spared(fit, vector=None, year=None):
    """SciPy's chance that the part does not pass x in a year."""
    given = dict(zip(fit.parameters, fit.vector if vector is None else vector, strict=True))
    loc, scale, xi = given["loc"], given["scale"], given.get("xi", 0)
    if "location_year" in given:
        loc += given["location_year"] * (year - YEARS.mean())
    law = {
        "gumbel": stats.gumbel_r(loc, scale),
        "gumbel_min": stats.gumbel_l(loc, scale),
        "gev": stats.genextreme(-xi, loc, scale),
        "gpd": stats.genpareto(xi, loc, scale),
    }[fit.distribution]
    if "rate" in given:
        return lambda x: np.exp(-given["rate"] * law.sf(x))
    wet = 1 - given.get("p_zero", 0)
    return lambda x: 1 - wet * law.sf(x) if fit.model.tail == "upper" else wet * law.sf(x)


def solved(parts, period, low=0.0, high=1e3):
    return optimize.brentq(lambda x: np.prod([own(x) for own in parts]) - 1 + 1 / period, low, high)


def codes(fits):
    return {warning.code for warning in bf.combine(fits).warnings if "season" not in warning.facts}


def two_seasons(years=40):
    """A season that nearly always gives the maximum, and a mild one with a long tail."""
    rng = np.random.default_rng(11)
    return pd.DataFrame(
        {
            "year": np.arange(1971, 1971 + years),
            "spring": stats.genextreme.rvs(0.2, 2200, 700, size=years, random_state=rng).round(),
            "autumn": stats.genextreme.rvs(-0.25, 600, 280, size=years, random_state=rng).round(),
        }
    )


def by_ml(given, **options):
    return bf.fit(given, "gumbel", "ml", **options)
