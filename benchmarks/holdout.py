"""How well each estimate from 15 years predicts a station's other years.

    python benchmarks/holdout.py michigan [--every 2] [--save FILE.csv]
    python benchmarks/holdout.py canada [--shape-only]

Each station with 40 years or more is cut, in turn, to each run of 15 of its values, while the rest
of the region stays whole. An estimate is judged against the default GEV posterior median of the
station's other years. Windows where at-site ML has no maximum are left out for every method.
"""

import argparse
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from common import DATA, jobs_of

import bayesfreq as bf
from bayesfreq.records.censoring import gauged
from bayesfreq.records.copies import find_copies
from bayesfreq.records.network import align
from bayesfreq.region.lending import lenders
from bayesfreq.region.lmoments import misfits
from bayesfreq.region.pooling import evidence
from bayesfreq.region.station import Plan, StationJob
from bayesfreq.results.limits import design_values, predictive
from bayesfreq.station.analysis import ComparisonJob
from bayesfreq.subject.settings import settings_from
from bayesfreq.work.runner import Runner, available_cores

FILES = {
    "michigan": "michigan_usgs_peaks.csv",
    "canada": "canada_atlantic_ams.csv",
    "swiss": "swiss_summer_rain_ams.csv",
}
WINDOW, LONG, PERIODS = 15, 40, np.array([2.0, 10.0, 100.0])
SETTINGS = settings_from({"sampler": "importance", "draws": 500})
METHODS = ("ml", "bayes")


def posterior(record):
    return ComparisonJob(record, ["gev"], ["bayes"], SETTINGS, alone=False).run()["bayes"]


def scores(fit, truth, held_out):
    found = design_values(fit, PERIODS, 0.9)
    bayes = fit.method == "bayes"
    samples = fit.uncertainty.samples if bayes else fit.vector[None]
    density = np.exp(fit.model.family.logpdf(held_out, *fit.model.theta(samples, None))).mean(
        axis=0
    )
    design = predictive(fit, PERIODS) if bayes else found.estimate
    return {
        "error_2": np.log(found.estimate[0] / truth[0]),
        "error_100": np.log(found.estimate[2] / truth[2]),
        "years": len(held_out),
        # Per year, in units of the station's median; a value judged impossible counts as 1e-6.
        "score": np.log(np.maximum(density * truth[0], 1e-6)).sum(),
        "over_10": (held_out > found.estimate[1]).sum(),
        "over_100": (held_out > found.estimate[2]).sum(),
        "over_predictive_100": (held_out > design[2]).sum(),
    }


def windows(name, region):
    """The pool holds this station whole, but a station's prior never uses its own evidence."""
    record, rows = region.records[name], []
    for start in range(0, len(record) - WINDOW + 1, WINDOW):
        inside = np.zeros(len(record), dtype=bool)
        inside[start : start + WINDOW] = True
        short, rest = record.select(inside), record.select(~inside)
        at_site = ComparisonJob(short, ["gev"], METHODS, SETTINGS, alone=False).run()
        if len(at_site.successes) < 2:
            continue
        network = align(list({**region.records, name: short}.values()))
        # How like the region the station is must be judged from its window too.
        weight = region.norm.weight(evidence(at_site["bayes"]).dispersion) if region.norm else 0
        loan = replace(region, network=network, likeness={name: weight}).loan(name)
        own = StationJob(at_site, loan, None, False, Plan("gev", METHODS, SETTINGS)).run()
        truth = design_values(posterior(rest), PERIODS, 0.9).estimate
        for method, fit in {**own.estimates, "recommended": own.fit}.items():
            if fit.status == "ok":
                facts = {
                    "station": name,
                    "start": start,
                    "method": method,
                    "correlation": loan.correlation,
                }
                rows.append({**facts, **scores(fit, truth, rest.values)})
    return rows


def summary(rows):
    def one(group):
        total = group["years"].sum()
        return pd.Series(
            {
                "windows": len(group),
                "rmse_2": np.sqrt((group["error_2"] ** 2).mean()),
                "rmse_100": np.sqrt((group["error_100"] ** 2).mean()),
                "score": group["score"].sum() / total,
                **{
                    name: 100 * group[name].sum() / total
                    for name in group
                    if name.startswith("over")
                },
            }
        )

    table = rows.groupby("method", sort=False).apply(one, include_groups=False)
    table["gain_100"] = 100 * (1 - table["rmse_100"] / table.loc["at_site_ml", "rmse_100"])
    return table


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("region", choices=FILES)
    parser.add_argument("--every", type=int, default=1, help="use every n-th long station")
    parser.add_argument("--workers", type=int, default=available_cores())
    parser.add_argument("--shape-only", action="store_true", help="as in a small region")
    parser.add_argument("--save")
    options = parser.parse_args()
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    records = {
        n: replace(gauged(r), notes=())
        for n, r in bf.read_all(DATA / "regional" / FILES[options.region]).items()
    }
    records = {
        name: record
        for name, record in records.items()
        if len(record) >= 8 and record.values.min() > 0
    }
    with Runner(options.workers) as runner:
        posteriors = runner.map(
            "at-site", jobs_of(posterior, {name: (record,) for name, record in records.items()})
        )
        copies = find_copies(align(list(records.values())))
        region = lenders(records, copies, (), misfits(records), posteriors, SETTINGS, runner)
        if options.shape_only:
            region = replace(region, norm=None)
        long = [name for name, record in records.items() if len(record) >= LONG][:: options.every]
        found = runner.map("windows", jobs_of(windows, {name: (name, region) for name in long}))
    for error in (rows for rows in found.values() if isinstance(rows, Exception)):
        raise error
    rows = pd.DataFrame([row for station in found.values() for row in station])
    if options.save:
        rows.to_csv(options.save, index=False)
    print(f"{options.region}: {len(records)} stations, {len(long)} cut; pooling {region.summary()}")
    print(summary(rows).round(3).to_string())


if __name__ == "__main__":
    main()
