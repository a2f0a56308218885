"""`fit_joint`: neighbouring stations under one extreme-value model, beside their at-site fits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Unpack

import numpy as np

from bayesfreq import options as opt
from bayesfreq.arrays import Floats
from bayesfreq.bayes.loo import MAX_LOO, leave_one_out
from bayesfreq.classical.goodness import standard_error_of_fit
from bayesfreq.errors import FitError, InputError, apart, warn
from bayesfreq.families import get_family
from bayesfreq.families.dependence import MAX_STATIONS
from bayesfreq.joint.checks import check, expected_covariances
from bayesfreq.joint.fit import JointFit
from bayesfreq.joint.group import JOINT_METHODS, Group, margin_names, refuse_unused
from bayesfreq.joint.likelihood import MARGINS
from bayesfreq.joint.options import ASSOCIATION, DEPENDENCE, OF_SEVERAL, ONE_STATION_ONLY
from bayesfreq.joint.pairs import Pairs, fit_pairs
from bayesfreq.joint.result import Candidate, JointAnalysis, size_name
from bayesfreq.joint.stations import (
    common_tail,
    dropped,
    duration_warnings,
    gathered,
    readable,
    unread,
)
from bayesfreq.likelihood.model import specify
from bayesfreq.likelihood.standardised import usable_values
from bayesfreq.messages import Message, about, of_station, say
from bayesfreq.options.docs import documented
from bayesfreq.records.censoring import gauged
from bayesfreq.records.copies import find_copies
from bayesfreq.records.network import align, check_linked
from bayesfreq.records.record import Record
from bayesfreq.results.doubts import doubts
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.uncertainty import Posterior
from bayesfreq.station.analysis import fit_failed
from bayesfreq.station.cautions import record_warnings
from bayesfreq.subject.inputs import read_inputs
from bayesfreq.subject.settings import (
    Names,
    Options,
    Settings,
    keywords_of,
    method_names,
    settings_from,
)
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.subject.unused import unused

MAX_AUTO = 4


@documented(ASSOCIATION, DEPENDENCE, *OF_SEVERAL, refused=ONE_STATION_ONLY)
def fit_joint(
    records: object,
    distribution: Names | None = None,
    method: Names | None = None,
    *,
    association: str = ASSOCIATION.default,
    dependence: str = DEPENDENCE.default,
    **options: Unpack[Options],
) -> JointAnalysis:
    """Fit 2 to 10 stations together, so that short records borrow their neighbours' years.

    History, low outliers, covariates, a lower bound, other limits than asymptotic ones and a prior
    on anything but xi are refused: they are for one station alone.

    Parameters
    ----------
    distribution : str or list of str
        gumbel or gev, once or once for each station; a name such as VET122; or "auto", which tries
        every combination. Default: gev.
    method : str or list of str
        ml or bayes. Default: both.

    Returns
    -------
    JointAnalysis
        The joint fits beside the at-site and bivariate ones, with checks of the model.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
    >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
    >>> joint = bf.fit_joint(floods, "gumbel", "ml")
    >>> joint.main.name, joint.blocks
    ('VET111', {'n1': 0, 'n2': 10, 'n3': 20, 'n4': 0, 'n5': 0})
    """
    settings = settings_from(options)
    stations = gathered(records, settings)
    result = joint_analysis(
        list(readable(stations).values()),
        listed(distribution),
        method_names(method, JOINT_METHODS),
        settings,
        association,
        dependence,
    )
    result = replace(result, warnings=(*unread(stations), *result.warnings))
    warn(result.warnings)
    return result


def listed(distribution: Names | None) -> list[str]:
    """With its repeats, since each is one station's margin."""
    return [distribution] if isinstance(distribution, str) else list(distribution or ())


def of_study(study: Study) -> Outcome[JointAnalysis]:
    settings, asked = settings_from(keywords_of(study)), study[opt.STATIONS]
    methods = method_names(study[opt.METHODS], JOINT_METHODS)
    if len(set(asked)) < len(asked):
        raise InputError("A station is named twice. A duplicate adds nothing: name each once.")
    inputs = read_inputs(study, settings)
    records, failed = apart(inputs.records)
    for reason in failed.values():
        raise InputError(reason)
    model = study[ASSOCIATION], study[DEPENDENCE]
    result = joint_analysis(
        [*records.values()], study[opt.DISTRIBUTIONS], methods, settings, *model
    )
    return Outcome({"joint": result}, warnings=inputs.warnings, whole=True, read=inputs.read)


def _prepared(records: Sequence[Record], settings: Settings) -> tuple[list[Record], list[Message]]:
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
            raise FitError(about(record.station, error.message)) from None
        own = [*record_warnings(plain, settings), *dropped(record, tail)]
        warnings += of_station(record.station, own)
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


