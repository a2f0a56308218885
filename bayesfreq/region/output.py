"""How `region` shows its analysis, or the statistics of a table of L-moments."""

import json
from collections.abc import Collection, Iterator, Mapping
from typing import TypeVar

from bayesfreq.display.blocks import Block
from bayesfreq.display.flat import as_workbook
from bayesfreq.display.page import Part, Section
from bayesfreq.messages import Json, Message, of_station
from bayesfreq.region import site_plots, tables
from bayesfreq.region.document import (
    as_geojson,
    region_part,
    sheets_of,
    statistics_part,
    statistics_rows,
    validation_part,
)
from bayesfreq.region.result import Region
from bayesfreq.region.statistics import HoskingWallis
from bayesfreq.region.validation_result import Validation
from bayesfreq.results.base import Result, plot_of
from bayesfreq.subject.entries import flat_rows
from bayesfreq.subject.output import MOST_PLOTTED, Output
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.subject.tables import sampler_lines

R = TypeVar("R", bound=Result)
_MOST_ABOVE_MAP = 20  # rows


class _RegionalOutput(Output[R]):
    @property
    def result(self) -> R:
        return self.outcome.results["region"]

    def own_warnings(self) -> list[Message]:
        return list(self.result.warnings)

    def result_warnings(self) -> list[Message]:
        return self.own_warnings()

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
        yield self.warning_section(self.own_warnings())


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
    def __init__(
        self, study: Study, outcome: Outcome[Region], validation: Validation | None = None
    ) -> None:
        super().__init__(study, outcome)
        self.validation = validation

    def part(self, label: str, result: Region) -> Json:
        found = region_part(result, self.view)
        if self.validation is not None:
            found["region"]["validation"] = validation_part(self.validation)
        return found

    def own_warnings(self) -> list[Message]:
        return [*self.result.warnings, *(self.validation.warnings if self.validation else ())]

    def result_warnings(self) -> list[Message]:
        own = (of_station(name, own.warnings) for name, own in self.result.stations.items())
        return [*self.own_warnings(), *(warning for warnings in own for warning in warnings)]

    def files(self) -> dict[str, bytes]:
        if (points := as_geojson(self.document)) is None:
            return super().files()
        return {**super().files(), "region.geojson": json.dumps(points).encode()}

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
            tables.recommended_table(whole, view),
            *tables.model_lines(whole, view),
            *tables.validation_table(whole, view),
            *tables.effects_table(whole, view),
            *tables.triples_table(whole, view),
            *tables.statistics_tables(whole, view, stations=False),
            *tables.pooling_lines(whole, view),
        ]

    def bearing(self) -> list[Message]:
        """Of those about one of a station's fits, only the recommended one's."""
        found = [*self.study_warnings, *self.result.warnings]
        for name, own in self.result.stations.items():
            told = [
                w
                for w in own.warnings
                if "fit" not in w.facts or w in own.fit.warnings or w.startswith(own.recommended)
            ]
            found += of_station(name, told)
        return found

    def results(self) -> Mapping[str, object]:
        return {**super().results(), **({"validation": self.validation} if self.validation else {})}

    def answer(self) -> Section:
        words, view, result = self.words, self.view, self.result
        fits = {name: own.fit for name, own in result.stations.items()}
        places = site_plots.map_of(result.sites, fits, view.period)
        parts: list[Part] = [
            *self.picture(places, words("The recommended values, by place."), "map")
        ]
        # Under a long table nobody would find the map.
        table = tables.recommended_table(self.document, view)
        parts.insert(len(parts) * (len(fits) > _MOST_ABOVE_MAP), table)
        return Section(words("Design values"), [*parts, self.reading_guide()])

    def sections(self) -> Iterator[Section]:
        words, whole, view = self.words, self.document, self.view
        yield Section(words("What the region adds"), self._gains())
        if self.validation is not None:
            errors = self.picture(
                plot_of(self.validation), words("The error of each method."), "validation"
            )
            yield Section(words("Validation"), [*tables.validation_table(whole, view), *errors])
        yield from super().sections()
        yield from map(self._station, whole["region"]["stations"])

    def _gains(self) -> list[Part]:
        words, parts = self.words, list[Part](tables.effects_table(self.document, self.view))
        parts += tables.model_lines(self.document, self.view)
        for kind, caption in (
            ("effects", words("The descriptors' effects, within two sds.")),
            ("correlation", words("The fall of correlation with distance.")),
            ("gains", words("The years that each station gains from the region.")),
            ("overview", words("Recommended and at-site estimates.")),
        ):
            parts += self.picture(plot_of(self.result, kind), caption, kind)
        return parts

    def _station(self, own: Json) -> Section:
        parts: list[Part] = [*tables.station_tables(own, self.view)]
        if len(self.result.stations) <= MOST_PLOTTED:
            caption = self.words("Frequency curves, with the observations on probability paper.")
            parts += self.picture(plot_of(self.result[own["station"]]), caption, dpi=90)
        chosen = [
            entry
            for entry in own["estimates"]
            if entry["model"] == own["recommended"] and entry["n"]
        ]
        parts += [*sampler_lines(chosen, self.view), self.sentences(own["warnings"])]
        return Section(own["station"], parts)
