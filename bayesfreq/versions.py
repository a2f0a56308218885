"""This package's version, and those of the libraries that shape a result."""

from collections.abc import Mapping
from functools import cache

__version__ = "0.1.0"
_LIBRARIES = ("bayesfreq", "numpy", "scipy", "pymc", "pytensor", "nutpie", "arviz")


@cache
def library_versions() -> Mapping[str, str]:
    from importlib.metadata import distributions

    from bayesfreq.arrays import Frozen

    return Frozen(
        {name: found.version for name in _LIBRARIES for found in distributions(name=name)}
    )
