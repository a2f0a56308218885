"""The tables of `fit`, some of which serve `rank` too."""

from collections.abc import Mapping, Sequence

from bayesfreq import options as opt
from bayesfreq.display.blocks import ENDS, Block, Precision, Table, figure, fixed, with_units
from bayesfreq.messages import Json
from bayesfreq.options.spans import DAY, written
from bayesfreq.readers.export import entry_minutes
from bayesfreq.records.record import Record, window_minutes
from bayesfreq.results.limits import BEST_FIRST
from bayesfreq.subject.answer import method_of
from bayesfreq.subject.tables import (
    best_kind,
    equations,
    fixed_note,
    grouped,
    other_kinds,
    own_units,
    shared_units,
    side_by_side,
    tail_of,
    title_of,
    with_kind,
)
from bayesfreq.subject.view import View

_MOST_ACROSS = 6


def named(entries: Sequence[Json], view: View) -> list[tuple[str, Json]]:
    """Each fit under its method's name. PWM and L-moments, being one estimator, share a name."""
    both = [
        {e["distribution"] for e in entries if e["method"] == method}
        for method in ("pwm", "lmoments")
    ]
    twins, method = both[0] & both[1], view.words.method
    return [
        (
            f"{method('pwm')}/{method('lmoments')}"
            if e["method"] == "pwm" and e["distribution"] in twins
            else method(e["method"]),
            e,
        )
        for e in entries
        if not (e["method"] == "lmoments" and e["distribution"] in twins)
    ]


def record_line(label: str, record: Record, tail: str, view: View) -> str:
    words = view.words
    kind = words("annual maxima") if tail == "upper" else words("annual minima")
    parts = [f"{label}: {len(record)} {words('peaks over a threshold') if record.peaks else kind}"]
    minutes = window_minutes(record) or DAY
    if minutes != DAY and not label.endswith(length := written(minutes)):
        parts.append(length)
    if record.years is not None and len(record):
        parts.append(f"{record.years[0]}-{record.years[-1]}")
    parts += [record.units] if record.units else []
    parts += [words("and a history")] * bool(record.intervals or record.periods)
    return ", ".join(parts)


def held_at(entries: Sequence[Json], view: View) -> str:
    """For a title: the covariates at which these fits hold, if they agree, and what is fixed."""
    settings = {equations(entry["covariates"]) for entry in entries if entry.get("covariates")}
    given = {name: x for entry in entries for name, x in entry.get("fixed", {}).items()}
    return (f" ({settings.pop()})" if len(settings) == 1 else "") + fixed_note(given, view)


def design_tables(entries: Sequence[Json], view: View) -> list[Block]:
    tables: list[Block] = []
    for distribution, own in grouped(
        [e for e in entries if e["status"] == "ok"], "distribution"
    ).items():
        title = view.words(
            "{family}: estimates and {level} limits",
            family=title_of(distribution),
            level=view.percent,
        )
        own.sort(key=lambda entry: entry["method"] == "bayes")
        tables += [
            side_by_side(title + held_at(own, view), part, view)
            for part in _pages(named(own, view))
        ]
    return tables


def _pages(columns: Sequence[tuple[str, Json]]) -> list[list[tuple[str, Json]]]:
    """So many fits at a time as a page has room for, with each kind of their limits."""
    pages, room = list[list[tuple[str, Json]]](), 0
    for name, entry in columns:
        if (width := 1 + len(entry.get("other_intervals", ()))) > room:
            pages.append([])
            room = _MOST_ACROSS
        pages[-1].append((name, entry))
        room -= width
    return pages


