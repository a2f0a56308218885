"""What it costs not to know the family: the default GEV, the best by each criterion, the averages.

    python benchmarks/families.py [--samples 60] [--stations 50]

Simulated: 90% limits on the 100-year flood, from 30 years of each of six families. Real: a run of
20 years is drawn from each long record, and the estimates are judged on the station's other years
by the quantile score, which needs no family. Every record gets `rank` with all its families and
methods. A best fit by ML has its profile limits.
"""

import argparse
import warnings
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
from common import jobs_of
from holdout import REGIONS, read

import bayesfreq as bf
from bayesfreq.families import get_family
from bayesfreq.results.limits import design_values
from bayesfreq.station.rank_scores import order_by
from bayesfreq.station.ranking import averaged
from bayesfreq.work.runner import Runner, available_cores

TRUTHS = {
    "gev": (100, 35, 0.1),
    "gumbel": (100, 35),
    "glo": (115, 25, 0.25),
    "logpearson3": (2.05, 0.2, -0.3),
    "pearson3": (125, 55, 1.4),
    "double_gumbel": (100, 25, 200, 70, 0.85),
}
PERIODS, LEVEL, SIMULATED, WINDOW = np.array([10.0, 50.0, 100.0]), 0.9, 30, 20
CRITERIA = ("sef", "aic", "bic", "anderson_darling", "loo")
AVERAGES = ("loo", "aic", "stacked")


def answers(values, seed):
    """Each way's (estimate, lower, upper) by period."""
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    with mock.patch("bayesfreq.station.rank_scores.p_value", return_value=np.nan):  # slow, unused
        ranking = bf.rank(values, interval="profile", draws=250, seed=seed)
    fits = {"GEV posterior": bf.fit(values, sampler="importance", draws=250, seed=seed)}
    for criterion in CRITERIA:
        fits[f"best by {criterion}"] = ranking.fits[order_by(ranking.scores, criterion)[0]]
    found = {name: design_values(fit, PERIODS, LEVEL) for name, fit in fits.items()}
    found |= {name: averaged(ranking, PERIODS, LEVEL, average=name) for name in AVERAGES}
    return {name: np.array([own.estimate, own.lower, own.upper]) for name, own in found.items()}


def simulated(name, index):
    family, rng = get_family(name), np.random.default_rng([17, list(TRUTHS).index(name), index])
    truth, rows = family.quantile(0.99, *TRUTHS[name]), []
    for way, found in answers(family.random(rng, (SIMULATED,), *TRUTHS[name]), index).items():
        estimate, lower, upper = found[:, -1] / truth
        made = np.isfinite(lower + upper)
        held, unsafe = (100.0 * x if made else np.nan for x in (lower <= 1 <= upper, upper < 1))
        rows.append([way, name, held, unsafe, 100.0 * (not made), upper - lower, np.log(estimate)])
    return rows


def withheld(region, record, index):
    start = np.random.default_rng([17, index]).integers(len(record) - WINDOW + 1)
    inside = np.isin(np.arange(len(record)), range(start, start + WINDOW))
    rest, rows = record.values[~inside, None], []
    for way, found in answers(replace(record.select(inside), notes=()), index).items():
        over = rest > found[0]
        loss = ((rest - found[0]) * (over - 1 / PERIODS)).mean(axis=0) / np.median(record.values)
        rows.append([way, f"{region} {index}", *loss, 100 * over[:, -1].mean()])
    return rows


def table(runner, function, arguments, columns):
    found = runner.map("ranking", jobs_of(function, dict(enumerate(arguments))))
    return pd.DataFrame([row for rows in found.values() for row in rows], columns=["way", *columns])


def wrong_family(runner, samples):
    arguments = [(name, index) for index in range(samples) for name in TRUTHS]
    columns = ["truth", "covered", "unsafe", "no limits", "width", "error"]
    ways = table(runner, simulated, arguments, columns).groupby("way", sort=False)
    found = ways[["covered", "unsafe", "no limits"]].mean().round(1)
    found["width"] = ways["width"].median().round(2)
    found["RMSE of ln Q100"] = ways["error"].agg(lambda x: np.sqrt(np.mean(x**2))).round(3)
    by_truth = ways.apply(lambda own: own.groupby("truth", sort=False)["covered"].mean())
    print(found.join(by_truth.round(0)).to_csv(sep="|"), flush=True)


def real_years(runner, stations):
    arguments = []
    for region, files in REGIONS.items():
        long = [own for own in read(*files)[0].values() if len(own) >= 2 * WINDOW]
        picks = np.random.default_rng(17).permutation(len(long))[:stations]
        arguments += [(region, long[j], len(arguments) + k) for k, j in enumerate(picks)]
    scores = [f"Q{period:g}" for period in PERIODS]
    cuts = table(runner, withheld, arguments, ["cut", *scores, "over"]).set_index(["way", "cut"])
    base, found = cuts.loc["GEV posterior", scores], {}
    for way in cuts.index.unique("way"):
        gain = 100 * (cuts.loc[way, scores] - base) / base.mean()
        found[way] = {name: f"{gain[name].mean():+.1f} ± {gain[name].sem():.1f}" for name in scores}
        found[way]["% over Q100"] = round(cuts.loc[way, "over"].mean(), 1)
    print(f"{len(base)} stations\n{pd.DataFrame(found).T.to_csv(sep='|')}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=60, help="of each family")
    parser.add_argument("--stations", type=int, default=50, help="at most, in each region")
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    with Runner(options.workers) as runner:
        if options.stations:
            real_years(runner, options.stations)
        if options.samples:
            wrong_family(runner, options.samples)


if __name__ == "__main__":
    main()
