"""Each station's index flood, with bounds from simulated regions."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.families import Family, get_family
from bayesfreq.families.dependence import shared_gumbel
from bayesfreq.families.ops import NUMPY, columns, stacked
from bayesfreq.likelihood.model import specify
from bayesfreq.options import Tail
from bayesfreq.records.network import canonical_order
from bayesfreq.records.record import Record
from bayesfreq.records.sample import lmoment_ratios
from bayesfreq.region.hosking_wallis import SIMULATIONS, growth_parameters
from bayesfreq.region.statistics import HoskingWallis
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Bootstrap, ErrorBounds

_MATCHED = np.array([1.5, 2, 5, 10, 25, 50, 100, 200, 500])  # return periods
_STEP = 0.02


def _working(family: Family, parameters: Floats) -> Floats:
    return stacked(family.working(*columns(parameters)))


def _rescaled(family: Family, working: Floats, factor: Floats, about_one: Floats) -> Floats:
    """The parameters of factor·(1 + about_one·(x − 1))."""
    loc, log_scale, *shapes = columns(working)
    return stacked(
        family.natural(
            NUMPY,
            factor * (1 + about_one * (loc - 1)),
            log_scale + np.log(factor * about_one),
            *shapes,
        )
    )


@dataclass(frozen=True)
class _Simulated:
    """A station in each simulated region: its `lmoment_ratios`, and its L-CV over the region's."""

    summary: Floats
    stretch: Floats
    skew: Floats  # how far its L-skewness is from the region's, in sds
    p_zero: Floats


def _beyond_chance(seen: float, by_chance: float, count: int) -> float:
    """The sd between stations, from a variance among so many. A few can hide a real spread."""
    error = by_chance * np.sqrt(2 / (count - 1))
    z = max((seen - by_chance) / error, -30.0)
    return float(np.sqrt(error * (z + np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2)))))


