"""Give each of a table's columns a role, from its name and its content."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, some
from bayesfreq.readers.content import Content
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.stations import find
from bayesfreq.readers.table import Table, is_nearly_number
from bayesfreq.readers.timing import TIMES, Roles, find_times, month, mostly, named_times
from bayesfreq.records.labels import names
from bayesfreq.records.labels.cells import Column, distinct, spread
from bayesfreq.records.labels.hours import is_clock
from bayesfreq.records.labels.numbers import is_missing, is_number
from bayesfreq.records.labels.times import is_date, month_of

_DOUBTFUL = names.word_set("source fuente mo hr tag")


@dataclass(frozen=True)
class Layout:
    """Column positions. `numeric` is every column of numbers, and `values` those to be read."""

    roles: Roles
    titles: list[str]
    numeric: list[int]
    values: list[int]
    covariates: dict[str, int]
    unused: list[str]
    notes: tuple[Message, ...]


@dataclass(frozen=True)
class _Columns:
    """`free` are those that have no role yet. `samples` leave out the missing cells."""

    table: Table
    options: ReadOptions
    titles: list[str]
    samples: list[list[str]]
    roles: Roles
    free: list[int]

    def give(self, role: str, at: int) -> None:
        self.roles[role] = at
        self.free[:] = [other for other in self.free if other != at]

    def is_text(self, at: int) -> bool:
        return bool(self.samples[at]) and not mostly(is_nearly_number, self.samples[at])


def titles_of(table: Table) -> list[str]:
    return [name or f"column {at + 1}" for at, name in enumerate(table.names)]


def position(name: str, titles: Sequence[str], flag: str) -> int:
    """A column is named by its title, with or without its units, or else by its number."""
    is_place = re.fullmatch("[1-9][0-9]{0,4}", name) and not any(map(str.isdecimal, titles))
    if is_place and int(name) <= len(titles):
        return int(name) - 1
    if (
        name not in titles
        and len(alike := [t for t in titles if names.fold(t) == names.fold(name) != ""]) == 1
    ):
        name = alike[0] if "(" not in name and "[" not in name else name
    title = find(f"--{flag}", name if name in titles else names.split_units(name)[0], titles)
    if titles.count(title) > 1:
        raise InputError(f'several columns are named "{title}". Give each its own name.')
    return titles.index(title)


def arrange(table: Table, options: ReadOptions) -> Layout:
    """The layout that the options, the names and the cells show, in that order."""
    titles = titles_of(table)
    covariates = {name: position(name, titles, "covariate") for name in options.covariate_columns}
    chosen = None if options.column is None else position(options.column, titles, "column")
    columns = _with_times(table, options, titles, chosen)
    content = Content(table, columns.roles, options)
    if options.station_column is None and "station" not in columns.roles:
        _find_station(
            columns, content, [at for at in columns.free if at not in covariates.values()]
        )
    texts = [at for at in columns.free if columns.is_text(at)]
    numeric = [
        at
        for at in columns.free
        if at not in texts
        and (columns.samples[at] or table.names[at])
        and not (not table.names[at] and any(table.names) and _is_index(table.columns[at], at))
    ]
    # A column of values too faulty to look like numbers must be refused, not passed over.
    faulty = [
        at
        for at in texts
        if names.is_generic(titles[at]) or any(map(is_nearly_number, columns.samples[at]))
    ]
    candidates = [at for at in sorted(numeric + faulty) if at not in covariates.values()]
    values = [chosen] if chosen is not None else _values(columns, content, candidates)
    used = {*values, *covariates.values()}
    used |= {at for role, at in columns.roles.items() if role not in ("id", "other", "place")}
    unused = [at for at in range(len(titles)) if at not in used and columns.samples[at]]
    notes = _passed_over(columns, values, [at for at in unused if at in candidates], texts, chosen)
    return Layout(
        columns.roles, titles, numeric, values, covariates, [titles[at] for at in unused], notes
    )


def _with_times(
    table: Table, options: ReadOptions, titles: list[str], chosen: int | None
) -> _Columns:
    samples = [
        [cell for cell in spread(column) if not is_missing(cell, options.missing)]
        for column in table.columns
    ]
    roles: Roles = {}
    if options.time_column:
        given = options.time_column
        given = given if len(given) > 1 or given[0] in titles else tuple(given[0].split(","))
        roles |= named_times(
            [position(name.strip(), titles, "time-column") for name in given], samples
        )
    if options.station_column not in (None, "none"):
        roles["station"] = position(str(options.station_column), titles, "station-column")
    if len({*roles.values(), chosen}) <= len(roles):
        raise InputError("--column, --time-column and --station-column name one column twice.")
    columns = _Columns(table, options, titles, samples, roles, [])
    for at in sorted(set(range(len(titles))) - {*roles.values(), chosen}):
        _take_by_name(columns, at)
    if not options.time_column:
        # The chosen column is last, where the search for a date's parts leaves it alone.
        free = columns.free + [chosen] * (chosen is not None)
        find_times(
            table,
            samples,
            roles,
            [-1 if at is None or at == chosen else at for at in free],
            options.date_order,
        )
    columns.free[:] = [at for at in columns.free if at not in roles.values()]
    return columns


def _take_by_name(columns: _Columns, at: int) -> None:
    name, cells, roles = columns.table.names[at], columns.samples[at], columns.roles
    role = _role(columns, at)
    is_settled = (role in TIMES and role != "zone" and columns.options.time_column) or (
        role == "station" and columns.options.station_column
    )
    if role is None:
        columns.free.append(at)
    elif is_settled:
        return
    elif role in roles and role in ("year", "date") and _is_paired(columns.table, role):
        raise InputError(
            f'there are several "{name}" columns, so several tables side by side. Give one '
            "column of times for all stations, or the columns station, year and value."
        )
    elif role == "date" and role in roles and _is_finer(cells, columns.samples[roles[role]]):
        roles[role] = at
    elif cells or role == "codes" or (name == "station" and any(columns.table.columns[at])):
        roles.setdefault(role, at)


def _is_finer(cells: Sequence[str], others: Sequence[str]) -> bool:
    """Whether these are the other column's dates, with the time of day."""
    return all(one != two and one.startswith(two) for one, two in zip(cells, others, strict=False))


