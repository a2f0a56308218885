"""The covariates at which each part answers."""

from collections.abc import Mapping

import numpy as np

from bayesfreq.errors import InputError, unknown
from bayesfreq.families.ops import Array
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import by_name, conditions, life_conditions
from bayesfreq.station.seasons.law import At


def parts_at(parts: Mapping[str, Fit], given: At | None, life: int | None = None) -> dict[str, At]:
    """A value that is given goes to every part that has that covariate.

    Otherwise the parts share the last year of any of them, and each keeps its own other means.
    """
    asked = by_name(given)
    held = dict.fromkeys(name for fit in parts.values() for name in fit.model.centres)
    for name in (name for name in asked if name not in held):
        if not held:
            raise InputError(f'These fits have no covariates, so "{name}" cannot be set.')
        raise unknown("covariate", name, held)
    if "year" in held:
        last = max(conditions(fit).get("year", -np.inf) for fit in parts.values())
        asked.setdefault("year", last + (life is not None))
    found: dict[str, At] = {}
    for part, fit in parts.items():
        own = {name: value for name, value in asked.items() if name in fit.model.centres}
        found[part] = conditions(fit, own) if life is None else life_conditions(fit, own, life)
    return found


def stated(at: Mapping[str, At]) -> dict[str, Array]:
    """By the covariate's name; and by the part's too, where the parts differ in it."""
    found = {}
    for name in dict.fromkeys(name for own in at.values() for name in own):
        values = {part: own[name] for part, own in at.items() if name in own}
        first = next(iter(values.values()))
        if all(np.array_equal(first, value) for value in values.values()):
            found[name] = first
        else:
            found |= {f"{name}_{part}": value for part, value in values.items()}
    return found
