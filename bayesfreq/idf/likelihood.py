"""The independence likelihood of a curve, in coordinates that the data measure directly.

Each is named for the parameter that it stands behind. `loc` is the log of the location at the knee,
`scale` the log of the scale over it, and `theta` a logarithm. `eta` is the location's slope on
log-log paper, from end to end, and `eta_long` its bend: the second half's slope less the first's.
The other two are what the scale adds to those. In the exponents themselves the posterior would be
a curved ridge, which neither the samplers nor a linear adjustment could follow.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families.base import Pair
from bayesfreq.families.ops import NUMPY, Array, Ops, columns, polynomial, stacked
from bayesfreq.families.standard import GUMBEL
from bayesfreq.idf.curve import Form, log_times, margins
from bayesfreq.idf.gauge import Gauge
from bayesfreq.likelihood.standardised import evaluate
from bayesfreq.likelihood.structure import Data, Vector
from bayesfreq.options import Tail

BLURRED = 0.1  # of the distance from the bound to the location


def blurred_variate(xp: Ops, z: Array, xi: Array) -> Pair:
    """The GEV's reduced variate y = ln(w)/xi, where w = 1 + xi·z, and the log of dy/dz.

    Under w = `BLURRED` the logarithm goes on as its cubic, which gives the bound a thin tail.
    Without it one low value, of any duration, would pin a whole curve of low flows, and there
    would be no sandwich: past xi = −0.5 a score has no variance.
    """
    t = xp.maximum((1 - 1 / BLURRED) - (xi / BLURRED) * z, 0.0)
    inverse = 1 / xp.where(abs(xi) < 1e-100, 1.0, xi)
    inner = xp.log1p_over(xi, z + t * (BLURRED * inverse))
    cubic = t * polynomial(t, inverse, inverse / 2, inverse / 3)
    return inner - cubic, xp.log1p(t * (1 + t)) - xi * inner


def _halves(xp: Ops, theta: Array, data: Data) -> tuple[Pair, Pair]:
    """The slope that a unit of each exponent gives to each half of the range."""
    knee, width = data["knee"], xp.log(data["knee"] / data["shortest"])
    first = log_times(xp, theta, knee, knee, data["shortest"])
    second = log_times(xp, theta, knee, data["longest"], knee)
    return (first[0] / width, first[1] / width), (second[0] / width, second[1] / width)


def _exponents(slope: Array, bend: Array, first: Pair, second: Pair) -> Pair:
    """The eta and eta_long that give this slope and this bend."""
    early, late = slope - bend / 2, slope + bend / 2
    determinant = first[0] * second[1] - first[1] * second[0]
    return (
        (early * second[1] - late * first[1]) / determinant,
        (late * first[0] - early * second[0]) / determinant,
    )


def bend_of_offset(xp: Ops, slope: Array, theta: Array, data: Data) -> Array:
    """The bend that the offset alone gives to a curve of this slope."""
    first, second = map(sum, _halves(xp, theta, data))
    return 2 * slope * (second - first) / (first + second)


@dataclass(frozen=True)
class Structure:
    """The formula of a curve's likelihood. Its numbers are in `data`."""

    names: tuple[str, ...]
    tail: Tail
    has_zeros: bool

    def parameters(self, xp: Ops, coordinates: Vector, data: Data) -> dict[str, Array]:
        """By name, with the location and the scale in units of the gauge's `size`."""
        u, knee = dict(zip(self.names, coordinates, strict=True)), data["knee"]
        found = {**u, "loc": 1.0, "scale": 1.0}
        if "theta" in u:
            found["theta"] = xp.exp(u["theta"])
        first, second = _halves(xp, found.get("theta", 0.0), data)
        if "eta_long" in u:
            found["eta"], found["eta_long"] = _exponents(u["eta"], u["eta_long"], first, second)
            found["scale_eta"], found["scale_eta_long"] = _exponents(
                u["eta"] + u["scale_eta"], u["eta_long"] + u["scale_eta_long"], first, second
            )
        else:
            found["eta"] = 2 * u["eta"] / (sum(first) + sum(second))
        of_loc, of_scale = margins(xp, found, knee, knee)
        return found | {
            "loc": xp.exp(u["loc"]) / of_loc,
            "scale": xp.exp(u["loc"] + u["scale"]) / of_scale,
        }

    def terms(self, xp: Ops, coordinates: Vector, data: Data) -> Array:
        """Each value's log-density. A zero counts as any value up to zero."""
        parameters, column = self.parameters(xp, coordinates, data), data["column"].astype("int64")
        loc, scale = margins(xp, parameters, data["durations"], data["knee"])
        per_scale = (1 if self.tail == "upper" else -1) / scale
        y, log_slope = (data["values"] - loc[..., column]) * per_scale[..., column], 0.0
        if "xi" in parameters:
            y, log_slope = blurred_variate(xp, y, parameters["xi"])
        density = GUMBEL.density(xp, y) + log_slope - xp.log(scale)[..., column]
        if not self.has_zeros:
            return density
        return xp.where(data["values"] > 0, density, GUMBEL.tails(xp, y)[self.tail == "lower"])

    def log_likelihood(self, xp: Ops, coordinates: Vector, data: Data) -> Array:
        return xp.sum(self.terms(xp, coordinates, data))


