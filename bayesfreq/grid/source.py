"""The array to fit and its covariates, picked from one dataset or from several."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import xarray as xr

from bayesfreq.errors import InputError
from bayesfreq.grid.files import joined
from bayesfreq.grid.timeline import time_dimension, time_dimensions
from bayesfreq.messages import some
from bayesfreq.readers.netcdf import bounds_name
from bayesfreq.readers.stations import find
from bayesfreq.records.labels import names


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
    whole = joined(parts, name)
    array = whole[name]
    if array.dtype.kind not in "fiu" or not array.size:
        raise InputError(
            f'"{name}" must hold numbers, and at least one. It has {array.size} of {array.dtype}.'
        )
    beside = {given: joined(parts, key).rename({key: given}) for given, key in named.items()}
    return Grid(array, time_dimension(array), whole, beside)


def _variable(parts: Mapping[str, xr.Dataset], column: str | None, aside: set[str]) -> str:
    timed: dict[str, None] = {}
    for part in parts.values():
        bounds = {bounds_name(part, key) for key in part.coords}
        held = {
            str(key): own
            for key, own in part.data_vars.items()
            if key not in bounds and not str(key).endswith(("_bnds", "_bounds"))
            if names.role(str(key)) != "year"
        }
        timed |= dict.fromkeys(
            k for k, own in held.items() if time_dimensions(own) or len(held) == 1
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
