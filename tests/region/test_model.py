"""The regional model's numbers, against direct computation and against what must not matter."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from region_cases import every
from scipy import stats

import bayesfreq as bf
from bayesfreq.records.correlation import choose_neighbours
from bayesfreq.records.network import align
from bayesfreq.region.model.dependence import dependence
from bayesfreq.region.model.field import fit_field
from bayesfreq.region.model.kernel import FieldPrior
from bayesfreq.region.model.places import Places
from bayesfreq.region.model.scores import mean_scores


def design(region, periods=(2, 100)):
    found = region.quantiles(periods, 0.9, method="recommended").sortby("station")
    return found[["estimate", "lower", "upper"]].to_dataarray().values


def stated_priors(fit, dispersion):
    """Of the three quantities, by the manual's formula."""
    index, spread, shape = (dict(p) for p in fit.uncertainty.prior["regional_model"].values())
    tilt, reach = fit.uncertainty.prior["regional_tilt"], 3 * spread["scale"]
    departure = reach * np.tanh((dispersion - spread["mean"]) / reach)
    shape["mean"] = shape["mean"] + tilt["slope"] * departure
    shape["scale"] = np.hypot(shape["scale"], tilt["sd"] * departure)
    return [stats.t(p["freedom"], p["mean"], p["scale"]) for p in (index, spread, shape)]


def test_the_scores_are_uncorrelated_with_unit_variance():
    scores = mean_scores(stats.logistic.ppf((np.arange(200_000) + 0.5) / 200_000)[:, None])
    np.testing.assert_allclose(scores.mean(axis=0), 0, atol=1e-5)
    np.testing.assert_allclose(np.cov(scores.T), np.eye(3), atol=2e-3)


def test_a_field_predicts_as_kriging_does():
    rng = np.random.default_rng(0)
    points, area = rng.uniform(0, 2, (13, 2)), rng.normal(size=(13, 1))
    places, prior = Places.filled(points, area, np.eye(1)), FieldPrior(0, 10, 0.6, 0.7)
    values, errors = area[:12, 0] + rng.normal(0, 0.3, 12), 0.01 * np.eye(12)
    field = fit_field(prior, places.rows(range(12)), values, errors)
    field = replace(field, spreads=field.spreads[:1], weights=np.ones(1), extra=np.zeros(12))
    own = field.parts(field.spreads[0])
    apart = np.linalg.norm(points[:, None] - points, axis=-1)
    matrix = 100 + own.linear * area * area.T + own.spatial * np.exp(-apart / own.reach)
    matrix += own.bend * np.exp(-((area - area.T) ** 2) / (2 * own.length**2)) + own.own * np.eye(
        13
    )

    def kriged(target, rows):
        weights = np.linalg.solve(
            matrix[np.ix_(rows, rows)] + 0.01 * np.eye(len(rows)), matrix[rows, target]
        )
        return weights @ values[rows], matrix[target, target] - weights @ matrix[rows, target]

    expected = [kriged(j, [k for k in range(12) if k != j]) for j in range(13)]
    mean, scale, _ = np.hstack([field.priors(), field.at(places.rows([12]))])
    np.testing.assert_allclose(mean, np.array(expected)[:, 0], atol=1e-8)
    # A Student t of 12 degrees of freedom whose log variance has that mean.
    np.testing.assert_allclose(scale**2, np.array(expected)[:, 1] * 0.9179, rtol=1e-3)


def test_the_link_knows_how_wet_a_short_records_years_were():
    """Its miss must be smaller than chance's, and as large as it says."""
    rng, misses, variances = np.random.default_rng(0), [], []
    for _ in range(100):
        scores = 0.9 * rng.normal(size=(80, 1)) + 0.19**0.5 * rng.normal(size=(80, 6))
        records = [
            bf.Record(own[:size], range(size), station=str(j))
            for j, own in enumerate(scores.T)
            for size in [80 if j else 15]
        ]
        link = dependence(align(records), np.full((6, 6), np.inf)).links[0]
        true = mean_scores(stats.logistic.ppf(stats.norm.cdf(scores[:15, 0]))) @ link.rotation
        misses.append(true[0] - link.mean[0])
        variances.append(link.variance[0])
    assert np.mean(np.square(misses)) < 0.6 / 15
    assert np.mean(np.square(misses)) == pytest.approx(np.mean(variances), rel=0.3)


