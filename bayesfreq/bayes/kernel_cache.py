"""Numba's cache, trusted only as far as a checksum goes.

Numba loads whatever it finds, so a truncated file fails every later run, and damaged machine code
crashes the process or computes nonsense. Beside a function's files we keep a seal of their content.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numba
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.typing import Signature

from bayesfreq.compat import quiet


def _files(folder: Path, name: str) -> list[Path]:
    return sorted(folder.glob(f"*.{name}-*.nb[ic]"))


def _seal(folder: Path, name: str) -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in _files(folder, name))).digest()


def _is_sealed(folder: Path, name: str) -> bool:
    with suppress(OSError):
        return (folder / f"{name}.seal").read_bytes() == _seal(folder, name)
    return False


def _through_cache(signature: Signature, function: Callable[..., int]) -> CFunc:
    folder, name = Path(FunctionCache(function).cache_path), function.__name__
    if not _is_sealed(folder, name):
        for path in _files(folder, name):
            path.unlink(missing_ok=True)
    compiled = numba.cfunc(signature, cache=True)(function)
    if not compiled.cache_hits:
        with suppress(OSError):
            (folder / f"{name}.seal").write_bytes(_seal(folder, name))
    return compiled


def cached_cfunc(signature: Signature, function: Callable[..., int]) -> CFunc:
    """The compiled function: from the cache if that is whole, and without it if it is full."""
    with quiet():
        try:
            return _through_cache(signature, function)
        except (RuntimeError, OSError):  # nowhere to write the cache, or no room there
            return numba.cfunc(signature)(function)
