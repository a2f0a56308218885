"""PyMC distributions for any `pm.Model`: one for each family, and the joint models.

    with pm.Model():
        bayesfreq.distributions.GEV("q", loc=loc, scale=scale, xi=xi, observed=flows)

Their parameters are those that `bayesfreq.fit` reports, by position or by name. Importing this
module imports PyMC.
"""

from typing import Any

from bayesfreq.compat import quiet

with quiet():
    from bayesfreq.bayes.distributions import BY_FAMILY
    from bayesfreq.joint.distributions import BivariateMixed, MultivariateLogistic

_CLASSES = {kind.__name__: kind for kind in BY_FAMILY.values()}
__all__ = ["BivariateMixed", "MultivariateLogistic"]
__all__ += list(_CLASSES)


def __getattr__(name: str) -> Any:
    if name not in _CLASSES:
        raise AttributeError(f"There is no distribution {name}. Choose from: {', '.join(__all__)}.")
    return _CLASSES[name]


def __dir__() -> list[str]:
    return __all__
