"""The table in a JSON document: a list of rows, or lists of columns, at any depth."""

import json
from collections.abc import Iterator, Mapping

from bayesfreq.errors import InputError
from bayesfreq.messages import Json, say, some
from bayesfreq.readers.table import Table
from bayesfreq.readers.text import MAX_CELLS
from bayesfreq.records.labels import names
from bayesfreq.records.labels.numbers import as_cell
from bayesfreq.records.labels.times import is_date, is_year

_DEEPEST = 8


def parsed(text: str) -> object:
    """One document, or one on each line."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"this JSON is not whole ({error}). Download or write it again.") from None


def table_of(document: object) -> Table:
    """Its rows are numbered from 1, in place of lines."""
    groups: dict[str, list[Json]] = {}
    for path, rows in _tables(document, "", {}, 0):
        groups.setdefault(path, []).extend(rows)
    sizes = sorted(((len(rows), path) for path, rows in groups.items()), reverse=True)
    if not sizes:
        raise InputError("there are no values in it. Check that the export is complete.")
    if len(sizes) > 1 and sizes[1][0] > max(0.1 * sizes[0][0], 2):
        raise InputError(
            f"this JSON holds several tables: {some([path for _, path in sizes], 5)}. Keep one."
        )
    return of_rows(groups[sizes[0][1]])


def of_rows(rows: list[Json]) -> Table:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if len(keys) * len(rows) > MAX_CELLS:
        raise InputError(f"the file is past the limit of {MAX_CELLS:,} cells. Split it by station.")
    titles = [names.split_units(key) for key in keys]
    return Table(
        [title for title, _ in titles],
        [[_cell(row.get(key)) for row in rows] for key in keys],
        range(1, len(rows) + 1),
        [units for _, units in titles],
        shape=say("shape_json", "a table in JSON"),
    )


def _cell(item: object) -> str:
    return ",".join(map(str, item)) if isinstance(item, list) else as_cell(item)


def _is_plain(item: object) -> bool:
    return not isinstance(item, dict | list)


def _flat(row: Mapping[str, object], depth: int = 0) -> Json:
    """An inner object's fields join the others, behind its name unless it only wraps them."""
    found: Json = {}
    for key, item in row.items():
        if not isinstance(item, dict):
            found[key] = item
        elif depth < _DEEPEST and key != "geometry":
            lead = "" if key in ("properties", "attributes", "fields") else f"{key} "
            found |= {lead + name: inner for name, inner in _flat(item, depth + 1).items()}
    return found


def _has_table(item: object) -> bool:
    return isinstance(item, list) and (len(item) > 9 or (len(item) > 1 and not _is_plain(item[0])))


def _tables(node: object, path: str, above: Json, depth: int) -> Iterator[tuple[str, list[Json]]]:
    """Each with its path. Its rows get what the objects `above` them say of station and units."""
    if depth > _DEEPEST:
        return
    if isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        if not any(_has_table(inner) for key, inner in _flat(node[0]).items() if key != "bbox"):
            yield path, [above | _flat(row) for row in node]
            return
        for item in node:
            yield from _tables(item, path, above, depth + 1)
    elif isinstance(node, list) and node and all(isinstance(item, list) for item in node):
        if all(len(row) == 2 and all(map(_is_plain, row)) for row in node):
            yield path, [above | {"time": time, "value": value} for time, value in node]
    elif isinstance(node, dict):
        roles = ("station", "place", "units", "variable")
        above = above | {k: v for k, v in node.items() if _is_plain(v) and names.role(k) in roles}
        if rows := _of_columns(node):
            yield path, [above | row for row in rows]
            return
        for key, item in node.items():
            yield from _tables(item, f"{path}.{key}".lstrip("."), above, depth + 1)


def _of_columns(node: Json) -> list[Json]:
    """The rows of an object that holds columns, in any of the ways that pandas writes them."""
    titles, data = node.get("columns", node.get("fields")), node.get("data")
    if (
        isinstance(titles, list)
        and isinstance(data, list)
        and all(isinstance(r, list) and len(r) == len(titles) for r in data)
    ):
        rows = [dict(zip(map(str, titles), row, strict=True)) for row in data]
        index = node.get("index")
        return (
            _indexed(index, rows) if isinstance(index, list) and len(index) == len(rows) else rows
        )
    lists = {
        k: v
        for k, v in node.items()
        if isinstance(v, list) and len(v) > 1 and all(map(_is_plain, v))
    }
    if len(lists) > 1 and len({len(column) for column in lists.values()}) == 1:
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    keys, items = list(node), list(node.values())
    if len(keys) > 2 and all(map(_is_time, keys)):
        if all(map(_is_plain, items)):
            return _indexed(keys, [{"value": item} for item in items])
        if all(isinstance(item, dict) for item in items):
            return _indexed(keys, [_flat(item) for item in items])
    if items and all(
        isinstance(item, dict)
        and list(item) == list(items[0])
        and all(map(_is_plain, item.values()))
        for item in items
    ):
        index = list(items[0])
        if len(index) > 2 and all(key.isdigit() or _is_time(key) for key in index):
            return _indexed(index, [{key: node[key][label] for key in keys} for label in index])
    return []


def _is_time(label: str) -> bool:
    return is_date(label) or is_year(label) or (len(label) > 10 and label.lstrip("-").isdigit())


def _indexed(index: list[object] | list[str], rows: list[Json]) -> list[Json]:
    if not all(_is_time(str(label)) or label in (0, "0") for label in index) or len(index) < 2:
        return rows
    return [{"time": str(label), **row} for label, row in zip(index, rows, strict=True)]
