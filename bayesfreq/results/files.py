"""Results as NetCDF files, with nothing pickled.

The root group holds the result's table, and a single fit adds ArviZ's groups, for other programs
to read. `read_result` reads only the group "bayesfreq", which holds what `format.py` describes.
"""

import errno
import io
import json
import os
import re
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from bayesfreq.errors import InputError
from bayesfreq.results.format import LAYOUTS, decode, encode

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
SCRATCH = re.compile(r"\.[0-9a-f]{32}\.part(\.(nc|csv|json|html|png|xlsx))?")  # ours, if left
_GROUP = "bayesfreq"
_PACKED_FROM = 200_000  # numbers
_DAMAGE = (OSError, AttributeError, LookupError, TypeError, ValueError, RuntimeError, OverflowError)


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


def as_netcdf(
    result: object, groups: "dict[str, xr.Dataset]", versions: Mapping[str, str], fingerprint: str
) -> bytes:
    """The file, built in memory: HDF5 crashes the process when a disk fills under it.

    `fingerprint` names the inputs, so that a resumed run can tell whether the file still holds.
    """
    import xarray as xr

    manifest, numbers = encode(result)
    groups["/"] = groups.get("/", xr.Dataset()).assign_attrs(
        format_version=FORMAT_VERSION,
        result=LAYOUTS[type(result)].name,
        libraries=json.dumps(dict(versions)),
        fingerprint=fingerprint,
    )
    groups[_GROUP] = xr.Dataset(
        {"manifest": ("byte", np.frombuffer(manifest, np.uint8)), "numbers": ("number", numbers)}
    )
    packing = {"zlib": True, "complevel": 4, "shuffle": True} if numbers.size > _PACKED_FROM else {}
    own = {name: {"fletcher32": True, **packing} for name, v in groups[_GROUP].items() if v.size}
    content = io.BytesIO()
    xr.DataTree.from_dict(groups).to_netcdf(
        content, engine="h5netcdf", encoding={f"/{_GROUP}": own}
    )
    return content.getvalue()


def _is_result(raw: BinaryIO) -> bool:
    """Of any release."""
    import h5py

    with suppress(*_DAMAGE), h5py.File(raw, "r") as file:
        return "format_version" in file.attrs and f"{_GROUP}/manifest" in file
    return False


def _is_report(raw: BinaryIO) -> bool:
    return b'<p class="byline">bayesfreq ' in raw.read(100_000)


def _write_over(
    path: str | PathLike[str], content: bytes, is_ours: Callable[[BinaryIO], bool], kind: str
) -> None:
    """It may replace an empty file or one of its own `kind`, but no other, such as the data."""
    path = Path(path).expanduser()
    try:
        is_free = not path.exists()
        if path.is_file():
            with path.open("rb") as raw:
                is_free = not raw.peek(1) or is_ours(raw)
    except OSError as error:
        raise unwritable(path, error) from None
    if not is_free:
        raise InputError(
            f"{path} exists, and is not a {kind} saved by bayesfreq. Choose another name, or "
            "remove it first."
        )
    write_atomically(path, content)


def write_result(path: str | PathLike[str], content: bytes) -> None:
    _write_over(path, content, _is_result, "result")


def write_report(path: str | PathLike[str], page: str) -> None:
    _write_over(path, page.encode(errors="replace"), _is_report, "report")


def read_result(path: Path) -> tuple[object, str]:
    """The result and its fingerprint."""
    import h5py

    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
        with h5py.File(path, "r") as file:
            if "flags" in file and "return_period" in file and _GROUP not in file:
                raise InputError(f"{path} is a grid, in plain NetCDF: use xarray.open_dataset.")
            version = int(np.ravel(file.attrs["format_version"])[0])
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade bayesfreq."
                )
            manifest, numbers = file[_GROUP]["manifest"][:].tobytes(), file[_GROUP]["numbers"][:]
            return decode(json.loads(manifest), numbers), str(file.attrs["fingerprint"])
    except InputError:
        raise
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno:  # the system's word, not HDF5's
            raise InputError(f"{path} cannot be read ({os.strerror(error.errno)}).") from None
        raise InputError(
            f"{path} is not a result saved by bayesfreq, or is damaged ({error})."
        ) from None
