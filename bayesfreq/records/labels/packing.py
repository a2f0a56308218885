"""What an xarray's CF attributes say of its values: their packing, gaps and valid range."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesfreq.arrays import Floats
from bayesfreq.messages import Message, say

if TYPE_CHECKING:
    import xarray as xr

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


def unpacked(array: "xr.DataArray") -> "xr.DataArray":
    """The array with its scale, offset and fill applied, if it was opened without."""
    if not any(key in array.attrs for key in _PACKING):
        return array
    import xarray as xr

    bare = xr.Dataset({"values": (array.dims, array.values, array.attrs)})
    decoded = xr.decode_cf(bare, decode_times=False, decode_timedelta=False)["values"]
    result = array.copy(data=decoded.values)
    result.attrs, result.encoding = decoded.attrs, decoded.encoding
    return result


def packing_step(array: "xr.DataArray") -> float:
    """The least difference between two values that were packed as integers; else zero."""
    stored = {**array.encoding, **array.attrs}
    is_packed = np.dtype(array.encoding.get("dtype", array.dtype)).kind in "iu"
    return float(np.abs(_numbers(stored.get("scale_factor"))).max(initial=0)) if is_packed else 0.0


def _numbers(attribute: ArrayLike | None) -> Floats:
    with suppress(TypeError, ValueError):
        words = attribute.replace(",", " ").split() if isinstance(attribute, str) else attribute
        return np.array([] if words is None else words, dtype=float).ravel()
    return np.empty(0)


def valid_values(array: "xr.DataArray", notes: list[Message]) -> "xr.DataArray":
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
            say(
                "outside_valid_range",
                "Values left out as outside the declared valid range: {count}.",
                count=count,
            )
        )
    if not np.any(gaps | outside):
        return array
    return array.copy(data=np.where(gaps | outside, np.nan, array.values))
