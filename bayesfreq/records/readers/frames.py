"""Any library's table or column as its pandas twin, so that one reader serves them all."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.records.readers import names

if TYPE_CHECKING:
    import pandas as pd

_TIMES = ("year", "date", "time")
_LMOMENTS = {"n", "mean", "t", "t_3", "t_4"}


def library(obj: Any) -> str | None:
    """Either "pandas" or "xarray", if the object is theirs, found without importing them."""
    modules = {kind.__module__.partition(".")[0] for kind in type(obj).__mro__}
    return next((name for name in ("pandas", "xarray") if name in modules), None)


def as_labelled(obj: Any) -> Any:
    """A pandas or xarray object with the same content, or None if `obj` has no labels."""
    if isinstance(obj, list | tuple | str | bytes):
        return None
    if library(obj) is not None:
        return obj if hasattr(obj, "iloc") or hasattr(obj, "coords") else None
    if isinstance(obj, np.ndarray):
        return _columns({name: obj[name] for name in obj.dtype.names}) if obj.dtype.names else None
    if isinstance(obj, Mapping):
        is_timed = any(isinstance(key, str) and names.role(key) in _TIMES for key in obj)
        return _columns(obj) if is_timed or set(obj) >= _LMOMENTS else None
    return _foreign(obj)


def as_frame(obj: Any) -> "pd.DataFrame | None":
    """Any library's dataframe, a structured array or a dict of columns in pandas; else None."""
    found = as_labelled(obj)
    return found if library(found) == "pandas" and found.ndim == 2 else None


def _columns(columns: Mapping[Any, Any]) -> "pd.DataFrame":
    import pandas as pd

    def column(data: Any) -> Any:
        if isinstance(data, np.ndarray):
            return data.astype(str) if data.dtype.kind == "S" else data
        found = as_labelled(data)
        if found is None:
            return data
        return found.to_series() if library(found) == "xarray" else found

    try:
        frame = pd.DataFrame({name: column(data) for name, data in columns.items()})
    except (TypeError, ValueError) as error:
        raise InputError(f"The columns do not make one table ({error}).") from None
    for name in (name for name in frame if names.role(str(name)) == "year"):
        years, labels = frame[name].tolist(), frame.index.tolist()
        if years != labels and set(years) == set(labels):
            raise InputError(
                f'The columns are labelled by year, in another order than "{name}". Leave it out.'
            )
    return frame


def _foreign(obj: Any) -> Any:
    import narwhals as nw

    found = nw.from_native(obj, pass_through=True, allow_series=True)
    if isinstance(found, nw.LazyFrame):
        found = found.collect()
    if isinstance(found, nw.Series):
        return found.to_pandas().rename(found.name or None)
    if isinstance(found, nw.DataFrame):
        return found.to_pandas()
    if hasattr(obj, "__arrow_c_stream__"):
        import pyarrow as pa

        chunks = pa.chunked_array(obj)
        is_table = pa.types.is_struct(chunks.type)
        return (pa.Table.from_struct_array(chunks) if is_table else chunks).to_pandas()
    if hasattr(obj, "__dataframe__"):
        from pyarrow.interchange import from_dataframe

        return from_dataframe(obj).to_pandas()
    return None
