"""One record: `fit`, `compare` and `build_model`."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from scipy.special import chdtrc

from bayesfreq.analysis.settings import Names, Options, Settings, method_names, names, settings_from
from bayesfreq.bayes.fit import fit_bayes, pose
from bayesfreq.bayes.loo import MAX_LOO, loo_of
from bayesfreq.bayes.posterior import Regional
from bayesfreq.classical.fit import fit_classical
from bayesfreq.compat import quiet
from bayesfreq.errors import FitError, InputError, say, unknown, warn
from bayesfreq.families import Family, get_family
from bayesfreq.likelihood.model import Model, specify
from bayesfreq.likelihood.standardised import usable_values
from bayesfreq.records.coerce import as_record
from bayesfreq.records.outliers import censor_low_outliers
from bayesfreq.records.record import Record
from bayesfreq.records.screening import screen
from bayesfreq.results.comparison import Comparison, Stationarity
from bayesfreq.results.fit import Failure, Fit

DEFAULT_METHODS = ("moments", "ml", "pwm", "lmoments", "bayes")
SHORT_RECORD = 10


def fit(
    record: Any, distribution: str | None = None, method: str = "bayes", **options: Unpack[Options]
) -> Fit:
    """Fit one family by one method: moments, ml, pwm, lmoments, mps, ema or bayes.

    `record` is a `Record`, a list, an array, or a pandas or xarray object. The family defaults to
    gev; to gev_min in the lower tail, gpd for peaks and logpearson3 for ema. What cannot be fitted
    raises `FitError`; what should be known is warned of, and kept in the result's `warnings`.

    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> round(fit(flows, "gumbel", "lmoments").parameters["scale"], 1)
    15.9
    """
    if not isinstance(method, str) or not isinstance(distribution, str | None):
        raise InputError(
            "fit takes one distribution and one method, by name. For several, use compare."
        )
    settings, (method,) = settings_from(options), method_names(method)
    record = single(record, settings)
    result = fit_one(
        record, families_for(record, distribution, [method], settings)[0], method, settings
    )
    result = replace(result, warnings=(*record_warnings(record, settings), *result.warnings))
    warn(result.warnings)
    return result


def compare(
    record: Any,
    distribution: Names | None = None,
    methods: Names | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Fit one or more families by moments, ML, PWM, L-moments and Bayes, or by the `methods` given.

    A fit that cannot be made is kept as a `Failure`, and the others go on. With covariates the
    methods default to ml and bayes, and the result compares each with the stationary fit.
    """
    settings = settings_from(options)
    result = comparison(
        single(record, settings), names(distribution), method_names(methods), settings
    )
    if not result.successes:
        raise FitError(next(fit.reason for fit in result.fits if isinstance(fit, Failure)))
    warn(result.warnings)
    return result


def build_model(record: Any, distribution: str | None = None, **options: Unpack[Options]) -> Any:
    """The posterior that `fit` samples, as a `pm.Model` to extend.

    Each parameter is a Deterministic in the user's units, and `observed` holds the exact values.
    """
    settings = settings_from(options)
    record = single(record, settings)
    record, model = specified(
        record, families_for(record, distribution, ["bayes"], settings)[0], "bayes", settings
    )
    with quiet():
        from bayesfreq.bayes.model import pymc_model

    used = usable_values(record, model, ~record.low_outliers)
    return pymc_model(
        pose(record, model, settings.prior.for_family(model.distribution)), record.values[used]
    )


def single(given: Any, settings: Settings) -> Record:
    record = as_record(given, tail=settings.tail or "upper")
    check_history([record.station], settings, whole=False)
    return with_history(record, settings)


def check_history(stations: Collection[str | None], settings: Settings, whole: bool) -> None:
    """Every entry must belong to exactly one of the stations, or it would be lost or misapplied.

    Unless these are the `whole` set, an entry may be for a station that was not asked for.
    """
    named = set() if settings.history is None else settings.history.stations
    if None in named and len(stations) > 1:
        raise InputError(
            'With several stations, the history must name its own: add station = "...".'
        )
    strangers = named - {None, *stations}
    if strangers and (whole or strangers == named):
        raise unknown("station in the history", min(map(str, strangers)), map(str, stations))


def with_history(record: Record, settings: Settings) -> Record:
    if settings.history is None:
        return record
    from bayesfreq.records.history import add_history

    return add_history(record, settings.history)


def families_for(
    record: Record, given: Names | None, methods: Sequence[str], settings: Settings
) -> list[Family]:
    default = "gev" if settings.tail_of(record) == "upper" else "gev_min"
    default = "gpd" if record.peaks is not None else "logpearson3" if "ema" in methods else default
    return [
        get_family(name)
        for name in names([get_family(name).name for name in names(given) or [default]])
    ]


def record_warnings(record: Record, settings: Settings) -> tuple[str, ...]:
    # A model of the trend has already answered what screening would find.
    checks = () if "year" in settings.location else screen(record)
    warnings = [*record.notes, *(check.message for check in checks if check.message)]
    if len(record) < SHORT_RECORD:
        warnings.append(
            say(
                "The record has only {count} values. With fewer than 10, design values rest mostly "
                "on the choice of family and prior.",
                count=len(record),
            )
        )
    return tuple(warnings)


