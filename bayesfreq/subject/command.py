"""A command: its options, how it runs, and how it shows what it found."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from bayesfreq.options import OptionGroup
from bayesfreq.subject.study import Study

if TYPE_CHECKING:
    from bayesfreq.subject.output import AnyOutput
    from bayesfreq.work.runner import Runner


class Command(ABC):
    """Its module imports nothing heavy, so that help is instant: `run` does that when it is called.

    `table` and `files` are what it writes to an output folder, beside the report, the JSON and each
    station's result. Jobs of its `stages` are kept there too, so that a run can resume.
    """

    name: str
    summary: str
    options: OptionGroup
    needs_files = True
    formats = "CSV, Excel, NetCDF or in an agency's format"
    table = "quantiles.csv"
    files: tuple[str, ...] = ()
    stages: tuple[str, ...] = ()

    @abstractmethod
    def run(self, study: Study, runner: "Runner") -> "AnyOutput":
        """Carry out the study."""

    @abstractmethod
    def result_types(self) -> Sequence[type]:
        """Those that it saves, which `load` must know."""
