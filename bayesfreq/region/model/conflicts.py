"""Stations whose own records are at odds with what the others predict for them."""

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.messages import Message, say
from bayesfreq.region.model.evidence import DISPERSION, INDEX, Normal
from bayesfreq.region.model.field import Belief, Field

_UNUSUAL = 2.3  # joint scales; chance passes it at one station in 40 or so
_OWN_FREEDOM = 12.0


@np.errstate(over="ignore")
def _wrong_size(miss: float) -> Message:
    return say(
        "size_unlike_descriptors",
        "Its values are {factor:.2g} times what the other stations predict for its site, "
        "so it borrows only their shape. Check its units and its descriptors.",
        factor=np.exp(miss),
    )


@np.errstate(over="ignore")
def _wrong_spread(miss: float) -> Message:
    return say(
        "spread_unlike_region",
        "Its spread, for its size, is {factor:.2g} times what the other stations predict, and "
        "the regional model draws it towards theirs. If a lake, a dam or the catchment "
        "explains that, prefer pooled_bayes. If the values are levels, set allow_negative.",
        factor=np.exp(miss),
    )


def outsider_conflict(field: Field, prior: Floats, own: Normal) -> Message | None:
    """Of the size of a station that is not in the `field`, and has this `prior` from it."""
    mean, scale, freedom = prior[:, None]
    miss, variance = own.mean[INDEX] - mean, scale**2 + own.variance[INDEX]
    # Satterthwaite's rule: a short record's own error can outweigh the prior's heavy tails.
    freedom = variance**2 / (scale**4 / freedom + own.variance[INDEX] ** 2 / _OWN_FREEDOM)
    is_gross = field.are_beyond_chance(miss / np.sqrt(variance), freedom)
    return _wrong_size(miss[0]) if is_gross[0] else None


def conflicts(quantity: int, field: Field, priors: Belief) -> dict[int, Message]:
    """By the station's place in the field."""
    if quantity == INDEX:
        are_odd = field.are_gross(priors)
    else:
        are_odd = (np.abs(field.misses(priors)) > _UNUSUAL) & (quantity == DISPERSION)
    if not are_odd.any():
        return {}
    told, gaps = _wrong_size if quantity == INDEX else _wrong_spread, field.gaps()
    return {int(at): told(gaps[at]) for at in np.flatnonzero(are_odd)}
