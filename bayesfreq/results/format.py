"""The saved format: a JSON manifest of nested {"type": ..., "fields": ...} objects, and one array
of numbers that it points into.

The format has its own names for types and fields, which `saved` ties to a class. So a class or an
attribute can be moved or renamed, and files open as before.
"""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from bayesfreq.arrays import Floats, Frozen, read_only
from bayesfreq.errors import InputError
from bayesfreq.likelihood.model import Model
from bayesfreq.messages import Json, Message, as_message, details, restored
from bayesfreq.records.entries import Interval, Peaks, Period
from bayesfreq.records.record import Record
from bayesfreq.results import lattice

K = TypeVar("K", bound=type)

# Their text stands in "fields", where any release reads it, and its codes and facts in "messages".
_MESSAGES = ("warnings", "notes", "reason", "failed")


class Layout(NamedTuple):
    """`attributes` are the class's, by the format's name for each field."""

    name: str
    attributes: Mapping[str, str]


LAYOUTS: dict[type, Layout] = {}
_CLASSES: dict[str, type] = {}


def saved(name: str, own_fields: str = "", **renamed: str) -> Callable[[K], K]:
    """Tie a dataclass to the format's type `name`, and to the fields that it adds to its base's.

    Those names are never changed. An attribute that is now called otherwise is given as
    `field="attribute"`. A new field needs a default, since older files lack it.
    """

    def register(kind: K) -> K:
        attributes = (
            dict(LAYOUTS[kind.__bases__[0]].attributes) if kind.__bases__[0] in LAYOUTS else {}
        )
        attributes |= {field: renamed.get(field, field) for field in own_fields.split()}
        if odd := set(attributes.values()) ^ {field.name for field in fields(kind)}:
            raise TypeError(f"{kind.__name__} and its saved type differ in {sorted(odd)}.")
        LAYOUTS[kind], _CLASSES[name] = Layout(name, attributes), kind
        return kind

    return register


saved("Interval", "year lower upper")(Interval)
saved("Period", "start end threshold exceedances assumed")(Period)
saved("Peaks", "threshold duration exposure")(Peaks)
saved(
    "Record",
    "values years station units intervals periods covariates censored_below tail days peaks notes "
    "duration_min",
)(Record)
saved(
    "Model",
    "distribution tail location scale centres occurrence "
    "lower_bound floored occurrence_covariates allow_negative fixed",
)(Model)


def _each_text(item: object, change: Callable[[str], object]) -> object:
    if isinstance(item, Mapping):
        return {key: _each_text(inner, change) for key, inner in item.items()}
    if isinstance(item, tuple):
        return [_each_text(inner, change) for inner in item]
    return change(item) if isinstance(item, str) else item


class _Whole(NamedTuple):
    """Marks a message that is to be written with its code and facts."""

    message: Message


@dataclass
class _Encoder:
    any_class: bool
    arrays: list[Floats] = field(default_factory=lambda: [np.empty(0)])
    places: dict[object, Json] = field(default_factory=dict)
    size: int = 0

    def plain(self, item: object) -> object:
        if isinstance(item, np.ndarray):
            return self._draws(item) if item.ndim == 3 and item.size > 1000 else self._array(item)
        if isinstance(item, _Whole):
            return {"type": "message", **details(item.message, whole=True)}
        if is_dataclass(item):
            return self._instance(item, [field.name for field in fields(item)])
        if isinstance(item, Mapping):
            return {"type": "mapping", "fields": {k: self.plain(v) for k, v in item.items()}}
        if isinstance(item, tuple | list):
            return [self.plain(inner) for inner in item]
        if hasattr(item, "model_dump"):
            return item.model_dump()
        return item.item() if isinstance(item, np.generic) else item

    def _draws(self, item: Floats) -> Json:
        """Those on a lattice, as whole numbers with one exponent, which compress the best."""
        if item.dtype.kind != "f" or not np.array_equal(item, lattice.rounded(item)):
            return self._array(item)
        levels = (lattice.levels_of(item) + lattice.LEVELS).astype(np.int16)
        ends = lattice.ends_of(item)
        return {"type": "lattice", "levels": self._array(levels), "ends": self._array(ends)}

    def _array(self, item: np.ndarray) -> Json:
        """Fits share their record, and margins their sampler's statistics: each is stored once."""
        kind = item.dtype.kind
        key = item.shape, kind, hashlib.sha256(item.astype(float).tobytes()).digest()
        if key not in self.places:
            self.places[key] = {"type": "array", "at": self.size, "shape": item.shape, "kind": kind}
            self.arrays.append(item.ravel())
            self.size += item.size
        return self.places[key]

    def _instance(self, item: object, names: Sequence[str]) -> Json:
        if (layout := LAYOUTS.get(type(item))) is None:
            if not self.any_class:
                raise InputError(f"A {type(item).__name__} has no place in the saved format.")
            layout = Layout(type(item).__name__, {name: name for name in names})
        values = {key: getattr(item, attribute) for key, attribute in layout.attributes.items()}
        found = {"type": layout.name, "fields": {k: self.plain(v) for k, v in values.items()}}
        messages = {
            key: self.plain(_each_text(values[key], lambda text: _Whole(as_message(text))))
            for key in _MESSAGES
            if values.get(key) and not self.any_class
        }
        return found | ({"messages": messages} if messages else {})


def encode(value: object, *, any_class: bool = False) -> tuple[bytes, Floats]:
    """The manifest and the numbers. With `any_class` they serve only to be compared."""
    encoder = _Encoder(any_class)
    manifest = json.dumps(encoder.plain(value)).encode()
    return manifest, np.concatenate(encoder.arrays, dtype=np.float64)


def decode(item: object, numbers: Floats) -> object:
    if isinstance(item, list):
        return tuple(decode(inner, numbers) for inner in item)
    if not isinstance(item, dict):
        return item
    if item["type"] == "array":
        flat = numbers[item["at"] : item["at"] + int(np.prod(item["shape"]))]
        kind = {"f": float, "b": bool}.get(item["kind"], np.int64)
        return read_only(flat.reshape(item["shape"]), kind)
    if item["type"] == "lattice":
        levels, ends = (np.asarray(decode(item[key], numbers)) for key in ("levels", "ends"))
        return read_only(lattice.at_levels(levels - lattice.LEVELS, ends))
    if item["type"] == "message":
        return restored(item)
    given = {**item["fields"], **item.get("messages", {})}
    values = {key: decode(inner, numbers) for key, inner in given.items()}
    if item["type"] == "mapping":
        return Frozen(values)
    values |= {key: _each_text(values[key], as_message) for key in _MESSAGES if key in values}
    made = _CLASSES[item["type"]]
    return made(**{LAYOUTS[made].attributes[key]: value for key, value in values.items()})
