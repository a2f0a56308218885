"""The tables of `rank`: the averages over families, which lead, and the ranking itself."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bayesfreq.display.blocks import Block, Precision, Table, figure, fixed
from bayesfreq.messages import Json
from bayesfreq.station.document import average_entries
from bayesfreq.station.tables import held_at, named
from bayesfreq.subject.answer import method_of
from bayesfreq.subject.tables import (
    grouped,
    own_units,
    shared_units,
    side_by_side,
    tail_of,
    title_of,
    with_kind,
)
from bayesfreq.subject.view import View

_MOST_WEIGHTS = 6


def weights_of(average: Json) -> str:
    weights = [f"{title_of(name)} {w:.0%}" for name, w in average["weights"].items() if w >= 0.005]
    return ", ".join(weights[:_MOST_WEIGHTS] + ["…"] * (len(weights) > _MOST_WEIGHTS))


def _criterion(summary: Json, view: View) -> str:
    names = {"sef": view.words("SEF"), "anderson_darling": "A²"}
    return names.get(summary["criterion"], summary["criterion"].upper())


def best_name(summary: Json, view: View) -> str:
    return view.words("Best by {criterion}", criterion=_criterion(summary, view))


def average_table(entries: Sequence[Json], summary: Json, view: View) -> list[Block]:
    if not (averages := average_entries(summary, entries[0])):
        return []
    columns = [(view.words.average(own["average"]), own) for own in averages]
    weights = [f"{name}: {weights_of(own)}.".replace("….", "…") for name, own in columns]
    columns.append((best_name(summary, view), entries[0]))
    title = view.words("Averaged over families: estimates and {level} limits", level=view.percent)
    table = side_by_side(title + held_at(entries, view), columns, view, predictive=False)
    advice = view.words(
        "Go by the first. Stacking's limits, and the best fit's, tend to be too narrow."
    )
    notes = [advice] * (len(averages[0]["weights"]) > 1 and averages[0]["average"] == "loo")
    note = " ".join(
        [*notes, *weights, f"{columns[-1][0]}: {method_of(entries[0], view)}.", table.note]
    )
    return [replace(table, note=note.strip())]


def ranking_table(entries: Sequence[Json], summary: Json, view: View, most: int) -> Table:
    words, ranked = view.words, named([e for e in entries if e["status"] == "ok"], view)
    precision = Precision.of([e["quantiles"][view.design] for _, e in ranked])
    rows = [
        [
            str(place),
            title_of(e["distribution"]) + (" !" if e["warnings"] else ""),
            with_kind(name, e, view),
            figure(e["sef"], 3),
            *(fixed(e[key], 1) for key in ("aic", "bic")),
            fixed(e["anderson_darling"], 2),
            fixed(e["p_value"], 3),
            fixed(e["elpd"], 1),
            precision.interval(e["quantiles"][view.design]),
        ]
        for place, (name, e) in enumerate(ranked[:most], 1)
    ]
    headers = ["", words("Distribution"), words("Method"), words("SEF"), "AIC", "BIC", "A²", "p"]
    headers += ["LOO", words.period(view.period, tail_of(entries))]
    note = words(
        "SEF is the standard error of fit and A² Anderson-Darling's statistic. Lower is better, "
        "but for LOO. A small p speaks against the family. ! marks a fit with a warning. {shown} "
        "of {count} fits are shown, and {failed} could not be made.",
        shown=len(rows),
        count=len(ranked),
        failed=sum(e["status"] != "ok" for e in entries),
    )
    title = words("Ranked by {criterion}", criterion=_criterion(summary, view))
    title = words.in_units(title + held_at(entries, view), shared_units(entries))
    return Table(title, headers, rows, note, 3)


def station_summary(whole: Json, warnings: Mapping[str, int], view: View) -> Table:
    """One line a station, for a file with many."""
    words, rows, units = view.words, [], shared_units(whole["fits"])
    summaries = {own["label"]: own for own in whole["rankings"]}
    for label, (best, *_) in grouped(whole["fits"], "label").items():
        if label not in summaries:
            rows.append([label, words("failed"), "", "", "", ""])
            continue
        averages = average_entries(summaries[label], best)[:1]
        values = [own["quantiles"][view.design] for own in (best, *averages)]
        cells = [Precision.of(values).interval(own) + own_units(best, units) for own in values]
        name, count = method_of(best, view) + held_at([best], view), warnings[label]
        rows.append([label, name, str(best["n"]), [*cells, "–"][1], cells[0], str(count or "")])
    first = best_name(whole["rankings"][0], view)
    title = words("Estimates and {level} limits", level=view.percent)
    return Table(
        words.in_units(f"{title}, {words.period(view.period, tail_of(whole['fits']))}", units),
        [
            words("Station"),
            words("Method"),
            "n",
            words("Average over families"),
            first,
            words("Warnings"),
        ],
        rows,
        words("The method is that of the best fit."),
        labels=2,
    )
