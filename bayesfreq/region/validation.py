"""Cutting and hiding a region's own stations, to see which method works there."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.errors import InputError, apart
from bayesfreq.messages import Json, Message, say
from bayesfreq.records.censoring import gauged
from bayesfreq.records.copies import find_copies
from bayesfreq.records.network import align, canonical_order
from bayesfreq.records.record import Record, rows_of
from bayesfreq.region.help import fit_alone, help_from
from bayesfreq.region.lmoments import misfits
from bayesfreq.region.model.origin import are_levels
from bayesfreq.region.options import REGION_METHODS
from bayesfreq.region.sites.sites import Sites
from bayesfreq.region.station import Plan
from bayesfreq.region.station_result import StationAnalysis
from bayesfreq.region.ungauged import serves_sites
from bayesfreq.region.validation_result import NUMBERS, Validation
from bayesfreq.results.fit import Fit
from bayesfreq.results.limits import design_values
from bayesfreq.station.analysis import ComparisonJob
from bayesfreq.station.comparison import Comparison
from bayesfreq.subject.settings import Options, settings_from
from bayesfreq.work.runner import Runner

FOLDS = 10
_KEPT = (15, 10)  # years; the second if too few stations have twice the first
_LEAST_CUT, _LEAST_HIDDEN_YEARS, _ENOUGH = 3, 10, 20
_DRAWS = 500


class Case(NamedTuple):
    """(estimate, lower, upper) by return period, for a method and for the withheld years."""

    test: str
    method: str
    station: str
    found: Floats
    reference: Floats


@dataclass(frozen=True)
class FoldJob:
    """The `tested` stations keep the years that they are given; none, if they are hidden."""

    test: str
    at_site: Mapping[str, Comparison]
    tested: Mapping[str, Sequence[int]]
    sites: Sites | None
    plan: Plan
    periods: Floats
    level: float

    def run(self) -> list[Case]:
        return list(self._cut() if self.test == "cut" else self._hidden())

    def _values(self, fit: Fit) -> Floats:
        found = design_values(fit, self.periods, self.level)
        return np.array([found.estimate, found.lower, found.upper])

    def _alone(self, record: Record, methods: Sequence[str]) -> Comparison:
        return ComparisonJob(
            record, [self.plan.distribution], methods, self.plan.settings, False
        ).run()

    def _cut(self) -> Iterator[Case]:
        short, references = {}, {}
        for name, years in self.tested.items():
            whole = self.at_site[name].record
            record = gauged(whole, self.plan.settings.tail_of(whole))
            kept = np.isin(np.asarray(record.years), years)
            own, rest = (
                self._alone(rows_of(record, kept), ["ml", "bayes"]),
                self._alone(rows_of(record, ~kept), ["bayes"]),
            )
            if isinstance(own.fits[-1], Fit) and rest.successes:
                short[name], references[name] = own, self._values(rest.successes[0])
        found = help_from({**self.at_site, **short}, self.sites, self.plan, Runner())
        for name, reference in references.items():
            for method, fit in found.job(name).run().estimates.items():
                if isinstance(fit, Fit):
                    yield Case(self.test, method, name, self._values(fit), reference)

    def _hidden(self) -> Iterator[Case]:
        assert self.sites is not None
        others = {name: own for name, own in self.at_site.items() if name not in self.tested}
        plan = Plan(self.plan.distribution, ["bayes"], self.plan.settings)
        learnt = help_from(others, self.sites, plan, Runner()).learnt
        if learnt is not None and serves_sites(learnt.model):
            fits = learnt.model.ungauged(self.sites.of(list(self.tested)))
            for name, fit in zip(self.tested, fits, strict=True):
                reference = self._values(self.at_site[name].successes[-1])
                yield Case(self.test, "regional_bayes", name, self._values(fit), reference)


def _plan(stations: Mapping[str, StationAnalysis]) -> Plan:
    """As the region was fitted, but with every method, and by the quick sampler."""
    first = next(iter(stations.values())).estimates.values()
    fit = next(own for own in first if isinstance(own, Fit))
    options: Json = {"sampler": "importance", "draws": _DRAWS, "tail": fit.model.tail}
    for own in (own for own in first if isinstance(own, Fit)):
        options |= {
            k: own.settings[k]
            for k in ("seed", "low_outliers", "allow_negative")
            if k in own.settings
        }
    return Plan(
        next(iter(first)).distribution, REGION_METHODS, settings_from(cast(Options, options))
    )


def _folds(tested: Mapping[str, Sequence[int]]) -> list[dict[str, Sequence[int]]]:
    names = list(tested)
    return [{name: tested[name] for name in names[k::FOLDS]} for k in range(min(FOLDS, len(names)))]


def _windows(records: Mapping[str, Record], seed: int) -> tuple[int, dict[str, Sequence[int]]]:
    """How many years are kept, and a run of so many at each station that is twice as long."""
    enough = (n for n in _KEPT if sum(len(own) >= 2 * n for own in records.values()) >= _LEAST_CUT)
    kept, rng = next(enough, _KEPT[-1]), np.random.default_rng(seed)
    return kept, {
        name: np.asarray(own.years)[
            (start := rng.integers(len(own) - kept + 1)) : start + kept
        ].tolist()
        for name, own in records.items()
        if len(own) >= 2 * kept
    }


@np.errstate(all="ignore")
def _scored(case: Case, periods: Floats, spread: float | None, is_upper: bool) -> Floats:
    """Rows of `NUMBERS`. With no `spread`, errors are of logarithms."""
    found, reference = (
        np.log(np.maximum(own, 0)) if spread is None else own / spread
        for own in (case.found, case.reference)
    )
    error = found[0] - reference[0]
    too_low = -error > np.hypot(found[2] - found[0], reference[0] - reference[1])
    too_high = error > np.hypot(found[0] - found[1], reference[2] - reference[0])
    has_limits = np.where(np.isnan(case.found[1:]).any(axis=0), np.nan, 1.0)
    judged = ~(too_low | too_high) * has_limits, (too_low if is_upper else too_high) * has_limits
    return np.column_stack([periods, *case.found, case.reference[0], error, *judged])


def _warnings(cases: Sequence[Case], faults: Mapping[str, Message]) -> list[Message]:
    warnings = [
        say("fold_failed", "The test of group {fold} failed. {reason}", fold=fold, reason=reason)
        for fold, reason in faults.items()
    ]
    counts = [len({own.station for own in cases if own.test == test}) for test in ("cut", "hidden")]
    if not counts[0]:
        warnings.append(say("none_to_cut", "No station has the 20 years that cutting it needs."))
    if 0 < (count := counts[0] or counts[1]) < _ENOUGH:
        warnings.append(
            say(
                "few_validated",
                "Only {count} stations could be tested, so differences between the methods under "
                "a third or so, and the coverage, are mostly chance.",
                count=count,
            )
        )
    return warnings


def validation(
    stations: Mapping[str, StationAnalysis],
    sites: Sites | None,
    periods: Floats,
    level: float,
    runner: Runner,
) -> Validation:
    stations = {name: own for name, own in stations.items() if len(own.record)}
    if not stations:
        raise InputError("These are ungauged sites. Validate the region that they came from.")
    plan, periods = _plan(stations), np.unique(periods)
    settings, tail = plan.settings, plan.settings.tail or "upper"
    plain = [gauged(own.record, tail) for own in stations.values()]
    # A duplicate would hand back the years that were withheld.
    copies = find_copies(align(plain))
    records = {
        str(plain[j].station): plain[j]
        for j in canonical_order(plain)
        if plain[j].station not in copies
    }
    at_site, _ = fit_alone({n: stations[n].record for n in records}, {}, plan, runner, "validation")
    records = {
        n: own
        for n, own in records.items()
        if n in at_site and isinstance(at_site[n].fits[-1], Fit)
    }
    kept, windows = _windows(records, settings.sampling.seed)
    tests = {"cut": windows}
    if sites is not None and len(records) > _LEAST_CUT:
        tests["hidden"] = {
            n: ()
            for n, own in records.items()
            if len(own) >= _LEAST_HIDDEN_YEARS and n in sites.names
        }
    jobs = {
        f"{test} {k}": FoldJob(test, at_site, fold, sites, plan, periods, level)
        for test, tested in tests.items()
        for k, fold in enumerate(_folds(tested), 1)
    }
    folds, faults = apart(runner.map("folds", jobs))
    if not (cases := [case for fold in folds.values() for case in fold]):
        raise InputError(
            next(iter(faults.values()), "")
            or "No station can be tested: cutting one needs 20 years, and hiding one needs 10 "
            "years and a table of sites."
        )
    family = next(iter(at_site.values())).successes[-1].model.family
    in_logs = tail == "upper" and not are_levels(records, misfits(records), family, settings)
    in_logs &= all(own.reference[0].min() > 0 for own in cases)
    spreads = {
        name: None if in_logs else float(own.values.std(ddof=1)) for name, own in records.items()
    }
    numbers = np.vstack(
        [_scored(own, periods, spreads[own.station], tail == "upper") for own in cases]
    )
    labels = [(own.test, own.method, own.station) for own in cases for _ in periods]
    usable = np.isfinite(numbers[:, NUMBERS.index("error")])
    return Validation(
        tuple(own for own, is_usable in zip(labels, usable, strict=True) if is_usable),
        numbers[usable],
        kept,
        level,
        in_logs,
        warnings=tuple(_warnings(cases, faults)),
    )
