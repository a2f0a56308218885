"""The tables of `region`."""

from bayesfreq import options as opt
from bayesfreq.display.blocks import Block, Precision, Table, figure, fixed
from bayesfreq.families import get_family
from bayesfreq.messages import Json
from bayesfreq.region.document import statistics_rows
from bayesfreq.region.wording import estimate_name
from bayesfreq.subject.tables import parameter_text, side_by_side, title_of
from bayesfreq.subject.view import View


def recommended_table(whole: Json, view: View) -> Table:
    words, rows = view.words, []
    for own, main in zip(whole["region"]["stations"], whole["fits"], strict=False):
        value, plain = main["quantiles"][view.design], own["estimates"][0]["quantiles"]
        precision = Precision.of([value])
        rows.append(
            [
                own["station"],
                estimate_name(own["recommended"], words),
                str(main["n"]),
                precision.interval(value),
                precision.interval(plain[view.design]) if plain else "–",
            ]
        )
    rows += [[name, words("failed"), "", "", ""] for name in whole["failed"]]
    first = estimate_name(whole["region"]["stations"][0]["estimates"][0]["model"], words)
    title = words(
        "Recommended values at T = {period:g}, with {level} limits",
        period=view.periods[view.design],
        level=view.percent,
    )
    return Table(
        title, [words("Station"), words("Method"), "n", words("Recommended"), first], rows, labels=2
    )


def triples_table(whole: Json, view: View) -> list[Block]:
    words = view.words
    rows = [
        [
            own["station"],
            " + ".join(own["neighbours"]),
            fixed(own["correlation"], 3),
            *map(str, own["blocks"].values()),
            fixed([None, *own["association"].values()][-1], 2),
        ]
        for own in whole["region"]["stations"]
        if own["blocks"]
    ]
    headers = [words("Station"), words("Neighbours"), "R", "n1", "n2", "n3", "n4", "n5", "m"]
    return [Table(words("Neighbours and blocks of years"), headers, rows, labels=2)] if rows else []


def pooling_lines(whole: Json, view: View) -> list[Block]:
    if not (pooling := whole["region"]["pooling"]):
        return []
    if pooling.get("dispersion_stations") == 0:
        return [
            view.words(
                "Only the shape is pooled. It is {shape:.3f} ± {shape_se:.3f}, and varies between "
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
                [words("Station"), "n", words("Mean"), "t", "t₃", "t₄", "D"],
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
            f"{title_of(e['distribution'])}: {parameter_text(e)}",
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
