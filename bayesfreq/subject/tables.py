"""The tables that any subject makes of its fits' JSON entries."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from bayesfreq import options as opt
from bayesfreq.display.blocks import (
    CUT_MARK,
    ENDS,
    Block,
    Precision,
    Table,
    figure,
    fixed,
    period_cells,
    with_units,
)
from bayesfreq.families import FAMILIES
from bayesfreq.families.beliefs import Belief
from bayesfreq.messages import Json
from bayesfreq.results.limits import BEST_FIRST
from bayesfreq.subject.view import View


def grouped(entries: Sequence[Json], key: str) -> dict[str, list[Json]]:
    groups: dict[str, list[Json]] = {}
    for entry in entries:
        groups.setdefault(entry[key], []).append(entry)
    return groups


def title_of(distribution: str | None) -> str:
    return FAMILIES[distribution].title if distribution in FAMILIES else str(distribution)


def equations(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in values.items())


def fixed_note(given: Mapping[str, float] | None, view: View) -> str:
    """To follow a title or a method's name."""
    return f" ({view.words('fixed')}: {equations(given)})" if given else ""


def tail_of(entries: Iterable[Json]) -> str:
    return next((entry["tail"] for entry in entries if "tail" in entry), "upper")


def shared_units(entries: Iterable[Json]) -> str | None:
    """None unless all that have values are in the same."""
    found = {entry.get("units") for entry in entries if entry["quantiles"]}
    return found.pop() if len(found) == 1 else None


def own_units(entry: Json, shared: str | None) -> str:
    """To follow a figure in a table whose units differ from row to row."""
    return f" {entry['units']}" if "units" in entry and shared is None else ""


def other_kinds(entry: Json) -> dict[str, list[Json]]:
    """The rows of each further kind of limits."""
    return {
        kind: [
            {"estimate": row["estimate"], **{end: row[f"{end}_{kind}"] for end in ENDS[1:]}}
            for row in entry["quantiles"]
        ]
        for kind in entry.get("other_intervals", ())
    }


def best_kind(entry: Json) -> str | None:
    """That of an ML fit's limits that is fit to set beside the posterior's, if it has one."""
    kinds = {entry["interval"]: entry["quantiles"], **other_kinds(entry)}
    able = (kind for kind in BEST_FIRST if _has_limits(kinds.get(kind, ())))
    return next(able, None) if entry["method"] == "ml" else None


def with_kind(name: str, entry: Json, view: View) -> str:
    """With the kind of its limits, unless that is the only and usual one."""
    is_chosen = entry["interval"] in opt.INTERVAL.choices[1:] and "average" not in entry
    is_told = is_chosen or any(map(_has_limits, other_kinds(entry).values()))
    return f"{name}, {view.words.interval(entry['interval'])}" if is_told else name


def side_by_side(
    title: str, columns: Sequence[tuple[str, Json]], view: View, predictive: bool = True
) -> Table:
    """Return periods down, and across the fits that succeeded, with each kind of their limits."""
    words, columns = view.words, [(name, entry) for name, entry in columns if entry["quantiles"]]
    entries, headers, cells = [entry for _, entry in columns], [], []
    units, precision = (
        shared_units(entries),
        Precision.of(r for e in entries for r in e["quantiles"]),
    )
    for name, entry in columns:
        kinds = {kind: rows for kind, rows in other_kinds(entry).items() if _has_limits(rows)}
        first = with_kind(name, entry, view)
        headers.append(first if units else with_units(first, entry.get("units")))
        headers += [f"{name}, {words.interval(kind)}" for kind in kinds]
        cells.append([precision.interval(row) for row in entry["quantiles"]])
        cells += [[precision.limits(row) for row in rows] for rows in kinds.values()]
    if predictive and columns and "predictive" in (last := entries[-1]["quantiles"])[0]:
        headers.append(words("Predictive"))
        cells.append([precision.written(row["predictive"]) for row in last])
    return Table(
        words.in_units(title, units),
        [*words.period_headers(tail_of(entries)), *headers],
        [[*period_cells(period), *own] for period, *own in zip(view.periods, *cells, strict=True)],
        " ".join(_notes(entries, view)),
        2,
    )


