"""What is fitted: a family, with any covariates, zeros or rate of peaks, in the user's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from bayesfreq.arrays import Floats, Frozen
from bayesfreq.errors import FitError, InputError, unknown
from bayesfreq.families import Family, get_family
from bayesfreq.families.base import Pair
from bayesfreq.families.ops import NUMPY, Array, Ops, columns
from bayesfreq.likelihood.fixed import bound_among, check_fixed, role_of, working_value
from bayesfreq.messages import say
from bayesfreq.options import Tail
from bayesfreq.records.occurrence import has_dry_years, in_observed_years, is_nonnegative
from bayesfreq.records.record import Record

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
    of covariate, of the working location, the log scale, and logit P0 or the log rate; and last P0
    or the yearly rate of peaks itself, at the centres.
    `floored` models cannot go below zero, and `fixed` parameters are not estimated.
    Arrays of parameters have the shape (..., len(names)).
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
    fixed: Mapping[str, float] = field(default_factory=Frozen)

    @property
    def held(self) -> dict[int, float]:
        """The working coordinates of the `fixed` parameters, but for one that is a lower bound."""
        family = self.family
        found = {role_of(family, n): working_value(family, n, x) for n, x in self.fixed.items()}
        return {j: found[j] for j in sorted(found) if j or self.lower_bound is None}

    @property
    def free_count(self) -> int:
        """How many parameters are estimated."""
        return len(self.names) - (self.lower_bound is not None) - len(self.held)

    def named(self, parameters: Floats) -> dict[str, float]:
        """With the fixed ones just as they were given, and not as rounding left them."""
        return dict(zip(self.names, parameters.tolist(), strict=True)) | dict(self.fixed)

    @property
    def family(self) -> Family:
        return get_family(self.distribution)

    @property
    def names(self) -> tuple[str, ...]:
        link = "log" if self.occurrence == "rate" else "logit"
        return (
            *self.family.parameters,
            *(f"location_{name}" for name in self.location),
            *(f"log_scale_{name}" for name in self.scale),
            *(f"{link}_{self.occurrence}_{name}" for name in self.occurrence_covariates),
            *([self.occurrence] if self.occurrence else []),
        )

    @property
    def covariates(self) -> tuple[str, ...]:
        """The covariate behind each slope, in order."""
        return self.location + self.scale + self.occurrence_covariates

    def chance(self, parameters: Floats, covariates: Mapping[str, Array] | None) -> Floats:
        """P0 or the rate of peaks at these covariates, or at their centres if None."""
        last, names = parameters[..., -1:], self.occurrence_covariates
        if not (covariates and names):
            return last
        slopes = columns(parameters[..., -1 - len(names) : -1])
        factor = np.exp(
            sum(s * (covariates[n] - self.centres[n]) for s, n in zip(slopes, names, strict=True))
        )
        return last * factor / (1.0 if self.occurrence == "rate" else 1 - last + last * factor)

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
        theta, extra = self.theta(parameters, covariates), self.chance(parameters, covariates)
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
        extra = self.chance(parameters, covariates)
        if self.occurrence == "p_zero":
            if np.isnan(parameters[..., 0]).all():  # no family was fitted: only P0 is known
                logsf = np.where(x == 0, 0.0, np.nan)
            logsf = logsf + np.log1p(-extra)
            logcdf = NUMPY.log1mexp(logsf)
        elif self.occurrence == "rate":
            logcdf = np.where(x < self.lower_bound, np.nan, -extra * np.exp(logsf))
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
    occurrence: Sequence[str] = (),
    lower_bound: float | None = None,
    allow_negative: bool = False,
    fixed: Mapping[str, float] | None = None,
) -> Model:
    """The model for this record, after checking that the two go together."""
    if record.peaks is not None:
        _check_peaks(record, family, tail, location, occurrence)
        if lower_bound not in (None, record.peaks.threshold):
            raise InputError("The threshold is already the peaks' lower bound: leave it unset.")
        lower_bound = record.peaks.threshold
    if fixed:
        lower_bound = bound_among(family, fixed) if lower_bound is None else lower_bound
        check_fixed(family, fixed, lower_bound)
    if lower_bound is not None:
        _check_bound(family, lower_bound, bool(location or (scale and not family.threshold)))
    model = Model(
        family.name,
        tail,
        tuple(location),
        tuple(scale),
        _centres(record, location, scale, occurrence),
        lower_bound=lower_bound,
        occurrence_covariates=tuple(occurrence),
        allow_negative=allow_negative,
        fixed=Frozen(fixed),
    )
    model = with_occurrence_of(record, model)
    if occurrence and model.occurrence is None:
        raise FitError(
            say(
                "no_occurrence",
                "Occurrence covariates act on the chance of a dry year or on the rate of peaks, "
                "and this fit has neither. Leave them out.",
            )
        )
    return model


def with_occurrence_of(record: Record, model: Model) -> Model:
    """The model with P0 or a rate, and with a floor at zero, as this record needs them."""
    if record.peaks is not None:
        return replace(model, occurrence="rate", floored=False)
    nonnegative = not model.allow_negative and is_nonnegative(record)
    if nonnegative and has_dry_years(record, model.tail):
        return replace(model, occurrence="p_zero", floored=True)
    return replace(model, occurrence=None, floored=nonnegative and model.tail == "lower")


def _centres(record: Record, *groups: Sequence[str]) -> Frozen[float]:
    centres = {}
    for names in groups:
        design = [covariate(record, name) for name in names]
        for name, values in zip(names, design, strict=True):
            if not len(values) or not np.all(np.isfinite(values)) or np.ptp(values) == 0:
                raise FitError(
                    say(
                        "bad_covariate",
                        'The covariate "{name}" must vary and be known in every year.',
                        name=name,
                    )
                )
            centres[name] = float(values.mean())
        if len(names) > 1 and np.linalg.eigvalsh(np.corrcoef(design))[0] < 1e-12:
            raise FitError(
                say("collinear_covariates", "The covariates repeat one another. Leave one out.")
            )
    return Frozen(centres)


def _check_peaks(
    record: Record, family: Family, tail: Tail, location: Sequence[str], occurrence: Sequence[str]
) -> None:
    if not family.threshold or tail != "upper" or record.is_censored:
        raise FitError(
            say(
                "family_not_for_peaks",
                "Peaks over a threshold need gpd, exponential or wakeby in the upper tail, "
                "with no censored values.",
            )
        )
    if location:
        raise FitError(
            say(
                "peaks_location_fixed",
                "The location of peaks is their threshold, which cannot move. Let the covariate "
                "act on their size (scale, --scale-covariate) or on their rate (occurrence, "
                "--occurrence-covariate).",
            )
        )
    for name in occurrence:
        covariate(record, name)
        if in_observed_years(record, name) is None:
            raise FitError(
                say(
                    "rate_covariate_incomplete",
                    'To act on the rate of peaks, "{name}" needs one value in every year that was '
                    "observed, those with no peak too. Extract the peaks from the daily series, "
                    'and use "year" or a lower threshold.',
                    name=name,
                )
            )


@np.errstate(all="ignore")
def _check_bound(family: Family, bound: float, moving: bool) -> None:
    if not np.isfinite(bound):
        raise InputError(f"The lower bound must be a finite number, not {bound}.")
    if not family.bounded or family.lower_end(NUMPY, *np.ones(len(family.shapes))) is None:
        raise FitError(
            say(
                "no_lower_bound", "{family} has no lower bound that can be set.", family=family.name
            )
        )
    if moving:
        raise FitError(
            say(
                "covariates_move_bound",
                "These covariates would move the known lower bound. Leave one out.",
            )
        )
