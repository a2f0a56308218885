"""Every plot, by the result that it draws and its kind. A result's first kind is its default."""

import io
import warnings
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from bayesfreq.analysis.unused import not_used
from bayesfreq.errors import InputError, say, unknown, warn
from bayesfreq.report.plots import checks, frequency, networks
from bayesfreq.report.plots.style import SETTINGS, Style
from bayesfreq.results.base import checked_level

Drawer = Callable[[Any, Style], Figure]

_AT_SITE: dict[str, Drawer] = {
    "qq": checks.quantile_quantile,
    "record": checks.series,
    "lmoments": checks.lmoment_diagram,
}
_FITTED: dict[str, Drawer] = {
    "frequency": frequency.at_site,
    **_AT_SITE,
    "prior": checks.prior_and_posterior,
}
_JOINT: dict[str, Drawer] = {
    "frequency": frequency.joint,
    "timeline": networks.timeline,
    "pickands": networks.pickands,
}
KINDS: dict[str, dict[str, Drawer]] = {
    "Fit": _FITTED,
    "Comparison": _FITTED,
    "Ranking": {"frequency": frequency.ranked, **_AT_SITE},
    "JointFit": _JOINT,
    "JointAnalysis": _JOINT,
    "Region": {"overview": networks.region_overview, "lmoments": checks.lmoment_diagram},
    "StationAnalysis": {"frequency": frequency.regional},
    "HoskingWallis": {"lmoments": checks.lmoment_diagram},
    "Calibration": {"coverage": networks.coverage},
    "Thresholds": {"thresholds": checks.threshold_choice},
    "Record": {"record": checks.series},
    "list": {"durations": frequency.durations},
}


# The options that act on each kind, besides the language.
_TAKEN = {
    "frequency": ("level", "paper", "positions", "covariates", "longest"),
    "qq": ("positions",),
    "record": ("covariates",),
    "pickands": ("level",),
    "overview": ("level",),
    "thresholds": ("level",),
}


def plot(result: Any, kind: str | None = None, **options: Any) -> Figure:
    """`draw`, for a user: an option that this kind of plot has no use for is named."""
    figure, kind = draw(result, kind, **options), kind or next(iter(KINDS[type(result).__name__]))
    unused = options.keys() - {"lang", "managed", *_TAKEN.get(kind, ())}
    for name in sorted(name for name in unused if options[name] != getattr(Style(), name)):
        kinds = ", ".join(other for other, taken in _TAKEN.items() if name in taken)
        warn([not_used(name, say("It acts only on these plots: {kinds}.", kinds=kinds))])
    return figure


def draw(result: Any, kind: str | None = None, **options: Any) -> Figure:
    kinds, known = KINDS[type(result).__name__], [field.name for field in fields(Style)]
    if kind is not None and kind not in kinds:
        raise unknown("plot", kind, kinds)
    for name in (name for name in options if name not in known):
        raise unknown("plot option", name, known)
    style = Style(**options)
    checked_level(style.level)
    if not 2 <= style.longest <= 1e12:
        raise InputError(f"The longest return period must be from 2 to 1e12, not {style.longest}.")
    with mpl.rc_context(SETTINGS):
        figure = kinds[kind or next(iter(kinds))](result, style)
        # Ticks are made when the figure is drawn, which for a caller is outside these settings.
        for axes in figure.axes:
            axes.get_xticklabels(), axes.get_yticklabels()
    return figure


def png(result: Any, kind: str | None, dpi: int, **options: Any) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(result, kind, managed=False, **options).savefig(image, format="png", dpi=dpi)
    return image.getvalue()
