"""Many independent jobs: here, on several cores or on Dask, with finished ones kept on disk."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeVar, cast, runtime_checkable

from bayesfreq import options as opt
from bayesfreq.batching import Steps, together
from bayesfreq.errors import InputError
from bayesfreq.machine import FAULTS, fault_behind, machine_fault
from bayesfreq.messages import say
from bayesfreq.results.base import Result
from bayesfreq.work.checkpoints import Checkpoints, fingerprint
from bayesfreq.work.cluster import Cluster
from bayesfreq.work.workers import Workers

R = TypeVar("R", covariant=True)
Progress = Callable[[str, int, int], None]  # the stage, jobs done, and jobs in all
_BATCH = 25  # jobs
_FEWEST_BATCHES = 8  # that repay the start of workers


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Job(Protocol[R]):
    """A frozen dataclass, whose fields are all that its result depends on."""

    def run(self) -> R: ...


@runtime_checkable
class QuickJob(Protocol[R]):
    """A job that can share its array calls with others of its `kind`, unless that is None."""

    @property
    def kind(self) -> int | None: ...

    def steps(self) -> Steps[R]: ...


def guarded(job: Job[R]) -> R | InputError:
    """The job's result, or the error that stands for it: one bad station never stops the others.

    A fault of the machine does stop them, or a region would go on without a sound station.
    """
    try:
        return job.run()
    except InputError as error:
        return error
    except Exception as error:
        if (fault := fault_behind(error)) is not None:
            raise fault from None
        return InputError(
            say("unexpected_error", "An unexpected error stopped it: {cause}", cause=repr(error))
        )


def _run_batch(jobs: Mapping[str, Job[R]]) -> dict[str, R | InputError]:
    if len(jobs) > 1:
        with suppress(Exception):  # each is then run alone, which finds the one at fault
            found = together(cast(QuickJob[R], job).steps() for job in jobs.values())
            return dict(zip(jobs, found, strict=True))
    return {name: guarded(job) for name, job in jobs.items()}


def _batches(jobs: Mapping[str, Job[R]]) -> list[dict[str, Job[R]]]:
    kinds = {name: job.kind for name, job in jobs.items() if isinstance(job, QuickJob)}
    quick = sorted((n for n in kinds if kinds[n] is not None), key=lambda n: kinds[n] or 0)
    groups = [[name] for name in jobs if kinds.get(name) is None]
    groups += [quick[start : start + _BATCH] for start in range(0, len(quick), _BATCH)]
    return [{name: jobs[name] for name in group} for group in groups]


@dataclass
class Runner:
    """Use it in a `with` block. The results are the same however the work is spread.

    A job's result is looked for in `checkpoints`, and kept there as soon as it is done. Workers
    never touch that disk. Worker processes start only for `spread_from` jobs.
    """

    workers: int = 1
    scheduler: str | None = None
    checkpoints: Checkpoints | None = None
    progress: Progress = lambda stage, done, total: None
    spread_from: int = 2
    _pool: Cluster | Workers | None = None

    def __enter__(self) -> "Runner":
        opt.WORKERS.but(default=1).checked(self.workers)
        if self.scheduler is not None:
            self._pool = Cluster(self.scheduler)
        elif self.workers > 1:
            self._pool = Workers(self.workers)
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.close()

    def map(self, stage: str, jobs: Mapping[str, Job[R]]) -> dict[str, R | InputError]:
        """Each job's result or `InputError`, in the order of `jobs`."""
        store, marks, done = self.checkpoints, dict[str, str](), dict[str, R | InputError]()
        if store is not None:
            kept = [name for name in jobs if store.reserve(stage, name)]
            marks = {name: fingerprint(jobs[name]) for name in kept}
            found = {name: store.find(stage, name, mark) for name, mark in marks.items()}
            done = {name: cast(R, result) for name, result in found.items() if result is not None}
        batches = _batches({name: job for name, job in jobs.items() if name not in done})
        tasks = {next(iter(batch)): partial(_run_batch, batch) for batch in batches}
        is_worth = len(jobs) - len(done) >= self.spread_from
        is_worth &= len(tasks) >= max(min(self.spread_from, _FEWEST_BATCHES), 2)
        self.progress(stage, len(done), len(jobs))
        for _, results in self._run(tasks, spread=is_worth):
            for name, result in results.items():
                if store is not None and name in marks and isinstance(result, Result):
                    store.keep(stage, name, marks[name], result)
                done[name] = result
                self.progress(stage, len(done), len(jobs))
        return {name: done[name] for name in jobs}

    def _run(
        self, tasks: Mapping[str, Callable[[], R]], *, spread: bool
    ) -> Iterator[tuple[str, R]]:
        if isinstance(self._pool, Cluster):
            yield from self._pool.run(tasks)
            return
        waiting = dict(tasks)
        try:
            if self._pool is not None and spread:
                # The first job runs here, so that the workers find its sampler already on disk.
                first = next(iter(waiting))
                yield first, waiting.pop(first)()
                for name, result in self._pool.run(dict(waiting)):
                    del waiting[name]
                    yield name, result
            for name, task in waiting.items():  # all of them, or what lost workers left
                yield name, task()
        except FAULTS as error:
            raise machine_fault(error) from error
