"""`fit_joint`: neighbouring stations under one extreme-value model, beside their at-site fits."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import Any, Unpack

import numpy as np

from bayesfreq.analysis.at_site import record_warnings
from bayesfreq.analysis.group import JOINT_METHODS, Group, margin_names, refuse_unused
from bayesfreq.analysis.joint_checks import MIN_YEARS, check, expected_covariances
from bayesfreq.analysis.settings import Names, Options, Settings, method_names, settings_from
from bayesfreq.analysis.stations import (
    common_tail,
    dropped,
    duration_warnings,
    gathered,
    readable,
    unread,
)
from bayesfreq.analysis.unused import unused
from bayesfreq.bayes.loo import MAX_LOO, leave_one_out
from bayesfreq.classical.goodness import standard_error_of_fit
from bayesfreq.errors import FitError, InputError, say, unknown, warn
from bayesfreq.families import get_family
from bayesfreq.families.dependence import DEPENDENCES, MAX_STATIONS
from bayesfreq.likelihood.joint import MARGINS
from bayesfreq.likelihood.model import specify
from bayesfreq.likelihood.standardised import usable_values
from bayesfreq.records.censoring import gauged
from bayesfreq.records.copies import find_copies
from bayesfreq.records.correlation import kendall_tau
from bayesfreq.records.network import align, canonical_order, check_linked
from bayesfreq.records.record import Record
from bayesfreq.results.doubts import doubts
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.joint import Candidate, JointAnalysis, size_name
from bayesfreq.results.joint_fit import JointFit
from bayesfreq.results.uncertainty import Posterior

ASSOCIATIONS = ("shared", "blocks")
MAX_AUTO = 4


def fit_joint(
    records: Any,
    distribution: Names | None = None,
    method: Names | None = None,
    *,
    association: str = "shared",
    dependence: str = "logistic",
    **options: Unpack[Options],
) -> JointAnalysis:
    """Fit 2 to 10 stations together, by ML and in the posterior, or by the one `method` given.

    `distribution` is gumbel or gev, once or once for each station; a name such as VET122; or
    "auto", which tries every combination. `association="blocks"` gives Escalante's m_t, m_b1 and
    m_b2. `dependence="mixed"` is for pairs.
    """
    settings = settings_from(options)
    given = [distribution] if isinstance(distribution, str) else list(distribution or ())
    stations = gathered(records, settings)
    result = joint_analysis(
        list(readable(stations).values()),
        given,
        method_names(method, JOINT_METHODS),
        settings,
        association,
        dependence,
    )
    result = replace(result, warnings=(*unread(stations), *result.warnings))
    warn(result.warnings)
    return result


def _prepared(records: Sequence[Record], settings: Settings) -> tuple[list[Record], list[str]]:
    if not 2 <= len(records) <= MAX_STATIONS:
        raise InputError(
            f"The joint model takes 2 to {MAX_STATIONS} stations, not {len(records)}. Name them "
            "with --station, or let the regional analysis choose neighbours."
        )
    tail = common_tail(records, settings)
    if max(map(len, records)) > MAX_LOO:
        raise InputError(f"The joint model takes up to {MAX_LOO:,} years a station.")
    kept, warnings, family = [], duration_warnings(records), get_family(MARGINS[tail][1])
    for record in records:
        kept.append(plain := gauged(record, tail))
        try:
            model = specify(plain, family, tail=tail, allow_negative=settings.allow_negative)
            usable_values(plain, model)
        except FitError as error:
            raise FitError(f"{record.station}: {error}") from None
        own = [*record_warnings(plain, settings), *dropped(record, tail)]
        warnings += [f"{record.station}: {warning}" for warning in own]
    _check_together(kept)
    return kept, warnings


def _check_together(records: Sequence[Record]) -> None:
    network = align(records)
    repeated = {name: name for name in network.stations if network.stations.count(name) > 1}
    for copy, original in (repeated or find_copies(network)).items():
        raise InputError(
            f"{copy} is a duplicate of {original}: they have the same name, or the same values up "
            "to units, datum and rounding. Leave one out."
        )
    check_linked(network)


def _unused(group: Group, fit: JointFit) -> list[str]:
    """What was asked for, and has nothing to act on in this model."""
    warnings = []
    if "xi" in group.settings.prior.parameters and not any(
        margin.model.family.shapes for margin in fit.margins
    ):
        warnings.append(say("The prior on xi was not used: every margin is a Gumbel."))
    if group.by_block and len(fit.association) == 1:
        warnings.append(
            say(
                "The association by blocks was not used: the shared years make only one block, so "
                "{name} is the one association.",
                name=next(iter(fit.association)),
            )
        )
    return warnings


def _candidates(group: Group, methods: Sequence[str]) -> list[tuple[Candidate, Group]]:
    """Every choice of margins, best first: by leave-one-out score if there are posteriors."""
    count, found = len(group.records), []
    if count > MAX_AUTO:
        raise InputError(
            f'"auto" tries every combination, and so takes at most {MAX_AUTO} stations.'
        )
    for margins in product(MARGINS[group.settings.tail_of(group.records[0])], repeat=count):
        trial = replace(group, margins=margins)
        fits = [
            f
            for f in trial.by_importance().both(methods, trial.at_site("ml")).values()
            if isinstance(f, JointFit)
        ]
        if fits:
            sef, last, elpd = (
                [standard_error_of_fit(margin) for margin in fits[0].margins],
                fits[-1],
                np.nan,
            )
            if isinstance(last.uncertainty, Posterior):
                elpd = leave_one_out(last.likelihood.pointwise(last.uncertainty.samples)).elpd
            relative = float(
                np.mean(
                    [
                        own / record.values.std()
                        for own, record in zip(sef, group.records, strict=True)
                    ]
                )
            )
            found.append(
                (Candidate(last.name, fits[0].log_likelihood, tuple(sef), relative, elpd), trial)
            )
    return sorted(
        found, key=lambda item: (np.nan_to_num(-item[0].elpd, nan=np.inf), item[0].relative_sef)
    )


def joint_analysis(
    records: Sequence[Record],
    distributions: Sequence[str],
    methods: Sequence[str],
    settings: Settings,
    association: str,
    dependence: str,
) -> JointAnalysis:
    for kind, name, choices in (
        ("association", association, ASSOCIATIONS),
        ("dependence", dependence, DEPENDENCES),
    ):
        if name not in choices:
            raise unknown(kind, name, choices)
    refuse_unused(settings, "joint model")
    records, warnings = _prepared(records, settings)
    if dependence == "mixed" and len(records) != 2:
        raise InputError(
            "The mixed model is for pairs: give two stations, or use the logistic one."
        )
    methods, auto = (
        [m for m in JOINT_METHODS if m in methods or not methods],
        [n.lower() for n in distributions] == ["auto"],
    )
    margins = margin_names(
        () if auto else distributions, len(records), settings.tail_of(records[0])
    )
    group = Group(tuple(records), margins, settings, association == "blocks", dependence)
    candidates = _candidates(group, methods) if auto else []
    group = candidates[0][1] if candidates else group
    at_site = {method: group.at_site(method) for method in dict.fromkeys(["ml", *methods])}
    tried = group.both(methods, at_site["ml"])
    fits = [fit for method in methods if isinstance(fit := tried[method], JointFit)]
    if not fits:
        raise FitError(str(tried[methods[-1]]))
    errors = {method: error for method in methods if isinstance(error := tried[method], FitError)}
    estimate = tried["ml"] if isinstance(tried["ml"], JointFit) else fits[0]
    stations, expected = estimate.stations, expected_covariances(estimate)
    covariances = {
        name: dict(zip(stations, part, strict=False))
        for name, part in zip(("at_site", size_name(len(records))), expected, strict=True)
    }
    bivariate, partners, pair_fits = _pairs(group, methods, at_site["ml"], estimate)
    for j, partner in partners.items():
        key = min(j, partner), max(j, partner)
        if isinstance(pair := pair_fits[key], JointFit):
            vector = [
                *np.concatenate([estimate.margins[k].vector for k in key]),
                *pair.association.values(),
            ]
            for covariance in expected_covariances(pair, np.array(vector))[1][key.index(j) :][:1]:
                covariances.setdefault("bivariate", {})[stations[j]] = covariance
    associations = {
        key: next(iter(f.association.values()))
        for key, f in pair_fits.items()
        if isinstance(f, JointFit)
    }
    own = [
        ml if isinstance(ml, Fit) else other
        for ml, other in zip(at_site["ml"], at_site[methods[-1]], strict=True)
    ]
    checks, alarms = check(fits[-1], estimate, own, expected, associations, settings.sampling.seed)
    warnings = [*alarms, *warnings, *(w for fit in fits for w in fit.warnings)]
    warnings += _unused(group, estimate) + _doubts(fits)
    warnings += unused(settings, [fit for method in methods for fit in at_site[method]])
    warnings += [
        say("{fit} failed. {reason}", fit=f"{fits[0].name}/{m}", reason=e)
        for m, e in errors.items()
    ]
    alone = [fit for method in methods for fit in at_site[method]]
    warnings += [
        f"{fit.station}: {w}"
        for fit in (*alone, *bivariate)
        if isinstance(fit, Fit)
        for w in fit.warnings
    ]
    return JointAnalysis(
        tuple(fits),
        tuple(
            Failure(r.station, len(r), name, m, str(e))
            for m, e in errors.items()
            for r, name in zip(records, group.margins, strict=True)
        ),
        tuple(alone),
        tuple(bivariate),
        {stations[j]: stations[partner] for j, partner in partners.items()},
        checks,
        covariances,
        tuple(candidate for candidate, _ in candidates),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _doubts(fits: Sequence[JointFit]) -> list[str]:
    return [
        f"{margin.station}, {fit.name}: {doubt}"
        for fit in fits
        for margin in fit.margins
        for doubt in doubts(margin)
    ]


def _pairs(
    group: Group, methods: Sequence[str], at_site: Sequence[Fit | Failure], whole: JointFit
) -> tuple[list[Fit | Failure], dict[int, int], dict[tuple[int, int], JointFit | FitError]]:
    """Each station's margins with its best partner, the partners, and every pair's ML fit."""
    count, network = len(group.records), whole.network
    if count == 2:
        return [], {}, {(0, 1): whole}
    keys = [key for key in combinations(range(count), 2) if len(network.common(*key)) >= MIN_YEARS]
    taus = {key: np.nan_to_num(kendall_tau(network.common(*key)), nan=-1) for key in keys}
    place = np.argsort(canonical_order(group.records))  # to settle ties
    best = {
        j: max(own, key=lambda key: (taus[key], place[list(key)].sum()))
        for j in range(count)
        if (own := [key for key in keys if j in key])
    }
    # These are only there for comparison, so they are sampled with nothing more to compile.
    fits = {
        key: group.subset(key)
        .by_importance()
        .both(methods if key in best.values() else (), [at_site[j] for j in key])
        for key in keys
    }
    margins = [
        group.subset(key).margin(fits[key][m], m, key.index(j))
        for m in methods
        for j, key in best.items()
    ]
    return (
        margins,
        {j: sum(key) - j for j, key in best.items()},
        {key: fit["ml"] for key, fit in fits.items()},
    )
