"""Posteriors for 100 and for all 1,000 FEH stations by `bayesfreq fit`, against a `pm.sample` loop.

    python benchmarks/many_stations.py        # needs the "benchmark" extra

Memory is the peak resident size of the command and its workers together.
"""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import plain_pymc
import psutil
from common import DATA

import bayesfreq as bf

FILE = DATA / "regional" / "uk_feh1000_ams.csv"


def run(stations):
    picks = [word for name in stations for word in ("--station", name)]
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryDirectory() as folder, Path(folder, "out.json").open("w+") as out:
        words = [
            sys.executable,
            "-m",
            "bayesfreq",
            "fit",
            FILE,
            "-m",
            "bayes",
            "--format",
            "json",
            *picks,
        ]
        process = psutil.Popen(words, stdout=out, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            family = [process, *process.children(recursive=True)]
            sizes = [
                member.as_dict(["memory_info"])["memory_info"]
                for member in family
                if member.is_running()
            ]
            peak = max(peak, sum(size.rss for size in sizes if size))
            time.sleep(0.25)
        out.seek(0)
        return time.perf_counter() - start, peak / 1e9, json.load(out)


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
