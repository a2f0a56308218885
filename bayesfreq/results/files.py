"""Results as NetCDF files, with nothing pickled.

The root group holds the result's table, and a single fit adds ArviZ's groups, for other programs
to read. `load` reads only the group "bayesfreq": a JSON `manifest` of nested {"type": ...} objects,
whose fields are the dataclasses' own, and one array of `numbers` that the manifest points into.
Renaming or removing a field therefore needs a new `FORMAT_VERSION` and a migration in `load`.
"""

import errno
import hashlib
import io
import json
import os
import re
import uuid
from collections.abc import Mapping
from contextlib import suppress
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
SCRATCH = re.compile(r"\.[0-9a-f]{32}\.part(\.(nc|csv|json|html|png|xlsx))?")  # ours, if left
_GROUP = "bayesfreq"
_DAMAGE = (OSError, LookupError, TypeError, ValueError, RuntimeError, OverflowError)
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


def unwritable(path: Path, error: OSError) -> InputError:
    full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
    remedy = "Make room, or choose another place." if full else "Choose another place."
    return InputError(f"{path} cannot be written ({error.strerror or error}). {remedy}")


def write_atomically(path: Path, data: bytes, called: Path | None = None) -> None:
    """Fill a scratch file, and put it in place once it is whole. Errors name the file `called`."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise unwritable(called or path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def as_netcdf(result: Result, fingerprint: str = "", **table: Any) -> bytes:
    """The file, built in memory: HDF5 crashes the process when a disk fills under it.

    `fingerprint` names the inputs, so that a resumed run can tell whether the file still holds.
    `table` may give the `return_periods`, `level` and `covariates` of the root table.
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
    content = io.BytesIO()
    xr.DataTree.from_dict(groups).to_netcdf(content, engine="h5netcdf", encoding=checksums)
    return content.getvalue()


def _replaceable(path: Path) -> bool:
    """Whether nothing is there but an empty file, or a result of any release."""
    import h5py

    if not path.is_file():
        return not path.exists()
    with path.open("rb") as raw:
        if not raw.read(1):
            return True
        with suppress(*_DAMAGE), h5py.File(raw, "r") as file:
            return "format_version" in file.attrs and f"{_GROUP}/manifest" in file
    return False


def save(result: Result, path: str | PathLike[str], **table: Any) -> None:
    """It may replace an earlier result, but no other file: that could be the data."""
    path = Path(path).expanduser()
    try:
        if not _replaceable(path):
            raise InputError(
                f"{path} exists, and is not a result saved by bayesfreq. Choose another name, or "
                "remove it first."
            )
    except OSError as error:
        raise unwritable(path, error) from None
    write_atomically(path, as_netcdf(result, **table))


def load(path: str | PathLike[str]) -> Any:
    """Open a result that `save` wrote, in this release or an earlier one."""
    return read_result(Path(path).expanduser())[0]


def read_result(path: Path) -> tuple[Result, str]:
    """The result and its fingerprint."""
    import h5py

    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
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
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno:  # the system's word, not HDF5's
            raise InputError(f"{path} cannot be read ({os.strerror(error.errno)}).") from None
        raise InputError(
            f"{path} is not a result saved by bayesfreq, or is damaged ({error})."
        ) from None
