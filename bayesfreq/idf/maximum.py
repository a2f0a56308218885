"""The curve that maximises the independence likelihood, with sandwich limits."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from bayesfreq.arrays import Floats
from bayesfreq.errors import FitError
from bayesfreq.idf.curve import SCALINGS
from bayesfreq.idf.dependence import expected_information, observed_variability
from bayesfreq.idf.fitted import Curve
from bayesfreq.idf.likelihood import Likelihood
from bayesfreq.idf.starts import starting_point
from bayesfreq.likelihood.newton import jacobian, maximise
from bayesfreq.messages import say
from bayesfreq.results.uncertainty import Asymptotic, NoLimits, Uncertainty

FEWEST_DURATIONS = {"simple": 2, "offset": 3, "curved": 4}


@dataclass(frozen=True)
class Summit:
    likelihood: Likelihood
    point: Floats
    curvature: Floats

    def criterion(self) -> float:
        """Varin and Vidoni's (2005) AIC for a composite likelihood, halved. Lower is better."""
        found = expected_information(self.likelihood, self.point)
        ratios = linalg.eigvals(np.linalg.pinv(found.sensitivity) @ found.variability).real
        return float(np.maximum(ratios, 1.0).sum() - self.likelihood.at(self.point))


def _summit(likelihood: Likelihood) -> Summit | None:
    form = likelihood.form

    largest = 2 * (form.knee if form.scaling == "curved" else form.longest)

    def height(points: Floats, _: object) -> Floats:
        if "theta" not in form.names:
            return likelihood.at(points)
        # Far outside the durations the offset no longer matters, and a search would never stop.
        log = points[..., form.names.index("theta")]
        beyond = np.maximum(np.log(form.shortest / 50) - log, log - np.log(largest))
        return likelihood.at(points) - np.maximum(beyond, 0.0) ** 3

    found = maximise(height, starting_point(likelihood)[None])
    return Summit(likelihood, found.points[0], -found.hessians[0]) if found.interior[0] else None


@np.errstate(all="ignore")
def fit_maximum(likelihood: Likelihood, scaling: str | None) -> Curve:
    """With no `scaling`, the one that the data ask for."""
    gauge, form = likelihood.gauge, likelihood.form
    tried = [scaling] if scaling else SCALINGS
    summits = [
        summit
        for own in tried
        if len(gauge.records) >= FEWEST_DURATIONS[own]
        and (summit := _summit(Likelihood(gauge, replace(form, scaling=own))))
    ]
    if not summits:
        raise FitError(
            say(
                "curve_without_maximum",
                "Its likelihood has no maximum. An offset needs 3 durations and a curved scaling "
                "4. Use a simpler scaling, or bayes.",
            )
        )
    best = min(summits, key=Summit.criterion) if len(summits) > 1 else summits[0]
    likelihood, point = best.likelihood, best.point
    parameters, value = likelihood.parameters(point), float(likelihood.at(point))
    limits: Uncertainty = NoLimits(
        say(
            "no_sandwich_limits",
            "The curve by ml has no limits: with xi ≤ −0.5 its density ends too abruptly at its "
            "bound. Use those of bayes.",
        )
    )
    if "xi" not in form.names or parameters[2] > -0.5:
        limits = _sandwich(best)
    return Curve("ml", likelihood.form, parameters, likelihood.in_user_units(value), limits)


def _sandwich(summit: Summit) -> Asymptotic:
    likelihood, point = summit.likelihood, summit.point
    variability = (
        observed_variability(likelihood, point)
        if likelihood.gauge.has_years
        else expected_information(likelihood, point).variability
    )
    response = jacobian(likelihood.parameters, point) @ np.linalg.inv(summit.curvature)
    return Asymptotic(response @ variability @ response.T)
