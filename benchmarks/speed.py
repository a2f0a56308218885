"""bayesfreq against plain PyMC, pyextremes, SciPy, lmoments3 and R's evd, side by side.

    python benchmarks/speed.py        # needs the "benchmark" extra; evd is skipped without R

Every tool runs once before it is timed, so disk caches are warm. Each figure is a median.
"""

import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import plain_pymc
import pyextremes
import xarray as xr
from common import ROOT
from lmoments3 import distr
from measured import timed
from scipy import stats

import bayesfreq as bf
from bayesfreq.bayes.diagnostics import chain_health

EXAMPLES = ROOT / "examples" / "data"
MACON = np.array(bf.read(EXAMPLES / "ocmulgee.csv", "macon").values)


def many(function, count):
    return lambda i: [function(count * i + k) for k in range(count)]


def command(*words):
    return lambda _: subprocess.run(
        [sys.executable, *map(str, words)], check=True, capture_output=True
    )


def row(what, theirs, ours, target):
    print(f"| {what} | {theirs:.3g} | {ours:.3g} | {theirs / ours:.3g} | {target} |", flush=True)


def seconds_per_1000_effective_draws():
    series = pd.Series(MACON, pd.date_range("1910", periods=len(MACON), freq="YS"))
    rival = pyextremes.EVA.from_extremes(
        series, method="BM", extremes_type="high", block_size="365.2425D"
    )
    start = time.perf_counter()
    rival.fit_model(model="Emcee", distribution="genextreme")
    theirs = (time.perf_counter() - start) / chain_health(rival.model.trace[:, 100:])["ess"]
    start = time.perf_counter()
    effective = sum(bf.fit(MACON, seed=seed).diagnostics["ess"] for seed in range(20))
    return 1000 * theirs, 1000 * (time.perf_counter() - start) / effective


def lmoments3_bootstrap(seed):
    fitted = distr.gev.lmom_fit(MACON)
    samples = stats.genextreme.rvs(**fitted, size=(1000, len(MACON)), random_state=seed)
    levels = [distr.gev.ppf(0.99, **distr.gev.lmom_fit(sample)) for sample in samples]
    return np.quantile(levels, [0.025, 0.975])


def evd_seconds():
    values = ",".join(map(str, MACON))
    script = (
        f"library(evd); x <- c({values}); cat(system.time(for (i in 1:200) fgev(x))[[3]] / 200)"
    )
    found = shutil.which("Rscript") and subprocess.run(
        ["Rscript", "-e", script], capture_output=True
    )
    return float(found.stdout) if found and found.returncode == 0 else None


def triple(seed):
    rng = np.random.default_rng(seed)
    shared = stats.levy.rvs(scale=0.5, size=(50, 1), random_state=rng)
    values = stats.genextreme.ppf(
        np.exp(-np.sqrt(rng.exponential(size=(50, 3)) / shared)), -0.1, 100, 30
    )
    values[: 3 + seed, 1:] = values[:12, 2] = values[-12:, 0] = values[-2 - seed :, 1] = np.nan
    return values


def main():
    warnings.simplefilter("ignore")
    print("| task | theirs, s | ours, s | ratio | target |\n|---|---|---|---|---|")
    theirs, ours = timed(
        lambda i: plain_pymc.sample(MACON, i), many(lambda i: bf.fit(MACON, seed=i), 10)
    )
    row("a second GEV posterior, against `pm.sample`", theirs, ours / 10, "≥ 30")
    row("1,000 effective draws, against pyextremes", *seconds_per_1000_effective_draws(), "≥ 200")
    theirs, ours = (
        timed(
            many(lambda _: stats.genextreme.fit(MACON), 10),
            many(lambda _: bf.fit(MACON, "gev", "ml"), 10),
            repeats=7,
        )
        / 10
    )
    row("GEV by ML, against SciPy's `fit`", theirs, ours, "≥ 10")
    if evd := evd_seconds():
        row("GEV by ML, against R evd's `fgev`", evd, ours, "≥ 1")
        cells = xr.DataArray(np.tile(MACON, (500, 1)), dims=["x", "year"])
        (batched,) = timed(lambda _: bf.fit_grid(cells, "gev", "ml", return_periods=100)) / 500
        row("the same among 500 cells, with limits", evd, batched, "")

    def bootstrap(seed):
        return bf.fit(MACON, "gev", "lmoments", interval="bootstrap", seed=seed).quantiles(100)

    row(
        "1,000-sample L-moment bootstrap, against lmoments3",
        *timed(lmoments3_bootstrap, bootstrap, repeats=5),
        "≥ 20",
    )
    at_site, joint = timed(
        many(lambda i: bf.fit(triple(i)[:30, 0], seed=i), 1),
        lambda i: bf.fit_joint(triple(i)),
        repeats=5,
    )
    row("15 at-site posteriors, against a whole new triple", 15 * at_site, joint, "≥ 1")
    with tempfile.TemporaryDirectory() as folder:
        fifty = Path(folder, "simulated.csv")
        np.savetxt(fifty, stats.genextreme.rvs(-0.1, 100, 30, size=50, random_state=0), "%.1f")
        script, readme, rank = timed(
            command(Path(__file__).with_name("plain_pymc.py")),
            lambda i: command(
                "-m",
                "bayesfreq",
                "fit",
                EXAMPLES / "ocmulgee.csv",
                "--station",
                "macon",
                "--out",
                Path(folder, str(i)),
            )(i),
            command("-m", "bayesfreq", "rank", fifty, "--decimal", "."),
        )
    row("the README's command with its report, against a `pm.sample` script", script, readme, "≥ 3")
    row("`bayesfreq rank` on 50 years, against that script", script, rank, "≥ 0.5")


if __name__ == "__main__":
    main()
