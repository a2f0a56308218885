"""USGS files, tab-delimited (RDB) or JSON, of annual peaks, or of daily or finer values."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from bayesfreq.arrays import Bools
from bayesfreq.errors import InputError
from bayesfreq.messages import Json, say
from bayesfreq.readers.documents import parsed
from bayesfreq.readers.options import ReadOptions
from bayesfreq.readers.peak_codes import coded_record, peak_year
from bayesfreq.readers.stations import Found, Habits, Loaders, Source, dated, find
from bayesfreq.records import unused
from bayesfreq.records.labels.hours import zone_offset
from bayesfreq.records.labels.numbers import is_number, parse_numbers
from bayesfreq.records.labels.times import parse_stamps

_Rows = list[tuple[int, dict[str, str]]]

_GAPS = ("Eqp", "Ice", "Ssn", "Dis", "Bkw", "Rat", "Mnt", "Fld", "Pr", "Pmp", "Tst", "Zfl", "Dry")
_NO_FLOW = {"zfl", "dry"}
# Approved, provisional, estimated, revised, write-protected, or computed from affected readings.
_QUALIFIERS = {"a", "p", "e", "r", "1", "2", "&", "<", ">", "***", *map(str.lower, _GAPS)}
_UNITS = {"00060": "cfs", "00065": "ft", "00045": "in", "30208": "m3/s"}


def matches(head: list[str]) -> bool:
    """Whether these first lines are those of an RDB file."""
    return any(re.match(r"agency_cd\tsite_no\t", line) for line in head)


def load(lines: list[str], options: ReadOptions) -> Found:
    """The file's sites. Each may have a header of its own."""
    header: list[str] = []
    sites: dict[str, _Rows] = {}
    for number, (before, line) in enumerate(pairwise(["", *lines]), 1):
        cells = [cell.strip() for cell in line.split("\t")]
        if line.startswith("#") or not any(cells):
            continue
        if cells[0] == "agency_cd":
            header = cells
        elif before.startswith("agency_cd") and re.fullmatch(r"\d*[sdn]", cells[0]):
            continue
        elif len(cells) < 3 or any(cells[len(header) :]):
            raise InputError(f"line {number}: the row does not fit the header. Download it again.")
        else:
            # Editors strip the tabs at the end of a row.
            sites.setdefault(cells[1], []).append((number, dict(zip(header, cells, strict=False))))
    if "peak_dt" in header and options.column not in (None, "peak_va"):
        raise InputError("only peak_va can be read from a USGS peak file. Leave out --column.")
    if "peak_dt" not in header and "datetime" not in header:
        raise InputError("this USGS file holds neither annual peaks nor daily values.")
    if "peak_dt" not in header:
        return _of_series(sites, options)
    loaders: Loaders = {site: partial(_peaks, site, rows, options) for site, rows in sites.items()}
    return Found(
        loaders, columns=["peak_va"], unused=[name for name in header if name == "gage_ht"]
    )


def _of_series(sites: Mapping[str, _Rows], options: ReadOptions) -> Found:
    every, read = list[str](), list[str]()
    for names in map(_series_names, sites.values()):
        every += names
        with suppress(InputError):  # that is the station's own fault
            read.append(_chosen(names, options))
    loaders: Loaders = {site: partial(_daily, site, rows, options) for site, rows in sites.items()}
    return Found(loaders, columns=read, unused=[name for name in every if name not in read])


def _series_names(rows: _Rows) -> list[str]:
    every = dict.fromkeys(name for _, row in rows for name in row)
    return [name for name in every if re.fullmatch(r"\w*\d{5}", name)]


def _chosen(names: list[str], options: ReadOptions) -> str:
    """The mean discharge, unless a series is named, or its codes as in 00065:00003."""
    if options.column is not None:
        code = "_" + options.column.replace(":", "_")
        coded = [name for name in names if f"{code}_" in f"{name}_"]
        return coded[0] if len(coded) == 1 else find("column", options.column, names)
    flows = [name for name in names if name.endswith(("00060_00003", "_00060"))] or names
    if len(flows) != 1:
        raise InputError(f"pass --column to choose the values among: {', '.join(names)}.")
    return flows[0]


