"""The tables of `region`."""

import math

from bayesfreq import options as opt
from bayesfreq.display.blocks import Block, Precision, Table, figure, fixed, with_units
from bayesfreq.families import get_family
from bayesfreq.messages import Json
from bayesfreq.region.document import statistics_rows
from bayesfreq.region.wording import check_name, estimate_name, quantity_name, term_name
from bayesfreq.subject.tables import (
    own_units,
    parameter_text,
    shared_units,
    side_by_side,
    tail_of,
    title_of,
)
from bayesfreq.subject.view import View


def recommended_table(whole: Json, view: View) -> Table:
    words, rows, stations = view.words, [], whole["region"]["stations"]
    units = shared_units(whole["fits"])
    has_gains = any(own["years_gained"] is not None for own in stations)
    for own, main in zip(stations, whole["fits"], strict=False):
        value, plain = main["quantiles"][view.design], own["estimates"][0]["quantiles"]
        precision = Precision.of([value])
        rows.append(
            [
                own["station"],
                estimate_name(own["recommended"], words) if main["n"] else words("Ungauged"),
                str(main["n"]),
                precision.interval(value) + own_units(main, units),
                precision.interval(plain[view.design]) if plain and main["n"] else "–",
                *[fixed(own["years_gained"] and round(own["years_gained"]), 0)] * has_gains,
                str(len(own["warnings"]) or ""),
            ]
        )
    rows += [[name, words("failed"), *[""] * (4 + has_gains)] for name in whole["failed"]]
    first = estimate_name(stations[0]["estimates"][0]["model"], words)
    title = words(
        "Recommended values at {period}, with {level} limits",
        period=words.period(view.period, tail_of(whole["fits"])),
        level=view.percent,
    )
    headers = [words("Station"), words("Method"), "n", words("Recommended"), first]
    headers += [*[words("Years gained")] * has_gains, words("Warnings")]
    note = words(
        "Years gained: the added years of its own that would narrow a station's 100-year limits as "
        "much as the regional model does."
    )
    title = f"{words.in_units(title, units)} ({title_of(whole['fits'][0]['distribution'])})"
    return Table(title, headers, rows, note * has_gains, labels=2, is_sortable=True)


def effects_table(whole: Json, view: View) -> list[Block]:
    words, model = view.words, whole["region"].get("model")
    if not (model and model["effects"]):
        return []
    rows: dict[str, list[str]] = {}
    for own in model["effects"]:
        decimals = max(1 - math.floor(math.log10(own["slope_sd"] or 1)), 0)
        cell = " ± ".join(fixed(own[key], decimals) for key in ("slope", "slope_sd"))
        rows.setdefault(term_name(own), [term_name(own)]).append(cell)
    headers = [quantity_name(name, model["levels"], words) for name in model["pooled"]]
    note = words(
        "Each slope, with its sd, holds the other descriptors fixed. The model adds a smooth bend "
        "and a spatial field, so these are no formula to predict from."
    )
    title = words("The descriptors' effects")
    return [Table(title, [words("Descriptor"), *headers], list(rows.values()), note)]


def validation_table(whole: Json, view: View) -> list[Block]:
    if (found := whole["region"].get("validation")) is None:
        return []
    words = view.words
    rows = [
        [
            check_name(own["test"], words),
            estimate_name(own["method"], words),
            f"{own['return_period']:g}",
            str(own["stations"]),
            *(fixed(own[key], 3) for key in ("rmse", "model_rmse", "bias")),
            *("–" if own[key] is None else f"{own[key]:.0%}" for key in ("coverage", "unsafe")),
        ]
        for own in found["methods"]
    ]
    headers = [words("Test"), words("Method"), "T", words("Stations"), "RMSE", words("Model's")]
    headers += [words("Bias"), words("Coverage"), words("Unsafe")]
    note = words(
        "A cut station keeps {years} years, and a hidden one none. Each is judged by its other "
        "years, whose own error is in every RMSE and is allowed for in the coverage of the {level} "
        "limits. The model's RMSE is on the same stations as the method's.",
        years=found["years"],
        level=view.percent,
    )
    unit = (
        words("Errors are of logarithms.")
        if found["in_logarithms"]
        else words("Errors are in sds of the record.")
    )
    return [
        Table(
            words("Each method on this region's own stations"), headers, rows, f"{note} {unit}", 2
        )
    ]


def triples_table(whole: Json, view: View) -> list[Block]:
    words = view.words
    rows = [
        [
            own["station"],
            " + ".join(own["neighbours"]),
            fixed(own["correlation"], 3),
            fixed(own["by_chance"], 3),
            *map(str, own["blocks"].values()),
            fixed([None, *own["association"].values()][-1], 2),
        ]
        for own in whole["region"]["stations"]
        if own["blocks"]
    ]
    headers = [words("Station"), words("Neighbours"), "R", words("By chance")]
    headers += ["n1", "n2", "n3", "n4", "n5", "m"]
    return [Table(words("Neighbours and blocks of years"), headers, rows, labels=2)] if rows else []


