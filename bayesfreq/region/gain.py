"""How many years of its own the regional model is worth to a station."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesfreq.families.ops import NUMPY, columns, stacked
from bayesfreq.results.base import DESIGN_PERIOD
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import design_values
from bayesfreq.results.uncertainty import Posterior


def _moved(fit: Fit, to: Fit) -> Fit:
    """The same uncertainty about another fit's parameters."""
    family, own = fit.model.family, fit.uncertainty
    assert isinstance(own, Posterior)
    here, there = (np.array(family.working(*each.vector[:3])) for each in (fit, to))
    location, log_scale, shape = family.working(*columns(own.draws[..., :3]))
    shift = there - here
    location = there[0] + (location - here[0]) * np.exp(shift[1])
    theta = stacked(family.natural(NUMPY, location, log_scale + shift[1], shape + shift[2]))
    draws = np.concatenate([theta, own.draws[..., 3:]], axis=-1)
    return replace(fit, uncertainty=replace(own, draws=draws))


@np.errstate(all="ignore")
def years_gained(fits: Mapping[str, Fit]) -> float:
    """Limits narrow as the root of the years.

    They are compared about one curve: a record that has seen no great flood has narrow limits of
    its own, but knows no more for that.
    """
    if (borrowed := fits.get("regional_bayes")) is None:
        return np.nan
    alone = _moved(fits["at_site_bayes"], borrowed)
    found = (design_values(fit, np.array([DESIGN_PERIOD]), 0.68) for fit in (alone, borrowed))
    wide, narrow = (float(own.upper[0] - own.lower[0]) for own in found)
    return max(borrowed.n * ((wide / narrow) ** 2 - 1), 0.0) if narrow > 0 else np.nan
