"""`fit_grid` against xclim and SciPy; its coverage; its time and memory as the grid grows.

    python benchmarks/grid.py [speed] [coverage] [scale]        # needs the "benchmark" extra

All grids are simulated: 40 years of a GEV whose xi is uniform from −0.3 to 0.5.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from measured import measured, timed
from scipy import stats

import bayesfreq as bf

ASKED = {"return_periods": 100, "level": 0.9}


def simulated(rows, columns, seed=0, shapes=(-0.3, 0.5), rise=0.0):
    """The grid, and each cell's true 100-year value before the location's `rise` over the years."""
    rng = np.random.default_rng(seed)
    xi = rng.uniform(*shapes, (rows, columns))
    values = stats.genextreme.rvs(-xi, 100, 30, (40, rows, columns), random_state=rng)
    values += np.reshape(rise, (-1, 1, 1))
    coords = {"time": pd.date_range("1981", periods=40, freq="YS"), "lat": np.arange(rows) / 10}
    grid = xr.DataArray(values, coords | {"lon": np.arange(columns) / 10}, name="rain")
    return grid.assign_attrs(units="mm"), stats.genextreme.ppf(0.99, -xi, 100, 30)


def speed():
    from xclim.indices.stats import fit

    grid, few = simulated(20, 50)[0], simulated(1, 30)[0]
    *rivals, posterior, every, ml, lmoments = timed(
        lambda _: fit(few, "genextreme"),
        lambda _: [stats.genextreme.fit(cell) for cell in few.values[:, 0].T],
        lambda _: bf.fit_grid(grid, **ASKED),
        lambda _: bf.fit_grid(grid),
        lambda _: bf.fit_grid(grid, "gev", "ml", **ASKED),
        lambda _: bf.fit_grid(grid, "gev", "lmoments", **ASKED),
    )
    xclim, scipy = (1000 * own / 30 for own in rivals)
    print(f"ML for a cell: xclim {xclim:.0f} ms, SciPy {scipy:.0f} ms")
    ours = {"posterior": posterior, "at nine periods": every, "ML": ml, "L-moments": lmoments}
    for name, ms in ours.items():
        print(f"{name}: {ms:.2f} ms, {xclim / ms:.1f} times xclim, {scipy / ms:.0f} times SciPy")


def covered(result, truth, name=""):
    lower, upper = (result[name + end].squeeze().values for end in ("lower", "upper"))
    inside, above = np.mean((lower < truth) & (truth < upper)), np.mean(truth > upper)
    return f"covered {100 * inside:.1f}%, truth above {100 * above:.1f}%"


def coverage():
    grid, truth = simulated(100, 100)
    result = bf.fit_grid(grid, **ASKED)
    print(f"posterior: {covered(result, truth)}; fewest effective draws {result['ess'].min():.0f}")
    print(f"ML: {covered(bf.fit_grid(grid, 'gev', 'ml', **ASKED), truth)}")
    for xi in (-0.2, 0.0, 0.2, 0.4):
        grid, truth = simulated(40, 50, 1, (xi, xi))
        print(f"posterior, xi {xi}: {covered(bf.fit_grid(grid, **ASKED), truth)}")
    for name, rise, options in (
        ("a trend", np.linspace(0, 20, 40), {"location": "year"}),
        ("two spans", np.repeat([0, 20], 20), {"spans": "1981-2000,2001-2020"}),
    ):
        result = bf.fit_grid(simulated(40, 50, 2, rise=rise)[0], **ASKED, **options)
        print(f"change, {name}: {covered(result, 20, 'change_')}")


def scale():
    from distributed import Client

    with tempfile.TemporaryDirectory() as folder:
        for rows in (25, 250):
            path, out = Path(folder, f"{rows}.nc"), Path(folder, str(rows))
            (grid := simulated(rows, 400)[0]).to_netcdf(path, engine="h5netcdf")
            seconds, memory, _ = measured("grid", path, "--out", out)
            size = (out / "grid.nc").stat().st_size / 1e9
            print(f"{rows * 400} cells: {seconds:.0f} s, {memory:.2f} GB; grid.nc {size:.3f} GB")
        with Client(n_workers=2, threads_per_worker=1, dashboard_address=None, silence_logs=40):
            found = bf.fit_grid(grid[:, 100:110].chunk(lat=3, lon=170)).compute()
        with xr.open_dataset(out / "grid.nc") as whole:
            is_same = found.equals(whole.isel(lat=slice(100, 110)))
        print(f"other chunks, on a cluster, give the same numbers: {is_same}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or ("speed", "coverage", "scale"):
        globals()[part]()
