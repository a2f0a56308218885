"""Tables of annual extremes at several durations, put in the shape that `extract` writes."""

import math
import re
from dataclasses import replace
from unicodedata import normalize

from bayesfreq.errors import InputError
from bayesfreq.messages import say, some
from bayesfreq.options.spans import written_minutes
from bayesfreq.readers.layout import position, titles_of
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.table import Table
from bayesfreq.readers.timing import mostly
from bayesfreq.records.labels import names
from bayesfreq.records.labels.cells import Column, Lines, distinct, spread
from bayesfreq.records.labels.numbers import is_missing, is_number
from bayesfreq.records.labels.times import is_year

_DURATION = re.compile(r"(?i)(?:duration|duraci[oó]n|dura[cç][aã]o|dur[ée]e|dauer(?:stufe)?|dur|d)")
_WITH_UNIT = re.compile(rf"{_DURATION.pattern}(?:[ _.]*(?:in |en )?[(\[]?([^\W\d_]+)[)\]]?)?")
_TITLE = re.compile(
    r"(?:[^\W\d]+[ _.]*)??(\d+(?:[.,]\d+)?)[ _.-]*([^\W\d_]+)(?:[ _.]+\D*| ?[(\[].*)?"
)
_ENDING = re.compile(r"(?i)(?:^|[ _.(\[])(mm|cm|in|m3s|m3/s|cfs)[)\]]?$")
_INTENSITY = re.compile(
    r"(?<![a-z])(mm|cm|inch|in)(?:[ _.]?(?:per[ _])?| ?/ ?(\d+)? ?)(h|hr|hour|hora|min|d|day|s)"
    r"(?:\^?[-−]1)?[)\]]?$"
)
_OTHER_INTENSITIES = {r"(?<![a-z])l\W*_?s\W*_?ha\b": "l/s/ha", r"kg\W*_?m\W*2\W*_?s": "kg m-2 s-1"}
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,\s](?!000)\d{3}")
_MOST_A_YEAR = 50
_LEAST_ROWS = 5  # of each duration, in a table that has no years to show that they are durations


def minutes_in(title: str) -> float | None:
    """The duration that a column's name states.

    >>> [minutes_in(title) for title in ("5 min", "P_1h", "24hr_mm", "0,5 h", "Q100", "15")]
    [5.0, 60.0, 1440.0, 30.0, None, None]
    >>> minutes_in("1h30"), minutes_in("1/4 h")
    (90.0, 15.0)
    """
    if mixed := re.fullmatch(r"(?i)(\d\d?) ?h ?([0-5]\d) ?(?:min)?", title.strip()):
        return 60.0 * int(mixed[1]) + int(mixed[2])
    if (part := re.fullmatch(r"(\d)/([1-9]\d?)( ?\w+)", title.strip())) and (
        whole := written_minutes(part[1] + part[3])
    ):
        return whole / int(part[2])
    found = _TITLE.fullmatch(title.strip()[:100])
    return written_minutes(f"{found[1].replace(',', '.')}{found[2]}") if found else None


def by_duration(table: Table, stem: str, options: ReadOptions) -> Table | None:
    """With the columns station, year, value and duration_min; None if it is no such table."""
    roles = _roles(table, options)
    if roles.keys() & {"month", "day", "time"} or len(options.time_column) > 1:
        return None
    if "date" in roles and not (options.by_duration and _are_few_a_year(table, roles)):
        return None
    if (at := duration_column(table)) is not None:
        return _long(table, roles, at, stem, options)
    return _wide(table, roles, stem, options) if options.by_duration else None


def _are_few_a_year(table: Table, roles: dict[str, int]) -> bool:
    """Whether the dates can be those of the extremes, and not of a time series."""
    keys = [table.columns[roles[role]] for role in ("year", "station") if role in roles]
    counts = [len(distinct(key).labels) for key in keys]
    return "year" in roles and len(table.lines) <= _MOST_A_YEAR * math.prod(counts)


