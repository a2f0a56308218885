"""What shaped a fit, recovered from the fit itself so that a calibration can do the same again."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import cast

import numpy as np

from bayesfreq import options as opt
from bayesfreq.arrays import Frozen
from bayesfreq.bayes.priors import Prior
from bayesfreq.calibration.experiment import OneStation
from bayesfreq.classical.variants import Variants
from bayesfreq.errors import FitError, InputError
from bayesfreq.messages import Json, Message, say
from bayesfreq.records.entries import Peaks
from bayesfreq.records.outliers import censor_low_outliers
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import conditions
from bayesfreq.results.uncertainty import Posterior
from bayesfreq.station.analysis import fit_one
from bayesfreq.subject.settings import Options, Settings, settings_from

_COVARIATES = ("location", "scale", "occurrence")
# A calibration has its own seed, and tries each kind of interval in turn.
_REPEATED = {"sampler", "draws", *(f.name for f in fields(Variants))} - {
    "seed",
    "interval",
    "other_intervals",
}


def settings_like(fit: Fit, options: Options) -> Settings:
    """The fit's own settings, except where `options` ask to fit the samples in another way."""
    own = _options_of(fit)
    given = {k: v for k, v in options.items() if k not in _COVARIATES or np.size(np.asarray(v))}
    if options.get("regional_skew") is not None:
        beliefs = {name: b for name, b in own["prior"].parameters.items() if name != "skew"}
        own["prior"] = replace(own["prior"], parameters=beliefs, log_skew=False)
    settings = settings_from(cast(Options, given), cast(Options, own))
    if settings.tail != fit.model.tail:
        raise InputError(
            f"This fit is of the {fit.model.tail} tail, not the {settings.tail}. Leave the tail "
            "out, or fit the record again."
        )
    if settings.history or any(getattr(settings, key) != own[key] for key in _COVARIATES):
        raise InputError(
            "A calibration takes the history and the covariates from its fit. Give them to the "
            "fit, and leave them out here."
        )
    return settings


def world_like(
    fit: Fit, n: int | None, settings: Settings, covariates: Mapping[str, float] | None
) -> OneStation:
    """Records like the fit's own, or like it but for being `n` years long."""
    at, record = conditions(fit, covariates), _before_censoring(fit)
    if any(np.ndim(value) for value in at.values()):
        raise InputError("Give one value for each covariate; call again for another.")
    if not np.isfinite(fit.vector).all():
        raise InputError("This fit has no curve to simulate from. Give a family and parameters.")
    model = replace(fit.model, floored=fit.model.floored and not settings.allow_negative)
    world = OneStation(model, fit.vector, record, Frozen({k: float(x) for k, x in at.items()}))
    if n is None or n == world.n:
        return world
    if at or record.intervals or record.periods:
        raise InputError(
            "A fit with a history or covariates is simulated in its own years, so n cannot be "
            "set. Leave it out, or fit a record that has the years you want."
        )
    if record.peaks is not None:
        return replace(world, pattern=replace(record, peaks=Peaks(record.peaks.threshold, n)))
    return replace(world, pattern=Record(np.ones(n), censored_below=record.censored_below))


def differences(fit: Fit) -> list[Message]:
    """Warnings of what the simulation cannot do as the fit did."""
    found = []
    if not is_at_site(fit):
        found.append(
            say(
                "calibrated_at_site",
                "Fitting its record alone does not give this fit back, as happens with a joint, "
                "pooled or index-flood estimate. It is calibrated as an at-site fit, so the "
                "coverage and the widths are not those of its own limits.",
            )
        )
    if fit.record.intervals:
        found.append(
            say(
                "intervals_simulated_exact",
                "Years known only by their limits ({count}) are simulated as exact values, so the "
                "simulated limits are somewhat narrower than the fit's own.",
                count=len(fit.record.intervals),
            )
        )
    if fit.model.occurrence is None and np.any(fit.record.values[fit.record.low_outliers] == 0):
        found.append(
            say(
                "zeros_not_simulated",
                "The record's zeros are low outliers, and the fitted curve gives them no "
                "probability of their own. The simulated records follow the curve, and so may have "
                "fewer low outliers.",
            )
        )
    return found


def _options_of(fit: Fit) -> Json:
    model, rule = fit.model, fit.settings.get("low_outliers")
    if rule is None and fit.method != "ema" and _censored_by_test(fit.record):
        rule = "mgbt"  # older saved fits do not record their rule
    return {
        **{name: value for name, value in fit.settings.items() if name in _REPEATED},
        "tail": model.tail,
        "prior": _prior_of(fit),
        "low_outliers": rule,
        "location": model.location,
        "scale": model.scale,
        "occurrence": model.occurrence_covariates,
        "lower_bound": model.lower_bound if fit.record.peaks is None else None,
        "fixed": model.fixed,
        "allow_negative": model.allow_negative,
    }


def _prior_of(fit: Fit) -> Prior:
    if "regional_skew" in fit.settings:
        skew, mse = fit.settings["regional_skew"], fit.settings["regional_skew_mse"]
        return Prior().with_regional_skew(skew, mse)
    if not isinstance(fit.uncertainty, Posterior):
        return Prior()
    stated = fit.uncertainty.prior
    quantiles = {
        row["return_period"]: {key: value for key, value in row.items() if key != "return_period"}
        for row in stated["quantiles"]
    }
    return Prior(stated["parameters"], quantiles, stated["base"])


def _censored_by_test(record: Record) -> bool:
    """Whether its threshold is the Grubbs-Beck test's, which leaves a note, and not its own."""
    if record.censored_below is None:
        return False
    try:
        tested = censor_low_outliers(replace(record, censored_below=None, notes=()))
    except FitError:
        return False
    return any(note in record.notes for note in tested.notes)


def _before_censoring(fit: Fit) -> Record:
    """The record as it was before the low-outlier rule, which each sample must meet afresh."""
    by_number = not isinstance(fit.settings.get("low_outliers", "none"), str)
    if by_number or _censored_by_test(fit.record):
        return replace(fit.record, censored_below=None)
    return fit.record


def is_at_site(fit: Fit) -> bool:
    """Whether the recovered settings give the fit back, which shows that nothing else shaped it."""
    seed = fit.settings.get("seed", opt.SEED.default)
    try:
        settings = settings_from({"seed": seed}, cast(Options, _options_of(fit)))
        again = fit_one(_before_censoring(fit), fit.model.family, fit.method, settings)
    except InputError:
        return False
    if again.model.names != fit.model.names:
        return False
    slack, own = np.zeros(1), fit.uncertainty
    if isinstance(own, Posterior) and "regional" not in own.prior:
        # Another release or machine draws other points: four standard errors of two medians.
        slack = 7 * own.samples.std(axis=0) / np.sqrt(own.diagnostics["ess"])
    return np.allclose(again.vector, fit.vector, 1e-4, 1e-8 + slack)
