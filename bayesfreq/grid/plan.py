"""All that is the same for every cell, checked before any is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesfreq.arrays import Bools, Floats, Ints
from bayesfreq.errors import InputError
from bayesfreq.families import Family, get_family
from bayesfreq.grid.marks import Marks
from bayesfreq.grid.timeline import Annual, Regular
from bayesfreq.likelihood.model import Model
from bayesfreq.records.rule import Extraction
from bayesfreq.records.seasons import first_month, years_of
from bayesfreq.subject.settings import Settings

Span = tuple[int, int]
ENDS = ("", "_lower", "_upper")
CHANGES = (
    *(name + end for name in ("change", "relative_change") for end in ENDS),
    "probability_of_increase",
)


def within(years: Ints | Floats, span: Span | None) -> Bools:
    """Mark the years of a span; all of them, if there is none."""
    first, last = span or (-np.inf, np.inf)
    return (years >= first) & (years <= last)


@dataclass(frozen=True)
class Plan:
    """`years` are those of the covariates, and `spans` the runs of them that are fitted, if any.

    `at` and `baseline` hold only the values that were given. A cell need not raise a flag for the
    codes that were `told` of the whole grid.
    """

    timeline: Annual | Regular
    marks: Marks
    missing: tuple[str, ...]
    rule: Extraction
    years: Ints | None
    spans: tuple[Span | None, ...]
    min_years: int
    distribution: str
    method: str
    settings: Settings
    periods: Floats
    level: float
    at: Mapping[str, float]
    baseline: Mapping[str, float]
    units: str | None = None
    told: tuple[str, ...] = ()
    judges_periods: bool = False  # past 100 years, as a station does those that are asked for

    @property
    def family(self) -> Family:
        return get_family(self.distribution)

    @property
    def has_peaks(self) -> bool:
        return self.rule.threshold is not None

    @property
    def has_change(self) -> bool:
        return len(self.spans) > 1 or bool(self.settings.covariates)

    @property
    def covariates(self) -> tuple[str, ...]:
        """Those that are variables of their own."""
        return tuple(name for name in self.settings.covariates if name != "year")

    @cached_property
    def model(self) -> Model:
        """The most that any cell's has."""
        own = self.settings
        return Model(
            self.distribution,
            location=own.location,
            scale=own.scale,
            occurrence="rate" if self.has_peaks else None if own.allow_negative else "p_zero",
            occurrence_covariates=own.occurrence,
        )

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Each variable's shape in one cell: (span, return period), or less."""
        spans, periods = (len(self.spans),) * (len(self.spans) > 1), (len(self.periods),)
        is_bayes, covariates = self.method == "bayes", self.settings.covariates
        by_period = ("estimate", "lower", "upper", *["standard_error"] * (not is_bayes))
        by_fit = [
            *self.model.names,
            *("years", "first_year", "last_year", "status", "flags"),
            *(("threshold", "peaks") if self.has_peaks else ()),
            *(("ess", "pareto_k") if is_bayes else ()),
            *(f"{kind}_{name}" for kind in ("at", "baseline", "centre") for name in covariates),
        ]
        shapes = dict.fromkeys(by_period, (*spans, *periods))
        shapes |= dict.fromkeys(CHANGES if self.has_change else (), periods)
        return shapes | dict.fromkeys(by_fit, spans)

    @cached_property
    def places(self) -> dict[str, slice]:
        """Where each variable lies in a cell's row of numbers."""
        ends = np.cumsum([int(np.prod(shape)) for shape in self.shapes.values()]).tolist()
        return dict(zip(self.shapes, map(slice, [0, *ends], ends), strict=False))

    @property
    def width(self) -> int:
        return next(reversed(self.places.values())).stop

    @cached_property
    def inside(self) -> list[Bools | None]:
        """For each span, the rows of the time axis that lie in it; None if all do."""
        line = self.timeline
        if self.spans[0] is None:
            return [None]
        own = np.full(line.length + 1, np.nan)  # the last takes the steps that have no row
        if isinstance(line, Annual):
            own[line.rows] = line.years
        else:
            month = first_month(self.rule.season, self.rule.year_start)
            own[line.rows] = years_of(line.series(own[:-1]), month).of(np.arange(len(line.rows)))
        return [within(own[:-1], span) for span in self.spans]

    def conditions(self, means: Mapping[str, float]) -> tuple[dict[str, float], dict[str, float]]:
        """Where to answer, and whence to measure the change, given the covariates' `means`."""
        at, years = dict(means), self.years
        if "year" in self.settings.covariates and years is not None:
            at["year"] = float(years[-1])
        at |= self.at
        if self.baseline or not at:
            return at, at | dict(self.baseline)
        first = self.settings.covariates[0]
        start = float(years[0]) if first == "year" and years is not None else at[first] - 1
        return at, at | {first: start}

    def settings_for(self, *, has_occurrence: bool) -> Settings:
        """A cell with no zeros has no chance of them for a covariate to act on."""
        if has_occurrence or not self.settings.occurrence:
            return self.settings
        return replace(self.settings, occurrence=())


def checked_spans(spans: list[Span], years: Ints | None) -> None:
    if years is None:
        raise InputError("These values have no years to select. Give the time dimension its years.")
    for first, last in spans:
        if not within(years, (first, last)).any():
            raise InputError(
                f"No year is within {first}-{last}: they run from {years[0]} to {years[-1]}."
            )
    if len(spans) > 1 and max(spans)[0] <= min(spans)[1]:
        raise InputError(
            "The two spans overlap, so their errors would not be independent. Part them."
        )
