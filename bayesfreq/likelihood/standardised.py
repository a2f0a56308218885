"""A record made ready for its likelihood: checked, free of units, and laid out as `Data`."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Bools, Floats, middle
from bayesfreq.errors import FitError
from bayesfreq.families import Family
from bayesfreq.families.ops import NUMPY, Array, columns, stacked
from bayesfreq.likelihood.fixed import nothing_to_fit
from bayesfreq.likelihood.model import Model, covariate
from bayesfreq.likelihood.structure import Data, Structure, Vector
from bayesfreq.messages import say
from bayesfreq.records.censoring import Censoring, censoring
from bayesfreq.records.occurrence import as_good_as_zero, in_observed_years, observed_years
from bayesfreq.records.record import Record

CHUNK = 15_000  # points times observations evaluated at once, so that the work stays in cache


@np.errstate(all="ignore")
def evaluate(function: Callable[[Vector], Array], free: Bools, points: Floats, rows: int) -> Floats:
    """A scalar function at points (..., free coordinates); NaN counts as impossible."""
    flat, step = points.reshape(-1, points.shape[-1]), max(CHUNK // max(rows, 1), 16)
    values = np.concatenate(
        [function(filled(free, flat[i : i + step])) for i in range(0, len(flat), step)]
    )
    return np.where(values < np.inf, values, -np.inf).reshape(points.shape[:-1])


def filled(free: Bools, points: Floats) -> Vector:
    """The full vector of coordinates, in which those that are not free are zero."""
    parts = iter(columns(points))
    return [next(parts) if moves else np.zeros(1, points.dtype) for moves in free]


def _standard(family: Family, working: Vector, data: Data) -> list[Array]:
    """The family's working coordinates, from the user's units to the standardised record's."""
    (loc, log_scale, *shapes), stretch = working, 1.0 if family.positive else data["factor"]
    return [(loc - data["shift"]) / stretch, log_scale - np.log(stretch), *shapes]


def _rounded(x: Array) -> Array:
    """To 37 bits, which gives the sampler the very same numbers whatever the units were."""
    mantissa, exponent = np.frexp(x)
    return np.ldexp(np.round(mantissa * 2.0**37), exponent - 37)


