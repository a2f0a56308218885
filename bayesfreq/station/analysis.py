"""One record: `fit`, `compare`, and its model in PyMC."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Unpack

import numpy as np
from scipy.special import chdtrc

from bayesfreq.batching import Steps, alone
from bayesfreq.bayes.fit import fit_bayes, pose
from bayesfreq.bayes.loo import MAX_LOO, loo_of
from bayesfreq.bayes.posterior import Regional
from bayesfreq.classical.fit import fit_classical
from bayesfreq.compat import quiet
from bayesfreq.errors import FitError, InputError, warn
from bayesfreq.families import Family, get_family
from bayesfreq.likelihood.model import Model, specify
from bayesfreq.likelihood.standardised import usable_values
from bayesfreq.messages import Json, Message, say
from bayesfreq.options.docs import documented
from bayesfreq.readers.coerce import as_record
from bayesfreq.records.history_checks import refuse_future
from bayesfreq.records.outliers import censor_low_outliers
from bayesfreq.records.record import Record
from bayesfreq.results.doubts import doubts
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.station.cautions import cut_warnings, fixed_warnings, model_warnings, record_warnings
from bayesfreq.station.comparison import Comparison, Stationarity
from bayesfreq.station.mostly_dry import dry_fit
from bayesfreq.station.options import COMPARED, INTERVALS
from bayesfreq.subject.history import check_history, with_history
from bayesfreq.subject.settings import Names, Options, Settings, method_names, names, settings_from
from bayesfreq.subject.unused import unused, unused_by_model

if TYPE_CHECKING:
    import pymc as pm

DEFAULT_METHODS = ("moments", "ml", "pwm", "lmoments", "bayes")
WITH_PROFILE: Options = {"interval": INTERVALS.default}


@documented(INTERVALS)
def fit(
    record: object,
    distribution: str | None = None,
    method: str = "bayes",
    **options: Unpack[Options],
) -> Fit:
    """Fit one family to one record by one method.

    What should be known is warned of, and kept in the result's `warnings`. So is an option that
    does not act on this family or method.

    Parameters
    ----------
    distribution : str
        The family. Default: gev; gev_min in the lower tail, gpd for peaks, logpearson3 for ema.
    method : str
        moments, ml, pwm, lmoments, mps, ema or bayes. Default: bayes.

    Returns
    -------
    Fit
        The parameters, which answer for any return period with limits.

    Raises
    ------
    FitError
        If this family or method cannot be fitted to this record.
    InputError
        If the record or an option cannot be used.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> round(bf.fit(flows, "gumbel", "lmoments").parameters["scale"], 1)
    15.9
    """
    if not isinstance(method, str) or not isinstance(distribution, str | None):
        raise InputError(
            "fit takes one distribution and one method, by name. For several, use compare."
        )
    settings, (method,) = settings_from(options, WITH_PROFILE), method_names(method)
    record = single(record, settings)
    (family,) = families_for(record, distribution, [method], settings)
    result = mostly_dry(record, family, method, settings) or fit_one(
        record, family, method, settings
    )
    warnings = *record_warnings(record, settings), *result.warnings, *unused(settings, [result])
    warn(warnings)
    return replace(result, warnings=warnings)


@documented(COMPARED, INTERVALS)
def compare(
    record: object,
    distribution: Names | None = None,
    methods: Names | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Fit one or more families by several methods, to set their limits side by side.

    A fit that cannot be made is kept as a `Failure`, and the others go on. With covariates the
    result also compares each fit with the stationary one.

    Parameters
    ----------
    distribution : str or list of str
        The families. Default: that of `fit`.

    Returns
    -------
    Comparison
        One fit for each family and method.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> both = bf.compare(flows, "gumbel", ["ml", "bayes"], sampler="importance")
    >>> both.quantiles(100, method="ml")["estimate"].round().item()
    94.0
    """
    settings = settings_from(options, WITH_PROFILE)
    result = ComparisonJob(
        single(record, settings), names(distribution), method_names(methods), settings
    ).run()
    if reason := why_none(result):
        raise FitError(reason)
    warn(result.warnings)
    return result


