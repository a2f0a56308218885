"""What to show of a result."""

from collections.abc import Mapping
from dataclasses import dataclass

from bayesfreq import options as opt
from bayesfreq.arrays import Floats
from bayesfreq.display.language import Words
from bayesfreq.messages import Message, say, some
from bayesfreq.options.chances import in_percent, is_percent, period_of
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
    def period(self) -> float:
        return float(self.periods[self.design])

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


def doubtful_aep(study: Study) -> list[Message]:
    """0.5 and 0.2 are usual AEPs both as probabilities and as percentages."""
    given = study[opt.AEP]
    if not given or any(is_percent(own) or period_of(own) > 10 for own in given):
        return []
    return [
        say(
            "aep_as_probability",
            "The AEP {given} was taken as a probability, which is {percent}. If it is a "
            "percentage, write it with %.",
            given=some(given),
            percent=some(in_percent(period_of(own)) for own in given),
        )
    ]
