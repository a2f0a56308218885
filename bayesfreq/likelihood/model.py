"""What is fitted: a family, with any covariates, zeros or rate of peaks, in the user's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from bayesfreq.arrays import Floats, Frozen
from bayesfreq.errors import FitError, InputError, say, unknown
from bayesfreq.families import Family, get_family
from bayesfreq.families.base import Pair
from bayesfreq.families.ops import NUMPY, Array, Ops, columns
from bayesfreq.records.record import Record, Tail

Occurrence: TypeAlias = Literal["p_zero", "rate"] | None


def annual_quantile(
    xp: Ops,
    family: Family,
    occurrence: Occurrence,
    tails: Pair,
    theta: Sequence[Array],
    extra: Array,
) -> Array:
    """The annual value with the given (log F, log(1 − F)), where the family's own law is G.

    With zeros F = P0 + (1 − P0)·G. With peaks at a Poisson rate F = exp(−rate·(1 − G)), and a
    value under the threshold is NaN, since the peaks say nothing about it.
    """
    if occurrence is None:
        return family.invert(xp, *tails, *theta)
    logsf = tails[1] - xp.log1p(-extra) if occurrence == "p_zero" else xp.log(-tails[0] / extra)
    under = logsf >= -1e-12
    logsf = xp.where(under, -1.0, logsf)
    value = family.invert(xp, xp.log1mexp(logsf), logsf, *theta)
    return xp.where(under, 0.0 if occurrence == "p_zero" else np.nan, value)


def period_tails(xp: Ops, return_period: Array, tail: Tail) -> Pair:
    """(log F, log(1 − F)) at a return period: F = 1 − 1/T in the upper tail, 1/T in the lower."""
    rare, common = -xp.log(return_period), xp.log1p(-1 / return_period)
    return (common, rare) if tail == "upper" else (rare, common)


@dataclass(frozen=True)
class Model:
    """The meaning of a vector of parameters, whose entries are `names`.

    The family's own parameters hold at the covariates' `centres`. Then come the slopes, per unit
    of covariate, of the working location and log scale, and last P0 or the yearly rate of peaks.
    `floored` models cannot go below zero. Arrays of parameters have the shape (..., len(names)).
    """

    distribution: str
    tail: Tail = "upper"
    location: tuple[str, ...] = ()
    scale: tuple[str, ...] = ()
    centres: Mapping[str, float] = field(default_factory=Frozen)
    occurrence: Occurrence = None
    lower_bound: float | None = None
    floored: bool = False
    occurrence_covariates: tuple[str, ...] = ()
    allow_negative: bool = False

    @property
    def family(self) -> Family:
        return get_family(self.distribution)

    @property
    def names(self) -> tuple[str, ...]:
        return (
            *self.family.parameters,
            *(f"location_{name}" for name in self.location),
            *(f"log_scale_{name}" for name in self.scale),
            *([self.occurrence] if self.occurrence else []),
        )

    def theta(self, parameters: Floats, covariates: Mapping[str, Array] | None) -> Sequence[Array]:
        """The family's parameters at these covariates, or at their centres if None."""
        family, parts = self.family, columns(parameters)
        count = len(family.parameters)
        if not (covariates and self.centres):
            return parts[:count]
        working = list(family.working(*parts[:count]))
        targets = [0] * len(self.location) + [1] * len(self.scale)
        for target, name, slope in zip(
            targets, self.location + self.scale, parts[count:], strict=False
        ):
            working[target] = working[target] + slope * (covariates[name] - self.centres[name])
        return family.natural(NUMPY, *working)

    @np.errstate(all="ignore")
    def invert(
        self, parameters: Floats, tails: Pair, covariates: Mapping[str, Array] | None = None
    ) -> Floats:
        """Annual values at (log F, log(1 − F)), before any cut at zero."""
        theta, extra = self.theta(parameters, covariates), parameters[..., -1:]
        return annual_quantile(NUMPY, self.family, self.occurrence, tails, theta, extra)

    def quantile(
        self, parameters: Floats, periods: Array, covariates: Mapping[str, Array] | None = None
    ) -> Floats:
        """The T-year values, before any cut at zero."""
        return self.invert(parameters, period_tails(NUMPY, periods, self.tail), covariates)

    @np.errstate(all="ignore")
    def logtails(
        self, parameters: Floats, x: Array, covariates: Mapping[str, Array] | None = None
    ) -> Pair:
        """(log F, log(1 − F)) of the annual value."""
        logcdf, logsf = self.family.logtails(x, *self.theta(parameters, covariates))
        if self.occurrence == "p_zero":
            logsf = logsf + np.log1p(-parameters[..., -1:])
            logcdf = NUMPY.log1mexp(logsf)
        elif self.occurrence == "rate":
            logcdf = np.where(x < self.lower_bound, np.nan, -parameters[..., -1:] * np.exp(logsf))
            logsf = NUMPY.log1mexp(logcdf)
        if self.floored:
            return np.where(x < 0, -np.inf, logcdf), np.where(x < 0, 0.0, logsf)
        return logcdf, logsf

    def log_chances(
        self, parameters: Floats, x: Array, covariates: Mapping[str, Array] | None = None
    ) -> Pair:
        """The logs of the yearly chance of passing x, in the model's tail, and of not doing so."""
        logcdf, logsf = self.logtails(parameters, x, covariates)
        return (logsf, logcdf) if self.tail == "upper" else (logcdf, logsf)


