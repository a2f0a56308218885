"""Whether the stations measure from a true zero, as flows and rain do."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from bayesfreq.families import Family
from bayesfreq.records.record import Record
from bayesfreq.records.sample import lmoment_ratios
from bayesfreq.region.lmoments import misfits
from bayesfreq.subject.settings import Settings

_LEVELS_L_CV = 0.04  # floods and rain vary by more
_MOST_MISFITS = 0.25
_LEVEL_UNITS = re.compile(r"(m|ft|feet|met(er|re|ro)s?)( ?(a\.?s\.?l|s\.?n\.?m|aod|ahd|msl)\.?)?")


def are_levels(
    records: Mapping[str, Record], unlike: Collection[str], family: Family, settings: Settings
) -> bool:
    """Whether zero is no origin for these values."""
    if family.positive:
        return False
    in_lengths = all(_LEVEL_UNITS.fullmatch((own.units or "").lower()) for own in records.values())
    if settings.allow_negative or in_lengths or len(unlike) > _MOST_MISFITS * len(records):
        return True
    spreads = [lmoment_ratios(own.values)[1] for name, own in records.items() if name not in unlike]
    return bool(np.median(spreads) < _LEVELS_L_CV)


def without_origin(
    records: Mapping[str, Record], locations: Mapping[str, float], family: Family
) -> set[str]:
    """The stations whose location has no logarithm, or means something else than the others'."""
    signed = (n for n, own in records.items() if own.values.min() < 0 or locations[n] <= 0)
    return set() if family.positive else {*misfits(records), *signed}
