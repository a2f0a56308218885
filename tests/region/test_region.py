import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesfreq as bf
from bayesfreq.families import FAMILIES
from bayesfreq.records.correlation import choose_neighbours
from bayesfreq.records.network import align
from bayesfreq.region.pooling import Quantity, pool


def region(seed, stations=12, years=40, correlation=0.5, shapes=0.15, scaled=True):
    rng = np.random.default_rng(seed)
    z = correlation**0.5 * rng.normal(size=(years, 1)) + (1 - correlation) ** 0.5 * rng.normal(
        size=(years, stations)
    )
    return stats.genextreme.ppf(stats.norm.cdf(z), -np.asarray(shapes), 100, 30) * (
        rng.uniform(1, 9, stations) if scaled else 1
    )


def test_cascades(data):
    theirs = json.loads((data / "regional" / "cascades_expected.json").read_text())
    ours = bf.hosking_wallis(pd.read_csv(data / "regional" / "cascades_lmoments.csv"))
    np.testing.assert_allclose(ours.discordancy, theirs["discordancy"], atol=0.005)
    np.testing.assert_allclose(ours.regional[:3], theirs["regional_t_t3_t4"], atol=5e-5)
    np.testing.assert_allclose(
        np.array([*ours.growth["kappa"].values()]) * [1, 1, -1, 1], theirs["kappa"], atol=1e-4
    )
    np.testing.assert_allclose(ours.dispersion[0], theirs["V_obs"], atol=5e-5)
    # Each side has the error of 500 simulations: 0.045 in a mean, and 3% in a standard deviation.
    for found, expected in (
        (ours.h, theirs["H"]),
        (list(ours.z.values()), list(theirs["Z"].values())),
    ):
        assert np.all(
            np.abs(np.subtract(found, expected)) < 3 * np.hypot(0.063, 0.045 * np.array(expected))
        )
    for key, name in (("gno", "lognormal3"), ("pe3", "pearson3"), ("wakeby", "wakeby")):
        np.testing.assert_allclose(
            ours.growth_curve(theirs["F"], name), theirs["growth"][key], atol=6e-4
        )


def test_neighbours_have_the_highest_multiple_correlation():
    values = region(1, 7)
    values[np.random.default_rng(1).random(values.shape) < 0.2] = np.nan
    network = align(
        [bf.Record(column, range(40), station=str(j)) for j, column in enumerate(values.T)]
    )

    def multiple(pair):
        rows = values[:, [0, *pair]]
        rows = rows[~np.isnan(rows).any(axis=1)]
        design = np.column_stack([np.ones(len(rows)), rows[:, 1:]])
        return np.corrcoef(rows[:, 0], design @ np.linalg.lstsq(design, rows[:, 0])[0])[0, 1]

    best, chosen = max(combinations(range(1, 7), 2), key=multiple), choose_neighbours(network, 0)
    assert (set(chosen.columns), chosen.correlation) == (set(best), pytest.approx(multiple(best)))


def test_neighbours_with_no_other_years_add_nothing():
    network = align(
        [bf.Record(column, range(40), station=str(j)) for j, column in enumerate(region(2, 4).T)]
    )
    assert choose_neighbours(network, 0).columns == ()


SHAPE = Quantity.of(FAMILIES["gev"].shapes[0])


def pooled(shapes, correlation=0.0):
    count = len(shapes)
    centres = shapes + np.random.default_rng(0).normal(0, 0.1, (count, 2))[:, 0]
    matrix = correlation + (1 - correlation) * np.eye(count)
    return pool([(own, 0.01) for own in centres], SHAPE, matrix, np.full((count, count), 40.0))


def test_the_amount_of_pooling_is_learnt():
    assert pooled(np.full(80, 0.2)).summary("shape")["shape_between"] < 0.05
    varied = np.random.default_rng(1).normal(0.2, 0.2, 600)
    assert pooled(varied).summary("shape")["shape_between"] == pytest.approx(varied.std(), rel=0.15)


def test_stations_that_flood_together_are_not_independent_evidence():
    alone, together = (pooled(np.full(80, 0.2), r) for r in (0.0, 0.9))
    assert alone.summary("shape")["shape_se"] == pytest.approx(0.1 / 80**0.5, rel=0.25)
    assert together.summary("shape")["shape_se"] == pytest.approx(0.1 * 0.9**1.5, rel=0.1)
    assert together.worth < 3


