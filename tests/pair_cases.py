"""One simulated station with any set of features, and its likelihood written again with SciPy."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import bayesfreq as bf

FEATURES = (
    "lower", "zeros", "peaks", "history", "outliers", "covariates", "prior", "durations",
    "negative", "bound", "fixed",
)  # fmt: skip
YEARS = np.arange(1960, 2020)
XI_BELIEF = (-0.05, 0.08)


@dataclass(frozen=True)
class Case:
    features: frozenset
    station: int = 0
    seed: int = 4

    def __contains__(self, feature):
        return feature in self.features

    def without(self, feature):
        return replace(self, features=self.features - {feature})

    @property
    def name(self):
        return f"s{self.station}"

    @property
    def sign(self):
        return -1 if "lower" in self else 1

    @cached_property
    def daily(self):
        """Stations share part of their weather. A dry year is dry throughout."""
        days = pd.date_range(f"{YEARS[0]}-01-01", f"{YEARS[-1]}-12-31")
        shared, own = (np.random.default_rng([self.seed, k]) for k in (99, self.station))
        noise = 0.9 * shared.gumbel(size=len(days)) + 0.6 * own.gumbel(size=len(days))
        flows = pd.Series(100 + 5 * self.sign * noise, days, name=self.name)
        if {"zeros", "negative"} <= self.features:  # zero is then a value like the others
            flows -= flows.groupby(days.year).max().min() - 1
        if "zeros" in self:
            dry = np.random.default_rng([self.seed, self.station, 1]).choice(
                YEARS[2:-2:3], 7, False
            )
            is_dry = pd.Series(days.year.isin(dry), days)
            reach = 3 if "durations" in self else 1  # of a window into the next year
            flows[is_dry.rolling(reach, center=True, min_periods=1).max() > 0] = 0.0
        return flows

    @cached_property
    def windows(self):
        return self.daily.rolling(3, center=True).mean() if "durations" in self else self.daily

    @cached_property
    def threshold(self):
        return round(float(self.windows.quantile(0.993)), 2) + 0.0001

    @cached_property
    def gauged(self):
        """The values by year, extracted with pandas."""
        windows = self.windows.dropna()
        if "peaks" not in self:
            return windows.groupby(windows.index.year).agg("min" if "lower" in self else "max")
        above = windows > self.threshold
        days = windows[above].groupby((~above).cumsum()).idxmax()
        return pd.Series(windows[days].to_numpy(), days.dt.year.to_numpy())

    @cached_property
    def perception(self):
        """A threshold that a few gauged years pass, and two historical events that passed it."""
        wet = self.sign * self.gauged[self.gauged != 0]
        level, step = round(wet.quantile(0.93), 2), round(wet.std(), 2)
        events = {1910: self.sign * (level + step), 1934: self.sign * (level + step / 3)}
        dry = dict.fromkeys((1903, 1921, 1928, 1940, 1951, 1955), 0.0)
        return self.sign * level, events | (dry if {"lower", "zeros"} <= self.features else {})

    @cached_property
    def floor(self):
        return round(float(self.gauged[self.gauged != 0].quantile(0.15)), 2)

    @property
    def bound(self):
        return 30.0

    @property
    def has_p_zero(self):
        return "zeros" in self and not self.features & {"peaks", "outliers", "negative"}

    @cached_property
    def record(self):
        return bf.extract(
            self.daily,
            tail="lower" if "lower" in self else "upper",
            days=3 if "durations" in self else 1,
            threshold=self.threshold if "peaks" in self else None,
        )

    @property
    def options(self):
        options = {"allow_negative": True} if "negative" in self else {}
        if "history" in self:
            threshold, events = self.perception
            options["history"] = {
                "station": self.name,
                "days": 3 if "durations" in self else 1,
                "period": [{"start": 1900, "end": 1959, "threshold": float(threshold)}],
                "flood": [{"year": year, "value": float(x)} for year, x in events.items()],
            }
        if "outliers" in self:
            options["low_outliers"] = self.floor
        if "covariates" in self:
            options["scale" if "peaks" in self else "location"] = "year"
            options |= {"occurrence": "year"} if "peaks" in self or self.has_p_zero else {}
        if "bound" in self:
            options["lower_bound"] = self.bound
        if "fixed" in self:
            options["fixed"] = {"scale": 4.0} if "prior" in self else {"xi": 0.05 * self.sign}
        if "prior" in self:
            options["prior"] = bf.Prior({"xi": XI_BELIEF})
        return options

    def fit(self, method, distribution=None, **options):
        sampling = {"sampler": "importance"} if method == "bayes" else {}
        return bf.fit(self.record, distribution, method, **self.options, **sampling, **options)

    @cached_property
    def known(self):
        events = pd.Series(self.perception[1]) if "history" in self else None
        return pd.concat([events, self.gauged])

    def law(self, p, years):
        """G of the reflected values, and P0 or the rate, in these years."""
        t = np.asarray(years) - np.mean(self.known.index)
        scale = p["scale"] * np.exp(p.get("log_scale_year", 0) * t)
        if "peaks" in self:
            rate = p["rate"] * np.exp(p.get("log_rate_year", 0) * t)
            return stats.genpareto(p["xi"], self.threshold, scale), rate
        loc = p["loc"] + p.get("location_year", 0) * t
        if "bound" in self:
            loc = self.bound + self.sign * scale / p["xi"]
        odds = special.logit(p.get("p_zero", 0.0)) + p.get("logit_p_zero_year", 0) * t
        return stats.genextreme(-p["xi"], self.sign * loc, scale), special.expit(odds)

    def cdf(self, p, x, years):
        """The chance that a year's extreme is x or less."""
        law, extra = self.law(p, years)
        if "peaks" in self:
            return np.exp(-extra * law.sf(x))
        return extra + (1 - extra) * (law.sf(-x) if "lower" in self else law.cdf(x))

    def quantile(self, p, period):
        """In the record's last year, where the chance of a dry year leaves it above zero."""
        law, extra = self.law(p, self.known.index[-1])
        if "peaks" in self:
            return law.isf(-np.log1p(-1 / period) / extra)
        if "lower" not in self:
            return law.isf(1 / period / (1 - extra))
        return np.where(extra < 1 / period, -law.isf((1 / period - extra) / (1 - extra)), 0.0)

    @np.errstate(all="ignore")
    def log_likelihood(self, p):
        """Each parameter may be a column of draws."""
        x, years = self.known.to_numpy(), self.known.index
        law, extra = self.law(p, years)
        if "peaks" in self:
            shares = self.windows.groupby(self.windows.index.year).count().to_numpy() / 365.25
            expected = (shares * self.law(p, YEARS)[1]).sum(axis=-1)
            steady = len(x) * (np.log(len(x) / shares.sum()) - 1)
            return (law.logpdf(x) + np.log(extra)).sum(axis=-1) - expected - steady
        terms = law.logpdf(self.sign * x) + np.log1p(-extra)
        if self.has_p_zero:
            terms = np.where(x == 0, np.log(extra), terms)
        if "outliers" in self:
            terms = np.where(x < self.floor, np.log(self.cdf(p, self.floor, years)), terms)
        total = terms.sum(axis=-1)
        if "history" in self:
            below = self.cdf(p, self.perception[0], np.setdiff1d(np.arange(1900, 1960), years))
            total = total + np.log(1 - below if "lower" in self else below).sum(axis=-1)
        return total

    @np.errstate(all="ignore")
    def log_prior(self, p):
        """As the manual states it, with the nearly flat parts taken as flat."""
        belief = XI_BELIEF if "prior" in self else (-0.75, 0.6) if "lower" in self else (0, 0.5)
        total, spread = (
            stats.norm.logpdf(p["xi"], *belief) - np.log(p["scale"]),
            np.std(self.known.index),
        )
        total = total - np.log(p.get("rate", 1)) / 2
        if "p_zero" in p:
            total = total - np.log(p["p_zero"] * (1 - p["p_zero"])) / 2
        for name, sd in (("log_scale_year", 1), ("log_rate_year", 2.5), ("logit_p_zero_year", 2.5)):
            total = total + stats.norm.logpdf(p.get(name, 0) * spread, 0, sd)
        return total[..., 0]


