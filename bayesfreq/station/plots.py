"""The plots of a ranking, of several durations, and of the choice of a threshold."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from matplotlib.figure import Figure

from bayesfreq.arrays import Floats
from bayesfreq.display.blocks import with_units
from bayesfreq.display.plot import plot
from bayesfreq.display.style import BLUE, COLOURS, Style, short
from bayesfreq.options.spans import DAY, written
from bayesfreq.records.record import window_minutes
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import Limits, conditions, design_values
from bayesfreq.results.sheet import CURVE_OPTIONS, Sheet, title_for
from bayesfreq.results.uncertainty import normal_deviate

Average: TypeAlias = Callable[[Floats, float, Mapping[str, float] | None], Limits]


@plot(*CURVE_OPTIONS)
def ranked(style: Style, fits: Sequence[Fit], average: Average, names: Sequence[str]) -> Figure:
    """Every family by its best method, the leaders in colour, over the first average's band."""
    figure, (axes,) = style.figure()
    best = list({fit.distribution: fit for fit in reversed(fits)}.values())
    best.sort(key=fits.index)
    plain = next(
        (fit for fit in fits if fit.method in ("bayes", "ml") and not fit.model.family.logarithmic),
        fits[0],
    )
    sheet = Sheet(axes, plain, style)
    for name in names[:1]:
        sheet.curve(
            average(sheet.periods, style.level, style.covariates),
            style.words.average(name),
            BLUE,
            "filled",
        )
    for place, fit in enumerate(best):
        values = fit.model.quantile(fit.vector, sheet.periods, conditions(fit, style.covariates))
        values = np.maximum(values, 0) if fit.model.floored else values
        if place < 5:
            label = f"{fit.model.family.title}, {style.words.method(fit.method)}"
            sheet.curve(Limits(values, values, values, values), label, COLOURS[place + 1])
        else:
            sheet.reach += [*values]
            axes.plot(
                sheet.x,
                values,
                color="#bbbbbb",
                lw=0.7,
                zorder=2,
                label=style.words("Other families") if place == 5 else None,
            )
    sheet.finish(title_for(plain, style))
    return figure


@plot()
def durations(style: Style, curve: Sequence[Fit]) -> Figure:
    """Design values against duration."""
    figure, (axes,) = style.figure()
    fits = sorted(curve, key=lambda fit: window_minutes(fit.record) or DAY)
    minutes = [window_minutes(fit.record) or DAY for fit in fits]
    are_days = not any(length % DAY for length in minutes)
    days, periods = np.divide(minutes, DAY), np.array([2.0, 10.0, 100.0])
    found = [design_values(fit, periods, style.level, style.covariates) for fit in fits]
    for i, (period, colour) in enumerate(zip(periods, COLOURS, strict=False)):
        estimate, lower, upper = (
            np.array([getattr(f, end)[i] for f in found]) for end in ("estimate", "lower", "upper")
        )
        label = style.words.period(period, fits[0].model.tail)
        axes.plot(days, estimate, "o-", color=colour, ms=4, label=label)
        axes.fill_between(days, lower, upper, color=colour, alpha=0.14, lw=0)
    axes.set_xscale("log")
    labels = [str(length // DAY) if are_days else written(length) for length in minutes]
    axes.set_xticks(days, labels, rotation=0 if are_days or len(labels) < 7 else 45)
    axes.minorticks_off()
    tail, words = fits[0].model.tail, style.words
    title = words(
        "{station} by duration: estimates and {level} limits",
        station=short(fits[0].station),
        level=style.percent,
    )
    axes.set(
        xlabel=words("Duration (days)") if are_days else words("Duration"),
        ylabel=words.quantity(replace(fits[0].record, days=None, duration_min=None), tail),
        title=title,
    )
    axes.legend()
    return figure


@plot("level")
def threshold_choice(style: Style, table: Floats, station: str | None, units: str | None) -> Figure:
    figure, grid = style.figure(3, 3.1)
    words, x = style.words, table[:, 0]
    for axes, column, label in zip(
        grid, (3, 5, 7), (words("Mean excess"), "xi", words("Modified scale")), strict=True
    ):
        value, width = (
            table[:, column],
            normal_deviate(style.level) * table[:, column + 1],
        )
        axes.plot(x, value, "o-", color=BLUE, ms=3)
        axes.fill_between(x, value - width, value + width, color=BLUE, alpha=0.16, lw=0)
        label = label if column == 5 else with_units(label, units)
        axes.set(xlabel=with_units(words("Threshold"), units), ylabel=label)
    figure.suptitle(short(station))
    return figure
