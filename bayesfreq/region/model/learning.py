"""Learning the regional model from the at-site posteriors, and what it lends each station."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.families import Family
from bayesfreq.messages import Message
from bayesfreq.records.network import align, canonical_order
from bayesfreq.records.record import Record
from bayesfreq.region.lending import MIN_FOR_DISPERSION, MIN_POOLED_YEARS, Lenders, on_floor
from bayesfreq.region.model.conflicts import conflicts, outsider_conflict
from bayesfreq.region.model.decay import decay
from bayesfreq.region.model.dependence import Dependence, dependence
from bayesfreq.region.model.evidence import (
    DISPERSION,
    INDEX,
    QUANTITIES,
    SHAPE,
    Evidence,
    evidence,
)
from bayesfreq.region.model.field import Belief, Field
from bayesfreq.region.model.fitted import RegionalModel
from bayesfreq.region.model.origin import are_levels, without_origin
from bayesfreq.region.model.places import Places
from bayesfreq.region.model.posterior import Borrowed
from bayesfreq.region.model.scaling import scaling
from bayesfreq.region.model.seen import Seen, seen
from bayesfreq.region.model.tilt import tilts
from bayesfreq.region.sites.sites import Sites
from bayesfreq.results.fit import Fit
from bayesfreq.subject.settings import Settings

MIN_MEMBERS = 3
# A lake, a dam or a gauge's datum can put one station's dispersion far from its region's.
_DISPERSION_FREEDOM = 3.0
_LEAST_EXPLAINED = 0.02  # of the variance of a station's mean score, for its neighbours to be named


@dataclass(frozen=True)
class Learnt:
    """`misfits` lend and borrow only their shape. `strays` do not flood with their neighbours."""

    model: RegionalModel
    loans: Mapping[str, Borrowed]
    misfits: Collection[str]
    strays: Collection[str]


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


@dataclass(frozen=True)
class _Members:
    """The stations that the model is learnt from, in an order that owes nothing to their names.

    Those `unlike` the rest, among these or not, share only their shape.
    """

    region: Lenders
    names: list[str]
    family: Family
    is_level: bool
    unlike: set[str]

    @classmethod
    def of(cls, region: Lenders, has_sites: bool, settings: Settings) -> "_Members | None":
        lent, records = region.posteriors, region.records
        names = [n for n in lent if len(records[n]) >= MIN_POOLED_YEARS and n not in region.copies]
        if len(names) < MIN_MEMBERS:
            return None
        names = [names[j] for j in canonical_order([records[name] for name in names])]
        family = lent[names[0]].model.family
        locations = {name: family.working(*fit.vector[:3])[0] for name, fit in lent.items()}
        unlike = without_origin({name: records[name] for name in lent}, locations, family)
        is_level = are_levels({n: records[n] for n in names}, unlike & {*names}, family, settings)
        unlike = set() if is_level else unlike | (set() if has_sites else region.misfits)
        return cls(region, names, family, is_level, unlike)

    def seen(self, linked: Dependence) -> Seen:
        pairs = [(self.region.posteriors[n], self.region.records[n]) for n in self.names]
        links = [
            own if _is_scored(*pair) else None
            for pair, own in zip(pairs, linked.links, strict=True)
        ]
        years = [
            np.nan if fit.record.is_censored else np.count_nonzero(~on_floor(record.values))
            for fit, record in pairs
        ]
        return seen(
            [_evidence(*pair, self.is_level) for pair in pairs], links, np.array(years), linked
        )

    def rows(self, has_sites: bool) -> dict[int, list[int]]:
        """Those that lend each quantity."""
        alike, odd = [j for j, n in enumerate(self.names) if n not in self.unlike], len(self.unlike)
        rows = {SHAPE: list(range(len(self.names)))}
        if has_sites and len(alike) >= MIN_MEMBERS:
            return {INDEX: alike, DISPERSION: alike, **rows}
        if len(alike) >= MIN_FOR_DISPERSION - odd > odd and not self.is_level:
            return {DISPERSION: alike, **rows}
        return rows

    def loan(
        self, name: str, fit: Fit, priors: Mapping[str, Floats], linked: Dependence
    ) -> Borrowed:
        """A duplicate borrows what its original does, but for its size."""
        records, source = self.region.records, self.region.copies.get(name, name)
        j = self.names.index(source) if source in self.names else None
        prior = priors[name if j is None else source].copy()
        prior[DISPERSION, 2] = min(prior[DISPERSION, 2], _DISPERSION_FREEDOM)
        if self.is_level or source != name:  # its datum, or its units, are its own
            prior[: DISPERSION + (source != name)] = np.nan
        if name in self.unlike:
            prior[:SHAPE] = np.nan
        loan = Borrowed(prior, self.is_level, len(self.names) - (j is not None))
        years = (np.asarray(records[own].years) for own in (name, source))
        if j is None or not np.array_equal(next(years), next(years)):
            return loan
        if not all(_is_scored(own, records[name]) for own in (fit, self.region.posteriors[source])):
            return loan
        link, near = linked.links[j], tuple(self.names[k] for k in linked.neighbours[j][:3])
        helps = link.variance[0] * link.years < 1 - _LEAST_EXPLAINED
        return replace(loan, link=link, neighbours=near if helps else ())


def learn(
    region: Lenders, posteriors: Mapping[str, Fit], sites: Sites | None, settings: Settings
) -> Learnt | None:
    """None if too few stations have a posterior and enough years."""
    if (members := _Members.of(region, sites is not None, settings)) is None:
        return None
    names, is_level = members.names, members.is_level
    scaled = None if sites is None else scaling(sites.of(names))
    places = Places.blank(len(names)) if scaled is None else scaled.places(scaled.gauges)
    network, distance = align([region.records[name] for name in names]), places.distance(places)
    found, rows = members.seen(dependence(network, distance)), members.rows(sites is not None)
    fields = {q: found.field(q, own, places, members.family, is_level) for q, own in rows.items()}
    fall, strays = decay(network, distance * (np.nan if scaled is None else scaled.distance))
    beliefs = {quantity: field.priors() for quantity, field in fields.items()}
    tilted, tilt = tilts(fields, beliefs, rows, names, found.correlation)
    first = posteriors[names[0]].model
    model = RegionalModel(
        tuple(names),
        replace(first, occurrence=None, floored=first.tail == "lower" and not is_level),
        _blank(region.records[names[0]]),
        is_level,
        {QUANTITIES[q]: field for q, field in fields.items()},
        scaled,
        fall,
        np.array([_zeros(posteriors[name]) for name in names]),
        settings.sampling.draws,
        settings.sampling.seed,
        tilt,
    )
    others = {name: fit for name, fit in posteriors.items() if name not in names}
    new = scaled.places(sites.of(list(others))) if sites and scaled else Places.blank(len(others))
    priors, told = _priors(fields, beliefs, rows, members, others, new)
    by_name = dict(zip([*names, *others], priors, strict=True))
    loans = {
        name: replace(
            members.loan(name, fit, by_name, found.linked),
            warnings=(told[name],) if name in told else (),
            tilt=tilted.get(region.copies.get(name, name), tilt),
        )
        for name, fit in posteriors.items()
    }
    return Learnt(model, loans, members.unlike, np.array(names)[strays].tolist())


def _priors(
    fields: Mapping[int, Field],
    beliefs: Mapping[int, Belief],
    rows: Mapping[int, list[int]],
    members: _Members,
    others: Mapping[str, Fit],
    places: Places,
) -> tuple[Floats, dict[str, Message]]:
    """Each comes with a warning if the station's record is at odds with it.

    A member's is from the rest. The `others` lend nothing, and have that of an ungauged site at
    their `places`.
    """
    names, told, gross = members.names, dict[str, Message](), list[int]()
    priors = np.full((len(names) + len(others), len(QUANTITIES), 3), np.nan)
    for quantity, field in fields.items():
        priors[rows[quantity], quantity] = np.transpose(beliefs[quantity])
        if others:
            priors[len(names) :, quantity] = np.transpose(field.at(places))
        if not members.is_level:
            for at, warning in conflicts(quantity, field, beliefs[quantity]).items():
                told.setdefault(names[rows[quantity][at]], warning)
                gross += [rows[quantity][at]] * (quantity == INDEX)
    if INDEX in fields and not members.is_level:
        for row, (name, fit) in enumerate(others.items(), len(names)):
            if name in members.region.copies or name in members.unlike:
                continue
            own = _evidence(fit, fit.record, members.is_level).alone
            if odd := outsider_conflict(fields[INDEX], priors[row, INDEX], own):
                told[name] = odd
                gross.append(row)
    priors[gross, :SHAPE] = np.nan
    return priors, told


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
