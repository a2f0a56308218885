"""Posteriors for 100 and for all 1,000 FEH stations by `bayesfreq fit`, against a `pm.sample` loop.

    python benchmarks/many_stations.py        # needs the "benchmark" extra

Memory is the peak resident size of the command and its workers together.
"""

import time
import warnings

import numpy as np
import plain_pymc
from common import DATA
from measured import measured

import bayesfreq as bf

FILE = DATA / "regional" / "uk_feh1000_ams.csv"


def run(stations):
    picks = [word for name in stations for word in ("--station", name)]
    return measured("fit", FILE, "-m", "bayes", *picks)


def main():
    warnings.simplefilter("ignore")
    records = bf.read_all(FILE)
    sampled = [
        np.array(record.values) for record in list(records.values())[::100] if len(record) >= 10
    ][:7]
    plain_pymc.sample(sampled.pop())
    start = time.perf_counter()
    for values in sampled:
        plain_pymc.sample(values)
    each = (time.perf_counter() - start) / len(sampled)
    print(f"pm.sample: {each:.2f} s a station, over {len(sampled)} of them")
    run(list(records)[:100:5])  # so that the samplers are on disk
    for count, stations in ((100, list(records)[::10]), (1000, [])):
        seconds, memory, found = run(stations)
        fits = [fit for fit in found["fits"] if fit["status"] == "ok"]
        healthy = sum(
            not f["diagnostics"]["divergences"] and f["diagnostics"]["rhat"] <= 1.01 for f in fits
        )
        print(
            f"{count} stations: {seconds:.0f} s, 1/{each * count / seconds:.1f} of the loop, "
            f"{memory:.2f} GB; {len(fits)} fitted, {healthy} healthy; failed: "
            f"{', '.join(found['failed']) or 'none'}"
        )


if __name__ == "__main__":
    main()
