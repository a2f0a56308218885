"""Arguments in, text out. Nothing heavy is imported until a command runs."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

import bayesfreq
from bayesfreq.analysis.commands import RUN_OVERRIDES, SETTINGS
from bayesfreq.cli.options import parameter, study_content
from bayesfreq.cli.process import exit_status, run_as_program

app = typer.Typer(
    help="Hydrological frequency analysis: classical confidence limits beside the posterior.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_SUMMARIES = {
    "fit": "Classical limits beside the posterior, for every station in the file or those named.",
    "rank": "Every family that suits the record, by every method, ranked and averaged.",
    "extract": "The annual series as it was understood.",
    "joint": "The logistic model on two or more stations with unequal records.",
    "region": "A regional analysis, with one recommended estimate for each station.",
    "calibrate": "The coverage of each kind of interval, by simulation from parameters or a fit.",
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bayesfreq {bayesfreq.__version__}", flush=True)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, metavar="", help="Show the version."
        ),
    ] = False,
) -> None:
    pass


def _register(name: str, summary: str, first: inspect.Parameter, settings: tuple[str, ...]) -> None:
    def command(**given: Any) -> None:
        def work() -> int:
            from bayesfreq.cli.execute import execute

            study_file = given.pop("study", None)
            return execute(name, study_file, study_content(given))

        raise typer.Exit(exit_status(work))

    command.__signature__ = inspect.Signature([first, *map(parameter, settings)])  # type: ignore[attr-defined]
    app.command(name, help=summary)(command)


def _argument(
    name: str, kind: Any, text: str, metavar: str, optional: bool = False
) -> inspect.Parameter:
    annotation = Annotated[kind, typer.Argument(help=text, metavar=metavar, show_default=False)]
    default = None if optional else inspect.Parameter.empty
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


for _name, _summary in _SUMMARIES.items():
    _files = _argument(
        "files",
        list[str],
        "One or more: CSV, Excel, NetCDF or an agency's format.",
        "FILE",
        _name == "calibrate",
    )
    _register(_name, _summary, _files, SETTINGS[_name])
_register(
    "run",
    "A whole study from a file; a run that was cut short resumes.",
    _argument("study", Path, "A study file.", "STUDY.toml"),
    RUN_OVERRIDES,
)


def main() -> None:
    run_as_program(lambda: app(prog_name="bayesfreq"))
