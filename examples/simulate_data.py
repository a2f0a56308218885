"""Write the simulated records in examples/data. None of them is a measurement."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal, stats

FOLDER = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "data"

# Escalante (1991): the trivariate loc, scale and xi of Table 5.2, and the years of Table C.1.
SINALOA = {
    "acatitan": (568.93, 269.44, 0.64, 1955, 1980),
    "chinipas": (751.36, 493.37, 0.0, 1966, 1980),
    "choix": (220.85, 126.29, 0.39, 1956, 1980),
    "huites": (1603.30, 1038.53, 0.68, 1942, 1980),
    "ixpalino": (795.03, 490.86, 0.46, 1953, 1980),
    "jaina": (655.43, 313.49, 0.49, 1942, 1980),
    "la_huerta": (481.54, 332.55, 0.45, 1969, 1980),
    "los_molinos": (162.31, 79.28, -0.49, 1961, 1970),
    "san_francisco": (943.69, 540.73, 0.67, 1942, 1973),
    "santa_cruz": (850.97, 467.74, 0.52, 1944, 1980),
    "tamazula": (429.47, 188.33, 0.26, 1963, 1980),
    "tecusiapa": (530.21, 386.08, 0.69, 1959, 1973),
    "toahayana": (691.18, 467.57, 0.0, 1958, 1980),
}


def sinaloa(rng):
    """Floods in m³/s under the logistic model with m = 2, whose shared variate is Lévy's."""
    years = np.arange(1942, 1981)
    shared = stats.levy.rvs(scale=0.5, size=len(years), random_state=rng)
    table = pd.DataFrame({"year": years})
    for name, (loc, scale, xi, first, last) in SINALOA.items():
        probability = np.exp(-np.sqrt(rng.exponential(size=len(years)) / shared))
        floods = stats.genextreme.ppf(probability, -xi, loc, scale).round(1)
        table[f"{name}_simulated"] = np.where((years >= first) & (years <= last), floods, np.nan)
    return table


def sinaloa_sites(rng):
    """Invented places, and areas in km² that roughly explain the floods. The last has no gauge."""
    names = [f"{name}_simulated" for name in (*SINALOA, "bridge")]
    sizes = np.array([*(own[0] for own in SINALOA.values()), 600])
    areas = (sizes / 2) ** 1.5 * rng.lognormal(0, 0.3, len(names))
    lat, lon = rng.uniform([25, -108.5], [27, -106.5], (len(names), 2)).round(2).T
    return pd.DataFrame({"station": names, "lat": lat, "lon": lon, "area": areas.round(-1)})


def rain(rng):
    """Yearly maxima in mm of a Poisson number of storms, each the square of a gamma variate."""
    depths = [(rng.gamma(2, size=rng.poisson(150)) ** 2).max() / 0.9 for _ in range(45)]
    return pd.DataFrame({"year": np.arange(1976, 2021), "rain_simulated": np.round(depths, 1)})


def creek(rng):
    """Daily flows in m³/s: seasonal storms routed through a fast and a slow reservoir."""
    days = pd.date_range("1996-01-01", "2020-12-31")
    wet = 0.16 + 0.12 * np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 30) / 365.25)
    storms = (rng.random(len(days)) < wet) * stats.genpareto(0.1, 0, 30).rvs(len(days), rng)
    flow = signal.lfilter([0.3], [1, -0.55], storms) + signal.lfilter([0.007], [1, -0.98], storms)
    return pd.DataFrame({"date": days.date, "creek_simulated": (flow + 0.05).round(2)})


def storms(rng):
    """Yearly maxima in mm at seven durations, of storms that are heaviest in their middle."""
    minutes = {"5min": 5, "10min": 10, "30min": 30, "1h": 60, "2h": 120, "6h": 360, "24h": 1440}
    lengths = rng.lognormal(5.3, 1.3, (30, 70, 1))
    totals = stats.genpareto(0.1, 0, 5).rvs(lengths.shape, rng) * (lengths / 200) ** 0.28
    shares = -np.expm1(-3 * (np.array(list(minutes.values())) / lengths) ** 0.7)
    table = pd.DataFrame(
        (totals * shares).max(axis=1).round(1), columns=[f"{name} (mm)" for name in minutes]
    )
    return table.assign(year=range(1991, 2021))[["year", *table]]


FOLDER.mkdir(exist_ok=True)
for name, make, seed in (
    ("sinaloa", sinaloa, 18),
    ("sinaloa_sites", sinaloa_sites, 3),
    ("rain", rain, 1),
    ("creek_daily", creek, 2),
    ("storms", storms, 4),
):
    make(np.random.default_rng(seed)).to_csv(FOLDER / f"{name}_simulated.csv", index=False)