def covariate(record: Record, name: str) -> Floats:
    """A covariate's value for each exact value of the record."""
    if name not in record.covariates and name == "year":
        if record.years is None:
            raise InputError('The covariate "year" needs a record with years.')
        return record.years.astype(float)
    if name not in record.covariates:
        raise unknown("covariate", name, ["year", *record.covariates])
    return record.covariates[name]


def specify(
    record: Record,
    family: Family,
    *,
    tail: Tail = "upper",
    location: Sequence[str] = (),
    scale: Sequence[str] = (),
    lower_bound: float | None = None,
    allow_negative: bool = False,
) -> Model:
    """The model for this record, after checking that the two go together."""
    nonnegative = not allow_negative and bool(np.all(record.values >= 0))
    counted = record.values[~record.low_outliers]
    occurrence: Occurrence = "p_zero" if nonnegative and np.any(counted == 0) else None
    if record.peaks is not None:
        if not family.threshold or tail != "upper" or record.is_censored:
            raise FitError(
                say(
                    "Peaks over a threshold need gpd, exponential or wakeby in the upper tail, "
                    "with no censored values."
                )
            )
        if lower_bound not in (None, record.peaks.threshold):
            raise InputError("The threshold is already the peaks' lower bound: leave it unset.")
        occurrence, lower_bound = "rate", record.peaks.threshold
    centres = {}
    for name in (*location, *scale):
        values = covariate(record, name)
        if not np.all(np.isfinite(values)) or np.ptp(values) == 0:
            raise FitError(
                say('The covariate "{name}" must vary and be known in every year.', name=name)
            )
        centres[name] = float(values.mean())
    for names in (location, scale):
        design = np.array([covariate(record, name) for name in names])
        if len(names) > 1 and np.linalg.eigvalsh(np.corrcoef(design))[0] < 1e-12:
            raise FitError(say("The covariates repeat one another. Leave one out."))
    if lower_bound is not None:
        _check_bound(family, lower_bound, bool(location or (scale and not family.threshold)))
    floored = nonnegative and (tail == "lower" or occurrence == "p_zero")
    return Model(
        family.name,
        tail,
        tuple(location),
        tuple(scale),
        Frozen(centres),
        occurrence,
        lower_bound,
        floored,
        allow_negative=allow_negative,
    )


@np.errstate(all="ignore")
def _check_bound(family: Family, bound: float, moving: bool) -> None:
    if not np.isfinite(bound):
        raise InputError(f"The lower bound must be a finite number, not {bound}.")
    if not family.bounded or family.lower_end(NUMPY, *np.ones(len(family.shapes))) is None:
        raise FitError(say("{family} has no lower bound that can be set.", family=family.name))
    if moving:
        raise FitError(say("These covariates would move the known lower bound. Leave one out."))
