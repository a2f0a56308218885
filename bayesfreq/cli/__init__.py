"""Arguments in, text out. Nothing heavy is imported until a command runs."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from bayesfreq.cli.options import parameter, study_content
from bayesfreq.cli.process import exit_status, run_as_program
from bayesfreq.options import OptionGroup
from bayesfreq.study.commands import COMMANDS, RUN_OVERRIDES
from bayesfreq.versions import __version__


class _PlainHelp:
    """Typer would show the Python type of its own --help."""

    def get_help_option(self, ctx: Any) -> Any:
        option = super().get_help_option(ctx)  # type: ignore[misc]
        option.metavar = " "
        return option


class _Command(_PlainHelp, TyperCommand): ...


class _Group(_PlainHelp, TyperGroup): ...


app = typer.Typer(
    cls=_Group,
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
    app.command(name, cls=_Command, help=summary)(command)


def _argument(name: str, kind: type, metavar: str, is_needed: bool) -> inspect.Parameter:
    """The command's summary explains it, since Typer's own panel would show its Python type."""
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if is_needed else None,
        annotation=Annotated[kind, typer.Argument(metavar=metavar, hidden=True)],
    )


for _command in COMMANDS.values():
    _register(
        _command.name,
        f"{_command.summary}\n\nEach FILE is {_command.formats}.",
        _argument("files", list[str], "FILE", _command.needs_files),
        _command.options,
    )
_register(
    "run",
    "A whole study from a file; a run that was cut short resumes.",
    _argument("study", Path, "STUDY.toml", True),
    RUN_OVERRIDES,
)


def main() -> None:
    run_as_program(lambda: app(prog_name="bayesfreq"))
