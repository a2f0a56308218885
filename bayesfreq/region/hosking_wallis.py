"""Regional frequency analysis by L-moments (Hosking and Wallis 1997)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesfreq.arrays import Bools, Floats
from bayesfreq.classical.matching import Matching
from bayesfreq.errors import FitError
from bayesfreq.families import get_family, quadrature
from bayesfreq.families.ops import NUMPY, columns, stacked
from bayesfreq.likelihood.model import specify
from bayesfreq.messages import say, some
from bayesfreq.options import Tail
from bayesfreq.records.network import canonical_order
from bayesfreq.records.record import Record
from bayesfreq.records.sample import lmoment_ratios
from bayesfreq.region.result import HoskingWallis
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import Bootstrap, ErrorBounds

CANDIDATES = ("glo", "gev", "lognormal3", "pearson3", "gpd")
SIMULATIONS = 500
MIN_YEARS = 5


def _growth(distribution: str, regional: Floats) -> Floats:
    """The family's parameters for rows of regional ratios, at a mean of 1."""
    matching, t = Matching(distribution, "lmoments"), regional[:, :1]
    return matching.solve(
        np.concatenate([t * 0 + 1, t, t * regional[:, 1:]], axis=1)[:, : matching.count]
    )


def _discordancy(ratios: Floats) -> tuple[Floats, float]:
    """Each station's D, and the value above which the largest is suspect at 10%."""
    count, centred = len(ratios), ratios[:, :3] - ratios[:, :3].mean(axis=0)
    if count < 5 or np.linalg.matrix_rank(centred) < 3:
        return np.full(count, np.nan), np.nan
    z = special.fdtri(3, count - 4, 1 - 0.1 / count)
    measures = count / 3 * np.sum(centred @ np.linalg.inv(centred.T @ centred) * centred, axis=1)
    return measures, float(min((count - 1) * z / (count - 4 + 3 * z), 3.0))


def _dispersion(ratios: Floats, weights: Floats) -> Floats:
    """V₁, V₂ and V₃ of `ratios` (..., station, ratio)."""
    t, skew, kurtosis = np.moveaxis(ratios - (weights @ ratios)[..., None, :], -1, 0)[:3]
    measures = (
        np.sqrt(t**2 @ weights),
        np.hypot(t, skew) @ weights,
        np.hypot(skew, kurtosis) @ weights,
    )
    return np.stack(measures, axis=-1)


@np.errstate(all="ignore")
def regional_statistics(
    stations: Sequence[str], n: Floats, summary: Floats, tail: Tail = "upper", seed: int = 0
) -> HoskingWallis:
    """From each station's record length and its row of `lmoment_ratios`."""
    ratios, weights, rng = summary[:, 1:], n / n.sum(), np.random.default_rng(seed)
    regional, nodes = weights @ ratios, quadrature.rule()
    candidates = CANDIDATES + (("gev_min",) if tail == "lower" else ())
    fitted = {name: _growth(name, regional[None])[0] for name in (*candidates, "kappa", "wakeby")}
    fitted = {name: theta for name, theta in fitted.items() if np.isfinite(theta).all()}
    parent = "kappa" if "kappa" in fitted else "glo"  # no kappa lies above the GLO's line
    if parent not in fitted:
        raise FitError(
            say("no_growth_curve", "No distribution has the region's average L-moments.")
        )
    simulated = np.empty((SIMULATIONS, len(n), 4))
    for j in np.argsort(n, kind="stable"):  # so that the stations' order changes nothing
        sample = get_family(parent).random(rng, (SIMULATIONS, int(n[j])), *fitted[parent])
        simulated[:, j] = lmoment_ratios(sample)[:, 1:]
    observed, expected = _dispersion(ratios, weights), _dispersion(simulated, weights)
    dispersion = np.array([observed, expected.mean(axis=0), expected.std(axis=0, ddof=1)])
    kurtosis, z = simulated[..., 2] @ weights, {}
    for name in (name for name in candidates if name in fitted):
        quantiles = get_family(name).invert(NUMPY, nodes.logcdf, nodes.logsf, *fitted[name])
        moments = quadrature.lmoments(quantiles, nodes, 4)
        z[name] = float(
            (moments[3] / moments[1] - 2 * regional[2] + kurtosis.mean()) / kurtosis.std(ddof=1)
        )
    best = min(z, key=lambda name: abs(z[name]))
    h, (discordancy, critical) = (
        (dispersion[0] - dispersion[1]) / dispersion[2],
        _discordancy(ratios),
    )
    warnings = []
    if h[0] >= 1:
        warnings.append(
            say(
                "heterogeneous_region",
                "The region is heterogeneous (H = {h:.1f}; from 1 possibly, from 2 definitely), so "
                "one growth curve suits its stations poorly. Consider splitting it.",
                h=h[0],
            )
        )
    if np.any(discordant := discordancy > critical):
        warnings.append(
            say(
                "discordant_stations",
                "Discordant stations, whose data should be checked: {names}.",
                names=some(np.array(stations)[discordant], None),
            )
        )
    return HoskingWallis(
        tuple(stations),
        n.astype(float),
        summary[:, 0],
        ratios,
        regional,
        discordancy,
        critical,
        dispersion,
        h,
        z,
        {
            name: dict(zip(get_family(name).parameters, theta.tolist(), strict=True))
            for name, theta in fitted.items()
        },
        best if abs(z[best]) <= 1.64 or parent == "glo" else parent,
        warnings=tuple(warnings),
    )


