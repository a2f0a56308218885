"""`load`: a saved result of any subject."""

from os import PathLike
from pathlib import Path
from typing import TypeVar, overload

from bayesfreq.errors import InputError
from bayesfreq.results.base import Result
from bayesfreq.results.files import read_result
from bayesfreq.study.commands import COMMANDS

R = TypeVar("R", bound=Result)


@overload
def load(path: str | PathLike[str]) -> Result: ...
@overload
def load(path: str | PathLike[str], kind: type[R]) -> R: ...


def load(path: str | PathLike[str], kind: type[Result] = Result) -> Result:
    """Open a result that `save` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : str or path
        The NetCDF file.
    kind : type
        The class that is expected, such as `Fit`. Any other is refused, and a type checker knows
        what is returned. Default: any result.

    Returns
    -------
    Result
        The result, whole.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> flows = [28.8, 8.5, 44.8, 51.0, 4.8, 19.1, 47.8, 25.4, 14.3, 31.0, 66.2, 37.0]
    >>> fit = bf.fit(flows, "gumbel", "ml")
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/fit.nc")
    ...     again = bf.load(f"{folder}/fit.nc", bf.Fit)
    >>> again.parameters == fit.parameters
    True
    """
    if not (isinstance(kind, type) and issubclass(kind, Result)):
        raise InputError(
            f"The kind must be a class of result, such as bayesfreq.Fit, not {kind!r}."
        )
    for command in COMMANDS.values():
        command.result_types()  # a type joins the saved format when it is imported
    found = read_result(Path(path).expanduser())[0]
    if not isinstance(found, kind):
        raise InputError(f"{path} holds a {type(found).__name__}, not a {kind.__name__}.")
    return found
