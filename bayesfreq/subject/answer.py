"""What a report opens with: the design value, and all that it rests on."""

from collections.abc import Sequence

from bayesfreq.display.blocks import CUT_MARK, Precision, Table
from bayesfreq.display.page import Answer
from bayesfreq.messages import Json
from bayesfreq.subject.tables import (
    equations,
    other_kinds,
    own_units,
    shared_units,
    tail_of,
    title_of,
)
from bayesfreq.subject.view import View


def method_of(entry: Json, view: View) -> str:
    """Those of a year's seasons may be several."""
    families = " + ".join(map(title_of, entry["distribution"].split("+")))
    return f"{families}, {' + '.join(map(view.words.method, entry['method'].split('+')))}"


def answer_of(
    entry: Json, method: str, record: str, view: View, beside: Sequence[tuple[str, Json]] = ()
) -> Answer:
    """The value of one `entry`, with those of some named others `beside` it."""
    words, row, units = view.words, entry["quantiles"][view.design], entry.get("units", "")
    precision = Precision.of([row])
    kinds = {kind: rows[view.design] for kind, rows in other_kinds(entry).items()}
    facts = [
        (
            f"{words('{level} limits', level=view.percent)} ({words.interval(kind)})",
            precision.limits(own).strip("()"),
        )
        for kind, own in {entry["interval"]: row, **kinds}.items()
        if own is row or (own["lower"], own["upper"]) != (None, None)
    ]
    facts += [(words("Method"), method), (words("Record"), record)]
    for label, key in ((words("At"), "covariates"), (words("Fixed"), "fixed")):
        if given := entry.get(key):
            facts.append((label, equations(given)))
    facts += [(name, precision.interval(own["quantiles"][view.design])) for name, own in beside]
    if row.get("cut_at_zero"):
        facts.append((CUT_MARK, words("Cut off at zero.")))
    if row["estimate"] is None and "threshold" in entry:
        facts.insert(0, ("–", words("under the threshold")))
    title = words.period(view.period, tail_of([entry]))
    return Answer(
        title, precision.written(row["estimate"]), "× " * units[:1].isdigit() + units, facts
    )


def answer_table(named: Sequence[tuple[str, Json]], view: View) -> Table:
    """A line for each station's entry, with the name of its method."""
    words, entries, rows = view.words, [entry for _, entry in named], []
    units = shared_units(entries)
    for method, entry in named:
        row = entry["quantiles"][view.design]
        value = Precision.of([row]).interval(row) + own_units(entry, units)
        rows.append([str(entry["station"]), method, str(entry["n"]), value])
    title = words.in_units(words("Estimates and {level} limits", level=view.percent), units)
    period = words.period(view.period, tail_of(entries))
    return Table(title, [words("Station"), words("Method"), "n", period], rows, labels=2)
