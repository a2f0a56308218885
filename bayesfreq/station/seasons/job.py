"""One station's seasons, fitted and combined."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from bayesfreq.errors import FitError, InputError
from bayesfreq.messages import Message, about, say
from bayesfreq.records.record import Record
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.station.analysis import ComparisonJob, fit_failed
from bayesfreq.station.comparison import Comparison
from bayesfreq.station.seasons.combine import combined
from bayesfreq.station.seasons.combined import Combined
from bayesfreq.station.seasons.comparison import SeasonalComparison
from bayesfreq.station.seasons.parts import NAMING, of_part
from bayesfreq.subject.settings import Settings


@dataclass(frozen=True)
class SeasonsJob:
    seasons: Mapping[str, Record]
    annual: Record | None
    distributions: Sequence[str]
    methods: Sequence[str]
    settings: Settings

    def _compared(self, record: Record) -> Comparison:
        return ComparisonJob(record, self.distributions, self.methods, self.settings).run()

    def run(self) -> SeasonalComparison:
        seasons = {name: self._compared(record) for name, record in self.seasons.items()}
        years = [
            _attempt(dict(zip(seasons, fits, strict=True)))
            for fits in zip(*seasons.values(), strict=True)
        ]
        failures = [own for own in years if isinstance(own, Failure)]
        if len(failures) == len(years):
            raise FitError(failures[0].reason)
        annual = None if self.annual is None else self._compared(self.annual)
        made = [own for own in years if isinstance(own, Combined)]
        warnings = [
            *(told for own in made for told in own.warnings if "season" not in told.facts),
            *(
                fit_failed(f"{own.distribution}/{own.method}", own.reason)
                for own in failures
                if "season" not in own.reason.facts  # the season says so itself
            ),
            *_counted_twice(self.seasons.values(), self.annual),
            *once_each(
                {name: own.warnings for name, own in seasons.items()},
                () if annual is None else annual.warnings,
            ),
        ]
        return SeasonalComparison(
            tuple(years), annual, seasons, warnings=tuple(dict.fromkeys(warnings))
        )


def _counted_twice(seasons: Collection[Record], annual: Record | None) -> list[Message]:
    """A flood that runs over the end of a season has a peak in each."""
    if annual is None or annual.peaks is None or any(own.peaks is None for own in seasons):
        return []
    thresholds = {own.peaks.threshold for own in (annual, *seasons) if own.peaks}
    warning = say(
        "seasons_share_peaks",
        "The seasons have {count} peaks together, and the whole year {annual}. A flood that runs "
        "from one season into the next counts twice. Part the seasons where events are rare.",
        count=(count := sum(map(len, seasons))),
        annual=len(annual),
    )
    return [warning] * (len(thresholds) == 1 and count > len(annual))


def _attempt(fits: Mapping[str, Fit | Failure]) -> Combined | Failure:
    first, count = next(iter(fits.values())), min(fit.n for fit in fits.values())
    try:
        for name, fit in fits.items():
            if isinstance(fit, Failure):
                raise FitError(*of_part(name, [fit.reason]))
        return combined({name: fit for name, fit in fits.items() if isinstance(fit, Fit)})
    except InputError as error:
        return Failure(first.station, count, first.distribution, first.method, error.message)


def once_each(seasons: Mapping[str, Sequence[Message]], annual: Iterable[Message]) -> list[Message]:
    """What holds for every season is said once, and the rest behind the name of its own."""
    first, *others = seasons.values()
    shared = [told for told in first if all(told in own for own in others)]
    found = [
        told
        for name, own in seasons.items()
        for told in of_part(name, (told for told in own if told not in shared))
    ]
    found += [about("annual", told, model="annual") for told in annual if told not in shared]
    return [told for told in (*shared, *found) if told.code not in NAMING]
