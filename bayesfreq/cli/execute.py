"""Running a command: results to stdout, progress and warnings to stderr, and the exit status."""

import io
import json
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from bayesfreq.analysis.runner import Runner, available_cores
from bayesfreq.analysis.study import carry_out
from bayesfreq.analysis.study_file import make_study, read_study
from bayesfreq.errors import AnalysisWarning, InputError
from bayesfreq.report.document import Json, document
from bayesfreq.report.flat import as_csv, flat_rows
from bayesfreq.report.folder import open_folder, write_outputs
from bayesfreq.report.terminal import printable, show, terminal_blocks
from bayesfreq.report.view import View, view_of

SOME_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_MOST_WARNINGS = 25
_SPREAD_FROM = 12  # fewer jobs do not repay the seconds that workers take to start


def _tell(text: str) -> None:
    if sys.stderr.isatty():  # wrapped between words
        Console(stderr=True, markup=False, highlight=False, emoji=False).print(printable(text))
    else:
        print(printable(text), file=sys.stderr)


@contextmanager
def _progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal; elsewhere a line every ten seconds."""
    console, tasks, told = Console(stderr=True), dict[str, Any](), time.monotonic()
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
    )
    bar = Progress(
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )

    def report(stage: str, done: int, total: int) -> None:
        nonlocal told
        if total > 1 and console.is_terminal:
            bar.start()
            if stage not in tasks:
                tasks[stage] = bar.add_task(stage, total=total)
            bar.update(tasks[stage], completed=done)
        elif total > 1 and time.monotonic() - told > 10:
            told = time.monotonic()
            _tell(f"{stage}: {done} of {total} done")

    try:
        yield report
    finally:
        if tasks:
            bar.stop()


def _warn(whole: Json, view: View) -> None:
    texts = whole["warnings"]
    for text in texts[:_MOST_WARNINGS]:
        _tell(f"warning: {view.words.sentence(text)}")
    if len(texts) > _MOST_WARNINGS:
        _tell(
            f"... and {len(texts) - _MOST_WARNINGS} more warnings: --format json and the --out "
            "report have them all."
        )


def _run(command: str, study_file: Path | None, content: dict[str, Any]) -> int:
    study = (
        make_study({"command": command, **content}, "options")
        if study_file is None
        else read_study(study_file, content)
    )
    view = view_of(study)
    folder = open_folder(view, study_file)
    with _progress() as progress:
        workers = available_cores() if study.workers is None else study.workers
        runner = Runner(workers, study.scheduler, progress=progress, spread_from=_SPREAD_FROM)
        if folder is not None:
            runner.path_of = folder.checkpoint
        with runner:
            outcome = carry_out(study, runner)
    whole = document(outcome, view)
    form = study.format or ("csv" if study.command == "extract" else "table")
    try:
        if form == "json":
            print(
                json.dumps(whole, allow_nan=False, indent=None if len(whole["fits"]) > 200 else 1)
            )
        elif outcome.succeeded and form == "csv":
            print(as_csv(flat_rows(whole)), end="")
        elif outcome.succeeded:
            show(terminal_blocks(outcome, whole, view))
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has seen enough, but the files are still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if not outcome.succeeded:
        name, reason = next(iter(outcome.failed.items()))
        raise InputError(f"{', '.join(study.files)}, station {name}: {reason}")
    _warn(whole, view)
    if folder is not None:
        write_outputs(folder, outcome, whole, view)
        _tell(
            f"The report is {folder.path / 'report.html'}, beside the tables, plots and saved "
            "results."
        )
    if outcome.failed:
        _tell(
            f"{len(outcome.failed)} failed, and the others were done: {'; '.join(outcome.failed)}"
        )
    return SOME_FAILED if outcome.failed else 0


def execute(command: str, study_file: Path | None, content: Callable[[], dict[str, Any]]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            # Results carry them, and they are printed once.
            warnings.simplefilter("ignore", AnalysisWarning)
            return _run(command, study_file, content())
    except InputError as error:
        _tell(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        _tell("Interrupted. With --out, the same command resumes from the finished stations.")
        return INTERRUPTED
