"""How `region` shows its analysis, or the statistics of a table of L-moments."""

from collections.abc import Collection, Iterator
from typing import TypeVar

from bayesfreq.display.blocks import Block
from bayesfreq.display.flat import as_workbook
from bayesfreq.display.page import Part, Section
from bayesfreq.messages import Json, Message, of_station
from bayesfreq.region import tables
from bayesfreq.region.document import region_part, sheets_of, statistics_part, statistics_rows
from bayesfreq.region.result import HoskingWallis, Region
from bayesfreq.results.base import Result, plot_of
from bayesfreq.subject.entries import flat_rows
from bayesfreq.subject.output import MOST_PLOTTED, Output
from bayesfreq.subject.tables import sampler_lines

R = TypeVar("R", bound=Result)


class _RegionalOutput(Output[R]):
    @property
    def result(self) -> R:
        return self.outcome.results["region"]

    def result_warnings(self) -> list[Message]:
        return list(self.result.warnings)

    def files(self) -> dict[str, bytes]:
        return {"region.xlsx": as_workbook(sheets_of(self.document, self.rows()))}

    def title(self) -> str:
        return self.words("Regional frequency analysis")

    def sections(self) -> Iterator[Section]:
        whole, view, caption = self.document, self.view, self.words("L-moment ratio diagram.")
        parts = [*tables.pooling_lines(whole, view), *tables.triples_table(whole, view)]
        parts += tables.statistics_tables(whole, view)
        diagram = self.picture(plot_of(self.result, "lmoments"), caption, "lmoments")
        yield Section(self.words("The region"), [*parts, *diagram])
        yield self.warning_section(self.result.warnings)


class StatisticsOutput(_RegionalOutput[HoskingWallis]):
    def part(self, label: str, result: HoskingWallis) -> Json:
        return {
            "region": {"hosking_wallis": statistics_part(result), "pooling": {}, "stations": []}
        }

    def rows(self) -> list[Json]:
        return statistics_rows(self.document["region"]["hosking_wallis"])

    def terminal(self) -> list[Block]:
        return tables.statistics_tables(self.document, self.view)


class RegionOutput(_RegionalOutput[Region]):
    def part(self, label: str, result: Region) -> Json:
        return region_part(result, self.view)

    def result_warnings(self) -> list[Message]:
        own = (of_station(name, own.warnings) for name, own in self.result.stations.items())
        return [*self.result.warnings, *(warning for warnings in own for warning in warnings)]

    def rows(self) -> list[Json]:
        others = [
            {**entry, "recommended": False}
            for station in self.document["region"]["stations"]
            for entry in station["estimates"]
            if entry["model"] != station["recommended"]
        ]
        return super().rows() + flat_rows(others, self.view.level)

    def stations(self) -> Collection[str]:
        return self.result.stations.keys()

    def terminal(self) -> list[Block]:
        whole, view = self.document, self.view
        return [
            *tables.triples_table(whole, view),
            *tables.statistics_tables(whole, view, stations=False),
            *tables.pooling_lines(whole, view),
            tables.recommended_table(whole, view),
        ]

    def sections(self) -> Iterator[Section]:
        words, whole = self.words, self.document
        overview = self.picture(
            plot_of(self.result), words("Recommended and at-site estimates."), "overview"
        )
        table = tables.recommended_table(whole, self.view)
        yield Section(words("Design values"), [table, *overview, self.reading_guide()])
        yield from super().sections()
        yield from map(self._station, whole["region"]["stations"])

    def _station(self, own: Json) -> Section:
        parts: list[Part] = [*tables.station_tables(own, self.view)]
        if len(self.result.stations) <= MOST_PLOTTED:
            caption = self.words("Frequency curves, with the observations on probability paper.")
            parts += self.picture(plot_of(self.result[own["station"]]), caption, dpi=90)
        chosen = [entry for entry in own["estimates"] if entry["model"] == own["recommended"]]
        parts += [*sampler_lines(chosen, self.view), self.sentences(own["warnings"])]
        return Section(own["station"], parts)
