"""The process's streams and Ctrl-C. Nothing heavy is imported, so this works from the start."""

import atexit
import gc
import logging
import os
import re
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

from bayesfreq.errors import InputError
from bayesfreq.machine import RESUME, fault_behind, machine_fault

SOME_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_GRACE = 2.0  # seconds in which an interrupted run may end by itself
_COLLECT_AFTER = 100_000  # new objects
_INTERRUPTION = f"Interrupted. {RESUME}"

_interrupted, _announced, _untold = threading.Event(), threading.Event(), threading.Event()


def _abandon(stream: TextIO) -> None:
    """Send the rest to nowhere, or Python would fail again on flushing it at exit."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _send(text: str, stream: TextIO) -> None:
    try:
        # An unbuffered stream hides a short write, until the next one fails.
        stream.write(text[:-1])
        stream.write(text[-1:])
        stream.flush()
    except BrokenPipeError:  # the reader has seen enough, but the files are still wanted
        _abandon(stream)
    except OSError:
        _abandon(stream)
        raise


def emit(text: str) -> None:
    """Results, to stdout."""
    try:
        _send(text, sys.stdout)
    except OSError as error:
        raise InputError(
            f"The results cannot be printed ({error.strerror}). Make room, or send them elsewhere."
        ) from None


def tell(text: str) -> None:
    """A line for the user, to stderr. Names come from files, and must not steer the terminal."""
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
    try:
        if sys.stderr.isatty():  # wrapped between words
            from rich.console import Console

            Console(stderr=True, markup=False, highlight=False, emoji=False).print(text)
        else:
            _send(text + "\n", sys.stderr)
    except OSError:
        _untold.set()


def exit_status(work: Callable[[], int]) -> int:
    """Do the work. Bad input, a fault of the machine and Ctrl-C each end it in one line."""
    _untold.clear()
    try:
        status = work()
    except BaseException as error:
        # A library that is interrupted may raise anything.
        if isinstance(error, KeyboardInterrupt) or _interrupted.is_set():
            _announced.set()
            tell(_INTERRUPTION)
            return INTERRUPTED
        if isinstance(error, InputError):
            tell(f"error: {error}")
        elif (fault := fault_behind(error)) is not None:
            tell(f"error: {machine_fault(fault)}")
        else:
            raise
        return BAD_INPUT
    return BAD_INPUT if _untold.is_set() else status  # results whose warnings are lost are unsafe


def _watch_interrupts() -> None:
    """A compiler may keep Ctrl-C waiting or swallow it, so a thread sees that the process ends.

    Files are safe whenever that is, and workers die with their parent.
    """
    heard, ringer = socket.socketpair()
    ringer.setblocking(False)
    signal.set_wakeup_fd(ringer.detach(), warn_on_full_buffer=False)

    def watch() -> None:
        while heard.recv(1) != bytes([signal.SIGINT]):
            pass
        time.sleep(_GRACE)
        with suppress(OSError):
            if os.isatty(2):
                os.write(2, b"\r\x1b[2K\x1b[?25h")  # clear a spinner, and show the cursor again
            if not _announced.is_set():
                os.write(2, f"{_INTERRUPTION}\n".encode())
        os._exit(INTERRUPTED)

    def interrupt(*_: object) -> None:
        if not _interrupted.is_set():  # a second would break off the tidying
            _interrupted.set()
            sys.unraisablehook = lambda _: None
            raise KeyboardInterrupt

    threading.Thread(target=watch, daemon=True).start()
    signal.signal(signal.SIGINT, interrupt)


def run_as_program(app: Callable[[], object]) -> None:
    """Run the command line as the whole of this process."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_WRONLY), "w"))
    in_charge = threading.current_thread() is threading.main_thread()
    if in_charge and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        _watch_interrupts()
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # news of its cache
    # The libraries make very many lasting objects as they load. At its usual pace the collector
    # looks through them again and again, and once more on the way out.
    gc.set_threshold(_COLLECT_AFTER)
    atexit.register(gc.freeze)
    try:
        app()
    except OSError as error:  # help or usage, to a full disk
        tell(f"error: {machine_fault(error)}")
        sys.exit(BAD_INPUT)
    finally:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                _send("", stream)