def value_table(entries: Sequence[Json], view: View) -> list[Block]:
    def interval(row: Json, answer: str, kind: str, factor: float = 1.0) -> str:
        if row.get("under_threshold"):
            return view.words("under the threshold")
        found = row[answer] | ({k: row[answer][f"{k}_{kind}"] for k in ENDS[1:]} if kind else {})
        estimate, lower, upper = (
            "∞" if found[k] is None else figure(factor * found[k], 3)
            for k in ("estimate", "lower", "upper")
        )
        return estimate if found["lower"] is None else f"{estimate} ({lower}–{upper})"

    words = view.words
    rows = [
        [
            f"{row['value']:g}",
            f"{title_of(e['distribution'])}, {label}",
            interval(row, "return_period", kind),
        ]
        + ([interval(row, "risk", kind, 100)] if "risk" in row else [])
        for name, e in named(entries, view)
        for row in e.get("values", ())
        for kind, label in {
            "": with_kind(name, e, view),
            **{own: f"{name}, {words.interval(own)}" for own in e.get("other_intervals", ())},
        }.items()
    ]
    headers = [
        with_units(words("Value"), shared_units(entries)),
        words("Method"),
        words("T (years)"),
    ]
    headers += [words("Risk in {life} years, %", life=view.study[opt.LIFE])] * bool(
        view.study[opt.LIFE]
    )
    notes = [
        words("The design life begins in {year:g}.", year=year)
        for year in {row.get("first_year") for e in entries for row in e.get("values", ())} - {None}
    ]
    if any("∞" in "".join(row) for row in rows):
        notes.append(
            words("∞ marks a value that the fitted curve never reaches, or that it cannot place.")
        )
    title = words("Return periods of given values") + held_at(entries, view)
    return [Table(title, headers, rows, " ".join(notes), 2)] if rows else []


def stationarity_table(tests: Sequence[Json], view: View) -> list[Block]:
    words = view.words
    rows = [
        [
            title_of(t["distribution"]),
            fixed(t["deviance"], 2),
            figure(t["p_value"], 2),
            f"{fixed(t['elpd_gain'], 1)} ± {fixed(t['elpd_se'], 1)}",
        ]
        for t in tests
    ]
    headers = [words("Distribution"), words("Likelihood ratio"), "p", words("LOO gain")]
    note = words("A small p, or a gain of over twice its error, favours the covariates.")
    return [Table(words("Against the stationary fit"), headers, rows, note)] if rows else []


def main_entry(entries: Sequence[Json]) -> Json | None:
    """The first family's posterior, ema or ml, or else its last fit; for a ranking, the best."""
    good = [entry for entry in entries if entry["status"] == "ok"]
    if not good or "rank" in good[0]:
        return good[0] if good else None
    own = [entry for entry in good if entry["distribution"] == good[0]["distribution"]]
    able = {entry["method"]: entry for entry in own if entry["interval"] != "none"}
    return next((able[method] for method in ("bayes", "ema", "ml") if method in able), own[-1])


def station_summary(whole: Json, warnings: Mapping[str, int], view: View) -> Table:
    """One line a station, for a file with many. ML's best limits stand beside its first."""
    words, rows, units = view.words, [], shared_units(whole["fits"])
    mains = {label: main_entry(own) for label, own in grouped(whole["fits"], "label").items()}
    kinds = {best_kind(own) for own in mains.values() if own and best_kind(own) != own["interval"]}
    beside = [kind for kind in BEST_FIRST if kind in kinds]
    for label, main in mains.items():
        if main is None:
            rows.append([label, words("failed"), *[""] * (3 + len(beside))])
            continue
        value, others = main["quantiles"][view.design], other_kinds(main)
        precision, count = Precision.of([value]), warnings[label]
        limits = [precision.limits(others[k][view.design]) if k in others else "–" for k in beside]
        fit = with_kind(method_of(main, view), main, view) + held_at([main], view)
        cell = precision.interval(value) + own_units(main, units)
        rows.append([label, fit, str(main["n"]), cell, *limits, str(count or "")])
    period = words.period(view.period, tail_of(whole["fits"]))
    headers = [words("Station"), words("Method"), "n", period]
    headers += [*map(words.interval, beside), words("Warnings")]
    title = words.in_units(words("Estimates and {level} limits", level=view.percent), units)
    return Table(title, headers, rows, labels=2)


def duration_tables(whole: Json, view: View) -> list[Block]:
    tables: list[Block] = []
    for station, entries in grouped(
        [e for e in whole["fits"] if entry_minutes(e)], "station"
    ).items():
        mains = [main for own in grouped(entries, "label").values() if (main := main_entry(own))]
        if len(mains) > 1:
            columns = [
                (f"{written(entry_minutes(e) or 0)}, {view.words.method(e['method'])}", e)
                for e in mains
            ]
            title = view.words(
                "{station} by duration: estimates and {level} limits",
                station=station,
                level=view.percent,
            )
            tables.append(
                side_by_side(title + held_at(mains, view), columns, view, predictive=False)
            )
    return tables
