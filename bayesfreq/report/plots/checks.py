"""Plots for judging a record and its fits."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bayesfreq.arrays import Floats
from bayesfreq.bayes.priors import Belief, log_belief
from bayesfreq.classical.hosking_wallis import lmoment_ratios
from bayesfreq.classical.matching import Matching
from bayesfreq.errors import InputError
from bayesfreq.families import get_family
from bayesfreq.families.ops import NUMPY, columns
from bayesfreq.records.censoring import gauged, historic
from bayesfreq.records.positions import annual_positions
from bayesfreq.records.record import Record
from bayesfreq.report.plots.style import BLUE, COLOURS, GREY, ORANGE, RED, Style, short
from bayesfreq.results.comparison import Comparison
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import conditions
from bayesfreq.results.ranking import Ranking
from bayesfreq.results.region import HoskingWallis, Region
from bayesfreq.results.thresholds import Thresholds
from bayesfreq.results.uncertainty import Posterior, normal_deviate


def _fits(result: Fit | Comparison | Ranking) -> list[Fit]:
    """The most telling first: a ranking's best, or a comparison's posteriors."""
    if isinstance(result, Comparison):
        return sorted(result.successes, key=lambda fit: fit.method != "bayes")
    return [result] if isinstance(result, Fit) else list(result.fits)


def series(result: Record | Fit | Comparison | Ranking, style: Style) -> Figure:
    """The record in time, with its history, and any fitted trend in the year."""
    fit = None if isinstance(result, Record) else next(iter(_fits(result)), None)
    record = result if isinstance(result, Record) else result.record if fit is None else fit.record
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
            [item.year] * len(ends),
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
        ylabel=style.value_label(record),
        title=short(record.station),
    )
    axes.xaxis.get_major_locator().set_params(integer=True)
    if len(axes.get_legend_handles_labels()[0]) > 1:
        axes.legend()
    return figure


def quantile_quantile(result: Fit | Comparison | Ranking, style: Style) -> Figure:
    fits = [fit for fit in _fits(result) if fit.method != "pwm" or isinstance(result, Fit)][
        :5
    ] or _fits(result)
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
        xlabel=style.words("Fitted"), ylabel=style.words("Observed"), title=short(fits[0].station)
    )
    axes.legend()
    return figure


@np.errstate(all="ignore")
def lmoment_diagram(
    result: Fit | Comparison | Ranking | Region | HoskingWallis, style: Style
) -> Figure:
    statistics = result.hosking_wallis if isinstance(result, Region) else result
    if statistics is None or (
        not isinstance(statistics, HoskingWallis) and len(gauged(statistics.record)) < 5
    ):
        raise InputError("The L-moment diagram needs L-moments: five values or more.")
    figure, (axes,) = style.figure(height=4.4)
    for name, colour in zip(
        ("gev", "glo", "lognormal3", "pearson3", "gpd", "gev_min"), COLOURS, strict=False
    ):
        shape = get_family(name).shapes[0]
        shapes = shape.mean + shape.sd * np.sinh(np.linspace(-2.4, 2.4, 90))
        _, second, third, fourth = Matching(name, "lmoments").population(shapes[:, None], count=4).T
        axes.plot(
            third / second, fourth / second, color=colour, lw=1.2, label=get_family(name).title
        )
    if isinstance(statistics, HoskingWallis):
        points = statistics.ratios[:, 1:3]
        axes.plot(*points.T, "o", color=GREY, ms=3, alpha=0.7, label=style.words("Stations"))
        axes.plot(
            *statistics.regional[1:3], "P", color="black", ms=10, label=style.words("Regional mean")
        )
    else:
        points = lmoment_ratios(gauged(statistics.record).values)[None, 2:4]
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


def prior_panels(fit: Fit) -> list[tuple[str, Floats, Belief]]:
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


@np.errstate(all="ignore")
def prior_and_posterior(result: Fit | Comparison, style: Style) -> Figure:
    fit = next((fit for fit in _fits(result) if prior_panels(fit)), None)
    if fit is None:
        raise InputError("This result has no posterior with a prior that is not flat.")
    panels = prior_panels(fit)
    figure, grid = style.figure(len(panels), 2.7)
    for axes, (name, draws, belief) in zip(grid, panels, strict=True):
        low, high = np.nanquantile(draws, [0.002, 0.998])
        reach: Any = (
            (belief.lower, belief.upper)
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


def threshold_choice(result: Thresholds, style: Style) -> Figure:
    figure, grid = style.figure(3, 3.1)
    words, x = style.words, result.table[:, 0]
    for axes, column, label in zip(
        grid, (3, 5, 7), (words("Mean excess"), "xi", words("Modified scale")), strict=True
    ):
        value, width = (
            result.table[:, column],
            normal_deviate(style.level) * result.table[:, column + 1],
        )
        axes.plot(x, value, "o-", color=BLUE, ms=3)
        axes.fill_between(x, value - width, value + width, color=BLUE, alpha=0.16, lw=0)
        axes.set(xlabel=words("Threshold"), ylabel=label)
    figure.suptitle(short(result.station))
    return figure
