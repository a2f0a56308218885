"""What to show of a result."""

from collections.abc import Mapping
from dataclasses import dataclass

from bayesfreq.analysis.study_file import Study
from bayesfreq.arrays import Floats
from bayesfreq.records.positions import positions
from bayesfreq.report.language import Words
from bayesfreq.report.papers import check_paper
from bayesfreq.results.base import checked_level


@dataclass(frozen=True)
class View:
    periods: Floats
    level: float
    words: Words
    study: Study

    @property
    def design(self) -> int:
        """The return period shown where there is room for one: the nearest to 100."""
        return int(abs(self.periods / 100 + 100 / self.periods).argmin())

    @property
    def percent(self) -> str:
        return f"{100 * self.level:.6g}%"

    @property
    def at(self) -> Mapping[str, float] | None:
        return self.study.at


def view_of(study: Study) -> View:
    """Checked before any work is done."""
    if study.positions is not None:
        positions(0, study.positions)
    check_paper(study.paper)
    return View(study.periods, checked_level(study.level), Words(study.lang), study)
