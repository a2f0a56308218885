"""What the joint and regional analyses ask of a set of stations before they fit anything."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from bayesfreq.errors import InputError, apart
from bayesfreq.messages import Message, left_out, say, some
from bayesfreq.options import Tail
from bayesfreq.options.spans import DAY, written
from bayesfreq.readers import ReadOptions, labelled
from bayesfreq.readers.coerce import as_record, as_records
from bayesfreq.records.censoring import gauged
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.labels.frames import as_labelled
from bayesfreq.records.record import Record, window_minutes
from bayesfreq.records.series import TimeSeries
from bayesfreq.subject.settings import Settings


def are_several(given: object, settings: Settings) -> bool:
    """Whether this is a set of stations, and not one station's values. It may be iterated."""
    if isinstance(given, Record | DailySeries | TimeSeries):
        return False
    if (table := as_labelled(given)) is not None:
        return len(labelled.load(table, ReadOptions(covariates=settings.covariates))) > 1
    if isinstance(given, np.ndarray):
        return given.ndim == 2 and given.shape[1] > 1
    return isinstance(given, Mapping) or (
        isinstance(given, Iterable) and any(map(_is_station, given))
    )


def _is_station(item: object) -> bool:
    if isinstance(item, Record | DailySeries | TimeSeries | Mapping | list | tuple):
        return True
    return bool(getattr(item, "shape", ()))


def gathered(given: object, settings: Settings) -> dict[str, Record | InputError]:
    """Each station's record or, for one in a table that cannot be read, the reason."""
    tail, table = settings.tail or "upper", as_labelled(given)
    if table is None:
        return dict(as_records(given, tail=tail))
    stations: dict[str, Record | InputError] = {}
    for number, (key, load) in enumerate(labelled.load(table, ReadOptions()).items(), 1):
        name = key or str(number)
        try:
            stations[name] = replace(as_record(load(), tail=tail), station=name)
        except InputError as error:
            stations[name] = error
    return stations


def readable(stations: Mapping[str, Record | InputError]) -> dict[str, Record]:
    """The records; the first fault is raised if it leaves fewer than two."""
    records = {name: item for name, item in stations.items() if isinstance(item, Record)}
    for item in stations.values():
        if isinstance(item, InputError) and len(records) < 2:
            raise item
    return records


def unread(stations: Mapping[str, Record | InputError]) -> list[Message]:
    return [left_out(name, reason) for name, reason in apart(stations)[1].items()]


def dropped(record: Record, tail: Tail) -> list[Message]:
    """Warnings of what is lost in an analysis that takes the `gauged` record."""
    warnings, uncensored = [], replace(record, censored_below=None)
    if gauged(uncensored, tail) is not uncensored:
        warnings.append(
            say(
                "history_dropped",
                "This analysis cannot use historical floods or intervals: only gauged values "
                "count.",
            )
        )
    if record.low_outliers.any():
        warnings.append(
            say(
                "censoring_dropped",
                "This analysis cannot censor low outliers: they count as the values that they are.",
            )
        )
    return warnings


def common_tail(records: Collection[Record], settings: Settings) -> Tail:
    """Refuses peaks over a threshold, and maxima beside minima."""
    if peaks := [record.station for record in records if record.peaks is not None]:
        raise InputError(
            "Stations are analysed together by their annual extremes, but these hold peaks over a "
            f"threshold: {some(peaks, 10)}. Leave out the threshold, or fit each station alone."
        )
    minima = [record.station for record in records if settings.tail_of(record) == "lower"]
    if 0 < len(minima) < len(records):
        others = [record.station for record in records if record.station not in minima]
        raise InputError(
            f"The stations must all be of the same tail, but {some(minima, 10)} hold minima, and "
            f'{some(others, 10)} maxima or no stated tail. If all are minima, pass tail="lower".'
        )
    return "lower" if minima else "upper"


def _durations(records: Collection[Record]) -> str:
    """The stations by duration, if some are of several days and others are not; else nothing."""
    groups: dict[int, list[str | None]] = {}
    for record in sorted(records, key=lambda record: window_minutes(record) or 0):
        groups.setdefault(window_minutes(record) or 0, []).append(record.station)
    if len(groups) < 2 or set(groups) == {0, DAY}:
        return ""
    return "; ".join(
        f"{some(names, 5)}: {written(length) if length else '? d'}"
        for length, names in groups.items()
    )


def duration_warnings(records: Collection[Record]) -> list[Message]:
    if not (listed := _durations(records)):
        return []
    return [
        say(
            "mixed_durations",
            "The stations are not all of one duration ({durations}). Check that this is meant.",
            durations=listed,
        )
    ]


def refuse_mixed_durations(records: Collection[Record]) -> None:
    if len(set(map(window_minutes, records)) - {None}) > 1:
        raise InputError(
            f"A region pools one duration, but these differ ({_durations(records)}). Analyse each "
            "duration apart."
        )
