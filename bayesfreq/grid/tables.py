"""The tables of `grid`."""

from collections.abc import Sequence

from bayesfreq.display.blocks import Precision, Table, figure, fixed, period_cells, with_units
from bayesfreq.display.language import Words
from bayesfreq.grid.document import LIKELY, SHARES
from bayesfreq.messages import Json
from bayesfreq.subject.tables import fixed_note, title_of, with_kind
from bayesfreq.subject.view import View


def status_names(words: Words) -> dict[str, str]:
    return {
        "ok": words("Fitted, with no doubt"),
        "doubtful": words("Fitted, but doubtful"),
        "no_data": words("No data"),
        "too_short": words("Too few values"),
        "constant": words("Constant"),
        "failed": words("Failed"),
    }


def _spread_headers(words: Words) -> list[str]:
    return [words("Least"), "5%", words("Median"), "95%", words("Most")]


def status_table(grid: Json, words: Words) -> Table:
    names = status_names(words)
    rows = [[names[name], str(count)] for name, count in grid["status"].items() if count]
    flags = ", ".join(f"{name} {count}" for name, count in grid["flags"].items())
    notes = [words("Flags: {flags}.", flags=flags)] * bool(flags)
    if sum(grid["status"].values()) > grid["cells"]:
        notes.append(words("Each cell counts once for each span."))
    return Table(words("Status"), [words("Status"), words("Cells")], rows, " ".join(notes))


def quantile_table(grid: Json, view: View) -> Table:
    words, has_spans = view.words, grid["quantiles"][0]["span"] is not None
    rows = [
        [
            *[row["span"]] * has_spans,
            *period_cells(row["return_period"]),
            *(figure(row[key]) for key in (*SHARES, "median_width")),
        ]
        for row in sorted(grid["quantiles"], key=lambda row: row["span"] or "")
    ]
    title = words(
        "{name}: {family}, {method}; cells: {cells}",
        name=with_units(grid["variable"], grid["units"]),
        cells=grid["cells"],
        family=title_of(grid["distribution"]),
        method=with_kind(words.method(grid["method"]), grid, view),
    )
    title += fixed_note(grid["fixed"], view)
    note = words(
        "The spread of the cells' design values, and the median width of their {level} limits.",
        level=view.percent,
    )
    note += f" ({_listed(grid['at'])})" if grid["at"] else ""
    headers = [
        *[words("Years")] * has_spans,
        "T",
        words.chance(grid["tail"]),
        *_spread_headers(words),
        words("Median width"),
    ]
    return Table(title, headers, rows, note, 2 + has_spans)


def _listed(values: Json) -> str:
    return ", ".join(f"{name} = {value:.5g}" for name, value in values.items())


def change_title(grid: Json, words: Words) -> str:
    spans = list(dict.fromkeys(row["span"] for row in grid["quantiles"]))
    start, end = spans if len(spans) > 1 else (_listed(grid[key]) for key in ("baseline", "at"))
    return words("Change from {start} to {end}", start=start, end=end)


def change_table(grid: Json, words: Words) -> Table:
    rows = [
        [
            *period_cells(row["return_period"]),
            *(figure(row[key], 3) for key in SHARES),
            fixed(row["median_percent"], 1),
            *(str(row[key]) for key in ("increases", "decreases")),
        ]
        for row in grid["changes"]
    ]
    headers = [
        "T",
        words.chance(grid["tail"]),
        *_spread_headers(words),
        words("Median, %"),
        words("Up"),
        words("Down"),
    ]
    note = words(
        "Up and Down count the cells where an increase or a decrease has a probability of {share} "
        "or more. With no real change, up to about one cell in ten would be in each.",
        share=f"{LIKELY:.0%}",
    )
    return Table(with_units(change_title(grid, words), grid["units"]), headers, rows, note, 2)


def cell_table(entries: Sequence[Json], grid: Json, view: View) -> Table:
    """Each cell's design value, for a grid of a few places."""
    words, names = view.words, status_names(view.words)
    shown = [own["quantiles"][view.design] if own["quantiles"] else None for own in entries]
    has_change = any(row and "change" in row for row in shown)
    has_spans, rows = "span" in entries[0]["cell"], []
    for own, row in zip(entries, shown, strict=True):
        cells = [Precision.of([row]).interval(row) if row else "–"]
        if has_change and row and "change" in row:
            change = {
                "estimate": row["change"],
                "lower": row["change_lower"],
                "upper": row["change_upper"],
            }
            cells += [
                Precision.of([change]).interval(change),
                fixed(row["probability_of_increase"], 2),
            ]
        elif has_change:
            cells += ["", ""]
        labels = [
            own["station"],
            *([own["cell"]["span"]] if has_spans else []),
            names[own["cell_status"]],
        ]
        rows.append([*labels, str(own["n"]), *cells])
    period = words.period(view.period, grid["tail"])
    headers = [words("Cell"), *[words("Years")] * has_spans, words("Status"), "n", period]
    headers += [words("Change"), words("P(increase)")] * has_change
    title = words.in_units(
        words("Each cell, with {level} limits", level=view.percent), grid["units"]
    )
    return Table(title, headers, rows, labels=2 + has_spans)
