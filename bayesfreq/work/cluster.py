"""Jobs on a Dask cluster, which may lose its workers or its scheduler at any time."""

import logging
import math
import os
import pickle
import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar, cast

from bayesfreq.errors import InputError
from bayesfreq.machine import RESUME, machine_fault
from bayesfreq.work.checkpoints import source_digest

R = TypeVar("R")
_WAIT = "BAYESFREQ_CLUSTER_WAIT"
_LOGGERS = ("distributed.client", "distributed.batched")  # each loss is a page of tracebacks


class _Arrival(NamedTuple):
    """A job's result or fault; with no name, the scheduler's."""

    name: str | None
    result: object = None
    fault: BaseException | None = None


def _patience() -> float:
    """Seconds to wait for a scheduler that is silent, or has no workers."""
    given = os.environ.get(_WAIT) or "30"
    with suppress(ValueError):
        if 0 < float(given) < math.inf:
            return float(given)
    raise InputError(f'{_WAIT} must be a number of seconds, such as 600, not "{given}".')


def _on_worker(digest: str, task: Callable[[], R]) -> R:
    if digest != source_digest():
        raise ImportError("its bayesfreq is not the same as this one")
    return task()


def _parcel(task: Callable[[], R]) -> Callable[[], R]:
    """The task as bytes, opened only as it runs: a worker dies of a job that it cannot unpack."""
    from distributed.protocol.pickle import dumps

    packed = dumps(partial(_on_worker, source_digest(), task))

    def job() -> R:  # a local function travels whole, so this needs no bayesfreq to arrive
        return pickle.loads(packed)()

    return job


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs Dask: install the extra, pip install ".[distributed]".'
            ) from None
        self._address, self._patience = address, _patience()
        try:
            self._client = Client(address, timeout=min(self._patience, 15), set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check the address."
            ) from None
        for name in _LOGGERS:
            logging.getLogger(name).addFilter(self._hide)

    def _hide(self, record: logging.LogRecord) -> bool:
        return False

    def run(self, tasks: Mapping[str, Callable[[], R]]) -> Iterator[tuple[str, R]]:
        """Results as they come. Jobs that the cluster failed are raised after the others."""
        arrivals = queue.SimpleQueue[_Arrival]()
        # Any call to Dask can wait for ever, so they are made aside, and this thread keeps watch.
        threading.Thread(target=self._collect, args=(tasks, arrivals.put), daemon=True).start()
        left, alive, faults = len(tasks), time.monotonic(), []
        while left:
            try:
                name, result, fault = arrivals.get(timeout=0.5)
            except queue.Empty:
                alive = self._last_alive(alive)
                continue
            if name is None:
                raise self._scheduler_lost()
            if fault is None:
                yield name, cast(R, result)
            else:
                faults.append(fault)
            left, alive = left - 1, time.monotonic()
        if faults:
            raise self._explained(faults[0])

    def _collect(
        self, tasks: Mapping[str, Callable[[], object]], put: Callable[[_Arrival], None]
    ) -> None:
        from distributed import as_completed

        try:
            futures = {
                self._client.submit(_parcel(task), pure=False, retries=1): name
                for name, task in tasks.items()
            }
            for future in as_completed(futures, loop=self._client.loop):
                try:
                    put(_Arrival(futures[future], future.result()))
                except Exception as error:
                    put(_Arrival(futures[future], fault=error))
                future.release()
        except BaseException as error:
            put(_Arrival(None, fault=error))

    def _workers(self) -> int:
        try:
            ask = self._client.scheduler.ncores
            return len(self._client.sync(ask, callback_timeout=self._patience))
        except Exception:  # a timeout, a closed stream or a closed client: Dask has many words
            raise self._scheduler_lost() from None

    def _last_alive(self, before: float) -> float:
        """When the cluster was last seen with a worker, unless that is too long ago."""
        if self._workers():
            return time.monotonic()
        if time.monotonic() - before > self._patience:
            raise InputError(
                f"The Dask scheduler at {self._address} has had no workers for {self._patience:g} "
                f"seconds. Start some, or set {_WAIT} to wait longer. {RESUME}"
            )
        return before

    def _scheduler_lost(self) -> InputError:
        return InputError(
            f"The Dask scheduler at {self._address} stopped answering. Start it again. {RESUME}"
        )

    def _explained(self, fault: BaseException) -> InputError:
        from distributed import KilledWorker

        self._workers()  # a lost scheduler fails every job
        place = f"the Dask cluster at {self._address}"
        if isinstance(fault, KilledWorker):
            return InputError(f"Workers of {place} kept dying. Check their memory. {RESUME}")
        if isinstance(fault, MemoryError | OSError):
            return InputError(f"On a worker of {place}: {machine_fault(fault)}")
        cause = " ".join(repr(fault).split())[:200]
        return InputError(
            f"A job could not be run on {place} ({cause}). Check that its workers have the "
            f"same bayesfreq as this machine. {RESUME}"
        )

    def close(self) -> None:
        with suppress(Exception):  # it may be past closing politely
            self._client.close(timeout=2)
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(self._hide)
