"""The stations' datums, units and order must not change a joint or regional estimate."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from region_cases import BAYES, NEAR, QUICK, SHORT, changed, design, rounded, said, stations

import bayesfreq as bf

DATUMS = {
    "negative": lambda x: x - np.median(x),
    "raised": lambda x: x + 10_000,
    "one zero": lambda x: x - x.min(),
    "units": lambda x: x * 35.3147,
}


@pytest.mark.bayes
@pytest.mark.parametrize("datum", DATUMS)
def test_a_neighbours_datum_and_units_change_nothing(records, region, datum):
    moved = bf.fit_region(changed(records, NEAR, DATUMS[datum]), **BAYES)
    others = [name for name in records if name != NEAR]
    np.testing.assert_allclose(design(moved, others), design(region, others), rtol=1e-6)
    assert said(moved[NEAR], "above a datum") == (datum in ("negative", "raised"))


@pytest.mark.bayes
def test_a_station_is_not_distorted_by_its_own_datum(records, region):
    moved = bf.fit_region(changed(records, SHORT, DATUMS["raised"]), **BAYES)
    np.testing.assert_allclose(design(moved, [SHORT]) - 10_000, design(region, [SHORT]), rtol=1e-6)


@pytest.mark.bayes
def test_sinaloa_from_another_datum_and_with_a_rounded_copy(examples):
    names = ("acatitan", "la_huerta", "los_molinos", "ixpalino", "huites", "jaina")
    given = bf.read_all(examples / "sinaloa_simulated.csv", [f"{n}_simulated" for n in names])
    molinos, watched = (
        given["los_molinos_simulated"],
        ["la_huerta_simulated", "los_molinos_simulated"],
    )
    copy = replace(molinos, values=rounded(molinos.values * 35.3147, 3))
    moved = {"copy": copy, **changed(given, "acatitan_simulated", DATUMS["negative"])}
    before, after = (bf.fit_region(own, **BAYES) for own in (given, moved))
    np.testing.assert_allclose(design(after, watched), design(before, watched), rtol=1e-6)
    assert said(after, "copy repeats los_molinos_simulated")


@pytest.mark.bayes
def test_a_large_region_pools_its_dispersion_without_its_misfits():
    given = stations(40, short=40)
    before, after = (
        bf.fit_region(own, **BAYES)
        for own in (given, changed(given, NEAR, lambda x: x + 2 * x.mean()))
    )
    assert [own.pooling["dispersion_stations"] for own in (before, after)] == [40, 39]
    assert after.pooling["dispersion"] == pytest.approx(
        np.log(0.3), abs=2 * after.pooling["dispersion_se"]
    )
    others = [name for name in given if name != NEAR]
    np.testing.assert_allclose(design(after, others)[0], design(before, others)[0], rtol=0.025)
    assert [name for name, own in after.stations.items() if said(own, "above a datum")] == [NEAR]
    spreads = [
        own[NEAR].fit.uncertainty.prior["regional"]["covariance"][1][1] for own in (before, after)
    ]
    assert spreads[0] < 0.1 < 1e9 < spreads[1]


@pytest.mark.bayes
def test_dry_years_at_a_neighbour_count_alike_from_any_datum(records):
    dry = changed(records, NEAR, lambda x: np.where(x < np.quantile(x, 0.2), 0, x))
    first, second = (
        bf.fit_region(own, **BAYES) for own in (dry, changed(dry, NEAR, lambda x: x + 7))
    )
    assert NEAR not in first[SHORT].neighbours
    assert first[NEAR].fit.parameters["p_zero"] == pytest.approx(0.2, abs=0.02)
    np.testing.assert_allclose(design(first, [SHORT]), design(second, [SHORT]), rtol=1e-6)


@pytest.mark.bayes
def test_a_region_is_the_same_in_any_order_and_units(records):
    factors = dict(zip(records, 10.0 ** np.arange(-3, 4), strict=True))
    other = {
        n: replace(records[n], values=records[n].values * factors[n]) for n in reversed(records)
    }
    first, second = (bf.fit_region(own, **QUICK) for own in (records, other))
    assert list(second.stations) == list(second.hosking_wallis.stations) == list(other)
    scaled = second.quantiles(100).sel(station=list(records))[["estimate", "lower", "upper"]]
    scaled = scaled / xr.DataArray(list(factors.values()), {"station": list(records)})
    np.testing.assert_allclose(
        scaled.to_dataarray(), first.quantiles(100)[list(scaled)].to_dataarray(), rtol=1e-5
    )
    np.testing.assert_allclose(second.hosking_wallis.h, first.hosking_wallis.h, rtol=1e-6)


@pytest.mark.bayes
def test_a_joint_fit_is_the_same_in_any_order_and_units(records):
    first = bf.fit_joint([records[n] for n in ("s0", "s1", "s2")], "VET122", **QUICK)
    moved = changed(records, "s2", lambda x: 35.3 * x - 500)
    second = bf.fit_joint([moved[n] for n in ("s2", "s0", "s1")], "VET212", **QUICK)
    for method in ("ml", "bayes"):
        one, two = first[method], second[method]
        assert two.parameters["loc2"] == pytest.approx(one.parameters["loc1"], rel=1e-6)
        assert two.parameters["xi1"] == pytest.approx(one.parameters["xi3"], abs=1e-6)
        np.testing.assert_allclose(
            two.conditional(SHORT, 1980), one.conditional(SHORT, 1980), rtol=1e-5
        )
    np.testing.assert_allclose(
        second["bayes"].uncertainty.samples[:, 3:5], second["bayes"].margins[1].uncertainty.samples
    )
    np.testing.assert_allclose(
        second["ml"].uncertainty.covariance[3:5, 3:5], second["ml"].margins[1].covariance
    )
    assert second.checks.shape_p_value == first.checks.shape_p_value
    assert second.partners == first.partners
