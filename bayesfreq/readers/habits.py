"""What single agencies do that no description of a table covers."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.messages import say
from bayesfreq.readers.table import Table
from bayesfreq.readers.timing import whole
from bayesfreq.records import unused
from bayesfreq.records.labels.cells import Exact, distinct

GHCN_LINE = r"\A[A-Z]{2}\w{9}\d{6}[A-Z0-9]{4}[ \d-]{4}\d"
# The elements that are stored in tenths, and their units.
_TENTHS = dict.fromkeys(("PRCP", "EVAP", "WESD", "WESF", "MDPR"), "mm")
_TENTHS |= dict.fromkeys(("TMAX", "TMIN", "TAVG", "TOBS"), "°C")


def ghcn(lines: Sequence[str]) -> Table:
    """A month of one element to a line: 31 values, each with three flags, the second of quality."""
    rows, numbers = [], []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        element, text = line[17:21], line.ljust(269)
        cells = [text[at : at + 5].strip() for at in range(21, 269, 8)]
        if not re.match(GHCN_LINE, line) or not all(
            re.fullmatch(r"-?[0-9]+", cell) for cell in cells
        ):
            raise InputError(f"line {number}: this is no whole line of GHCN. Download it again.")
        size = 10 if element in _TENTHS else 1
        values = ["" if cell == "-9999" else Exact(int(cell) / size) for cell in cells]
        units = _TENTHS.get(element, "mm" if element in ("SNOW", "SNWD") else "")
        flags = [flag.strip() for flag in text[27:269:8]]
        rows.append([line[:11], line[11:15], line[15:17], element, units, *values, *flags])
        numbers.append(number)
    days = [f"{kind}{day}" for kind in ("value", "flag") for day in range(1, 32)]
    titles = ["station", "year", "month", "element", "units", *days]
    return Table(
        titles, [list(own) for own in zip(*rows, strict=True)], numbers, [None] * len(titles)
    )


def ghcn_tenths(table: Table) -> Table:
    """A station's own file has tenths. What is ordered in mm or in inches has decimals."""
    cells = distinct(table.column("PRCP")).labels
    if len(cells) < 10 or not all(re.fullmatch(r"-?\d*", cell.strip()) for cell in cells):
        return table
    for name in _TENTHS.keys() & set(table.names):
        table = in_tenths(table, name)
    note = say(
        "values_in_tenths",
        "{column} has only whole numbers, which in this format are tenths of a mm: they were "
        "divided by 10.",
        column="PRCP",
    )
    return replace(table, notes=(*table.notes, note))


def knmi_rain(table: Table) -> Table:
    """In tenths, with -1 for a trace."""
    cells = ["0" if cell.strip() == "-1" else cell for cell in table.column("RH")]
    return in_tenths(table.with_column("RH", cells), "RH")


def in_tenths(table: Table, name: str) -> Table:
    labels, codes = distinct(table.column(name))
    is_value = re.compile(r"(?!-9999)-?\d{1,9}").fullmatch
    cells = [Exact(int(cell) / 10) if is_value(cell.strip()) else cell for cell in labels]
    pairs = zip(table.names, table.units, strict=True)
    units = [_TENTHS.get(name, "mm") if title == name else own for title, own in pairs]
    return replace(table.with_column(name, [cells[code] for code in codes]), units=units)


def eccc_maxima(lines: Sequence[str]) -> Table:
    """Table 1, which ends at the rule above its statistics."""
    titles, rows, numbers = list[str](), [], []
    for number, line in enumerate(lines, 1):
        if not titles:
            if re.match(r"\s*Year +5 min", line):
                titles = ["year", *re.findall(r"\d+ (?:min|h)", line)]
        elif re.match(r"\s*\d{4} ", line):
            if len(cells := re.findall(r"-?[\d.]+", line)) != len(titles):
                raise InputError(f"line {number}: a duration is missing. Download it again.")
            rows.append(cells)
            numbers.append(number)
        elif rows and line.strip():
            break
    if not rows:
        raise InputError("Table 1 has no annual maxima. Download it again.")
    if sum(line.startswith("Table 1 ") for line in lines) > 1:
        raise InputError("several stations' files are joined in it. Give each its own file.")
    return Table(
        titles, [list(own) for own in zip(*rows, strict=True)], numbers, [None] * len(titles), ","
    )


def checked_rows(table: Table) -> Table:
    """Of a month's rows, the daily means win over readings by the hour, and checked over raw."""
    date = next((name for name in table.names if name.startswith("Data")), "Data")
    means = table.column("MediaDiaria") if "MediaDiaria" in table.names else [""] * len(table.lines)
    keys = list(
        zip(table.column("EstacaoCodigo"), (c[:10] for c in table.column(date)), strict=True)
    )
    grades = list(zip(means, table.column("NivelConsistencia"), strict=True))
    best: dict[tuple[str, str], tuple[str, str]] = {}
    for key, grade in zip(keys, grades, strict=True):
        best[key] = max(best.get(key, grade), grade)
    kept = table.at(
        np.flatnonzero([best[key] == own for key, own in zip(keys, grades, strict=True)])
    )
    note = say(
        "rows_superseded",
        "Rows left out because their month is also given as checked, or as daily means: {count}.",
        count=(count := len(table.lines) - len(kept.lines)),
    )
    return replace(kept, notes=(*kept.notes, *[note] * bool(count)))


def bom_totals(table: Table) -> Table:
    """Leaving out a total of several days would lose the storm, so it stays, on the safe side."""
    periods = [name for name in table.names if name.startswith("Period over")]
    each = distinct(table.column(periods[0]) if periods else [])
    if not (several := each.where([(whole(cell) or 0) > 1 for cell in each.labels])).any():
        return table
    note = say(
        "totals_of_several_days",
        "Totals of several days were kept as the rain of their last day, which they overstate: "
        "{count}.",
        count=int(several.sum()),
    )
    return replace(table, notes=(*table.notes, note))


def ncei_totals(table: Table) -> Table:
    """Without flags, a mark of a gap that has no partner opens a total of many hours."""
    title = "HPCP" if "HPCP" in table.names else "QPCP"
    if "Measurement Flag" in table.names:
        return table
    cells, is_open, count = list(table.column(title)), False, 0
    for row, cell in enumerate(cells):
        if cell in ("99999", "999.99", "25399.75"):
            is_open = not is_open
        elif is_open:
            is_open, cells[row], count = False, "", count + bool(cell.strip("0."))
    return replace(table.with_column(title, cells), notes=(*table.notes, *unused.flagged(count)))