@dataclass(frozen=True)
class Likelihood:
    """One record under one model, in NumPy. *Points* are arrays of the free coordinates."""

    model: Model
    structure: Structure
    data: Data
    is_untied: bool = False  # whether tied values were moved apart

    @property
    def free(self) -> Bools:
        return self.structure.free

    @property
    def rows(self) -> int:
        return len(self.data["exact"]) + len(self.data.get("count", ()))

    def at(self, points: Floats) -> Floats:
        """The log-likelihood of the standardised record."""

        def function(coordinates: Vector) -> Array:
            working, _ = self.structure.working(NUMPY, coordinates, self.data)
            return self.structure.log_likelihood(NUMPY, working, self.data)

        return evaluate(function, self.free, points, self.rows)

    @np.errstate(all="ignore")
    def parameters(self, points: Floats) -> Floats:
        working, _ = self.structure.working(NUMPY, filled(self.free, points), self.data)
        return stacked(self.structure.parameters(NUMPY, working, self.data))

    @np.errstate(all="ignore")
    def working(self, parameters: Floats) -> Vector:
        """The inverse of `Structure.parameters`."""
        family, data, parts = self.model.family, self.data, columns(parameters)
        count = len(family.parameters)
        working = _standard(family, family.working(*parts[:count]), data)
        for j in range(self.structure.slopes):
            working.append(parts[count + j] / data[f"slope_{j}"])
        if self.model.occurrence:
            last = parts[-1]
            working.append(np.log(last if self.model.occurrence == "rate" else last / (1 - last)))
        return working

    @np.errstate(all="ignore")
    def points(self, working: Vector) -> Floats:
        return stacked(self.structure.coordinates(NUMPY, working, self.data))[..., self.free]

    def in_user_units(self, log_likelihood: Array) -> Array:
        return log_likelihood - len(self.data["exact"]) * np.log(self.data["factor"])

    @np.errstate(all="ignore")
    def pointwise(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Each distinct observation's log-likelihood in the user's units, and how many it is.

        The order is exact values, zeros, censored rows. Peaks are taken given their number.
        """
        structure, data, working = self.structure, self.data, self.working(parameters)
        terms = [structure.exact_terms(NUMPY, working, data) - np.log(data["factor"])]
        counts = [np.ones(len(data["exact"]))]
        if structure.occurrence == "p_zero":
            wet, dry = (structure.linked(working, data, rows) for rows in ("exact", "other"))
            terms = [terms[0] - NUMPY.softplus(wet), -NUMPY.softplus(-dry)]
            counts.append(np.full(dry.shape[-1], 1.0 if structure.occurrences else data["zeros"]))
        elif structure.occurrences:  # how much likelier each peak's year is than at a steady rate
            events, years = (structure.linked(working, data, rows) for rows in ("exact", "other"))
            mean_rate = NUMPY.sum(data["exposure"] * np.exp(years)) / data["duration"]
            terms = [terms[0] + events - np.log(mean_rate)]
        if structure.censored:
            terms.append(structure.censored_terms(NUMPY, working, data))
            counts.append(data["count"])
        return np.concatenate(terms, axis=-1), np.concatenate(counts)


def usable_values(record: Record, model: Model, counted: Bools | None = None) -> Bools:
    """Mark the values that the family itself describes, after checking that it can."""
    family, values = model.family, record.values
    used = np.ones(len(values), dtype=bool) if counted is None else counted.copy()
    if model.occurrence == "p_zero":
        used &= values != 0
    values = values[used]
    needed = len(family.parameters) + len(model.location + model.scale) - len(model.held)
    needed += model.lower_bound is None
    if len(values) < max(needed, 3):
        raise FitError(
            say(
                "too_few_values",
                "Too few values: {family} needs at least {needed} exact values that are not zeros, "
                "and the record has {count}.",
                family=family.name,
                needed=max(needed, 3),
                count=len(values),
            )
        )
    lowest, highest = values.min(), values.max()
    if highest - lowest <= 1e-12 * abs(highest):
        raise FitError(
            say(
                "constant_record",
                "The series is constant at {value:g}: it has no spread.",
                value=lowest,
            )
        )
    if max(-lowest, highest) > 1e100 or highest - lowest < 1e-100:
        raise FitError(
            say(
                "values_out_of_range",
                "The values are too large or too small to compute with. Rescale them.",
            )
        )
    bound = 0.0 if family.positive else model.lower_bound
    if bound is not None and (lowest < bound or (lowest == bound and not family.threshold)):
        raise FitError(
            say(
                "outside_support",
                "The value {value:g} is outside the support of {family}, which needs values above "
                "{bound:g}. Correct it, or choose another distribution.",
                value=lowest,
                family=family.name,
                bound=bound,
            )
        )
    return used


def untied(values: Floats, *, everywhere: bool = False) -> Floats:
    """Spread tied values evenly over the interval that they were rounded from.

    Only the lowest and highest are spread unless `everywhere`. A density may be infinite at its
    bound, and ties there would pull the bound onto them and make the posterior improper. The
    rounding step is taken to be the smallest gap between distinct values.
    """
    ordered = np.sort(values)
    if not everywhere and ordered[0] < ordered[1] and ordered[-2] < ordered[-1]:
        return values
    distinct, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    step, result = np.diff(distinct).min(), values.copy()
    for group in np.flatnonzero(counts > 1):
        if everywhere or group in (0, len(distinct) - 1):
            width = min(step, distinct[group]) if distinct[0] > 0 else step
            result[which == group] += width * (
                (np.arange(counts[group]) + 0.5) / counts[group] - 0.5
            )
    return result


def _covariates(record: Record, model: Model, table: Censoring, used: Bools) -> dict[str, Array]:
    data: dict[str, Array] = {}
    for j, name in enumerate(model.covariates):
        values = covariate(record, name)
        low_outliers = values[~table.exact]
        others = table.year[len(low_outliers) :]
        if len(others) and (name != "year" or np.isnan(others).any()):
            raise FitError(
                say(
                    "covariate_unknown_in_history",
                    'The covariate "{name}" is not known for every interval, period and count of '
                    "exceedances. Leave out the covariate or the history.",
                    name=name,
                )
            )
        spread = values.std()
        for rows, raw in (("exact", values[used]), ("censored", np.append(low_outliers, others))):
            data[f"{rows}_{j}"] = (raw - model.centres[name]) / spread
        data[f"limits_{j}"] = np.repeat(data[f"censored_{j}"], 2)
        data[f"slope_{j}"] = 1 / spread
        if j >= len(model.location + model.scale):  # the dry years, or all that could have peaks
            rest = in_observed_years(record, name) if record.peaks else values[table.exact & ~used]
            data[f"other_{j}"] = (np.asarray(rest) - model.centres[name]) / spread
    if model.occurrence_covariates and (observed := observed_years(record)) is not None:
        data["exposure"] = observed[1]
    return data


def _anchors(data: dict[str, Array], structure: Structure) -> dict[str, Array]:
    """The support must reach below every row's upper limit, and above every row's lower limit."""
    if not (structure.censored or structure.locations):
        rows = np.log(data["exact"]) if structure.family.positive else data["exact"]
        return {"low": rows.min(), "high": rows.max()}
    anchors = {}
    for end, limit, extreme in (("low", "upper", np.min), ("high", "lower", np.max)):
        rows = np.concatenate([data["exact"], data.get(limit, [])])
        if structure.occurrence == "p_zero" and structure.censored:
            rows[len(data["exact"]) :][np.isinf(data["lower"])] = np.nan  # zeros can explain these
        with np.errstate(all="ignore"):
            rows = np.log(rows) if structure.family.positive else rows
        finite = np.isfinite(rows)
        anchors[end] = rows[finite] if structure.locations else extreme(rows[finite])
        for j in range(structure.locations):
            anchors[f"{end}_{j}"] = np.append(data[f"exact_{j}"], data[f"censored_{j}"])[finite]
    return anchors


def standardise(
    record: Record, model: Model, *, ties: str = "keep", smooth: bool = False
) -> Likelihood:
    """Lay out the record. `ties` is "keep", or which to spread: "extreme" or "all".

    `smooth` forgoes anchors that have corners, which suit a sampler but not Newton's method.
    """
    family = model.family
    table = censoring(record, model.tail, by_year=bool(model.centres))
    used = usable_values(record, model, table.exact)
    values = record.values[used]
    if family.positive:
        shift = float(np.log(values).mean())
        centre, factor = 0.0, float(np.exp(shift))
    else:
        shift = centre = float(middle(values))
        factor = float(np.abs(values - centre).mean())

    def scaled(x: Array) -> Array:
        return _rounded((x - centre) / factor)

    given = values
    if ties == "all" or (ties == "extreme" and family.bounded):
        origin = model.lower_bound or 0.0
        values = untied(values - origin, everywhere=ties == "all") + origin
        values = np.maximum(values, -np.inf if model.lower_bound is None else origin)
    data = _covariates(record, model, table, used)
    for j in range(len(model.location)):
        data[f"slope_{j}"] *= 1.0 if family.positive else factor
    data.update(exact=scaled(values), shift=shift, factor=factor)
    if family.positive:
        data["log_spread"] = float(np.log(data["exact"]).std())
    if len(table.count):
        lower, upper = table.lower, table.upper
        if model.occurrence == "p_zero":
            # A year known to be dry, or wet, says no more of the family than a gauged zero does.
            # "From 0 to q" takes in the dry years, and "more than 0" leaves them out.
            zero = as_good_as_zero(record)
            dry, wet = upper <= zero, (lower >= 0) & (lower <= zero) & np.isinf(upper)
            data.update(dry=1.0 * dry, may_be_dry=1.0 * ((lower <= 0) & ~wet))
            lower, upper = (
                np.where((lower <= 0) | wet, -np.inf, lower),
                np.where(dry, np.inf, upper),
            )
        data.update(lower=scaled(lower), upper=scaled(upper), count=table.count)
        data["limits"] = np.column_stack([data["lower"], data["upper"]]).ravel()
    if model.occurrence:
        data.update(positives=float(len(values)), zeros=float(table.exact.sum() - len(values)))
    if record.peaks is not None:
        data["duration"] = record.peaks.duration
    if model.lower_bound is not None:
        data["bound"] = float(scaled(model.lower_bound))
    held = model.held
    standard = _standard(family, [held.get(j, 0.0) for j in range(len(family.parameters))], data)
    data |= {f"held_{j}": float(_rounded(standard[j])) for j in held}
    # Anchors settle the location and the scale between them.
    can_anchor = not (model.scale or (smooth and model.location) or held.keys() & {0, 1})
    structure = Structure(
        family.name,
        len(model.location),
        len(model.scale),
        model.occurrence,
        censored=bool(len(table.count)),
        pinned=model.lower_bound is not None,
        anchored=family.bounded and can_anchor,
        occurrences=len(model.occurrence_covariates),
        held=tuple(held),
    )
    return Likelihood(
        model, structure, {**data, **_anchors(data, structure)}, bool((values != given).any())
    )


def for_maximising(record: Record, model: Model) -> Likelihood:
    """The likelihood that ML and its profile work on.

    Where the location is a threshold, the likelihood rises until it meets the lowest value, so it
    is held there, unless something is known to lie lower still.
    """
    likelihood = standardise(record, model, smooth=True)
    if not model.family.threshold or model.lower_bound is not None:
        return likelihood
    if model.location:
        raise FitError(
            say(
                "no_smooth_maximum",
                "With covariates on its threshold, {family} has no smooth maximum. Use bayes.",
                family=model.distribution,
            )
        )
    lowest = likelihood.data["exact"].min()
    if model.occurrence != "p_zero" and np.any(likelihood.data.get("upper", np.inf) <= lowest):
        return likelihood
    if len(model.held) + 1 == len(model.family.parameters):
        raise nothing_to_fit(model.family)
    data = {**likelihood.data, "bound": lowest}
    return Likelihood(model, replace(likelihood.structure, pinned=True), data)


@np.errstate(all="ignore")
def log_likelihood_at(
    record: Record, model: Model, parameters: Floats, ready: Likelihood | None = None
) -> float:
    """The log-likelihood in the user's units; −inf if the support leaves out an observation."""
    likelihood = standardise(record, model) if ready is None or ready.is_untied else ready
    structure, data, working = likelihood.structure, likelihood.data, likelihood.working(parameters)
    if np.isfinite(stacked(working)).all():
        return float(likelihood.in_user_units(structure.log_likelihood(NUMPY, working, data))[0])
    # A special case on the edge of its family has no working coordinates; it has no covariates.
    values = record.values[usable_values(record, model)]
    exact = model.family.logpdf(values, *model.theta(parameters, None)).sum()
    return float(exact + np.sum(structure.other_terms(NUMPY, working, data)))
