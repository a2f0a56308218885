"""Durations, seasons and thresholds, as users write them."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Literal, NamedTuple, TypeAlias

from bayesfreq.errors import InputError
from bayesfreq.messages import shown

Duration: TypeAlias = str | dt.timedelta

# Durations are held as whole minutes. A month is a twelfth of a mean year, and stands for one of
# the calendar.
HOUR, DAY, MONTH = 60, 1440, 43_830
_UNITS = {
    1: "min mins minute minutes minuto minutos mn",
    HOUR: "h hr hrs hour hours hora horas",
    DAY: "d day days dia dias día días",
    7 * DAY: "w wk week weeks",
    MONTH: "mo month months mes meses",
}
_MINUTES = {word: size for size, words in _UNITS.items() for word in words.split()}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"


def written_minutes(text: str) -> float | None:
    """The length of a duration that is written with its unit; None for other text."""
    found = re.fullmatch(r"(\d{1,9}(?:\.\d{1,9})?)[ _-]?(\w+)", text.strip().lower())
    return float(found[1]) * _MINUTES[found[2]] if found and found[2] in _MINUTES else None


def is_duration(given: object) -> bool:
    """Whether it is meant as a time, and not as a count."""
    return isinstance(given, str | dt.timedelta) or type(given).__name__ == "timedelta64"


def minutes_of(given: object, flag: str = "--duration") -> int:
    """A duration's length.

    >>> [minutes_of(text) for text in ("10min", "1.5 h", "7d")]
    [10, 90, 10080]
    """
    length = None
    if isinstance(given, dt.timedelta):
        length = given / dt.timedelta(minutes=1)
    elif is_duration(given):
        length = written_minutes(str(given))
    if length is None:
        raise InputError(
            f"{flag} takes one number with its unit, such as 10min, 6h, 7d or 3mo, not {given!r}."
        )
    if not 1 <= length <= 366 * DAY or abs(length - round(length)) > 1e-6:
        raise InputError(f"{flag} must be whole minutes, from 1min to 366d, not {given!r}.")
    return round(length)


def written(minutes: int) -> str:
    """In the largest unit that divides it.

    >>> [written(minutes) for minutes in (90, 360, 1440, MONTH)]
    ['90 min', '6 h', '1 d', '1 mo']
    """
    units = {"mo": MONTH, "d": DAY, "h": HOUR, "min": 1}
    return next(f"{minutes // size} {unit}" for unit, size in units.items() if minutes % size == 0)


def in_days(minutes: int, *, as_flag: bool = False) -> str:
    """For a message: written in its own unit, with a number of days as its fact."""
    text = written(minutes) if minutes else "0 d"
    text = text.removesuffix(" d").replace(" ", "") if as_flag else text
    return shown(text, minutes / DAY if minutes % DAY else minutes // DAY)


def season_of(given: object) -> tuple[int, int]:
    """Its first month and its last.

    >>> season_of("11-3"), season_of("Jun-Sep"), season_of(7)
    ((11, 3), (6, 9), (7, 7))
    """
    parts: Sequence[object] = given if isinstance(given, list | tuple) else [given]
    if isinstance(given, str):
        names = {name: number for number, name in enumerate(_MONTHS.split(), 1)}
        words = re.split(r"\s*[-:,]\s*", given.strip().lower())
        parts = [int(word[:9]) if word.isdecimal() else names.get(word[:3]) for word in words]
    months = [int(p) for p in parts if isinstance(p, Integral) and not isinstance(p, bool)]
    if not (1 <= len(months) == len(parts) <= 2 and min(months) >= 1 and max(months) <= 12):
        raise InputError(
            f"--season takes its first month and its last, such as 6-9 or 11-3, not {given!r}."
        )
    return months[0], months[-1]


def months_or_name(given: object) -> tuple[int, int] | None:
    """A season's months; None for a name, which only a table's column of seasons can explain.

    >>> months_or_name("Nov-Apr"), months_or_name("winter")
    ((11, 4), None)
    """
    try:
        return season_of(given)
    except InputError:
        if isinstance(given, str) and any(map(str.isalpha, given)):
            return None
        raise


def seasons_of(given: object) -> list[object]:
    """One season or several, each as it was given. Two numbers are the ends of one.

    >>> seasons_of([11, 3]), seasons_of(["11-4", [5, 10]])
    ([[11, 3]], ['11-4', [5, 10]])
    """
    is_list = isinstance(given, list | tuple) and all(isinstance(s, str | list) for s in given)
    seasons = list(given) if isinstance(given, list | tuple) and is_list and given else [given]
    for season in seasons:
        months_or_name(season)
    return seasons


class Threshold(NamedTuple):
    kind: Literal["value", "rate", "percentile"]
    number: float


def threshold_of(given: object) -> Threshold:
    """A value, or the way to find one.

    >>> tuple(threshold_of("3/yr")), tuple(threshold_of("99.5%"))
    (('rate', 3.0), ('percentile', 99.5))
    """
    if isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
        return Threshold("value", float(given))
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?(%|/ ?(?:y|yr|year|a|año))", str(given).strip())
    if found and 0 < float(found[1]) < 100:
        return Threshold("percentile" if found[2] == "%" else "rate", float(found[1]))
    raise InputError(
        "--threshold must be a finite number, peaks a year such as 3/yr, or a percentile such as "
        f"99%, not {given!r}."
    )


def observed_of(given: object) -> float | tuple[int, int]:
    """A number of years, or the first and the last of them."""
    if isinstance(given, Real) and not isinstance(given, bool) and 0 < float(given) <= 100_000:
        return float(given)
    text = "-".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    found = re.fullmatch(r"(\d{1,4})[-:,](\d{1,4})", text)
    if found and int(found[1]) <= int(found[2]):
        return int(found[1]), int(found[2])
    raise InputError(
        f"--observed takes the years, such as 1981-2020, or their number, not {given!r}."
    )


def zone_of(given: object) -> dt.tzinfo:
    """A time zone, from its name or its offset.

    >>> str(zone_of("UTC-6")), str(zone_of("+05:30"))
    ('UTC-06:00', 'UTC+05:30')
    """
    from zoneinfo import ZoneInfo

    text = given if isinstance(given, str) else "?"
    if found := re.fullmatch(r"(?:UTC|GMT)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", text):
        offset = dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return dt.timezone(offset if found[1] == "+" else -offset)
    try:
        return ZoneInfo(text)
    except (LookupError, ValueError, OSError):
        raise InputError(
            f"--timezone {given!r} is not known. Give a name such as Europe/Berlin, or an offset "
            "such as UTC-6."
        ) from None
