"""Frequency curves on probability paper."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bayesfreq.arrays import Floats
from bayesfreq.likelihood.model import covariate
from bayesfreq.records.positions import Positions, annual_positions
from bayesfreq.report.papers import Paper, paper_for
from bayesfreq.report.plots.style import (
    BLUE,
    BY_METHOD,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Style,
    plain_log,
    short,
)
from bayesfreq.results.comparison import Comparison
from bayesfreq.results.fit import Fit
from bayesfreq.results.joint import JointAnalysis
from bayesfreq.results.joint_fit import JointFit
from bayesfreq.results.limits import Limits, conditions, design_values
from bayesfreq.results.ranking import Ranking, averaged
from bayesfreq.results.region import StationAnalysis

_TICKS = np.array([1.01, 1.1, 1.5, 2, 5, 10, 20, 50, 100, 200, 500, *10.0 ** np.arange(3, 13)])


@dataclass
class Sheet:
    """One sheet of probability paper, with the record of `main` on it."""

    axes: Any
    main: Fit
    style: Style
    reach: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        record, style = self.main.record, self.style
        self.paper: Paper = paper_for(record, self.main.model, style.paper, style.positions)
        placed = annual_positions(record, self.paper.positions, self.paper.tail)
        if self.main.model.occurrence_covariates:
            placed = replace(placed, probability=self._at_own_occurrence(placed))
        rare = 1 - placed.probability if self.paper.tail == "upper" else placed.probability
        ends = -np.log(
            -np.log1p(
                -np.array([min(max(rare.max(), 0.6), 0.995), min(1 / style.longest, rare.min())])
            )
        )
        self.periods: Floats = -1 / np.expm1(-np.exp(-np.linspace(ends[0], ends[1], 30)))
        self.x = self.paper.of_period(self.periods)
        self._observations(self.paper.of_probability(placed.probability), placed)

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

    def _observations(self, x: Floats, placed: Any) -> None:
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
        self.reach += [*values[exact], *placed.upper[closed]]

    def limits(self, fit: Fit) -> Limits:
        return design_values(fit, self.periods, self.style.level, self.style.covariates)

    def curve(self, found: Limits, label: str, colour: str, band: str | None = None) -> None:
        """`band` is "filled", "dashed" or None."""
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
        if band == "filled":
            self.axes.fill_between(
                self.x, found.lower, found.upper, color=colour, alpha=0.16, lw=0, label=name
            )
        else:
            self.axes.plot(
                self.x, found.lower, "--", self.x, found.upper, "--", color=colour, lw=1.0
            )[0].set_label(name)
        # The far end of a band can dwarf the record, so the axis follows it only to 100 years.
        self.reach += [*found.lower[self.periods <= 130], *found.upper[self.periods <= 130]]

    def finish(self, title: str, legend: bool = True) -> None:
        axes, reach = self.axes, np.array(self.reach)
        reach = reach[np.isfinite(reach)]
        if self.paper.logarithmic:
            axes.set_yscale("log")
            axes.set_ylim(reach[reach > 0].min() / 1.2, reach.max() * 1.2)
            plain_log(axes.yaxis)
        else:
            values = self.main.record.values
            low, high = (
                max(reach.min(), values.min() - 2 * np.ptp(values)),
                min(reach.max(), values.max() + 6 * np.ptp(values)),
            )
            pad = 0.04 * (high - low)
            is_signed = values.min() < 0 or self.main.model.allow_negative
            axes.set_ylim((low if is_signed else max(low, 0)) - pad, high + pad)
        ticks = _TICKS[(self.periods[0] <= _TICKS) & (self.periods[-1] * 1.001 >= _TICKS)]
        ticks = (
            ticks
            if legend is True and len(axes.figure.axes) == 1
            else ticks[np.isin(ticks, [1.1, 2]) | (np.log10(ticks) % 1 == 0)]
        )
        axes.set_xticks(self.paper.of_period(ticks), [f"{tick:g}" for tick in ticks])
        axes.set(
            xlabel=self.style.words("Return period (years)"),
            ylabel=self.style.value_label(self.main.record),
            title=title,
        )
        if legend:
            axes.legend(loc="upper left" if self.paper.tail == "upper" else "upper right")


def _title(fit: Fit, style: Style, *parts: str) -> str:
    at = [f"{short(name)} = {value:g}" for name, value in conditions(fit, style.covariates).items()]
    return ", ".join(part for part in (short(fit.station), *parts, *at) if part)


def at_site(result: Fit | Comparison, style: Style) -> Figure:
    """One panel a family: the posterior's band filled, and the leading classical one dashed."""
    fits = [result] if isinstance(result, Fit) else list(result.successes)
    families = list(dict.fromkeys(fit.distribution for fit in fits))
    figure, panels = style.figure(len(families), across=2)
    for axes, family in zip(panels, families, strict=True):
        own = {fit.method: fit for fit in fits if fit.distribution == family}
        twins = {"pwm", "lmoments"} <= set(own)
        order = [
            m
            for m in ("bayes", "ema", "ml", "lmoments", "pwm", "mps", "moments")
            if m in own and not (twins and m == "pwm")
        ]
        sheet = Sheet(axes, own[order[0]], style)
        banded = next((m for m in order if m != "bayes" and own[m].covariance is not None), None)
        for method in order:
            label = f"{style.words.method('pwm')}/" * (
                twins and method == "lmoments"
            ) + style.words.method(method)
            band = "filled" if method == order[0] else "dashed" if method == banded else None
            sheet.curve(sheet.limits(own[method]), label, BY_METHOD[method], band)
        sheet.finish(_title(sheet.main, style, sheet.main.model.family.title))
    return figure


