"""How `extract` shows its records, and what every command that goes station by station shares."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, TypeVar

from bayesfreq import options as opt
from bayesfreq.display.blocks import Block
from bayesfreq.display.page import Part, Section
from bayesfreq.messages import Json, Message, about, left_out
from bayesfreq.readers.export import table_rows
from bayesfreq.records.record import Record, window_keys
from bayesfreq.results.base import plot_of
from bayesfreq.station import record_tables
from bayesfreq.station.comparison import Comparison
from bayesfreq.station.document import record_part
from bayesfreq.station.options import EXTRACT_FORMAT
from bayesfreq.station.ranking import Ranking
from bayesfreq.station.tables import record_line
from bayesfreq.station.thresholds import Thresholds
from bayesfreq.subject.output import MOST_PLOTTED, Output
from bayesfreq.subject.study import Outcome, Study

if TYPE_CHECKING:
    from bayesfreq.display.plot import Plot

R = TypeVar("R", bound=Record | Comparison | Ranking)


def of_record(label: str | None, record: Record, messages: Iterable[Message]) -> list[Message]:
    return [about(label, told, station=record.station, **window_keys(record)) for told in messages]


class StationsOutput(Output[R]):
    """`thresholds` are those of the stations whose peaks were taken."""

    def __init__(
        self, study: Study, outcome: Outcome[R], thresholds: Mapping[str, Thresholds]
    ) -> None:
        super().__init__(study, outcome)
        self.thresholds = thresholds

    def result_warnings(self) -> list[Message]:
        results, failed = self.outcome.results, self.outcome.failed
        found = [left_out(name, reason) for name, reason in failed.items() if name not in results]
        for label, result in results.items():
            record, told = (
                (result, result.notes)
                if isinstance(result, Record)
                else (result.record, result.warnings)
            )
            found += of_record(label if len(results) + len(failed) > 1 else None, record, told)
        return found

    def data(self, record: Record, series: "Plot", name: str | None = None) -> list[Part]:
        words, view = self.words, self.view
        parts = self.picture(series, words("The record in time."), name)
        if (thresholds := self.thresholds.get(str(record.station))) is not None:
            caption = words(
                "Above a good threshold the mean excess is straight, and the other two are level."
            )
            parts += self.picture(plot_of(thresholds), caption, f"{record.station} thresholds")
        return [
            *parts,
            *record_tables.history_table(record, view),
            *record_tables.screening_tables(record, view),
            record_tables.values_table(record, view, 5),
        ]


class RecordOutput(StationsOutput[Record]):
    format_option = EXTRACT_FORMAT

    def part(self, label: str, result: Record) -> Json:
        return record_part(label, result)

    def rows(self) -> list[Json]:
        return table_rows(self.document["records"])

    def _heading(self, label: str, record: Record) -> str:
        return record_line(label, record, record.tail or self.study[opt.TAIL] or "upper", self.view)

    def terminal(self) -> list[Block]:
        blocks: list[Block] = []
        for label, record in self.outcome.results.items():
            blocks += [self._heading(label, record), record_tables.values_table(record, self.view)]
            blocks += record_tables.history_table(record, self.view)
        return blocks

    def title(self) -> str:
        return self.words("Extracted records")

    def sections(self) -> Iterator[Section]:
        from bayesfreq.results.plots import series

        results = self.outcome.results
        for label, record in results.items():
            parts = (
                self.data(record, series(record), label)
                if len(results) <= MOST_PLOTTED
                else record_tables.screening_tables(record, self.view)
            )
            yield Section(
                label, [self._heading(label, record), *parts, self.sentences(record.notes)]
            )
        if self.outcome.failed:
            yield Section(self.words("Warnings"), [self.failures()])
