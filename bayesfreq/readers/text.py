"""From bytes to lines, and from lines to cells."""

import codecs
import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable

from bayesfreq.errors import InputError
from bayesfreq.readers.fixed import CLOCK, lined_up
from bayesfreq.readers.fixed import Rows as Rows
from bayesfreq.records.labels.hours import is_clock
from bayesfreq.records.labels.numbers import is_number
from bayesfreq.records.labels.times import is_compact_date, is_date

MAX_LINES = 5_000_000
MAX_CELLS = 30_000_000
ONE_COLUMN = "\x1f"  # a separator that no file has

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\x1a\ufeff\u200b]")
# A spreadsheet's #N/A is a value, and "#," heads a column of row numbers.
_COMMENT = re.compile(
    r'\s*(```|"?#(?!"?[,;]|N/?[AD]\b|[¡¿]?[A-Z/0]+[!?])|(?=.*[-=_]{3})[-=_+|: ]{4,}$)'
)


def decode(raw: bytes, encoding: str | None) -> tuple[list[str], str | None]:
    """The file's lines, and the name of the encoding if it had to be guessed."""
    guess = None
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:200].count(0) > len(raw[:200]) / 3:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the text is not {encoding} ({error}). Check --encoding.") from None
        text, guess = _guess(raw)
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 5:
        raise InputError("this is not text, a workbook or NetCDF. Save the values as CSV.")
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise InputError(f"the file is past the limit of {MAX_LINES:,} lines. Split it by station.")
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return re.sub("\r+\n|\r", "\n", text).split("\n"), guess


def _guess(raw: bytes) -> tuple[str, str]:
    # Western text has its accents singly, and detectors often mistake so few for another alphabet.
    if not re.search(rb"[\x80-\xff]{3}", raw) or _has_utf8(raw):
        text = raw.decode("utf-8", "surrogateescape")
        western = re.sub(
            "[\udc80-\udcff]",
            lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace"),
            text,
        )
        return western, "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in raw[:1_000_000].splitlines() if not line.isascii())
    best = from_bytes(sample).best()
    name = "cp1252" if best is None else best.encoding
    return raw.decode(name, "replace"), name


def _has_utf8(raw: bytes) -> bool:
    """Whether this is UTF-8 with a few stray bytes."""
    text = raw[:1_000_000].decode("utf-8", "replace")
    return len(re.findall("[\xa0-\xff]", text)) >= text.count("\ufffd") > 0


def split(lines: list[str], known: str | None = None) -> tuple[Rows, str]:
    """The rows that are neither blank nor comments, and the separator ("" for spaces)."""
    kept = [
        (number, line)
        for number, line in enumerate(lines, 1)
        if line.strip() and not _COMMENT.match(line)
    ]
    if kept and (declared := re.fullmatch(r'"?sep=(.)"?[ ,;\t]*', kept[0][1], re.IGNORECASE)):
        separator, kept = declared[1], kept[1:]
    else:
        separator = known or _separator([line for _, line in kept])
    if sum(line.count(separator or " ") for _, line in kept) > MAX_CELLS * (1 if separator else 5):
        raise InputError(f"the file is past the limit of {MAX_CELLS:,} cells. Split it by station.")
    kept = _with_commented_header(lines, kept, separator)
    if not separator:
        words = lined_up([(number, _words(line)) for number, line in kept], kept)
        return _with_header_joined(words, kept), separator
    rows: Rows = []
    reader = csv.reader(
        (line + "\n" for _, line in kept), delimiter=separator, skipinitialspace=True
    )
    done = 0
    try:
        for cells in reader:
            if reader.line_num - done > 1 and sum(cell.count(separator) for cell in cells) > 1:
                raise csv.Error("a quotation mark is not closed on its line")
            cells = [cell.strip() for cell in cells]
            if any(cells):
                rows.append((kept[done][0], cells))
            done = reader.line_num
    except csv.Error as error:
        raise InputError(f"line {kept[done][0]}: {error}. Check its quotation marks.") from None
    return rows, separator


def _with_header_joined(rows: Rows, lines: list[tuple[int, str]]) -> Rows:
    """Where the names stand on one line, and the time's name among the units on the next."""
    for at in range(1, min(len(rows), 300)):
        found = re.fullmatch(r"\s*(\w+)((?:\s+\([^()]*\)){2,})\s*", lines[at][1])
        if found and len(units := re.findall(r"\([^()]*\)", found[2])) == len(rows[at - 1][1]):
            header = rows[at - 1][0], [found[1], *rows[at - 1][1]]
            return [*rows[: at - 1], header, (rows[at][0], ["", *units]), *rows[at + 1 :]]
    return rows


