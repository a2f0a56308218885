"""The yardstick: a GEV written the obvious way, and `pm.sample`. As a script, it fits Macon."""

import logging

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from common import ROOT


def logp(x, loc, scale, xi):
    bracket = 1 + xi * (x - loc) / scale
    inside = -pt.log(scale) - (1 + 1 / xi) * pt.log(bracket) - bracket ** (-1 / xi)
    return pt.switch(bracket > 0, inside, -np.inf)


def sample(values, seed=0):
    logging.getLogger("pymc").setLevel(logging.CRITICAL)
    centre, spread = np.median(values), np.std(values)
    with pm.Model():
        loc = pm.Normal("loc", 0, 10, initval=-0.3)
        scale = pm.LogNormal("scale", 0, 2, initval=0.8)
        xi = pm.Normal("xi", 0, 0.5, initval=0.05)
        pm.CustomDist("q", loc, scale, xi, logp=logp, observed=(values - centre) / spread)
        return pm.sample(chains=4, progressbar=False, random_seed=seed)


if __name__ == "__main__":
    sample(np.loadtxt(ROOT / "examples" / "data" / "ocmulgee.csv", delimiter=",", skiprows=1)[:, 2])
