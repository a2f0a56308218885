"""Time, memory and the output folder of `bayesfreq region`, with its default methods and sampler.

    python benchmarks/region_scale.py canada [--against CHECKOUT]
    python benchmarks/region_scale.py 100 1000        # so many FEH stations, with their sites

Run it twice: the first run compiles the samplers.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from common import DATA, ROOT
from holdout import FEH
from measured import measured


def words_for(case):
    folder = DATA.resolve() / "regional"
    if case == "canada":
        return [folder / "canada_atlantic_ams.csv"]
    words = [folder / "uk_feh1000_ams.csv", "--sites", folder / "uk_feh1000_sites.csv"]
    names = pd.read_csv(words[0], dtype=str)["station"].unique()
    words += [word for name in FEH for word in ("--descriptor", name)]
    return words + [
        word for name in names[:: len(names) // int(case)] for word in ("--station", name)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+")
    parser.add_argument("--against", help="another checkout, to run beside this one")
    options = parser.parse_args()
    for case in options.cases:
        for checkout in filter(None, (options.against, ROOT)):
            with tempfile.TemporaryDirectory() as out:
                seconds, memory, found = measured(
                    "region", *words_for(case), "--out", out, cwd=checkout
                )
                size = sum(path.stat().st_size for path in Path(out).rglob("*") if path.is_file())
            print(
                f"{case} in {checkout}: {len(found['fits'])} sites, {seconds:.0f} s, "
                f"{memory:.2f} GB; the folder has {size / 1e6:.1f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