def test_history_and_zeros_keep_their_exact_likelihood(simulated, fitted):
    """By SciPy's GEV on a grid. A station with dry years has no link."""
    basin = simulated()
    wet = basin.records["s1"].values[:20]
    limit = 1.2 * wet.max()
    record = bf.Record([*wet, 0, 0, 0], range(1960, 1983), station="s1")
    record = replace(record, periods=[bf.Period(1880, 1959, limit)])
    fit = fitted({**basin.records, "s1": record}, sites=basin.sites, draws=2000)["s1"].fit
    ranges = np.log(np.median(wet)) + np.array([-0.6, 0.4]), (-1.9, -0.4), (-0.5, 0.6), (0.005, 0.5)
    *three, dry = np.meshgrid(*(np.linspace(*own, 36) for own in ranges), sparse=True)
    priors = stated_priors(fit, three[1])
    gev = stats.genextreme(-three[2], np.exp(three[0]), np.exp(three[0] + three[1]))
    total = sum(map(gev.logpdf, wet)) + sum(p.logpdf(x) for p, x in zip(priors, three, strict=True))
    total = (
        total
        + 2.5 * np.log(dry)
        + 19.5 * np.log1p(-dry)
        + 80 * np.log1p(-(1 - dry) * gev.sf(limit))
    )
    found = fit.quantiles(100, 0.9).isel(return_period=0)
    weights, values = np.exp(total - total.max()), gev.isf(0.01 / (1 - dry))
    shares = [weights[values < float(found[end])].sum() for end in ("lower", "estimate", "upper")]
    np.testing.assert_allclose(shares / weights.sum(), [0.05, 0.5, 0.95], atol=0.02)


@pytest.mark.parametrize("slope", [-0.4, 0.0, 0.4])
def test_the_shape_follows_the_dispersion_as_it_does_in_the_region(fitted, slope):
    rng = np.random.default_rng(3)
    departures = np.resize([-0.3, 0.3], 12)
    truth = stats.genextreme(-0.1 - slope * departures, 100, 100 * np.exp(departures - 1.5))
    values = truth.rvs((300, 12), random_state=rng)
    records = {f"s{j}": bf.Record(own, 1700 + np.arange(300)) for j, own in enumerate(values.T)}
    region = fitted(records, sites=pd.DataFrame({"station": [*records, "bridge"]}), draws=500)
    fit = region["bridge"].fit
    assert fit.uncertainty.prior["regional_tilt"]["slope"] == pytest.approx(slope, abs=0.15)
    location, scale, shape = fit.uncertainty.draws.reshape(-1, 3).T
    prior = stated_priors(fit, np.log(scale / location))[2]
    assert stats.kstest(prior.cdf(shape), "uniform").statistic < 0.04
    assert stats.spearmanr(prior.cdf(shape), scale / location).statistic == pytest.approx(
        0, abs=0.08
    )


def test_sites_give_the_same_in_any_order_and_units(basin, fitted):
    records = dict(reversed(every(basin.records, lambda x: 35.3147 * x).items()))
    sites = basin.sites.sample(frac=1, random_state=1).assign(area=lambda own: own["area"] / 2.59)
    other = fitted(records, sites=sites)
    np.testing.assert_allclose(design(other) / 35.3147, design(basin.region), rtol=1e-5)


def test_levels_move_with_their_datum(basin, fitted):
    levels = every(basin.records, lambda x: 3 * x / x.mean())
    here, there = (
        fitted(every(levels, lambda x, up=up: x + up), sites=basin.sites) for up in (100, 250)
    )
    np.testing.assert_allclose(design(here) + 150, design(there), atol=1e-4)
    assert "ungauged_levels" in [told.code for told in here.warnings]
    moved = {**every(levels, lambda x: x + 100), "s3": every(levels, lambda x: x + 900)["s3"]}
    shift = design(fitted(moved, sites=basin.sites))[:, 1:] - design(here)[:, 1:]
    np.testing.assert_allclose(shift, 800 * (np.arange(10) == 3)[:, None] + 0 * shift, atol=1e-4)


