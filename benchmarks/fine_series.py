"""Reading five-minute rain and extracting 12 durations, against pandas parsing the same file.

Görlitz's 3.2 million values come from the reference data. The file of ten times that size repeats
them. Each figure is the best of three, in a process of its own, on Linux.
"""

import gzip
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from common import DATA
from pyarrow import csv

import bayesfreq as bf

MINUTES = (5, 10, 15, 30, 60, 120, 360, 720, 1440, 2880, 4320, 10080)


def ours(path):
    series = bf.read_series(path)
    for minutes in MINUTES:
        bf.extract(series, duration=f"{minutes}min", statistic="sum", min_coverage=0.4)


def theirs(path):
    pd.read_csv(path, parse_dates=["time"])


def measure(name, path):
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        {"ours": ours, "theirs": theirs}[name](path)
        seconds.append(time.perf_counter() - start)
    # getrusage would count the parent's memory too.
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    print(min(seconds), int(peak) / 1e3)


def tenfold(source, path):
    rain = csv.read_csv(source)["rain_mm"]
    with path.open("wb") as file:
        file.write(b"time,rain_mm\n")
        for part in range(10):
            steps = np.arange(len(rain)) + part * len(rain)
            times = pa.array(np.datetime64("1720-01-01T00:00:00") + 300 * steps).cast("string")
            table = pa.table({"time": pa.compute.utf8_slice_codeunits(times, 0, 16), "rain": rain})
            csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))


def main():
    packed = DATA / "idf" / "goerlitz_5min.csv.gz"
    with tempfile.TemporaryDirectory() as folder:
        plain, long = Path(folder, "plain.csv"), Path(folder, "tenfold.csv")
        plain.write_bytes(gzip.decompress(packed.read_bytes()))
        tenfold(plain, long)
        for path in (packed, plain, long):
            (own, memory), (other, _) = (
                map(float, subprocess.check_output([sys.executable, __file__, name, path]).split())
                for name in ("ours", "theirs")
            )
            print(f"{path.name}: {own:.2f} s, {own / other:.1f} times pandas; {memory:.0f} MB")


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
