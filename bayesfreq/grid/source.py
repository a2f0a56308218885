"""The array to fit and its covariates, picked from one dataset or joined from several."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import xarray as xr

from bayesfreq.arrays import Ints
from bayesfreq.errors import InputError
from bayesfreq.grid.timeline import Annual, time_dimension, time_dimensions, timeline_of
from bayesfreq.messages import some
from bayesfreq.readers.netcdf import bounds_name
from bayesfreq.readers.stations import find
from bayesfreq.records.labels.packing import unpacked, valid_values

YEAR = "bayesfreq year"  # the dimension along which covariates are laid
_ALIKE = ("units", "scale_factor", "add_offset")


@dataclass(frozen=True)
class Grid:
    """Each of `covariates` is the dataset that holds the variable of that name."""

    array: xr.DataArray
    time: Hashable
    whole: xr.Dataset
    covariates: Mapping[str, xr.Dataset]

    @property
    def dims(self) -> tuple[Hashable, ...]:
        return tuple(dim for dim in self.array.dims if dim != self.time)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.array.sizes[dim] for dim in self.dims)


def grid_of(parts: Mapping[str, xr.Dataset], column: str | None, covariates: Sequence[str]) -> Grid:
    """`parts` are by the names that errors should call them."""
    known = dict.fromkeys(str(key) for part in parts.values() for key in part.variables)
    named = {name: find("covariate", name, known) for name in covariates if name != "year"}
    name = _variable(parts, column, set(named.values()))
    for label, part in parts.items():
        if not {name, *named.values()} & {*map(str, part.variables)}:
            raise InputError(f'{label} has neither "{name}" nor a covariate. Leave it out.')
    whole = _joined(parts, name)
    array = whole[name]
    if array.dtype.kind not in "fiu" or not array.size:
        raise InputError(
            f'"{name}" must hold numbers, and at least one. It has {array.size} of {array.dtype}.'
        )
    beside = {given: _joined(parts, key).rename({key: given}) for given, key in named.items()}
    return Grid(array, time_dimension(array), whole, beside)


def _variable(parts: Mapping[str, xr.Dataset], column: str | None, aside: set[str]) -> str:
    timed = dict.fromkeys(
        str(key)
        for part in parts.values()
        for key, own in part.data_vars.items()
        if key not in {bounds_name(part, dim) for dim in part.dims}
        and not str(key).endswith(("_bnds", "_bounds"))
        and (time_dimensions(own) or len(part.data_vars) == 1)
    )
    if column is not None:
        return find("variable", column, timed)
    if len(left := [name for name in timed if name not in aside]) > 1:
        raise InputError(
            f"Several variables could hold the values: {some(left)}. Pick one (--column)."
        )
    if not left:
        raise InputError("No variable has a dimension of dates or years. Name that dimension time.")
    return left[0]


def _joined(parts: Mapping[str, xr.Dataset], name: str) -> xr.Dataset:
    """The variable with its coordinates, their bounds and its map projection, from every part."""
    holding = {
        label: _with_its_own(part, name) for label, part in parts.items() if name in part.variables
    }
    first, *others = holding.values()
    if not others or (
        name in first.coords and all(own[name].equals(first[name]) for own in others)
    ):
        return first
    if find_spec("dask") is None:
        raise InputError(
            'Joining files needs Dask: install the extra, pip install ".[distributed]".'
        )
    for key in _ALIKE:
        if len(found := {str(own[name].attrs.get(key)) for own in holding.values()}) > 1:
            raise InputError(f'The files differ in the {key} of "{name}": {some(sorted(found))}.')
    try:
        joined = xr.combine_by_coords(
            [_masked(own.chunk(), name) for own in holding.values()],
            data_vars="minimal",
            coords="minimal",
            compat="equals",
            join="exact",
            combine_attrs="override",
        )
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"{some(holding, 4)} cannot be joined ({str(error)[:160]}). They must share a grid and "
            "a calendar, and follow one another in time or along another coordinate."
        ) from None
    assert isinstance(joined, xr.Dataset)
    if joined[name].size != sum(own[name].size for own in holding.values()):
        raise InputError(
            f"{some(holding, 4)} overlap, or do not fill one array together. Give each time and "
            "place once, and give members of an ensemble a coordinate of their own."
        )
    return joined.set_coords(name) if name in first.coords else joined


def _with_its_own(part: xr.Dataset, name: str) -> xr.Dataset:
    array = part[name]
    mapping = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping")
    wanted = [mapping, *(bounds_name(part, key) for key in array.coords)]
    kept = dict.fromkeys([name, *(key for key in wanted if key in part.variables)])
    return part[list(kept)]


def _masked(part: xr.Dataset, name: str) -> xr.Dataset:
    """Without its gaps, which each file may mark in a way of its own."""
    part = part.reset_coords(name) if name in part.coords else part
    array = part[name]
    marks = Marks.of(array)
    kind = np.result_type(array.dtype, np.float32)
    masked = xr.apply_ufunc(
        lambda values: marks.removed(values).astype(kind),
        array,
        dask="parallelized",
        output_dtypes=[kind],
    )
    masked.attrs = {key: value for key, value in array.attrs.items() if key not in marks.attrs}
    return part.assign({name: masked})


@dataclass(frozen=True)
class Marks:
    """What a variable's attributes say of its packing, its gaps and its valid range."""

    attrs: Mapping[str, object]
    encoding: Mapping[str, object]
    dtype: str

    @classmethod
    def of(cls, array: xr.DataArray) -> "Marks":
        keys = ["scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned"]
        attrs = (*keys, "valid_range", "valid_min", "valid_max")
        stored = {key: array.encoding[key] for key in keys if key in array.encoding}
        if "dtype" in array.encoding:
            stored["dtype"] = np.dtype(array.encoding["dtype"]).str
        return cls(
            {key: array.attrs[key] for key in attrs if key in array.attrs}, stored, array.dtype.str
        )

    def removed(self, values: np.ndarray) -> np.ndarray:
        array = xr.DataArray(np.asarray(values, self.dtype), attrs=dict(self.attrs))
        array.encoding = dict(self.encoding)
        return np.asarray(valid_values(unpacked(array), []).values, dtype=float)