@pytest.mark.parametrize("family", ["glo", "lognormal3", "pearson3", "logpearson3"])
def test_another_family_finds_the_ten_year_flood(simulated, fitted, family):
    basin = simulated(2, gauges=6, shared=0.0)
    region = fitted(basin.records, distribution=family, sites=basin.sites, draws=150)
    found = region.quantiles(10, 0.99, method="regional_bayes").isel(return_period=0)
    truth = basin.truth.ppf(0.9)
    assert np.all((found.lower < truth) & (truth < found.upper))
    assert np.abs(np.log(found.estimate / truth)).mean() < 0.12


def test_low_flows_at_gauged_and_ungauged_sites(simulated, fitted):
    basin, rng = simulated(), np.random.default_rng(3)
    truth = stats.weibull_min(3, scale=basin.sites["area"] / 100)
    values = truth.rvs((40, 11), rng)
    region = fitted(
        pd.DataFrame(values[:, :-1], range(1960, 2000), list(basin.records)),
        sites=basin.sites,
        tail="lower",
    )
    found = region.quantiles(10, 0.99, method="recommended").isel(return_period=0)
    assert np.all((found.lower < truth.ppf(0.1)) & (truth.ppf(0.1) < found.upper))
    assert np.abs(np.log(found.estimate / truth.ppf(0.1))).max() < 0.2


def test_the_slope_on_area_and_the_years_gained(basin):
    (effect,) = (own for own in basin.region.model.effects() if own["quantity"] == "index")
    assert (effect["transform"], effect["slope"]) == ("log", pytest.approx(0.8, abs=0.06))
    assert effect["slope_sd"] < 0.06
    assert 15 < basin.region["s0"].years_gained < 200


def test_neighbours_found_by_chance_are_said_to_be(simulated):
    unrelated = simulated(gauges=40, years=25, shared=0.0).records
    records = [replace(own, years=own.years + j % 8) for j, own in enumerate(unrelated.values())]
    found = [choose_neighbours(align(records), j) for j in range(40)]
    assert np.median([own.correlation for own in found]) > 0.6
    assert sum(own.correlation > own.by_chance for own in found) <= 6  # 2 are expected
    for shared, codes in ((0.0, ["triple_by_chance"]), (0.99, [])):
        own = bf.fit_region(simulated(shared=shared).records, methods="ml")["s0"]
        assert [told.code for told in own.warnings if "chance" in told.code] == codes


def test_a_station_far_steadier_than_its_region_is_warned_of_and_keeps_its_spread(basin, fitted):
    own = basin.records["s0"]
    steady = replace(own, values=own.values.mean() + (own.values - own.values.mean()) / 3)
    found = fitted({**basin.records, "s0": steady}, sites=basin.sites)["s0"]
    assert "spread_unlike_region" in [told.code for told in found.warnings]
    assert found.fit.parameters["scale"] < 0.6 * basin.region["s0"].fit.parameters["scale"]


@pytest.mark.parametrize(("units", "options"), [("m", {}), (None, {"allow_negative": True})])
def test_stages_near_their_zero_do_not_depend_on_it(basin, fitted, units, options):
    stages = {
        n: replace(own, values=own.values / own.values.mean() + 1, units=units)
        for n, own in basin.records.items()
    }
    moved = {**stages, "s0": replace(stages["s0"], values=stages["s0"].values - 0.8)}
    here, there = (design(fitted(own, sites=basin.sites, **options)) for own in (stages, moved))
    np.testing.assert_allclose(there[:, 1] + 0.8, here[:, 1], atol=1e-5)
    np.testing.assert_allclose(there[:, 2:], here[:, 2:], atol=1e-5)


def test_neighbours_are_credited_only_where_they_help(basin, fitted):
    apart = {
        n: replace(own, years=own.years - 40 * j)
        for j, (n, own) in enumerate(basin.records.items())
    }
    assert basin.region["s0"].reason.code == "model_recommended"
    assert fitted(apart)["s0"].reason.code == "model_without_neighbours"
