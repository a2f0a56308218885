"""A plot that knows its data and waits for its style, and drawing it for a user or a file."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Concatenate, ParamSpec

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from bayesfreq.display.style import SETTINGS, Style
from bayesfreq.errors import unknown, warn
from bayesfreq.messages import Json, Message, not_used, say, some

P = ParamSpec("P")


@dataclass(frozen=True)
class Plot:
    """`takes` names the options that act on it, besides the language."""

    paint: Callable[[Style], Figure]
    takes: tuple[str, ...]

    def draw(self, style: Style) -> Figure:
        with mpl.rc_context(SETTINGS):
            figure = self.paint(style)
            # Ticks are made when the figure is drawn, which for a caller is outside these settings.
            for axes in figure.axes:
                axes.get_xticklabels(), axes.get_yticklabels()
        return figure

    def png(self, style: Style, dpi: int) -> bytes:
        """With a palette, which is a third of the size and quicker to write."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            figure = self.draw(replace(style, managed=False))
            figure.set_dpi(dpi)
            canvas = FigureCanvasAgg(figure)
            canvas.draw()
        pixels, image = (
            Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"),
            io.BytesIO(),
        )
        pixels.quantize(256, Image.Quantize.MAXCOVERAGE).save(image, "png", dpi=(dpi, dpi))
        return image.getvalue()


def plot(*takes: str) -> Callable[[Callable[Concatenate[Style, P], Figure]], Callable[P, Plot]]:
    """Turn a function that draws its data in a style into one that makes a `Plot` of the data."""

    def deferred(paint: Callable[Concatenate[Style, P], Figure]) -> Callable[P, Plot]:
        return lambda *data, **named: Plot(lambda style: paint(style, *data, **named), takes)

    return deferred


def draw_one(plots: Mapping[str, Plot], kind: str | None, options: Json) -> Figure:
    """The first of the plots, or the `kind` asked for. An option that it ignores is named."""
    if kind is not None and kind not in plots:
        raise unknown("plot", kind, plots)
    known, chosen = vars(Style()), plots[kind or next(iter(plots))]
    for name in (name for name in options if name not in known):
        raise unknown("plot option", name, known)
    figure = chosen.draw(Style(**options))
    for name in sorted(options.keys() - {"lang", "managed", *chosen.takes}):
        if options[name] != known[name]:
            warn([not_used(name, _why_not([k for k, own in plots.items() if name in own.takes]))])
    return figure


def _why_not(kinds: Sequence[str]) -> Message:
    if not kinds:
        return say("needs_other_result", "None of this result's plots has a use for it.")
    return say("needs_other_plot", "It acts only on these plots: {kinds}.", kinds=some(kinds))
