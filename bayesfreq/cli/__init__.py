"""Arguments in, text out. Nothing heavy is imported until a command runs."""

import inspect
from pathlib import Path
from typing import Annotated

import typer

from bayesfreq.cli.options import parameter, study_content
from bayesfreq.cli.process import exit_status, run_as_program
from bayesfreq.options import OptionGroup
from bayesfreq.study.commands import COMMANDS, RUN_OVERRIDES
from bayesfreq.versions import __version__

app = typer.Typer(
    help="Hydrological frequency analysis: classical confidence limits beside the posterior.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bayesfreq {__version__}", flush=True)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            metavar=" ",
            help="Show the version.",
        ),
    ] = False,
) -> None:
    pass


def _register(name: str, summary: str, first: inspect.Parameter, options: OptionGroup) -> None:
    def command(**given: object) -> None:
        def work() -> int:
            from bayesfreq.cli.execute import execute

            content, path = study_content(options, given), given.get("study")
            content |= {"files": given["files"]} if given.get("files") else {}
            return execute(name, path if isinstance(path, Path) else None, content)

        raise typer.Exit(exit_status(work))

    command.__signature__ = inspect.Signature([first, *map(parameter, options)])  # type: ignore[attr-defined]
    app.command(name, help=summary)(command)


def _argument(
    name: str, kind: type, text: str, metavar: str, optional: bool = False
) -> inspect.Parameter:
    argument = typer.Argument(help=text, metavar=metavar, show_default=False)
    default = None if optional else inspect.Parameter.empty
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, argument]
    )


for _command in COMMANDS.values():
    _files = _argument(
        "files",
        list[str],
        "One or more: CSV, Excel, NetCDF or an agency's format.",
        "FILE",
        not _command.needs_files,
    )
    _register(_command.name, _command.summary, _files, _command.options)
_register(
    "run",
    "A whole study from a file; a run that was cut short resumes.",
    _argument("study", Path, "A study file.", "STUDY.toml"),
    RUN_OVERRIDES,
)


def main() -> None:
    run_as_program(lambda: app(prog_name="bayesfreq"))