class Surface:
    """SciPy's likelihood around a fit, in steps of the fit's standard errors."""

    def __init__(self, case, fit):
        self.case, self.fit = case, fit
        self.free = np.arange(bool(case.features & {"peaks", "bound"}), len(fit.vector))
        held = [list(fit.parameters).index(name) for name in case.options.get("fixed", ())]
        self.free = np.setdiff1d(self.free, held)
        self.root = np.linalg.cholesky(fit.covariance[np.ix_(self.free, self.free)])
        self.origin = np.zeros(len(self.free))

    def parameters(self, z):
        vectors = np.tile(self.fit.vector, (*np.shape(z)[:-1], 1))
        vectors[..., self.free] += z @ self.root.T
        return {name: vectors[..., j, None] for j, name in enumerate(self.fit.parameters)}

    def height(self, z):
        return np.nan_to_num(self.case.log_likelihood(self.parameters(z)), nan=-1e9, neginf=-1e9)

    def quantile(self, z, period):
        return self.case.quantile(self.parameters(z), period)[..., 0]

    def slopes(self, function, step=1e-4):
        steps = step * np.eye(len(self.free))
        return (function(steps) - function(-steps)) / (2 * step)

    def curvature(self, step=0.01):
        steps = step * np.eye(len(self.free))
        same, opposed = steps[:, None] + steps, steps[:, None] - steps
        corners = self.height(same) + self.height(-same) - self.height(opposed)
        return -(corners - self.height(-opposed)) / (4 * step**2)

    def farthest(self, period, side, level):
        """The most extreme quantile whose deviance is within the level's."""
        least = self.height(self.origin) - stats.chi2.ppf(level, 1) / 2
        found = optimize.minimize(
            lambda z: -side * self.quantile(z, period),
            self.origin,
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda z: self.height(z) - least},
            bounds=[(-3.5, 3.5)] * len(self.free),
        )
        return -side * found.fun

    def chances_under(self, values, period):
        """The posterior chance that the quantile is under each value, by importance sampling."""
        proposal = stats.multivariate_t(self.origin, 1.2, df=5, seed=0)
        z = proposal.rvs(20_000).reshape(20_000, -1)
        logs = self.height(z) + self.case.log_prior(self.parameters(z)) - proposal.logpdf(z)
        weights = np.nan_to_num(np.exp(logs - np.nanmax(logs)))
        return weights @ (self.quantile(z, period)[:, None] < values) / weights.sum()
