"""Each pair of a group's stations fitted by itself, to set beside the whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from bayesfreq.errors import FitError
from bayesfreq.joint.checks import MIN_YEARS
from bayesfreq.joint.fit import JointFit
from bayesfreq.joint.group import Group
from bayesfreq.records.correlation import kendall_tau
from bayesfreq.records.network import canonical_order
from bayesfreq.results.fit import Failure, Fit


@dataclass(frozen=True)
class Pairs:
    """Each station's `margins` with its best of `partners`, and every pair fitted `by_ml`."""

    margins: list[Fit | Failure]
    partners: dict[int, int]
    by_ml: dict[tuple[int, int], JointFit | FitError]

    @property
    def associations(self) -> dict[tuple[int, int], float]:
        fits = {key: fit for key, fit in self.by_ml.items() if isinstance(fit, JointFit)}
        return {key: next(iter(fit.association.values())) for key, fit in fits.items()}


def fit_pairs(
    group: Group, methods: Sequence[str], at_site: Sequence[Fit | Failure], whole: JointFit
) -> Pairs:
    count, network = len(group.records), whole.network
    if count == 2:
        return Pairs([], {}, {(0, 1): whole})
    keys = [key for key in combinations(range(count), 2) if len(network.common(*key)) >= MIN_YEARS]
    taus = {key: np.nan_to_num(kendall_tau(network.common(*key)), nan=-1) for key in keys}
    place = np.argsort(canonical_order(group.records))  # to settle ties
    best = {
        j: max(own, key=lambda key: (taus[key], place[list(key)].sum()))
        for j in range(count)
        if (own := [key for key in keys if j in key])
    }
    # These are only there for comparison, so they are sampled with nothing more to compile.
    fits = {
        key: group.subset(key)
        .by_importance()
        .both(methods if key in best.values() else (), [at_site[j] for j in key])
        for key in keys
    }
    margins = [
        group.subset(key).margin(fits[key][m], m, key.index(j))
        for m in methods
        for j, key in best.items()
    ]
    partners = {j: sum(key) - j for j, key in best.items()}
    return Pairs(margins, partners, {key: fit["ml"] for key, fit in fits.items()})
