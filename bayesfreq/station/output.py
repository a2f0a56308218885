"""How `fit` and `rank` show their stations."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from bayesfreq import options as opt
from bayesfreq.display.blocks import Block, Table
from bayesfreq.display.page import Answer, Part, Picture, Section
from bayesfreq.messages import Json, Message, about, left_out, say
from bayesfreq.results.base import plot_of
from bayesfreq.results.fit import Fit
from bayesfreq.station import rank_tables, tables
from bayesfreq.station.comparison import Comparison
from bayesfreq.station.document import average_entries, comparison_part, ranking_part
from bayesfreq.station.ranking import Ranking
from bayesfreq.station.record_output import StationsOutput, of_record
from bayesfreq.subject.answer import answer_of, method_of
from bayesfreq.subject.entries import flat_rows
from bayesfreq.subject.gravity import ROUTINE, gravest_first
from bayesfreq.subject.output import MOST_PLOTTED, AnyOutput
from bayesfreq.subject.tables import (
    best_kind,
    grouped,
    other_kinds,
    parameter_table,
    prior_table,
    sampler_lines,
)
from bayesfreq.subject.view import View

R = TypeVar("R", bound=Comparison | Ranking)
MOST_IN_FULL = 8  # stations; with more, each gets one line
_RANKED = 20
_LONG_SAMPLE = 500  # draws in each chain


@dataclass(frozen=True)
class Station(Generic[R]):
    """One label's result and its JSON `entries`, of which the `good` succeeded."""

    label: str
    result: R
    entries: list[Json]

    @property
    def good(self) -> list[Json]:
        return [entry for entry in self.entries if entry["status"] == "ok"]

    def own(self, items: Iterable[Json]) -> list[Json]:
        return [item for item in items if item["label"] == self.label]

    def warnings_on(self, shown: Sequence[Json]) -> list[Message]:
        """Less routine notes, and those that are only about other entries."""
        others = {told for entry in self.good for told in entry["warnings"]}
        others -= {told for entry in shown for told in entry["warnings"]}
        return [w for w in self.result.warnings if w not in others and w.code not in ROUTINE]

    def heading(self, view: View) -> str:
        return tables.record_line(self.label, self.result.record, self.good[0]["tail"], view)


class FitsOutput(StationsOutput[R]):
    most_parameters: int | None = None

    @abstractmethod
    def in_terminal(self, station: Station[R]) -> list[Block]: ...

    @abstractmethod
    def design(self, station: Station[R], brief: bool) -> list[Block]: ...

    @abstractmethod
    def in_full(
        self, station: Station[R], curves: list[Picture], parameters: Table
    ) -> Iterator[Section]:
        """The sections that follow the design values."""

    @abstractmethod
    def summary(self) -> Table:
        """One line a station."""

    @abstractmethod
    def card(self, station: Station[R]) -> Answer: ...

    @abstractmethod
    def answering(self, station: Station[R], *, on_card: bool) -> list[Json]:
        """The entries whose values are on its `card`, or else in the `summary`."""

    def duration_plots(self) -> list[Picture]:
        return []

    @property
    def is_brief(self) -> bool:
        return len(self.outcome.results) > MOST_IN_FULL

    def _stations(self) -> list[Station[R]]:
        results, groups = self.outcome.results, grouped(self.document["fits"], "label")
        return [
            Station(name, results[name], own) for name, own in groups.items() if name in results
        ]

    def terminal(self) -> list[Block]:
        blocks = tables.duration_tables(self.document, self.view)
        if self.is_brief:
            return [*blocks, self.summary()]
        for station in (station for station in self._stations() if station.good):
            blocks += [station.heading(self.view), *self.in_terminal(station)]
        return blocks

    def answer(self) -> Section:
        title = self.words("Design values")
        if self.is_single:
            return Section(title, [self.card(self._stations()[0])])
        return Section(title, [self.summary(), self.reading_guide(), self.failures()])

    def warning_counts(self) -> dict[str, int]:
        """Of those that bear on each station's line of the `summary`."""
        return {
            own.label: len(own.warnings_on(self.answering(own, on_card=False)))
            for own in self._stations()
            if own.good
        }

    def bearing(self) -> list[Message]:
        found = [left_out(name, reason) for name, reason in self.outcome.failed.items()]
        names: set[str | None] = {None}
        for station in (station for station in self._stations() if station.good):
            shown = self.answering(station, on_card=self.is_single)
            names |= {f"{entry['distribution']}/{entry['method']}" for entry in shown}
            label = None if self.is_single else station.label
            found += of_record(label, station.result.record, station.warnings_on(shown))
        return [*(w for w in self.study_warnings if w.facts.get("fit") in names), *found]

    def sections(self) -> Iterator[Section]:
        if self.is_single:
            yield from self._station(self._stations()[0])
            return
        if durations := tables.duration_tables(self.document, self.view):
            yield Section(self.words("By duration"), [*durations, *self.duration_plots()])
        for station in self._stations():
            yield Section(station.label, list(self._station(station)))

    def _station(self, station: Station[R]) -> Iterator[Section]:
        words, view, brief = self.words, self.view, self.is_brief
        result, good = station.result, station.good
        if not good:
            yield self.warning_section(result.warnings)
            return
        if brief:
            yield Section("", [station.heading(view)])
        elif not self.is_single:
            told = station.warnings_on(self.answering(station, on_card=True))
            yield Section("", [self.card(station), self.sentences(gravest_first(told))])
        design = [*self.design(station, brief), *tables.value_table(good, view)]
        yield Section(words("By return period"), design)
        caption, curves = words("Frequency curves, with the observations on probability paper."), []
        if len(self.outcome.results) <= MOST_PLOTTED:
            curves = self.picture(plot_of(result), caption, station.label, 90 if brief else 130)
        parameters = parameter_table(tables.named(good, view)[: self.most_parameters], view)
        if brief:
            health = sampler_lines(good[:5], view)
            yield Section("", [*curves, parameters, *health, self.sentences(result.warnings)])
        else:
            yield from self.in_full(station, curves, parameters)

    def _qq(self, result: R, name: str | None = None) -> list[Picture]:
        return self.picture(
            plot_of(result, "qq"), self.words("Observed against fitted quantiles."), name
        )

    def _middle(
        self, station: Station[R], limits: Sequence[Part], prior: list[Picture]
    ) -> Iterator[Section]:
        words, view, result, good = self.words, self.view, station.result, station.good
        yield Section(
            words("Data and screening"), self.data(result.record, plot_of(result, "record"))
        )
        yield Section(words("Classical and Bayesian limits"), limits)
        if any("prior" in entry for entry in good):
            yield Section(words("Priors"), [*prior_table(good, view), *prior])
            yield Section(words("Diagnostics"), [*sampler_lines(good, view), self.health_guide()])


