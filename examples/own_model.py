"""A model of your own: two stations that share a shape, with Macon's small floods censored."""

from pathlib import Path

import numpy as np
import pymc as pm

import bayesfreq as bf

records = bf.read_all(Path(__file__).parent / "data" / "ocmulgee.csv")
GEV = bf.distributions.GEV

with pm.Model():
    xi = pm.Normal("xi", 0, 0.2)
    loc = pm.Normal("loc", 25, 20, shape=2)
    scale = pm.LogNormal("scale", np.log(17), 1, shape=2)
    GEV("hawkinsville", loc=loc[0], scale=scale[0], xi=xi, observed=records["hawkinsville"].values)
    macon = GEV.dist(loc=loc[1], scale=scale[1], xi=xi)
    pm.Censored("macon", macon, lower=15, observed=np.maximum(records["macon"].values, 15))
    pm.Deterministic("macon_100", pm.icdf(macon, 0.99))
    trace = pm.sample(nuts_sampler="nutpie", target_accept=0.95, random_seed=0, progressbar=False)

for name in ("xi", "macon_100"):
    print(name, np.quantile(trace["posterior"][name], [0.05, 0.5, 0.95]).round(2))
