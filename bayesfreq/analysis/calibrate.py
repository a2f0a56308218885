"""`calibrate`: how often each kind of interval holds the truth, by simulation."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Unpack

import numpy as np

from bayesfreq.analysis.experiment import Experiment, Kinds, OneStation, Stations, Trial
from bayesfreq.analysis.group import JOINT_METHODS, margin_names, refuse_unused
from bayesfreq.analysis.imitate import differences, settings_like, world_like
from bayesfreq.analysis.information import block_patterns
from bayesfreq.analysis.runner import Runner
from bayesfreq.analysis.settings import Names, Options, Settings, method_names, names, settings_from
from bayesfreq.analysis.unused import unused_by
from bayesfreq.arrays import Floats
from bayesfreq.classical.variants import check_count
from bayesfreq.errors import InputError, say, warn
from bayesfreq.families import get_family
from bayesfreq.likelihood.model import Model
from bayesfreq.records.record import MAX_VALUES, Record
from bayesfreq.results.base import LEVEL, checked_level, checked_periods
from bayesfreq.results.calibration import Calibration
from bayesfreq.results.fit import Fit

_CHUNK = 10
_KINDS = {
    "moments": ("asymptotic",),
    "lmoments": ("asymptotic", "bootstrap"),
    "ml": ("asymptotic", "profile"),
    "ema": ("cohn",),
    "bayes": ("posterior",),
}


def calibrate(
    distribution: str | Fit,
    parameters: Mapping[str, float] | None = None,
    n: int | None = None,
    return_period: float = 100,
    *,
    level: float = LEVEL,
    samples: int = 400,
    methods: Names | None = None,
    blocks: Sequence[int] | None = None,
    covariates: Mapping[str, float] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Calibration:
    """Simulate `samples` records of `n` years from a family, or from a `Fit`, and fit each.

    From a `Fit`, each record has its history, covariates, zeros or peaks, and is fitted with its
    prior, low-outlier rule and other options, unless `options` replace them. The limits are judged
    at these `covariates`, or else where the fit's own table is.

    A joint model such as "VET222" takes one margin's parameters and `m`, and is judged at its first
    station; by default its neighbours have n more years, or give the `blocks` n1 … n5.
    """
    if parameters is not None and hasattr(parameters, "items"):  # a pandas series too
        parameters = dict(parameters.items())
    with Runner(workers, scheduler) as runner:
        result = calibration(
            distribution,
            parameters,
            n,
            return_period,
            level,
            samples,
            method_names(methods),
            blocks,
            options,
            runner,
            covariates,
        )
    warn(result.warnings)
    return result


def calibration(
    source: str | Fit,
    parameters: Mapping[str, float] | None,
    n: int | None,
    return_period: float,
    level: float,
    samples: int,
    methods: Sequence[str],
    blocks: Sequence[int] | None,
    options: Mapping[str, Any],
    runner: Runner,
    covariates: Mapping[str, float] | None = None,
) -> Calibration:
    check_count("samples", samples, 1, 100_000)
    (period, *others), level = checked_periods(return_period).tolist(), checked_level(level)
    if others:
        raise InputError("calibrate takes one return period at a time. Call again for another.")
    world, settings = _world(source, parameters, n, blocks, options, covariates)
    if settings.allow_negative and world.model.occurrence == "p_zero":
        raise InputError("With allow_negative, zeros have no probability p_zero. Leave one out.")
    if np.isnan(truth := world.truth(period)):
        raise InputError(
            f"The {period:g}-year value lies under the peaks' threshold. Give a longer period."
        )
    if isinstance(world, Stations):
        kinds = tuple(
            (m, _KINDS[m][0]) for m in method_names(methods, JOINT_METHODS) or JOINT_METHODS
        )
    else:
        kinds = _kinds(source, methods, options.get("interval"))
    trials = _trials(Experiment(world, period, level, kinds, settings), samples, runner)
    by_kind = dict(zip(kinds, zip(*trials, strict=True), strict=True))
    warnings = [
        *(differences(source) if isinstance(source, Fit) else ()),
        *_unused(methods, kinds, options.get("interval")),
        *_unused_options(settings, world, kinds),
        *_below_zero(truth, world.model, settings),
        *_shared_warnings(by_kind),
        *(w for kind, own in by_kind.items() for w in _failures(kind, own)),
    ]
    return Calibration(
        str(source).upper() if isinstance(world, Stations) else world.model.distribution,
        dict(source.parameters if isinstance(source, Fit) else parameters or {}),
        world.n,
        period,
        level,
        world.model.tail,
        settings.sampling.seed,
        truth,
        kinds,
        np.array([[trial.limits for trial in row] for row in trials]),
        world.at,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _world(
    source: str | Fit,
    parameters: Mapping[str, float] | None,
    n: int | None,
    blocks: Sequence[int] | None,
    options: Mapping[str, Any],
    covariates: Mapping[str, float] | None,
) -> tuple[OneStation | Stations, Settings]:
    """What is simulated, and how each sample is fitted."""
    if not isinstance(source, str | Fit):
        raise InputError(
            f"calibrate takes a distribution's name or one Fit, not a {type(source).__name__}."
        )
    code = None if isinstance(source, Fit) else re.fullmatch(r"ve[bt]([12]{2,3})", source.lower())
    blocks = () if blocks is None else tuple(blocks)
    if blocks and not code:
        raise InputError("Blocks are for a joint model, such as VET222.")
    if n is not None or not (blocks or isinstance(source, Fit)):
        check_count("The record length n", n, 4, MAX_VALUES)
    if isinstance(source, Fit):
        if parameters:
            raise InputError("A fit has parameters of its own. Give the fit or the parameters.")
        settings = settings_like(source, options)
        return world_like(source, n, settings, covariates), settings
    settings, parameters = settings_from(options), parameters or {}
    if settings.history or settings.covariates or covariates:
        raise InputError(
            "Records simulated from parameters have no history or covariates. Leave those out, or "
            "calibrate from a fit that has them."
        )
    if code:
        return _stations(source, len(code[1]), parameters, n or 0, blocks, settings), settings
    dry = "p_zero" in parameters
    model = Model(
        get_family(source).name,
        settings.tail or "upper",
        occurrence="p_zero" if dry else None,
        floored=dry,
    )
    return OneStation(model, _vector(model, parameters), Record(np.ones(n or 0))), settings


def _stations(
    code: str,
    count: int,
    parameters: Mapping[str, float],
    n: int,
    blocks: tuple[int, ...],
    settings: Settings,
) -> Stations:
    refuse_unused(settings, "joint model")
    tail, blocks = (
        settings.tail or "upper",
        blocks or ((0, 0, n, n, 0) if count == 3 else (0, 0, n, 0, n)),
    )
    for years in blocks:
        check_count("Each block", years, 0, MAX_VALUES)
    block_patterns(count, blocks)
    check_count("The record length n1 + n2 + n3", first := sum(blocks[:3]), 4, MAX_VALUES)
    if n not in (0, first):
        raise InputError(
            f"These blocks give the first station {first} years, but n is {n}. Leave n out."
        )
    margins = margin_names([code], count, tail)
    vector = _vector(Model(min(margins), tail), parameters, ["m"])  # gev's, if any margin is one
    return Stations(Model(margins[0], tail), vector, margins, parameters["m"], blocks)


def _vector(model: Model, parameters: Mapping[str, float], extra: Sequence[str] = ()) -> Floats:
    wanted = [*model.names, *extra]
    named = isinstance(parameters, Mapping) and set(parameters) == set(wanted)
    if not (named and all(isinstance(parameters[name], Real) for name in wanted)):
        raise InputError(
            f"{model.distribution} needs exactly these parameters: {', '.join(wanted)}. Give each "
            "a number, by name."
        )
    vector = np.array([parameters[name] for name in model.names], dtype=float)
    valid = (
        model.family.valid(*vector[: len(model.family.parameters)])
        and 0 < parameters.get("p_zero", 0.5) < 1
    )
    if not (np.isfinite(vector).all() and valid and 1 <= parameters.get("m", 1) < np.inf):
        raise InputError(
            f"These parameters are out of range for {model.distribution}: {dict(parameters)}."
        )
    return vector


def _kinds(source: str | Fit, methods: Sequence[str], asked: str | None) -> Kinds:
    """Each method's usual intervals and a fit's own, or only the one that was `asked` for."""
    usual, intervals = ["moments", "lmoments", "ml", "bayes"], dict(_KINDS)
    if isinstance(source, Fit):
        usual = ["ml", "bayes"] if source.model.centres else [*usual, source.method]
        if source.settings.get("interval") == "bootstrap" and source.method != "ema":
            intervals[source.method] = (*_KINDS.get(source.method, ["asymptotic"]), "bootstrap")
    kinds = [
        (method, interval)
        for method in methods or usual
        for interval in (
            [asked]
            if asked and method not in ("ema", "bayes")
            else intervals.get(method, ["asymptotic"])
        )
        if interval != "profile" or method == "ml"
    ]
    if not kinds:
        raise InputError("Only ml has profile limits. Add it to the methods, or choose others.")
    return tuple(dict.fromkeys(kinds))


def _chunk(experiment: Experiment, start: int, stop: int) -> list[list[Trial]]:
    return [experiment.run(index) for index in range(start, stop)]


def _trials(experiment: Experiment, samples: int, runner: Runner) -> list[list[Trial]]:
    """By sample, and then by kind."""
    jobs = {
        str(start): (experiment, start, min(start + _CHUNK, samples))
        for start in range(0, samples, _CHUNK)
    }
    chunks = list(runner.map("simulating", _chunk, jobs).values())
    for error in (chunk for chunk in chunks if isinstance(chunk, InputError)):
        raise error
    return [row for chunk in chunks for row in chunk]


def _unused(methods: Sequence[str], kinds: Kinds, asked: str | None) -> list[str]:
    warnings = []
    if left := [method for method in methods if method not in dict(kinds)]:
        warnings.append(
            say(
                "Only ml has profile limits, so these are left out: {methods}.",
                methods=", ".join(left),
            )
        )
    if asked and all(interval != asked for _, interval in kinds):
        warnings.append(
            say(
                "The interval {interval} is not used: bayes and ema have limits of their own.",
                interval=asked,
            )
        )
    return warnings


def _unused_options(settings: Settings, world: OneStation | Stations, kinds: Kinds) -> list[str]:
    """Those that no kind of interval uses. The option `interval` only picks among the kinds."""
    given, found = tuple(name for name in settings.given if name != "interval"), []
    for method, interval in kinds:
        own = "bootstrap" if interval == "bootstrap" else "asymptotic"
        tried = replace(settings, given=given, variants=replace(settings.variants, interval=own))
        found.append(unused_by(tried, [(world.model.distribution, method)]))
    return [warning for warning in found[0] if all(warning in others for others in found)]


def _below_zero(truth: float, model: Model, settings: Settings) -> list[str]:
    if truth >= 0 or model.tail == "upper" or settings.allow_negative:
        return []
    return [
        say(
            "The true value is negative, but limits are cut at zero for a record with no "
            "negative value. If the variable may be negative, say so with allow_negative."
        )
    ]


def _shared_warnings(by_kind: Mapping[tuple[str, str], Sequence[Trial]]) -> list[str]:
    """A warning that every sample drew is about the options, and not about the luck of one."""
    methods: dict[str, list[str]] = {}
    for (method, _), trials in by_kind.items():
        made = [trial.warnings for trial in trials if not trial.failure]
        for text in made[0] if len(made) > 1 else ():
            if all(text in others for others in made):
                methods.setdefault(text, []).append(method)
    return [
        say(
            "Every simulated fit by {method} warned: {reason}",
            method=", ".join(names(own)),
            reason=text,
        )
        for text, own in methods.items()
    ]


def _failures(kind: tuple[str, str], trials: Sequence[Trial]) -> list[str]:
    """The commonest reason, if half of these fits or more have no limits."""
    reasons = [trial.failure for trial in trials if trial.failure]
    if 2 * len(reasons) < len(trials):
        return []
    alike = [re.sub(r"[-+\d.e]*\d", "", reason) for reason in reasons]
    commonest, count = Counter(alike).most_common(1)[0]
    return [
        say(
            "{failed} of the {samples} simulated fits by {kind} failed or had no limits, and "
            "count as not covered. In {count} of them: {reason}",
            failed=len(reasons),
            samples=len(trials),
            kind="/".join(kind),
            count=count,
            reason=reasons[alike.index(commonest)],
        )
    ]
