"""Any library's table or column as its pandas twin, so that one reader serves them all."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.records.daily import water_years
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

    found = {name: column(data) for name, data in columns.items()}
    try:
        return pd.DataFrame(_by_year(found))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"The columns do not make one table ({error}).") from None


def _by_year(columns: dict[Any, Any]) -> dict[Any, Any]:
    """Where the years are plain numbers, a column with years of its own is joined on them."""
    from bayesfreq.records.labels import times_of

    key = next((name for name in columns if names.role(str(name)) == "year"), None)
    if key is None:
        return columns
    years = np.asarray(columns[key])
    own = {name: times_of(data) for name, data in columns.items() if library(data) == "pandas"}
    dated = {name: times for name, times in own.items() if times is not None}
    if not dated or (
        key in dated and all(columns[key].index.equals(columns[n].index) for n in own)
    ):
        return columns
    joined = {name: data.to_numpy() if name in own else data for name, data in columns.items()}
    for name in dated.keys() - {key}:
        labels = water_years(dated[name], 1) if dated[name].dtype.kind == "M" else dated[name]
        if len(set(labels)) < len(labels) or set(labels) != set(years):
            raise InputError(
                f'The column "{name}" is labelled by other years than "{key}" has. Give every '
                "column its own years and leave that one out, or give this one without labels."
            )
        joined[name] = columns[name].set_axis(labels).loc[years].to_numpy()
    return joined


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
