"""Every method's limits at one return period, side by side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesfreq.display.blocks import Precision
from bayesfreq.display.plot import plot
from bayesfreq.display.style import BY_METHOD, GREY, Style, plain_log
from bayesfreq.errors import InputError
from bayesfreq.messages import Json
from bayesfreq.results.fitted import Fitted
from bayesfreq.results.limits import design_values
from bayesfreq.results.sheet import title_for

_ORDER = ("moments", "pwm", "lmoments", "mps", "ema", "ml", "bayes")
_LOG_FROM = 20  # the ratio of the axis's ends


class _Bar(NamedTuple):
    label: str
    method: str
    values: Json  # None for what is missing


def _bars(fits: Sequence[Fitted], style: Style) -> list[_Bar]:
    words, bars = style.words, []
    families = list(dict.fromkeys(fit.distribution for fit in fits))
    twins = {fit.distribution for fit in fits if fit.method == "lmoments"}
    for fit in sorted(fits, key=lambda f: (families.index(f.distribution), _ORDER.index(f.method))):
        if fit.method == "pwm" and fit.distribution in twins:
            continue
        for kind, own in fit.intervals.items():
            found = design_values(own, np.array([style.period]), style.level, style.covariates)
            ends = {name: getattr(found, name).item() for name in ("estimate", "lower", "upper")}
            names = [fit.model.family.title] * (len(families) > 1) + [words.method(fit.method)]
            names += [words.interval(kind)] * (fit.method != "bayes")
            values = {name: x if np.isfinite(x) else None for name, x in ends.items()}
            bars += [_Bar(", ".join(names), fit.method, values)] * (values["estimate"] is not None)
    return bars


def _draw(axes: Axes, row: int, bar: _Bar) -> None:
    """An arrow stands for the one limit that is missing."""
    colour, estimate = BY_METHOD[bar.method], bar.values["estimate"]
    ends = bar.values["lower"], bar.values["upper"]
    for end, edge, arrow in zip(ends, (0, 1), "<>", strict=True):
        if end is not None:
            axes.plot([estimate, end], [row, row], "-|", color=colour, lw=2, ms=8, markevery=[1])
        elif ends != (None, None):
            across = axes.get_yaxis_transform()
            axes.plot(edge, row, arrow, color=colour, transform=across, clip_on=False)
    axes.plot(estimate, row, "o", color=colour, mec="white", ms=8, zorder=4)


@plot("level", "covariates", "return_period")
def side_by_side(style: Style, fits: Sequence[Fitted]) -> Figure:
    if not (bars := _bars(fits, style)):
        raise InputError(f"No fit has a value at T = {style.period:g}.")
    figure, (axes,) = style.figure(height=1.6 + 0.3 * len(bars))
    words, main = style.words, fits[0]
    for row, bar in enumerate(bars):
        _draw(axes, row, bar)
    if main.n and not main.model.centres:
        is_low = main.model.tail == "lower"
        label = words("Lowest observed") if is_low else words("Highest observed")
        extreme = main.record.values.min() if is_low else main.record.values.max()
        axes.axvline(extreme, color=GREY, ls=":", lw=1.1, label=label)
        figure.legend(loc="outside lower right")
    if axes.dataLim.x1 > _LOG_FROM * axes.dataLim.x0 > 0:
        axes.set_xscale("log")
        plain_log(axes.xaxis)
    rows, precision = range(len(bars)), Precision.of(bar.values for bar in bars)
    axes.set_yticks(rows, [bar.label for bar in bars])
    figures = axes.secondary_yaxis("right")
    figures.set_yticks(rows, [precision.interval(bar.values) for bar in bars])
    figures.tick_params(length=0, pad=8)
    figures.spines["right"].set_visible(False)
    axes.grid(visible=False, axis="y")
    axes.set(xlabel=words.quantity(main.record, main.model.tail), ylim=(len(bars) - 0.4, -0.6))
    family = [main.model.family.title] * (len({fit.distribution for fit in fits}) == 1)
    name = title_for(main, style, *family, words.period(style.period, main.model.tail))
    figure.suptitle(words("{name}, {level} limits", name=name, level=style.percent), size=10.5)
    return figure
