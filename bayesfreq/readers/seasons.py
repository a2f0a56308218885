"""A table that has a row for each year's season or cause, cut down to one of them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Bools, Ints
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.readers.durations import duration_column
from bayesfreq.readers.layout import position, titles_of
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.table import Table
from bayesfreq.readers.timing import month
from bayesfreq.records.annual import SAME_EVENT_DAYS
from bayesfreq.records.dates import Dates, water_years
from bayesfreq.records.labels import names
from bayesfreq.records.labels.cells import Column, Distinct, distinct, lines_at, take
from bayesfreq.records.labels.numbers import is_missing
from bayesfreq.records.labels.times import parse_dates, year_of
from bayesfreq.records.seasons import Season, months_in, season_note

_TITLE = re.compile(
    r"seasons?|causes?|mechanism|population|(?:flood|storm|event) type|temporada|estacion del ano"
    r"|causa|mecanismo|poblacion|saison|jahreszeit|halbjahr|ursache"
)
_INITIALS = "JFMAMJJASOND" * 2
_YEAR_STARTS = (1, 10, 11, 9, 12, 7, 4, 6, 5, 8, 3, 2)
_MOST_SEASONS = 12
_SEASONS = names.word_set(
    "winter spring summer autumn fall invierno primavera verano otono wet dry snow snowmelt rain"
)
_WHOLE_YEAR = ("annual", "anual", "year", "all")


@dataclass(frozen=True)
class _Seasonal:
    """The rows of the stations that were asked for. `roles` has the column of the "season" too."""

    table: Table
    roles: dict[str, int]
    stations: Distinct
    seasons: Distinct
    durations: Ints

    def repeats(self, years: Ints, *more: Ints) -> Bools:
        """Marks the rows whose station has their year, and all that is `more`, in another row."""
        keys = self.stations.codes
        for own in (years, self.durations, *more):
            keys = keys * (np.ptp(own) + 1) + own
        _, codes, counts = np.unique(keys, return_inverse=True, return_counts=True)
        return counts[codes] > 1

    def labels(self, rows: Bools | slice = slice(None)) -> list[str]:
        return [self.seasons.labels[code] for code in np.unique(self.seasons.codes[rows])]

    def stations_of(self, rows: Bools) -> list[str]:
        return [self.stations.labels[code] for code in np.unique(self.stations.codes[rows])]


def one_season(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """The rows of the season that is asked for. Any other kind of table is left as it is."""
    if (found := _seasonal(table, options)) is None:
        return _own_column(table, options)
    name = options.season_name or ""
    # Where the name is also months, the dates of a series or of peaks decide.
    are_months = options.season is not None and bool(name.isdigit() or months_of_label(name))
    is_named = _named(found, name).any() and not are_months
    if options.observed is not None:
        is_picked = is_named or (name and options.season is None)
        return _picked(found, options, None, None) if is_picked else (table, options)
    if options.season is None and options.season_name is None:
        _refuse_all(found)
        return table, options
    dated = _with_years(found, options)
    if dated is None or dated[0].repeats(dated[1], found.seasons.codes).any():
        if not is_named:
            return table, options  # a time series, whose months are taken by its dates
        rows: Ints | list[int] = (
            [] if dated is None else np.flatnonzero(dated[0].repeats(dated[1], found.seasons.codes))
        )
        where = f"line {found.table.lines[rows[0]]}: " if len(rows) else ""
        raise InputError(
            f'{where}"{table.names[found.roles["season"]]}" does not give each station one value a '
            "year for each season. Keep one, with a year or a date on every row, and count "
            "water years where a season crosses the new year; or "
            "give a series' --season as "
            "months, such as 11-4; or add --threshold and --observed for a list of peaks."
        )
    is_dated = "year" not in found.roles
    found, years = dated
    if marked := _only_marked(found, years):
        where = f" at {some(marked, 5)}" * any(marked)
        raise InputError(
            f"each year{where} has one value, marked as one of: {some(found.labels())}. Those of "
            "one mark are only the years in which it was the worst. Give each season's own "
            "extreme of every year, or leave out --season."
        )
    options = replace(options, year_start=None) if is_dated else options
    return _picked(found, options, _dates(found, options), years)


def _only_marked(found: _Seasonal, years: Ints) -> list[str]:
    """The stations whose years have hardly ever two seasons, and no season that is always there."""
    repeated, marked = found.repeats(years), []
    for code, station in enumerate(found.stations.labels):
        rows = found.stations.codes == code
        counts, share = np.bincount(found.seasons.codes[rows]), repeated[rows].mean()
        is_whole = share > 0 and counts.max() >= 0.95 * np.sum(1 - repeated[rows] / 2)
        marked += [station] * bool(np.count_nonzero(counts) > 1 and share < 0.2 and not is_whole)
    return marked


def _own_column(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """In a table of years with a column for each season, the one that is asked for."""
    roles, name = [*map(names.role, table.names)], options.season_name or ""
    kept = {own.casefold() for own in (*options.covariates, options.station_column or "")}
    free = [
        at for at, own in enumerate(table.names) if not roles[at] and own.casefold() not in kept
    ]
    own = [
        at
        for at in free
        if table.names[at].casefold() == name.casefold() != ""
        or (options.season is not None and months_of_label(table.names[at]) == options.season)
    ]
    if len(own) != 1 or "year" not in roles or "date" in roles or options.column is not None:
        return table, options
    label = table.names[own[0]]
    _refuse_alternating(table, own[0], free, options)
    among = [table.names[at] for at in free if at in own or _is_season(table.names[at])]
    notes = _picked_notes(name or label, [label], among, months_of_label(label))
    titles = ["value" if at in own else title for at, title in enumerate(table.names)]
    table = replace(table, names=titles, notes=(*table.notes, *notes), variable=label)
    others = [at for at in free if at not in own]
    return _without(table, others), replace(options, season=None, season_name=None)


def _is_season(title: str) -> bool:
    return names.fold(title) in _SEASONS or months_of_label(title) is not None


def _refuse_alternating(table: Table, own: int, free: list[int], options: ReadOptions) -> None:
    """Columns that are filled by turns hold the annual extremes, each under its cause."""
    filled = np.array(
        [[not is_missing(c, options.missing) for c in table.columns[at]] for at in free]
    )
    partial = filled[filled.mean(axis=1) < 0.95]
    counts = partial.sum(axis=0)
    is_partial = filled[free.index(own)].mean() < 0.95
    if is_partial and len(partial) > 1 and np.mean(counts == 1) > 0.9:
        raise InputError(
            f'the columns are filled by turns, so "{table.names[own]}" has only the years in which '
            "it was the worst. Give each season's own extreme of every year, with 0 for none."
        )


def _picked_notes(
    name: str, labels: list[str], among: list[str], season: Season | None
) -> list[Message]:
    note = say(
        "season_picked", "Only the rows of {name} count.", name=name, labels=labels, among=among
    )
    return [note, *([season_note(season)] if season else [])]


def _year_codes(cells: Column) -> Ints:
    """1923/24 and 1924 are one year."""
    labels, codes = distinct(cells)
    return distinct([str(year_of(label) or label) for label in labels]).codes[codes]


def _seasonal(table: Table, options: ReadOptions) -> _Seasonal | None:
    taken = {str(n).casefold() for n in (options.station_column, options.column)}
    roles: dict[str, int] = {}
    for place, name in enumerate(table.names):
        is_season = _TITLE.fullmatch(names.fold(name)) and name.casefold() not in taken
        roles.setdefault("season" if is_season else names.role(name) or "", place)
    if "season" not in roles:
        return None
    at = next((roles[role] for role in ("station", "place") if role in roles), None)
    roles.pop("station", None)
    if options.station_column is not None:
        given = options.station_column
        at = None if given == "none" else position(given, titles_of(table), "station-column")
    if at is not None:
        roles["station"] = at
    if options.season is None and options.season_name is None and at is None:
        return None  # the seasons are read as so many stations
    stations = distinct([""] * len(table.lines) if at is None else table.columns[at])
    asked = {name.casefold() for name in options.stations}
    is_asked = [name.casefold() in asked for name in stations.labels]
    if asked and sum(is_asked) >= len(asked) and at is not None:
        table = table.at(np.flatnonzero(stations.where(is_asked)))
        stations = distinct(table.columns[at])
    seasons = distinct(table.columns[roles["season"]])
    # Winter and winter are one season.
    spelt = {label.casefold(): str(label) for label in reversed(seasons.labels)}
    merged = distinct([spelt[label.casefold()] for label in seasons.labels])
    lengths = duration_column(table)
    durations = distinct([""] * len(table.lines) if lengths is None else table.columns[lengths])
    seasons = Distinct(merged.labels, merged.codes[seasons.codes])
    return _Seasonal(table, roles, stations, seasons, durations.codes)


def _refuse_all(found: _Seasonal) -> None:
    """Where every station has several values a year, and the seasons tell them apart."""
    if "year" not in found.roles or len(labels := found.labels()) >= _MOST_SEASONS:
        return
    years = _year_codes(found.table.columns[found.roles["year"]])
    if found.repeats(years, found.seasons.codes).any():
        return
    if len(found.stations_of(found.repeats(years))) == len(found.stations.labels):
        first = found.labels(found.stations.codes == 0)
        raise InputError(
            f"each year has a value for each of the seasons {some(labels)}. Read one with "
            f"--season {first[0]}, or combine them with fit {_flags(first)}."
        )


def _flags(labels: Iterable[str]) -> str:
    return " ".join(f"--season {label}" for label in labels)


def _dates(found: _Seasonal, options: ReadOptions) -> Dates | None:
    """NaT where a row has none, as one for a year with no event may."""
    if "date" not in found.roles:
        return None
    cells = found.table.columns[found.roles["date"]]
    rows = np.flatnonzero([not is_missing(cell) for cell in cells])
    dates = np.full(len(cells), np.datetime64("NaT"), "datetime64[D]")
    # With a year on each row, a date that cannot be read is no fault.
    with suppress(InputError):
        lines = lines_at(found.table.lines, rows)
        dates[rows] = parse_dates(take(cells, rows), lines, options.date_order)[0]
        return dates
    return None


def _with_years(found: _Seasonal, options: ReadOptions) -> tuple[_Seasonal, Ints] | None:
    """Without a column of years, the dates give one that all the seasons share."""
    table = found.table
    if "year" in found.roles:
        return found, _year_codes(table.columns[found.roles["year"]])
    count = len(table.lines) / len(found.stations.labels) / len(found.seasons.labels)
    if count > 2000 or (dates := _dates(found, options)) is None or np.isnat(dates).any():
        return None
    for start in [options.year_start] if options.year_start else _YEAR_STARTS:
        if not found.repeats(years := water_years(dates, start), found.seasons.codes).any():
            note = say(
                "season_years_from_dates",
                "The dates were taken to be of years that start in month {month} and are named by "
                "their end. --year-start sets another.",
                month=start,
            )
            table = replace(
                table,
                names=[*table.names, "year"],
                columns=[*table.columns, [str(year) for year in years.tolist()]],
                units=[*table.units, None],
                notes=(*table.notes, *[note] * (options.year_start is None)),
            )
            return replace(found, table=table), years
    return None


def _named(found: _Seasonal, name: str | None) -> Bools:
    wanted = name.casefold() if name else None
    return found.seasons.where([label.casefold() == wanted for label in found.seasons.labels])


def months_of_label(label: str) -> Season | None:
    """The months that a season's label spells out.

    >>> [months_of_label(label) for label in ("11-4", "Nov-Apr", "DJF", "marine", "2")]
    [(11, 4), (11, 4), (12, 2), None, None]
    """
    if len(label) > 2 and (at := _INITIALS.find(label.upper())) >= 0:
        return at + 1, (at + len(label) - 1) % 12 + 1
    words = re.split(r"\s*[-–:/_]\s*|\s+(?:to|a|à|bis)\s+", label)
    if len(words) == 1 and (only := names.month_number(label)):
        return only, only
    first, last = map(month, words) if len(words) == 2 else (None, None)
    return (first, last) if first and last else None


def _in_months(found: _Seasonal, season: Season, dates: Dates | None) -> Bools:
    """The rows of the season that has these months: by its label, or at each station by dates."""
    spelt = [months_of_label(label) for label in found.seasons.labels]
    if dates is None or all(spelt):
        return found.seasons.where([months == season for months in spelt])
    months = dates.astype("datetime64[M]").astype(np.int64) % 12 + 1
    is_inside = np.isin(months, list(months_in(season))) & ~np.isnat(dates)
    place = found.stations.codes, found.seasons.codes
    inside, outside = np.zeros((2, len(found.stations.labels), len(spelt)), dtype=np.int64)
    np.add.at(inside, place, is_inside)
    np.add.at(outside, place, ~is_inside & ~np.isnat(dates))
    # Part of a season says nothing of the extreme of that part.
    is_whole = (inside > 0) & (outside == 0) & ((inside > 0).sum(axis=1, keepdims=True) == 1)
    return is_whole[place]


def _picked(
    found: _Seasonal, options: ReadOptions, dates: Dates | None, years: Ints | None
) -> tuple[Table, ReadOptions]:
    """A list of peaks has no `years`, and keeps its dates."""
    table, name, season = found.table, options.season_name, options.season
    if (rows := _named(found, name)).any():
        season = months_of_label(found.labels(rows)[0])
    elif season is not None:
        rows, name = _in_months(found, season, dates), None
    asked = name or "-".join(map(str, season or ()))
    held = set(found.stations_of(rows))
    lacking = [station for station in found.stations.labels if station not in held]
    if not rows.any() or (lacking and options.stations):
        own = found.stations.where([station not in held for station in found.stations.labels])
        raise InputError(
            f"there is no season {asked}{f' at {some(lacking, 5)}' * any(lacking)}. The seasons "
            f"are: {some(found.labels(own))}. Give each its own --season: its name or, if the "
            "table has dates or its labels are months, all of its months."
        )
    if (blank := _blank_line(found)) is not None:
        raise InputError(f"line {blank}: the season is blank. Name it on every row.")
    beside = np.isin(found.stations.codes, found.stations.codes[rows])
    among = [label for label in found.labels(beside) if names.fold(label) not in _WHOLE_YEAR]
    notes = _picked_notes(asked, found.labels(rows), among, season)
    notes += _left_out(asked, lacking) + _shared_events(found, dates, rows)
    times = ("date", "month", "day", "time") if years is not None else ()
    gone = [found.roles[role] for role in ("season", *times) if role in found.roles]
    left = [title for title in options.time_column if years is None or names.role(title) == "year"]
    if len(left) < len(options.time_column):
        raise InputError("the seasons are placed by their years. Leave out --time-column.")
    order = options.date_order if dates is None else None
    return (
        _without(replace(table, notes=(*table.notes, *notes)).at(np.flatnonzero(rows)), gone),
        replace(options, season=None, season_name=None, date_order=order),
    )


def _blank_line(found: _Seasonal) -> int | None:
    if "" not in found.seasons.labels:
        return None
    return int(found.table.lines[found.seasons.first_row(found.seasons.labels.index(""))])


def _without(table: Table, gone: Sequence[int]) -> Table:
    kept = [at for at in range(len(table.names)) if at not in gone]
    return replace(
        table,
        names=[table.names[at] for at in kept],
        columns=[table.columns[at] for at in kept],
        units=[table.units[at] for at in kept],
    )


def _left_out(season: str, stations: Sequence[str]) -> list[Message]:
    note = say(
        "stations_without_season",
        "These stations have no season {name}, and were left out: {stations}.",
        name=season,
        stations=some(stations, 10),
    )
    return [note] if stations else []


def _shared_events(found: _Seasonal, dates: Dates | None, rows: Bools) -> list[Message]:
    """Of the stations that have these rows."""
    if dates is None:
        return []
    stations, seasons = found.stations.codes, found.seasons.codes
    order = np.lexsort((dates, stations))
    is_part = found.seasons.where([names.fold(s) not in _WHOLE_YEAR for s in found.seasons.labels])
    order = order[is_part[order]]
    is_close = np.diff(dates[order]) <= np.timedelta64(SAME_EVENT_DAYS, "D")
    is_close &= (np.diff(stations[order]) == 0) & (np.diff(seasons[order]) != 0)
    first = order[:-1][is_close & np.isin(stations[order[1:]], stations[rows])]
    events = [f"{found.stations.labels[stations[row]]} {dates[row]}".strip() for row in first]
    return shared_events(events)


def shared_events(events: Sequence[str]) -> list[Message]:
    note = say(
        "seasons_share_event",
        "The extremes of two seasons fall within a week of each other, and may be one event "
        "({count}): {events}. If they are combined it counts twice. Part the seasons where events "
        "are rare.",
        count=len(events),
        events=some(events, 6),
    )
    return [note] if events else []
