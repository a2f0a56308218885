"""The plots of a gauge's curves."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesfreq.arrays import Floats, Ints
from bayesfreq.display.blocks import with_units
from bayesfreq.display.plot import Plot, plot
from bayesfreq.display.style import BLUE, BY_METHOD, COLOURS, GREY, PURPLE, Style, plain_log, short
from bayesfreq.idf import answers
from bayesfreq.idf.answers import ALONE, Curves
from bayesfreq.idf.design import storm_minutes
from bayesfreq.idf.wording import method_title, quantity
from bayesfreq.options.spans import written
from bayesfreq.results.base import DESIGN_PERIOD

_PERIODS = (2.0, 10.0, DESIGN_PERIOD)
_LEAST_GAP = 0.085  # between labelled durations, as a share of the axis


def plots_of(result: Curves) -> dict[str, Plot]:
    found = {"curves": curves(result, _PERIODS), "methods": methods(result, DESIGN_PERIOD)}
    found |= {"qq": quantile_pairs(result)} if result.curves else {}
    if result.gauge.tail == "upper":
        found["storm"] = storm(result, storm_minutes(result.gauge, None, None), DESIGN_PERIOD)
    return found


def _minutes(result: Curves, method: str) -> Floats:
    own = result.gauge.minutes.astype(float)
    return own if method == ALONE else np.geomspace(own[0], own[-1], 40)


def _finish(axes: Axes, result: Curves, label: str, title: str, style: Style) -> None:
    minutes = result.gauge.minutes
    places, ticks = np.log(minutes) / np.ptp(np.log(minutes)), [0]
    for at in range(1, len(minutes)):
        ticks += [at] * bool(places[at] - places[ticks[-1]] > _LEAST_GAP)
    axes.set(xscale="log", xlabel=style.words("Duration"), ylabel=short(label))
    axes.set_xticks(minutes[ticks], [written(own) for own in minutes[ticks]])
    axes.set_title(", ".join(filter(None, [short(result.station), title])))
    # Zeros have no place on a logarithmic axis, so it turns straight near them.
    if (shown := axes.dataLim.y0) > 0:
        axes.set_yscale("log")
        plain_log(axes.yaxis)
    else:
        least = axes.dataLim.y1 / 30 or 1.0
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(least)), linscale=0.4)
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:.10g}")
        axes.set_ylim(min(shown, 0.0), None)
    axes.minorticks_off()
    axes.legend()


@plot("level")
def curves(style: Style, result: Curves, periods: Sequence[float]) -> Figure:
    """Intensity against duration on log-log paper, with bands and every year's values."""
    figure, (axes,) = style.figure(height=5.2)
    gauge, words, method = result.gauge, style.words, result.methods[0]
    everywhere = np.broadcast_to(gauge.minutes, gauge.rates.shape)[gauge.measured]
    axes.plot(
        everywhere, gauge.rates[gauge.measured], "_", color=GREY, alpha=0.6, label=words("Observed")
    )
    minutes = _minutes(result, method)
    found = answers.values(result, method, minutes, np.array(periods), style.level, "mean")
    for at, (period, colour) in enumerate(zip(periods, COLOURS, strict=False)):
        label = words.period(period, gauge.tail)
        axes.plot(minutes, found.estimate[:, at], color=colour, lw=1.8, label=label)
        axes.fill_between(
            minutes, found.lower[:, at], found.upper[:, at], color=colour, alpha=0.16, lw=0
        )
    title = words("{name}, {level} limits", name=method_title(method, words), level=style.percent)
    _finish(axes, result, quantity(result, "mean", words), title, style)
    return figure


@plot("level")
def methods(style: Style, result: Curves, period: float) -> Figure:
    """One return period by every method, in the quantity that was given."""
    figure, (axes,) = style.figure()
    for method in result.methods:
        minutes, name = _minutes(result, method), method_title(method, style.words)
        found = answers.values(result, method, minutes, np.array([period]), style.level)
        estimate, lower, upper = (x[:, 0] for x in (found.estimate, found.lower, found.upper))
        colour = BY_METHOD.get(method, PURPLE)
        axes.plot(
            minutes, estimate, "o" if method == ALONE else "-", color=colour, ms=4, label=name
        )
        if method == ALONE:
            axes.vlines(minutes, np.maximum(lower, 0), upper, color=colour, lw=1.2)
        elif method == result.methods[0]:
            axes.fill_between(minutes, lower, upper, color=colour, alpha=0.16, lw=0)
        else:
            axes.plot(minutes, lower, minutes, upper, color=colour, lw=0.8, ls="--")
    name = style.words.period(period, result.gauge.tail)
    title = style.words("{name}, {level} limits", name=name, level=style.percent)
    _finish(axes, result, quantity(result, result.gauge.statistic, style.words), title, style)
    return figure


@plot()
def quantile_pairs(style: Style, result: Curves) -> Figure:
    """Each duration's values against the curve's, at Cunnane's positions."""
    gauge, curve = result.gauge, next(iter(result.curves.values()))
    figure, grid = style.figure(len(gauge.records), 3.0, across=3 + (len(gauge.records) > 9))
    for axes, record, minutes in zip(grid, gauge.records, gauge.minutes[:, None], strict=True):
        chances = (np.arange(len(record)) + 0.6) / (len(record) + 0.2)
        theta = curve.form.theta(curve.vector, minutes / gauge.unit)
        fitted = np.maximum(curve.form.family.quantile(chances, *theta), 0) * gauge.per_rate(
            minutes
        )
        axes.plot(fitted, np.sort(record.values), "o", color=BLUE, ms=3)
        axes.axline((fitted[0], fitted[0]), slope=1, color=GREY, lw=0.9)
        axes.set_title(written(minutes[0]))
    figure.supxlabel(with_units(style.words("Fitted"), gauge.units))
    figure.supylabel(with_units(style.words("Observed"), gauge.units))
    return figure


@plot()
def storm(style: Style, result: Curves, ends: Ints, period: float) -> Figure:
    figure, (axes,) = style.figure(height=3.2)
    words, gauge = style.words, result.gauge
    depths = answers.storm(result, result.methods[0], ends, np.array([period]))[0][:, 0]
    rates = depths / gauge.per_rate(ends[:1], "sum")
    axes.stairs(rates, np.r_[0, ends] / gauge.unit, fill=True, color=BLUE)
    title = words(
        "Design storm: T = {period:g}, {duration} in blocks of {step}",
        period=period,
        duration=written(ends[-1]),
        step=written(ends[0]),
    )
    time = words("Time ({unit})", unit=written(gauge.unit).removeprefix("1 "))
    axes.set(xlabel=time, ylabel=short(quantity(result, "mean", words)), title=title)
    return figure
