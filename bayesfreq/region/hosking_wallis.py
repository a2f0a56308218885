"""Regional frequency analysis by L-moments (Hosking and Wallis 1997)."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from bayesfreq.arrays import Floats
from bayesfreq.classical.matching import Matching
from bayesfreq.errors import FitError
from bayesfreq.families import get_family, quadrature
from bayesfreq.families.ops import NUMPY
from bayesfreq.messages import say, some
from bayesfreq.options import Tail
from bayesfreq.records.sample import lmoment_ratios
from bayesfreq.region.statistics import HoskingWallis

CANDIDATES = ("glo", "gev", "lognormal3", "pearson3", "gpd")
SIMULATIONS = 500
MIN_YEARS = 5


def growth_parameters(distribution: str, regional: Floats) -> Floats:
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
    fitted = {
        name: growth_parameters(name, regional[None])[0]
        for name in (*candidates, "kappa", "wakeby")
    }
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
