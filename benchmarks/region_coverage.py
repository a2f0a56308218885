"""The coverage of a region's 90% limits, on simulated regions.

    python benchmarks/region_coverage.py [--regions 100] [--seed 1] [--index-flood] [CASE ...]

A case is DEPENDENCE-STATIONS-CURVES, such as student-16-field, and may end in -blind for a region
with no table of sites. The stations lie in a square of 100 km, and have 15 to 60 years. Their ln
location is ln area plus a field with an sd of 0.3. Their growth curves are GEV, and are:

    field   ln(scale/location) and xi are fields, of -1 ± 0.15 and 0.1 ± 0.08
    one     the same everywhere
    two     of two kinds, (-1.2, 0) and (-0.8, 0.2), mixed at random

Gaussian and Student (4 degrees of freedom) correlations are 0.9·exp(-d/200 km). Logistic dependence
has m = 2. In `storms`, each year's maximum is that of a few storm cells, which is max-stable.
"""

import argparse

import numpy as np
from common import jobs_of
from scipy import stats
from simulated import uniforms

from bayesfreq.records.record import Record
from bayesfreq.region.help import fit_alone, help_from
from bayesfreq.region.model.posterior import regional_posterior
from bayesfreq.region.sites.sites import PLANE, Sites
from bayesfreq.region.station import Plan
from bayesfreq.results.limits import design_values
from bayesfreq.subject.settings import settings_from
from bayesfreq.work.runner import Runner, available_cores

YEARS, UNGAUGED, MOST_JUDGED, PERIODS = 60, 4, 8, np.array([2.0, 100.0])
DEPENDENCES = ("none", "gaussian", "student", "logistic")
CASES = [
    *(f"{kind}-{count}-field" for count in (5, 16, 60) for kind in DEPENDENCES),
    *(f"{kind}-16-{curves}" for curves in ("one", "two") for kind in DEPENDENCES),
    *("storms-16-field", "gaussian-16-field-blind", "logistic-16-field-blind"),
]


def chances(rng, kind, places, distance):
    """(year, station)."""
    count = len(places)
    if kind == "logistic":
        return uniforms(rng, YEARS, count, np.sin(np.pi / 4), gaussian=False)
    if kind == "storms":
        centres = rng.uniform(-200, 300, (YEARS, 600, 1, 2))
        sizes = 1 / rng.exponential(size=(YEARS, 600, 1)).cumsum(axis=1)
        cells = np.exp(-((centres - places) ** 2).sum(axis=-1) / (2 * 50**2)) / (2 * np.pi * 50**2)
        return np.exp(-1 / (500**2 * sizes * cells).max(axis=1))
    shared = 0.9 * (kind != "none")
    root = np.linalg.cholesky(shared * np.exp(-distance / 200) + (1 - shared) * np.eye(count))
    scores = rng.normal(size=(YEARS, count)) @ root.T
    if kind == "student":
        return stats.t.cdf(scores / np.sqrt(rng.chisquare(4, (YEARS, 1)) / 4), 4)
    return stats.norm.cdf(scores)


def simulate(rng, kind, gauges, curves):
    """The records, the sites, and each site's true values at the `PERIODS`."""
    count = gauges + UNGAUGED
    places, area = rng.uniform(0, 100, (count, 2)), rng.normal(size=count)
    distance = np.linalg.norm(places[:, None] - places, axis=-1)
    root = np.linalg.cholesky(0.6 * np.exp(-distance / 40) + 0.4 * np.eye(count))
    fields, side = rng.normal(size=(3, count)) @ root.T, rng.choice([-1, 1], count)
    dispersion, shape = {
        "field": (0.15 * fields[1], 0.08 * fields[2]),
        "one": (0 * side, 0 * side),
        "two": (0.2 * side, 0.1 * side),
    }[curves]
    location = np.exp(4 + area + 0.3 * fields[0])
    truth = stats.genextreme(-0.1 - shape, location, location * np.exp(dispersion - 1))
    values, records = truth.ppf(chances(rng, kind, places, distance)), {}
    for j, length in enumerate(np.linspace(15, YEARS, gauges).astype(int)):
        years = np.arange(length) + (YEARS - length if j % 2 else rng.integers(YEARS - length + 1))
        records[str(j)] = Record(values[years, j].clip(1e-3), 1960 + years, station=str(j))
    sites = Sites(tuple(map(str, range(count))), PLANE, places, ("area",), np.exp(area)[:, None])
    return records, sites, truth.ppf(1 - 1 / PERIODS[:, None]).T


def judged(fits, truth):
    """The shares whose truth is (above, below) the limits, and the square error, by period."""
    found = [design_values(fit, PERIODS, 0.9) for fit in fits.values()]
    true = truth[[int(name) for name in fits]]
    estimate, lower, upper = (
        np.array([getattr(own, end) for own in found]) for end in ("estimate", "lower", "upper")
    )
    return np.mean([~(true <= upper), true < lower, np.log(estimate / true) ** 2], axis=1)


def one_region(case, seed, index_flood):
    kind, gauges, curves, *blind = case.split("-")
    rng = np.random.default_rng([*case.encode(), *seed])
    records, sites, truth = simulate(rng, kind, int(gauges), curves)
    settings = settings_from({"sampler": "importance", "draws": 250, "seed": seed[-1]})
    plan = Plan("gev", ["lmoments" if index_flood else "bayes"], settings)
    at_site, _ = fit_alone(records, {}, plan, Runner())
    found = help_from(at_site, None if blind else sites, plan, Runner())
    if index_flood:
        return [judged(found.index_floods, truth)]
    fits = {}
    for name in rng.permutation(list(at_site))[:MOST_JUDGED]:
        alone, loan = at_site[name]["bayes"], found.learnt.loans[name]
        fits[name] = regional_posterior(alone.record, alone.model, loan, settings.sampling)
    if blind:
        return [judged(fits, truth)]
    new = sites.of(sites.names[-UNGAUGED:])
    ungauged = dict(zip(new.names, found.learnt.model.ungauged(new), strict=True))
    return [judged(fits, truth), judged(ungauged, truth)]


def cells(found):
    """From (region, kind of site, measure, period)."""
    for own in np.moveaxis(found, (1, 3), (0, 1)).reshape(-1, *found.shape[::2]):
        covered = 100 - 100 * own[:, :2].sum(axis=1)
        unsafe, error = 100 * own[:, 0].mean(), np.sqrt(own[:, 2].mean())
        yield f"{covered.mean():.1f} ± {stats.sem(covered):.1f} ({unsafe:.1f}) {error:.3f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--regions", type=int, default=100, help="of 16; more if smaller")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--index-flood", action="store_true", help="judge its bounds instead")
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    print("Coverage % ± its standard error (unsafe %), and the RMSE of the logarithm")
    print("| case | Q2 | Q100 | ungauged Q2 | ungauged Q100 |\n|---|---|---|---|---|")
    with Runner(options.workers) as runner:
        for case in options.cases:
            jobs = {
                str(j): (case, (options.seed, j), options.index_flood)
                for j in range(round(options.regions * (16 / int(case.split("-")[1])) ** 0.5))
            }
            found = np.array(list(runner.map(case, jobs_of(one_region, jobs)).values()))
            print(f"| {case} | {' | '.join(cells(found))} |", flush=True)


if __name__ == "__main__":
    main()
