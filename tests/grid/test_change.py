"""The change in the T-year value, against posteriors and standard errors that are known exactly."""

import numpy as np
import pytest
import xarray as xr
from grid_cases import annual, ends, meanings, series, station
from scipy import stats

import bayesfreq as bf

CHANGE = ["change_lower", "change", "change_upper"]
SPANS = [(1981, 2000), (2001, 2020)]
YEARS = np.arange(1981, 2021)


def test_two_normal_spans_have_behrens_and_fishers_posterior():
    """The second span is the first moved up, so draws with one seed would go together."""
    grid = annual(years=40, shape=(1, 1))
    grid[20:] = grid.values[:20] + 4
    options = {"prior": "flat", "draws": 2500, "return_periods": 2, "level": 0.9}
    result = bf.fit_grid(grid, "normal", spans=SPANS, **options).squeeze()
    first = grid.values[:20].ravel()
    means = stats.t(19, first.mean(), stats.sem(first)).rvs((2, 200_000), random_state=0)
    change, ratio = means[1] + 4 - means[0], 100 * ((means[1] + 4) / means[0] - 1)
    for names, exact in ((CHANGE, change), (["relative_" + name for name in CHANGE], ratio)):
        expected = np.quantile(exact, [0.05, 0.5, 0.95])
        np.testing.assert_allclose(result[names].to_dataarray(), expected, atol=0.06 * exact.std())
    assert result["probability_of_increase"] == pytest.approx((change > 0).mean(), abs=0.015)
    assert result["span"].values.tolist() == ["1981-2000", "2001-2020"]


def test_classical_spans_add_their_variances():
    grid = annual(years=40)
    result = bf.fit_grid(grid, "gev", "ml", spans="1981-2000,2001-2020", return_periods=50)
    parts = [bf.fit_grid(grid, "gev", "ml", years=span, return_periods=50) for span in SPANS]
    change = parts[1]["estimate"] - parts[0]["estimate"]
    error = np.hypot(*(part["standard_error"] for part in parts))
    np.testing.assert_allclose(result["change_upper"], change + 1.959964 * error, rtol=1e-4)
    np.testing.assert_allclose(
        result["probability_of_increase"], stats.norm.cdf(change / error), atol=1e-5
    )


@pytest.fixture
def warming():
    return xr.DataArray(np.random.default_rng(1).normal(size=40).cumsum(), {"year": YEARS})


def test_a_normal_trend_has_students_posterior(warming):
    grid = annual(years=40, shape=(1, 1)).assign_coords(gmst=("time", warming.values))
    options = {"prior": "flat", "draws": 2000, "return_periods": 100, "level": 0.9}
    states = {"baseline": {"gmst": 1}, "covariates": {"gmst": 3}}
    result = bf.fit_grid(grid, "normal", location="gmst", **states, **options).squeeze()
    line = stats.linregress(warming, grid.values.ravel())
    exact = stats.t(38, 2 * line.slope, 2 * line.stderr)
    expected = exact.ppf([0.05, 0.5, 0.95])
    np.testing.assert_allclose(result[CHANGE].to_dataarray(), expected, atol=0.06 * exact.std())
    assert result["probability_of_increase"] == pytest.approx(exact.sf(0), abs=0.015)


def test_the_change_is_by_default_over_the_years_or_for_one_unit(warming):
    grid = annual(years=40).assign_coords(gmst=("time", warming.values))
    grid[-3:, 0, 0] = np.nan
    for name, run in (("year", 39), ("gmst", 1)):
        result = bf.fit_grid(grid, "gumbel", "ml", location=name, return_periods=10).squeeze()
        np.testing.assert_allclose(result["change"], run * result[f"location_{name}"])
    assert np.ptp(result["at_gmst"].values) == 0


def test_covariates_are_joined_by_year_and_place(warming):
    grid = series("noleap", years=15)
    local = warming * xr.DataArray([2.0, -1.0, 5.0], {"place": ["b", "a", "c"]})
    both = xr.Dataset({"flow": grid, "Index": local[::-1].sel(place=["b", "a"])})
    result = bf.fit_grid(both, "gumbel", scale="index", covariates={"index": 0.5})
    record = bf.extract(grid[:, 0])
    record = bf.Record(
        record.values, record.years, covariates={"x": -warming.sel(year=record.years).values}
    )
    alone = station(record, "bayes", "gumbel", {"x": 0.5}, scale="x")
    np.testing.assert_array_equal(ends(result, place=0), alone)


def test_peaks_of_a_span_are_those_of_its_own_years():
    grid, rule = series(years=20), {"threshold": "2/yr"}
    result = bf.fit_grid(grid, None, "ml", spans=[(1990, 1999), (2000, 2009)], **rule)
    alone = station(bf.extract(grid.sel(time=slice("2000", None), place="b"), **rule), "ml")
    np.testing.assert_allclose(ends(result, span=1, place=1), alone)


def test_a_span_that_fails_leaves_the_other_and_no_change():
    grid = annual(years=40)
    grid[25:, 0, 0] = np.nan
    result = bf.fit_grid(grid, "gumbel", spans=SPANS, return_periods=10).isel(lat=0, lon=0)
    assert result["estimate"].notnull().values.ravel().tolist() == [True, False]
    assert result["probability_of_increase"].isnull()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"spans": [(1981, 2000), (2000, 2020)]}, "overlap"),
        ({"spans": (1981, 2000)}, "two spans"),
        ({"spans": SPANS, "location": "year"}, "one of them"),
        ({"spans": SPANS, "years": (1981, 2020)}, "spans or the years"),
        ({"location": "short"}, "no value for 2020"),
        ({"location": "gappy"}, "known in every year"),
        ({"location": "height"}, "a number for each year"),
    ],
    ids=str,
)
def test_a_change_that_cannot_be_had_is_refused(warming, options, cause):
    grid = annual(years=40)
    beside = {"short": warming[:-1], "gappy": ("time", np.append(warming[1:], np.nan))}
    whole = xr.Dataset({"rain": grid, "height": grid[0].drop_vars("time"), **beside})
    with pytest.raises(bf.InputError, match=cause):
        bf.fit_grid(whole, column="rain", **options)


@pytest.mark.parametrize(("mark", "missing"), [(-9999, ()), (1e20, ()), (77, 77)])
def test_a_covariates_mark_for_a_gap_is_no_value(warming, mark, missing):
    grid, spoilt = annual(years=40, shape=(1, 2)), warming.where(warming.year != 1990, mark)
    options = {"method": "ml", "location": "g", "missing": missing}
    with pytest.raises(bf.InputError, match="known in every year"):
        bf.fit_grid(xr.Dataset({"rain": grid, "g": spoilt}), **options)
    local = xr.concat([spoilt, warming], grid["lon"])
    result = bf.fit_grid(xr.Dataset({"rain": grid, "g": local}), **options)
    assert meanings(result, lat=0, lon=0) == ("failed", {"bad_covariate"})
    assert result["change"][:, 0, 1].notnull().all()


@pytest.mark.filterwarnings("error::FutureWarning")
def test_pooled_members_take_their_own_covariate(warming):
    members = xr.concat([annual(seed, 40, (1, 1)) for seed in (0, 1)], "member")
    index = xr.DataArray([warming.values, -warming.values], dims=["member", "time"])
    pooled = members.assign_coords(g=index).stack(all=["member", "time"])
    result = bf.fit_grid(pooled, "normal", "ml", location="g")
    slope = stats.linregress(pooled["g"], pooled.values.ravel()).slope
    assert result["location_g"].item() == pytest.approx(slope, rel=1e-4)
