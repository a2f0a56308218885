"""Array types, and the read-only containers that keep records and results immutable."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

V = TypeVar("V")


def read_only(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A private copy that cannot be written to."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def middle(rows: Floats) -> Floats:
    """The median over the first axis; on a short record `np.median` takes ten times as long."""
    ordered = np.sort(rows, axis=0)
    return (ordered[(len(rows) - 1) // 2] + ordered[len(rows) // 2]) / 2


class Frozen(Mapping[str, V]):
    """A mapping that cannot be changed and, unlike a mapping proxy, can be sent to a worker."""

    def __init__(self, items: Mapping[str, V] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> V:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


class Immutable:
    """A base for frozen dataclasses that freezes the arrays, mappings and lists they are given."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, _frozen(value))


def _frozen(value: object) -> object:
    if isinstance(value, np.ndarray) and value.flags.writeable:
        return read_only(value, value.dtype)
    if isinstance(value, dict):
        return Frozen({key: _frozen(item) for key, item in value.items()})
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
