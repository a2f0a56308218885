"""The coverage of 90% limits on the 100-year value, on simulated records.

    python benchmarks/calibration.py [--samples 1000] [--seed 2026] [--only gev_min]

Prints the table of docs/validation.md. The posteriors are drawn by importance sampling.
"""

import argparse
import warnings

import numpy as np

import bayesfreq as bf
from bayesfreq.calibration.analysis import calibration
from bayesfreq.calibration.design import Truth, designed
from bayesfreq.work.runner import Runner, available_cores

CELLS = [
    *(("gev", f"xi {xi}", {"loc": 100, "scale": 30, "xi": xi}) for xi in (-0.2, 0.0, 0.25, 0.5)),
    *(
        ("logpearson3", f"skew {g}", {"mean": 3, "sd": 0.25, "skew": g})
        for g in (-1, -0.5, 0, 0.5, 1)
    ),
    *(("gev_min", f"β {b}", {"loc": 10, "scale": 1, "xi": -b}) for b in (0.3, 0.6, 0.9, 1.2)),
    *(("sqrt_etmax", f"kappa {k}", {"alpha": 1, "kappa": k}) for k in (20, 300)),
    *(
        ("VET222", f"xi {xi}, m 2", {"loc": 100, "scale": 30, "xi": xi, "m": 2})
        for xi in (0.0, 0.4)
    ),
]


def cell(row):
    failed = f", {100 * row['failed']:.0f}" if row["failed"] >= 0.005 else ""
    return f"{100 * row['coverage']:.1f} ({100 * row['unsafe']:.1f}{failed})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--only", action="append")
    parser.add_argument("--posterior-only", action="store_true")
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    order = ["bayes"] if options.posterior_only else ["bayes", "ml", "lmoments", "moments"]
    print("| family | truth | n | " + " | ".join(order) + " |\n" + "|---" * (3 + len(order)) + "|")
    with Runner(options.workers) as runner:
        for index, ((family, label, parameters), n) in enumerate(
            (c, n) for c in CELLS for n in (20, 40)
        ):
            if options.only and family not in options.only:
                continue
            settings = {
                "sampler": "importance",
                "draws": 500,
                "interval": "asymptotic",
                "seed": int(np.random.SeedSequence([options.seed, index]).generate_state(1)[0]),
                "tail": "lower" if family == "gev_min" else "upper",
            }
            methods = order[:2] if family == "VET222" else order
            truth = Truth(family, parameters, n)
            experiment = designed(truth, 100, 0.9, methods, settings)
            found = calibration(truth, experiment, options.samples, runner)
            rows = {row["method"]: cell(row) for row in found.rows()}
            print(
                f"| {family} | {label} | {n} | "
                + " | ".join(rows.get(m, "") for m in order)
                + " |",
                flush=True,
            )


if __name__ == "__main__":
    main()