def model_lines(whole: Json, view: View) -> list[Block]:
    words, model = view.words, whole["region"].get("model")
    if model is None or len(model["pooled"]) == 1:
        return []
    if model["levels"]:
        return [words("The regional model takes the values as levels, each from its own datum.")]
    return [
        words(
            "The regional model measures the values from a true zero, as for flows and rain. For "
            "levels above an arbitrary datum, set allow_negative."
        )
    ]


def pooling_lines(whole: Json, view: View) -> list[Block]:
    if not (pooling := whole["region"]["pooling"]):
        return []
    if pooling.get("dispersion_stations") == 0:
        return [
            view.words(
                "The pooled and trivariate posteriors pool only the shape. It is {shape:.3f} ± "
                "{shape_se:.3f}, and varies between "
                "stations with an sd of {shape_between:.3f}. The {stations:.0f} stations are worth "
                "{effective_stations:.0f} independent ones for that spread.",
                **pooling,
            )
        ]
    return [
        view.words(
            "The pooled shape is {shape:.3f} ± {shape_se:.3f}, and varies between stations with "
            "an sd of {shape_between:.3f}. The log of scale over location is {dispersion:.2f} ± "
            "{dispersion_se:.2f}, with an sd of {dispersion_between:.2f}. The {stations:.0f} "
            "stations are worth {effective_stations:.0f} independent ones for those spreads.",
            **pooling,
        )
    ]


def statistics_tables(whole: Json, view: View, stations: bool = True) -> list[Block]:
    if (found := whole["region"]["hosking_wallis"]) is None:
        return []
    tails = {view.study[opt.TAIL], *(entry.get("tail") for entry in whole["fits"])}
    words, lower = view.words, "lower" in tails
    probabilities = 1 / view.periods if lower else 1 - 1 / view.periods
    rows = [
        [title_of(name) + (" ✓" if name == found["chosen"] else ""), fixed(found["z"].get(name), 2)]
        + [fixed(x, 3) for x in get_family(name).quantile(probabilities, *theta.values())]
        for name, theta in found["growth"].items()
    ]
    note = words(
        "Heterogeneity H = {h}: the first is under 1 for a homogeneous region. A family fits if "
        "|Z| ≤ 1.64.",
        h=", ".join(fixed(h, 2) for h in found["h"]),
    )
    tables: list[Block] = [
        Table(
            words("Hosking-Wallis growth curves, by T"),
            [words("Distribution"), "Z", *(f"{t:g}" for t in view.periods)],
            rows,
            note,
        )
    ]
    if stations:
        rows = [
            [
                r["station"],
                str(r["n"]),
                figure(r["mean"]),
                *(fixed(r[k], 3) for k in ("t", "t_3", "t_4")),
                fixed(r["discordancy"], 2),
            ]
            for r in statistics_rows(found)
        ]
        critical = found["critical_discordancy"]
        note = (
            words("Discordancy needs five stations or more, whose ratios differ.")
            if critical is None
            else words("A station is discordant above D = {critical}.", critical=fixed(critical, 2))
        )
        tables.append(
            Table(
                words("L-moment ratios and discordancy"),
                [
                    words("Station"),
                    "n",
                    with_units(words("Mean"), shared_units(whole["fits"])),
                    "t",
                    "t₃",
                    "t₄",
                    "D",
                ],
                rows,
                note,
            )
        )
    return tables


def _label(entry: Json, view: View) -> str:
    if entry["model"] == "trivariate_bayes" and "regional" not in entry.get("prior", ["regional"]):
        return view.words("Trivariate, default prior")
    return estimate_name(entry["model"], view.words)


def station_tables(own: Json, view: View) -> list[Block]:
    words, good = view.words, [entry for entry in own["estimates"] if entry["quantiles"]]
    tables: list[Block] = [
        f"{estimate_name(own['recommended'], words)}. {words.sentence(own['reason'])}"
    ]
    for bayes in (True, False):
        columns = [(_label(e, view), e) for e in good if (e["method"] == "bayes") == bayes]
        if columns:
            tables.append(
                side_by_side(
                    words("Estimates and {level} limits", level=view.percent),
                    columns,
                    view,
                    predictive=False,
                )
            )
    rows = [
        [
            _label(e, view),
            f"{title_of(e['distribution'])}: {parameter_text(e, view)}",
            figure(e["sef"], 3),
        ]
        for e in good
    ]
    failures = [
        f"{estimate_name(e['model'], words)}: {words.sentence(e['reason'])}"
        for e in own["estimates"]
        if not e["quantiles"]
    ]
    return [
        *tables,
        Table(
            words("Parameters"),
            [words("Method"), words("Parameters"), words("SEF")],
            rows,
            " ".join(failures),
            2,
        ),
    ]