class _Years:
    """Normal scores that go together within a year.

    Half the regions have a normal copula, and half a logistic one with the same Kendall's tau,
    in which the rarest years are shared the most.
    """

    def __init__(self, rng: np.random.Generator, correlation: float, tail: Tail) -> None:
        self.rng, self.correlation, self.sign = rng, correlation, -1 if tail == "lower" else 1
        self.alpha = min(1 - 2 * np.arcsin(correlation) / np.pi, 0.999)
        self.shared: dict[int, Floats] = defaultdict(self._common)

    def _common(self) -> Floats:
        half = (SIMULATIONS // 2,)
        return np.append(self.rng.standard_normal(half), shared_gumbel(self.rng, half, self.alpha))

    def scores(self, years: Ints) -> Floats:
        normal, stable = np.split(np.column_stack([self.shared[year] for year in years]), 2)
        own = self.rng.standard_normal(normal.shape)
        normal = np.sqrt(self.correlation) * normal + np.sqrt(1 - self.correlation) * own
        gumbel = stable + self.alpha * self.rng.gumbel(size=stable.shape)
        return np.vstack([normal, self.sign * special.ndtri_exp(-np.exp(-gumbel))])


def _simulated(
    statistics: HoskingWallis,
    records: Mapping[str, Record],
    wet: Mapping[str, Bools],
    correlation: float,
    tail: Tail,
    seed: int,
) -> dict[str, _Simulated]:
    rng, link = np.random.default_rng(seed), np.clip(correlation, 0, 0.99)
    grid, theta = np.linspace(-6.5, 6.5, 1301), statistics.growth[statistics.chosen].values()
    curve = get_family(statistics.chosen).invert(
        NUMPY, special.log_ndtr(grid), special.log_ndtr(-grid), *theta
    )
    # Stations that flood together differ by chance less than the independent ones behind H do.
    by_chance = statistics.dispersion[1, 0] ** 2 * (1 - link**2)
    excess = _beyond_chance(statistics.dispersion[0, 0] ** 2, by_chance, len(statistics.n))
    spread = np.sqrt(np.log1p((excess / statistics.regional[0]) ** 2))
    together = _Years(rng, link, tail)
    names, found = list(records), {}
    ordered = [names[j] for j in canonical_order(list(records.values()))]
    # Stations outside the statistics draw last, and so change nothing for the others.
    for name in sorted(ordered, key=lambda name: name not in statistics.stations):
        years, share = np.asarray(records[name].years)[wet[name]], 1 - wet[name].mean()
        scores = together.scores(years)
        stretch = np.exp(spread * rng.standard_normal((SIMULATIONS, 1)) - spread**2 / 2)
        found[name] = _Simulated(
            lmoment_ratios(1 + stretch * (np.interp(scores, grid, curve) - 1)),
            stretch,
            rng.standard_normal((SIMULATIONS, 1)),
            rng.binomial(len(wet[name]), share, (SIMULATIONS, 1)) / len(wet[name]),
        )
    return found


def _offsets(statistics: HoskingWallis, ratios: Floats, tail: Tail) -> tuple[Floats, Floats]:
    """The errors of the growth curve that refitting it cannot show, in its working parameters.

    The first is for each simulated region, whose true family is drawn by how well it fits. The
    second is for a station whose L-skewness is one sd from the region's. `ratios` are the simulated
    ones, (station, region, ratio).
    """
    chances = 1 / _MATCHED if tail == "lower" else 1 - 1 / _MATCHED
    family, weights = get_family(statistics.chosen), statistics.n / statistics.n.sum()
    centre = _working(family, np.array(list(statistics.growth[family.name].values())))
    curve, steps = statistics.growth_curve(chances), _STEP * np.eye(len(centre))
    ahead, behind = (
        family.quantile(chances, *family.natural(NUMPY, *columns(centre + step)))
        for step in (steps, -steps)
    )
    slopes = np.nan_to_num(ahead - behind) / (2 * _STEP)
    solver = np.linalg.solve(slopes @ slopes.T + 1e-3 * np.eye(len(centre)), slopes).T

    # Z takes the stations as independent, and so rejects too readily.
    kurtosis = ratios[..., 2] * weights[:, None]
    inflation = max(kurtosis.sum(axis=0).var() / kurtosis.var(axis=1).sum(), 1.0)
    shares = special.softmax(-(np.array(list(statistics.z.values())) ** 2) / (2 * inflation))
    drawn = np.searchsorted(np.cumsum(shares), (np.arange(SIMULATIONS) + 0.5) / SIMULATIONS)
    rivals = np.array([statistics.growth_curve(chances, name) for name in statistics.z])
    if family.name not in statistics.z:  # the kappa, whose own errors span the others
        rivals = rivals * 0 + curve

    seen, by_chance = (
        np.mean(weights @ (own - weights @ own) ** 2)
        for own in (statistics.ratios[:, 1], ratios[..., 1])
    )
    skewed = statistics.regional + np.outer([_STEP, -_STEP], np.eye(len(statistics.regional))[1])
    along = family if len(family.shapes) == 1 else get_family("gev")
    ahead, behind = along.quantile(chances, *columns(growth_parameters(along.name, skewed)))
    own = (ahead - behind) / (2 * _STEP) * _beyond_chance(seen, by_chance, len(weights))
    return ((curve - rivals) @ solver)[drawn], np.nan_to_num(own @ solver)


@np.errstate(all="ignore")
def index_floods(
    statistics: HoskingWallis,
    records: Mapping[str, Record],
    correlation: float,
    tail: Tail,
    seed: int,
    allow_negative: bool = False,
) -> dict[str, Fit]:
    """Each station's mean times the growth curve, with bounds from simulated regions.

    Those regions have the real stations' years, their mean `correlation`, and
    as much spread in L-CV and L-skewness as the stations show beyond chance. Their family may be
    any that fits. Zeros keep the station's own share of the years, and the mean is of the rest.
    """
    name, family = statistics.chosen, get_family(statistics.chosen)
    theta = np.array(list(statistics.growth[name].values()))
    wet = {station: (record.values != 0) | allow_negative for station, record in records.items()}
    simulated = _simulated(statistics, records, wet, correlation, tail, seed)
    ratios = np.array([simulated[station].summary[:, 1:] for station in statistics.stations])
    curves = growth_parameters(name, np.tensordot(statistics.n / statistics.n.sum(), ratios, 1))
    (of_family, of_skew), fits = _offsets(statistics, ratios, tail), {}
    curves = _working(family, curves) + of_family
    for station, record in records.items():
        own, values = simulated[station], record.values[wet[station]]
        model = specify(record, family, tail=tail, allow_negative=allow_negative)
        estimate = _rescaled(family, _working(family, theta), values.mean(), np.ones(1))
        means = values.mean() * own.summary[:, :1]
        samples = _rescaled(family, curves + own.skew * of_skew, means, 1 / own.stretch)
        log_likelihood = family.logpdf(values, *estimate).sum()
        if model.occurrence:
            counts = np.array([len(record) - len(values), len(values)])
            log_likelihood += counts @ np.log(counts / len(record))
            estimate = np.append(estimate, counts[0] / len(record))
            samples = np.hstack([samples, own.p_zero])
        good = np.isfinite(samples).all(axis=1)
        # Error bounds are ratios, which a value of zero does not have.
        bounds = Bootstrap if model.occurrence else ErrorBounds
        fits[station] = Fit(
            record,
            model,
            "lmoments",
            dict(zip(model.names, estimate.tolist(), strict=True)),
            float(log_likelihood),
            bounds(samples[good], int((~good).sum())),
            {"seed": seed},
        )
    return fits
