"""The steps from stations fitted alone to all that the region gives each one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from bayesfreq.batching import Steps, alone
from bayesfreq.errors import FitError, InputError
from bayesfreq.joint.stations import duration_warnings
from bayesfreq.messages import Message, left_out
from bayesfreq.options import Tail
from bayesfreq.records.censoring import gauged
from bayesfreq.records.copies import find_copies
from bayesfreq.records.network import align
from bayesfreq.records.record import Record
from bayesfreq.region.lending import Lenders, lenders
from bayesfreq.region.lmoments import (
    copy_warnings,
    index_floods,
    misfits,
    record_statistics,
)
from bayesfreq.region.model.learning import Learnt, learn
from bayesfreq.region.sites.sites import Sites
from bayesfreq.region.station import Plan, StationJob
from bayesfreq.region.statistics import HoskingWallis
from bayesfreq.results.fit import Failure, Fit
from bayesfreq.results.uncertainty import Posterior
from bayesfreq.station.analysis import ComparisonJob
from bayesfreq.station.comparison import Comparison
from bayesfreq.subject.settings import Settings
from bayesfreq.work.runner import Runner


@dataclass(frozen=True)
class Help:
    """Everything that is learnt from the stations together. `notes` are its warnings."""

    at_site: Mapping[str, Comparison]
    plan: Plan
    statistics: HoskingWallis | None
    index_floods: Mapping[str, Fit]
    lenders: Lenders
    learnt: Learnt | None
    has_sites: bool
    notes: Sequence[Message]

    def job(self, name: str) -> StationJob:
        learnt, unlike = self.learnt, set(self.lenders.misfits)
        if learnt is not None and self.has_sites:
            unlike = set(learnt.misfits)
        return StationJob(
            self.at_site[name],
            self.lenders.loan(name),
            self.index_floods.get(name),
            name in unlike,
            self.plan,
            None if learnt is None else learnt.loans.get(name),
        )


def help_from(
    at_site: Mapping[str, Comparison], sites: Sites | None, plan: Plan, runner: Runner
) -> Help:
    settings = plan.settings
    tail = settings.tail_of(next(iter(at_site.values())).record)
    plain = {name: gauged(own.record, tail) for name, own in at_site.items()}
    copies = find_copies(align(list(plain.values())))
    statistics, indexed, notes = _by_lmoments(plain, copies, plan.methods, tail, settings)
    lending = _lenders(at_site, plain, copies, bool(indexed), settings, runner)
    learnt = learn(lending, _posteriors(at_site), sites, settings)
    notes = [*duration_warnings(plain.values()), *copy_warnings(copies), *notes]
    return Help(at_site, plan, statistics, indexed, lending, learnt, sites is not None, notes)


def _lenders(
    at_site: Mapping[str, Comparison],
    plain: Mapping[str, Record],
    copies: Mapping[str, str],
    is_indexed: bool,
    settings: Settings,
    runner: Runner,
) -> Lenders:
    last = {name: own.successes[-1] for name, own in at_site.items()}
    censored = [name for name, fit in last.items() if fit.record.low_outliers.any()]
    unlike = [] if settings.allow_negative and not is_indexed else misfits(plain)
    return lenders(plain, copies, censored, unlike, _posteriors(at_site), settings, runner)


def _posteriors(at_site: Mapping[str, Comparison]) -> dict[str, Fit]:
    last = {name: own.successes[-1] for name, own in at_site.items()}
    return {name: fit for name, fit in last.items() if fit.method == "bayes"}


@dataclass(frozen=True)
class AloneJob:
    """The sampler's statistics are dropped at once: they would be most of a region's memory."""

    job: ComparisonJob

    @property
    def kind(self) -> int | None:
        return self.job.kind

    def run(self) -> Comparison:
        return alone(self.steps())

    def steps(self) -> Steps[Comparison]:
        found = yield from self.job.steps()
        fits = (
            replace(fit, uncertainty=replace(fit.uncertainty, sample_stats={}))
            if isinstance(fit, Fit) and isinstance(fit.uncertainty, Posterior)
            else fit
            for fit in found.fits
        )
        return replace(found, fits=tuple(fits))


def fit_alone(
    records: Mapping[str, Record],
    unreadable: Mapping[str, Message],
    plan: Plan,
    runner: Runner,
    stage: str = "at-site",
) -> tuple[dict[str, Comparison], dict[str, Message]]:
    """The stations that can be fitted alone, and why each of the others cannot."""
    methods = [method for method in ("ml", "bayes") if method in plan.methods] or ["lmoments"]
    jobs = {
        name: AloneJob(ComparisonJob(record, (plan.distribution,), methods, plan.settings, False))
        for name, record in records.items()
    }
    at_site, failed = {}, dict(unreadable)
    for name, found in runner.map(stage, jobs).items():
        if isinstance(found, InputError):
            failed[name] = found.message
        elif not found.successes and isinstance(last := found.fits[-1], Failure):
            failed[name] = last.reason
        else:
            at_site[name] = found
    if len(at_site) < 2:
        reasons = [left_out(name, reason) for name, reason in list(failed.items())[:3]]
        raise InputError(" ".join(["A region needs two stations that can be fitted.", *reasons]))
    return at_site, failed


def _by_lmoments(
    records: Mapping[str, Record],
    copies: Mapping[str, str],
    methods: Sequence[str],
    tail: Tail,
    settings: Settings,
) -> tuple[HoskingWallis | None, dict[str, Fit], Sequence[Message]]:
    """The statistics, each station's index flood, and the warnings."""
    if "lmoments" not in methods:
        return None, {}, ()
    options = tail, settings.sampling.seed, settings.allow_negative
    try:
        statistics = record_statistics(records, copies, *options)
    except FitError as error:
        return None, {}, [error.message]
    return statistics, index_floods(statistics, records, *options), statistics.warnings
