"""The plots of a region, and of one of its stations."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from bayesfreq.arrays import Floats
from bayesfreq.display.lmoments import lmoment_diagram
from bayesfreq.display.plot import plot
from bayesfreq.display.style import BLUE, GREEN, ORANGE, RED, SKY, Style, plain_log, short
from bayesfreq.errors import InputError
from bayesfreq.messages import Json
from bayesfreq.records.record import Record
from bayesfreq.region.wording import check_name, estimate_name
from bayesfreq.results.base import DESIGN_PERIOD
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.limits import design_values
from bayesfreq.results.sheet import CURVE_OPTIONS, Sheet, title_for


class Compared(NamedTuple):
    """A station's recommended `fit`, beside its ML fit `alone`."""

    record: Record
    fit: Fit
    alone: Fit | Failure | None


@plot(*CURVE_OPTIONS)
def frequency(
    style: Style, estimates: Mapping[str, Fit | Failure], recommended: str, main: Fit
) -> Figure:
    figure, (axes,) = style.figure(height=3.8)
    sheet = Sheet(axes, main, style)
    sheet.curve(sheet.limits(main), estimate_name(recommended, style.words), BLUE, "filled")
    for name, colour, band in (
        ("at_site_ml", RED, "dashed"),
        ("trivariate_ml", ORANGE, None),
        ("index_flood", GREEN, None),
    ):
        if name != recommended and isinstance(fit := estimates.get(name), Fit):
            sheet.curve(sheet.limits(fit), estimate_name(name, style.words), colour, band)
    sheet.finish(title_for(main, style))
    return figure


@plot("level")
def overview(style: Style, shown: Sequence[Compared]) -> Figure:
    """The 100-year value over each station's mean, recommended and at site, by record length."""
    if not shown:
        raise InputError("The overview is of gauged stations. For ungauged sites, plot the map.")
    figure, (axes,) = style.figure(height=5.0)
    stations, period = (
        sorted(shown, key=lambda own: len(own.record)),
        np.array([DESIGN_PERIOD]),
    )
    x, size = np.arange(len(stations)), 4.5 if len(stations) < 60 else 2.5
    means = np.array([abs(own.record.values.mean()) for own in stations])
    found = [design_values(own.fit, period, style.level) for own in stations]
    estimate, lower, upper = (
        np.array([getattr(f, end)[0] for f in found]) / means
        for end in ("estimate", "lower", "upper")
    )
    plain = [own.alone for own in stations]
    alone = (
        np.array(
            [
                fit.model.quantile(fit.vector, period)[0] if isinstance(fit, Fit) else np.nan
                for fit in plain
            ]
        )
        / means
    )
    words = style.words
    axes.vlines(
        x,
        lower,
        upper,
        BLUE,
        alpha=0.35,
        label=words("{name}, {level} limits", name=words("Recommended"), level=style.percent),
    )
    axes.plot(x, estimate, "o", color=BLUE, ms=size, label=words("Recommended"))
    axes.plot(x, alone, "x", color=RED, ms=size + 1, label=estimate_name("at_site_ml", words))
    if stations[0].fit.model.tail == "upper" and np.nanmin([lower, alone, estimate]) > 0:
        axes.set_yscale("log")
        plain_log(axes.yaxis)
    if len(stations) <= 30:
        axes.set_xticks(
            x,
            [f"{short(own.record.station, 24)} ({len(own.record)})" for own in stations],
            rotation=60,
            ha="right",
        )
    else:
        axes.set_xticks(
            x[:: len(x) // 10], [str(len(own.record)) for own in stations[:: len(x) // 10]]
        )
    axes.set(xlabel=words("Stations, by years of record"), ylabel=words("100-year value / mean"))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


@plot()
def gains(style: Style, years: Sequence[tuple[int, float]]) -> Figure:
    """Each station's years gained, against those that it has."""
    if not len(known := np.array([own for own in years if np.isfinite(own[1])])):
        raise InputError(
            "The years gained need the regional model: the method bayes, and three stations."
        )
    figure, (axes,) = style.figure(height=3.4)
    axes.plot(*known.T, "o", color=BLUE, ms=4.5 if len(known) < 60 else 2.5, clip_on=False)
    axes.set(xlabel=style.words("Years of record"), ylabel=style.words("Years gained"))
    axes.set_ylim(bottom=0)
    return figure


@plot()
def lmoments(style: Style, ratios: tuple[Floats, Floats] | None) -> Figure:
    """Of the stations' ratios and their regional mean."""
    if ratios is None:
        raise InputError("The L-moment diagram needs L-moments: five values or more.")
    return lmoment_diagram(style, ratios[0][:, 1:3], ratios[1][1:3])


@plot()
def errors(style: Style, rows: Sequence[Json]) -> Figure:
    """Each method's root mean square error in a validation, on so many stations, by period."""
    periods, words = sorted({row["return_period"] for row in rows}), style.words
    figure, panels = style.figure(len(periods), height=3.6, across=2)
    for axes, period in zip(panels, periods, strict=True):
        own = [row for row in rows if row["return_period"] == period]
        colours = [BLUE if row["method"] == "regional_bayes" else SKY for row in own]
        axes.barh(-np.arange(len(own)), [row["rmse"] for row in own], color=colours)
        labels = [
            f"{check_name(r['test'], words)}: {estimate_name(r['method'], words)} ({r['stations']})"
            for r in own
        ]
        axes.set_yticks(-np.arange(len(own)), labels)
        axes.set(title=words("{period:g}-year value", period=period), xlabel="RMSE")
    return figure
