"""How `fit` shows stations that have several seasons."""

from collections.abc import Iterator

from bayesfreq.display.blocks import Block
from bayesfreq.display.page import Part, Section
from bayesfreq.messages import Json, Message, left_out
from bayesfreq.results.base import plot_of
from bayesfreq.station import record_tables, tables
from bayesfreq.station.output import MOST_IN_FULL, unshown_of_fits
from bayesfreq.station.record_output import of_record
from bayesfreq.station.seasons.comparison import SeasonalComparison
from bayesfreq.station.seasons.document import seasons_part, with_flat_shares
from bayesfreq.station.seasons.tables import alike, headed, of_model, overview, station_summary
from bayesfreq.subject.answer import answer_of, method_of
from bayesfreq.subject.output import MOST_PLOTTED, Output
from bayesfreq.subject.tables import grouped, parameter_table, prior_table, sampler_lines


class SeasonsOutput(Output[SeasonalComparison]):
    def part(self, label: str, result: SeasonalComparison) -> Json:
        return seasons_part(label, result, self.view)

    def rows(self) -> list[Json]:
        return [with_flat_shares(row) for row in super().rows()]

    def title(self) -> str:
        return self.words("Frequency analysis by seasons")

    @property
    def is_brief(self) -> bool:
        return len(self.outcome.results) > MOST_IN_FULL

    def unshown(self) -> list[Message]:
        return super().unshown() + unshown_of_fits(self, self.is_brief)

    def result_warnings(self) -> list[Message]:
        results, failed = self.outcome.results, self.outcome.failed
        found = [left_out(name, reason) for name, reason in failed.items()]
        for label, result in results.items():
            record, is_one = (
                next(iter(result.seasons.values())).record,
                len(results) + len(failed) == 1,
            )
            found += of_record(None if is_one else label, record, result.warnings)
        return found

    def _stations(self) -> dict[str, list[Json]]:
        groups = grouped(self.document["fits"], "label")
        return {label: groups[label] for label in self.outcome.results}

    def _durations(self) -> list[Block]:
        combined = {"fits": of_model(self.document["fits"], "combined")}
        return headed(self.words("Combined"), tables.duration_tables(combined, self.view))

    def _headings(self, label: str) -> list[str]:
        result, view = self.outcome.results[label], self.view
        records = {f"{label}, {name}": own.record for name, own in result.seasons.items()}
        records = ({} if result.annual is None else {label: result.annual.record}) | records
        return [tables.record_line(n, own, result.main.tail, view) for n, own in records.items()]

    def _design(self, label: str, entries: list[Json]) -> list[Block]:
        words, view, blocks = self.words, self.view, list[Block](self._headings(label))
        blocks += overview(entries, view)
        for model, name in (("combined", words("Combined")), ("annual", words("Plain annual fit"))):
            own = of_model(entries, model)
            adds = len({e["method"] for e in own}) > 1 or any("prior" in e for e in entries)
            by_method = tables.design_tables(own, view) if adds else []
            blocks += headed(name, [*by_method, *tables.value_table(own, view)])
        return blocks

    def _fits(self, label: str, entries: list[Json], *, in_full: bool = False) -> list[Block]:
        """Each season's parameters and checks, and then those of the annual fit."""
        view, blocks = self.view, list[Block]()
        tests = [test for test in self.document["stationarity"] if test["label"] == label]
        for season in (*self.outcome.results[label].seasons, None):
            model = "annual" if season is None else "season"
            if good := of_model(entries, model, season):
                own = [
                    *(tables.design_tables(good, view) if in_full and season else ()),
                    parameter_table(tables.named(good, view), view),
                    *tables.stationarity_table(of_model(tests, model, season), view),
                    *sampler_lines(good, view),
                ]
                blocks += headed(season or self.words("Plain annual fit"), own)
        return blocks

    def terminal(self) -> list[Block]:
        blocks = self._durations()
        if self.is_brief:
            return [*blocks, station_summary(self.document, self.view)]
        for label, entries in self._stations().items():
            blocks += [*self._design(label, entries), *self._fits(label, entries)]
        return blocks

    def answer(self) -> Section:
        words, view = self.words, self.view
        if not self.is_single:
            summary = station_summary(self.document, view)
            return Section(words("Design values"), [summary, self._guide(), self.failures()])
        ((label, entries),) = self._stations().items()
        main = tables.main_entry(of_model(entries, "combined")) or entries[0]
        beside = [(words("Plain annual fit"), own) for own in alike(entries, main, "annual")]
        method = f"{words('Combined')}: {method_of(main, view)}"
        card = answer_of(main, method, "; ".join(self._headings(label)), view, beside)
        return Section(words("Design values"), [card])

    def sections(self) -> Iterator[Section]:
        if self.is_single:
            yield from self._station(*next(iter(self._stations().items())))
            return
        if durations := self._durations():
            yield Section(self.words("By duration"), durations)
        for label, entries in self._stations().items():
            yield Section(label, list(self._station(label, entries)))

    def _guide(self) -> str:
        return self.words(
            "The combined distribution is the product of the seasons' own, taken as independent. A "
            "season's share is the part of the yearly rate of passing the T-year value that is "
            "its own. Where a rare season has the heavier tail, the plain annual fit tends to be "
            "too mild; where the seasons are alike, it has fewer parameters to estimate."
        )

    def _plots(self, label: str) -> list[Part]:
        words, result = self.words, self.outcome.results[label]
        if len(self.outcome.results) > MOST_PLOTTED:
            return []
        caption = words("The year's curve and its seasons', with the observations of each.")
        found: list[Part] = [
            *self.picture(plot_of(result), caption, label, 90 if self.is_brief else 130)
        ]
        if not self.is_brief:
            caption = words("Each season's share of the T-year event.")
            found += self.picture(plot_of(result, "shares"), caption, f"{label} shares")
        return found

    def _station(self, label: str, entries: list[Json]) -> Iterator[Section]:
        words, view, result = self.words, self.view, self.outcome.results[label]
        if self.is_brief:
            yield Section(words("By return period"), self._design(label, entries))
            rest = [*self._fits(label, entries), self.sentences(result.warnings)]
            yield Section("", [*self._plots(label), *rest])
            return
        yield Section(words("By return period"), [*self._design(label, entries), self._guide()])
        yield Section(words("Plots"), self._plots(label))
        data: list[Part] = []
        for name, own in result.seasons.items():
            data += self.picture(plot_of(own, "record"), f"{name}. {words('The record in time.')}")
            data += headed(name, record_tables.screening_tables(own.record, view))
            data += headed(name, [record_tables.values_table(own.record, view, 5)])
        yield Section(words("Data and screening"), data)
        fits = [self.reading_guide(), *self._fits(label, entries, in_full=True)]
        yield Section(words("Classical and Bayesian limits"), fits)
        if priors := prior_table(of_model(entries, "season", next(iter(result.seasons))), view):
            yield Section(words("Priors"), [*priors, self.health_guide()])
        yield self.warning_section(result.warnings)