def unshown_of_fits(output: AnyOutput, is_brief: bool) -> list[Message]:
    """What a flat table, or one line for each station, has no place for."""
    warnings, abridged = [], is_brief and output.format == "table"
    if output.format == "csv" or abridged:
        warnings += output.only_in_json(opt.VALUES, opt.LIFE)
    lists = output.study.given(opt.RETURN_PERIODS, opt.METHODS, opt.DISTRIBUTIONS)
    if abridged and any(len(given) > 1 for given in lists.values()):
        warnings.append(
            say(
                "table_abridged",
                "With so many stations, the table shows one fit and one return period of each. "
                "--format csv and --out give them all.",
            )
        )
    return warnings


class ComparisonOutput(FitsOutput[Comparison]):
    def part(self, label: str, result: Comparison) -> Json:
        return comparison_part(label, result, self.view)

    def has_long_samples(self) -> bool:
        fits = (fit for own in self.outcome.results.values() for fit in own.successes)
        return any(fit.settings.get("draws", 0) >= _LONG_SAMPLE for fit in fits)

    def title(self) -> str:
        return self.words("Frequency analysis")

    def unshown(self) -> list[Message]:
        return super().unshown() + unshown_of_fits(self, self.is_brief)

    def summary(self) -> Table:
        return tables.station_summary(self.document, self.warning_counts(), self.view)

    def answering(self, station: Station[Comparison], *, on_card: bool) -> list[Json]:
        """With a posterior, ML's best limits stand beside it."""
        main = tables.main_entry(station.good) or station.good[0]
        own = (e for e in station.good if e["distribution"] == main["distribution"])
        return [main, *(e for e in own if on_card and main["method"] == "bayes" and best_kind(e))]

    def card(self, station: Station[Comparison]) -> Answer:
        words, view, (main, *others) = self.words, self.view, self.answering(station, on_card=True)
        beside = [
            (
                f"{words.method(own['method'])}, {words.interval(kind)}",
                {"quantiles": other_kinds(own).get(kind, own["quantiles"])},
            )
            for own in others
            if (kind := best_kind(own))
        ]
        return answer_of(main, method_of(main, view), station.heading(view), view, beside)

    def _tests(self, station: Station[Comparison]) -> list[Block]:
        return tables.stationarity_table(station.own(self.document["stationarity"]), self.view)

    def _verdicts(self, station: Station[Comparison]) -> list[str]:
        return self.sentences(verdict["text"] for verdict in station.own(self.document["verdicts"]))

    def in_terminal(self, station: Station[Comparison]) -> list[Block]:
        good, view = station.good, self.view
        return [
            *tables.design_tables(good, view),
            *tables.value_table(good, view),
            parameter_table(tables.named(good, view), view),
            *self._tests(station),
            *sampler_lines(good, view),
            *self._verdicts(station),
        ]

    def design(self, station: Station[Comparison], brief: bool) -> list[Block]:
        return tables.design_tables(station.good, self.view)

    def duration_plots(self) -> list[Picture]:
        """From each duration's last fit."""
        from bayesfreq.station.plots import durations

        curves, caption = dict[str | None, list[Fit]](), self.words("Design values by duration.")
        for result in self.outcome.results.values():
            curves.setdefault(result.record.station, []).extend(result.successes[-1:])
        return [
            picture
            for station, fits in curves.items()
            if len(fits) > 1
            for picture in self.picture(durations(fits), caption, f"{station} durations")
        ]

    def in_full(
        self, station: Station[Comparison], curves: list[Picture], parameters: Table
    ) -> Iterator[Section]:
        words, result = self.words, station.result
        yield Section(words("Plots"), curves + self._qq(result))
        caption = words("Each method's estimate and limits at the design period.")
        limits: list[Part] = [
            *self.picture(plot_of(result, "limits"), caption),
            *self._verdicts(station),
            self.reading_guide(),
            parameters,
            *self._tests(station),
        ]
        prior = self.picture(plot_of(result, "prior"), words("Prior and posterior."))
        yield from self._middle(station, limits, prior)
        yield self.warning_section(result.warnings)


