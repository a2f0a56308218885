"""Covariates, joined to a grid's years and places by their labels."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from bayesfreq.arrays import Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.grid.marks import without_gaps
from bayesfreq.grid.plan import Plan
from bayesfreq.grid.source import Grid
from bayesfreq.grid.timeline import (
    Annual,
    starting_month,
    time_dimension,
    time_dimensions,
    timeline_of,
)
from bayesfreq.messages import Message, about, say, some
from bayesfreq.records.labels.numbers import as_written, without_marks

YEAR = "bayesfreq year"  # the dimension along which they are laid
_NO_COVARIATE = 1e19  # so large a value is the 1e20 that marks a gap in climate models
_SAME = {"latitude": "lat", "nav_lat": "lat", "longitude": "lon", "nav_lon": "lon"}


def known(values: Floats, plan: Plan) -> Floats:
    """One place's covariate, with NaN for every mark of a gap."""
    values = without_marks(as_written(values), plan.missing)
    return np.where(np.abs(values) < _NO_COVARIATE, values, np.nan)


def laid_covariates(grid: Grid, plan: Plan) -> tuple[list[xr.DataArray], list[Message]]:
    """Each along `YEAR`, with what there is to tell of them."""
    arrays, notes = [], list[Message]()
    for name in plan.covariates:
        whole = grid.covariates[name]
        if whole[name].dtype.kind not in "fiu" or not time_dimensions(whole[name]):
            raise InputError(f'The covariate "{name}" needs a number for each year.')
        array = without_gaps(whole, name)[name]
        time = time_dimension(array)
        rows = _rows(array, time, whole, grid, plan, notes)
        array = _placed(array, time, grid).isel({time: rows})
        array = xr.DataArray(array.data, dims=[YEAR if dim == time else dim for dim in array.dims])
        if array.ndim == 1:
            array = array.copy(data=known(array.values, plan))
            if not (np.isfinite(array).all() and array.max() > array.min()):
                raise InputError(
                    f'The covariate "{name}" must vary and be known in every year. Fill its gaps, '
                    "or leave those years out (--years)."
                )
        arrays.append(array)
    if not plan.baseline and plan.covariates and plan.settings.covariates[0] != "year":
        notes.append(
            say(
                "baseline_assumed",
                'The change is for a rise of one unit in "{name}", which may start from a value '
                "that never occurred. Choose its two ends with baseline and covariates "
                "(--baseline, --at).",
                name=plan.settings.covariates[0],
            )
        )
    return arrays, notes


def _rows(
    array: xr.DataArray,
    time: Hashable,
    whole: xr.Dataset,
    grid: Grid,
    plan: Plan,
    notes: list[Message],
) -> Ints:
    """The covariate's row for each of the plan's years."""
    name, month = str(array.name), plan.rule.year_start
    is_shared = time == grid.time and array[time].variable.equals(grid.array[time].variable)
    # Dates of its own name calendar years, unless they open the same water years as the grid's.
    month = month if is_shared or starting_month(array[time]) == month else None
    line, told = timeline_of(array, time, whole, month, plan.rule.min_coverage)
    notes += [] if is_shared else [about(name, note) for note in told]
    if not isinstance(line, Annual):
        raise InputError(
            f'The covariate "{name}" needs one value a year, and has one every {line.step}. Give '
            "it a dimension of its own, named year, or a file of its own."
        )
    if plan.years is None or line.years is None:
        if not is_shared:
            raise InputError(
                f'The covariate "{name}" cannot be joined to the values: give both their years.'
            )
        return line.rows
    if len(missing := np.setdiff1d(plan.years, line.years)):
        raise InputError(
            f'The covariate "{name}" has no value for {some(missing, 8)}. Add them, or leave those '
            "years out (--years)."
        )
    return line.rows[np.searchsorted(line.years, plan.years)]


def _placed(array: xr.DataArray, time: Hashable, grid: Grid) -> xr.DataArray:
    """At the grid's places. One with a single place, such as a field's mean, serves them all."""

    def elsewhere(key: Hashable) -> InputError:
        return InputError(
            f'The covariate "{array.name}" is not on the same grid as the values: "{key}" differs. '
            "Give both the same places, in the same order."
        )

    others, own = [dim for dim in array.dims if dim != time], grid.array
    is_field_mean = all(array.sizes[dim] == 1 and array[dim].dtype.kind in "fiu" for dim in others)
    single = [
        dim for dim in others if array.sizes[dim] == 1 and (is_field_mean or dim not in grid.dims)
    ]
    array = array.squeeze(single, drop=True)
    for dim in (dim for dim in others if dim not in single):
        if dim in grid.dims and dim in array.indexes and dim in own.indexes:
            if not (
                array.indexes[dim].is_unique and own.indexes[dim].isin(array.indexes[dim]).all()
            ):
                raise elsewhere(dim)
            array = array.isel({dim: array.indexes[dim].get_indexer(own.indexes[dim])})
        elif dim not in grid.dims or array.sizes[dim] != own.sizes[dim]:
            raise elsewhere(dim)
    theirs, compared = {_SAME.get(str(k), k): c for k, c in own.coords.items()}, set[Hashable]()
    labelled = {key: c for key, c in array.coords.items() if c.ndim and time not in c.dims}
    for key, labels in labelled.items():
        if (same := theirs.get(_SAME.get(str(key), key))) is not None:
            if not _are_alike(labels.variable, same.variable):
                raise elsewhere(key)
            compared |= set(labels.dims)
    for key in (key for key, labels in labelled.items() if not compared >= set(labels.dims)):
        raise InputError(
            f'The covariate "{array.name}" labels its places by "{key}", which the values lack, so '
            "they cannot be matched. Give both the same coordinate."
        )
    return array


def _are_alike(first: xr.Variable, second: xr.Variable) -> bool:
    if set(first.dims) != set(second.dims):
        return False
    a, b = first.values, second.transpose(*first.dims).values
    if a.dtype.kind == b.dtype.kind == "f":  # one file may have them in single precision
        return np.allclose(a, b, rtol=1e-6, atol=1e-6, equal_nan=True)
    return np.array_equal(a.astype(str), b.astype(str))