def specified(
    record: Record, family: Family, method: str, settings: Settings
) -> tuple[Record, Model]:
    """The record as this method sees it, and its model."""
    tail, rule = settings.tail_of(record), settings.low_outliers
    if rule is None and method == "ema" and tail == "upper" and record.censored_below is None:
        rule = "mgbt"
    if rule is not None and rule != "none":
        if tail == "lower":
            raise InputError(
                "Low outliers are censored for floods. In the lower tail they are the events."
            )
        record = censor_low_outliers(record, rule)
    model = specify(
        record,
        family,
        tail=tail,
        location=settings.location,
        scale=settings.scale,
        lower_bound=settings.lower_bound,
        allow_negative=settings.allow_negative,
    )
    return record, replace(model, occurrence=None, floored=False) if method == "ema" else model


def _model_warnings(record: Record, model: Model, method: str, settings: Settings) -> list[str]:
    warnings, prior = [], settings.prior
    if (model.family.suits == ("lower",) and model.tail == "upper") or (
        model.tail == "lower" and model.distribution in ("gev", "gumbel")
    ):
        warnings.append(
            say(
                "{family} is a law of the other tail: check the tail option. Floods go with gev or "
                "gumbel in the upper tail, low flows with gev_min or gumbel_min in the lower.",
                family=model.distribution,
            )
        )
    only_skew = list(prior.parameters) == ["skew"] and prior.regional_skew and not prior.quantiles
    if prior.is_informative and method != "bayes" and not (method == "ema" and only_skew):
        warnings.append(
            say(
                "Only bayes uses the whole prior. ema takes a regional skew from it, and the "
                "other methods nothing."
            )
        )
    if model.occurrence == "p_zero":
        warnings.append(
            say(
                "{zeros} of the {count} values are zero. They have a probability of their own, and "
                "the family is fitted to the rest.",
                zeros=int((record.values == 0).sum()),
                count=len(record),
            )
        )
    return warnings


def fit_one(
    record: Record,
    family: Family,
    method: str,
    settings: Settings,
    regional: Regional | None = None,
) -> Fit:
    """The fit with its own warnings, but not those of the record."""
    seen, model = specified(record, family, method, settings)
    settings = replace(settings, prior=settings.prior.for_family(family.name))
    if method == "bayes":
        result = fit_bayes(seen, model, settings.prior, settings.sampling, regional)
    else:
        result = fit_classical(seen, model, method, settings.variants, settings.prior.regional_skew)
    extra = (*seen.notes[len(record.notes) :], *_model_warnings(seen, model, method, settings))
    stated = {"low_outliers": settings.low_outliers, "allow_negative": settings.allow_negative}
    stated = {
        key: value for key, value in stated.items() if value is not None and value is not False
    }
    return replace(
        result, settings={**result.settings, **stated}, warnings=(*extra, *result.warnings)
    )


def attempt(
    record: Record,
    family: Family,
    method: str,
    settings: Settings,
    regional: Regional | None = None,
) -> Fit | Failure:
    try:
        return fit_one(record, family, method, settings, regional)
    except FitError as error:
        return Failure(record.station, len(record), family.name, method, str(error))


def fit_warnings(fit: Fit | Failure) -> tuple[str, ...]:
    if isinstance(fit, Fit):
        return fit.warnings
    return (
        say("{fit} failed. {reason}", fit=f"{fit.distribution}/{fit.method}", reason=fit.reason),
    )


def comparison(
    record: Record, distributions: Sequence[str], methods: Sequence[str], settings: Settings
) -> Comparison:
    trending = bool(settings.location or settings.scale)
    methods = methods or (("ml", "bayes") if trending else DEFAULT_METHODS)
    families = families_for(record, distributions, methods, settings)
    fits = [attempt(record, family, method, settings) for family in families for method in methods]
    warnings = [
        *record_warnings(record, settings),
        *(warning for fit in fits for warning in fit_warnings(fit)),
    ]
    tests = [_stationarity(record, family, fits, settings) for family in families if trending]
    return Comparison(record, tuple(fits), tuple(tests), warnings=tuple(dict.fromkeys(warnings)))


def _stationarity(
    record: Record, family: Family, fits: Sequence[Fit | Failure], settings: Settings
) -> Stationarity:
    steady, deviance, gain = replace(settings, location=(), scale=()), np.nan, (np.nan, np.nan)
    kept = {
        name: belief
        for name, belief in settings.prior.parameters.items()
        if name in family.parameters
    }
    steady = replace(
        steady,
        prior=replace(settings.prior, parameters=kept),
        variants=replace(settings.variants, interval="asymptotic"),
    )
    for moving in (fit for fit in fits if isinstance(fit, Fit) and fit.distribution == family.name):
        plain = attempt(record, family, moving.method, steady)
        if isinstance(plain, Fit) and moving.method == "ml":
            deviance = max(2 * (moving.log_likelihood - plain.log_likelihood), 0.0)
        elif isinstance(plain, Fit) and len(record) <= MAX_LOO:
            gain = loo_of(moving).gain_over(loo_of(plain))
    freedom = len(settings.location) + len(settings.scale)
    return Stationarity(family.name, deviance, float(chdtrc(freedom, deviance)), *gain)
