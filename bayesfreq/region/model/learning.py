"""Learning the regional model from the at-site posteriors, and what it lends each station."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families import Family
from bayesfreq.records.network import align, canonical_order
from bayesfreq.records.record import Record
from bayesfreq.records.sample import lmoment_ratios
from bayesfreq.region.lending import MIN_FOR_DISPERSION, MIN_POOLED_YEARS, Lenders, on_floor
from bayesfreq.region.lmoments import misfits
from bayesfreq.region.model.decay import decay
from bayesfreq.region.model.dependence import Dependence, Link, dependence
from bayesfreq.region.model.evidence import (
    DISPERSION,
    INDEX,
    QUANTITIES,
    SHAPE,
    Evidence,
    evidence,
)
from bayesfreq.region.model.field import Field, fit_field
from bayesfreq.region.model.fitted import RegionalModel
from bayesfreq.region.model.kernel import field_prior
from bayesfreq.region.model.places import Places
from bayesfreq.region.model.posterior import Borrowed
from bayesfreq.region.model.scaling import scaling
from bayesfreq.region.sites.sites import Sites
from bayesfreq.results.fit import Fit
from bayesfreq.subject.settings import Settings

MIN_MEMBERS = 3
_LEVELS_L_CV = 0.04  # floods and rain vary by more
_MOST_MISFITS = 0.25
# Ranks hide how far the rarest years went, which stations share as they do the first score. That is
# so much of each quantity's error, as set by the coverage of simulated regions.
_HIDDEN = np.array([[0], [0.25], [0.55]])


@dataclass(frozen=True)
class Learnt:
    """`misfits` lend and borrow only their shape. `strays` do not flood with their neighbours."""

    model: RegionalModel
    loans: Mapping[str, Borrowed]
    misfits: Collection[str]
    strays: Collection[str]


@dataclass(frozen=True)
class Seen:
    """(station, quantity): the linked estimates, and their variances.

    `shares` is (quantity, order), as in `Evidence.shares`.
    """

    means: Floats
    variances: Floats
    shares: Floats
    linked: Dependence

    def field(
        self, quantity: int, rows: Sequence[int], places: Places, family: Family, is_level: bool
    ) -> Field:
        errors = np.tensordot(self.shares[quantity], self.linked.errors, 1)[np.ix_(rows, rows)]
        factors = np.sqrt(self.variances[rows, quantity] / np.diag(errors))
        values = self.means[rows, quantity]
        prior = field_prior(quantity, family, is_level, values)
        return fit_field(prior, places.rows(rows), values, errors * np.outer(factors, factors))


def seen(
    facts: Sequence[Evidence], links: Sequence[Link | None], years: Floats, linked: Dependence
) -> Seen:
    """`years` is NaN for a record whose history or censoring makes its length no guide."""
    means, variances = np.swapaxes(
        [own.linked(link) for own, link in zip(facts, links, strict=True)], 0, 1
    )
    alone = np.array([own.alone.variance for own in facts])
    # A weight that depended on the estimate itself would bias the region's mean.
    if (counted := np.isfinite(years)).any():
        freedom = np.maximum(years[counted, None] - 3, 2)
        usual = np.median(alone[counted] * freedom, axis=0) / freedom
        variances[counted, DISPERSION:] *= (usual / alone[counted])[:, DISPERSION:]
    plain = [own for own, link in zip(facts, links, strict=True) if link] or facts
    shares = np.median([own.shares(linked.links[0].rotation) for own in plain], axis=0)
    shares = (1 - _HIDDEN) * shares + _HIDDEN * [1, 0, 0]
    return Seen(means, variances, shares, linked)


def are_levels(
    records: Mapping[str, Record], unlike: Collection[str], family: Family, settings: Settings
) -> bool:
    """Whether zero is no origin for these values."""
    if family.positive:
        return False
    if settings.allow_negative or len(unlike) > _MOST_MISFITS * len(records):
        return True
    spreads = [lmoment_ratios(own.values)[1] for name, own in records.items() if name not in unlike]
    return bool(np.median(spreads) < _LEVELS_L_CV)


def without_origin(
    records: Mapping[str, Record], locations: Mapping[str, float], family: Family
) -> set[str]:
    """The stations whose location has no logarithm, or means something else than the others'."""
    signed = (n for n, own in records.items() if own.values.min() < 0 or locations[n] <= 0)
    return set() if family.positive else {*misfits(records), *signed}


def _is_scored(fit: Fit, record: Record) -> bool:
    return not (
        fit.model.occurrence or fit.record.low_outliers.any() or on_floor(record.values).any()
    )


def _evidence(fit: Fit, record: Record, is_level: bool) -> Evidence:
    is_dry = on_floor(record.values) | ((record.values == 0) & bool(fit.model.occurrence))
    return evidence(
        fit,
        record.values[~is_dry & (record.values >= (fit.record.censored_below or -np.inf))],
        is_level,
    )


