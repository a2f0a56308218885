"""Any dimensions, times, marks and chunks give the same numbers, in a CF Dataset."""

import numpy as np
import pytest
import xarray as xr
from grid_cases import annual, ends, series

import bayesfreq as bf
from bayesfreq.grid import work


def quick(grid, **options):
    return bf.fit_grid(grid, "gumbel", "lmoments", **options)


def gappy():
    grid = annual(shape=(4, 5))
    return grid.where(np.random.default_rng(0).random(grid.shape) > 0.04)


@pytest.mark.parametrize("method", ["bayes", "ml", "lmoments"])
def test_chunks_order_and_slabs_change_no_bit(method, monkeypatch):
    grid = gappy()
    whole = bf.fit_grid(grid, "gev", method)
    for other in (
        grid.chunk(lat=1, lon=2, time=7),
        grid[::-1, ::-1].transpose("lon", "time", "lat"),
    ):
        found = bf.fit_grid(other, "gev", method).compute().sortby("lat")
        xr.testing.assert_equal(found.transpose(..., "lat", "lon"), whole)
    monkeypatch.setattr(work, "_SLAB_CELLS", 3)
    monkeypatch.setattr(work, "_JOB_CELLS", 2)
    xr.testing.assert_equal(bf.fit_grid(grid, "gev", method), whole)


def test_a_dask_array_is_not_computed_until_asked():
    import dask

    def never(*_, **__):
        raise AssertionError

    with dask.config.set(scheduler=never):
        result = bf.fit_grid(series().chunk(time=1000, place=1), location="year")
    assert result["estimate"].chunksizes["place"] == (1, 1)


def test_a_cluster_gives_the_same_numbers():
    from distributed import Client

    grid = gappy()
    with Client(n_workers=1, threads_per_worker=2, dashboard_address=None, host="127.0.0.1"):
        found = bf.fit_grid(grid.chunk(lat=1), location="year").compute()
    xr.testing.assert_equal(found, bf.fit_grid(grid, location="year"))


def test_a_rotated_ensemble_keeps_its_coordinates_in_a_file(tmp_path):
    members = xr.concat([annual(seed) for seed in (0, 1)], "member").assign_coords(
        member=["a", "b"]
    )
    grid = members.rename(lat="rlat", lon="rlon").assign_attrs(grid_mapping="pole")
    grid = grid.assign_coords(
        lat=grid.rlat + grid.rlon / 9, lon=grid.rlon - grid.rlat / 9, height=2
    )
    whole = grid.to_dataset().assign(
        pole=((), 0, {"grid_mapping_name": "rotated_latitude_longitude"})
    )
    whole["rlon_bnds"] = (("rlon", "nv"), grid.rlon.values[:, None] + [-0.5, 0.5])
    whole["rlon"].attrs["bounds"] = "rlon_bnds"
    quick(whole).to_netcdf(tmp_path / "x.nc", engine="h5netcdf")
    with xr.open_dataset(tmp_path / "x.nc") as result:
        assert result["upper"].dims == ("return_period", "member", "rlat", "rlon")
        assert (result["upper"].units, result["upper"].grid_mapping) == ("mm", "pole")
        for name in ("lat", "lon", "rlon_bnds", "pole", "height"):
            xr.testing.assert_identical(result[name].variable, whole[name].variable)
        np.testing.assert_array_equal(ends(result, member=1), ends(quick(annual(1))))


@pytest.mark.parametrize(
    "relabelled",
    [
        lambda grid: grid.groupby("time.year").max(),
        lambda grid: grid.convert_calendar("360_day", align_on="date"),
        lambda grid: grid.drop_vars("time").assign_coords(year=("time", range(1981, 2011))),
        lambda grid: grid.assign_coords(
            time=("time", 365.25 * np.arange(30) + 9, {"units": "days since 1981-01-01"})
        ),
        lambda grid: grid.assign_coords(time=range(30), year=("time", range(1981, 2011))),
        lambda grid: grid.rename(time="valid_time").expand_dims(step=1),
    ],
)
def test_years_may_be_given_in_any_way(relabelled):
    found, plain = (quick(own, years=(1990, 2005)) for own in (relabelled(annual()), annual()))
    np.testing.assert_array_equal(ends(found).squeeze(), ends(plain))


def test_undecoded_days_are_not_taken_for_years():
    grid = series("noleap")
    units = {"units": "days since 1990-01-01", "calendar": "noleap"}
    raw = grid.assign_coords(time=("time", np.arange(len(grid)), units))
    np.testing.assert_array_equal(ends(quick(raw)), ends(quick(grid)))


def test_marks_of_a_gap_are_not_values():
    grid = gappy().round(1)
    packed = (
        (10 * grid).round().fillna(-1).astype("i2").assign_attrs(scale_factor=0.1, _FillValue=-1)
    )
    ranged = grid.fillna(5000).assign_attrs(valid_max=1000.0)
    for own, options in (
        (packed, {}),
        (ranged, {}),
        (grid.fillna(-9999), {}),
        (grid.fillna(777), {"missing": 777}),
    ):
        np.testing.assert_allclose(ends(quick(own, **options)), ends(quick(grid)), rtol=1e-6)


