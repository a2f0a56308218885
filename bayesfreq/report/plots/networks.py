"""Plots of several stations, and of a calibration."""

from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

from bayesfreq.families.dependence import DEPENDENCES
from bayesfreq.records.correlation import average_ranks
from bayesfreq.report.plots.style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SKY,
    Style,
    plain_log,
    short,
)
from bayesfreq.results.base import DESIGN_PERIOD
from bayesfreq.results.calibration import Calibration
from bayesfreq.results.fit import Fit
from bayesfreq.results.joint import JointAnalysis
from bayesfreq.results.joint_fit import JointFit
from bayesfreq.results.limits import design_values
from bayesfreq.results.region import Region


def timeline(result: JointAnalysis | JointFit, style: Style) -> Figure:
    """Who was measured when, coloured by block."""
    network = (result if isinstance(result, JointFit) else result.main).network
    figure, (axes,) = style.figure(height=1.3 + 0.35 * len(network.stations))
    for block, colour in enumerate((ORANGE, GREEN, BLUE, SKY, RED), 1):
        rows, stations = np.nonzero(network.measured & (network.block_of_year == block)[:, None])
        if len(rows):
            label = f"n{block} = {network.blocks[f'n{block}']}"
            axes.barh(stations, 0.9, 0.6, network.years[rows] - 0.45, color=colour, label=label)
    axes.set_yticks(range(len(network.stations)), [short(name) for name in network.stations])
    axes.set(xlabel=style.words("Year"), ylim=(len(network.stations) - 0.5, -0.5))
    axes.xaxis.get_major_locator().set_params(integer=True)
    figure.legend(loc="outside upper center", ncols=5)
    return figure


def pickands(result: JointAnalysis | JointFit, style: Style) -> Figure:
    """The fitted function against each pair's, by Capéraà, Fougères and Genest's estimator."""
    fit = result if isinstance(result, JointFit) else result.main
    figure, (axes,) = style.figure(height=4.0)
    w, sign = np.linspace(1e-9, 1 - 1e-9, 101), 1 if fit.margins[0].model.tail == "upper" else -1
    name, estimate = next(iter(fit.association.items()))
    curves = [
        DEPENDENCES[fit.dependence].exponent([1 - w, w], a)
        for a in (estimate, *fit.association_limits(style.level)[name])
    ]
    axes.plot([0, 0.5, 1, 0], [1, 0.5, 1, 1], color=GREY, lw=0.8, ls=":")
    axes.plot(w, curves[0], color=BLUE, lw=2, label=f"{fit.name}, {name} = {estimate:.2f}")
    axes.fill_between(w, *curves[1:], color=BLUE, alpha=0.16, lw=0)
    for k, (i, j) in enumerate(combinations(range(len(fit.stations)), 2)):
        if len(pair := fit.network.common(i, j)) >= 5:
            first, second = (
                -np.log(average_ranks(sign * column) / (len(pair) + 1))[:, None]
                for column in pair.T
            )
            logs = -np.log(np.minimum(first / (1 - w), second / w)).mean(axis=0)
            label = f" {short(fit.stations[i])} + {short(fit.stations[j])}" if k < 6 else None
            axes.plot(
                w,
                np.exp(logs - (1 - w) * logs[0] - w * logs[-1]),
                color=COLOURS[1 + k % 6],
                lw=1.1,
                label=label,
            )
    axes.set(
        xlabel="w",
        ylabel="A(w)",
        title=style.words("Pickands' function: 1 is independence, the V full dependence"),
    )
    axes.legend(loc="lower left")
    return figure


def region_overview(result: Region, style: Style) -> Figure:
    """The 100-year value over each station's mean, recommended and at site, by record length."""
    figure, (axes,) = style.figure(height=4.2)
    stations, period = (
        sorted(result.stations.values(), key=lambda own: len(own.record)),
        np.array([DESIGN_PERIOD]),
    )
    x, size = np.arange(len(stations)), 4.5 if len(stations) < 60 else 2.5
    means = np.array([abs(own.record.values.mean()) for own in stations])
    found = [design_values(own.fit, period, style.level) for own in stations]
    estimate, lower, upper = (
        np.array([getattr(f, end)[0] for f in found]) / means
        for end in ("estimate", "lower", "upper")
    )
    plain = [own.estimates.get("at_site_ml") for own in stations]
    alone = (
        np.array(
            [
                fit.model.quantile(fit.vector, period)[0] if isinstance(fit, Fit) else np.nan
                for fit in plain
            ]
        )
        / means
    )
    words = style.words
    axes.vlines(
        x,
        lower,
        upper,
        BLUE,
        alpha=0.35,
        label=words("{name}, {level} limits", name=words("Recommended"), level=style.percent),
    )
    axes.plot(x, estimate, "o", color=BLUE, ms=size, label=words("Recommended"))
    axes.plot(x, alone, "x", color=RED, ms=size + 1, label=words.method("at_site_ml"))
    if stations[0].fit.model.tail == "upper" and np.all(estimate > 0):
        axes.set_yscale("log")
        axes.set_ylim(
            np.nanmin(np.append(lower[lower > 0], estimate)) / 1.3,
            min(np.nanmax([upper, alone, estimate]), 10 * estimate.max()) * 1.2,
        )
        plain_log(axes.yaxis)
    if len(stations) <= 30:
        axes.set_xticks(
            x,
            [f"{short(own.record.station)[:18]} ({len(own.record)})" for own in stations],
            rotation=60,
            ha="right",
        )
    else:
        axes.set_xticks(
            x[:: len(x) // 10], [str(len(own.record)) for own in stations[:: len(x) // 10]]
        )
    axes.set(xlabel=words("Stations, by years of record"), ylabel=words("100-year value / mean"))
    axes.legend()
    return figure


def coverage(result: Calibration, style: Style) -> Figure:
    rows, words = result.rows(), style.words
    figure, (axes,) = style.figure(height=1.7 + 0.42 * len(rows))
    y, left = np.arange(len(rows)), np.zeros(len(rows))
    unsafe_above = result.tail == "upper"
    parts = (
        ("coverage", BLUE, words("Covered")),
        ("truth_below", ORANGE if unsafe_above else RED, words("Truth below")),
        ("truth_above", RED if unsafe_above else ORANGE, words("Truth above")),
        ("failed", GREY, words("Failed")),
    )
    for key, colour, label in parts:
        widths = 100 * np.array([row[key] for row in rows])
        errors = [100 * row["monte_carlo_error"] for row in rows] if key == "coverage" else None
        axes.barh(y, widths, 0.6, left, color=colour, label=label, xerr=errors, capsize=3)
        left = left + widths
    axes.axvline(100 * result.level, color="black", ls="--", lw=1)
    axes.set_yticks(
        y,
        [
            words.method(row["method"])
            + f", {words.interval(row['interval'])}" * (row["method"] != "bayes")
            for row in rows
        ],
    )
    start = max(0, 100 * min(result.level, *(row["coverage"] for row in rows)) - 12)
    axes.set(
        xlim=(start, 100), ylim=(len(rows) - 0.5, -0.5), xlabel=words("% of simulated records")
    )
    axes.set_title(f"{result.distribution}, n = {result.n}, T = {result.return_period:g}")
    figure.legend(loc="outside lower center", ncols=4)
    return figure