@dataclass(frozen=True)
class Likelihood:
    """One gauge under one form, in NumPy. *Points* are arrays (..., coordinate)."""

    gauge: Gauge
    form: Form

    @cached_property
    def size(self) -> float:
        """A typical rate, by which the values are divided."""
        return float(np.exp(np.log(np.nanmean(self.gauge.rates, axis=0)).mean()))

    @cached_property
    def structure(self) -> Structure:
        return Structure(self.form.names, self.form.tail, bool((self.gauge.rates == 0).any()))

    @cached_property
    def data(self) -> Data:
        ends = {name: getattr(self.form, name) for name in ("shortest", "knee", "longest")}
        return {**ends, "durations": self.gauge.durations, **self.observed(self.gauge.rates)}

    def observed(self, rates: Floats) -> Data:
        """A table (year, duration) as the likelihood reads it, the same in any units."""
        measured = ~np.isnan(rates)
        values = (rates[measured] / self.size).astype(np.float32).astype(float)
        return {"values": values, "column": np.nonzero(measured)[1].astype(float)}

    @property
    def rows(self) -> int:
        """Under the true count, for larger batches: the curve costs as much as many values."""
        return len(self.data["values"]) // 3

    @np.errstate(all="ignore")
    def at(self, points: Floats) -> Floats:
        free = np.ones(points.shape[-1], dtype=bool)
        return evaluate(
            lambda u: self.structure.log_likelihood(NUMPY, u, self.data), free, points, self.rows
        )

    @np.errstate(all="ignore")
    def terms(self, points: Floats, rates: Floats | None = None) -> Floats:
        """(..., value), of the gauge's own table or of another."""
        data = self.data if rates is None else {**self.data, **self.observed(rates)}
        return self.structure.terms(NUMPY, columns(points), data)

    @np.errstate(all="ignore")
    def parameters(self, points: Floats) -> Floats:
        """In the user's units, in the order of the form's names."""
        found = self.structure.parameters(NUMPY, columns(points), self.data)
        return stacked(in_user_units(self.form, found, self.size))

    def in_user_units(self, value: float) -> float:
        """The log-likelihood of the user's own values."""
        gauge = self.gauge
        counts = (gauge.rates > 0).sum(axis=0)
        return float(value - counts @ np.log(self.size * gauge.per_rate(gauge.minutes)))


def in_user_units(form: Form, parameters: Mapping[str, Array], size: float) -> list[Array]:
    return [parameters[name] * (size if name in ("loc", "scale") else 1.0) for name in form.names]
