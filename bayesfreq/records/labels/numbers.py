"""Numbers as people write them, and the marks that stand for a missing one."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from bayesfreq.arrays import Bools, Floats
from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say
from bayesfreq.records.labels.cells import Cells, Column, Exact, Lines, distinct
from bayesfreq.records.labels.names import word_set

_MISSING = word_set(
    "na n/a n.a. nan <na> null none nil nulo nd n/d n.d. s/d sd s.d. s/i missing - -- --- – — . .. "
    "... ? * ** *** #n/a #n/d #div/0! #¡div/0! #value! #¡valor! #ref! #¡ref! #num! #¡num! #name? "
    "#null! #nv lücke luecke fehlt fehlwert manquant lacune falha faltante ---- -----"
) | {"", "sin dato", "sin datos", "no data", "sem dado", "sem dados", "keine daten"}
_TRACES = word_set("t tr trace traza inap inap. ip")
_SENTINELS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0)
_SHORT_SENTINELS = (-99.0, -99.9, -99.99)
_UNPACKING = 2e-7  # what single precision or a scale factor leaves of a mark such as 99.9
_NETCDF_FILL = 9.96921e36
_SMALL_SUSPECTS = (99.9, 99.99, 888, 999, 8888)  # these count only far above the rest
_POWERS = np.array([float(10**k) for k in range(56)])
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


def decimal_mark(columns: Iterable[Column], lines: Lines, separator: str) -> str:
    """The decimal mark that the cells prove, as 12,5 does and 1,234 does not."""
    proofs: dict[str, tuple[int, str]] = {}
    doubts: dict[str, tuple[int, str]] = {}
    hundreds = False
    for column in columns:
        is_varied = isinstance(column, Cells) and column.is_varied
        found = distinct(column[:: len(column) // 5000 + 1] if is_varied else column)
        for label, cell in enumerate(found.labels):
            if type(cell) is Exact:
                continue
            text = plain(cell)
            if "." not in text and "," not in text:
                hundreds |= len(text) == 3 and text.isdigit()
                continue
            fits = [mark for mark, pattern in _SPELLING.items() if pattern.fullmatch(text)]
            if len(fits) == 1 and _number(text, fits[0]) not in _SENTINELS + _SHORT_SENTINELS:
                kept, mark = proofs, fits[0]
            elif len(fits) == 2:
                kept, mark = doubts, "." if "." in text else ","
            else:
                continue
            if mark not in kept:
                row = found.first_row(label) * (len(column) // 5000 + 1 if is_varied else 1)
                kept[mark] = lines[row], cell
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
    cells: Column,
    lines: Lines,
    decimal: str = ".",
    missing: Sequence[str] = (),
    *,
    traces: bool = False,
) -> Floats:
    """The cells as numbers, with NaN for those marked as missing, and 0 for `traces` of rain."""
    if isinstance(cells, Cells) and cells.is_varied and (found := _plain(cells, decimal)):
        numbers, rest = found
        others = parse_numbers(rest, lines, decimal, missing, traces=traces)
        return without_marks(np.where(np.isnan(numbers), others, numbers), missing)
    each = distinct(cells)
    values = np.empty(len(each.labels))
    for label, cell in enumerate(each.labels):
        value = _value(cell, decimal, missing)
        value = 0.0 if value is None and traces and cell.lower() in _TRACES else value
        if value is not None and not np.isinf(value):
            values[label] = value
            continue
        where = f'line {lines[each.first_row(label)]}: "{cell[:60]}"'
        if value is not None:
            raise InputError(f"{where} is infinite. Correct it.")
        remedy = "check --decimal" if is_number(cell) else "pass --missing if it is a gap"
        raise InputError(f"{where} is not a number. Correct it, or {remedy}.")
    return without_marks(values, missing).take(each.codes)


def _value(cell: str, decimal: str, missing: Sequence[str]) -> float | None:
    if type(cell) is Exact:
        return float(cell)
    value = np.nan if is_missing(cell, missing) else _number(plain(cell), decimal)
    if value is None and _number(cell, ".") in _SENTINELS + _SHORT_SENTINELS:
        return float(cell)
    return value


def _plain(cells: Cells, decimal: str) -> tuple[Floats, Cells] | None:
    """The cells that are plainly numbers, all at once; and the others, with those blanked."""
    import pyarrow.compute as pc

    mark = "." if cells.is_exact else decimal
    text = pc.ascii_trim_whitespace(cells.array)
    is_plain = pc.match_substring_regex(text, rf"^-?\d{{1,99}}([{mark}]\d+)?([eE][-+]?\d\d?)?$")
    rest = Cells(pc.if_else(is_plain, "", text), is_exact=cells.is_exact)
    if rest.is_varied:
        return None
    text = pc.if_else(is_plain, text, None)
    return pc.replace_substring(text, mark, ".").cast("float64").to_numpy(), rest


@np.errstate(all="ignore")
def as_written(values: np.ndarray) -> Floats:
    """In double precision, where single-precision 0.1 is 0.1 and not 0.10000000149.

    >>> as_written(np.array([0.1, 999.9, 1e20, 0], dtype=np.float32)).tolist()
    [0.1, 999.9, 1e+20, 0.0]
    """
    wide = np.array(values, dtype=float, order="C")
    if values.dtype.kind != "f" or values.dtype.itemsize != 4:
        return wide
    flat = wide.reshape(-1)
    left = np.flatnonzero(np.isfinite(flat) & (flat != 0))
    places = 5 - np.floor(np.log10(np.abs(flat[left]))).astype(int)
    for _ in range(4):  # six digits to nine, the fewest that give the same number back
        own, power = flat[left], _POWERS[np.abs(places)]
        short = np.where(places > 0, np.rint(own * power) / power, np.rint(own / power) * power)
        same = short.astype(np.float32) == own
        flat[left[same]] = short[same]
        left, places = left[~same], places[~same] + 1
    return wide


def _near(values: Floats, marks: Sequence[float], step: float) -> Bools:
    found = np.zeros(values.shape, dtype=bool)
    for mark in marks:
        slack = _UNPACKING * abs(mark) if mark % 1 or abs(mark) > 1e15 else 0.0
        found |= np.abs(values - mark) <= max(slack, step / 2)
    return found


def without_marks(values: Floats, missing: Sequence[str] = (), step: float = 0.0) -> Floats:
    """The values with NaN for -9999 and its kin, and for the numbers among `missing`.

    Values that were packed in whole `step`s hold a mark only to the nearest of them.
    """
    extra = [_number(mark.replace(",", "."), ".") for mark in missing]
    gaps = _near(values, [mark for mark in extra if mark is not None], step)
    gaps |= np.abs(values - _NETCDF_FILL) <= 1e-5 * _NETCDF_FILL
    if not np.any(values < 0):
        return np.where(gaps, np.nan, values)
    # With a coarse step, a real value could not be told from one of the usual marks.
    gaps |= _near(values, _SENTINELS, step := step * (step <= 0.1 + 1e-6))
    short = _near(values, _SHORT_SENTINELS, step)
    # Among other negative values, -99 may be real.
    if not np.any((values < 0) & ~gaps & ~short):
        gaps |= short
    return np.where(gaps, np.nan, values)


def suspects(values: Floats) -> list[Message]:
    """Notes on values that look like a missing mark but could be real, and so were kept."""
    low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    if not (low < 0 or high in _SUSPECTS or high in _SMALL_SUSPECTS or high > 1e19):
        return []
    if not len(rest := values[(values > low) & (values < high)]):
        return []
    odd = [low] if low < 0 <= rest.min() else []
    odd += [high] if high in _SUSPECTS or high > 1e19 > rest.max() else []
    odd += [high] if high in _SMALL_SUSPECTS and high > 2 * rest.max() else []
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
        return value.isoformat(timespec="seconds").removesuffix("T00:00:00")
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
