"""Which families of a ranking can take a stated prior.

A belief about a quantile means the same in every family. One about a parameter does not: a GPD
that fits annual floods has an xi far under the GEV's, and log-Pearson's mean is of logarithms.
"""

from collections.abc import Sequence

from bayesfreq.bayes.priors import Prior
from bayesfreq.families import FAMILIES, Family
from bayesfreq.messages import Message, say, some

# A family that is another with its shape at zero shares that one's other parameters.
_SPECIAL_CASES = {
    "gumbel": "gev",
    "gumbel_min": "gev_min",
    "exponential": "gpd",
    "normal": "pearson3",
}


def _meaning(family: Family, name: str) -> str | None:
    """Equal for the families in which the parameter is the same quantity; None if there is none."""
    if name in family.parameters:
        return _SPECIAL_CASES.get(family.name, family.name)
    if name.startswith(("location_", "log_scale_")):
        return "of logarithms" if family.positive else "of values"
    return None if any(name in other.parameters for other in FAMILIES.values()) else "of the years"


def barred(families: Sequence[Family], prior: Prior, usual: Family) -> dict[str, Message]:
    """The reason why each of these families can have no posterior under the prior.

    Where they disagree on what the stated parameters mean, the prior is about the `usual` family,
    to which `fit` would apply it. If that is not among them, nothing says which it is about.
    """
    stated = [name for name in prior.parameters if not (name == "skew" and prior.log_skew)]
    listed = ", ".join(stated)
    meanings = {f.name: tuple(_meaning(f, name) for name in stated) for f in (*families, usual)}
    able = [family.name for family in families if None not in meanings[family.name]]
    rivals = {meanings[name] for name in able}
    reasons = {}
    for name in (family.name for family in families):
        if name not in able:
            reasons[name] = say(
                "prior_parameter_absent",
                "The prior is on {names}, which some families lack. A belief about a quantile "
                "suits them all.",
                names=listed,
            )
        elif len(rivals) > 1 and meanings[usual.name] not in rivals:
            reasons[name] = say(
                "prior_parameter_ambiguous",
                "The prior is on {names}, whose meaning differs among {families}. Rank only the "
                "family that it was stated for, or state a belief about a quantile.",
                names=listed,
                families=some(able, None),
            )
        elif len(rivals) > 1 and meanings[name] != meanings[usual.name]:
            reasons[name] = say(
                "prior_of_other_family",
                "The prior on {names} is taken to be about {family}, and means something else in "
                "other families. A belief about a quantile suits them all.",
                names=listed,
                family=usual.name,
            )
    return reasons
