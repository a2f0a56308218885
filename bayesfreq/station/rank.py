"""`rank`: every family that suits a record, by every method."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from typing import Unpack

import numpy as np

from bayesfreq.bayes.loo import MAX_LOO
from bayesfreq.classical.goodness import saw_all_of
from bayesfreq.errors import FitError, InputError, unknown, warn
from bayesfreq.families import FAMILIES, Family, get_family
from bayesfreq.messages import Message, both, say, some
from bayesfreq.options import ONE_INTERVAL, Tail
from bayesfreq.options.docs import documented
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.station.analysis import attempt, families_for, single
from bayesfreq.station.cautions import record_warnings, skew_of_logarithms
from bayesfreq.station.options import (
    CRITERION,
    RANK_POSITIONS,
    RANK_SAMPLER,
    RANKED,
    RANKED_FAMILIES,
    VARIABLE,
)
from bayesfreq.station.rank_priors import barred
from bayesfreq.station.rank_scores import judged_record, misfit_warnings, order_by, scores_of, stack
from bayesfreq.station.ranking import Ranking
from bayesfreq.subject.settings import Names, Options, Settings, method_names, names, settings_from
from bayesfreq.subject.unused import unused

RANKED_METHODS = ("moments", "ml", "pwm", "lmoments", "mps", "bayes")

# The families that the literature uses for each variable: columns A to N of the sources' Table
# 2.27, in order. Its Weibull stands for both of ours, and its GEV of low flows for the reflection.
VARIABLES: dict[str, tuple[Tail, str]] = {
    "annual_max_flow": ("upper", "normal lognormal gumbel pearson3 gev"),
    "max_flow": ("upper", "lognormal gumbel frechet logpearson3"),
    "flood": ("upper", "normal lognormal gamma gumbel pearson3 logpearson3 gpd gev wakeby"),
    "min_flow": ("lower", "lognormal gumbel_min pearson3 logpearson3 gev_min"),
    "annual_min_flow": ("lower", "gumbel_min weibull weibull3"),
    "max_rain": (
        "upper",
        "normal lognormal gamma gumbel weibull weibull3 frechet pearson3 logpearson3 gev",
    ),
    "rain_intensity": ("upper", "lognormal gumbel"),
    "max_daily_rain": ("upper", "gumbel weibull weibull3"),
    "max_weather": ("upper", "lognormal gumbel gev"),
    "max_hydrological": ("upper", "lognormal frechet pearson3 gev"),
    "max_wind": ("upper", "gev"),
    "max_wave": ("upper", "gev"),
    "over_threshold": ("upper", "gpd"),
    "max_pollutant": ("upper", "gumbel"),
}


@documented(
    VARIABLE, CRITERION, RANKED_FAMILIES, RANKED, RANK_SAMPLER, RANK_POSITIONS, ONE_INTERVAL
)
def rank(
    record: object,
    distributions: Names | None = None,
    methods: Names | None = None,
    *,
    variable: str | None = None,
    criterion: str | None = None,
    positions: str = str(RANK_POSITIONS.default),
    **options: Unpack[Options],
) -> Ranking:
    """Fit every family that suits a record by every method, rank the fits, and average them.

    The posteriors are averaged by their leave-one-out scores, and ML's fits by their AIC.

    Returns
    -------
    Ranking
        The fits, best first, with their scores.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> ranking = bf.rank(flows, ["gumbel", "normal"], ["ml", "bayes"])
    >>> len(ranking.fits), ranking.criterion
    (4, 'sef')
    """
    settings = ranking_settings(options, variable)
    judged = Judging(variable, CRITERION.checked(criterion), RANK_POSITIONS.checked(positions))
    asked = names(distributions), method_names(methods)
    result = RankingJob(single(record, settings), *asked, settings, judged).run()
    warn(result.warnings)
    return result


def preset(variable: str) -> tuple[Tail, list[str]]:
    """By its name, or by the table's letter."""
    key = str(variable).lower().replace("-", "_")
    key = dict(zip("abcdefghijklmn", VARIABLES, strict=True)).get(key, key)
    if key not in VARIABLES:
        raise unknown("variable", variable, VARIABLES)
    return VARIABLES[key][0], VARIABLES[key][1].split()


def ranking_settings(options: Options, variable: str | None) -> Settings:
    tail = None if variable is None else preset(variable)[0]
    settings = settings_from(options, {"sampler": RANK_SAMPLER.default, "tail": tail})
    if tail not in (None, settings.tail):
        raise InputError(f"The variable {variable} is of the {tail} tail, not the {settings.tail}.")
    return settings.with_one_interval("A ranking")


def _suits(family: Family, record: Record, settings: Settings) -> bool:
    if record.peaks is not None:
        return family.threshold
    values = record.values
    beyond = np.any(values <= 0 if settings.allow_negative else values < 0)
    return settings.tail_of(record) in family.suits and not (family.positive and beyond)


def _attempts(
    record: Record, families: Sequence[Family], methods: Sequence[str], settings: Settings
) -> tuple[list[Fit], list[Failure], list[Failure]]:
    """The fits, the failures, and those of the failures that the prior caused."""
    reasons = barred(families, settings.prior, families_for(record, None, (), settings)[0])
    fits, failures, by_prior = [], [], []
    for family, method in product(families, methods):
        found: Fit | Failure
        if method == "bayes" and family.name in reasons:
            found = Failure(record.station, len(record), family.name, method, reasons[family.name])
        else:
            found = attempt(record, family, method, settings)
        if isinstance(found, Fit):
            fits.append(found)
            continue
        failures.append(found)
        improper = settings.prior.base == "flat" and family.needs_prior
        if method == "bayes" and (settings.prior.is_informative or improper):
            by_prior.append(found)
    return fits, failures, by_prior


