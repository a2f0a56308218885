"""Decide which of a table's columns are times, station names and values."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import find
from bayesfreq.readers.table import Table, is_nearly_number
from bayesfreq.records.labels import names
from bayesfreq.records.labels.numbers import is_missing, is_number
from bayesfreq.records.labels.times import is_compact_date, is_date, is_year, year_of


@dataclass(frozen=True)
class Layout:
    """Column positions. `numeric` is every column of numbers, and `values` those to be read."""

    roles: dict[str, int]
    titles: list[str]
    numeric: list[int]
    values: list[int]
    covariates: dict[str, int]
    notes: tuple[Message, ...]


def _sample(column: Sequence[str], missing: Sequence[str] = ()) -> list[str]:
    filled = [cell for cell in column if cell]
    return [cell for cell in filled[:: len(filled) // 200 + 1] if not is_missing(cell, missing)]


def _mostly(test: Callable[[str], bool], cells: list[str]) -> bool:
    return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)


def arrange(table: Table, options: ReadOptions) -> Layout:
    """The layout that the names, or failing them the cells, show."""
    titles = [name or f"column {at + 1}" for at, name in enumerate(table.names)]
    covariates = {name: _position(name, titles, "covariate") for name in options.covariate_columns}
    chosen = None if options.column is None else _position(options.column, titles, "column")
    samples = [_sample(column, options.missing) for column in table.columns]
    roles: dict[str, int] = {}
    free = []
    for at, name in enumerate(table.names):
        role = None if at == chosen else names.role(name)
        if role in ("month", "day") and _mostly(is_date, samples[at]):
            role = "date"
        elif role == "month" and names.fold(name) == "mm" and "dd" not in map(names.fold, titles):
            role = None  # millimetres
        elif role == "place" and name.lower() != "name" and _are_measurements(samples[at]):
            role = None  # a station called "river", beside one called "canal"
        elif name.lower() in ("source", "fuente") and _are_measurements(samples[at]):
            role = None
        if role is None:
            free.append(at)
        elif role in roles and role in ("year", "date") and _is_paired(table, role):
            raise InputError(
                f'there are several "{name}" columns, so several tables side by side. Give one '
                "column of times for all stations, or the columns station, year and value."
            )
        elif samples[at] or role == "codes" or (name == "station" and any(table.columns[at])):
            roles.setdefault(role, at)
    _find_times(table, samples, roles, [at for at in free if at != chosen])
    free = [at for at in free if at not in roles.values()]
    texts = [at for at in free if samples[at] and not _mostly(is_nearly_number, samples[at])]
    _find_station(table, roles, [at for at in texts if at != chosen])
    numeric = [
        at
        for at in free
        if at not in texts
        and (samples[at] or table.names[at])
        and not (not table.names[at] and any(table.names) and _is_counter(table.columns[at], at))
    ]
    # A column of values too faulty to look like numbers must be refused, not passed over.
    faulty = [
        at
        for at in texts
        if names.is_generic(titles[at]) or any(map(is_nearly_number, samples[at]))
    ]
    candidates = [
        at
        for at in sorted(numeric + faulty)
        if at not in covariates.values() and at not in roles.values()
    ]
    values = [chosen] if chosen is not None else _values(table, titles, candidates, roles, options)
    # Numbers beside a column named "value" are covariates, and a chosen column needs no comment.
    is_settled = chosen is not None or titles[values[0]].lower() == "value"
    unread = [] if is_settled or (options.stations and "station" not in roles) else candidates
    # Unknown text or codes may hide a second station, or a peak that is not an ordinary one.
    if "station" not in roles and len(values) == 1:
        unread = unread + texts
    if "id" in roles and names.fold(titles[roles["id"]]) != "id":
        unread = [*unread, roles["id"]]
    used = {*values, *covariates.values(), *(at for key, at in roles.items() if key != "id")}
    others = [titles[at] for at in sorted(set(unread) - used) if samples[at]]
    note = say(
        "other_columns_not_read",
        "These columns were not read: {others}. The values are those of {column}; choose others "
        "with --column.",
        others=some(others, 10),
        column=titles[values[0]],
    )
    return Layout(roles, titles, numeric, values, covariates, (note,) if others else ())


def _position(name: str, titles: list[str], kind: str) -> int:
    title = find(f"--{kind}", name if name in titles else names.split_units(name)[0], titles)
    if titles.count(title) > 1:
        raise InputError(f'several columns are named "{title}". Give each its own name.')
    return titles.index(title)


def _are_measurements(cells: list[str]) -> bool:
    return _mostly(is_number, cells) and 2 * len(set(cells)) > len(cells) > 1


def _is_paired(table: Table, role: str) -> bool:
    """Whether two time columns have the same name, or values between them."""
    places = [at for at, name in enumerate(table.names) if names.role(name) == role]
    if role == "date" and "year" in map(names.role, table.names):
        return False
    return any(
        table.columns[one] != table.columns[two]
        and names.fold(table.names[one]) == names.fold(table.names[two])
        for one, two in pairwise(places)
    )


def _is_counter(column: Sequence[str], at: int) -> bool:
    """Whether this is the unnamed index that pandas and R write first."""
    return at == 0 and all(cell.isdigit() for cell in column)


def _find_times(
    table: Table, samples: list[list[str]], roles: dict[str, int], free: list[int]
) -> None:
    if "time" in roles and not roles.keys() & {"date", "year"}:
        cells = samples[roles["time"]]
        if _mostly(lambda cell: is_date(cell) or is_compact_date(cell) or is_year(cell), cells):
            roles["date"] = roles.pop("time")
    if "date" in roles and "year" not in roles and all(map(is_year, samples[roles["date"]])):
        roles["year"] = roles.pop("date")
    if "year" in roles and "date" not in roles and _mostly(is_date, samples[roles["year"]]):
        roles["date"] = roles.pop("year")
    dates = [at for at in free if _mostly(is_date, samples[at])]
    if dates and "date" not in roles:
        roles["date"] = dates[0]
    if roles.keys() & {"year", "date"}:
        return
    if roles.keys() & {"month", "day", "time"}:
        raise InputError("the times have no years. Add a column of whole dates, or one named year.")
    filled = [at for at in free if samples[at] and not names.is_generic(table.names[at])]
    for at in filled if sum(map(bool, samples)) > 1 else []:
        if all(map(is_compact_date, samples[at])):
            roles["date"] = at
            return
        if _mostly(is_year, samples[at]) and _runs_like_years(table.columns[at]):
            roles["year"] = at
            return


def _runs_like_years(column: Sequence[str]) -> bool:
    """Flows can have four digits too, but they do not crowd together as years do."""
    years = sorted({year for cell in set(column) if (year := year_of(cell))})
    steps = sorted(two - one for one, two in pairwise(years))
    return bool(steps) and steps[len(steps) // 2] <= 2 and 1500 < years[len(years) // 2] < 2200


def _find_station(table: Table, roles: dict[str, int], texts: list[int]) -> None:
    if "station" in roles:
        return
    time = next((table.columns[roles[key]] for key in ("date", "year") if key in roles), None)
    repeats = time is not None and len(set(time)) < len(time)
    if "place" in roles:
        roles["station"] = roles["place"]
        return
    # An id may number the rows or grade the values, and a text column may be a remark.
    for at in [*([roles["id"]] if "id" in roles else []), *texts]:
        column = table.columns[at]
        counts = Counter(column)
        if (
            "" in counts
            or 2 * len(counts) > len(column)
            or at in (roles.get("date"), roles.get("year"))
        ):
            continue
        is_id = at == roles.get("id") and names.fold(table.names[at]) == "id"
        if (
            is_id
            or (at == 0 and not any(table.names))
            or (
                repeats
                and time is not None
                and len(set(zip(column, time, strict=True))) > 1.2 * len(set(time))
            )
        ):
            roles["station"] = at
            return


def _values(
    table: Table,
    titles: list[str],
    candidates: list[int],
    roles: dict[str, int],
    options: ReadOptions,
) -> list[int]:
    if not candidates:
        raise InputError(
            f"no column of values was found among: {some(titles)}. Name it with --column."
        )
    listed = some(titles[at] for at in candidates)
    is_long = "station" in roles
    if not is_long and options.stations:
        asked = {name.casefold() for name in options.stations}
        if asked <= {titles[at].casefold() for at in candidates}:
            return _distinct([at for at in candidates if titles[at].casefold() in asked], titles)
    if len({names.month_number(titles[at]) for at in candidates} - {None}) >= 4:
        raise InputError(
            "the columns are months, and monthly values are neither daily nor annual. Pass "
            f"--column to read one as an annual series: {listed}."
        )
    if len(candidates) == 1:
        return candidates
    if not all(table.names[at] for at in candidates):
        raise InputError(
            "a column of numbers has no name. Name every column in a header line (and quote "
            f"numbers that hold the separator), or pass --column with one of: {listed}."
        )
    generic = [at for at in candidates if names.is_generic(titles[at])]
    generic = [at for at in generic if titles[at].lower() in ("value", "valor")] or generic
    if len(generic) == 1:
        return generic
    # Ids without times mark a table of basin characteristics, whose columns are not stations.
    if is_long or "codes" in roles or roles.keys() == {"id", "other"} or roles.keys() == {"id"}:
        raise InputError(
            f"several columns could hold the values: {listed}. Pick one with --column."
        )
    return _distinct(candidates, titles)


def _distinct(columns: list[int], titles: list[str]) -> list[int]:
    title, count = Counter(titles[at] for at in columns).most_common(1)[0]
    if count > 1:
        raise InputError(f'several columns are named "{title}". Give each its own name.')
    return columns
