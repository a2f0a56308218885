"""Opening NetCDF files, and what the CF conventions say of a variable's values and times."""

import io
import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError, say
from bayesfreq.records.daily import MAX_DAYS, Dates

# What opening a file loads at once: its axes and labels, or one compressed chunk.
_MAX_EAGER_BYTES = 400_000_000
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
# What a cell holds if it was never written. Bytes have no such value.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def open_dataset(raw: bytes) -> Any:
    """The file as an xarray Dataset whose values are not yet loaded."""
    import xarray as xr

    engine = "scipy" if raw.startswith(b"CDF") else "h5netcdf"
    try:
        # The classic format stores every value that it declares.
        if engine == "h5netcdf":
            _check_declared(raw)
        return xr.open_dataset(io.BytesIO(raw), engine=engine, decode_timedelta=False)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, LookupError, OverflowError) as error:
        raise InputError(
            f"it cannot be opened as NetCDF with a standard calendar ({str(error)[:200]})."
        ) from None


def check_lengths(name: object, shape: Iterable[int]) -> None:
    """Refuse a dimension longer than any series."""
    if (longest := max(shape, default=0)) > MAX_DAYS:
        raise InputError(
            f"{name} has a dimension of {longest:,}, past the limit of {MAX_DAYS:,}. Select a "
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


def unpacked(array: Any) -> Any:
    """The array with its scale, offset and fill applied, if it was opened without."""
    if not any(key in array.attrs for key in _PACKING):
        return array
    import xarray as xr

    bare = xr.Dataset({"values": (array.dims, array.values, array.attrs)})
    decoded = xr.decode_cf(bare, decode_times=False, decode_timedelta=False)["values"]
    result = array.copy(data=decoded.values)
    result.attrs, result.encoding = decoded.attrs, decoded.encoding
    return result


def _numbers(attribute: Any) -> Floats:
    with suppress(TypeError, ValueError):
        words = attribute.replace(",", " ").split() if isinstance(attribute, str) else attribute
        return np.array([] if words is None else words, dtype=float).ravel()
    return np.empty(0)


def valid_values(array: Any, notes: list[str]) -> Any:
    """The array with NaN for fill values, and for whatever is outside its declared range."""
    if array.dtype.kind not in "fiu":
        return array
    stored, values = array.encoding, np.asarray(array.values, dtype=float)
    kind = np.dtype(stored.get("dtype", array.dtype))
    packed = (values - stored.get("add_offset", 0)) / stored.get("scale_factor", 1)
    packed = packed if kind.kind == "f" else np.round(packed)
    # xarray misses a mark that is text, or of another precision than the values.
    marks = list(_numbers(stored.get("missing_value")))
    if stored.get("_FillValue") is None and kind.str[1:] in _DEFAULT_FILLS:
        marks.append(_DEFAULT_FILLS[kind.str[1:]])
    gaps = np.isclose(packed[..., None], marks, rtol=2e-7, atol=0).any(axis=-1)
    outside = np.zeros(values.shape, dtype=bool)
    for key, signs in (("valid_range", (-1, 1)), ("valid_min", (-1,)), ("valid_max", (1,))):
        given = array.attrs.get(key)
        # Limits are in packed units, unless they are fractions where the cells are integers.
        is_unpacked = np.asarray(given).dtype.kind == "f" and kind.kind != "f"
        for sign, limit in zip(signs, _numbers(given), strict=False):
            if limit < 0 < sign and stored.get("_Unsigned") == "true":
                limit += 256.0**kind.itemsize
            beyond = sign * ((values if is_unpacked else packed) - limit)
            outside |= beyond > 2e-7 * abs(limit)
    if count := int(np.sum(outside & ~gaps)):
        notes.append(
            say("Values left out as outside the declared valid range: {count}.", count=count)
        )
    if not np.any(gaps | outside):
        return array
    return array.copy(data=np.where(gaps | outside, np.nan, array.values))


def bounds_name(dataset: Any, time: Any) -> str | None:
    """The variable that holds the start and end of each time."""
    if time not in dataset.coords:
        return None
    stated = dataset[time].attrs.get("bounds") or dataset[time].encoding.get("bounds")
    found = (name for name in (stated, f"{time}_bnds", f"{time}_bounds") if name in dataset)
    return next(found, None)


def time_bounds(dataset: Any, time: Any) -> tuple[Dates, Dates] | None:
    """The start and the end of what each value covers, if the dataset says."""
    if (name := bounds_name(dataset, time)) is None:
        return None
    bounds = dataset[name]
    if bounds.dtype.kind != "M" or time not in bounds.dims or bounds.size != 2 * len(dataset[time]):
        return None
    ends = bounds.transpose(time, ...).values.reshape(-1, 2).astype("datetime64[s]")
    return None if np.isnat(ends).any() else (ends.min(axis=1), ends.max(axis=1))
