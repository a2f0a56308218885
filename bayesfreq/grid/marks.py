"""A variable's values without its packing and its marks for a gap."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayesfreq.arrays import Floats
from bayesfreq.records.labels.numbers import as_written
from bayesfreq.records.labels.packing import packing_step, unpacked, valid_values

STEP = "bayesfreq packing"  # in the encoding of values that are already unpacked
_RANGE = ("valid_range", "valid_min", "valid_max")


@dataclass(frozen=True)
class Marks:
    """What a variable's attributes say of its packing, its gaps and its valid range."""

    attrs: Mapping[str, object]
    encoding: Mapping[str, object]
    dtype: str
    step: float

    @classmethod
    def of(cls, array: xr.DataArray) -> "Marks":
        keys = ["scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned"]
        attrs = (*keys, *_RANGE)
        stored = {key: array.encoding[key] for key in keys if key in array.encoding}
        if "dtype" in array.encoding:
            stored["dtype"] = np.dtype(array.encoding["dtype"]).str
        step = array.encoding.get(STEP) or packing_step(array)
        return cls(
            {key: array.attrs[key] for key in attrs if key in array.attrs},
            stored,
            array.dtype.str,
            step,
        )

    def removed(self, values: np.ndarray) -> Floats:
        """NaN in a gap, and infinite outside the valid range: that may have been a real extreme."""
        array = xr.DataArray(np.asarray(values, self.dtype), attrs=dict(self.attrs))
        array.encoding = dict(self.encoding)
        array = unpacked(array)
        valid = valid_values(array, []).values
        if any(key in array.attrs for key in _RANGE):
            array.attrs = {key: own for key, own in array.attrs.items() if key not in _RANGE}
            is_cut = np.isnan(valid) & ~np.isnan(valid_values(array, []).values)
            valid = np.where(is_cut, np.inf, valid)
        return as_written(valid)


def without_gaps(part: xr.Dataset, name: str) -> xr.Dataset:
    """With the variable's marks removed, since each file may have its own."""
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
    masked.encoding = {STEP: marks.step}
    return part.assign({name: masked.variable})