@pytest.mark.parametrize(
    ("spoilt", "cause"),
    [
        (lambda grid: grid.values, "xarray DataArray"),
        (lambda grid: grid.isel(time=0), "exactly one"),
        (lambda grid: grid.isel(time=[*range(30), 4]), "1985"),
        (lambda grid: grid.astype(str), "numbers"),
        (lambda grid: grid.assign_coords(status=1), "Rename"),
        (lambda grid: xr.Dataset({"a": grid, "b": grid}), "Several variables"),
    ],
)
def test_an_array_that_cannot_be_read_is_refused(spoilt, cause):
    with pytest.raises(bf.InputError, match=cause):
        quick(spoilt(annual()))


@pytest.mark.parametrize(("mark", "given"), [(999.9, 999.9), (1e20, "1e20"), (-999.9, ())])
def test_a_mark_is_found_in_single_precision(mark, given):
    grid = gappy().round(1)
    found = quick(grid.fillna(mark).astype("f4"), missing=given)
    np.testing.assert_array_equal(ends(found), ends(quick(grid)))


def test_a_part_of_a_year_is_no_year():
    """As CDO's yearmax leaves it, when the days end on 3 January."""
    grid = annual(shape=(1, 1))
    starts = grid["time"].values
    bounds = np.column_stack([starts, np.append(starts[1:], starts[-1] + np.timedelta64(3, "D"))])
    whole = grid.to_dataset().assign(time_bnds=(("time", "nv"), bounds))
    with pytest.warns(bf.AnalysisWarning, match="2010-01-01"):
        np.testing.assert_array_equal(ends(quick(whole)), ends(quick(grid[:-1])))
    assert quick(whole, min_coverage=0)["years"].item() == 30
    assert bf.fit(whole.squeeze(), "gumbel", "ml").n == 29


@pytest.mark.parametrize(("blocks", "warning"), [("YS-OCT", "year-start 10"), ("2YS", "2 or more")])
def test_blocks_that_may_be_misread_are_warned_of(blocks, warning):
    with pytest.warns(bf.AnalysisWarning, match=warning):
        quick(series(years=22).resample(time=blocks).max())


def test_stacked_members_are_pooled_unless_they_are_days():
    members = xr.concat([annual(seed) for seed in (0, 1)], "member").stack(all=["member", "time"])
    result = bf.fit_grid(members, "normal", "moments")
    np.testing.assert_allclose(result["sd"], members.std("all", ddof=1))
    with pytest.raises(bf.InputError, match="annual extremes first"):
        quick(series().stack(all=["place", "time"]))
    with pytest.raises(bf.InputError, match="have no dates"):
        quick(series().drop_vars("time"))


@pytest.mark.parametrize(
    ("mark", "given", "packing"),
    [(-999.9, (), (0.1, 0)), (-99.9, (), (0.1, np.float32(77.7))), (9.9, 9.9, (0.0031, 77.7))],
)
def test_a_mark_is_found_to_the_step_of_its_packing(mark, given, packing, tmp_path):
    grid = gappy().round(1).clip(max=170)
    stored = {
        "dtype": "i2",
        "scale_factor": packing[0],
        "add_offset": packing[1],
        "_FillValue": -32768,
    }
    grid.fillna(mark).to_netcdf(tmp_path / "x.nc", engine="h5netcdf", encoding={"rain": stored})
    with xr.open_dataset(tmp_path / "x.nc") as packed:
        np.testing.assert_array_equal(quick(packed, missing=given)["years"], grid.count("time"))
        if not given:
            lengths = [bf.fit(packed["rain"][:, 0, lon], "gumbel", "ml").n for lon in range(5)]
            assert lengths == grid[:, 0].count("time").values.tolist() != [30] * 5


def test_bounds_of_events_drop_no_year_and_lost_bounds_are_told():
    grid = annual(shape=(1, 1))
    starts, days = grid["time"].values, np.random.default_rng(0).integers(1, 90, 30)
    bounds = np.column_stack([starts, starts + days.astype("timedelta64[D]")])
    whole = grid.to_dataset().assign(spell=(("time", "nv"), bounds))
    whole["time"].attrs["bounds"] = "spell"
    assert quick(whole)["years"].item() == 30
    with pytest.warns(bf.AnalysisWarning, match="did not come with them"):
        quick(whole["rain"])


def test_days_stacked_in_years_are_refused():
    days = series()
    days = days.assign_coords(year=days.time.dt.year, doy=days.time.dt.dayofyear)
    with pytest.raises(bf.InputError, match="annual extremes first"):
        quick(days.set_index(time=["year", "doy"]))
