"""What every plot shares: its options, colours and figure."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bayesfreq import options as opt
from bayesfreq.arrays import Floats
from bayesfreq.display.blocks import period_cells
from bayesfreq.display.language import Words
from bayesfreq.errors import InputError
from bayesfreq.options.chances import is_percent, period_of

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#666666",
)
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY)
BY_METHOD = {
    "bayes": BLUE,
    "ml": RED,
    "lmoments": GREEN,
    "pwm": GREEN,
    "moments": ORANGE,
    "mps": PURPLE,
    "ema": "black",
}

SETTINGS: Any = {
    "text.parse_math": False,  # a $ in a station's name is a dollar sign
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "legend.fontsize": 8.5,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "none",
}


@dataclass(frozen=True)
class Style:
    """`managed` figures belong to pyplot, so that `plt.show()` and notebooks show them."""

    level: float = opt.LEVEL.default
    lang: str = opt.LANG.default
    paper: str | None = None
    positions: str | None = None
    covariates: Mapping[str, float] | None = None
    longest: float = 1000.0
    return_period: float | str = 100.0
    managed: bool = True

    def __post_init__(self) -> None:
        opt.check_fields(self)
        if not is_percent(self.return_period) and not isinstance(self.return_period, Real):
            raise InputError(f"Give one return period, not {self.return_period!r}.")
        opt.RETURN_PERIODS.checked(self.period)
        if not 2 <= self.longest <= 1e12:
            raise InputError(
                f"The longest return period must be from 2 to 1e12, not {self.longest}."
            )

    @property
    def words(self) -> Words:
        return Words(self.lang)

    @property
    def percent(self) -> str:
        return f"{100 * self.level:.6g}%"

    def figure(
        self, panels: int = 1, height: float = 4.6, across: int = 3
    ) -> tuple[Figure, list[Axes]]:
        columns = min(panels, across)
        rows = -(-panels // columns)
        size = (7.4 if columns == 1 else 9.0, height if rows == 1 else 0.75 * height * rows)
        if self.managed:
            import matplotlib.pyplot as plt

            figure = plt.figure(figsize=size, layout="constrained")
        else:
            figure = Figure(figsize=size, layout="constrained")
        return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(panels)]

    @property
    def period(self) -> float:
        """`return_period`, in years."""
        given = self.return_period
        return period_of(given) if is_percent(given) else float(given)

    def label_periods(self, axes: Axes, places: Floats, periods: Floats, tail: str) -> None:
        """Each return period over its yearly probability."""
        axes.set_xticks(places, ["\n".join(period_cells(period)) for period in periods])
        axes.set_xlabel(
            self.words("Return period (years) and {chance}", chance=self.words.chance(tail))
        )


def short(name: str | None, most: int = 40) -> str:
    text = " ".join((name or "").split())
    return text if len(text) <= most else text[: most - 1] + "…"


def plain_log(axis: Axis) -> None:
    """Label a logarithmic axis with ordinary numbers."""
    low, high = axis.get_view_interval()
    steps = (
        (1.0,)
        if high > 3e3 * low
        else (1.0, 2.0, 5.0)
        if high > 8 * low
        else tuple(np.arange(1, 10, 0.5))
    )
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))
    axis.set_minor_formatter(NullFormatter())
