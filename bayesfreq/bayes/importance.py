"""Adaptive importance sampling in NumPy: the same posteriors with nothing to compile.

Many records go through each array call. Each has a Student-t proposal, which starts at its mode
and is refitted to its own weighted points. Weights are Pareto-smoothed, and their k and their
effective number are the check. A record that fails it gets more points, and then a mixture, which
one with several modes gets at once.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bayesfreq.arrays import Floats, Ints
from bayesfreq.bayes.diagnostics import MAX_PARETO_K, MIN_ESS
from bayesfreq.bayes.mixture import Mixture, around_each, refitted
from bayesfreq.bayes.modes import impossible, modes_of, other_modes, single_modes
from bayesfreq.bayes.proposal import Proposals, rotation
from bayesfreq.bayes.single import quickly
from bayesfreq.bayes.target import CHAINS, Sample, Target, Targets
from bayesfreq.bayes.weights import Smoothed, effective, normalised, resampled, smoothed
from bayesfreq.errors import FitError

_ADAPTING = (128, 256, 256, 512)  # points in each round; all records have the first two
_COARSE = 16  # steps in a posterior's least standard deviation
_SETTLED = 0.5  # the efficiency at which a record needs no further round
_POINTS_PER_DRAW = (1.25, 1.75, 2.5, 4.0)
_FEWEST_DRAWS = 400  # Pareto's k needs some hundreds of points, however few draws are kept
_ENOUGH = 7 / 8  # effective draws for each one that is kept
_AT_ONCE = 150_000  # draws in a batch

_COMPONENTS, _MIXTURE_ROUNDS, _FINAL_ROUNDS = 5, 8, 4
_GOOD_EFFICIENCY = 0.45


def batch_size(draws: int) -> int:
    return max(_AT_ONCE // max(CHAINS * draws, _FEWEST_DRAWS), 1)


def is_reliable(diagnostics: Mapping[str, float], wanted: int) -> bool:
    return diagnostics["pareto_k"] <= MAX_PARETO_K and diagnostics["ess"] >= min(
        MIN_ESS, wanted / 4
    )


def sample_importance(target: Target, draws: int, seed: int) -> Sample:
    """4 × `draws` equally weighted points, resampled from more. Check `pareto_k` first."""
    (found,) = sample_many(Targets.of(target), draws, [seed])
    if isinstance(found, FitError):
        raise found
    return found


def sample_many(targets: Targets, draws: int, seeds: Sequence[int]) -> Iterator[Sample | FitError]:
    """The same for each of several targets."""
    found = _by_students(targets, draws, seeds) if targets.each[0].is_simple else {}
    for index, (target, seed) in enumerate(zip(targets.each, seeds, strict=True)):
        try:
            yield found.pop(index) if index in found else _by_mixture(target, draws, seed)
        except FitError as error:
            yield error


@lru_cache(maxsize=4)
def _shuffle(seed: int, count: int) -> tuple[float, Ints]:
    rng = np.random.default_rng([seed, count])
    return 1 - rng.random(), rng.permutation(count)


def _sample(points: Floats, found: Smoothed, row: int, offset: float, order: Ints) -> Sample:
    wanted = len(order)
    chosen = np.minimum(resampled(found.weights[row], wanted, offset), len(points) - 1)[order]
    diagnostics = {
        "pareto_k": float(found.pareto_k[row]),
        "ess": min(float(found.ess[row]), wanted),
    }
    return Sample("importance", points[chosen].reshape(CHAINS, wanted // CHAINS, -1), diagnostics)


def _at_modes(targets: Targets, seeds: Sequence[int]) -> tuple[Proposals, Ints]:
    """The proposals, and the records that have one."""
    (count, _, size), (modes, which) = targets.starts.shape, single_modes(targets)
    centres, roots = np.zeros((count, size)), np.zeros((count, size, size))
    # Newton's differences magnify a record's last bits, and single precision would again. From a
    # coarse start, other units or another datum draw the very same points.
    step = np.exp2(np.floor(np.log2(modes.sds.min(axis=1, keepdims=True)))) / _COARSE
    centres[which] = np.round(modes.points / step) * step
    roots[which] = np.round(modes.roots @ modes.axes.swapaxes(1, 2) / step[:, None]) * step[:, None]
    return Proposals(centres, roots, np.array([rotation(seed, size) for seed in seeds])), which


@np.errstate(all="ignore")
def _by_students(targets: Targets, draws: int, seeds: Sequence[int]) -> dict[int, Sample]:
    """The samples that pass their check, by record."""
    if not targets.starts.shape[1]:
        return {}
    proposals, waiting = _at_modes(targets, seeds)

    def weighed(count: int, which: Ints) -> tuple[Floats, Floats]:
        points, log_density = proposals.draw(count, which)
        return points, quickly(targets, points.swapaxes(1, 2), which) - log_density

    efficiency, which = np.zeros(len(seeds)), waiting
    for stage, count in enumerate(_ADAPTING):
        if len(which := which[efficiency[which] < _SETTLED] if stage > 1 else which):
            points, log_weights = weighed(count, which)
            proposals.refit(which, points, weights := normalised(log_weights))
            efficiency[which] = effective(weights) / count
    samples, wanted = dict[int, Sample](), max(CHAINS * draws, _FEWEST_DRAWS)
    for multiple in _POINTS_PER_DRAW:
        if not len(which := waiting[multiple * efficiency[waiting] >= _ENOUGH]):
            continue
        points, log_weights = weighed(count := int(multiple * wanted), which)
        found = smoothed(log_weights)
        passed = (found.pareto_k <= MAX_PARETO_K) & (found.ess >= _ENOUGH * wanted)
        for row, index in zip(np.flatnonzero(passed).tolist(), which[passed].tolist(), strict=True):
            samples[index] = _sample(
                points[row].T, found, row, *_shuffle(seeds[index], CHAINS * draws)
            )
        if not passed.all():
            proposals.refit(which[~passed], points[~passed], found.weights[~passed])
        efficiency[which], waiting = found.ess / count, np.setdiff1d(waiting, which[passed])
    return samples


def _by_mixture(target: Target, draws: int, seed: int) -> Sample:
    rng, modes = np.random.default_rng(seed), modes_of(target)
    count, size = modes.points.shape
    mixture = at_each = Mixture(np.full(count, 1 / count), modes.points, 1.1 * modes.roots)

    def adapted(points: Floats, log_weights: Floats, components: int) -> Mixture:
        if count == 1:
            return refitted(points, log_weights, components, rng)
        return around_each(at_each, points, log_weights)

    def weighed(length: int) -> tuple[Floats, Floats]:
        points = mixture.draw(rng, length)
        return points, target.at(points) - np.logaddexp.reduce(mixture.log_terms(points), axis=0)

    wanted, efficiency = CHAINS * draws, 0.0
    for stage in range(_MIXTURE_ROUNDS):
        points, log_weights = weighed((500 if stage < 2 else 1000) * max(size, 3))
        efficiency = float(effective(normalised(log_weights))) / len(points)
        # Each round lowers the bar: past a point, more draws are cheaper than more adapting.
        if stage and efficiency > _GOOD_EFFICIENCY / stage:
            break
        mixture = adapted(points, log_weights, 1 if stage < 1 else _COMPONENTS)
    for _ in range(_FINAL_ROUNDS):
        points, log_weights = weighed(int(wanted * np.clip(1.5 / efficiency, 2, 5)))
        possible = np.isfinite(log_weights)
        if possible.sum() < 10:
            raise impossible()
        found = smoothed(log_weights[None, possible])
        if is_reliable({"pareto_k": found.pareto_k[0], "ess": found.ess[0]}, wanted):
            break
        # The heavy weights mark what the proposal has missed.
        mixture = adapted(points, 1.2 * log_weights, _COMPONENTS + 2)
    sample = _sample(points[possible], found, 0, rng.random(), rng.permutation(wanted))
    return replace(sample, diagnostics={**sample.diagnostics, **other_modes(modes)})
