"""Rival functions' times, and a command's time and memory."""

import json
import subprocess
import sys
import tempfile
import time

import numpy as np
import psutil


def timed(*functions, repeats=3):
    """The rivals take turns, so that a busy moment slows both."""
    times = np.empty((repeats + 1, len(functions)))
    for i in range(repeats + 1):
        for j, function in enumerate(functions):
            start = time.perf_counter()
            function(i)
            times[i, j] = time.perf_counter() - start
    return np.median(times[1:], axis=0)


def measured(*words, **keywords):
    """Its seconds, the peak GB resident in it and its workers together, and its JSON."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as out:
        words = [sys.executable, "-m", "bayesfreq", *words, "--format", "json"]
        process = psutil.Popen(words, stdout=out, stderr=subprocess.DEVNULL, **keywords)
        while process.poll() is None:
            family = [process, *process.children(recursive=True)]
            sizes = [
                own.as_dict(["memory_info"])["memory_info"] for own in family if own.is_running()
            ]
            peak = max(peak, sum(size.rss for size in sizes if size))
            time.sleep(0.25)
        seconds = time.perf_counter() - start
        out.seek(0)
        return seconds, peak / 1e9, json.load(out)
