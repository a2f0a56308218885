"""The tables of `idf`."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from bayesfreq.arrays import Ints
from bayesfreq.display.blocks import (
    CUT_MARK,
    ENDS,
    Block,
    Precision,
    Table,
    figure,
    fixed,
    period_cells,
)
from bayesfreq.families.beliefs import Belief
from bayesfreq.idf.answers import Curves
from bayesfreq.idf.wording import method_title, quantity
from bayesfreq.messages import Json
from bayesfreq.options import Statistic
from bayesfreq.options.spans import HOUR, written
from bayesfreq.subject.tables import grouped, health, parameter_text, title_of
from bayesfreq.subject.view import View

_MOST_ACROSS = 6  # return periods with their limits that a page has room for


@dataclass(frozen=True)
class Shown:
    """One gauge: its result, and its `facts` and `entries` of the JSON."""

    result: Curves
    facts: Json
    entries: list[Json]
    view: View

    @property
    def by_method(self) -> dict[str, list[Json]]:
        return grouped([entry for entry in self.entries if entry["status"] == "ok"], "method")

    @property
    def curves(self) -> list[Json]:
        return [own for own in self.facts["curves"] if "parameters" in own]

    @property
    def other_statistic(self) -> Statistic:
        return "mean" if self.result.gauge.statistic == "sum" else "sum"


def heading(shown: Shown) -> str:
    gauge, words = shown.result.gauge, shown.view.words
    text = words(
        "{station}: {kind} of {years} years at {count} durations, from {shortest} to {longest}",
        station=shown.facts["label"],
        kind=words("annual maxima") if gauge.tail == "upper" else words("annual minima"),
        years=len(gauge.years),
        count=len(gauge.records),
        shortest=written(gauge.minutes[0]),
        longest=written(gauge.minutes[-1]),
    )
    return text + (f", {gauge.years[0]}-{gauge.years[-1]}" if gauge.has_years else "")


def _label(entry: Json) -> str:
    return written(entry["duration_min"]) + " !" * bool(entry.get("extrapolated"))


def _notes(entries: list[Json], view: View) -> str:
    is_cut = any(row.get("cut_at_zero") for entry in entries for row in entry["quantiles"])
    notes = [f"{CUT_MARK} {view.words('Cut off at zero.')}"] * is_cut
    is_outside = any(entry.get("extrapolated") for entry in entries)
    return " ".join(notes + [view.words("! Outside the durations that were fitted.")] * is_outside)


def _precision(rows: list[Json]) -> Precision:
    """About three figures of the middle value, or of its upper limit where it is zero."""
    sizes = sorted(filter(None, (row["estimate"] or row["upper"] for row in rows))) or [1.0]
    return Precision.of([{"estimate": 2 * sizes[len(sizes) // 2], "lower": None, "upper": None}])


def design_table(shown: Shown, statistic: Statistic, *, has_limits: bool = True) -> list[Table]:
    """The main method's values: durations down, and return periods across."""
    view, gauge, rows = shown.view, shown.result.gauge, []
    if not shown.by_method:
        return []
    method, entries = next(iter(shown.by_method.items()))
    for entry in entries:
        minutes = np.array([entry["duration_min"]])
        factor = (gauge.per_rate(minutes, statistic) / gauge.per_rate(minutes)).item()
        own = [row | {k: row[k] and row[k] * factor for k in ENDS} for row in entry["quantiles"]]
        precision = _precision(own)
        cells = [
            precision.interval(r) if has_limits else precision.written(r["estimate"]) for r in own
        ]
        rows.append([_label(entry), *cells])
    facts = {
        "quantity": quantity(shown.result, statistic, view.words),
        "fit": f"{title_of(entries[0]['distribution'])}, {method_title(method, view.words)}",
    }
    title = view.words("{quantity}: {fit}", **facts)
    if has_limits:
        title = view.words("{quantity}: {fit}, with {level} limits", **facts, level=view.percent)
    headers = [
        view.words("Duration"),
        *(view.words.period(own, gauge.tail) for own in view.periods),
    ]
    if not has_limits:
        return [Table(title, headers, rows)]
    parts = np.array_split(np.arange(1, len(headers)), -(-len(view.periods) // _MOST_ACROSS))
    notes = [*[""] * (len(parts) - 1), _notes(entries, view)]
    return [
        Table(title, _cells(headers, part), [_cells(row, part) for row in rows], note)
        for part, note in zip(parts, notes, strict=True)
    ]


def answer_table(shown: Shown) -> Table:
    """The same at the design period alone, over a line on the record."""
    at = shown.view.design
    entries = [{**entry, "quantiles": entry["quantiles"][at : at + 1]} for entry in shown.entries]
    view = replace(shown.view, periods=shown.view.periods[at : at + 1])
    (table,) = design_table(
        replace(shown, entries=entries, view=view), shown.result.gauge.statistic
    )
    return replace(table, note=f"{heading(shown)}. {table.note}".strip())


def _cells(row: list[str], places: Ints) -> list[str]:
    return [row[at] for at in (0, *places)]


def method_table(shown: Shown) -> list[Block]:
    """Every method at the design period."""
    view, methods, rows = shown.view, shown.by_method, []
    if len(methods) < 2:
        return []
    for minutes in shown.result.durations:
        own = [
            next(
                (e["quantiles"][view.design] for e in entries if e["duration_min"] == minutes), None
            )
            for entries in methods.values()
        ]
        precision = _precision([row for row in own if row])
        count = next(e["n"] for e in shown.entries if e["duration_min"] == minutes)
        cells = [precision.interval(row) if row else "–" for row in own]
        rows.append([written(minutes), str(count), *cells])
    title = view.words(
        "{quantity} at {period} by each method, with {level} limits",
        quantity=quantity(shown.result, shown.result.gauge.statistic, view.words),
        period=view.words.period(view.period, shown.result.gauge.tail),
        level=view.percent,
    )
    names = [
        f"{method_title(method, view.words)} ({title_of(entries[0]['distribution'])})"
        for method, entries in methods.items()
    ]
    return [Table(title, [view.words("Duration"), "n", *names], rows)]


def parameter_table(shown: Shown) -> list[Block]:
    words = shown.view.words
    scalings = {"simple": words("simple"), "offset": words("offset"), "curved": words("curved")}
    rows = [
        [
            method_title(own["method"], words),
            scalings[own["scaling"]],
            parameter_text(own, shown.view),
        ]
        for own in shown.curves
    ]
    note = words(
        "They are of the value per unit of time, with durations in {unit}.", unit=_unit(shown)
    )
    headers = [words("Method"), words("Scaling"), words("Parameters")]
    return [Table(words("Parameters"), headers, rows, note, 3)] if rows else []


def _unit(shown: Shown) -> str:
    words = shown.view.words
    return words("hours") if shown.result.gauge.unit == HOUR else words("days")


def _power(base: float, exponent: float) -> str:
    ratio = f"((d + {base:.7g}) / {1 + base:.7g})" if base else "d"
    return f"{ratio}^({exponent:.7g})"


def _part(curve: Json, name: str, exponent: str) -> str:
    """The location or the scale at d."""
    own = curve["parameters"]
    eta, theta = own.get(exponent, own["eta"]), own.get("theta", 0.0)
    powers = [_power(theta, -eta)]
    if curve["knee"] is not None:
        powers.append(_power(theta + curve["knee"], eta - own[f"{exponent}_long"]))
    return " * ".join([f"{own[name]:.5g}", *powers])


def whole_formula(shown: Shown) -> list[Block]:
    """The main curve for any d and T, as a spreadsheet would take it."""
    if not shown.curves:
        return []
    curve, words = shown.curves[0], shown.view.words
    is_upper, xi = shown.facts["tail"] == "upper", curve["parameters"].get("xi")
    rare = "(-LN(1 - 1/T))"
    variate = f"(-LN{rare})" if xi is None else f"({rare}^({-xi:.5g}) - 1) / ({xi:.5g})"
    text = f"{_part(curve, 'loc', 'eta')} {'+' if is_upper else '-'} "
    text += f"{_part(curve, 'scale', 'scale_eta')} * {variate}"
    told = words(
        "{quantity} for any duration d in {unit} and any return period T, within {error:.1%} of "
        "the table:",
        quantity=quantity(shown.result, "mean", words),
        unit=_unit(shown),
        error=curve["largest_error"],
    )
    return [told, text]


def formula_table(shown: Shown) -> list[Block]:
    words, main = shown.view.words, shown.facts["curves"][0]
    rows = [
        [
            *period_cells(own["return_period"]),
            *(f"{own[key]:.5g}" for key in "abc"),
            f"{own['largest_error']:.1%}",
        ]
        for own in main["formulas"]
        if own["a"] is not None
    ]
    title = words(
        "{quantity} = a / (t + b)^c, with t in {unit}: {method}",
        quantity=quantity(shown.result, "mean", words),
        unit=words("minutes") if shown.facts["formula_unit_min"] == 1 else words("days"),
        method=method_title(main["method"], words),
    )
    headers = [*words.period_headers(shown.facts["tail"]), "a", "b", "c", words("Largest error")]
    return [Table(title, headers, rows, labels=2)] if rows else []


def check_table(shown: Shown) -> list[Block]:
    if not shown.curves:
        return []
    words, curve = shown.view.words, shown.curves[0]
    rows = [
        [
            written(own["duration_min"]) + " !" * own["missed"],
            str(own["n"]),
            *(f"{own[key]:+.1%}" for key in ("mean_error", "spread_error")),
            fixed(own["anderson_darling"], 2),
        ]
        for own in curve["checks"]
    ]
    title = words(
        "The curve against each duration's own values: {method}",
        method=method_title(curve["method"], words),
    )
    note = words("! marks a miss: Anderson and Darling's A² is over 2.49.")
    return [
        Table(title, [words("Duration"), "n", words("Mean"), words("Spread"), "A²"], rows, note)
    ]


def posterior_lines(shown: Shown) -> list[Block]:
    """The prior, the dependence, and the sampler's health."""
    if not shown.curves or "prior" not in (curve := shown.curves[0]):
        return []
    words, prior = shown.view.words, curve["prior"]
    beliefs = {**prior["shapes"], **prior["parameters"]}
    kind = (
        words("The prior is meant for rain.")
        if prior["name"] == "rain"
        else words("The prior is the general one, for any quantity.")
    )
    stated = "".join(f" {name} ~ {Belief(**own)}." for name, own in beliefs.items())
    count = len(shown.facts["fitted_min"])
    worth = words(
        "One year's {count} durations tell as much of the curve's level as {worth} independent "
        "values, and the limits allow for that.",
        count=count,
        worth=figure(count / curve["diagnostics"]["dependence"], 2),
    )
    return [f"{kind}{stated} {worth}", health(curve["diagnostics"], shown.view)]


def summary(gauges: list[Shown], failed: list[str], view: View) -> Table:
    """One line a gauge, at the first, the middle and the last of the commonest durations."""
    words, rows = view.words, []
    counts = Counter(minutes for own in gauges for minutes in own.result.durations)
    usual = sorted(own for own, count in counts.items() if 2 * count >= max(counts.values()))
    columns = list(dict.fromkeys(usual[at] for at in (0, len(usual) // 2, -1)))
    for shown in gauges:
        method, entries = next(iter(shown.by_method.items()), ("", []))
        found = {entry["duration_min"]: entry["quantiles"][view.design] for entry in entries}
        cells = [_precision([found[m]]).interval(found[m]) if m in found else "–" for m in columns]
        facts = shown.facts
        name = quantity(shown.result, shown.result.gauge.statistic, words)
        name += f", {method_title(method, words)}" if method else ""
        rows.append(
            [facts["label"], name, str(facts["years"]), *cells, str(len(facts["warnings"]) or "")]
        )
    rows += [[name, words("failed"), *[""] * (len(columns) + 2)] for name in failed]
    title = words(
        "{family}: estimates and {level} limits",
        family=words.period(view.period, gauges[0].facts["tail"]),
        level=view.percent,
    )
    headers = [words("Station"), words("Method"), "n", *map(written, columns), words("Warnings")]
    return Table(title, headers, rows, labels=2, is_sortable=True)
