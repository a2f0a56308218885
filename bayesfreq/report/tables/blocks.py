"""Tables of text, and how figures are written in them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from bayesfreq.families import FAMILIES
from bayesfreq.report.document import ENDS, Json
from bayesfreq.report.view import View
from bayesfreq.results.base import number

CUT_MARK = "*"


@dataclass(frozen=True)
class Table:
    """The first `labels` columns are text, and the others figures."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1


Block: TypeAlias = Table | str


def figure(value: float | None, digits: int = 4) -> str:
    return number(np.nan if value is None else value, digits)


def fixed(value: float | None, decimals: int) -> str:
    return "–" if value is None else f"{value:.{decimals}f}"


def title_of(distribution: str | None) -> str:
    return FAMILIES[distribution].title if distribution in FAMILIES else str(distribution)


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

    def __call__(self, value: float | None) -> str:
        plain = value is not None and self.decimals is not None and abs(value) < 1e10
        return fixed(value, self.decimals or 0) if plain else figure(value)

    def interval(self, row: Json) -> str:
        """Such as 99.6 (54.5–144.8)."""
        estimate, lower, upper = map(self, (row[end] for end in ENDS))
        mark = CUT_MARK if row.get("cut_at_zero") else ""
        if row["lower"] is None and row["upper"] is None:
            return estimate + mark
        dash = (
            "–" if "-" not in lower + upper and None not in (row["lower"], row["upper"]) else " … "
        )
        return f"{estimate} ({lower.replace('–', '?')}{mark}{dash}{upper.replace('–', '?')})"


def side_by_side(
    title: str, columns: Sequence[tuple[str, Json]], view: View, predictive: bool = True
) -> Table:
    """Return periods down, and the fits that succeeded across."""
    words, columns = view.words, [(name, entry) for name, entry in columns if entry["quantiles"]]
    rows = [row for _, entry in columns for row in entry["quantiles"]]
    precision, notes = Precision.of(rows), []
    cells = [[precision.interval(row) for row in entry["quantiles"]] for _, entry in columns]
    headers = [name for name, _ in columns]
    if predictive and columns and "predictive" in (last := columns[-1][1]["quantiles"])[0]:
        headers.append(words("Predictive"))
        cells.append([precision(row["predictive"]) for row in last])
    if any(row.get("cut_at_zero") for row in rows):
        notes.append(CUT_MARK + " " + words("Cut off at zero."))
    if any(
        row["lower"] is not None and row["lower"] < 0 < row["estimate"]
        for row in rows
        if row["estimate"]
    ):
        notes.append(
            words(
                "A negative limit on a positive quantity shows that the normal approximation has "
                "failed."
            )
        )
    profiles = [row for _, e in columns if e.get("interval") == "profile" for row in e["quantiles"]]
    peaks = [row for _, e in columns if "threshold" in e for row in e["quantiles"]]
    if any(row["estimate"] is None for row in peaks):
        notes.append(words("– marks a value under the threshold, of which the peaks say nothing."))
    if any(None in (r["lower"], r["upper"]) and r["estimate"] is not None for r in profiles):
        notes.append(
            words("A limit is missing where the profile likelihood does not fall far enough.")
        )
    periods = [f"{period:g}" for period in view.periods]
    return Table(
        title,
        [words("T (years)"), *headers],
        list(zip(periods, *cells, strict=True)),
        " ".join(notes),
    )


def parameter_text(entry: Json) -> str:
    """Hosking's k stands beside xi."""
    parts = [
        f"{name} {figure(value, 5 if name.startswith(('loc', 'mean', 'mu')) else 4)}"
        + (f" (k {figure(-value)})" if name == "xi" and value is not None else "")
        for name, value in entry["parameters"].items()
    ]
    return ", ".join(parts)


def health(diagnostics: Json, view: View) -> str:
    if "pareto_k" in diagnostics:
        return view.words(
            "Importance sampling: Pareto k {k}, {ess} effective draws.",
            k=fixed(diagnostics["pareto_k"], 2),
            ess=fixed(diagnostics["ess"], 0),
        )
    return view.words(
        "NUTS: {divergences} divergences, R-hat {rhat}, {ess} effective draws.",
        divergences=diagnostics["divergences"],
        rhat=fixed(diagnostics["rhat"], 3),
        ess=fixed(diagnostics["ess"], 0),
    )
