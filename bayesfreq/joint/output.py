"""How `joint` shows its analysis."""

from collections.abc import Iterator

from bayesfreq.display.blocks import Block
from bayesfreq.display.page import Part, Section
from bayesfreq.joint import tables
from bayesfreq.joint.document import joint_part
from bayesfreq.joint.options import MISSING_YEARS
from bayesfreq.joint.result import JointAnalysis
from bayesfreq.messages import Json, Message
from bayesfreq.results.base import plot_of
from bayesfreq.station.record_tables import screening_tables, values_table
from bayesfreq.subject.answer import answer_table, method_of
from bayesfreq.subject.entries import flat_rows
from bayesfreq.subject.output import Output
from bayesfreq.subject.tables import prior_table


class JointOutput(Output[JointAnalysis]):
    @property
    def result(self) -> JointAnalysis:
        return self.outcome.results["joint"]

    def part(self, label: str, result: JointAnalysis) -> Json:
        return joint_part(result, self.view)

    def result_warnings(self) -> list[Message]:
        return list(self.result.warnings)

    def unshown(self) -> list[Message]:
        return super().unshown() + (
            self.only_in_json(MISSING_YEARS) if self.format == "csv" else []
        )

    def rows(self) -> list[Json]:
        joint = self.document["joint"]
        return flat_rows([*joint["at_site"], *joint["bivariate"]], self.view.level) + super().rows()

    def terminal(self) -> list[Block]:
        whole, view = self.document, self.view
        return [
            *tables.design_tables(whole, view),
            *tables.model_tables(whole, view),
            *tables.question_tables(whole, view),
            tables.check_table(whole, view),
        ]

    def title(self) -> str:
        return self.words("Joint frequency analysis")

    def answer(self) -> Section:
        main, view = self.result.main, self.view
        own = (entry for entry in self.document["fits"] if entry["method"] == main.method)
        named = [(f"{main.name}: {method_of(entry, view)}", entry) for entry in own]
        return Section(self.words("Design values"), [answer_table(named, view)])

    def sections(self) -> Iterator[Section]:
        words, view, whole, result = self.words, self.view, self.document, self.result
        design = [*tables.design_tables(whole, view), *tables.question_tables(whole, view)]
        yield Section(words("By return period"), design)
        caption = words("Each station's joint margin, beside its at-site fit.")
        yield Section(words("Plots"), self.picture(plot_of(result), caption, "frequency"))
        yield Section(words("Data and screening"), list(self._data()))
        models = tables.model_tables(whole, view)
        yield Section(words("Classical and Bayesian limits"), [self.reading_guide(), *models])
        posteriors = {entry["distribution"]: entry for entry in whole["fits"] if "prior" in entry}
        if priors := prior_table(list(posteriors.values()), view):
            association = words("The association's prior is uniform on 1/m, or on a.")
            yield Section(words("Priors"), [*priors, association])
        caption = words("The fitted dependence against each pair's own.")
        pickands = self.picture(plot_of(result, "pickands"), caption, "pickands")
        yield Section(
            words("Diagnostics"), [tables.check_table(whole, view), *pickands, self.health_guide()]
        )
        yield self.warning_section(result.warnings)

    def _data(self) -> Iterator[Part]:
        caption, view = self.words("The years of each station, by block."), self.view
        yield from self.picture(plot_of(self.result, "timeline"), caption, "timeline")
        for record in (margin.record for margin in self.result.main.margins):
            parts = [*screening_tables(record, view), values_table(record, view, 5)]
            yield Section(str(record.station), parts)
