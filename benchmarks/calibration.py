"""The coverage of 90% limits on the 100-year value, on simulated records.

    python benchmarks/calibration.py [--samples 600] [--seed 2026] [--only gev_min]

Prints the tables of docs/validation.md. The posteriors are drawn by importance sampling. ML is
bootstrapped for the GEV alone, where its refits are quick.
"""

import argparse
import warnings
from dataclasses import replace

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


KINDS = {
    ("bayes", "posterior"): "posterior",
    ("ml", "asymptotic"): "ML, Wald",
    ("ml", "profile"): "ML, profile",
    ("ml", "rstar"): "ML, r*",
    ("ml", "bootstrap"): "ML, bootstrap",
    ("ml", "bca"): "ML, BCa",
    ("lmoments", "asymptotic"): "L-moments",
    ("lmoments", "bootstrap"): "L-moments, bootstrap",
    ("lmoments", "bca"): "L-moments, BCa",
    ("moments", "asymptotic"): "moments",
}


def kinds_for(family):
    if family == "VET222":
        return tuple(KINDS)[:2]
    slow = () if family == "gev" else (("ml", "bootstrap"), ("ml", "bca"))
    return tuple(kind for kind in KINDS if kind not in slow)


def figures(found):
    """For each kind, among its fits that have limits. Ratios are to the posterior's on those."""
    limits, result = found.limits, {}
    for k, (kind, row) in enumerate(zip(found.kinds, found.rows(), strict=True)):
        made = np.isfinite(limits[:, k, 1:]).all(axis=1)
        result[kind] = {"failed": 100 * row["failed"]}
        if made.mean() >= 0.25:  # fewer are too few, and too odd a choice of records
            posterior = replace(found, limits=limits[made]).rows()[0]
            result[kind] |= {
                "covered": 100 * row["coverage_of_fitted"],
                "unsafe": 100 * row["unsafe"] / made.mean(),
                "width": row["median_width"] / posterior["median_width"],
                "score": row["interval_score"] / posterior["interval_score"],
            }
    return result


def cell(own):
    if own is None:
        return ""
    failed = f" [{own['failed']:.0f}]" if own["failed"] >= 0.5 else ""
    return (f"{own['covered']:.1f} ({own['unsafe']:.1f})" if "covered" in own else "–") + failed


def summary(family, kind, cells):
    made = [own for own in cells if "covered" in own]
    covered, unsafe = ([own[key] for own in made] for key in ("covered", "unsafe"))
    ratios = (np.exp(np.mean(np.log([own[key] for own in made]))) for key in ("width", "score"))
    return [
        family,
        KINDS[kind],
        f"{min(covered):.0f}-{max(covered):.0f}",
        f"{np.mean(unsafe):.1f}",
        f"{np.mean([own['failed'] for own in cells]):.0f}",
        *(f"{ratio:.2f}" for ratio in ratios),
    ]


def show(cells, is_heading=False):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    if is_heading:
        print("|---" * len(cells) + "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=600)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--only", action="append")
    parser.add_argument("--posterior-only", action="store_true")
    parser.add_argument("--workers", type=int, default=available_cores())
    options, table = parser.parse_args(), {}
    warnings.simplefilter("ignore", bf.AnalysisWarning)
    show(["family", "truth", "n", *KINDS.values()], is_heading=True)
    with Runner(options.workers) as runner:
        for index, ((family, label, parameters), n) in enumerate(
            (c, n) for c in CELLS for n in (20, 40)
        ):
            if options.only and family not in options.only:
                continue
            settings = {
                "sampler": "importance",
                "draws": 500,
                "resamples": 500,
                "seed": int(np.random.SeedSequence([options.seed, index]).generate_state(1)[0]),
                "tail": "lower" if family == "gev_min" else "upper",
            }
            truth, kinds = Truth(family, parameters, n), kinds_for(family)
            experiment = designed(truth, 100, 0.9, ["bayes"], settings)
            experiment = replace(experiment, kinds=kinds[:1] if options.posterior_only else kinds)
            found = figures(calibration(truth, experiment, options.samples, runner))
            show([family, label, n, *(cell(found.get(kind)) for kind in KINDS)])
            for kind, own in found.items():
                table.setdefault((family, kind), []).append(own)
    print()
    show(["family", "limits", "covered", "unsafe", "no limits", "width", "score"], is_heading=True)
    for (family, kind), cells in table.items():
        if any("covered" in own for own in cells):
            show(summary(family, kind, cells))


if __name__ == "__main__":
    main()
