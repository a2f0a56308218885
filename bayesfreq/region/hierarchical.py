"""The regional model in PyMC, for stations whose years are independent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfreq.arrays import Floats
from bayesfreq.bayes.fit import Problem, pose
from bayesfreq.bayes.priors import Prior
from bayesfreq.bayes.tensor_ops import TENSOR, double
from bayesfreq.errors import FitError, InputError, warn
from bayesfreq.families import Family, get_family
from bayesfreq.families.ops import NUMPY, Array, stacked
from bayesfreq.joint.stations import readable, unread
from bayesfreq.likelihood.structure import Data, Vector
from bayesfreq.messages import of_station, some
from bayesfreq.records.censoring import gauged
from bayesfreq.records.copies import find_copies
from bayesfreq.records.network import align
from bayesfreq.records.record import Record
from bayesfreq.region.analysis import checked_family, given_stations, refuse_mixed_units, sites_from
from bayesfreq.region.model.evidence import QUANTITIES, SHAPE, natural, quantities
from bayesfreq.region.model.kernel import SPREADS, Between, covariance, field_prior, variances
from bayesfreq.region.model.learning import MIN_MEMBERS
from bayesfreq.region.model.origin import are_levels, without_origin
from bayesfreq.region.model.places import Places
from bayesfreq.region.model.scaling import scaling
from bayesfreq.region.sites.checks import name_warnings, site_warnings
from bayesfreq.station.analysis import specified
from bayesfreq.subject.settings import Names, Settings
from bayesfreq.subject.unused import unused_by_model

_SPREAD_NAMES = ("total", "spatial", "linear", "bend", "range", "length")
MOST_SITES = 500  # every step of a sampler factors three matrices of this size


@dataclass(frozen=True)
class _Stations:
    """The stations' likelihoods side by side. `counted` is 0 where `data` pads a short record."""

    problems: Sequence[Problem]
    data: Data
    counted: Floats
    starts: Floats

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> "_Stations":
        exact = [own.data["exact"] for own in problems]
        longest = max(map(len, exact))
        keys = {"shift", "factor", "low", "high", "log_spread"} & problems[0].data.keys()
        data = {key: np.array([np.ravel(own.data[key]) for own in problems]) for key in keys}
        data["exact"] = np.array([np.pad(own, (0, longest - len(own)), "edge") for own in exact])
        counted = np.arange(longest) < np.array([[len(own)] for own in exact])
        return cls(
            problems, data, counted * 1.0, np.array([own.best_start()[:3] for own in problems])
        )

    def log_likelihood(self, working: Vector, names: Sequence[str]) -> Array:
        """Zeros, history and censoring are added station by station."""
        family = self.problems[0].likelihood.model.family
        terms = family.density(
            TENSOR, double(self.data["exact"]), *family.natural(TENSOR, *working)
        )
        total = (terms * self.counted).sum()
        for row, (name, problem) in enumerate(zip(names, self.problems, strict=True)):
            structure, own = problem.likelihood.structure, [part[row] for part in working]
            if structure.occurrence:
                label = "p_zero_" + name.replace("/", "_").replace("::", "_")
                own.append(pm.math.logit(pm.Beta(label, 0.5, 0.5))[None])
            if structure.occurrence or structure.censored:
                data = {key: double(value) for key, value in problem.data.items()}
                total = total + structure.other_terms(TENSOR, own, data).sum()
        return total


def _root(
    quantity: int, family: Family, is_level: bool, values: Floats, places: Places
) -> tuple[float, Array]:
    """The prior mean of a quantity, and the Cholesky factor of its covariance over the places."""
    prior, count = field_prior(quantity, family, is_level, values), places.descriptors.shape[1]
    normals = pm.Normal(f"{QUANTITIES[quantity]}_spreads", dims="spread")
    parts = variances(TENSOR, [normals[j] for j in range(SPREADS)], prior, places)
    between = Between.of(places, places, np.full(count, max(count, 1) ** -0.5))
    lacking = places.unknown_variance(np.full(count, max(count, 1) ** -0.5))
    own = parts.own + parts.linear * lacking + (1e-6 * prior.sd) ** 2
    return prior.mean, pt.linalg.cholesky(covariance(TENSOR, parts, between, prior) + pt.diag(own))


