"""`rank`: every family that suits a record, by every method."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from bayesfreq.analysis.at_site import attempt, record_warnings, single
from bayesfreq.analysis.settings import Names, Options, Settings, method_names, names, settings_from
from bayesfreq.bayes.diagnostics import MAX_PARETO_K, health_warnings
from bayesfreq.bayes.loo import MAX_LOO, loo_with_refits, stacking_weights
from bayesfreq.classical.goodness import anderson_darling, parameter_count, standard_error_of_fit
from bayesfreq.errors import FitError, InputError, say, unknown, warn
from bayesfreq.families import FAMILIES, Family, get_family
from bayesfreq.records.censoring import censoring
from bayesfreq.records.positions import positions as plain_positions
from bayesfreq.records.record import Record, Tail
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.ranking import Ranking, Score

RANKED_METHODS = ("moments", "ml", "pwm", "lmoments", "mps", "bayes")
CRITERIA = ("sef", "aic", "bic", "anderson_darling", "loo")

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


def rank(
    record: Any,
    distributions: Names | None = None,
    methods: Names | None = None,
    *,
    variable: str | None = None,
    criterion: str | None = None,
    positions: str = "weibull",
    **options: Unpack[Options],
) -> Ranking:
    """Rank fits by Kite's standard error of fit at these plotting `positions`, or by `criterion`.

    `variable` picks the usual families for a kind of data. The posteriors are drawn by importance
    sampling unless `sampler` says otherwise, and stacked into one average.
    """
    settings = ranking_settings(options, variable)
    result = ranking(
        single(record, settings),
        names(distributions),
        method_names(methods),
        settings,
        variable,
        criterion,
        positions,
    )
    warn(result.warnings)
    return result


def preset(variable: str) -> tuple[Tail, list[str]]:
    """By its name, or by the table's letter."""
    key = variable.lower().replace("-", "_")
    key = dict(zip("abcdefghijklmn", VARIABLES, strict=True)).get(key, key)
    if key not in VARIABLES:
        raise unknown("variable", variable, VARIABLES)
    return VARIABLES[key][0], VARIABLES[key][1].split()


def ranking_settings(options: Any, variable: str | None) -> Settings:
    tail = None if variable is None else preset(variable)[0]
    settings = settings_from(options, sampler="importance", tail=tail)
    if tail not in (None, settings.tail):
        raise InputError(f"The variable {variable} is of the {tail} tail, not the {settings.tail}.")
    return settings


def _suits(family: Family, record: Record, tail: Tail) -> bool:
    if record.peaks is not None:
        return family.threshold
    return tail in family.suits and not (family.positive and np.any(record.values < 0))


def _score(fit: Fit, record: Record, positions: str) -> Score:
    # A method that left out the history was scored on other data, and cannot be compared.
    whole = fit.method in ("ml", "bayes") or not (record.is_censored or record.periods)
    table, count = censoring(fit.record, fit.model.tail), parameter_count(fit)
    deviance = (
        -2 * fit.log_likelihood
        if whole and fit.record.censored_below == record.censored_below
        else np.nan
    )
    years = table.exact.sum() + table.count.sum()
    return Score(
        standard_error_of_fit(fit, positions),
        deviance + 2 * count,
        float(deviance + count * np.log(years)),
        anderson_darling(fit),
    )


def _stacked(fits: Sequence[Fit], scores: list[Score], settings: Settings) -> list[str]:
    """Fill in the posteriors' scores. One that cannot be trusted is scored but given no weight."""
    loos = {
        i: loo_with_refits(fit, settings.prior)
        for i, fit in enumerate(fits)
        if fit.method == "bayes"
    }
    trusted = [i for i in loos if not health_warnings("", fits[i].diagnostics)] or list(loos)
    if not loos:
        return []
    weights = dict(zip(trusted, stacking_weights([loos[i] for i in trusted]).tolist(), strict=True))
    best = max(loos.values(), key=lambda loo: loo.elpd)
    for i, loo in loos.items():
        scores[i] = replace(
            scores[i],
            elpd=loo.elpd,
            elpd_se=best.gain_over(loo)[1],
            loo_k=float(loo.pareto_k.max()),
            weight=weights.get(i, 0.0),
        )
    rough = [
        fits[i].distribution
        for i in loos
        if scores[i].weight > 0 and scores[i].loo_k > MAX_PARETO_K
    ]
    warnings = [
        warning
        for i in loos
        for warning in health_warnings(fits[i].distribution, fits[i].diagnostics)
    ]
    if rough:
        warnings.append(
            say(
                "One value weighs heavily on {families} (Pareto k above 0.7), so their "
                "leave-one-out scores and stacking weights are rough, and likely too kind.",
                families=", ".join(rough),
            )
        )
    return warnings


def ranking(
    record: Record,
    distributions: Sequence[str],
    methods: Sequence[str],
    settings: Settings,
    variable: str | None,
    criterion: str | None,
    positions: str,
) -> Ranking:
    trending = bool(settings.location or settings.scale)
    methods = methods or (("ml", "bayes") if trending else RANKED_METHODS)
    criterion = criterion or ("aic" if trending else "sef")
    if criterion not in CRITERIA:
        raise unknown("criterion", criterion, CRITERIA)
    plain_positions(0, positions)
    if len(record) > MAX_LOO:
        raise InputError(f"A ranking takes up to {MAX_LOO:,} values, not {len(record):,}.")
    chosen = names(
        [
            get_family(name).name
            for name in (*distributions, *(preset(variable)[1] if variable else ()))
        ]
    )
    families = [FAMILIES[n] for n in chosen] or [
        f for f in FAMILIES.values() if _suits(f, record, settings.tail_of(record))
    ]
    tried = [attempt(record, family, method, settings) for family in families for method in methods]
    fits, failures = (
        [f for f in tried if isinstance(f, Fit)],
        [f for f in tried if isinstance(f, Failure)],
    )
    if not fits:
        raise FitError(failures[0].reason)
    fullest = max(
        (fit.record for fit in fits if fit.method != "ema"),
        key=lambda r: r.is_censored,
        default=fits[0].record,
    )
    scores = [_score(fit, fullest, positions) for fit in fits]
    warnings = [*record_warnings(record, settings), *_stacked(fits, scores, settings)]
    keys = np.array(
        [-score.elpd if criterion == "loo" else getattr(score, criterion) for score in scores]
    )
    if np.isnan(keys).all():
        raise InputError(f"None of these fits has the criterion {criterion}. Choose another.")
    order = np.argsort(keys, kind="stable")
    warnings += fits[order[0]].warnings
    return Ranking(
        record,
        criterion,
        tuple(fits[i] for i in order),
        tuple(scores[i] for i in order),
        tuple(failures),
        warnings=tuple(dict.fromkeys(warnings)),
    )
