"""The plots of a region's sites: the map, the descriptors' effects, and correlation by distance."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from bayesfreq.arrays import Floats
from bayesfreq.display.blocks import with_units
from bayesfreq.display.plot import plot
from bayesfreq.display.style import BLUE, GREY, RED, Style, plain_log, short
from bayesfreq.errors import InputError
from bayesfreq.messages import Json
from bayesfreq.region.model.fitted import RegionalModel
from bayesfreq.region.sites.sites import GEOGRAPHIC, Sites
from bayesfreq.region.wording import quantity_name, term_name
from bayesfreq.results.base import DESIGN_PERIOD
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import estimates

_MOST_NAMED = 20


@plot()
def map_of(
    style: Style, sites: Sites | None, fits: Mapping[str, Fit], period: float = DESIGN_PERIOD
) -> Figure:
    """Each site in the colour of its recommended value."""
    placed = None if sites is None else sites.of(list(fits))
    if placed is None or not (known := np.isfinite(placed.coordinates[:, 0])).any():
        raise InputError("The map needs sites with coordinates.")
    words, (figure, (axes,)) = style.words, style.figure(height=5.6)
    x, y = placed.coordinates.T
    if placed.axes == GEOGRAPHIC:
        x = (x + 180) % 360 - 180
        x = x % 360 if np.ptp(x[known] % 360) < np.ptp(x[known]) - 1 else x  # across the date line
        axes.set(xlabel=words("Longitude"), ylabel=words("Latitude"))
        axes.set_aspect(1 / max(np.cos(np.radians(y[known].mean())), 0.1), adjustable="datalim")
    else:
        axes.set(xlabel="x", ylabel="y")
        axes.set_aspect(1, adjustable="datalim")
        axes.ticklabel_format(style="plain")
    axes.locator_params(nbins=6)
    values = np.array([estimates(fit, np.array([period]))[0] for fit in fits.values()])
    low, high = np.nanmin(values[known]), np.nanmax(values[known])
    norm = (LogNorm if high > 10 * low > 0 else Normalize)(low, high)
    is_gauged = np.array([fit.n > 0 for fit in fits.values()])
    size = float(np.clip(4000 / known.sum(), 12, 70))
    for rows, marker, label in (
        (is_gauged, "o", words("Gauged")),
        (~is_gauged, "^", words("Ungauged")),
    ):
        if (rows := rows & known).any():
            edges: Json = {"edgecolors": "black", "linewidths": 0.4}
            dots = axes.scatter(
                x[rows], y[rows], size, values[rows], marker=marker, norm=norm, **edges
            )
            axes.plot([], [], marker, mfc="white", mec="black", label=label)
    named = known if known.sum() <= _MOST_NAMED else known & ~is_gauged
    if 0 < named.sum() <= _MOST_NAMED:
        names = [placed.names[row] for row in np.flatnonzero(named)]
        _name(axes, names, x[named], y[named], max(np.ptp(x[known]), np.ptp(y[known])))
    units = next(iter(fits.values())).record.units
    label = with_units(words("{period:g}-year value", period=period), units)
    bar = figure.colorbar(dots, label=label, shrink=0.8)
    if isinstance(norm, LogNorm):
        plain_log(bar.ax.yaxis)
    if not is_gauged.all():
        axes.legend()
    return figure


def _name(axes: Axes, names: Sequence[str], x: Floats, y: Floats, extent: float) -> None:
    """Each name above its site, or below where the name of a site just north would cover it."""
    for name, east, north in zip(names, x, y, strict=True):
        is_covered = (abs(x - east) < 0.25 * extent) & (y > north) & (y < north + 0.03 * extent)
        offset = (5, -10 if is_covered.any() else 4)
        axes.annotate(short(name), (east, north), offset, textcoords="offset points", size=7.5)


@plot()
def effects(style: Style, model: RegionalModel | None) -> Figure:
    """The change in each quantity over one sd of each descriptor, with two sds of doubt."""
    if model is None or not (rows := model.effects()):
        raise InputError("The plot of effects needs sites with descriptors.")
    count, words = len(rows) // len(model.fields), style.words
    figure, panels = style.figure(len(model.fields), height=1.5 + 0.24 * count)
    for axes, (quantity, field) in zip(panels, model.fields.items(), strict=True):
        axes.axvline(0, color=GREY, lw=0.8)
        axes.errorbar(
            field.slopes, -np.arange(count), xerr=2 * field.slope_sds, fmt="o", color=BLUE, ms=4
        )
        labels = [short(term_name(row)) if axes is panels[0] else "" for row in rows[:count]]
        axes.set_yticks(-np.arange(count), labels)
        axes.locator_params("x", nbins=4)
        axes.set(title=quantity_name(quantity, model.is_level, words), ylim=(0.4 - count, 0.6))
    figure.supxlabel(words("Change over one sd of the descriptor"), size=9.5)
    return figure


@plot()
def correlation(style: Style, model: RegionalModel | None) -> Figure:
    if model is None or model.decay is None or model.scaling is None:
        raise InputError(
            "The plot of correlation needs coordinates, and stations with common years."
        )
    words, (figure, (axes,)) = style.words, style.figure(height=3.8)
    pairs = model.decay.pairs
    alpha = float(np.clip(200 / len(pairs), 0.2, 0.8))
    axes.plot(*pairs.T, ".", color=BLUE, ms=4, alpha=alpha, mew=0, label=words("Pairs of stations"))
    axes.plot(*model.decay.curve.T, color=RED, lw=2, label=words("Fitted"))
    unit = " (km)" * (model.scaling.gauges.axes == GEOGRAPHIC)
    axes.set(xlabel=words("Distance") + unit, ylabel=words("Correlation of normal scores"))
    axes.legend()
    return figure
