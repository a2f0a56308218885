"""Running a command: results to stdout, progress and warnings to stderr, and the exit status."""

import io
import json
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TaskID,
    TextColumn,
    TimeRemainingColumn,
)

from bayesfreq.cli.process import SOME_FAILED, emit, tell
from bayesfreq.display.flat import as_csv
from bayesfreq.display.terminal import show
from bayesfreq.errors import AnalysisWarning
from bayesfreq.messages import Json
from bayesfreq.study.file import make_study, read_study
from bayesfreq.study.outputs import Outputs, open_outputs
from bayesfreq.study.running import carried_out, check_succeeded
from bayesfreq.subject.gravity import gravest_first
from bayesfreq.subject.output import AnyOutput
from bayesfreq.subject.study import Study
from bayesfreq.work.runner import available_cores

_MOST_WARNINGS = 25


@contextmanager
def _progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal; elsewhere a line every ten seconds."""
    console, tasks, told = Console(stderr=True), dict[str, TaskID](), time.monotonic()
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


def _warn(output: AnyOutput) -> None:
    rest = len(output.warnings) - _MOST_WARNINGS
    for text in output.sentences(
        gravest_first(output.warnings)[:_MOST_WARNINGS] if rest > 0 else output.warnings
    ):
        tell(f"warning: {text}")
    if rest > 0:
        tell(f"... and {rest} more warnings: --format json and the --out report have them all.")


def _print(output: AnyOutput) -> None:
    if output.format == "json":
        indent = None if len(output.document["fits"]) > 200 else 1
        emit(json.dumps(output.document, allow_nan=False, indent=indent) + "\n")
    elif output.outcome.succeeded and output.format == "csv":
        emit(as_csv(output.rows()))
    elif output.outcome.succeeded:
        show(output.terminal(), emit)


def _run(study: Study, outputs: Outputs | None) -> int:
    with _progress() as progress:
        output = carried_out(study, outputs, available_cores(), progress)
    _print(output)
    lines = output.sentences(output.outcome.read)
    for line in lines[:_MOST_WARNINGS]:
        tell(f"read: {line}")
    if (rest := len(lines) - _MOST_WARNINGS) > 0:
        tell(f"... and {rest} more files: --format json and the --out report have them all.")
    check_succeeded(output)
    _warn(output)
    if outputs is not None:
        for note in outputs.write(output):
            tell(f"warning: {note}")
        report = outputs.folder.path / "report.html"
        tell(f"The report is {report}, beside the tables, plots and saved results.")
    if failed := output.outcome.failed:
        tell(f"{len(failed)} failed, and the others were done: {'; '.join(failed)}")
    return SOME_FAILED if failed else 0


def execute(command: str, study_file: Path | None, content: Json) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    study = (
        make_study({"command": command, **content}, "options")
        if study_file is None
        else read_study(study_file, content)
    )
    with warnings.catch_warnings(), open_outputs(study, study_file) as outputs:
        # Results carry them, and they are printed once.
        warnings.simplefilter("ignore", AnalysisWarning)
        return _run(study, outputs)