def ranked(result: Ranking, style: Style) -> Figure:
    """Every family by its best method, the leaders in colour, over the stacked band."""
    figure, (axes,) = style.figure()
    best = list({fit.distribution: fit for fit in reversed(result.fits)}.values())
    best.sort(key=result.fits.index)
    plain = next(
        (
            fit
            for fit in result.fits
            if fit.method in ("bayes", "ml") and not fit.model.family.logarithmic
        ),
        result.best,
    )
    sheet = Sheet(axes, plain, style)
    if result.weights:
        sheet.curve(
            averaged(result, sheet.periods, style.level, style.covariates),
            style.words("Stacked"),
            BLUE,
            "filled",
        )
    for place, fit in enumerate(best):
        values = fit.model.quantile(fit.vector, sheet.periods, conditions(fit, style.covariates))
        values = np.maximum(values, 0) if fit.model.floored else values
        if place < 5:
            label = f"{fit.model.family.title}, {style.words.method(fit.method)}"
            sheet.curve(Limits(values, values, values, values), label, COLOURS[place + 1])
        else:
            axes.plot(
                sheet.x,
                values,
                color="#bbbbbb",
                lw=0.7,
                zorder=2,
                label=style.words("Other families") if place == 5 else None,
            )
    sheet.finish(_title(plain, style))
    return figure


def joint(result: JointAnalysis | JointFit, style: Style) -> Figure:
    """One panel a station: its joint margin filled, and its at-site fit dashed."""
    main = result if isinstance(result, JointFit) else result.main
    alone = (
        []
        if isinstance(result, JointFit)
        else [f for f in result.at_site if f.method == main.method]
    )
    figure, panels = style.figure(len(main.margins), 4.2)
    for j, (axes, margin) in enumerate(zip(panels, main.margins, strict=True)):
        sheet = Sheet(axes, margin, style)
        sheet.curve(sheet.limits(margin), main.name, BLUE, "filled")
        for own in (fit for fit in alone[j : j + 1] if isinstance(fit, Fit)):
            sheet.curve(sheet.limits(own), style.words.method("at_site"), RED, "dashed")
        sheet.finish(_title(margin, style, style.words.method(main.method)), legend=not j)
    return figure


def regional(result: StationAnalysis, style: Style) -> Figure:
    figure, (axes,) = style.figure(height=3.8)
    sheet = Sheet(axes, result.fit, style)
    sheet.curve(sheet.limits(result.fit), style.words.method(result.recommended), BLUE, "filled")
    for name, colour, band in (
        ("at_site_ml", RED, "dashed"),
        ("trivariate_ml", ORANGE, None),
        ("index_flood", GREEN, None),
    ):
        if name != result.recommended and isinstance(fit := result.estimates.get(name), Fit):
            sheet.curve(sheet.limits(fit), style.words.method(name), colour, band)
    sheet.finish(_title(result.fit, style))
    return figure


def durations(results: Sequence[Comparison], style: Style) -> Figure:
    """Design values against duration, from each duration's last fit."""
    figure, (axes,) = style.figure()
    fits = sorted(
        (result.successes[-1] for result in results), key=lambda fit: fit.record.days or 1
    )
    days, periods = [fit.record.days or 1 for fit in fits], np.array([2.0, 10.0, 100.0])
    found = [design_values(fit, periods, style.level, style.covariates) for fit in fits]
    for i, (period, colour) in enumerate(zip(periods, COLOURS, strict=False)):
        estimate, lower, upper = (
            np.array([getattr(f, end)[i] for f in found]) for end in ("estimate", "lower", "upper")
        )
        axes.plot(days, estimate, "o-", color=colour, ms=4, label=f"T = {period:g}")
        axes.fill_between(days, lower, upper, color=colour, alpha=0.14, lw=0)
    axes.set_xscale("log")
    axes.set_xticks(days, [str(d) for d in days])
    axes.minorticks_off()
    units, words = fits[0].record.units, style.words
    title = words(
        "{station} by duration: estimates and {level} limits",
        station=short(fits[0].station),
        level=style.percent,
    )
    axes.set(
        xlabel=words("Duration (days)"),
        ylabel=words("Value") + (f" ({short(units)})" if units else ""),
        title=title,
    )
    axes.legend()
    return figure
