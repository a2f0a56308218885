"""How well each estimate from 15 years predicts a station's other years.

    python benchmarks/holdout.py [REGION ...] [--groups 3] [--blind] [--save FILE.csv]
    python benchmarks/holdout.py --ungauged

The stations with 40 years or more (30 in Britain) are dealt into groups. Each group in turn is cut
to random runs of 15 years, while the rest stay whole. An estimate is judged against the default GEV
posterior median of the station's other years. `triple_or_pool` is what is recommended where there
is no regional model. Runs where at-site ML has no maximum are left out for every method.

With --ungauged, the rural FEH stations are hidden in ten folds, and their median flood predicted.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from common import DATA, jobs_of

import bayesfreq as bf
from bayesfreq.records.censoring import gauged
from bayesfreq.records.copies import find_copies
from bayesfreq.records.network import align
from bayesfreq.region.choice import recommend
from bayesfreq.region.help import fit_alone, help_from
from bayesfreq.region.options import REGION_METHODS
from bayesfreq.region.sites.reading import read_sites
from bayesfreq.region.station import Plan
from bayesfreq.results.limits import estimates
from bayesfreq.subject.settings import settings_from
from bayesfreq.work.runner import Runner, available_cores

FEH = ["dtm_area", "saar", "farl", "bfihost", "urbext1990"]
# The records, the sites, the descriptors, and which sites.
REGIONS = {
    "canada": ("canada_atlantic_ams", "canada_atlantic_sites", ["area", "map", "wb"], None),
    "michigan": ("michigan_usgs_peaks", "michigan_sites", ["area_mi2"], None),
    "swiss": ("swiss_summer_rain_ams", "swiss_summer_rain_sites", ["elev_m"], None),
    "us": ("us_hcdn_ams", "us_hcdn_sites", ["area_km2"], "lon > -85"),
    "britain": ("uk_feh1000_ams", "uk_feh1000_sites", FEH, "y > 430000"),
}
WINDOW, FOLDS, PERIODS = 15, 10, np.array([2.0, 10.0, 100.0])
PLAN = Plan("gev", REGION_METHODS, settings_from({"sampler": "importance", "draws": 500}))


def read(values, sites, descriptors, wanted):
    """The gauged records of 8 years or more, less the duplicates, and their table of sites."""
    table = pd.read_csv(DATA / "regional" / f"{sites}.csv", dtype={0: str})
    table = table.query(wanted) if wanted else table
    table = table.rename(columns={"id": "station"}).set_index("station")
    every = bf.read_all(DATA / "regional" / f"{values}.csv")
    records = {n: replace(gauged(own), notes=()) for n, own in every.items() if n in table.index}
    records = {n: own for n, own in records.items() if len(own) >= 8 and own.values.min() > 0}
    copies = find_copies(align(list(records.values())))
    records = {name: own for name, own in records.items() if name not in copies}
    return records, table, read_sites(table, records, descriptors).sites


def cut_group(at_site, sites, names, seed):
    rng, short, rest = np.random.default_rng(seed), {}, {}
    for name in names:
        record = at_site[name].record
        inside = np.zeros(len(record), dtype=bool)
        inside[(start := rng.integers(len(record) - WINDOW + 1)) : start + WINDOW] = True
        short[name], rest[name] = record.select(inside), record.select(~inside)
    short, rest = (fit_alone(own, {}, PLAN, Runner())[0] for own in (short, rest))
    found, rows = help_from({**at_site, **short}, sites, PLAN, Runner()), []
    for name in (name for name, own in short.items() if len(own.successes) == 2):
        job = found.job(name)
        fits = {key: fit for key, fit in job.run().estimates.items() if fit.status == "ok"}
        fits["triple_or_pool"] = fits[recommend(fits, None, job.loan, False, job.is_misfit)[0]]
        truth, withheld = estimates(rest[name]["bayes"], PERIODS), rest[name].record.values
        for method, fit in fits.items():
            values = estimates(fit, PERIODS)
            errors, over = np.log(values / truth), 100 * (withheld[:, None] > values).mean(axis=0)
            rows.append([name, method, errors[0], errors[2], *over[1:]])
    return rows


def withheld_years(region, options, runner):
    records, _, sites = read(*REGIONS[region])
    at_site, _ = fit_alone(records, {}, PLAN, runner)
    long = [n for n in at_site if len(records[n]) >= (30 if region == "britain" else 40)]
    jobs = {
        f"{run} {k}": (
            at_site,
            None if options.blind else sites,
            long[k :: options.groups],
            [run, k],
        )
        for run in range(-(-options.cases // len(long)))
        for k in range(options.groups)
    }
    found = [row for rows in runner.map(region, jobs_of(cut_group, jobs)).values() for row in rows]
    rows = pd.DataFrame(found, columns=["station", "method", "Q2", "Q100", "over_10", "over_100"])
    table = rows.assign(Q2=rows["Q2"] ** 2, Q100=rows["Q100"] ** 2).groupby("method", sort=False)
    table = table.mean(numeric_only=True).assign(cases=table.size())
    table[["Q2", "Q100"]] **= 0.5
    print(f"{region}: {len(records)} stations, {len(long)} cut. RMSE of ln Q, and % of years over")
    print(table.round(3).to_string(), flush=True)
    return rows.assign(region=region)


def hidden_fold(at_site, sites, names):
    others = {name: own for name, own in at_site.items() if name not in names}
    model = help_from(others, sites, replace(PLAN, methods=["bayes"]), Runner()).learnt.model
    found = (fit.quantiles(2).isel(return_period=0) for fit in model.ungauged(sites.of(names)))
    return [[float(own[end]) for end in ("estimate", "lower", "upper")] for own in found]


def ungauged(runner):
    records, table, _ = read(*REGIONS["britain"][:3], "urbext1990 < 0.025 and farl > 0")
    records = {name: own for name, own in records.items() if len(own) >= 10}
    at_site, _ = fit_alone(records, {}, replace(PLAN, methods=["bayes"]), runner)
    folds = np.array_split(np.random.default_rng(1).permutation(list(at_site)), FOLDS)
    names = np.concatenate(folds)
    medians, own = np.array([np.median(records[name].values) for name in names]), table.loc[names]
    feh = 8.3062 * own.dtm_area**0.851 * 0.1536 ** (1000 / own.saar)
    feh *= own.farl**3.4451 * 0.046 ** (own.bfihost**2)
    print(f"{len(names)} rural stations. FEH 2008: {factorial_error(feh / medians):.3f}")
    sites = read_sites(table, records, FEH[:4]).sites  # the equation's own descriptors
    jobs = {str(k): (at_site, sites, fold.tolist()) for k, fold in enumerate(folds)}
    found = runner.map("folds", jobs_of(hidden_fold, jobs))
    estimate, lower, upper = np.vstack(list(found.values())).T
    held = np.mean((lower < medians) & (medians < upper))
    print(f"The model: {factorial_error(estimate / medians):.3f}; its 90% limits hold {held:.1%}")


def factorial_error(ratios):
    return np.exp(np.sqrt(np.mean(np.log(ratios) ** 2)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("regions", nargs="*", default=list(REGIONS))
    parser.add_argument("--groups", type=int, default=3)
    parser.add_argument("--cases", type=int, default=120, help="the least cuts in a region")
    parser.add_argument("--blind", action="store_true", help="with no table of sites")
    parser.add_argument("--ungauged", action="store_true")
    parser.add_argument("--workers", type=int, default=available_cores())
    parser.add_argument("--save")
    options = parser.parse_args()
    with Runner(options.workers) as runner:
        if options.ungauged:
            return ungauged(runner)
        rows = pd.concat([withheld_years(region, options, runner) for region in options.regions])
    if options.save:
        rows.to_csv(options.save, index=False)


if __name__ == "__main__":
    main()
