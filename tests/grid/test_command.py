"""`bayesfreq grid`: its files in and out, its maps, and resuming."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from grid_cases import annual, ends, series

import bayesfreq as bf
from bayesfreq.display.style import Style
from bayesfreq.grid import output, plots, run, work

QUICK = ("-d", "gumbel", "-m", "lmoments", "-T", "100")


def saved(array, name="grid.nc", **options):
    array.to_netcdf(name, engine="h5netcdf", **options)
    return name


def estimates(printed):
    return [fit["quantiles"][0]["estimate"] for fit in json.loads(printed.stdout)["fits"]]


def test_every_output_gives_the_numbers_of_python(cli):
    grid = annual(years=40)
    grid[:, 0, 0] = np.nan
    spans = "1981-2000,2001-2020"
    cli("grid", saved(grid), "--spans", spans, "-T", "10,100", "--out", "out", "--lang", "es")
    expected = bf.fit_grid(grid, spans=spans, return_periods=[10, 100])
    with xr.open_dataset("out/grid.nc") as found:
        xr.testing.assert_equal(found, expected)
    table = pd.read_csv("out/quantiles.csv").dropna(subset="estimate")
    cell = table.query("lat == 51 and lon == 6 and return_period == 100")
    own = expected.sel(lat=51, lon=6, return_period=100)
    np.testing.assert_allclose(cell["upper"], own["upper"])
    np.testing.assert_allclose(cell["change"], [np.nan, own["change"]])
    whole = json.loads(Path("out/results.json").read_text())
    assert (whole["grid"]["status"]["no_data"], whole["fits"][0]["cell_status"]) == (2, "no_data")
    maps = {path.stem for path in Path("out").glob("*.png")}
    assert maps == {"design-value", "width", "status", "change", "increase"}
    assert "Mapas" in Path("out/report.html").read_text(encoding="utf-8")
    with pytest.raises(bf.InputError, match="open_dataset"):
        bf.load("out/grid.nc")


def test_files_that_are_split_or_in_zarr_read_as_one(cli):
    grid = series("360_day").round(2)
    whole = estimates(cli("grid", saved(grid), *QUICK, "--format", "json"))
    packing = {"flow": {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1}}
    grid.to_dataset().to_zarr("store.zarr", consolidated=False)
    for names in (
        [saved(grid[2000:], "a.nc", encoding=packing), saved(grid[:2000], "b.nc")],
        [saved(grid[:, 1:], "c.nc"), saved(grid[:, :1], "d.nc")],
        ["store.zarr"],
    ):
        assert estimates(cli("grid", *names, *QUICK, "--format", "json")) == pytest.approx(whole)


def test_a_covariate_may_have_a_file_of_its_own(cli):
    grid = series("noleap")
    gmst = annual(years=40)[:, 0, 0].drop_vars(["lat", "lon"]).rename("gmst")
    words = "-m", "ml", "-d", "gumbel", "-T", "100", "--covariate", "gmst", "--format", "json"
    both = xr.Dataset({"flow": grid, "gmst": gmst.groupby("time.year").max()})
    expected = bf.fit_grid(both, "gumbel", "ml", location="gmst", return_periods=100)
    found = estimates(cli("grid", saved(gmst, "gmst.nc"), saved(grid), *words))
    assert found == expected["estimate"].values.ravel().tolist()


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (lambda late: late.assign_attrs(units="m"), "differ in the units"),
        (lambda late: late.assign_coords(lon=late.lon + 0.01), "b.nc"),
        (lambda late: annual()[10:], "b.nc|1991"),
        (lambda late: annual(1)[:15], "b.nc"),
        (lambda late: late.convert_calendar("noleap"), "calendar"),
        (lambda late: late.rename("snow"), "Several variables"),
    ],
)
def test_files_that_do_not_go_together_are_refused(cli, other, cause):
    names = saved(annual()[:15], "a.nc"), saved(other(annual()[15:]), "b.nc")
    with pytest.raises(bf.InputError, match=cause):
        raise bf.InputError(cli("grid", *names, status=2).stderr)


def test_a_file_that_is_no_grid_and_a_grid_of_sea(cli, examples):
    assert "command fit" in cli("grid", examples / "fox.csv", status=2).stderr
    assert "No cell could be fitted" in cli("grid", saved(annual() * np.nan), status=2).stderr


def test_a_stopped_run_resumes_and_changed_cells_are_fitted_again(cli, monkeypatch):
    monkeypatch.setattr(work, "_JOB_CELLS", 2)
    calls, real, grid = [], work.fit_cells, annual()

    def counted(plan, values):
        calls.append(values[0, 0])
        if len(calls) == 3:
            raise KeyboardInterrupt
        return real(plan, values)

    monkeypatch.setattr(work, "fit_cells", counted)
    words = "grid", "grid.nc", *QUICK, "--out", "out", "--workers", "1"
    saved(grid)
    cli(*words, status=130)
    grid[5, 0, 0] += 1
    saved(grid)
    cli(*words)
    assert calls[3:] == [calls[0], calls[2]]
    with xr.open_dataset("out/grid.nc") as found:
        expected = bf.fit_grid(grid, "gumbel", "lmoments", return_periods=100)
        np.testing.assert_array_equal(ends(found), ends(expected))
    assert not Path("out/stations").exists()


def test_a_large_grid_needs_a_folder_and_is_summed_up(cli, monkeypatch):
    for module in (output, run):
        monkeypatch.setattr(module, "MOST_LISTED", 5)
    assert "Give --out" in cli("grid", saved(annual()), *QUICK, status=2).stderr
    assert "only a summary" in cli("grid", "grid.nc", *QUICK, "--out", "out").stderr
    (row,) = pd.read_csv("out/quantiles.csv").to_dict("records")
    with xr.open_dataset("out/grid.nc") as found:
        assert row["most"] == pytest.approx(found["estimate"].max().item())


def test_labels_stay_text(cli):
    grid = series().assign_coords(place=["=1+1", "<b>$x^$"]).rename("<i>")
    cli("grid", saved(grid), *QUICK, "--out", "out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert ("<b>$" in page, "<i>" in page, "&lt;b&gt;" in page) == (False, False, True)
    assert pd.read_csv("out/quantiles.csv")["place"][0] == "'=1+1"


def test_a_map_puts_each_cell_in_its_place():
    values = xr.DataArray([[1.0, 2, 3], [4, 5, 6]], {"lon": [359.0, 1.0], "lat": [52.0, 51, 50]})
    figure = plots.value_map({"": values}, "mm").draw(Style(managed=False))
    (mesh,) = figure.axes[0].collections
    assert mesh.get_array().tolist() == [[3, 6], [2, 5], [1, 4]]
    assert figure.axes[0].get_xlim() == (-2, 2)


@pytest.mark.parametrize("stamps", ["YS", "YE", "YS-JUL"])
def test_a_covariates_own_dates_name_calendar_years(cli, stamps):
    index = np.random.default_rng(0).normal(size=14)
    grid, words = (
        series(),
        ("-d", "gumbel", "-m", "ml", "--year-start", "10", "--covariate", "enso"),
    )
    by_year = xr.DataArray(index, {"year": range(1989, 2003)}, name="enso")
    dated = xr.DataArray(
        index, {"time": pd.date_range("1989", periods=14, freq=stamps)}, name="enso"
    )
    dated = dated.expand_dims(lat=[0.0], lon=[0.0])  # as a field's mean has
    found = (
        cli("grid", saved(grid), saved(own, "x.nc"), *words, "--format", "json")
        for own in (by_year, dated)
    )
    assert estimates(next(found)) == estimates(next(found))


def test_a_covariate_at_other_places_is_refused(cli):
    grid = annual(shape=(1, 3)).squeeze(drop=True).rename(lon="site").drop_vars("site")
    whole = grid.to_dataset().assign(name=("site", list("abc"), {"cf_role": "timeseries_id"}))
    other = (whole.rename(rain="tas").assign(tas=np.sin(grid))).isel(site=[2, 0, 1])
    words = "grid", saved(whole), saved(other, "tas.nc"), "--covariate", "tas"
    assert '"name" differs' in cli(*words, status=2).stderr
    saved(other.drop_vars("name").assign_coords(site=list("cab")), "tas.nc")
    assert "cannot be matched" in cli(*words, status=2).stderr
    fits = json.loads(cli("grid", "grid.nc", *QUICK, "--format", "json").stdout)["fits"]
    assert [fit["station"] for fit in fits] == list("abc")


def test_members_may_have_a_file_each(cli):
    for member in (0, 1):
        saved(annual(member).assign_coords(realization=member), f"r{member}.nc")
    cli("grid", "r?.nc", *QUICK, "--out", "out")
    with xr.open_dataset("out/grid.nc") as found:
        expected = bf.fit_grid(annual(1), "gumbel", "lmoments", return_periods=100)
        np.testing.assert_array_equal(ends(found, realization=1), ends(expected))
    assert "realization = 0" in Path("out/report.html").read_text(encoding="utf-8")


def test_years_or_experiments_may_have_a_file_each(cli):
    grid = annual(years=10)
    expected = estimates(cli("grid", saved(grid), *QUICK, "--format", "json"))
    for year, own in enumerate(grid):
        bounds = own["time"].values + np.array([0, 365], "timedelta64[D]")
        saved(own.to_dataset().assign(time_bnds=("nv", bounds)), f"y{year}.nc")
    for name, part in (("past", grid[:4]), ("future", grid[4:])):
        saved(part.assign_coords(experiment=name), f"e{name}.nc")
    for pattern in ("y?.nc", "e*.nc"):
        assert estimates(cli("grid", pattern, *QUICK, "--format", "json")) == expected