def _by_reason(failures: Sequence[Failure]) -> list[tuple[str, Message]]:
    """The families that failed alike, and the first one's reason."""
    groups: dict[str, list[Failure]] = {}
    for failure in failures:
        alike = re.sub(rf"(^|the ){failure.distribution} ", "", failure.reason)
        groups.setdefault(alike, []).append(failure)
    return [(some(f.distribution for f in own), own[0].reason) for own in groups.values()]


def _dropped(
    fits: Sequence[Fit], failures: Sequence[Failure], by_prior: Sequence[Failure], *, chosen: bool
) -> list[Message]:
    """Name the families that the user's own choices have cost.

    Some of the default families fail by some method on any record, and the table counts those.
    """
    named = {each.distribution for each in fits} | {each.distribution for each in by_prior}
    lost = {f.distribution: f for f in failures[::-1] if chosen and f.distribution not in named}
    return [
        *(
            say(
                "posterior_not_ranked",
                "No posterior is ranked for {families}. {reason}",
                families=own,
                reason=reason,
            )
            for own, reason in _by_reason(by_prior)
        ),
        *(
            say(
                "family_not_ranked",
                "No fit is ranked for {families}. {reason}",
                families=own,
                reason=reason,
            )
            for own, reason in _by_reason(list(lost.values())[::-1])
        ),
    ]


def _remarks(
    fits: Sequence[Fit], judged: Record, settings: Settings, positions: str
) -> list[Message]:
    """What only some of the fits, or none of the scores, made use of."""
    remarks = []
    if partial := names([fit.method for fit in fits if not _saw_history(fit, judged)]):
        remarks.append(
            say(
                "ranked_without_history",
                "The fits by {methods} use the gauged values alone, but are scored like the others "
                "on the record with its history and censoring.",
                methods=some(partial, None),
            )
        )
    if any(fit.method == "ema" and not saw_all_of(fit, judged) for fit in fits):
        remarks.append(
            say(
                "ranked_ema_censors",
                "ema censors low outliers of its own, but is scored like the others on every "
                "value. Set low outliers to mgbt to censor them for all.",
            )
        )
    if settings.prior.log_skew and any(fit.distribution != "logpearson3" for fit in fits):
        remarks.append(skew_of_logarithms())
    if settings.covariates and positions != "weibull":
        remarks.append(
            say(
                "positions_not_used",
                "The plotting positions are not used in the scores: with covariates there is no "
                "standard error of fit.",
            )
        )
    return remarks


def _saw_history(fit: Fit, judged: Record) -> bool:
    plain = not judged.is_censored and fit.n == len(judged)
    return plain or fit.method == "ema" or saw_all_of(fit, judged)


@dataclass(frozen=True)
class Judging:
    variable: str | None
    criterion: str | None
    positions: str


@dataclass(frozen=True)
class RankingJob:
    record: Record
    distributions: Sequence[str]
    methods: Sequence[str]
    settings: Settings
    judging: Judging

    def run(self) -> Ranking:
        record, settings, positions = self.record, self.settings, self.judging.positions
        criterion = self.judging.criterion or ("aic" if settings.covariates else "sef")
        fits, failures, dropped = self._fitted()
        judged = judged_record(record, settings)
        scores = scores_of(fits, judged, positions, settings.variants.seed)
        warnings = [
            *record_warnings(record, settings),
            *dropped,
            *_remarks(fits, judged, settings, positions),
            *stack(fits, scores, settings),
            *unused(settings, [*fits, *failures]),
        ]
        order = order_by(scores, criterion)
        ranking = Ranking(
            record,
            criterion,
            tuple(fits[i] for i in order),
            tuple(scores[i] for i in order),
            tuple(failures),
            warnings=tuple(dict.fromkeys([*warnings, *fits[order[0]].warnings])),
        )
        return replace(ranking, warnings=(*ranking.warnings, *misfit_warnings(ranking)))

    def _fitted(self) -> tuple[list[Fit], list[Failure], list[Message]]:
        """The fits, the failures, and warnings of the families that are lost."""
        record, settings, variable = self.record, self.settings, self.judging.variable
        if len(record) > MAX_LOO:
            raise InputError(f"A ranking takes up to {MAX_LOO:,} values, not {len(record):,}.")
        asked = (*self.distributions, *(preset(variable)[1] if variable else ()))
        families = [
            FAMILIES[name] for name in names([get_family(name).name for name in asked])
        ] or [family for family in FAMILIES.values() if _suits(family, record, settings)]
        methods = self.methods or (("ml", "bayes") if settings.covariates else RANKED_METHODS)
        fits, failures, by_prior = _attempts(record, families, methods, settings)
        chosen = bool(asked or settings.fixed) or settings.lower_bound is not None
        dropped = _dropped(fits, failures, by_prior, chosen=chosen)
        if not fits:
            raise FitError(reduce(both, dropped) if len(dropped) > 1 else failures[0].reason)
        return fits, failures, dropped