def _with_commented_header(
    lines: list[str], kept: list[tuple[int, str]], separator: str
) -> list[tuple[int, str]]:
    """The header that NumPy, gnuplot and some agencies write as a last comment."""

    def cells(line: str) -> list[str]:
        return [cell.strip() for cell in (line.split(separator) if separator else _words(line))]

    for at, (number, line) in enumerate(kept[:100]):
        below = cells(line)
        if len(below) > 1 and all(is_number(c) or is_date(c) or not c for c in below):
            above = [n for n in range(max(number - 3, 1), number) if lines[n - 1].strip()]
            if not above or (at and above[-1] == kept[at - 1][0]):
                break
            text = lines[above[-1] - 1].lstrip("# ")
            has_header = any(len(cells(line)) == len(below) for _, line in kept[:at])
            if len(cells(text)) == len(below) and not has_header:
                return [(above[-1], text), *kept[at:]]
            break
    return kept


def _words(line: str) -> list[str]:
    words = re.findall(rf'"[^"]*"|{CLOCK}|[^ \t]+(?: +[(\[][^()\[\]]*[)\]])?', line)
    return [word.strip('"') for word in words]


def with_times_joined(rows: Rows) -> Rows | None:
    """With a date and its time of day as one cell, if spaces parted them in every row."""
    cells = rows[len(rows) // 2][1]
    for at in range(len(cells) - 1):
        if is_clock(cells[at + 1]) and (is_date(cells[at]) or is_compact_date(cells[at])):
            return [(n, [*own[:at], " ".join(own[at : at + 2]), *own[at + 2 :]]) for n, own in rows]
    return None


def _separator(lines: list[str]) -> str:
    if not lines:
        return ONE_COLUMN
    # The header that extract writes, whatever marks the stations' names hold.
    if lines[0].startswith("station,year,value"):
        return ","
    # Spread over the file, so that a long preamble does not decide.
    sample = [line[:5000] for line in lines[:: max(1, len(lines) // 200)]]
    sample = [re.sub(r'"[^"]*"', "0", line) for line in sample if re.search(r"\d", line)]
    sample = sample[len(sample) // 3 :]

    def most(test: str) -> bool:
        return 2 * sum(bool(re.search(test, line)) for line in sample) > len(sample)

    for mark in ("\t", ";", "|"):
        if most(re.escape(mark)):
            # Tabs that only line columns up are spaces; a header never has an empty middle cell.
            is_padded = re.search(r"\S\t\t+\S", lines[0]) and _padded(lines)
            has_both = most(r"^\s*(\d+ +){2,5}\d+ *\t") and not most(r"^\d{1,3}( \d{3})+\t")
            return "" if mark == "\t" and (is_padded or has_both) else mark
    if _is_spaced(lines, sample):
        return ""
    has_commas = most(",") or ("," in lines[0] and any("," in line for line in sample))
    return "," if has_commas and not _decimal_commas(lines, sample) else ONE_COLUMN


def _is_spaced(lines: list[str], sample: list[str]) -> bool:
    """Whether spaces part the cells, so that any commas are within numbers."""

    def most(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(line)) for line in sample) > len(sample)

    def has_parting_comma(line: str) -> bool:
        return any(
            "," in word and not re.fullmatch(r"[-+]?[\d.]+(,\d{3})*[.,]\d+", word)
            for word in line.split()
        )

    if not most(lambda line: len(line.split()) > 1) or most(has_parting_comma):
        return False
    if most(re.compile(r"\s*\d{1,3}( \d{3})+([.,]\d+)?\s*$").match) and '"' not in lines[-1]:
        return most(re.compile(r"\s*\d \d{3} ").match)  # or else thousands
    if not most(lambda line: "," in line):
        return True
    # In "27 Feb 1990,1" and "Site 2,15" the comma parts the cells; a header shows it too.
    is_dated = most(
        lambda line: re.match(r"\s*\w+\.? \w+\.? \d{4},", line) and re.search("[a-z]", line)
    )
    is_named = most(lambda line: not re.search(r"\d", " ".join(line.split()[:-1])))
    is_headed = "," in lines[0] and not re.search(r"\d|, ", lines[0])
    return not (is_dated or is_named or is_headed)


def _padded(lines: list[str]) -> bool:
    return len(Counter(len(line.split()) for line in lines[:200])) == 1


def _decimal_commas(lines: list[str], sample: list[str]) -> bool:
    """Whether the lines are one column, such as 12,5, and not two, such as 1990,125."""
    if not all(is_number(line.strip()) or "," not in line for line in sample):
        return False
    if any("," in line and not is_number(line.strip()) for line in lines[:20]):
        return False
    return not all(re.match(r"\s*(1[5-9]|2[01])\d\d(,|$)", line) for line in sample)
