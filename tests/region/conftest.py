from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from region_cases import BAYES, NEAR, SHORT, stations
from scipy import stats

import bayesfreq as bf


def simulate(seed=0, gauges=10, years=40, shared=0.8, short=15):
    """GEV floods that grow as area^0.8. The first record is short, and the last site has none."""
    rng, count = np.random.default_rng(seed), gauges + 1
    lon, lat = rng.uniform(-66, -64.5, count), rng.uniform(45, 46, count)
    area = np.append(rng.permutation(np.geomspace(30, 3000, gauges)), 300)
    lon[-1], lat[-1] = lon[:-1].mean(), lat[:-1].mean()
    apart = np.hypot(78 * (lon[:, None] - lon), 111 * (lat[:, None] - lat))
    matrix = shared * np.exp(-apart / 300) + (1 - shared) * np.eye(count)
    scores = rng.normal(size=(years, count)) @ np.linalg.cholesky(matrix).T
    location = area**0.8 * np.exp(rng.normal(0, 0.1, count))
    truth = stats.genextreme(-0.1, location, 0.35 * location)
    values, names = truth.ppf(stats.norm.cdf(scores)), [f"s{j}" for j in range(gauges)]
    records = {
        name: bf.Record(values[:size, j], 1960 + np.arange(size), station=name)
        for j, name in enumerate(names)
        for size in [years if j else short]
    }
    sites = pd.DataFrame({"station": [*names, "bridge"], "lat": lat, "lon": lon, "area": area})
    return SimpleNamespace(records=records, sites=sites, truth=truth)


def quickly(records, **options):
    return bf.fit_region(
        records, **{"methods": "bayes", "sampler": "importance", "draws": 250} | options
    )


@pytest.fixture(scope="session")
def simulated():
    return simulate


@pytest.fixture(scope="session")
def fitted():
    return quickly


@pytest.fixture(scope="session")
def basin():
    found = simulate()
    found.region = quickly(found.records, sites=found.sites)
    return found


@pytest.fixture(scope="session")
def records():
    return stations()


@pytest.fixture(scope="session")
def region(records):
    result = bf.fit_region(records, **BAYES)
    assert result[SHORT].recommended == "regional_bayes"
    assert NEAR in result[SHORT].neighbours
    return result
