"""The tables that any subject makes of its fits' JSON entries."""

from collections.abc import Sequence

from bayesfreq.display.blocks import CUT_MARK, Block, Precision, Table, figure, fixed
from bayesfreq.families import FAMILIES
from bayesfreq.families.beliefs import Belief
from bayesfreq.messages import Json
from bayesfreq.subject.view import View


def grouped(entries: Sequence[Json], key: str) -> dict[str, list[Json]]:
    groups: dict[str, list[Json]] = {}
    for entry in entries:
        groups.setdefault(entry[key], []).append(entry)
    return groups


def title_of(distribution: str | None) -> str:
    return FAMILIES[distribution].title if distribution in FAMILIES else str(distribution)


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


def parameter_table(columns: Sequence[tuple[str, Json]], view: View, title: str = "") -> Table:
    words, columns = (
        view.words,
        [(name, entry) for name, entry in columns if entry["status"] == "ok"],
    )
    several = len({entry["distribution"] for _, entry in columns}) > 1
    rows = [
        [
            f"{title_of(e['distribution'])}, {name}" if several else name,
            parameter_text(e),
            words.interval(e["interval"]),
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
    return Table(title or words("Parameters"), headers, rows, note, labels=3)


def sampler_lines(entries: Sequence[Json], view: View) -> list[Block]:
    return [
        f"{title_of(e['distribution'])}. {health(e['diagnostics'], view)}"
        for e in entries
        if e["diagnostics"]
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
