import numpy as np
import pytest
from scipy import stats

import bayesfreq as bf


def test_coverage_is_the_exact_one_for_the_normal():
    n, z, deviate = 10, stats.norm.ppf(0.99), stats.norm.ppf(0.95)
    (row,) = bf.calibrate(
        "normal", {"mean": 50, "sd": 5}, n, level=0.9, samples=1500, methods="moments"
    ).rows()
    # The limits are mean + (z ± deviate·√((1 + z²/2)/n))·sd, so noncentral t gives their misses.
    reach = deviate * np.sqrt((1 + z**2 / 2) / n)
    above, below = (
        stats.nct.sf(n**0.5 * (z + reach), n - 1, z * n**0.5),
        stats.nct.cdf(n**0.5 * (z - reach), n - 1, z * n**0.5),
    )
    assert (row["truth_above"], row["truth_below"]) == pytest.approx((above, below), abs=0.025)
    assert row["unsafe"] == row["truth_above"]
    assert row["monte_carlo_error"] == pytest.approx(
        np.sqrt(row["coverage"] * (1 - row["coverage"]) / 1500)
    )


def test_failed_fits_count_and_workers_change_nothing():
    arguments = "gev_min", {"loc": 10, "scale": 1, "xi": -0.7}, 15
    one, two = (
        bf.calibrate(
            *arguments, samples=30, methods="ml", interval="asymptotic", tail="lower", workers=w
        )
        for w in (1, 2)
    )
    np.testing.assert_array_equal(one.limits, two.limits)
    (row,) = one.rows()
    assert row["failed"] > 0.5
    assert row["coverage"] + row["truth_above"] + row["truth_below"] + row[
        "failed"
    ] == pytest.approx(1)


@pytest.mark.bayes
def test_from_a_fit_and_for_a_triple():
    fit = bf.fit(np.random.default_rng(0).gumbel(100, 30, 25), "gumbel", "ml")
    result = bf.calibrate(
        fit, samples=150, level=0.8, methods="bayes", sampler="importance", draws=250
    )
    assert (result.n, result.truth) == (25, pytest.approx(stats.gumbel_r.ppf(0.99, *fit.vector)))
    assert result.rows()[0]["coverage"] == pytest.approx(
        0.8, abs=0.1
    )  # a pivot, so exact but for chance
    triple = bf.calibrate("VET111", {"loc": 100, "scale": 30, "m": 2}, 20, samples=20, methods="ml")
    assert triple.rows()[0]["coverage"] >= 0.75


def test_wrong_parameters_are_named():
    with pytest.raises(bf.InputError, match="exactly these parameters: loc, scale, xi"):
        bf.calibrate("gev", {"loc": 1, "scale": 1}, 20)
