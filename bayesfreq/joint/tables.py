"""The tables of `joint`."""

from bayesfreq.display.blocks import Block, Precision, Table, figure, fixed, period_cells
from bayesfreq.display.language import Words
from bayesfreq.messages import Json
from bayesfreq.subject.tables import (
    grouped,
    health,
    own_units,
    parameter_table,
    side_by_side,
    tail_of,
    title_of,
)
from bayesfreq.subject.view import View


def _model_name(name: str, words: Words) -> str:
    return {
        "at_site": words("At site"),
        "bivariate": words("Bivariate"),
        "trivariate": words("Trivariate"),
        "multivariate": words("Multivariate"),
    }[name]


def _entries(whole: Json) -> dict[str, list[Json]]:
    return grouped(
        [*whole["joint"]["at_site"], *whole["joint"]["bivariate"], *whole["fits"]], "station"
    )


def design_tables(whole: Json, view: View) -> list[Block]:
    """Escalante's appendix F, with the posteriors beside it."""
    words, tables = view.words, list[Block]()
    for station, entries in _entries(whole).items():
        for method, own in grouped(entries, "method").items():
            title = f"{station}, {words.method(method)}. " + words(
                "{family}: estimates and {level} limits",
                family=title_of(own[0]["distribution"]),
                level=view.percent,
            )
            tables.append(
                side_by_side(
                    title,
                    [(_model_name(e["model"], words), e) for e in own],
                    view,
                    predictive=False,
                )
            )
    rows = []
    for station, entries in _entries(whole).items():
        for model, own in grouped(
            [e for e in entries if e["quantiles"] and e["model"] != "at_site"], "model"
        ).items():
            row, partner = (
                own[0]["quantiles"][view.design],
                whole["joint"]["partners"].get(station) if model == "bivariate" else None,
            )
            name = _model_name(model, words) + (f" (+ {partner})" if partner else "")
            rows.append(
                [
                    station,
                    name,
                    str(own[0]["n"]),
                    fixed(row["relative_information"], 2),
                    fixed(row["years_gained"], 0),
                ]
            )
    headers = [
        words("Station"),
        words("Model"),
        "n",
        words("Relative information"),
        words("Years gained"),
    ]
    title = words(
        "What the neighbours add at {period}",
        period=words.period(view.period, tail_of(whole["fits"])),
    )
    return [
        *tables,
        Table(
            title,
            headers,
            rows,
            words("These hold only if the joint model does: see the checks."),
            2,
        ),
    ]


def model_tables(whole: Json, view: View) -> list[Block]:
    words, joint = view.words, whole["joint"]
    kinds = [words("one station"), words("some"), words("all"), words("some"), words("one station")]
    blocks = Table(
        words("Blocks of years"),
        ["", *joint["blocks"]],
        [[words("Measured"), *kinds], [words("Years"), *map(str, joint["blocks"].values())]],
    )
    rows = [
        [
            words.method(model["method"]),
            ", ".join(
                f"{name} "
                + Precision(2).interval(
                    dict(
                        zip(
                            ("estimate", "lower", "upper"),
                            (value, *model["association_limits"][name]),
                            strict=True,
                        )
                    )
                )
                for name, value in model["association"].items()
            ),
            fixed(model["log_likelihood"], 3),
        ]
        for model in joint["models"]
    ]
    association = Table(
        words("Association of {name}", name=joint["name"]),
        [words("Method"), words("Parameters"), words("Log-lik.")],
        rows,
        labels=2,
    )
    columns = [(f"{e['station']}, {words.method(e['method'])}", e) for e in whole["fits"]]
    tables: list[Block] = [
        blocks,
        association,
        parameter_table(columns, view, words("Joint margins")),
    ]
    tables += [
        health(model["diagnostics"], view) for model in joint["models"] if model["diagnostics"]
    ]
    if joint["candidates"]:
        rows = [
            [
                c["name"],
                fixed(c["log_likelihood"], 2),
                ", ".join(figure(x, 3) for x in c["sef"]),
                fixed(c["relative_sef"], 3),
                fixed(c["elpd"], 1),
            ]
            for c in joint["candidates"]
        ]
        headers = [words("Model"), words("Log-lik."), words("SEF"), words("Mean SEF/sd"), "LOO"]
        tables.append(Table(words("Combinations of margins, best first"), headers, rows))
    return tables


def question_tables(whole: Json, view: View) -> list[Block]:
    words, joint = view.words, whole["joint"]

    def chance(row: Json) -> str:
        estimate, lower, upper = (
            figure(row[end] and 100 * row[end], 3) for end in ("estimate", "lower", "upper")
        )
        return estimate if row["lower"] is None else f"{estimate} ({lower}–{upper})"

    events = {"all": words("All"), "any": words("Any")}
    columns = {
        f"{events[event]}, {words.method(m['method'])}": rows
        for m in joint["models"]
        for event, rows in m["exceedance"].items()
    }
    rows = [
        [*period_cells(period), *(chance(column[i]) for column in columns.values())]
        for i, period in enumerate(view.periods)
    ]
    title = words("Yearly chance, in %, that all or any of the stations pass their T-year value")
    headers = [*words.period_headers(tail_of(whole["fits"])), *columns]
    tables: list[Block] = [Table(title, headers, rows, labels=2)]
    if gaps := joint.get("missing_years"):
        precision = Precision.of(gaps)
        units = {entry["station"]: own_units(entry, None) for entry in whole["fits"]}
        rows = [
            [gap["station"], str(gap["year"]), precision.interval(gap) + units[gap["station"]]]
            for gap in gaps
        ]
        title = words(
            "Years that a station missed, given its neighbours: median and {level} limits",
            level=view.percent,
        )
        tables.append(Table(title, [words("Station"), words("Year"), words("Value")], rows))
    return tables


def check_table(whole: Json, view: View) -> Table:
    words, checks = view.words, whole["joint"]["checks"]
    rows = [
        [
            f"{p['first']} + {p['second']}",
            str(p["common_years"]),
            *(fixed(p[key], 2) for key in ("kendall_tau", "m", "m_ml")),
            fixed(p["p_value"], 3),
        ]
        for p in checks["pairs"]
    ]
    headers = [
        words("Pair"),
        words("Years"),
        words("Kendall's tau"),
        "1/(1 − tau)",
        words("Pair's ML fit"),
        "p",
    ]
    note = words(
        "A small p counts against the model. For the kind of dependence, p = {shape}. For each "
        "joint margin against its own record: {margins}.",
        shape=fixed(checks["shape_p_value"], 3),
        margins=", ".join(f"{name} {fixed(p, 3)}" for name, p in checks["margin_p_values"].items()),
    )
    return Table(words("Checks of the dependence"), headers, rows, note)