def load_json(lines: list[str], options: ReadOptions) -> Found:
    """The water services' JSON, whose series become the columns that an RDB file would have."""
    document: Any = parsed("\n".join(lines))
    sites: dict[str, dict[str, dict[str, str]]] = {}
    try:
        for series in document.get("value", document)["timeSeries"]:
            variable, site = series["variable"], str(series["sourceInfo"]["siteCode"][0]["value"])
            statistics = [
                own.get("optionCode") for own in variable.get("options", {}).get("option", ())
            ]
            codes = [
                variable["variableCode"][0]["value"],
                *(c for c in statistics if c and c != "00000"),
            ]
            for number, block in enumerate(series["values"], 1):
                name = "_".join([str(number), *codes])
                for item in block["value"]:
                    time, value = str(item["dateTime"]), str(item["value"])
                    is_gap = is_number(value) and float(value) == variable.get("noDataValue")
                    row = sites.setdefault(site, {}).setdefault(time, {"datetime": time})
                    row |= {
                        name: "" if is_gap else value,
                        f"{name}_cd": ",".join(item.get("qualifiers") or ()),
                    }
    except (LookupError, TypeError, AttributeError, ValueError):
        raise InputError("this is not the whole JSON of the USGS. Download it again.") from None
    return _of_series(
        {site: list(enumerate(own.values(), 1)) for site, own in sites.items()}, options
    )


def _column(rows: _Rows, name: str) -> list[str]:
    return [row.get(name, "") for _, row in rows]


def _peaks(site: str, rows: _Rows, options: ReadOptions) -> Source:
    lines = [number for number, _ in rows]
    years = [peak_year(row.get("peak_dt", ""), number, options.year_start) for number, row in rows]
    values = parse_numbers(_column(rows, "peak_va"), lines, missing=options.missing)
    return coded_record(
        values,
        np.array(years),
        _column(rows, "peak_cd"),
        lines,
        station=site,
        units="cfs",
        notes=unused.settled_by_format(date_order=options.date_order),
        since=_column(rows, "year_last_pk"),
        missing=options.missing,
    )


def _daily(site: str, rows: _Rows, options: ReadOptions) -> Source:
    lines = [number for number, _ in rows]
    name = _chosen(_series_names(rows), options)
    units = next((unit for code, unit in _UNITS.items() if code in name.split("_")[1:2]), None)
    cells, codes = _column(rows, name), _column(rows, f"{name}_cd")
    # A word such as Ice may stand in place of the value, or among its qualifiers.
    words = [_words(cell, code) for cell, code in zip(cells, codes, strict=True)]
    cells = [cell.lstrip("<> ") for cell in cells]
    values = parse_numbers(cells, lines, missing=(*_GAPS, *options.missing))

    def having(*wanted: str) -> Bools:
        return np.array([not found.isdisjoint(wanted) for found in words])

    if units in ("cfs", "m3/s"):
        values[having(*_NO_FLOW) & np.isnan(values)] = 0
    measured = ~np.isnan(values)
    above = np.where(measured, having(">"), having("fld"))
    limits = np.where(above, 1, np.where(measured & having("<"), -1, 0))
    zones = zip(_column(rows, "datetime"), _column(rows, "tz_cd"), strict=True)
    times = [f"{time} {zone}" if zone_offset(zone) is not None else time for time, zone in zones]
    stamps, notes = parse_stamps(times, lines, options.date_order), []
    if count := int(np.sum(having("p") & measured)):
        notes.append(
            say("provisional_values", "Provisional daily values were kept: {count}.", count=count)
        )
    kept = (words[row] - _QUALIFIERS for row in np.flatnonzero(measured))
    notes += unused.unread_flags(word for found in kept for word in sorted(found))
    labels: Json = {"station": site, "units": units, "notes": notes, "limits": limits}
    return dated(
        values, stamps, options, lines, habits=Habits("rain" if units == "in" else "flow"), **labels
    )


def _words(cell: str, code: str) -> set[str]:
    """The qualifiers of a day, in lower case. Those in brackets are the agency's own grades."""
    marks = re.match(r"[<>]|[A-Za-z]+$", cell)
    text = re.sub(r"\[\d+\]", "", code) + " " + (marks[0] if marks else "")
    return set(re.findall(r"[<>]|[^\s,:<>]+", text.lower()))
