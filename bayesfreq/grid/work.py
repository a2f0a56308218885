"""A table of every cell's numbers: lazily on Dask, or a slab at a time through a `Runner`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError, apart
from bayesfreq.grid.cells import by_cell, fit_cells
from bayesfreq.grid.covariates import YEAR
from bayesfreq.grid.files import block
from bayesfreq.grid.plan import Plan
from bayesfreq.grid.source import Grid
from bayesfreq.results.base import Result
from bayesfreq.results.format import saved
from bayesfreq.work.runner import Runner

if TYPE_CHECKING:
    import pandas as pd

    from bayesfreq.display.plot import Plot

STAGE, NUMBER = "cells", "bayesfreq number"
_SLAB_CELLS, _SLAB_VALUES = 20_000, 40_000_000  # that are read at once
_JOB_CELLS, _SLOW_JOB_CELLS, _JOB_VALUES = 500, 20, 4_000_000


@saved("GridTile", "rows")
@dataclass(frozen=True, eq=False, repr=False)
class Tile(Result):
    """Some cells' numbers, kept only so that a run can resume."""

    rows: Floats

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows)

    def _heading(self) -> str:
        return f"{len(self.rows)} cells of an unfinished grid"

    def _plots(self) -> "dict[str, Plot]":
        raise InputError("These cells have no plot. Run the command again to finish the grid.")


@dataclass(frozen=True)
class CellsJob:
    plan: Plan
    arrays: tuple[np.ndarray, ...]

    def run(self) -> Tile:
        return Tile(fit_cells(self.plan, *self.arrays))


def lazy_table(grid: Grid, plan: Plan, covariates: Sequence[xr.DataArray]) -> xr.DataArray:
    """Each chunk needs all of its times, so one that would then be too large is split in space."""
    array = grid.array
    if len(array.chunksizes[grid.time]) > 1:
        most = [max(array.chunksizes[dim]) for dim in grid.dims]
        sizes = block(most, max(_SLAB_VALUES // 4 // array.sizes[grid.time], 1))
        array = array.chunk({grid.time: -1, **dict(zip(grid.dims, sizes, strict=True))})
    chunks = {**array.chunksizes, YEAR: (covariates[0].sizes[YEAR],) if covariates else ()}
    return xr.apply_ufunc(
        partial(fit_cells, plan),
        xr.DataArray(array.variable),
        *(own.chunk({dim: chunks[dim] for dim in own.dims}) for own in covariates),
        input_core_dims=[[grid.time], *[[YEAR]] * len(covariates)],
        output_core_dims=[[NUMBER]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {NUMBER: plan.width}},
        keep_attrs=False,
    )


def _slabs(grid: Grid) -> Iterator[tuple[slice, ...]]:
    cells = min(_SLAB_CELLS, _SLAB_VALUES // grid.array.sizes[grid.time])
    steps = zip(grid.shape, block(grid.shape, cells), strict=True)
    return product(*([slice(i, i + step) for i in range(0, size, step)] for size, step in steps))


def _read(array: xr.DataArray, grid: Grid, slab: tuple[slice, ...], last: object) -> np.ndarray:
    """(..., time), with a length of one in the dimensions that the array lacks."""
    try:
        part = array.variable.isel(dict(zip(grid.dims, slab, strict=True)), missing_dims="ignore")
        return part.compute().set_dims([*grid.dims, last]).values
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"The values cannot be read ({str(error)[:200]}). Check the file."
        ) from None


def table_of(
    grid: Grid, plan: Plan, covariates: Sequence[xr.DataArray], runner: Runner
) -> xr.DataArray:
    table, done = np.empty((*grid.shape, plan.width)), 0
    is_slow = plan.settings.variants.interval != "asymptotic" or (
        plan.method == "bayes" and plan.settings.sampling.sampler == "nuts"
    )
    size = _SLOW_JOB_CELLS if is_slow else _JOB_CELLS
    size = max(min(size, _JOB_VALUES // grid.array.sizes[grid.time]), 1)
    total = int(np.prod(grid.shape))

    def progress(before: int, count: int, stage: str, jobs: int, _: int) -> None:
        runner.progress(stage, before + min(jobs * size, count), total)

    for slab in _slabs(grid):
        values = _read(grid.array, grid, slab, grid.time)
        arrays = by_cell(values, *(_read(own, grid, slab, YEAR) for own in covariates))
        shape, count = values.shape[:-1], len(arrays[0])
        jobs = {
            str(done + start): CellsJob(plan, tuple(own[start : start + size] for own in arrays))
            for start in range(0, count, size)
        }
        counting = replace(
            runner, progress=partial(progress, done, count), spread_from=min(runner.spread_from, 4)
        )
        tiles, failed = apart(counting.map(STAGE, jobs))
        for reason in failed.values():
            raise InputError(reason)
        table[slab] = np.concatenate([tile.rows for tile in tiles.values()]).reshape(*shape, -1)
        done += count
    return xr.DataArray(table, dims=[*grid.dims, NUMBER])