def test_a_pooled_posterior_is_as_wide_as_its_error_when_stations_flood_together():
    rng, count, link, errors, variances = np.random.default_rng(0), 20, 0.7**3, [], []
    matrix, common = 0.7 + 0.3 * np.eye(count), np.full((count, count), 40.0)
    for _ in range(1500):
        truth = rng.normal(0.1, 0.05, count)
        noise = link**0.5 * rng.normal() + (1 - link) ** 0.5 * rng.normal(size=count)
        centres = truth + 0.1 * noise
        found = pool([(own, 0.01) for own in centres], SHAPE, matrix, common)
        for j in range(4):
            prior = found.predict([j])
            variances.append(1 / (100 + 1 / prior.variance))
            errors.append(
                variances[-1] * (100 * centres[j] + prior.mean / prior.variance) - truth[j]
            )
    assert np.mean(np.square(errors)) == pytest.approx(np.mean(variances), rel=0.1)


def test_a_stations_prior_does_not_use_its_own_data():
    priors = [pooled(np.array([own, 0.1, 0.2, 0.1, 0.15])).predict([0]) for own in (0.1, 0.9)]
    np.testing.assert_allclose(*priors)


def test_index_flood_bounds_cover_when_the_family_is_right():
    covered = []
    for seed in range(40):
        values = region(seed, 8, 30, scaled=False)
        result = bf.fit_region(values, methods="lmoments", seed=seed)
        if result.hosking_wallis.chosen == "gev":
            found = result.quantiles(50, 0.9).sel({"method": "index_flood"})
            truth = stats.genextreme.ppf(0.98, -0.15, 100, 30)
            covered += list(((found.lower < truth) & (truth < found.upper)).values.ravel())
    assert len(covered) >= 80
    assert 0.8 <= np.mean(covered) <= 0.99


@pytest.mark.bayes
def test_a_region_helps_a_short_record_and_survives_a_bad_station():
    values = region(3, 10, 60)
    values[15:, 0] = np.nan
    values[:, 9] = 5.0
    result = bf.fit_region(values, sampler="importance", draws=500)
    assert "constant at 5" in result.failed["10"]
    assert {own.recommended for own in result.stations.values()} == {"regional_bayes"}
    assert "trivariate_bayes" in result["1"].estimates
    table = result.quantiles([2, 100], level=0.9)
    assert table.estimate.dims == ("station", "method", "return_period")
    short = table.sel(station="1", return_period=100)
    width = np.log(
        short.upper.sel({"method": ["recommended", "at_site_bayes"]})
        / short.lower.sel({"method": ["recommended", "at_site_bayes"]})
    )
    assert width[0] < 0.7 * width[1]
    assert abs(result.pooling["shape"] - 0.15) < 2.5 * result.pooling["shape_se"]


@pytest.mark.bayes
def test_one_heavy_tail_is_not_pulled_down_to_the_regions():
    values = region(5, 20, 60, correlation=0.0, shapes=[0.6] + [-0.15] * 19)
    own = bf.fit_region(values, methods="bayes", sampler="importance", draws=500)["1"]
    assert own.estimates["pooled_bayes"].parameters["xi"] < 0.25
    assert own.fit.parameters["xi"] > 0.4


def test_a_station_pulled_outside_its_own_limits_is_warned_of():
    values = region(5, 12, 60, correlation=0.0, shapes=[-0.3] + [0.4] * 11)
    values[25:, 0] = np.nan
    result, outside = bf.fit_region(values, methods="bayes", sampler="importance", draws=500), {}
    for name, own in result.stations.items():
        table = own.to_frame(100, 0.95).set_index("method")
        _, lower, upper = table.loc["at_site_bayes", ["estimate", "lower", "upper"]]
        outside[name] = not lower <= table.loc["recommended", "estimate"] <= upper
        assert any(told.code == "region_conflict" for told in own.warnings) == outside[name]
    assert outside["1"]


def test_a_region_uses_history_where_it_can_and_says_where_it_cannot():
    history = {"station": "1", "period": [{"start": -99, "end": 0, "threshold": 2000}]}
    own = bf.fit_region(region(4, 3), methods=["ml", "lmoments"], history=history)["1"]
    assert own.estimates["at_site_ml"].record.periods == (bf.Period(-99, 0, 2000),)
    assert any("gauged values alone" in warning for warning in own.warnings)
    history["flood"] = [{"station": "l", "year": -5, "value": 2500}]
    with pytest.raises(bf.InputError, match='station in the history "l"'):
        bf.fit_region(region(4, 3), methods="ml", history=history)


def test_a_table_of_lmoments_gives_the_stations_asked_for(cli, data):
    words = "region", data / "regional" / "cascades_lmoments.csv", "--station", "350304"
    assert "nosuch" in cli(*words, "--station", "nosuch", status=2).stderr
    rows = cli(*words, "--station", "351433", "--format", "csv").stdout.splitlines()
    assert [row.split(",")[0] for row in rows] == ["station", "350304", "351433"]
