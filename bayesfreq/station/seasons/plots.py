"""The plots of a year made of parts."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from bayesfreq.display.plot import Plot, plot
from bayesfreq.display.style import BLUE, GREEN, ORANGE, PURPLE, RED, SKY, Style, short
from bayesfreq.errors import InputError
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import design_values
from bayesfreq.results.sheet import CURVE_OPTIONS, Sheet
from bayesfreq.station.seasons.annual import over_parts
from bayesfreq.station.seasons.covariates import parts_at, stated
from bayesfreq.station.seasons.design import Year
from bayesfreq.station.seasons.law import At

YearAt = Callable[[Mapping[str, At]], Year]
_COLOURS = (RED, GREEN, ORANGE, PURPLE, SKY)


def _title(parts: Mapping[str, Fit], at: Mapping[str, At], style: Style) -> str:
    fits = parts.values()
    stations = {fit.station for fit in fits}
    families = dict.fromkeys(fit.model.family.title for fit in fits)
    methods = dict.fromkeys(style.words.method(fit.method) for fit in fits)
    held = [f"{short(name)} = {value:g}" for name, value in stated(at).items()]
    station = short(stations.pop()) if len(stations) == 1 else ""
    return ", ".join(filter(None, [station, " + ".join(families), " + ".join(methods), *held]))


def _sheet(style: Style, parts: Mapping[str, Fit], annual: Fit | None) -> tuple[Figure, Sheet]:
    """With the year's own extremes on it, where they can be had."""
    main = annual or max(parts.values(), key=lambda fit: np.ptp(fit.record.values) if fit.n else 0)
    is_blank = annual is None
    if is_blank and not any(fit.model.centres or fit.record.is_censored for fit in parts.values()):
        with suppress(InputError):
            record = over_parts({name: fit.record for name, fit in parts.items()}, main.model.tail)
            if len(record) == max(fit.n for fit in parts.values()):
                main, is_blank = replace(main, record=record), False
    figure, (axes,) = style.figure()
    return figure, Sheet(
        axes,
        main,
        replace(style, covariates=style.covariates if annual else None),
        is_blank=is_blank,
    )


@plot(*CURVE_OPTIONS)
def frequency(
    style: Style, parts: Mapping[str, Fit], year_at: YearAt, annual: Fit | None = None
) -> Figure:
    """The year's band, over each part's curve and values; and the plain `annual` fit, dashed."""
    at = parts_at(parts, style.covariates)
    figure, sheet = _sheet(style, parts, annual)
    found = year_at(at).design(sheet.periods, style.level).values
    sheet.curve(found, style.words("Combined"), BLUE, "filled")
    if annual is not None:
        sheet.curve(sheet.limits(annual), style.words("Plain annual fit"), "black", "dashed")
    for (name, fit), colour in zip(parts.items(), cycle(_COLOURS)):
        sheet.also(fit, colour, at[name])
        sheet.curve(design_values(fit, sheet.periods, style.level, at[name]), short(name), colour)
    sheet.finish(_title(parts, at, style))
    return figure


@plot("level", "covariates", "longest")
def shares(style: Style, parts: Mapping[str, Fit], year_at: YearAt) -> Figure:
    at, periods = parts_at(parts, style.covariates), np.geomspace(1.5, style.longest, 20)
    found = year_at(at).design(periods, style.level).shares
    figure, (axes,) = style.figure(height=3.4)
    for name, colour in zip(parts, cycle(_COLOURS)):
        own = found[name]
        axes.plot(periods, 100 * own.estimate, color=colour, label=short(name))
        axes.fill_between(periods, 100 * own.lower, 100 * own.upper, color=colour, alpha=0.14, lw=0)
    axes.set(
        xscale="log",
        ylim=(0, 100),
        ylabel=style.words("Share, %, with {level} limits", level=style.percent),
        title=_title(parts, at, style),
    )
    ticks = np.array([2, *10.0 ** np.arange(1, np.log10(style.longest) + 1e-9)])
    style.label_periods(axes, ticks, ticks, next(iter(parts.values())).model.tail)
    axes.minorticks_off()
    axes.legend()
    return figure


def plots_of_year(
    parts: Mapping[str, Fit], year_at: YearAt, annual: Fit | None = None
) -> dict[str, Plot]:
    return {"frequency": frequency(parts, year_at, annual), "shares": shares(parts, year_at)}