def _roles(table: Table, options: ReadOptions) -> dict[str, int]:
    roles: dict[str, int] = {}
    for at, name in enumerate(table.names):
        roles.setdefault(names.role(name) or "", at)
    named = next((roles[role] for role in ("station", "place", "id") if role in roles), None)
    if options.station_column is not None:
        is_named = options.station_column != "none"
        titles = titles_of(table)
        named = position(options.station_column, titles, "station-column") if is_named else None
    roles = {role: at for role, at in roles.items() if role not in ("station", "place", "id", "")}
    if len(options.time_column) == 1:
        at = position(options.time_column[0], titles_of(table), "time-column")
        roles["year" if mostly(is_year, spread(table.columns[at])) else "date"] = at
    elif "year" not in roles and not minutes_in(table.names[0]) and named != 0:
        roles |= {"year": 0} if mostly(is_year, spread(table.columns[0])) else {}
    return roles | ({} if named is None else {"station": named})


def duration_column(table: Table) -> int | None:
    for at, name in enumerate(table.names):
        found = _WITH_UNIT.fullmatch(normalize("NFKC", name))
        is_day = name.lower() == "d" and mostly(is_number, spread(table.columns[at]))
        if found and not is_day and (found[1] is None or written_minutes(f"1{found[1]}")):
            return at
    return None


def _no_unit(what: str) -> InputError:
    return InputError(
        f"{what} no unit, and could be minutes, hours or days. Write them as 10min and 1h, or "
        "give a column named duration_min."
    )


def _lengths(table: Table, at: int) -> list[str] | None:
    """Each row's minutes; None if they have no unit."""
    found = _WITH_UNIT.fullmatch(normalize("NFKC", table.names[at]))
    unit, (labels, codes) = (found and found[1]) or table.units[at], distinct(table.columns[at])
    lengths = []
    for code, label in enumerate(labels):
        if written_minutes(f"1{unit}") == 1 and _THOUSANDS.fullmatch(label):
            label = re.sub(r"\D", "", label)  # no duration is a fraction of a minute
        if is_number(label) and not (unit and written_minutes(f"1{unit}")):
            return None
        minutes = minutes_in(f"{label[:11]}{unit}" if is_number(label) else label)
        if not is_missing(label) and not _is_whole(minutes):
            line = table.lines[int((codes == code).argmax())]
            raise InputError(f'line {line}: the duration "{label[:40]}" is not whole minutes.')
        lengths.append(str(round(minutes)) if minutes else "")
    return [lengths[code] for code in codes]


def _is_whole(minutes: float | None) -> bool:
    """Five minutes are written as 0.08 or 0.083 hours, and ten as 0.17."""
    return bool(minutes and round(minutes) and abs(minutes - round(minutes)) < 0.21)


def _long(
    table: Table, roles: dict[str, int], at: int, stem: str, options: ReadOptions
) -> Table | None:
    keys = [table.columns[roles[role]] for role in ("station", "year") if role in roles]
    if "year" in roles:
        is_several = len(set(zip(*keys, strict=True))) < len(table.lines)
    else:
        is_ranked = any(re.fullmatch("ran[kg]o?|orden", names.fold(own)) for own in table.names)
        count = len(distinct(table.columns[at]).labels)
        is_several = is_ranked and _LEAST_ROWS * count <= len(table.lines)
    if not options.by_duration and (not is_several or options.covariates or options.observed):
        return None
    free = [
        place
        for place, name in enumerate(table.names)
        if place not in (at, *roles.values()) and names.role(name) is None
        if mostly(lambda cell: is_number(cell) or is_missing(cell), spread(table.columns[place]))
    ]
    if options.column is not None:
        free = [position(options.column, titles_of(table), "column")]
    if not options.by_duration and (len(free) != 1 or free == [at]):
        return None
    if (lengths := _lengths(table, at)) is None:
        if options.by_duration:
            raise _no_unit(f'the durations under "{table.names[at]}" have')
        return None
    if len(free) != 1:
        found = some(table.names[place] for place in free) or "none"
        raise InputError(f"the values could be those of: {found}. Pick one with --column.")
    own: dict[str, Column] = {
        role: table.columns[roles[role]] for role in ("station", "year", "units") if role in roles
    }
    own |= {"value": table.columns[free[0]], "duration_min": lengths}
    made = _made(table, own, table.lines, {at, *free}, roles, _units(table, free[0]), stem)
    shape = say("shape_duration_rows", "a table with a column of durations")
    return replace(made, shape=shape, variable=table.names[free[0]])


