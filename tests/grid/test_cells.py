"""A cell is fitted as a station is, and one that cannot be never stops the others."""

import numpy as np
import pytest
import xarray as xr
from grid_cases import annual, ends, meanings, series, station
from scipy import stats

import bayesfreq as bf
from bayesfreq.grid import cells


def holed():
    grid = annual()
    grid[[3, 7, 29], 0, 1] = np.nan
    grid[::6, 1, 0] = 0
    return grid


@pytest.mark.parametrize(
    ("distribution", "method", "options"),
    [
        ("gev", "bayes", {}),
        ("gev", "bayes", {"prior": "martins-stedinger", "seed": 3}),
        ("lp3", "bayes", {"low_outliers": 40.0}),
        ("weibull3", "bayes", {"tail": "lower", "lower_bound": -1.0}),
        ("gev", "ml", {}),
        ("gumbel", "ml", {"interval": "bootstrap", "resamples": 50}),
        ("glo", "mps", {}),
        ("pearson3", "lmoments", {}),
        ("sqrt_etmax", "moments", {}),
        ("lp3", "ema", {}),
    ],
    ids=str,
)
def test_each_cell_has_a_stations_numbers(distribution, method, options):
    grid = holed()
    result = bf.fit_grid(grid, distribution, method, **options)
    for lat, lon in ((0, 0), (0, 1), (1, 0)):
        alone = station(grid[:, lat, lon], method, distribution, **options)
        np.testing.assert_array_equal(ends(result, lat=lat, lon=lon), alone)
    assert result["years"].values.tolist() == [[30, 27, 30], [30, 30, 30]]
    assert result["last_year"][0].values.tolist() == [2010, 2009, 2010]


def test_ml_is_scipys_and_zeros_have_their_share():
    grid = holed()
    result = bf.fit_grid(grid, "gumbel", "ml", return_periods=100).isel(lat=1, lon=0)
    wet = grid.values[:, 1, 0][grid.values[:, 1, 0] > 0]
    loc, scale = stats.gumbel_r.fit(wet)
    assert [result[name].item() for name in ("loc", "scale", "p_zero")] == pytest.approx(
        [loc, scale, 5 / 30], rel=1e-5
    )
    expected = stats.gumbel_r.isf(0.01 / (25 / 30), loc, scale)
    assert result["estimate"].item() == pytest.approx(expected, rel=1e-5)


def test_bad_cells_are_flagged_and_change_no_other():
    clean = annual(shape=(1, 11))
    grid = clean.copy()
    own = grid.values[:, 0]
    own[:, 0], own[:, 1], own[9:, 2], own[:, 3] = np.nan, 7.0, np.nan, 0
    own[4, 4], own[2:, 5], own[:, 6], own[5, 7] = np.inf, 0, -9999, 1e20
    own[:, 8] = stats.genextreme.rvs(-1.3, 50, 12, 30, random_state=1)
    own[:, 9] += 2 * np.arange(30)
    with pytest.warns(bf.AnalysisWarning) as caught:
        result = bf.fit_grid(grid)
    found = [meanings(result, lat=0, lon=i) for i in range(11)]
    assert [state for state, _ in found] == [
        *("no_data", "constant", "too_short", "constant", "doubtful", "too_short", "no_data"),
        *("doubtful", "doubtful", "ok", "ok"),
    ]
    assert ["suspect_value" in found[7][1], "heavy_tail" in found[8][1]] == [True, True]
    assert (found[9][1], found[10][1]) == ({"trend"}, set())
    assert np.isnan(ends(result)[..., [0, 1, 2, 3, 5, 6]]).all()
    np.testing.assert_array_equal(ends(result, lon=10), ends(bf.fit_grid(clean), lon=10))
    told = {own.message.message.code: own.message.message.facts for own in caught}
    assert (told["cells_not_fitted"]["count"], told["cells_doubtful"]["count"]) == (6, 3)


def test_a_failed_cell_says_why_and_a_dry_one_needs_no_family():
    grid = annual(shape=(1, 2))
    grid[0, 0, 0], grid[2:, 0, 1] = -1, 0
    result = bf.fit_grid(grid, "lognormal", "ml", tail="lower", return_periods=10)
    assert meanings(result, lat=0, lon=0) == ("failed", {"outside_support", "suspect_value"})
    assert "mostly_dry" in meanings(result, lat=0, lon=1)[1]
    assert ends(result, lat=0, lon=1).ravel().tolist() == [0, 0, 0]


def test_limits_cover():
    shapes = np.random.default_rng(0).uniform(-0.2, 0.4, 600)
    values = stats.genextreme.rvs(-shapes, 100, 30, (40, 600), random_state=1)
    result = bf.fit_grid(xr.DataArray(values, dims=["year", "x"]), return_periods=100, level=0.9)
    truth = stats.genextreme.ppf(0.99, -shapes, 100, 30)
    assert ((result["lower"] < truth) & (truth < result["upper"])).mean() == pytest.approx(
        0.9, abs=0.035
    )
    assert result["ess"].min() >= 700
    assert result["pareto_k"].max() <= 0.7


