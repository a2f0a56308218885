"""Probability papers: axes on which a family plots as a straight line (the sources' Table 2.29)."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError
from bayesfreq.families import get_family
from bayesfreq.likelihood.model import Model
from bayesfreq.options import Tail
from bayesfreq.records.positions import positions
from bayesfreq.records.record import Record
from bayesfreq.records.sample import sample_moments

# The family whose variate is the abscissa, whether values go on a log axis, and the positions.
PAPERS = {
    "gumbel": ("gumbel", False, "gringorten"),
    "gumbel_min": ("gumbel_min", False, "gringorten"),
    "weibull": ("gumbel_min", True, "hosking"),
    "frechet": ("gumbel", True, "gringorten"),
    "normal": ("normal", False, "blom"),
    "lognormal": ("normal", True, "blom"),
    "pearson3": ("pearson3", False, "blom"),
    "logpearson3": ("pearson3", True, "blom"),
    "gev": ("gev", False, "cunnane"),
}


@dataclass(frozen=True)
class Paper:
    variate: str
    logarithmic: bool
    positions: str
    shapes: tuple[float, ...]
    tail: Tail

    def of_probability(self, probability: Floats) -> Floats:
        """The abscissa at a non-exceedance probability. Rarer is to the right, in either tail."""
        x = get_family(self.variate).quantile(probability, 0.0, 1.0, *self.shapes)
        return x if self.tail == "upper" else -x

    def of_period(self, periods: Floats) -> Floats:
        return self.of_probability(1 - 1 / periods if self.tail == "upper" else 1 / periods)


def paper_for(record: Record, model: Model, name: str | None, formula: str | None) -> Paper:
    """By default Gumbel's paper for the tail, or the lognormal one for a logarithmic family."""
    positive = np.sort(record.values[record.values > 0])
    if name is None:
        name = "gumbel" if model.tail == "upper" else "gumbel_min"
        name = "lognormal" if model.family.logarithmic and not model.occurrence else name
    variate, logarithmic, usual = PAPERS[name]
    if not len(record) and variate in ("pearson3", "gev"):
        raise InputError(f"{name} paper takes its shape from the record, and this site has none.")
    if logarithmic and len(positive) < 3 and len(record):
        raise InputError(f"{name} paper has a logarithmic axis, and needs positive values.")
    values, shapes = (
        np.log(positive) if logarithmic else np.sort(record.values),
        tuple[float, ...](),
    )
    if variate == "pearson3":
        _, sd, third = sample_moments(values, 3)
        shapes = (float(third / sd),)
    elif variate == "gev":  # the shape that makes the record straightest
        trials = np.linspace(-0.8, 1.0, 91)
        lines = get_family("gev").quantile(positions(len(values), usual), 0.0, 1.0, trials[:, None])
        shapes = (float(trials[np.corrcoef(values, lines)[0, 1:].argmax()]),)
    return Paper(variate, logarithmic, formula or usual, shapes, model.tail)
