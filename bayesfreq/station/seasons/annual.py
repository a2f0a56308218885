"""The year's extremes, from those of its parts."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.messages import say, some
from bayesfreq.options import Tail
from bayesfreq.records.record import Record, rows_of


def over_parts(records: Mapping[str, Record], tail: Tail) -> Record:
    """In the years that have every part. A covariate is that of the part that gave the extreme."""
    dated = [record.years for record in records.values() if record.years is not None]
    if len(dated) < len(records) or any(own.peaks or own.intervals for own in records.values()):
        raise InputError("The year's extreme needs each part's own, exactly and with its year.")
    if not len(years := reduce(np.intersect1d, dated)):
        raise InputError(say("no_year_has_all", "No year has a value for every season."))
    shared = [rows_of(own, np.isin(np.asarray(own.years), years)) for own in records.values()]
    values, first = np.array([own.values for own in shared]), shared[0]
    worst = (values.argmax if tail == "upper" else values.argmin)(axis=0), np.arange(len(years))
    note = say(
        "annual_over_seasons",
        "The annual series is the extreme over {seasons}, in the {count} years that have all.",
        seasons=some(records),
        count=len(years),
    )
    return Record(
        values[worst],
        years,
        station=first.station,
        units=first.units,
        covariates={
            name: np.array([own.covariates[name] for own in shared])[worst]
            for name in first.covariates
            if all(name in own.covariates for own in shared)
        },
        tail=first.tail,
        days=first.days,
        duration_min=first.duration_min,
        notes=[note],
    )
