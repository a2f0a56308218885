"""Estimates for the sites that have no record, and what each site should be warned of."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, not_used, of_station, say, some
from bayesfreq.region.model.evidence import INDEX, QUANTITIES
from bayesfreq.region.model.fitted import RegionalModel
from bayesfreq.region.model.learning import Learnt
from bayesfreq.region.sites.checks import name_warnings, site_warnings
from bayesfreq.region.sites.reading import read_sites
from bayesfreq.region.sites.sites import Sites
from bayesfreq.region.station_result import StationAnalysis
from bayesfreq.results.doubts import doubts
from bayesfreq.station.cautions import cut_warnings

_FEW_GAUGES = 10
_POOR = 3.0  # a factor, in root mean square, by which the gauges' sizes are missed
_NO_MODEL = say(
    "no_regional_model",
    "The regional model needs the method bayes, and three stations of one kind with eight years or "
    "more.",
)


def serves_sites(model: RegionalModel) -> bool:
    return set(model.fields) == set(QUANTITIES)


def _ungauged(model: RegionalModel, sites: Sites) -> dict[str, StationAnalysis]:
    assert model.scaling is not None
    gauges, found = model.scaling.gauges, {}
    told = site_warnings(sites.described_by(gauges.descriptors), gauges, sites.names)
    reason = say(
        "ungauged_site",
        "It has no record, so this is what the regional model predicts from {count} stations.",
        count=len(model.stations),
    )
    for name, fit in zip(sites.names, model.ungauged(sites), strict=True):
        warnings = [*told[name], *cut_warnings(fit), *doubts(fit)]
        if fit.model.occurrence:
            warnings.append(
                say(
                    "dry_years_borrowed",
                    "Its chance of a dry year is that of the gauges most like it, which is a rough "
                    "guide. Find out whether this stream dries up.",
                )
            )
        estimates = {"regional_bayes": replace(fit, warnings=tuple(warnings))}
        found[name] = StationAnalysis(
            fit.record, estimates, "regional_bayes", reason, warnings=tuple(warnings)
        )
    return found


def _size_error(model: RegionalModel) -> float:
    """Of each gauge as the others predict it, but for those that are named as wrong."""
    field = model.fields[QUANTITIES[INDEX]]
    gaps = field.gaps()[~field.are_gross(field.priors())]
    return float(np.exp(np.sqrt(np.mean(gaps**2))))


def _of_all_ungauged(model: RegionalModel) -> list[Message]:
    assert model.scaling is not None
    warnings = []
    if model.is_level:
        warnings.append(
            say(
                "ungauged_levels",
                "The values were pooled as levels, whose zero is arbitrary. An ungauged site's "
                "level means something only if all the gauges share one datum.",
            )
        )
    elif not model.scaling.gauges.descriptors:
        warnings.append(
            say(
                "ungauged_without_descriptors",
                "With no descriptor, an ungauged site is taken to be of the size of the gauges "
                "near it. That suits rain; for rivers, give the catchment's area.",
            )
        )
    elif (factor := _size_error(model)) > _POOR:
        warnings.append(
            say(
                "sizes_unexplained",
                "The descriptors miss the gauges' own sizes by a factor of {factor:.2g}, so they "
                "say little of an ungauged site. Check that all the gauges share their units.",
                factor=factor,
            )
        )
    if len(model.stations) < _FEW_GAUGES:
        warnings.append(
            say(
                "ungauged_from_few",
                "The ungauged sites rest on only {count} stations, so the prior has a large say.",
                count=len(model.stations),
            )
        )
    return warnings


def _of_gauged(learnt: Learnt, sites: Sites) -> dict[str, list[Message]]:
    assert learnt.model.scaling is not None
    gauges = learnt.model.scaling.gauges
    found = site_warnings(sites.described_by(gauges.descriptors), gauges, ())
    for name in found.keys() & learnt.strays:
        found[name].append(
            say(
                "station_unlike_neighbours",
                "Its years go far less with those of the nearest gauges than their distance "
                "suggests. Check its coordinates, which may be on another grid, and its years.",
            )
        )
    return found


def _unused(model: RegionalModel, sites: Sites) -> list[Message]:
    assert model.scaling is not None
    unused = [name for name in sites.descriptors if name not in model.scaling.gauges.descriptors]
    if sites.axes and not model.fields[QUANTITIES[-1]].places.is_located:
        unused += sites.axes
    told = say(
        "site_columns_not_used",
        "These columns of the sites were not used, being constant over the gauges or known at "
        "fewer than three: {names}.",
        names=some(unused),
    )
    return [told] * bool(unused)


def with_sites(
    stations: Mapping[str, StationAnalysis],
    given: Collection[str],
    sites: Sites,
    learnt: Learnt | None,
) -> tuple[dict[str, StationAnalysis], dict[str, Message], list[Message]]:
    """The stations and then the ungauged sites; why any site has no estimate; and the warnings.

    `given` are all the stations, those that failed too: a failed record is never passed over.
    """
    new = [name for name in sites.names if name not in given]
    warnings = name_warnings(sites, given)
    if learnt is None or not serves_sites(learnt.model):
        unserved = say(
            "sites_not_served", "No ungauged site can be served. {reason}", reason=_NO_MODEL
        )
        warnings += [unserved] * bool(new)
    if learnt is None:
        return (
            dict(stations),
            dict.fromkeys(new, _NO_MODEL),
            [*warnings, not_used("sites", _NO_MODEL)],
        )
    told = _of_gauged(learnt, sites.of([name for name in sites.names if name in stations]))
    found = {
        name: replace(own, warnings=(*own.warnings, *told.get(name, ())))
        for name, own in stations.items()
    }
    warnings += _unused(learnt.model, sites)
    if not (new and serves_sites(learnt.model)):
        return found, dict.fromkeys(new, _NO_MODEL), warnings
    return (
        found | _ungauged(learnt.model, sites.of(new)),
        {},
        warnings + _of_all_ungauged(learnt.model),
    )


def predicted(
    model: RegionalModel | None, given: object
) -> tuple[dict[str, StationAnalysis], Sites, list[Message]]:
    """New sites, their table and the warnings."""
    if model is None or model.scaling is None:
        raise InputError(
            "This region has no model of its sites. Fit it with sites= and the method bayes, from "
            "three stations or more."
        )
    if not serves_sites(model):
        raise InputError(_NO_MODEL)
    gauges = model.scaling.gauges
    table = read_sites(given, (), gauges.descriptors, must_hold=False)
    sites = table.sites
    if sites.axes and gauges.axes and sites.axes != gauges.axes:
        raise InputError(
            f"The region's coordinates are {some(gauges.axes)}, and these are {some(sites.axes)}. "
            "Convert them."
        )
    if not (sites.descriptors or (sites.axes and gauges.axes)) and (
        gauges.descriptors or gauges.axes
    ):
        raise InputError(
            "The sites have none of the region's columns: "
            f"{some([*gauges.axes, *gauges.descriptors])}."
        )
    warnings = list(table.warnings)
    if sites.axes and not gauges.axes:
        reason = say("region_without_coordinates", "The region's own sites have no coordinates.")
        warnings.append(not_used(some(sites.axes), reason))
    if known := [name for name in sites.names if name in model.stations]:
        warnings.append(
            say(
                "predicted_at_gauges",
                "These are names of stations, and were predicted as new sites beside them: "
                "{names}. The region itself has their own estimates.",
                names=some(known, 10),
            )
        )
    stations = _ungauged(model, replace(sites, axes=gauges.axes))
    own = [told for name, site in stations.items() for told in of_station(name, site.warnings)]
    return stations, sites, [*warnings, *_of_all_ungauged(model), *own]