def _model(stations: _Stations, names: Sequence[str], places: Places, is_level: bool) -> pm.Model:
    """The gauges come first. Their first two coordinates keep each record inside its support."""
    structure, count = stations.problems[0].likelihood.structure, len(stations.problems)
    family, data = structure.family, {key: double(own) for key, own in stations.data.items()}
    first = structure.working(NUMPY, list(stations.starts.T[..., None]), stations.data)[0]
    usual = stacked(quantities(NUMPY, family, is_level, first, stations.data)[0]).T
    coords = {"station": names, "gauge": names[:count], "spread": _SPREAD_NAMES}
    with pm.Model(coords=coords) as model:
        roots = [_root(q, family, is_level, usual[q], places) for q in range(len(QUANTITIES))]
        shape = roots[SHAPE][0] + roots[SHAPE][1] @ pm.Normal("shape_normals", dims="station")
        anchors = pm.Flat("anchors", shape=(2, count), initval=stations.starts.T[:2])
        working, log_slope = structure.working(
            TENSOR, [anchors[0, :, None], anchors[1, :, None], shape[:count, None]], data
        )
        gauges, log_index = quantities(TENSOR, family, is_level, working, data)
        total, every = pt.sum(log_slope + log_index), []
        for name, values, (mean, root) in zip(QUANTITIES[:SHAPE], gauges, roots, strict=False):
            normals = pt.linalg.solve_triangular(
                root[:count, :count], values[:, 0] - mean, lower=True
            )
            total = total - (normals**2).sum() / 2 - pt.log(pt.diag(root)[:count]).sum()
            if len(names) > count:
                normals = pt.concatenate(
                    [normals, pm.Normal(f"{name}_normals", shape=len(names) - count)]
                )
            every.append(mean + root @ normals)
        pm.Potential("fields", pt.switch(pt.isnan(total), -np.inf, total))
        pm.Potential("records", stations.log_likelihood(working, names[:count]))
        for name, value in zip(
            family.parameters, natural(TENSOR, family, is_level, *every, shape), strict=True
        ):
            pm.Deterministic(name, value, dims="station")
    return model


def _problems(
    records: Mapping[str, Record], family: Family, settings: Settings
) -> dict[str, Problem]:
    problems = {}
    for name, record in records.items():
        try:
            problems[name] = pose(*specified(record, family, "bayes", settings), Prior())
        except FitError as error:
            raise InputError(f"Station {name}: {error} Leave it out.") from None
    return problems


def region_model(
    given: object,
    distribution: str | None,
    sites: object,
    descriptors: Names | None,
    settings: Settings,
) -> pm.Model:
    stations = given_stations(given, settings)
    table, records = sites_from(sites, descriptors, stations), readable(stations)
    assert table is not None
    family = get_family(checked_family(records, distribution, settings))
    refuse_mixed_units(records)
    names = [*records, *(name for name in table.sites.names if name not in stations)]
    if len(records) < MIN_MEMBERS or len(names) > MOST_SITES:
        raise InputError(
            f"The model takes {MIN_MEMBERS} stations or more, and at most {MOST_SITES} sites."
        )
    plain = {name: gauged(own, settings.tail_of(own)) for name, own in records.items()}
    if copies := find_copies(align(list(plain.values()))):
        raise InputError(
            f"These stations are duplicates of others: {some(copies)}. Leave them out."
        )
    problems = _problems(records, family, settings)
    locations = {
        n: family.working(*own.parameters(own.best_start())[:3])[0] for n, own in problems.items()
    }
    unlike = without_origin(plain, locations, family)
    is_level = are_levels(plain, unlike, family, settings)
    if unlike and not is_level:
        raise InputError(
            f"These stations do not seem to measure from the zero that the others do: "
            f"{some(sorted(unlike))}. Leave them out, or set allow_negative to pool them all as "
            "levels."
        )
    scaled, wanted = scaling(table.sites.of(list(records))), table.sites.of(names)
    told = site_warnings(
        wanted.described_by(scaled.gauges.descriptors), scaled.gauges, names[len(records) :]
    )
    warn([*unread(stations), *table.warnings, *name_warnings(table.sites, stations)])
    warn(
        [own for name in names for own in of_station(name, told[name])]
        + unused_by_model(settings, family)
    )
    return _model(_Stations.of(list(problems.values())), names, scaled.places(wanted), is_level)
