"""What a gauge's units say: whether it measures rain, and whether as depths or as intensities."""

import re
from collections.abc import Sequence

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.options import Statistic
from bayesfreq.options.spans import DAY, HOUR, written, written_minutes
from bayesfreq.records.labels import names
from bayesfreq.records.record import Record, window_minutes
from bayesfreq.records.series import TimeSeries

_INTENSITY = re.compile(r"(?i)(mms?|cm|in|inch|inches) ?(?:/ ?(\d+)? ?(\w+)|([a-z]+)\^?[-−]1)")
_OTHER_INTENSITIES = {
    r"iph": ("in", 60.0),
    r"l/\(?s[/·* ]ha\)?": ("mm", 10_000 / 60),
    r"mm ?/ ?s|mm s-1|kg[ /]m-?\^?2[ /]s(-1)?": ("mm", 1 / 60),
}


def depth_rate(units: str | None) -> tuple[str, float] | tuple[None, None]:
    """The unit of depth that an intensity of 1 gives, and in how many minutes.

    >>> depth_rate("mm/h"), depth_rate("in d-1"), depth_rate("mm/5 min"), depth_rate("m3/s")
    (('mm', 60.0), ('in', 1440.0), ('mm', 5.0), (None, None))
    """
    text = (units or "").strip()
    for pattern, rate in _OTHER_INTENSITIES.items():
        if re.fullmatch(pattern, text.lower()):
            return rate
    found = _INTENSITY.fullmatch(text)
    minutes = found and written_minutes(f"{found[2] or 1}{found[3] or found[4]}")
    return (found[1], minutes) if found and minutes else (None, None)


def own_time(units: str | None, statistic: Statistic) -> float | None:
    """The minutes that the units name. Intensities that were given as depths are refused."""
    depth, per = depth_rate(units)
    if statistic == "mean":
        return per
    if depth is not None:
        raise InputError(
            f"The values are in {units}, so they are intensities, not depths. Pass "
            "--statistic mean."
        )
    _, times, step = (units or "").rpartition("·")
    return (written_minutes(step) or written_minutes(f"1{step}")) if times else None


def units_of_records(records: Sequence[Record]) -> str | None:
    """A record of one step, which comes first, may have the series' own units: cfs for cfs·d."""
    stated = list(dict.fromkeys(record.units for record in records if record.units))
    step = written(window_minutes(records[0]) or 0).removeprefix("1 ")
    if len(stated) == 2 and stated[1] in (f"{stated[0]}·{step}", f"{stated[0]}/{step}"):
        return stated[1]
    if len(stated) > 1:
        raise InputError(f"The durations have several units: {some(stated)}. Convert them.")
    return stated[0] if stated else None


def units_of_series(series: TimeSeries, given: Statistic | None) -> str | None:
    """Those of a total or a mean over any duration."""
    units, step, is_total = series.units, str(series.step).removeprefix("1 "), given != "mean"
    depth, per = depth_rate(units)
    if depth is not None:
        return depth if is_total and per == series.minutes else units
    if units is None:
        if given is None and re.search(r"intensi|\brate\b", names.fold(series.station or "")):
            raise InputError(
                "Its name says that these are intensities, which would be summed as depths. Pass "
                "--statistic mean; or --statistic sum, if they are depths after all."
            )
        return None
    if is_rain(units) or (series.kind in ("totals", "tips") and is_rain(units) is None):
        return units if is_total else f"{units}/{step}"
    return f"{units}·{step}" if is_total else units


def is_rain(units: str | None) -> bool | None:
    quantity = names.quantity("", depth_rate(units)[0] or units)
    return None if quantity is None else quantity == "rain"


def series_is_rain(series: TimeSeries) -> bool | None:
    """Runoff may be in millimetres too, but it seldom stops."""
    if series.kind in ("totals", "tips"):
        return series.minutes > DAY or bool((series.values == 0).any())
    is_steady = np.sum(series.values == 0) < 0.05 * np.sum(series.values > 0)
    return False if is_steady and series.minutes <= DAY else is_rain(series.units)


def assumptions(series: TimeSeries, given: Statistic | None) -> list[Message]:
    note = say(
        "flows_as_totals",
        "These look like flows, and were taken as totals over each duration. For mean flows, "
        "pass --statistic mean; --statistic sum confirms the totals.",
    )
    return [note] * (given is None and series_is_rain(series) is False)


def unknown_time(unit: int) -> Message:
    """For means of rain that have no units."""
    return say(
        "means_taken_as_intensities",
        "The values have no units, and were taken as intensities per {unit}. If they are depths "
        "in a series' own steps, or means of those, every depth here is wrong: fit or extract "
        "with --statistic sum. Units in the column's name, such as (mm/h), settle it.",
        unit="h" if unit == HOUR else "d",
    )
