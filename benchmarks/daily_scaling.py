"""Time and peak memory of reading and extracting 100 and 1,000 simulated station-years."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from bayesfreq.readers import read_all

YEARS_A_STATION = 50


def simulate(path, station_years):
    rng = np.random.default_rng(1)
    days = np.arange("1951", str(1951 + YEARS_A_STATION), dtype="datetime64[D]").astype(str)
    with path.open("w") as file:
        file.write("station,date,flow\n")
        for station in range(station_years // YEARS_A_STATION):
            flows = rng.lognormal(3, 1, len(days))
            file.writelines(f"{station:05},{d},{q:.2f}\n" for d, q in zip(days, flows, strict=True))


def measure(path):
    seconds = []
    for _ in range(3):
        # Processor time, which other work on the machine disturbs less than the clock.
        start = time.process_time()
        read_all(path, tail="lower", days=7)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    read_all(path, tail="lower", days=7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def main():
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for station_years in (100, 1000):
            path = Path(folder) / "simulated.csv"
            simulate(path, station_years)
            seconds, megabytes = measure(path)
            print(f"{station_years:5} station-years: {seconds:.2f} s, {megabytes:.0f} MB")
            results.append((seconds, megabytes))
    time_ratio, memory_ratio = np.divide(results[1], results[0])
    print(f"10 times the data: {time_ratio:.1f} times the time, {memory_ratio:.1f} the memory")


if __name__ == "__main__":
    main()