def _has_limits(rows: Sequence[Json]) -> bool:
    return any(row[end] is not None for row in rows for end in ENDS[1:])


def _notes(entries: Sequence[Json], view: View) -> Iterator[str]:
    words, rows = view.words, [row for entry in entries for row in entry["quantiles"]]
    if any(row.get("cut_at_zero") for row in rows):
        yield CUT_MARK + " " + words("Cut off at zero.")
    if any(
        None not in (r["lower"], r["estimate"]) and r["lower"] < 0 < r["estimate"] for r in rows
    ):
        yield words(
            "A negative limit on a positive quantity shows that the normal approximation has "
            "failed."
        )
    if any(row["estimate"] is None for e in entries if "threshold" in e for row in e["quantiles"]):
        yield words("– marks a value under the threshold, of which the peaks say nothing.")
    profiles = [
        row
        for entry in entries
        for kind, own in {entry["interval"]: entry["quantiles"], **other_kinds(entry)}.items()
        for row in own
        if kind in ("profile", "rstar") and entry["interval"] != "none"
    ]
    if any(None in (r["lower"], r["upper"]) and r["estimate"] is not None for r in profiles):
        yield words("A limit is missing where the profile likelihood does not fall far enough.")


def parameter_text(entry: Json, view: View) -> str:
    """Hosking's k stands beside xi."""
    parts = [
        f"{name} {figure(value, 5 if name.startswith(('loc', 'mean', 'mu')) else 4)}"
        + (f" (k {figure(-value)})" if name == "xi" and value is not None else "")
        + f" ({view.words('fixed')})" * (name in entry.get("fixed", ()))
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


def parameter_table(columns: Sequence[tuple[str, Json]], view: View, title: str = "") -> Table:
    words, columns = (
        view.words,
        [(name, entry) for name, entry in columns if entry["status"] == "ok"],
    )
    several = len({entry["distribution"] for _, entry in columns}) > 1
    rows = [
        [
            f"{title_of(e['distribution'])}, {name}" if several else name,
            parameter_text(e, view),
            ", ".join(map(words.interval, [e["interval"], *e.get("other_intervals", ())])),
            fixed(e["log_likelihood"], 3),
        ]
        for name, e in columns
    ]
    centres: Json = next(
        (e["covariate_centres"] for _, e in columns if "covariate_centres" in e), {}
    )
    at = ", ".join(f"{name} = {value:.6g}" for name, value in centres.items())
    note = words("The parameters hold at {covariates}.", covariates=at) if at else ""
    headers = [words("Method"), words("Parameters"), words("Limits"), words("Log-lik.")]
    title = title or words("Parameters")
    if units := shared_units(entry for _, entry in columns):
        title = words("{title}, for values in {units}", title=title, units=units)
    return Table(title, headers, rows, note, labels=3)


def sampler_lines(entries: Sequence[Json], view: View) -> list[Block]:
    return [
        f"{title_of(e['distribution'])}. {health(e['diagnostics'], view)}"
        for e in entries
        if e["diagnostics"].keys() & {"pareto_k", "divergences"}
    ]


def prior_table(entries: list[Json], view: View) -> list[Block]:
    words, rows = view.words, []
    for entry in (entry for entry in entries if "prior" in entry):
        prior = entry["prior"]
        beliefs = [
            *((f"T = {q['return_period']:g}", q) for q in prior["quantiles"]),
            *prior["parameters"].items(),
            *prior["shapes"].items(),
        ]
        stated = [
            f"{name} ~ {Belief(**{k: v for k, v in b.items() if k != 'return_period'})}"
            for name, b in beliefs
        ]
        rest = (
            words("otherwise flat") if prior["base"] == "flat" else words("otherwise nearly flat")
        )
        rows.append(
            [
                title_of(entry["distribution"]),
                "; ".join([*stated, rest]),
                fixed(entry["diagnostics"].get("prior_sensitivity"), 3),
            ]
        )
    note = words(
        "Sensitivity is measured for stated priors. Above 0.05, the prior drives the 100-year "
        "value."
    )
    return (
        [
            Table(
                words("Priors"),
                [words("Distribution"), words("Prior"), words("Sensitivity")],
                rows,
                note,
                2,
            )
        ]
        if rows
        else []
    )
