"""The plots of one record and its fits."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from bayesfreq.arrays import Floats
from bayesfreq.display.blocks import with_units
from bayesfreq.display.lmoments import lmoment_diagram
from bayesfreq.display.plot import Plot, plot
from bayesfreq.display.style import BLUE, BY_METHOD, COLOURS, GREY, ORANGE, RED, Style, short
from bayesfreq.errors import InputError
from bayesfreq.families.beliefs import Belief, log_belief
from bayesfreq.families.ops import NUMPY, columns
from bayesfreq.records.censoring import gauged, historic
from bayesfreq.records.positions import annual_positions
from bayesfreq.records.record import Record
from bayesfreq.records.sample import lmoment_ratios
from bayesfreq.results.fitted import Fitted
from bayesfreq.results.limit_plot import side_by_side
from bayesfreq.results.limits import best_limits, conditions
from bayesfreq.results.sheet import CURVE_OPTIONS, Sheet, title_for
from bayesfreq.results.uncertainty import Posterior


@plot(*CURVE_OPTIONS)
def frequency(style: Style, fits: Sequence[Fitted]) -> Figure:
    """One panel a family: the posterior's band filled, and the leading classical one dashed."""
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
            fit = best_limits(own[method])
            kind = style.words.interval(fit.uncertainty.name) if own[method].others else ""
            sheet.curve(sheet.limits(fit), label, BY_METHOD[method], band, kind)
        sheet.finish(title_for(sheet.main, style, sheet.main.model.family.title))
    return figure


@plot("covariates")
def series(style: Style, record: Record, fit: Fitted | None = None) -> Figure:
    """The record in time, with its history, and any fitted trend in the year."""
    figure, (axes,) = style.figure(height=3.0)
    words, tail = style.words, fit.model.tail if fit else record.tail or "upper"
    years = np.arange(1, len(record) + 1) if record.years is None else record.years
    old, low = historic(record, tail), record.low_outliers
    axes.plot(
        years[~old & ~low],
        record.values[~old & ~low],
        "o",
        color="black",
        ms=3.2,
        label=words("Observed"),
    )
    for marked, marker, label in (
        (old, "D", words("Historical")),
        (low, "o", words("Low outliers")),
    ):
        if marked.any():
            axes.plot(
                years[marked],
                record.values[marked],
                marker,
                mfc="white",
                mec="black",
                ms=4,
                label=label,
            )
    for i, item in enumerate(item for item in record.intervals if item.year is not None):
        ends = [end for end in (item.lower, item.upper) if np.isfinite(end)]
        marker = "_" if len(ends) == 2 else "v" if np.isinf(item.lower) else "^"
        axes.plot(
            np.full(len(ends), item.year),
            ends,
            marker=marker,
            color=RED,
            label=None if i else words("Intervals"),
        )
    for i, period in enumerate(record.periods):
        label = "" if i else words("Perception threshold")
        axes.hlines(
            period.threshold, period.start - 0.5, period.end + 0.5, ORANGE, lw=2, label=label
        )
    at = {} if fit is None else conditions(fit, style.covariates)
    if fit is not None and "year" in at:
        years = np.sort(np.append(years, at["year"]))  # on to the year that was asked for
        for period_length, line in ((2, "-"), (100, "--")):
            curve = fit.model.quantile(
                fit.vector,
                np.float64(period_length),
                {**at, "year": years},
            )
            axes.plot(years, curve, line, color=BLUE, label=f"T = {period_length}")
    axes.set(
        xlabel=words("Year") if record.years is not None else "#",
        ylabel=words.quantity(record, tail),
        title=short(record.station),
    )
    axes.locator_params(axis="x", integer=True)
    if len(axes.get_legend_handles_labels()[0]) > 1:
        axes.legend()
    return figure


@plot("positions")
def quantile_quantile(style: Style, fits: Sequence[Fitted]) -> Figure:
    fits = [fit for fit in fits if fit.method != "pwm"][:5] or fits
    if not fits[0].n:
        raise InputError("A Q-Q plot needs a record, and this site has none.")
    if fits[0].model.centres:
        raise InputError("A Q-Q plot needs a stationary fit; the frequency plot removes the trend.")
    figure, (axes,) = style.figure(height=4.2)
    for fit, colour, marker in zip(fits, COLOURS, "os^vD", strict=False):
        placed = annual_positions(fit.record, style.positions or "cunnane", fit.model.tail)
        exact = (placed.lower == placed.upper) & ~placed.low_outlier
        with np.errstate(all="ignore"):
            fitted = fit.model.invert(
                fit.vector, (np.log(placed.probability), np.log1p(-placed.probability))
            )
        label = f"{fit.model.family.title}, {style.words.method(fit.method)}"
        axes.plot(
            fitted[exact], placed.lower[exact], marker, mfc="none", mec=colour, ms=4.5, label=label
        )
    centre = float(np.median(fits[0].record.values))
    axes.axline((centre, centre), slope=1, color=GREY, lw=0.9)
    axes.set(
        xlabel=with_units(style.words("Fitted"), fits[0].record.units),
        ylabel=with_units(style.words("Observed"), fits[0].record.units),
        title=short(fits[0].station),
    )
    axes.legend()
    return figure