def station_model(record: object, distribution: str | None, settings: Settings) -> "pm.Model":
    record = single(record, settings)
    (family,) = families_for(record, distribution, ["bayes"], settings)
    record, model = specified(record, family, "bayes", settings)
    problem = pose(record, model, settings.prior.for_family(family.name))
    warn([*record_warnings(record, settings), *model_warnings(record, model, "bayes", settings)])
    warn(unused_by_model(settings, family))
    with quiet():
        from bayesfreq.bayes.model import pymc_model
    return pymc_model(problem, record.values[usable_values(record, model, ~record.low_outliers)])


def single(given: object, settings: Settings) -> Record:
    """The one record that a function was given, with its covariates and its history."""
    record = as_record(given, tail=settings.tail or "upper", covariates=settings.covariates)
    if settings.history is None:
        return record
    from bayesfreq.readers.history import presumed_others

    others = presumed_others(settings.history, record.station)
    notes = check_history([record.station], settings, others=others)
    return with_history(replace(record, notes=(*record.notes, *notes)), settings)


def families_for(
    record: Record, given: Names | None, methods: Sequence[str], settings: Settings
) -> list[Family]:
    default = "gev" if settings.tail_of(record) == "upper" else "gev_min"
    default = "gpd" if record.peaks is not None else "logpearson3" if "ema" in methods else default
    return [
        get_family(name)
        for name in names([get_family(name).name for name in names(given) or [default]])
    ]


def specified(
    record: Record, family: Family, method: str, settings: Settings
) -> tuple[Record, Model]:
    """The record as this method sees it, and its model."""
    refuse_future(record)
    record = _censored(_without_empty_periods(record), method, settings)
    model = specify(
        record,
        family,
        tail=settings.tail_of(record),
        location=settings.location,
        scale=settings.scale,
        occurrence=settings.occurrence,
        lower_bound=settings.lower_bound,
        allow_negative=settings.allow_negative,
        fixed=settings.fixed,
    )
    return record, replace(model, occurrence=None, floored=False) if method == "ema" else model


def _without_empty_periods(record: Record) -> Record:
    empty = [p for p in record.periods if not (p.assumed or len(record.unrecorded_years(p)))]
    if not empty:
        return record
    note = say(
        "empty_period",
        "The period {years} was not used, since each of its years has a value of its own.",
        years=", ".join(f"{period.start}-{period.end}" for period in empty),
    )
    periods = tuple(period for period in record.periods if period not in empty)
    return replace(record, periods=periods, notes=(*record.notes, note))


def _censored(record: Record, method: str, settings: Settings) -> Record:
    """With its low outliers marked: as asked, and for ema also when nothing was said."""
    rule, is_lower = settings.low_outliers, settings.tail_of(record) == "lower"
    if rule is None:
        by_default = method == "ema" and not is_lower and record.censored_below is None
        return censor_low_outliers(record, "mgbt") if by_default else record
    if rule == "none":
        if record.censored_below is None:
            return record
        note = say(
            "censoring_stays",
            "The record's own censoring under {threshold:g} stays: low_outliers = none only turns "
            "off the test.",
            threshold=record.censored_below,
        )
    elif is_lower:
        raise InputError(
            "Low outliers are censored for floods. In the lower tail they are the events."
        )
    elif record.peaks is not None:
        raise InputError(
            "Low outliers are censored in annual floods. For peaks, raise the threshold instead."
        )
    elif (censored := censor_low_outliers(record, rule)) is not record:
        return censored
    else:
        note = say(
            "no_low_outliers", "The multiple Grubbs-Beck test found no low outliers to censor."
        )
    return replace(record, notes=(*record.notes, note))


def fit_one(
    record: Record,
    family: Family,
    method: str,
    settings: Settings,
    regional: Regional | None = None,
) -> Fit:
    """The fit with its own warnings, but not those of the record."""
    return alone(fitting(record, family, method, settings, regional))


def fitting(
    record: Record,
    family: Family,
    method: str,
    settings: Settings,
    regional: Regional | None = None,
) -> Steps[Fit]:
    """`fit_one`, to be run together with others."""
    seen, model = specified(record, family, method, settings)
    prior = settings.prior.for_family(family.name)
    if method == "bayes":
        result = yield from fit_bayes(seen, model, prior, settings.sampling, regional)
    else:
        result = yield from fit_classical(
            seen, model, method, settings.variants, prior.regional_skew
        )
    stated: Json = {"allow_negative": True} if settings.allow_negative else {}
    if settings.low_outliers is not None:
        stated["low_outliers"] = settings.low_outliers
    warnings = (
        *seen.notes[len(record.notes) :],
        *model_warnings(seen, model, method, settings),
        *result.warnings,
        *cut_warnings(result),
        *doubts(result),
        *(yield from fixed_warnings(result)),
    )
    return replace(result, settings={**result.settings, **stated}, warnings=warnings)