def unused_by_group(group: Group, associations: Sequence[str]) -> list[Message]:
    """What was asked for, and has nothing to act on in a model with these associations."""
    warnings = []
    if "xi" in group.settings.prior.parameters and not any(
        get_family(margin).shapes for margin in group.margins
    ):
        warnings.append(
            say("prior_on_xi_not_used", "The prior on xi was not used: every margin is a Gumbel.")
        )
    if group.by_block and len(associations) == 1:
        warnings.append(
            say(
                "blocks_not_used",
                "The association by blocks was not used: the shared years make only one block, so "
                "{name} is the one association.",
                name=associations[0],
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


def grouped(
    records: Sequence[Record],
    distributions: Sequence[str],
    methods: Sequence[str],
    settings: Settings,
    association: str,
    dependence: str,
) -> tuple[Group, list[Candidate], list[Message]]:
    """The checked stations with their margins; the margins that were tried, and any cautions."""
    by_block, dependence = (
        ASSOCIATION.checked(association) == "blocks",
        DEPENDENCE.checked(dependence),
    )
    refuse_unused(settings, "joint model")
    records, cautions = _prepared(records, settings)
    group = Group(tuple(records), (), settings, by_block, dependence)
    return *_with_margins(group, distributions, methods), cautions


def joint_analysis(
    records: Sequence[Record],
    distributions: Sequence[str],
    methods: Sequence[str],
    settings: Settings,
    association: str,
    dependence: str,
) -> JointAnalysis:
    methods = [method for method in JOINT_METHODS if method in methods or not methods]
    group, candidates, cautions = grouped(
        records, distributions, methods, settings, association, dependence
    )
    found = _fitted(group, methods)
    pairs = fit_pairs(group, methods, found.at_site["ml"], found.estimate)
    expected = expected_covariances(found.estimate)
    checks, alarms = check(
        found.fits[-1],
        found.estimate,
        found.own,
        expected,
        pairs.associations,
        settings.sampling.seed,
    )
    warnings = [*alarms, *cautions, *_warnings(group, found, pairs)]
    stations = found.estimate.stations
    return JointAnalysis(
        fits=tuple(found.fits),
        failures=tuple(
            Failure(record.station, len(record), name, method, reason)
            for method, reason in found.failed.items()
            for record, name in zip(records, group.margins, strict=True)
        ),
        at_site=tuple(found.alone),
        bivariate=tuple(pairs.margins),
        partners={stations[j]: stations[partner] for j, partner in pairs.partners.items()},
        checks=checks,
        covariances=_covariances(found.estimate, expected, pairs),
        candidates=tuple(candidates),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def is_auto(distributions: Sequence[str]) -> bool:
    return [name.lower() for name in distributions] == ["auto"]


def _with_margins(
    group: Group, distributions: Sequence[str], methods: Sequence[str]
) -> tuple[Group, list[Candidate]]:
    """The margins as they were named or, for "auto", the best of the candidates."""
    if group.dependence == "mixed" and len(group.records) != 2:
        raise InputError(
            "The mixed model is for pairs: give two stations, or use the logistic one."
        )
    auto, tail = is_auto(distributions), group.settings.tail_of(group.records[0])
    group = replace(
        group, margins=margin_names(() if auto else distributions, len(group.records), tail)
    )
    tried = _candidates(group, methods) if auto else []
    return tried[0][1] if tried else group, [candidate for candidate, _ in tried]


@dataclass(frozen=True)
class _Found:
    """The joint `fits` and why others `failed`, with the fits `at_site`, all by method.

    The `estimate` is ML's, even if that was not asked for, unless it failed.
    """

    methods: Sequence[str]
    at_site: Mapping[str, Sequence[Fit | Failure]]
    fits: list[JointFit]
    failed: Mapping[str, Message]
    estimate: JointFit

    @property
    def alone(self) -> list[Fit | Failure]:
        return [fit for method in self.methods for fit in self.at_site[method]]

    @property
    def own(self) -> list[Fit | Failure]:
        """One at-site fit a station, by ML where there is one."""
        both = zip(self.at_site["ml"], self.at_site[self.methods[-1]], strict=True)
        return [ml if isinstance(ml, Fit) else other for ml, other in both]


def _fitted(group: Group, methods: Sequence[str]) -> _Found:
    at_site = {method: group.at_site(method) for method in dict.fromkeys(["ml", *methods])}
    tried = group.both(methods, at_site["ml"])
    fits, failed = apart({method: tried[method] for method in methods})
    if not fits:
        raise FitError(failed[methods[-1]])
    estimate = tried["ml"] if isinstance(tried["ml"], JointFit) else next(iter(fits.values()))
    return _Found(methods, at_site, list(fits.values()), failed, estimate)


def _covariances(
    estimate: JointFit, expected: tuple[list[Floats], list[Floats]], pairs: Pairs
) -> dict[str, dict[str, Floats]]:
    """Expected at the joint estimate, by model and station."""
    stations, models = estimate.stations, ("at_site", size_name(len(estimate.margins)))
    found = {
        model: dict(zip(stations, part, strict=False))
        for model, part in zip(models, expected, strict=True)
    }
    for j, partner in pairs.partners.items():
        key = min(j, partner), max(j, partner)
        if isinstance(pair := pairs.by_ml[key], JointFit):
            vector = np.concatenate(
                [*(estimate.margins[k].vector for k in key), [*pair.association.values()]]
            )
            for covariance in expected_covariances(pair, vector)[1][key.index(j) :][:1]:
                found.setdefault("bivariate", {})[stations[j]] = covariance
    return found


def _warnings(group: Group, found: _Found, pairs: Pairs) -> Iterator[Message]:
    yield from (warning for fit in found.fits for warning in fit.warnings)
    yield from unused_by_group(group, list(found.estimate.association))
    for fit in found.fits:
        for margin in fit.margins:
            label = f"{margin.station}, {fit.name}"
            yield from (about(label, doubt, station=margin.station) for doubt in doubts(margin))
    yield from unused(group.settings, found.alone)
    for method, reason in found.failed.items():
        yield fit_failed(f"{found.fits[0].name}/{method}", reason)
    for own in (own for own in (*found.alone, *pairs.margins) if isinstance(own, Fit)):
        yield from of_station(own.station, own.warnings)
