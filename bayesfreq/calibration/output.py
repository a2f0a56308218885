"""How `calibrate` shows its coverages."""

from collections.abc import Iterator

from bayesfreq.calibration.result import Calibration
from bayesfreq.calibration.tables import calibration_table
from bayesfreq.display.blocks import Block
from bayesfreq.display.page import Section
from bayesfreq.messages import Json, Message
from bayesfreq.results.base import plot_of
from bayesfreq.subject.output import Output


class CalibrationOutput(Output[Calibration]):
    @property
    def result(self) -> Calibration:
        return self.outcome.results["calibration"]

    def part(self, label: str, result: Calibration) -> Json:
        names = (
            "distribution",
            "parameters",
            "n",
            "return_period",
            "tail",
            "seed",
            "truth",
            "covariates",
        )
        facts = {name: getattr(result, name) for name in names}
        return {"calibration": {**facts, "samples": len(result.limits), "intervals": result.rows()}}

    def result_warnings(self) -> list[Message]:
        return list(self.result.warnings)

    def rows(self) -> list[Json]:
        return list(self.document["calibration"]["intervals"])

    def terminal(self) -> list[Block]:
        return [calibration_table(self.document["calibration"], self.view)]

    def title(self) -> str:
        return self.words("Calibration of limits")

    def answer(self) -> Section:
        caption = self.words("The dashed line is the coverage that the limits claim.")
        plot = self.picture(plot_of(self.result), caption, "coverage")
        return Section(self.words("Coverage"), [*self.terminal(), *plot])

    def sections(self) -> Iterator[Section]:
        yield self.warning_section(self.result.warnings)
