"""How near the batched sampler's limits come to those of a long run, for each family.

    python benchmarks/engine.py [RECORDS]

Records are simulated with shapes from the default prior. An error is where a limit on the 100-year
value falls in the long run's posterior, less where it should: in points of probability. 700
independent draws would have a root mean square of 0.82 at the 5% and 95% limits.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np

import bayesfreq as bf
from bayesfreq.bayes import importance
from bayesfreq.bayes.fit import pose, targets
from bayesfreq.families import FAMILIES
from bayesfreq.families.ops import NUMPY
from bayesfreq.likelihood.model import specify

SHARES = np.array([0.05, 0.5, 0.95])


def simulated(family, length, rng):
    shapes = [shape.mean + 0.7 * shape.sd * rng.normal() for shape in family.shapes]
    theta = family.natural(NUMPY, 4.0, -0.7 if family.positive else -0.5, *shapes)
    record = bf.Record(family.random(rng, (length,), *theta), np.arange(length))
    return pose(record, specify(record, family, tail=family.suits[0]), bf.Prior())


def design_values(problem, sample):
    parameters = problem.parameters(sample.points)
    return np.sort(problem.likelihood.model.quantile(parameters, np.array([100.0])).ravel())


def errors(problems):
    """Each record's errors, and how many needed the mixture."""
    batch, seeds = targets(problems), range(len(problems))
    hard = len(problems) - len(importance._by_students(batch, 200, seeds))
    found = []
    for problem, target, sample in zip(
        problems, batch.each, importance.sample_many(batch, 200, seeds), strict=True
    ):
        long = importance.sample_importance(replace(target, is_simple=False), 5000, 0)
        limits = np.quantile(design_values(problem, sample), SHARES)
        found.append(np.searchsorted(design_values(problem, long), limits) / 20_000 - SHARES)
    return 100 * np.array(found), hard


def main(count=20):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    print("| family | years | error at 5% | 50% | 95% | worst limit | needed the mixture |")
    print("|---" * 7 + "|")
    for name, family in FAMILIES.items():
        for length in (8, 40) if len(family.parameters) <= 3 else ():
            found, hard = errors([simulated(family, length, rng) for _ in range(int(count))])
            typical = " | ".join(f"{x:.2f}" for x in np.sqrt((found**2).mean(axis=0)))
            worst = np.abs(found[:, ::2]).max()
            print(f"| {name} | {length} | {typical} | {worst:.1f} | {hard} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
