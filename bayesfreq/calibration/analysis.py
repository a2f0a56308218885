"""`calibrate`: how often each kind of interval holds the truth, by simulation."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from bayesfreq.batching import succeeded, together
from bayesfreq.calibration.design import Truth, designed
from bayesfreq.calibration.experiment import Experiment, Stations, Trial
from bayesfreq.calibration.imitate import differences
from bayesfreq.calibration.options import BLOCKS, CALIBRATED, LENGTH, PERIOD, SAMPLER, SAMPLES
from bayesfreq.calibration.result import Calibration
from bayesfreq.errors import InputError, apart, warn
from bayesfreq.messages import Message, say, some
from bayesfreq.options.docs import documented
from bayesfreq.results.base import LEVEL
from bayesfreq.results.fit import Fit
from bayesfreq.subject.settings import Names, Options, method_names, names
from bayesfreq.work.runner import Runner

_CHUNK, _QUICK_CHUNK = 10, 50  # samples in a job


@documented(LENGTH, SAMPLES, BLOCKS, CALIBRATED, SAMPLER)
def calibrate(
    distribution: str | Fit,
    parameters: Mapping[str, float] | None = None,
    n: int | None = None,
    return_period: float = PERIOD.default[0],
    *,
    level: float = LEVEL,
    samples: int = SAMPLES.default,
    methods: Names | None = None,
    blocks: Sequence[int] | None = None,
    covariates: Mapping[str, float] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Calibration:
    """Simulate records from a known truth, fit each, and count how often the limits hold it.

    From a `Fit`, each record has its history, covariates, zeros or peaks, and is fitted with its
    prior, low-outlier rule and other options, unless they are replaced here.

    Parameters
    ----------
    distribution : str or Fit
        A family, a fit to imitate, or a joint model such as "VET222", which is judged at its first
        station.
    parameters : dict of float
        The true parameters, unless a fit is given. A joint model takes one margin's, and `m`.
    return_period : float
        That of the value whose limits are judged. Default: 100.

    Returns
    -------
    Calibration
        Every sample's limits, and the coverage of each kind.

    Examples
    --------
    >>> import bayesfreq as bf
    >>> truth = {"loc": 100, "scale": 30}
    >>> found = bf.calibrate("gumbel", truth, 25, samples=10, methods="moments")
    >>> round(found.truth), found.kinds
    (238, (('moments', 'asymptotic'),))
    """
    if parameters is not None and hasattr(parameters, "items"):  # a pandas series too
        parameters = dict(parameters.items())
    truth = Truth(
        distribution, parameters or {}, n, () if blocks is None else tuple(blocks), covariates
    )
    experiment = designed(truth, return_period, level, method_names(methods), options)
    with Runner(workers, scheduler) as runner:
        result = calibration(truth, experiment, SAMPLES.checked(samples), runner)
    warn(result.warnings)
    return result


def calibration(truth: Truth, experiment: Experiment, samples: int, runner: Runner) -> Calibration:
    source, world, trials = truth.source, experiment.world, _trials(experiment, samples, runner)
    by_kind = dict(zip(experiment.kinds, zip(*trials, strict=True), strict=True))
    warnings = [
        *(differences(source) if isinstance(source, Fit) else ()),
        *experiment.warnings,
        *_shared_warnings(by_kind),
        *(warning for kind, own in by_kind.items() for warning in _failures(kind, own)),
    ]
    return Calibration(
        distribution=str(source).upper()
        if isinstance(world, Stations)
        else world.model.distribution,
        parameters=dict(source.parameters if isinstance(source, Fit) else truth.parameters),
        n=world.n,
        return_period=experiment.period,
        level=experiment.level,
        tail=world.model.tail,
        seed=experiment.settings.sampling.seed,
        truth=world.truth(experiment.period),
        kinds=experiment.kinds,
        limits=np.array([[trial.limits for trial in row] for row in trials]),
        covariates=world.at,
        warnings=tuple(dict.fromkeys(warnings)),
    )


@dataclass(frozen=True)
class SamplesJob:
    experiment: Experiment
    start: int
    stop: int

    def run(self) -> list[list[Trial]]:
        return succeeded(together(map(self.experiment.steps, range(self.start, self.stop))))


def _trials(experiment: Experiment, samples: int, runner: Runner) -> list[list[Trial]]:
    """By sample, and then by kind."""
    size = _QUICK_CHUNK if experiment.is_quick else _CHUNK
    jobs = {
        str(start): SamplesJob(experiment, start, min(start + size, samples))
        for start in range(0, samples, size)
    }
    chunks, failed = apart(runner.map("simulating", jobs))
    for reason in failed.values():
        raise InputError(reason)
    return [row for chunk in chunks.values() for row in chunk]


def _shared_warnings(by_kind: Mapping[tuple[str, str], Sequence[Trial]]) -> list[Message]:
    """A warning that every sample drew is about the options, and not about the luck of one."""
    methods: dict[Message, list[str]] = {}
    for (method, _), trials in by_kind.items():
        made = [trial.warnings for trial in trials if not trial.failure]
        for text in made[0] if len(made) > 1 else ():
            if all(text in others for others in made):
                methods.setdefault(text, []).append(method)
    return [
        say(
            "every_fit_warned",
            "Every simulated fit by {method} warned: {reason}",
            method=some(names(own), None),
            reason=text,
        )
        for text, own in methods.items()
    ]


def _failures(kind: tuple[str, str], trials: Sequence[Trial]) -> list[Message]:
    """The commonest reason, if half of these fits or more have no limits."""
    reasons = [trial.failure for trial in trials if trial.failure]
    if 2 * len(reasons) < len(trials):
        return []
    alike = [re.sub(r"[-+\d.e]*\d", "", reason) for reason in reasons]
    commonest, count = Counter(alike).most_common(1)[0]
    return [
        say(
            "many_fits_failed",
            "{failed} of the {samples} simulated fits by {kind} failed or had no limits, and "
            "count as not covered. In {count} of them: {reason}",
            failed=len(reasons),
            samples=len(trials),
            kind="/".join(kind),
            count=count,
            reason=reasons[alike.index(commonest)],
        )
    ]
