"""The L-moment ratio diagram."""

import numpy as np
from matplotlib.figure import Figure

from bayesfreq.arrays import Floats
from bayesfreq.display.style import COLOURS, GREY, Style
from bayesfreq.families import get_family, quadrature
from bayesfreq.families.ops import NUMPY


@np.errstate(all="ignore")
def lmoment_diagram(style: Style, points: Floats, regional: Floats | None = None) -> Figure:
    """`points` are (station, [t₃, t₄]): one record's, or a region's with their `regional` mean."""
    figure, (axes,) = style.figure(height=4.4)
    for name, colour in zip(
        ("gev", "glo", "lognormal3", "pearson3", "gpd", "gev_min"), COLOURS, strict=False
    ):
        shape = get_family(name).shapes[0]
        shapes = shape.mean + shape.sd * np.sinh(np.linspace(-2.4, 2.4, 90))
        family, nodes = get_family(name), quadrature.rule()
        values = family.invert(
            NUMPY, nodes.logcdf, nodes.logsf, *family.natural(NUMPY, 0.0, 0.0, shapes[:, None])
        )
        _, second, third, fourth = quadrature.lmoments(values, nodes, 4).T
        axes.plot(third / second, fourth / second, color=colour, lw=1.2, label=family.title)
    if regional is not None:
        axes.plot(*points.T, "o", color=GREY, ms=3, alpha=0.7, label=style.words("Stations"))
        axes.plot(*regional, "P", color="black", ms=10, label=style.words("Regional mean"))
    else:
        axes.plot(*points.T, "P", color="black", ms=10, label=style.words("Observed"))
    low, high = (
        np.minimum(points.min(axis=0) - 0.05, [-0.1, -0.02]),
        np.maximum(points.max(axis=0) + 0.05, [0.55, 0.42]),
    )
    axes.set(
        xlim=(low[0], high[0]),
        ylim=(low[1], high[1]),
        xlabel=style.words("L-skewness"),
        ylabel=style.words("L-kurtosis"),
    )
    axes.legend(loc="upper left")
    return figure
