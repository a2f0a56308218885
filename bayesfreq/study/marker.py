"""The marker of an output folder: whose it is, and which of its files are as they were written.

Its first line is the owner, in JSON. Each other line is a file's name, a tab and the SHA-256 of
what was written. Earlier releases listed names alone, which vouches for nothing.
"""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from bayesfreq.results.files import unwritable, write_atomically

MARKER = ".bayesfreq"
_ENTRY = re.compile(r"((?:stations/)?[\w-]+\.\w+)(?:\t([0-9a-f]{64}))?")


def is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def digest_of(path: Path) -> str | None:
    if is_plain_file(path):
        with suppress(PermissionError), path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def marker_text(owner: str, digests: Mapping[str, str]) -> bytes:
    return "".join([f"{owner}\n", *(f"{n}\t{d}\n" for n, d in sorted(digests.items()))]).encode()


@dataclass
class Marker:
    """A name has several digests while a run replaces its file. `damaged` lines are lost."""

    path: Path
    owner: str | None = None
    digests: dict[str, set[str]] = field(default_factory=dict)
    damaged: bool = False
    _appendable: bool = False

    @classmethod
    def read(cls, folder: Path) -> "Marker":
        marker = cls(folder / MARKER)
        if not is_plain_file(marker.path):
            marker.damaged = marker.path.is_symlink()
            return marker
        text = marker.path.read_text(encoding="utf-8", errors="replace")
        first, *lines = text.splitlines() or [""]
        with suppress(ValueError, RecursionError):
            marker.owner = first if isinstance(json.loads(first), dict) else None
        entries = [entry for line in lines if (entry := _ENTRY.fullmatch(line))]
        whole = marker.owner is not None and text.endswith("\n") and len(entries) == len(lines)
        marker.damaged = not whole
        for name, digest in (entry.groups() for entry in entries):
            known = marker.digests.setdefault(name, set())
            known.update([digest] if digest else [])
        return marker

    def vouches(self, name: str, path: Path) -> bool:
        """Whether `path` holds, to the byte, something that was written under this name."""
        return name in self.digests and digest_of(path) in self.digests[name]

    def add(self, digests: Mapping[str, str], owner: str) -> None:
        """List files before they appear, so that a killed run still knows them for its own.

        `owner` is for a folder that has none. Any other changes hands only when a run finishes.
        """
        if not self._appendable:  # a new file, never one that is linked to another
            self.owner = self.owner or owner
            known = [f"{n}\t{d}" for n, own in self.digests.items() for d in own or ["0" * 64]]
            # A damaged marker stays so until a run finishes, or its lost files would be foreign.
            lines = [self.owner, *known, *(["?"] if self.damaged else []), ""]
            write_atomically(self.path, "\n".join(lines).encode())
            self._appendable = True
        try:
            with self.path.open("ab") as file:
                file.write("".join(f"{n}\t{d}\n" for n, d in digests.items()).encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise unwritable(self.path, error) from None
        for name, digest in digests.items():
            self.digests.setdefault(name, set()).add(digest)
