"""The coverage of the default posterior's 90% limits on the 100-year value, family by family.

    python benchmarks/priors.py [--samples 2000] [--seed 2027] [--only kappa]

Prints the table of docs/priors.md. The families left out are those of calibration.py.
"""

import argparse
import warnings
import zlib
from typing import NamedTuple

import numpy as np
from calibration import cell, figures, show

import bayesfreq as bf
from bayesfreq.calibration.analysis import calibration
from bayesfreq.calibration.design import Truth, designed
from bayesfreq.families import FAMILIES
from bayesfreq.work.runner import Runner, available_cores

LENGTHS = (20, 40)
SHARE = {"wakeby": 0.4, "double_gumbel": 0.5}  # of the samples, where a posterior is slow


class Case(NamedTuple):
    """A true distribution, with its parameters in the family's order."""

    family: str
    label: str
    parameters: tuple[float, ...]
    tail: str = "upper"


CASES = [
    *(Case("weibull3", f"exponent {k}", (50, 60, k)) for k in (0.8, 1.3, 2)),
    *(Case("weibull3", f"low flows, exponent {k}", (5, 5, k), "lower") for k in (1.2, 3)),
    *(
        Case("kappa", f"xi {xi}, h {h}", (100, 30, xi, h))
        for xi, h in ((-0.2, 0.7), (0, 0.3), (0.25, -0.2))
    ),
    *(
        Case("wakeby", f"delta {d}, beta {b}, alpha/gamma {ratio}", (30, 30 * ratio, b, 30, d))
        for d, b, ratio in ((-0.2, 7, 3), (0.1, 5, 5), (0.35, 2.5, 5))
    ),
    *(
        Case(
            "double_gumbel",
            f"gap {gap}, ratio {ratio}, p {p}",
            (100, 30, 100 + 30 * gap, 30 * ratio, p),
        )
        for gap, ratio, p in ((2.5, 1.5, 0.7), (5, 2.5, 0.85), (9, 5, 0.9))
    ),
    *(Case("pearson3", f"skew {skew}", (100, 30, skew)) for skew in (0.5, 1.5, 2.5)),
    *(Case("lognormal3", f"xi {xi}", (100, 30, xi)) for xi in (0.2, 0.5, 0.9)),
    *(Case("glo", f"xi {xi}", (100, 15, xi)) for xi in (0.1, 0.25, 0.45)),
    *(Case("gpd", f"xi {xi}", (50, 60, xi)) for xi in (-0.5, -0.15, 0.25)),
    Case("normal", "", (100, 20)),
    Case("lognormal", "", (4.6, 0.5)),
    Case("exponential", "", (50, 60)),
    Case("gamma", "alpha 4", (25, 4)),
    Case("inverse_gamma", "alpha 5", (400, 5)),
    Case("gumbel", "", (100, 30)),
    Case("gumbel_min", "low flows", (10, 1), "lower"),
    Case("frechet", "", (100, 3)),
    Case("weibull", "low flows", (10, 2.5), "lower"),
]


def coverage(case, n, samples, seed, runner):
    """Each cell's records follow from its name, so adding a case leaves the others as they are."""
    own = zlib.crc32(f"{case.family} {case.label}".encode())
    settings = {
        "sampler": "importance",
        "draws": 250,
        "seed": int(np.random.SeedSequence([seed, own, n]).generate_state(1)[0]),
        "tail": case.tail,
    }
    parameters = dict(zip(FAMILIES[case.family].parameters, case.parameters, strict=True))
    truth = Truth(case.family, parameters, n)
    found = calibration(truth, designed(truth, 100, 0.9, ["bayes"], settings), samples, runner)
    return figures(found)["bayes", "posterior"]


def marked(own):
    is_inside = 88 <= round(own.get("covered", 0), 1) <= 92
    return cell(own) if is_inside else f"**{cell(own)}**"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--only", action="append", choices=sorted({c.family for c in CASES}))
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    show(["family", "truth", *(f"n = {n}" for n in LENGTHS)], is_heading=True)
    with Runner(options.workers) as runner:
        for case in CASES:
            if options.only and case.family not in options.only:
                continue
            samples = max(round(options.samples * SHARE.get(case.family, 1)), 1)
            cells = (marked(coverage(case, n, samples, options.seed, runner)) for n in LENGTHS)
            show([f"`{case.family}`", case.label.replace(" -", " −"), *cells])


if __name__ == "__main__":
    main()