def _role(columns: _Columns, at: int) -> str | None:
    """The name's, unless the cells belie it."""
    name, cells, roles = columns.table.names[at], columns.samples[at], columns.roles
    role, folded = names.role(name), names.fold(name)
    if role in ("month", "day") and mostly(lambda cell: is_date(cell) or month_of(cell), cells):
        return "date"
    if role == "other" and re.fullmatch(r"index|unnamed 0", folded) and mostly(is_date, cells):
        return "date"
    if folded in ("mm", "min") and roles.get("time") == at - 1 and at + 1 < len(columns.titles):
        is_minutes = all(cell.isdecimal() and len(cell) < 3 for cell in cells)
        return "minute" if is_minutes and ":" not in "".join(columns.samples[at - 1]) else None
    if folded == "mm" and ("month" in roles or not all(map(month, cells))):
        return None  # millimetres
    if folded == "mm" and not any(names.role(title) == "day" for title in columns.titles):
        return role if at + 1 < len(columns.titles) and roles.get("year") == at - 1 else None
    # A station may be called river, beside one called canal; or MI, beside WI.
    is_doubtful = role in ("minute", "variable") or folded in _DOUBTFUL
    is_doubtful |= (
        role == "time" and "year" in roles and not roles.keys() & {"month", "day", "date"}
    )
    if (is_doubtful or (role == "place" and folded != "name")) and _are_measurements(cells):
        return (
            role
            if role in TIMES and all(map(str.isdecimal, cells)) and max(map(len, cells)) < 3
            else None
        )
    return role


def _are_measurements(cells: list[str]) -> bool:
    return mostly(is_number, cells) and 2 * len(set(cells)) > len(cells) > 1


def _is_paired(table: Table, role: str) -> bool:
    """Whether two time columns have the same name, or values between them."""
    places = [at for at, name in enumerate(table.names) if names.role(name) == role]
    if role == "date" and "year" in map(names.role, table.names):
        return False
    return any(
        names.fold(table.names[one]) == names.fold(table.names[two])
        and list(table.columns[one]) != list(table.columns[two])
        for one, two in pairwise(places)
    )


def _is_index(column: Column, at: int) -> bool:
    """Whether this is the unnamed index that pandas and R write first."""
    return at == 0 and all(map(str.isdigit, spread(column)))


def _find_station(columns: _Columns, content: Content, free: Sequence[int]) -> None:
    table, roles = columns.table, columns.roles
    if "place" in roles:
        roles["station"] = roles["place"]
        return
    first_time = min((roles[key] for key in TIMES if key in roles), default=0)
    texts = [at for at in free if columns.is_text(at)]
    # The last column of numbers is needed for the values.
    numbers = [at for at in free if at not in texts and columns.samples[at]]
    numbers = numbers if columns.options.column else numbers[:-1]
    ids = [roles[key] for key in ("id", "variable") if key in roles]
    for at in [*ids, *texts, *(at for at in numbers if not names.is_generic(table.names[at]))]:
        if not _could_name(table.columns[at], columns.samples[at]):
            continue
        is_id = names.fold(table.names[at]) == "id" or (
            at == 0 and not any(table.names) and (first_time or at in texts)
        )
        # A grade of quality comes in blocks too, but has few digits and follows the values.
        is_long = at in texts or min(map(len, columns.samples[at])) > 2
        if (
            is_id
            or content.parts_repeats(at)
            or (at < first_time and is_long and content.is_blocks(at))
        ):
            columns.give("station", at)
            return
        if is_long and at not in texts and content.is_blocks(at):
            raise InputError(
                f'"{columns.titles[at]}" changes only {len(set(columns.samples[at])) - 1} or so '
                "times, so it may number the stations. Pass --station-column with its name, or "
                "with none."
            )