class RankingOutput(FitsOutput[Ranking]):
    most_parameters = 10

    def part(self, label: str, result: Ranking) -> Json:
        return ranking_part(label, result, self.view)

    def rows(self) -> list[Json]:
        averages = [own for station in self._stations() for own in self._averages(station)]
        return super().rows() + flat_rows(averages, self.view.level)

    def title(self) -> str:
        return self.words("Ranking of distributions")

    def unshown(self) -> list[Message]:
        return self.only_in_files(opt.PAPER, opt.OVERWRITE)

    def _facts(self, station: Station[Ranking]) -> Json:
        return station.own(self.document["rankings"])[0]

    def _averages(self, station: Station[Ranking]) -> list[Json]:
        return average_entries(self._facts(station), station.entries[0])

    def summary(self) -> Table:
        return rank_tables.station_summary(self.document, self.warning_counts(), self.view)

    def answering(self, station: Station[Ranking], *, on_card: bool) -> list[Json]:
        """A ranking's own warnings are those of its best fit and of its average."""
        return station.good

    def card(self, station: Station[Ranking]) -> Answer:
        view, best, record = self.view, station.good[0], station.heading(self.view)
        first = f"{rank_tables.best_name(self._facts(station), view)}: {method_of(best, view)}"
        if not (averages := self._averages(station)):
            return answer_of(best, first, record, view)
        (name, main), *beside = [
            (view.words.average(e["average"]), e) for e in averages if e["average"] != "stacked"
        ]
        method = f"{name}: {rank_tables.weights_of(main)}"
        return answer_of(main, method, record, view, [*beside, (first, best)])

    def _tables(self, station: Station[Ranking], most: int) -> list[Block]:
        given = station.entries, self._facts(station), self.view
        return [*rank_tables.average_table(*given), rank_tables.ranking_table(*given, most)]

    def in_terminal(self, station: Station[Ranking]) -> list[Block]:
        return self._tables(station, _RANKED)

    def design(self, station: Station[Ranking], brief: bool) -> list[Block]:
        return self._tables(station, 10 if brief else 1000)

    def in_full(
        self, station: Station[Ranking], curves: list[Picture], parameters: Table
    ) -> Iterator[Section]:
        words, result, label = self.words, station.result, station.label
        curves += self._qq(result, f"{label} qq")
        caption = words("L-moment ratio diagram.")
        curves += self.picture(plot_of(result, "lmoments"), caption, f"{label} lmoments")
        yield Section(words("Plots"), curves)
        yield from self._middle(station, [self.reading_guide(), parameters], [])
        notes = [
            about(f"{entry['distribution']}/{entry['method']}", told)
            for entry in station.entries
            for told in entry.get("warnings", [entry.get("reason")])
        ]
        yield self.warning_section(dict.fromkeys([*result.warnings, *notes]))
