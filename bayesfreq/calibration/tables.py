"""The table of `calibrate`."""

from bayesfreq.display.blocks import Table, figure
from bayesfreq.messages import Json
from bayesfreq.subject.tables import title_of
from bayesfreq.subject.view import View


def calibration_table(found: Json, view: View) -> Table:
    words = view.words
    rows = [
        [
            words.method(row["method"]),
            words.interval(row["interval"]),
            f"{100 * row['coverage']:.1f} ± {100 * row['monte_carlo_error']:.1f}",
            *(f"{100 * row[key]:.1f}" for key in ("truth_above", "truth_below", "failed")),
            figure(row["median_width"], 3),
        ]
        for row in found["intervals"]
    ]
    headers = [
        words("Method"),
        words("Limits"),
        words("Covered, %"),
        words("Truth above, %"),
        words("Truth below, %"),
        words("Failed, %"),
        words("Median width"),
    ]
    title = words(
        "{level} limits at T = {period:g} in {samples} simulated records of {n} years",
        level=view.percent,
        period=found["return_period"],
        samples=found["samples"],
        n=found["n"],
    )
    note = words(
        "Simulated from {family} ({parameters}), whose true value is {truth}. Each side should "
        "miss {share:.3g}%. A failed fit counts as not covered.",
        family=title_of(found["distribution"]),
        parameters=", ".join(f"{name} {value:.4g}" for name, value in found["parameters"].items()),
        truth=figure(found["truth"]),
        share=50 * (1 - view.level),
    )
    return Table(title, headers, rows, note, 2)
