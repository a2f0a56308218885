"""Where a curve misses a duration's own data, and what else should be doubted in it."""

from dataclasses import dataclass

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.display.blocks import number
from bayesfreq.families.ops import NUMPY
from bayesfreq.families.standard import GUMBEL
from bayesfreq.idf.fitted import Curve
from bayesfreq.idf.gauge import Gauge
from bayesfreq.idf.likelihood import blurred_variate
from bayesfreq.messages import Message, say, some
from bayesfreq.options.spans import in_days
from bayesfreq.records.sample import sample_lmoments
from bayesfreq.results.doubts import HEAVIEST, LIGHTEST

CRITICAL = 2.492  # Anderson and Darling's statistic passes it once in 20, for a known distribution
_CHANCES = (np.arange(2000) + 0.5) / 2000


@dataclass(frozen=True)
class Miss:
    """The curve's mean and L-scale over the duration's own, less 1."""

    duration_min: int
    n: int
    mean_error: float
    spread_error: float
    anderson_darling: float
    missed: bool


def _anderson_darling(curve: Curve, rates: Floats, theta: list[float]) -> float:
    """Zeros are spread evenly over their probability."""
    loc, scale, *shapes = theta
    sign, ordered = 1 if curve.form.tail == "upper" else -1, np.sort(rates)
    y = blurred_variate(NUMPY, sign * (ordered - loc) / scale, np.array(shapes or 0.0))[0]
    chances, zeros = np.exp(GUMBEL.tails(NUMPY, y)[sign < 0]), int((ordered == 0).sum())
    chances[:zeros] *= (np.arange(zeros) + 0.5) / max(zeros, 1)
    chances, n = np.clip(chances, 1e-9, 1 - 1e-9), len(ordered)
    return float(-n - (2 * np.arange(n) + 1) @ np.log(chances * (1 - chances[::-1])) / n)


@np.errstate(all="ignore")
def misses(gauge: Gauge, curve: Curve) -> list[Miss]:
    """One for each duration that was fitted."""
    family, found = curve.form.family, []
    thetas = np.array(np.broadcast_arrays(*curve.form.theta(curve.vector, gauge.durations))).T
    factors = curve.settings.get("interval_factors", np.ones(len(thetas)))
    for at, theta in enumerate(thetas.tolist()):
        rates = gauge.rates[gauge.measured[:, at], at] * factors[at]
        fitted = np.maximum(family.invert(NUMPY, np.log(_CHANCES), np.log1p(-_CHANCES), *theta), 0)
        mean, spread = sample_lmoments(fitted, 2) / sample_lmoments(rates, 2) - 1
        distance, minutes = _anderson_darling(curve, rates, theta), int(gauge.minutes[at])
        found.append(Miss(minutes, len(rates), mean, spread, distance, distance > CRITICAL))
    return found


def doubts(gauge: Gauge, curve: Curve) -> list[Message]:
    name, warnings = f"{curve.form.distribution}/{curve.method}", []
    if missed := [own for own in misses(gauge, curve) if own.missed]:
        worst = max(missed, key=lambda own: own.anderson_darling)
        warnings.append(
            say(
                "curve_misses_duration",
                "The {fit} curve misses the values of {durations}. At {worst} its mean is off by "
                "{mean:+.0%} and its spread by {spread:+.0%}. Check those values, and compare that "
                "duration's own fit; or fit a narrower range (--fit-duration).",
                fit=name,
                durations=some(in_days(own.duration_min) for own in missed),
                worst=in_days(worst.duration_min),
                mean=worst.mean_error,
                spread=worst.spread_error,
            )
        )
    xi, tail = curve.parameters.get("xi", 0.0), gauge.tail
    if not LIGHTEST[tail] < xi < HEAVIEST:
        warnings.append(
            say(
                "curve_shape_implausible",
                "The {fit} curve has an implausible shape (xi = {xi}), so do not trust its rare "
                "values. Check the most extreme years, or steady xi with a prior.",
                fit=name,
                xi=number(xi, 2),
            )
        )
    return warnings