def mostly_dry(record: Record, family: Family, method: str, settings: Settings) -> Fit | None:
    is_plain = not (settings.covariates or settings.prior.is_informative)
    if not is_plain or settings.tail_of(record) == "upper" or not np.any(record.values == 0):
        return None
    with suppress(FitError):
        return dry_fit(*specified(record, family, method, settings), method)
    return None


def attempt(
    record: Record,
    family: Family,
    method: str,
    settings: Settings,
    regional: Regional | None = None,
) -> Fit | Failure:
    return alone(attempting(record, family, method, settings, regional))


def attempting(
    record: Record,
    family: Family,
    method: str,
    settings: Settings,
    regional: Regional | None = None,
) -> Steps[Fit | Failure]:
    try:
        return (yield from fitting(record, family, method, settings, regional))
    except FitError as error:
        return Failure(record.station, len(record), family.name, method, error.message)


def fit_warnings(fit: Fit | Failure) -> tuple[Message, ...]:
    if isinstance(fit, Fit):
        return fit.warnings
    return (fit_failed(f"{fit.distribution}/{fit.method}", fit.reason),)


def fit_failed(name: str, reason: Message) -> Message:
    return say("fit_failed", "{fit} failed. {reason}", fit=name, reason=reason)


@dataclass(frozen=True)
class ComparisonJob:
    """It stands `alone` unless a region goes on from it, which needs families and has more fits."""

    record: Record
    distributions: Sequence[str]
    methods: Sequence[str]
    settings: Settings
    alone: bool = True

    @property
    def kind(self) -> int | None:
        """Records of one length share their array calls, unless each is slow in any case."""
        has_posterior = not self.methods or "bayes" in self.methods
        is_slow = has_posterior and self.settings.sampling.sampler == "nuts"
        is_slow |= self.settings.variants.is_resampled
        return None if is_slow else len(self.record)

    def run(self) -> Comparison:
        return alone(self.steps())

    def steps(self) -> Steps[Comparison]:
        record, settings = self.record, self.settings
        methods = self.methods or (("ml", "bayes") if settings.covariates else DEFAULT_METHODS)
        families = families_for(record, self.distributions, methods, settings)
        fits: list[Fit | Failure] = []
        for family, method in product(families, methods):
            dry = mostly_dry(record, family, method, settings) if self.alone else None
            fits.append(dry or (yield from attempting(record, family, method, settings)))
        warnings = [
            *record_warnings(record, settings),
            *(warning for fit in fits for warning in fit_warnings(fit)),
            *(unused(settings, fits) if self.alone else ()),
        ]
        tests = [_stationarity(record, f, fits, settings) for f in families if settings.covariates]
        return Comparison(
            record, tuple(fits), tuple(tests), warnings=tuple(dict.fromkeys(warnings))
        )


def why_none(result: Comparison) -> Message | None:
    """The first fit's reason, if every one failed."""
    reasons = [fit.reason for fit in result.fits if isinstance(fit, Failure)]
    return None if result.successes else reasons[0]


def _stationarity(
    record: Record, family: Family, fits: Sequence[Fit | Failure], settings: Settings
) -> Stationarity:
    steady = replace(settings, location=(), scale=(), occurrence=())
    deviance, gain = np.nan, (np.nan, np.nan)
    kept = {
        name: belief
        for name, belief in settings.prior.parameters.items()
        if name in (*family.parameters, "p_zero", "rate")
    }
    steady = replace(
        steady,
        prior=replace(settings.prior, parameters=kept),
        variants=settings.variants.with_intervals(["asymptotic"]),
    )
    for moving in (fit for fit in fits if isinstance(fit, Fit) and fit.distribution == family.name):
        plain = attempt(record, family, moving.method, steady)
        if isinstance(plain, Fit) and moving.method == "ml":
            deviance = max(2 * (moving.log_likelihood - plain.log_likelihood), 0.0)
        elif isinstance(plain, Fit) and len(record) <= MAX_LOO:
            gain = loo_of(moving).gain_over(loo_of(plain))
    freedom = len(settings.location + settings.scale + settings.occurrence)
    return Stationarity(family.name, deviance, float(chdtrc(freedom, deviance)), *gain)
