"""The plot of a calibration."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from bayesfreq.display.plot import plot
from bayesfreq.display.style import BLUE, GREY, ORANGE, RED, Style
from bayesfreq.messages import Json
from bayesfreq.options import Tail


@plot()
def coverage(style: Style, rows: Sequence[Json], level: float, tail: Tail, title: str) -> Figure:
    words = style.words
    figure, (axes,) = style.figure(height=1.7 + 0.42 * len(rows))
    y, left = np.arange(len(rows)), np.zeros(len(rows))
    unsafe_above = tail == "upper"
    parts = (
        ("coverage", BLUE, words("Covered")),
        ("truth_below", ORANGE if unsafe_above else RED, words("Truth below")),
        ("truth_above", RED if unsafe_above else ORANGE, words("Truth above")),
        ("failed", GREY, words("Failed")),
    )
    for key, colour, label in parts:
        widths = 100 * np.array([row[key] for row in rows])
        errors = [100 * row["monte_carlo_error"] for row in rows] if key == "coverage" else None
        axes.barh(y, widths, 0.6, left, color=colour, label=label, xerr=errors, capsize=3)
        left = left + widths
    axes.axvline(100 * level, color="black", ls="--", lw=1)
    axes.set_yticks(
        y,
        [
            words.method(row["method"])
            + f", {words.interval(row['interval'])}" * (row["method"] != "bayes")
            for row in rows
        ],
    )
    start = max(0, 100 * min(level, *(row["coverage"] for row in rows)) - 12)
    axes.set(
        xlim=(start, 100), ylim=(len(rows) - 0.5, -0.5), xlabel=words("% of simulated records")
    )
    axes.set_title(title)
    figure.legend(loc="outside lower center", ncols=4)
    return figure
