"""Results as NetCDF files, with nothing pickled.

The root group holds the result's table, and a single fit adds ArviZ's groups, for other programs
to read. `load` reads only the group "bayesfreq": a JSON `manifest` of nested {"type": ...} objects,
whose fields are the dataclasses' own, and one array of `numbers` that the manifest points into.
Renaming or removing a field therefore needs a new `FORMAT_VERSION` and a migration in `load`.
"""

import hashlib
import json
import os
import uuid
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from bayesfreq.arrays import Floats, Frozen, read_only
from bayesfreq.errors import InputError
from bayesfreq.likelihood.model import Model
from bayesfreq.records import record
from bayesfreq.results import (
    calibration,
    comparison,
    fit,
    joint,
    joint_fit,
    ranking,
    region,
    thresholds,
    uncertainty,
)
from bayesfreq.results.base import Result

FORMAT_VERSION = 1
_GROUP = "bayesfreq"
_MODULES = (
    record,
    calibration,
    comparison,
    fit,
    joint,
    joint_fit,
    ranking,
    region,
    thresholds,
    uncertainty,
)
_TYPES: dict[str, Any] = {
    name: kind
    for module in _MODULES
    for name, kind in vars(module).items()
    if is_dataclass(kind) and kind.__module__ == module.__name__
} | {"Model": Model}


def encode(value: Any) -> tuple[bytes, Floats]:
    """The manifest and the numbers of any nest of dataclasses, mappings, sequences and arrays."""
    arrays: list[Floats] = [np.empty(0)]
    places: dict[object, dict[str, Any]] = {}
    size = 0

    def plain(item: Any) -> Any:
        nonlocal size
        if isinstance(item, np.ndarray):
            # Fits share their record, and margins their sampler's statistics: each is stored once.
            key = item.shape, item.dtype.kind, hashlib.sha256(item.astype(float).tobytes()).digest()
            if key not in places:
                places[key] = {
                    "type": "array",
                    "at": size,
                    "shape": item.shape,
                    "kind": item.dtype.kind,
                }
                arrays.append(item.ravel())
                size += item.size
            return places[key]
        if is_dataclass(item):
            return {
                "type": type(item).__name__,
                "fields": {f.name: plain(getattr(item, f.name)) for f in fields(item)},
            }
        if isinstance(item, Mapping):
            return {"type": "mapping", "fields": {key: plain(inner) for key, inner in item.items()}}
        if isinstance(item, tuple | list):
            return [plain(inner) for inner in item]
        if hasattr(item, "model_dump"):
            return item.model_dump()
        return item.item() if isinstance(item, np.generic) else item

    return json.dumps(plain(value)).encode(), np.concatenate(arrays, dtype=np.float64)


def _decode(item: Any, numbers: Floats) -> Any:
    if isinstance(item, list):
        return tuple(_decode(inner, numbers) for inner in item)
    if not isinstance(item, dict):
        return item
    if item["type"] == "array":
        flat = numbers[item["at"] : item["at"] + int(np.prod(item["shape"]))]
        return read_only(
            flat.reshape(item["shape"]), {"f": float, "b": bool}.get(item["kind"], np.int64)
        )
    values = {name: _decode(inner, numbers) for name, inner in item["fields"].items()}
    return Frozen(values) if item["type"] == "mapping" else _TYPES[item["type"]](**values)


def write_atomically(path: Path, write: Callable[[Path], object]) -> None:
    """Let `write` fill a scratch file, and put that in place only once it is whole."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.part{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write(scratch)
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}). Choose another place."
        ) from None
    finally:
        if scratch.parent.is_dir():
            scratch.unlink(missing_ok=True)


def save(result: Result, path: str | PathLike[str], fingerprint: str = "", **table: Any) -> None:
    """`fingerprint` names the inputs, so that a resumed run can tell whether the file still holds.

    `table` may give the `return_periods` and `level` of a region's root table.
    """
    import xarray as xr

    manifest, numbers = encode(result)
    groups = result._groups(**table)
    groups["/"] = groups["/"].assign_attrs(
        format_version=FORMAT_VERSION,
        result=type(result).__name__,
        libraries=json.dumps(dict(result.versions)),
        fingerprint=fingerprint,
    )
    groups[_GROUP] = xr.Dataset(
        {"manifest": ("byte", np.frombuffer(manifest, np.uint8)), "numbers": ("number", numbers)}
    )
    checksums = {
        f"/{_GROUP}": {name: {"fletcher32": True} for name, v in groups[_GROUP].items() if v.size}
    }
    tree = xr.DataTree.from_dict(groups)
    write_atomically(
        Path(path).expanduser(),
        lambda scratch: tree.to_netcdf(scratch, engine="h5netcdf", encoding=checksums),
    )


def load(path: str | PathLike[str]) -> Any:
    """Open a result that `save` wrote, in this release or an earlier one."""
    return read_result(Path(path).expanduser())[0]


def read_result(path: Path) -> tuple[Result, str]:
    """The result and its fingerprint."""
    import h5py

    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    try:
        with h5py.File(path, "r") as file:
            version = int(np.ravel(file.attrs["format_version"])[0])
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade bayesfreq."
                )
            manifest, numbers = file[_GROUP]["manifest"][:].tobytes(), file[_GROUP]["numbers"][:]
            return _decode(json.loads(manifest), numbers), str(file.attrs["fingerprint"])
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path} is not a result saved by bayesfreq, or is damaged ({error})."
        ) from None
