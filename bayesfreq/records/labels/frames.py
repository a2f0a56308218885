"""Any library's table or column as its pandas twin, so that one reader serves them all."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.records.dates import water_years
from bayesfreq.records.labels import names
from bayesfreq.records.labels.series import library, times_of

if TYPE_CHECKING:
    import pandas as pd

_TIMES = ("year", "date", "time")
_LMOMENTS = {"n", "mean", "t", "t_3", "t_4"}


def as_labelled(obj: object) -> Any:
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


def as_frame(obj: object) -> "pd.DataFrame | None":
    """Any library's dataframe, a structured array or a dict of columns in pandas; else None."""
    found = as_labelled(obj)
    return found if library(found) == "pandas" and found.ndim == 2 else None


def _columns(columns: Mapping[Hashable, object]) -> "pd.DataFrame":
    import pandas as pd

    def column(data: object) -> object:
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


def _by_year(columns: dict[Hashable, object]) -> "pd.DataFrame | dict[Hashable, object]":
    """A column with years of its own is joined on the table's, and the others by their rows."""
    import pandas as pd

    key = next((name for name in columns if names.role(str(name)) == "year"), None)
    series = {n: data for n, data in columns.items() if isinstance(data, pd.Series) and n != key}
    dated = {name: times for name, data in series.items() if (times := times_of(data)) is not None}
    own = getattr(columns.get(key), "index", None)
    dated = {name: times for name, times in dated.items() if not series[name].index.equals(own)}
    if key is None or not dated:
        return columns
    frame = pd.DataFrame({name: data for name, data in columns.items() if name not in dated})
    for name, times in dated.items():
        labels = water_years(times, 1) if times.dtype.kind == "M" else times
        if len(set(labels)) < len(labels) or not set(labels) >= set(frame[key]):
            raise InputError(
                f'The column "{name}" is labelled by other years than "{key}" has. Give it one '
                "value for each of those years, with NaN where it has none."
            )
        frame[name] = series[name].set_axis(labels).loc[frame[key]].to_numpy()
    return frame[list(columns)]


def _foreign(obj: object) -> "pd.DataFrame | pd.Series | None":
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
