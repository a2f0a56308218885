"""One joint model fitted by one method, and the questions that only it can answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.compat import trace_from
from bayesfreq.display.blocks import number
from bayesfreq.errors import InputError, unknown
from bayesfreq.families.dependence import DEPENDENCES
from bayesfreq.families.ops import bisect
from bayesfreq.joint.likelihood import JointLikelihood, join
from bayesfreq.options.docs import documented
from bayesfreq.records.network import Network, align, canonical_order
from bayesfreq.results.base import (
    LEVEL,
    RETURN_PERIODS,
    Periods,
    Result,
    checked_level,
    checked_periods,
)
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.format import saved
from bayesfreq.results.limits import Limits
from bayesfreq.results.several import fits_frame
from bayesfreq.results.uncertainty import Asymptotic, Posterior, normal_deviate, percentiles

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from bayesfreq.display.plot import Plot


@saved("JointFit", "margins method dependence by_block parameters log_likelihood uncertainty")
@dataclass(frozen=True, eq=False, repr=False)
class JointFit(Result):
    """The joint model fitted by one method: `analysis[method]` of a `JointAnalysis`.

    Its plots are frequency, timeline and pickands.

    Attributes
    ----------
    margins : tuple of Fit
        Each station's share of it.
    method, dependence : str
        ml or bayes; logistic or mixed.
    by_block : bool
        Whether each block of years has its own association.
    parameters : mapping
        The margins', numbered by station from 1, and then the associations.
    log_likelihood : float
        At those parameters.
    uncertainty
        What the limits are worked out from.
    warnings : tuple of Message
        What the engineer should know before using it.

    Examples
    --------
    >>> import bayesfreq as bf, numpy as np
    >>> rng = np.random.default_rng(1)  # the data are simulated
    >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
    >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
    >>> joint = bf.fit_joint(floods, "gumbel", "ml")
    >>> list(joint["ml"].association)
    ['m']
    """

    status: ClassVar[str] = "ok"
    margins: tuple[Fit, ...]
    method: str
    dependence: str
    by_block: bool
    parameters: Mapping[str, float]
    log_likelihood: float
    uncertainty: Asymptotic | Posterior

    @property
    def stations(self) -> tuple[str, ...]:
        """Their names, in the order of `margins`."""
        return tuple(str(fit.station) for fit in self.margins)

    @property
    def name(self) -> str:
        """Escalante's name, such as VET122: 1 is a Gumbel margin and 2 a GEV."""
        digits = "".join(str(len(fit.model.names) - 1) for fit in self.margins)
        return {2: "VEB", 3: "VET"}.get(len(digits), "VEM") + digits

    @cached_property
    def network(self) -> Network:
        """The stations' values, year by year."""
        return align([fit.record for fit in self.margins])

    @property
    def association(self) -> dict[str, float]:
        """`m`; or `m_t`, `m_b1` and `m_b2`, as far as they have years; or the mixed model's `a`."""
        first = sum(len(fit.model.names) for fit in self.margins)
        return dict(list(self.parameters.items())[first:])

    @property
    def diagnostics(self) -> Mapping[str, float]:
        """The sampler's health; empty for ML."""
        return self.uncertainty.diagnostics if isinstance(self.uncertainty, Posterior) else {}

    @cached_property
    def likelihood(self) -> JointLikelihood:
        """That of the fit's own records, as its method saw them."""
        records, models = zip(*((fit.record, fit.model) for fit in self.margins), strict=True)
        ties = "extreme" if self.method == "bayes" else "keep"
        return join(records, models, self.dependence, self.by_block, ties)

    @cached_property
    def trace(self) -> "xr.DataTree":
        """For ArviZ. Each year, with all its stations, is one observation."""
        import xarray as xr

        from bayesfreq.results.trace import posterior_groups

        if not isinstance(self.uncertainty, Posterior):
            raise AttributeError('A fit by ml has no trace: use method="bayes".')
        groups, years = (
            posterior_groups(self.uncertainty, tuple(self.parameters)),
            self.network.years,
        )
        terms = ("chain", "draw", "year"), self.likelihood.pointwise(self.uncertainty.draws)
        groups["log_likelihood"] = xr.Dataset(
            {"value": terms}, {**groups["posterior"].coords, "year": years}
        )
        observed = ("year", "station"), self.network.values
        groups["observed_data"] = xr.Dataset(
            {"value": observed}, {"year": years, "station": list(self.stations)}
        )
        return trace_from(groups)

    @documented()
    def association_limits(self, level: float = LEVEL) -> dict[str, tuple[float, float]]:
        """Each association's limits, kept within its range.

        Returns
        -------
        dict of (float, float)
            By name; NaN for ML at a bound.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
        >>> joint = bf.fit_joint(floods, "gumbel", "ml")
        >>> lower, upper = joint["ml"].association_limits()["m"]
        >>> 1 < lower < joint.association["m"] < upper
        True
        """
        count, model = len(self.association), DEPENDENCES[self.dependence]
        if isinstance(self.uncertainty, Posterior):
            lower, _, upper = percentiles(
                self.uncertainty.samples[:, -count:], checked_level(level)
            )
        else:
            error = np.sqrt(np.diag(self.uncertainty.covariance)[-count:])
            width = normal_deviate(checked_level(level)) * np.where(error > 0, error, np.nan)
            estimates = np.array(list(self.association.values()))
            lower, upper = np.clip(
                [estimates - width, estimates + width], model.independent, model.strongest
            )
        return {name: (float(lower[k]), float(upper[k])) for k, name in enumerate(self.association)}

    @documented()
    def exceedance(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "xr.Dataset":
        """The chance that all, or any, of the stations pass their T-year value in a year.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper` by `event` ("all" or "any") and `return_period`.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
        >>> joint = bf.fit_joint(floods, "gumbel", "ml")
        >>> joint["ml"].exceedance(10)["estimate"].sel(event="any").round(2).item()
        0.15
        """
        import xarray as xr

        periods = checked_periods(return_periods)
        chances = exceedance_limits(self, periods, level)
        names = ("estimate", "lower", "upper")
        return xr.Dataset(
            {
                n: (("event", "return_period"), [getattr(c, n) for c in chances.values()])
                for n in names
            },
            {"event": list(chances), "return_period": periods},
            {"level": level},
        )

    def conditional(
        self, station: str, year: int, probabilities: Periods = (0.025, 0.5, 0.975)
    ) -> "xr.DataArray":
        """Quantiles of a station's value in a year that it missed, given its neighbours' then.

        They allow for the uncertainty of the parameters, by either method.

        Parameters
        ----------
        station : str
            The station's name.
        year : int
            One in which it was not measured, and a neighbour was.
        probabilities : float or list of float
            Of non-exceedance. Default: 0.025, 0.5 and 0.975.

        Returns
        -------
        xarray.DataArray
            The values, by `probability`.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
        >>> joint = bf.fit_joint(floods, "gumbel", "ml")
        >>> joint["ml"].conditional("1", 5, 0.5).round().item()
        133.0
        """
        import xarray as xr

        levels = np.atleast_1d(np.array(probabilities, dtype=float))
        if not np.all((levels > 0) & (levels < 1)):
            raise InputError(f"Probabilities must lie between 0 and 1, not {probabilities!r}.")
        return xr.DataArray(
            conditional_quantiles(self, station, year, levels),
            {"probability": levels},
            name=station,
        )

    @documented()
    def to_frame(
        self, return_periods: Periods = RETURN_PERIODS, level: float = LEVEL
    ) -> "pd.DataFrame":
        """The margins' T-year values, as one table.

        Returns
        -------
        pandas.DataFrame
            A row for each station and return period.

        Examples
        --------
        >>> import bayesfreq as bf, numpy as np
        >>> rng = np.random.default_rng(1)  # the data are simulated
        >>> floods = rng.gumbel(100, 30, (30, 1)) + rng.gumbel(0, 15, (30, 3))
        >>> floods[:10, 0] = np.nan  # station "1" lacks the years 1 to 10
        >>> joint = bf.fit_joint(floods, "gumbel", "ml")
        >>> joint["ml"].to_frame(100)["station"].tolist()
        ['1', '2', '3']
        """
        return fits_frame(self.margins, return_periods, level)

    def _plots(self, alone: Sequence[Fit | Failure] = ()) -> "Mapping[str, Plot]":
        from bayesfreq.joint import plots

        name, estimate = next(iter(self.association.items()))

        def fitted(w: Floats, level: float) -> list[Floats]:
            ends = estimate, *self.association_limits(level)[name]
            return [DEPENDENCES[self.dependence].exponent([1 - w, w], end) for end in ends]

        tail, label = self.margins[0].model.tail, f"{self.name}, {name} = {estimate:.2f}"
        return {
            "frequency": plots.frequency(self.name, self.margins, alone),
            "timeline": plots.timeline(self.network),
            "pickands": plots.pickands(self.network, tail, label, fitted),
        }

    def _heading(self) -> str:
        values = ", ".join(f"{name} = {number(x)}" for name, x in self.association.items())
        return f"{self.name} by {self.method} for {', '.join(self.stations)}: {values}"


def _places(fit: JointFit, order: Sequence[int]) -> list[int]:
    """Where the parameters are, for the stations in this order and then the associations."""
    edges = np.cumsum([0, *(len(margin.model.names) for margin in fit.margins)])
    own = [k for j in order for k in range(edges[j], edges[j + 1])]
    return [*own, *range(edges[-1], len(fit.parameters))]


def reordered(fit: JointFit, order: Sequence[int]) -> JointFit:
    """The same fit, with its stations in another order and its parameters numbered again."""
    margins, places, kind = (
        tuple(fit.margins[j] for j in order),
        _places(fit, order),
        fit.uncertainty,
    )
    names = [f"{name}{j}" for j, margin in enumerate(margins, 1) for name in margin.model.names]
    values = np.array(list(fit.parameters.values()))[places].tolist()
    return replace(
        fit,
        margins=margins,
        parameters=dict(zip([*names, *fit.association], values, strict=True)),
        uncertainty=replace(kind, draws=kind.draws[..., places])
        if isinstance(kind, Posterior)
        else replace(kind, covariance=kind.covariance[np.ix_(places, places)]),
    )


@np.errstate(all="ignore")
def exceedance_limits(fit: JointFit, periods: Floats, level: float) -> dict[str, Limits]:
    """Both chances are monotone in the association, so its limits carry over."""
    name, estimate = next(iter(fit.association.items()))
    association = np.array([estimate, *fit.association_limits(level)[name]])[:, None]
    t, count = -np.log1p(-1 / periods), len(fit.margins)
    exponent = DEPENDENCES[fit.dependence].exponent
    some = [
        -np.expm1(-exponent([t] * k, association)) + 0 * association for k in range(1, count + 1)
    ]
    every = sum((-1) ** k * comb(count, k + 1) * chance for k, chance in enumerate(some))
    every = np.maximum(every, periods**-count)  # independence, which rounding can undercut
    return {
        "all": Limits(every[0], every[1], every[2], t * np.nan),
        "any": Limits(some[-1][0], some[-1][2], some[-1][1], t * np.nan),
    }


def _parameter_sample(fit: JointFit) -> Floats:
    if isinstance(fit.uncertainty, Posterior):
        return fit.uncertainty.samples[:: max(len(fit.uncertainty.samples) // 500, 1)]
    mean, covariance = np.array(list(fit.parameters.values())), fit.uncertainty.covariance
    sd, model = np.sqrt(np.diag(covariance)), DEPENDENCES[fit.dependence]
    correlation = np.nan_to_num(covariance / np.outer(sd, sd))
    # A symmetric root, and normals dealt in a canonical order, suit any order of the stations.
    roots, axes = np.linalg.eigh(correlation)
    places = _places(fit, canonical_order([margin.record for margin in fit.margins]))
    z = np.random.default_rng(0).standard_normal((250, len(mean)))[:, np.argsort(places)]
    z = z @ (axes * np.sqrt(np.maximum(roots, 0))) @ axes.T
    sample, count = mean + sd * np.concatenate([z, -z]), len(fit.association)
    sample[:, -count:] = np.clip(sample[:, -count:], model.independent, model.strongest)
    return sample[np.isfinite(fit.likelihood.pointwise(sample)).all(axis=1)]


@np.errstate(all="ignore")
def conditional_quantiles(fit: JointFit, station: str, year: int, probabilities: Floats) -> Floats:
    network = fit.network
    if station not in fit.stations:
        raise unknown("station", station, fit.stations)
    if year not in network.years:
        raise InputError(f"No station was measured in {year}, so there is nothing to condition on.")
    own, row = fit.stations.index(station), network.values[network.years == year][0]
    if not np.isnan(row[own]):
        raise InputError(f"{station} was measured in {year}: its value is {row[own]:g}.")
    sample = _parameter_sample(fit)
    edges = np.cumsum([0, *(len(margin.model.names) for margin in fit.margins)])
    shares = [sample[:, edges[j] : edges[j + 1]] for j in range(len(row))]
    upper = fit.margins[own].model.tail == "upper"

    def variate(j: int, x: Floats) -> Floats:
        margin = fit.margins[j].model
        return -np.log(
            -margin.family.logtails(x, *margin.theta(shares[j], None))[0 if upper else 1]
        )

    given = [variate(j, value) for j, value in enumerate(row) if not np.isnan(value)]
    model, association = DEPENDENCES[fit.dependence], sample[:, edges[-1], None]
    centre, spread = fit.margins[own].vector[:2]

    def shortfall(t: Floats) -> Floats:
        spared = np.nanmean(
            np.exp(
                model.conditional(variate(own, centre + spread * np.sinh(t)), given, association)
            ),
            axis=0,
        )
        return (spared if upper else 1 - spared) - probabilities

    values = centre + spread * np.sinh(bisect(shortfall, np.full(len(probabilities), -25.0), 25.0))
    return np.maximum(values, 0.0) if fit.margins[own].model.floored else values