def laid_covariates(
    grid: Grid, years: Ints | None, year_start: int | None
) -> dict[str, xr.DataArray]:
    """Each along `YEAR`, joined to the grid's years and places by their labels."""
    return {
        name: _laid(own, name, grid, years, year_start) for name, own in grid.covariates.items()
    }


def _laid(
    whole: xr.Dataset, name: str, grid: Grid, years: Ints | None, year_start: int | None
) -> xr.DataArray:
    array = _masked(whole, name)[name] if whole[name].dtype.kind in "fiu" else None
    if array is None or not time_dimensions(whole[name]):
        raise InputError(f'The covariate "{name}" needs a number for each year.')
    time = time_dimension(array)
    line, _ = timeline_of(array, time, whole, year_start)
    if not isinstance(line, Annual):
        raise InputError(
            f'The covariate "{name}" needs one value a year, and has one every {line.step}. Give '
            "it a dimension of its own, named year, or a file of its own."
        )
    if years is None or line.years is None:
        if time != grid.time or years is not None or line.years is not None:
            raise InputError(
                f'The covariate "{name}" cannot be joined to the values: give both their years.'
            )
        rows = line.rows
    elif len(missing := np.setdiff1d(years, line.years)):
        raise InputError(
            f'The covariate "{name}" has no value for {some(missing, 8)}. Add them, or leave those '
            "years out (--years)."
        )
    else:
        rows = line.rows[np.searchsorted(line.years, years)]
    others = [dim for dim in array.dims if dim != time]
    array = array.squeeze(
        [d for d in others if d not in grid.dims and array.sizes[d] == 1], drop=True
    )
    try:
        for dim in (dim for dim in array.dims if dim != time):
            if dim in array.indexes and dim in grid.array.indexes and dim in grid.dims:
                array = array.sel({dim: grid.array.indexes[dim]})
            elif dim not in grid.dims or array.sizes[dim] != grid.array.sizes[dim]:
                raise KeyError(dim)
    except KeyError:
        raise InputError(
            f'The covariate "{name}" is not on the same grid as the values, along "{dim}".'
        ) from None
    array = array.isel({time: rows})
    return xr.DataArray(array.data, dims=[YEAR if dim == time else dim for dim in array.dims])


def opened(name: str) -> xr.Dataset:
    """A NetCDF file or a Zarr store, whose values stay on disk until they are needed."""
    path = Path(name).expanduser()
    if not path.exists():
        raise InputError(f"{name}: there is no such file. Check the path.")
    try:
        if path.is_dir():
            return xr.open_dataset(
                path, engine="zarr", consolidated=False, decode_timedelta=False, cache=False
            )
        with path.open("rb") as file:
            engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
        return xr.open_dataset(path, engine=engine, decode_timedelta=False, cache=False)
    except (OSError, ValueError, TypeError, LookupError, OverflowError) as error:
        raise InputError(
            f"{name} cannot be opened as {'Zarr' if path.is_dir() else 'NetCDF'} "
            f"({str(error)[:160]}). "
            "For stations in a table, use the command fit."
        ) from None
