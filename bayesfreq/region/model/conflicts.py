"""Stations whose own records are at odds with what the others predict for them."""

import numpy as np

from bayesfreq.messages import Message, say
from bayesfreq.region.model.evidence import DISPERSION, INDEX
from bayesfreq.region.model.field import Belief, Field

_UNUSUAL = 2.3  # joint scales; chance passes it at one station in 40 or so


@np.errstate(over="ignore")
def conflicts(quantity: int, field: Field, priors: Belief) -> dict[int, Message]:
    """By the station's place in the field."""
    factors = np.exp(field.values - priors.mean)
    if quantity == INDEX:
        return {
            int(at): say(
                "size_unlike_descriptors",
                "Its values are {factor:.2g} times what the other stations predict for its site, "
                "so it borrows only their shape. Check its units and its descriptors.",
                factor=factors[at],
            )
            for at in np.flatnonzero(field.are_gross(priors))
        }
    is_unusual = (np.abs(field.misses(priors)) > _UNUSUAL) & (quantity == DISPERSION)
    return {
        int(at): say(
            "spread_unlike_region",
            "Its spread, for its size, is {factor:.2g} times what the other stations predict, and "
            "the regional model draws it towards theirs. If a lake, a dam or the catchment "
            "explains that, prefer pooled_bayes. If the values are levels, set allow_negative.",
            factor=factors[at],
        )
        for at in np.flatnonzero(is_unusual)
    }
