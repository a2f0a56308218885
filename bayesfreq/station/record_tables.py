"""Tables about a record: its values, its history and its screening."""

import numpy as np

from bayesfreq.display.blocks import Block, Table, figure, with_units
from bayesfreq.records.record import Record
from bayesfreq.records.screening import screen
from bayesfreq.station.describe import describe
from bayesfreq.subject.view import View

_MOST_SHOWN = 400


def values_table(record: Record, view: View, across: int = 1) -> Table:
    """Years and values, folded into `across` pairs of columns."""
    years = range(1, len(record) + 1) if record.years is None else record.years
    pairs = [(str(year), f"{value:.6g}") for year, value in zip(years, record.values, strict=True)]
    pairs = pairs if across == 1 else pairs[:_MOST_SHOWN]
    height = max(-(-len(pairs) // across), 1)
    pairs += [("", "")] * (height * across - len(pairs))
    rows = [[cell for pair in pairs[i::height] for cell in pair] for i in range(height)]
    note = (
        view.words("Only the first {count} are shown.", count=_MOST_SHOWN)
        if across > 1 and len(record) > _MOST_SHOWN
        else ""
    )
    return Table(
        view.words.in_units(view.words("Values"), record.units),
        [view.words("Year") if record.years is not None else "#", view.words("Value")] * across,
        rows,
        note,
        0,
    )


def history_table(record: Record, view: View) -> list[Block]:
    words = view.words
    rows = [
        [
            str(i.year or ""),
            words("between {lower} and {upper}", lower=figure(i.lower), upper=figure(i.upper)),
        ]
        for i in record.intervals
    ]
    rows += [
        [
            f"{p.start}-{p.end}",
            words(
                "threshold {threshold:g}, passed in {count} unlisted years",
                threshold=p.threshold,
                count=p.exceedances,
            ),
        ]
        for p in record.periods
    ]
    return (
        [
            Table(
                words.in_units(words("Intervals and perception thresholds"), record.units),
                [words("Years"), words("What is known")],
                rows,
                labels=2,
            )
        ]
        if rows
        else []
    )


def screening_tables(record: Record, view: View) -> list[Block]:
    words, tables = view.words, list[Block]()
    if len(record) >= 5 and np.ptp(record.values) > 0:
        sample, names = describe(record), ("mean", "sd", "skew", "t", "t_3", "t_4")
        sizes = [with_units(name, record.units) for name in (words("Mean"), words("Sd"))]
        headers = ["n", *sizes, words("Skew"), "L-CV", "t₃", "t₄"]
        tables.append(
            Table(
                words("Sample statistics"),
                headers,
                [[str(sample["n"]), *(figure(sample[k]) for k in names)]],
                labels=0,
            )
        )
    tests = {
        "trend": words("Trend (Mann-Kendall)"),
        "change_point": words("Change point (Pettitt)"),
        "serial_dependence": words("Serial dependence (lag one)"),
        "dry_years": words("Trend in dry years (Cochran-Armitage)"),
        "rate_of_peaks": words("Trend in the rate of peaks (Poisson)"),
    }
    rows = [
        [
            tests[c.name],
            words("suspect") if c.message else words("none found"),
            figure(c.statistic, 3),
            figure(c.p_value, 2),
        ]
        for c in screen(record)
    ]
    return tables + [
        Table(
            words("Screening"),
            [words("Test"), words("Finding"), words("Statistic"), "p"],
            rows,
            labels=2,
        )
    ] * bool(rows)
