"""What to show of a result."""

from collections.abc import Mapping
from dataclasses import dataclass

from bayesfreq import options as opt
from bayesfreq.arrays import Floats
from bayesfreq.display.language import Words
from bayesfreq.results.base import RETURN_PERIODS, Asked, checked_periods
from bayesfreq.subject.study import Study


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
    def asked(self) -> Asked:
        return Asked(self.periods, self.level, self.at)

    @property
    def at(self) -> Mapping[str, float] | None:
        return self.study[opt.AT]


def view_of(study: Study) -> View:
    periods = checked_periods(sorted(set(study[opt.RETURN_PERIODS] or RETURN_PERIODS)))
    return View(periods, study[opt.LEVEL], Words(study[opt.LANG]), study)
