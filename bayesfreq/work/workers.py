"""Worker processes on this machine. They never run the caller's script, nor outlive it."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

R = TypeVar("R")
_FEEDER_WAIT = 1.0  # seconds
_ONE_THREAD = ("BAYESFREQ_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def _start(lifeline: Connection) -> None:
    """The parent holds the lifeline's other end, which closes however the parent ends."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started here inherit this, so that Ctrl-C is left to the parent even as they load."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it later would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Workers:
    """Started when they are first needed."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: Any = None
        self._lifeline: tuple[Connection, ...] = ()

    def _open(self) -> None:
        from loky import ProcessPoolExecutor

        # loky takes a worker that grows, as one that compiles does, for a leak, and replaces it.
        warnings.filterwarnings("ignore", "A worker |Failed to kill", UserWarning, r"loky\.")
        self._lifeline = multiprocessing.Pipe(duplex=False)
        threads = {name: "1" for name in _ONE_THREAD if name not in os.environ}
        self._pool = ProcessPoolExecutor(
            self._count, initializer=_start, initargs=self._lifeline[:1], env=threads
        )

    def run(self, tasks: Mapping[str, Callable[[], R]]) -> Iterator[tuple[str, R]]:
        """Results as they come. It ends early if a worker is killed, or none can be started."""
        try:
            if self._pool is None:
                self._open()
            with _interrupts_held():
                futures = {self._pool.submit(task): name for name, task in tasks.items()}
        except (OSError, RuntimeError):  # no semaphores, processes or threads to be had
            self.close()
            return
        try:
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
        except BrokenExecutor:
            self.close()

    def close(self) -> None:
        """At once, whatever they are doing."""
        if self._pool is not None:
            # Its daemon thread frees the semaphores last. If Python ended halfway through that,
            # loky's tracker would tell the user of a leak.
            feeder = getattr(getattr(self._pool, "_call_queue", None), "_thread", None)
            self._pool.shutdown(kill_workers=True)
            if feeder is not None and feeder.is_alive():
                feeder.join(_FEEDER_WAIT)
        for end in self._lifeline:
            end.close()
        self._pool, self._lifeline = None, ()
