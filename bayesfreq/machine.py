"""What the machine may lack: memory, room on a disk, or a home in which libraries can write.

This is imported with the package, so it needs nothing but the standard library.
"""

import atexit
import os
import shlex
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from bayesfreq.errors import InputError

FAULTS = (MemoryError, OSError, ImportError)  # never the fault of a record
RESUME = "With --out, the same command resumes from the finished stations."
_ROOM = 5_000_000  # bytes; a disk with less is as good as read-only


def fault_behind(error: BaseException) -> BaseException | None:
    """The machine's fault that this is, or that a library has wrapped in an error of its own."""
    if isinstance(error, FAULTS):
        return error
    inner = error.__cause__ or error.__context__
    for _ in range(20):  # a chain can be a ring
        if inner is None or isinstance(inner, MemoryError | OSError):
            return inner
        inner = inner.__cause__ or inner.__context__
    return None


def machine_fault(error: BaseException) -> InputError:
    """One of `FAULTS` in one line, which lays no blame on the data."""
    cause = " ".join(str(error).split())
    if isinstance(error, MemoryError):
        problem = "The machine ran out of memory. Free some, or use fewer workers or draws."
    elif isinstance(error, ImportError):
        problem = f"A library cannot be loaded ({cause}). Check the installation, and the memory."
    else:
        problem = f"The machine stopped the work ({cause}). Check its disks, limits and rights."
    return InputError(f"{problem} {RESUME}")


def _writable(folder: Path) -> bool:
    """Whether files could be put there, once the folder was made."""
    try:
        folder = folder.expanduser().absolute()
        nearest = next(p for p in (folder, *folder.parents) if p.is_symlink() or p.exists())
        allowed = nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)
        return allowed and shutil.disk_usage(nearest).free > _ROOM
    except (OSError, RuntimeError, StopIteration):  # the second is a user who has no home at all
        return False


@cache
def spare_folder() -> Path:
    """A temporary folder for caches. They hold code that is run, so nobody else may write there."""
    if hasattr(os, "geteuid"):
        folder = Path(tempfile.gettempdir(), f"bayesfreq-{os.geteuid()}")
        with suppress(OSError):
            folder.mkdir(mode=0o700, exist_ok=True)
            found = folder.lstat()
            if found.st_uid == os.geteuid() and found.st_mode & ~stat.S_ISGID == 0o40700:
                return folder
    folder = Path(tempfile.mkdtemp(prefix="bayesfreq-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _usual(kind: str) -> Path:
    return Path(os.environ.get(f"XDG_{kind.upper()}_HOME") or f"~/.{kind}")


def _pytensor_folder_is_chosen() -> bool:
    settings = [os.environ.get("PYTENSOR_FLAGS", "")]
    for name in os.environ.get("PYTENSORRC", "~/.pytensorrc").split(os.pathsep):
        with suppress(OSError, RuntimeError):
            settings.append(Path(name).expanduser().read_text(errors="replace"))
    return any("base_compiledir" in text for text in settings)


def redirect_caches() -> None:
    """Where the home cannot be written, send PyTensor and matplotlib to the spare folder.

    They read these variables when they are imported. A place that the user chose is left alone.
    """
    if sys.platform == "win32":  # there they write outside the home
        return
    plots = [_usual("config") / "matplotlib", _usual("cache") / "matplotlib"]
    plots = [Path("~/.matplotlib")] if sys.platform == "darwin" else plots
    with suppress(OSError):  # with no temporary folder either, classical work still runs
        if not os.environ.get("MPLCONFIGDIR") and not all(map(_writable, plots)):
            os.environ["MPLCONFIGDIR"] = str(spare_folder() / "matplotlib")
        if not _writable(Path("~/.pytensor")) and not _pytensor_folder_is_chosen():
            flag = "base_compiledir=" + shlex.quote(str(spare_folder() / "pytensor"))
            os.environ["PYTENSOR_FLAGS"] = f"{flag},{os.environ.get('PYTENSOR_FLAGS', '')}"


@contextmanager
def writable_cache() -> Iterator[None]:
    """The same for ArviZ and Numba. Every program reads their variable, so it is put back."""
    if sys.platform == "win32" or all(_writable(_usual("cache") / n) for n in ("arviz", "numba")):
        yield
        return
    before = os.environ.get("XDG_CACHE_HOME")
    os.environ["XDG_CACHE_HOME"] = str(spare_folder())
    try:
        yield
    finally:
        if before is None:
            os.environ.pop("XDG_CACHE_HOME", None)
        else:
            os.environ["XDG_CACHE_HOME"] = before
