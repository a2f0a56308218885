"""Code that is written for one record, and shares its costly steps with other records.

Such code is a generator, `Steps`. Where it needs a maximum or a sample it yields a `Task`, and is
sent the answer. `together` runs many of them, and does all tasks of one key in the same array
calls. An answer must not depend, even in its last bit, on which other tasks were done with it.
"""

from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from bayesfreq.errors import InputError

R = TypeVar("R")


@dataclass(frozen=True)
class Task:
    """`solve` takes up to `most` items of one `key`, and gives each its answer or its error."""

    solve: Callable[[Sequence[Any]], Iterable[object]]
    key: Hashable
    item: object
    most: int = 256


Steps: TypeAlias = Generator[Task, Any, R]


def _answers(tasks: dict[int, Task]) -> Iterator[tuple[int, object]]:
    groups: dict[Hashable, list[int]] = {}
    for index, task in tasks.items():
        groups.setdefault((task.solve, task.key), []).append(index)
    for group in groups.values():
        first = tasks[group[0]]
        for start in range(0, len(group), first.most):
            part = group[start : start + first.most]
            yield from zip(part, first.solve([tasks[index].item for index in part]), strict=True)


def together(many: Iterable[Steps[R]]) -> list[R | InputError]:
    """Each one's result, or the error that ended it."""
    running = list(many)
    found: dict[int, R | InputError] = {}
    answers: Iterable[tuple[int, object]] = dict.fromkeys(range(len(running))).items()
    while len(found) < len(running):
        tasks = {}
        for index, answer in answers:
            steps = running[index]
            try:
                is_error = isinstance(answer, InputError)
                tasks[index] = steps.throw(answer) if is_error else steps.send(answer)  # type: ignore[call-overload]
            except StopIteration as end:
                found[index] = end.value
            except InputError as error:
                found[index] = error
        answers = _answers(tasks)
    return [found[index] for index in range(len(running))]


def succeeded(results: Iterable[R | InputError]) -> list[R]:
    """The results, unless one of them is an error."""
    kept = []
    for result in results:
        if isinstance(result, InputError):
            raise result
        kept.append(result)
    return kept


def alone(steps: Steps[R]) -> R:
    return succeeded(together([steps]))[0]
