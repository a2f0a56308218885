"""The tables of `fit` with several seasons."""

from collections.abc import Sequence
from dataclasses import replace

from bayesfreq.display.blocks import ENDS, Block, Precision, Table, fixed, period_cells
from bayesfreq.messages import Json
from bayesfreq.station import tables
from bayesfreq.subject.answer import method_of
from bayesfreq.subject.tables import (
    grouped,
    own_units,
    shared_units,
    side_by_side,
    tail_of,
)
from bayesfreq.subject.view import View


def of_model(entries: Sequence[Json], model: str, season: str | None = None) -> list[Json]:
    """Those that succeeded."""
    own = (e for e in entries if (e.get("model"), e.get("season")) == (model, season))
    return [entry for entry in own if entry.get("status", "ok") == "ok"]


def headed(name: str, blocks: Sequence[Block]) -> list[Block]:
    """The same tables and lines, each saying whose it is."""
    return [
        f"{name}. {block}"
        if isinstance(block, str)
        else replace(block, title=f"{name}. {block.title}")
        for block in blocks
    ]


def alike(entries: Sequence[Json], main: Json, model: str, season: str | None = None) -> list[Json]:
    own = of_model(entries, model, season)
    return [e for e in own if all(e[key] == main[key] for key in ("distribution", "method"))]


def overview(entries: Sequence[Json], view: View) -> list[Block]:
    """For each family's leading method: the year both ways, and then the seasons' shares."""
    words, blocks = view.words, list[Block]()
    for own in grouped(of_model(entries, "combined"), "distribution").values():
        main = tables.main_entry(own) or own[-1]
        columns = [(words("Combined"), main)]
        columns += [(words("Plain annual fit"), e) for e in alike(entries, main, "annual")]
        for season in main["seasons"]:
            columns += [(season, entry) for entry in alike(entries, main, "season", season)]
        title = words(
            "{fit}: the year and its seasons, with {level} limits",
            fit=method_of(main, view),
            level=view.percent,
        )
        blocks.append(
            side_by_side(title + tables.held_at([main], view), columns, view, predictive=False)
        )
        blocks.append(_share_table(main, view))
    return blocks


def _share_table(entry: Json, view: View) -> Table:
    def percent(share: Json) -> str:
        estimate, lower, upper = (fixed(share[end] and 100 * share[end], 0) for end in ENDS)
        return estimate if share["lower"] is None else f"{estimate} ({lower}–{upper})"

    words = view.words
    rows = [
        [*period_cells(row["return_period"]), *map(percent, row["shares"].values())]
        for row in entry["quantiles"]
    ]
    title = words("{fit}: each season's share of the T-year event, %", fit=method_of(entry, view))
    return Table(title, [*words.period_headers(entry["tail"]), *entry["seasons"]], rows, labels=2)


def station_summary(whole: Json, view: View) -> Table:
    """One line a station, for a file with many."""
    words, rows, units = view.words, [], shared_units(whole["fits"])
    for label, entries in grouped(whole["fits"], "label").items():
        if (main := tables.main_entry(of_model(entries, "combined"))) is None:
            rows.append([label, words("failed"), "", "", "", ""])
            continue
        values = [e["quantiles"][view.design] for e in (main, *alike(entries, main, "annual"))]
        combined, annual, *_ = [*map(Precision.of(values).interval, values), "–"]
        shares = [
            f"{name} {fixed(own['estimate'] and 100 * own['estimate'], 0)}"
            for name, own in values[0]["shares"].items()
        ]
        fit, count = method_of(main, view) + tables.held_at([main], view), len(main["warnings"])
        combined += own_units(main, units)
        rows.append([label, fit, combined, annual, ", ".join(shares), str(count or "")])
    headers = [words("Station"), words("Method"), words("Combined"), words("Plain annual fit")]
    title = words("Estimates and {level} limits", level=view.percent)
    return Table(
        words.in_units(f"{title}, {words.period(view.period, tail_of(whole['fits']))}", units),
        [*headers, words("Shares, %"), words("Warnings")],
        rows,
        labels=2,
    )
