"""Tables of text, and how figures are written in them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from bayesfreq.messages import Json, shown
from bayesfreq.options.chances import in_percent

CUT_MARK = "*"
ENDS = ("estimate", "lower", "upper")


@dataclass(frozen=True)
class Table:
    """The first `labels` columns are text, and the others figures."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1
    is_sortable: bool = False  # and searchable, on a page, if it is long


Block: TypeAlias = Table | str


def with_units(name: str, units: str | None) -> str:
    return f"{name} ({' '.join(units.split())[:40]})" if units else name


def period_cells(period: float) -> list[str]:
    return [f"{period:g}", in_percent(period)]


def figure(value: float | None, digits: int = 4) -> str:
    return number(np.nan if value is None else value, digits)


def fixed(value: float | None, decimals: int) -> str:
    return "–" if value is None else f"{value:.{decimals}f}"


@dataclass(frozen=True)
class Precision:
    """Enough decimals to show the narrowest interval to two figures; None for exponents."""

    decimals: int | None

    @classmethod
    def of(cls, rows: Iterable[Json]) -> "Precision":
        rows = [row for row in rows if row["estimate"] is not None]
        widths = [r["upper"] - r["lower"] for r in rows if None not in (r["upper"], r["lower"])]
        sizes = [width / 2 for width in widths if width > 0] or [
            abs(r["estimate"]) / 20 for r in rows if r["estimate"]
        ]
        decimals = 1 - int(np.floor(np.log10(min(sizes, default=1.0))))
        return cls(max(decimals, 0) if -6 < decimals < 7 else None)

    def written(self, value: float | None) -> str:
        plain = value is not None and self.decimals is not None and abs(value) < 1e10
        return fixed(value, self.decimals or 0) if plain else figure(value)

    def interval(self, row: Json) -> str:
        """Such as 99.6 (54.5–144.8)."""
        estimate = self.written(row["estimate"])
        if row["lower"] is None and row["upper"] is None:
            return estimate + CUT_MARK * bool(row.get("cut_at_zero"))
        return f"{estimate} {self.limits(row)}"

    def limits(self, row: Json) -> str:
        ends = row["lower"], row["upper"]
        if ends == (None, None):
            return "–"
        lower, upper = ("?" if end is None else self.written(end) for end in ends)
        dash = "–" if "-" not in lower + upper and None not in ends else " … "
        return f"({lower}{CUT_MARK * bool(row.get('cut_at_zero'))}{dash}{upper})"


def number(value: float, digits: int = 4) -> str:
    """A figure for people: fixed notation over the usual range, and a dash for none.

    >>> [number(x) for x in (99.63, 107122.4, -0.03906, 3.2e-9, float("nan"))]
    ['99.63', '107122', '-0.03906', '3.200e-09', '–']
    """
    if value is None or np.isnan(value):
        return shown("–", value)
    if np.isinf(value) or value == 0:
        return shown("0" if value == 0 else "∞" if value > 0 else "-∞", value)
    magnitude = int(np.floor(np.log10(abs(float(f"{value:.{digits - 1}e}")))))
    spec = f".{max(digits - 1 - magnitude, 0)}f" if -5 <= magnitude < 9 else f".{digits - 1}e"
    return shown(format(value, spec), value)
