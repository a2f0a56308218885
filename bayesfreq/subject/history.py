"""A history that was given, checked against the stations and added to their records."""

from collections.abc import Collection

from bayesfreq.messages import Message
from bayesfreq.records.record import Record
from bayesfreq.subject.settings import Settings


def check_history(
    stations: Collection[str | None],
    settings: Settings,
    others: Collection[str] = (),
) -> list[Message]:
    """Every entry must belong to one of the stations, or to `others` that are not being fitted."""
    if settings.history is None:
        return []
    from bayesfreq.readers.history import check_stations

    return check_stations(settings.history, stations, others)


def with_history(record: Record, settings: Settings) -> Record:
    if settings.history is None:
        return record
    from bayesfreq.readers.history import add_history

    return add_history(record, settings.history)
