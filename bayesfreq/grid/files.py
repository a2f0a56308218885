"""Opening a grid's files, and joining the parts of one variable."""

import glob
import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

import xarray as xr

from bayesfreq.errors import InputError
from bayesfreq.grid.marks import STEP, without_gaps
from bayesfreq.grid.timeline import time_dimensions
from bayesfreq.messages import some
from bayesfreq.readers.netcdf import bounds_name
from bayesfreq.records.labels import names

_ALIKE = ("units", "scale_factor", "add_offset")
_STRIP_CELLS, _STRIP_VALUES = 2000, 2_000_000
_PLACING = ("lat", "latitude", "lon", "longitude")


def matching(patterns: Sequence[str]) -> list[str]:
    """A name with * or ? that is no file stands for those that it matches."""
    found = []
    for pattern in patterns:
        path = Path(pattern).expanduser()
        found += [pattern] if path.exists() else sorted(glob.glob(str(path))) or [pattern]  # noqa: PTH207
    return list(dict.fromkeys(found))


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


def joined(parts: Mapping[str, xr.Dataset], name: str) -> xr.Dataset:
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
    plain = [without_gaps(_in_strips(own, name), name) for own in holding.values()]
    keys = _differing(plain)
    try:
        whole = _combined(
            [_along(own, name, keys) for own in plain] if keys else plain, name, holding
        )
    except InputError:
        if not keys:
            raise
        # Such as the name of the experiment, in files that follow one another.
        whole = _combined([own.drop_vars(keys) for own in plain], name, holding)
    whole.variables[name].encoding = {STEP: max(own[name].encoding[STEP] for own in plain)}
    return whole.set_coords(name) if name in first.coords else whole


def block(shape: Sequence[int], cells: int) -> list[int]:
    """The shape of up to so many cells, whole in the last dimensions as files usually are."""
    sizes = []
    for size in reversed(shape):
        sizes.append(max(min(size, cells), 1))
        cells //= size
    return sizes[::-1]


def _in_strips(part: xr.Dataset, name: str) -> xr.Dataset:
    """In chunks of a few cells, so that reading some cells does not read every file whole."""
    array, times = part[name], time_dimensions(part[name])
    places = {dim: size for dim, size in array.sizes.items() if dim not in times}
    length = max(math.prod(array.sizes[dim] for dim in times), 1)
    sizes = block(list(places.values()), min(_STRIP_CELLS, _STRIP_VALUES // length))
    return part.chunk(dict(zip(places, sizes, strict=True)))


def _combined(parts: Sequence[xr.Dataset], name: str, holding: Collection[str]) -> xr.Dataset:
    try:
        whole = xr.combine_by_coords(
            parts,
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
    assert isinstance(whole, xr.Dataset)
    if whole[name].size != sum(own[name].size for own in parts):
        raise InputError(
            f"{some(holding, 4)} overlap, or do not fill one array together. Give each time and "
            "place once, and give members of an ensemble a coordinate of their own."
        )
    return whole


def _differing(parts: Sequence[xr.Dataset]) -> list[Hashable]:
    """The single values that differ from file to file, as a member's number or a year does."""
    return [
        key
        for key in parts[0].coords
        if all(key in own.coords and not own[key].ndim for own in parts)
        and not all(own[key].variable.equals(parts[0][key].variable) for own in parts)
    ]


def _along(part: xr.Dataset, name: str, keys: Sequence[Hashable]) -> xr.Dataset:
    labels = {key: part[key].variable.set_dims([keys[0]]) for key in keys}
    rest, bounds = part.drop_vars(keys), (bounds_name(part, key) for key in keys)
    moved = {key: rest[key].expand_dims([keys[0]]) for key in (name, *filter(None, bounds))}
    return rest.assign(moved).assign_coords(labels)


def _with_its_own(part: xr.Dataset, name: str) -> xr.Dataset:
    part = part.set_coords(
        [
            key
            for key, own in part.data_vars.items()
            if key != name and set(own.dims) < set(part[name].dims)
            if "cf_role" in own.attrs
            or str(key).lower() in _PLACING
            or names.role(str(key)) in ("station", "id", "year")
        ]
    )
    array = part[name]
    mapping = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping")
    wanted = [mapping, *(bounds_name(part, key) for key in array.coords)]
    kept = dict.fromkeys([name, *(key for key in wanted if key in part.variables)])
    return part[list(kept)]
