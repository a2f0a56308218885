"""Numbers as people write them, and the marks that stand for a missing one."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.records.labels.names import word_set


class Exact(str):
    """A cell that was stored as a number, so that its point is a decimal point in any locale."""

    __slots__ = ()


_MISSING = word_set(
    "na n/a n.a. nan <na> null none nil nulo nd n/d n.d. s/d sd s.d. s/i missing - -- --- – — . .. "
    "... ? * ** *** #n/a #n/d #div/0! #¡div/0! #value! #¡valor! #ref! #¡ref! #num! #¡num! #name? "
    "#null!"
) | {"", "sin dato", "sin datos", "no data"}
_SENTINELS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0)
_SHORT_SENTINELS = (-99.0, -99.9, -99.99)
_NETCDF_FILL = 9.96921e36
_SUSPECTS = (999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 999999.0)

_SPELLING = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in ((".", ","), (",", "."))
}


def plain(cell: str) -> str:
    """The cell with ordinary digits, spaces and minus signs."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")


def is_missing(cell: str, marks: Iterable[str] = ()) -> bool:
    """Whether the cell is blank or a word for no value."""
    return cell.lower() in _MISSING or any(cell.lower() == mark.lower() for mark in marks)


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return any(pattern.fullmatch(plain(cell)) for pattern in _SPELLING.values())


def decimal_mark(columns: Iterable[Sequence[str]], lines: Sequence[int], separator: str) -> str:
    """The decimal mark that the cells prove, as 12,5 does and 1,234 does not."""
    proofs: dict[str, tuple[int, str]] = {}
    doubts: dict[str, tuple[int, str]] = {}
    hundreds = False
    for column in columns:
        seen = set()
        for line, cell in zip(lines, column, strict=True):
            if type(cell) is Exact or cell in seen:
                continue
            seen.add(cell)
            text = plain(cell)
            if "." not in text and "," not in text:
                hundreds |= len(text) == 3 and text.isdigit()
                continue
            fits = [mark for mark, pattern in _SPELLING.items() if pattern.fullmatch(text)]
            if len(fits) == 1 and _number(text, fits[0]) not in _SENTINELS + _SHORT_SENTINELS:
                proofs.setdefault(fits[0], (line, cell))
            elif len(fits) == 2:
                doubts.setdefault("." if "." in text else ",", (line, cell))
    if len(proofs) == 2:
        (first, one), (second, other) = sorted(proofs.values())
        raise InputError(
            f'line {second}: "{other}" and "{one}" (line {first}) have different decimal marks. '
            "Correct one, or pass --decimal to say which is meant."
        )
    if proofs:
        return next(iter(proofs))
    # Commas between the cells imply a decimal point, unless 1.234 stands beside 987.
    if "," in doubts or ("." in doubts and (separator != "," or hundreds)):
        line, cell = doubts.get(",") or doubts["."]
        raise InputError(
            f'line {line}: the mark in "{cell}" could set off decimals or thousands. Pass '
            '--decimal "." or --decimal "," to say which is the decimal mark.'
        )
    return "."


def _number(text: str, decimal: str) -> float | None:
    if not _SPELLING[decimal].fullmatch(text):
        return None
    if decimal == ",":
        text = text.replace(".", "").replace(",", ".")
    return float(re.sub("[, '’]", "", text))


def parse_numbers(
    cells: Sequence[str], lines: Sequence[int], decimal: str = ".", missing: Sequence[str] = ()
) -> Floats:
    """The cells as numbers, with NaN for those that are marked as missing."""
    known: dict[str, float] = {}
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        if type(cell) is Exact:
            values[row] = float(cell)
            continue
        if cell not in known:
            value = np.nan if is_missing(cell, missing) else _number(plain(cell), decimal)
            if value is None and _number(cell, ".") in _SENTINELS + _SHORT_SENTINELS:
                value = float(cell)
            if value is None:
                remedy = "check --decimal" if is_number(cell) else "pass --missing if it is a gap"
                raise InputError(
                    f'line {lines[row]}: "{cell[:60]}" is not a number. Correct it, or {remedy}.'
                )
            known[cell] = value
        values[row] = known[cell]
    if np.isinf(values).any():
        row = int(np.flatnonzero(np.isinf(values))[0])
        raise InputError(f'line {lines[row]}: "{cells[row][:60]}" is infinite. Correct it.')
    return without_marks(values, missing)


def without_marks(values: Floats, missing: Sequence[str] = ()) -> Floats:
    """The values with NaN for -9999 and its kin, and for the numbers among `missing`."""
    extra = [_number(mark.replace(",", "."), ".") for mark in missing]
    gaps = np.isin(values, [*_SENTINELS, *(mark for mark in extra if mark is not None)])
    gaps |= np.isclose(values, _NETCDF_FILL, rtol=1e-5)
    short = np.isin(values, _SHORT_SENTINELS)
    # Among other negative values, -99 may be real.
    if not np.any((values < 0) & ~gaps & ~short):
        gaps |= short
    return np.where(gaps, np.nan, values)


def suspects(values: Floats) -> list[Message]:
    """Notes on values that look like a missing mark but could be real, and so were kept."""
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 3:
        return []
    low, high = distinct[0], distinct[-1]
    odd = [low] if low < 0 <= distinct[1] else []
    odd += [high] if high in _SUSPECTS or high > 1e19 > distinct[-2] else []
    return [
        say(
            "suspect_value",
            "The value {value:.15g} was kept. If it marks a gap, pass it to --missing.",
            value=value,
        )
        for value in odd
    ]


def as_cell(value: object) -> str:
    """A stored value as the text that the table reader expects."""
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        return "" if value != value else Exact(repr(value).removesuffix(".0"))
    if isinstance(value, dt.datetime):
        return value.isoformat()[:16].removesuffix("T00:00")
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
