"""How sure the parts are together, from how sure each is alone."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import block_diag

from bayesfreq.arrays import Floats
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Asymptotic, Bootstrap, NoLimits, Posterior, Uncertainty

_NORMAL_DRAWS = 1000
_RANKED_AT = np.array([1000.0, 10.0])


def in_order(parts: Mapping[str, Fit]) -> list[str]:
    """The names, in an order that neither they, nor the order given, nor the units can change."""

    def size(name: str) -> list[float]:
        fit = parts[name]
        return [*np.nan_to_num(fit.model.quantile(fit.vector, _RANKED_AT)), *fit.vector]

    return sorted(parts, key=size)


def together(fits: Sequence[Fit]) -> Uncertainty:
    """That of all the parameters, one part after another. The parts' errors are independent."""
    kinds = [fit.uncertainty for fit in fits]
    if lacking := [kind for kind in kinds if isinstance(kind, NoLimits)]:
        return lacking[0]
    if drawn := [kind for kind in kinds if isinstance(kind, Posterior)]:
        draws = _paired([kind.samples for kind in drawn])[None]
        return Posterior(draws, "paired", drawn[0].seed, {}, {}, np.zeros(draws.shape[:2]))
    if refitted := [kind for kind in kinds if isinstance(kind, Bootstrap)]:
        failed = sum(kind.failed for kind in refitted)
        return Bootstrap(_paired([kind.samples for kind in refitted]), failed)
    return Asymptotic(block_diag(*(fit.covariance for fit in fits)))


@np.errstate(all="ignore")
def normal_draws(vector: Floats, covariance: Floats) -> Floats:
    """From an estimator's large-sample law, and the same in any units."""
    sd = np.sqrt(np.diag(covariance))
    variances, axes = np.linalg.eigh(np.nan_to_num(covariance / np.outer(sd, sd)))
    root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    deviates = np.random.default_rng(0).standard_normal((_NORMAL_DRAWS // 2, len(vector)))
    return vector + np.vstack([deviates, -deviates]) @ root * sd


def _paired(samples: Sequence[Floats]) -> Floats:
    """Each part in a shuffle of its own, since fits with one seed have draws that go together.

    A part with fewer draws than another goes through its own again.
    """
    count, columns = max(map(len, samples)), []
    for place, own in enumerate(samples):
        random = np.random.default_rng([place, count])
        rounds = [random.permutation(len(own)) for _ in range(-(-count // len(own)))]
        columns.append(own[np.concatenate(rounds)[:count]])
    return np.hstack(columns)