@pytest.mark.parametrize(
    ("calendar", "step", "rule"),
    [
        ("standard", "D", {}),
        ("noleap", "D", {"days": 7, "tail": "lower", "year_start": 4}),
        ("360_day", "D", {"days": 3, "statistic": "sum", "season": (11, 2), "correct": True}),
        ("all_leap", "6h", {"duration": "1d", "window": "fixed"}),
        ("julian", "MS", {"duration": "3mo"}),
        ("standard", "D", {"threshold": "3/yr", "separation": 3}),
    ],
    ids=str,
)
def test_a_series_is_extracted_as_a_stations_is(calendar, step, rule):
    grid = series(calendar, step)
    grid[len(grid) // 2 : len(grid) // 2 + len(grid) // 30, 1] = np.nan
    shuffled = grid.isel(time=np.random.default_rng(0).permutation(len(grid))[5:])
    result = bf.fit_grid(shuffled, None, "lmoments", min_years=5, **rule)
    for place in (0, 1):
        record = bf.extract(shuffled[:, place].sortby("time"), absent="missing", **rule)
        np.testing.assert_array_equal(ends(result, place=place), station(record, "lmoments"))


def test_maxima_are_those_of_xarray():
    grid = series("noleap")
    maxima = grid.resample(time="YS").max()
    np.testing.assert_array_equal(*(ends(bf.fit_grid(own, "gumbel")) for own in (grid, maxima)))


def test_real_grids(data):
    with xr.open_dataset(data / "grid" / "era5_sw_uk_annual_max.nc") as era5:
        result = bf.fit_grid(era5, "gev", "ml")
        shape, loc, scale = stats.genextreme.fit(era5["rain_max"].values[:, 3, 7].astype(float), 0)
    found = [result[name][3, 7] for name in ("xi", "loc", "scale")]
    np.testing.assert_allclose(found, [-shape, loc, scale], rtol=1e-3, atol=1e-3)
    with xr.open_dataset(next((data / "grid").glob("prsn*"))) as snow:
        result = bf.fit_grid(snow["prsn"], "gumbel", "moments", year_start=8)
        winters = snow["prsn"].astype(float).resample(time="YS-AUG").max()[1:-1]
    np.testing.assert_allclose(result["scale"], winters.std("time", ddof=1) * 6**0.5 / np.pi)
    assert result["estimate"].units == "kg m-2 s-1"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "lmoments", "location": "year"}, "cannot use covariates"),
        ({"method": "ema", "distribution": "gev"}, "logpearson3"),
        ({"distribution": "gumbel", "prior": "martins-stedinger"}, 'prior is on "xi"'),
        ({"distribution": "gumbel", "lower_bound": 0}, "no lower bound"),
        ({"history": {"period": [{"start": 1800, "end": 1900, "threshold": 7.0}]}}, "history"),
        ({"threshold": 50.0}, "annual"),
        ({"min_years": 31}, "there are 30"),
        ({"years": (2050, 2060)}, "1981 to 2010"),
        ({"covariates": {"year": 2030}}, "no covariates"),
        ({"location": "year", "covariates": {"year": 1981}}, "start where it ends"),
        ({"location": "gmst"}, "Unknown covariate"),
    ],
    ids=str,
)
def test_what_no_cell_could_take_is_refused_even_lazily(options, cause):
    with pytest.raises(bf.InputError, match=cause):
        bf.fit_grid(annual().chunk(), **options)


def test_too_few_peaks_are_not_too_few_years():
    grid = series()
    grid[100, 0] = 500
    result = bf.fit_grid(grid, None, "ml", threshold=400.0)
    assert [meanings(result, place=place)[0] for place in (0, 1)] == ["too_short"] * 2
    assert (result["peaks"].values.tolist(), result["years"].round().values.tolist()) == (
        [1, 0],
        [12, 12],
    )


@pytest.mark.parametrize("grid", [annual(years=24, shape=(1, 1)), series(years=24)[:, :1]])
def test_a_bad_value_spoils_only_its_own_span(grid):
    grid = grid.copy().assign_attrs(valid_max=1000.0)
    grid[2], first = 2000, grid["time"].dt.year[0].item()
    spans = [(first, first + 11), (first + 12, first + 23)]
    result = bf.fit_grid(grid, "gumbel", "ml", spans=spans).squeeze()
    assert ["suspect_value" in meanings(result, span=span)[1] for span in (0, 1)] == [True, False]


def test_low_outliers_that_cannot_be_censored_are_told():
    with pytest.warns(bf.AnalysisWarning, match="Only ml, ema and bayes can censor"):
        result = bf.fit_grid(annual(), "gev", "lmoments", low_outliers=45)
    assert "low_outliers" not in meanings(result, lat=0, lon=0)[1]
    result = bf.fit_grid(annual(), "gev", "ml", low_outliers=3000)
    assert meanings(result, lat=0, lon=0) == ("failed", {"low_outliers"})
    with pytest.raises(bf.InputError, match="two numbers"):
        bf.fit_grid(annual(), "lp3", regional_skew=(annual()[0], 0.1))


def test_an_unforeseen_error_fails_one_cell_and_a_fault_of_the_machine_all(monkeypatch):
    grid, real = annual(), cells.design_values
    clean = ends(bf.fit_grid(grid, "gumbel", "ml"))

    def spoilt(fit, *asked):
        if fit.record.values[0] == grid[0, 1, 1]:
            raise error
        return real(fit, *asked)

    monkeypatch.setattr(cells, "design_values", spoilt)
    error, clean[..., 1, 1] = ZeroDivisionError, np.nan
    result = bf.fit_grid(grid, "gumbel", "ml")
    assert meanings(result, lat=1, lon=1) == ("failed", {"other"})
    np.testing.assert_array_equal(ends(result), clean)
    error = MemoryError
    with pytest.raises(bf.InputError, match="The machine"):
        bf.fit_grid(grid, "gumbel", "ml")
