"""Records simulated from a fit, and the parametric bootstrap."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.batching import Steps, together
from bayesfreq.classical.matching import Matching
from bayesfreq.classical.moments import match, with_occurrence
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import FitError
from bayesfreq.families.ops import Array
from bayesfreq.likelihood.model import Model, covariate
from bayesfreq.messages import say
from bayesfreq.records.censoring import historic
from bayesfreq.records.entries import passes
from bayesfreq.records.occurrence import (
    as_good_as_zero,
    has_dry_years,
    in_observed_years,
    observed_years,
)
from bayesfreq.records.record import Record, rows_of

_AT_ONCE = 500_000  # simulated values


def _annual(
    model: Model, parameters: Floats, rng: np.random.Generator, size: int, at: Array
) -> Floats:
    uniform = np.maximum(rng.random(size), 2.0**-54)
    # The family's values below zero stay there: cut, they would swell P0 and thin the family.
    return model.invert(parameters, (np.log(uniform), np.log1p(-uniform)), at)


def _changing_peaks(
    record: Record, model: Model, parameters: Floats, rng: np.random.Generator
) -> Record:
    """Each year has its own rate. Its peaks take the covariates of one that it really had."""
    observed = observed_years(record)
    assert observed is not None
    assert record.years is not None
    yearly = {name: in_observed_years(record, name) for name in model.occurrence_covariates}
    years = np.repeat(observed[0], rng.poisson(observed[1] * model.chance(parameters, yearly)))
    first, after = (np.searchsorted(record.years, years, side) for side in ("left", "right"))
    rows = np.where(
        after > first,
        first + (rng.random(len(years)) * (after - first)).astype(int),
        rng.integers(len(record), size=len(years)),
    )
    covariates = {name: column[rows] for name, column in record.covariates.items()}
    at = {"year": years, **covariates}
    values = model.family.random(rng, years.shape, *model.theta(parameters, at))
    return replace(record, values=values, years=years, covariates=covariates)


def simulate(record: Record, model: Model, parameters: Floats, rng: np.random.Generator) -> Record:
    """Another record that could have been observed in the same years and the same way.

    In a period, a value is kept only if it passes the threshold, or only counted if the period
    has a count. An interval's year is observed exactly, since its width has no model.
    """
    at = {name: covariate(record, name) for name in model.centres}
    if record.peaks is not None and model.occurrence_covariates:
        return _changing_peaks(record, model, parameters, rng)
    if record.peaks is not None:
        rows = rng.integers(len(record), size=rng.poisson(parameters[-1] * record.peaks.duration))
        theta = model.theta(parameters, {name: column[rows] for name, column in at.items()})
        kept = rows_of(record, np.sort(rows))
        return replace(kept, values=model.family.random(rng, rows.shape, *theta)[np.argsort(rows)])
    if not (record.intervals or record.periods):
        return replace(record, values=_annual(model, parameters, rng, len(record), at))
    gauged = ~historic(record, model.tail)
    years = [] if record.years is None else list(record.years[gauged])
    hidden = {year for period in record.periods for year in range(period.start, period.end + 1)}
    years += [
        item.year for item in record.intervals if item.year not in hidden and item.year is not None
    ]
    undated = (len(record) if record.years is None else 0) + sum(
        i.year is None for i in record.intervals
    )
    years += range(9_000_000, 9_000_000 + undated)  # far from any period
    values, periods = (
        list(_annual(model, parameters, rng, len(years), {"year": np.array(years)})),
        [],
    )
    for period in record.periods:
        open_years = np.setdiff1d(np.arange(period.start, period.end + 1), years)
        drawn = _annual(model, parameters, rng, len(open_years), {"year": open_years})
        is_of_dry_years = model.occurrence and period.threshold <= as_good_as_zero(record)
        passed = passes(np.abs(drawn) if is_of_dry_years else drawn, period.threshold, model.tail)
        periods.append(replace(period, exceedances=int(passed.sum()) if period.exceedances else 0))
        if not period.exceedances:
            years, values = years + list(open_years[passed]), values + list(drawn[passed])
    return replace(
        record,
        values=np.array(values),
        years=np.array(years),
        intervals=(),
        periods=tuple(periods),
        covariates={},
    )


def resample_matching(
    matching: Matching, model: Model, variants: Variants, parameters: Floats, total: float
) -> Floats:
    """Refits by moments or L-moments, solved together for all samples of one length."""
    rng, family = np.random.default_rng(variants.seed), model.family
    lengths = np.full(variants.resamples, round(total))
    if model.occurrence == "rate":
        lengths = rng.poisson(parameters[-1] * total, variants.resamples)
    elif model.occurrence == "p_zero":
        lengths = rng.binomial(lengths, 1 - parameters[-1])
    refits = []
    for length, count in zip(
        *np.unique(lengths[lengths > max(matching.count, 2)], return_counts=True), strict=True
    ):
        batch = max(min(2_000_000 // length, 1000), 1)
        for start in range(0, count, batch):
            size = (min(batch, count - start), length)
            samples = family.random(rng, size, *parameters[: len(family.parameters)])
            refits.append(
                with_occurrence(model, match(matching, model, variants, samples), length, total)
            )
    return np.concatenate(refits or [np.empty((0, len(parameters)))])


def resample(
    record: Record,
    model: Model,
    variants: Variants,
    parameters: Floats,
    refit: Callable[[Record, Model, Floats], Steps[Floats]],
) -> Floats:
    """Refits to simulated records. `refit` is given parameters to start near."""
    rng, refits = np.random.default_rng(variants.seed), []
    if set(model.centres) - {"year"} and (record.intervals or record.periods):
        raise FitError(
            say(
                "bootstrap_needs_covariates",
                "The bootstrap cannot simulate a period's years without their covariates.",
            )
        )

    def refitted(sample: Record) -> Steps[Floats | None]:
        # A simulated record may happen to have no zeros; its P0 is then 0.
        wet = model.occurrence == "p_zero" and not has_dry_years(sample, model.tail)
        if wet and model.occurrence_covariates:
            return None
        own = replace(model, occurrence=None) if wet else model
        found = yield from refit(sample, own, parameters[: len(own.names)])
        return np.append(found, 0.0) if wet else found

    batch = max(min(_AT_ONCE // max(len(record), 1), 1000), 1)
    for start in range(0, variants.resamples, batch):
        count = min(batch, variants.resamples - start)
        found = together([refitted(simulate(record, model, parameters, rng)) for _ in range(count)])
        refits += [own for own in found if isinstance(own, np.ndarray)]
    return np.array(refits).reshape(-1, len(parameters))
