"""What an option is, and the checks that options share."""

import copy
import math
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from types import NoneType, UnionType
from typing import (
    Any,
    Generic,
    Literal,
    Self,
    SupportsIndex,
    TypeAlias,
    TypeVar,
    Union,
    get_args,
    get_origin,
)

from bayesfreq.errors import InputError, unknown

T = TypeVar("T")
V = TypeVar("V")
Check: TypeAlias = Callable[[str, object], None]  # of an option's name and one value


@dataclass(eq=False)
class Option(Generic[T]):
    """One option, declared as `Option[its type](study key, default, help)`.

    Its flag is the key with hyphens, unless `flags` are given, and a `Sequence` is repeatable.
    `parse` reads a flag's text where the type alone does not say how. `usual` words a default that
    depends on other things. `keyword`, `python` and `details` are its name, its type and more
    help, where Python has others. Errors say what it is `called`, and a command that takes one
    value of a `Sequence` marks it `is_single`. One that `is_file` may name a file to be read. One
    that `gathers` is a list only when its flag is given more than once.
    """

    name: str
    default: T
    help: str
    _: KW_ONLY
    metavar: str = "NAME"
    flags: Sequence[str] = ()
    group: str = "Analysis"
    choices: Sequence[str] = ()
    check: Check | None = None
    parse: Callable[[str], object] | None = None
    usual: str = ""
    keyword: str = ""
    python: str = ""
    details: str = ""
    called: str = ""
    is_single: bool = False
    is_file: bool = False
    gathers: bool = False

    @property
    def flag(self) -> str:
        return self.flags[-1] if self.flags else "--" + self.name.replace("_", "-")

    @property
    def _declared(self) -> object:
        (kind,) = get_args(vars(self)["__orig_class__"])
        if get_origin(kind) in (Union, UnionType):
            (kind,) = set(get_args(kind)) - {NoneType}
        return kind

    @property
    def container(self) -> type | None:
        """`Sequence` or `Mapping`, for an option that holds several values."""
        return None if get_origin(self._declared) is Literal else get_origin(self._declared)

    @property
    def item(self) -> type:
        """The type of its value, or of each of them."""
        kind = get_args(self._declared)[-1] if self.container else self._declared
        return kind if isinstance(kind, type) else str

    @property
    def default_text(self) -> str:
        """Nothing, where leaving the option out simply does without it."""
        is_plain = self.default not in (None, ()) and self.item is not bool
        return self.usual or (str(self.default) if is_plain else "")

    def but(self, **changes: object) -> Self:
        """The same option with another default or help, for one command."""
        varied = copy.copy(self)
        vars(varied).update(changes)
        return varied

    def checked(self, value: V) -> V:
        """One value, unless it is refused. None passes where the default is nothing."""
        if value is None and self.default in (None, ()):
            return value
        if self.check is not None:
            self.check(self.name, value)
        elif self.choices and not (isinstance(value, str) and value in self.choices):
            raise unknown(self.called or self.name, value, self.choices)
        elif self.item is bool and value not in (True, False):  # Python would take "no" as true
            raise InputError(f"{self.name} must be True or False, not {value!r}.")
        return value


AnyOption: TypeAlias = Option[Any]


def check_count(name: str, value: object, least: int, most: int) -> None:
    with suppress(TypeError):  # an array of several
        if (
            isinstance(value, SupportsIndex)
            and not isinstance(value, bool)
            and least <= operator.index(value) <= most
        ):
            return
    raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}.")


def whole(least: int, most: int, called: str = "") -> Check:
    return lambda name, value: check_count(called or name, value, least, most)


def real(wanted: str, holds: Callable[[float], bool] = math.isfinite) -> Check:
    """`wanted` begins the error, as in "The level must lie between 0 and 1"."""

    def check(name: str, value: object) -> None:
        if isinstance(value, bool) or not (isinstance(value, Real) and holds(float(value))):
            raise InputError(f"{wanted}, not {value!r}.")

    return check


def by(read: Callable[[object], object]) -> Check:
    """For a value that is sound if `read` takes it."""

    def check(name: str, value: object) -> None:
        read(value)

    return check


def either(first: str, second: str) -> Check:
    def check(name: str, value: object) -> None:
        if value not in (first, second):
            flag = name.replace("_", "-")
            raise InputError(f'--{flag} must be "{first}" or "{second}", not {value!r}.')

    return check
