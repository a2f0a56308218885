"""Many independent jobs: here, on several cores or on Dask, with finished ones kept on disk."""

import hashlib
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayesfreq.classical.variants import check_count
from bayesfreq.errors import InputError, say
from bayesfreq.results.base import Result, library_versions
from bayesfreq.results.files import encode, read_result, save

Jobs = Mapping[str, tuple[Any, ...]]
Progress = Callable[[str, int, int], None]  # the stage, jobs done, and jobs in all

_ONE_THREAD = dict.fromkeys(
    ("BAYESFREQ_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def guarded(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The job's result, or the error that stands for it: one bad station never stops the others."""
    try:
        return function(*arguments)
    except InputError as error:
        return error
    except Exception as error:
        return InputError(say("An unexpected error stopped it: {cause}", cause=repr(error)))


def _die_with_parent() -> None:
    def watch(parent: Any) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, args=[multiprocessing.parent_process()], daemon=True).start()


def fingerprint(*inputs: Any) -> str:
    manifest, numbers = encode([*inputs, library_versions()])
    return hashlib.sha256(manifest + numbers.tobytes()).hexdigest()


@dataclass
class Runner:
    """Use it in a `with` block. The results are the same however the work is spread.

    `path_of(stage, name)` says where a job's result is saved as soon as it is done, and is looked
    for first. Workers never touch that disk. Worker processes start only for `spread_from` jobs.
    """

    workers: int = 1
    scheduler: str | None = None
    path_of: Callable[[str, str], Path | None] = lambda stage, name: None
    progress: Progress = lambda stage, done, total: None
    spread_from: int = 2
    _stack: ExitStack = field(default_factory=ExitStack)
    _pool: Any = None

    def __enter__(self) -> "Runner":
        check_count("workers", self.workers, 1, 1024)
        if self.scheduler is not None:
            self._pool = self._stack.enter_context(_client(self.scheduler))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def map(self, stage: str, function: Callable[..., Any], jobs: Jobs) -> dict[str, Any]:
        """Each job's result or `InputError`, in the order of `jobs`."""
        paths = {name: path for name in jobs if (path := self.path_of(stage, name)) is not None}
        marks = {name: fingerprint(function.__name__, jobs[name]) for name in paths}
        done: dict[str, Any] = {
            name: found
            for name, path in paths.items()
            if (found := _saved(path, marks[name])) is not None
        }
        self.progress(stage, len(done), len(jobs))
        for name, result in self._run(
            function, {name: job for name, job in jobs.items() if name not in done}
        ):
            if name in paths and isinstance(result, Result):
                save(result, paths[name], marks[name])
            elif name in paths:
                paths[name].unlink(missing_ok=True)  # it held the result of other inputs
            done[name] = result
            self.progress(stage, len(done), len(jobs))
        return {name: done[name] for name in jobs}

    def _run(self, function: Callable[..., Any], jobs: Jobs) -> Iterator[tuple[str, Any]]:
        if self.scheduler is not None:
            yield from _on_cluster(self._pool, function, jobs)
            return
        waiting = dict(jobs)
        if self.workers > 1 and len(jobs) >= max(self.spread_from, 2):
            # The first job runs here, so that the workers find its sampler already on disk.
            first = next(iter(waiting))
            yield first, guarded(function, waiting.pop(first))
            try:
                futures = self._submit(function, waiting)
                for future in as_completed(futures):
                    result, name = future.result(), futures.pop(future)
                    del waiting[name]
                    yield name, result
            except BrokenProcessPool:  # a worker was killed: finish its share here
                self._pool = None
        for name, job in waiting.items():
            yield name, guarded(function, job)

    def _submit(self, function: Callable[..., Any], jobs: Jobs) -> dict[Any, str]:
        if self._pool is None:
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self.workers, context, initializer=_die_with_parent)
            self._stack.callback(self._pool.shutdown, cancel_futures=True)
        added = {name: value for name, value in _ONE_THREAD.items() if name not in os.environ}
        os.environ.update(added)  # workers start during submit, and inherit this
        try:
            return {self._pool.submit(guarded, function, job): name for name, job in jobs.items()}
        finally:
            for name in added:
                del os.environ[name]


def _saved(path: Path, mark: str) -> Result | None:
    try:
        result, found = read_result(path)
    except InputError:
        return None
    return result if found == mark else None


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask: install the extra, pip install ".[distributed]".'
        ) from None
    try:
        return Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address."
        ) from None


def _on_cluster(client: Any, function: Callable[..., Any], jobs: Jobs) -> Iterator[tuple[str, Any]]:
    from functools import partial

    from distributed import KilledWorker, as_completed

    # As a partial, a job is opaque to Dask, which would otherwise look inside its tuples.
    futures = {
        client.submit(partial(guarded, function, job), pure=False): name
        for name, job in jobs.items()
    }
    for future in as_completed(futures, loop=client.loop):
        try:
            result = future.result()
        except KilledWorker as error:
            result = InputError(say("An unexpected error stopped it: {cause}", cause=repr(error)))
        yield futures.pop(future), result
        future.release()
