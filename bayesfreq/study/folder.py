"""An output folder, which a run changes all at once or not at all.

Files are first written under hidden names, and `finish` puts them in place. Nothing is replaced or
removed unless the marker vouches for its every byte, and an input never is.
"""

import hashlib
import itertools
import json
import os
import re
import signal
import threading
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from bayesfreq.errors import InputError
from bayesfreq.messages import Json, some
from bayesfreq.results.files import SCRATCH, unwritable, write_atomically
from bayesfreq.study.marker import MARKER, Marker, is_plain_file, marker_text

STATIONS = "stations"  # the one folder within
_LOCK = f"{MARKER}.lock"
_PENDING = re.compile(r"\.[0-9a-f]{32}\.pending")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


def _identity(path: Path) -> object:
    """The same for every name of one file: through links, or in another letter case."""
    try:
        found = path.expanduser().stat()
    except (OSError, RuntimeError, ValueError):
        return None
    # Some network drives number every file 0.
    return (found.st_dev, found.st_ino) if found.st_ino else os.path.normcase(path.resolve())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C comes too late here: the work is done, and half a change would mix two runs."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before or signal.SIG_DFL)


class Folder:
    """Use it in a `with` block, which keeps other runs out."""

    def __init__(self, path: Path, owner: Json, inputs: Iterable[Path], overwrite: bool) -> None:
        self.path, self._owner, self._overwrite = path, json.dumps(owner), overwrite
        self._inputs = {key: name for name in inputs if (key := _identity(name)) is not None}
        self._stack = ExitStack()
        self._stems: dict[str, str] = {}
        self._lowered: set[str] = set()
        self._files: dict[str, str] = {}  # this run's, with their digests
        self._waiting: set[str] = set()  # those of them that are not yet in place
        self._passing: set[str] = set()  # and of these, the ones that no later run could use

    def __enter__(self) -> "Folder":
        with ExitStack() as stack:
            try:
                self._make(stack)
                self._lock(stack)
                self._marker = Marker.read(self.path)
                self._check_owner()
            except OSError as error:
                raise unwritable(self.path, error) from None
            stack.callback(self._drop_passing)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _make(self, stack: ExitStack) -> None:
        def remove_if_empty(folder: Path) -> None:
            with suppress(OSError):
                folder.rmdir()

        for folder in (*reversed(self.path.parents), self.path):
            if not folder.exists():
                folder.mkdir(exist_ok=True)
                stack.callback(remove_if_empty, folder)
            elif not folder.is_dir():
                raise InputError(f"{folder} is a file. Give --out a folder.")

    def _lock(self, stack: ExitStack) -> None:
        from filelock import FileLock, Timeout

        def tidy() -> None:
            with suppress(OSError):
                (self.path / _LOCK).unlink()

        for name in (MARKER, _LOCK):
            self._check_place(name)
        lock = FileLock(self.path / _LOCK)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"Another run is writing to {self.path}. Wait for it, or choose another --out."
            ) from None
        except NotImplementedError:  # a file system that has no locks
            pass
        stack.callback(lock.release)
        stack.callback(tidy)

    def _check_owner(self) -> None:
        owner = self._marker.owner
        if owner not in (None, self._owner) and not self._overwrite:
            raise InputError(
                f"{self.path} holds the results of another study, {owner!s:.200}. {self._remedy()}"
            )

    def _remedy(self) -> str:
        if any(_identity(path) in self._inputs for path in self._entries()):
            return "Choose another --out."
        return "Choose another --out, or pass --overwrite."

    def _entries(self) -> list[Path]:
        inner = self.path / STATIONS
        real = inner.is_dir() and not inner.is_symlink()
        return [*self.path.iterdir(), *(inner.iterdir() if real else ())]

    def _check_place(self, name: str) -> None:
        """What no option allows."""
        path = self.path / name
        if (given := self._inputs.get(_identity(path))) is not None:
            alias = "" if given == path else f" (as {given})"
            raise InputError(
                f"{path} is an input of this run{alias}, and a result would replace it. Choose "
                "another --out."
            )
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a file belongs. Choose another --out.")
        inner = path.parent
        if inner != self.path and (inner.is_symlink() or inner.is_file()):
            raise InputError(f"{inner} is not a plain folder. Move it, or choose another --out.")

    def reserve(self, *names: str) -> None:
        """Refuse now what could not be written later."""
        for name in names:
            self._check_place(name)
        if self._overwrite or self._marker.damaged:
            return
        for name in names:
            if name not in self._marker.digests and os.path.lexists(self.path / name):
                raise InputError(
                    f"{self.path / name} was not written by this study. {self._remedy()}"
                )

    def stem(self, label: str) -> str:
        """A file name that is safe everywhere, and that no other label has in any letter case."""
        if label not in self._stems:
            plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
            plain = re.sub(r"[^A-Za-z0-9_]+", "-", plain).strip("-")[:60]
            while not plain or _DEVICES.fullmatch(plain) or plain.lower() in self._lowered:
                digest = hashlib.sha256(label.encode(errors="replace")).hexdigest()[:8]
                plain = f"{plain or 'station'}-{digest}"
            self._stems[label] = plain
            self._lowered.add(plain.lower())
        return self._stems[label]

    def _pending(self, name: str) -> Path:
        return self.path / f".{hashlib.sha256(name.encode()).hexdigest()[:32]}.pending"

    def copies(self, name: str) -> Iterator[Path]:
        """What earlier runs wrote under this name, finished or not, if it is undamaged."""
        for path in (self.path / name, self._pending(name)):
            if self._marker.vouches(name, path):
                yield path

    def reuse(self, name: str, copy: Path) -> None:
        """Count one of the `copies` among this run's files."""
        self._files[name] = hashlib.sha256(copy.read_bytes()).hexdigest()
        if copy == self._pending(name):
            self._waiting.add(name)

    def _stage(self, name: str, data: bytes) -> None:
        self._check_place(self._pending(name).name)
        write_atomically(self._pending(name), data, called=self.path / name)

    def write(self, name: str, content: str | bytes) -> None:
        """The file appears when the run finishes."""
        data = content.encode(errors="replace") if isinstance(content, str) else content
        self.reserve(name)
        self._passing.add(name)
        self._stage(name, data)
        self._files[name] = hashlib.sha256(data).hexdigest()
        self._waiting.add(name)

    def write_lasting(self, name: str, data: bytes) -> None:
        """The file outlasts a run that fails, and appears at once unless it replaces another."""
        self.write(name, data)
        self._marker.add({name: self._files[name]}, self._owner)
        self._passing.remove(name)
        if not os.path.lexists(self.path / name):
            self._place(name)

    def discard(self, inner: str) -> None:
        """What this run put in the `inner` folder is removed when it finishes."""
        self._files = {k: v for k, v in self._files.items() if not k.startswith(f"{inner}/")}
        self._waiting &= self._files.keys()

    def _place(self, name: str) -> None:
        try:
            (self.path / name).parent.mkdir(exist_ok=True)
            self._pending(name).replace(self.path / name)
        except OSError as error:
            raise unwritable(self.path / name, error) from None
        self._waiting.discard(name)

    def _drop_passing(self) -> None:
        for name in self._passing:
            self._remove(self._pending(name))

    def _remove(self, path: Path) -> None:
        with suppress(OSError):
            if is_plain_file(path) and _identity(path) not in self._inputs:
                path.unlink()

    def finish(self) -> list[str]:
        """Put this run's files in place of the last one's. Returns what the user should know."""
        self.reserve(*self._waiting)  # the folder may have changed during a long run
        self._passing.add(MARKER)
        self._stage(MARKER, marker_text(self._owner, self._files))
        self._marker.add({name: self._files[name] for name in self._waiting}, self._owner)
        with _uninterrupted():
            notes = self._set_aside()
            for name in sorted(self._waiting):
                self._place(name)
            notes += self._remove_stale()
            self._place(MARKER)
        for path in self._entries():
            if SCRATCH.fullmatch(path.name) or _PENDING.fullmatch(path.name):
                self._remove(path)
        with suppress(OSError):
            if any(name.startswith(f"{STATIONS}/") for name in self._marker.digests):
                (self.path / STATIONS).rmdir()
        return notes

    def _set_aside(self) -> list[str]:
        """Keep whatever is in the way and is not as bayesfreq wrote it."""
        names = [
            name
            for name in sorted(self._waiting)
            if os.path.lexists(path := self.path / name) and not self._marker.vouches(name, path)
        ]
        if not names:
            return []
        places = (self.path / ("kept" if i == 1 else f"kept-{i}") for i in itertools.count(1))
        kept = next(place for place in places if not os.path.lexists(place))
        try:
            for name in names:
                (kept / name).parent.mkdir(parents=True, exist_ok=True)
                (self.path / name).rename(kept / name)
        except OSError as error:
            raise unwritable(kept, error) from None
        return [f"Moved to {kept}, since they may hold changes of yours: {some(names)}."]

    def _remove_stale(self) -> list[str]:
        """Remove what an earlier run wrote and this one has not."""
        present = {path.relative_to(self.path).as_posix() for path in self._entries()}
        current, left = {_identity(self.path / name) for name in self._files}, []
        for name in sorted(present & set(self._marker.digests) - set(self._files)):
            path = self.path / name
            if _identity(path) in current or _identity(path) in self._inputs:
                continue
            if self._marker.vouches(name, path):
                self._remove(path)
            if os.path.lexists(path):
                left.append(name)
        return [f"Left in {self.path}, but not results of this run: {some(left)}."] if left else []
