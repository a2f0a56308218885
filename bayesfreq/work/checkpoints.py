"""Finished jobs kept between runs, and the fingerprint that says whether one still holds."""

import hashlib
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import Protocol

from bayesfreq.results.base import Result
from bayesfreq.results.format import encode
from bayesfreq.versions import library_versions


class Checkpoints(Protocol):
    """Where results are kept, by stage and job. `mark` is the fingerprint of a job."""

    def reserve(self, stage: str, name: str) -> bool:
        """Whether this job is to be kept. A place that is taken is refused here, before work."""

    def find(self, stage: str, name: str, mark: str) -> Result | None: ...

    def keep(self, stage: str, name: str, mark: str, result: Result) -> None: ...


@cache
def source_digest() -> str:
    """Of the package's own code, since a correction need not change the version's number."""
    package = Path(__file__).parent.parent
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py"))
    code = b"".join((package / name).read_bytes() for name in names)
    return hashlib.sha256(code.replace(b"\r\n", b"\n")).hexdigest()


@cache
def _software() -> list[object]:
    others = [d.version for name in ("arviz-stats", "numba") for d in distributions(name=name)]
    return [source_digest(), library_versions(), others]


def fingerprint(*inputs: object) -> str:
    """It changes with the inputs, the code and the libraries."""
    manifest, numbers = encode([*inputs, _software()], any_class=True)
    return hashlib.sha256(manifest + numbers.tobytes()).hexdigest()
