"""From times with offsets or clock changes to a clock that never changes."""

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.options.spans import zone_of
from bayesfreq.records import unused

_DAY = 86_400


def standard_time(
    seconds: Ints, offsets: Ints | None, zone: str | None
) -> tuple[Ints, list[Message]]:
    """`seconds` are those of the clock as written, and `offsets` how far it is ahead of UTC.

    Values a day or more apart keep their local dates.
    """
    if zone is None and (offsets is None or offsets.min() == offsets.max()):
        return seconds, []
    is_fine = len(seconds) > 1 and np.median(np.abs(np.diff(seconds[:100_000]))) < 0.75 * _DAY
    if zone is not None and offsets is None:
        if not is_fine:
            return seconds, unused.without_effect(timezone=True)
        offsets = _clock_offsets(seconds, zone)
    elif zone is not None and offsets is not None:
        universal = seconds - offsets
        offsets = _zone_offsets(universal, zone)
        seconds = universal + offsets
    assert offsets is not None
    if not is_fine:
        return seconds, []
    standard = _standard(seconds, offsets, zone)
    note = say(
        "standard_time",
        "The times were put on standard time, UTC{hours:+g}, all year round.",
        hours=standard / 3600,
    )
    return seconds - offsets + standard, [note]


def _standard(seconds: Ints, offsets: Ints, zone: str | None) -> int:
    if zone is None:
        return int(offsets.min())
    return int(_zone_offsets(seconds.max() - np.arange(12) * 30 * _DAY, zone).min())


def _zone_offsets(universal: Ints, zone: str) -> Ints:
    import pandas as pd

    times = pd.DatetimeIndex(universal.astype("datetime64[s]"), tz="UTC")
    return times.tz_convert(zone_of(zone)).tz_localize(None).as_unit("s").asi8 - universal


def _clock_offsets(seconds: Ints, zone: str) -> Ints:
    """An hour that comes twice is of summer time the first time."""
    import pandas as pd

    if seconds[0] > seconds[-1]:
        return _clock_offsets(seconds[::-1], zone)[::-1]
    times = pd.DatetimeIndex(seconds.astype("datetime64[s]"))
    is_first = np.r_[True, np.diff(seconds) > 0]
    twice = np.flatnonzero(
        times.tz_localize(zone_of(zone), ambiguous="NaT", nonexistent="shift_forward").isna()
    )
    for night in np.split(twice, np.flatnonzero(np.abs(np.diff(seconds[twice])) > _DAY) + 1):
        own = seconds[night]
        is_first[night] = np.r_[True, own[1:] > np.maximum.accumulate(own)[:-1]][: len(own)]
    placed = times.tz_localize(zone_of(zone), ambiguous=is_first, nonexistent="NaT")
    if placed.hasnans:
        raise InputError(
            f"{times[placed.isna()][0]:%Y-%m-%d %H:%M} never was in {zone}, where the clocks went "
            "forward. If the gauge's clock does not change, leave out --timezone."
        )
    return seconds - placed.as_unit("s").asi8