def _rescaled(distribution: str, parameters: Floats, factor: Floats, about_one: Floats) -> Floats:
    """The parameters of factor·(1 + about_one·(x − 1))."""
    family = get_family(distribution)
    loc, log_scale, *shapes = family.working(*columns(parameters))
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
    p_zero: Floats


def _simulated(
    statistics: HoskingWallis,
    records: Mapping[str, Record],
    wet: Mapping[str, Bools],
    correlation: float,
    seed: int,
) -> dict[str, _Simulated]:
    rng, link = np.random.default_rng(seed), np.clip(correlation, 0, 0.99)
    grid, theta = np.linspace(-6.5, 6.5, 1301), statistics.growth[statistics.chosen].values()
    curve = get_family(statistics.chosen).invert(
        NUMPY, special.log_ndtr(grid), special.log_ndtr(-grid), *theta
    )
    excess = np.sqrt(max(statistics.dispersion[0, 0] ** 2 - statistics.dispersion[1, 0] ** 2, 0.0))
    spread = np.sqrt(np.log1p((excess / statistics.regional[0]) ** 2))
    shared: dict[int, Floats] = defaultdict(lambda: rng.standard_normal(SIMULATIONS))
    names, found = list(records), {}
    ordered = [names[j] for j in canonical_order(list(records.values()))]
    # Stations outside the statistics draw last, and so change nothing for the others.
    for name in sorted(ordered, key=lambda name: name not in statistics.stations):
        years, share = np.asarray(records[name].years)[wet[name]], 1 - wet[name].mean()
        common = np.column_stack([shared[year] for year in years])
        scores = np.sqrt(link) * common + np.sqrt(1 - link) * rng.standard_normal(common.shape)
        stretch = np.exp(spread * rng.standard_normal((SIMULATIONS, 1)) - spread**2 / 2)
        found[name] = _Simulated(
            lmoment_ratios(1 + stretch * (np.interp(scores, grid, curve) - 1)),
            stretch,
            rng.binomial(len(wet[name]), share, (SIMULATIONS, 1)) / len(wet[name]),
        )
    return found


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

    Those regions have the real stations' years, their mean `correlation` as a normal copula, and
    as much spread in L-CV between stations as V₁ shows beyond chance. Zeros keep the station's own
    share of the years, and the mean is that of the rest.
    """
    name, family = statistics.chosen, get_family(statistics.chosen)
    theta = np.array(list(statistics.growth[name].values()))
    wet = {station: (record.values != 0) | allow_negative for station, record in records.items()}
    simulated = _simulated(statistics, records, wet, correlation, seed)
    ratios = np.array([simulated[station].summary[:, 1:] for station in statistics.stations])
    curves, fits = _growth(name, np.tensordot(statistics.n / statistics.n.sum(), ratios, 1)), {}
    for station, record in records.items():
        own, values = simulated[station], record.values[wet[station]]
        model = specify(record, family, tail=tail, allow_negative=allow_negative)
        estimate = _rescaled(name, theta, values.mean(), np.ones(1))
        samples = _rescaled(name, curves, values.mean() * own.summary[:, :1], 1 / own.stretch)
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
