"""How often the warnings of a doubtful fit fire, and whether the fits they name are the bad ones.

    python benchmarks/doubts.py rates          # the Michigan and FEH stations with 10 years or more
    python benchmarks/doubts.py errors [--samples 2000]

`errors` simulates GEV records of 10 to 60 years, with xi from Normal(0.1, 0.15), and gives the
median of |ln(estimate/truth)| at 100 years, and the share of estimates over the truth.
"""

import argparse
import time

import numpy as np
import pandas as pd
from common import DATA
from scipy import stats

import bayesfreq as bf
from bayesfreq.families import get_family
from bayesfreq.results.doubts import doubtful_periods, doubts
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import design_values
from bayesfreq.station.analysis import attempt
from bayesfreq.subject.settings import settings_from

FILES = {"Michigan": "michigan_usgs_peaks.csv", "FEH": "uk_feh1000_ams.csv"}
FITS = (("gev", "ml"), ("gev", "lmoments"), ("gev", "bayes"), ("logpearson3", "ema"))
SETTINGS = settings_from({"sampler": "importance", "draws": 250})
WORDS = {"heavy": "heavy tail", "short": "short tail", "far": "far beyond"}


def judged(record):
    """A row for each of the fits that can be made."""
    for family, method in FITS:
        fit = attempt(record, get_family(family), method, SETTINGS)
        if isinstance(fit, Fit):
            start = time.process_time()
            text = " ".join(doubts(fit))
            cost = time.process_time() - start
            yield {
                "fit": f"{family}/{method}",
                **{name: words in text for name, words in WORDS.items()},
                "any": bool(text),
                "only at 1000": not text and bool(doubtful_periods(fit, [200, 500, 1000])),
                "ms": 1000 * cost,
                "estimate": design_values(fit, np.array([100.0]), 0.9).estimate[0],
            }


def rates():
    for name, file in FILES.items():
        records = [r for r in bf.read_all(DATA / "regional" / file).values() if len(r) >= 10]
        groups = pd.DataFrame(row for r in records for row in judged(r)).groupby("fit", sort=False)
        table = 100 * groups[[*WORDS, "any", "only at 1000"]].mean()
        table = table.round(1).assign(fits=groups.size(), ms=groups["ms"].median().round(2))
        print(f"{name}, {len(records)} stations: percent of the fits\n{table}\n", flush=True)


def errors(samples):
    rng, rows = np.random.default_rng(2026), []
    for _ in range(samples):
        law = stats.genextreme(-rng.normal(0.1, 0.15), 100, 30)
        record = bf.Record(law.rvs(rng.integers(10, 61), random_state=rng))
        rows += [{**row, "truth": law.isf(0.01)} for row in judged(record)]
    frame = pd.DataFrame(rows).eval("error = log(estimate / truth)").eval("none = ~`any`")
    summary = [
        {
            "fit": fit,
            "warning": name,
            "fits": len(error),
            "median error": error.abs().median(),
            "too high": (error > 0).mean(),
        }
        for fit, own in frame.groupby("fit", sort=False)
        for name in ("none", *WORDS, "only at 1000")
        if len(error := own["error"][own[name]])
    ]
    print(pd.DataFrame(summary).round(2).to_string(index=False))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("what", choices=("rates", "errors"))
    parser.add_argument("--samples", type=int, default=2000)
    options = parser.parse_args()
    rates() if options.what == "rates" else errors(options.samples)
