"""A study: everything that one command is asked to do, from a TOML file or from its options."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar, cast

from bayesfreq.messages import Json, Message, not_used
from bayesfreq.options.base import AnyOption, Option

T = TypeVar("T")


@dataclass(frozen=True)
class Study:
    """`study[option]` is an option's value or its default; `option in study`, whether it was given.

    `values` are those given, already checked, by their keys.
    """

    command: str
    files: Sequence[str] = ()
    title: str | None = None
    values: Mapping[str, object] = field(default_factory=dict)

    def __getitem__(self, option: Option[T]) -> T:
        return cast(T, self.values.get(option.name, option.default))

    def __contains__(self, option: Option[T]) -> bool:
        return option.name in self.values

    def given(self, *options: AnyOption) -> Json:
        """Those of these options that were given, by their keys."""
        return {option.name: self[option] for option in options if option in self}

    def unused(self, options: Iterable[AnyOption], reason: Message) -> tuple[Message, ...]:
        """A warning for each of these options that was given."""
        return tuple(not_used(option.name, reason) for option in options if option in self)


R = TypeVar("R")


@dataclass(frozen=True)
class Outcome(Generic[R]):
    """`results` and `failed` are by station, or by station and duration.

    A `whole` has one result for all the stations, under the name of its file.
    """

    results: Mapping[str, R]
    failed: Mapping[str, Message] = field(default_factory=dict)
    warnings: Sequence[Message] = ()  # of the study itself
    whole: bool = False
    read: Sequence[Message] = ()  # how each file was read
    mark: str = ""  # the fingerprint of a whole's inputs, by which a later run can reuse it

    @property
    def succeeded(self) -> bool:
        return self.whole or any(name not in self.failed for name in self.results)
