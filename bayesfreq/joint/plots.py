"""The plots of a joint model."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

from bayesfreq.arrays import Floats
from bayesfreq.display.plot import plot
from bayesfreq.display.style import BLUE, COLOURS, GREEN, GREY, ORANGE, RED, SKY, Style, short
from bayesfreq.options import Tail
from bayesfreq.records.correlation import average_ranks
from bayesfreq.records.network import Network
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.sheet import CURVE_OPTIONS, Sheet, title_for


@plot(*CURVE_OPTIONS)
def frequency(
    style: Style, name: str, margins: Sequence[Fit], alone: Sequence[Fit | Failure]
) -> Figure:
    """One panel a station: its joint margin filled, and its at-site fit dashed."""
    figure, panels = style.figure(len(margins), 4.2)
    for j, (axes, margin) in enumerate(zip(panels, margins, strict=True)):
        sheet = Sheet(axes, margin, style)
        sheet.curve(sheet.limits(margin), name, BLUE, "filled")
        for own in (fit for fit in alone[j : j + 1] if isinstance(fit, Fit)):
            sheet.curve(sheet.limits(own), style.words("At site"), RED, "dashed")
        sheet.finish(title_for(margin, style, style.words.method(margin.method)), legend=not j)
    return figure


@plot()
def timeline(style: Style, network: Network) -> Figure:
    """Who was measured when, coloured by block."""
    figure, (axes,) = style.figure(height=1.3 + 0.35 * len(network.stations))
    for block, colour in enumerate((ORANGE, GREEN, BLUE, SKY, RED), 1):
        rows, stations = np.nonzero(network.measured & (network.block_of_year == block)[:, None])
        if len(rows):
            label = f"n{block} = {network.blocks[f'n{block}']}"
            axes.barh(stations, 0.9, 0.6, network.years[rows] - 0.45, color=colour, label=label)
    axes.set_yticks(range(len(network.stations)), [short(name) for name in network.stations])
    axes.set(xlabel=style.words("Year"), ylim=(len(network.stations) - 0.5, -0.5))
    axes.locator_params(axis="x", integer=True)
    figure.legend(loc="outside upper center", ncols=5)
    return figure


@plot("level")
def pickands(
    style: Style,
    network: Network,
    tail: Tail,
    label: str,
    fitted: Callable[[Floats, float], list[Floats]],
) -> Figure:
    """The fitted function against each pair's, by Capéraà, Fougères and Genest's estimator.

    `fitted` gives it, and its limits at a level.
    """
    figure, (axes,) = style.figure(height=4.0)
    w, sign = np.linspace(1e-9, 1 - 1e-9, 101), 1 if tail == "upper" else -1
    curves = fitted(w, style.level)
    axes.plot([0, 0.5, 1, 0], [1, 0.5, 1, 1], color=GREY, lw=0.8, ls=":")
    axes.plot(w, curves[0], color=BLUE, lw=2, label=label)
    axes.fill_between(w, curves[1], curves[2], color=BLUE, alpha=0.16, lw=0)
    for k, (i, j) in enumerate(combinations(range(len(network.stations)), 2)):
        if len(pair := network.common(i, j)) >= 5:
            first, second = (
                -np.log(average_ranks(sign * column) / (len(pair) + 1))[:, None]
                for column in pair.T
            )
            logs = -np.log(np.minimum(first / (1 - w), second / w)).mean(axis=0)
            pair_name = (
                f" {short(network.stations[i])} + {short(network.stations[j])}" if k < 6 else None
            )
            axes.plot(
                w,
                np.exp(logs - (1 - w) * logs[0] - w * logs[-1]),
                color=COLOURS[1 + k % 6],
                lw=1.1,
                label=pair_name,
            )
    axes.set(
        xlabel="w",
        ylabel="A(w)",
        title=style.words("Pickands' function: 1 is independence, the V full dependence"),
    )
    axes.legend(loc="lower left")
    return figure
