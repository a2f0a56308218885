"""Opening NetCDF files, and what the CF conventions say of a variable's values and times."""

import io
import math
import warnings
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.records.dates import Times
from bayesfreq.records.series import MAX_STEPS

if TYPE_CHECKING:
    import xarray as xr

# What opening a file loads at once: its axes and labels, or one compressed chunk.
_MAX_EAGER_BYTES = 400_000_000


def open_dataset(raw: bytes) -> "xr.Dataset":
    """The file as an xarray Dataset whose values are not yet loaded."""
    import xarray as xr

    engine = "scipy" if raw.startswith(b"CDF") else "h5netcdf"
    try:
        # The classic format stores every value that it declares.
        if engine == "h5netcdf":
            _check_declared(raw)
        with warnings.catch_warnings():
            # It warns that dates before 1678 or after 2262 become those of cftime.
            warnings.simplefilter("ignore", xr.SerializationWarning)
            return xr.open_dataset(io.BytesIO(raw), engine=engine, decode_timedelta=False)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, LookupError, OverflowError) as error:
        raise InputError(f"it cannot be opened as NetCDF ({str(error)[:200]}).") from None


def check_lengths(name: object, shape: Iterable[int]) -> None:
    """Refuse a dimension longer than any series."""
    if (longest := max(shape, default=0)) > MAX_STEPS:
        raise InputError(
            f"{name} has a dimension of {longest:,}, past the limit of {MAX_STEPS:,}. Select a "
            "part of it first."
        )


def _check_declared(raw: bytes) -> None:
    """A few kilobytes can declare any size, since unwritten cells take no room."""
    import h5py

    with h5py.File(io.BytesIO(raw), "r") as file:
        axes = 0
        for name, item in file.items():
            if not isinstance(item, h5py.Dataset) or not item.shape:
                continue
            check_lengths(name, item.shape)
            if item.is_scale or item.dtype.kind not in "fiu":
                axes += math.prod(item.shape) * max(item.dtype.itemsize, 8)
            if max(axes, math.prod(item.chunks or ()) * item.dtype.itemsize) > _MAX_EAGER_BYTES:
                raise InputError(
                    f"its axes, labels or chunks are past the limit of {_MAX_EAGER_BYTES:,} "
                    "bytes. Select a part of it first."
                )


def is_dated(array: "xr.DataArray", dim: Hashable) -> bool:
    """Whether the dimension holds dates, on any calendar."""
    own = array[dim]
    return own.dtype.kind == "M" or bool(own.size and hasattr(own.values[0], "calendar"))


def bounds_name(dataset: "xr.Dataset | xr.DataArray", time: Hashable) -> str | None:
    """The variable that holds the start and end of each time."""
    if time not in dataset.coords:
        return None
    stated = dataset[time].attrs.get("bounds") or dataset[time].encoding.get("bounds")
    found = (name for name in (stated, f"{time}_bnds", f"{time}_bounds") if name in dataset)
    return next(found, None)


def time_bounds(dataset: "xr.Dataset | xr.DataArray", time: Hashable) -> tuple[Times, Times] | None:
    """The start and the end of what each value covers, if the dataset says."""
    if (name := bounds_name(dataset, time)) is None:
        return None
    bounds = dataset[name]
    if time not in bounds.dims or bounds.size != 2 * len(dataset[time]):
        return None
    ends = bounds.transpose(time, ...).values.reshape(-1, 2)
    if bounds.dtype.kind == "M":
        ends = ends.astype("datetime64[s]")
    is_dated = (
        not np.isnat(ends).any()
        if ends.dtype.kind == "M"
        else all(hasattr(end, "calendar") for end in ends.flat)
    )
    return (ends.min(axis=1), ends.max(axis=1)) if is_dated else None
