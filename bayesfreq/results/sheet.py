"""A sheet of probability paper, for any subject's frequency curves."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from matplotlib.axes import Axes

from bayesfreq.arrays import Floats
from bayesfreq.display.axis import show_all
from bayesfreq.display.papers import Paper, paper_for
from bayesfreq.display.style import (
    GREY,
    Style,
    plain_log,
    short,
)
from bayesfreq.likelihood.model import covariate
from bayesfreq.records.positions import Positions, annual_positions
from bayesfreq.results.fitted import Fitted
from bayesfreq.results.limits import Limits, conditions, design_values, estimates

CURVE_OPTIONS = ("level", "paper", "positions", "covariates", "longest")
_TICKS = np.array([1.01, 1.25, 2, 5, 10, 20, 50, 100, 200, 500, *10.0 ** np.arange(3, 13)])


@dataclass
class Sheet:
    """One sheet of probability paper, with the record of `main` on it unless it `is_blank`."""

    axes: Axes
    main: Fitted
    style: Style
    reach: list[float] = field(default_factory=list)
    is_blank: bool = False

    def __post_init__(self) -> None:
        record, style = self.main.record, self.style
        self.paper: Paper = paper_for(record, self.main.model, style.paper, style.positions)
        placed = self._placed()
        rare = 1 - placed.probability if self.paper.tail == "upper" else placed.probability
        rare = rare if len(rare) else np.array([0.9])  # an ungauged site
        ends = -np.log(
            -np.log1p(
                -np.array([min(max(rare.max(), 0.6), 0.995), min(1 / style.longest, rare.min())])
            )
        )
        self.periods: Floats = -1 / np.expm1(-np.exp(-np.linspace(ends[0], ends[1], 30)))
        self.x = self.paper.of_period(self.periods)
        if len(placed.probability) and not self.is_blank:
            self._observations(self.paper.of_probability(placed.probability), placed)

    def _placed(self) -> Positions:
        placed = annual_positions(self.main.record, self.paper.positions, self.paper.tail)
        if self.main.model.occurrence_covariates:
            placed = replace(placed, probability=self._at_own_occurrence(placed))
        return placed

    def also(self, fit: Fitted, colour: str, covariates: Mapping[str, float]) -> None:
        """Another fit's record, in its curve's colour and with no place in the legend."""
        other, drawn = copy.copy(self), {*self.axes.lines, *self.axes.collections}
        other.main, other.style = fit, replace(self.style, covariates=covariates)
        if len((placed := other._placed()).probability):
            other._observations(self.paper.of_probability(placed.probability), placed)
        for artist in (
            own for own in (*self.axes.lines, *self.axes.collections) if own not in drawn
        ):
            artist.set(color=colour, alpha=0.55, label="_", zorder=2)

    def _at_own_occurrence(self, placed: Positions) -> Floats:
        """The record's positions, had dry years or peaks been as frequent as at the covariates."""
        fit, chance = self.main, placed.probability
        shown = fit.model.chance(fit.vector, conditions(fit, self.style.covariates))
        if fit.record.peaks is not None:
            chance = chance ** (shown * fit.record.peaks.duration / fit.n)
        elif (dry := placed.upper == 0).any():
            seen = (chance[dry].max() + chance[~dry].min()) / 2
            chance = np.interp(chance, [0, seen, 1], [0, shown.item(), 1])
        return np.clip(chance, 1e-4, 1 - 1e-4)

    def _observations(self, x: Floats, placed: Positions) -> None:
        words, fit, exact = self.style.words, self.main, placed.lower == placed.upper
        values, label = placed.lower.copy(), words("Observed")
        if fit.model.centres:  # carry each value, at its own probability, to the covariates shown
            own = {name: covariate(fit.record, name) for name in fit.model.centres}
            theta = fit.model.theta(fit.vector, conditions(fit, self.style.covariates))
            chances = np.exp(
                fit.model.family.logcdf(fit.record.values, *fit.model.theta(fit.vector, own))
            )
            values[exact] = np.sort(
                np.where(fit.record.values == 0, 0.0, fit.model.family.quantile(chances, *theta))
            )
            label = words("Observed, less the trend")
        kept, low = exact & ~placed.low_outlier, exact & placed.low_outlier
        self.axes.plot(x[kept], values[kept], "o", color="black", ms=3.5, zorder=5, label=label)
        if low.any():
            self.axes.plot(
                x[low],
                values[low],
                "o",
                mfc="white",
                mec=GREY,
                ms=3.5,
                zorder=5,
                label=words("Low outliers"),
            )
        closed = ~exact & np.isfinite(placed.lower + placed.upper)
        if closed.any():
            self.axes.vlines(
                x[closed],
                placed.lower[closed],
                placed.upper[closed],
                "black",
                lw=2,
                zorder=5,
                label=words("Intervals"),
            )
        for limits, others, marker in (
            (placed.upper, placed.lower, "v"),
            (placed.lower, placed.upper, "^"),
        ):
            self.axes.plot(
                x[np.isinf(others)],
                limits[np.isinf(others)],
                marker,
                mfc="white",
                mec="black",
                ms=5,
                zorder=5,
            )
        for i, threshold in enumerate(sorted({period.threshold for period in fit.record.periods})):
            self.axes.axhline(
                threshold,
                color=GREY,
                ls=":",
                lw=0.9,
                label=None if i else words("Perception threshold"),
            )
        self.reach += [*values[exact], *placed.lower[~exact], *placed.upper[~exact]]

    def limits(self, fit: Fitted) -> Limits:
        return design_values(fit, self.periods, self.style.level, self.style.covariates)

    def curve(
        self, found: Limits, label: str, colour: str, band: str | None = None, kind: str = ""
    ) -> None:
        """`band` is "filled", "dashed" or None, and `kind` says whose limits it has."""
        self.axes.plot(
            self.x,
            found.estimate,
            color=colour,
            lw=2 if band == "filled" else 1.3,
            label=label,
            zorder=3,
        )
        self.reach += [*found.estimate]
        if band is None or np.isnan(found.upper).all():
            return
        name = self.style.words("{name}, {level} limits", name=label, level=self.style.percent)
        name += f" ({kind})" * bool(kind)
        if band == "filled":
            self.axes.fill_between(
                self.x, found.lower, found.upper, color=colour, alpha=0.16, lw=0, label=name
            )
        else:
            self.axes.plot(
                self.x, found.lower, "--", self.x, found.upper, "--", color=colour, lw=1.0
            )[0].set_label(name)
        self.reach += [*found.lower, *found.upper]

    def _common(self) -> Floats:
        """What stands for the record at an ungauged site."""
        return estimates(self.main, np.array([1.1, 50.0]), self.style.covariates)

    def finish(self, title: str, legend: bool = True) -> None:
        axes, reach = self.axes, np.array(self.reach)
        reach = reach[np.isfinite(reach)]
        label = self.style.words.quantity(self.main.record, self.paper.tail)
        if self.paper.logarithmic:
            axes.set_yscale("log")
            axes.set_ylim(reach[reach > 0].min() / 1.2, reach.max() * 1.2)
            plain_log(axes.yaxis)
        elif show_all(axes, self.main.record.values if self.main.n else self._common(), reach):
            label += "\n" + self.style.words("compressed beyond the dotted line")
        ticks = _TICKS[(self.periods[0] <= _TICKS) & (self.periods[-1] * 1.001 >= _TICKS)]
        ticks = (
            ticks
            if legend is True and len(axes.figure.axes) == 1
            else ticks[(ticks == 2) | (np.log10(ticks) % 1 == 0)]
        )
        self.style.label_periods(axes, self.paper.of_period(ticks), ticks, self.paper.tail)
        axes.set(ylabel=label, title=title)
        if legend:
            axes.legend(loc="upper left" if self.paper.tail == "upper" else "upper right")


def title_for(fit: Fitted, style: Style, *parts: str) -> str:
    at = [f"{short(name)} = {value:g}" for name, value in conditions(fit, style.covariates).items()]
    return ", ".join(part for part in (short(fit.station), *parts, *at) if part)