def _wide(table: Table, roles: dict[str, int], stem: str, options: ReadOptions) -> Table | None:
    free = [at for at, name in enumerate(table.names) if at not in roles.values()]
    lengths = {at: found for at in free if (found := minutes_in(table.names[at]))}
    if bare := [table.names[at] for at in free if is_number(table.names[at])]:
        raise _no_unit(f"the durations that head the columns ({some(bare, 4)}) have")
    if not lengths or ("year" not in roles and len(lengths) < 2):
        return None
    if options.column is not None:
        raise InputError("each column is one duration. Leave out --column, and see --fit-duration.")
    for at in (at for at, minutes in lengths.items() if not _is_whole(minutes)):
        raise InputError(f'the duration "{table.names[at]}" is not whole minutes.')
    if len(set(map(round, lengths.values()))) < len(lengths):
        titles = some(table.names[at] for at in lengths)
        raise InputError(f"two columns are of the same duration: {titles}. Keep one of each.")
    if len(units := {_units(table, at) for at in lengths} - {None}) > 1:
        raise InputError(f"the durations have several units: {some(sorted(map(str, units)))}.")
    filled = [
        at for at in lengths if not all(is_missing(c, options.missing) for c in table.columns[at])
    ]
    if not filled:
        raise InputError("there are no usable values. Check --missing.")
    own: dict[str, Column] = {
        role: list(table.columns[roles[role]]) * len(filled)
        for role in ("station", "year", "units")
        if role in roles
    }
    own["value"] = [cell for at in filled for cell in table.columns[at]]
    own["duration_min"] = [str(round(lengths[at])) for at in filled for _ in table.lines]
    lines = [int(line) for line in table.lines] * len(filled)
    made = _made(table, own, lines, set(filled), roles, next(iter(units), None), stem)
    unread = [
        table.names[at]
        for at in free
        if at not in filled and names.role(table.names[at]) is None
        if at in lengths or mostly(is_number, spread(table.columns[at]))
    ]
    note = say(
        "columns_without_duration",
        "These columns were not read, since their names state no duration or they have no values: "
        "{others}. Name each duration as 90min or 1.5h.",
        others=some(unread, 10),
    )
    made = replace(made, notes=(*made.notes, *[note] * bool(unread)))
    shape = say("shape_duration_columns", "a table with a duration in each column")
    return replace(
        made, shape=shape, variable=f"{table.names[filled[0]]} … {table.names[filled[-1]]}"
    )


def intensity_units(title: str) -> str | None:
    """Those that end a column's name, however they are spelt.

    >>> [intensity_units(own) for own in ("rain_mm_hr", "i (mm h⁻¹)", "rN [l/(s·ha)]", "P_mm_1h")]
    ['mm/hr', 'mm/h', 'l/s/ha', None]
    """
    text = normalize("NFKC", title[:200]).lower().strip()
    for pattern, units in _OTHER_INTENSITIES.items():
        if re.search(pattern, text):
            return units
    found = _INTENSITY.search(text)
    if found is None or text.endswith(("mms", "cms", "ins", "ind")):
        return None
    return f"{found[1]}/{found[2] + ' ' if found[2] else ''}{found[3]}"


def _units(table: Table, at: int) -> str | None:
    found = _ENDING.search(table.names[at])
    return table.units[at] or intensity_units(table.names[at]) or (found and found[1])


def _made(
    table: Table,
    columns: dict[str, Column],
    lines: Lines,
    used: set[int],
    roles: dict[str, int],
    units: str | None,
    stem: str,
) -> Table:
    used = used | {roles[role] for role in columns if role in roles}
    blank = {"station": [table.station or stem] * len(lines), "year": [""] * len(lines)}
    columns = blank | columns
    return replace(
        table,
        names=list(columns),
        columns=list(columns.values()),
        lines=lines,
        units=[units if name == "value" else None for name in columns],
        dropped=(*table.dropped, *(t for at, t in enumerate(titles_of(table)) if at not in used)),
    )
