"""The curve: how the location and the scale of a rate change with its duration d.

    rate = loc·b(d; eta, eta_long) ± scale·b(d; scale_eta, scale_eta_long)·z
    b(d) = ((d + theta)/(1 + theta))^−eta · ((d + theta + knee)/(1 + theta + knee))^(eta − eta_long)

z is the standard GEV's quantile, which is subtracted in the lower tail. With one exponent this is
the offset of Koutsoyiannis, Kozonis and Manetas (1998), and with theta = 0 too, simple scaling.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families import Family, get_family
from bayesfreq.families.base import Pair
from bayesfreq.families.ops import NUMPY, Array, Ops, columns
from bayesfreq.likelihood.model import period_tails
from bayesfreq.options import Tail
from bayesfreq.results.format import saved

SCALINGS = {
    "simple": ("eta",),
    "offset": ("eta", "theta"),
    "curved": ("eta", "theta", "eta_long", "scale_eta", "scale_eta_long"),
}
_NODES = 25


@saved("CurveForm", "distribution tail scaling shortest longest")
@dataclass(frozen=True)
class Form:
    """The meaning of a vector of parameters, for a curve fitted between two durations."""

    distribution: str
    tail: Tail
    scaling: str
    shortest: float
    longest: float

    @property
    def family(self) -> Family:
        return get_family(self.distribution)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.family.parameters, *SCALINGS[self.scaling])

    @property
    def knee(self) -> float:
        """The middle of the durations, on a logarithmic scale."""
        return float(np.sqrt(self.shortest * self.longest))

    def theta(self, parameters: Floats, durations: Floats) -> list[Array]:
        """The family's parameters, each as (..., duration)."""
        named = dict(zip(self.names, columns(parameters), strict=True))
        shapes = [named[name] for name in self.family.parameters[2:]]
        return [*margins(NUMPY, named, durations, self.knee), *shapes]

    def by_formula(self, parameters: Floats, durations: Floats, periods: Floats) -> Floats:
        """The T-year rates, as (duration, ..., period)."""
        loc, scale, *shapes = self.theta(parameters, durations)
        z = self.family.invert(NUMPY, *period_tails(NUMPY, periods, self.tail), 0.0, 1.0, *shapes)
        loc, scale = (np.moveaxis(part, -1, 0)[..., None] for part in (loc, scale))
        return loc + scale * z

    def rates(self, parameters: Floats, durations: Floats, periods: Floats) -> Floats:
        """The same, cut at zero, and held in order wherever the formula's would cross.

        With duration a depth never falls, nor an intensity rises, nor a low flow falls. That is
        settled at fixed nodes, and other durations are held to their neighbours, so that none
        within the range depends on what else was asked.
        """
        nodes = np.geomspace(self.shortest, self.longest, _NODES)
        held, rates = (
            np.maximum(self.by_formula(parameters, own, periods), 0.0) for own in (nodes, durations)
        )
        held = self._in_order(held, nodes)
        known = dict(zip(nodes.tolist(), held, strict=True))
        for at in np.argsort(np.abs(np.log(durations / self.knee))):
            own = float(durations[at])
            before, after = [d for d in known if d <= own], [d for d in known if d >= own]
            for other in (*sorted(before)[-1:], *sorted(after)[:1]):
                rates[at] = np.clip(rates[at], *self._reach(known[other], own / other))
            if not (before and after):
                known[own] = rates[at]
        return rates

    def _in_order(self, rates: Floats, nodes: Floats) -> Floats:
        """Midway between the nearest orderly rates above these and below them.

        Either alone would be biased: draws of nearly level low flows often dip a little.
        """
        bounds = rates.copy(), rates.copy()
        steps = [(at, at + 1) for at in range(_NODES - 1)]
        for source, at in (*steps, *(step[::-1] for step in reversed(steps))):
            ratio = nodes[at] / nodes[source]
            for side, keep in enumerate((np.maximum, np.minimum)):
                own = bounds[side]
                own[at] = keep(own[at], self._reach(own[source], ratio)[side])
        return (bounds[0] + bounds[1]) / 2

    def _reach(self, rates: Floats, ratio: float) -> tuple[Array, Array]:
        """The least and the most that these rates can become at `ratio` times their duration."""
        if self.tail == "upper":
            return rates * min(1, 1 / ratio), rates * max(1, 1 / ratio)
        return rates if ratio >= 1 else 0.0, rates if ratio <= 1 else np.inf


def log_times(xp: Ops, theta: Array, knee: Array, durations: Array, origin: Array) -> Pair:
    """What eta and eta_long multiply in −ln b, from the duration `origin`."""
    late = xp.log((durations + theta + knee) / (origin + theta + knee))
    return xp.log((durations + theta) / (origin + theta)) - late, late


def margins(xp: Ops, parameters: Mapping[str, Array], durations: Array, knee: Array) -> Pair:
    """The location and the scale of the rate at these durations."""
    early, late = log_times(xp, parameters.get("theta", 0.0), knee, durations, 1.0)

    def scaled(name: str, exponent: str) -> Array:
        first = parameters.get(exponent, parameters["eta"])
        return parameters[name] * xp.exp(
            -first * early - parameters.get(f"{exponent}_long", first) * late
        )

    return scaled("loc", "eta"), scaled("scale", "scale_eta")
