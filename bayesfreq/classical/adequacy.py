"""Whether a family can have made a record: Anderson and Darling's test, by simulation.

Tables of A² hold for known parameters. Here each simulated record is fitted as the real one was.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.batching import alone
from bayesfreq.classical.bootstrap import Estimator
from bayesfreq.classical.goodness import a_squared
from bayesfreq.classical.moments import match
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import FitError
from bayesfreq.likelihood.model import Model, covariate
from bayesfreq.likelihood.standardised import usable_values
from bayesfreq.records.record import Record

_MATCHED, _MOST_VALUES = 999, 400_000  # simulated records, and the values in them all
_MAXIMISED, _AT_ONCE, _ENOUGH = 199, 40, 10
_RAREST = 1e-3  # over the record's length: a value on or past a bound counts as this unlikely


@np.errstate(all="ignore")
def p_value(record: Record, model: Model, seed: int) -> float:
    """The chance of so large an A², were the family right; NaN if any year is censored.

    The fits are by L-moments, which are quick, or else by ML or MPS. Zeros are left out.
    """
    if record.is_censored:
        return np.nan
    for method in ("ml",) if model.centres else ("lmoments", "ml", "mps"):
        with suppress(FitError):
            return _simulated(Estimator(record, model, method, Variants()), seed)
    return np.nan


def _simulated(estimator: Estimator, seed: int) -> float:
    record, model, rng = estimator.record, estimator.model, np.random.default_rng(seed)
    parameters, used = alone(estimator.estimate()), usable_values(record, model)
    at, count = {name: covariate(record, name)[used] for name in model.centres}, int(used.sum())

    def distances(values: Floats, fitted: Floats) -> Floats:
        tails = model.family.logtails(values, *model.theta(fitted, at))
        found = a_squared(*np.maximum(tails, np.log(_RAREST / count)))
        return found[np.isfinite(fitted).all(axis=-1)]

    def drawn(size: int) -> Floats:
        return model.family.random(rng, (size, count), *model.theta(parameters, at))

    (seen,) = distances(record.values[used][None], parameters[None])
    if estimator.method == "lmoments":
        samples = drawn(int(np.clip(_MOST_VALUES // count, _MAXIMISED, _MATCHED)))
        refits = match(estimator.matching, model, estimator.variants, samples)
        return _share(distances(samples, refits) >= seen)
    worse = np.zeros(0, dtype=bool)
    for start in range(0, _MAXIMISED, _AT_ONCE):
        samples = drawn(min(_AT_ONCE, _MAXIMISED - start))
        whole = np.tile(record.values, (len(samples), 1))
        whole[:, used] = samples
        refits = estimator.refits([replace(record, values=row) for row in whole], parameters)
        worse = np.append(worse, distances(samples, refits) >= seen)
        if worse.sum() >= _ENOUGH:  # Besag and Clifford's (1991) rule for stopping early
            return _ENOUGH / float(np.flatnonzero(worse)[_ENOUGH - 1] + 1)
    return _share(worse)


def _share(worse: np.ndarray) -> float:
    return float((worse.sum() + 1) / (len(worse) + 1)) if len(worse) >= _AT_ONCE else np.nan
