"""How `idf` shows its gauges."""

from collections.abc import Iterator
from functools import cached_property

from bayesfreq import options as opt
from bayesfreq.arrays import Floats, Ints
from bayesfreq.display.blocks import Block
from bayesfreq.display.flat import csv_file
from bayesfreq.display.page import Part, Picture, Section
from bayesfreq.idf import answers, tables
from bayesfreq.idf import options as own
from bayesfreq.idf.design import storm_minutes, time_name
from bayesfreq.idf.document import gauge_part
from bayesfreq.idf.options import FORMULAS, STORMS
from bayesfreq.idf.result import IDF
from bayesfreq.idf.tables import Shown
from bayesfreq.messages import Json, Message, about, left_out, say
from bayesfreq.subject.entries import flat_rows
from bayesfreq.subject.output import MOST_PLOTTED, Output
from bayesfreq.subject.tables import grouped

MOST_IN_FULL = 4  # gauges; with more, each gets one line
_OF_EVERY_GAUGE = ("prior_for_rain", "flows_as_totals", "dwa_conventions")


class CurveOutput(Output[IDF]):
    def part(self, label: str, result: IDF) -> Json:
        return self._parts[label]

    @cached_property
    def _parts(self) -> dict[str, Json]:
        return {
            name: gauge_part(name, one, self.view) for name, one in self.outcome.results.items()
        }

    def title(self) -> str:
        return self.words("Curves over durations")

    @property
    def is_brief(self) -> bool:
        return len(self.outcome.results) > MOST_IN_FULL

    @cached_property
    def gauges(self) -> list[Shown]:
        entries, results = grouped(self.document["fits"], "label"), self.outcome.results
        return [
            Shown(results[facts["label"]], facts, entries[facts["label"]], self.view)
            for facts in self.document.get("idf", ())
        ]

    def result_warnings(self) -> list[Message]:
        """What holds for every gauge alike is told once."""
        results, failed = self.outcome.results, self.outcome.failed
        found = [left_out(name, reason) for name, reason in failed.items()]
        common = [told for one in list(results.values())[:1] for told in one.warnings]
        common = [told for told in common if told.code in _OF_EVERY_GAUGE and len(results) > 1]
        common = [told for told in common if all(told in one.warnings for one in results.values())]
        for label, result in results.items():
            name = label if len(results) + len(failed) > 1 else None
            told = (one for one in self._warnings_of(label) if one not in common)
            found += [about(name, one, station=result.station) for one in told]
        return [*common, *found]

    def unshown(self) -> list[Message]:
        warnings = self.only_in_files(own.STORM_DURATION, own.STORM_STEP, opt.OVERWRITE)
        if self.is_brief and self.format == "table":
            warnings.append(
                say(
                    "curves_abridged",
                    "With so many gauges, the table shows one method, one return period and three "
                    "durations of each. --format csv and --out give them all.",
                )
            )
        return warnings

    def rows(self) -> list[Json]:
        """Each says what its value is."""
        facts = {own["station"]: own for own in self.document.get("idf", ())}
        return [
            row
            | {"extrapolated": entry.get("extrapolated", False)}
            | {key: facts.get(row["station"], {}).get(key) for key in ("statistic", "units")}
            for entry in self.document["fits"]
            for row in flat_rows([entry], self.view.level)
        ]

    def _summary(self) -> Block:
        return tables.summary(self.gauges, list(self.outcome.failed), self.view)

    def terminal(self) -> list[Block]:
        if self.is_brief:
            return [self._summary()]
        return [
            block
            for shown in self.gauges
            for block in (
                tables.heading(shown),
                *tables.design_table(shown, shown.result.gauge.statistic),
                *tables.design_table(shown, shown.other_statistic, has_limits=False),
                *tables.method_table(shown),
                *tables.formula_table(shown),
                *tables.parameter_table(shown),
                *tables.check_table(shown),
                *tables.posterior_lines(shown),
            )
        ]

    def _storm_ends(self, result: answers.Curves) -> Ints:
        study = self.study
        return storm_minutes(result.gauge, study[own.STORM_DURATION], study[own.STORM_STEP])

    @cached_property
    def _storms(self) -> dict[str, tuple[Floats, list[Message]]]:
        """Only a run with an output folder has any."""
        return {
            label: answers.storm(one, one.methods[0], self._storm_ends(one), self.view.periods)
            for label, one in self.outcome.results.items()
            if one.gauge.tail == "upper" and opt.OUT in self.study
        }

    def _warnings_of(self, label: str) -> list[Message]:
        of_storm = self._storms[label][1] if label in self._storms else []
        return [*self._parts[label]["idf"][0]["warnings"], *of_storm]

    def _storm_rows(self, label: str) -> Iterator[Json]:
        result, periods = self.outcome.results[label], self.view.periods
        ends, units = self._storm_ends(result), result.gauge.units_of("sum")
        names = {"station": result.station, "method": result.methods[0], "units": units}
        for end, depths in zip(ends, self._storms[label][0], strict=True):
            found = {
                f"depth_T{t:g}": float(f"{x:.6g}") for t, x in zip(periods, depths, strict=True)
            }
            yield {**names, "start_min": end - ends[0], "end_min": end, **found}

    def files(self) -> dict[str, bytes]:
        formulas = [
            {
                "station": shown.result.station,
                "method": curve["method"],
                **row,
                "t_unit": time_name(shown.result.gauge),
                "units": shown.result.gauge.units_of("mean"),
            }
            for shown in self.gauges
            for curve in shown.facts["curves"]
            for row in curve["formulas"]
        ]
        storms = [row for label in self._storms for row in self._storm_rows(label)]
        files = {FORMULAS: formulas, STORMS: storms}
        return {name: csv_file(rows) for name, rows in files.items() if rows}

    def answer(self) -> Section:
        title = self.words("Design values")
        if self.is_single and self.gauges[0].by_method:
            return Section(title, [tables.answer_table(self.gauges[0])])
        return Section(title, [self._summary(), self._guide(), self.failures()])

    def sections(self) -> Iterator[Section]:
        if self.is_single:
            yield from self._gauge(self.gauges[0])
            return
        for shown in self.gauges:
            yield Section(shown.facts["label"], list(self._gauge(shown)))

    def _guide(self) -> str:
        return self.words(
            "One curve is fitted to all the durations, so its values never cross. Its limits allow "
            "for the dependence between one year's durations. The classical limits are too "
            "narrow on a short record. Each duration alone takes the distribution's shape as "
            "known, and its values may cross."
        )

    def _chart(self, shown: Shown) -> list[Picture]:
        from bayesfreq.idf.plots import curves

        if len(self.gauges) > MOST_PLOTTED:
            return []
        periods, design = self.view.periods, self.view.periods[self.view.design]
        drawn = periods if len(periods) < 5 else {periods[0], *periods[periods == 10], design}
        caption = self.words("The curves on log-log paper, with every year's values.")
        chart = curves(shown.result, sorted(drawn))
        return self.picture(chart, caption, shown.facts["label"], 90 if self.is_brief else 130)

    def _gauge(self, shown: Shown) -> Iterator[Section]:
        words, warnings = self.words, self._warnings_of(shown.facts["label"])
        design: list[Part] = [] if self.is_single else [tables.heading(shown)]
        design += [*self._chart(shown), *tables.design_table(shown, shown.result.gauge.statistic)]
        design += tables.design_table(shown, shown.other_statistic)
        if self.is_brief:
            rest = [*tables.formula_table(shown), *tables.posterior_lines(shown)]
            yield Section("", [*design, *rest, self.sentences(warnings)])
            return
        yield Section(words("By return period"), design)
        yield from self._in_full(shown)
        yield self.warning_section(warnings)

    def _in_full(self, shown: Shown) -> Iterator[Section]:
        from bayesfreq.idf import plots

        words, result, label = self.words, shown.result, shown.facts["label"]
        period = float(self.view.periods[self.view.design])
        formulas: list[Part] = [*tables.formula_table(shown), *tables.whole_formula(shown)]
        if result.gauge.tail == "upper":
            caption = words(
                "The alternating-block storm. {file} has it for each return period.", file=STORMS
            )
            storm = plots.storm(result, self._storm_ends(result), period)
            formulas += self.picture(storm, caption, f"{label} storm")
        yield Section(words("Formulas"), formulas)
        compared = self.picture(plots.methods(result, period), words("Every method's curve."))
        yield Section(
            words("Classical and Bayesian limits"),
            [*tables.method_table(shown), *compared, self._guide(), *tables.parameter_table(shown)],
        )
        if result.curves:
            caption = words("Observed against fitted quantiles.")
            checks = [
                *tables.check_table(shown),
                *self.picture(plots.quantile_pairs(result), caption),
            ]
            yield Section(words("Diagnostics"), [*checks, *tables.posterior_lines(shown)])
