"""Parameters that are held at given values, and the working coordinates that this holds."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from bayesfreq.errors import FitError
from bayesfreq.families import Family, get_family
from bayesfreq.families.ops import NUMPY
from bayesfreq.messages import say, some


def _trial(family: Family) -> list[float]:
    return list(family.natural(NUMPY, *np.linspace(0.3, 0.7, len(family.parameters))))


@cache
def fixable(distribution: str) -> tuple[str, ...]:
    """The parameters that rest on one working coordinate alone."""
    family = get_family(distribution)
    working = np.array(family.working(*_trial(family)))
    moved = np.array([family.natural(NUMPY, *row) for row in working + np.eye(len(working))])
    moves = ~np.isclose(moved, _trial(family))
    return tuple(name for j, name in enumerate(family.parameters) if moves[:, j].sum() == 1)


def role_of(family: Family, name: str) -> int:
    return family.roles[family.parameters.index(name)]


@np.errstate(all="ignore")
def working_value(family: Family, name: str, value: float) -> float:
    theta = _trial(family)
    theta[family.parameters.index(name)] = np.float64(value)
    return float(family.working(*theta)[role_of(family, name)])


def bound_among(family: Family, fixed: Mapping[str, float]) -> float | None:
    """A fixed location is a known lower bound, in a family that begins there."""
    end = family.lower_end(NUMPY, *np.ones(len(family.shapes))) if family.bounded else None
    return fixed.get("loc") if end is not None and end == 0 else None


def check_fixed(family: Family, fixed: Mapping[str, float], bound: float | None) -> None:
    """`bound` is the known lower bound, whatever made it known."""
    for name, value in fixed.items():
        if name not in fixable(family.name):
            raise FitError(
                say(
                    "cannot_be_fixed",
                    '{family} has no parameter "{name}" that can be fixed. It has: {names}.',
                    family=family.name,
                    name=name,
                    names=some(fixable(family.name), None),
                )
            )
        role, working = role_of(family, name), working_value(family, name, value)
        shape = family.shapes[role - 2] if role > 1 else None
        if not np.isfinite(working) or (shape and not shape.low < working < shape.high):
            raise out_of_range(family, name, value)
        if role == 0 and bound not in (None, bound_among(family, fixed)):
            raise FitError(
                say(
                    "fixed_against_bound",
                    "The lower bound, or the peaks' threshold, already settles {name}. Leave it "
                    "free.",
                    name=name,
                )
            )
    settled = {role_of(family, name) for name in fixed}
    if len(settled | ({0} if bound is not None else set())) == len(family.parameters):
        raise nothing_to_fit(family)


def out_of_range(family: Family, name: str, value: float) -> FitError:
    return FitError(
        say(
            "fixed_out_of_range",
            "{name} = {value:g} is out of range for {family}.",
            name=name,
            value=value,
            family=family.name,
        )
    )


def nothing_to_fit(family: Family) -> FitError:
    return FitError(
        say(
            "all_fixed",
            "That leaves {family} no parameter to estimate. Fix fewer.",
            family=family.name,
        )
    )
