"""The parts that a report is made of, and those that several commands share."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from bayesfreq.analysis.study import Outcome
from bayesfreq.errors import InputError
from bayesfreq.records.record import Record
from bayesfreq.report import plots
from bayesfreq.report.document import Json
from bayesfreq.report.tables import records
from bayesfreq.report.view import View

MOST_PLOTTED = 250  # stations; with more, a page has tables alone


@dataclass(frozen=True)
class Picture:
    caption: str
    image: bytes

    @property
    def source(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.image).decode()


@dataclass(frozen=True)
class Section:
    """`parts` are tables, pictures, paragraphs, lists of warnings, and other sections."""

    title: str
    parts: Sequence[Any]


@dataclass
class Page:
    """`pictures` gathers the main plot of each result, to be saved as files too."""

    outcome: Outcome
    whole: Json
    view: View
    pictures: dict[str, bytes] = field(default_factory=dict)

    def picture(
        self, result: Any, kind: str | None, caption: str, name: str | None = None, dpi: int = 130
    ) -> list[Picture]:
        study, view = self.view.study, self.view
        options = {
            "level": view.level,
            "lang": study.lang,
            "paper": study.paper,
            "positions": study.positions,
        }
        try:
            image = plots.png(
                result,
                kind,
                dpi,
                covariates=study.at,
                longest=max(view.periods.max(), 100.0),
                **options,
            )
        except InputError:  # the plot does not apply to this result
            return []
        if name is not None:
            self.pictures[name] = image
        return [Picture(caption, image)]

    def warnings(self, texts: Sequence[str]) -> Section:
        words = self.view.words
        return Section(
            words("Warnings"),
            [[words.sentence(text) for text in texts] or words("There are none.")],
        )

    def data(self, record: Record, shown: Any, name: str | None = None) -> list[Any]:
        words, view = self.view.words, self.view
        parts = self.picture(shown, "record", words("The record in time."), name)
        if record.station in self.outcome.thresholds:
            caption = words(
                "Above a good threshold the mean excess is straight, and the other two are level."
            )
            parts += self.picture(
                self.outcome.thresholds[str(record.station)],
                None,
                caption,
                f"{record.station} thresholds",
            )
        return [
            *parts,
            *records.history_table(record, view),
            *records.screening_tables(record, view),
            records.values_table(record, view, 5),
        ]

    def reading_guide(self) -> str:
        return self.view.words(
            "Asymptotic limits assume a long record, and on a short one they tend to miss on the "
            "unsafe side. The posterior's estimate is its median, and its limits hold the true "
            "value "
            "with the stated probability, given the family and the prior. The predictive value is "
            "passed "
            "once in T years on average, with that uncertainty counted in."
        )

    def health_guide(self) -> str:
        return self.view.words(
            "A sound sample has no divergences, R-hat of at most 1.01 or Pareto k of at most 0.7, "
            "and 400 effective draws or more."
        )

    def failures(self) -> list[str]:
        return [
            f"{name}: {self.view.words.sentence(reason)}"
            for name, reason in self.outcome.failed.items()
        ]
