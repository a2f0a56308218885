"""The table of `calibrate`."""

from bayesfreq import options as opt
from bayesfreq.display.blocks import Table, figure, fixed
from bayesfreq.messages import Json
from bayesfreq.subject.tables import fixed_note, title_of
from bayesfreq.subject.view import View


def calibration_table(found: Json, view: View) -> Table:
    words = view.words
    rows = [
        [
            words.method(row["method"]),
            words.interval(row["interval"]),
            f"{100 * row['coverage']:.1f} ± {100 * row['monte_carlo_error']:.1f}",
            *(f"{100 * row[key]:.1f}" for key in ("truth_above", "truth_below", "failed")),
            fixed(row["coverage_of_fitted"] and 100 * row["coverage_of_fitted"], 1),
            *(figure(row[key], 3) for key in ("median_width", "interval_score")),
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
        words("Covered, of those fitted, %"),
        words("Median width"),
        words("Score"),
    ]
    title = words(
        "{level} limits at {period} in {samples} simulated records of {n} years",
        level=view.percent,
        period=words.period(found["return_period"], found["tail"]),
        samples=found["samples"],
        n=found["n"],
    )
    note = words(
        "Simulated from {family} ({parameters}), whose true value is {truth}. Each side should "
        "miss {share:.3g}%. A failed fit counts as not covered. The interval score is the mean "
        "width with a penalty for each miss: lower is better.",
        family=title_of(found["distribution"]),
        parameters=", ".join(f"{name} {value:.4g}" for name, value in found["parameters"].items()),
        truth=figure(found["truth"]),
        share=50 * (1 - view.level),
    )
    return Table(title + fixed_note(view.study[opt.FIXED], view), headers, rows, note, 2)
