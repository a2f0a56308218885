"""Many posteriors by this checkout, against the same commands of another commit.

    python benchmarks/against_release.py COMMIT

Times are of whole commands, with their start, on every core.
"""

import os
import subprocess
import sys
import tempfile

from common import DATA, ROOT
from measured import measured

FEH = "fit", DATA / "regional" / "uk_feh1000_ams.csv", "-m", "bayes", "--sampler", "importance"
CALIBRATE = "calibrate", "-d", "gev", "-p", "loc=100,scale=30,xi=0.1", "-n", "40", "-m", "bayes"
TASKS = {
    "the 1,000 FEH stations by importance sampling": FEH,
    "the same with `--draws 200`": (*FEH, "--draws", "200"),
    "`calibrate`, 1,000 posteriors": (*CALIBRATE, "--samples", "1000"),
    "the same with `--sampler importance`": (
        *(*CALIBRATE, "--samples", "1000"),
        *("--sampler", "importance"),
    ),
}


def seconds(folder, words):
    return measured(*words, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)})[0]


def main(commit):
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(["git", "archive", commit, "bayesfreq"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=old, check=True)
        for folder in (old, ROOT):  # so that the bytecode and the sampler are on disk
            seconds(folder, (*CALIBRATE, "--samples", "2"))
        print(f"| task | {commit}, s | now, s | times faster |\n|---|---|---|---|")
        for name, words in TASKS.items():
            then, now = (seconds(folder, words) for folder in (old, ROOT))
            print(f"| {name} | {then:.0f} | {now:.1f} | {then / now:.1f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
