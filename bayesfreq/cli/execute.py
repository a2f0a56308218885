"""Running a command: results to stdout, progress and warnings to stderr, and the exit status."""

import io
import json
import re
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
from bayesfreq.analysis.study import Outcome, carry_out
from bayesfreq.analysis.study_file import Study, make_study, read_study
from bayesfreq.cli.process import SOME_FAILED, emit, tell
from bayesfreq.errors import AnalysisWarning, InputError
from bayesfreq.report.document import Json, document
from bayesfreq.report.flat import as_csv, flat_rows
from bayesfreq.report.outputs import Outputs, open_outputs
from bayesfreq.report.terminal import show, terminal_blocks
from bayesfreq.report.view import View, view_of

_MOST_WARNINGS = 25
_SPREAD_FROM = 12  # fewer jobs do not repay the seconds that workers take to start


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
            tell(f"{stage}: {done} of {total} done")

    try:
        yield report
    finally:
        if tasks:
            bar.stop()


def _gravest_first(outcome: Outcome, whole: Json) -> list[str]:
    """Those about a study or a fit before the notes on each record, which are many."""
    grave = set(outcome.warnings)
    for fit in whole["fits"]:
        grave |= {*fit.get("warnings", ()), *filter(None, [fit.get("reason")])}

    def is_grave(text: str) -> bool:  # perhaps behind a station's name, or "failed."
        return text in grave or any(text[at.end() :] in grave for at in re.finditer("[:.] ", text))

    return sorted(whole["warnings"], key=lambda text: not is_grave(text))


def _warn(outcome: Outcome, whole: Json, view: View) -> None:
    texts = whole["warnings"]
    texts = _gravest_first(outcome, whole) if len(texts) > _MOST_WARNINGS else texts
    for text in texts[:_MOST_WARNINGS]:
        tell(f"warning: {view.words.sentence(text)}")
    if len(texts) > _MOST_WARNINGS:
        tell(
            f"... and {len(texts) - _MOST_WARNINGS} more warnings: --format json and the --out "
            "report have them all."
        )


def _work(study: Study, outputs: Outputs | None) -> Outcome:
    workers = available_cores() if study.workers is None else study.workers
    with (
        _progress() as progress,
        Runner(workers, study.scheduler, outputs, progress, _SPREAD_FROM) as runner,
    ):
        return carry_out(study, runner)


def _print(outcome: Outcome, whole: Json, view: View) -> None:
    form = view.study.format or ("csv" if view.study.command == "extract" else "table")
    if form == "json":
        indent = None if len(whole["fits"]) > 200 else 1
        emit(json.dumps(whole, allow_nan=False, indent=indent) + "\n")
    elif outcome.succeeded and form == "csv":
        emit(as_csv(flat_rows(whole)))
    elif outcome.succeeded:
        show(terminal_blocks(outcome, whole, view), emit)


def _run(view: View, outputs: Outputs | None) -> int:
    outcome = _work(view.study, outputs)
    whole = document(outcome, view)
    _print(outcome, whole, view)
    if not outcome.succeeded:
        name, reason = next(iter(outcome.failed.items()))
        raise InputError(f"{', '.join(view.study.files)}, station {name}: {reason}")
    _warn(outcome, whole, view)
    if outputs is not None:
        for note in outputs.write(outcome, whole):
            tell(f"warning: {note}")
        report = outputs.folder.path / "report.html"
        tell(f"The report is {report}, beside the tables, plots and saved results.")
    if outcome.failed:
        tell(f"{len(outcome.failed)} failed, and the others were done: {'; '.join(outcome.failed)}")
    return SOME_FAILED if outcome.failed else 0


def execute(command: str, study_file: Path | None, content: dict[str, Any]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    study = (
        make_study({"command": command, **content}, "options")
        if study_file is None
        else read_study(study_file, content)
    )
    view = view_of(study)
    with warnings.catch_warnings(), open_outputs(view, study_file) as outputs:
        # Results carry them, and they are printed once.
        warnings.simplefilter("ignore", AnalysisWarning)
        return _run(view, outputs)