@plot()
def lmoments(style: Style, record: Record) -> Figure:
    if len(plain := gauged(record)) < 5:
        raise InputError("The L-moment diagram needs L-moments: five values or more.")
    with np.errstate(all="ignore"):
        return lmoment_diagram(style, lmoment_ratios(plain.values)[None, 2:4])


def prior_panels(fit: Fitted) -> list[tuple[str, Floats, Belief]]:
    """Each quantity that has a belief of its own, with its posterior draws."""
    if not isinstance(fit.uncertainty, Posterior):
        return []
    samples, prior, model = fit.uncertainty.samples, fit.uncertainty.prior, fit.model
    shapes = model.family.working(*columns(samples)[: len(model.family.parameters)])[2:]
    panels = [
        (s.label, draws[:, 0], prior["shapes"].get(s.label))
        for s, draws in zip(model.family.shapes, shapes, strict=True)
    ]
    panels += [
        (name, samples[:, model.names.index(name)], belief)
        for name, belief in prior["parameters"].items()
    ]
    panels += [
        (
            f"T = {q['return_period']:g}",
            model.quantile(samples, np.float64(q["return_period"]))[:, 0],
            q,
        )
        for q in prior["quantiles"]
    ]
    return [
        (name, draws, Belief(**{k: v for k, v in b.items() if k != "return_period"}))
        for name, draws, b in panels
        if b
    ]


@plot()
@np.errstate(all="ignore")
def prior_and_posterior(style: Style, fits: Sequence[Fitted]) -> Figure:
    fit = next((fit for fit in fits if prior_panels(fit)), None)
    if fit is None:
        raise InputError("This result has no posterior with a prior that is not flat.")
    panels = prior_panels(fit)
    figure, grid = style.figure(len(panels), 2.7)
    for axes, (name, draws, belief) in zip(grid, panels, strict=True):
        low, high = np.nanquantile(draws, [0.002, 0.998])
        reach = (
            np.array([belief.lower, belief.upper])
            if belief.is_bounded
            else belief.centre + np.array([-6, 9]) * belief.sd
        )
        wide = np.linspace(reach[0], reach[1], 2000)
        area = np.trapezoid(
            np.exp(
                (logs := log_belief(NUMPY, belief.distribution, wide, *belief.constants()))
                - logs.max()
            ),
            wide,
        )
        spread = belief.sd or np.ptp(wide) / 4
        x = np.linspace(
            min(low, max(belief.centre - 2.5 * spread, low - 2 * (high - low))),
            max(high, min(belief.centre + 2.5 * spread, high + 2 * (high - low))),
            300,
        )
        axes.hist(
            draws[np.isfinite(draws)],
            bins=40,
            range=(low, high),
            density=True,
            color=BLUE,
            alpha=0.45,
            label=style.words.method("bayes"),
        )
        axes.plot(
            x,
            np.exp(log_belief(NUMPY, belief.distribution, x, *belief.constants()) - logs.max())
            / area,
            color=RED,
            label=style.words("Prior"),
        )
        axes.set(xlabel=f"{fit.model.family.title}: {short(name)}", yticks=[])
    grid[0].legend()
    return figure


def checks_of_fits(record: Record, fits: Sequence[Fitted]) -> dict[str, Plot]:
    """`fits` have the most telling first."""
    return {
        "qq": quantile_quantile(fits),
        "record": series(fits[0].record, fits[0]) if fits else series(record),
        "lmoments": lmoments(record),
    }


def plots_of_fits(record: Record, fits: Sequence[Fitted]) -> dict[str, Plot]:
    telling = sorted(fits, key=lambda fit: fit.method != "bayes")
    checks = checks_of_fits(record, telling)
    prior, limits = prior_and_posterior(telling), side_by_side(fits)
    return {"frequency": frequency(fits), **checks, "prior": prior, "limits": limits}