def learn(
    region: Lenders, posteriors: Mapping[str, Fit], sites: Sites | None, settings: Settings
) -> Learnt | None:
    """None if too few stations have a posterior and enough years."""
    lent, records = region.posteriors, region.records
    names = [n for n in lent if len(records[n]) >= MIN_POOLED_YEARS and n not in region.copies]
    if len(names) < MIN_MEMBERS:
        return None
    names = [names[j] for j in canonical_order([records[name] for name in names])]
    family = lent[names[0]].model.family
    locations = {name: family.working(*fit.vector[:3])[0] for name, fit in lent.items()}
    unlike = without_origin({name: records[name] for name in lent}, locations, family)
    is_level = are_levels(
        {name: records[name] for name in names}, unlike & {*names}, family, settings
    )
    unlike = set() if is_level else unlike | (region.misfits if sites is None else set())

    scaled = None if sites is None else scaling(sites.of(names))
    places = Places.blank(len(names)) if scaled is None else scaled.places(scaled.gauges)
    network, distance = align([records[name] for name in names]), places.distance(places)
    linked = dependence(network, distance)
    links = [
        link if _is_scored(lent[n], records[n]) else None
        for n, link in zip(names, linked.links, strict=True)
    ]
    years = np.array(
        [
            np.nan if lent[n].record.is_censored else np.count_nonzero(~on_floor(records[n].values))
            for n in names
        ]
    )
    found = seen([_evidence(lent[n], records[n], is_level) for n in names], links, years, linked)

    alike = [j for j, name in enumerate(names) if name not in unlike]
    rows = {SHAPE: list(range(len(names)))}
    if sites is not None and len(alike) >= MIN_MEMBERS:
        rows = {INDEX: alike, DISPERSION: alike, **rows}
    elif len(alike) >= MIN_FOR_DISPERSION - len(unlike) > len(unlike) and not is_level:
        rows = {DISPERSION: alike, **rows}
    fields = {q: found.field(q, own, places, family, is_level) for q, own in rows.items()}

    fall, strays = decay(network, distance * (np.nan if scaled is None else scaled.distance))
    first = posteriors[names[0]]
    model = RegionalModel(
        tuple(names),
        replace(first.model, occurrence=None, floored=first.model.tail == "lower" and not is_level),
        _blank(records[names[0]]),
        is_level,
        {QUANTITIES[q]: field for q, field in fields.items()},
        scaled,
        fall,
        np.array([_zeros(posteriors[name]) for name in names]),
        settings.sampling.draws,
        settings.sampling.seed,
    )
    priors = _priors(
        fields, rows, names, [name for name in posteriors if name not in names], sites, model
    )
    loans = {}
    for name, fit in posteriors.items():
        source = region.copies.get(name, name)
        j = names.index(source) if source in names else None
        prior = priors[source if j is not None else name].copy()
        if is_level or source != name:  # its datum, or its units, are its own
            prior[: DISPERSION + (source != name)] = np.nan
        if name in unlike:
            prior[:SHAPE] = np.nan
        loan = Borrowed(prior, is_level, len(names) - (j is not None))
        if (
            j is not None
            and links[j]
            and _is_scored(fit, records[name])
            and np.array_equal(np.asarray(records[name].years), np.asarray(records[source].years))
        ):
            loan = replace(
                loan, link=links[j], neighbours=tuple(names[k] for k in linked.neighbours[j][:3])
            )
        loans[name] = loan
    return Learnt(
        model, loans, unlike, [name for name, own in zip(names, strays, strict=True) if own]
    )


def _priors(
    fields: Mapping[int, Field],
    rows: Mapping[int, Sequence[int]],
    members: Sequence[str],
    others: Sequence[str],
    sites: Sites | None,
    model: RegionalModel,
) -> dict[str, Floats]:
    """A member's is from the rest. A station that lends nothing has that of an ungauged site."""
    priors = np.full((len(members) + len(others), len(QUANTITIES), 3), np.nan)
    places = (
        Places.blank(len(others))
        if sites is None or model.scaling is None
        else model.scaling.places(sites.of(others))
    )
    for quantity, field in fields.items():
        priors[rows[quantity], quantity] = np.transpose(field.priors())
        if others:
            priors[len(members) :, quantity] = np.transpose(field.at(places))
    return dict(zip([*members, *others], priors, strict=True))


def _blank(record: Record) -> Record:
    return Record(
        [],
        [],
        units=record.units,
        tail=record.tail,
        days=record.days,
        duration_min=record.duration_min,
    )


def _zeros(fit: Fit) -> tuple[float, float]:
    dry = float((fit.record.values == 0).sum()) if fit.model.occurrence else 0.0
    return dry, len(fit.record) - dry
