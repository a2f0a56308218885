"""Records simulated from a fit, the parametric bootstrap, and the jackknife."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.batching import Steps, together
from bayesfreq.classical.matching import Matching
from bayesfreq.classical.maximum import find_maximum
from bayesfreq.classical.moments import (
    MATCHING_METHODS,
    fit_matching,
    match,
    matching_for,
    with_occurrence,
)
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import FitError
from bayesfreq.families.ops import Array
from bayesfreq.likelihood.model import Model, covariate
from bayesfreq.likelihood.standardised import Likelihood, for_maximising, standardise, usable_values
from bayesfreq.messages import say
from bayesfreq.records.censoring import forgetting, historic
from bayesfreq.records.entries import passes
from bayesfreq.records.occurrence import (
    as_good_as_zero,
    has_dry_years,
    in_observed_years,
    observed_years,
)
from bayesfreq.records.record import Record, rows_of

_AT_ONCE = 500_000  # simulated values
_MOST_GROUPS = 200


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


@dataclass(frozen=True)
class Estimator:
    """One method on one record, as it is to be repeated on others."""

    record: Record
    model: Model
    method: str
    variants: Variants

    @property
    def label(self) -> str:
        return f"{self.model.distribution}/{self.method}"

    @property
    def years(self) -> float:
        return len(self.record) if self.record.peaks is None else self.record.peaks.duration

    @property
    def likelihood(self) -> Likelihood:
        if self.method == "ml":
            return for_maximising(self.record, self.model)
        return standardise(self.record, self.model, ties="all")

    @property
    def matching(self) -> Matching:
        return matching_for(self.model, self.method, self.variants)

    def estimate(self, near: Floats | None = None) -> Steps[Floats]:
        if self.method not in MATCHING_METHODS:
            return (yield from find_maximum(self.likelihood, self.method, near)).parameters
        values = self.record.values[usable_values(self.record, self.model)]
        return (
            yield from fit_matching(self.matching, self.model, self.variants, values, self.years)
        )

    def refits(self, samples: Sequence[Record], near: Floats) -> Floats:
        """A row for each of the `samples`, which is NaN if it cannot be fitted."""
        found = together([self._refit(sample, near) for sample in samples])
        rows = [own if isinstance(own, np.ndarray) else near * np.nan for own in found]
        return np.array(rows).reshape(-1, len(near))

    def _refit(self, sample: Record, near: Floats) -> Steps[Floats | None]:
        # Another record may happen to have no zeros; its P0 is then 0.
        model = self.model
        wet = model.occurrence == "p_zero" and not has_dry_years(sample, model.tail)
        if wet and model.occurrence_covariates:
            return None
        own = replace(self, record=sample, model=replace(model, occurrence=None) if wet else model)
        found = yield from own.estimate(near[: len(own.model.names)])
        return np.append(found, 0.0) if wet else found


def _resample_matching(estimator: Estimator, parameters: Floats) -> Floats:
    """Refits by moments or L-moments, solved together for all samples of one length."""
    model, variants, matching, total = (
        estimator.model,
        estimator.variants,
        estimator.matching,
        estimator.years,
    )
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


def resample(estimator: Estimator, parameters: Floats) -> Floats:
    """Refits to simulated records. Those that failed are NaN, or left out."""
    if estimator.method in MATCHING_METHODS:
        return _resample_matching(estimator, parameters)
    record, model, variants = estimator.record, estimator.model, estimator.variants
    if set(model.centres) - {"year"} and (record.intervals or record.periods):
        raise FitError(
            say(
                "bootstrap_needs_covariates",
                "The bootstrap cannot simulate a period's years without their covariates.",
            )
        )
    rng, refits = np.random.default_rng(variants.seed), []
    batch = max(min(_AT_ONCE // max(len(record), 1), 1000), 1)
    for start in range(0, variants.resamples, batch):
        count = min(batch, variants.resamples - start)
        samples = [simulate(record, model, parameters, rng) for _ in range(count)]
        refits.append(estimator.refits(samples, parameters))
    return np.concatenate(refits)


def jackknife(estimator: Estimator, parameters: Floats) -> Floats:
    """Refits that each leave out one exact value or, of a long record, one group of them."""
    record, samples = estimator.record, []
    groups = np.arange(len(record)) % _MOST_GROUPS
    for group in np.unique(groups):
        rest = record
        for year in record.years[groups == group] if record.years is not None else ():
            rest = forgetting(rest, int(year))
        samples.append(rows_of(rest, groups != group))
    return estimator.refits(samples, parameters)
