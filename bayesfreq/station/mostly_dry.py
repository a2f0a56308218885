"""Low flows that are zero so often that no family can be fitted, and none is needed."""

import numpy as np
from scipy.special import xlogy

from bayesfreq.errors import FitError
from bayesfreq.likelihood.model import Model
from bayesfreq.likelihood.standardised import usable_values
from bayesfreq.messages import say
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import DryYears

_FEWEST_YEARS = 5


def dry_fit(record: Record, model: Model, method: str) -> Fit | None:
    """P0 alone, with NaN for the family; None unless too few wet years are all that is wrong."""
    zeros, years = int((record.values == 0).sum()), len(record)
    is_plain = not (record.is_censored or model.centres) and method != "ema"
    if not (is_plain and model.tail == "lower" and model.occurrence == "p_zero"):
        return None
    if 2 * zeros <= years or years < _FEWEST_YEARS or _can_be_fitted(record, model):
        return None
    counts = DryYears(zeros, years, jeffreys=method == "bayes")
    p_zero = counts.estimate
    warning = say(
        "mostly_dry",
        "{zeros} of the {count} years are dry, and the others are too few or too alike to fit a "
        "family. Every low flow from T = {period:.3g} on is 0, which needs none; no value above "
        "zero is given.",
        zeros=zeros,
        count=years,
        period=years / zeros,
    )
    return Fit(
        record,
        model,
        method,
        {**dict.fromkeys(model.family.parameters, np.nan), "p_zero": p_zero},
        float(xlogy(zeros, p_zero) + xlogy(years - zeros, 1 - p_zero)),
        counts,
        warnings=(warning,),
    )


def _can_be_fitted(record: Record, model: Model) -> bool:
    try:
        usable_values(record, model)
    except FitError:
        return False
    return True