def _could_name(column: Column, sample: Sequence[str]) -> bool:
    if (
        not sample
        or is_clock(sample[0])
        or (
            len(sample) > 100
            and len(set(sample)) == len(sample)
            and any("." in cell for cell in sample)
        )
    ):
        return False
    labels = distinct(column).labels
    return "" not in labels and 2 * len(labels) <= len(column)


def _values(columns: _Columns, content: Content, candidates: list[int]) -> list[int]:
    titles, roles, options = columns.titles, columns.roles, columns.options
    if not candidates:
        raise InputError(
            f"no column of values was found among: {some(titles)}. Name it with --column."
        )
    if "station" not in roles and options.stations:
        asked = {name.casefold() for name in options.stations}
        if asked <= {titles[at].casefold() for at in candidates}:
            return _distinct([at for at in candidates if titles[at].casefold() in asked], titles)
    if len(candidates) == 1:
        return candidates
    for is_other in (content.is_constant, content.is_counter, content.is_code):
        kept = [at for at in candidates if names.is_generic(titles[at]) or not is_other(at)]
        candidates = kept or candidates
    if len(candidates) == 1:
        return candidates
    listed = some(titles[at] for at in candidates)
    if len({names.month_number(titles[at]) for at in candidates} - {None}) >= 4:
        raise InputError(
            "the columns are months, but not a run of them beside a column of years. Pass "
            f"--column to read one as an annual series: {listed}."
        )
    if not all(columns.table.names[at] for at in candidates):
        raise InputError(
            "a column of numbers has no name. Name every column in a header line (and quote "
            f"numbers that hold the separator), or pass --column with one of: {listed}."
        )
    kinds = {at: names.measured(titles[at]) for at in candidates}
    if len(best := _likeliest(kinds, titles)) == 1:
        return best
    # Ids without times mark a table of basin characteristics, whose columns are not stations.
    is_described = "id" in roles and roles.keys() <= {"id", "other"}
    named = set(kinds.values())
    is_of_one_place = len(named - {"value", None}) > 1 or bool(named & {"weather", "stage"})
    # Such as a day's mean, least and greatest flow.
    is_of_one_place |= None not in named and "date" in roles
    are_codes = all(map(content.is_code, candidates))
    if roles.keys() & {"station", "codes"} or is_described or is_of_one_place or are_codes:
        raise InputError(
            f"several columns could hold the values: {listed}. Pick one with --column."
        )
    return _distinct(candidates, titles)


def _likeliest(kinds: dict[int, str | None], titles: Sequence[str]) -> list[int]:
    """A flow is wanted before the level that it was read from, and rain before other weather."""

    def of(*wanted: str | None) -> list[int]:
        return [at for at, kind in kinds.items() if kind in wanted]

    plain = [
        at for at in of("value") if names.fold(titles[at]) in ("value", "valor", "valeur", "wert")
    ]
    if plain or (len(of("flow")) == 1 and not of("rain", "value")):
        return plain or of("flow")
    return of("flow", "rain", "level", "value") or (of(None, "stage") if of("weather") else [])


def _distinct(columns: list[int], titles: list[str]) -> list[int]:
    title, count = Counter(titles[at] for at in columns).most_common(1)[0]
    if count > 1:
        raise InputError(f'several columns are named "{title}". Give each its own name.')
    return columns


def _passed_over(
    columns: _Columns, values: list[int], others: list[int], texts: list[int], chosen: int | None
) -> tuple[Message, ...]:
    """A note on the columns that could have been values, or could have changed their meaning."""
    titles, roles = columns.titles, columns.roles
    # Numbers beside a column named "value" are covariates, and a chosen column needs no comment.
    is_settled = chosen is not None or titles[values[0]].lower() == "value"
    unread = [] if is_settled or (columns.options.stations and "station" not in roles) else others
    # Unknown text or codes may hide a second station, or a peak that is not an ordinary one.
    if "station" not in roles and len(values) == 1:
        unread = unread + texts
    if (
        "id" in roles
        and names.fold(titles[roles["id"]]) != "id"
        and roles["id"] != roles.get("station")
    ):
        unread = [*unread, roles["id"]]
    note = say(
        "other_columns_not_read",
        "These columns were not read: {others}. The values are those of {column}; choose others "
        "with --column.",
        others=some([titles[at] for at in sorted(set(unread) - set(values))], 10),
        column=some([titles[at] for at in values], 5) if len(values) > 1 else titles[values[0]],
    )
    return (note,) if set(unread) - set(values) else ()
